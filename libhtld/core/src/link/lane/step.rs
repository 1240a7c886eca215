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
    pub text_length: usize,
    /// The text, if it is no longer than this, as most are.
    pub short_text: [[u8; 16]; 2],
    pub long_text: &'a [u8],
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
        text_length: 0,
        short_text: [[0; 16]; 2],
        long_text: b"",
        action: Action::Nothing,
        source: Source::register(0),
        target: 0,
        result: 0,
    };

    /// The step for the operation at `index`, if the lane can do that. A field is taken to stay where it was last found.
    pub fn decode(frame: &Frame<'a>, index: usize) -> Option<Step<'a>> {
        let step = Step::decode_alone(frame, index)?;
        let following = match step.action {
            Action::Nothing => index + 1,
            Action::Jump => step.target as usize,
            _ => return Some(step),
        };
        let joined =
            Step::decode_alone(frame, following).and_then(|following| step.joined_to(following));
        Some(joined.unwrap_or(step))
    }

    /// One step that writes this one's text and then does `following`, if that always jumps and the texts are short.
    fn joined_to(mut self, following: Step<'a>) -> Option<Step<'a>> {
        let always_jumps = matches!(
            following.action,
            Action::Next | Action::Jump | Action::WritePlain { .. }
        );
        let text_length = self.text_length + following.text_length;
        let room = self
            .short_text
            .as_flattened_mut()
            .get_mut(self.text_length..text_length)?;
        room.copy_from_slice(&following.short_text.as_flattened()[..following.text_length]);
        always_jumps.then_some(Step {
            index: self.index,
            text_length,
            short_text: self.short_text,
            ..following
        })
    }

    fn decode_alone(frame: &Frame<'a>, index: usize) -> Option<Step<'a>> {
        let op = frame.tables.ops.get(index)?;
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
        let mut short_text = [[0; 16]; 2];
        if let Some(room) = short_text.as_flattened_mut().get_mut(..text.len()) {
            room.copy_from_slice(text);
        }
        Some(Step {
            index,
            text_length: text.len(),
            short_text,
            long_text: text,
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
