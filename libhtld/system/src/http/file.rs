//! A plain file as an answer: its type, its validators, and the compressed copies that may lie beside it.

use std::ops::Range;

use htld_core::route::address::Route;
use htld_core::world::{FileInfo, FileResult};
use htld_core::{Blob, Error, ErrorKind, Response, World, folders, time, unicode};

use super::coding::{self, Coding};
use super::{Head, Reply, Site, range};
use crate::files::path_of;

/// A checkout or a copy writes a file and its compressed copy in either order, up to this many seconds apart.
const COPYING_SECONDS: i64 = 2;

/// The file in which a body lies.
pub struct Source {
    pub path: Vec<u8>,
    pub info: FileInfo,
    pub file: Blob,
    pub range: Range<usize>,
}

impl Source {
    fn open(world: &dyn World, path: Vec<u8>) -> FileResult<Source> {
        // In this order, a change between the two calls cannot give old contents the tag of new ones.
        let info = world.info(&path)?;
        let file = world.open(&path)?;
        Ok(Source {
            path,
            info,
            range: 0..file.len(),
            file,
        })
    }
}

/// The file at `path` of the site, or what to answer if it has gone since it was found.
pub fn open(
    site: &Site<'_, '_>,
    head: &Head<'_>,
    path: &[u8],
    content_type: Option<Vec<u8>>,
) -> Result<Reply, Route> {
    let real_path = folders::join(&site.linker.real_folder(site.root), path);
    let mut source = Source::open(site.linker.world, real_path).map_err(|error| {
        if error.is_missing {
            Route::Refused(404)
        } else {
            Route::Failed(Error::new(
                ErrorKind::File,
                format!("{}: {}", unicode::to_text(path), error.cause),
            ))
        }
    })?;

    let mut response = Response::new(200);
    match content_type {
        Some(given) => response.add_header("Content-Type", given),
        None => response.add_header("Content-Type", type_by_extension(path).as_bytes()),
    }
    let mut chosen = None;
    if site.compresses {
        let copies = compressed_copies(site.linker.world, &source);
        if !copies.is_empty() {
            coding::vary(&mut response);
        }
        // A download that is resumed must get the bytes of the plain file.
        let wanted = copies
            .into_iter()
            .filter(|(coding, _)| coding.is_accepted(head) && !range::is_asked(head));
        if let Some((coding, copy)) =
            wanted.min_by(|one, other| other.0.weight(head).total_cmp(&one.0.weight(head)))
        {
            (chosen, source) = (Some(coding), copy);
        }
    }

    let FileInfo {
        size,
        modified,
        modified_nanoseconds,
    } = source.info;
    response.add_header("Last-Modified", time::http_date(modified));
    response.add_header(
        "ETag",
        format!("\"{modified:x}.{modified_nanoseconds:x}-{size:x}\"").into_bytes(),
    );
    match chosen {
        Some(coding) => coding.label(&mut response),
        None => response.add_header("Accept-Ranges", &b"bytes"[..]),
    }
    response.set_body_to_span(source.file.clone(), source.range.clone());
    Ok(Reply {
        response,
        failure: None,
        source: Some(source),
    })
}

fn type_by_extension(path: &[u8]) -> &'static str {
    mime_guess::from_path(path_of(path))
        .first_raw()
        .unwrap_or("application/octet-stream")
}

/// The `.br` and the `.gz` of `plain`. One that is older than the file would hide an edit, and is left out.
fn compressed_copies(world: &dyn World, plain: &Source) -> Vec<(Coding, Source)> {
    let copy = |coding: Coding| {
        let copy = Source::open(world, [&plain.path, coding.extension()].concat()).ok()?;
        (copy.info.modified.saturating_add(COPYING_SECONDS) >= plain.info.modified)
            .then_some((coding, copy))
    };
    Coding::ALL.into_iter().filter_map(copy).collect()
}
