//! `include`, `fsize` and `flastmod`.
//!
//! A template is compiled into the page. A plain file stays an include, live to edit, and an object is linked in.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use htld_core::functions::{basic, ssi};
use htld_core::limits;
use htld_core::names::{self, FileKind};
use htld_core::object::{Input, is_object};
use htld_core::path::Mark;

use super::parse::Directive;
use super::paths::{Address, Layer, Named, shape_of};
use super::{Lowering, charset, has_directives};
use crate::Language;
use crate::codes::Code;
use crate::ir::{Block, Expr, Hole, Include, Kind, Trust};
use crate::session::Reported;
use crate::site_file::Like;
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
    pub(super) fn include(
        &mut self,
        directive: &Directive,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let (span, stub) = (directive.span, directive.get("stub"));
        let mut body = Block::new();
        let if_missing = stub.map_or(IfMissing::Fails, |_| IfMissing::Skipped);
        for chain in self.targets(directive)? {
            match self.like {
                Some(_) => self.include_as_server(&chain, stub.is_some(), span, &mut body)?,
                None => self.include_first_of(&chain, if_missing, span, &mut body)?,
            }
        }
        if let Some(name) = stub {
            body = self.with_stub(body, name, span)?;
        }
        let Some(name) = directive.get("set") else {
            out.append(&mut body);
            return Ok(());
        };
        let into = self.session.local();
        out.push(
            Kind::Capture {
                into,
                body,
                is_markup: true,
            }
            .at(span),
        );
        self.set_value(name, into.into(), span, out);
        Ok(())
    }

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
                if let files @ [_, ..] = &self.partials(&shape)[..] {
                    return self.choose_partial((path, query), files, is_optional, span, out);
                }
                // Where a branch gives the end, it may well name a template, whose object is then linked.
                if !shape.ends_with(b"*") && !names::is_template(&shape) {
                    self.warn_of_directives(&shape, span);
                }
                self.linked(vec![path], query, span)
            }
            Named::Chosen(parts) => match &self.partials(&shape_of(&parts))[..] {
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
                Ok((_, Found::Plain(Some(source)))) if self.session.settings.is_static() => {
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
        let is_unpublished = !self.session.site.publishes(path);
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
        for candidate in self.candidates(shape, MOST_CANDIDATES) {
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

    pub(super) fn compile_in(
        &mut self,
        source: &'a Source<'a>,
        query: Option<Vec<Expr<'a>>>,
        span: Span,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let layers = self.layers.len();
        if let Some(query) = query {
            let layer = self.layer(&query);
            let layer = self.pinned(layer, span, out);
            self.layers.push(layer);
        }
        let earlier = self
            .files
            .iter()
            .rfind(|file| file.source.id == source.id)
            .map(|file| file.open_branches);
        let result = match earlier {
            Some(open_branches) if open_branches < self.open_branches => {
                self.invoke(source, span, out);
                Ok(())
            }
            _ if self.files.len() > limits::INCLUDE_DEPTH => Err(self.too_deep(source, span)),
            _ => self.file(source, span, out),
        };
        // Apache does not restore the query. In a branch, what it is afterwards could not be known.
        if self.like != Some(Like::Apache) || self.open_branches > 0 {
            self.layers.truncate(layers);
        }
        result
    }

    /// A query is read where the include stands, whatever the included file sets afterwards.
    fn pinned(&mut self, mut layer: Layer<'a>, span: Span, out: &mut Block<'a>) -> Layer<'a> {
        if layer.searched.as_text().is_none() {
            let local = self.session.local();
            out.push(
                Kind::Assign(local, std::mem::replace(&mut layer.searched, local.into())).at(span),
            );
            layer.query_string = local.into();
        }
        layer
    }

    fn too_deep(&mut self, source: &Source<'a>, span: Span) -> Reported {
        let mut chain: Vec<_> = self
            .files
            .iter()
            .map(|file| file.source.shown_name)
            .chain([source.shown_name])
            .collect();
        let repeat = (1..chain.len()).find(|&at| chain[..at].contains(&chain[at]));
        chain.truncate(repeat.map_or(chain.len(), |at| at + 1));
        let what = if repeat.is_some() {
            "these files include each other in a loop".into()
        } else {
            format!(
                "includes are nested more than {} deep",
                limits::INCLUDE_DEPTH
            )
        };
        let code = repeat.map_or(Code::Limit, |_| Code::Cycle);
        // The place in the page itself is the one that its author knows.
        let entry = self.files.get(1).map_or(span, |file| file.included_at);
        let reported = self.session.fatal(
            code,
            entry,
            format!("{what}: {}", chain.join(" → ")),
            "remove an include, or put it under a condition",
        );
        if entry != span {
            self.session.note(span, "the last include is here");
        }
        reported
    }

    /// Calls a file that includes itself under a condition. It is given the queries of the includes around it.
    pub(super) fn invoke(&mut self, source: &'a Source<'a>, span: Span, out: &mut Block<'a>) {
        let known = self
            .routines
            .iter()
            .find(|routine| routine.0.id == source.id)
            .map(|routine| routine.1);
        let id = known.unwrap_or_else(|| self.session.declare_routine());
        self.routines
            .extend(known.is_none().then_some((source, id)));
        let searched = self
            .layers
            .iter()
            .rev()
            .flat_map(|layer| [layer.searched.clone(), Expr::constant("&")])
            .collect();
        out.push(
            Kind::Invoke {
                callee: Expr::Closure(id, Vec::new()),
                args: vec![self.query_string(), Expr::concat(searched)],
            }
            .at(span),
        );
        self.variables.forget();
    }

    pub(super) fn define_routines(&mut self) -> Result<(), Reported> {
        // What chooses among files in a routine calls them too.
        self.open_choices = 1;
        let mut defined = 0;
        while let Some(&(source, id)) = self.routines.get(defined) {
            let (query_string, searched, mut body) =
                (self.session.local(), self.session.local(), Block::new());
            self.variables.forget();
            self.layers = vec![Layer::opaque(query_string.into(), searched.into())];
            self.file(source, source.span(0..0), &mut body)?;
            self.session
                .define_routine(id, vec![query_string, searched], body);
            defined += 1;
        }
        Ok(())
    }

    pub(super) fn file_facts(
        &mut self,
        directive: &Directive,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let (span, file, wants_size) = (
            directive.span,
            self.current_file(),
            directive.name == "fsize",
        );
        let input = |path| {
            Expr::Input(
                if wants_size {
                    Input::FileSize
                } else {
                    Input::FileTime
                },
                vec![path],
            )
        };
        for target in self.targets(directive)?.concat() {
            let named = self.address(target, span)?.file;
            let is_fixed = matches!(named, Named::Fixed(_));
            let fact = match named {
                Named::Computed(path, _) => input(path),
                Named::Chosen(parts) => input(Expr::concat(parts)),
                Named::Fixed(path) => {
                    match self
                        .session
                        .file_info(path)
                        .map_err(|error| self.unreadable(path, &error, span))?
                    {
                        // The source of a template is not there at link time.
                        (size, modified) if self.is_compiled(path) => {
                            Expr::constant(if wants_size { size as i64 } else { modified })
                        }
                        _ => input(Expr::constant(path)),
                    }
                }
            };
            let text = if wants_size {
                Expr::Call(
                    ssi::SIZE,
                    vec![fact, self.setting(file.size_format, Expr::NULL)],
                )
            } else {
                Expr::Input(
                    Input::FormatTime,
                    vec![
                        fact,
                        self.setting(file.time_format, self.default_time_format()),
                    ],
                )
            };
            // These are digits, names of days and months, and the author's `timefmt`, which may hold markup.
            let fact = Hole::raw(text, Trust::Markup).at(span);
            out.push(if self.like.is_some() && !is_fixed {
                self.or_error_message(fact)
            } else {
                fact
            });
        }
        Ok(())
    }

    fn is_compiled(&mut self, path: &[u8]) -> bool {
        let is_html_template = |source: &Source| Language::in_html(source.text).is_some();
        self.session.settings.is_static()
            || names::is_template(path)
            || !self.session.site.keeps_at_address(path)
            || self.session.site.holds_ssi(path)
            || names::is_html(path) && self.session.load(path).is_ok_and(is_html_template)
    }
}
