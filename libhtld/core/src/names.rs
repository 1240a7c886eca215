//! What the name of a file says about it.
//!
//! This is the one table of extensions. The linker, the servers, the compiler and the site build all ask it.

use alloc::vec::Vec;

use crate::scan::find;

/// What an extension says that a file is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    /// A template of server-side includes.
    Ssi,
    /// A template in HSVT.
    Hsvt,
    /// A template in Hypertag.
    Hypertag,
    /// HTML, which is a template only if it holds directives.
    Html,
    /// A compiled page.
    Object,
    /// A part of pages, which no browser asks for.
    Fragment,
    /// A program that a server would run, so that its source must never be sent.
    Script,
}

/// The extension that a compiled page is given.
pub const OBJECT_EXTENSION: &str = "htld";

/// The name of a site's settings, in its root.
pub const SITE_FILE: &str = "htld.toml";

/// Where several files could answer one address, they are tried in this order.
static EXTENSIONS: [Extension; 24] = [
    Extension::new("shtml", FileKind::Ssi),
    Extension::new("shtm", FileKind::Ssi),
    Extension::new("stm", FileKind::Ssi),
    Extension::new("html", FileKind::Html),
    Extension::new("htm", FileKind::Html),
    Extension::new("hsvt", FileKind::Hsvt),
    Extension::new("hy", FileKind::Hypertag),
    Extension::new(OBJECT_EXTENSION, FileKind::Object),
    Extension::new("inc", FileKind::Fragment),
    Extension::new("ssi", FileKind::Fragment),
    Extension::new("php", FileKind::Script),
    Extension::new("phtml", FileKind::Script),
    Extension::new("phar", FileKind::Script),
    Extension::new("cgi", FileKind::Script),
    Extension::new("fcgi", FileKind::Script),
    Extension::new("pl", FileKind::Script),
    Extension::new("py", FileKind::Script),
    Extension::new("rb", FileKind::Script),
    Extension::new("sh", FileKind::Script),
    Extension::new("asp", FileKind::Script),
    Extension::new("aspx", FileKind::Script),
    Extension::new("ashx", FileKind::Script),
    Extension::new("cfm", FileKind::Script),
    Extension::new("jsp", FileKind::Script),
];

/// What an editor or a merge appends to the name of a file that it keeps a copy of.
const BACKUP_ENDINGS: [&[u8]; 7] = [b"~", b"#", b".bak", b".orig", b".old", b".save", b".swp"];

const LONGEST_EXTENSION: usize = 5;

/// A row of the table. It holds its letters, since `htld` would have to relocate a pointer at each start.
struct Extension {
    letters: [u8; LONGEST_EXTENSION],
    length: u8,
    kind: FileKind,
}

impl Extension {
    const fn new(name: &str, kind: FileKind) -> Extension {
        let mut letters = [0; LONGEST_EXTENSION];
        let (start, _) = letters.split_at_mut(name.len());
        start.copy_from_slice(name.as_bytes());
        Extension {
            letters,
            length: name.len() as u8,
            kind,
        }
    }

    fn name(&self) -> &[u8] {
        &self.letters[..usize::from(self.length)]
    }
}

impl FileKind {
    /// The kind that the extension of `path` names, in upper or lower case.
    pub fn of(path: &[u8]) -> Option<FileKind> {
        let (_, extension) = split_extension(path)?;
        // Hosts choose a version of PHP by a digit, as in `.php5`.
        let extension = match extension {
            [stem @ .., b'0'..=b'9'] if stem.eq_ignore_ascii_case(b"php") => stem,
            _ => extension,
        };
        let row = EXTENSIONS
            .iter()
            .find(|row| extension.eq_ignore_ascii_case(row.name()))?;
        Some(row.kind)
    }

    /// Whether every file of this kind is a template.
    pub fn is_template(self) -> bool {
        matches!(self, FileKind::Ssi | FileKind::Hsvt | FileKind::Hypertag)
    }

    /// Whether a file of this kind is compiled to an object, at least if it holds directives.
    pub fn may_be_template(self) -> bool {
        self.is_template() || self == FileKind::Html
    }
}

/// The extensions of the kinds that are wanted, without their dots.
pub fn extensions(is_wanted: fn(FileKind) -> bool) -> impl Iterator<Item = &'static [u8]> {
    EXTENSIONS
        .iter()
        .filter(move |row| is_wanted(row.kind))
        .map(Extension::name)
}

/// Cuts `path` at the last dot of its file's name, and leaves the dot out.
pub fn split_extension(path: &[u8]) -> Option<(&[u8], &[u8])> {
    let dot = path.iter().rposition(|&byte| matches!(byte, b'.' | b'/'))?;
    (path[dot] == b'.').then(|| (&path[..dot], &path[dot + 1..]))
}

