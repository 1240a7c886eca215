//! `.htaccess` files, as far as they say who may see a folder and which page answers.
//!
//! `lines` cuts a file into directives. `read` applies them to the settings of the folder above, with `access` for who
//! may see it and `rules` for redirects. `conditions` parses `RewriteCond`, `visitor` judges it for the ordinary visitor,
//! and `gates` says which files the rewrites keep from that visitor. Only the lines about access and scripts count in a
//! site that is not like Apache.

mod access;
mod conditions;
mod gates;
mod kept;
mod lines;
mod names;
mod read;
mod rules;
mod scripts;
mod visitor;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use htld_system::files::path_of;
use serde::Serialize;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

pub use self::names::extensions_of;
pub use self::rules::Rule;
use super::Base;
use crate::Diagnostic;

pub const FILE_NAME: &str = ".htaccess";

/// All that holds in one folder, by its own file and those above it.
#[derive(Clone, Debug, Default)]
pub struct Folder {
    access: access::Access,
    /// The names that a `<Files>` section closes.
    closed_names: Vec<Rule>,
    rewrites: Vec<Rule>,
    /// All rewrites with their conditions, a list for each file that they come from.
    conditional_rewrites: Vec<Vec<gates::Rewrite>>,
    environment: access::Environment,
    /// The site's root, for the conditions that test a file.
    root: PathBuf,
    has_rewrite_engine: bool,
    /// Whether a `RewriteOptions` may hand rules down. Those that refuse must not be lost then.
    inherits_refusals: bool,
    /// Those of inner folders come first.
    redirects: Vec<Rule>,
    pub errors: BTreeMap<String, ErrorDocument>,
    pub indexes: Option<Vec<String>>,
    pub charset: Option<String>,
    /// By extension, which is in lower case and has no dot.
    pub types: BTreeMap<String, String>,
    pub languages: BTreeMap<String, String>,
    pub language_priority: Vec<String>,
    pub ssi_extensions: BTreeSet<String>,
    scripts: scripts::Scripts,
    pub has_xbit_hack: bool,
    pub has_multiviews: bool,
    pub variables: Vec<(String, String)>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ErrorDocument {
    /// From the root.
    Path(String),
    Url(String),
    Text(String),
}

impl Folder {
    pub fn is_closed(&self) -> bool {
        self.access.is_closed()
    }

    /// In the order in which Apache tries them.
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        let rewrites = self.rewrites.iter().filter(|_| self.has_rewrite_engine);
        self.closed_names
            .iter()
            .chain(rewrites)
            .chain(&self.redirects)
    }

    pub fn has_rule_for(&self, path: &[u8]) -> bool {
        self.rules().any(|rule| rule.is_for(path))
    }

    /// Whether the file at `path`, which lies in this folder, is kept from the ordinary visitor.
    pub fn closes(&self, path: &[u8]) -> bool {
        self.is_closed()
            || self
                .rules()
                .any(|rule| rule.is_refusal() && rule.is_for(path))
            || self
                .rewrite_lists()
                .any(|rules| gates::keep_from(rules, &String::from_utf8_lossy(path), self.visit()))
    }

    /// The refusals for addresses at which the output has nothing, because a rewrite may have closed the file.
    pub fn gates(&self) -> Vec<Rule> {
        let rules = self.rewrite_lists().flatten();
        rules.filter_map(|rule| rule.gate(self.visit())).collect()
    }

    fn rewrite_lists(&self) -> impl Iterator<Item = &Vec<gates::Rewrite>> {
        self.conditional_rewrites
            .iter()
            .filter(|_| self.has_rewrite_engine)
    }

    /// The ordinary visitor's request for any file in this folder.
    fn visit(&self) -> visitor::Visit<'_> {
        visitor::Visit {
            root: &self.root,
            path: None,
            groups: &[],
            environment: &self.environment.perhaps,
        }
    }

    pub fn redirects_include(&self, path: &[u8]) -> bool {
        self.redirects.iter().any(|rule| rule.is_for(path))
    }
}

