//! What would go out otherwise than its author thinks: directives that are not run, and links to what is held back.

use std::path::Path;

use htld_core::names;
use htld_system::files::path_of;
use memchr::memmem;

use crate::codes::Code;
use crate::site_file::{Fate, Fates, Like, Reason};
use crate::{Diagnostic, lang, source};

/// The warnings about a `file` that is sent as it is. It has `path` from the root.
pub fn of_copy(fates: Fates, file: &Path, path: &[u8]) -> Vec<Diagnostic> {
    let is_text = |guess: &str| {
        guess.starts_with("text/")
            || ["script", "xml", "json"]
                .iter()
                .any(|end| guess.ends_with(end))
    };
    let may_be_text = mime_guess::from_path(path_of(path))
        .first_raw()
        .is_none_or(is_text)
        || path_of(path)
            .extension()
            .is_some_and(|last| last.len() == 2);
    let is_small = || file.metadata().is_ok_and(|file| file.len() < 4 << 20);
    let is_read = may_be_text && !fates.site.is_named_for_publishing(path) && is_small();
    let Some(Ok(text)) = is_read.then(|| source::read(file)) else {
        return Vec::new();
    };
    if htld_core::object::is_object(&text) {
        return Vec::new();
    }
    let mut warnings = Vec::from_iter(lang::first_directive(&text).map(|at| {
        let cure = match fates.site.like {
            Some(Like::Apache) => "if Apache runs them, say so in .htaccess: AddOutputFilter INCLUDES, and the extension",
            _ => "to have them run, give the file the extension .shtml and a `ctype`; if they are only text, name it under `publish`",
        };
        let message = "this file goes out as it is, and its directives are not run";
        Diagnostic::at(Code::UnrunDirectives, file, &text, at..at + 5, message, cure).into_warning()
    }));
    if names::is_html(path) {
        warnings.extend(of_links(fates, file, path, &text));
    }
    warnings
}

/// The warnings about the links in `page`, which is the HTML in `file` or the object that was compiled from it.
pub fn of_links(fates: Fates, file: &Path, path: &[u8], page: &[u8]) -> Vec<Diagnostic> {
    let mut links: Vec<_> = links_in(page).collect();
    links.sort_unstable();
    links.dedup();
    let warning = |link: &[u8]| {
        let target = resolve(link, path).filter(|target| is_held_back(fates, target))?;
        let message = format!(
            "this page links to `{}`, which is not sent",
            String::from_utf8_lossy(&target)
        );
        let cure = "name it under `publish` in htld.toml, or remove the link; a script then goes out as text";
        let text = source::read(file).unwrap_or_default();
        let warning = match memmem::find(&text, link) {
            Some(at) => Diagnostic::at(
                Code::Unpublished,
                file,
                &text,
                at..at + link.len(),
                &message,
                cure,
            ),
            None => Diagnostic::about(Code::Unpublished, file, message, cure),
        };
        Some(warning.into_warning())
    };
    links.into_iter().filter_map(warning).collect()
}

/// The path in each `href` and `src`. An object has its text in pieces, so this looks for no more than those names.
fn links_in(page: &[u8]) -> impl Iterator<Item = &[u8]> {
    memchr::memchr_iter(b'=', page).filter_map(|at| {
        let follows = |name: &[u8]| {
            at.checked_sub(name.len())
                .is_some_and(|start| page[start..at].eq_ignore_ascii_case(name))
        };
        let (value, ends): (_, &[u8]) = match &page[at + 1..] {
            _ if !follows(b"href") && !follows(b"src") => return None,
            [b'"' | b'\'', value @ ..] => (value, b"\"'?#<"),
            value => (value, b" \t\r\n>?#<"),
        };
        let length = value
            .iter()
            .take(1024)
            .position(|byte| ends.contains(byte))?;
        Some(&value[..length])
    })
}

/// The file that `link` names on the page at `path`, if it stays on the site.
fn resolve(link: &[u8], path: &[u8]) -> Option<Vec<u8>> {
    if link.is_empty() || link.contains(&b':') || link.starts_with(b"//") {
        return None;
    }
    let folder = memchr::memrchr(b'/', path)
        .filter(|_| link[0] != b'/')
        .map_or(&[][..], |slash| &path[..=slash]);
    let decoded: Vec<u8> = percent_encoding::percent_decode(link).collect();
    let target = htld_core::path::resolve_relative(&[b"./", folder, &decoded].concat()).ok()?;
    Some(target.path)
}

/// A closed file has its own warning, and a redirected one is found elsewhere.
fn is_held_back(fates: Fates, path: &[u8]) -> bool {
    let is_unsent = match fates.unread().of(path) {
        Fate::Withheld(Reason::Closed | Reason::Redirected) => false,
        fate => !fate.is_page() && !fate.is_sent(),
    };
    is_unsent && fates.root.join(path_of(path)).is_file()
}
