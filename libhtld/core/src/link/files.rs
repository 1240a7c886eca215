//! The files of one link: includes and data, each opened once.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use std::io;
use std::path::{Path, PathBuf};

use typed_arena::Arena;

use super::frame::{Frame, Scope};
use super::{Link, root_of};
use crate::error::{Quoted, too_costly};
use crate::functions::{basic, first};
use crate::names;
use crate::object::{Op, include, is_object};
use crate::path::{self, Mark, Piece, Target};
use crate::value::Value;
use crate::{Blob, Data, Error, ErrorKind, FileInfo, Object, Result, data, host, limits};

/// Asking the system about a file costs about this many operations.
const FILE_OPERATIONS: usize = 1000;

enum Included {
    Plain(Blob),
    Object(Object),
}

/// Keeps what was opened alive while values and output point into it.
pub struct Store {
    included: Arena<Included>,
    data: Arena<Data>,
}

impl Default for Store {
    fn default() -> Store {
        Store {
            included: Arena::with_capacity(4),
            data: Arena::with_capacity(1),
        }
    }
}

pub struct Files<'a> {
    store: &'a Store,
    root: Option<PathBuf>,
    included: BTreeMap<Vec<u8>, &'a Included>,
    data: BTreeMap<Vec<u8>, Value<'a>>,
    count: usize,
    depth: usize,
}

impl<'a> Files<'a> {
    pub fn new(store: &'a Store) -> Files<'a> {
        Files {
            store,
            root: None,
            included: BTreeMap::new(),
            data: BTreeMap::new(),
            count: 0,
            depth: 0,
        }
    }
}

impl<'a> Link<'a> {
    fn root(&mut self) -> &Path {
        self.files
            .root
            .get_or_insert_with(|| root_of(self.linker, self.request))
    }

    /// Instruction 7.
    pub(super) fn include_pattern(&mut self, frame: &Frame<'a>, op: &Op) -> Result<()> {
        self.params.show_defaults(op.c.get());
        let mut marked = Vec::new();
        for piece in path::pieces(frame.name(op)?) {
            match piece {
                Piece::Text(text) => marked.extend_from_slice(text),
                Piece::Variable(name) => {
                    let value = self.variable(frame, name)?;
                    path::push_value(&mut marked, Mark::Encoded, basic::text_of(&self.rt, value)?);
                    self.rt.afford(marked.len())?;
                }
            }
        }
        self.include(&marked, 0, inner_scope(frame))
    }

    pub(super) fn include_op(&mut self, frame: &mut Frame<'a>, op: &Op) -> Result<()> {
        let [marked, view, handed] = frame.with_arguments(&self.rt, op, |args| Ok(first(args)))?;
        let mut scope = inner_scope(frame);
        if op.mode & include::WITH_VIEW != 0 {
            scope = Scope {
                view: Some(view),
                handed: Value::Null,
                ..scope
            };
        }
        if !handed.is_null() {
            scope.handed = basic::OVERLAY.call(&self.rt, &[handed, scope.handed])?;
        }
        self.include(basic::text_of(&self.rt, marked)?, op.mode, scope)
    }

    fn include(&mut self, marked: &[u8], flags: u8, scope: Scope<'a>) -> Result<()> {
        self.rt.scan(marked.len())?;
        self.files.count += 1;
        if self.files.count > limits::INCLUDES {
            return Err(too_costly(format!(
                "the page has more than {} includes",
                limits::INCLUDES
            )));
        }
        if self.files.depth == limits::INCLUDE_DEPTH {
            return Err(too_costly(format!(
                "includes are nested more than {} deep",
                limits::INCLUDE_DEPTH
            )));
        }
        let target = path::resolve(marked, self.root())?;
        match self.open_included(&target) {
            Err(error) if flags & include::OPTIONAL != 0 && host::is_missing(&error) => Ok(()),
            Err(error) => Err(unreadable("include", &target, &error)),
            Ok(Err(error)) => Err(error),
            Ok(Ok(Included::Plain(_))) if flags & include::OBJECT != 0 => Err(unreadable(
                "link",
                &target,
                &io::Error::new(io::ErrorKind::NotFound, "it is not an object"),
            )),
            Ok(Ok(Included::Plain(file))) => self.out.file(file),
            Ok(Ok(Included::Object(object))) => {
                self.include_object(object, target.query.as_deref(), scope)
            }
        }
    }

