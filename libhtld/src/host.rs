//! The linker's only way to files, the clock, the environment and the log.

use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use htld_system::{files, process};

use crate::{Blob, Data, Result};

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
        files::open(path)
    }

    /// The data in a file. The outer error is that of opening it, and the inner one that of its contents.
    fn open_data(&self, path: &Path) -> io::Result<Result<Data>> {
        Ok(htld_core::Data::from_blob(&path.to_string_lossy(), self.open(path)?).map(Data))
    }

    /// The size and age of a regular file.
    fn info(&self, path: &Path) -> io::Result<FileInfo> {
        let metadata = files::metadata(path)?;
        Ok(FileInfo::new(metadata.len(), metadata.modified()?))
    }

    /// Whether there is a folder at `path`.
    fn is_folder(&self, path: &Path) -> bool {
        path.is_dir()
    }

    /// The target of `path`, if it is a symbolic link that a request should follow only once.
    ///
    /// By default none is, and paths reach the other methods as they were written. A [`Cache`] gives the real targets, so
    /// that turning a link to a new release cannot mix two releases in one page.
    fn link_target(&self, _path: &Path) -> Option<PathBuf> {
        None
    }

    /// The absolute path from which relative ones start.
    fn working_folder(&self) -> Option<PathBuf> {
        std::env::current_dir().ok()
    }

    /// A variable of the environment.
    fn variable(&self, name: &str) -> Option<Vec<u8>> {
        process::variable(name)
    }

    /// The names of all variables of the environment.
    fn variable_names(&self) -> Vec<String> {
        process::variable_names()
    }

    /// The present time.
    fn now(&self) -> SystemTime {
        SystemTime::now()
    }

    /// Puts a form into the inbox. If this fails, so does the link.
    fn save(&self, form: &Submission<'_>) -> Result<()> {
        htld_system::save(form.0)
    }

    /// Records one line about a link, such as a refused URL.
    fn log(&self, line: &str) {
        process::log(line);
    }
}

/// The real system, with each file opened anew for each link.
#[derive(Clone, Copy, Debug, Default)]
pub struct System;

impl Host for System {}

/// A [`Host`] for servers, which keeps up to 128 MiB of files and converted JSON. Clones share it.
///
/// Each use asks the system whether the file has changed. Files over 1 MiB are mapped, and the first of them installs
/// a handler for `SIGBUS`, so that writing over one cannot end the process. A link that has used such a file fails.
///
/// ```
/// let linker = libhtld::Linker::new().host(libhtld::Cache::new());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cache(htld_system::Cache);

impl Cache {
    /// An empty cache.
    pub fn new() -> Cache {
        Cache::default()
    }
}

impl Host for Cache {
    fn open(&self, path: &Path) -> io::Result<Blob> {
        self.0.open(path)
    }

    fn open_data(&self, path: &Path) -> io::Result<Result<Data>> {
        Ok(self.0.open_data(path)?.map(Data))
    }

    fn link_target(&self, path: &Path) -> Option<PathBuf> {
        path.read_link().ok()
    }
}

/// A form that a page wants saved.
#[derive(Clone, Copy, Debug)]
pub struct Submission<'s>(pub(crate) &'s htld_core::Submission);

impl Submission<'_> {
    /// The folder in the inbox that the page has named.
    pub fn folder(&self) -> &Path {
        files::path_of(&self.0.folder)
    }

    /// The contents of its file.
    pub fn json(&self) -> &[u8] {
        &self.0.json
    }
}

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
