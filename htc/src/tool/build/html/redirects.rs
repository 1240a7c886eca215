//! Redirects as small pages, for a host that only sends files. Under htld the site's table answers before them.

use std::collections::HashSet;
use std::path::Path;

use htld_core::encode::Encoder;
use htld_core::names;

use super::rivals::Rivals;
use super::{HTML_TYPE, StagedFile, html_file, is_possible_path};
use crate::Diagnostic;
use crate::tool::build::SiteFolder;
use crate::tool::build::stage::Stage;

/// An address at which a page has redirected, for the table.
pub struct PageRedirect {
    pub path: String,
    pub target: String,
    pub status: u16,
}

impl PageRedirect {
    /// The redirect at the `address` of the page from `source`, at its `file`, and under the extension of its template.
    pub fn at_each_address(
        rivals: &Rivals,
        source: &Path,
        [address, file]: [&str; 2],
        target: String,
        status: u16,
    ) -> Vec<PageRedirect> {
        let mut paths = vec![address.to_owned(), file.to_owned()];
        if let (Some(stem), Some(extension)) = (file.strip_suffix(".html"), source.extension()) {
            let as_template = format!("{stem}.{}", extension.to_string_lossy());
            paths.extend([stem.into(), as_template]);
        }
        paths.retain(|path| source == Path::new(path) || !rivals.is_taken(path));
        let redirect = |path| PageRedirect {
            path,
            target: target.clone(),
            status,
        };
        paths.into_iter().map(redirect).collect()
    }
}

/// A page that sends a browser on to `target`, and tells a search engine that the content is there.
pub fn page(target: &str) -> Vec<u8> {
    let url = Encoder::HtmlQuotes.to_vec(target.as_bytes());
    let url = String::from_utf8_lossy(&url);
    format!(
        "<!DOCTYPE html>\n<meta charset=\"utf-8\">\n<title>Moved</title>\n\
         <meta http-equiv=\"refresh\" content=\"0; url={url}\">\n\
         <link rel=\"canonical\" href=\"{url}\">\n\
         <p>This page has moved to <a href=\"{url}\">{url}</a>.</p>\n"
    )
    .into()
}

/// The pages for `[redirects]` and for the old addresses of entries. None takes the place of a page, as that of `/about.html` to `/about` would.
pub fn of_site_file(
    site: &SiteFolder,
    stage: &Stage,
    rivals: &Rivals,
    taken: &HashSet<&str>,
) -> Result<Vec<StagedFile>, Diagnostic> {
    let (mut files, mut paths) = (Vec::new(), HashSet::new());
    for (old, target) in site.redirects() {
        let path = match names::is_html(old.as_bytes()) {
            true => old.into(),
            false => html_file(old),
        };
        let is_free = !taken.contains(&*path) && !rivals.has_page_like(&path);
        if is_free && is_possible_path(&path) && paths.insert(path.clone()) {
            let (source, file) = (names::SITE_FILE.as_ref(), (path, HTML_TYPE.into()));
            files.push(StagedFile::new(stage, source, file, &page(target))?);
        }
    }
    Ok(files)
}
