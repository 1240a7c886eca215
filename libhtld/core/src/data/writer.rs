//! Writing a data image, innermost values first.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::vec;
use alloc::vec::Vec;

use xxhash_rust::xxh3::xxh3_64;

use crate::sort::Index;
use crate::value::Value;
use crate::value::image::{HEADER_BYTES, MAGIC, SCANNED_KEYS, TAG_BITS, VERSION, tag};
use crate::{Error, ErrorKind, Result, limits, sort};

const LONG_TEXT: usize = 64;

/// A value that has been written: its tag and length, and its place or its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot([u32; 2]);

impl Slot {
    pub(super) const NULL: Slot = Slot([tag::NULL, 0]);

    pub(super) fn bool(truth: bool) -> Slot {
        Slot([tag::BOOL, truth.into()])
    }
}

/// The place and length of a key's text. Equal keys are written once.
#[derive(Clone, Copy)]
pub(super) struct Key([u32; 2]);

/// An image in the making.
pub struct ImageWriter {
    bytes: Vec<u8>,
    /// Where the text of each key is.
    keys: Index,
    /// Where each long string is, by its hash.
    long_texts: Index,
    /// Where the shape of each list of keys is.
    shapes: Index,
    /// Containers of other images that were copied here, by their identity.
    copies: BTreeMap<(usize, u32), Slot>,
}

impl Default for ImageWriter {
    fn default() -> ImageWriter {
        ImageWriter {
            bytes: vec![0; HEADER_BYTES],
            keys: Index::default(),
            long_texts: Index::default(),
            shapes: Index::default(),
            copies: BTreeMap::new(),
        }
    }
}

impl ImageWriter {
    /// Writes `value`, for which [`Value::is_storable`] holds. A list and a dict of such values become an array and a record.
    pub fn value(&mut self, value: Value<'_>) -> Result<Slot> {
        self.nested_value(value, 0)
    }

    fn nested_value(&mut self, value: Value<'_>, depth: usize) -> Result<Slot> {
        let identity = match value {
            Value::Null => return Ok(Slot::NULL),
            Value::Bool(truth) => return Ok(Slot::bool(truth)),
            Value::Int(number) => return self.int(number),
            Value::Float(number) => return self.float(number),
            Value::Str(text) if text.len() > LONG_TEXT => return self.long_text(text),
            Value::Str(text) => {
                return self
                    .key(text)
                    .and_then(|Key([at, length])| slot(tag::STRING, length as usize, at));
            }
            Value::Array(array) => Some(array.identity()),
            Value::Record(record) => Some(record.identity()),
            Value::List(_) | Value::Dict(_) => None,
            _ => {
                return Err(Error::new(
                    ErrorKind::Data,
                    "this value cannot be stored in an object",
                ));
            }
        };
        if let Some(&copy) = identity.and_then(|identity| self.copies.get(&identity)) {
            return Ok(copy);
        }
        check_depth(depth + 1)?;
        let copy = if value.item_count().is_some() {
            let items = value
                .items()
                .map(|item| self.nested_value(item?, depth + 1))
                .collect::<Result<Vec<_>>>()?;
            self.array(&items)?
        } else {
            let mut entries = Vec::new();
            for entry in value.entries() {
                let (key, item) = entry?;
                entries.push((
                    self.key(key.as_bytes().unwrap_or_default())?,
                    self.nested_value(item, depth + 1)?,
                ));
            }
            self.record(entries)?
        };
        self.copies
            .extend(identity.map(|identity| (identity, copy)));
        Ok(copy)
    }

    /// Equal texts are written once. The index of keys would hold a second copy of each, so long ones go by their hash.
    fn long_text(&mut self, text: &[u8]) -> Result<Slot> {
        let hash = xxh3_64(text).to_le_bytes();
        let known = self.long_texts.get(&hash);
        let at = match known.filter(|&at| self.bytes[at..].starts_with(text)) {
            Some(at) => at as u32,
            None => self.append(text)?,
        };
        self.long_texts.insert(&hash, at as usize);
        slot(tag::STRING, text.len(), at)
    }

    /// Writes an array of values that are written already.
    pub fn array(&mut self, items: &[Slot]) -> Result<Slot> {
        // An empty array takes no room, and its place is before every parent.
        let at = if items.is_empty() {
            0
        } else {
            self.words(items.iter().flat_map(|item| item.0))?
        };
        slot(tag::ARRAY, items.len(), at)
    }

    /// Writes a record of values that are written already.
    pub fn mapping(&mut self, entries: &[(&[u8], Slot)]) -> Result<Slot> {
        let keyed = entries
            .iter()
            .map(|&(key, value)| Ok((self.key(key)?, value)));
        let keyed = keyed.collect::<Result<_>>()?;
        self.record(keyed)
    }

    /// How many bytes have been written so far.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// The finished image, with `root` as its outermost value.
    pub fn finish(mut self, root: Slot) -> Result<Vec<u8>> {
        let words = [VERSION, self.end()?, root.0[0], root.0[1]].map(u32::to_le_bytes);
        self.bytes[..HEADER_BYTES].copy_from_slice(&[MAGIC, words.as_flattened()].concat());
        Ok(self.bytes)
    }

