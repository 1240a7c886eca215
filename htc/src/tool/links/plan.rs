//! The output of a build as the resolver sees it, before anything is written.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Bound;
use std::path::{Path, PathBuf};

use htld_core::report::Report;
use htld_core::route::table;
use htld_core::value::Value;
use htld_core::world::{Call, FileError, FileInfo, FileResult};
use htld_core::{Blob, Data, Result, World};
use htld_system::files::bytes_of;

const MISSING: FileError = FileError::missing("the build makes no such file");

/// A world that has the site's table, and an empty file for each output.
pub struct Plan {
    table: Blob,
    /// The source of each output.
    outputs: BTreeMap<Vec<u8>, PathBuf>,
}

impl Plan {
    /// `outputs` are pairs of an output and its source, both from the site's folder.
    pub fn new(table: Blob, outputs: impl Iterator<Item = (PathBuf, PathBuf)>) -> Plan {
        let outputs = outputs.map(|(output, source)| (bytes_of(&output).into(), source));
        Plan {
            table,
            outputs: outputs.collect(),
        }
    }

    pub fn source_of(&self, output: &[u8]) -> Option<&Path> {
        self.outputs.get(output).map(PathBuf::as_path)
    }

    pub fn sources(&self) -> impl Iterator<Item = &Path> {
        self.outputs.values().map(PathBuf::as_path)
    }

    pub fn outputs_starting_with(&self, start: &[u8]) -> impl Iterator<Item = &[u8]> {
        let later = (Bound::Included(start), Bound::Unbounded);
        let outputs = self.outputs.range::<[u8], _>(later);
        (outputs.map(|(output, _)| output.as_slice())).take_while(move |it| it.starts_with(start))
    }
}

impl World for Plan {
    fn open(&self, path: &[u8]) -> FileResult<Blob> {
        match self.outputs.contains_key(path) {
            _ if path == table::FILE_NAME.as_bytes() => Ok(self.table.clone()),
            true => Ok(Blob::new([])),
            false => Err(MISSING),
        }
    }

    fn is_folder(&self, path: &[u8]) -> bool {
        let inside = [path, b"/"].concat();
        path.is_empty() || self.outputs_starting_with(&inside).next().is_some()
    }

    fn open_data(&self, _: &[u8]) -> FileResult<Result<Data>> {
        Err(MISSING)
    }

    fn is_intact(&self, _: &[u8]) -> bool {
        true
    }

    fn info(&self, _: &[u8]) -> FileResult<FileInfo> {
        Err(MISSING)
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

    fn report(&self, _: &Report<'_>) {}

    fn call<'a>(&self, _: &[u8], _: &mut Call<'_, 'a>) -> Option<Result<Value<'a>>> {
        None
    }
}
