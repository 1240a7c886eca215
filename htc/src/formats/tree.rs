//! Data that is made of many files: a folder, or all that a path with values can name.

use std::path::{Path, PathBuf};

use htld_core::Data;
use rayon::prelude::*;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::cache::{Cache, Read};
use super::slug_of;
use crate::Diagnostic;
use crate::codes::Code;

pub enum Tree {
    File(PathBuf, Read),
    /// Its files. Each that holds an object gains `slug`.
    Folder(PathBuf, Vec<Tree>),
    List(Vec<Tree>),
    Text(String),
}

impl Tree {
    pub fn file(cache: &Cache, file: PathBuf) -> Tree {
        let contents = cache.read(&file);
        Tree::File(file, contents)
    }

    pub fn folder(cache: &Cache, folder: PathBuf, files: Vec<PathBuf>) -> Tree {
        let read = |file| Tree::file(cache, file);
        Tree::Folder(folder, files.into_par_iter().map(read).collect())
    }

    /// The data, unless a file is at fault, and all that there is to report. `inputs` gets the files and folders.
    pub fn convert(
        &self,
        place: &Path,
        inputs: &mut Vec<PathBuf>,
    ) -> (Option<Data>, Vec<Diagnostic>) {
        let mut diagnostics = Vec::new();
        self.gather(inputs, &mut diagnostics);
        diagnostics.sort_by(|one, other| one.file().cmp(other.file()));
        // All files after the limit of size are refused with the same error.
        diagnostics.dedup_by(|one, other| one.kind() == Code::Limit && one.file() == other.file());
        if diagnostics.iter().any(Diagnostic::is_error) {
            return (None, diagnostics);
        }
        let data = Data::from_serialize(self).map_err(|error| {
            diagnostics.push(Diagnostic::about(Code::BadData, place, error.cause(), ""))
        });
        (data.ok(), diagnostics)
    }

    fn gather(&self, inputs: &mut Vec<PathBuf>, diagnostics: &mut Vec<Diagnostic>) {
        if let Tree::File(path, _) | Tree::Folder(path, _) = self {
            inputs.push(path.clone());
        }
        match self {
            Tree::File(_, Ok(contents)) => diagnostics.extend(contents.warnings.iter().cloned()),
            Tree::File(_, Err(fault)) => diagnostics.push(fault.clone()),
            Tree::Folder(_, items) | Tree::List(items) => items
                .iter()
                .for_each(|item| item.gather(inputs, diagnostics)),
            Tree::Text(_) => {}
        }
    }
}

impl Serialize for Tree {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Tree::File(_, Ok(contents)) => contents.value.serialize(out),
            Tree::File(_, Err(_)) => out.serialize_unit(),
            Tree::Folder(_, files) => out.collect_seq(files.iter().map(WithSlug)),
            Tree::List(items) => items.serialize(out),
            Tree::Text(text) => text.serialize(out),
        }
    }
}

struct WithSlug<'t>(&'t Tree);

impl Serialize for WithSlug<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Tree::File(file, Ok(contents)) = self.0 else {
            return self.0.serialize(out);
        };
        let Some(entries) = contents.value.as_object() else {
            return self.0.serialize(out);
        };
        let mut object = out.serialize_map(None)?;
        for (key, value) in entries.iter().filter(|entry| entry.0 != "slug") {
            object.serialize_entry(key, value)?;
        }
        object.serialize_entry("slug", &slug_of(file))?;
        object.end()
    }
}
