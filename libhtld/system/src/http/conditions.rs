//! Conditional requests (RFC 9110, section 13).

use htld_core::Response;
use htld_core::link::lists_tag;

use super::{Head, Reply};
use crate::process::since_1970;

pub enum Verdict {
    Send,
    NotModified,
    Failed,
}

/// Checks the conditions in the order of section 13.2.2. Only a file has a date: a page's own would not cover its values.
pub fn check(head: &Head<'_>, reply: &Reply) -> Verdict {
    let has_conditions = head
        .headers
        .iter()
        .any(|header| matches!(header.name.as_bytes(), [b'I' | b'i', b'f' | b'F', b'-', ..]));
    if reply.response.status() != 200 || !has_conditions {
        return Verdict::Send;
    }
    let tag = reply.response.header("ETag");

    let may_go_on = if head.get("If-Match").is_some() {
        head.list("If-Match")
            .any(|wanted| wanted == b"*" || is_strong_match(wanted, tag))
    } else {
        let limit = head.get("If-Unmodified-Since").and_then(read_date);
        limit
            .zip(reply.source.as_ref())
            .is_none_or(|(limit, file)| file.info.modified <= limit)
    };
    if !may_go_on {
        return Verdict::Failed;
    }

    let is_known = if head.get("If-None-Match").is_some() {
        let tag = tag.map(|tag| tag.strip_prefix(b"W/").unwrap_or(tag));
        tag.is_some_and(|tag| head.all("If-None-Match").any(|known| lists_tag(known, tag)))
    } else {
        head.get("If-Modified-Since")
            .is_some_and(|date| is_date_of(date, reply))
    };
    if is_known && head.only_reads() {
        Verdict::NotModified
    } else {
        Verdict::Send
    }
}

/// Whether the part that the client has is of the very file that `reply` holds (section 13.1.5).
pub fn allows_range(head: &Head<'_>, reply: &Reply) -> bool {
    let is_current =
        |known| is_strong_match(known, reply.response.header("ETag")) || is_date_of(known, reply);
    head.get("If-Range").is_none_or(is_current)
}

/// `response` as a 304, which keeps the headers that caches need (section 15.4.5).
pub fn not_modified(mut response: Response) -> Response {
    response.set_status(304);
    for name in [
        "Content-Type",
        "Content-Length",
        "Content-Encoding",
        "Accept-Ranges",
    ] {
        response.remove_header(name);
    }
    response.without_body()
}

fn is_strong_match(wanted: &[u8], tag: Option<&[u8]>) -> bool {
    Some(wanted) == tag && !wanted.starts_with(b"W/")
}

/// Only the very same time will do, since going back to an earlier release makes files older.
fn is_date_of(date: &[u8], reply: &Reply) -> bool {
    reply.source.as_ref().is_some_and(|file| {
        reply.response.header("Last-Modified") == Some(date)
            || read_date(date) == Some(file.info.modified)
    })
}

fn read_date(text: &[u8]) -> Option<i64> {
    let time = httpdate::parse_http_date(str::from_utf8(text).ok()?).ok()?;
    Some(since_1970(time).0)
}
