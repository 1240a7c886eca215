//! What only a server of our own does for a plain file: it knows all types, and sends the compressed copies beside it.

use std::borrow::Cow;

use htld_core::World;
use htld_core::conditions::Conditions;
use htld_core::route::PlainFile;
use htld_core::route::address::Route;

use super::coding::{self, Coding};
use super::{Head, Reply, Site};
use crate::files::path_of;

/// A checkout or a copy writes a file and its compressed copy in either order, up to this many seconds apart.
const COPYING_SECONDS: i64 = 2;

/// The file at `path` of the site, or what to answer if it has gone since it was found.
pub fn open(
    site: &Site<'_, '_>,
    head: &Head<'_>,
    conditions: &Conditions,
    path: &[u8],
    content_type: Option<Vec<u8>>,
) -> Result<Reply, Route> {
    let plain = PlainFile::of_site(site.linker, site.root, path)?;
    let copies = match site.compresses {
        true => compressed_copies(site.linker.world, &plain),
        false => Vec::new(),
    };
    let has_copies = !copies.is_empty();
    // A download that is resumed must get the bytes of the plain file.
    let (coding, source) = copies
        .into_iter()
        .filter(|(coding, _)| coding.is_accepted(head) && !conditions.wants_part())
        .min_by(|one, other| other.0.weight(head).total_cmp(&one.0.weight(head)))
        .map_or((None, plain), |(coding, copy)| (Some(coding), copy));

    let by_extension = || type_by_extension(path).as_bytes().into();
    let mut response = source.response(content_type.map_or_else(by_extension, Cow::Owned));
    if has_copies {
        coding::vary(&mut response);
    }
    if let Some(coding) = coding {
        coding.label(&mut response);
        response.remove_header("Accept-Ranges");
    }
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
fn compressed_copies(world: &dyn World, plain: &PlainFile) -> Vec<(Coding, PlainFile)> {
    let copy = |coding: Coding| {
        let copy = PlainFile::open(world, [&plain.path, coding.extension()].concat()).ok()?;
        (copy.info.modified.saturating_add(COPYING_SECONDS) >= plain.info.modified)
            .then_some((coding, copy))
    };
    Coding::ALL.into_iter().filter_map(copy).collect()
}
