//! gzip that costs a request almost nothing.
//!
//! Most of a page is long spans of files, which are the same for every visitor. A deflate stream (RFC 1951) is a row of
//! blocks, so each span is compressed once, into blocks that refer to nothing outside it and end at a whole byte. They
//! are kept with the file. An answer joins them with stored blocks for the values between them:
//!
//! ```text
//! plain:  <p>…long text…  Ann     …more text…</p>
//! gzip:   header  kept    stored  kept             last block, checksum, length
//! ```
//!
//! That is one gzip member (RFC 1952), since browsers read no second one.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::{PoisonError, RwLock};

use crc32fast::Hasher;
use flate2::{Compress, Compression, FlushCompress};
use foldhash::HashMap;
use htld_core::response::Piece;
use htld_core::{Blob, Response, scan};

use crate::cache::CachedFile;

/// A shorter body saves less than its further headers cost.
const SHORTEST: usize = 256;
/// Compressing a longer one would hold up the other connections of its core.
const LONGEST: usize = 8 << 20;

/// The method is deflate, and there is no name, time or system.
const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
/// A block with the fixed codes that is the last one, and ends at once.
const LAST_BLOCK: [u8; 2] = [3, 0];

/// How a body is compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Kept spans, with the rest as it is.
    Spliced,
    /// All of it, for this request.
    Whole,
}

impl Method {
    /// The method that suits `response`, if compressing it is allowed and worth it.
    pub fn for_response(response: &Response) -> Option<Method> {
        let length = response.body_length();
        let forbids_it = |(name, value): (&str, &[u8])| {
            name.eq_ignore_ascii_case("Content-Encoding")
                || name.eq_ignore_ascii_case("Cache-Control")
                    && scan::contains_ignore_case(value, b"no-transform")
        };
        if !(SHORTEST..=LONGEST).contains(&length)
            || !response.header("Content-Type").is_some_and(is_compressible)
            || response.headers().any(forbids_it)
        {
            return None;
        }
        let outside_spans = response.buffered_bytes();
        if outside_spans <= length / 4 {
            Some(Method::Spliced)
        } else if !response.mixes_secrets_and_input() {
            Some(Method::Whole)
        } else {
            // A guess that equals a secret would make the whole shorter. Stored blocks tell nothing of the kind.
            (outside_spans < length).then_some(Method::Spliced)
        }
    }

    /// `plain` with its body as a gzip member.
    pub fn compress(self, mut plain: Response) -> Response {
        let (mut packed, mut checksum) = (plain.take_head(), Hasher::new());
        packed.push_bytes(&HEADER);
        match self {
            Method::Spliced => plain
                .pieces()
                .for_each(|piece| splice(piece, &mut packed, &mut checksum)),
            Method::Whole => {
                let body = plain.to_vec();
                checksum.update(&body);
                packed.push_bytes(
                    &FOR_ONE_REQUEST.with_borrow_mut(|deflater| deflate(deflater, &body)),
                );
            }
        }
        packed.push_bytes(&LAST_BLOCK);
        packed.push_bytes(&checksum.finalize().to_le_bytes());
        packed.push_bytes(&(plain.body_length() as u32).to_le_bytes());
        packed.set_length();
        if plain.files().all(|file| crate::is_intact(file)) {
            packed
        } else {
            crate::process::log(&crate::cut_short().to_string());
            Response::failure(500)
        }
    }
}

fn is_compressible(content_type: &[u8]) -> bool {
    const ENDINGS: [&str; 8] = [
        "xml",
        "json",
        "script",
        "/wasm",
        "/ttf",
        "/otf",
        "/font-sfnt",
        "/x-icon",
    ];
    let name = content_type
        .split(|&byte| byte == b';')
        .next()
        .unwrap_or_default()
        .trim_ascii();
    let ends_with = |ending: &&str| {
        let start = name.len().checked_sub(ending.len());
        start.is_some_and(|start| name[start..].eq_ignore_ascii_case(ending.as_bytes()))
    };
    scan::starts_with_ignore_case(name, b"text/") || ENDINGS.iter().any(ends_with)
}

fn splice(piece: Piece<'_>, packed: &mut Response, checksum: &mut Hasher) {
    match piece {
        Piece::Bytes(bytes) => {
            checksum.update(bytes);
            for part in bytes.chunks(u16::MAX.into()) {
                let [low, high] = (part.len() as u16).to_le_bytes();
                packed.push_bytes(&[0, low, high, !low, !high]);
                packed.push_bytes(part);
            }
        }
        Piece::Span(file, range) => {
            let span = match file.owner::<CachedFile>() {
                Some(cached) => cached.spans.get(file, range),
                None => Span::new(&file[range]),
            };
            checksum.combine(&span.checksum);
            let length = span.blocks.len();
            packed.push_span(span.blocks, 0..length);
        }
    }
}

/// A span as deflate blocks.
#[derive(Clone)]
struct Span {
    blocks: Blob,
    checksum: Hasher,
}

impl Span {
    fn new(bytes: &[u8]) -> Span {
        let mut checksum = Hasher::new();
        checksum.update(bytes);
        let blocks = FOR_KEEPING.with_borrow_mut(|deflater| deflate(deflater, bytes));
        Span {
            blocks: Blob::new(blocks.into_boxed_slice()),
            checksum,
        }
    }
}

/// The spans of one file that have been compressed. They end with the file, so an edit cannot leave one behind.
#[derive(Default)]
pub(crate) struct Spans(RwLock<KeptSpans>);

#[derive(Default)]
struct KeptSpans {
    by_range: HashMap<Range<usize>, Span>,
    plain_bytes: usize,
}

impl Spans {
    fn get(&self, file: &[u8], range: Range<usize>) -> Span {
        if let Some(span) = self
            .0
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .by_range
            .get(&range)
        {
            return span.clone();
        }
        let span = Span::new(&file[range.clone()]);
        let mut kept = self.0.write().unwrap_or_else(PoisonError::into_inner);
        // Spans seldom overlap, but a page that takes output back can cut them at many places.
        if kept.plain_bytes + range.len() <= 2 * file.len() {
            kept.plain_bytes += range.len();
            kept.by_range.insert(range, span.clone());
        }
        span
    }
}

thread_local! {
    static FOR_KEEPING: RefCell<Compress> = Compress::new(Compression::new(6), false).into();
    static FOR_ONE_REQUEST: RefCell<Compress> = Compress::new(Compression::new(2), false).into();
}

/// Blocks that hold `bytes`, refer to nothing else and end at a whole byte. None of them is marked as the last.
fn deflate(deflater: &mut Compress, bytes: &[u8]) -> Vec<u8> {
    deflater.reset();
    let mut blocks = Vec::new();
    // The work is done when all input is taken and some room is left.
    while blocks.len() == blocks.capacity() || (deflater.total_in() as usize) < bytes.len() {
        blocks.reserve(bytes.len() / 2 + 128);
        let rest = &bytes[deflater.total_in() as usize..];
        deflater
            .compress_vec(rest, &mut blocks, FlushCompress::Sync)
            .expect("any bytes can be compressed");
    }
    blocks
}
