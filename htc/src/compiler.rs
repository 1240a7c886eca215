//! The driver: from a template to an object.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bumpalo::Bump;
use htld_core::encode::Encoder;

use crate::codes::Code;
use crate::data_setting::Place;
use crate::formats;
use crate::host::{Host, Hosted};
use crate::ir::{Block, Expr, Kind, Program, Stmt};
use crate::lang::is_html;
use crate::session::{Reported, Session};
use crate::settings::Settings;
use crate::site_file::{Like, SiteFile};
use crate::source::Span;
use crate::{Diagnostic, Language, emit, passes, source};

/// The passes recurse over a program, whose depth the limits on nesting and includes bound.
pub(crate) const STACK_BYTES: usize = 128 << 20;

/// Compiles templates, all with the same options.
#[derive(Clone, Debug, Default)]
pub struct Compiler {
    root: PathBuf,
    language: Option<Language>,
    settings: Settings,
    pub(crate) site: Arc<SiteFile>,
    is_for_site: bool,
    pub(crate) is_for_preview: bool,
    /// What a flag says, over the site file.
    like: Option<Like>,
    checks_views: bool,
    data_files: formats::Cache,
}

/// What came of compiling one template.
#[derive(Clone, Debug, Default)]
pub struct Compilation {
    object: Option<Vec<u8>>,
    diagnostics: Vec<Diagnostic>,
    dependencies: Vec<PathBuf>,
    /// The files that were read into the page, from the root.
    pub(crate) included: Vec<Vec<u8>>,
    /// The data files that the page chooses among, and that a build would otherwise publish.
    pub(crate) consumed: Vec<Vec<u8>>,
    is_document: bool,
}

impl Compilation {
    /// The object, unless there was an error.
    pub fn object(&self) -> Option<&[u8]> {
        self.object.as_deref()
    }

    /// The errors and warnings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The files and folders, besides the template, on which the result depends. Some may not exist.
    pub fn dependencies(&self) -> &[PathBuf] {
        &self.dependencies
    }

    /// The page itself, if it is to be published as a plain file. Its object then has a header and that text alone.
    pub(crate) fn document(&self) -> Option<&[u8]> {
        let object = self.object().filter(|_| self.is_document)?;
        let end_of_header = memchr::memmem::find(object, b"\n\n")?;
        Some(&object[end_of_header + 2..])
    }

    pub(crate) fn failed(diagnostic: Diagnostic) -> Compilation {
        Compilation {
            diagnostics: vec![diagnostic],
            ..Compilation::default()
        }
    }
}

impl Compiler {
    /// A compiler whose web root is the working directory.
    pub fn new() -> Compiler {
        Compiler::default()
    }

    /// Sets the web root, from which includes and imports are found.
    #[must_use]
    pub fn root(self, folder: impl Into<PathBuf>) -> Compiler {
        Compiler {
            root: folder.into(),
            ..self
        }
    }

    /// Sets the language, which otherwise follows from each file's name.
    #[must_use]
    pub fn language(self, language: Language) -> Compiler {
        Compiler {
            language: Some(language),
            ..self
        }
    }

    /// Sets what the flag `--name value` of `htc` sets. A switch such as `static` takes `"true"`.
    ///
    /// ```
    /// assert!(htc::Compiler::new().setting("ttl", "60").is_ok());
    /// assert!(htc::Compiler::new().setting("ttl", "soon").is_err());
    /// ```
    pub fn setting(mut self, name: &str, value: &str) -> Result<Compiler, Diagnostic> {
        match self.settings.set(name, value, Place::Flag) {
            Ok(()) => Ok(self),
            Err(cause) => Err(Diagnostic::about(
                Code::BadSetting,
                format!("--{name}").as_ref(),
                cause,
                "",
            )),
        }
    }

    /// Reads `htld.toml` in the root, if it is there, as every command of `htc` does. Set the root first.
    pub fn with_site_file(self) -> Result<Compiler, Diagnostic> {
        Ok(Compiler {
            site: Arc::new(SiteFile::read(&self.root, self.like)?),
            ..self
        })
    }

