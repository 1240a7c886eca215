//! `from … import …` and `context`.

use std::io::ErrorKind;
use std::rc::Rc;

use htld_core::limits;

use super::{Names, Resolver};
use crate::codes::Code;
use crate::diagnostic::nearest;
use crate::lang::hypertag::host::Fault;
use crate::lang::hypertag::library;
use crate::lang::hypertag::syntax::{Meaning, Name, Slot, Symbol, Tag};
use crate::session::Session;
use crate::source::{Source, Span};

type Bindings<'a> = Vec<(Slot, Meaning<'a>, Span)>;

impl<'a> Names<'a> {
    pub(super) fn of_library(module: &str, session: &Session<'a>) -> Names<'a> {
        let functions = library::functions(module).into_iter();
        let constants = library::constants(module).iter();
        Names {
            variables: functions
                .map(|(name, func)| (name, Meaning::Function(func)))
                .chain(constants.map(|&(name, number)| (name, Meaning::Constant(number))))
                .collect(),
            tags: library::tags(module, session.rt.arena())
                .into_iter()
                .map(|tag| (tag.name(), tag))
                .collect(),
            is_incomplete: false,
        }
    }

    /// `names` as the embedding program's.
    fn of_externs(names: &[&'a str]) -> Names<'a> {
        let names = names.iter().copied();
        Names {
            variables: names
                .clone()
                .map(|name| (name, Meaning::Extern(name)))
                .collect(),
            tags: names.map(|name| (name, Tag::Extern(name))).collect(),
            is_incomplete: false,
        }
    }
}

impl<'a> Resolver<'_, 'a> {
    pub(super) fn context(
        &mut self,
        symbols: &[Symbol<'a>],
        is_at_start: bool,
        span: Span,
    ) -> Bindings<'a> {
        if self.importing.len() > 1 {
            self.session.error(
                Code::HypertagSyntax,
                span,
                "a script with `context` cannot be imported",
                "pass its values as attributes",
            );
        } else if !is_at_start {
            self.session.error(
                Code::HypertagSyntax,
                span,
                "`context` can follow only comments",
                "move it to the top of the script",
            );
        }
        let mut bindings = Vec::new();
        for &Symbol {
            is_tag,
            name: Name { text, span },
            alias,
        } in symbols
        {
            if is_tag && let Some(host) = self.script.host {
                let tag = self.hosts_tag(host, Name { text, span });
                self.innermost().names.tags.insert(alias, tag);
                continue;
            }
            let meaning = match text {
                _ if is_tag => {
                    if !self.is_extern(text) {
                        let cure = format!(
                            "declare it with --extern {text}, and the embedding program supplies it"
                        );
                        self.session.error(
                            Code::HypertagSyntax,
                            span,
                            "data cannot hold a tag",
                            cure,
                        );
                    }
                    self.innermost().names.tags.insert(alias, Tag::Extern(text));
                    continue;
                }
                "htld" => Meaning::Request,
                _ if self.is_extern(text) => Meaning::Extern(text),
                _ => Meaning::Context(text),
            };
            bindings.push((self.slot_to_assign(alias), meaning, span));
        }
        bindings
    }

    pub(super) fn import(&mut self, path: Name<'a>, symbols: &[Symbol<'a>]) -> Bindings<'a> {
        let Some(module) = self.module(path, symbols) else {
            self.innermost().names.is_incomplete = true;
            return Vec::new();
        };
        let (mut bindings, everything) = (
            Vec::new(),
            public_symbols(&module, path.span, symbols.is_empty()),
        );
        _ = self.session.grow(everything.len(), 0, path.span);
        for &Symbol {
            is_tag,
            name,
            alias,
        } in symbols.iter().chain(&everything)
        {
            match (
                is_tag,
                module.tags.get(name.text),
                module.variables.get(name.text),
            ) {
                (true, Some(&tag), _) => _ = self.innermost().names.tags.insert(alias, tag),
                (false, _, Some(&meaning)) => {
                    if let Meaning::Slot(slot) = meaning {
                        self.script.is_carried[slot] = true;
                    }
                    bindings.push((self.slot_to_assign(alias), meaning, name.span));
                }
                _ => self.report_missing(&module, path.text, is_tag, name),
            }
        }
        bindings
    }

    fn report_missing(
        &mut self,
        module: &Names<'a>,
        path: &str,
        is_tag: bool,
        Name { text, span }: Name<'a>,
    ) {
        let (tags, variables) = (
            module.tags.keys().map(|name| (*name, '%')),
            module.variables.keys().map(|name| (*name, '$')),
        );
        let names: Vec<_> = tags.chain(variables).collect();
        let near = nearest(text, names.iter().map(|name| name.0))
            .and_then(|near| names.iter().find(|name| name.0 == near));
        let cure = near.map_or(
            "define it at the top level of that script".into(),
            |(near, mark)| format!("did you mean `{mark}{near}`?"),
        );
        self.blame(Fault::Import);
        self.session.error(
            Code::UndefinedName,
            span,
            format!(
                "`{path}` has no {} `{text}`",
                if is_tag { "tag" } else { "variable" }
            ),
            cure,
        );
        self.innermost().names.is_incomplete = true;
    }

