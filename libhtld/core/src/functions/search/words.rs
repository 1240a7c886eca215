//! Cutting text into words without case and accents. `htc` cuts the entries with this code, and the linker the query.
//!
//! All that is known of the characters beyond ASCII comes from the object, so the linker has no tables of Unicode.

use alloc::vec::Vec;
use core::ops::Range;

use super::{count_before, is_inside_character, number_at};

/// What a character is to a search. Objects store the numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CharacterKind {
    /// The character stands between words.
    Gap = 0,
    /// The character is a part of a word.
    Letter = 1,
    /// The character is of a script without blanks, where each pair of neighbours counts as a word.
    Paired = 2,
    /// Other characters stand for this one, or none, as for an accent.
    Replaced = 3,
}

/// The characters beyond ASCII.
#[derive(Clone, Copy)]
pub struct Alphabet<'t> {
    /// Two numbers for each run of characters: its first character and its kind, and the place and length of its replacement.
    pub runs: &'t [[u8; 4]],
    pub replacements: &'t [u8],
}

/// A word of a text.
pub struct TextWord<'w> {
    pub folded: &'w [u8],
    /// Where the word is in the text.
    pub written: Range<usize>,
    /// For [`CharacterKind::Paired`], how many characters there are: two, or one at the end of their run. Else 0.
    pub paired: u8,
}

impl<'t> Alphabet<'t> {
    /// Calls `each` with every word of `text`. Bytes that are not UTF-8 stand between words.
    pub fn cut(&self, text: &[u8], each: &mut impl FnMut(TextWord<'_>)) {
        let (mut word, mut at) = (OpenWord::default(), 0);
        while let Some(rest @ [byte, ..]) = text.get(at..) {
            if byte.is_ascii_alphanumeric() {
                let length = rest.iter().take_while(|byte| byte.is_ascii_alphanumeric());
                let (letters, start) = (&rest[..length.count().max(1)], at);
                at += letters.len();
                word.add(CharacterKind::Letter, letters, start..at, each);
                continue;
            }
            let (character, kind, mut replacement) = self.first_of(rest);
            let written = at..at + character.len();
            at = written.end;
            if kind != CharacterKind::Replaced {
                word.add(kind, character, written, each);
                continue;
            }
            if replacement.is_empty() {
                // An accent belongs to the word before it.
                word.written.end = at;
            }
            while !replacement.is_empty() {
                let (character, kind, _) = self.first_of(replacement);
                word.add(kind, character, written.clone(), each);
                replacement = &replacement[character.len()..];
            }
        }
        word.end(each);
    }

    /// The first character of `text`, which is not empty, with its kind and its replacement.
    #[inline]
    fn first_of<'s>(&self, text: &'s [u8]) -> (&'s [u8], CharacterKind, &'t [u8]) {
        let lead = text[0];
        let length = lead.leading_ones() as usize;
        let character = text.get(..length).filter(|character| {
            matches!(length, 2..=4) && character[1..].iter().all(|&byte| is_inside_character(byte))
        });
        let Some(character) = character else {
            return match lead.is_ascii_alphanumeric() {
                true => (&text[..1], CharacterKind::Letter, &[]),
                false => (&text[..1], CharacterKind::Gap, &[]),
            };
        };
        let add_bits = |code: usize, byte: &u8| code << 6 | usize::from(byte & 0x3f);
        let code = (character[1..].iter()).fold(usize::from(lead & 0x7f >> length), add_bits);
        let starts_before = |run| number_at(self.runs, 2 * run) >> 8 <= code;
        let run = count_before(self.runs.len() / 2, starts_before).saturating_sub(1);
        let kind = match number_at(self.runs, 2 * run) as u8 {
            1 => CharacterKind::Letter,
            2 => CharacterKind::Paired,
            3 => CharacterKind::Replaced,
            _ => CharacterKind::Gap,
        };
        let place = number_at(self.runs, 2 * run + 1);
        let replacement = (self.replacements).get(place >> 8..(place >> 8) + (place & 0xff));
        (character, kind, replacement.unwrap_or_default())
    }
}

/// The word that the next character may go on with: some letters, or one paired character.
#[derive(Default)]
struct OpenWord {
    folded: Vec<u8>,
    written: Range<usize>,
    is_paired: bool,
}

impl OpenWord {
    #[inline]
    fn add(
        &mut self,
        kind: CharacterKind,
        characters: &[u8],
        written: Range<usize>,
        each: &mut impl FnMut(TextWord<'_>),
    ) {
        let is_paired = kind == CharacterKind::Paired;
        if !is_paired && kind != CharacterKind::Letter {
            return self.end(each);
        }
        if is_paired != self.is_paired {
            self.end(each);
        } else if is_paired && !self.folded.is_empty() {
            self.folded.extend_from_slice(characters);
            self.written.end = written.end;
            self.give(2, each);
        }
        if self.folded.is_empty() {
            (self.written.start, self.is_paired) = (written.start, is_paired);
        }
        (self.folded).extend(characters.iter().map(u8::to_ascii_lowercase));
        self.written.end = written.end;
    }

    fn end(&mut self, each: &mut impl FnMut(TextWord<'_>)) {
        if !self.folded.is_empty() {
            self.give(self.is_paired.into(), each);
        }
    }

    fn give(&mut self, paired: u8, each: &mut impl FnMut(TextWord<'_>)) {
        each(TextWord {
            folded: &self.folded,
            written: self.written.clone(),
            paired,
        });
        self.folded.clear();
    }
}
