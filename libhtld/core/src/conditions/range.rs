//! Requests for a part of a file (RFC 9110, section 14).

use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use crate::{Blob, Response, scan};

/// Cuts `response`, which is all of `file`, down to what `header` asks for, and gives the range that it then holds.
///
/// A server may ignore the header, and this one does so for several ranges and for what it cannot read.
pub fn cut(header: &[u8], response: &mut Response, file: &Blob) -> Option<Range<usize>> {
    let size = file.len();
    match satisfiable(header, size).as_deref() {
        Some([]) if size > 0 => {
            *response = Response::failure(416);
            response.add_header("Content-Range", format!("bytes */{size}").into_bytes());
            None
        }
        Some([range]) => {
            let place = format!("bytes {}-{}/{size}", range.start, range.end - 1);
            response.set_status(206);
            response.add_header("Content-Range", place.into_bytes());
            response.set_body_to_span(file.clone(), range.clone());
            Some(range.clone())
        }
        _ => Some(0..size),
    }
}

/// The ranges of `header` that touch a file of `size` bytes, if it is a well-formed list of ranges of bytes.
fn satisfiable(header: &[u8], size: usize) -> Option<Vec<Range<usize>>> {
    let (unit, list) = scan::split_once(header, b'=')?;
    let mut entries = list
        .split(|&byte| byte == b',')
        .map(<[u8]>::trim_ascii)
        .filter(|entry| !entry.is_empty())
        .peekable();
    if !unit.eq_ignore_ascii_case(b"bytes") || entries.peek().is_none() {
        return None;
    }
    let mut ranges = Vec::new();
    for entry in entries {
        let range = match scan::split_once(entry, b'-')? {
            (b"", length) => size.saturating_sub(position(length)?)..size,
            (first, b"") => position(first)?..size,
            (first, last) if position(first)? > position(last)? => return None,
            (first, last) => position(first)?..size.min(position(last)?.saturating_add(1)),
        };
        ranges.extend((!range.is_empty()).then_some(range));
    }
    Some(ranges)
}

/// A number that is too large to hold is past the end of any file.
fn position(digits: &[u8]) -> Option<usize> {
    let is_number = !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
    let value = || scan::decimal(digits)?.try_into().ok();
    is_number.then(|| value().unwrap_or(usize::MAX))
}
