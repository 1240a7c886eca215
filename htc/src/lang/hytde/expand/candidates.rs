//! The files that an import with a variable path can name.

use htld_core::names;
use htld_core::path::{self, Mark};

use crate::codes::Code;
use crate::lang::hytde::file_url::{FileUrl, PathPiece};
use crate::session::{Reported, Session};
use crate::site_file::walker::{ANY_FOLDERS, EntryKind, VALUE};
use crate::source::Span;

/// Names looked at for one import.
const MOST_NAMES: usize = 20_000;

/// Their paths from the root, sorted.
pub fn of<'a>(
    session: &mut Session<'a>,
    url: &FileUrl,
    span: Span,
) -> Result<Vec<&'a [u8]>, Reported> {
    let (shape, has_own_extension) = match url {
        FileUrl::Path(pieces) => {
            let has_own_extension =
                matches!(pieces.last(), Some(PathPiece::Text(end)) if end.contains(&b'.'));
            (shape_of(pieces), has_own_extension)
        }
        _ => ([ANY_FOLDERS, &[VALUE]].concat(), false),
    };
    let listing = session.choose_files(&shape, MOST_NAMES, span);
    if listing.names_seen > MOST_NAMES {
        let message =
            format!("the path of this import ranges over more than {MOST_NAMES} files and folders");
        let cure = "write the folder, as in `/parts/{…}.html`";
        return Err(session.fatal(Code::Limit, span, message, cure));
    }
    session.grow(listing.names_seen, 0, span)?;
    let files = listing.candidates.iter().filter(|file| {
        let is_wanted = has_own_extension || names::is_html(&file.path);
        file.kind == EntryKind::File && is_wanted && !names::is_script(&file.path)
    });
    let mut paths: Vec<_> = files
        .filter_map(|file| session.normalize(&file.path))
        .collect();
    paths.sort();
    paths.dedup();
    Ok(paths)
}

/// The path from the root, with a value for each run of tokens.
fn shape_of(pieces: &[PathPiece]) -> Vec<u8> {
    let mut shape = Vec::new();
    for piece in pieces {
        match piece {
            PathPiece::Text(text) => shape.extend(path::unmark(text, Some(Mark::Name))),
            _ if shape.last() == Some(&VALUE) => {}
            _ => shape.push(VALUE),
        }
    }
    // A path that leaves the root names no file.
    path::resolve_relative(&shape).unwrap_or_default().path
}
