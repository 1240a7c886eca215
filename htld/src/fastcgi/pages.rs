//! From the parameters of a request to its page.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use htld_core::error::Quoted;
use libhtld::internal::link::root_of;
use libhtld::internal::{scan, server};
use libhtld::{
    Blob, Cache, Data, Error, ErrorKind, Host, Linker, Request, Response, Result, System,
};

pub struct Pages {
    linker: Linker,
    log: Arc<Mutex<Vec<u8>>>,
}

/// Also gathers the log of a request for the web server, since a spawner may have closed standard error.
struct Logging(Cache, Arc<Mutex<Vec<u8>>>);

impl Host for Logging {
    fn open(&self, path: &Path) -> io::Result<Blob> {
        self.0.open(path)
    }

    fn open_data(&self, path: &Path) -> io::Result<Result<Data>> {
        self.0.open_data(path)
    }

    fn log(&self, line: &str) {
        System.log(line);
        self.1
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(format!("htld: {line}\n").bytes());
    }
}

impl Pages {
    pub fn new(cache: &Cache, root: Option<&Path>) -> Pages {
        let log = Arc::default();
        Pages {
            linker: root
                .into_iter()
                .fold(Linker::new(), Linker::root)
                .host(Logging(cache.clone(), Arc::clone(&log))),
            log,
        }
    }

    /// The page, and what was logged about it.
    pub fn answer(&self, request: Result<Request>) -> (Response, Vec<u8>) {
        let response = match request {
            Ok(request) => {
                let linked = self
                    .object(&request)
                    .and_then(|object| server::link_path(&self.linker, &object, &request));
                linked.unwrap_or_else(|error| server::failure(&self.linker, &error, &request))
            }
            Err(error) => server::failure(&self.linker, &error, &Request::new()),
        };
        (
            response,
            std::mem::take(&mut self.log.lock().unwrap_or_else(PoisonError::into_inner)),
        )
    }

    fn object(&self, request: &Request) -> Result<PathBuf> {
        let (root, path) = (root_of(&self.linker, request), |bytes| {
            Path::new(OsStr::from_bytes(bytes))
        });
        let script = match (request.get("SCRIPT_FILENAME"), request.get("SCRIPT_NAME")) {
            (Some(named @ [_, ..]), _) => path(without_proxy(named)),
            (_, Some([b'/', name @ ..])) => path(name),
            _ => {
                return Err(Error::new(
                    ErrorKind::File,
                    "the server sends neither SCRIPT_FILENAME nor SCRIPT_NAME",
                ));
            }
        };
        // Symbolic links are the deployer's own, so only the root itself is ever resolved.
        let under = |root: &Path| {
            script
                .strip_prefix(root)
                .ok()
                .filter(|_| root.is_absolute())
        };
        let relative = Some(script)
            .filter(|script| script.is_relative())
            .or_else(|| under(&root));
        let relative = relative
            .or_else(|| under(&std::path::absolute(root.join(".")).ok()?))
            .or_else(|| under(&root.join(".").canonicalize().ok()?));
        match relative.filter(|relative| {
            relative
                .components()
                .all(|part| part != Component::ParentDir)
        }) {
            Some(relative) => Ok(root.join(relative)),
            None => {
                let [script, root] =
                    [script, &root].map(|path| Quoted(path.as_os_str().as_bytes()));
                Err(Error::new(
                    ErrorKind::NotFound,
                    format!("{script} is not beneath the root {root}"),
                ))
            }
        }
    }
}

/// Apache may send `proxy:fcgi://host/path?query`.
fn without_proxy(named: &[u8]) -> &[u8] {
    let Some(url) = named.strip_prefix(b"proxy:") else {
        return named;
    };
    let path_at = url
        .iter()
        .enumerate()
        .filter(|(_, byte)| **byte == b'/')
        .nth(2)
        .map_or(url.len(), |(at, _)| at);
    scan::split_once(&url[path_at..], b'?').map_or(&url[path_at..], |parts| parts.0)
}
