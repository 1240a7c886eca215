//! The output that a build would give, made one file at a time as it is asked for.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use htld_core::names;
use htld_core::route::moved::ASIDE;
use htld_core::route::table;
use htld_system::files::{bytes_of, path_of};
use libhtld::Blob;
use rayon::prelude::*;

use super::error_page::error_page;
use super::watch::Watch;
use crate::Diagnostic;
use crate::codes::Code;
use crate::references::References;
use crate::site_file::{PageUse, Usage, htaccess};
use crate::tool::build::{self, SiteFolder, Stamp, routes, survey};
use crate::tool::links::Plan;

/// A file of the output.
pub enum Output {
    /// The file of which it is a copy.
    Copy(PathBuf),
    Made(Blob),
}

pub struct Outputs {
    /// With the site file as it was when the table was made.
    site: SiteFolder,
    watch: Arc<Watch>,
    table: Option<(Blob, Inputs)>,
    /// The paths from the site's folder of all that a build would look at.
    sources: BTreeSet<Vec<u8>>,
    /// By their sources.
    pages: HashMap<PathBuf, Arc<Page>>,
    /// What the pages take from other files, if the present request has needed to know.
    usage: Option<Arc<Usage>>,
    /// All outputs, once a link has needed them.
    plan: Option<Arc<Plan>>,
}

struct Page {
    /// The object, or else the report of why there is none.
    object: Result<Blob, String>,
    is_part: bool,
    included: Vec<Vec<u8>>,
    consumed: Vec<Vec<u8>>,
    references: References,
    /// The references of all variants, which the preview works out only when a link asks for one.
    settled: Arc<OnceLock<References>>,
    inputs: Inputs,
}

/// All that a file was made from.
struct Inputs {
    stamps: Vec<(PathBuf, Stamp)>,
    started: SystemTime,
}

impl Inputs {
    fn new(files: impl Iterator<Item = PathBuf>, started: SystemTime, watch: &Watch) -> Inputs {
        let files: Vec<_> = files.collect();
        watch.add(&files);
        let with_stamp = |file: PathBuf| {
            let stamp = build::stamp(&file);
            (file, stamp)
        };
        Inputs {
            stamps: files.into_par_iter().map(with_stamp).collect(),
            started,
        }
    }

    /// Whether none of the files that `counts` has changed.
    fn are_current(&self, counts: impl Fn(&Path) -> bool + Sync) -> bool {
        let stamps = self.stamps.par_iter().filter(|(file, _)| counts(file));
        stamps
            .all(|(file, stamp)| build::stamp(file) == *stamp && stamp.settles_at() < self.started)
    }
}

impl Outputs {
    pub fn new(site: SiteFolder, watch: Arc<Watch>) -> Outputs {
        Outputs {
            site,
            watch,
            table: None,
            sources: BTreeSet::new(),
            pages: HashMap::new(),
            usage: None,
            plan: None,
        }
    }

    /// Reads the site file and makes the table again, if a change may have outdated them.
    pub fn refresh(&mut self) -> Result<(), Diagnostic> {
        self.usage = None;
        let is_table_current =
            (self.table.as_ref()).is_some_and(|table| table.1.are_current(|_| true));
        // Pages have asked about the `.htaccess` files of folders such as `_posts`, which the site file remembers.
        let has_same_rules = |page: &Arc<Page>| {
            page.inputs
                .are_current(|file| file.ends_with(htaccess::FILE_NAME))
        };
        if is_table_current && self.pages.values().all(has_same_rules) {
            return Ok(());
        }
        let (started, site_file) = (SystemTime::now(), self.site.compiler.site_file());
        self.watch.add([&site_file]);
        let site = SiteFolder::new(
            &self.site.compiler.clone().with_site_file()?,
            &self.site.folder,
        );
        let mut reports = Vec::new();
        let found = survey::run(&site, None, &mut reports)?;
        let of_collections = site.collections().into_iter().flat_map(|it| &it.inputs);
        self.watch.add(of_collections.clone());
        check_collections(&site, reports)?;
        let sources = || found.sources.iter().map(|(source, _)| source.as_path());
        let table = Blob::new(routes::table(&site, sources())?);
        let access_files = (found.folders.iter()).map(|folder| folder.join(htaccess::FILE_NAME));
        let inputs = (found.folders.iter().cloned())
            .chain(access_files)
            .chain(of_collections.cloned())
            .chain([site_file]);
        *self = Outputs {
            table: Some((table, Inputs::new(inputs, started, &self.watch))),
            sources: sources().map(|source| bytes_of(source).into()).collect(),
            ..Outputs::new(site, self.watch.clone())
        };
        Ok(())
    }

    /// What a build would write at the path `output`.
    pub fn find(&mut self, output: &Path) -> Option<Output> {
        if output == Path::new(table::FILE_NAME) {
            return self
                .table
                .as_ref()
                .map(|table| Output::Made(table.0.clone()));
        }
        // Each output starts with the stem of its source.
        let path = bytes_of(output.strip_prefix(ASIDE).unwrap_or(output));
        let stem = names::split_extension(path).map_or(path, |(stem, _)| stem);
        let mut sources = vec![path_of(stem).to_owned()];
        sources.extend(self.sources_from(&[stem, b"."].concat()));
        // No page is compiled merely to learn that it gives another output.
        sources.retain(|source| {
            self.sources.contains(bytes_of(source))
                && self
                    .site
                    .fate(source)
                    .output(source)
                    .is_some_and(|own| own == output)
        });
        sources.retain(|source| self.output_of(source).is_some());
        let site = self.site.clone();
        let file = |source: &Path| site.file(source);
        Some(match &sources[..] {
            [] => return None,
            [source] if !self.site.fate(source).is_page() => Output::Copy(file(source)),
            [source] => Output::Made(
                self.page(source)
                    .object
                    .clone()
                    .unwrap_or_else(|report| failure(&report)),
            ),
            [one, other, ..] => Output::Made(failure(
                &build::clash(&file(one), &file(other), output).to_string(),
            )),
        })
    }

