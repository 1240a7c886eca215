//! Which files become partials because pages use them. That is known only once all pages of a site are compiled.

use std::collections::HashSet;
use std::path::Path;

use htld_core::names;
use htld_system::files::path_of;

use super::Fates;
use crate::formats::Format;
use crate::{lang, source};

/// What one page has taken from other files. All paths are from the root.
#[derive(Clone, Copy)]
pub struct PageUse<'p> {
    pub path: &'p [u8],
    pub has_failed: bool,
    /// The files that it compiles in.
    pub included: &'p [Vec<u8>],
    /// The data files and folders among which a `const` path of it chooses.
    pub consumed: &'p [Vec<u8>],
}

/// What all pages have taken.
#[derive(Default)]
pub struct Usage {
    included: HashSet<Vec<u8>>,
    consumed: HashSet<Vec<u8>>,
}

impl Usage {
    pub fn of(pages: &[PageUse<'_>]) -> Usage {
        let by_any: HashSet<&[u8]> = (pages.iter())
            .flat_map(|page| page.included)
            .map(Vec::as_slice)
            .collect();
        // The includes of a failed page count too, or their own errors would bury that of the page.
        // A failed page that is itself included does not count, so files that only include each other are reported.
        let counts = |page: &&PageUse| !page.has_failed || !by_any.contains(page.path);
        let included: HashSet<_> = pages
            .iter()
            .filter(counts)
            .flat_map(|page| page.included)
            .collect();
        Usage {
            included: included.into_iter().cloned().collect(),
            consumed: pages
                .iter()
                .flat_map(|page| page.consumed)
                .cloned()
                .collect(),
        }
    }

    /// Whether a page compiles the file in. If it does not compile by itself, it is then a partial and no error.
    pub fn includes(&self, path: &[u8]) -> bool {
        self.included.contains(path)
    }

    /// Whether any usage could make a partial of the plain file at `path`. If not, no page needs to be compiled to tell.
    pub fn may_take_copy(fates: &Fates, path: &[u8]) -> bool {
        let original = without_backup_ending(path);
        let facts = fates.root.join(path_of(&original)).metadata();
        // To compile the pages is quicker than to search a video for directives.
        let is_large = facts.is_ok_and(|facts| facts.len() > 1 << 20);
        is_data(&original) || is_large || is_source(fates, &original)
    }

    /// Whether the file at `path`, which would be copied, is a source of pages and so a partial.
    pub fn takes_copy(&self, fates: &Fates, path: &[u8]) -> bool {
        let original = &without_backup_ending(path)[..];
        // A path may have chosen a whole folder.
        let folder = &path[..path.len() - names::file_name(path).len()];
        let places = [path, original, folder.strip_suffix(b"/").unwrap_or(folder)];
        let is_consumed = places.iter().any(|&place| self.consumed.contains(place));
        is_consumed && is_data(original) && !fates.site.is_named_for_publishing(path)
            || self.includes(original) && is_source(fates, original)
    }
}

fn without_backup_ending(path: &[u8]) -> Vec<u8> {
    match names::original_of_backup(path) {
        Some((original, _)) => without_backup_ending(&original),
        None => path.to_vec(),
    }
}

fn is_data(path: &[u8]) -> bool {
    Format::of(path_of(path)).is_some()
}

/// A file with directives is a source once a page includes it. With `like` it is still sent, as Apache and nginx do.
fn is_source(fates: &Fates, path: &[u8]) -> bool {
    let holds_directives =
        |file: &Path| source::read(file).is_ok_and(|text| lang::is_fragment(&text));
    fates.site.like.is_none() && holds_directives(&fates.root.join(path_of(path)))
}