    /// Says what `like` says in the site file. Read that file afterwards.
    pub(crate) fn like(self, like: Like) -> Compiler {
        Compiler {
            like: Some(like),
            ..self
        }
    }

    /// Where the site file is, or would be.
    pub(crate) fn site_file(&self) -> PathBuf {
        self.root.join(htld_core::names::SITE_FILE)
    }

    /// The program in the `#!` line of a site's table.
    pub(crate) fn interpreter(&self) -> String {
        let settings = self.settings.clone().over(self.site.pages.clone());
        settings.interpreter().into()
    }

    /// Makes objects that know their source lines, even where classic instructions could say the page.
    pub(crate) fn for_preview(self) -> Compiler {
        Compiler {
            is_for_preview: true,
            ..self.for_site()
        }
    }

    /// Makes pages do without the files that a build does not publish.
    pub(crate) fn for_site(self) -> Compiler {
        Compiler {
            is_for_site: true,
            ..self.checking_views()
        }
    }

    /// Warns of a `view` file that is not there yet.
    pub(crate) fn checking_views(self) -> Compiler {
        Compiler {
            checks_views: true,
            ..self
        }
    }

    /// Compiles the template in `file`.
    pub fn compile(&self, file: impl AsRef<Path>) -> Compilation {
        let file = file.as_ref();
        match source::read(file) {
            Ok(template) => with_deep_stack(file, || {
                self.compile_here(file, &self.path_from_root(file), &template)
            }),
            Err(error) => Compilation::failed(Diagnostic::about(Code::CannotRead, file, error, "")),
        }
    }

    /// Compiles `template` as if it were the file that has `path` from the root.
    pub fn compile_bytes(&self, path: impl AsRef<Path>, template: &[u8]) -> Compilation {
        let path = path.as_ref();
        with_deep_stack(path, || self.compile_here(path, path, template))
    }

    /// Compiles the Hypertag `script`, which is called `name`, for `host`.
    #[doc(hidden)]
    pub fn compile_hosted(&self, name: &str, script: &str, host: &Host) -> Hosted {
        let (mut wanted, mut fault) = Default::default();
        let compilation = with_deep_stack(name.as_ref(), || {
            let arena = Bump::new();
            let mut session = Session::new(&arena, &self.root, &self.site, &self.settings);
            session.host = Some(host);
            let object = match session.add_source(name.as_bytes(), name, script.as_bytes()) {
                Ok(page) => translate(&mut session, Language::Hypertag, page).ok(),
                Err(error) => {
                    return Compilation::failed(Diagnostic::about(
                        Code::CannotRead,
                        name.as_ref(),
                        error,
                        "",
                    ));
                }
            };
            (wanted, fault) = (session.wanted_modules, session.first_fault);
            Compilation {
                object,
                diagnostics: session.diagnostics,
                ..Compilation::default()
            }
        });
        Hosted {
            compilation,
            wanted,
            fault,
        }
    }

    /// Compiles on the calling thread, which must have [`STACK_BYTES`]. Diagnostics call the template `shown`.
    pub(crate) fn compile_here(
        &self,
        shown: &Path,
        from_root: &Path,
        template: &[u8],
    ) -> Compilation {
        let Some(language) = self.language_of(from_root, template) else {
            let cure = "name it .shtml, .hsvt, .html or .hy, or give --lang";
            return Compilation::failed(Diagnostic::about(
                Code::UnknownLanguage,
                shown,
                "the file's name does not tell its language",
                cure,
            ));
        };
        let arena = Bump::new();
        let mut session = Session::new(&arena, &self.root, &self.site, &self.settings);
        session.keeps_lines = self.is_for_preview;
        session.checks_views = self.checks_views;
        session.data_files = self.data_files.clone();
        session.is_for_site = self.is_for_site;
        let object = match session.add_source(
            from_root.as_os_str().as_bytes(),
            &shown.to_string_lossy(),
            template,
        ) {
            Ok(page) => translate(&mut session, language, page).ok(),
            Err(error) => {
                return Compilation::failed(Diagnostic::about(Code::CannotRead, shown, error, ""));
            }
        };
        let included = session.included_paths().map(<[u8]>::to_vec).collect();
        let dependencies = session.dependencies.into_iter().collect();
        Compilation {
            object,
            diagnostics: session.diagnostics,
            dependencies,
            included,
            consumed: session.consumed,
            is_document: session.is_document,
        }
    }

