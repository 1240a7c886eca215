//! The one walker, which lists the files that a path with values can name.
//!
//! A `const` pattern, a `const` folder, an include and an import all choose through it. It asks each file's [`Fate`], so
//! no value and no listing can reach a private file.

use std::collections::BTreeSet;
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use htld_core::names;
use htld_system::files::path_of;
use rayon::prelude::*;

use super::{Fate, Fates, Reason, drafts, htaccess};
use crate::Diagnostic;
use crate::codes::Code;

/// Stands for a value in a shape, such as `_posts/\0.md`. No name of a file has this byte.
pub const VALUE: u8 = 0;

/// A segment of a shape that stands for any number of folders.
pub const ANY_FOLDERS: &[u8] = b"\0\0\0/";

/// Fewer files than this are judged sooner than threads are woken.
const MANY_FILES: usize = 64;

pub struct Candidate {
    /// The shape with a name in the place of each segment that has values.
    pub path: Vec<u8>,
    pub kind: EntryKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryKind {
    File,
    Folder,
    /// A link that leads nowhere, a pipe or a device.
    Other,
}

/// All that a walk has found.
#[derive(Default)]
pub struct Listing {
    /// Sorted by their paths.
    pub candidates: Vec<Candidate>,
    /// The files that fit the shape, but that `.htaccess` closes.
    pub closed: Vec<Vec<u8>>,
    /// The backups of files that would fit the shape.
    pub backups: Vec<Vec<u8>>,
    /// The folders and files whose change could give another listing.
    pub inputs: BTreeSet<PathBuf>,
    /// The folders and files that are there, but cannot be looked at.
    pub unreadable: Vec<(PathBuf, io::Error)>,
    /// How many names were looked at. The walk ends when this passes its limit.
    pub names_seen: usize,
}

impl Listing {
    /// An error for each file that cannot be looked at.
    pub fn faults(&self) -> impl Iterator<Item = Diagnostic> {
        self.unreadable.iter().map(|(file, error)| {
            Diagnostic::about(Code::CannotRead, file, format!("cannot read: {error}"), "")
        })
    }

    /// The message and the cure of a warning, if the listing has to do without closed files.
    pub fn doubt_about_closed(&self) -> Option<(String, &'static str)> {
        let (first, others) = self.closed.split_first()?;
        let first = String::from_utf8_lossy(first);
        let message = match others.len() {
            0 => format!("this passes over `{first}`, which .htaccess closes"),
            more => format!("this passes over `{first}` and {more} more that .htaccess closes"),
        };
        let cure = "if visitors may see them, name them under `publish` in htld.toml, or keep them in a folder that starts with `_` and has no .htaccess";
        Some((message, cure))
    }
}

impl Fates<'_> {
    /// Lists what `shape` can name, looking at about `most_names` names at most. `shape` starts from the root, or is absolute.
    pub fn walk(&self, shape: &[u8], most_names: usize) -> Listing {
        let mut walk = Walk {
            fates: *self,
            most_names,
            listing: Listing::default(),
        };
        let mut paths = vec![Vec::new()];
        for segment in shape.split_inclusive(|&byte| byte == b'/') {
            paths = (paths.iter())
                .flat_map(|folder| walk.step(folder, segment))
                .collect();
        }
        paths.sort_unstable();
        paths.dedup();
        walk.judge(paths, shape.contains(&VALUE));
        walk.listing
    }
}

/// Each `folder` here is empty or ends with a slash.
struct Walk<'s> {
    fates: Fates<'s>,
    most_names: usize,
    listing: Listing,
}

