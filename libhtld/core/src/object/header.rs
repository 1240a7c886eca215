//! Reading the instructions of an object.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use super::{Code, Header, Op, Tables, Ttl, VERSION, check_header, check_header_value};
use crate::encode::Encoder;
use crate::error::Quoted;
use crate::scan::{decimal, find, split_once};
use crate::unicode;
use crate::value::Image;

/// The header of `file`, or the line and the cause of its fault.
pub fn parse(file: &[u8]) -> Result<Header, (usize, String)> {
    check_start(file).map_err(|cause| (1, cause.into()))?;
    let mut reader = Reader {
        file,
        ..Reader::default()
    };
    let mut rest = file;
    loop {
        reader.line += 1;
        let Some(length) = find(b'\n', rest) else {
            return Err((
                reader.line,
                "the header does not end with a blank line; the object may be cut short".into(),
            ));
        };
        let line = &rest[..length];
        rest = &rest[length + 1..];
        match line {
            [] => return reader.finish(file.len() - rest.len()),
            [.., b'\r'] => {
                return Err((
                    reader.line,
                    "the line ends in CRLF; save the object with LF line ends".into(),
                ));
            }
            [b'#', b'!', ..] if reader.line == 1 => {}
            _ => reader
                .instruction(line)
                .map_err(|cause| (reader.line, cause))?,
        }
    }
}

fn check_start(file: &[u8]) -> Result<(), &'static str> {
    match file {
        [] => Err("the file is empty"),
        _ if u32::try_from(file.len()).is_err() => Err("an object must be shorter than 4 GiB"),
        _ if file.starts_with(unicode::BOM) => {
            Err("the file starts with a byte-order mark; save the object without one")
        }
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => {
            Err("the file is in UTF-16; save the object as UTF-8")
        }
        _ => Ok(()),
    }
}

#[derive(Default)]
struct Reader<'f> {
    file: &'f [u8],
    line: usize,
    header: Header,
    before: Vec<Op>,
    after: Vec<Op>,
    /// The highest offset so far, and its line.
    offset: (usize, usize),
}

