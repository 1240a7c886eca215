//! From JSON text (RFC 8259) to an image, with no tree in between.
//!
//! serde_json would add 35 KiB to `htld`, so this reads by itself, and a property test compares the two.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::writer::{ImageWriter, Slot, check_depth};
use crate::{Error, ErrorKind, Result, unicode};

const CUT_SHORT: &str = "the file ends in the middle of a value; it may have been cut short";

pub fn to_image(name: &str, file: &[u8]) -> Result<Vec<u8>> {
    let text = unicode::decode(file)
        .map_err(|cause| Error::new(ErrorKind::Data, format!("{name}:1:1: {cause}")))?
        .text;
    // The parser gets a copy, since a mapped file could change after the check.
    let text = &String::from_utf8(text.into_owned()).map_err(|error| {
        let cause =
            "the file is in a legacy encoding such as Windows-1252 or Latin-1; save it as UTF-8";
        error_after(
            name,
            &error.as_bytes()[..error.utf8_error().valid_up_to()],
            cause,
        )
    })?;
    let mut parser = Parser {
        text,
        at: 0,
        writer: ImageWriter::default(),
    };
    match parser.document() {
        Ok(root) => parser.writer.finish(root),
        Err(error) => {
            let cause = format!("bad JSON: {}", error.cause());
            // A file that ends too soon is shown at its last byte.
            let place = parser.at.min(text.len().saturating_sub(1));
            Err(error_after(name, &text.as_bytes()[..place], &cause))
        }
    }
}

/// An error at the place that follows `before`.
fn error_after(name: &str, before: &[u8], cause: &str) -> Error {
    let lines = || before.split(|&byte| byte == b'\n');
    let (line, column) = (
        lines().count(),
        lines().next_back().map_or(0, <[u8]>::len) + 1,
    );
    Error::new(ErrorKind::Data, format!("{name}:{line}:{column}: {cause}"))
}

#[cold]
fn bad(cause: &'static str) -> Error {
    Error::new(ErrorKind::Data, cause)
}

struct Parser<'t> {
    text: &'t str,
    /// The next byte to read, which after an error is the place of that error.
    at: usize,
    writer: ImageWriter,
}

impl<'t> Parser<'t> {
    fn document(&mut self) -> Result<Slot> {
        if self.after_blanks().is_none() {
            return Err(bad("the file is empty"));
        }
        let root = self.value(1)?;
        match self.after_blanks() {
            None => Ok(root),
            Some(_) => Err(self.expected("a file holds one value, but more follows it")),
        }
    }

    fn value(&mut self, depth: usize) -> Result<Slot> {
        match self.after_blanks() {
            Some(b'"') => {
                let text = self.string()?;
                self.writer.string(&text)
            }
            Some(b'-' | b'0'..=b'9') => self.number(),
            Some(b'[') => self.array(depth),
            Some(b'{') => self.object(depth),
            _ if self.take("true") => Ok(Slot::bool(true)),
            _ if self.take("false") => Ok(Slot::bool(false)),
            _ if self.take("null") => Ok(Slot::NULL),
            _ => Err(self.expected("expected a value")),
        }
    }

    fn array(&mut self, depth: usize) -> Result<Slot> {
        check_depth(depth)?;
        let mut items = Vec::new();
        while self.has_item(items.is_empty(), b']')? {
            items.push(self.value(depth + 1)?);
        }
        self.writer.array(&items)
    }

    fn object(&mut self, depth: usize) -> Result<Slot> {
        check_depth(depth)?;
        let mut entries = Vec::new();
        while self.has_item(entries.is_empty(), b'}')? {
            if self.after_blanks() != Some(b'"') {
                return Err(self.expected("a key must be a string in double quotes"));
            }
            let name = self.string()?;
            let key = self.writer.key(name.as_bytes())?;
            if self.after_blanks() != Some(b':') {
                return Err(self.expected("expected `:`"));
            }
            self.at += 1;
            entries.push((key, self.value(depth + 1)?));
        }
        self.writer.record(entries)
    }

    /// Takes the bracket or the comma before an item, or else the bracket `end`.
    fn has_item(&mut self, is_first: bool, end: u8) -> Result<bool> {
        let has_opener = is_first || self.after_blanks() == Some(b',');
        self.at += usize::from(has_opener);
        match (has_opener, self.after_blanks() == Some(end)) {
            (true, false) => Ok(true),
            (true, true) if !is_first => Err(bad("a trailing comma stands before this bracket")),
            (_, true) => {
                self.at += 1;
                Ok(false)
            }
            (false, false) if end == b']' => Err(self.expected("expected `,` or `]`")),
            (false, false) => Err(self.expected("expected `,` or `}`")),
        }
    }

