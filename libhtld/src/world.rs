//! A [`Linker`]'s host and functions, as the core sees them.

use std::borrow::Cow;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use htld_core::report::Report;
use htld_core::value::Value;
use htld_core::world::{FileInfo, FileResult};
use htld_core::{Blob, Data, Result, World, world};
use htld_system::files::{file_error, path_of};
use htld_system::process::since_1970;

use crate::call::{self, Functions};
use crate::{Host, Submission, System};

/// This is a type of its own, and private, so that the core's trait stays out of the public interface.
#[derive(Clone, Default)]
pub struct Embedding {
    pub host: Option<std::sync::Arc<dyn Host>>,
    pub functions: Functions,
}

impl Embedding {
    fn host(&self) -> &dyn Host {
        self.host.as_deref().unwrap_or(&System)
    }

    pub fn save(&self, form: &htld_core::Submission) -> Result<()> {
        self.host().save(&Submission(form))
    }
}

fn into_bytes(path: PathBuf) -> Vec<u8> {
    path.into_os_string().into_vec()
}

impl World for Embedding {
    fn open(&self, path: &[u8]) -> FileResult<Blob> {
        self.host().open(path_of(path)).map_err(file_error)
    }

    fn open_data(&self, path: &[u8]) -> FileResult<Result<Data>> {
        let data = self.host().open_data(path_of(path)).map_err(file_error)?;
        Ok(data.map(|data| data.0))
    }

    fn is_intact(&self, file: &[u8]) -> bool {
        htld_system::is_intact(file)
    }

    fn info(&self, path: &[u8]) -> FileResult<FileInfo> {
        let info = self.host().info(path_of(path)).map_err(file_error)?;
        let (modified, modified_nanoseconds) = since_1970(info.modified);
        Ok(FileInfo {
            size: info.size,
            modified,
            modified_nanoseconds,
        })
    }

    fn is_folder(&self, path: &[u8]) -> bool {
        self.host().is_folder(path_of(path))
    }

    fn read_link(&self, path: &[u8]) -> Option<Vec<u8>> {
        self.host().link_target(path_of(path)).map(into_bytes)
    }

    fn working_folder(&self) -> Option<Vec<u8>> {
        self.host().working_folder().map(into_bytes)
    }

    fn variable(&self, name: &str) -> Option<Cow<'_, [u8]>> {
        self.host().variable(name).map(Cow::Owned)
    }

    fn variable_names(&self) -> Vec<String> {
        self.host().variable_names()
    }

    fn now(&self) -> i64 {
        since_1970(self.host().now()).0
    }

    fn random(&self) -> Option<[u8; 16]> {
        htld_system::process::random()
    }

    fn report(&self, report: &Report<'_>) {
        self.host().log(&report.to_string());
    }

    fn call<'a>(&self, name: &[u8], call: &mut world::Call<'_, 'a>) -> Option<Result<Value<'a>>> {
        let function = self.functions.get(&htld_core::unicode::to_text(name))?;
        Some(call::run(&**function, call))
    }
}
