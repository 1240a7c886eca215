//! Reading a data image in place. Nothing is checked ahead, so each step checks what it touches.

use alloc::format;
use core::fmt;

use super::Value;
use crate::{Error, ErrorKind, Result};

pub(crate) const MAGIC: &[u8; 8] = b"\x89HTD\r\n\x1a\n";
pub(crate) const VERSION: u32 = 1;
/// The magic, the version, the image's length and the slot of its outermost value.
pub(crate) const HEADER_BYTES: usize = 24;
/// A record with more keys than this has them indexed.
pub(crate) const SCANNED_KEYS: usize = 8;
pub(crate) const TAG_BITS: u32 = 4;

pub(crate) mod tag {
    pub const NULL: u32 = 0;
    pub const BOOL: u32 = 1;
    pub const SMALL_INT: u32 = 2;
    pub const INT: u32 = 3;
    pub const FLOAT: u32 = 4;
    pub const STRING: u32 = 5;
    pub const ARRAY: u32 = 6;
    pub const RECORD: u32 = 7;
    pub const HTML: u32 = 8;
}

pub(crate) fn is_image(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC[..4])
}

/// A data image whose header is in order.
pub struct Image<'a> {
    name: &'a str,
    bytes: &'a [u8],
    trusted: bool,
}

impl<'a> Image<'a> {
    /// Checks the header of `bytes`. Only a `trusted` image may hold HTML.
    pub fn new(name: &'a str, bytes: &'a [u8], trusted: bool) -> Result<Image<'a>> {
        let image = Image {
            name,
            bytes,
            trusted,
        };
        let [version, length] = image.pair(8)?;
        if !bytes.starts_with(MAGIC) || bytes.len() < HEADER_BYTES {
            return Err(image.damaged());
        }
        if version != VERSION {
            let cause = format!(
                "{name}: a data image of version {version} needs a newer htld; this one reads {VERSION}"
            );
            return Err(Error::new(ErrorKind::Damaged, cause));
        }
        if length as usize == bytes.len() {
            Ok(image)
        } else {
            Err(image.damaged())
        }
    }

    /// The outermost value.
    pub fn root(&'a self) -> Result<Value<'a>> {
        self.value(HEADER_BYTES - 8, u32::MAX)
    }

    #[cold]
    fn damaged(&self) -> Error {
        Error::new(
            ErrorKind::Damaged,
            format!(
                "{}: the data image is damaged or cut short; make it again",
                self.name
            ),
        )
    }

    #[inline(always)]
    fn read<const N: usize>(&self, at: usize) -> Result<&'a [u8; N]> {
        self.bytes
            .get(at..at + N)
            .and_then(<[u8]>::first_chunk)
            .ok_or_else(|| self.damaged())
    }

    #[inline(always)]
    fn word(&self, at: usize) -> Result<u32> {
        self.read(at).copied().map(u32::from_le_bytes)
    }

    #[inline(always)]
    fn pair(&self, at: usize) -> Result<[u32; 2]> {
        self.read(at)
            .copied()
            .map(u64::from_le_bytes)
            .map(|both| [both as u32, (both >> 32) as u32])
    }

    #[inline(always)]
    fn text(&self, at: u32, length: u32) -> Result<&'a [u8]> {
        self.bytes
            .get(at as usize..at as usize + length as usize)
            .ok_or_else(|| self.damaged())
    }

    /// The value in the slot at `slot`. A container lies before its `parent`, so no image can hold a cycle.
    #[inline(always)]
    fn value(&'a self, slot: usize, parent: u32) -> Result<Value<'a>> {
        let (tag, length, at) = split(self.read(slot)?);
        let fits = || at < parent && length as usize * 8 <= self.bytes.len();
        Ok(match tag {
            tag::STRING => Value::Str(self.text(at, length)?),
            tag::SMALL_INT => Value::Int(i64::from(at as i32)),
            tag::BOOL => Value::Bool(at != 0),
            tag::RECORD if fits() => Value::Record(Record {
                image: self,
                at,
                length,
            }),
            tag::ARRAY if fits() => Value::Array(Array {
                image: self,
                at,
                length,
            }),
            tag::NULL => Value::Null,
            tag::INT => Value::Int(i64::from_le_bytes(*self.read(at as usize)?)),
            tag::FLOAT => Value::Float(f64::from_le_bytes(*self.read(at as usize)?)),
            tag::HTML if self.trusted => Value::Html(self.text(at, length)?),
            _ => return Err(self.damaged()),
        })
    }
}

/// An array in an image: a run of slots.
#[derive(Clone, Copy)]
pub struct Array<'a> {
    image: &'a Image<'a>,
    at: u32,
    length: u32,
}

