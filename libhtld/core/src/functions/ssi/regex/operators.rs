//! The spelling of counts, and of what opens a group.

use super::class::Class;
use super::reader::Reader;
use crate::Result;

/// How often a part is repeated.
#[derive(Clone, Copy)]
pub struct Count {
    pub fewest: usize,
    pub most: Option<usize>,
}

/// The kind of a group.
pub enum Opening<'p> {
    /// `(…)`, or `(?<name>…)` and its other spellings.
    Capture(Option<&'p [u8]>),
    /// `(?:…)`, perhaps with flags of its own.
    Plain,
    /// A comment, or flags for the rest of the group around it. Only the `)` is left to read.
    Empty,
}

/// Any byte outside ASCII may be part of a letter.
const NAME: Class = Class::WORD
    .or(Class::ASCII.negated())
    .with(b'.')
    .with(b'[')
    .with(b']');

impl<'p> Reader<'p> {
    pub fn is_at_end_of_sequence(&self) -> bool {
        match self.rest {
            [] => true,
            [next, ..] => matches!(next, b'|' | b')') && !self.is_quoting,
        }
    }

    /// Takes a count if one comes next. A `{` that starts none is an ordinary byte.
    pub fn count(&mut self) -> Result<Option<Count>> {
        let mut ahead = *self;
        let (fewest, most) = match ahead.next() {
            _ if self.is_quoting => return Ok(None),
            Some(b'?') => (0, Some(1)),
            Some(b'*') => (0, None),
            Some(b'+') => (1, None),
            Some(b'{') => match ahead.bounds() {
                Some(bounds) => bounds,
                None => return Ok(None),
            },
            _ => return Ok(None),
        };
        *self = ahead;
        if most.is_some_and(|most| most < fewest) {
            return Err(self.fault("this count runs backwards"));
        }
        Ok(Some(Count { fewest, most }))
    }

    /// Reads `{2}`, `{2,}`, `{2,5}` or `{,5}`, from after the `{`.
    fn bounds(&mut self) -> Option<(usize, Option<usize>)> {
        let fewest = self.bound();
        let most = if self.eat(b",") { self.bound() } else { fewest };
        let is_count = self.eat(b"}") && fewest.or(most).is_some();
        self.skip_layout();
        is_count.then_some((fewest.unwrap_or(0), most))
    }

    fn bound(&mut self) -> Option<usize> {
        self.skip_space();
        let (number, digits) = self.digits(10, usize::MAX);
        self.skip_space();
        (digits > 0).then_some(number as usize)
    }

    /// Reads what follows a `(`, and sets the flags that it names.
    pub fn opening(&mut self) -> Result<Opening<'p>> {
        self.skip_layout();
        if !self.eat(b"?") {
            return Ok(Opening::Capture(None));
        }
        let refusal = match self.rest {
            [b'=' | b'!', ..] | [b'<', b'=' | b'!', ..] => "look-around is not supported",
            [b'P', b'=', ..] => "back-references are not supported",
            [b'>', ..] => "atomic groups are not supported",
            [b'P', b'<', rest @ ..] | [b'<', rest @ ..] => return self.name(rest, b">"),
            [b'\'', rest @ ..] => return self.name(rest, b"'"),
            [b'#', ..] => {
                self.take_all(&const { Class::NONE.with(b')').negated() });
                return Ok(Opening::Empty);
            }
            _ => return self.set_flags(),
        };
        Err(self.fault(refusal))
    }

    /// Reads the name of a group from the start of `rest`.
    fn name(&mut self, rest: &'p [u8], end: &[u8]) -> Result<Opening<'p>> {
        self.rest = rest;
        let name = self.take_all(&NAME);
        if matches!(name, [] | [b'0'..=b'9', ..]) || !self.eat(end) {
            return Err(self.fault("this is not a name for a group"));
        }
        Ok(Opening::Capture(Some(name)))
    }

    fn set_flags(&mut self) -> Result<Opening<'p>> {
        let mut turns_on = true;
        while !matches!(self.rest, [] | [b')', ..]) {
            let flag = match self.next() {
                Some(b':') => return Ok(Opening::Plain),
                Some(b'-') if turns_on => {
                    turns_on = false;
                    continue;
                }
                Some(b'i') => &mut self.flags.ignores_case,
                Some(b'm') => &mut self.flags.has_lines,
                Some(b's') => &mut self.flags.dot_takes_all,
                Some(b'R') => &mut self.flags.has_returns,
                Some(b'U') => &mut self.flags.is_lazy,
                Some(b'x') => &mut self.flags.is_spaced,
                _ => return Err(self.fault("this flag or kind of group is not supported")),
            };
            *flag = turns_on;
        }
        Ok(Opening::Empty)
    }
}
