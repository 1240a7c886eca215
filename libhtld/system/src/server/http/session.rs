//! HTTP/1.1 on one connection, without input or output: bytes go in, and pieces to send come out (RFC 9112).

use std::mem::MaybeUninit;

use htld_core::{Response, limits, response, scan};
use httparse::Header;

use super::body::Body;
use crate::http::{Ends, Head, Reply};
use crate::server::{Outbox, State};

/// The request line has room for the longest query and a long path.
const LINE_BYTES: usize = limits::QUERY_BYTES + (8 << 10);
const HEADERS_BYTES: usize = 32 << 10;
const MOST_HEADERS: usize = 100;

/// What a session needs of its server.
pub trait Handler {
    /// `body` is as much of the request's as a page can read.
    fn answer(&mut self, head: &Head<'_>, body: Vec<u8>, ends: &Ends) -> Reply;

    /// Learns of a request that was not understood.
    fn note_refusal(&mut self, first_line: &[u8], ends: &Ends, refusal: &Response);

    /// The value of the `Date` header.
    fn date(&self) -> &[u8];

    /// Whether the connection should end with this answer.
    fn is_stopping(&self) -> bool;
}

/// Why a request gets no answer of the site, as its status.
#[derive(Clone, Copy)]
pub enum Refusal {
    Malformed = 400,
    BodyTooLarge = 413,
    LineTooLong = 414,
    HeadersTooLarge = 431,
    UnknownCoding = 501,
}

/// The state of one connection.
pub struct Session {
    ends: Ends,
    /// How much of an unfinished head has been looked at.
    seen: usize,
    /// A head that waits for the end of its body. Answering sooner would stall a client that sends before it reads.
    waiting: Option<(Vec<u8>, Body)>,
}

type HeaderRoom<'h> = [MaybeUninit<Header<'h>>; MOST_HEADERS];

impl Session {
    pub fn new(ends: Ends) -> Session {
        Session {
            ends,
            seen: 0,
            waiting: None,
        }
    }

    /// Takes from `input` up to the end of one request, and answers that.
    pub fn receive(
        &mut self,
        input: &mut &[u8],
        outbox: &mut Outbox,
        handler: &mut impl Handler,
    ) -> State {
        self.try_receive(input, outbox, handler)
            .unwrap_or_else(|refusal| {
                let request = self.waiting.as_ref().map_or(*input, |(head, _)| head);
                let first_line = request
                    .split(|byte| matches!(byte, b'\r' | b'\n'))
                    .next()
                    .unwrap_or_default();
                let mut response = Response::failure(refusal as u16);
                if first_line.starts_with(b"HEAD ") {
                    response = response.without_body();
                }
                handler.note_refusal(first_line, &self.ends, &response);
                send(response.into(), Some("close"), handler.date(), outbox);
                State::Refused
            })
    }

    fn try_receive(
        &mut self,
        input: &mut &[u8],
        outbox: &mut Outbox,
        handler: &mut impl Handler,
    ) -> Result<State, Refusal> {
        if self.waiting.is_none() {
            skip_blank_lines(input);
            let mut room = [const { MaybeUninit::uninit() }; MOST_HEADERS];
            let Some((head, length)) = self.parse_when_due(input, &mut room)? else {
                // Even blank lines count as a request that has begun, or they could hold the connection for ever.
                return Ok(State::Reading(0));
            };
            let Some(body) = Body::of(&head)? else {
                *input = &input[length..];
                return Ok(self.answer(&head, Vec::new(), outbox, handler));
            };
            if head.lists("Expect", "100-continue") && head.protocol != "HTTP/1.0" {
                outbox.push(b"HTTP/1.1 100 Continue\r\n\r\n");
            }
            self.waiting = Some((input[..length].to_vec(), body));
            *input = &input[length..];
        }
        self.answer_after_body(input, outbox, handler)
    }

    /// Takes in the body of the request that waits, and answers the request once all of that has come.
    fn answer_after_body(
        &mut self,
        input: &mut &[u8],
        outbox: &mut Outbox,
        handler: &mut impl Handler,
    ) -> Result<State, Refusal> {
        if let Some((head, body)) = &mut self.waiting
            && !body.take(input)?
        {
            return Ok(State::Reading(head.len() + body.kept.len()));
        }
        let waiting = self.waiting.take().map(|(head, body)| (head, body.kept));
        let (head, body) = waiting.unwrap_or_default();
        let mut room = [const { MaybeUninit::uninit() }; MOST_HEADERS];
        let (head, _) = parse(&head, &mut room)?.ok_or(Refusal::Malformed)?;
        Ok(self.answer(&head, body, outbox, handler))
    }

