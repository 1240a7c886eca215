//! The text around a match, as it was written. The index says where each word first stands, so no text is searched.

use core::ops::Range;

use super::index::{SearchIndex, Term, table_in};
use super::{count_before, is_inside_character, number_at};
use crate::Result;
use crate::value::{Runtime, Value};

/// The key that a hit has besides those of its entry.
pub const EXCERPT: &str = "excerpt";
/// The keys of an excerpt.
pub const EXCERPT_KEYS: [&str; 3] = ["before", "match", "after"];
/// Stands between the values in an entry's text. No excerpt goes past it.
pub const VALUE_END: u8 = 0;

const BYTES_BEFORE: usize = 80;
const BYTES_AFTER: usize = 160;

/// The table of places, and then the text of each entry. It is null if the page shows no excerpt.
///
/// `sources` has the keys that a hit gains, and each key of its excerpt holds these texts. So `htc` drops them as it
/// drops any data, once the page reads none of those keys.
pub fn texts_in<'a>(rt: &Runtime<'a>, sources: Value<'a>) -> Result<Value<'a>> {
    let excerpt: Value<'a> = sources.field(rt, EXCERPT.as_bytes())?.into();
    for key in EXCERPT_KEYS {
        if let Some(texts @ Value::Array(_)) = excerpt.field(rt, key.as_bytes())? {
            return Ok(texts);
        }
    }
    Ok(Value::Null)
}

pub fn of_entry<'a>(
    rt: &Runtime<'a>,
    index: &SearchIndex<'a>,
    terms: &[Term<'a>],
    texts: Value<'a>,
    entry: usize,
) -> Result<Value<'a>> {
    let (places, text) = (table_in(texts, 0)?, table_in(texts, entry + 1)?);
    let found = match terms.first() {
        Some(term) if !text.is_empty() => {
            let posting = posting_of(rt, index, term, entry)?;
            match_at(number_at(places.as_chunks().0, posting), term, text)
        }
        _ => 0..0,
    };
    let part = |range| text.get(range).unwrap_or_default();
    let parts = [
        end_of(part(0..found.start)),
        part(found.clone()),
        start_of(part(found.end..text.len())),
    ];
    rt.spend(BYTES_BEFORE + BYTES_AFTER)?;
    rt.dict(&[0, 1, 2].map(|at| (EXCERPT_KEYS[at].into(), parts[at].into())))
}

/// The posting of the first word of `term` that `entry` has.
fn posting_of(
    rt: &Runtime<'_>,
    index: &SearchIndex<'_>,
    term: &Term<'_>,
    entry: usize,
) -> Result<usize> {
    for word in term.words.clone() {
        rt.spend(1)?;
        let (start, postings) = index.postings_of(word..word + 1);
        let position = count_before(postings.len(), |at| number_at(postings, at) >> 8 < entry);
        if position < postings.len() && number_at(postings, position) >> 8 == entry {
            return Ok(start + position);
        }
    }
    Ok(usize::MAX)
}

/// The word at `place`, or the term's whole run of paired characters if the text has that there.
fn match_at(place: usize, term: &Term<'_>, text: &[u8]) -> Range<usize> {
    let (start, (run, offset)) = (place >> 8, term.run);
    let run_start = start.saturating_sub(offset);
    match run_start..run_start + run.len() {
        whole if !run.is_empty() && text.get(whole.clone()) == Some(run) => whole,
        _ => start..start + (place & 0xff),
    }
}

/// The last words of `text`. Where it has no blank, it is cut between characters.
fn end_of(text: &[u8]) -> &[u8] {
    let near = &text[text.len().saturating_sub(BYTES_BEFORE)..];
    let start = match near.iter().rposition(|&byte| byte == VALUE_END) {
        Some(end) => Some(end + 1),
        None if near.len() == text.len() => Some(0),
        None => (near[..BYTES_BEFORE / 2].iter())
            .position(u8::is_ascii_whitespace)
            .or_else(|| near.iter().position(|&byte| !is_inside_character(byte))),
    };
    near[start.unwrap_or(0)..].trim_ascii_start()
}

/// The first words of `text`. Where it has no blank, it is cut between characters.
fn start_of(text: &[u8]) -> &[u8] {
    let near = &text[..text.len().min(BYTES_AFTER)];
    let end = match near.iter().position(|&byte| byte == VALUE_END) {
        Some(end) => Some(end),
        None if near.len() == text.len() => Some(near.len()),
        None => (near.iter().rposition(u8::is_ascii_whitespace))
            .filter(|&blank| blank >= BYTES_AFTER / 2)
            .or_else(|| near.iter().rposition(|&byte| !is_inside_character(byte))),
    };
    near[..end.unwrap_or(0)].trim_ascii_end()
}
