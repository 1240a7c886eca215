//! The files of one link: includes and data, each opened once.

use alloc::format;
use alloc::vec::Vec;

use typed_arena::Arena;

use super::Link;
use super::frame::{Frame, Scope};
use crate::data::Format;
use crate::encode::Encoder;
use crate::error::{Quoted, too_costly};
use crate::functions::{basic, first};
use crate::object::{Op, include, is_object, is_text_in};
use crate::path::{self, Mark, Piece, Target};
use crate::sort::Index;
use crate::value::Value;
use crate::world::{FileError, FileInfo, FileResult};
use crate::{Blob, Data, Error, ErrorKind, Object, Result, data, folders, limits, names, unicode};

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

/// What has been opened, by its path.
struct ByPath<T> {
    places: Index,
    all: Vec<T>,
}

impl<T: Copy> ByPath<T> {
    fn new() -> ByPath<T> {
        ByPath {
            places: Index::default(),
            all: Vec::new(),
        }
    }

    fn get(&self, path: &[u8]) -> Option<T> {
        self.places.get(path).map(|place| self.all[place])
    }

    fn add(&mut self, path: &[u8], opened: T) {
        self.places.insert(path, self.all.len());
        self.all.push(opened);
    }
}

pub struct Files<'a> {
    store: &'a Store,
    /// Where the root really is, once that has been asked.
    root: Option<Vec<u8>>,
    included: ByPath<&'a Included>,
    data: ByPath<(&'a Data, Value<'a>)>,
    count: usize,
    depth: usize,
}

impl<'a> Files<'a> {
    pub fn new(store: &'a Store) -> Files<'a> {
        Files {
            store,
            root: None,
            included: ByPath::new(),
            data: ByPath::new(),
            count: 0,
            depth: 0,
        }
    }
}

impl<'a> Link<'a> {
    fn resolve(&self, marked: &[u8]) -> Result<Target> {
        path::resolve(marked, &|| {
            folders::absolute(self.world, &self.linker.named_root(self.request))
        })
    }

    fn under_root(&mut self, target: &Target) -> Vec<u8> {
        let real = || {
            self.linker
                .real_folder(&self.linker.named_root(self.request))
        };
        folders::join(self.files.root.get_or_insert_with(real), &target.path)
    }

    /// Whether `page`, its view and all that it has opened are still as they were.
    pub(super) fn is_all_intact(&self, page: &Object) -> bool {
        let included = self
            .files
            .included
            .all
            .iter()
            .map(|included| match included {
                Included::Plain(file) | Included::Object(Object { file, .. }) => &file[..],
            });
        let data = self
            .files
            .data
            .all
            .iter()
            .map(|(data, _)| *data)
            .chain(&self.request.view);
        self.world.is_intact(&page.file)
            && included
                .chain(data.map(data::image_bytes))
                .all(|file| self.world.is_intact(file))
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
        let target = self.resolve(marked)?;
        match self.open_included(&target) {
            Err(error) if flags & include::OPTIONAL != 0 && error.is_missing => Ok(()),
            Err(error) => Err(unreadable("include", &target, &error)),
            Ok(Err(error)) => Err(error),
            Ok(Ok(Included::Plain(_))) if flags & include::OBJECT != 0 => Err(unreadable(
                "link",
                &target,
                &FileError::missing("it is not an object"),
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
        let start = self.out.len();
        let outer = core::mem::replace(&mut self.innermost, object);
        let mut result = self.object(object, scope);
        self.innermost = outer;
        if result.is_ok() && is_text_in(object, outer) {
            let text = self.rt.keep(self.out.since(start))?;
            self.out.truncate(start);
            result = self.out.value(text, Encoder::Text);
        }
        self.files.depth -= 1;
        if query.is_some() {
            self.params.pop_override();
        }
        result
    }

    /// The outer error is that of opening the file, and the inner one that of its contents.
    fn open_included(&mut self, target: &Target) -> FileResult<Result<&'a Included>> {
        refuse_source(target)?;
        if let Some(known) = self.files.included.get(&target.path) {
            return Ok(Ok(known));
        }
        let file = self.world.open(&self.under_root(target))?;
        let included = if is_object(&file) {
            Object::from_blob(unicode::to_text(&target.path), file).map(Included::Object)
        } else {
            Ok(Included::Plain(file))
        };
        let store = self.files.store;
        Ok(included.map(|included| {
            let included = &*store.included.alloc(included);
            self.files.included.add(&target.path, included);
            included
        }))
    }

    /// A value finds the file that has its URL-encoded text as a name, or else the one that has the text itself.
    pub(super) fn read_data(
        &mut self,
        marked: &[u8],
        format: Format,
        is_optional: bool,
    ) -> Result<Value<'a>> {
        let mut found = self.read_data_file(marked, format)?;
        if found
            .as_ref()
            .is_err_and(|missing| missing.kind() == ErrorKind::NotFound)
        {
            let second = self.read_data_file(&path::with_plain_names(marked), format)?;
            found = second.or(found);
        }
        match found {
            Err(_) if is_optional => Ok(Value::Null),
            found => found,
        }
    }

    /// The inner error is that of a file that is missing.
    fn read_data_file(&mut self, marked: &[u8], format: Format) -> Result<Result<Value<'a>>> {
        let root = self.linker.named_data_root(self.request, self.innermost);
        let target = path::resolve(marked, &|| folders::absolute(self.world, &root))?;
        self.rt.spend(FILE_OPERATIONS)?;
        // One file may be read in two formats.
        let key = [&target.path[..], &[format as u8]].concat();
        if let Some((_, known)) = self.files.data.get(&key) {
            return Ok(Ok(known));
        }
        let path = folders::join(&self.linker.real_folder(&root), &target.path);
        let opened = refuse_source(&target).and_then(|()| match format {
            Format::Json => self.world.open_data(&path),
            _ => Ok(format.read(&unicode::to_text(&path), self.world.open(&path)?)),
        });
        let data = match opened {
            Ok(data) => data?,
            Err(error) => {
                let failure = unreadable("read", &target, &error);
                return if error.is_missing {
                    Ok(Err(failure))
                } else {
                    Err(failure)
                };
            }
        };
        let data = &*self.files.store.data.alloc(data);
        let value = data::root(&self.rt, data)?;
        self.files.data.add(&key, (data, value));
        Ok(Ok(value))
    }

    pub(super) fn file_info(&mut self, marked: &[u8]) -> Result<FileInfo> {
        self.rt.spend(FILE_OPERATIONS)?;
        let target = self.resolve(marked)?;
        self.world
            .info(&self.under_root(&target))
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
fn refuse_source(target: &Target) -> FileResult<()> {
    if names::is_script(&target.path) || target.chosen && names::is_template(&target.path) {
        return Err(FileError::missing(
            "the source of a script or template is never sent",
        ));
    }
    if names::is_server_file(&target.path) {
        return Err(FileError::missing("a web server's own file is never sent"));
    }
    Ok(())
}

#[cold]
fn unreadable(verb: &str, target: &Target, error: &FileError) -> Error {
    let kind = if target.chosen && error.is_missing {
        ErrorKind::NotFound
    } else {
        ErrorKind::File
    };
    Error::new(
        kind,
        format!("cannot {verb} {}: {}", Quoted(&target.path), error.cause),
    )
}
