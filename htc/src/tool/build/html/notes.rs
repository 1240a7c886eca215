//! What an author should know before the output goes to a static host. These are notes, so `--strict` lets them pass.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::pages::LinkedPage;
use crate::Diagnostic;
use crate::codes::Code;
use crate::tool::build::SiteFolder;
use crate::tool::build::report::counted;

/// The pages that stay objects, and the headers that the others lose.
pub fn of_pages<'p>(
    site: &SiteFolder,
    pages: impl Iterator<Item = &'p LinkedPage> + Clone,
) -> Vec<Diagnostic> {
    let obstacles = pages.clone().filter_map(|page| page.obstacle.clone());
    let mut notes: Vec<_> = obstacles.collect();
    if !notes.is_empty() {
        let message = format!(
            "the output still has {}; objects hold their data, and must not be uploaded to a static host",
            counted(notes.len(), "object")
        );
        let cure = "serve the folder with htld, or upload it without its .htld files";
        notes.push(note(&site.folder, message, cure));
    }
    let losers: Vec<_> = pages.filter(|page| !page.lost_headers.is_empty()).collect();
    if let Some(first) = losers.first() {
        let names: BTreeSet<_> = losers.iter().flat_map(|page| &page.lost_headers).collect();
        let message = format!(
            "a plain file has no headers, so these are lost{}: {}",
            match losers.len() - 1 {
                0 => String::new(),
                more => format!(", here and in {}", counted(more, "other page")),
            },
            Vec::from_iter(names.into_iter().map(String::as_str)).join(", ")
        );
        notes.push(note(&first.shown_name, message, "have the host send them"));
    }
    notes
}

pub fn of_scripts(site: &SiteFolder, scripts: &[PathBuf]) -> Option<Diagnostic> {
    let (first, others) = scripts.split_first()?;
    let message = match others.len() {
        0 => "this script is left out, since a static host would send its source".into(),
        more => format!(
            "this script and {more} more are left out, since a static host would send their source"
        ),
    };
    let cure = "to offer a script for download, name it under `publish` in htld.toml";
    Some(note(&site.folder.join(first), message, cure))
}

pub fn of_prefix_redirects(site: &SiteFolder) -> Option<Diagnostic> {
    let prefixes = site.compiler.site.prefix_redirects.keys();
    let old: Vec<_> = prefixes.map(|prefix| format!("`/{prefix}*`")).collect();
    let message = format!(
        "no plain file can stand for a redirect that ends in `*`: {}",
        old.join(", ")
    );
    let cure = "serve the folder with htld, or have the host redirect these addresses";
    (!old.is_empty()).then(|| note(&site.compiler.site_file(), message, cure))
}

fn note(file: &Path, message: String, cure: &str) -> Diagnostic {
    Diagnostic::about(Code::PlainHtml, file, message, cure).into_note()
}
