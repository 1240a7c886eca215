//! Operations in the form that the lane runs: decoded, checked, and with the start of their text at hand.

use crate::encode::Encoder;
use crate::functions::Func;
use crate::link::frame::{Found, Frame};
use crate::object::{AMONG_ELEMENTS, Code, Op, Operand, Word};
use crate::output::SPLICE_FROM;

#[derive(Clone, Copy)]
pub struct Step<'a> {
    /// The index of the operation. Several operations share a place among the steps, and this tells which has it now.
    pub index: usize,
    pub text: &'a [u8],
    /// The first 32 bytes of the text, which are all of most.
    pub short_text: [u128; 2],
    pub action: Action,
    pub source: Source,
    /// Where a jump goes.
    pub target: u32,
    /// The register that is set.
    pub result: u32,
}

#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Action {
    Nothing,
    WriteText,
    WriteHtml,
    /// Writes and jumps, as [`Code::WritePlain`] does for a plain value.
    WritePlain {
        quotes: bool,
        unwanted: u8,
    },
    /// Writes a whole number, and leaves any other value to an encoder that the lane lacks.
    WriteNumber {
        jumps: bool,
    },
    Jump,
    JumpIf(bool),
    /// The source's register has the sequence.
    Next,
    /// Calls a function that is a quick test.
    Test(Func),
}

/// Where a step finds its value: in a register, or at a position in the record that the register holds.
#[derive(Clone, Copy)]
pub struct Source {
    pub register: u32,
    pub position: u32,
    /// The shape that the record must have, if the value is a field.
    pub shape: usize,
}

impl Source {
    /// A shape is an address, so no record has this one.
    pub const NO_FIELD: usize = 0;

    const fn register(register: u32) -> Source {
        Source {
            register,
            position: 0,
            shape: Source::NO_FIELD,
        }
    }

    fn of(frame: &Frame<'_>, operand: Word) -> Option<Source> {
        if let Operand::Register(index) = Operand::decode(operand) {
            return Some(Source::register(index as u32));
        }
        let &Found {
            register,
            position,
            shape,
            ..
        } = Found::of(&frame.found, operand)?;
        Some(Source {
            register,
            position,
            shape,
        })
    }
}

impl<'a> Step<'a> {
    pub const UNUSED: Step<'a> = Step {
        index: usize::MAX,
        text: b"",
        short_text: [0; 2],
        action: Action::Nothing,
        source: Source::register(0),
        target: 0,
        result: 0,
    };

    /// The step for the operation at `index`, if the lane can do that. A field is taken to stay where it was last found.
    pub fn decode(frame: &Frame<'a>, index: usize, op: &Op) -> Option<Step<'a>> {
        let no_source = Source::register(0);
        let (action, source) = match Code::from_number(op.code)? {
            Code::Text => (Action::Nothing, no_source),
            Code::Write => (writing(op, None)?, Source::of(frame, op.a)?),
            Code::WritePlain => (writing(op, Some(op.func[0]))?, Source::of(frame, op.a)?),
            Code::Jump => (Action::Jump, no_source),
            Code::JumpIf => (Action::JumpIf(true), Source::of(frame, op.a)?),
            Code::JumpUnless => (Action::JumpIf(false), Source::of(frame, op.a)?),
            Code::Next => (Action::Next, Source::register(op.b.get() as u32)),
            Code::Call if op.c.get() == 1 => {
                let func = Func(u16::from_le_bytes(op.func));
                func.quick_test(true.into())?;
                let argument = *frame.tables.operands.get(op.b.get())?;
                (Action::Test(func), Source::of(frame, argument)?)
            }
            _ => return None,
        };
        let body = frame.file.get(frame.object.header.body.clone())?;
        let text = body.get(op.text_at.get()..)?.get(..op.text_length.get())?;
        if text.len() >= SPLICE_FROM {
            return None;
        }
        let mut halves = [[0; 16]; 2];
        let short_length = text.len().min(size_of_val(&halves));
        halves.as_flattened_mut()[..short_length].copy_from_slice(&text[..short_length]);
        Some(Step {
            index,
            text,
            short_text: halves.map(u128::from_le_bytes),
            action,
            source,
            target: op.c.get() as u32,
            result: op.a.get() as u32,
        })
    }
}

/// The action that writes by the encoder of `op`. With an `unwanted` byte, it is that of a [`Code::WritePlain`].
fn writing(op: &Op, unwanted: Option<u8>) -> Option<Action> {
    let encoder = Encoder::from_code(op.mode & !AMONG_ELEMENTS)?;
    Some(match (encoder, unwanted) {
        (Encoder::Text, None) => Action::WriteText,
        (Encoder::Html, None) => Action::WriteHtml,
        (Encoder::Text | Encoder::Html, Some(unwanted)) => Action::WritePlain {
            quotes: encoder == Encoder::Html,
            unwanted,
        },
        // The encoders of markup and URLs leave digits as they are.
        _ if (encoder as u8) < Encoder::Base64 as u8 => Action::WriteNumber {
            jumps: unwanted.is_some(),
        },
        _ => return None,
    })
}
