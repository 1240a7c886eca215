//! Where a file really is, however its path is spelt or linked.

use std::fs::Metadata;
use std::path::{Component, Path, PathBuf};

use htld_system::files::{bytes_of, path_of};

/// The places of one file. Paths from the root have no `.`, no `..` and no doubled slash.
pub struct Location {
    /// What to open.
    pub file: PathBuf,
    /// What the system says of the file, if that is there.
    pub facts: Option<Metadata>,
    /// The path from the root as it is written, unless that leaves the root.
    written: Option<Vec<u8>>,
    /// Where its links lead, if there are any: from the root, or else absolute.
    real: Option<Vec<u8>>,
}

impl Location {
    /// `path` starts from the root, or is absolute.
    pub fn new(root: &Path, path: &[u8]) -> Location {
        let file = root.join(path_of(path));
        let written = as_written(root, path_of(path));
        let is_direct = written.is_some() && !path_of(path).iter().any(|name| name == "..");
        let unlinked = written.as_deref().filter(|_| is_direct);
        // Most paths have no link in them, which takes fewer questions to the system than to resolve them.
        let (facts, real) = match unlinked.and_then(|path| facts_without_links(root, path)) {
            Some(facts) => (facts, None),
            None => (file.metadata().ok(), real_path(root, &file)),
        };
        let written = written.map(|path| bytes_of(&path).to_vec());
        Location {
            real: real.filter(|real| Some(real) != written.as_ref()),
            file,
            facts,
            written,
        }
    }

    pub fn without_links(self) -> Location {
        Location { real: None, ..self }
    }

    /// The path from the root under which the file was asked for.
    pub fn path(&self) -> Option<&[u8]> {
        self.written.as_deref().or(self.target())
    }

    /// The path from the root to which links lead, if they lead elsewhere in the site.
    pub fn target(&self) -> Option<&[u8]> {
        self.real.as_deref().filter(|real| !real.starts_with(b"/"))
    }

    /// The paths from the root that the file has.
    pub fn places(&self) -> impl Iterator<Item = &[u8]> {
        self.written.as_deref().into_iter().chain(self.target())
    }

    /// All paths that the file is known by, in the site or outside.
    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.written.iter().chain(&self.real).map(Vec::as_slice)
    }
}

fn as_written(root: &Path, path: &Path) -> Option<PathBuf> {
    let relative = match path.is_absolute() {
        true => path.strip_prefix(std::path::absolute(root.join(".")).ok()?),
        false => Ok(path),
    };
    let mut normal = PathBuf::new();
    for component in relative.ok()?.components() {
        match component {
            Component::Normal(name) => normal.push(name),
            Component::ParentDir => normal.pop().then_some(())?,
            _ => {}
        }
    }
    Some(normal)
}

/// The outer `None` says that there is a link on the way, and the inner one that there is no file.
fn facts_without_links(root: &Path, path: &Path) -> Option<Option<Metadata>> {
    let (mut place, mut last) = (root.to_owned(), None);
    for name in path {
        place.push(name);
        last = place.symlink_metadata().ok();
        match &last {
            Some(facts) if facts.is_symlink() => return None,
            Some(_) => {}
            None => break,
        }
    }
    Some(last)
}

/// A file that is not there lies in the real place of its folder.
fn real_path(root: &Path, file: &Path) -> Option<Vec<u8>> {
    let in_folder = || Some(file.parent()?.canonicalize().ok()?.join(file.file_name()?));
    let real = file.canonicalize().ok().or_else(in_folder)?;
    let root = root.join(".").canonicalize().ok()?;
    Some(bytes_of(real.strip_prefix(root).unwrap_or(&real)).to_vec())
}
