//! `htc build --html`: each variant that needs only its address becomes a plain file.
//!
//! This step takes the outcomes of an ordinary build and changes them. The real linker makes each file from the page's
//! object, so the file has the bytes that a request would have got. Each file has a record of its own in the manifest,
//! and so is replaced and removed like any other output.

mod notes;
mod pages;
mod redirects;
mod rivals;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use htld_core::names;
use htld_system::files::bytes_of;
use rayon::prelude::*;

use self::pages::{LinkedPage, PageLinker};
use self::rivals::Rivals;
use super::builder::Outcome;
use super::manifest::{Record, Role};
use super::routes::Table;
use super::site_folder::SiteFolder;
use super::stage::Stage;
use crate::plain::PlainVariants;
use crate::site_file::Fate;
use crate::{Compilation, Diagnostic};

/// The longest name that common file systems take.
const LONGEST_NAME: usize = 255;

const HTML_TYPE: &str = "text/html; charset=utf-8";

/// A compiled page, with what is known of its variants.
pub struct PlainPage {
    pub object: Vec<u8>,
    pub variants: PlainVariants,
}

impl PlainPage {
    pub fn of(compilation: &Compilation) -> Option<PlainPage> {
        Some(PlainPage {
            variants: compilation.plain.clone()?,
            object: compilation.object()?.into(),
        })
    }
}

/// A file that waits for its place in the output.
struct StagedFile {
    /// From the output folder.
    path: String,
    content_type: String,
    outcome: Outcome,
}

impl StagedFile {
    fn new(
        stage: &Stage,
        source: &Path,
        (path, content_type): (String, String),
        text: &[u8],
    ) -> Result<StagedFile, Diagnostic> {
        // The record has no stamp of its source, so no later build takes it for the record of the page.
        let mut record = Record {
            source: source.into(),
            role: Role::Copy,
            moved_to: Some(path.clone().into()),
            ..Record::default()
        };
        let staged = stage.plain_file(path.as_ref(), text, &mut record.output_stamp)?;
        let mut outcome = Outcome::without_work(record);
        outcome.staged = staged;
        Ok(StagedFile {
            path,
            content_type,
            outcome,
        })
    }
}

/// Puts plain files in the place of objects, and lists them in `table`. A build that has failed stays as it is.
pub fn run(
    site: &SiteFolder,
    stage: &Stage,
    outcomes: &mut Vec<Outcome>,
    table: &mut Table,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    if !diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics.extend(convert(site, stage, outcomes, table)?);
        let clashes = super::clashes(&site.folder, outcomes);
        diagnostics.extend(clashes.into_iter().filter(Diagnostic::is_error));
        diagnostics.extend(files_in_place_of_folders(site, outcomes));
    }
    Ok(())
}

