//! The formats that data can have at link time. Besides JSON, they are those of a system's status files.

use alloc::format;
use alloc::vec::Vec;

use super::{Data, ImageWriter, Slot};
use crate::value::Value;
use crate::{Blob, Error, ErrorKind, Result, unicode};

/// Objects store the numbers, so a number never changes its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// JSON or a data image.
    Json = 0,
    /// One string.
    Text = 1,
    /// An object of strings, from lines of `KEY=value`.
    Variables = 2,
    /// A list of the lines, each a list of its words.
    Rows = 3,
}

/// How many bytes of the text follow a fault, and its cause.
type Fault = (usize, &'static str);

impl Format {
    /// The format that has this number in an object.
    pub fn from_value(number: Value<'_>) -> Option<Format> {
        let all = [Format::Json, Format::Text, Format::Variables, Format::Rows];
        all.get(usize::try_from(number.as_int()?).ok()?).copied()
    }

    /// The data in `file`. An error starts with `name:line:column: `.
    pub fn read(self, name: &str, file: Blob) -> Result<Data> {
        if self == Format::Json {
            return Data::from_blob(name, file);
        }
        let decoded = unicode::decode(&file).map_err(|cause| error(name, b"", (0, cause)))?;
        let text = unicode::to_text(&decoded.text).into_bytes();
        // Rows come from programs such as a DHCP server, which write down whatever name a device sends.
        if text != *decoded.text && self != Format::Rows {
            let sound = text
                .iter()
                .zip(&*decoded.text)
                .take_while(|(one, other)| one == other);
            let cause = "the file is in a legacy encoding such as Windows-1252 or Latin-1; save it as UTF-8";
            return Err(error(name, &text, (text.len() - sound.count(), cause)));
        }
        let mut writer = ImageWriter::default();
        let root = match self {
            Format::Variables => variables(name, &text, &mut writer)?,
            Format::Rows => rows(&text, &mut writer)?,
            _ => writer.value(Value::Str(&text))?,
        };
        Data::from_blob(name, Blob::new(writer.finish(root)?))
    }
}

#[cold]
fn error(name: &str, text: &[u8], (after, cause): Fault) -> Error {
    let (mut line, mut column) = (1usize, 1usize);
    for &byte in &text[..text.len() - after] {
        (line, column) = if byte == b'\n' {
            (line + 1, 1)
        } else {
            (line, column + 1)
        };
    }
    Error::new(ErrorKind::Data, format!("{name}:{line}:{column}: {cause}"))
}

fn rows(text: &[u8], writer: &mut ImageWriter) -> Result<Slot> {
    let (mut rest, mut rows, mut words) = (text, Vec::new(), Vec::new());
    while !rest.is_empty() {
        let word = take_while(&mut rest, |byte| !is_blank(byte) && !is_line_end(byte));
        if !word.is_empty() {
            words.push(writer.value(Value::Str(word))?);
        }
        let ends_line = rest.split_off_first().is_none_or(|&byte| is_line_end(byte));
        if (ends_line || rest.is_empty()) && !words.is_empty() {
            rows.push(writer.array(&words)?);
            words.clear();
        }
    }
    writer.array(&rows)
}

fn variables(name: &str, text: &[u8], writer: &mut ImageWriter) -> Result<Slot> {
    let (mut rest, mut entries) = (text, Vec::new());
    loop {
        rest = rest.trim_ascii_start();
        match rest {
            [] => return writer.record(entries),
            [b'#', ..] => _ = take_while(&mut rest, |byte| !is_line_end(byte)),
            _ => {
                let line = assignment(&mut rest).map_err(|fault| error(name, text, fault))?;
                if let Some((key, value)) = line {
                    entries.push((writer.key(key)?, writer.value(Value::Str(&value))?));
                }
            }
        }
    }
}

/// A variable's name and its value.
type Assignment<'t> = (&'t [u8], Vec<u8>);

/// Takes `KEY=value` or `export KEY=value`. A bare `export KEY` assigns nothing.
fn assignment<'t>(rest: &mut &'t [u8]) -> Result<Option<Assignment<'t>>, Fault> {
    let is_name_byte = |byte: u8| byte.is_ascii_alphanumeric() || b"_.-".contains(&byte);
    let (start, mut is_exported) = (rest.len(), false);
    loop {
        let key = take_while(rest, is_name_byte);
        take_while(rest, is_blank);
        match rest {
            [b'=', after @ ..] if !key.is_empty() => {
                *rest = after;
                return Ok(Some((key, word(rest)?)));
            }
            _ if is_exported && !key.is_empty() => {}
            _ if key == b"export" => is_exported = true,
            [] | [b'\n' | b'\r' | b'#', ..] if is_exported => return Ok(None),
            _ => {
                return Err((
                    start,
                    "a line is `KEY=value`, or a comment that starts with `#`",
                ));
            }
        }
    }
}

/// Takes a value up to the end of its line or a comment, with quotes and backslashes as a shell reads them.
fn word(rest: &mut &[u8]) -> Result<Vec<u8>, Fault> {
    let mut value = Vec::new();
    loop {
        let blanks = take_while(rest, is_blank);
        match **rest {
            [] | [b'\n' | b'\r', ..] => return Ok(value),
            [b'#', ..] if !blanks.is_empty() => return Ok(value),
            _ if value.is_empty() => {}
            _ => value.extend_from_slice(blanks),
        }
        match **rest {
            [b'"' | b'\'', ..] => quoted(rest, &mut value)?,
            [b'\\', b'\r', b'\n', ..] => *rest = &rest[3..],
            [b'\\', b'\n', ..] => *rest = &rest[2..],
            [b'\\', byte, ..] => {
                value.push(byte);
                *rest = &rest[2..];
            }
            _ => value.extend(rest.split_off_first()),
        }
    }
}

fn quoted(rest: &mut &[u8], value: &mut Vec<u8>) -> Result<(), Fault> {
    let (start, quote) = (rest.len(), rest[0]);
    *rest = &rest[1..];
    loop {
        let (byte, length) = match **rest {
            [] => return Err((start, "this quote is never closed")),
            [byte, ..] if byte == quote => break,
            [b'\\', b'\n', ..] if quote == b'"' => (None, 2),
            [b'\\', byte @ (b'"' | b'\\' | b'$' | b'`'), ..] if quote == b'"' => (Some(byte), 2),
            [b'\r', b'\n', ..] => (None, 1),
            [byte, ..] => (Some(byte), 1),
        };
        value.extend(byte);
        *rest = &rest[length..];
    }
    *rest = &rest[1..];
    Ok(())
}

#[inline(never)]
fn take_while<'t>(rest: &mut &'t [u8], is_wanted: fn(u8) -> bool) -> &'t [u8] {
    let length = rest.iter().take_while(|&&byte| is_wanted(byte)).count();
    rest.split_off(..length).unwrap_or_default()
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}
