//! The FastCGI protocol, without input or output: bytes go in, and pieces to send come out.
//!
//! Sections are those of the FastCGI specification. A connection carries one request at a time.

use std::collections::VecDeque;
use std::ops::Range;

use htld_core::{Error, ErrorKind, Request, Response, Result};

/// The parameters of one request: room for the longest query under several names.
pub const PARAMS_BYTES: usize = 512 << 10;
/// Parameters beyond that are skipped, so that the refusal can be sent. After this many the connection is closed.
const SKIPPED_BYTES: usize = 16 << 20;
const CONTENT_BYTES: usize = 0xfff8;

// The types of records (section 8).
const BEGIN_REQUEST: u8 = 1;
const ABORT_REQUEST: u8 = 2;
const END_REQUEST: u8 = 3;
const PARAMS: u8 = 4;
const STDIN: u8 = 5;
const STDOUT: u8 = 6;
const STDERR: u8 = 7;
const GET_VALUES: u8 = 9;
const GET_VALUES_RESULT: u8 = 10;
const UNKNOWN_TYPE: u8 = 11;

// How a request ends (section 5.5).
const REQUEST_COMPLETE: u8 = 0;
const CANT_MPX_CONN: u8 = 1;
const UNKNOWN_ROLE: u8 = 3;

/// The state of one connection.
#[derive(Default)]
pub struct Session {
    /// What has come and is not handled yet.
    unread: Vec<u8>,
    active: Option<Active>,
    output: Output,
    has_answered: bool,
    is_over: bool,
}

#[derive(Default)]
struct Active {
    id: [u8; 2],
    keeps_connection: bool,
    params: Vec<u8>,
    skipped: usize,
    has_params: bool,
    has_body: bool,
}

impl Session {
    /// Handles the whole records that have come, up to the first that gives output. `answer` gives a page and its log.
    pub fn receive(
        &mut self,
        bytes: &[u8],
        mut answer: impl FnMut(Result<Request>) -> (Response, Vec<u8>),
    ) {
        let mut unread = std::mem::take(&mut self.unread);
        if !unread.is_empty() {
            unread.extend_from_slice(bytes);
        }
        let mut rest = if unread.is_empty() {
            bytes
        } else {
            &unread[..]
        };
        while let (false, Some(&[version, kind, id_high, id_low, high, low, padding, _])) =
            (self.is_over || self.has_output(), rest.first_chunk())
        {
            let end = 8 + usize::from(u16::from_be_bytes([high, low]));
            self.is_over = version != 1;
            let Some(record) = rest
                .split_off(..end + usize::from(padding))
                .filter(|_| !self.is_over)
            else {
                break;
            };
            self.record(kind, [id_high, id_low], &record[8..end]);
            if let Some(active) = self
                .active
                .take_if(|active| active.has_params && active.has_body)
            {
                let (page, log) = answer(active.request());
                self.output.page(active.id, page, &log);
                self.end(active.id, REQUEST_COMPLETE, active.keeps_connection);
            }
        }
        // A record that comes byte by byte must not be copied each time.
        self.unread = if rest.len() == unread.len() {
            unread
        } else {
            rest.into()
        };
    }

    fn record(&mut self, kind: u8, id: [u8; 2], content: &[u8]) {
        let is_busy = self.active.is_some();
        match (
            kind,
            self.active.as_mut().filter(|active| active.id == id),
            content,
        ) {
            (GET_VALUES, ..) if id == [0, 0] => {
                self.output.record(GET_VALUES_RESULT, id, &values(content))
            }
            _ if id == [0, 0] => self
                .output
                .record(UNKNOWN_TYPE, id, &[kind, 0, 0, 0, 0, 0, 0, 0]),
            (BEGIN_REQUEST, None, _) if is_busy => self.end(id, CANT_MPX_CONN, true),
            (BEGIN_REQUEST, None, [0, 1, flags, ..]) => {
                self.active = Some(Active {
                    id,
                    keeps_connection: flags & 1 != 0,
                    ..Active::default()
                });
            }
            (BEGIN_REQUEST, None, [_, _, flags, ..]) => self.end(id, UNKNOWN_ROLE, flags & 1 != 0),
            (BEGIN_REQUEST, ..) => self.is_over = true,
            (ABORT_REQUEST, Some(active), _) => {
                let keeps_connection = active.keeps_connection;
                self.active = None;
                self.end(id, REQUEST_COMPLETE, keeps_connection);
            }
            (PARAMS, Some(active), []) => active.has_params = true,
            (PARAMS, Some(active), _) => {
                let (kept, skipped) =
                    content.split_at(content.len().min(PARAMS_BYTES - active.params.len()));
                active.params.extend_from_slice(kept);
                active.skipped += skipped.len();
                self.is_over = active.skipped > SKIPPED_BYTES;
            }
            (STDIN, Some(active), []) => active.has_body = true,
            // A page reads no body, and records of requests that are not active are ignored (section 3.3).
            _ => {}
        }
    }

    fn end(&mut self, id: [u8; 2], how: u8, keeps_connection: bool) {
        self.output
            .record(END_REQUEST, id, &[0, 0, 0, 0, how, 0, 0, 0]);
        (self.has_answered, self.is_over) = (true, !keeps_connection);
    }

    /// Whether there is something to send.
    pub fn has_output(&self) -> bool {
        !self.output.pieces.is_empty()
    }

    /// What there is to send.
    pub fn output(&self) -> impl Iterator<Item = &[u8]> {
        self.output
            .pieces
            .iter()
            .map(|(chunk, range)| match (chunk, &self.output.page) {
                (Some(index), Some(page)) => &page.chunk(*index)[range.clone()],
                _ => &self.output.framing[range.clone()],
            })
    }

