//! Requests for a part of a file (RFC 9110, section 14).

use std::ops::Range;

use htld_core::{Response, scan};

use super::{Head, Reply, conditions};

pub fn is_asked(head: &Head<'_>) -> bool {
    head.method == "GET" && head.get("Range").is_some()
}

/// Cuts `reply` down to the range that `head` asks for.
///
/// A server may ignore the header, and this one does so for a page, for several ranges and for what it cannot read.
pub fn apply(head: &Head<'_>, mut reply: Reply) -> Reply {
    if reply.source.is_none() || !is_asked(head) || !conditions::allows_range(head, &reply) {
        return reply;
    }
    let size = reply.response.body_length();
    let ranges = head
        .get("Range")
        .and_then(|header| satisfiable(header, size));
    match (ranges.as_deref(), &mut reply.source) {
        (Some([]), _) if size > 0 => {
            let mut refusal = Response::failure(416);
            refusal.add_header("Content-Range", format!("bytes */{size}").into_bytes());
            return refusal.into();
        }
        (Some([range]), Some(source)) => {
            let place = format!("bytes {}-{}/{size}", range.start, range.end - 1);
            reply.response.set_status(206);
            reply
                .response
                .add_header("Content-Range", place.into_bytes());
            reply
                .response
                .set_body_to_span(source.file.clone(), range.clone());
            source.range = range.clone();
        }
        _ => {}
    }
    reply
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
