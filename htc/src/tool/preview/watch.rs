//! Learning from the system that a source has changed.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher};
use tokio::sync::watch::Sender;

use crate::Diagnostic;
use crate::codes::Code;

/// An editor saves in several steps, which should make one reload.
const QUIET: Duration = Duration::from_millis(30);

/// Counts the changes in some folders, and to some further files.
pub struct Watch {
    watcher: Mutex<Option<RecommendedWatcher>>,
    interest: Arc<Interest>,
}

struct Interest {
    /// Absolute. All in them counts, but for dot files, which are mostly an editor's or git's.
    folders: Vec<PathBuf>,
    /// Absolute. These count wherever they lie.
    files: Mutex<HashSet<PathBuf>>,
    version: Sender<u64>,
}

impl Watch {
    pub fn new(folders: &[PathBuf]) -> Watch {
        // A page from an earlier run of the preview is out of date too.
        let start = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let interest = Arc::new(Interest {
            folders: folders.iter().map(|folder| real(folder)).collect(),
            files: Mutex::default(),
            version: Sender::new(start.as_micros() as u64),
        });
        let listener = interest.clone();
        let watcher = notify::recommended_watcher(move |event| listener.take(event))
            .map_err(|error| warn(&folders[0], &error));
        let watch = Watch {
            watcher: Mutex::new(watcher.ok()),
            interest,
        };
        for folder in &watch.interest.folders {
            watch.listen(folder, RecursiveMode::Recursive);
        }
        watch
    }

    /// Also watches `files`, which a page depends on. They need not exist.
    pub fn add<'f>(&self, files: impl IntoIterator<Item = &'f PathBuf>) {
        // A collection has thousands of files in a few folders, and following a folder's links is slow.
        let mut real_folders = HashMap::new();
        for file in files {
            if let (Some(folder), Some(name)) = (file.parent(), file.file_name()) {
                let folder = real_folders.entry(folder).or_insert_with(|| real(folder));
                self.add_in(folder, name);
            }
        }
    }

    fn add_in(&self, folder: &Path, name: &OsStr) {
        let file = folder.join(name);
        if self.interest.counts(&file) {
            return;
        }
        lock(&self.interest.files).insert(file);
        // The folder, since an editor puts a new file in the place of the old one.
        let is_watched = self
            .interest
            .folders
            .iter()
            .any(|top| folder.starts_with(top));
        if !is_watched && folder.is_dir() {
            self.listen(folder, RecursiveMode::NonRecursive);
        }
    }

    /// A number that changes with each change.
    pub fn version(&self) -> u64 {
        *self.interest.version.borrow()
    }

    /// Waits until the version is another than `known`, and the changes have paused.
    pub async fn change_from(&self, known: u64) {
        let mut versions = self.interest.version.subscribe();
        let _ = versions.wait_for(|&version| version != known).await;
        while tokio::time::timeout(QUIET, versions.changed())
            .await
            .is_ok()
        {}
    }

    fn listen(&self, folder: &Path, mode: RecursiveMode) {
        if let Some(watcher) = &mut *lock(&self.watcher)
            && let Err(error) = watcher.watch(folder, mode)
        {
            warn(folder, &error);
        }
    }
}

impl Interest {
    fn take(&self, event: notify::Result<notify::Event>) {
        let is_change = match event {
            Ok(event) if matches!(event.kind, EventKind::Access(_)) => false,
            Ok(event) => event.need_rescan() || event.paths.iter().any(|path| self.counts(path)),
            Err(_) => true,
        };
        if is_change {
            self.version.send_modify(|version| *version += 1);
        }
    }

    fn counts(&self, path: &Path) -> bool {
        let is_visible = |inside: &Path| {
            let mut names = inside.iter().map(|name| name.as_encoded_bytes());
            names.all(|name| !name.starts_with(b".") || name == b".htaccess")
        };
        let mut insides = self.folders.iter().map(|folder| path.strip_prefix(folder));
        insides.any(|inside| inside.is_ok_and(is_visible)) || lock(&self.files).contains(path)
    }
}

fn real(folder: &Path) -> PathBuf {
    let here = Path::new(".").join(folder);
    here.canonicalize().unwrap_or(here)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn warn(folder: &Path, error: &notify::Error) {
    let message = format!("cannot watch for changes: {error}");
    let warning = Diagnostic::about(
        Code::System,
        folder,
        message,
        "reload the page yourself after an edit",
    );
    super::log(&warning.into_warning().to_string());
}