impl Walk<'_> {
    /// The paths that `segment` leads to from `folder`. The segment has its slash, unless it is the last.
    fn step(&mut self, folder: &[u8], segment: &[u8]) -> Vec<Vec<u8>> {
        if segment == ANY_FOLDERS {
            return self.folders_below(folder, &mut Vec::new());
        }
        if !segment.contains(&VALUE) {
            self.listing.names_seen += 1;
            return vec![[folder, segment].concat()];
        }
        let (pattern, slash) =
            segment.split_at(segment.len() - usize::from(segment.ends_with(b"/")));
        let mut paths = Vec::new();
        for name in self.names_in(folder) {
            let path = [folder, &name, slash].concat();
            if self.may_choose(pattern, &name) && (slash.is_empty() || self.may_enter(&path)) {
                paths.push(path);
            } else if names::original_of_backup(&name)
                .is_some_and(|(original, _)| slash.is_empty() && fits(pattern, &original))
            {
                self.listing.backups.push(path);
            }
        }
        paths
    }

    /// `folder` and all folders in it. `around` has the real places of those that it lies in, which a link may lead back to.
    fn folders_below(&mut self, folder: &[u8], around: &mut Vec<PathBuf>) -> Vec<Vec<u8>> {
        let real = self.file(folder).canonicalize().unwrap_or_default();
        if around.contains(&real) {
            return Vec::new();
        }
        around.push(real);
        let mut folders = vec![folder.to_vec()];
        for inner in self.step(folder, &[VALUE, b'/']) {
            folders.extend(self.folders_below(&inner, around));
        }
        around.pop();
        folders
    }

    fn file(&self, path: &[u8]) -> PathBuf {
        let file: PathBuf = self.fates.root.join(path_of(path)).components().collect();
        match file.as_os_str().is_empty() {
            true => ".".into(),
            false => file,
        }
    }

    fn names_in(&mut self, folder: &[u8]) -> Vec<Vec<u8>> {
        if self.listing.names_seen > self.most_names {
            return Vec::new();
        }
        let file = self.file(folder);
        self.listing.inputs.insert(file.clone());
        let name = |entry: io::Result<std::fs::DirEntry>| Ok(entry?.file_name().into_vec());
        let names = std::fs::read_dir(&file).and_then(|entries| entries.map(name).collect());
        let names: Vec<_> = names.unwrap_or_else(|error| {
            if !super::is_absent(&error) {
                self.listing.unreadable.push((file, error));
            }
            Vec::new()
        });
        self.listing.names_seen += names.len() + 1;
        names
    }

    /// No value reaches a dot file, or a partial whose `_` the author did not write.
    fn may_choose(&self, pattern: &[u8], name: &[u8]) -> bool {
        let is_hidden = match name {
            [b'.', ..] => true,
            [b'_', ..] => self.fates.site.like.is_none() && !pattern.starts_with(b"_"),
            _ => false,
        };
        !is_hidden && fits(pattern, name)
    }

    /// A closed folder is entered, since `publish` or an inner `.htaccess` may open files in it.
    fn may_enter(&self, folder: &[u8]) -> bool {
        let is_private = || self.fates.of_folder(folder).is_some_and(Fate::is_private);
        self.file(folder).is_dir() && !is_private()
    }

    /// Keeps those of `paths` that are there. If values have chosen them, they must not be private.
    fn judge(&mut self, paths: Vec<Vec<u8>>, is_chosen: bool) {
        let look = |path: &Vec<u8>| self.look_at(path);
        let looks: Vec<_> = match paths.len() < MANY_FILES {
            true => paths.iter().map(look).collect(),
            false => paths.par_iter().map(look).collect(),
        };
        let mut all_folders = BTreeSet::new();
        for (path, look) in paths.into_iter().zip(looks) {
            let Look {
                kind,
                fate,
                folders,
            } = match look {
                Ok(look) => look,
                Err(error) if super::is_absent(&error) => {
                    self.listing.inputs.insert(self.file(&path));
                    continue;
                }
                Err(error) => {
                    self.listing.unreadable.push((self.file(&path), error));
                    continue;
                }
            };
            all_folders.extend(folders);
            if drafts::is_markdown(&path) {
                self.listing.inputs.insert(self.file(&path));
            }
            match fate.filter(|fate| is_chosen && fate.is_private()) {
                None => self.listing.candidates.push(Candidate { path, kind }),
                Some(Fate::Withheld(Reason::Closed)) => self.listing.closed.push(path),
                Some(_) => {}
            }
        }
        for file in all_folders
            .iter()
            .flat_map(|folder| htaccess::files_above(folder))
        {
            self.listing.inputs.insert(self.file(&file));
        }
    }

    fn look_at(&self, path: &[u8]) -> io::Result<Look> {
        let location = self.fates.locate(path);
        let kind = match &location.facts {
            Some(facts) if facts.is_dir() => EntryKind::Folder,
            Some(facts) if facts.is_file() => EntryKind::File,
            Some(_) => EntryKind::Other,
            None => location.file.symlink_metadata().map(|_| EntryKind::Other)?,
        };
        let fate = match kind {
            EntryKind::Folder => self.fates.of_chosen_folder(&location),
            _ => Some(self.fates.of_location(&location)),
        };
        let folder_of = |place: &[u8]| match kind {
            EntryKind::Folder => [place, b"/"].concat(),
            _ => place[..place.len() - names::file_name(place).len()].to_vec(),
        };
        Ok(Look {
            kind,
            fate,
            folders: location.places().map(folder_of).collect(),
        })
    }
}

/// What has been learnt of one path.
struct Look {
    kind: EntryKind,
    fate: Option<Fate>,
    /// The folders whose `.htaccess` files apply: that of the path as written, and that of its link's target.
    folders: Vec<Vec<u8>>,
}

/// Whether `name` is the texts of `pattern`, with anything in the place of each value.
fn fits(pattern: &[u8], name: &[u8]) -> bool {
    let mut texts = pattern.split(|&byte| byte == VALUE);
    let (first, last) = (texts.next(), texts.next_back());
    let between = name
        .strip_prefix(first.unwrap_or_default())
        .and_then(|rest| rest.strip_suffix(last.unwrap_or_default()));
    let after =
        |rest, text: &[u8]| memchr::memmem::find(rest, text).map(|at| &rest[at + text.len()..]);
    between
        .and_then(|rest| texts.try_fold(rest, after))
        .is_some()
}
