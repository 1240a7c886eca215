//! Data that is made of many files: a folder, or all that a path with values can name.

use std::path::{Path, PathBuf};

use glob::Pattern;
use htld_core::Data;
use rayon::prelude::*;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::cache::{Cache, Read};
use super::{Format, slug_of};
use crate::Diagnostic;
use crate::codes::Code;
use crate::interpolation::{self, Piece};

pub enum Tree {
    File(PathBuf, Read),
    /// Its files. Each that holds an object gains `slug`.
    Folder(PathBuf, Vec<Tree>),
    List(Vec<Tree>),
    Text(String),
}

pub struct Reader<'r> {
    pub cache: &'r Cache,
    /// Whether a file is passed over where it is not named outright.
    pub is_excluded: &'r (dyn Fn(&Path) -> bool + Sync),
}

impl Reader<'_> {
    /// Reads a file, or those in a folder that have a known format.
    pub fn read(&self, path: &Path) -> Tree {
        let file = |file: PathBuf| {
            let contents = self.cache.read(&file);
            Tree::File(file, contents)
        };
        if !path.is_dir() {
            return file(path.into());
        }
        match self.list(path) {
            Ok(names) => {
                let files = names.into_par_iter().map(|name| path.join(name));
                Tree::Folder(
                    path.into(),
                    files.filter(|path| is_data_file(path)).map(file).collect(),
                )
            }
            Err(error) => Tree::File(
                path.into(),
                Err(Diagnostic::about(
                    Code::CannotRead,
                    path,
                    format!("cannot read: {error}"),
                    "",
                )),
            ),
        }
    }

    /// The paths from `folder` that `pattern` can come to, sorted. `listed` gets the folders on which that depends.
    pub fn matches(
        &self,
        folder: &Path,
        pattern: &[Piece],
        listed: &mut Vec<PathBuf>,
    ) -> Vec<String> {
        const VALUE: &str = "\0";
        let mut paths = vec![String::new()];
        for segment in interpolation::shape(pattern, VALUE).split_inclusive('/') {
            let name = segment.trim_end_matches('/');
            let slash = &segment[name.len()..];
            let mut longer = Vec::new();
            for path in paths {
                listed.push(folder.join(&path));
                let names = match name.contains(VALUE) {
                    true => self.names_like(&folder.join(&path), name.split(VALUE)),
                    false => vec![name.into()],
                };
                longer.extend(names.iter().map(|name| format!("{path}{name}{slash}")));
            }
            let is_data = |path: &Path| match path.metadata() {
                Ok(facts) => facts.is_dir() || Format::of(path).is_some(),
                Err(_) => false,
            };
            longer.retain(|path| is_data(&folder.join(path)));
            paths = longer;
        }
        paths
    }

    /// The names in `folder` that are `texts` with anything between them.
    fn names_like<'t>(&self, folder: &Path, texts: impl Iterator<Item = &'t str>) -> Vec<String> {
        let mut glob = String::new();
        for (index, text) in texts.enumerate() {
            if index > 0 && !glob.ends_with('*') {
                glob.push('*');
            }
            glob += &Pattern::escape(text);
        }
        let pattern = Pattern::new(&glob).unwrap_or_default();
        let mut names = self.list(folder).unwrap_or_default();
        names.retain(|name| pattern.matches(name));
        names
    }

    /// The sorted names in `folder`, but for dot files and those that are excluded.
    fn list(&self, folder: &Path) -> std::io::Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in std::fs::read_dir(folder.join("."))? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            if !name.starts_with('.') && !(self.is_excluded)(&folder.join(&name)) {
                names.push(name);
            }
        }
        names.sort_unstable();
        Ok(names)
    }
}

fn is_data_file(path: &Path) -> bool {
    Format::of(path).is_some() && !path.is_dir()
}

impl Tree {
    /// The data, unless a file is at fault, and all that there is to report. `inputs` gets the files and folders.
    pub fn convert(
        &self,
        place: &Path,
        inputs: &mut Vec<PathBuf>,
    ) -> (Option<Data>, Vec<Diagnostic>) {
        let mut diagnostics = Vec::new();
        self.gather(inputs, &mut diagnostics);
        diagnostics.sort_by(|one, other| one.file().cmp(other.file()));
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
