//! What a build learns from a file that it sends as it is: directives that are not run, and links and ids.

use std::path::Path;

use htld_core::names;
use htld_system::files::path_of;

use crate::codes::Code;
use crate::references::{Collector, References};
use crate::site_file::{Fates, Like};
use crate::{Diagnostic, lang, source};

/// The warnings about `file`, which has `path` from the root, and its references.
pub fn inspect(fates: Fates, file: &Path, path: &[u8]) -> (Vec<Diagnostic>, References) {
    let is_named = fates.site.is_named_for_publishing(path);
    let is_small = || file.metadata().is_ok_and(|file| file.len() < 4 << 20);
    let is_read = (names::is_html(path) || may_be_text(path) && !is_named) && is_small();
    let text = is_read.then(|| source::read(file).ok()).flatten();
    let Some(text) = text.filter(|text| !htld_core::object::is_object(text)) else {
        return Default::default();
    };
    let warning = lang::first_directive(&text).filter(|_| !is_named).map(|at| {
        let cure = match fates.site.like {
            Some(Like::Apache) => "if Apache runs them, say so in .htaccess: AddOutputFilter INCLUDES, and the extension",
            _ => "to have them run, give the file the extension .shtml and a `ctype`; if they are only text, name it under `publish`",
        };
        let message = "this file goes out as it is, and its directives are not run";
        Diagnostic::at(Code::UnrunDirectives, file, &text, at..at + 5, message, cure).into_warning()
    });
    let references = match htld_core::unicode::decode(&text) {
        Ok(html) if names::is_html(path) => {
            Collector::of_plain_html(&fates.site.base().url_of(path), &html.text)
        }
        _ => References::default(),
    };
    (Vec::from_iter(warning), references)
}

fn may_be_text(path: &[u8]) -> bool {
    let is_text = |guess: &str| {
        guess.starts_with("text/")
            || ["script", "xml", "json"]
                .iter()
                .any(|end| guess.ends_with(end))
    };
    let path = path_of(path);
    mime_guess::from_path(path).first_raw().is_none_or(is_text)
        || path.extension().is_some_and(|last| last.len() == 2)
}
