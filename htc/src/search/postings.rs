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

const SHORT_WORD_BYTES: usize = 16;

#[derive(Default)]
pub struct WordTables {
    pub words: Vec<u8>,
    pub spellings: Vec<u8>,
    pub postings: Vec<u8>,
    pub places: Vec<u8>,
    pub dampings: Vec<u8>,
}

struct Posting {
    /// The number of the word in its batch.
    word: u32,
    /// The entry's number, and in the low byte how often it has the word.
    entry_and_frequency: u32,
    /// Where the word first stands, and in the low byte its length there. It is 0 if those do not fit.
    place: u32,
}

/// What one thread has found in its run of entries.
#[derive(Default)]
struct Batch {
    /// Most words fit into the table itself, padded with zeros. A pointer would cost a miss of the cache for each.
    short_words: WordMap<[u8; SHORT_WORD_BYTES]>,
    long_words: WordMap<Box<[u8]>>,
    /// In the order of the entries.
    postings: Vec<Posting>,
    /// Where the postings of the entry that is being read start.
    first_posting_of_entry: usize,
    /// The number of words in each entry.
    lengths: Vec<usize>,
}

type WordMap<Key> = HashMap<Key, Tally, BuildHasherDefault<WordHasher>>;

/// What a batch knows of a word.
struct Tally {
    word: u32,
    postings: u32,
    last_posting: usize,
}

pub fn of(texts: &[EntryText<'_>]) -> WordTables {
    let size = texts.len().div_ceil(rayon::current_num_threads()).max(1);
    let batches = texts.par_chunks(size).enumerate();
    let batches: Vec<_> =
        (batches.map(|(number, texts)| Batch::of(number * size, texts))).collect();
    let lengths: Vec<_> = (batches.iter().flat_map(|batch| &batch.lengths).copied()).collect();
    let mut tables = WordTables {
        dampings: dampings(&lengths),
        ..WordTables::default()
    };
    let starts = tables.lay_out_words(&batches);
    let (postings, places) = (
        tables.postings.as_chunks_mut().0,
        tables.places.as_chunks_mut().0,
    );
    for (batch, mut next_of_word) in batches.into_iter().zip(starts) {
        for posting in batch.postings {
            let next = &mut next_of_word[posting.word as usize];
            postings[*next] = posting.entry_and_frequency.to_le_bytes();
            places[*next] = posting.place.to_le_bytes();
            *next += 1;
        }
    }
    tables
}

impl WordTables {
    /// Writes the words in their order, and makes room for their postings. Tells where those of each batch's words start.
    fn lay_out_words(&mut self, batches: &[Batch]) -> Vec<Vec<usize>> {
        let (mut words, mut starts) = (Vec::new(), Vec::new());
        for (number, batch) in batches.iter().enumerate() {
            words.extend(
                batch
                    .words()
                    .map(|(spelling, tally)| (spelling, number, tally)),
            );
            starts.push(vec![0; batch.word_count()]);
        }
        words.par_sort_unstable_by_key(|&(spelling, batch, _)| (spelling, batch));
        let mut posting_count = 0;
        for same_word in words.chunk_by(|one, other| one.0 == other.0) {
            self.start_word(same_word[0].0, posting_count);
            for &(_, batch, tally) in same_word {
                starts[batch][tally.word as usize] = posting_count;
                posting_count += tally.postings as usize;
            }
        }
        self.start_word(b"", posting_count);
        self.postings = vec![0; posting_count * size_of::<u32>()];
        self.places = vec![0; self.postings.len()];
        starts
    }

    fn start_word(&mut self, spelling: &[u8], first_posting: usize) {
        push_number(&mut self.words, self.spellings.len());
        push_number(&mut self.words, first_posting);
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
            batch.first_posting_of_entry = batch.postings.len();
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

    /// Counts `word`, which stands in the part of `entry` that starts at `offset`.
    fn add(&mut self, entry: u32, weight: u8, word: &TextWord<'_>, offset: usize) {
        let new = Tally {
            word: self.word_count() as u32,
            postings: 0,
            last_posting: usize::MAX,
        };
        let mut padded = [0; SHORT_WORD_BYTES];
        let tally = match padded.get_mut(..word.folded.len()) {
            Some(start) => {
                start.copy_from_slice(word.folded);
                self.short_words.entry(padded).or_insert(new)
            }
            None => self.long_words.entry(word.folded.into()).or_insert(new),
        };
        if (self.first_posting_of_entry..self.postings.len()).contains(&tally.last_posting) {
            let counted = &mut self.postings[tally.last_posting].entry_and_frequency;
            *counted = entry << 8 | u32::from((*counted as u8).saturating_add(weight));
            return;
        }
        (tally.postings, tally.last_posting) = (tally.postings + 1, self.postings.len());
        let (start, length) = (offset + word.written.start, word.written.len());
        let place = u32::try_from(start << 8 | length).ok();
        self.postings.push(Posting {
            word: tally.word,
            entry_and_frequency: entry << 8 | u32::from(weight),
            place: place.filter(|_| length <= 0xff).unwrap_or(0),
        });
    }

    fn word_count(&self) -> usize {
        self.short_words.len() + self.long_words.len()
    }

    fn words(&self) -> impl Iterator<Item = (&[u8], &Tally)> {
        let short = self.short_words.iter().map(|(padded, tally)| {
            let length = padded.iter().take_while(|&&byte| byte != 0).count();
            (&padded[..length], tally)
        });
        short.chain(self.long_words.iter().map(|(word, tally)| (&**word, tally)))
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
