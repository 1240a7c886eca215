//! Files that have been read, since a list, a feed and a page for each post all read the same posts.

use std::collections::HashMap;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::SystemTime;

use htld_system::Stamp;

use super::size::{self, Account};
use super::{Contents, MarkdownDialect, MarkdownEntry};
use crate::Diagnostic;

pub type Read = Result<Arc<Contents>, Diagnostic>;

/// Past this size of all that it has read, the cache starts afresh.
const KEPT_BYTES: usize = 2 * size::DATA_BYTES;

/// Each use asks the system whether the file has changed. Clones share it.
#[derive(Clone, Default)]
pub struct Cache {
    contents: Arc<Readings<(PathBuf, TextKeys, Markdown), Contents>>,
    entries: Arc<Readings<(PathBuf, TextKeys, String), MarkdownEntry>>,
    kept_bytes: Arc<AtomicUsize>,
    markdown: Markdown,
    text_keys: TextKeys,
    account: Arc<Mutex<Account>>,
}

/// The dialect of Markdown, and what goes in front of its links from the root.
type Markdown = (MarkdownDialect, Arc<str>);

/// The values of the setting `as-text`.
type TextKeys = Arc<[String]>;

/// What files have given, by a key that names the file and the way in which it was read.
type Readings<K, T> = Mutex<HashMap<K, (Stamp, Reading<T>)>>;

/// A value with its size. Pages that are compiled at the same time wait for one reading.
type Reading<T> = Arc<OnceLock<Result<(Arc<T>, usize), Diagnostic>>>;

impl Cache {
    /// A clone whose plain `const` files are in this `dialect`, and have `relocation` before their links from the root.
    pub fn with_markdown(&self, dialect: MarkdownDialect, relocation: &str) -> Cache {
        Cache {
            markdown: (dialect, relocation.into()),
            ..self.clone()
        }
    }

    /// This cache for one page or one collection, whose files count against the limit of size on their own.
    pub fn with_own_limit(&self) -> Cache {
        Cache {
            account: Arc::default(),
            ..self.clone()
        }
    }

    /// This cache with the values of the setting `as-text`.
    pub fn with_text_keys(&self, text_keys: &[String]) -> Cache {
        Cache {
            text_keys: text_keys.into(),
            ..self.clone()
        }
    }

    pub fn read(&self, file: &Path) -> Read {
        let key = (file.into(), self.text_keys.clone(), self.markdown.clone());
        let (dialect, relocation) = &self.markdown;
        let read = || super::read(file, *dialect, relocation, &self.text_keys);
        self.read_once(&self.contents, file, key, read, |contents| {
            size::of(&contents.value)
        })
    }

    /// The Markdown in `file` as an entry. `in_folder` is the file's path from the collection's folder.
    pub fn read_entry(
        &self,
        file: &Path,
        in_folder: &str,
    ) -> Result<Arc<MarkdownEntry>, Diagnostic> {
        let key = (file.into(), self.text_keys.clone(), in_folder.into());
        let read = || MarkdownEntry::read(file, in_folder, &self.text_keys);
        self.read_once(&self.entries, file, key, read, |entry| {
            size::of_object(&entry.keys)
        })
    }

    /// What `read` gives, or has given for `key` since `file` last changed. All data passes here, and is held to its limits.
    fn read_once<K: Hash + Eq, T>(
        &self,
        readings: &Readings<K, T>,
        file: &Path,
        key: K,
        read: impl FnOnce() -> Result<T, Diagnostic>,
        size_of: fn(&T) -> usize,
    ) -> Result<Arc<T>, Diagnostic> {
        locked(&self.account).check()?;
        let facts = file.metadata().ok();
        let length = facts.as_ref().map_or(0, |facts| facts.len());
        size::check_file(file, length)?;
        let mut reading = Reading::default();
        let stamp = facts.map(|facts| Stamp::of(&facts));
        if let Some(stamp) = stamp.filter(|stamp| stamp.settles_at() < SystemTime::now()) {
            let mut readings = locked(readings);
            let known = readings.entry(key).or_default();
            if known.0 != stamp {
                *known = (stamp, reading);
            }
            reading = known.1.clone();
        }
        let measured = || {
            let value = read()?;
            // The keys of an entry leave out its HTML, for which the file's length stands.
            let size = size_of(&value).max(length as usize);
            self.make_room_for(size);
            Ok((Arc::new(value), size))
        };
        let (value, size) = reading.get_or_init(measured).clone()?;
        locked(&self.account).add(file, size)?;
        Ok(value)
    }

    fn make_room_for(&self, size: usize) {
        if self.kept_bytes.fetch_add(size, Ordering::Relaxed) + size > KEPT_BYTES {
            self.kept_bytes.store(0, Ordering::Relaxed);
            locked(&self.contents).clear();
            locked(&self.entries).clear();
        }
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
