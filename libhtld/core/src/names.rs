//! What the name of a file says about it.

use alloc::vec::Vec;

use crate::scan::find;

pub(crate) fn has_extension(path: &[u8], extensions: &str) -> bool {
    let extension = path
        .iter()
        .rposition(|&byte| byte == b'.')
        .map(|dot| &path[dot + 1..]);
    extension.is_some_and(|extension| {
        extensions
            .split(' ')
            .any(|known| extension.eq_ignore_ascii_case(known.as_bytes()))
    })
}

/// Whether a server would run the file at `path`, so that its source must never be sent.
pub fn is_script(path: &[u8]) -> bool {
    has_extension(path, "php phtml cgi fcgi pl py rb sh asp jsp")
        || path
            .rsplit(|&byte| byte == b'/')
            .skip(1)
            .any(|folder| folder.eq_ignore_ascii_case(b"cgi-bin"))
}

/// Whether the name of `path` alone says that it is the source of a template.
pub fn is_template(path: &[u8]) -> bool {
    has_extension(path, "shtml shtm stm hsvt hy")
}

/// Whether `path` is named as a part of pages, which no browser asks for.
pub fn is_fragment(path: &[u8]) -> bool {
    has_extension(path, "inc ssi")
}

/// Whether `path` is named as the copy that an editor or a merge leaves of a file that may be a source.
pub fn is_backup_of_source(path: &[u8]) -> bool {
    let original = ["~", "#", ".bak", ".orig", ".old", ".save"]
        .iter()
        .find_map(|end| path.strip_suffix(end.as_bytes()));
    original.is_some_and(|path| {
        is_template(path) || is_script(path) || is_fragment(path) || has_extension(path, "html htm")
    })
}

/// The name of the object that is compiled from `path`, if that is named as a template.
pub fn object_name(path: &[u8]) -> Option<Vec<u8>> {
    let dot = path
        .iter()
        .rposition(|&byte| byte == b'.')
        .filter(|_| is_template(path))?;
    Some([&path[..dot], b".htld"].concat())
}

/// Whether a site shows the file that has `path` from its root: it is no partial and no dot file, nor inside one.
pub fn is_published(path: &[u8]) -> bool {
    // One in 64 of the tokens that renew a certificate starts with `_`.
    let path = path
        .strip_prefix(b".well-known/acme-challenge/_")
        .map_or(path, |rest| &rest[find(b'/', rest).unwrap_or(rest.len())..]);
    path.split(|&byte| byte == b'/')
        .all(|name| name == b".well-known" || !matches!(name, [b'_' | b'.', ..]))
}