    /// The language that a flag names, or else the extension, the site's `.htaccess`, or the directives in HTML.
    fn language_of(&self, from_root: &Path, template: &[u8]) -> Option<Language> {
        let as_on_server = || {
            self.site
                .is_moved_page(from_root.as_os_str().as_bytes(), template)
                .then_some(Language::Ssi)
        };
        let by_content =
            || is_html(from_root).then(|| Language::in_html(template).unwrap_or(Language::Ssi));
        self.language
            .or(Language::by_extension(from_root))
            .or_else(as_on_server)
            .or_else(by_content)
    }

    /// The path from the root of the site in `folder`: empty, or with a slash at its end.
    pub(crate) fn prefix_of(&self, folder: &Path) -> PathBuf {
        let some_file = self.path_from_root(&folder.join("-"));
        some_file.with_file_name("")
    }

    /// A file outside the root counts as lying at its top, so that no path of this machine gets into the object.
    pub(crate) fn path_from_root(&self, file: &Path) -> PathBuf {
        let name = Path::new(file.file_name().unwrap_or_default());
        let folder = file.parent().unwrap_or(Path::new(""));
        let under_root = |resolve: fn(&Path) -> std::io::Result<PathBuf>| {
            let (folder, root) = (
                resolve(&folder.join(".")).ok()?,
                resolve(&self.root.join(".")).ok()?,
            );
            let relative = folder.strip_prefix(root).ok()?;
            relative
                .iter()
                .all(|part| part != "..")
                .then(|| relative.join(name))
        };
        let found =
            under_root(|path| std::path::absolute(path)).or_else(|| under_root(Path::canonicalize));
        found.unwrap_or_else(|| name.into())
    }
}

/// The whole way of a page: the front end, the passes, and the writing of its object.
fn translate<'a>(
    session: &mut Session<'a>,
    language: Language,
    page: &'a source::Source<'a>,
) -> Result<Vec<u8>, Reported> {
    session.declares_utf8 = page.is_marked;
    let body = language.lower(session, page)?;
    // Before the template's own statements, the page reads its data and obeys the settings of flags and site file.
    let actions = session.first_actions();
    let mut main: Block<'a> = [session.take_prologue(), actions, body]
        .into_iter()
        .flatten()
        .collect();
    session.checkpoint()?;
    if let Some((local, page)) = session.carried.take() {
        let object = carried_object(session, page)?;
        main.insert(
            0,
            Kind::Assign(local, Expr::constant(object)).at(Span::default()),
        );
    }
    let mut program = Program {
        main,
        ..std::mem::take(&mut session.program)
    };
    passes::run(session, &mut program)?;
    let is_text = |stmt: &Stmt<'_>| matches!(stmt.kind, Kind::Text(_));
    if session.is_document && !program.main.iter().all(is_text) {
        return Err(session.error(Code::LivePage, page.span(0..0),
            "this page is to be linked only in the browser, but a setting of it needs a server",
            "take its data from `<hy-get>` or a `const` with a fixed path, and set no status, redirect or computed header",
        ));
    }
    emit::object(session, &program)
}

/// A live page carries a second object, which the browser links again. This gives that object, as base 64.
fn carried_object<'a>(session: &mut Session<'a>, main: Block<'a>) -> Result<&'a [u8], Reported> {
    let mut program = Program {
        main,
        ..session.program.clone()
    };
    passes::run(session, &mut program)?;
    let object = emit::without_settings(session, &program)?;
    Ok(session.keep(Encoder::Base64.to_vec(&object)))
}

fn with_deep_stack(file: &Path, compile: impl FnOnce() -> Compilation + Send) -> Compilation {
    std::thread::scope(|scope| {
        match std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, compile)
        {
            Ok(thread) => thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => Compilation::failed(Diagnostic::about(
                Code::System,
                file,
                format!("cannot start the compiler: {error}"),
                "",
            )),
        }
    })
}
