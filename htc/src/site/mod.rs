//! Whole sites: which files become what, and what need not be done again.

mod manifest;
mod publish;
mod stage;
mod survey;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::SystemTime;

use libhtld::internal::server::Stamp;
use rayon::prelude::*;

use self::manifest::{Manifest, Record, Role};
pub use self::publish::Published;
use self::stage::Stage;
pub use self::survey::{fingerprint, source_of_object, stamp};
use crate::compiler::STACK_BYTES;
use crate::lang::{self, is_html};
use crate::{Compilation, Compiler, Diagnostic, Language, source};

/// Called with the number of files that are done, and of all files.
pub type Progress<'p> = &'p (dyn Fn(usize, usize) + Sync);

/// What has become of one source.
struct Outcome {
    record: Record,
    diagnostics: Vec<Diagnostic>,
    /// The new output, unless the old one is right.
    staged: Option<PathBuf>,
}

/// Builds the site in `folder` into `out`, or only checks it. Nothing is published if a diagnostic is an error.
pub fn build(
    compiler: &Compiler,
    folder: &Path,
    out: Option<&Path>,
    progress: Progress,
) -> (Vec<Diagnostic>, Option<Published>) {
    let mut diagnostics = Vec::new();
    let published = try_build(compiler, folder, out, progress, &mut diagnostics).unwrap_or_else(|fault| {
        diagnostics.push(fault);
        None
    });
    (diagnostics, published)
}

fn try_build(
    compiler: &Compiler,
    folder: &Path,
    out: Option<&Path>,
    progress: Progress,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Option<Published>, Diagnostic> {
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|error| Diagnostic::about(folder, format!("cannot start the compiler: {error}"), ""))?;
    let stage = out.map(|out| Stage::open(folder, out, pool.current_num_threads())).transpose()?;
    let (sources, old) =
        pool.join(|| survey::sources(folder, out, diagnostics), || out.map(Manifest::read).unwrap_or_default());
    let (sources, recipe) = (sources?, manifest::recipe(compiler));
    let builder = Builder {
        compiler,
        folder,
        prefix: compiler.path_from_root(&folder.join("-")).with_file_name(""),
        stage: stage.as_ref(),
        old: old
            .records
            .iter()
            .filter(|_| old.recipe == recipe)
            .map(|record| (record.source.as_os_str(), record))
            .collect(),
        started: SystemTime::now(),
        stamps: Mutex::default(),
    };
    let done = AtomicUsize::new(0);
    let process = |(source, stamp): &(PathBuf, Stamp)| {
        let outcome = builder.process(source, *stamp);
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, sources.len());
        outcome
    };
    let mut outcomes = pool.install(|| sources.par_iter().map(process).collect::<Result<Vec<_>, _>>())?;
    builder.withhold_fragments(&mut outcomes);
    let mut seen = HashSet::new();
    diagnostics.extend(
        outcomes.iter_mut().flat_map(|outcome| outcome.diagnostics.drain(..)).filter(|new| seen.insert(new.clone())),
    );
    diagnostics.extend(clashes(folder, &outcomes));
    match &stage {
        Some(stage) if !diagnostics.iter().any(Diagnostic::is_error) => {
            pool.install(|| publish::run(stage, &old, recipe, outcomes)).map(Some)
        }
        _ => Ok(None),
    }
}

struct Builder<'b> {
    compiler: &'b Compiler,
    folder: &'b Path,
    /// The folder's path from the web root.
    prefix: PathBuf,
    stage: Option<&'b Stage>,
    old: HashMap<&'b std::ffi::OsStr, &'b Record>,
    started: SystemTime,
    /// Many pages depend on the same few files.
    stamps: Mutex<HashMap<std::ffi::OsString, Stamp>>,
}

