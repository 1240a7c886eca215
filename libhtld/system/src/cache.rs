//! Files kept between requests.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::SystemTime;

use htld_core::world::FileInfo;
use htld_core::{Blob, Data, Result, data};

use crate::Stamp;
use crate::files::{self, bytes_of};
use crate::truncation::GuardedMap;

/// A file up to this size is copied, so that nothing done to it later can touch a page in flight.
pub const COPIED_BYTES: u64 = 1 << 20;
/// All that is kept.
const BUDGET: usize = 128 << 20;
/// What an entry costs besides its bytes, which also bounds the number of entries.
const ENTRY_BYTES: usize = 4 << 10;

/// Keeps files and converted JSON. Each use asks the system whether the file has changed. Clones share it.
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
    opened: Opened,
    bytes: usize,
}

/// A file as it was at one moment.
#[derive(Clone, Debug)]
pub(crate) struct Opened {
    pub file: Blob,
    pub info: FileInfo,
    /// None if the file was so new that a further change might leave the stamp as it is.
    stamp: Option<Stamp>,
    /// Once it has been read as data.
    data: Option<Data>,
}

/// What owns the bytes of a file that the cache has opened.
pub(crate) struct CachedFile {
    contents: Contents,
    #[cfg(feature = "http")]
    pub spans: crate::http::gzip::Spans,
}

enum Contents {
    Copied(Vec<u8>),
    Mapped(GuardedMap),
}

impl AsRef<[u8]> for CachedFile {
    fn as_ref(&self) -> &[u8] {
        match &self.contents {
            Contents::Copied(bytes) => bytes,
            Contents::Mapped(map) => map.as_ref(),
        }
    }
}

impl Cache {
    /// The contents of a regular file.
    pub fn open(&self, path: &Path) -> io::Result<Blob> {
        Ok(self.current(path)?.file)
    }

    /// The data in a file. The outer error is that of opening it, and the inner one that of its contents.
    pub fn open_data(&self, path: &Path) -> io::Result<Result<Data>> {
        Ok(self.data_of(path, &mut self.current(path)?))
    }

    pub(crate) fn current(&self, path: &Path) -> io::Result<Opened> {
        let stamp = Stamp::of(&files::metadata(path)?);
        let entries = self.0.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(Entry { opened, .. }) = entries.by_path.get(bytes_of(path))
            && opened.stamp == Some(stamp)
            && crate::is_intact(&opened.file)
        {
            return Ok(opened.clone());
        }
        drop(entries);
        let opened = read(path)?;
        self.keep(path, &opened);
        Ok(opened)
    }

    pub(crate) fn data_of(&self, path: &Path, opened: &mut Opened) -> Result<Data> {
        if let Some(data) = &opened.data {
            return Ok(data.clone());
        }
        let data = Data::from_blob(&path.to_string_lossy(), opened.file.clone())?;
        opened.data = Some(data.clone());
        self.keep(path, opened);
        Ok(data)
    }

    fn keep(&self, path: &Path, opened: &Opened) {
        let image = opened.data.as_ref().map(data::image_bytes);
        let converted = image
            .filter(|image| image.as_ptr() != opened.file.as_ptr())
            .map_or(0, <[u8]>::len);
        let bytes = ENTRY_BYTES + opened.file.len().min(COPIED_BYTES as usize) + converted;
        let mut entries = self.0.write().unwrap_or_else(PoisonError::into_inner);
        entries.remove(bytes_of(path));
        if opened.stamp.is_some() && bytes <= BUDGET {
            while entries.bytes + bytes > BUDGET {
                entries.evict_one();
            }
            entries.bytes += bytes;
            entries.by_path.insert(
                bytes_of(path).into(),
                Entry {
                    opened: opened.clone(),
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

fn read(path: &Path) -> io::Result<Opened> {
    let (started, (file, metadata)) = (SystemTime::now(), files::open_regular(path)?);
    // A status file of a kernel changes without a trace in its stamp.
    let mut is_status_file = false;
    let contents = if metadata.len() > COPIED_BYTES
        && let Some(map) = files::try_map(GuardedMap::new(&file, metadata.len()), metadata.len())?
    {
        Contents::Mapped(map)
    } else {
        let bytes = files::read(&file, metadata.len())?;
        is_status_file = bytes.is_empty() || bytes.len() as u64 != metadata.len();
        Contents::Copied(bytes)
    };
    Ok(Opened {
        file: Blob::new(CachedFile {
            contents,
            #[cfg(feature = "http")]
            spans: Default::default(),
        }),
        info: files::info(&metadata),
        stamp: Some(Stamp::of(&metadata))
            .filter(|stamp| !is_status_file && stamp.settles_at() < started),
        data: None,
    })
}
