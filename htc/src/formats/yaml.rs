//! YAML 1.2 with its core schema, so `no` is text. Anchors and `<<` work, and a date becomes ISO-8601 text.

use std::collections::HashMap;
use std::fmt::Display;

use htld_core::limits;
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, StrInput};
use serde_json::{Map, Value as Json};

use super::Fault;

/// What anchors may copy, in values and bytes of text. A few lines of aliases to aliases could otherwise fill the memory.
const COPIED_SIZE: usize = 4_000_000;

/// Front matter with more repeated keys than this is not merely untidy.
const MOST_DOUBTS: usize = 100;

pub fn read(text: &str) -> Result<Json, Fault> {
    read_document(text, None)
}

/// The front matter of an entry. Its `title` and `slug` are read as they are written. Of a key that is given twice the
/// last value counts, as in Jekyll, and `doubts` gets a warning.
pub fn read_entry(text: &str, doubts: &mut Vec<Fault>) -> Result<Json, Fault> {
    read_document(text, Some(doubts))
}

fn read_document(text: &str, entry_doubts: Option<&mut Vec<Fault>>) -> Result<Json, Fault> {
    let mut reader = Reader {
        text,
        parser: Parser::new_from_str(text),
        at: Marker::new(0, 1, 0),
        anchors: HashMap::new(),
        copied: 0,
        entry_doubts,
    };
    let mut document = None;
    loop {
        match reader.next()? {
            Event::StreamEnd => return Ok(document.unwrap_or_default()),
            Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd => {}
            event => match reader.value(event, 0)? {
                Json::Null => {}
                value if document.is_none() => document = Some(value),
                _ => {
                    return Err(reader.fault(
                        "the file has a second document",
                        "make them the items of one list",
                    ));
                }
            },
        }
    }
}

struct Reader<'t> {
    text: &'t str,
    parser: Parser<'t, StrInput<'t>>,
    /// Where the last event starts.
    at: Marker,
    anchors: HashMap<usize, Json>,
    copied: usize,
    /// Only the front matter of an entry has them.
    entry_doubts: Option<&'t mut Vec<Fault>>,
}

impl<'t> Reader<'t> {
    fn next(&mut self) -> Result<Event<'t>, Fault> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => {
                self.at = span.start;
                Ok(event)
            }
            Some(Err(error)) => {
                self.at = *error.marker();
                let cure = "indent with blanks, and put quotes around text that holds `: ` or starts with a sign";
                Err(self.fault(format!("bad YAML: {}", error.info()), cure))
            }
            None => Err(self.fault("bad YAML: the file ends too early", "")),
        }
    }

    fn fault(&self, message: impl Display, cure: &str) -> Fault {
        let lines = self
            .text
            .split_inclusive('\n')
            .take(self.at.line().saturating_sub(1));
        let line_start: usize = lines.map(str::len).sum();
        let column: usize = self.text[line_start..]
            .chars()
            .take(self.at.col())
            .map(char::len_utf8)
            .sum();
        // A fault at the very end belongs to the last line that has text.
        let at = (line_start + column).min(self.text.trim_end().len());
        Fault::new(at..at + 1, message, cure)
    }

    /// The value that starts with `event`, and lies in `depth` others.
    fn value(&mut self, event: Event<'t>, depth: usize) -> Result<Json, Fault> {
        let (anchor, value) = match event {
            _ if depth > limits::DATA_DEPTH => return Err(self.too_deep()),
            Event::Scalar(text, ScalarStyle::Plain, anchor, tag)
                if tag.as_ref().is_none_or(|tag| tag.suffix != "str") =>
            {
                let cure = "put it in quotes, and it is text";
                (
                    anchor,
                    plain(&text).ok_or_else(|| self.fault("data cannot hold this number", cure))?,
                )
            }
            Event::Scalar(text, _, anchor, _) => (anchor, text.into()),
            Event::SequenceStart(anchor, _) => (anchor, self.sequence(depth + 1)?),
            Event::MappingStart(anchor, _) => (anchor, self.mapping(depth + 1)?),
            Event::Alias(anchor) => {
                let value = self.anchors.get(&anchor).cloned();
                let value = value
                    .ok_or_else(|| self.fault("this alias stands inside its own anchor", ""))?;
                self.pay_for(&value, depth)?;
                (0, value)
            }
            _ => return Err(self.fault("bad YAML: a value is missing", "")),
        };
        if anchor != 0 {
            self.pay_for(&value, depth)?;
            self.anchors.insert(anchor, value.clone());
        }
        Ok(value)
    }

    fn sequence(&mut self, depth: usize) -> Result<Json, Fault> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                Event::SequenceEnd => return Ok(items.into()),
                event => items.push(self.value(event, depth)?),
            }
        }
    }

    fn mapping(&mut self, depth: usize) -> Result<Json, Fault> {
        let (mut entries, mut merged) = (Map::new(), Vec::new());
        loop {
            let (key, is_plain) = match self.next()? {
                Event::MappingEnd => break,
                Event::Scalar(key, style, ..) => (key.into_owned(), style == ScalarStyle::Plain),
                _ => return Err(self.fault("a key must be text", "put it in quotes")),
            };
            if entries.contains_key(&key) {
                let fault = self.fault(format!("the key `{key}` is given twice"), "remove one");
                match &mut self.entry_doubts {
                    Some(doubts) if doubts.len() >= MOST_DOUBTS => return Err(fault),
                    Some(doubts) => doubts.push(fault),
                    None => return Err(fault),
                }
            }
            let mut event = self.next()?;
            if let Event::Scalar(text, style, ..) = &mut event
                && self.entry_doubts.is_some()
                && matches!(&*key, "title" | "slug")
                && plain(text) != Some(Json::Null)
            {
                *style = ScalarStyle::SingleQuoted;
            }
            match self.value(event, depth)? {
                Json::Array(several) if key == "<<" && is_plain => merged.extend(several),
                one if key == "<<" && is_plain => merged.push(one),
                value => _ = entries.insert(key, value),
            }
        }
        for other in merged {
            let Json::Object(other) = other else {
                return Err(self.fault("`<<` merges mappings only", "name the anchor of a mapping"));
            };
            for (key, value) in other {
                entries.entry(key).or_insert(value);
            }
        }
        Ok(entries.into())
    }

    fn pay_for(&mut self, value: &Json, depth: usize) -> Result<(), Fault> {
        self.copied += 1 + value.as_str().map_or(0, |text| text.len() / 16);
        if self.copied > COPIED_SIZE {
            return Err(self.fault(
                "the aliases make the data too large",
                "look for aliases of aliases",
            ));
        }
        match value {
            _ if depth > limits::DATA_DEPTH => Err(self.too_deep()),
            Json::Array(items) => items
                .iter()
                .try_for_each(|item| self.pay_for(item, depth + 1)),
            Json::Object(entries) => entries
                .values()
                .try_for_each(|item| self.pay_for(item, depth + 1)),
            _ => Ok(()),
        }
    }

    fn too_deep(&self) -> Fault {
        self.fault(
            format!("the data is nested more than {} deep", limits::DATA_DEPTH),
            "",
        )
    }
}

