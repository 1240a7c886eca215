//! The files of a collection's folder that are no entries, and that no link may publish either.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{Loader, some_names};
use crate::codes::Code;
use crate::formats::{self, Format};
use crate::{Diagnostic, source};

/// The extensions of the posts that other generators read.
const OTHER_POST_EXTENSIONS: [&str; 12] = [
    "adoc", "asciidoc", "mdown", "mdwn", "mdx", "mkd", "mkdn", "org", "qmd", "rmd", "rst",
    "textile",
];

impl Loader<'_> {
    /// Removes those of `paths` that lie in a subfolder of `folder` whose index is a draft.
    pub(super) fn leave_out_draft_folders(&self, folder: &Path, paths: &mut Vec<String>) {
        if self.fates.site.shows_drafts() {
            return;
        }
        let indexes = self.indexes_below(folder, &["index", "_index"]);
        let drafts = indexes.filter(|(file, _)| formats::is_draft(file));
        let subfolders: HashSet<_> = drafts.map(|(_, subfolder)| subfolder).collect();
        if !subfolders.is_empty() {
            paths.retain(|path| !lies_in(path, &subfolders));
        }
    }

    /// Removes those of `paths` that are posts in a format that is not read, and names them in one warning.
    pub(super) fn leave_out_other_posts(&mut self, folder: &Path, paths: &mut Vec<String>) {
        let posts = paths.extract_if(.., |path| is_other_post(&folder.join(path)));
        let posts: Vec<_> = posts.map(|path| folder.join(path)).collect();
        if let Some(first) = posts.first() {
            let names = some_names(posts.iter().map(PathBuf::as_path));
            let message =
                format!("only Markdown and data can be entries, so this leaves out {names}");
            let cure = "rename a post to `.md`, which may hold HTML, or start its name with `_`";
            self.report(Diagnostic::about(Code::BadData, first, message, cure).into_warning());
        }
    }

    /// Each Markdown file with one of these `stems` in a subfolder of `folder`, drafts included, and that subfolder.
    pub(super) fn indexes_below<'f>(
        &'f self,
        folder: &'f Path,
        stems: &'f [&str],
    ) -> impl Iterator<Item = (&'f PathBuf, &'f Path)> {
        let is_index = |file: &&PathBuf| {
            (file.file_stem()).is_some_and(|own| stems.iter().any(|stem| own == *stem))
                && Format::of(file) == Some(Format::Markdown)
        };
        let indexes = self.loaded.inputs.iter().filter(is_index);
        indexes.filter_map(move |file| {
            let subfolder = file.parent()?.strip_prefix(folder).ok()?;
            (!subfolder.as_os_str().is_empty()).then_some((file, subfolder))
        })
    }
}

/// Whether the file at `path` lies anywhere below one of `folders`.
pub fn lies_in(path: &str, folders: &HashSet<&Path>) -> bool {
    (Path::new(path).ancestors().skip(1)).any(|above| folders.contains(above))
}

fn is_other_post(file: &Path) -> bool {
    let extension = file.extension().unwrap_or_default().to_string_lossy();
    let has_front_matter = |bytes: Vec<u8>| {
        let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        text.starts_with(b"---") || text.starts_with(b"+++")
    };
    match &*extension.to_ascii_lowercase() {
        "html" | "htm" => source::read(file).is_ok_and(has_front_matter),
        other => OTHER_POST_EXTENSIONS.contains(&other),
    }
}
