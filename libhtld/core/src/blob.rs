//! Shared bytes, in memory or mapped from a file.

use alloc::sync::Arc;
use alloc::vec;
use core::ops::Deref;
use std::fs::File;
use std::io::Read;
use std::{fmt, io};

/// The contents of a file. A clone shares them, so a response can send from a map without copying it.
#[derive(Clone)]
pub struct Blob(Arc<dyn AsRef<[u8]> + Send + Sync>);

impl Blob {
    /// Wraps any owner of bytes, such as a `Vec<u8>` or the result of `include_bytes!`.
    pub fn new(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Blob {
        Blob(Arc::new(bytes))
    }
}

impl Deref for Blob {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        (*self.0).as_ref()
    }
}

impl AsRef<[u8]> for Blob {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl fmt::Debug for Blob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Blob({} bytes)", self.len())
    }
}

/// Reads the whole of `file`, which must still have `size` bytes.
pub(crate) fn read(mut file: &File, size: u64) -> io::Result<Blob> {
    let mut bytes = vec![0; size as usize];
    file.read_exact(&mut bytes)?;
    Ok(Blob::new(bytes))
}

/// Maps the first `size` bytes of `file`, read-only.
#[allow(unsafe_code)]
pub(crate) fn map(file: &File, size: u64) -> io::Result<memmap2::Mmap> {
    let size = usize::try_from(size).map_err(|_| io::ErrorKind::FileTooLarge)?;
    // SAFETY: a map changes if its file is rewritten in place. Files belong to the deployer, and `htc` only replaces
    // them by rename. Every reader checks its bounds at each use, so changed bytes are wrong bytes and no worse.
    unsafe { memmap2::MmapOptions::new().len(size).map(file) }
}
