//! The fast lane of the link loop: the operations of a table's rows, in their common cases.
//!
//! Nothing here can fail or allocate, so its state stays in the processor's registers. Whatever is unusual, such as a
//! full buffer, a key that is not cached or any damage, leaves the lane untouched, and `run` does that operation.

use alloc::vec::Vec;

use super::frame::{Found, Frame};
use crate::data::Row;
use crate::encode::{Encoder, Pen};
use crate::functions::Func;
use crate::object::{AMONG_ELEMENTS, Code, Op, Operand, Word};
use crate::output::SPLICE_FROM;
use crate::scan;
use crate::value::Value;

/// The lane leaves at the first jump after this many operations, so that they are paid for.
const LONGEST_STAY: usize = 1 << 16;
/// A longer value is searched by `run`, which pays for that.
const LONGEST_PLAIN: usize = 1 << 10;

/// Where the lane has stopped.
pub struct Exit {
    /// The operation that is still to do.
    pub next: usize,
    /// Whether its span has been written.
    pub has_text: bool,
    /// How many operations were done.
    pub count: usize,
}

struct Lane<'l, 'a> {
    pen: Pen<'l>,
    registers: &'l mut [Value<'a>],
    found: &'l [Found],
    operands: &'a [Word],
    /// The record whose fields were last read, and its register.
    row: Row<'a>,
    row_register: usize,
}

#[inline(never)]
pub fn run(frame: &mut Frame<'_>, ops: &[Op], mut start: usize, buffer: &mut Vec<u8>) -> Exit {
    let Frame {
        registers,
        found,
        tables,
        file,
        object,
        ..
    } = frame;
    let (text, pen) = (&file[object.header.body.start..], Pen::new(buffer));
    let mut lane = Lane {
        pen,
        registers,
        found,
        operands: tables.operands,
        row: Row::NONE,
        row_register: usize::MAX,
    };
    let (mut count, mut rest) = (0, ops.get(start..).unwrap_or_default());
    let has_text = loop {
        let [op, after @ ..] = rest else { break false };
        if lane.text(text, op).is_none() {
            break false;
        }
        match lane.step(op) {
            None => break true,
            Some(false) => rest = after,
            Some(true) => {
                count += ops.len() - after.len() - start;
                start = op.c.get().min(ops.len());
                rest = &ops[start..];
                if count > LONGEST_STAY {
                    break false;
                }
            }
        }
    };
    let next = ops.len() - rest.len();
    Exit {
        next,
        has_text,
        count: count + next.saturating_sub(start),
    }
}

impl<'a> Lane<'_, 'a> {
    #[inline(always)]
    fn text(&mut self, text: &[u8], op: &Op) -> Option<()> {
        let (at, length) = (op.text_at.get(), op.text_length.get());
        let is_written = match length {
            ..=32 => {
                let (halves, _) = text.get(at..at.checked_add(32)?)?.as_chunks();
                self.pen.start_of(
                    [
                        u128::from_le_bytes(halves[0]),
                        u128::from_le_bytes(halves[1]),
                    ],
                    length,
                )
            }
            33..SPLICE_FROM => self.pen.copy(text.get(at..)?.get(..length)?),
            _ => false,
        };
        is_written.then_some(())
    }

    /// Does `op` if that is simple, and tells whether it jumps.
    #[inline(always)]
    fn step(&mut self, op: &Op) -> Option<bool> {
        match Code::from_number(op.code)? {
            Code::Write => {
                let value = self.operand(op.a)?;
                self.write(op, value).then_some(false)
            }
            Code::WritePlain => {
                let value = self.operand(op.a)?;
                let is_plain = match value {
                    Value::Str(text) => {
                        text.len() <= LONGEST_PLAIN && scan::is_plain(text, op.func[0])
                    }
                    _ => true,
                };
                (is_plain && self.write(op, value)).then_some(true)
            }
            Code::Text => Some(false),
            Code::Jump => Some(true),
            Code::JumpIf => Some(self.operand(op.a)?.is_true()),
            Code::JumpUnless => Some(!self.operand(op.a)?.is_true()),
            Code::Next => {
                let [Value::Array(array), Value::Int(index)] =
                    self.registers.get(op.b.get()..)?.first_chunk()?
                else {
                    return None;
                };
                let (record, after) = (array.record(*index as usize)?, *index + 1);
                let row = record.row()?;
                *self.registers.get_mut(op.a.get())? = Value::Record(record);
                self.registers[op.b.get() + 1] = Value::Int(after);
                (self.row, self.row_register) = (row, op.a.get());
                Some(true)
            }
            Code::Call if op.c.get() == 1 && op.a.get() != self.row_register => {
                let argument = self.operand(*self.operands.get(op.b.get())?)?;
                *self.registers.get_mut(op.a.get())? =
                    Value::Bool(Func(u16::from_le_bytes(op.func)).quick_test(argument)?);
                Some(false)
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn write(&mut self, op: &Op, value: Value<'_>) -> bool {
        const HTML: u8 = Encoder::Html as u8;
        const TEXT: u8 = Encoder::Text as u8;
        const BASE64: u8 = Encoder::Base64 as u8;
        match (value, op.mode & !AMONG_ELEMENTS) {
            (Value::Str(text), TEXT) => self.pen.escaped(text, self.row.bytes, false),
            (Value::Str(text), HTML) => self.pen.escaped(text, self.row.bytes, true),
            (Value::Int(number), ..BASE64) => self.pen.number(number),
            _ => false,
        }
    }

    /// The value of an operand, if it is at hand and is a string, a whole number, a truth value or null.
    #[inline(always)]
    fn operand(&mut self, operand: Word) -> Option<Value<'a>> {
        let Some(found) = Found::of(self.found, operand) else {
            let Operand::Register(index) = Operand::decode(operand) else {
                return None;
            };
            return match *self.registers.get(index)? {
                Value::Bool(truth) => Some(Value::Bool(truth)),
                Value::Str(text) => Some(Value::Str(text)),
                Value::Int(number) => Some(Value::Int(number)),
                _ => None,
            };
        };
        if found.register as usize != self.row_register {
            let Value::Record(record) = self.registers.get(found.register as usize)? else {
                return None;
            };
            (self.row, self.row_register) = (record.row()?, found.register as usize);
        }
        if found.shape == self.row.shape {
            self.row.scalar(found.position as usize)
        } else {
            None
        }
    }
}
