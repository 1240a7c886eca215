//! The FastCGI protocol, without input or output: bytes go in, and pieces to send come out.
//!
//! Sections are those of the FastCGI specification. A connection carries one request at a time.

use htld_core::{Error, ErrorKind, Request, Response, Result, request};

use crate::server::{Outbox, State};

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
    active: Option<Active>,
    is_over: bool,
}

#[derive(Default)]
struct Active {
    id: [u8; 2],
    keeps_connection: bool,
    params: Vec<u8>,
    skipped: usize,
    has_params: bool,
    /// As much of the body as a page can read.
    body: Vec<u8>,
    has_body: bool,
}

impl Session {
    /// Takes whole records from `input`, up to the first that gives output. `answer` gives a page and its log.
    pub fn receive(
        &mut self,
        input: &mut &[u8],
        outbox: &mut Outbox,
        mut answer: impl FnMut(Result<Request>) -> (Response, Vec<u8>),
    ) -> State {
        while !self.is_over
            && outbox.is_empty()
            && let Some(&[version, kind, id_high, id_low, high, low, padding, _]) =
                input.first_chunk()
        {
            if version != 1 {
                return State::Over;
            }
            let end = 8 + usize::from(u16::from_be_bytes([high, low]));
            let Some(record) = input.split_off(..end + usize::from(padding)) else {
                break;
            };
            self.take_record(kind, [id_high, id_low], &record[8..end], outbox);
            if let Some(active) = self
                .active
                .take_if(|active| active.has_params && active.has_body)
            {
                let (page, log) = answer(active.request());
                send_page(active.id, page, &log, outbox);
                self.end(active.id, REQUEST_COMPLETE, active.keeps_connection, outbox);
            }
        }
        match &self.active {
            _ if self.is_over => State::Over,
            Some(active) => State::Reading(active.params.len() + active.body.len()),
            None => State::Idle,
        }
    }

    fn take_record(&mut self, kind: u8, id: [u8; 2], content: &[u8], outbox: &mut Outbox) {
        let is_busy = self.active.is_some();
        match (
            kind,
            self.active.as_mut().filter(|active| active.id == id),
            content,
        ) {
            (GET_VALUES, ..) if id == [0, 0] => {
                send_record(GET_VALUES_RESULT, id, &values(content), outbox)
            }
            _ if id == [0, 0] => {
                send_record(UNKNOWN_TYPE, id, &[kind, 0, 0, 0, 0, 0, 0, 0], outbox)
            }
            (BEGIN_REQUEST, None, _) if is_busy => self.end(id, CANT_MPX_CONN, true, outbox),
            (BEGIN_REQUEST, None, [0, 1, flags, ..]) => {
                self.active = Some(Active {
                    id,
                    keeps_connection: flags & 1 != 0,
                    ..Active::default()
                });
            }
            (BEGIN_REQUEST, None, [_, _, flags, ..]) => {
                self.end(id, UNKNOWN_ROLE, flags & 1 != 0, outbox)
            }
            (BEGIN_REQUEST, ..) => self.is_over = true,
            (ABORT_REQUEST, Some(active), _) => {
                let keeps_connection = active.keeps_connection;
                self.active = None;
                self.end(id, REQUEST_COMPLETE, keeps_connection, outbox);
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
            (STDIN, Some(active), _) => request::keep_of_body(&mut active.body, content),
            // Records of requests that are not active are ignored (section 3.3).
            _ => {}
        }
    }

    fn end(&mut self, id: [u8; 2], how: u8, keeps_connection: bool, outbox: &mut Outbox) {
        send_record(END_REQUEST, id, &[0, 0, 0, 0, how, 0, 0, 0], outbox);
        self.is_over = !keeps_connection;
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
            (0, []) => Ok(request.body(self.body.clone())),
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

fn send_header(kind: u8, id: [u8; 2], length: usize, outbox: &mut Outbox) {
    let [high, low] = (length as u16).to_be_bytes();
    outbox.push(&[1, kind, id[0], id[1], high, low, 0, 0]);
}

fn send_record(kind: u8, id: [u8; 2], content: &[u8], outbox: &mut Outbox) {
    send_header(kind, id, content.len(), outbox);
    outbox.push(content);
}

fn send_page(id: [u8; 2], page: Response, log: &[u8], outbox: &mut Outbox) {
    for part in page.cgi_head().chunks(CONTENT_BYTES) {
        send_record(STDOUT, id, part, outbox);
    }
    // nginx needs the headers within its first buffer, and stops reading when it has the whole body.
    if !log.is_empty() {
        for part in log.chunks(CONTENT_BYTES).chain([&b""[..]]) {
            send_record(STDERR, id, part, outbox);
        }
    }
    outbox.push_body(page, CONTENT_BYTES, |outbox, length| {
        send_header(STDOUT, id, length, outbox)
    });
    send_record(STDOUT, id, b"", outbox);
}
