//! The tables of an index, and the way from a query to the lists of its words.

use alloc::vec::Vec;
use core::ops::Range;

use super::words::{Alphabet, TextWord};
use super::{count_before, number_at};
use crate::Result;
use crate::value::{Runtime, Value};

/// The words of a query after these are ignored.
const MOST_TERMS: usize = 32;

pub struct SearchIndex<'a> {
    alphabet: Alphabet<'a>,
    /// Two numbers for each word, in their order: where its spelling starts, and where its postings do. A last pair has the ends.
    words: &'a [[u8; 4]],
    spellings: &'a [u8],
    /// For each word, the entries that have it, in their order. The low byte says how often.
    postings: &'a [[u8; 4]],
    /// For each entry, the `f32` by which BM25 makes up for its length.
    pub dampings: &'a [[u8; 4]],
}

/// A word of the query.
pub struct Term<'a> {
    /// The words of the index that it stands for. The start of a word stands for several.
    pub words: Range<usize>,
    /// If the term is of paired characters, their whole run as the query has it, and where in that the term starts.
    pub run: (&'a [u8], usize),
}

/// The table at `position` of `tables`.
pub fn table_in(tables: Value<'_>, position: usize) -> Result<&[u8]> {
    let table = tables.item(position)?.and_then(Value::as_bytes);
    Ok(table.unwrap_or_default())
}

impl<'a> SearchIndex<'a> {
    pub fn new(tables: Value<'a>) -> Result<SearchIndex<'a>> {
        let mut found: [&[u8]; 6] = [&[]; 6];
        for (position, table) in found.iter_mut().enumerate() {
            *table = table_in(tables, position)?;
        }
        let [runs, replacements, words, spellings, postings, dampings] = found;
        Ok(SearchIndex {
            alphabet: Alphabet {
                runs: runs.as_chunks().0,
                replacements,
            },
            words: words.as_chunks().0,
            spellings,
            postings: postings.as_chunks().0,
            dampings: dampings.as_chunks().0,
        })
    }

    /// The place of the first posting of `words`, and all their postings.
    pub fn postings_of(&self, words: Range<usize>) -> (usize, &'a [[u8; 4]]) {
        let start = number_at(self.words, 2 * words.start + 1);
        let end = number_at(self.words, 2 * words.end + 1);
        (start, self.postings.get(start..end).unwrap_or_default())
    }

    /// The terms of `query`. The rarest comes first, since it leaves the fewest entries, and makes the best excerpt.
    pub fn terms_of(&self, rt: &Runtime<'a>, query: &'a [u8]) -> Result<Vec<Term<'a>>> {
        rt.spend(query.len())?;
        let mut terms: Vec<Term<'a>> = Vec::new();
        // The first term of the run of paired characters that is under way, and where the run starts.
        let mut run = None;
        let mut longer_words_end = 0;
        self.alphabet.cut(query, &mut |word: TextWord<'_>| {
            // The last character of a run is in a pair already, unless it stands alone.
            if terms.len() < MOST_TERMS && (word.paired != 1 || run.is_none()) {
                let mut words;
                (words, longer_words_end) = self.words_like(word.folded);
                if word.paired == 1 {
                    words.end = longer_words_end;
                }
                let start = run.map_or(word.written.start, |(_, start)| start);
                run = run.or((word.paired > 0).then_some((terms.len(), start)));
                terms.push(Term {
                    words,
                    run: (&[], word.written.start.saturating_sub(start)),
                });
            }
            if let Some((first_term, start)) = run.take_if(|_| word.paired == 1) {
                for term in terms.iter_mut().skip(first_term) {
                    term.run.0 = query.get(start..word.written.end).unwrap_or_default();
                }
            }
        });
        if let Some(last) = terms.last_mut() {
            last.words.end = longer_words_end;
        }
        let length = |term: &Term<'_>| self.postings_of(term.words.clone()).1.len();
        for position in 1..terms.len() {
            if length(&terms[position]) < length(&terms[0]) {
                terms.swap(0, position);
            }
        }
        Ok(terms)
    }

    /// The one word that is spelt as `wanted`, or none, and the end of the words that start so.
    fn words_like(&self, wanted: &[u8]) -> (Range<usize>, usize) {
        let count = (self.words.len() / 2).saturating_sub(1);
        let start = count_before(count, |word| self.spelling(word) < wanted);
        let end = count_before(count, |word| {
            word < start || self.spelling(word).starts_with(wanted)
        });
        let is_there = start < count && self.spelling(start) == wanted;
        (start..start + usize::from(is_there), end)
    }

    fn spelling(&self, word: usize) -> &'a [u8] {
        let place = number_at(self.words, 2 * word)..number_at(self.words, 2 * word + 2);
        self.spellings.get(place).unwrap_or_default()
    }
}