    fn number(&mut self) -> Result<Slot> {
        let start = self.at;
        self.take("-");
        if !self.take("0") {
            self.digits()?;
        } else if self.next().is_some_and(|byte| byte.is_ascii_digit()) {
            return Err(bad(
                "a number cannot have a leading zero; write it as a string",
            ));
        }
        if self.take(".") {
            self.digits()?;
        }
        if self.take("e") || self.take("E") {
            let _ = self.take("+") || self.take("-");
            self.digits()?;
        }
        let written = self.since(start);
        // A whole number past 63 bits becomes the nearest float, as it would in a browser.
        if let Ok(whole) = written.parse()
            && written != "-0"
        {
            return self.writer.int(whole);
        }
        match crate::conversions::parse_float(written) {
            Some(number) if number.is_finite() => self.writer.float(number),
            _ => {
                self.at = start;
                Err(bad("this number is out of range"))
            }
        }
    }

    fn digits(&mut self) -> Result<()> {
        match self.skip(|byte| byte.is_ascii_digit()) {
            0 => Err(self.expected("expected a digit")),
            _ => Ok(()),
        }
    }

    fn string(&mut self) -> Result<Cow<'t, str>> {
        self.at += 1;
        let mut unescaped = String::new();
        loop {
            let start = self.at;
            self.skip(|byte| !matches!(byte, b'"' | b'\\' | ..b' '));
            let plain = self.since(start);
            match self.next() {
                Some(b'"') => {
                    self.at += 1;
                    return Ok(if unescaped.is_empty() {
                        plain.into()
                    } else {
                        (unescaped + plain).into()
                    });
                }
                Some(b'\\') => {
                    unescaped += plain;
                    unescaped.push(self.escape()?);
                }
                _ => {
                    return Err(self.expected(
                        "a string cannot hold a line break or another control character",
                    ));
                }
            }
        }
    }

    fn escape(&mut self) -> Result<char> {
        self.at += 1;
        let meant = match self.next() {
            Some(same @ (b'"' | b'\\' | b'/')) => same.into(),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            Some(b'u') => {
                self.at += 1;
                return self.unicode_escape();
            }
            Some(_) => return Err(bad("this escape is unknown; write a backslash as `\\\\`")),
            None => return Err(bad(CUT_SHORT)),
        };
        self.at += 1;
        Ok(meant)
    }

    /// Reads what follows `\u`. A character beyond 16 bits takes two escapes, as in UTF-16.
    fn unicode_escape(&mut self) -> Result<char> {
        let first = self.code_unit()?;
        let is_half = (0xd800..0xdc00).contains(&first);
        let second = if is_half && self.take("\\u") {
            self.code_unit()?
        } else {
            0
        };
        let decoded = char::decode_utf16([first, second]).next();
        decoded
            .and_then(Result::ok)
            .ok_or_else(|| bad("the escape before this is half of a surrogate pair"))
    }

    fn code_unit(&mut self) -> Result<u16> {
        let mut unit = 0;
        for _ in 0..4 {
            let digit = self.next().and_then(|byte| char::from(byte).to_digit(16));
            unit = unit << 4
                | digit.ok_or_else(|| self.expected("`\\u` takes four hexadecimal digits"))? as u16;
            self.at += 1;
        }
        Ok(unit)
    }

    /// The error for what stands here. The usual mistakes are named, and `otherwise` serves for the rest.
    #[cold]
    fn expected(&self, otherwise: &'static str) -> Error {
        bad(match self.rest() {
            [] => CUT_SHORT,
            [b'/', b'/' | b'*', ..] | [b'#', ..] => "comments are not allowed",
            [b'\'', ..] | [0xe2, 0x80, 0x9c | 0x9d, ..] => "a string needs straight double quotes",
            [b'N', b'a', b'N', ..] | [b'I', b'n', b'f', ..] => {
                "JSON has no NaN or Infinity; write null"
            }
            [b'`', b'`', b'`', ..] => "take out the Markdown fence around the data",
            _ => otherwise,
        })
    }

    fn rest(&self) -> &'t [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn next(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn since(&self, start: usize) -> &'t str {
        &self.text[start..self.at]
    }

    fn after_blanks(&mut self) -> Option<u8> {
        self.skip(|byte| matches!(byte, b' ' | b'\n' | b'\r' | b'\t'));
        self.next()
    }

    /// Passes over the bytes that are `wanted`, and counts them.
    fn skip(&mut self, wanted: impl Fn(u8) -> bool) -> usize {
        let count = self.rest().iter().take_while(|&&byte| wanted(byte)).count();
        self.at += count;
        count
    }

    fn take(&mut self, word: &str) -> bool {
        let is_next = self.rest().starts_with(word.as_bytes());
        self.at += if is_next { word.len() } else { 0 };
        is_next
    }
}
