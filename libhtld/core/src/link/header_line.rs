//! A header that is put together from the author's text and values, in which a request's value stays in its own item.

use alloc::vec::Vec;
use core::ops::Range;

use crate::headers::HeaderSyntax;
use crate::urls::is_slash;

#[derive(Default)]
pub struct HeaderLine {
    pub bytes: Vec<u8>,
    is_in_quotes: bool,
    /// Whether the author's text ends with a backslash between quotes.
    is_after_backslash: bool,
    /// Where each value of the request lies, and whether that is between quotes.
    request_values: Vec<(Range<usize>, bool)>,
}

impl HeaderLine {
    pub fn push_text(&mut self, text: &[u8]) {
        for &byte in text {
            self.is_in_quotes ^= byte == b'"' && !self.is_after_backslash;
            self.is_after_backslash =
                byte == b'\\' && self.is_in_quotes && !self.is_after_backslash;
        }
        self.bytes.extend_from_slice(text);
    }

    /// A value cannot end the quoted string that it stands in (RFC 9110, section 5.6.4).
    pub fn push_value(&mut self, value: &[u8], is_of_request: bool) {
        if self.is_after_backslash {
            self.push_text(b"\\");
        }
        let start = self.bytes.len();
        for &byte in value {
            if self.is_in_quotes && matches!(byte, b'"' | b'\\') {
                self.bytes.push(b'\\');
            }
            self.bytes.push(byte);
        }
        if is_of_request {
            self.request_values
                .push((start..self.bytes.len(), self.is_in_quotes));
        }
    }

    /// Checks the request's values in the finished line, which has this `name` and this `content`.
    pub fn check(&self, name: &[u8], content: &[u8]) -> Result<(), &'static str> {
        use HeaderSyntax::*;
        if self.request_values.is_empty() {
            return Ok(());
        }
        let syntax = HeaderSyntax::of(name);
        let honours_quotes = match syntax {
            Items | Links => true,
            UrlOrJson if content.starts_with(b"{") => true,
            Directives | ForSharedCaches => false,
            // The input `Url` has checked the URL of such a header.
            Url | UrlOrJson | Refresh | Unknown => return Ok(()),
        };
        for (place, is_in_quotes) in &self.request_values {
            let value = &self.bytes[place.clone()];
            let has_separator = value.iter().any(|byte| b";, \t\"".contains(byte));
            if has_separator && !(honours_quotes && *is_in_quotes) {
                return Err("a value from the request cannot add an item to this header");
            }
            // The name of a download is no URL, whatever it looks like.
            let may_hold_url = !name.eq_ignore_ascii_case(b"content-disposition");
            if may_hold_url && self.adds_host(name.len() + 1, place, syntax) {
                return Err("a value from the request cannot add a host to a URL");
            }
        }
        Ok(())
    }

    /// Whether the value at `place` gives a host to a URL that the author has begun, or changes the host that it has.
    fn adds_host(&self, content_start: usize, place: &Range<usize>, syntax: HeaderSyntax) -> bool {
        let before = self
            .bytes
            .get(content_start..place.start)
            .unwrap_or_default();
        let mut words = before.rsplit(|byte| b";, \t\"<(".contains(byte));
        let url = words.next().unwrap_or_default();
        if url == b"/" {
            return self.bytes.get(place.start).copied().is_some_and(is_slash);
        }
        let mut segments = url.rsplit(|&byte| byte == b'/');
        let (Some(host), Some([]), Some([] | [.., b':']), None) = (
            segments.next(),
            segments.next(),
            segments.next(),
            segments.next(),
        ) else {
            return false;
        };
        let value = &self.bytes[place.clone()];
        let is_in_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"-.".contains(byte);
        match host.last() {
            _ if host.iter().any(|byte| b"?#".contains(byte)) => false,
            Some(b':') => !value.iter().all(u8::is_ascii_digit),
            // In `https://$shop.example.org` the value stays a name beneath the author's domain.
            _ if self.bytes.get(place.end) == Some(&b'.') => !value.iter().all(is_in_name),
            // A policy may leave a whole host to a value, but a browser would load from that of a link.
            None | Some(b'.' | b'-') => syntax == HeaderSyntax::Links,
            Some(_) => !matches!(value, [] | [b'/', ..]),
        }
    }
}
