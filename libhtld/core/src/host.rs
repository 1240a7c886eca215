//! The linker's only way to files, the clock, the environment and the log.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::time::SystemTime;

use crate::{Blob, Data, Result, blob};

/// Up to one page, reading a file costs less than mapping it.
const READ_BYTES: u64 = 4 << 10;

/// The world outside a link. Each method defaults to the real system, so an implementation overrides only what differs.
///
/// ```
/// use libhtld::{Blob, Host, Linker, Object, Request};
/// use std::{io, path::Path};
///
/// struct Firmware;
///
/// impl Host for Firmware {
///     fn open(&self, path: &Path) -> io::Result<Blob> {
///         match path.to_str() {
///             Some("rom/menu.html") => Ok(Blob::new("<nav></nav>")),
///             _ => Err(io::ErrorKind::NotFound.into()),
///         }
///     }
/// }
///
/// let page = Object::from_bytes("page", "7\t0\tmenu.html\n\n")?;
/// let response = Linker::new().root("rom").host(Firmware).link(&page, &Request::new())?;
/// assert_eq!(response.to_vec(), b"<nav></nav>");
/// # Ok::<(), libhtld::Error>(())
/// ```
pub trait Host: Send + Sync {
    /// The contents of a regular file. Anything else, such as a folder or a pipe, is [`io::ErrorKind::NotFound`].
    fn open(&self, path: &Path) -> io::Result<Blob> {
        let (file, metadata) = open_regular(path)?;
        if metadata.len() <= READ_BYTES {
            return blob::read(&file, metadata.len());
        }
        Ok(Blob::new(blob::map(&file, metadata.len())?))
    }

    /// The data in a file. The outer error is that of opening it, and the inner one that of its contents.
    fn open_data(&self, path: &Path) -> io::Result<Result<Data>> {
        Ok(Data::from_blob(&path.to_string_lossy(), self.open(path)?))
    }

    /// The size and age of a regular file.
    fn info(&self, path: &Path) -> io::Result<FileInfo> {
        let metadata = regular(fs::metadata(path)?)?;
        Ok(FileInfo::new(metadata.len(), metadata.modified()?))
    }

    /// A variable of the environment.
    fn variable(&self, name: &str) -> Option<Vec<u8>> {
        std::env::var_os(name).map(OsStringExt::into_vec)
    }

    /// The names of all variables of the environment.
    fn variable_names(&self) -> Vec<String> {
        std::env::vars_os()
            .filter_map(|(name, _)| name.into_string().ok())
            .collect()
    }

    /// The present time.
    fn now(&self) -> SystemTime {
        SystemTime::now()
    }

    /// Records one line about a link, such as a refused URL.
    fn log(&self, line: &str) {
        // One write, so that lines of several threads do not mix. With no log to write to, the page still goes out.
        let _ = io::stderr().write_all(format!("htld: {line}\n").as_bytes());
    }
}

/// The real system, with each file opened anew for each link.
#[derive(Clone, Copy, Debug, Default)]
pub struct System;

impl Host for System {}

/// What a page can learn about a file without reading it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FileInfo {
    /// Its size in bytes.
    pub size: u64,
    /// When it was last changed.
    pub modified: SystemTime,
}

impl FileInfo {
    /// A file of this size, last changed at this time.
    pub fn new(size: u64, modified: SystemTime) -> FileInfo {
        FileInfo { size, modified }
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

pub(crate) fn regular(metadata: Metadata) -> io::Result<Metadata> {
    if metadata.is_file() {
        Ok(metadata)
    } else {
        Err(io::Error::new(
            io::ErrorKind::NotFound,
            "not a regular file",
        ))
    }
}

/// Whether `error` says that there is no such file, as opposed to one that cannot be read.
pub(crate) fn is_missing(error: &io::Error) -> bool {
    use io::ErrorKind::{InvalidFilename, NotADirectory, NotFound};
    // Opening a socket gives ENXIO.
    matches!(error.kind(), NotFound | NotADirectory | InvalidFilename)
        || error.raw_os_error() == Some(libc::ENXIO)
}
