//! Comparing two pages that were not made at the same moment.
//!
//! Our page is linked again with the clock set ahead. A word or a number that changes with it is a part of a date, and
//! the server may have another in its place. Any other number, such as a price or a file's time, must be the same.

use std::ops::Range;
use std::time::Duration;

/// Each field of a date changes with at least one of these: seconds, minutes, hours, noon, days, months and years.
pub const SHIFTS: [Duration; 2] = [ahead(409, 12, 1, 1), ahead(11 * 366 + 200, 5, 31, 31)];

const fn ahead(days: u64, hours: u64, minutes: u64, seconds: u64) -> Duration {
    Duration::from_secs(((days * 24 + hours) * 60 + minutes) * 60 + seconds)
}

/// Words, numbers and single other bytes. A number takes the blanks before it, since it may be padded with one.
fn tokens(page: &[u8]) -> Vec<Range<usize>> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    while start < page.len() {
        let run = |from: usize, test: fn(&u8) -> bool| {
            page[from..].iter().take_while(|byte| test(byte)).count()
        };
        let blanks = run(start, |&byte| byte == b' ');
        let length = (blanks + run(start + blanks, u8::is_ascii_digit))
            .max(run(start, u8::is_ascii_alphabetic));
        tokens.push(start..start + length.max(1));
        start += length.max(1);
    }
    tokens
}

/// Where the pages first differ by more than the clock, in `theirs` and in `ours`. `later` has ours after each shift.
pub fn first_difference(theirs: &[u8], ours: &[u8], later: &[Vec<u8>]) -> Option<(usize, usize)> {
    let (their_tokens, our_tokens) = (tokens(theirs), tokens(ours));
    let later: Vec<_> = later.iter().map(|page| (page, tokens(page))).collect();
    let kind = |token: &[u8]| {
        token
            .last()
            .map(|last| (last.is_ascii_digit(), last.is_ascii_alphabetic()))
    };
    for (index, (their, our)) in their_tokens.iter().zip(&our_tokens).enumerate() {
        let (their_text, our_text) = (&theirs[their.clone()], &ours[our.clone()]);
        // A page whose very shape follows the date tells nothing of which words do.
        let follows_clock = || {
            later.iter().any(|(page, tokens)| {
                tokens.len() == our_tokens.len() && page[tokens[index].clone()] != *our_text
            })
        };
        if their_text != our_text && !(kind(their_text) == kind(our_text) && follows_clock()) {
            return Some((their.start, our.start));
        }
    }
    let shared = their_tokens.len().min(our_tokens.len());
    let rest = |tokens: &[Range<usize>], page: &[u8]| {
        tokens.get(shared).map_or(page.len(), |token| token.start)
    };
    (their_tokens.len() != our_tokens.len())
        .then(|| (rest(&their_tokens, theirs), rest(&our_tokens, ours)))
}
