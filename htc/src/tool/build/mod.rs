//! Whole sites: which files become what, and what need not be done again.

mod aside_folders;
mod builder;
pub mod copies;
pub mod entries;
mod html;
mod manifest;
mod marks;
mod moved_table;
mod overlap;
mod publish;
mod references;
pub mod report;
mod reuse;
pub mod routes;
mod shared_host;
mod site_folder;
mod stage;
mod stamps;
pub mod survey;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use self::builder::{Builder, Outcome};
use self::manifest::{Manifest, Record, Role};
pub use self::publish::Published;
pub use self::site_folder::SiteFolder;
use self::stage::Stage;
pub use self::stamps::{Stamp, stamp};
use crate::codes::Code;
use crate::collections::Collections;
use crate::compiler::STACK_BYTES;
use crate::lang::{is_html, object_path};
use crate::{Compiler, Diagnostic};

/// Called with the number of files that are done, and of all files.
pub type Progress<'p> = &'p (dyn Fn(usize, usize) + Sync);

/// Builds the site in `folder` into `out`, or only checks it. Nothing is published if a diagnostic is an error.
pub fn run(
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
        Diagnostic::about(
            Code::System,
            folder,
            format!("cannot start the compiler: {error}"),
            "",
        )
    })?;
    let is_for_shared_host = compiler.site_flags.is_for_shared_host;
    if is_for_shared_host {
        shared_host::narrow_umask();
    } else if let Some(out) = out {
        shared_host::check_is_other_output(out)?;
    }
    let stage = out
        .map(|out| Stage::open(folder, out, pool.current_num_threads()))
        .transpose()?;
    if let (Some(stage), Some(inbox)) = (&stage, &compiler.site.hosting.inbox) {
        stage.folders.check_inbox(inbox, compiler.site.base())?;
    }
    let site = &SiteFolder::new(compiler, folder);
    let (sources, old) = pool.join(
        || {
            survey::run(
                site,
                stage.as_ref().map(|stage| &stage.folders),
                diagnostics,
            )
        },
        || out.map(Manifest::read).unwrap_or_default(),
    );
    let (sources, recipe) = (sources?.sources, manifest::recipe(compiler));
    // No page can be judged without the entries that it shows.
    if site.collections().is_some_and(Collections::has_error) {
        return Ok(None);
    }
    survey::settle(&sources);
    // The table comes before the pages, so that it is the same whichever `.htaccess` files they ask about.
    let table = routes::gather(site, sources.iter().map(|(source, _)| source.as_path()));
    let builder = Builder::new(site, stage.as_ref(), &old, old.recipe == recipe);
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
    builder.withhold_partials(&mut outcomes, &old);
    let mut seen = HashSet::new();
    diagnostics.extend(
        outcomes
            .iter_mut()
            .flat_map(|outcome| outcome.diagnostics.drain(..))
            .filter(|new| seen.insert(new.clone())),
    );
    diagnostics.extend(clashes(folder, &outcomes));
    let mut table = table?;
    // Links are resolved as htld would, whichever pages then become plain files.
    let is_counted = compiler.site.like.is_some() && out.is_some();
    let mut image = table.to_bytes(site)?;
    diagnostics.extend(references::check(site, &outcomes, &image, is_counted));
    if let Some(stage) = stage.as_ref().filter(|_| compiler.site.writes_html) {
        pool.install(|| html::run(site, stage, &mut outcomes, &mut table, diagnostics))?;
        image = table.to_bytes(site)?;
    }
    if let Some(stage) = stage.as_ref().filter(|_| is_for_shared_host) {
        shared_host::add(site, stage, &mut outcomes, diagnostics)?;
    }
    compiler.site.judge(folder, diagnostics);
    let Some(stage) = stage
        .as_ref()
        .filter(|_| !diagnostics.iter().any(Diagnostic::is_error))
    else {
        return Ok(None);
    };
    let to_protect = is_for_shared_host.then(|| shared_host::outputs(&outcomes));
    let publish = || publish::run(stage, &old, recipe, outcomes, &image);
    let published = pool.install(|| aside_folders::kept_around(stage, publish))?;
    shared_host::protect(stage, to_protect.unwrap_or_default())?;
    Ok(Some(published))
}

/// The fault of two sources that would give one output.
pub fn clash(one: &Path, other: &Path, output: &Path) -> Diagnostic {
    let message = format!(
        "this and `{}` would both give `{}`",
        other.display(),
        output.display()
    );
    Diagnostic::about(Code::Clash, one, message, "rename or remove one of them")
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
    let is_plain_index = |record: &&Record| {
        let is_index = record
            .source
            .file_stem()
            .is_some_and(|stem| stem == "index");
        is_index && record.role == Role::Copy && is_html(&record.source)
    };
    for Record { source, .. } in records().filter(is_plain_index) {
        if let Some(page) = makers.get(object_path(source).as_os_str()) {
            let message = format!(
                "`{}` answers at the address of the folder, and this file does not",
                folder.join(page).display()
            );
            clashes.push(
                Diagnostic::about(
                    Code::Clash,
                    &folder.join(source),
                    message,
                    "rename one of them",
                )
                .into_warning(),
            );
        }
    }
    clashes
}
