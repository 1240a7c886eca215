//! What a page says about its answer while it is linked: a status, headers, cookies, or a redirect.

use alloc::format;
use alloc::vec::Vec;

use super::Link;
use super::header_line::HeaderLine;
use crate::encode::Encoder;
use crate::error::{Quoted, failed, too_costly};
use crate::functions::basic::text_of;
use crate::guard::Check;
use crate::value::Value;
use crate::{Error, ErrorKind, Response, Result, object, unicode};

/// The bytes of all headers that a page sets. A loop could add them without end, and servers refuse far fewer.
const HEADER_BYTES: usize = 64 << 10;

#[derive(Default)]
pub struct Steering<'a> {
    pub status: Option<u16>,
    /// Once this is set, the link is over.
    pub redirect: Option<&'a [u8]>,
    pub nonce: Option<Value<'a>>,
    headers: Vec<Header<'a>>,
    header_bytes: usize,
}

struct Header<'a> {
    name: &'a [u8],
    value: &'a [u8],
    /// Whether the site file gave it, so that the page's own header of this name replaces it.
    is_default: bool,
}

impl Steering<'_> {
    pub fn add_headers(&self, response: &mut Response) {
        for (index, header) in self.headers.iter().enumerate() {
            let replaces = |(at, other): (usize, &Header<'_>)| {
                let is_repeated = at < index && other.value == header.value;
                let is_cookie = header.name.eq_ignore_ascii_case(b"set-cookie");
                other.name.eq_ignore_ascii_case(header.name)
                    && (is_repeated || !other.is_default && !is_cookie)
            };
            if !header.is_default || !self.headers.iter().enumerate().any(replaces) {
                response.add_header(unicode::to_text(header.name), header.value.to_vec());
            }
        }
    }
}

#[cold]
fn refused(text: &[u8], cause: &str) -> Error {
    Error::new(ErrorKind::BadRequest, format!("{}: {cause}", Quoted(text)))
}

impl<'a> Link<'a> {
    pub(super) fn set_status(&mut self, text: &[u8]) -> Result<()> {
        let cause = "a status is a number from 200 to 599";
        self.steering.status = Some(object::status(text).ok_or_else(|| refused(text, cause))?);
        Ok(())
    }

    /// `request_values` has a bit for each value that a request has a say in.
    pub(super) fn add_header(
        &mut self,
        parts: Value<'a>,
        is_default: bool,
        request_values: i64,
    ) -> Result<()> {
        let mut written = HeaderLine::default();
        for (index, part) in parts.items().enumerate() {
            let text = text_of(&self.rt, part?)?;
            self.steering.header_bytes += text.len() + 1;
            if self.steering.header_bytes > HEADER_BYTES {
                return Err(too_costly("the page sets more than 64 KiB of headers"));
            }
            match index % 2 {
                0 => written.push_text(text),
                _ => {
                    written.push_value(text, request_values & object::bit_of_value(index / 2) != 0)
                }
            }
        }
        let line = self.rt.keep(&written.bytes)?;
        let (name, value) = object::check_header(line).map_err(|cause| refused(line, cause))?;
        written
            .check(name, value)
            .map_err(|cause| refused(line, cause))?;
        self.reads.personal |= name.eq_ignore_ascii_case(b"set-cookie");
        self.steering.headers.push(Header {
            name,
            value,
            is_default,
        });
        Ok(())
    }

    /// Notes the redirect, which [ends the link](Link::has_ended).
    pub(super) fn redirect(&mut self, url: &'a [u8]) -> Result<()> {
        object::check_header_value(url).map_err(|cause| refused(url, cause))?;
        self.steering.redirect = Some(url);
        Ok(())
    }

    /// Whether the page has redirected. Each loop, routine and include that is running then returns at once.
    pub(super) fn has_ended(&self) -> bool {
        self.steering.redirect.is_some()
    }

    /// `host` and `rest` are encoded already. `start` is a value that stands where the path begins.
    pub(super) fn url(&self, args: [Value<'a>; 4]) -> Result<Value<'a>> {
        let text = |value| text_of(&self.rt, value);
        let (host, start, rest) = (text(args[0])?, text(args[1])?, text(args[2])?);
        let is_request = args[3].is_true();
        self.rt.afford(start.len().saturating_mul(3))?;
        let mut encoder = Encoder::WholeUrl;
        let is_sound = match start {
            _ if start.iter().any(u8::is_ascii_control) => false,
            _ if !is_request => true,
            [] => true,
            [b'/', after @ ..] => !after.starts_with(b"/") && !after.contains(&b'\\'),
            // In `$folder/page` it is one segment of a relative path.
            _ => {
                encoder = Encoder::Unreserved;
                host.is_empty() && !rest.is_empty() && !start.contains(&b':')
            }
        };
        let url = [host, &encoder.to_vec(start), rest].concat();
        let may_name_host = !is_request && (start.contains(&b':') || start.starts_with(b"//"));
        let check = if may_name_host {
            Check::Url
        } else {
            Check::LocalUrl
        };
        if is_sound && !url.is_empty() && (!host.is_empty() || check.allows(&url, b"")) {
            self.rt.text(url)
        } else {
            Err(refused(
                &url,
                "a value may lead only to a path on this site",
            ))
        }
    }

    pub(super) fn random_bits(&self) -> Result<[u8; 16]> {
        (self.world.random()).ok_or_else(|| failed("the system gives no random bits"))
    }

    pub(super) fn nonce(&mut self) -> Result<Value<'a>> {
        if let Some(nonce) = self.steering.nonce {
            return Ok(nonce);
        }
        let bits = self.random_bits()?;
        let nonce = self.rt.text(Encoder::Base64.to_vec(&bits))?;
        Ok(*self.steering.nonce.insert(nonce))
    }
}
