//! Files that have been read, since a list, a feed and a page for each post all read the same posts.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::SystemTime;

use htld_system::Stamp;

use super::Contents;
use crate::Diagnostic;

pub type Read = Result<Arc<Contents>, Diagnostic>;

/// Each use asks the system whether the file has changed. Clones share it.
#[derive(Clone, Default)]
pub struct Cache(Arc<Mutex<HashMap<PathBuf, Entry>>>);

/// Pages that are compiled at the same time wait for one reading.
type Entry = (Stamp, Arc<OnceLock<Read>>);

impl Cache {
    pub(super) fn read(&self, file: &Path) -> Read {
        let read = || super::read(file).map(Arc::new);
        let stamp = file.metadata().map(|facts| Stamp::of(&facts)).ok();
        let Some(stamp) = stamp.filter(|stamp| stamp.settles_at() < SystemTime::now()) else {
            return read();
        };
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = entries.entry(file.into()).or_default();
        if entry.0 != stamp {
            *entry = (stamp, Arc::default());
        }
        let contents = entry.1.clone();
        drop(entries);
        contents.get_or_init(read).clone()
    }
}
