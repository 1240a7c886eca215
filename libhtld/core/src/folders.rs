//! Paths of the file system, as bytes, and the symbolic links on the way to a folder.

use alloc::vec::Vec;

use crate::World;

/// After this many links in one path, they are taken to go in a circle, and the system is left to say so.
const MOST_LINKS: usize = 40;

/// `path` as seen from `folder`.
pub fn join(folder: &[u8], path: &[u8]) -> Vec<u8> {
    if folder.is_empty() || path.starts_with(b"/") {
        path.to_vec()
    } else if folder.ends_with(b"/") {
        [folder, path].concat()
    } else {
        [folder, b"/", path].concat()
    }
}

/// `path` from the top of the file system, with no link followed.
pub fn absolute(world: &dyn World, path: &[u8]) -> Option<Vec<u8>> {
    if path.starts_with(b"/") {
        Some(path.to_vec())
    } else {
        Some(join(&world.working_folder()?, path))
    }
}

/// The names in `path`, without the empty ones and `.`.
pub fn names(path: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/')
        .filter(|name| !matches!(name, [] | [b'.']))
}

/// What follows `folder` in `path`, if it starts there. Both are absolute.
pub fn beneath<'p>(path: &'p [u8], folder: &[u8]) -> Option<&'p [u8]> {
    let mut rest = path;
    for name in names(folder) {
        rest = without_separators(rest).strip_prefix(name)?;
        if !matches!(rest, [] | [b'/', ..]) {
            return None;
        }
    }
    Some(without_separators(rest))
}

fn without_separators(mut path: &[u8]) -> &[u8] {
    while let [b'/', rest @ ..] | [b'.', b'/', rest @ ..] = path {
        path = rest;
    }
    path
}

/// The symbolic links that one request has met.
///
/// A site is deployed by turning a link such as `current` to a new release. Were the system left to follow it for each
/// file, a page could take its object from one release and an include from the next. So each link on the way to a folder
/// is read once, and files are opened by where it led.
#[derive(Default)]
pub struct Links {
    /// Each path that was looked at, and its target if it is a link.
    seen: Vec<(Vec<u8>, Option<Vec<u8>>)>,
    /// A folder that was followed before this request, and where it led.
    pub(crate) given: (Vec<u8>, Vec<u8>),
}

impl Links {
    /// Where `folder` really is. With no link on the way, that is `folder` as it was written.
    pub fn follow(&mut self, world: &dyn World, folder: &[u8]) -> Vec<u8> {
        if folder == self.given.0 {
            return self.given.1.clone();
        }
        let (mut real, mut links) = (Vec::with_capacity(folder.len()), 0);
        self.walk(world, &mut real, folder, &mut links);
        if links == 0 || links > MOST_LINKS {
            folder.to_vec()
        } else {
            real
        }
    }

    /// Leads `real`, which has no links in it, along `path`.
    fn walk(&mut self, world: &dyn World, real: &mut Vec<u8>, path: &[u8], links: &mut usize) {
        if path.starts_with(b"/") {
            real.clear();
            real.push(b'/');
        }
        for name in names(path) {
            if name == b".." && names(real).next_back().is_some_and(|last| last != b"..") {
                let slash = real.iter().rposition(|&byte| byte == b'/');
                real.truncate(slash.map_or(0, |slash| slash.max(1)));
                continue;
            }
            let parent = real.len();
            if !matches!(real[..], [] | [b'/']) {
                real.push(b'/');
            }
            real.extend_from_slice(name);
            if let Some(target) = self.target(world, real) {
                *links += 1;
                if *links > MOST_LINKS {
                    return;
                }
                real.truncate(parent);
                self.walk(world, real, &target, links);
            }
        }
    }

    fn target(&mut self, world: &dyn World, path: &[u8]) -> Option<Vec<u8>> {
        if let Some((_, target)) = self.seen.iter().find(|(seen, _)| seen == path) {
            return target.clone();
        }
        let target = world.read_link(path);
        self.seen.push((path.to_vec(), target.clone()));
        target
    }
}
