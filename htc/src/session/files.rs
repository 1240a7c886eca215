//! Reading the files that a page names. Each one that is asked for becomes a dependency, found or not.

use std::cell::OnceCell;
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use htld_core::{path, unicode};

use super::{Reported, Session};
use crate::codes::Code;
use crate::site_file::walker::Listing;
use crate::site_file::{Fates, Reason};
use crate::source::{self, Source, Span};

impl<'a> Session<'a> {
    /// The source that `span` lies in.
    pub fn source(&self, span: Span) -> &'a Source<'a> {
        self.sources[span.file as usize]
    }

    /// Where the file is that has `path` from the root.
    pub fn locate(&self, path: &[u8]) -> PathBuf {
        self.root.join(OsStr::from_bytes(path))
    }

    /// What becomes of the files under the root.
    pub fn fates(&self) -> Fates<'a> {
        Fates::new(self.site, self.root)
    }

    /// `path` from the root with `.` and `..` resolved, or `None` if it leaves the root. Leading slashes are dropped.
    pub fn normalize(&self, path: &[u8]) -> Option<&'a [u8]> {
        let relative = &path[path.iter().take_while(|&&byte| byte == b'/').count()..];
        let is_plain = !relative
            .iter()
            .any(|&byte| byte == b'?' || byte.is_ascii_control());
        path::resolve_relative(relative)
            .ok()
            .filter(|_| is_plain)
            .map(|target| self.keep(target.path))
    }

    /// The file that has the normalized `path`. It is read once, however often it is asked for.
    pub fn load(&mut self, path: &[u8]) -> io::Result<&'a Source<'a>> {
        if let Some(&known) = self.by_path.get(path) {
            return Ok(known);
        }
        let file = self.depend_on(path);
        self.check_not_of_server(path)?;
        self.add_source(path, &file.to_string_lossy(), &source::read(&file)?)
    }

    /// Makes the page depend on a file or folder that the front end looks at by itself, and says where that is.
    pub fn depend_on(&mut self, path: &[u8]) -> PathBuf {
        let file = self.locate(path);
        self.dependencies.insert(file.clone());
        file
    }

    /// The size of a regular file, and when it last changed in seconds since 1970.
    pub fn file_info(&mut self, path: &[u8]) -> io::Result<(u64, i64)> {
        let (_, metadata) = source::open(&self.depend_on(path))?;
        Ok((
            metadata.len(),
            std::os::unix::fs::MetadataExt::mtime(&metadata),
        ))
    }

    /// Walks through what `shape` can name, and makes the page depend on that. It reports nothing.
    pub fn walk(&mut self, shape: &[u8], most_names: usize) -> Listing {
        let mut listing = self.fates().walk(shape, most_names);
        self.dependencies.append(&mut listing.inputs);
        listing
    }

    /// [`Session::walk`] for a choice among files, which reports those that it has to do without.
    pub fn choose_files(&mut self, shape: &[u8], most_names: usize, span: Span) -> Listing {
        let listing = self.walk(shape, most_names);
        for fault in listing.faults() {
            self.error_elsewhere(fault);
        }
        if let Some((message, cure)) = listing.doubt_about_closed() {
            self.warn(Code::Closed, span, message, cure);
        }
        listing
    }

    /// Refuses a file such as `.htpasswd`, which not even its author may bring into a page.
    pub(super) fn check_not_of_server(&self, path: &[u8]) -> io::Result<()> {
        match self.fates().leads_to_server_file(path) {
            true => Err(io::Error::new(
                io::ErrorKind::PermissionDenied,
                format!("it {}, and never goes into a page", Reason::ServerFile),
            )),
            false => Ok(()),
        }
    }

    /// The text of `source`, for a language that needs Unicode. A legacy encoding is refused by name.
    pub fn utf8(&mut self, source: &Source<'a>) -> Result<&'a str, Reported> {
        std::str::from_utf8(source.text).map_err(|error| {
            let message = "the file is in a legacy encoding such as Windows-1252 or Latin-1";
            self.error(
                Code::Encoding,
                source.span(error.valid_up_to()..error.valid_up_to() + 1),
                message,
                "save it as UTF-8",
            )
        })
    }

    pub(crate) fn add_source(
        &mut self,
        path: &[u8],
        shown_name: &str,
        file: &[u8],
    ) -> io::Result<&'a Source<'a>> {
        source::check_size(file.len() as u64)?;
        let decoded = unicode::decode(file)
            .map_err(|cause| io::Error::new(io::ErrorKind::InvalidData, cause))?;
        let arena = self.rt.arena();
        let source = &*arena.alloc(Source {
            id: self.sources.len() as u32,
            path: self.keep(path),
            shown_name: arena.alloc_str(shown_name.strip_prefix("./").unwrap_or(shown_name)),
            text: self.keep(&decoded.text),
            is_marked: decoded.marked,
            line_starts: OnceCell::new(),
        });
        self.sources.push(source);
        self.by_path.insert(source.path, source);
        Ok(source)
    }

    /// The source with this path from the root, if it has been read.
    pub(crate) fn loaded(&self, path: &[u8]) -> Option<&'a Source<'a>> {
        self.by_path.get(path).copied()
    }

    /// Records that the page would include `path` with other settings.
    pub fn mention(&mut self, path: &[u8]) {
        self.for_build.mentioned.extend(self.normalize(path));
    }

    /// The paths of the files that have been read or mentioned, besides the page.
    pub(crate) fn included_paths(&self) -> impl Iterator<Item = &'a [u8]> {
        let mentioned = self
            .for_build
            .mentioned
            .iter()
            .copied()
            .filter(|path| !self.by_path.contains_key(path));
        self.sources
            .iter()
            .skip(1)
            .map(|source| source.path)
            .chain(mentioned)
    }
}
