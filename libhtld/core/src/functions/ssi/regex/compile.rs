//! From a pattern to its steps, in one pass. An operator rewrites the steps that were just made for its operand.

use alloc::vec::Vec;

use super::anchor::Anchor;
use super::class::Class;
use super::escape::Member;
use super::operators::{Count, Opening};
use super::reader::{Flags, Reader};
use super::{GROUP_DEPTH, Regex, STEPS, Step};
use crate::Result;
use crate::value::Runtime;

struct Compiler<'c, 'a, 'p> {
    rt: &'c Runtime<'a>,
    reader: Reader<'p>,
    steps: Vec<Step>,
    names: Vec<Option<&'p [u8]>>,
    /// How many groups are open.
    depth: usize,
}

/// A part of the pattern, whose steps are the last ones so far.
#[derive(Clone, Copy)]
struct Part {
    start: usize,
    may_be_empty: bool,
}

pub fn compile<'p>(rt: &Runtime<'_>, pattern: &'p [u8], ignores_case: bool) -> Result<Regex<'p>> {
    rt.spend(pattern.len().saturating_mul(4))?;
    let flags = Flags {
        ignores_case,
        dot_takes_all: true,
        ..Flags::default()
    };
    let mut compiler = Compiler {
        rt,
        reader: Reader::new(pattern, flags),
        steps: Vec::new(),
        names: Vec::new(),
        depth: 0,
    };
    compiler.capture(None)?;
    if compiler.reader.eat(b")") {
        return Err(compiler.reader.fault("this `)` has no `(`"));
    }
    let Compiler { steps, names, .. } = compiler;
    Ok(Regex { steps, names })
}

impl<'p> Compiler<'_, '_, 'p> {
    /// Checks that `count` more steps fit, and pays for writing them.
    fn make_room(&self, count: usize) -> Result<()> {
        if count > STEPS.saturating_sub(self.steps.len()) {
            return Err(self.reader.fault("it is too large"));
        }
        self.rt.spend(count)
    }

    #[inline(never)]
    fn push(&mut self, step: Step) -> Result<Part> {
        self.make_room(1)?;
        self.steps.push(step);
        Ok(Part {
            start: self.steps.len() - 1,
            may_be_empty: !matches!(step, Step::Take(_)),
        })
    }

    /// Alternatives whose place in the text is noted as the next group.
    fn capture(&mut self, name: Option<&'p [u8]>) -> Result<Part> {
        let mark = 2 * self.names.len();
        self.names.push(name);
        let start = self.push(Step::Save(mark))?.start;
        let inside = self.alternatives()?;
        self.push(Step::Save(mark + 1))?;
        Ok(Part { start, ..inside })
    }

    /// Reads `a|b|c`, up to a `)` or the end.
    fn alternatives(&mut self) -> Result<Part> {
        let (start, mut may_be_empty) = (self.steps.len(), false);
        let mut exits = Vec::new();
        loop {
            let branch = self.sequence()?;
            may_be_empty |= branch.may_be_empty;
            if !self.reader.eat(b"|") {
                break;
            }
            let length = self.steps.len() - branch.start;
            self.rt.spend(length)?;
            self.steps
                .insert(branch.start, Step::Split(1, length as isize + 2));
            exits.push(self.push(Step::Jump(0))?.start);
        }
        for exit in exits {
            self.steps[exit] = Step::Jump((self.steps.len() - exit) as isize);
        }
        Ok(Part {
            start,
            may_be_empty,
        })
    }

    /// Reads items and their counts, up to a `|`, a `)` or the end.
    fn sequence(&mut self) -> Result<Part> {
        let start = self.steps.len();
        let (mut last, mut earlier_may_be_empty) = (None::<Part>, true);
        loop {
            let may_be_empty = earlier_may_be_empty && last.is_none_or(|last| last.may_be_empty);
            self.reader.skip_to_item();
            if self.reader.is_at_end_of_sequence() {
                return Ok(Part {
                    start,
                    may_be_empty,
                });
            }
            if let Some(count) = self.reader.count()? {
                let part = last.ok_or_else(|| self.reader.fault("there is nothing to repeat"))?;
                last = Some(self.repeat(part, count)?);
            } else if let Some(item) = self.item()? {
                (last, earlier_may_be_empty) = (Some(item), may_be_empty);
            }
        }
    }