/// The value of a scalar without quotes, unless it is a number that data cannot hold.
fn plain(text: &str) -> Option<Json> {
    let in_radix = |prefix, radix| i64::from_str_radix(text.strip_prefix(prefix)?, radix).ok();
    let is_decimal = text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    if let Some(whole) = text
        .parse()
        .ok()
        .or(in_radix("0x", 16))
        .or(in_radix("0o", 8))
    {
        return Some(whole.into());
    }
    Some(match (text, text.parse::<f64>()) {
        ("" | "~" | "null" | "Null" | "NULL", _) => Json::Null,
        ("true" | "True" | "TRUE", _) => true.into(),
        ("false" | "False" | "FALSE", _) => false.into(),
        (_, Ok(real)) if is_decimal => serde_json::Number::from_f64(real)?.into(),
        _ if [".inf", ".nan"].contains(&&*text.trim_start_matches(['+', '-']).to_lowercase()) => {
            return None;
        }
        _ => timestamp(text).unwrap_or_else(|| text.into()).into(),
    })
}

/// `2031-02-03 10:20:00 +0100` as `2031-02-03T10:20:00+01:00`.
fn timestamp(text: &str) -> Option<String> {
    let has_shape = |text: &str, shape: &str| {
        let fits =
            |(byte, wanted): (u8, u8)| byte == wanted || wanted == b'0' && byte.is_ascii_digit();
        text.len() == shape.len() && text.bytes().zip(shape.bytes()).all(fits)
    };
    let (date, rest) = text
        .split_once([' ', 't', 'T'])
        .filter(|(date, _)| has_shape(date, "0000-00-00"))?;
    let (time, zone) = rest.split_at(rest.find(['Z', '+', '-']).unwrap_or(rest.len()));
    let time = time.trim();
    let (clock, fraction) = time.split_once('.').unwrap_or((time, ""));
    let is_time = (has_shape(clock, "00:00") || has_shape(clock, "00:00:00"))
        && fraction.bytes().all(|byte| byte.is_ascii_digit());
    let zone = match zone.split_at_checked(1) {
        None | Some(("Z", "")) => zone.into(),
        Some((_, offset)) if has_shape(offset, "00:00") => zone.into(),
        Some((sign, offset)) if has_shape(offset, "0000") => {
            format!("{sign}{}:{}", &offset[..2], &offset[2..])
        }
        Some((sign, hours)) if has_shape(hours, "0") || has_shape(hours, "00") => {
            format!("{sign}{hours:0>2}:00")
        }
        _ => return None,
    };
    is_time.then(|| format!("{date}T{time}{zone}"))
}
