//! Query strings and cookies.

use alloc::format;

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
    index: Option<&'a [u32]>,
}

/// The positions of `pairs` in the order of their names, with equal names in the order of the query.
///
/// A hash table would need a random key, or a visitor could choose names that collide.
fn index_by_name<'a>(rt: &Runtime<'a>, pairs: &[Pair<'_>]) -> Result<&'a [u32]> {
    rt.spend(pairs.len() * pairs.len().ilog2() as usize)?;
    rt.spend_bytes(pairs.len() * size_of::<u32>())?;
    let sorted = crate::sort::positions(pairs.len(), &|late, early| {
        Ok(pairs[late].name < pairs[early].name)
    })?;
    Ok(rt
        .arena()
        .alloc_slice_fill_iter(sorted.into_iter().map(|position| position as u32)))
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
            .then(|| index_by_name(rt, &pairs))
            .transpose()?;
        Ok(Query {
            pairs: pairs.into_bump_slice(),
            index,
        })
    }

    /// The first pair of this name.
    pub fn first(self, name: &[u8]) -> Option<Pair<'a>> {
        match self.index {
            Some(index) => {
                let pair = |position: &u32| self.pairs[*position as usize];
                let first = index.partition_point(|position| pair(position).name < name);
                index.get(first).map(pair).filter(|pair| pair.name == name)
            }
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
