//! `include`, as the server would answer it.
//!
//! Every file with directives is compiled in, even one that a value chooses, so that all share one table of variables.

use std::collections::BTreeSet;
use std::io;

use htld_core::functions::{basic, files, ssi};
use htld_core::names;
use htld_core::object::is_object;

use crate::Language;
use crate::codes::Code;
use crate::ir::{Arm, Block, Expr, Include, Kind};
use crate::lang::ssi::Lowering;
use crate::lang::ssi::includes::IfMissing;
use crate::lang::ssi::paths::{Address, Named, Target};
use crate::session::Reported;
use crate::site_file::Like;
use crate::source::Span;

/// Apache's limit on requests within requests.
const DEPTH: usize = 10;

/// An include, and what follows if it fails.
#[derive(Clone, Copy)]
struct Attempt<'d> {
    span: Span,
    fallbacks: &'d [Target<'d>],
    has_stub: bool,
}

/// The parts of a marked query.
type Query<'a> = Option<Vec<Expr<'a>>>;

impl<'a> Lowering<'_, 'a> {
    /// Includes the first of `chain` that the server would answer. Fails only if the whole page must stop.
    pub(in crate::lang::ssi) fn include_as_server(
        &mut self,
        chain: &[Target<'_>],
        has_stub: bool,
        span: Span,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let [target, fallbacks @ ..] = chain else {
            if !has_stub {
                self.write_error_message(span, out);
            }
            return Ok(());
        };
        let attempt = Attempt {
            span,
            fallbacks,
            has_stub,
        };
        let Ok(Address { file, query }) = self.address(*target, span) else {
            return self.give_up(attempt, out);
        };
        // For nginx the included file sees no query but its own.
        let query = query.or((self.like == Some(Like::Nginx)).then(Vec::new));
        match file {
            Named::Fixed(path) => self.include_fixed(path, query, attempt, out),
            Named::Chosen(parts) => self.include_chosen(Expr::concat(parts), query, attempt, out),
            Named::Computed(path, _) => self.include_chosen(path, query, attempt, out),
        }
    }

    fn give_up(&mut self, attempt: Attempt<'_>, out: &mut Block<'a>) -> Result<(), Reported> {
        self.include_as_server(attempt.fallbacks, attempt.has_stub, attempt.span, out)
    }

    fn include_fixed(
        &mut self,
        named: &'a [u8],
        query: Query<'a>,
        attempt: Attempt<'_>,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let (span, site, path) = (attempt.span, self.session.site, self.file_at(named));
        if self.refuse_script(path, span).is_err() {
            return self.give_up(attempt, out);
        }
        let refusal = self
            .session
            .fates()
            .refusal(path)
            .or((self.files.len() > DEPTH).then(|| "is nested too deep".into()));
        if let Some(refusal) = refusal {
            let message = format!(
                "`{}` {refusal}, so it is not included",
                String::from_utf8_lossy(path)
            );
            self.session.fault(
                Code::BadPath,
                span,
                message,
                "include a file that the server would send",
            );
            return self.give_up(attempt, out);
        }
        let source = match self.session.load(path) {
            Ok(source) => source,
            Err(error) if error.kind() == io::ErrorKind::FileTooLarge && self.is_live(path) => {
                out.push(Include::new(Expr::constant(path)).at(span));
                return Ok(());
            }
            Err(error) => return self.missing(path, &error, attempt, out),
        };
        let language = Language::by_extension(htld_system::files::path_of(path))
            .or_else(|| Language::in_html(source.text).filter(|_| names::is_html(path)));
        let has_directives = memchr::memmem::find(source.text, b"<!--#").is_some();
        if is_object(source.text) || language.is_some_and(|language| language != Language::Ssi) {
            let address = Address {
                file: Named::Fixed(path),
                query,
            };
            self.include_one(address, IfMissing::Fails, span, out)?;
        } else if has_directives && site.runs_directives_of_include(path) {
            self.compile_in(source, query, span, out)?;
        } else if self.is_live(path) && !has_directives && !self.session.settings.is_static() {
            let known_text = Some(source.text);
            out.push(
                Include {
                    known_text,
                    ..Include::new(Expr::constant(path))
                }
                .at(span),
            );
        } else {
            self.session.grow(1, source.text.len(), span)?;
            out.push(Kind::Text(source.text).at(source.span(0..source.text.len())));
        }
        Ok(())
    }

    /// Whether the output has the file as it is, if it has no directives, so that it can be read at link time.
    fn is_live(&self, path: &[u8]) -> bool {
        self.session
            .fates()
            .unread()
            .of(path)
            .is_there_at_link_time()
            && !self.session.fates().of(path).is_private()
    }

    fn missing(
        &mut self,
        path: &'a [u8],
        error: &io::Error,
        attempt: Attempt<'_>,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        if !attempt.fallbacks.is_empty() {
            return self.give_up(attempt, out);
        }
        if !attempt.has_stub {
            self.unreadable(path, error, attempt.span);
        }
        // A notice that is there only at times may be put into the output later.
        let is_optional = attempt.has_stub || self.error_message().as_text() == Some(b"");
        if !is_optional || !self.is_live(path) {
            return self.give_up(attempt, out);
        }
        let include = Include {
            is_optional,
            known_text: Some(b""),
            ..Include::new(Expr::constant(path))
        };
        out.push(include.at(attempt.span));
        Ok(())
    }

    /// The file that answers at `path`: itself, the index of a folder, or one of its variants.
    fn file_at(&mut self, path: &'a [u8]) -> &'a [u8] {
        let (site, mut tried) = (self.session.site, vec![path.to_vec()]);
        if self.session.depend_on(path).join(".").is_dir() {
            let folder = [path, b"/"].concat();
            let folder = folder.strip_prefix(b"/").unwrap_or(&folder);
            tried = site
                .indexes(folder)
                .iter()
                .map(|name| [folder, name.as_bytes()].concat())
                .collect();
        }
        for file in tried {
            if self.session.file_info(&file).is_ok() {
                return self.session.keep(file);
            }
            if site.has_multiviews(&file) {
                let siblings = self.files_like(&[&file[..], b".*"].concat(), None);
                if let Some(variant) = site.variant_for(self.page.path, &file, &siblings) {
                    return self.session.keep(variant);
                }
            }
        }
        path
    }

    /// Compiles in each file that the marked `path` can name, but for the plain ones that can wait for link time.
    fn include_chosen(
        &mut self,
        path: Expr<'a>,
        query: Query<'a>,
        attempt: Attempt<'_>,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let (span, shapes) = (attempt.span, self.shapes.of(&path));
        let has_values = shapes.iter().any(|shape| shape.contains(&b'*'));
        let can_wait = has_values
            && shapes.iter().all(|shape| {
                let normal = self.session.normalize(shape);
                normal.is_some_and(|shape| self.session.fates().of(shape).is_published())
            });
        let mut files = BTreeSet::new();
        for shape in &shapes {
            files.extend(self.files_like(shape, Some(span)));
        }
        files.retain(|file| {
            self.session.fates().refusal(file).is_none() && self.session.file_info(file).is_ok()
        });
        if files.is_empty() && attempt.fallbacks.is_empty() && !attempt.has_stub {
            let message = "no file that can be included fits this path";
            self.session.fault(
                Code::MissingFile,
                span,
                message,
                "check the path and its variables",
            );
        }
        let site = self.session.site;
        files.retain(|file| {
            !(can_wait && self.is_live(file) && !site.runs_directives_of_include(file))
        });
        let files: Vec<_> = files
            .into_iter()
            .map(|file| self.session.keep(file))
            .collect();
        let (chosen, names) = self.choose_among(&path, &files, span, out);
        let (mut arms, mut ends, mut otherwise) = (Vec::new(), Vec::new(), Block::new());
        for (file, name) in files.into_iter().zip(names) {
            self.session.grow(4, file.len(), span)?;
            let mut body = Block::new();
            ends.push(self.open_branch(|this| {
                this.include_candidate(file, has_values, query.clone(), attempt, &mut body)
            })?);
            arms.push(Arm {
                span,
                test: Expr::Call(basic::SAME_TEXT, vec![chosen.clone(), name]),
                body,
            });
        }
        ends.push(self.open_branch(|this| this.give_up(attempt, &mut otherwise))?);
        self.variables.join(&ends);
        if can_wait {
            otherwise = vec![self.or_else(Include::new(path).at(span), otherwise)];
        }
        out.push(Kind::If { arms, otherwise }.at(span));
        Ok(())
    }

    /// The name of the one of `files` that `path` comes to, or null, and the name of each.
    fn choose_among(
        &mut self,
        path: &Expr<'a>,
        files: &[&'a [u8]],
        span: Span,
        out: &mut Block<'a>,
    ) -> (Expr<'a>, Vec<Expr<'a>>) {
        // A computed path names a template by its object.
        let is_computed = matches!(path, Expr::Call(ssi::LINKED_PATH, _));
        let name = |&file: &&'a [u8]| match names::object_name(file).filter(|_| is_computed) {
            Some(object) => Expr::constant(self.session.keep(object)),
            None => Expr::constant(file),
        };
        let (names, chosen): (Vec<_>, _) = (files.iter().map(name).collect(), self.session.local());
        let args = [path].into_iter().chain(&names).cloned().collect();
        let choice = Kind::Assign(chosen, Expr::Call(files::ONE_OF_FILES, args)).at(span);
        out.push(self.or_else(choice, vec![Kind::Assign(chosen, Expr::NULL).at(span)]));
        (chosen.into(), names)
    }

    /// Pages that choose among each other would be compiled in without end, so an inner choice calls its files.
    fn include_candidate(
        &mut self,
        file: &'a [u8],
        has_values: bool,
        query: Query<'a>,
        attempt: Attempt<'_>,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        if has_values
            && self.open_choices > 0
            && self.session.site.runs_directives_of_include(file)
            && let Ok(source) = self.session.load(file)
        {
            self.invoke(source, attempt.span, out);
            return Ok(());
        }
        self.open_choices += usize::from(has_values);
        let result = self.include_fixed(file, query, attempt, out);
        self.open_choices -= usize::from(has_values);
        result
    }
}