    /// A head that comes byte by byte must not be parsed again for each, so this waits for the end of a line.
    /// It also looks at each further kilobyte, to refuse a line that never ends.
    fn parse_when_due<'h>(
        &mut self,
        input: &'h [u8],
        room: &'h mut HeaderRoom<'h>,
    ) -> Result<Option<(Head<'h>, usize)>, Refusal> {
        let is_due = self.seen == 0
            || input[self.seen..].contains(&b'\n')
            || input.len() / 1024 > self.seen / 1024;
        let parsed = if is_due { parse(input, room)? } else { None };
        self.seen = if parsed.is_some() { 0 } else { input.len() };
        Ok(parsed)
    }

    fn answer(
        &self,
        head: &Head<'_>,
        body: Vec<u8>,
        outbox: &mut Outbox,
        handler: &mut impl Handler,
    ) -> State {
        let is_old = head.protocol == "HTTP/1.0";
        let wants_end =
            head.lists("Connection", "close") || is_old && !head.lists("Connection", "keep-alive");
        let (connection, state) = if wants_end {
            (Some("close"), State::Over)
        } else if handler.is_stopping() {
            // The client does not expect the end, and may have sent its next request already.
            (Some("close"), State::Refused)
        } else {
            (is_old.then_some("keep-alive"), State::Idle)
        };
        let reply = handler.answer(head, body, &self.ends);
        send(reply, connection, handler.date(), outbox);
        state
    }
}

/// Some clients send a line break after a body (section 2.2).
fn skip_blank_lines(input: &mut &[u8]) {
    while let [b'\r' | b'\n', rest @ ..] = *input {
        *input = rest;
    }
}

/// The head at the start of `input` and its length, if it is whole.
fn parse<'h>(
    input: &'h [u8],
    room: &'h mut HeaderRoom<'h>,
) -> Result<Option<(Head<'h>, usize)>, Refusal> {
    let line_end = scan::find(b'\n', input).unwrap_or(input.len());
    let allowed = if line_end > LINE_BYTES {
        LINE_BYTES
    } else {
        line_end + HEADERS_BYTES
    };
    let mut request = httparse::Request::new(&mut []);
    let length = match request.parse_with_uninit_headers(&input[..input.len().min(allowed)], room) {
        Ok(httparse::Status::Complete(length)) => length,
        Ok(httparse::Status::Partial) if line_end > LINE_BYTES => return Err(Refusal::LineTooLong),
        Ok(httparse::Status::Partial) if input.len() < allowed => return Ok(None),
        Ok(httparse::Status::Partial) | Err(httparse::Error::TooManyHeaders) => {
            return Err(Refusal::HeadersTooLarge);
        }
        Err(_) => return Err(Refusal::Malformed),
    };
    let (authority, address) =
        split_target(request.path.unwrap_or_default()).ok_or(Refusal::Malformed)?;
    let head = Head {
        method: request.method.unwrap_or_default(),
        address,
        authority,
        protocol: if request.version == Some(0) {
            "HTTP/1.0"
        } else {
            "HTTP/1.1"
        },
        headers: request.headers,
    };
    if names_one_host(&head) {
        Ok(Some((head, length)))
    } else {
        Err(Refusal::Malformed)
    }
}

/// The host, if there is one, and the address (section 3.2).
fn split_target(target: &str) -> Option<(Option<&str>, &str)> {
    if target.starts_with('/') {
        return Some((None, target));
    }
    let (scheme, rest) = target.split_once("://")?;
    let (authority, address) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
    let is_http = ["http", "https"]
        .iter()
        .any(|known| scheme.eq_ignore_ascii_case(known));
    (is_http && !authority.is_empty()).then_some((
        Some(authority),
        if address.is_empty() { "/" } else { address },
    ))
}

/// A proxy in front might go by another of two hosts, and pages write this one into their links (section 3.2).
fn names_one_host(head: &Head<'_>) -> bool {
    let mut named = head.all("Host");
    let has_header = match (named.next(), named.next()) {
        (None, _) => head.protocol == "HTTP/1.0",
        (Some(host), None) => is_host(host),
        (Some(_), Some(_)) => false,
    };
    has_header && head.authority.is_none_or(|host| is_host(host.as_bytes()))
}

pub(super) fn is_host(host: &[u8]) -> bool {
    host.iter()
        .all(|byte| byte.is_ascii_alphanumeric() || b"-._~:[]%".contains(byte))
}

fn send(reply: Reply, connection: Option<&str>, date: &[u8], outbox: &mut Outbox) {
    let Reply {
        response, source, ..
    } = reply;
    let mut number = itoa::Buffer::new();
    let status = response.status();
    for part in [
        "HTTP/1.1 ",
        number.format(status),
        " ",
        response::reason(status),
        "\r\n",
    ] {
        outbox.push(part.as_bytes());
    }
    let date = response.header("Date").is_none().then_some(("Date", date));
    let connection = connection.map(|value| ("Connection", value.as_bytes()));
    for (name, value) in date.into_iter().chain(response.headers()).chain(connection) {
        [name.as_bytes(), b": ", value, b"\r\n"]
            .into_iter()
            .for_each(|part| outbox.push(part));
    }
    outbox.push(b"\r\n");
    if !source.is_some_and(|source| outbox.push_file(&source)) {
        outbox.push_body(response, usize::MAX, |_, _| {});
    }
}