    pub(super) fn int(&mut self, number: i64) -> Result<Slot> {
        match i32::try_from(number) {
            Ok(small) => Ok(Slot([tag::SMALL_INT, small as u32])),
            Err(_) => Ok(Slot([tag::INT, self.append(&number.to_le_bytes())?])),
        }
    }

    /// A number past 63 bits becomes the nearest float, as it would in a browser.
    pub(super) fn wide_int(&mut self, number: i128) -> Result<Slot> {
        if let Ok(number) = number.try_into() {
            self.int(number)
        } else {
            self.float(number as f64)
        }
    }

    pub(super) fn float(&mut self, number: f64) -> Result<Slot> {
        Ok(Slot([tag::FLOAT, self.append(&number.to_le_bytes())?]))
    }

    pub(super) fn string(&mut self, text: &str) -> Result<Slot> {
        slot(tag::STRING, text.len(), self.append(text.as_bytes())?)
    }

    /// Turns the string in `text` into HTML.
    pub(super) fn as_html(Slot([head, at]): Slot) -> Slot {
        if head & ((1 << TAG_BITS) - 1) == tag::STRING {
            Slot([head ^ tag::STRING ^ tag::HTML, at])
        } else {
            Slot::NULL
        }
    }

    pub(super) fn key(&mut self, text: &[u8]) -> Result<Key> {
        let length = u32::try_from(text.len()).map_err(|_| too_large())?;
        if let Some(at) = self.keys.get(text) {
            return Ok(Key([at as u32, length]));
        }
        let at = self.append(text)?;
        self.keys.insert(text, at as usize);
        Ok(Key([at, length]))
    }

    /// A key that is given twice keeps its first place and its last value.
    pub(super) fn record(&mut self, mut entries: Vec<(Key, Slot)>) -> Result<Slot> {
        let shape = match self.shapes.get(&key_bytes(&entries)) {
            Some(shape) => shape as u32,
            None => {
                entries = without_repeats(entries);
                self.shape(&entries)?
            }
        };
        let at = self.words(
            [shape]
                .into_iter()
                .chain(entries.iter().flat_map(|entry| entry.1.0)),
        )?;
        slot(tag::RECORD, entries.len(), at)
    }

    fn shape(&mut self, entries: &[(Key, Slot)]) -> Result<u32> {
        let keys: Vec<Key> = entries.iter().map(|entry| entry.0).collect();
        // A shape with no keys takes no room, and must not share the place of the next.
        let at = if keys.is_empty() {
            0
        } else {
            self.words(keys.iter().flat_map(|key| key.0))?
        };
        if keys.len() > SCANNED_KEYS {
            let text = |index: usize| {
                let Key([at, length]) = keys[index];
                &self.bytes[at as usize..][..length as usize]
            };
            let sorted = sort::positions(keys.len(), &|late, early| Ok(text(late) < text(early)))?;
            self.words(sorted.into_iter().map(|index| index as u32))?;
        }
        self.shapes.insert(&key_bytes(entries), at as usize);
        Ok(at)
    }

    fn end(&self) -> Result<u32> {
        u32::try_from(self.bytes.len()).map_err(|_| too_large())
    }

    fn append(&mut self, bytes: &[u8]) -> Result<u32> {
        let at = self.end()?;
        self.bytes.extend_from_slice(bytes);
        Ok(at)
    }

    fn words(&mut self, words: impl Iterator<Item = u32>) -> Result<u32> {
        let at = self.end()?;
        words.for_each(|word| self.bytes.extend_from_slice(&word.to_le_bytes()));
        Ok(at)
    }
}

/// What tells one list of keys from all others.
fn key_bytes(entries: &[(Key, Slot)]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(entries.len() * size_of::<Key>());
    for (Key(words), _) in entries {
        bytes.extend_from_slice(bytemuck::bytes_of(words));
    }
    bytes
}

fn without_repeats(entries: Vec<(Key, Slot)>) -> Vec<(Key, Slot)> {
    let (mut places, mut kept) = (Index::default(), Vec::<(Key, Slot)>::new());
    for entry in entries {
        let key = key_bytes(&[entry]);
        match places.get(&key) {
            Some(place) => kept[place] = entry,
            None => {
                places.insert(&key, kept.len());
                kept.push(entry);
            }
        }
    }
    kept
}

fn slot(tag: u32, length: usize, at: u32) -> Result<Slot> {
    if length >> (32 - TAG_BITS) == 0 {
        Ok(Slot([(length as u32) << TAG_BITS | tag, at]))
    } else {
        Err(too_large())
    }
}

fn too_large() -> Error {
    Error::new(
        ErrorKind::Data,
        "the data is too large: an image holds 4 GiB, and a string 256 MiB",
    )
}

/// Fails if a container would be the `depth`th inside others.
pub(super) fn check_depth(depth: usize) -> Result<()> {
    if depth > limits::DATA_DEPTH {
        return Err(Error::new(
            ErrorKind::Data,
            format!("the data is nested more than {} deep", limits::DATA_DEPTH),
        ));
    }
    Ok(())
}