    /// Reads one item. A comment or a change of flags makes no part.
    fn item(&mut self) -> Result<Option<Part>> {
        let flags = self.reader.flags;
        let Some(byte) = self.reader.next() else {
            return Ok(None);
        };
        let literal = Step::Take(self.reader.literal(byte.into()));
        let step = match byte {
            _ if self.reader.is_quoting => literal,
            b'(' => return self.group(),
            b'\\' => return self.escape().map(Some),
            b'[' => Step::Take(self.reader.brackets()?),
            b'.' if flags.dot_takes_all => Step::Take(Class::ALL),
            b'.' if flags.has_returns => Step::Take(Class::LINE_FEED.with(b'\r').negated()),
            b'.' => Step::Take(Class::LINE_FEED.negated()),
            b'^' if !flags.has_lines => Step::Require(Anchor::TextStart),
            b'^' if flags.has_returns => Step::Require(Anchor::AnyLineStart),
            b'^' => Step::Require(Anchor::LineStart),
            b'$' if !flags.has_lines => Step::Require(Anchor::TextEnd),
            b'$' if flags.has_returns => Step::Require(Anchor::AnyLineEnd),
            b'$' => Step::Require(Anchor::LineEnd),
            _ => literal,
        };
        self.push(step).map(Some)
    }

    /// Reads from after a backslash.
    fn escape(&mut self) -> Result<Part> {
        let step = if self.reader.eat(b"R") {
            return self.line_break();
        } else if self.reader.eat(b"K") {
            // The match is reported as if it started here.
            Step::Save(0)
        } else if let Some(anchor) = self.reader.escaped_anchor() {
            Step::Require(anchor)
        } else {
            Step::Take(match self.reader.escaped_member()? {
                Member::Code(code) => self.reader.literal(code),
                Member::Class(class) => class,
            })
        };
        self.push(step)
    }

    /// `\R`: one vertical space, or a carriage return together with its line feed.
    fn line_break(&mut self) -> Result<Part> {
        let part = self.push(Step::Take(Class::VERTICAL_SPACE))?;
        self.push(Step::Split(1, 3))?;
        self.push(Step::Require(Anchor::InLineBreak))?;
        self.push(Step::Take(Class::LINE_FEED))?;
        self.push(Step::Require(Anchor::OutsideLineBreak))?;
        Ok(part)
    }

    /// Reads from after a `(` to after its `)`.
    fn group(&mut self) -> Result<Option<Part>> {
        let outer_flags = self.reader.flags;
        if self.depth == GROUP_DEPTH {
            return Err(self.reader.fault("its groups are nested too deep"));
        }
        let opening = self.reader.opening()?;
        self.depth += 1;
        let part = match opening {
            Opening::Empty => None,
            Opening::Plain => Some(self.alternatives()?),
            Opening::Capture(name) => {
                self.check_name(name)?;
                Some(self.capture(name)?)
            }
        };
        self.depth -= 1;
        if !self.reader.eat(b")") {
            return Err(self.reader.fault("a `(` is never closed"));
        }
        if part.is_some() {
            self.reader.flags = outer_flags;
        }
        Ok(part)
    }

    fn check_name(&self, name: Option<&[u8]>) -> Result<()> {
        let Some(length) = name.map(<[u8]>::len) else {
            return Ok(());
        };
        self.rt.scan(self.names.len().saturating_mul(length + 16))?;
        if self.names.contains(&name) {
            return Err(self.reader.fault("two groups have this name"));
        }
        Ok(())
    }

    /// Repeats `part`, for a count that was just read.
    fn repeat(&mut self, part: Part, Count { fewest, most }: Count) -> Result<Part> {
        let is_lazy = self.reader.eat(b"?") != self.reader.flags.is_lazy;
        let again_or_on = |again: isize, on: isize| match is_lazy {
            true => Step::Split(on, again),
            false => Step::Split(again, on),
        };
        let body = self.steps.split_off(part.start);
        let copies = most.unwrap_or(fewest.max(1));
        self.make_room(
            copies
                .max(1)
                .saturating_mul(body.len() + 1)
                .saturating_add(1),
        )?;

        let (steps, length) = (&mut self.steps, body.len() as isize);
        for copy in 0..copies {
            if copy >= fewest {
                // An optional copy can be skipped, with all that follow it and the way back of an endless count.
                let skipped = (copies - copy) as isize * (length + 1);
                steps.push(again_or_on(1, skipped + isize::from(most.is_none())));
            }
            steps.extend_from_slice(&body);
        }
        if most.is_none() {
            // The search passes a step only once at each place. After an empty turn, a way back to the first split
            // would end there, and what comes after the loop would lose its rank.
            steps.push(if fewest == 0 && !part.may_be_empty {
                Step::Jump(-length - 1)
            } else {
                again_or_on(-length, 1)
            });
        }
        Ok(Part {
            may_be_empty: part.may_be_empty || fewest == 0,
            ..part
        })
    }
}