    /// Takes `sent` bytes off the output.
    pub fn advance(&mut self, mut sent: usize) {
        while let Some((_, range)) = self.output.pieces.front_mut() {
            if sent < range.len() {
                return range.start += sent;
            }
            sent -= range.len();
            self.output.pieces.pop_front();
        }
        self.output = Output::default();
    }

    /// Whether the connection is to be closed, once its output is sent.
    pub fn is_over(&self) -> bool {
        self.is_over
    }

    /// Whether no request has begun.
    pub fn is_idle(&self) -> bool {
        self.active.is_none() && self.unread.is_empty() && !self.has_output()
    }

    /// Whether it is idle after a request, and so is one that the server keeps open.
    pub fn is_kept(&self) -> bool {
        self.has_answered && self.is_idle()
    }

    /// Roughly the memory that it holds.
    pub fn bytes(&self) -> usize {
        let page = self.output.page.as_ref().map_or(0, |page| {
            page.buffered_bytes() + 64 * self.output.pieces.len()
        });
        self.unread.len() + self.active.as_ref().map_or(0, |active| active.params.len()) + page
    }
}

impl Active {
    fn request(&self) -> Result<Request> {
        let (mut request, mut rest) = (Request::new(), &self.params[..]);
        while let Some((name, value)) = take_pair(&mut rest) {
            request = request.variable(name, value);
        }
        let is_address = |start: &[u8]| {
            [&b"QUERY_STRING"[..], b"REQUEST_URI"]
                .iter()
                .any(|name| start.windows(name.len()).any(|part| part == *name))
        };
        match (self.skipped, rest) {
            (0, []) => Ok(request),
            (0, _) => Err(Error::new(
                ErrorKind::BadRequest,
                "the FastCGI parameters end in the middle of one",
            )),
            _ => {
                let kind = if is_address(&rest[..rest.len().min(20)]) {
                    ErrorKind::QueryTooLong
                } else {
                    ErrorKind::BadRequest
                };
                Err(Error::new(
                    kind,
                    format!(
                        "the FastCGI parameters are longer than {} KiB",
                        PARAMS_BYTES >> 10
                    ),
                ))
            }
        }
    }
}

/// Takes a name and a value from the start of `stream`, if both are whole (section 3.4).
fn take_pair<'s>(stream: &mut &'s [u8]) -> Option<(&'s [u8], &'s [u8])> {
    let mut rest = *stream;
    let mut length = || match *rest.first()? {
        ..0x80 => rest.split_off_first().map(|&short| usize::from(short)),
        _ => {
            Some((u32::from_be_bytes(rest.split_off(..4)?.try_into().ok()?) & 0x7fff_ffff) as usize)
        }
    };
    let (name, value) = (length()?, length()?);
    let pair = (rest.split_off(..name)?, rest.split_off(..value)?);
    *stream = rest;
    Some(pair)
}

/// The answers to the names in `asked` (section 4.1).
fn values(mut asked: &[u8]) -> Vec<u8> {
    let names: Vec<_> = std::iter::from_fn(|| take_pair(&mut asked))
        .map(|pair| pair.0)
        .collect();
    let known = [
        ("FCGI_MAX_CONNS", "4096"),
        ("FCGI_MAX_REQS", "4096"),
        ("FCGI_MPXS_CONNS", "0"),
    ];
    let wanted = known
        .into_iter()
        .filter(|(name, _)| names.contains(&name.as_bytes()));
    wanted
        .flat_map(|(name, value)| {
            [
                &[name.len() as u8, value.len() as u8],
                name.as_bytes(),
                value.as_bytes(),
            ]
            .concat()
        })
        .collect()
}

/// Records to send. The body of a page is framed where it lies.
#[derive(Default)]
struct Output {
    page: Option<Response>,
    /// All the other bytes.
    framing: Vec<u8>,
    /// Ranges of a chunk of the page, or of `framing`.
    pieces: VecDeque<(Option<usize>, Range<usize>)>,
}

impl Output {
    fn record(&mut self, kind: u8, id: [u8; 2], content: &[u8]) {
        self.header(kind, id, content.len());
        self.own(content);
    }

    fn header(&mut self, kind: u8, id: [u8; 2], length: usize) {
        self.own(&[
            1,
            kind,
            id[0],
            id[1],
            (length >> 8) as u8,
            length as u8,
            0,
            0,
        ]);
    }

    fn own(&mut self, bytes: &[u8]) {
        let start = self.framing.len();
        self.framing.extend_from_slice(bytes);
        match self.pieces.back_mut() {
            Some((None, last)) => last.end = self.framing.len(),
            _ => self.pieces.push_back((None, start..self.framing.len())),
        }
    }

    fn page(&mut self, id: [u8; 2], page: Response, log: &[u8]) {
        self.framing.reserve(256);
        self.pieces.reserve(page.chunk_count() + 2);
        log.chunks(CONTENT_BYTES)
            .for_each(|part| self.record(STDERR, id, part));
        page.cgi_head()
            .chunks(CONTENT_BYTES)
            .for_each(|part| self.record(STDOUT, id, part));
        let (mut left, mut room) = (page.body_length(), 0);
        for index in 0..page.chunk_count() {
            let mut range = 0..page.chunk(index).len();
            while !range.is_empty() {
                if room == 0 {
                    room = left.min(CONTENT_BYTES);
                    self.header(STDOUT, id, room);
                }
                let length = range.len().min(room);
                self.pieces
                    .push_back((Some(index), range.start..range.start + length));
                (range.start, left, room) = (range.start + length, left - length, room - length);
            }
        }
        self.record(STDOUT, id, b"");
        if !log.is_empty() {
            self.record(STDERR, id, b"");
        }
        self.page = Some(page);
    }
}
