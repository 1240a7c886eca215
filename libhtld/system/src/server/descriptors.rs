//! Sharing out the descriptors, so that a page always finds one to open its files with.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// For the standard streams, the listener, the signals and the log.
const FOR_THE_PROCESS: usize = 16;
/// For its event queue, a file that it reads, and connections that are on their way to it.
const FOR_EACH_WORKER: usize = 8;
const MOST_CONNECTIONS: usize = 8192;

/// How many more files may be held open while they are sent.
static FREE_FOR_FILES: AtomicUsize = AtomicUsize::new(0);

/// Takes all descriptors that the system allows, and tells how many connections each of the `workers` may have.
pub fn share_among(workers: usize) -> usize {
    let maximum = getrlimit(Resource::Nofile).maximum;
    // Where that fails, the lower limit serves.
    let _ = setrlimit(
        Resource::Nofile,
        Rlimit {
            current: maximum,
            maximum,
        },
    );
    let limit = getrlimit(Resource::Nofile)
        .current
        .and_then(|limit| limit.try_into().ok());
    let free = limit
        .unwrap_or(usize::MAX)
        .saturating_sub(FOR_THE_PROCESS + FOR_EACH_WORKER * workers);
    let for_files = free / 8;
    FREE_FOR_FILES.store(for_files, Relaxed);
    ((free - for_files) / workers).clamp(1, MOST_CONNECTIONS)
}

/// The right to hold one file open.
pub struct FilePermit(());

impl FilePermit {
    pub fn take() -> Option<FilePermit> {
        let taken = FREE_FOR_FILES.fetch_update(Relaxed, Relaxed, |free| free.checked_sub(1));
        taken.ok().map(|_| FilePermit(()))
    }
}

impl Drop for FilePermit {
    fn drop(&mut self) {
        FREE_FOR_FILES.fetch_add(1, Relaxed);
    }
}
