//! What follows a backslash.

use super::anchor::Anchor;
use super::class::Class;
use super::reader::Reader;
use crate::Result;

/// What may stand both in brackets and outside them.
#[derive(Clone, Copy)]
pub enum Member {
    Code(u32),
    Class(Class),
}

const BELL: u8 = 0x07;
const BACKSPACE: u8 = 0x08;
const VERTICAL_TAB: u8 = 0x0b;
const FORM_FEED: u8 = 0x0c;
const ESCAPE: u8 = 0x1b;

impl Reader<'_> {
    /// Takes the name of an anchor, if one comes next.
    pub fn escaped_anchor(&mut self) -> Option<Anchor> {
        let anchor = match self.rest.first()? {
            b'A' | b'G' => Anchor::TextStart,
            b'z' => Anchor::TextEnd,
            b'Z' => Anchor::LastLineEnd,
            b'b' => Anchor::WordEdge,
            b'B' => Anchor::NoWordEdge,
            b'<' => Anchor::WordStart,
            b'>' => Anchor::WordEnd,
            _ => return None,
        };
        if self.next() == Some(b'b') {
            let mut ahead = *self;
            if let Some(side) = ahead.side_of_word() {
                *self = ahead;
                return Some(side);
            }
        }
        Some(anchor)
    }

    /// Reads the braces of `\b{start}` and its kin.
    fn side_of_word(&mut self) -> Option<Anchor> {
        self.eat(b"{").then_some(())?;
        self.skip_layout();
        let side = match self.take_all(&const { Class::WORD.with(b'-') }) {
            b"start" => Anchor::WordStart,
            b"end" => Anchor::WordEnd,
            b"start-half" => Anchor::NoWordBefore,
            b"end-half" => Anchor::NoWordAfter,
            _ => return None,
        };
        self.skip_layout();
        self.eat(b"}").then_some(side)
    }

    /// Reads an escape that stands for a byte or a class.
    pub fn escaped_member(&mut self) -> Result<Member> {
        if let [b'0', ..] | [b'1'..=b'3', b'0'..=b'7', b'0'..=b'7', ..] = self.rest {
            return Ok(Member::Code(self.digits(8, 3).0));
        }
        let Some(letter) = self.next() else {
            return Err(self.fault("it ends in a backslash"));
        };
        let byte = match letter {
            b'a' => BELL,
            // Outside brackets it is an anchor.
            b'b' => BACKSPACE,
            b'e' => ESCAPE,
            b'f' => FORM_FEED,
            b'n' => b'\n',
            b'r' => b'\r',
            b't' => b'\t',
            b'v' => VERTICAL_TAB,
            b'c' => match self.next() {
                Some(key @ b' '..=b'~') => key.to_ascii_uppercase() ^ 0x40,
                _ => return Err(self.fault("a letter should follow `\\c`")),
            },
            b'o' | b'x' | b'u' | b'U' => return self.code(letter).map(Member::Code),
            b'1'..=b'9' | b'g' | b'k' => {
                return Err(self.fault("back-references are not supported"));
            }
            b'p' | b'P' | b'X' => return Err(self.fault("Unicode classes are not supported")),
            _ if letter.is_ascii_alphabetic() => {
                let class = class_of_letter(letter).map(Member::Class);
                return class.ok_or_else(|| self.fault("this escape has no meaning here"));
            }
            _ => letter,
        };
        Ok(Member::Code(byte.into()))
    }

    /// Reads the number after `\o`, `\x`, `\u` or `\U`.
    fn code(&mut self, letter: u8) -> Result<u32> {
        self.skip_layout();
        let has_braces = self.eat(b"{");
        let (fewest, most) = match letter {
            _ if has_braces => (1, usize::MAX),
            b'x' => (0, 2),
            b'u' => (4, 4),
            b'U' => (8, 8),
            _ => return Err(self.fault("a `{` should follow `\\o`")),
        };
        let (code, digits) = self.digits(if letter == b'o' { 8 } else { 16 }, most);
        if digits < fewest || has_braces && !self.eat(b"}") || code > u32::from(char::MAX) {
            return Err(self.fault("this is not the code of a character"));
        }
        Ok(code)
    }
}

fn class_of_letter(letter: u8) -> Option<Class> {
    let class = match letter {
        b'd' | b'D' => &Class::DIGIT,
        b's' | b'S' => &Class::SPACE,
        b'w' | b'W' => &Class::WORD,
        b'h' | b'H' => &Class::HORIZONTAL_SPACE,
        b'V' => &Class::VERTICAL_SPACE,
        b'N' => &Class::LINE_FEED,
        b'C' => &Class::NONE,
        _ => return None,
    };
    // A capital stands for all other bytes.
    Some(if letter.is_ascii_uppercase() {
        class.negated()
    } else {
        *class
    })
}