    /// Whether a build would write anything inside `folder`.
    pub fn has_folder(&mut self, folder: &Path) -> bool {
        let start = folder.strip_prefix(ASIDE).unwrap_or(folder).join("");
        let sources = self.sources_from(bytes_of(&start));
        let is_inside = |source: &PathBuf| {
            self.output_of(source)
                .is_some_and(|output| output.starts_with(folder))
        };
        folder.as_os_str().is_empty() || sources.iter().any(is_inside)
    }

    /// The site, and the outputs that its sources would give. No page is compiled for this.
    pub fn plan(&mut self) -> Option<(SiteFolder, Arc<Plan>)> {
        let table = &self.table.as_ref()?.0;
        let plan = self.plan.get_or_insert_with(|| {
            let sources = self.sources.iter().map(|source| path_of(source));
            let output =
                |source: &Path| Some((self.site.fate(source).output(source)?, source.into()));
            Arc::new(Plan::new(
                htld_core::Blob::new(table.to_vec()),
                sources.filter_map(output),
            ))
        });
        Some((self.site.clone(), plan.clone()))
    }

    /// The references of `source`, and the other files that it is made from.
    pub fn references(&mut self, source: &Path) -> (References, Vec<(PathBuf, Stamp)>) {
        if self.site.fate(source).is_page() {
            let page = self.page(source);
            return (page.references.clone(), page.inputs.stamps.clone());
        }
        let (file, path) = (self.site.file(source), self.site.path_from_root(source));
        (
            build::copies::inspect(self.site.fates(), &file, &path).1,
            Vec::new(),
        )
    }

    /// Where the references of all variants of `source` are kept until it changes, if it is a page.
    pub fn settled(&mut self, source: &Path) -> Option<Arc<OnceLock<References>>> {
        (self.site.fate(source).is_page()).then(|| self.page(source).settled.clone())
    }

    fn sources_from(&self, start: &[u8]) -> Vec<PathBuf> {
        (self.sources.range(start.to_vec()..))
            .take_while(|source| source.starts_with(start))
            .map(|source| path_of(source).into())
            .collect()
    }

    /// Where a build would put `source`.
    fn output_of(&mut self, source: &Path) -> Option<PathBuf> {
        let (fate, path) = (self.site.fate(source), self.site.path_from_root(source));
        let output = fate.output(source)?;
        let is_partial = match fate.is_page() {
            true => {
                let page = self.page(source);
                page.is_part || page.object.is_err() && self.usage().includes(&path)
            }
            false => {
                Usage::may_take_copy(&self.site.fates(), &path)
                    && self.usage().takes_copy(&self.site.fates(), &path)
            }
        };
        (!is_partial).then_some(output)
    }

    /// Compiles every page, since any of them may take a file.
    fn usage(&mut self) -> Arc<Usage> {
        if let Some(known) = &self.usage {
            return known.clone();
        }
        let mut pages = Vec::new();
        for source in self.sources_from(b"") {
            if self.site.fate(&source).is_page() {
                pages.push((self.site.path_from_root(&source), self.page(&source)));
            }
        }
        let uses = pages.iter().map(|(path, page)| PageUse {
            path,
            has_failed: page.object.is_err() && !page.is_part,
            included: &page.included,
            consumed: &page.consumed,
        });
        self.usage
            .insert(Arc::new(Usage::of(&uses.collect::<Vec<_>>())))
            .clone()
    }

    fn page(&mut self, source: &Path) -> Arc<Page> {
        if let Some(page) = self
            .pages
            .get(source)
            .filter(|page| page.inputs.are_current(|_| true))
        {
            return page.clone();
        }
        let (started, file) = (SystemTime::now(), self.site.file(source));
        let compilation = self.site.compile(source);
        let reports: Vec<_> = (compilation.diagnostics().iter())
            .map(ToString::to_string)
            .collect();
        reports.iter().for_each(|report| super::log(report));
        let inputs = compilation.dependencies().iter().cloned().chain([file]);
        let page = Arc::new(Page {
            object: (compilation
                .object()
                .map(|object| Blob::new(object.to_vec())))
            .ok_or_else(|| reports.join("\n")),
            inputs: Inputs::new(inputs, started, &self.watch),
            is_part: compilation.is_part,
            included: compilation.included,
            consumed: compilation.consumed,
            references: compilation.references,
            settled: Arc::default(),
        });
        self.pages.insert(source.into(), page.clone());
        page
    }
}

/// Logs the warnings about the collections of `site`. Without their entries no address is sure, so an error stops all pages.
fn check_collections(site: &SiteFolder, of_survey: Vec<Diagnostic>) -> Result<(), Diagnostic> {
    let Some(collections) = site.collections() else {
        return Ok(());
    };
    let mut reports = collections.diagnostics.clone();
    reports.extend((of_survey.into_iter()).filter(|it| it.is_error() && it.kind() == Code::Clash));
    site.compiler.site.drop_allowed(&mut reports);
    if let Some(error) = reports.iter().find(|report| report.is_error()) {
        return Err(error.clone());
    }
    (reports.iter()).for_each(|report| super::log(&report.to_string()));
    Ok(())
}

/// A page that does not compile becomes an object that says why.
fn failure(report: &str) -> Blob {
    let header = b"#!/bin/htld\n0\tStatus: 500\n1\ttext/html; charset=utf-8\n\n";
    Blob::new(
        [
            &header[..],
            &error_page("This page does not compile", report),
        ]
        .concat(),
    )
}
