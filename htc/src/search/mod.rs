//! The index of a search. `htld(5)` defines its tables, and the core's `functions/search/` reads them.
//!
//! `texts` takes what is searched from each entry, `alphabet` says what each character is, and `postings` lists the
//! entries of each word.

mod alphabet;
mod postings;
mod texts;

use htld_core::Result;
use htld_core::data::{ImageWriter, Slot};
use htld_core::error::too_costly;
use htld_core::functions::search::{EXCERPT, EXCERPT_KEYS};
use htld_core::value::Value;
use rayon::prelude::*;

use self::alphabet::AlphabetTables;
use self::texts::EntryText;

/// A posting has three bytes for the number of its entry.
const MOST_ENTRIES: usize = 1 << 24;

/// Writes the two arguments that `SEARCH` needs besides `entries`: the index, and the sources of excerpts.
pub fn write(entries: Value<'_>, image: &mut ImageWriter) -> Result<[Slot; 2]> {
    if entries.item_count() > Some(MOST_ENTRIES) {
        return Err(too_costly("it has more than 16 million entries"));
    }
    let texts = entries.items().map(|entry| EntryText::of(entry?));
    let mut texts = texts.collect::<Result<Vec<_>>>()?;
    texts.par_iter_mut().for_each(EntryText::strip_markup);
    let tables = postings::of(&texts);
    let alphabet = AlphabetTables::for_words(&tables.spellings);
    // Each table is dropped as soon as the image has it.
    let index = [
        alphabet.runs,
        alphabet.replacements,
        tables.words,
        tables.spellings,
        tables.postings,
        tables.dampings,
    ];
    let index = write_array(index.into_iter(), image)?;
    if texts.is_empty() {
        // The sources of excerpts would pass for the only row, and every key of an entry for a misspelt one.
        return Ok([index, image.value(Value::Null)?]);
    }
    let texts = texts.iter().map(EntryText::joined);
    let texts = write_array([tables.places].into_iter().chain(texts), image)?;
    let excerpt = image.mapping(&EXCERPT_KEYS.map(|key| (key.as_bytes(), texts)))?;
    Ok([index, image.mapping(&[(EXCERPT.as_bytes(), excerpt)])?])
}

fn write_array(strings: impl Iterator<Item = Vec<u8>>, image: &mut ImageWriter) -> Result<Slot> {
    let slots = strings.map(|string| image.value(Value::Str(&string)));
    let slots = slots.collect::<Result<Vec<_>>>()?;
    image.array(&slots)
}

/// Adds a number to a table. A table whose numbers do not fit is too long for an image, which refuses it.
fn push_number(table: &mut Vec<u8>, number: usize) {
    table.extend_from_slice(&(number as u32).to_le_bytes());
}
