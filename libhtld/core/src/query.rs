//! Query strings and cookies.

use alloc::format;
use std::hash::{BuildHasher, RandomState};

use bumpalo::collections::Vec as ArenaVec;

use crate::error::Quoted;
use crate::scan::{find, split_once};
use crate::value::Runtime;
use crate::{Error, ErrorKind, Result};

/// Up to this many pairs, a scan beats an index.
const SCANNED_PAIRS: usize = 32;

/// One `name=value` of a query.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    /// Decoded.
    pub name: &'a [u8],
    /// Still encoded, since a malformed value is refused only if the page reads it.
    pub raw: &'a [u8],
    /// Where the pair starts in its query.
    pub offset: usize,
}

/// A query, split for look-ups.
#[derive(Clone, Copy, Default)]
pub struct Query<'a> {
    pairs: &'a [Pair<'a>],
    index: Option<&'a Index<'a>>,
}

/// An open-addressed table of the first pair of each name.
struct Index<'a> {
    /// Keyed at random, so that no visitor can choose names that collide.
    hasher: RandomState,
    /// Positions of pairs, counted from 1. At least half are empty.
    slots: &'a mut [u32],
}

impl<'a> Index<'a> {
    fn new(rt: &Runtime<'a>, pairs: &[Pair<'_>]) -> Result<&'a Index<'a>> {
        let size = (2 * pairs.len()).next_power_of_two();
        rt.spend_bytes(size * size_of::<u32>())?;
        let index = Index {
            hasher: RandomState::new(),
            slots: rt.arena().alloc_slice_fill_copy(size, 0),
        };
        for (position, pair) in pairs.iter().enumerate().rev() {
            index.slots[index.slot(pairs, pair.name)] = position as u32 + 1;
        }
        rt.place(index)
    }

    /// The slot that has `name`, or the empty one where it belongs.
    fn slot(&self, pairs: &[Pair<'_>], name: &[u8]) -> usize {
        let mask = self.slots.len() - 1;
        let mut at = self.hasher.hash_one(name) as usize & mask;
        while self
            .position(at)
            .is_some_and(|position| pairs[position].name != name)
        {
            at = (at + 1) & mask;
        }
        at
    }

    fn position(&self, slot: usize) -> Option<usize> {
        (self.slots[slot] as usize).checked_sub(1)
    }
}

impl<'a> Query<'a> {
    /// Splits `text`. A pair whose name is empty or malformed cannot be asked for, and is left out.
    pub fn parse(rt: &Runtime<'a>, text: &'a [u8]) -> Result<Query<'a>> {
        if text.is_empty() {
            return Ok(Query::default());
        }
        let count = text.iter().filter(|&&byte| byte == b'&').count() + 1;
        rt.spend_bytes(count * size_of::<Pair>())?;
        let mut pairs = ArenaVec::with_capacity_in(count, rt.arena());
        let mut offset = 0;
        while let Some(rest) = text.get(offset..) {
            let pair = &rest[..find(b'&', rest).unwrap_or(rest.len())];
            let (name, raw) = split_once(pair, b'=').unwrap_or((pair, b""));
            if let Some(name) = decode(rt, name)?.filter(|name| !name.is_empty()) {
                pairs.push(Pair { name, raw, offset });
            }
            offset += pair.len() + 1;
        }
        let index = (pairs.len() > SCANNED_PAIRS)
            .then(|| Index::new(rt, &pairs))
            .transpose()?;
        Ok(Query {
            pairs: pairs.into_bump_slice(),
            index,
        })
    }

    /// The first pair of this name.
    pub fn first(self, name: &[u8]) -> Option<Pair<'a>> {
        match self.index {
            Some(index) => index
                .position(index.slot(self.pairs, name))
                .map(|position| self.pairs[position]),
            // Names often share their start and length, so the last byte rules most of them out.
            None => self
                .pairs
                .iter()
                .find(|pair| pair.name.last() == name.last() && pair.name == name)
                .copied(),
        }
    }

    /// All pairs, as written.
    pub fn pairs(self) -> &'a [Pair<'a>] {
        self.pairs
    }
}

impl<'a> Pair<'a> {
    /// The decoded value.
    pub fn value(self, rt: &Runtime<'a>) -> Result<&'a [u8]> {
        decode(rt, self.raw)?.ok_or_else(|| malformed(self.name))
    }
}

/// The error for reading the malformed parameter `name`.
pub fn malformed(name: &[u8]) -> Error {
    let cause = format!(
        "the value of {} has a broken %-escape or a control character",
        Quoted(name)
    );
    Error::new(ErrorKind::BadRequest, cause)
}

/// Whether `byte` is a control character that no value may hold.
pub fn is_refused(byte: u8) -> bool {
    byte < b' ' && !matches!(byte, b'\t' | b'\r' | b'\n')
}

/// URL-decodes `raw`, or gives `None` if it is malformed.
pub fn decode<'a>(rt: &Runtime<'a>, raw: &'a [u8]) -> Result<Option<&'a [u8]>> {
    if !raw
        .iter()
        .any(|&byte| byte == b'%' || byte == b'+' || byte < b' ')
    {
        return Ok(Some(raw));
    }
    rt.spend_bytes(raw.len())?;
    let decoded = rt.arena().alloc_slice_copy(raw);
    Ok(decode_in_place(decoded).map(|length| &decoded[..length]))
}

fn decode_in_place(bytes: &mut [u8]) -> Option<usize> {
    let hex = |digit: Option<&u8>| char::from(*digit?).to_digit(16).map(|value| value as u8);
    let (mut read, mut written) = (0, 0);
    while let Some(&byte) = bytes.get(read) {
        let (byte, width) = match byte {
            b'%' => (
                hex(bytes.get(read + 1))? << 4 | hex(bytes.get(read + 2))?,
                3,
            ),
            b'+' => (b' ', 1),
            _ => (byte, 1),
        };
        if is_refused(byte) {
            return None;
        }
        bytes[written] = byte;
        (read, written) = (read + width, written + 1);
    }
    Some(written)
}

/// The names and values of a `Cookie` header. Values are not decoded: RFC 6265 gives them no encoding.
pub fn cookies(header: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    header
        .split(|&byte| byte == b';')
        .filter_map(|cookie| split_once(cookie.trim_ascii(), b'='))
}
