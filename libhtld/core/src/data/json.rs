//! From JSON text to an image, with no tree in between.

use alloc::format;
use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::writer::{ImageWriter, Key, Slot, check_depth};
use crate::{Error, ErrorKind, Result, unicode};

pub fn to_image(name: &str, file: &[u8]) -> Result<Vec<u8>> {
    let text = unicode::decode(file)
        .map_err(|cause| Error::new(ErrorKind::Data, format!("{name}:1:1: {cause}")))?
        .text;
    let text = core::str::from_utf8(&text).map_err(|error| {
        let before = &text[..error.valid_up_to()];
        let lines = || before.split(|&byte| byte == b'\n');
        let (line, column) = (
            lines().count(),
            lines().next_back().map_or(0, <[u8]>::len) + 1,
        );
        let cause =
            "the file is in a legacy encoding such as Windows-1252 or Latin-1; save it as UTF-8";
        Error::new(ErrorKind::Data, format!("{name}:{line}:{column}: {cause}"))
    })?;
    let mut writer = ImageWriter::default();
    let mut parser = serde_json::Deserializer::from_str(text);
    parser.disable_recursion_limit();
    let root = Convert {
        writer: &mut writer,
        depth: 1,
    }
    .deserialize(&mut parser);
    match root.and_then(|root| parser.end().map(|()| root)) {
        Ok(root) => writer.finish(root),
        Err(error) => {
            let said = error.to_string();
            let cause = said
                .rsplit_once(" at line ")
                .map_or(&*said, |(cause, _)| cause);
            let (line, column) = (error.line().max(1), error.column().max(1));
            Err(Error::new(
                ErrorKind::Data,
                format!("{name}:{line}:{column}: bad JSON: {cause}"),
            ))
        }
    }
}

struct Convert<'w> {
    writer: &'w mut ImageWriter,
    depth: usize,
}

impl Convert<'_> {
    fn inner(&mut self) -> Convert<'_> {
        Convert {
            writer: self.writer,
            depth: self.depth + 1,
        }
    }
}

fn pass_on<T, E: de::Error>(result: Result<T>) -> Result<T, E> {
    result.map_err(|error| E::custom(error.cause()))
}

impl<'de> DeserializeSeed<'de> for Convert<'_> {
    type Value = Slot;

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<Slot, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Convert<'_> {
    type Value = Slot;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Slot, E> {
        Ok(Slot::NULL)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Slot, E> {
        Ok(Slot::bool(truth))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Slot, E> {
        pass_on(self.writer.int(number))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Slot, E> {
        pass_on(self.writer.wide_int(number.into()))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Slot, E> {
        pass_on(self.writer.float(number))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Slot, E> {
        pass_on(self.writer.string(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut array: A) -> Result<Slot, A::Error> {
        pass_on(check_depth(self.depth))?;
        let mut items = Vec::new();
        while let Some(item) = array.next_element_seed(self.inner())? {
            items.push(item);
        }
        pass_on(self.writer.array(&items))
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut object: A) -> Result<Slot, A::Error> {
        pass_on(check_depth(self.depth))?;
        let mut entries = Vec::new();
        while let Some(key) = object.next_key_seed(ConvertKey(self.writer))? {
            entries.push((key, object.next_value_seed(self.inner())?));
        }
        pass_on(self.writer.record(entries))
    }
}

struct ConvertKey<'w>(&'w mut ImageWriter);

impl<'de> DeserializeSeed<'de> for ConvertKey<'_> {
    type Value = Key;

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<Key, D::Error> {
        parser.deserialize_str(self)
    }
}

impl Visitor<'_> for ConvertKey<'_> {
    type Value = Key;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Key, E> {
        pass_on(self.0.key(text.as_bytes()))
    }
}
