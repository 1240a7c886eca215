//! Finding the end of a request's body, and keeping its start for a page that reads a form (RFC 9112, sections 6 and 7.1).

use htld_core::{request, scan};

use super::session::Refusal;
use crate::http::Head;

/// The most that is read for one request.
pub const BODY_BYTES: u64 = 64 << 20;
/// The longest line among the chunks.
const LINE_BYTES: usize = 8 << 10;

/// A body that is coming in.
pub struct Body {
    pub kept: Vec<u8>,
    next: Part,
    /// How much more may follow.
    allowance: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    /// So many bytes, which end the body.
    Plain(u64),
    ChunkSize,
    Chunk(u64),
    ChunkEnd,
    Trailer,
}

impl Body {
    /// The body that `head` announces, if any. Whatever a proxy in front might read in another way is refused.
    pub fn of(head: &Head<'_>) -> Result<Option<Body>, Refusal> {
        let mut lengths = head.all("Content-Length");
        let next = match (
            head.get("Transfer-Encoding"),
            lengths.next(),
            lengths.next(),
        ) {
            (None, None, _) => return Ok(None),
            (None, Some(digits), None)
                if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit) =>
            {
                match scan::decimal(digits) {
                    Some(0) => return Ok(None),
                    Some(length @ ..=BODY_BYTES) => Part::Plain(length),
                    _ => return Err(Refusal::BodyTooLarge),
                }
            }
            (Some(_), None, _) if head.protocol != "HTTP/1.0" => {
                let codings: Vec<_> = head.list("Transfer-Encoding").collect();
                match codings[..] {
                    [only] if only.eq_ignore_ascii_case(b"chunked") => Part::ChunkSize,
                    [.., last] if last.eq_ignore_ascii_case(b"chunked") => {
                        return Err(Refusal::UnknownCoding);
                    }
                    _ => return Err(Refusal::Malformed),
                }
            }
            _ => return Err(Refusal::Malformed),
        };
        Ok(Some(Body {
            kept: Vec::new(),
            next,
            allowance: BODY_BYTES,
        }))
    }

    /// Takes the body from the start of `input`, and tells whether it has ended.
    pub fn take(&mut self, input: &mut &[u8]) -> Result<bool, Refusal> {
        while self.next != Part::Plain(0) {
            let before = input.len();
            let Some(next) = self.next.take(input, &mut self.kept)? else {
                return Ok(false);
            };
            let used = (before - input.len()) as u64;
            self.allowance = self
                .allowance
                .checked_sub(used)
                .ok_or(Refusal::BodyTooLarge)?;
            if matches!(next, Part::Chunk(size) if size > self.allowance) {
                return Err(Refusal::BodyTooLarge);
            }
            self.next = next;
        }
        Ok(true)
    }
}

impl Part {
    /// Takes what it can of this part, and gives what comes next. That is nothing if more input is needed first.
    fn take(self, input: &mut &[u8], kept: &mut Vec<u8>) -> Result<Option<Part>, Refusal> {
        if let Part::Plain(left) | Part::Chunk(left) = self {
            let taken = left.min(input.len() as u64);
            request::keep_of_body(kept, input.split_off(..taken as usize).unwrap_or_default());
            return Ok((taken > 0).then_some(match (self, left - taken) {
                (Part::Plain(_), left) => Part::Plain(left),
                (_, 0) => Part::ChunkEnd,
                (_, left) => Part::Chunk(left),
            }));
        }
        let Some(line) = take_line(input)? else {
            return Ok(None);
        };
        Ok(Some(match (self, line) {
            (Part::ChunkEnd, b"\r\n") => Part::ChunkSize,
            (Part::Trailer, b"\r\n") => Part::Plain(0),
            (Part::Trailer, _) => Part::Trailer,
            (Part::ChunkSize, [digit, ..]) if digit.is_ascii_hexdigit() => {
                match httparse::parse_chunk_size(line) {
                    Ok(httparse::Status::Complete((_, 0))) => Part::Trailer,
                    Ok(httparse::Status::Complete((_, size))) => Part::Chunk(size),
                    _ => return Err(Refusal::Malformed),
                }
            }
            _ => return Err(Refusal::Malformed),
        }))
    }
}

/// Takes a line with its end, if it is whole.
fn take_line<'i>(input: &mut &'i [u8]) -> Result<Option<&'i [u8]>, Refusal> {
    match scan::find(b'\n', &input[..input.len().min(LINE_BYTES)]) {
        Some(end) if input[..end].ends_with(b"\r") => Ok(input.split_off(..=end)),
        None if input.len() < LINE_BYTES => Ok(None),
        _ => Err(Refusal::Malformed),
    }
}
