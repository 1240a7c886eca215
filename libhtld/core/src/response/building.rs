//! Making a response, or making one from another, as a server does for a file, a range or a compressed page.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::ops::Range;

use super::{Reads, Response};
use crate::Blob;
use crate::output::Splice;

/// A part of a body.
pub enum Piece<'r> {
    /// Bytes that were written for this response.
    Bytes(&'r [u8]),
    /// A span of a file.
    Span(&'r Blob, Range<usize>),
}

impl Response {
    /// A response with no headers and no body.
    pub fn new(status: u16) -> Response {
        Response {
            status,
            headers: Vec::with_capacity(8),
            buffer: Vec::new(),
            splices: Vec::new(),
            reads: Reads::default(),
            submissions: Vec::new(),
        }
    }

    /// A response with this one's status and headers, which are taken away, and no body.
    pub fn take_head(&mut self) -> Response {
        Response {
            headers: core::mem::take(&mut self.headers),
            buffer: Vec::with_capacity(self.buffer.len().min(1000) + 100),
            splices: Vec::with_capacity(self.splices.len()),
            submissions: core::mem::take(&mut self.submissions),
            ..*self
        }
    }

    pub fn set_status(&mut self, status: u16) {
        self.status = status;
    }

    /// Removes all headers of this name, in any case.
    pub fn remove_header(&mut self, name: &str) {
        self.headers
            .retain(|header| !header.0.eq_ignore_ascii_case(name));
    }

    /// Adds a header in place of any of that name.
    pub fn set_header(&mut self, name: &'static str, value: impl Into<Cow<'static, [u8]>>) {
        self.remove_header(name);
        self.add_header(name, value);
    }

    /// Makes `Content-Length` agree with the body.
    pub fn set_length(&mut self) {
        let digits = itoa::Buffer::new()
            .format(self.body_length())
            .as_bytes()
            .to_vec();
        self.set_header("Content-Length", digits);
    }

    /// Appends a copy of `bytes` to the body.
    pub fn push_bytes(&mut self, bytes: &[u8]) {
        self.buffer.extend_from_slice(bytes);
    }

    /// Appends `range`, which lies within `file`, to the body.
    pub fn push_span(&mut self, file: Blob, range: Range<usize>) {
        self.splices.push(Splice {
            at: self.buffer.len(),
            file,
            range,
        });
    }

    /// Makes `range` of `file` the whole body, and sets the length.
    pub fn set_body_to_span(&mut self, file: Blob, range: Range<usize>) {
        self.buffer.clear();
        self.splices.clear();
        self.push_span(file, range);
        self.set_length();
    }

    /// The file in which [`Response::chunk`] finds this `index`, if it lies in one.
    pub fn file_of_chunk(&self, index: usize) -> Option<&Blob> {
        self.splice_of_chunk(index).map(|splice| &splice.file)
    }

    /// The body, with the place of each part.
    pub fn pieces(&self) -> impl Iterator<Item = Piece<'_>> {
        (0..self.chunk_count()).map(|index| match self.splice_of_chunk(index) {
            Some(splice) => Piece::Span(&splice.file, splice.range.clone()),
            None => Piece::Bytes(self.chunk(index)),
        })
    }

    fn splice_of_chunk(&self, index: usize) -> Option<&Splice<Blob>> {
        self.splices.get(index / 2).filter(|_| index % 2 == 1)
    }
}
