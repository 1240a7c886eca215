//! Values as JSON.

use alloc::vec::Vec;

use super::{Runtime, Value};
use crate::{Result, append, unicode};

/// How JSON is spelt. Any reader takes each spelling for the same value.
#[derive(Clone, Copy)]
pub struct Style {
    /// Whether a blank follows each comma and colon.
    pub has_blanks: bool,
    /// Whether strings are escaped down to ASCII without `< > &`, so that they are safe in a `script` element.
    pub is_for_html: bool,
    /// Appends a finite number that is not an integer by its type.
    pub write_float: fn(f64, &mut Vec<u8>),
}

impl Style {
    /// As JavaScript writes it.
    pub const COMPACT: Style = Style {
        has_blanks: false,
        is_for_html: false,
        write_float: write_number,
    };

    /// Appends `value`. An object of the embedding program that is no collection gives its text, and anything else
    /// that JSON cannot say is null.
    pub fn write<'a>(self, rt: &Runtime<'a>, value: Value<'a>, out: &mut Vec<u8>) -> Result<()> {
        Writer {
            style: self,
            rt,
            out,
        }
        .value(value, 0)
    }
}

/// Appends `value` in [`Style::COMPACT`].
pub fn write_json<'a>(rt: &Runtime<'a>, value: Value<'a>, out: &mut Vec<u8>) -> Result<()> {
    Style::COMPACT.write(rt, value, out)
}

/// Appends the shortest decimal that reads back as `number`, with no point if it is whole and no sign if it is zero.
pub fn write_number(number: f64, out: &mut Vec<u8>) {
    let number = if number == 0.0 { 0.0 } else { number };
    append::formatted(out, format_args!("{number}"));
}

struct Writer<'w, 'a> {
    style: Style,
    rt: &'w Runtime<'a>,
    out: &'w mut Vec<u8>,
}

impl<'a> Writer<'_, 'a> {
    fn value(&mut self, value: Value<'a>, depth: usize) -> Result<()> {
        self.rt.descend(depth)?;
        self.rt.afford(self.out.len())?;
        match value {
            Value::Bool(truth) => self.push(if truth { "true" } else { "false" }),
            Value::Int(number) => self.push(itoa::Buffer::new().format(number)),
            Value::Float(number) if number.is_finite() => {
                (self.style.write_float)(number, self.out)
            }
            Value::Str(text) | Value::Html(text) => self.string(text)?,
            _ if value.item_count().is_some() => self.array(value, depth)?,
            _ if value.entry_count().is_some() => self.object(value, depth)?,
            Value::Foreign(object) => self.string(object.text()?)?,
            _ => self.push("null"),
        }
        Ok(())
    }

    fn array(&mut self, sequence: Value<'a>, depth: usize) -> Result<()> {
        self.push("[");
        for (index, item) in sequence.items().enumerate() {
            if index > 0 {
                self.separator(",");
            }
            self.value(item?, depth + 1)?;
        }
        self.push("]");
        Ok(())
    }

    fn object(&mut self, mapping: Value<'a>, depth: usize) -> Result<()> {
        self.push("{");
        for (index, entry) in mapping.entries().enumerate() {
            let (key, item) = entry?;
            if index > 0 {
                self.separator(",");
            }
            self.key(key, depth)?;
            self.separator(":");
            self.value(item, depth + 1)?;
        }
        self.push("}");
        Ok(())
    }

    /// A key that is no string is named by its own JSON.
    fn key(&mut self, key: Value<'a>, depth: usize) -> Result<()> {
        let start = self.out.len();
        self.value(key, depth + 1)?;
        if self.out.get(start) == Some(&b'"') {
            return Ok(());
        }
        let name = self.out.split_off(start);
        self.string(&name)
    }

    fn string(&mut self, text: &[u8]) -> Result<()> {
        self.rt.spend(text.len() / 8)?;
        self.push("\"");
        for c in unicode::to_text(text).chars() {
            match c {
                '"' => self.push("\\\""),
                '\\' => self.push("\\\\"),
                '\n' => self.push("\\n"),
                '\r' => self.push("\\r"),
                '\t' => self.push("\\t"),
                '\u{8}' => self.push("\\b"),
                '\u{c}' => self.push("\\f"),
                '<' if self.style.is_for_html => self.push("\\u003C"),
                '>' if self.style.is_for_html => self.push("\\u003E"),
                '\0'..' ' => self.escape(c)?,
                '&' | '\u{7f}'.. if self.style.is_for_html => self.escape(c)?,
                _ => self.push(c.encode_utf8(&mut [0; 4])),
            }
        }
        self.push("\"");
        Ok(())
    }

    fn escape(&mut self, c: char) -> Result<()> {
        for unit in c.encode_utf16(&mut [0; 2]) {
            append::formatted(self.out, format_args!("\\u{unit:04x}"));
        }
        self.rt.spend(1)?;
        self.rt.afford(self.out.len())
    }

    fn separator(&mut self, mark: &str) {
        self.push(mark);
        if self.style.has_blanks {
            self.push(" ");
        }
    }

    fn push(&mut self, text: &str) {
        self.out.extend_from_slice(text.as_bytes());
    }
}
