//! The fast lane of the link loop: the operations of a table's rows, in their common cases.
//!
//! The lane opens at the first long loop. The link loop runs the first row as usual, and leaves each operation behind
//! as a [`Step`]. The lane runs those steps for the other rows. Nothing here can fail or allocate, so its state stays
//! in the processor's registers. Whatever is unusual, such as a full buffer, a record with other keys or any damage,
//! leaves the lane untouched, and the link loop does that operation.

mod step;

use alloc::vec;
use alloc::vec::Vec;

pub use self::step::Step;
use self::step::{Action, Source};
use super::frame::Frame;
use crate::encode::Pen;
use crate::object::Code;
use crate::value::Value;
use crate::value::image::Row;

/// The lane is only faster, so a build that must be small does without it. So does one for SSI alone, which has no loops.
pub const IS_BUILT_IN: bool = !cfg!(feature = "small")
    && cfg!(any(
        feature = "hsvt",
        feature = "hytde",
        feature = "hypertag"
    ));

/// A shorter loop does not win back the cost of decoding its operations.
const FEWEST_ROWS: usize = 8;
const MOST_STEPS: usize = 256;
/// The lane leaves after this many operations, so that they are paid for.
const LONGEST_STAY: usize = 1 << 16;

/// Opens the lane, if a loop over so many rows is worth it.
pub fn open(frame: &mut Frame<'_>, rows: usize) {
    if rows >= FEWEST_ROWS && frame.steps.is_empty() {
        let count = frame.tables.ops.len().min(MOST_STEPS).next_power_of_two();
        frame.steps = vec![Step::UNUSED; count];
    }
}

/// Takes over the operation at `index`, which the link loop has just done.
#[inline(never)]
pub fn learn(frame: &mut Frame<'_>, index: usize) {
    // A step for plain text before it may now be joined to it.
    let follows_text = frame
        .tables
        .ops
        .get(index.wrapping_sub(1))
        .is_some_and(|op| op.code == Code::Text as u8);
    for index in index - usize::from(follows_text)..=index {
        if let Some(step) = Step::decode(frame, index) {
            let place = index & (frame.steps.len() - 1);
            frame.steps[place] = step;
        }
    }
}

/// Where the lane has stopped.
pub struct Exit {
    /// The operation that is still to do.
    pub next: usize,
    /// How many operations were done.
    pub count: usize,
}

struct Lane<'l, 'a> {
    pen: Pen<'l>,
    registers: &'l mut [Value<'a>],
    /// The record whose fields were last read, and its register.
    row: Row<'a>,
    row_register: u32,
}

/// Runs steps from the operation `next` on. The lane is open.
#[inline(never)]
pub fn run(frame: &mut Frame<'_>, mut next: usize, buffer: &mut Vec<u8>) -> Exit {
    let steps = &frame.steps[..];
    let place_mask = steps.len().checked_sub(1).expect("the lane is open");
    let mut lane = Lane {
        pen: Pen::new(buffer),
        registers: &mut frame.registers,
        row: Row::NONE,
        row_register: u32::MAX,
    };
    let mut allowed = LONGEST_STAY;
    while allowed > 0 {
        let step = &steps[next & place_mask];
        if step.index != next {
            break;
        }
        let before = lane.pen.place();
        match lane.take(step) {
            Some(false) => next += 1,
            Some(true) => next = step.target as usize,
            None => {
                lane.pen.go_back_to(before);
                break;
            }
        }
        allowed -= 1;
    }
    Exit {
        next,
        count: LONGEST_STAY - allowed,
    }
}

impl<'a> Lane<'_, 'a> {
    /// Does `step` if that is simple, and tells whether it jumps.
    ///
    /// Each action reads its value before it writes its text, since a load may have to wait for all earlier stores.
    #[inline(always)]
    fn take(&mut self, step: &Step<'_>) -> Option<bool> {
        match step.action {
            Action::Nothing => self.write_text(step).map(|()| false),
            Action::Jump => self.write_text(step).map(|()| true),
            Action::WriteText => self.write(step, false, None).map(|()| false),
            Action::WriteHtml => self.write(step, true, None).map(|()| false),
            Action::WritePlain { quotes, unwanted } => {
                self.write(step, quotes, Some(unwanted)).map(|()| true)
            }
            Action::WriteNumber { jumps } => {
                let Value::Int(number) = self.read(&step.source)? else {
                    return None;
                };
                self.write_text(step)?;
                self.pen.number(number).then_some(jumps)
            }
            Action::JumpIf(truth) => {
                let jumps = self.read(&step.source)?.is_true() == truth;
                self.write_text(step).map(|()| jumps)
            }
            Action::Next => {
                self.write_text(step)?;
                self.next_row(step).map(|()| true)
            }
            Action::Test(func) => {
                let truth = func.quick_test(self.read(&step.source)?)?;
                if step.result == self.row_register {
                    return None;
                }
                self.write_text(step)?;
                *self.registers.get_mut(step.result as usize)? = Value::Bool(truth);
                Some(false)
            }
        }
    }

    #[inline(always)]
    fn write_text(&mut self, step: &Step<'_>) -> Option<()> {
        let is_written = if step.text_length <= size_of_val(&step.short_text) {
            self.pen.start_of(step.short_text, step.text_length)
        } else {
            self.pen.copy(step.long_text)
        };
        is_written.then_some(())
    }

    /// With an `unwanted` byte, only a plain value is written: one that lacks it, and starts above the blank.
    #[inline(always)]
    fn write(&mut self, step: &Step<'_>, quotes: bool, unwanted: Option<u8>) -> Option<()> {
        let is_written = match self.read(&step.source)? {
            Value::Str([] | [..=b' ', ..]) if unwanted.is_some() => false,
            Value::Str(text) => {
                self.write_text(step)?;
                self.pen.escaped(text, self.row.bytes, quotes, unwanted)
            }
            Value::Int(number) => {
                self.write_text(step)?;
                self.pen.number(number)
            }
            _ => false,
        };
        is_written.then_some(())
    }

    #[inline(always)]
    fn next_row(&mut self, step: &Step<'_>) -> Option<()> {
        let sequence = step.source.register as usize;
        let [Value::Array(array), Value::Int(index)] =
            self.registers.get(sequence..)?.first_chunk()?
        else {
            return None;
        };
        let (record, after) = (array.record(*index as usize)?, *index + 1);
        let row = record.row()?;
        *self.registers.get_mut(step.result as usize)? = Value::Record(record);
        self.registers[sequence + 1] = Value::Int(after);
        (self.row, self.row_register) = (row, step.result);
        Some(())
    }

    /// The value of `source`, if it is at hand and is a string, a whole number, a truth value or null.
    #[inline(always)]
    fn read(&mut self, source: &Source) -> Option<Value<'a>> {
        if source.register != self.row_register {
            match (*self.registers.get(source.register as usize)?, source.shape) {
                (Value::Bool(truth), Source::NO_FIELD) => return Some(Value::Bool(truth)),
                (Value::Str(text), Source::NO_FIELD) => return Some(Value::Str(text)),
                (Value::Int(number), Source::NO_FIELD) => return Some(Value::Int(number)),
                (Value::Record(record), _) => {
                    (self.row, self.row_register) = (record.row()?, source.register);
                }
                _ => return None,
            }
        }
        if source.shape == self.row.shape {
            self.row.scalar(source.position as usize)
        } else {
            None
        }
    }
}
