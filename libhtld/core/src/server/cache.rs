//! Files kept between requests.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use std::fs::{self, Metadata};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, SystemTime};

use super::truncation::GuardedMap;
use crate::host::{open_regular, regular};
use crate::{Blob, Data, Host, Result, data};

/// A file up to this size is copied, so that nothing done to it later can touch a page in flight.
const COPIED_BYTES: u64 = 1 << 20;
/// All that is kept.
const BUDGET: usize = 128 << 20;
/// What an entry costs besides its bytes, which also bounds the number of entries.
const ENTRY_BYTES: usize = 4 << 10;

/// A [`Host`] for servers, which keeps up to 128 MiB of files and converted JSON. Clones share it.
///
/// Each use asks the system whether the file has changed. Files over 1 MiB are mapped, and the first of them installs
/// a handler for `SIGBUS`, so that writing over one cannot end the process.
///
/// ```
/// let linker = libhtld::Linker::new().host(libhtld::Cache::new());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cache(Arc<RwLock<Entries>>);

#[derive(Debug, Default)]
struct Entries {
    by_path: BTreeMap<Vec<u8>, Entry>,
    bytes: usize,
    /// Eviction goes round the paths, and has come as far as this one.
    hand: Vec<u8>,
}

#[derive(Debug)]
struct Entry {
    stamp: Stamp,
    file: Blob,
    data: Option<Data>,
    bytes: usize,
}

/// What changes whenever a file does: its size, its identity, and the times of its contents and of its inode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp(pub [i64; 4]);

impl Stamp {
    /// The stamp of a file.
    pub fn of(file: &Metadata) -> Stamp {
        let time = |seconds: i64, nanoseconds: i64| {
            seconds
                .wrapping_mul(1_000_000_000)
                .wrapping_add(nanoseconds)
        };
        let identity = file.ino() ^ file.dev().rotate_left(32);
        Stamp([
            file.len() as i64,
            time(file.mtime(), file.mtime_nsec()),
            identity as i64,
            time(file.ctime(), file.ctime_nsec()),
        ])
    }

    /// When the file system's clock will have moved on. Until then, a further change might leave the stamp as it is.
    pub fn settles_at(self) -> SystemTime {
        let changed = self.0[3].max(0) as u64;
        let tick = Duration::from_millis(if changed.is_multiple_of(1_000_000_000) {
            2000
        } else {
            12
        });
        SystemTime::UNIX_EPOCH + Duration::from_nanos(changed) + tick
    }
}

impl Cache {
    /// An empty cache.
    pub fn new() -> Cache {
        Cache::default()
    }

    /// The file, its stamp if that can be relied on, and its data if that has been converted.
    fn current(&self, path: &Path) -> io::Result<(Blob, Option<Stamp>, Option<Data>)> {
        let stamp = Stamp::of(&regular(fs::metadata(path)?)?);
        let entries = self.0.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(entry) = entries
            .by_path
            .get(path.as_os_str().as_bytes())
            .filter(|entry| entry.stamp == stamp)
        {
            return Ok((entry.file.clone(), Some(stamp), entry.data.clone()));
        }
        drop(entries);
        let (file, stamp) = read(path)?;
        self.keep(path, stamp, &file, None);
        Ok((file, stamp, None))
    }

    fn keep(&self, path: &Path, stamp: Option<Stamp>, file: &Blob, data: Option<&Data>) {
        let converted = data
            .map(data::image_bytes)
            .filter(|image| image.as_ptr() != file.as_ptr())
            .map_or(0, <[u8]>::len);
        let bytes = ENTRY_BYTES + file.len().min(COPIED_BYTES as usize) + converted;
        let mut entries = self.0.write().unwrap_or_else(PoisonError::into_inner);
        entries.remove(path.as_os_str().as_bytes());
        if let Some(stamp) = stamp.filter(|_| bytes <= BUDGET) {
            while entries.bytes + bytes > BUDGET {
                entries.evict_one();
            }
            entries.bytes += bytes;
            entries.by_path.insert(
                path.as_os_str().as_bytes().into(),
                Entry {
                    stamp,
                    file: file.clone(),
                    data: data.cloned(),
                    bytes,
                },
            );
        }
    }
}

impl Entries {
    fn remove(&mut self, path: &[u8]) {
        self.bytes -= self.by_path.remove(path).map_or(0, |entry| entry.bytes);
    }

    fn evict_one(&mut self) {
        let mut round = self.by_path.range(self.hand.clone()..).chain(&self.by_path);
        let victim = round
            .next()
            .map(|(path, _)| path.clone())
            .unwrap_or_default();
        self.remove(&victim);
        self.hand = victim;
    }
}

fn read(path: &Path) -> io::Result<(Blob, Option<Stamp>)> {
    let (started, (file, metadata)) = (SystemTime::now(), open_regular(path)?);
    let blob = if metadata.len() > COPIED_BYTES {
        Blob::new(GuardedMap::new(&file, metadata.len())?)
    } else {
        let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
        (&file).take(COPIED_BYTES + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 != metadata.len() {
            return Err(io::Error::other(
                "the file changed while it was read; replace files by rename",
            ));
        }
        Blob::new(bytes)
    };
    Ok((
        blob,
        Some(Stamp::of(&metadata)).filter(|stamp| stamp.settles_at() < started),
    ))
}

impl Host for Cache {
    fn open(&self, path: &Path) -> io::Result<Blob> {
        Ok(self.current(path)?.0)
    }

    fn open_data(&self, path: &Path) -> io::Result<Result<Data>> {
        let (file, stamp, known) = self.current(path)?;
        let convert = || {
            Data::from_blob(&path.to_string_lossy(), file.clone())
                .inspect(|data| self.keep(path, stamp, &file, Some(data)))
        };
        Ok(known.map_or_else(convert, Ok))
    }
}
