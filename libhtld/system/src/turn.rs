//! The world of a server, for one turn of its event loop.

use std::borrow::Cow;
use std::cell::RefCell;
use std::os::unix::ffi::OsStringExt;
use std::time::SystemTime;

use foldhash::HashMap;
use htld_core::report::Report;
use htld_core::value::Value;
use htld_core::world::{Call, FileInfo, FileResult};
use htld_core::{Blob, Data, Result, World};

use crate::cache::Opened;
use crate::files::{self, file_error, path_of};
use crate::{Cache, process};

/// A turn forgets all when it has seen this many paths, which bounds what it holds on to.
const MOST_PATHS: usize = 256;

/// The system as one thread of a server sees it.
///
/// A file that was checked after a request had arrived need not be checked again for that request. So a server reads all
/// requests that are waiting, calls [`Turn::begin`], and answers them with one check of each file. An edit still shows in
/// the very next request.
pub struct Turn {
    cache: Cache,
    /// Read once, since asking the process takes a lock and a copy.
    environment: HashMap<String, Vec<u8>>,
    now: i64,
    files: Known<FileResult<Opened>>,
    links: Known<Option<Vec<u8>>>,
    reports: RefCell<Vec<u8>>,
}

/// What has been found out about paths in this turn.
struct Known<T>(RefCell<HashMap<Vec<u8>, T>>);

impl<T> Known<T> {
    fn with<R>(&self, path: &[u8], find: impl FnOnce() -> T, then: impl FnOnce(&mut T) -> R) -> R {
        let mut known = self.0.borrow_mut();
        if let Some(found) = known.get_mut(path) {
            return then(found);
        }
        if known.len() == MOST_PATHS {
            known.clear();
        }
        then(known.entry(path.into()).or_insert(find()))
    }
}

impl Turn {
    pub fn new(cache: &Cache) -> Turn {
        let variable = |name: String| Some((name.clone(), process::variable(&name)?));
        let mut turn = Turn {
            cache: cache.clone(),
            environment: process::variable_names()
                .into_iter()
                .filter_map(variable)
                .collect(),
            now: 0,
            files: Known(RefCell::default()),
            links: Known(RefCell::default()),
            reports: RefCell::default(),
        };
        turn.begin();
        turn
    }

    /// Forgets what was checked. Call it between reading requests and answering them.
    pub fn begin(&mut self) {
        self.now = process::since_1970(SystemTime::now()).0;
        self.files.0.get_mut().clear();
        self.links.0.get_mut().clear();
        self.reports.get_mut().clear();
    }

    /// The lines that were logged since this was last called.
    pub fn take_reports(&self) -> Vec<u8> {
        self.reports.take()
    }

    pub(crate) fn with_file<R>(
        &self,
        path: &[u8],
        then: impl FnOnce(&mut Opened) -> R,
    ) -> FileResult<R> {
        let open = || self.cache.current(path_of(path)).map_err(file_error);
        self.files.with(path, open, |opened| {
            opened.as_mut().map(then).map_err(|error| error.clone())
        })
    }
}

impl World for Turn {
    fn open(&self, path: &[u8]) -> FileResult<Blob> {
        self.with_file(path, |opened| opened.file.clone())
    }

    fn open_data(&self, path: &[u8]) -> FileResult<Result<Data>> {
        self.with_file(path, |opened| self.cache.data_of(path_of(path), opened))
    }

    fn is_intact(&self, file: &[u8]) -> bool {
        crate::is_intact(file)
    }

    fn info(&self, path: &[u8]) -> FileResult<FileInfo> {
        match self.files.0.borrow().get(path) {
            Some(Ok(opened)) => return Ok(opened.info),
            Some(Err(error)) if error.is_missing => return Err(error.clone()),
            _ => {}
        }
        let error = match files::metadata(path_of(path)) {
            Ok(metadata) => return Ok(files::info(&metadata)),
            Err(error) => file_error(error),
        };
        // Each request for a plain file asks for its compressed copies, which mostly are not there.
        self.files.with(path, || Err(error.clone()), |_| {});
        Err(error)
    }

    fn is_folder(&self, path: &[u8]) -> bool {
        path_of(path).is_dir()
    }

    fn read_link(&self, path: &[u8]) -> Option<Vec<u8>> {
        let read = || Some(path_of(path).read_link().ok()?.into_os_string().into_vec());
        self.links.with(path, read, |target| target.clone())
    }

    fn working_folder(&self) -> Option<Vec<u8>> {
        Some(std::env::current_dir().ok()?.into_os_string().into_vec())
    }

    fn variable(&self, name: &str) -> Option<Cow<'_, [u8]>> {
        self.environment.get(name).map(|value| value[..].into())
    }

    fn variable_names(&self) -> Vec<String> {
        self.environment.keys().cloned().collect()
    }

    fn now(&self) -> i64 {
        self.now
    }

    fn random(&self) -> Option<[u8; 16]> {
        process::random()
    }

    fn report(&self, report: &Report<'_>) {
        let line = report.to_string();
        process::log(&line);
        self.reports
            .borrow_mut()
            .extend(format!("htld: {line}\n").bytes());
    }

    fn call<'a>(&self, _: &[u8], _: &mut Call<'_, 'a>) -> Option<Result<Value<'a>>> {
        None
    }
}