/// The files of one site, each read when it is first needed.
#[derive(Default)]
pub struct Htaccess {
    pub root: PathBuf,
    base: Base,
    /// Whether the site is like Apache, so that more counts than the lines about access.
    is_honoured: bool,
    /// By the folder's path from the root, which is empty or ends with a slash.
    read: RwLock<BTreeMap<Vec<u8>, Read>>,
}

struct Read {
    folder: Arc<Folder>,
    /// The warnings about the folder's own file, if it has one.
    own: Option<Vec<Diagnostic>>,
    /// A hash of that file's bytes, unless it cannot be read.
    digest: Option<u64>,
}

/// The paths of the files that can have a say about `path`.
pub fn files_above(path: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    folders_above(path).map(|folder| [folder, FILE_NAME.as_bytes()].concat())
}

/// From the root inwards.
pub fn folders_above(path: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    let ends = (0..=path.len()).filter(|&end| end == 0 || path[end - 1] == b'/');
    ends.map(|end| &path[..end])
}

impl Htaccess {
    pub fn new(root: &Path, base: &Base, is_honoured: bool) -> Htaccess {
        let root = root.join(".");
        Htaccess {
            root,
            base: base.clone(),
            is_honoured,
            read: RwLock::default(),
        }
    }

    /// What holds in the folder that `path` lies in. A folder's own path ends with a slash.
    pub fn around(&self, path: &[u8]) -> Arc<Folder> {
        let known = |folder: &[u8]| {
            let read = self.read.read().unwrap_or_else(PoisonError::into_inner);
            read.get(folder).map(|read| read.folder.clone())
        };
        // A compiler that has not looked for a site file has no root here, and reads nothing.
        if self.root.as_os_str().is_empty() {
            return Arc::default();
        }
        folders_above(path)
            .next_back()
            .and_then(known)
            .unwrap_or_else(|| {
                folders_above(path).fold(Arc::default(), |outer, folder| {
                    known(folder).unwrap_or_else(|| self.enter(folder, outer))
                })
            })
    }

    fn enter(&self, path: &[u8], outer: Arc<Folder>) -> Arc<Folder> {
        let file: PathBuf = self
            .root
            .join(path_of(path))
            .join(FILE_NAME)
            .components()
            .collect();
        let text = crate::source::read(&file);
        let digest = text.as_deref().ok().map(xxh3_64);
        let (folder, own) = match text {
            Err(error) if is_absent(&error) && !file.is_symlink() => (outer, None),
            text => {
                let outer = Folder {
                    root: self.root.clone(),
                    ..Folder::clone(&outer)
                };
                let (folder, warnings) =
                    read::file(&file, text, path, &outer, &self.base, self.is_honoured);
                (Arc::new(folder), Some(warnings))
            }
        };
        let mut read = self.read.write().unwrap_or_else(PoisonError::into_inner);
        read.insert(
            path.into(),
            Read {
                folder: folder.clone(),
                own,
                digest,
            },
        );
        folder
    }

    /// A hash of the paths and the bytes of the files that have been found.
    pub fn digest(&self) -> u64 {
        let read = self.read.read().unwrap_or_else(PoisonError::into_inner);
        let found = read.iter().filter(|(_, read)| read.own.is_some());
        found.fold(0, |before, (path, read)| {
            let own = read.digest.unwrap_or_default().to_le_bytes();
            xxh3_64_with_seed(&[&own, &path[..]].concat(), before)
        })
    }

    /// The folders that have been asked about and have a file of their own, each with the warnings about that.
    pub fn found(&self) -> Vec<(Vec<u8>, Arc<Folder>, Vec<Diagnostic>)> {
        let read = self.read.read().unwrap_or_else(PoisonError::into_inner);
        let with_file = |(path, read): (&Vec<u8>, &Read)| {
            Some((path.clone(), read.folder.clone(), read.own.clone()?))
        };
        read.iter().filter_map(with_file).collect()
    }
}

fn is_absent(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        io::ErrorKind::NotFound
            | io::ErrorKind::NotADirectory
            | io::ErrorKind::InvalidFilename
            | io::ErrorKind::InvalidInput
    )
}
