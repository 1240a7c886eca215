//! YAML 1.2 with its core schema, so `no` is text. Anchors and `<<` work, and a date becomes ISO-8601 text.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fmt::Display;

use htld_core::limits;
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, StrInput};
use serde_json::{Map, Value as Json};

use super::table::numbers;
use super::{Doubts, Fault, NO_BREAK_SPACE, size};

/// How many values the anchors and aliases of a file of this `length` may copy. Sixteen bytes of text count as a value.
///
/// A few lines of aliases to aliases could otherwise fill the memory.
fn most_copies(length: usize) -> usize {
    (250_000 + 64 * length).min(4_000_000)
}

/// How many bytes may be parsed again for brackets that are indented too little.
const REPEATED_BYTES: usize = 64 << 20;

pub fn read(text: &str, doubts: &mut Doubts) -> Result<Json, Fault> {
    read_naming_spaces(text, doubts, false)
}

/// The front matter of an entry. Its `title` and `slug` are read as they are written. Of a key that is given twice the
/// last value counts, as in Jekyll, and `doubts` gets a warning.
pub fn read_entry(text: &str, doubts: &mut Doubts) -> Result<Json, Fault> {
    read_naming_spaces(text, doubts, true)
}

fn read_naming_spaces(text: &str, doubts: &mut Doubts, is_entry: bool) -> Result<Json, Fault> {
    let is_sound = |mended: &str| read_leniently(mended, &mut Doubts::default(), is_entry).is_ok();
    read_leniently(text, doubts, is_entry).map_err(|fault| fault.or_no_break_space(text, is_sound))
}

/// YAML wants a closing bracket indented more than its key. Most parsers do not, so such a line is indented and read again.
fn read_leniently(text: &str, doubts: &mut Doubts, is_entry: bool) -> Result<Json, Fault> {
    let (mut indented, mut repeated) = (Cow::Borrowed(text), 0);
    loop {
        let mut reader = Reader {
            text,
            parser: Parser::new_from_str(&indented),
            at: Marker::new(0, 1, 0),
            anchors: HashMap::new(),
            copied: 0,
            is_entry,
            size: 0,
            key: String::new(),
            spellings: HashMap::new(),
            doubted_keys: HashSet::new(),
            doubts: Doubts::new(doubts.text_keys),
        };
        let fault = match reader.document() {
            Ok(value) => {
                doubts.found.append(&mut reader.doubts.found);
                return Ok(value);
            }
            Err(fault) => fault,
        };
        let line = reader.at.line().saturating_sub(1);
        drop(reader);
        let is_closing = |line: &str| line.trim_start_matches(' ').starts_with([']', '}']);
        let is_curable = fault.message.contains("invalid indentation")
            && indented.lines().nth(line).is_some_and(is_closing);
        if !is_curable || repeated > REPEATED_BYTES {
            return Err(fault);
        }
        repeated += indented.len();
        // A bracket at the very margin is in no block of text, so all those are indented at once.
        let indent =
            |(index, text): (usize, &str)| match index == line || text.starts_with([']', '}']) {
                true => format!("{:32}{text}", ""),
                false => text.into(),
            };
        indented = indented
            .split_inclusive('\n')
            .enumerate()
            .map(indent)
            .collect::<String>()
            .into();
    }
}

struct Reader<'t> {
    text: &'t str,
    parser: Parser<'t, StrInput<'t>>,
    /// Where the last event starts.
    at: Marker,
    anchors: HashMap<usize, Json>,
    copied: usize,
    is_entry: bool,
    /// The size of the data so far, without its copies.
    size: usize,
    /// The innermost key around the value that is being read.
    key: String,
    /// How the numbers under each key were written, by their significant parts.
    spellings: HashMap<(String, String), String>,
    doubted_keys: HashSet<String>,
    doubts: Doubts<'t>,
}

impl<'t> Reader<'t> {
    fn document(&mut self) -> Result<Json, Fault> {
        let mut document = None;
        loop {
            match self.next()? {
                Event::StreamEnd => return Ok(document.unwrap_or_default()),
                Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd => {}
                event => match self.value(event, 0)? {
                    Json::Null => {}
                    value if document.is_none() => document = Some(value),
                    _ => {
                        let cure = "make them the items of one list";
                        return Err(self.fault("the file has a second document", cure));
                    }
                },
            }
        }
    }