/// Whether a server would run the file at `path`, so that its source must never be sent.
pub fn is_script(path: &[u8]) -> bool {
    let mut folders = path.rsplit(|&byte| byte == b'/').skip(1);
    FileKind::of(path) == Some(FileKind::Script)
        || folders.any(|folder| folder.eq_ignore_ascii_case(b"cgi-bin"))
}

/// Whether the name of `path` alone says that it is the source of a template.
pub fn is_template(path: &[u8]) -> bool {
    FileKind::of(path).is_some_and(FileKind::is_template)
}

/// Whether `path` is named as HTML.
pub fn is_html(path: &[u8]) -> bool {
    FileKind::of(path) == Some(FileKind::Html)
}

/// Whether `path` is named as a compiled page.
pub fn is_object_name(path: &[u8]) -> bool {
    FileKind::of(path) == Some(FileKind::Object)
}

/// Whether `path` is named as a page in any form: a template, HTML or an object.
pub fn is_page(path: &[u8]) -> bool {
    FileKind::of(path).is_some_and(|kind| kind.may_be_template() || kind == FileKind::Object)
}

/// Whether `path` is named as a part of pages, which no browser asks for.
pub fn is_fragment(path: &[u8]) -> bool {
    FileKind::of(path) == Some(FileKind::Fragment)
}

/// The last name of `path`.
pub fn file_name(path: &[u8]) -> &[u8] {
    path.rsplit(|&byte| byte == b'/').next().unwrap_or(path)
}

/// Whether `path` is named as one of a web server's own files, such as `.htpasswd`.
pub fn is_server_file(path: &[u8]) -> bool {
    matches!(file_name(path), [b'.', b'h' | b'H', b't' | b'T', ..])
}

/// If `path` is named as the copy that an editor or a merge leaves: the path of its original, and its own ending.
pub fn original_of_backup(path: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let (folder, name) = path.split_at(path.len() - file_name(path).len());
    let (start, ending) = BACKUP_ENDINGS.into_iter().find_map(|known| {
        let (start, ending) = name.split_at(name.len().checked_sub(known.len())?);
        (!start.is_empty() && ending.eq_ignore_ascii_case(known)).then_some((start, ending))
    })?;
    // Emacs saves `a.md` as `#a.md#`.
    let original = match start {
        [b'#', original @ ..] if ending == b"#" && !original.is_empty() => original,
        numbered if ending == b"~" => without_backup_number(numbered),
        original => original,
    };
    Some(([folder, original].concat(), ending))
}

/// Emacs and `cp --backup` number their copies, as in `a.md.~1~`. `name` has already lost the last `~`.
fn without_backup_number(name: &[u8]) -> &[u8] {
    let last_other = name.iter().rposition(|byte| !byte.is_ascii_digit());
    match &name[..last_other.map_or(0, |at| at + 1)] {
        [original @ .., b'.', b'~'] if !original.is_empty() => original,
        _ => name,
    }
}

/// Whether `path` is named as the backup of a file that may be a source.
pub fn is_backup_of_source(path: &[u8]) -> bool {
    original_of_backup(path).is_some_and(|(original, _)| {
        is_script(&original) || FileKind::of(&original).is_some_and(|kind| kind != FileKind::Object)
    })
}

/// The name of the object that is compiled from `path`, if that is named as a template.
pub fn object_name(path: &[u8]) -> Option<Vec<u8>> {
    let (stem, _) = split_extension(path).filter(|_| is_template(path))?;
    Some([stem, b".", OBJECT_EXTENSION.as_bytes()].concat())
}

/// Whether a site shows the file that has `path` from its root: it is no partial and no dot file, nor inside one.
pub fn is_published(path: &[u8]) -> bool {
    // One in 64 of the tokens that renew a certificate starts with `_`.
    let path = match path.strip_prefix(b".well-known/acme-challenge/_") {
        Some(token) => &token[find(b'/', token).unwrap_or(token.len())..],
        None => path,
    };
    path.split(|&byte| byte == b'/')
        .all(|name| name == b".well-known" || !matches!(name, [b'_' | b'.', ..]))
}

/// Whether no server sends the file that has `path` from the root, unless the site says that it should.
pub fn is_held_back(path: &[u8]) -> bool {
    let is_source = || {
        is_template(path)
            || is_script(path)
            || is_fragment(path)
            || is_backup_of_source(path)
            || path == SITE_FILE.as_bytes()
    };
    !is_published(path) || !is_object_name(path) && is_source()
}

/// The parameter of a name such as `[id]` or `[id].json`, and what follows its bracket.
pub fn slot(name: &[u8]) -> Option<(&[u8], &[u8])> {
    let (parameter, ending) = crate::scan::split_once(name.strip_prefix(b"[")?, b']')?;
    let is_name_byte = |&byte: &u8| crate::path::is_name_byte(byte) || byte == b'-';
    let is_name = parameter
        .first()
        .is_some_and(|first| !first.is_ascii_digit())
        && parameter.iter().all(is_name_byte);
    (is_name && matches!(ending, [] | [b'.', ..])).then_some((parameter, ending))
}