impl Builder<'_> {
    fn process(&self, source: &Path, stamp: Stamp) -> Result<Outcome, Diagnostic> {
        if let Some(&record) = self.old.get(source.as_os_str()).filter(|record| self.is_current(record, stamp)) {
            return Ok(Outcome { record: record.clone(), diagnostics: Vec::new(), staged: None });
        }
        let (file, record) = (self.folder.join(source), Record { source: source.into(), stamp, ..Record::default() });
        let is_template = Language::by_extension(source).is_some();
        let compilation = match (is_template || is_html(source)).then(|| source::read(&file)) {
            Some(Ok(text)) if is_template || Language::in_html(&text).is_some() => {
                self.compiler.compile_here(&file, &self.prefix.join(source), &text)
            }
            Some(Err(error)) if is_template => Compilation::failed(Diagnostic::about(&file, error, "")),
            _ => return self.copy(record),
        };
        let dependencies =
            compilation.dependencies().iter().map(|file| (file.clone(), self.settled_stamp(file))).collect();
        let role = if compilation.object().is_some() { Role::Page } else { Role::Failed };
        let mut record = Record { role, dependencies, included: compilation.included.clone(), ..record };
        let staged = match (self.stage, compilation.object(), record.output()) {
            (Some(stage), Some(object), Some(output)) => stage.object(&output, object, &mut record.output_stamp)?,
            _ => None,
        };
        Ok(Outcome { record, diagnostics: compilation.diagnostics().into(), staged })
    }

    fn copy(&self, mut record: Record) -> Result<Outcome, Diagnostic> {
        record.role = Role::Copy;
        let staged = self
            .stage
            .map(|stage| stage.copy(&self.folder.join(&record.source), &mut record.output_stamp))
            .transpose()?;
        Ok(Outcome { record, diagnostics: Vec::new(), staged })
    }

    /// A fragment is tried again each time, since whether it may fail depends on the other pages.
    fn is_current(&self, record: &Record, stamp: Stamp) -> bool {
        let is_intact = |output: PathBuf| self.stage.is_some_and(|stage| stage.holds(&output, record.output_stamp));
        record.stamp == stamp
            && record
                .dependencies
                .iter()
                .all(|(file, old)| self.settled_stamp(file) == *old && *old != manifest::UNSETTLED)
            && record.output().is_some_and(is_intact)
    }

    /// A file that has changed during the build may have been read before that, so its stamp proves nothing.
    fn settled_stamp(&self, file: &Path) -> Stamp {
        let mut stamps = self.stamps.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let known = stamps.get(file.as_os_str()).copied();
        let stamp = known.unwrap_or_else(|| *stamps.entry(file.into()).or_insert(survey::stamp(file)));
        if stamp.settles_at() > self.started { manifest::UNSETTLED } else { stamp }
    }

    /// A file that pages compile in need not stand alone, and is not published as text if it holds directives.
    fn withhold_fragments(&self, outcomes: &mut [Outcome]) {
        let pages = outcomes.iter().filter(|outcome| outcome.record.role == Role::Page);
        let included: HashSet<&[u8]> = pages.flat_map(|page| &page.record.included).map(Vec::as_slice).collect();
        let is_included =
            |outcome: &Outcome| included.contains(self.prefix.join(&outcome.record.source).as_os_str().as_bytes());
        let fragments: Vec<_> = (0..outcomes.len()).filter(|&index| is_included(&outcomes[index])).collect();
        for index in fragments {
            let Outcome { record, diagnostics, staged } = &mut outcomes[index];
            // What matters of it is reported through those pages.
            diagnostics.clear();
            let holds_directives =
                || source::read(&self.folder.join(&record.source)).is_ok_and(|text| lang::is_fragment(&text));
            if record.role == Role::Failed || record.role == Role::Copy && holds_directives() {
                (record.role, *staged) = (Role::Fragment, None);
            }
        }
    }
}

fn clashes(folder: &Path, outcomes: &[Outcome]) -> Vec<Diagnostic> {
    let (mut makers, mut clashes) = (BTreeMap::new(), Vec::new());
    for Outcome { record, .. } in outcomes {
        if let Some(output) = record.output()
            && let Some(other) = makers.insert(output.clone().into_os_string(), &record.source)
        {
            let message = format!("this and `{}` would both give `{}`", folder.join(other).display(), output.display());
            clashes.push(Diagnostic::about(&folder.join(&record.source), message, "rename or remove one of them"));
        }
    }
    clashes
}