impl Reader<'_> {
    fn instruction(&mut self, line: &[u8]) -> Result<(), String> {
        let (digit, fields) = match line {
            [digit @ b'0'..=b'8', b'\t', fields @ ..] => (*digit, fields),
            [b'0'..=b'8', b' ', ..] => return Err(BLANKS.into()),
            _ => {
                return Err(format!(
                    "{} is no instruction: a digit from 0 to 8, a tab and its fields",
                    Quoted(line)
                ));
            }
        };
        match digit {
            b'0' => {
                let (name, value) = check_header(fields)?;
                if name.eq_ignore_ascii_case(b"content-type") {
                    self.header.content_type = Some(self.range(value));
                } else {
                    self.header
                        .http_headers
                        .push([self.range(name), self.range(value)]);
                }
            }
            b'1' => {
                check_header_value(fields)?;
                self.header.content_type =
                    Some(self.range(fields)).filter(|range| !range.is_empty());
            }
            b'2' => {
                self.header.ttl =
                    Some(Ttl::parse(fields).ok_or("a ttl is a number of seconds, or `-`")?)
            }
            b'3' => self.header.defaults.extend(fields.iter().chain(b"&")),
            b'4' => self.insertion(Code::Variable, Encoder::Raw as u8, fields)?,
            b'5' => self.insertion(Code::Variable, Encoder::Query as u8, fields)?,
            b'6' => self.insertion(Code::Variable, Encoder::Html as u8, fields)?,
            b'7' => self.insertion(Code::IncludePattern, 0, fields)?,
            _ => match two_fields(fields, "a version and an offset")? {
                (b"root", depth) => {
                    self.header.depth = Some(decimal(depth).ok_or("a depth is a number")?)
                }
                (b"data", path) => self.header.data_root = self.range(path),
                (version, offset) => self.program(version, offset)?,
            },
        }
        Ok(())
    }

    fn insertion(&mut self, code: Code, mode: u8, fields: &[u8]) -> Result<(), String> {
        let (offset, name) = two_fields(fields, "an offset and a name")?;
        if name.is_empty() || name.iter().any(u8::is_ascii_control) {
            return Err("the name is empty, or holds a tab or a control character".into());
        }
        let (a, b, c) = (
            self.range(name).start.into(),
            name.len().into(),
            self.header.defaults.len().into(),
        );
        let op = Op {
            code: code as u8,
            mode,
            a,
            b,
            c,
            ..Op::default()
        };
        match offset {
            b"H" | b"F" if code != Code::IncludePattern => {
                return Err("only an include can stand at H or F".into());
            }
            b"H" => self.before.push(Op { mode: 1, ..op }),
            b"F" => self.after.push(Op { mode: 1, ..op }),
            _ if self.header.is_program => return Err(MIXED.into()),
            _ => {
                let text = self.advance(offset)?;
                self.header.ops.push(Op {
                    text_at: text.start.into(),
                    text_length: text.len().into(),
                    ..op
                });
            }
        }
        Ok(())
    }

    fn program(&mut self, version: &[u8], offset: &[u8]) -> Result<(), String> {
        if decimal(version) != Some(VERSION) {
            return Err(format!(
                "the object is of version {}; this htld reads up to {VERSION}",
                Quoted(version)
            ));
        }
        if !self.header.ops.is_empty() {
            return Err(MIXED.into());
        }
        self.advance(offset)?;
        self.header.is_program = true;
        self.header.ops.push(Op {
            code: Code::Program as u8,
            ..Op::default()
        });
        Ok(())
    }

    /// The text between the last offset and this one.
    fn advance(&mut self, offset: &[u8]) -> Result<Range<usize>, String> {
        let number = decimal(offset).and_then(|number| usize::try_from(number).ok());
        let text =
            self.offset.0..number.ok_or_else(|| format!("{} is no offset", Quoted(offset)))?;
        if text.end < text.start {
            return Err(format!(
                "offsets must ascend, but {} follows {}",
                text.end, text.start
            ));
        }
        self.offset = (text.end, self.line);
        Ok(text)
    }

    fn finish(self, body_at: usize) -> Result<Header, (usize, String)> {
        let Reader {
            file,
            mut header,
            before,
            after,
            offset: (offset, line),
            ..
        } = self;
        let length = file.len() - body_at;
        if offset > length {
            return Err((
                line,
                format!(
                    "offset {offset} is past the body's {length} bytes; the object may be cut short"
                ),
            ));
        }
        header.body = body_at..if header.is_program {
            body_at + offset
        } else {
            file.len()
        };
        if header.is_program {
            // The constants come last and know their own length, so this notices a file that is cut anywhere.
            let tables = Tables::read(&file[header.body.end..])
                .filter(|all| Image::new("", all.constants, false).is_ok());
            tables.ok_or((
                line,
                "the tables are damaged or cut short; compile the page again".into(),
            ))?;
        } else {
            let (text_at, text_length) = (offset.into(), (length - offset).into());
            header.ops.push(Op {
                code: Code::Text as u8,
                text_at,
                text_length,
                ..Op::default()
            });
        }
        header.ops.splice(..0, before);
        header.ops.extend(after);
        header.ops.push(Op {
            code: Code::Return as u8,
            ..Op::default()
        });
        Ok(header)
    }

    /// Where `part`, which is a slice of the file, lies.
    fn range(&self, part: &[u8]) -> Range<usize> {
        let start = part.as_ptr().addr() - self.file.as_ptr().addr();
        start..start + part.len()
    }
}

const BLANKS: &str = "the fields are separated by blanks; use tabs";
const MIXED: &str = "instruction 8 stands once, and without instructions that have offsets";

fn two_fields<'f>(fields: &'f [u8], which: &str) -> Result<(&'f [u8], &'f [u8]), String> {
    let missing = || {
        if fields.contains(&b' ') {
            BLANKS.into()
        } else {
            format!("the instruction needs {which}")
        }
    };
    split_once(fields, b'\t').ok_or_else(missing)
}
