//! What becomes of each source: an object, a copy, or nothing of its own.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::copies;
use super::html::PlainPage;
use super::manifest::{Manifest, Record, Role};
use super::reuse::Reuse;
use super::site_folder::SiteFolder;
use super::stage::Stage;
use super::stamps::Stamp;
use crate::Diagnostic;
use crate::site_file::{Fate, PageUse, Usage};

/// What has become of one source.
pub struct Outcome {
    pub record: Record,
    pub diagnostics: Vec<Diagnostic>,
    /// The new output, unless the old one is right.
    pub staged: Option<PathBuf>,
    /// The page, where `--html` may make plain files of it.
    pub plain: Option<PlainPage>,
    /// Whether other pages include the source.
    pub is_included: bool,
}

impl Outcome {
    pub fn without_work(record: Record) -> Outcome {
        Outcome {
            record,
            diagnostics: Vec::new(),
            staged: None,
            plain: None,
            is_included: false,
        }
    }
}

/// Compiles or copies the sources, on many threads at once.
pub struct Builder<'b> {
    site: &'b SiteFolder,
    stage: Option<&'b Stage>,
    reuse: Reuse<'b>,
}

impl<'b> Builder<'b> {
    pub fn new(
        site: &'b SiteFolder,
        stage: Option<&'b Stage>,
        old: &'b Manifest,
        is_same_recipe: bool,
    ) -> Builder<'b> {
        let started = site
            .collections()
            .map_or_else(SystemTime::now, |it| it.started);
        Builder {
            site,
            stage,
            reuse: Reuse::new(stage, old, is_same_recipe, started),
        }
    }

    pub fn process(&self, source: &Path, stamp: Stamp) -> Result<Outcome, Diagnostic> {
        // Which files a page gives depends on the other sources, so `--html` compiles each page again.
        let may_stay =
            |old: &Record| old.role != Role::Page || !self.site.compiler.site.writes_html;
        let current = self.reuse.current(source, stamp).filter(may_stay);
        let fate = match current {
            Some(record) if !record.has_warnings => return Ok(Outcome::without_work(record)),
            _ => self.site.fate(source),
        };
        // Warnings are not stored, so a page that has any is compiled again, and a copy is read again.
        if let Some(record) = current.filter(|_| !fate.is_page()) {
            return Ok(self.with_reports(record, fate));
        }
        let record = Record {
            source: source.into(),
            stamp,
            role: Role::Fragment,
            moved_to: fate
                .output(source)
                .filter(|_| matches!(fate, Fate::MovedPage | Fate::Aside)),
            ..Record::default()
        };
        match fate {
            Fate::Page | Fate::MovedPage => self.compile(record),
            Fate::Copy | Fate::UnsentCopy | Fate::Aside => self.copy(record, fate),
            Fate::Partial | Fate::Withheld(_) => Ok(Outcome::without_work(record)),
        }
    }

    fn compile(&self, record: Record) -> Result<Outcome, Diagnostic> {
        let compilation = self.site.compile_here(&record.source);
        let dependencies = compilation
            .dependencies()
            .iter()
            .map(|file| (file.clone(), self.reuse.settled_stamp(file)))
            .collect();
        let role = if compilation.document().is_some() {
            Role::Copy
        } else if compilation.object().is_some() {
            Role::Page
        } else if compilation.is_part {
            Role::Fragment
        } else {
            Role::Failed
        };
        let mut record = Record {
            role,
            dependencies,
            included: compilation.included.clone(),
            consumed: compilation.consumed.clone(),
            references: compilation.references.clone(),
            has_warnings: compilation.diagnostics().iter().any(Diagnostic::is_warning),
            ..record
        };
        let staged = match (self.stage, compilation.object(), record.output()) {
            (Some(stage), _, Some(output)) if role == Role::Copy => {
                let text = compilation.document().unwrap_or_default();
                stage.plain_file(&output, text, &mut record.output_stamp)?
            }
            (Some(stage), Some(object), Some(output)) => {
                stage.object(&output, object, &mut record.output_stamp)?
            }
            _ => None,
        };
        Ok(Outcome {
            diagnostics: compilation.diagnostics().to_vec(),
            staged,
            plain: PlainPage::of(&compilation),
            ..Outcome::without_work(record)
        })
    }

    fn copy(&self, mut record: Record, fate: Fate) -> Result<Outcome, Diagnostic> {
        record.role = Role::Copy;
        if self.reuse.keeps_live_data(&mut record) {
            return Ok(Outcome::without_work(record));
        }
        let file = self.site.file(&record.source);
        let staged = self
            .stage
            .map(|stage| stage.copy(&file, &mut record.output_stamp))
            .transpose()?;
        Ok(Outcome {
            staged,
            ..self.with_reports(record, fate)
        })
    }

    /// The outcome of the copy `record`, with its warnings and its references.
    fn with_reports(&self, mut record: Record, fate: Fate) -> Outcome {
        let mut diagnostics = Vec::new();
        if fate.is_sent() {
            let file = self.site.file(&record.source);
            let path = self.site.path_from_root(&record.source);
            (diagnostics, record.references) = copies::inspect(self.site.fates(), &file, &path);
            self.site.compiler.site.drop_allowed(&mut diagnostics);
        }
        record.has_warnings = !diagnostics.is_empty();
        Outcome {
            diagnostics,
            ..Outcome::without_work(record)
        }
    }

    /// Takes back the outputs of the files that have proved to be parts of pages.
    pub fn withhold_partials(&self, outcomes: &mut [Outcome], old: &Manifest) {
        let path = |outcome: &Outcome| self.site.path_from_root(&outcome.record.source);
        let paths: Vec<_> = outcomes.iter().map(path).collect();
        let uses = (outcomes.iter().zip(&paths)).map(|(Outcome { record, .. }, path)| PageUse {
            path,
            has_failed: record.role == Role::Failed,
            included: &record.included,
            consumed: &record.consumed,
        });
        let usage = Usage::of(&uses.collect::<Vec<_>>());
        for (outcome, path) in outcomes.iter_mut().zip(&paths) {
            outcome.is_included = usage.includes(path);
            if outcome.is_included {
                self.leave_reports_to_pages(outcome, old);
            }
            let is_partial = match outcome.record.role {
                Role::Failed => usage.includes(path),
                Role::Copy => usage.takes_copy(&self.site.fates(), path),
                Role::Page | Role::Fragment => false,
            };
            if is_partial {
                (outcome.record.role, outcome.staged) = (Role::Fragment, None);
            }
        }
    }

    /// What matters of an included file is reported through its pages, unless the site loses a page by it.
    fn leave_reports_to_pages(&self, outcome: &mut Outcome, old: &Manifest) {
        let first_error = outcome.diagnostics.drain(..).find(Diagnostic::is_error);
        let source = &outcome.record.source;
        let was_page =
            || (old.records.iter()).any(|old| old.role == Role::Page && old.source == *source);
        if let Some(first_error) = first_error.filter(|_| was_page()) {
            let warning = Diagnostic::about(
                first_error.kind(),
                &self.site.file(source),
                "this no longer compiles alone, so it is only a part of other pages now",
                "correct it if it should stay a page",
            );
            outcome.diagnostics = vec![warning.into_warning(), first_error.into_warning()];
        }
    }
}
