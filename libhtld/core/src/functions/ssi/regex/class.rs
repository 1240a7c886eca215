//! Sets of bytes, and the ones that have names.

/// A bit for each byte.
#[derive(Clone, Copy)]
pub struct Class([u64; 4]);

impl Class {
    pub const NONE: Class = Class([0; 4]);
    pub const ALL: Class = Class([u64::MAX; 4]);
    pub const ASCII: Class = Class::range(0, 0x7f);
    pub const DIGIT: Class = Class::range(b'0', b'9');
    const LOWER: Class = Class::range(b'a', b'z');
    const UPPER: Class = Class::range(b'A', b'Z');
    const LETTER: Class = Class::LOWER.or(Class::UPPER);
    pub const WORD: Class = Class::LETTER.or(Class::DIGIT).with(b'_');
    pub const SPACE: Class = Class::range(b'\t', b'\r').with(b' ');
    const BLANK: Class = Class::NONE.with(b'\t').with(b' ');
    /// With Latin-1's no-break space, as in PCRE.
    pub const HORIZONTAL_SPACE: Class = Class::BLANK.with(0xa0);
    /// With Latin-1's next line, as in PCRE.
    pub const VERTICAL_SPACE: Class = Class::range(b'\n', b'\r').with(0x85);
    pub const LINE_FEED: Class = Class::NONE.with(b'\n');
    const VISIBLE: Class = Class::range(b'!', b'~');

    /// The class that is written `[:name:]`.
    pub fn named(name: &[u8]) -> Option<Class> {
        const LETTER_OR_DIGIT: Class = Class::LETTER.or(Class::DIGIT);
        const HEX_LETTER: Class = Class::range(b'a', b'f').or(Class::range(b'A', b'F'));
        // The names are padded, since a table of pointers would have to be relocated at each start.
        static NAMED: [([u8; 6], Class); 14] = [
            (*b"alnum ", LETTER_OR_DIGIT),
            (*b"alpha ", Class::LETTER),
            (*b"ascii ", Class::ASCII),
            (*b"blank ", Class::BLANK),
            (*b"cntrl ", Class::range(0, 0x1f).with(0x7f)),
            (*b"digit ", Class::DIGIT),
            (*b"graph ", Class::VISIBLE),
            (*b"lower ", Class::LOWER),
            (*b"print ", Class::VISIBLE.with(b' ')),
            (*b"punct ", Class::VISIBLE.without(LETTER_OR_DIGIT)),
            (*b"space ", Class::SPACE),
            (*b"upper ", Class::UPPER),
            (*b"word  ", Class::WORD),
            (*b"xdigit", Class::DIGIT.or(HEX_LETTER)),
        ];
        let found = NAMED.iter().find(|row| row.0.trim_ascii_end() == name);
        found.map(|row| row.1)
    }

    /// The bytes among these codes. A pattern may name a code above 255, which no byte has.
    pub fn of_codes(first: u32, last: u32) -> Class {
        match u8::try_from(first) {
            Ok(first) => Class::range(first, u8::try_from(last).unwrap_or(u8::MAX)),
            Err(_) => Class::NONE,
        }
    }

    const fn range(first: u8, last: u8) -> Class {
        let (mut class, mut byte) = (Class::NONE.with(last), first);
        while byte < last {
            class = class.with(byte);
            byte += 1;
        }
        class
    }

    pub const fn with(mut self, byte: u8) -> Class {
        self.0[byte as usize / 64] |= 1 << (byte % 64);
        self
    }

    pub const fn or(self, other: Class) -> Class {
        let ([a, b, c, d], [e, f, g, h]) = (self.0, other.0);
        Class([a | e, b | f, c | g, d | h])
    }

    pub const fn negated(self) -> Class {
        let [a, b, c, d] = self.0;
        Class([!a, !b, !c, !d])
    }

    const fn without(self, other: Class) -> Class {
        self.negated().or(other).negated()
    }

    /// With both cases of each ASCII letter that it has.
    pub fn in_both_cases(mut self) -> Class {
        // All letters lie in the second word, each small one 32 bits above its capital.
        self.0[1] |= (self.0[1] & Class::LETTER.0[1]).rotate_left(32);
        self
    }

    #[inline]
    pub fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 == 1
    }
}
