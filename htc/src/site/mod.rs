//! Whole sites: which files become what, and what need not be done again.

mod manifest;
mod overlap;
mod publish;
mod stage;
mod survey;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::SystemTime;

use htld_core::names;
use libhtld::internal::server::Stamp;
use rayon::prelude::*;

use self::manifest::{Manifest, Record, Role};
pub use self::publish::Published;
use self::stage::Stage;
use self::survey::holds_directives;
pub use self::survey::{exposed_source, fingerprint, sources_of_object, stamp};
use crate::compiler::STACK_BYTES;
use crate::lang::is_html;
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
    let published =
        try_build(compiler, folder, out, progress, &mut diagnostics).unwrap_or_else(|fault| {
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
    let pool = rayon::ThreadPoolBuilder::new()
        .stack_size(STACK_BYTES)
        .build();
    let pool = pool.map_err(|error| {
        Diagnostic::about(folder, format!("cannot start the compiler: {error}"), "")
    })?;
    let stage = out
        .map(|out| Stage::open(folder, out, pool.current_num_threads()))
        .transpose()?;
    let (sources, old) = pool.join(
        || {
            survey::sources(
                folder,
                stage.as_ref().map(|stage| &stage.folders),
                diagnostics,
            )
        },
        || out.map(Manifest::read).unwrap_or_default(),
    );
    let (sources, recipe) = (sources?, manifest::recipe(compiler));
    let builder = Builder {
        compiler,
        folder,
        prefix: compiler
            .path_from_root(&folder.join("-"))
            .with_file_name(""),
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
    let mut outcomes = pool.install(|| {
        sources
            .par_iter()
            .map(process)
            .collect::<Result<Vec<_>, _>>()
    })?;
    builder.withhold_fragments(&mut outcomes, &old);
    let mut seen = HashSet::new();
    diagnostics.extend(
        outcomes
            .iter_mut()
            .flat_map(|outcome| outcome.diagnostics.drain(..))
            .filter(|new| seen.insert(new.clone())),
    );
    diagnostics.extend(clashes(folder, &outcomes));
    match &stage {
        Some(stage) if !diagnostics.iter().any(Diagnostic::is_error) => pool
            .install(|| publish::run(stage, &old, recipe, outcomes))
            .map(Some),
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
        if let Some(&record) = self
            .old
            .get(source.as_os_str())
            .filter(|record| self.is_current(record, stamp))
        {
            return Ok(Outcome {
                record: record.clone(),
                diagnostics: Vec::new(),
                staged: None,
            });
        }
        let (file, record) = (
            self.folder.join(source),
            Record {
                source: source.into(),
                stamp,
                ..Record::default()
            },
        );
        let is_template = Language::by_extension(source).is_some();
        let compilation = match (is_template || is_html(source)).then(|| source::read(&file)) {
            Some(Ok(text)) if is_template || Language::in_html(&text).is_some() => self
                .compiler
                .compile_here(&file, &self.prefix.join(source), &text),
            Some(Err(error)) if is_template => {
                Compilation::failed(Diagnostic::about(&file, error, ""))
            }
            None if names::is_fragment(source.as_os_str().as_bytes())
                && holds_directives(&file) =>
            {
                return Ok(Outcome {
                    record: Record {
                        role: Role::Fragment,
                        ..record
                    },
                    diagnostics: Vec::new(),
                    staged: None,
                });
            }
            _ => return self.copy(record),
        };
        let dependencies = compilation
            .dependencies()
            .iter()
            .map(|file| (file.clone(), self.settled_stamp(file)))
            .collect();
        let role = if compilation.object().is_some() {
            Role::Page
        } else {
            Role::Failed
        };
        let mut record = Record {
            role,
            dependencies,
            included: compilation.included.clone(),
            ..record
        };
        let staged = match (self.stage, compilation.object(), record.output()) {
            (Some(stage), Some(object), Some(output)) => {
                stage.object(&output, object, &mut record.output_stamp)?
            }
            _ => None,
        };
        Ok(Outcome {
            record,
            diagnostics: compilation.diagnostics().into(),
            staged,
        })
    }

    fn copy(&self, mut record: Record) -> Result<Outcome, Diagnostic> {
        record.role = Role::Copy;
        let staged = self
            .stage
            .map(|stage| stage.copy(&self.folder.join(&record.source), &mut record.output_stamp))
            .transpose()?;
        Ok(Outcome {
            record,
            diagnostics: Vec::new(),
            staged,
        })
    }

    /// A fragment is tried again each time, since whether it may fail depends on the other pages.
    fn is_current(&self, record: &Record, stamp: Stamp) -> bool {
        record.stamp == stamp
            && record
                .dependencies
                .iter()
                .all(|(file, old)| self.settled_stamp(file) == *old && *old != manifest::UNSETTLED)
            && self.stage.is_some_and(|stage| stage.is_intact(record))
    }

    /// A file that has changed during the build may have been read before that, so its stamp proves nothing.
    fn settled_stamp(&self, file: &Path) -> Stamp {
        let mut stamps = self
            .stamps
            .lock()
            .unwrap_or_else(std::sync::PoisonError::into_inner);
        let known = stamps.get(file.as_os_str()).copied();
        let stamp =
            known.unwrap_or_else(|| *stamps.entry(file.into()).or_insert(survey::stamp(file)));
        if stamp.settles_at() > self.started {
            manifest::UNSETTLED
        } else {
            stamp
        }
    }

    /// A file that pages compile in need not stand alone, and is not published as text if it holds directives.
    fn withhold_fragments(&self, outcomes: &mut [Outcome], old: &Manifest) {
        let path = |record: &Record| {
            self.prefix
                .join(&record.source)
                .into_os_string()
                .into_encoded_bytes()
        };
        let included_by = |counts: &dyn Fn(&Record) -> bool| -> HashSet<Vec<u8>> {
            let records = outcomes
                .iter()
                .map(|outcome| &outcome.record)
                .filter(|record| counts(record));
            records
                .flat_map(|record| &record.included)
                .collect::<HashSet<_>>()
                .into_iter()
                .cloned()
                .collect()
        };
        // A page that fails counts too, or its fragments would bury its error. Files that only include each other do not.
        let by_any = included_by(&|_| true);
        let included =
            included_by(&|record| record.role == Role::Page || !by_any.contains(&path(record)));
        for outcome in outcomes
            .iter_mut()
            .filter(|outcome| included.contains(&path(&outcome.record)))
        {
            let Outcome {
                record,
                diagnostics,
                staged,
            } = outcome;
            // What matters of it is reported through those pages.
            let first_error = diagnostics.drain(..).find(Diagnostic::is_error);
            let file = self.folder.join(&record.source);
            if first_error.is_some()
                && old
                    .records
                    .iter()
                    .any(|old| old.role == Role::Page && old.source == record.source)
            {
                let message =
                    "this no longer compiles alone, so it is only a part of other pages now";
                diagnostics.push(
                    Diagnostic::about(&file, message, "correct it if it should stay a page")
                        .into_warning(),
                );
                diagnostics.extend(first_error.map(Diagnostic::into_warning));
            }
            if record.role == Role::Failed || record.role == Role::Copy && holds_directives(&file) {
                (record.role, *staged) = (Role::Fragment, None);
            }
        }
    }
}

/// The fault of two sources that would give one output.
pub fn clash(one: &Path, other: &Path, output: &Path) -> Diagnostic {
    let message = format!(
        "this and `{}` would both give `{}`",
        other.display(),
        output.display()
    );
    Diagnostic::about(one, message, "rename or remove one of them")
}

fn clashes(folder: &Path, outcomes: &[Outcome]) -> Vec<Diagnostic> {
    let (mut makers, mut clashes) = (BTreeMap::new(), Vec::new());
    let records = || outcomes.iter().map(|outcome| &outcome.record);
    for record in records() {
        if let Some(output) = record.output()
            && let Some(other) = makers.insert(output.clone().into_os_string(), &record.source)
        {
            clashes.push(clash(
                &folder.join(&record.source),
                &folder.join(other),
                &output,
            ));
        }
    }
    for Record { source, .. } in
        records().filter(|record| record.role == Role::Copy && is_html(&record.source))
    {
        if let Some(page) = makers.get(source.with_extension("htld").as_os_str()) {
            let message = format!(
                "`{}` answers at the address of this file",
                folder.join(page).display()
            );
            clashes.push(
                Diagnostic::about(&folder.join(source), message, "rename one of them")
                    .into_warning(),
            );
        }
    }
    clashes
}
