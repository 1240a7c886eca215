//! Objects: a text header of instructions, a blank line, and a body that is never parsed.
//!
//! ```text
//! #!/bin/htld
//! 6 → 7 → name         at offset 7, the variable `name`, HTML-encoded (→ is a tab)
//!
//! Hello, !
//! ```
//!
//! A classic object says all in instructions 0 to 7, which become operations when it is opened. A program object has
//! instruction 8 instead of offsets, and its operations lie ready in [`Tables`] after the body.

mod header;
mod http;
mod nesting;
mod ops;
mod tables;

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

pub(crate) use http::status;
pub use http::{bit_of_value, check_header, check_header_value};
pub(crate) use nesting::is_text_in;
pub use ops::{AMONG_ELEMENTS, Code, Field, Input, Line, Op, Operand, Routine, Word, include};
pub use tables::{Tables, VERSION};

use crate::error::FileResult;
use crate::error::{self, Place};
use crate::{Blob, Error, ErrorKind, Result, scan, unicode};

/// A compiled page. It can be linked any number of times, from any number of threads.
#[derive(Clone, Debug)]
pub struct Object {
    pub(crate) name: String,
    pub(crate) file: Blob,
    pub(crate) header: Header,
}

/// What the instructions of an object say. Ranges lie in its file.
#[derive(Clone, Debug, Default)]
pub struct Header {
    /// The name and value of each instruction 0.
    pub http_headers: Vec<[Range<usize>; 2]>,
    /// Instruction 1.
    pub content_type: Option<Range<usize>>,
    /// Instruction 2.
    pub ttl: Option<Ttl>,
    /// All instructions 3, joined by `&`.
    pub defaults: Vec<u8>,
    /// Instructions 4 to 8, in the order of the page.
    pub ops: Vec<Op>,
    /// The literal text.
    pub body: Range<usize>,
    /// Whether tables follow the body.
    pub is_program: bool,
    /// Instruction `8 root`: how many folders lie between the site's root and the object.
    pub depth: Option<u64>,
    /// Instruction `8 data`: the data root, from the root. It is empty if that is the root itself.
    pub data_root: Range<usize>,
}

/// How long a page may be cached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ttl {
    /// Not at all.
    NoCache,
    /// For this long.
    Seconds(u32),
}

impl Ttl {
    /// Reads a number of seconds, or `-`.
    pub fn parse(text: &[u8]) -> Option<Ttl> {
        if text == b"-" {
            Some(Ttl::NoCache)
        } else {
            scan::decimal(text)?.try_into().ok().map(Ttl::Seconds)
        }
    }
}

impl Object {
    /// Takes what came of opening `path`.
    pub fn from_file(path: &[u8], file: FileResult<Blob>) -> Result<Object> {
        let name = unicode::to_text(path);
        match file {
            Ok(file) => Object::from_blob(name, file),
            Err(error) => {
                let kind = if error.is_missing {
                    ErrorKind::NotFound
                } else {
                    ErrorKind::File
                };
                Err(Error::new(kind, error.cause).in_file(&name))
            }
        }
    }

    /// Takes an object that is in memory. Errors call it `name`.
    pub fn from_bytes(
        name: &str,
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
    ) -> Result<Object> {
        Object::from_blob(name.into(), Blob::new(bytes))
    }

    /// The root of its site, if it says how deep it lies there and was opened by a path that long.
    pub(crate) fn site_root(&self) -> Option<&[u8]> {
        let mut root = self.name.as_bytes();
        for _ in 0..=self.header.depth? {
            root = &root[..root.iter().rposition(|&byte| byte == b'/')?];
        }
        Some(if root.is_empty() { b"/" } else { root })
    }

    pub(crate) fn from_blob(name: String, file: Blob) -> Result<Object> {
        match header::parse(&file) {
            Ok(header) => Ok(Object { name, file, header }),
            Err((line, cause)) => Err(Error::new(ErrorKind::Damaged, cause).at(Place {
                file: name,
                line: error::Line::OfObject(line),
            })),
        }
    }
}

/// Whether `file` says that it is an object: its first line starts with `#!` and holds `htld`.
pub fn is_object(file: &[u8]) -> bool {
    // An editor's byte-order mark must lead to an error, not to the object going out as text.
    let Some(line) = file
        .strip_prefix(unicode::BOM)
        .unwrap_or(file)
        .strip_prefix(b"#!")
    else {
        return false;
    };
    line[..scan::find(b'\n', line).unwrap_or(line.len())]
        .windows(4)
        .any(|word| word == b"htld")
}

/// The bytes, the header and the tables of `object`. A classic object has empty tables.
pub fn parts(object: &Object) -> (&[u8], &Header, Tables<'_>) {
    let Object { file, header, .. } = object;
    let tables = header
        .is_program
        .then(|| Tables::read(&file[header.body.end..]))
        .flatten();
    (file, header, tables.unwrap_or_default())
}

/// Which of `count` buckets holds `key`, for [`Input::Chosen`].
pub fn bucket_of(key: &[u8], count: usize) -> usize {
    (xxhash_rust::xxh3::xxh3_64(key) % count.max(1) as u64) as usize
}
