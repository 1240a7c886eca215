//! Conditions on a place between two bytes.

use super::class::Class;

#[derive(Clone, Copy)]
pub enum Anchor {
    TextStart,
    TextEnd,
    /// The end, or before a line feed that ends the text.
    LastLineEnd,
    LineStart,
    LineEnd,
    /// A line that ends in a carriage return, a line feed or both.
    AnyLineStart,
    AnyLineEnd,
    /// Between a carriage return and a line feed.
    InLineBreak,
    OutsideLineBreak,
    WordEdge,
    NoWordEdge,
    WordStart,
    WordEnd,
    NoWordBefore,
    NoWordAfter,
}

impl Anchor {
    pub fn holds(self, text: &[u8], at: usize) -> bool {
        let (before, after) = (text[..at].last(), text.get(at));
        let is_word = |byte: Option<&u8>| byte.is_some_and(|&byte| Class::WORD.has(byte));
        let (word_before, word_after) = (is_word(before), is_word(after));
        let in_break = before == Some(&b'\r') && after == Some(&b'\n');
        match self {
            Anchor::TextStart => before.is_none(),
            Anchor::TextEnd => after.is_none(),
            Anchor::LastLineEnd => matches!(text[at..], [] | [b'\n']),
            Anchor::LineStart => matches!(before, None | Some(b'\n')),
            Anchor::LineEnd => matches!(after, None | Some(b'\n')),
            Anchor::AnyLineStart => matches!(before, None | Some(b'\n' | b'\r')) && !in_break,
            Anchor::AnyLineEnd => matches!(after, None | Some(b'\n' | b'\r')) && !in_break,
            Anchor::InLineBreak => in_break,
            Anchor::OutsideLineBreak => !in_break,
            Anchor::WordEdge => word_before != word_after,
            Anchor::NoWordEdge => word_before == word_after,
            Anchor::WordStart => !word_before && word_after,
            Anchor::WordEnd => word_before && !word_after,
            Anchor::NoWordBefore => !word_before,
            Anchor::NoWordAfter => !word_after,
        }
    }
}