    fn include_object(
        &mut self,
        object: &'a Object,
        query: Option<&[u8]>,
        scope: Scope<'a>,
    ) -> Result<()> {
        if let Some(query) = query {
            self.params.push_override(&self.rt, query)?;
        }
        self.files.depth += 1;
        let result = self.object(object, scope);
        self.files.depth -= 1;
        if query.is_some() {
            self.params.pop_override();
        }
        result
    }

    /// The outer error is that of opening the file, and the inner one that of its contents.
    fn open_included(&mut self, target: &Target) -> io::Result<Result<&'a Included>> {
        refuse_source(target)?;
        if let Some(&known) = self.files.included.get(&target.path) {
            return Ok(Ok(known));
        }
        let file = self.host.open(&target.under(self.root()))?;
        let included = if is_object(&file) {
            Object::from_blob(String::from_utf8_lossy(&target.path).into(), file)
                .map(Included::Object)
        } else {
            Ok(Included::Plain(file))
        };
        let store = self.files.store;
        Ok(included.map(|included| {
            *self
                .files
                .included
                .entry(target.path.clone())
                .or_insert(store.included.alloc(included))
        }))
    }

    pub(super) fn read_data(&mut self, marked: &[u8]) -> Result<Value<'a>> {
        let named = self
            .linker
            .data_root
            .clone()
            .or_else(|| self.request.folder(self.host, "HTLD_DATA"));
        let root = named.unwrap_or_else(|| self.root().into());
        let target = path::resolve(marked, &root)?;
        self.rt.spend(FILE_OPERATIONS)?;
        if let Some(&known) = self.files.data.get(&target.path) {
            return Ok(known);
        }
        let opened =
            refuse_source(&target).and_then(|()| self.host.open_data(&target.under(&root)));
        let data = self
            .files
            .store
            .data
            .alloc(opened.map_err(|error| unreadable("read", &target, &error))??);
        Ok(*self
            .files
            .data
            .entry(target.path)
            .or_insert(data::root(&self.rt, data)?))
    }

    pub(super) fn file_info(&mut self, marked: &[u8]) -> Result<FileInfo> {
        self.rt.spend(FILE_OPERATIONS)?;
        let target = path::resolve(marked, self.root())?;
        self.host
            .info(&target.under(self.root()))
            .map_err(|error| unreadable("find", &target, &error))
    }
}

fn inner_scope<'a>(frame: &Frame<'a>) -> Scope<'a> {
    let Scope {
        view,
        outer_view,
        handed,
        ..
    } = frame.scope;
    Scope {
        view: None,
        outer_view: view.or(outer_view),
        handed,
        is_included: true,
    }
}

/// No page sends the source of a script, and no value chooses the source of a template.
fn refuse_source(target: &Target) -> io::Result<()> {
    if names::is_script(&target.path) || target.chosen && names::is_template(&target.path) {
        return Err(io::Error::new(
            io::ErrorKind::NotFound,
            "the source of a script or template is never sent",
        ));
    }
    Ok(())
}

#[cold]
fn unreadable(verb: &str, target: &Target, error: &io::Error) -> Error {
    let kind = if target.chosen && host::is_missing(error) {
        ErrorKind::NotFound
    } else {
        ErrorKind::File
    };
    Error::new(
        kind,
        format!("cannot {verb} {}: {error}", Quoted(&target.path)),
    )
}