    /// What the module at `path` has to give, unless there is an error.
    fn module(&mut self, path: Name<'a>, symbols: &[Symbol<'a>]) -> Option<Rc<Names<'a>>> {
        if let Some(host) = self.script.host {
            let importer = String::from_utf8_lossy(self.session.source(path.span).path);
            return self.hosts_module(host, &importer, path);
        }
        if library::is_module(path.text) {
            return Some(Rc::new(Names::of_library(path.text, self.session)));
        }
        let files = self.files_for(path)?;
        for file in &files {
            match self.session.load(file) {
                Ok(source) => return self.imported(source, path.span),
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {}
                Err(error) => {
                    self.session.error(
                        Code::CannotRead,
                        path.span,
                        format!("cannot read {}: {error}", String::from_utf8_lossy(file)),
                        "",
                    );
                    return None;
                }
            }
        }
        // A script or a declared function comes before the stand-in for a module of Python.
        let (externs, mut names) = (
            self.externs_among(symbols),
            Names::of_library(path.text, self.session),
        );
        if !names.variables.is_empty() || !symbols.is_empty() && externs.len() == symbols.len() {
            names.extend(Names::of_externs(&externs));
            return Some(Rc::new(names));
        }
        let message = format!(
            "there is no script {}, and a Python module cannot be imported",
            String::from_utf8_lossy(files[0])
        );
        let cure = "correct the path, or declare each name with --extern NAME, and the embedding program supplies it";
        self.session
            .error(Code::MissingFile, path.span, message, cure);
        None
    }

    fn externs_among(&self, symbols: &[Symbol<'a>]) -> Vec<&'a str> {
        let names = symbols.iter().map(|symbol| symbol.name.text);
        names.filter(|name| self.is_extern(name)).collect()
    }

    /// Where the script may be: from the root, in a folder of `templates`, or beside the importing script.
    /// Leading dots say which folder.
    fn files_for(&mut self, path: Name<'a>) -> Option<Vec<&'a [u8]>> {
        let (dotted, here) = (
            path.text.trim_start_matches('.'),
            self.session.source(path.span).folder(),
        );
        let folders = match path.text.len() - dotted.len() {
            0 => {
                let further = self
                    .session
                    .settings
                    .templates
                    .iter()
                    .map(|folder| folder.as_bytes().to_vec());
                [Vec::new()]
                    .into_iter()
                    .chain(further)
                    .chain([here.to_vec()])
                    .collect()
            }
            dots => vec![[here, &b"../".repeat(dots - 1)].concat()],
        };
        let name = dotted.replace('.', "/") + ".hy";
        let files = folders
            .iter()
            .map(|folder| self.session.normalize(&[folder, name.as_bytes()].concat()));
        let files = files
            .collect::<Option<Vec<_>>>()
            .filter(|_| !dotted.split('.').any(str::is_empty));
        if files.is_none() {
            let cure = "`a.b` is a/b.hy, `.b` lies beside this script, and `..b` one folder up";
            self.session.error(
                Code::BadPath,
                path.span,
                "this path names no script under the root",
                cure,
            );
        }
        files
    }

    pub(super) fn imported(&mut self, source: &'a Source<'a>, span: Span) -> Option<Rc<Names<'a>>> {
        if let Some(known) = self.modules.get(&source.id) {
            return known.clone();
        }
        if self.importing.iter().any(|open| open.id == source.id) {
            let chain: Vec<_> = self
                .importing
                .iter()
                .chain([&source])
                .map(|open| open.shown_name)
                .collect();
            self.session.error(
                Code::Cycle,
                span,
                format!("scripts import each other: {}", chain.join(" → ")),
                "move what they share to a third",
            );
            return None;
        }
        if self.importing.len() > limits::INCLUDE_DEPTH {
            self.session.error(
                Code::Limit,
                span,
                format!("imports go more than {} deep", limits::INCLUDE_DEPTH),
                "flatten them",
            );
            return None;
        }
        let module = self.file(source).ok().and_then(|(blocks, names)| {
            self.script.modules.push(blocks);
            (!names.is_incomplete).then(|| Rc::new(names))
        });
        self.modules.insert(source.id, module.clone());
        module
    }
}

/// What `*` stands for, if that `is_wanted`. The order is fixed, so that the object is.
fn public_symbols<'a>(module: &Names<'a>, span: Span, is_wanted: bool) -> Vec<Symbol<'a>> {
    let names = module
        .tags
        .keys()
        .map(|name| (true, *name))
        .chain(module.variables.keys().map(|name| (false, *name)));
    let mut names: Vec<_> = names
        .take_while(|_| is_wanted)
        .filter(|name| !name.1.starts_with('_'))
        .collect();
    names.sort_unstable();
    names
        .into_iter()
        .map(|(is_tag, text)| Symbol {
            is_tag,
            name: Name { text, span },
            alias: text,
        })
        .collect()
}
