//! A linked page, and how it goes out.

use std::io::{self, IoSlice, Write};

/// A whole answer: status, headers and body. Long spans of the body still lie in their files.
#[derive(Clone, Debug)]
pub struct Response(pub(crate) htld_core::Response);

impl Response {
    /// A short page that names `status` and tells a visitor nothing else, to send when a link fails.
    pub fn failure(status: u16) -> Response {
        Response(htld_core::Response::failure(status))
    }

    /// The HTTP status.
    pub fn status(&self) -> u16 {
        self.0.status()
    }

    /// The names and values of the headers, `Content-Length` among them.
    pub fn headers(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.0.headers()
    }

    /// The first header of this name, in any case.
    pub fn header(&self, name: &str) -> Option<&[u8]> {
        self.0.header(name)
    }

    /// The body, in pieces. It is empty in the answer to a HEAD request.
    pub fn chunks(&self) -> impl Iterator<Item = &[u8]> {
        self.0.chunks()
    }

    /// A copy of the body.
    pub fn to_vec(&self) -> Vec<u8> {
        self.0.to_vec()
    }

    /// Whether the body is still what was linked.
    ///
    /// A large file of a [`Cache`](crate::Cache) reads as zeros once it has been cut short in place. The methods that
    /// send a response fail then. Ask this after taking the body by [`Response::chunks`] or [`Response::to_vec`].
    pub fn is_intact(&self) -> bool {
        self.0.files().all(|file| htld_system::is_intact(file))
    }

    /// Sends the body, by vectored writes.
    pub fn write_body(&self, out: impl Write) -> io::Result<()> {
        self.write_after(&[], out)
    }

    /// Sends the headers and the body as a CGI program does (RFC 3875, section 6).
    pub fn write_cgi(&self, out: impl Write) -> io::Result<()> {
        self.write_after(&self.cgi_head(), out)
    }

    /// The headers as a CGI program sends them, with the blank line that ends them.
    pub fn cgi_head(&self) -> Vec<u8> {
        self.0.cgi_head()
    }

    /// This response without its body, as a HEAD request wants it.
    #[must_use]
    pub fn without_body(self) -> Response {
        Response(self.0.without_body())
    }

    fn write_after(&self, head: &[u8], out: impl Write) -> io::Result<()> {
        let check = || {
            self.is_intact()
                .then_some(())
                .ok_or_else(htld_system::cut_short)
        };
        check()?;
        let head = Some(head).filter(|head| !head.is_empty());
        write_all(out, head.into_iter().chain(self.chunks()))?;
        check()
    }
}

fn write_all<'a>(mut out: impl Write, chunks: impl Iterator<Item = &'a [u8]>) -> io::Result<()> {
    const BATCH: usize = 128;
    let mut chunks = chunks.peekable();
    while chunks.peek().is_some() {
        let mut batch = [IoSlice::new(b""); BATCH];
        let count = batch
            .iter_mut()
            .zip(&mut chunks)
            .map(|(slot, chunk)| *slot = IoSlice::new(chunk))
            .count();
        let mut rest = &mut batch[..count];
        while !rest.is_empty() {
            match out.write_vectored(rest) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => IoSlice::advance_slices(&mut rest, written),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }
    out.flush()
}
