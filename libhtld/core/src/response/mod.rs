//! A linked page, and how it goes out.

mod building;
mod caching;

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

pub use self::building::Piece;
use crate::output::Splice;
use crate::vary::Vary;
use crate::{Blob, Result, append, scan};

/// A whole answer: status, headers and body. Long spans of the body still lie in their files.
#[derive(Clone, Debug)]
pub struct Response {
    pub(crate) status: u16,
    pub(crate) headers: Vec<(Cow<'static, str>, Cow<'static, [u8]>)>,
    pub(crate) buffer: Vec<u8>,
    pub(crate) splices: Vec<Splice<Blob>>,
    pub(crate) reads: Reads,
    /// What must be on the disk before this answer is sent.
    pub(crate) submissions: Vec<Submission>,
}

/// A form that a page has asked to be saved.
#[derive(Clone, Debug)]
pub struct Submission {
    /// The folder in the inbox.
    pub folder: Vec<u8>,
    /// The start of the file's name, such as `20260304T102000Z`.
    pub time: String,
    /// What keeps the name apart from all others.
    pub random: u128,
    pub json: Vec<u8>,
}

/// What a page has read while it was linked.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reads {
    /// Something that differs between the visitors of one address.
    pub personal: bool,
    /// Something in which the sender of the request has a say.
    pub request: bool,
}

impl Response {
    /// A short page that names `status` and tells a visitor nothing else, to send when a link fails.
    pub fn failure(status: u16) -> Response {
        let mut response = Response::notice(status);
        response.forbid_storing();
        response
    }

    /// A short page that names `status`.
    pub(crate) fn notice(status: u16) -> Response {
        let title = format!("{status} {}", reason(status));
        let page = format!("<!DOCTYPE html>\n<title>{title}</title>\n<h1>{title}</h1>\n");
        let mut response = Response::new(status);
        response.buffer = page.into_bytes();
        response.add_header("Content-Type", &b"text/html"[..]);
        response.set_length();
        response
    }

    /// A whole file, as it is.
    pub(crate) fn file(file: Blob, content_type: Cow<'static, [u8]>) -> Response {
        let (mut response, whole) = (Response::new(200), 0..file.len());
        response.add_header("Content-Type", content_type);
        response.set_body_to_span(file, whole);
        response
    }

    /// The answer to a method other than those in the list `allowed`.
    pub fn wrong_method(allowed: &'static str) -> Response {
        let mut response = Response::failure(405);
        response.add_header("Allow", allowed.as_bytes());
        response
    }

    /// This answer, once `save` has taken each form that it carries. Every server calls this before it sends a page.
    pub fn after_saving(mut self, save: &dyn Fn(&Submission) -> Result<()>) -> Result<Response> {
        core::mem::take(&mut self.submissions)
            .iter()
            .try_for_each(save)?;
        Ok(self)
    }

    /// Whether the body may hold both a visitor's secrets and text that another site can make that visitor send.
    pub fn mixes_secrets_and_input(&self) -> bool {
        let says_private = |(name, value): (&str, &[u8])| {
            let has = |word: &[u8]| scan::contains_ignore_case(value, word);
            name.eq_ignore_ascii_case("Set-Cookie")
                || name.eq_ignore_ascii_case("Cache-Control")
                    && (has(b"private") || has(b"no-store"))
        };
        self.reads.request && (self.reads.personal || self.headers().any(says_private))
    }

    /// The HTTP status.
    pub fn status(&self) -> u16 {
        self.status
    }

    /// The names and values of the headers, `Content-Length` among them.
    pub fn headers(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.headers.iter().map(|(name, value)| (&**name, &**value))
    }

    /// The first header of this name, in any case.
    pub fn header(&self, name: &str) -> Option<&[u8]> {
        self.headers()
            .find(|header| header.0.eq_ignore_ascii_case(name))
            .map(|header| header.1)
    }

