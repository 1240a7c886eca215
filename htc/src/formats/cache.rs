//! Files that have been read, since a list, a feed and a page for each post all read the same posts.

use std::collections::HashMap;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::SystemTime;

use htld_system::Stamp;

use super::{Contents, MarkdownDialect, MarkdownEntry};
use crate::Diagnostic;

pub type Read = Result<Arc<Contents>, Diagnostic>;

/// Each use asks the system whether the file has changed. Clones share it.
#[derive(Clone, Default)]
pub struct Cache {
    contents: Arc<Readings<(PathBuf, MarkdownDialect), Contents>>,
    entries: Arc<Readings<(PathBuf, String), MarkdownEntry>>,
    dialect: MarkdownDialect,
}

/// What files have given, by a key that names the file and the way in which it was read.
type Readings<K, T> = Mutex<HashMap<K, (Stamp, Reading<T>)>>;

/// Pages that are compiled at the same time wait for one reading.
type Reading<T> = Arc<OnceLock<Result<Arc<T>, Diagnostic>>>;

impl Cache {
    /// A clone whose plain `const` files are in this `dialect`.
    pub fn with_dialect(&self, dialect: MarkdownDialect) -> Cache {
        Cache {
            dialect,
            ..self.clone()
        }
    }

    pub(super) fn read(&self, file: &Path) -> Read {
        read_once(&self.contents, file, (file.into(), self.dialect), || {
            super::read(file, self.dialect)
        })
    }

    /// The Markdown in `file` as an entry. `in_folder` is the file's path from the collection's folder.
    #[allow(unused)] // Until collections use it.
    pub fn read_entry(
        &self,
        file: &Path,
        in_folder: &str,
    ) -> Result<Arc<MarkdownEntry>, Diagnostic> {
        let read = || MarkdownEntry::read(file, in_folder);
        read_once(&self.entries, file, (file.into(), in_folder.into()), read)
    }
}

/// What `read` gives, or has given for `key` since `file` last changed.
fn read_once<K: Hash + Eq, T>(
    readings: &Readings<K, T>,
    file: &Path,
    key: K,
    read: impl FnOnce() -> Result<T, Diagnostic>,
) -> Result<Arc<T>, Diagnostic> {
    let read = || read().map(Arc::new);
    let stamp = file.metadata().map(|facts| Stamp::of(&facts)).ok();
    let Some(stamp) = stamp.filter(|stamp| stamp.settles_at() < SystemTime::now()) else {
        return read();
    };
    let mut readings = readings.lock().unwrap_or_else(PoisonError::into_inner);
    let known = readings.entry(key).or_default();
    if known.0 != stamp {
        *known = (stamp, Arc::default());
    }
    let reading = known.1.clone();
    drop(readings);
    reading.get_or_init(read).clone()
}
