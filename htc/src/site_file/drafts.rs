//! Which Markdown files are drafts.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use htld_core::names;
use htld_system::Stamp;
use htld_system::files::path_of;

use super::locations::Location;
use crate::formats::{self, Format};

/// Remembers which files are drafts. Each answer is kept until its file changes, since a list, a feed and a page for each post all ask about the same posts.
#[derive(Debug, Default)]
pub struct Drafts {
    /// Whether `--drafts` has them count as finished.
    pub are_shown: bool,
    pub(super) known: Arc<Mutex<HashMap<PathBuf, (Stamp, bool)>>>,
}

impl Drafts {
    /// Whether the file is a draft, or a backup that was saved while it was one. With `--drafts`, none is.
    pub(super) fn withholds(&self, location: &Location) -> bool {
        let facts = location.facts.as_ref().filter(|facts| facts.is_file());
        let Some(facts) = facts.filter(|_| !self.are_shown && location.names().any(is_markdown))
        else {
            return false;
        };
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let stamp = Stamp::of(facts);
        if let Some(&(_, is_draft)) = known().get(&location.file).filter(|old| old.0 == stamp) {
            return is_draft;
        }
        let is_settled = stamp.settles_at() < SystemTime::now();
        let is_draft = formats::is_draft(&location.file);
        if is_settled {
            known().insert(location.file.clone(), (stamp, is_draft));
        }
        is_draft
    }
}

/// Whether `path` is named as Markdown, or as a backup of Markdown.
pub fn is_markdown(path: &[u8]) -> bool {
    match names::original_of_backup(path) {
        Some((original, _)) => is_markdown(&original),
        None => Format::of(path_of(path)) == Some(Format::Markdown),
    }
}
