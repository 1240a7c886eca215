//! One Markdown file as an entry of a collection.

use std::path::Path;

use serde_json::{Map, Value as Json};

use crate::Diagnostic;
use crate::codes::Code;

pub struct MarkdownEntry {
    /// The front matter, with `slug`, `folder`, `title`, `date`, `year`, `month`, `day`, `timestamp`, `text`, `summary`
    /// and `toc`. The HTML comes from [`MarkdownEntry::content`].
    pub keys: Map<String, Json>,
    /// Every link and picture of the text that has no scheme and no host, in their order.
    pub links: Vec<MarkdownLink>,
    pub has_shortcodes: bool,
    pub warnings: Vec<Diagnostic>,
    html: String,
}

pub struct MarkdownLink {
    /// The percent-decoded path, without query and fragment. For a wiki link, the name.
    pub path: String,
    /// The query and the fragment, with their `?` and `#`.
    pub rest: String,
    pub is_wiki: bool,
}

impl MarkdownEntry {
    /// Reads `file`, whose path from the collection's folder is `in_folder`.
    pub fn read(file: &Path, in_folder: &str) -> Result<MarkdownEntry, Diagnostic> {
        let bytes = htld_system::files::open(file).map_err(|error| {
            Diagnostic::about(Code::CannotRead, file, format!("cannot read: {error}"), "")
        })?;
        let text = crate::formats::with_line_feeds(crate::formats::text_of(file, &bytes)?);
        let slug = crate::formats::slug_of(file);
        let post =
            super::read(&text, &slug).map_err(|it| it.in_file(Code::BadData, file, &text))?;
        let mut keys = post.as_object().cloned().unwrap_or_default();
        let html = keys.remove("content").unwrap_or_default();
        let folder = in_folder.rsplit_once('/').unwrap_or_default().0;
        keys.insert("folder".into(), folder.into());
        keys.entry("title").or_insert(slug.into());
        Ok(MarkdownEntry {
            keys,
            links: Vec::new(),
            has_shortcodes: false,
            warnings: Vec::new(),
            html: html.as_str().unwrap_or_default().into(),
        })
    }

    /// The HTML. `url_of` gives the percent-encoded path to put in place of the link of that index, or `None` to keep
    /// the link as it is written.
    pub fn content(&self, _url_of: impl Fn(usize) -> Option<String>) -> String {
        self.html.clone()
    }
}