    /// The body, in pieces. It is empty in the answer to a HEAD request.
    pub fn chunks(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.chunk_count())
            .map(|index| self.chunk(index))
            .filter(|chunk| !chunk.is_empty())
    }

    /// A copy of the body.
    pub fn to_vec(&self) -> Vec<u8> {
        let mut body = Vec::with_capacity(self.body_length());
        self.chunks()
            .for_each(|chunk| body.extend_from_slice(chunk));
        body
    }

    /// The headers as a CGI program sends them, with the blank line that ends them.
    pub fn cgi_head(&self) -> Vec<u8> {
        let mut head = Vec::with_capacity(256);
        // busybox takes a status only as the very first bytes, and Apache answers conditions only if there is none.
        if self.status != 200 || self.header("Location").is_some() {
            append::formatted(
                &mut head,
                format_args!("Status: {} {}\r\n", self.status, reason(self.status)),
            );
        }
        for (name, value) in self.headers() {
            [name.as_bytes(), b": ", value, b"\r\n"]
                .iter()
                .for_each(|part| head.extend_from_slice(part));
        }
        head.extend_from_slice(b"\r\n");
        head
    }

    /// This response without its body, as a HEAD request wants it.
    #[must_use]
    pub fn without_body(self) -> Response {
        Response {
            buffer: Vec::new(),
            splices: Vec::new(),
            ..self
        }
    }

    /// Adds a header, whose name and value the caller knows to be well-formed.
    pub fn add_header(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        value: impl Into<Cow<'static, [u8]>>,
    ) {
        self.headers.push((name.into(), value.into()));
    }

    /// Says that the answer depends on the headers in `vary`, besides those that it names already.
    pub fn add_vary(&mut self, vary: &mut Vary) {
        self.headers.retain(|(name, value)| {
            let is_vary = name.eq_ignore_ascii_case("Vary");
            if is_vary {
                vary.add_list(value);
            }
            !is_vary
        });
        if let Some(value) = vary.to_value() {
            self.add_header("Vary", value);
        }
    }

    /// The files in which spans of the body still lie.
    pub fn files(&self) -> impl Iterator<Item = &Blob> {
        self.splices.iter().map(|splice| &splice.file)
    }

    /// The bytes of the body that lie in no file.
    pub fn buffered_bytes(&self) -> usize {
        self.buffer.len()
    }

    /// The length of the body.
    pub fn body_length(&self) -> usize {
        self.buffer.len()
            + self
                .splices
                .iter()
                .map(|splice| splice.range.len())
                .sum::<usize>()
    }

    /// How many values of `index` [`Response::chunk`] takes.
    pub fn chunk_count(&self) -> usize {
        2 * self.splices.len() + 1
    }

    /// Pieces of the buffer, some of them empty, take turns with the splices.
    pub fn chunk(&self, index: usize) -> &[u8] {
        match self.splices.get(index / 2) {
            Some(splice) if index % 2 == 1 => &splice.file[splice.range.clone()],
            next => {
                let start = (index / 2)
                    .checked_sub(1)
                    .map_or(0, |previous| self.splices[previous].at);
                &self.buffer[start..next.map_or(self.buffer.len(), |splice| splice.at)]
            }
        }
    }
}

/// The words that go with a status.
pub fn reason(status: u16) -> &'static str {
    match status {
        200 => "OK",
        204 => "No Content",
        206 => "Partial Content",
        301 => "Moved Permanently",
        302 => "Found",
        303 => "See Other",
        304 => "Not Modified",
        307 => "Temporary Redirect",
        308 => "Permanent Redirect",
        400 => "Bad Request",
        401 => "Unauthorized",
        403 => "Forbidden",
        404 => "Not Found",
        405 => "Method Not Allowed",
        410 => "Gone",
        412 => "Precondition Failed",
        413 => "Content Too Large",
        414 => "URI Too Long",
        415 => "Unsupported Media Type",
        416 => "Range Not Satisfiable",
        431 => "Request Header Fields Too Large",
        500 => "Internal Server Error",
        501 => "Not Implemented",
        503 => "Service Unavailable",
        ..300 => "Success",
        300..400 => "Redirection",
        _ if (400..500).contains(&status) => "Client Error",
        _ => "Server Error",
    }
}
