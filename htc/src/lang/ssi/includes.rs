//! What one path of an `include` brings into the page.
//!
//! A template is compiled into the page. A plain file stays an include, live to edit, and an object is linked in.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use htld_core::functions::{basic, files, ssi};
use htld_core::names::{self, FileKind, object_name};
use htld_core::object::is_object;
use htld_core::path::Mark;

use super::paths::{Address, Named, shape_of};
use super::slots::Changes;
use super::{Lowering, charset, has_directives};
use crate::Language;
use crate::codes::Code;
use crate::ir::{Arm, Block, Expr, Include, Kind};
use crate::session::Reported;
use crate::source::{Source, Span};

/// At most this many files are looked at for the warning about a variable path.
const MOST_CANDIDATES: usize = 1000;

/// What becomes of an include whose file is not there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IfMissing {
    /// The page fails, at deploy time if the path is fixed.
    Fails,
    /// It writes nothing, so that a stub can follow.
    Skipped,
    /// It fails at link time, where a fallback takes over.
    Caught,
}

/// What a fixed path turns out to be.
enum Found<'a> {
    Template(&'a Source<'a>),
    /// A plain file, with its text unless it is too large to read.
    Plain(Option<&'a Source<'a>>),
    /// The path of an object, which may be still to come.
    Object(&'a [u8]),
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn include_one(
        &mut self,
        address: Address<'a>,
        if_missing: IfMissing,
        span: Span,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let Address { file, query } = address;
        let is_optional = if_missing == IfMissing::Skipped;
        let may_be_missing = if_missing != IfMissing::Fails;
        let include = match file {
            Named::Computed(path, shape) => {
                self.refuse_script(&shape, span)?;
                if let files @ [_, ..] = &self.partials(&shape, &self.shapes.of(&path), span)[..] {
                    return self.choose_partial((path, query), files, is_optional, span, out);
                }
                // Where a branch gives the end, it may well name a template, whose object is then linked.
                if !shape.ends_with(b"*") && !names::is_template(&shape) {
                    self.warn_of_directives(&shape, span);
                }
                self.linked(vec![path], query, span)
            }
            Named::Chosen(parts) => match &self.partials(&shape_of(&parts), &[], span)[..] {
                [] => self.chosen(parts, query, span)?,
                files => {
                    return self.choose_partial(
                        (Expr::concat(parts), query),
                        files,
                        is_optional,
                        span,
                        out,
                    );
                }
            },
            Named::Fixed(path) => match self.find(path, span)? {
                Ok((_, Found::Template(source))) => {
                    return self.compile_in(source, query, span, out);
                }
                Ok((_, Found::Object(object))) => {
                    self.linked(vec![Expr::constant(object)], query, span)
                }
                Ok((path, Found::Plain(Some(source)))) if self.session.settings.is_static() => {
                    if self.session.fates().of(path).is_there_at_link_time() {
                        self.session.plain_sources.insert(source.id);
                    }
                    return self.compile_in(source, None, span, out);
                }
                Ok((path, Found::Plain(source))) => self.plain(path, source, span),
                Err(error) if may_be_missing && error.kind() == io::ErrorKind::NotFound => {
                    Include {
                        known_text: Some(b""),
                        ..Include::new(Expr::constant(path))
                    }
                }
                Err(error) => return Err(self.unreadable(path, &error, span)),
            },
        };
        out.push(
            Include {
                is_optional,
                ..include
            }
            .at(span),
        );
        Ok(())
    }

    /// Compiles in each of `files`, under the condition that `path` names it.
    fn choose_partial(
        &mut self,
        (path, query): (Expr<'a>, Option<Vec<Expr<'a>>>),
        files: &[&'a [u8]],
        is_optional: bool,
        span: Span,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let (chosen, cause) = (self.session.local(), self.session.local());
        // A computed path names a template by its object.
        let is_computed = matches!(path, Expr::Call(ssi::LINKED_PATH, _));
        let name = |&file: &&'a [u8]| {
            object_name(file)
                .filter(|_| is_computed)
                .map_or(file, |name| self.session.keep(name))
        };
        let names: Vec<_> = files.iter().map(name).map(Expr::constant).collect();
        let args = [path].into_iter().chain(names.iter().cloned()).collect();
        let choice = Kind::Assign(chosen, Expr::Call(files::ONE_OF_FILES, args)).at(span);
        out.push(if is_optional {
            Kind::Try {
                body: vec![choice],
                cause,
                handler: vec![Kind::Assign(chosen, Expr::NULL).at(span)],
            }
            .at(span)
        } else {
            choice
        });
        let (mut arms, mut ends) = (Vec::new(), vec![Changes::new()]);
        for (&file, name) in files.iter().zip(names) {
            self.session.grow(4, file.len(), span)?;
            let (address, mut body) = (
                Address {
                    file: Named::Fixed(file),
                    query: query.clone(),
                },
                Block::new(),
            );
            ends.push(self.open_branch(|this| {
                this.include_one(address, IfMissing::Fails, span, &mut body)
            })?);
            arms.push(Arm {
                span,
                test: Expr::Call(basic::SAME_TEXT, vec![chosen.into(), name]),
                body,
            });
        }
        self.variables.join(&ends);
        out.push(
            Kind::If {
                arms,
                otherwise: Block::new(),
            }
            .at(span),
        );
        Ok(())
    }

    fn find(
        &mut self,
        named: &'a [u8],
        span: Span,
    ) -> Result<io::Result<(&'a [u8], Found<'a>)>, Reported> {
        self.refuse_script(named, span)?;
        let path = self.index_of(named).unwrap_or(named);
        let file = Path::new(OsStr::from_bytes(path));
        let source = match self.session.load(path) {
            Ok(source) => source,
            Err(_) if self.has_source(path) => {
                return Ok(Ok((path, Found::Object(path))));
            }
            Err(error)
                if error.kind() == io::ErrorKind::FileTooLarge && !names::is_template(path) =>
            {
                self.is_utf8 = false;
                return Ok(Ok((path, Found::Plain(None))));
            }
            Err(error) => return Ok(Err(error)),
        };
        self.note_encoding(source);
        let in_html = || {
            names::is_html(path)
                .then(|| Language::in_html(source.text))
                .flatten()
        };
        // A site's build publishes neither partials nor dot files, so those cannot wait for link time.
        let is_unpublished = !self.session.fates().of(path).is_published();
        let found = match Language::by_extension(file).or_else(in_html) {
            _ if is_object(source.text) => Found::Object(path),
            Some(Language::Ssi) => Found::Template(source),
            Some(_) => Found::Object(
                self.session
                    .keep(crate::lang::object_path(file).as_os_str().as_bytes()),
            ),
            None if is_unpublished || has_directives(source.text) => Found::Template(source),
            None => Found::Plain(Some(source)),
        };
        Ok(Ok((path, found)))
    }

    fn note_encoding(&mut self, source: &Source<'a>) {
        if self.is_utf8 && self.read_as_utf8.insert(source.id) {
            self.is_utf8 = charset::is_utf8(source.text);
        }
    }

    fn index_of(&mut self, folder: &[u8]) -> Option<&'a [u8]> {
        if !self.session.locate(folder).join(".").is_dir() {
            return None;
        }
        let indexes = ["/index.shtml", "/index.html"]
            .map(|name| self.session.normalize(&[folder, name.as_bytes()].concat()));
        indexes
            .into_iter()
            .flatten()
            .find(|index| self.session.file_info(index).is_ok())
    }

    /// Whether `path` names an object that a template beside it can be compiled to.
    fn has_source(&mut self, path: &[u8]) -> bool {
        let Some((stem, _)) = names::split_extension(path).filter(|_| names::is_object_name(path))
        else {
            return false;
        };
        names::extensions(FileKind::may_be_template).any(|extension| {
            let source = [stem, b".", extension].concat();
            self.session.file_info(&source).is_ok()
        })
    }

    pub(super) fn refuse_script(&mut self, path: &[u8], span: Span) -> Result<(), Reported> {
        if !names::is_script(path) {
            return Ok(());
        }
        let message = format!(
            "`{}` is a script: a page never runs one, and never sends its source",
            String::from_utf8_lossy(path)
        );
        Err(self.session.fault(
            Code::Program,
            span,
            message,
            "have the script write its output to a file and include that, or fetch it from the browser",
        ))
    }

    pub(super) fn unreadable(&mut self, path: &[u8], error: &io::Error, span: Span) -> Reported {
        let message = format!(
            "cannot read `{}`: {error}",
            self.session.locate(path).display()
        );
        self.session.fault(
            Code::MissingFile,
            span,
            message,
            "check the path, and that --root names the web root",
        )
    }

    fn plain(&mut self, path: &'a [u8], source: Option<&'a Source<'a>>, span: Span) -> Include<'a> {
        if source.is_some_and(|source| source.is_marked) {
            let message = format!(
                "`{}` has a byte-order mark or is in UTF-16, and goes into the page as it is",
                String::from_utf8_lossy(path)
            );
            self.session.warn(
                Code::Encoding,
                span,
                message,
                "save it as UTF-8 without a mark, or compile it in with --static",
            );
        }
        Include {
            known_text: source.map(|source| source.text),
            ..Include::new(Expr::constant(path))
        }
    }

    fn chosen(
        &mut self,
        mut parts: Vec<Expr<'a>>,
        query: Option<Vec<Expr<'a>>>,
        span: Span,
    ) -> Result<Include<'a>, Reported> {
        let shape = shape_of(&parts);
        self.refuse_script(&shape, span)?;
        if let Some(last) = parts.last_mut()
            && let Some(object) = last.as_text().and_then(names::object_name)
        {
            *last = Expr::constant(self.session.keep(object));
        } else if !names::is_object_name(&shape) {
            self.warn_of_directives(&shape, span);
            return Ok(Include::new(self.with_queries(parts, query)));
        }
        Ok(self.linked(parts, query, span))
    }

    fn warn_of_directives(&mut self, shape: &[u8], span: Span) {
        // A partial that is compiled in many times must not have a whole folder read each time.
        if !self.searched_shapes.insert(shape.into()) {
            return;
        }
        for candidate in self
            .files_like(shape, None)
            .into_iter()
            .take(MOST_CANDIDATES)
        {
            if crate::source::read(&self.session.depend_on(&candidate))
                .is_ok_and(|text| has_directives(&text) && !is_object(&text))
            {
                let message = format!(
                    "this path can name `{}`, whose directives would not be run",
                    String::from_utf8_lossy(&candidate)
                );
                return self.session.warn(
                    Code::UnrunDirectives,
                    span,
                    message,
                    "give such files the extension .shtml, and end this path with it",
                );
            }
        }
    }

    fn linked(
        &mut self,
        parts: Vec<Expr<'a>>,
        query: Option<Vec<Expr<'a>>>,
        span: Span,
    ) -> Include<'a> {
        Include {
            handed: self.handed_variables(span),
            ..Include::new(self.with_queries(parts, query))
        }
    }

    /// The path with its own query, and then those of the includes that are compiled in around it.
    fn with_queries(&self, mut parts: Vec<Expr<'a>>, query: Option<Vec<Expr<'a>>>) -> Expr<'a> {
        let around = self.layers.iter().rev().map(|layer| match &layer.searched {
            known @ Expr::Const(_) => vec![known.clone()],
            searched => vec![searched.clone().in_path(Mark::QueryText)],
        });
        for (index, query) in query.into_iter().chain(around).enumerate() {
            parts.push(Expr::constant(if index == 0 { "?" } else { "&" }));
            parts.extend(query);
        }
        self.call(basic::CONCAT, parts)
    }
}