impl<'a> Array<'a> {
    #[inline]
    pub(crate) fn len(self) -> usize {
        self.length as usize
    }

    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> Result<Option<Value<'a>>> {
        if index >= self.len() {
            return Ok(None);
        }
        self.image
            .value(self.at as usize + 8 * index, self.at)
            .map(Some)
    }

    /// The item at `index`, if it is a sound record.
    #[inline(always)]
    pub(crate) fn record(self, index: usize) -> Option<Record<'a>> {
        let slot = self.at as usize + 8 * Some(index).filter(|&index| index < self.len())?;
        let (tag, length, at) = split(self.image.bytes.get(slot..slot + 8)?.first_chunk()?);
        (tag == tag::RECORD && at < self.at).then_some(Record {
            image: self.image,
            at,
            length,
        })
    }

    /// What tells this array from every other that is alive.
    pub fn identity(self) -> (usize, u32) {
        (
            self.image.bytes.as_ptr().addr() + self.at as usize,
            self.length,
        )
    }
}

/// A JSON object in an image: the place of its shape, which lists the keys, and then a slot for each key.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    image: &'a Image<'a>,
    at: u32,
    length: u32,
}

impl<'a> Record<'a> {
    pub(crate) fn len(self) -> usize {
        self.length as usize
    }

    /// The same for records that have the same keys in the same order, and different for all others.
    #[inline(always)]
    pub(crate) fn shape(self) -> Result<usize> {
        Ok(self.image.bytes.as_ptr().addr() + self.image.word(self.at as usize)? as usize)
    }

    #[inline(always)]
    pub(crate) fn value(self, index: usize) -> Result<Value<'a>> {
        self.image.value(self.at as usize + 4 + 8 * index, self.at)
    }

    #[inline(always)]
    pub(crate) fn row(self) -> Option<Row<'a>> {
        let bytes = self.image.bytes;
        let (shape, slots) = bytes
            .get(self.at as usize..self.at as usize + 4 + 8 * self.len())?
            .split_first_chunk()?;
        Some(Row {
            shape: bytes.as_ptr().addr() + u32::from_le_bytes(*shape) as usize,
            slots: slots.as_chunks().0,
            bytes,
        })
    }

    fn key(self, index: usize) -> Result<&'a [u8]> {
        let [at, length] = self
            .image
            .pair(self.image.word(self.at as usize)? as usize + 8 * index)?;
        self.image.text(at, length)
    }

    pub(crate) fn position(self, key: &[u8]) -> Result<Option<usize>> {
        if self.len() <= SCANNED_KEYS {
            for index in 0..self.len() {
                if self.key(index)? == key {
                    return Ok(Some(index));
                }
            }
            return Ok(None);
        }
        let sorted = self.image.word(self.at as usize)? as usize + 8 * self.len();
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            let index = self.image.word(sorted + 4 * middle)? as usize;
            match self.key(index)?.cmp(key) {
                core::cmp::Ordering::Less => low = middle + 1,
                core::cmp::Ordering::Greater => high = middle,
                core::cmp::Ordering::Equal => return Ok(Some(index)),
            }
        }
        Ok(None)
    }

    pub(crate) fn get(self, key: &[u8]) -> Result<Option<Value<'a>>> {
        self.position(key)?
            .map(|index| self.value(index))
            .transpose()
    }

    pub(crate) fn entry(self, index: usize) -> Result<Option<(&'a [u8], Value<'a>)>> {
        if index < self.len() {
            Ok(Some((self.key(index)?, self.value(index)?)))
        } else {
            Ok(None)
        }
    }

    /// What tells this record from every other that is alive.
    pub fn identity(self) -> (usize, u32) {
        (
            self.image.bytes.as_ptr().addr() + self.at as usize,
            u32::MAX,
        )
    }
}

/// A record whose bounds have been checked, for reading several of its values.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// As [`Record::shape`] gives it.
    pub shape: usize,
    slots: &'a [[u8; 8]],
    /// The whole image.
    pub bytes: &'a [u8],
}

impl<'a> Row<'a> {
    pub const NONE: Row<'a> = Row {
        shape: 0,
        slots: &[],
        bytes: &[],
    };

    /// The value at `index`, if it is a string, a small number, a truth value or null.
    #[inline(always)]
    pub fn scalar(&self, index: usize) -> Option<Value<'a>> {
        let (tag, length, at) = split(self.slots.get(index)?);
        // Not a `match`, whose table of jumps is slower than these few tests.
        if tag == tag::STRING {
            self.bytes
                .get(at as usize..at as usize + length as usize)
                .map(Value::Str)
        } else if tag < tag::SMALL_INT {
            Some(if tag == tag::BOOL {
                Value::Bool(at != 0)
            } else {
                Value::Null
            })
        } else {
            (tag == tag::SMALL_INT).then_some(Value::Int(i64::from(at as i32)))
        }
    }
}

/// The tag of a slot, its length, and its place or bits.
#[inline(always)]
fn split(slot: &[u8; 8]) -> (u32, u32, u32) {
    let both = u64::from_le_bytes(*slot);
    (
        both as u32 & ((1 << TAG_BITS) - 1),
        both as u32 >> TAG_BITS,
        (both >> 32) as u32,
    )
}

impl fmt::Debug for Array<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Array({} items)", self.length)
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Record({} keys)", self.length)
    }
}
