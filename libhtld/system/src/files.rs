//! Files, each opened anew.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;

use htld_core::world::{FileError, FileInfo};
use htld_core::{Blob, Data, Object, Result, limits};

/// A path of the core as one of `std`.
pub fn path_of(bytes: &[u8]) -> &Path {
    OsStr::from_bytes(bytes).as_ref()
}

/// A path of `std` as one of the core.
pub fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

/// The contents of a regular file, read if it is small and mapped if not.
pub fn open(path: &Path) -> io::Result<Blob> {
    let (file, metadata) = open_regular(path)?;
    if metadata.len() > limits::READ_BYTES
        && let Some(map) = try_map(map(&file, metadata.len()), metadata.len())?
    {
        return Ok(Blob::new(map));
    }
    read(&file, metadata.len()).map(Blob::new)
}

/// The map of a file of this `size`, or nothing if that has failed and the file is small enough to be read instead.
/// A file of `/sys` claims the size of a page, which may be 64 KiB, and cannot be mapped.
pub(crate) fn try_map<M>(map: io::Result<M>, size: u64) -> io::Result<Option<M>> {
    match map {
        Err(_) if size <= limits::STATUS_FILE_BYTES as u64 => Ok(None),
        map => map.map(Some),
    }
}

/// All of a file that has given its `size`. A status file of a kernel gives 0, or a whole page, whatever it holds.
pub(crate) fn read(file: &File, size: u64) -> io::Result<Vec<u8>> {
    let most = size.max(limits::STATUS_FILE_BYTES as u64);
    let mut bytes = Vec::with_capacity(size as usize + 1);
    file.take(most + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 != size && file.metadata()?.len() != size {
        return Err(io::Error::other(
            "the file changed while it was read; replace files by rename",
        ));
    }
    if bytes.len() as u64 > most {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    Ok(bytes)
}

/// The object at `path`.
pub fn open_object(path: &Path) -> Result<Object> {
    Object::from_file(bytes_of(path), open(path).map_err(file_error))
}

/// The JSON or the data image at `path`.
pub fn open_data(path: &Path) -> Result<Data> {
    let opened = open(path).map(|file| Data::from_blob(&path.to_string_lossy(), file));
    Data::from_file(bytes_of(path), opened.map_err(file_error))
}

/// What the system knows of a regular file.
pub fn metadata(path: &Path) -> io::Result<Metadata> {
    regular(fs::metadata(path)?)
}

/// What the core wants to know of a file.
pub fn info(metadata: &Metadata) -> FileInfo {
    FileInfo {
        size: metadata.len(),
        modified: metadata.mtime(),
        modified_nanoseconds: metadata.mtime_nsec() as u32,
    }
}

/// An error of `std` as one of the core.
pub fn file_error(error: io::Error) -> FileError {
    use io::ErrorKind::{InvalidFilename, NotADirectory, NotFound};
    // Opening a socket gives ENXIO.
    let is_missing = matches!(error.kind(), NotFound | NotADirectory | InvalidFilename)
        || error.raw_os_error() == Some(libc::ENXIO);
    FileError {
        is_missing,
        cause: error.to_string().into(),
    }
}

pub(crate) fn open_regular(path: &Path) -> io::Result<(File, Metadata)> {
    // Without O_NONBLOCK, opening a named pipe waits for a writer.
    let file = File::options()
        .read(true)
        .custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY)
        .open(path)?;
    let metadata = regular(file.metadata()?)?;
    Ok((file, metadata))
}

fn regular(metadata: Metadata) -> io::Result<Metadata> {
    if metadata.is_file() {
        Ok(metadata)
    } else {
        Err(io::Error::new(
            io::ErrorKind::NotFound,
            "not a regular file",
        ))
    }
}

/// Maps the first `size` bytes of `file`, read-only.
#[allow(unsafe_code)]
pub(crate) fn map(file: &File, size: u64) -> io::Result<memmap2::Mmap> {
    let size = usize::try_from(size).map_err(|_| io::ErrorKind::FileTooLarge)?;
    // SAFETY: a map changes if its file is rewritten in place. Files belong to the deployer, and `htc` only replaces
    // them by rename. Every reader checks its bounds at each use, so changed bytes are wrong bytes and no worse.
    unsafe { memmap2::MmapOptions::new().len(size).map(file) }
}
