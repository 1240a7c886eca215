//! Telling a folder of sources from a built site, for `htld-serve` and `htc serve --built` alike.
//!
//! A server of sources would send their data, and each template that is named as plain HTML.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use htld_core::markup::{TokenKind, Tokens, attributes_of, name_of};
use htld_core::{names, object, scan};
use walkdir::{DirEntry, WalkDir};

use crate::files::{self, bytes_of};

/// The file that lists what the last build made.
pub const MANIFEST: &str = ".htc-manifest";
/// The folder in which new files wait during a build.
pub const STAGE: &str = ".htc-stage";

/// Whether a build has written to `folder`, or is writing.
pub fn is_output(folder: &Path) -> bool {
    folder.join(MANIFEST).exists() || folder.join(STAGE).exists()
}

/// A file that shows its folder to be one of sources.
pub struct SignOfSources {
    pub file: PathBuf,
    /// What is wrong with serving the folder, as a sentence about the file.
    pub cause: &'static str,
}

/// The first sign that `folder` holds sources: a site file, or a template that is named as HTML and has no object.
pub fn find_sign(folder: &Path) -> Option<SignOfSources> {
    let site_file = folder.join(names::SITE_FILE);
    if site_file.exists() {
        return Some(SignOfSources {
            file: site_file,
            cause: "this is a site file, so its folder holds a site's sources",
        });
    }
    // A build has chosen what goes out as it is.
    let is_searched = |entry: &DirEntry| {
        (entry.depth() == 0 || names::is_published(entry.file_name().as_bytes()))
            && !(entry.file_type().is_dir() && is_output(entry.path()))
    };
    let is_exposed = |file: &PathBuf| {
        names::is_html(bytes_of(file))
            && !file.with_extension(names::OBJECT_EXTENSION).exists()
            && files::open(file).is_ok_and(|contents| is_template(&contents))
    };
    let entries = WalkDir::new(folder)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter();
    let mut paths = entries
        .filter_entry(is_searched)
        .flatten()
        .map(DirEntry::into_path);
    paths.find(is_exposed).map(|file| SignOfSources {
        file,
        cause: "this template has no object, so its source would be sent",
    })
}

/// Whether `file` has the marks of SSI or HyTDE. A server has no parser for either, and needs none to see them.
fn is_template(file: &[u8]) -> bool {
    // The marks are ASCII, so this finds them in UTF-16 too.
    let html: Vec<u8> = file.iter().copied().filter(|&byte| byte != 0).collect();
    let is_marked = |name: &[u8]| scan::starts_with_ignore_case(name, b"hy-");
    let mut is_template =
        (0..html.len()).any(|at| html[at..].strip_prefix(b"<!--").is_some_and(is_directive));
    let mut tokens = Tokens::new(&html);
    while let Some(token) = tokens.next() {
        if !matches!(token.kind, TokenKind::StartTag | TokenKind::SelfClosingTag) {
            continue;
        }
        let tag = &html[token.range];
        for attribute in attributes_of(tag) {
            match &tag[attribute.name] {
                // A live page that has been linked keeps its marks for the browser.
                b"hy-object" => return false,
                name => is_template |= is_marked(name) || name.eq_ignore_ascii_case(b"hy"),
            }
        }
        let name = name_of(&String::from_utf8_lossy(tag)).to_ascii_lowercase();
        is_template |= is_marked(name.as_bytes());
        if token.kind == TokenKind::StartTag {
            tokens.tokenizer.enter(name.as_bytes());
        }
    }
    is_template && !object::is_object(file)
}

/// Whether the comment that starts with `text` is a directive of SSI, or has settings as in `htld ttl="60"`.
fn is_directive(text: &[u8]) -> bool {
    if let Some(directive) = text.strip_prefix(b"#") {
        return directive
            .trim_ascii_start()
            .first()
            .is_some_and(u8::is_ascii_alphabetic);
    }
    let Some(settings @ [b' ' | b'\t' | b'\r' | b'\n', ..]) =
        text.trim_ascii_start().strip_prefix(b"htld")
    else {
        return false;
    };
    let is_in_name = |byte: &&u8| byte.is_ascii_alphabetic() || **byte == b'-';
    let settings = settings.trim_ascii_start();
    let name_length = settings.iter().take_while(is_in_name).count();
    settings[name_length..].trim_ascii_start().starts_with(b"=")
}
