//! The driver: from a template to an object.

mod collections;
mod live;

use std::fmt;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bumpalo::Bump;
use xxhash_rust::xxh3::Xxh3Default;

use crate::codes::Code;
use crate::formats;
use crate::ir::{Block, Lowered, Program};
use crate::lang::is_html;
use crate::plain::{PlainCollector, PlainVariants};
use crate::purpose::Purpose;
use crate::references::{Collector, References};
use crate::session::{Reported, Session};
use crate::settings::{Place, Settings};
use crate::site_file::{Base, SiteFile, SiteFlags};
use crate::source::Source;
use crate::{Diagnostic, Language, emit, passes, source};

/// The passes recurse over a program, whose depth the limits on nesting and includes bound.
pub(crate) const STACK_BYTES: usize = 128 << 20;

/// Compiles templates, all with the same options.
#[derive(Clone, Default)]
pub struct Compiler {
    root: PathBuf,
    language: Option<Language>,
    /// The name and the value of each setting, as they were given.
    flags: Vec<(String, String)>,
    settings: Settings,
    pub(crate) site: Arc<SiteFile>,
    pub(crate) purpose: Purpose,
    pub(crate) site_flags: SiteFlags,
    data_files: formats::Cache,
}

impl fmt::Debug for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiler")
            .field("root", &self.root)
            .field("language", &self.language)
            .field("flags", &self.flags)
            .finish_non_exhaustive()
    }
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
    pub(crate) references: References,
    is_document: bool,
    /// Whether the template has failed only because it is a part of others. It is then not published.
    pub(crate) is_part: bool,
    /// What `--html` can make of the page.
    pub(crate) plain: Option<PlainVariants>,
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
            Ok(()) => {
                self.flags.push((name.into(), value.into()));
                Ok(self)
            }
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
            site: Arc::new(
                SiteFile::read(&self.root, self.site_flags.clone())?.remembering(&self.site),
            ),
            ..self
        })
    }

    /// Read the site file afterwards.
    pub(crate) fn with_site_flags(self, site_flags: SiteFlags) -> Compiler {
        Compiler { site_flags, ..self }
    }

    pub(crate) fn root_folder(&self) -> &Path {
        &self.root
    }

    /// Where the site file is, or would be.
    pub(crate) fn site_file(&self) -> PathBuf {
        self.root.join(htld_core::names::SITE_FILE)
    }

    /// The program in the `#!` line of a site's table.
    pub(crate) fn interpreter(&self) -> String {
        let settings = self.settings.over(self.site.pages.clone());
        settings.interpreter().into()
    }

    /// Leaves to link time all that settling would work out. Tests compare the two.
    #[doc(hidden)]
    #[must_use]
    pub fn unsettled(self) -> Compiler {
        self.with_purpose(Purpose::Unsettled)
    }

    pub(crate) fn with_purpose(self, purpose: Purpose) -> Compiler {
        Compiler { purpose, ..self }
    }

    /// A hash of all that has a say in every page: the flags, the site file, and the `.htaccess` files read so far.
    pub(crate) fn fingerprint(&self) -> u64 {
        // No `..` stands here, so that a new field cannot be forgotten.
        let Compiler {
            root,
            language,
            flags,
            settings: _,
            site,
            purpose,
            site_flags:
                SiteFlags {
                    base,
                    is_for_shared_host: _,
                    like,
                    shows_drafts,
                    writes_html,
                    is_strict: _,
                },
            data_files: _,
        } = self;
        let mut hash = Xxh3Default::new();
        let mut add = |part: &[u8]| {
            hash.update(&part.len().to_le_bytes());
            hash.update(part);
        };
        add(root.as_os_str().as_bytes());
        add(language.map(|language| language as u8).as_slice());
        add(base.as_ref().map_or("", Base::url).as_bytes());
        add(like.map(|like| like as u8).as_slice());
        add(&[
            *purpose as u8,
            u8::from(*shows_drafts),
            u8::from(*writes_html),
        ]);
        add(&site.digest.to_le_bytes());
        add(&site.htaccess.digest().to_le_bytes());
        for (name, value) in flags {
            add(name.as_bytes());
            add(value.as_bytes());
        }
        hash.digest()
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

    /// Compiles on the calling thread, which must have [`STACK_BYTES`]. Diagnostics call the template `shown`.
    pub(crate) fn compile_here(
        &self,
        shown: &Path,
        from_root: &Path,
        template: &[u8],
    ) -> Compilation {
        if let Some(for_entries) = self.for_template(from_root) {
            return for_entries.compile_here(shown, from_root, template);
        }
        let Some(language) = self.language_of(from_root, template) else {
            let cure = "name it .shtml, .hsvt, .html or .hy, or give --lang";
            return Compilation::failed(Diagnostic::about(
                Code::UnknownLanguage,
                shown,
                "the file's name does not tell its language",
                cure,
            ));
        };
        self.compile_with(&Bump::new(), shown, from_root, template, |session, page| {
            language.lower(session, page)
        })
    }

    /// Like [`Compiler::compile_here`], with `lower` as the front end.
    pub(crate) fn compile_with<'a>(
        &'a self,
        arena: &'a Bump,
        shown: &Path,
        from_root: &Path,
        template: &[u8],
        lower: impl FnOnce(&mut Session<'a>, &'a Source<'a>) -> Result<Lowered<'a>, Reported>,
    ) -> Compilation {
        let data_files = self
            .data_files
            .with_markdown(self.site.markdown, self.site.relocation())
            .with_own_limit();
        let mut session = Session::new(
            arena,
            &self.root,
            &self.site,
            &self.settings,
            self.purpose,
            data_files,
        );
        let path = from_root.as_os_str().as_bytes();
        let page = match session.add_source(path, &shown.to_string_lossy(), template) {
            Ok(page) => page,
            Err(error) => {
                return Compilation::failed(Diagnostic::about(Code::CannotRead, shown, error, ""));
            }
        };
        session.declares_utf8 = page.is_marked;
        // A host sends the text under a type of its own, so there a name must not weaken the escaping.
        if self.site.like.is_none() && self.purpose != Purpose::Host {
            session.settings.type_by_name = crate::page_type::content_type_by_name(path);
        }
        let lowered = lower(&mut session, page);
        let is_document = lowered.as_ref().is_ok_and(Lowered::is_document);
        let translated = lowered.and_then(|lowered| translate(&mut session, page, lowered));
        let (object, plain) = translated.ok().unzip();
        let references = std::mem::take(&mut session.for_build.references)
            .finish(&|span| (span.file != page.id).then(|| session.source(span).shown_name.into()));
        let is_part = object.is_none() && excuse_part(&mut session);
        self.site.drop_allowed(&mut session.diagnostics);
        Compilation {
            references,
            is_part,
            object,
            plain: plain.flatten(),
            included: session.included_paths().map(<[u8]>::to_vec).collect(),
            dependencies: session.dependencies.into_iter().collect(),
            diagnostics: session.diagnostics,
            consumed: session.for_build.consumed,
            is_document,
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

/// The way of a page after its front end: the passes, and the writing of its object.
fn translate<'a>(
    session: &mut Session<'a>,
    page: &Source<'a>,
    lowered: Lowered<'a>,
) -> Result<(Vec<u8>, Option<PlainVariants>), Reported> {
    let is_document = lowered.is_document();
    // Before the template's own statements, the page reads its data and obeys the settings of flags and site file.
    let actions = session.first_actions();
    let mut main: Block<'a> = [session.take_prologue(), actions, lowered.body]
        .into_iter()
        .flatten()
        .collect();
    session.checkpoint()?;
    if session.purpose.is_for_site() {
        session.for_build.references = Collector::of_page(session);
    }
    if let Some(carried) = lowered.carried {
        main.insert(0, live::hand_over(session, carried)?);
    }
    let mut program = Program {
        main,
        ..std::mem::take(&mut session.program)
    };
    // The variants of a carried page are not those of this one, so the collector starts only here.
    session.for_build.plain = PlainCollector::new(session);
    passes::run(session, &mut program)?;
    if is_document {
        live::check_document(session, &program, page.span(0..0))?;
    }
    let plain = session.for_build.plain.take();
    let plain = plain.map(|plain| plain.finish(session, &program));
    Ok((emit::object(session, &program)?, plain))
}

/// Whether a site's template fails only because no page calls it. One warning then takes the place of its reports.
fn excuse_part(session: &mut Session<'_>) -> bool {
    let is_failed_link = |report: &Diagnostic| report.kind() == Code::LinkFailure;
    let mut errors = session.diagnostics.iter().filter(|one| one.is_error());
    let (Some(span), true) = (
        session.for_build.sign_of_part,
        session.purpose.is_for_site() && errors.all(is_failed_link),
    ) else {
        return false;
    };
    session.diagnostics.retain(|report| !is_failed_link(report));
    session.warn(
        Code::LinkFailure,
        span,
        "this works only in a template that another one calls, so the file is not published",
        "call it from a page, or start its name with `_`",
    );
    true
}

pub(crate) fn with_deep_stack(
    file: &Path,
    compile: impl FnOnce() -> Compilation + Send,
) -> Compilation {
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
