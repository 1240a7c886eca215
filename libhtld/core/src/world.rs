//! The one way from the linker to all that is outside it.

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;

pub use crate::call::Call;
pub use crate::error::{FileError, FileResult};
use crate::report::Report;
use crate::value::Value;
use crate::{Blob, Data, Result};

/// Files, the environment, the clock, the log, and the functions of the embedding program.
///
/// No method has a default, so that nothing reaches a real system by accident. A path is bytes, with `/` between names.
pub trait World {
    /// The contents of a regular file. Anything else, such as a folder or a pipe, counts as missing.
    fn open(&self, path: &[u8]) -> FileResult<Blob>;

    /// The data in a file. The outer error is that of opening it, and the inner one that of its contents.
    fn open_data(&self, path: &[u8]) -> FileResult<Result<Data>>;

    /// Whether `file`, the whole of something that was opened, has not been cut short since.
    fn is_intact(&self, file: &[u8]) -> bool;

    /// The size and age of a regular file.
    fn info(&self, path: &[u8]) -> FileResult<FileInfo>;

    /// Whether there is a folder at `path`.
    fn is_folder(&self, path: &[u8]) -> bool;

    /// The target of `path`, if it is a symbolic link.
    fn read_link(&self, path: &[u8]) -> Option<Vec<u8>>;

    /// The absolute path from which relative ones start.
    fn working_folder(&self) -> Option<Vec<u8>>;

    /// A variable of the environment.
    fn variable(&self, name: &str) -> Option<Cow<'_, [u8]>>;

    /// The names of all variables of the environment.
    fn variable_names(&self) -> Vec<String>;

    /// Whole seconds since 1970.
    fn now(&self) -> i64;

    /// 128 bits that nobody can guess, unless the system has none to give.
    fn random(&self) -> Option<[u8; 16]>;

    /// Takes note of something that went wrong.
    fn report(&self, report: &Report<'_>);

    /// Runs a function of the embedding program, if there is one of this name.
    fn call<'a>(&self, name: &[u8], call: &mut Call<'_, 'a>) -> Option<Result<Value<'a>>>;
}

/// What can be known of a file without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileInfo {
    /// Its size in bytes.
    pub size: u64,
    /// When it was last changed, in whole seconds since 1970.
    pub modified: i64,
    /// The fraction of a second that follows `modified`.
    pub modified_nanoseconds: u32,
}

/// A world with no files, no variables and no functions, at the start of 1970. Reports go to the function that it holds.
pub struct Void<F>(pub F);

const NO_FILES: FileError = FileError::missing("there are no files here");

impl<F: Fn(&Report<'_>)> World for Void<F> {
    fn open(&self, _: &[u8]) -> FileResult<Blob> {
        Err(NO_FILES)
    }

    fn open_data(&self, _: &[u8]) -> FileResult<Result<Data>> {
        Err(NO_FILES)
    }

    fn is_intact(&self, _: &[u8]) -> bool {
        true
    }

    fn info(&self, _: &[u8]) -> FileResult<FileInfo> {
        Err(NO_FILES)
    }

    fn is_folder(&self, _: &[u8]) -> bool {
        false
    }

    fn read_link(&self, _: &[u8]) -> Option<Vec<u8>> {
        None
    }

    fn working_folder(&self) -> Option<Vec<u8>> {
        None
    }

    fn variable(&self, _: &str) -> Option<Cow<'_, [u8]>> {
        None
    }

    fn variable_names(&self) -> Vec<String> {
        Vec::new()
    }

    fn now(&self) -> i64 {
        0
    }

    fn random(&self) -> Option<[u8; 16]> {
        None
    }

    fn report(&self, report: &Report<'_>) {
        self.0(report);
    }

    fn call<'a>(&self, _: &[u8], _: &mut Call<'_, 'a>) -> Option<Result<Value<'a>>> {
        None
    }
}
