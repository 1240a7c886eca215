//! What becomes of each source: an object, a copy, or nothing of its own.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use htld_core::names;
use htld_system::files::bytes_of;

use super::manifest::{Manifest, Record, Role};
use super::reuse::Reuse;
use super::stage::Stage;
use super::stamps::Stamp;
use super::survey::holds_directives;
use super::warnings;
use crate::codes::Code;
use crate::lang::is_html;
use crate::site_file::moved;
use crate::{Compilation, Compiler, Diagnostic, Language, source};

/// What has become of one source.
pub struct Outcome {
    pub record: Record,
    pub diagnostics: Vec<Diagnostic>,
    /// The new output, unless the old one is right.
    pub staged: Option<PathBuf>,
}

/// Compiles or copies the sources, on many threads at once.
pub struct Builder<'b> {
    compiler: &'b Compiler,
    folder: &'b Path,
    /// The folder's path from the web root.
    prefix: PathBuf,
    stage: Option<&'b Stage>,
    reuse: Reuse<'b>,
}

impl<'b> Builder<'b> {
    pub fn new(
        compiler: &'b Compiler,
        folder: &'b Path,
        stage: Option<&'b Stage>,
        old: &'b Manifest,
        is_same_recipe: bool,
    ) -> Builder<'b> {
        Builder {
            compiler,
            folder,
            prefix: compiler.prefix_of(folder),
            stage,
            reuse: Reuse::new(stage, old, is_same_recipe),
        }
    }

    pub fn process(&self, source: &Path, stamp: Stamp) -> Result<Outcome, Diagnostic> {
        if let Some(record) = self.reuse.current(source, stamp) {
            return Ok(Outcome {
                record,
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
        let (site, path) = (&self.compiler.site, self.prefix.join(source));
        let holds_ssi = site.holds_ssi(bytes_of(&path)) && !names::is_fragment(bytes_of(&path));
        let mut moved_to = None;
        let compilation =
            match (is_template || holds_ssi || is_html(source)).then(|| source::read(&file)) {
                Some(Ok(text)) if site.is_moved_page(bytes_of(&path), &text) => {
                    moved_to = Some(moved::object_path(source));
                    self.compiler.compile_here(&file, &path, &text)
                }
                Some(Ok(text)) if is_template || is_html(source) && site.compiles_html(&text) => {
                    self.compiler.compile_here(&file, &path, &text)
                }
                Some(Err(error)) if is_template => {
                    Compilation::failed(Diagnostic::about(Code::CannotRead, &file, error, ""))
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
            .map(|file| (file.clone(), self.reuse.settled_stamp(file)))
            .collect();
        let role = if compilation.document().is_some() {
            Role::Copy
        } else if compilation.object().is_some() {
            Role::Page
        } else {
            Role::Failed
        };
        let mut record = Record {
            role,
            moved_to,
            dependencies,
            included: compilation.included.clone(),
            consumed: compilation.consumed.clone(),
            ..record
        };
        let staged = match (self.stage, compilation.object(), record.output()) {
            (Some(stage), _, Some(output)) if role == Role::Copy => {
                let text = compilation.document().unwrap_or_default();
                Some(stage.document(&output, text, &mut record.output_stamp)?)
            }
            (Some(stage), Some(object), Some(output)) => {
                stage.object(&output, object, &mut record.output_stamp)?
            }
            _ => None,
        };
        let mut diagnostics = compilation.diagnostics().to_vec();
        diagnostics.extend(warnings::of_links(
            site,
            &file,
            &path,
            compilation.object().unwrap_or_default(),
        ));
        Ok(Outcome {
            record,
            diagnostics,
            staged,
        })
    }

    fn copy(&self, mut record: Record) -> Result<Outcome, Diagnostic> {
        record.role = Role::Copy;
        let (site, path) = (&self.compiler.site, self.prefix.join(&record.source));
        record.moved_to = site
            .sets_aside(bytes_of(&path))
            .then(|| moved::aside_path(&record.source));
        if self.reuse.keeps_live_data(&mut record) {
            return Ok(Outcome {
                record,
                diagnostics: Vec::new(),
                staged: None,
            });
        }
        let staged = self
            .stage
            .map(|stage| stage.copy(&self.folder.join(&record.source), &mut record.output_stamp))
            .transpose()?;
        Ok(Outcome {
            diagnostics: warnings::of_copy(site, &self.folder.join(&record.source), &path),
            record,
            staged,
        })
    }

    /// The files among which a `const` path chooses are sources of their page, and are not published.
    pub fn withhold_consumed(&self, outcomes: &mut [Outcome]) {
        let consumed: HashSet<PathBuf> = (outcomes.iter())
            .flat_map(|outcome| &outcome.record.consumed)
            .map(|path| OsStr::from_bytes(path).into())
            .collect();
        for Outcome { record, staged, .. } in outcomes.iter_mut().filter(|_| !consumed.is_empty()) {
            // A path may have chosen a whole folder.
            let path = self.prefix.join(&record.source);
            let is_consumed = crate::formats::Format::of(&path).is_some()
                && path
                    .ancestors()
                    .take(2)
                    .any(|place| consumed.contains(place));
            if record.role == Role::Copy && is_consumed {
                (record.role, *staged) = (Role::Fragment, None);
            }
        }
    }

    /// A file that pages compile in need not stand alone, and is not published as text if it holds directives.
    pub fn withhold_fragments(&self, outcomes: &mut [Outcome], old: &Manifest) {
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
            if let Some(first_error) = first_error
                && old
                    .records
                    .iter()
                    .any(|old| old.role == Role::Page && old.source == record.source)
            {
                let message =
                    "this no longer compiles alone, so it is only a part of other pages now";
                diagnostics.push(
                    Diagnostic::about(
                        first_error.kind(),
                        &file,
                        message,
                        "correct it if it should stay a page",
                    )
                    .into_warning(),
                );
                diagnostics.push(first_error.into_warning());
            }
            // A server sends such a file as it is, and so does a site that is like one.
            let is_source = || self.compiler.site.like.is_none() && holds_directives(&file);
            if record.role == Role::Failed || record.role == Role::Copy && is_source() {
                (record.role, *staged) = (Role::Fragment, None);
            }
        }
    }
}
