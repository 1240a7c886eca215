//! Conditional requests and ranges (RFC 9110, sections 13 and 14), for CGI, FastCGI and HTTP alike.

mod range;

use alloc::vec::Vec;
use core::ops::Range;

use crate::time::read_http_date;
use crate::{Blob, Request, Response, World, scan};

/// The CGI variable of each header that makes a condition, in the order of the fields of [`Conditions`].
const VARIABLES: &str = "HTTP_IF_MATCH HTTP_IF_UNMODIFIED_SINCE HTTP_IF_NONE_MATCH HTTP_IF_MODIFIED_SINCE HTTP_IF_RANGE HTTP_RANGE";

/// What a request says about the copy that its sender has, and about the part that it wants.
#[derive(Default)]
pub struct Conditions {
    is_get: bool,
    is_head: bool,
    /// Whether a web server stands in front, which may add a coding to each tag, as Apache adds `-gzip`.
    is_handed_on: bool,
    if_match: Option<Vec<u8>>,
    if_unmodified_since: Option<Vec<u8>>,
    if_none_match: Option<Vec<u8>>,
    if_modified_since: Option<Vec<u8>>,
    if_range: Option<Vec<u8>>,
    range: Option<Vec<u8>>,
}

impl Conditions {
    /// Those of a request with this `method`, before its headers are [added](Conditions::add_header).
    pub fn new(method: &[u8]) -> Conditions {
        Conditions {
            is_get: matches!(method, b"" | b"GET"),
            is_head: method == b"HEAD",
            ..Conditions::default()
        }
    }

    /// Those of a request that a web server has handed on.
    pub(crate) fn of_request(request: &Request, world: &dyn World) -> Conditions {
        let variable = |name| request.filled(world, name);
        let mut conditions = Conditions::new(&variable("REQUEST_METHOD").unwrap_or_default());
        conditions.is_handed_on = true;
        // Where Apache asks for an ErrorDocument, a 304 or a 206 would hide the status of the error.
        if !variable("REDIRECT_STATUS").is_some_and(|status| matches!(*status, [b'4' | b'5', ..])) {
            for (name, field) in conditions.fields() {
                *field = variable(name).map(Into::into);
            }
        }
        conditions
    }

    /// Takes note of a header of the request, if it makes a condition. A list may take several lines.
    pub fn add_header(&mut self, name: &[u8], value: &[u8]) {
        if !scan::starts_with_ignore_case(name, b"if-") && !name.eq_ignore_ascii_case(b"range") {
            return;
        }
        let spelt = name.iter().map(|&byte| match byte {
            b'-' => b'_',
            b'_' => b'-',
            _ => byte.to_ascii_uppercase(),
        });
        let is_named = |variable: &str| variable.bytes().skip("HTTP_".len()).eq(spelt.clone());
        if let Some((_, field)) = self.fields().find(|(variable, _)| is_named(variable)) {
            let list = field.get_or_insert_default();
            list.extend((!list.is_empty()).then_some(b','));
            list.extend_from_slice(value.trim_ascii());
        }
    }

    fn fields(&mut self) -> impl Iterator<Item = (&'static str, &mut Option<Vec<u8>>)> {
        VARIABLES.split_ascii_whitespace().zip([
            &mut self.if_match,
            &mut self.if_unmodified_since,
            &mut self.if_none_match,
            &mut self.if_modified_since,
            &mut self.if_range,
            &mut self.range,
        ])
    }

    /// Whether the request asks for a range.
    pub fn wants_part(&self) -> bool {
        self.is_get && self.range.is_some()
    }

    /// Whether `If-None-Match` names `tag`, by the weak comparison of section 13.1.2.
    pub(crate) fn knows_tag(&self, tag: &[u8]) -> bool {
        let tag = without_weakness(tag);
        let before_quote = &tag[..tag.len().saturating_sub(1)];
        let is_tag = |known| {
            let known = without_weakness(known);
            known == b"*"
                || known == tag
                || self.is_handed_on && matches!(known.strip_prefix(before_quote), Some([b'-', ..]))
        };
        self.if_none_match
            .as_deref()
            .is_some_and(|list| entries(list).any(is_tag))
    }

    /// Checks the conditions in the order of section 13.2.2, and tells whether the body of `response` is to be sent.
    /// If not, the response has become a 304 or a 412.
    ///
    /// Only a file is `modified` at some time: the date of a page would not cover its values. A date matches only if it
    /// is the very same, since going back to an earlier release makes files older.
    pub fn check(&self, response: &mut Response, modified: Option<i64>) -> bool {
        if response.status() != 200 {
            return true;
        }
        let tag = || response.header("ETag");
        let date = |header: &Option<Vec<u8>>| read_http_date(header.as_deref()?).zip(modified);
        let may_go_on = match &self.if_match {
            Some(list) => {
                entries(list).any(|wanted| wanted == b"*" || is_strong_match(wanted, tag()))
            }
            None => {
                date(&self.if_unmodified_since).is_none_or(|(limit, modified)| modified <= limit)
            }
        };
        if !may_go_on {
            *response = Response::failure(412);
            return false;
        }
        let is_known = match self.if_none_match {
            Some(_) => tag().is_some_and(|tag| self.knows_tag(tag)),
            None => {
                date(&self.if_modified_since).is_some_and(|(known, modified)| known == modified)
            }
        };
        let is_unchanged = is_known && (self.is_get || self.is_head);
        if is_unchanged {
            make_not_modified(response);
        }
        !is_unchanged
    }

    /// Cuts `response`, which is all of `file`, down to the part that is wanted. Gives the range of the file that the
    /// body then is, or nothing if the response has become a 416.
    pub fn cut(&self, response: &mut Response, file: &Blob, modified: i64) -> Option<Range<usize>> {
        // The part that the client has must be of this very file (section 13.1.5).
        let is_current = |known| {
            is_strong_match(known, response.header("ETag"))
                || read_http_date(known) == Some(modified)
        };
        match &self.range {
            Some(header) if self.is_get && self.if_range.as_deref().is_none_or(is_current) => {
                range::cut(header, response, file)
            }
            _ => Some(0..file.len()),
        }
    }
}

/// A 304 keeps the headers that caches need (section 15.4.5).
fn make_not_modified(response: &mut Response) {
    *response = core::mem::replace(response, Response::new(304)).without_body();
    response.set_status(304);
    for name in [
        "Content-Type",
        "Content-Length",
        "Content-Encoding",
        "Accept-Ranges",
    ] {
        response.remove_header(name);
    }
}

fn entries(list: &[u8]) -> impl Iterator<Item = &[u8]> {
    list.split(|&byte| byte == b',').map(<[u8]>::trim_ascii)
}

fn without_weakness(tag: &[u8]) -> &[u8] {
    tag.strip_prefix(b"W/").unwrap_or(tag)
}

fn is_strong_match(wanted: &[u8], tag: Option<&[u8]>) -> bool {
    Some(wanted) == tag && !wanted.starts_with(b"W/")
}
