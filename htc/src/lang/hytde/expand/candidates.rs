//! The files that an import with a variable path can name.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use htld_core::names;
use htld_core::path::{self, Mark};

use crate::codes::Code;
use crate::lang::hytde::file_url::{FileUrl, PathPiece};
use crate::lang::is_html;
use crate::session::{Reported, Session};
use crate::source::Span;

/// Names looked at for one import. This also ends a walk through links that form a circle.
const MOST_NAMES: usize = 20_000;

/// The texts around the tokens of one segment of a path: `a{x}b{y}` is `["a", "b", ""]`.
type Segment = Vec<Vec<u8>>;

struct Search<'s, 'a> {
    session: &'s mut Session<'a>,
    span: Span,
    names_seen: usize,
}

/// Their paths from the root, sorted.
pub fn of<'a>(
    session: &mut Session<'a>,
    url: &FileUrl,
    span: Span,
) -> Result<Vec<&'a [u8]>, Reported> {
    let mut search = Search {
        session,
        span,
        names_seen: 0,
    };
    let (mut paths, has_own_extension) = match url {
        FileUrl::Path(pieces) => {
            let has_own_extension =
                matches!(pieces.last(), Some(PathPiece::Text(end)) if end.contains(&b'.'));
            (search.matching(&segments(pieces))?, has_own_extension)
        }
        _ => (search.everything()?, false),
    };
    paths.retain(|path| {
        (has_own_extension || is_html(OsStr::from_bytes(path).as_ref())) && !names::is_script(path)
    });
    paths.retain(|path| session.depend_on(path).is_file());
    paths.sort();
    paths.dedup();
    Ok(paths)
}

fn segments(pieces: &[PathPiece]) -> Vec<Segment> {
    let (mut segments, mut segment) = (Vec::new(), Vec::new());
    // Texts and tokens alternate, and texts come first and last.
    for piece in pieces {
        let PathPiece::Text(text) = piece else {
            continue;
        };
        for (index, text) in text.split(|&byte| byte == b'/').enumerate() {
            segments.extend((index > 0).then(|| std::mem::take(&mut segment)));
            segment.push(path::unmark(text, Some(Mark::Name)));
        }
    }
    segments.push(segment);
    segments
}

fn fits(segment: &Segment, name: &[u8]) -> bool {
    let [first, between @ .., last] = &segment[..] else {
        return false;
    };
    let rest = name
        .strip_prefix(&first[..])
        .and_then(|rest| rest.strip_suffix(&last[..]));
    let after =
        |rest, text: &Vec<u8>| memchr::memmem::find(rest, text).map(|at| &rest[at + text.len()..]);
    rest.and_then(|rest| between.iter().try_fold(rest, after))
        .is_some()
}

impl<'a> Search<'_, 'a> {
    fn join(&self, folder: &[u8], name: &[u8]) -> Option<&'a [u8]> {
        self.session.normalize(&[folder, b"/", name].concat())
    }

    fn pay(&mut self, names: usize) -> Result<(), Reported> {
        self.names_seen += names;
        if self.names_seen > MOST_NAMES {
            let message = format!(
                "the path of this import ranges over more than {MOST_NAMES} files and folders"
            );
            return Err(self.session.fatal(
                Code::Limit,
                self.span,
                message,
                "write the folder, as in `/parts/{…}.html`",
            ));
        }
        self.session.grow(names, 0, self.span)
    }

    fn list(&mut self, folder: &[u8]) -> Result<Vec<Vec<u8>>, Reported> {
        let names = self.session.list(folder);
        self.pay(names.len() + 1).map(|()| names)
    }

    fn matching(&mut self, segments: &[Segment]) -> Result<Vec<&'a [u8]>, Reported> {
        let mut paths: Vec<&[u8]> = vec![b""];
        for segment in segments {
            for folder in std::mem::take(&mut paths) {
                let names = match &segment[..] {
                    [name] => self.pay(1).map(|()| vec![name.clone()])?,
                    _ => self
                        .list(folder)?
                        .into_iter()
                        .filter(|name| fits(segment, name))
                        .collect(),
                };
                paths.extend(names.iter().filter_map(|name| self.join(folder, name)));
            }
        }
        Ok(paths)
    }

    fn everything(&mut self) -> Result<Vec<&'a [u8]>, Reported> {
        let (mut folders, mut files): (Vec<&[u8]>, _) = (vec![b""], Vec::new());
        while let Some(folder) = folders.pop() {
            for path in self
                .list(folder)?
                .iter()
                .filter_map(|name| self.join(folder, name))
            {
                if self.session.locate(path).is_dir() {
                    &mut folders
                } else {
                    &mut files
                }
                .push(path);
            }
        }
        Ok(files)
    }
}
