//! What a connection has still to send. The long spans of a page go out from where they lie.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, IoSlice};
use std::ops::Range;
use std::os::fd::BorrowedFd;

use htld_core::Response;
use htld_core::route::PlainFile;

use super::descriptors::FilePermit;
use crate::files;

/// How many pieces go into one call to the system.
const BATCH: usize = 64;
/// The system takes longer to start on one more piece than we take to copy this many bytes into the piece before it.
const COPIED_PIECE: usize = 2 << 10;
/// The most that is copied in that way for one answer.
const COPIED_IN_ALL: usize = 64 << 10;
/// From this length, sending from the file saves more than opening it costs.
const SENT_FROM_FILE: usize = 128 << 10;

#[derive(Default)]
pub struct Outbox {
    pieces: VecDeque<(Place, Range<usize>)>,
    own: Vec<u8>,
    page: Option<Response>,
    /// It follows the pieces.
    file: Option<OpenFile>,
}

/// Where a piece lies.
#[derive(Clone, Copy)]
enum Place {
    Own,
    ChunkOfPage(usize),
}

struct OpenFile {
    file: File,
    range: Range<u64>,
    _permit: FilePermit,
}

impl Outbox {
    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty() && self.file.is_none()
    }

    /// Adds a copy of `bytes`.
    pub(super) fn push(&mut self, bytes: &[u8]) {
        if self.own.is_empty() {
            self.own.reserve(512);
        }
        let start = self.own.len();
        self.own.extend_from_slice(bytes);
        match self.pieces.back_mut() {
            Some((Place::Own, last)) => last.end = self.own.len(),
            _ => self.pieces.push_back((Place::Own, start..self.own.len())),
        }
    }

    /// Adds the body of `page`, in parts of at most `part_bytes`. `before_part` learns the length of each.
    pub(super) fn push_body(
        &mut self,
        page: Response,
        part_bytes: usize,
        before_part: impl Fn(&mut Outbox, usize),
    ) {
        self.own.reserve(
            (page.chunk_count() * COPIED_PIECE)
                .min(page.body_length() + 64)
                .min(COPIED_IN_ALL),
        );
        let (mut left, mut room) = (page.body_length(), 0);
        for index in 0..page.chunk_count() {
            let chunk = page.chunk(index);
            let mut rest = 0..chunk.len();
            while !rest.is_empty() {
                if room == 0 {
                    room = left.min(part_bytes);
                    before_part(self, room);
                }
                let length = rest.len().min(room);
                let piece = rest.start..rest.start + length;
                if length < COPIED_PIECE && self.own.len() < COPIED_IN_ALL {
                    self.push(&chunk[piece]);
                } else {
                    self.pieces.push_back((Place::ChunkOfPage(index), piece));
                }
                (rest.start, left, room) = (rest.start + length, left - length, room - length);
            }
        }
        self.page = Some(page);
    }

    /// Lets the system send a long range of a file without a copy, and tells whether it will.
    pub(super) fn push_file(&mut self, source: &PlainFile) -> bool {
        let open = || {
            let _permit = FilePermit::take()?;
            let (file, metadata) = files::open_regular(files::path_of(&source.path)).ok()?;
            let range = source.range.start as u64..source.range.end as u64;
            // Another file may have taken the path since the headers were made.
            (files::info(&metadata) == source.info).then_some(OpenFile {
                file,
                range,
                _permit,
            })
        };
        if cfg!(target_os = "linux") && source.range.len() >= SENT_FROM_FILE {
            self.file = open();
        }
        self.file.is_some()
    }

    /// The bytes that are in memory.
    pub fn pieces(&self) -> impl Iterator<Item = &[u8]> {
        self.pieces
            .iter()
            .map(|(place, range)| match (place, &self.page) {
                (Place::ChunkOfPage(index), Some(page)) => &page.chunk(*index)[range.clone()],
                _ => &self.own[range.clone()],
            })
    }

    /// Takes `sent` bytes off the pieces.
    pub fn advance(&mut self, mut sent: usize) {
        while let Some((_, range)) = self.pieces.front_mut() {
            if sent < range.len() {
                return range.start += sent;
            }
            sent -= range.len();
            self.pieces.pop_front();
        }
        *self = Outbox {
            file: self.file.take(),
            ..Outbox::default()
        };
    }

    /// Sends as much as one call to the system takes.
    pub(super) fn send(&mut self, socket: BorrowedFd<'_>) -> io::Result<()> {
        if let Some(open) = self.file.as_mut().filter(|_| self.pieces.is_empty()) {
            open.send(socket)?;
            self.file.take_if(|open| open.range.is_empty());
            return Ok(());
        }
        // What is left of such a file reads as zeros. A connection that ends early tells the client the truth.
        if self
            .page
            .iter()
            .flat_map(Response::files)
            .any(|file| !crate::is_intact(file))
        {
            return Err(crate::cut_short());
        }
        let mut batch = [IoSlice::new(b""); BATCH];
        let slots = batch.iter_mut().zip(self.pieces());
        let count = slots
            .map(|(slot, bytes)| *slot = IoSlice::new(bytes))
            .count();
        let sent = rustix::io::writev(socket, &batch[..count])?;
        self.advance(sent);
        Ok(())
    }

    /// Roughly the memory that it holds.
    pub(super) fn bytes(&self) -> usize {
        const PIECE_BYTES: usize = 64;
        self.own.len()
            + PIECE_BYTES * self.pieces.len()
            + self.page.as_ref().map_or(0, Response::buffered_bytes)
    }
}

impl OpenFile {
    #[cfg(target_os = "linux")]
    fn send(&mut self, socket: BorrowedFd<'_>) -> io::Result<()> {
        /// A fast client must not keep the worker to itself.
        const MOST_AT_ONCE: u64 = 1 << 20;
        let length = (self.range.end - self.range.start).min(MOST_AT_ONCE) as usize;
        match rustix::fs::sendfile(socket, &self.file, Some(&mut self.range.start), length)? {
            0 => Err(crate::cut_short()),
            _ => Ok(()),
        }
    }

    #[cfg(not(target_os = "linux"))]
    fn send(&mut self, _: BorrowedFd<'_>) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
