//! The system, as a link sees it.

use std::borrow::Cow;
use std::cell::RefCell;
use std::os::unix::ffi::OsStringExt;
use std::sync::LazyLock;
use std::time::SystemTime;

use htld_core::report::Report;
use htld_core::value::Value;
use htld_core::world::{Call, FileInfo, FileResult};
use htld_core::{Blob, Data, Result, World};
use htld_system::files::{self, file_error, path_of};
use htld_system::{Cache, process};

use crate::semantics::EXTERNAL;

static FILES: LazyLock<Cache> = LazyLock::new(Cache::default);

/// Serves one link.
#[derive(Default)]
pub struct System {
    /// The lines for Python's `logging`.
    pub log: RefCell<Vec<String>>,
    /// Whether the link has a session, which can call Python's functions.
    pub has_session: bool,
}

impl World for System {
    fn open(&self, path: &[u8]) -> FileResult<Blob> {
        FILES.open(path_of(path)).map_err(file_error)
    }

    fn open_data(&self, path: &[u8]) -> FileResult<Result<Data>> {
        FILES.open_data(path_of(path)).map_err(file_error)
    }

    fn is_intact(&self, file: &[u8]) -> bool {
        htld_system::is_intact(file)
    }

    fn info(&self, path: &[u8]) -> FileResult<FileInfo> {
        Ok(files::info(
            &files::metadata(path_of(path)).map_err(file_error)?,
        ))
    }

    fn is_folder(&self, path: &[u8]) -> bool {
        path_of(path).is_dir()
    }

    fn read_link(&self, path: &[u8]) -> Option<Vec<u8>> {
        Some(path_of(path).read_link().ok()?.into_os_string().into_vec())
    }

    fn working_folder(&self) -> Option<Vec<u8>> {
        Some(std::env::current_dir().ok()?.into_os_string().into_vec())
    }

    fn variable(&self, name: &str) -> Option<Cow<'_, [u8]>> {
        process::variable(name).map(Cow::Owned)
    }

    fn variable_names(&self) -> Vec<String> {
        process::variable_names()
    }

    fn now(&self) -> i64 {
        process::since_1970(SystemTime::now()).0
    }

    fn random(&self) -> Option<[u8; 16]> {
        process::random()
    }

    fn report(&self, report: &Report<'_>) {
        self.log.borrow_mut().push(report.to_string());
    }

    /// Only the session can turn values of this link into Python's, and the way to it is through the runtime.
    fn call<'a>(&self, name: &[u8], call: &mut Call<'_, 'a>) -> Option<Result<Value<'a>>> {
        self.has_session.then(|| {
            let body = call.block("")?;
            let rt = call.runtime();
            let body = body.map(|markup| rt.text(markup)).transpose()?;
            EXTERNAL.call(rt, &[rt.text(name)?, call.args, call.named, body.into()])
        })
    }
}
