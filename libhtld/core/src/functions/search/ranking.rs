//! Which entries have every term, and their order by BM25.

use alloc::collections::BinaryHeap;
use alloc::vec;
use alloc::vec::Vec;

use super::index::{SearchIndex, Term};
use super::{number_at, number_in};
use crate::Result;
use crate::value::Runtime;

/// The bits of an entry's score, and below them its inverted number. So the best is the greatest, and of equals the first.
pub type Match = u64;

pub fn entry_of(found: Match) -> usize {
    !(found as u32) as usize
}

/// The entries that have all `terms`. A heap gives the best ones without sorting the rest.
pub fn matches<'a>(
    rt: &Runtime<'a>,
    index: &SearchIndex<'a>,
    terms: &[Term<'a>],
) -> Result<BinaryHeap<Match>> {
    let (entry_count, mut matches) = (index.dampings.len(), Vec::new());
    for (position, term) in terms.iter().enumerate() {
        let postings = index.postings_of(term.words.clone()).1;
        rt.spend(postings.len() + matches.len())?;
        rt.spend_bytes(entry_count)?;
        let (mut frequencies, mut holders) = (vec![0u8; entry_count], 0u32);
        for posting in postings {
            let posting = number_in(posting);
            if let Some(frequency) = frequencies.get_mut(posting >> 8) {
                if *frequency == 0 {
                    holders = holders.wrapping_add(1);
                    if position == 0 {
                        matches.push(Match::from(!((posting >> 8) as u32)));
                    }
                }
                *frequency = frequency.saturating_add(posting as u8);
            }
        }
        let rarity = libm::log((entry_count as f64 + 1.0) / (f64::from(holders) + 0.5)) as f32;
        matches.retain_mut(|found| {
            let entry = entry_of(*found);
            let frequency = frequencies.get(entry).copied().unwrap_or(0);
            if frequency > 0 {
                let damping = f32::from_bits(number_at(index.dampings, entry) as u32);
                let gain = rarity * f32::from(frequency) / (f32::from(frequency) + damping);
                let score = f32::from_bits((*found >> 32) as u32) + gain;
                *found = Match::from(score.to_bits()) << 32 | Match::from(*found as u32);
            }
            frequency > 0
        });
        if matches.is_empty() {
            break;
        }
    }
    Ok(matches.into())
}