    fn next(&mut self) -> Result<Event<'t>, Fault> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => {
                self.at = span.start;
                self.size += match &event {
                    Event::Scalar(text, ..) => text.len(),
                    _ => 0,
                };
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
            .take_while(|&c| c != '\n')
            .map(char::len_utf8)
            .sum();
        // A fault at the very end belongs to the last line that has text.
        let at = (line_start + column).min(self.text.trim_end().len());
        Fault::new(at..at + 1, message, cure)
    }

    /// The value that starts with `event`, and lies in `depth` others.
    fn value(&mut self, event: Event<'t>, depth: usize) -> Result<Json, Fault> {
        self.size += size::VALUE_BYTES;
        let (anchor, value) = match event {
            _ if self.size > size::DATA_BYTES => {
                return Err(self.fault(size::too_large(), size::CURE));
            }
            _ if depth > limits::DATA_DEPTH => return Err(self.too_deep()),
            Event::Scalar(text, ScalarStyle::Plain, anchor, tag)
                if tag.as_ref().is_none_or(|tag| tag.suffix != "str") =>
            {
                (anchor, self.unquoted(&text, depth)?)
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

    /// The value of a scalar without quotes.
    fn unquoted(&mut self, text: &str, depth: usize) -> Result<Json, Fault> {
        if depth == 0 && text.contains(&format!(":{NO_BREAK_SPACE}")) {
            return Err(self.fault("the file is one text, and has no keys", ""));
        }
        self.check_spaces(text);
        let value = plain(text);
        let is_name = self.is_entry && matches!(&*self.key, "title" | "slug");
        if (is_name || self.doubts.is_text(&self.key)) && value != Some(Json::Null) {
            return Ok(text.into());
        }
        let cure = "put it in quotes, and it is text";
        let value = value.ok_or_else(|| self.fault("data cannot hold this number", cure))?;
        if value.is_number()
            && let Some(message) = self.doubt_about_number(text, &value)
        {
            let cure = match &*self.key {
                "" => cure.into(),
                key => format!("{}; or put it in quotes", Doubts::cure(key)),
            };
            self.doubt(message, &cure);
        }
        Ok(value)
    }

    fn doubt_about_number(&mut self, text: &str, value: &Json) -> Option<String> {
        let digits = text.strip_prefix('+').unwrap_or(text);
        // `03` and `+5` are numbers still. Longer ones are postal codes, telephone numbers and the like.
        let is_code = digits.bytes().all(|byte| byte.is_ascii_digit())
            && (digits.len() > 2 && digits.starts_with('0')
                || digits.len() > 6 && text.starts_with('+')
                || value.is_f64());
        if is_code {
            return Some(format!("`{text}` is read as the number {value}"));
        }
        let place = (self.key.clone(), numbers::significant_part(text)?.into());
        let other = self.spellings.entry(place).or_insert_with(|| text.into());
        (other != text).then(|| numbers::same_number(text, other))
    }

    /// To YAML a no-break space is a letter, so one that was meant to indent becomes a part of the `text`.
    fn check_spaces(&mut self, text: &str) {
        let start = text.strip_prefix('-').unwrap_or(text);
        if start.starts_with(NO_BREAK_SPACE) && !start.trim().is_empty() {
            self.doubt(
                "this starts with a no-break space, which YAML reads as text".into(),
                "type a plain space in its place",
            );
        }
    }

    /// Warns of the last event, but only once for each key.
    fn doubt(&mut self, message: String, cure: &str) {
        if self.doubts.has_room() && self.doubted_keys.insert(self.key.clone()) {
            let fault = self.fault(message, cure);
            self.doubts.found.push(fault);
        }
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
                if !self.is_entry || !self.doubts.has_room() {
                    return Err(fault);
                }
                self.doubts.found.push(fault);
            }
            if is_plain {
                self.check_spaces(&key);
            }
            let outer_key = std::mem::replace(&mut self.key, key);
            let event = self.next()?;
            let value = self.value(event, depth)?;
            let key = std::mem::replace(&mut self.key, outer_key);
            match value {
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
        if self.copied > most_copies(self.text.len()) {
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
            Json::Object(entries) => entries.iter().try_for_each(|(key, item)| {
                self.copied += key.len() / 16;
                self.pay_for(item, depth + 1)
            }),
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
