//! The words of all entries, each with its postings: which entries have it, how often, and where first.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use htld_core::functions::search::TextWord;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::alphabet::AlphabetTables;
use super::push_number;
use super::texts::EntryText;

/// A word of the title counts as this many of the text.
const TITLE_WEIGHT: u8 = 10;
/// BM25's `k1`: how soon more of the same word stops adding to a score.
const SATURATION: f64 = 1.2;
/// BM25's `b`: how much a long entry loses.
const LENGTH_WEIGHT: f64 = 0.75;

#[derive(Default)]
pub struct WordTables {
    pub words: Vec<u8>,
    pub spellings: Vec<u8>,
    pub postings: Vec<u8>,
    pub places: Vec<u8>,
    pub dampings: Vec<u8>,
}

struct Posting {
    /// The entry's number, and in the low byte how often it has the word.
    entry_and_frequency: u32,
    /// Where the word first stands, and in the low byte its length there. It is 0 if those do not fit.
    place: u32,
}

/// What one thread has found in its run of entries.
#[derive(Default)]
struct Batch {
    postings: HashMap<Box<[u8]>, Vec<Posting>, BuildHasherDefault<WordHasher>>,
    /// The number of words in each entry.
    lengths: Vec<usize>,
}

pub fn of(texts: &[EntryText<'_>]) -> WordTables {
    let size = texts.len().div_ceil(rayon::current_num_threads()).max(1);
    let batches = texts.par_chunks(size).enumerate();
    let batches: Vec<_> =
        (batches.map(|(number, texts)| Batch::of(number * size, texts))).collect();
    let (mut lists, mut lengths) = (Vec::new(), Vec::new());
    for batch in batches {
        lists.extend(batch.postings);
        lengths.extend(batch.lengths);
    }
    // The sort is stable, so the entries of a word stay in their order.
    lists.sort_by(|one, other| one.0.cmp(&other.0));
    let mut tables = WordTables {
        dampings: dampings(&lengths),
        ..WordTables::default()
    };
    let mut last_word = Box::default();
    for (word, postings) in lists {
        if word != last_word {
            tables.start_word(&word);
            last_word = word;
        }
        for posting in postings {
            push_number(&mut tables.postings, posting.entry_and_frequency as usize);
            push_number(&mut tables.places, posting.place as usize);
        }
    }
    tables.start_word(b"");
    tables
}

impl WordTables {
    fn start_word(&mut self, spelling: &[u8]) {
        push_number(&mut self.words, self.spellings.len());
        push_number(&mut self.words, self.postings.len() / size_of::<u32>());
        self.spellings.extend_from_slice(spelling);
    }
}

fn dampings(lengths: &[usize]) -> Vec<u8> {
    let average = lengths.iter().sum::<usize>().max(1) as f64 / lengths.len() as f64;
    let damping = |&length: &usize| {
        SATURATION * (1.0 - LENGTH_WEIGHT + LENGTH_WEIGHT * length as f64 / average)
    };
    (lengths.iter().map(damping))
        .flat_map(|damping| (damping as f32).to_le_bytes())
        .collect()
}

impl Batch {
    fn of(first_entry: usize, texts: &[EntryText<'_>]) -> Batch {
        let (mut batch, alphabet) = (Batch::default(), AlphabetTables::whole());
        for (entry, text) in (first_entry as u32..).zip(texts) {
            let (mut offset, mut length) = (0, 0);
            for (position, part) in text.parts().enumerate() {
                let is_title = position == text.values.len();
                let weight = if is_title { TITLE_WEIGHT } else { 1 };
                alphabet.cut(part, &mut |word| {
                    batch.add(entry, weight, &word, offset);
                    length += 1;
                });
                offset += part.len() + 1;
            }
            batch.lengths.push(length);
        }
        batch
    }

    fn add(&mut self, entry: u32, weight: u8, word: &TextWord<'_>, offset: usize) {
        let new = || {
            let (start, length) = (offset + word.written.start, word.written.len());
            let place = u32::try_from(start << 8 | length).ok();
            Posting {
                entry_and_frequency: entry << 8 | u32::from(weight),
                place: place.filter(|_| length <= 0xff).unwrap_or(0),
            }
        };
        let Some(postings) = self.postings.get_mut(word.folded) else {
            self.postings.insert(word.folded.into(), vec![new()]);
            return;
        };
        match postings.last_mut() {
            Some(last) if last.entry_and_frequency >> 8 == entry => {
                let frequency = (last.entry_and_frequency as u8).saturating_add(weight);
                last.entry_and_frequency = entry << 8 | u32::from(frequency);
            }
            _ => postings.push(new()),
        }
    }
}

/// Hashing is most of the work of indexing, and the standard hash is slow for short words.
#[derive(Default)]
struct WordHasher(u64);

impl Hasher for WordHasher {
    fn write(&mut self, word: &[u8]) {
        self.0 = xxh3_64(word);
    }

    /// A slice writes its length first, which the hash of its bytes covers.
    fn write_usize(&mut self, _: usize) {}

    fn finish(&self) -> u64 {
        self.0
    }
}
