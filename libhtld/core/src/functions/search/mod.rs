//! The look-up of a search, in the index that `htc` has built. `htld(5)` defines the index.
//!
//! `words` cuts the query as `htc` has cut the entries, `index` finds the lists of those words, `ranking` keeps the entries
//! that are in all lists, and `excerpt` takes the text around a match. Any table may be damaged, so a number that leads
//! nowhere finds nothing.

mod excerpt;
mod index;
mod ranking;
mod words;

use alloc::vec::Vec;

pub use self::excerpt::{EXCERPT, EXCERPT_KEYS, VALUE_END};
use self::index::SearchIndex;
pub use self::words::{Alphabet, CharacterKind, TextWord};
use super::{basic, first};
use crate::Result;
use crate::value::{ListKind, Runtime, Value};

family! { 8:
    /// `(entries, index, excerpt sources, query, page)`: a mapping of the `count` of matches, and the `items` of one page.
    0 Allocates SEARCH {FindsEntries} = search;
}

/// The key of the number of matches.
pub const COUNT: &str = "count";
/// The key of the best matches.
pub const ITEMS: &str = "items";

const HITS_PER_PAGE: usize = 20;

fn search<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [entries, index, excerpt_sources, query, page] = first(args);
    let index = SearchIndex::new(index)?;
    let terms = index.terms_of(rt, basic::text_of(rt, query)?)?;
    let mut matches = ranking::matches(rt, &index, &terms)?;
    let count = matches.len();
    let skipped = pages_before(basic::text_of(rt, page)?).saturating_mul(HITS_PER_PAGE);
    let texts = excerpt::texts_in(rt, excerpt_sources)?;
    let mut items = Vec::new();
    if skipped < count {
        rt.spend(skipped)?;
        for rank in 0..count.min(skipped + HITS_PER_PAGE) {
            let number = matches.pop().map_or(0, ranking::entry_of);
            if rank >= skipped {
                let excerpt = excerpt::of_entry(rt, &index, &terms, texts, number)?;
                items.push(with_excerpt(rt, entries.item(number)?.into(), excerpt)?);
            }
        }
    }
    rt.dict(&[
        (COUNT.into(), Value::Int(count as i64)),
        (ITEMS.into(), rt.list(ListKind::List, &items)?),
    ])
}

/// Pages count from 1. What is no such number stands for the first.
fn pages_before(page: &[u8]) -> usize {
    let number = page.iter().take(32).try_fold(0usize, |number, byte| {
        let digit = char::from(*byte).to_digit(10)?;
        Some(number.saturating_mul(10).saturating_add(digit as usize))
    });
    number.unwrap_or(1).saturating_sub(1)
}

/// A copy of `entry`, in which `excerpt` replaces a key of that name.
fn with_excerpt<'a>(rt: &Runtime<'a>, entry: Value<'a>, excerpt: Value<'a>) -> Result<Value<'a>> {
    let mut fields = Vec::new();
    for field in entry.entries() {
        let field = field?;
        if field.0.as_bytes() != Some(EXCERPT.as_bytes()) {
            fields.push(field);
        }
    }
    fields.push((EXCERPT.into(), excerpt));
    rt.dict(&fields)
}

/// The number in a row of a table.
#[inline(always)]
fn number_in(bytes: &[u8; 4]) -> usize {
    u32::from_le_bytes(*bytes) as usize
}

/// The number at `position` in `table`, or 0 if there is none.
fn number_at(table: &[[u8; 4]], position: usize) -> usize {
    table.get(position).map_or(0, number_in)
}

/// How many of the positions below `count` pass `is_before`, which holds for the first ones only.
fn count_before(count: usize, is_before: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, count);
    while low < high {
        let middle = low.midpoint(high);
        if is_before(middle) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    low
}

fn is_inside_character(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}