/// Changes the outcomes, and gives the notes for the author.
fn convert(
    site: &SiteFolder,
    stage: &Stage,
    outcomes: &mut Vec<Outcome>,
    table: &mut Table,
) -> Result<Vec<Diagnostic>, Diagnostic> {
    let rivals = Rivals::new(site, outcomes);
    let linker = PageLinker::new(site, stage, &rivals);
    let link = |outcome: &mut Outcome| {
        let page = outcome.plain.take();
        let page = page.filter(|_| outcome.record.role == Role::Page);
        let source = &outcome.record.source;
        page.map(|page| match site.is_page_without_entries(source) {
            true => Ok(LinkedPage::default()),
            false => linker.link(source, page),
        })
        .transpose()
    };
    let mut pages: Vec<_> = (outcomes.par_iter_mut().map(link)).collect::<Result<_, _>>()?;
    let included_starts = keep_included_objects(site, outcomes, &mut pages);
    let is_included = |output: &PathBuf| {
        let path = site.path_from_root(output);
        included_starts.iter().any(|start| path.starts_with(start))
    };
    let (mut left_out, mut files) = (Vec::new(), Vec::new());
    let mut notes = notes::of_pages(site, pages.iter().flatten());
    for (outcome, page) in outcomes.iter_mut().zip(pages) {
        let source = &outcome.record.source;
        let is_needless = match page {
            Some(page) => {
                files.extend(page.files);
                for redirect in page.redirects {
                    table.add_page_redirect(redirect.path, redirect.target, redirect.status);
                }
                page.obstacle.is_none()
            }
            // A static host would let visitors download what htld holds back.
            None if outcome.record.role == Role::Copy && site.fate(source) == Fate::UnsentCopy => {
                let is_script = names::is_script(&site.path_from_root(source));
                left_out.extend(is_script.then(|| source.clone()));
                is_script || !is_included(source)
            }
            None => false,
        };
        if is_needless {
            (outcome.record.role, outcome.staged) = (Role::Fragment, None);
        }
    }
    notes.extend(notes::of_scripts(site, &left_out));
    notes.extend(notes::of_prefix_redirects(site));
    let taken = files.iter().map(|file| file.path.as_str()).collect();
    files.extend(redirects::of_site_file(site, stage, &rivals, &taken)?);
    for file in files {
        table.add_plain_file(&file.path, file.content_type);
        outcomes.push(file.outcome);
    }
    Ok(notes)
}

/// Keeps the object of each page that a remaining object may include. Gives the starts of all paths that those include.
fn keep_included_objects(
    site: &SiteFolder,
    outcomes: &[Outcome],
    pages: &mut [Option<LinkedPage>],
) -> HashSet<Vec<u8>> {
    let mut starts = HashSet::new();
    let is_copied_object = |Outcome { record, .. }: &Outcome| {
        record.role == Role::Copy && names::is_object_name(bytes_of(&record.source))
    };
    // An object that was written by hand may include anything.
    starts.extend(outcomes.iter().any(is_copied_object).then(Vec::new));
    loop {
        let remaining = pages
            .iter()
            .flatten()
            .filter(|page| page.obstacle.is_some());
        starts.extend(remaining.flat_map(|page| page.included_starts.clone()));
        let mut has_changed = false;
        for (outcome, page) in outcomes.iter().zip(&mut *pages) {
            if let (Some(page @ LinkedPage { obstacle: None, .. }), Some(object)) =
                (page, outcome.record.output())
                && (starts.iter()).any(|start| site.path_from_root(&object).starts_with(start))
            {
                page.keep_object("another object may include it");
                has_changed = true;
            }
        }
        if !has_changed {
            return starts;
        }
    }
}

/// A page of data such as `/api` is a file without an extension, which cannot lie beside the folder `api/`.
fn files_in_place_of_folders(site: &SiteFolder, outcomes: &[Outcome]) -> Vec<Diagnostic> {
    let records = || outcomes.iter().map(|outcome| &outcome.record);
    let makers = records().filter_map(|record| Some((record.output()?, &record.source)));
    let makers: HashMap<_, _> = makers.collect();
    let clash = |record: &Record| {
        let output = record.output()?;
        let (folder, other) =
            (output.ancestors().skip(1)).find_map(|up| makers.get_key_value(up))?;
        let [one, other] = [&record.source, other].map(|source| site.file(source));
        Some(super::clash(&one, &other, folder))
    };
    let mut clashes: Vec<_> = records().filter_map(clash).collect();
    clashes.dedup();
    clashes
}

/// The file from which a static host answers the decoded `address` with HTML.
fn html_file(address: &str) -> String {
    match address.is_empty() || address.ends_with('/') {
        true => format!("{address}index.html"),
        false => format!("{address}.html"),
    }
}

/// Whether a file can have `path` inside the output folder.
fn is_possible_path(path: &str) -> bool {
    path.split('/').all(|name| {
        let is_dot_name = name.starts_with('.') && name != ".well-known";
        !name.is_empty() && !is_dot_name && name.len() <= LONGEST_NAME && !name.contains('\0')
    })
}
