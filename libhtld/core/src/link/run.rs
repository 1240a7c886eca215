//! The link loop, which serves classic and program objects alike.

use alloc::format;

use super::frame::{Frame, damaged};
use super::{Link, lane};
use crate::encode::Encoder;
use crate::error::{is_catchable, too_costly};
use crate::functions::{Func, basic};
use crate::guard::{self, Check, Verdict};
use crate::object::{AMONG_ELEMENTS, Code, Op};
use crate::report::Fault;
use crate::value::{Closure, Value};
use crate::{Result, limits, scan};

/// The room that is made ahead of a loop.
const EXPECTED_ROWS: usize = 16 << 10;
const EXPECTED_ROW_BYTES: usize = 256;

impl<'a> Link<'a> {
    /// Runs from `entry` to a `Return` or a redirect, and gives the index after that.
    pub(super) fn run(
        &mut self,
        frame: &mut Frame<'a>,
        ops: &'a [Op],
        entry: usize,
    ) -> Result<usize> {
        let mut next = entry;
        let (blob, body) = (&frame.object.file, frame.object.header.body.clone());
        let file = frame.file;
        // Classic instructions have no fast lane, so they do not pay for trying it.
        let is_program = core::ptr::eq(ops, frame.tables.ops);
        let (op, result) = loop {
            let mut count = 0;
            let has_lane = lane::IS_BUILT_IN && is_program && !frame.steps.is_empty();
            if has_lane {
                lane::Exit { next, count } = lane::run(frame, next, self.out.buffer());
            }
            let index = next;
            let op = ops.get(index).ok_or_else(damaged)?;
            next += 1;
            let paid = self.rt.spend(count + 1);
            let start = body.start.saturating_add(op.text_at.get());
            let text = start..start.saturating_add(op.text_length.get());
            let written = paid.and_then(|()| {
                if text.end <= body.end {
                    self.out.literal(blob, file, text)
                } else {
                    Err(damaged())
                }
            });
            match written.and_then(|()| self.step(frame, ops, op, &mut next)) {
                Ok(true) if has_lane => lane::learn(frame, index),
                Ok(true) => {}
                result => break (op, result),
            }
        };
        if result.is_err() {
            frame.failed_at.get_or_insert(op);
        }
        result.map(|_| next)
    }

    /// Does what `op` says, and tells whether to go on. The common operations are here, and the others out of line.
    #[inline(always)]
    fn step(
        &mut self,
        frame: &mut Frame<'a>,
        ops: &'a [Op],
        op: &'a Op,
        next: &mut usize,
    ) -> Result<bool> {
        let rt = &self.rt;
        let mut jumps = false;
        match Code::from_number(op.code).ok_or_else(damaged)? {
            Code::Return => return Ok(false),
            Code::Text => {}
            Code::Write => match frame.operand(rt, op.a)? {
                Value::Str(text) => self.out.value(text, encoder(op)?)?,
                Value::Int(number) if op.mode & !AMONG_ELEMENTS != Encoder::Base64 as u8 => {
                    self.out.integer(number)?
                }
                other => self.write_other(op, other)?,
            },
            Code::WritePlain => {
                jumps = true;
                match frame.operand(rt, op.a)? {
                    Value::Str(text) if scan::is_plain(text, op.func[0]) => {
                        self.out.value(text, encoder(op)?)?;
                    }
                    Value::Int(number) => self.out.integer(number)?,
                    other => {
                        rt.scan(other.as_bytes().map_or(0, <[u8]>::len))?;
                        self.retract(self.out.len().saturating_sub(op.b.get()))?;
                        jumps = false;
                    }
                }
            }
            Code::Move => *frame.register(op.a.get())? = frame.operand(rt, op.b)?,
            Code::Call => {
                let result = frame.with_arguments(rt, op, |args| func(op).call(rt, args));
                if let Some(complaint) = rt.take_complaint() {
                    self.log_failure(frame, op, complaint.cause().as_bytes());
                }
                *frame.register(op.a.get())? = result?;
            }
            Code::Jump => jumps = true,
            Code::JumpIf => jumps = frame.operand(rt, op.a)?.is_true(),
            Code::JumpUnless => jumps = !frame.operand(rt, op.a)?.is_true(),
            Code::JumpIfSet => jumps = !frame.operand(rt, op.a)?.is_null(),
            Code::First => {
                // Growing step by step would copy the page several times over, and room that is not used costs nothing.
                let sequence = *frame.register(op.b.get())?;
                let rows = sequence.item_count().unwrap_or_default();
                self.out
                    .expect(rows.min(EXPECTED_ROWS) * EXPECTED_ROW_BYTES)?;
                // The lane would have to leave at each read of a foreign row.
                if lane::IS_BUILT_IN && !matches!(sequence, Value::Foreign(_)) {
                    lane::open(frame, rows);
                }
                jumps = !take_item(frame, op, 0)?;
            }
            Code::Next => {
                let index = frame
                    .register(op.b.get() + 1)?
                    .as_int()
                    .ok_or_else(damaged)?;
                jumps = take_item(frame, op, index as usize)?;
            }
            Code::Mark => *frame.register(op.a.get())? = Value::Int(self.out.len() as i64),
            Code::Measure => {
                *frame.register(op.a.get())? = Value::Bool(self.out.len() > frame.mark(op.b)?)
            }
            Code::Try => {
                *next = self.attempt(frame, ops, op, *next)?;
                return Ok(!self.has_ended());
            }
            code => {
                self.step_rare(frame, code, op)?;
                return Ok(!self.has_ended());
            }
        }
        if jumps {
            *next = op.c.get();
        }
        Ok(true)
    }

    #[inline(never)]
    fn step_rare(&mut self, frame: &mut Frame<'a>, code: Code, op: &'a Op) -> Result<()> {
        let rt = &self.rt;
        match code {
            Code::Variable => {
                self.params.show_defaults(op.c.get());
                let value = self.variable(frame, frame.name(op)?)?;
                self.out
                    .value(basic::text_of(&self.rt, value)?, encoder(op)?)?;
            }
            Code::Input => *frame.register(op.a.get())? = self.input(frame, op)?,
            Code::Take => {
                let mark = frame.mark(op.b)?;
                rt.afford(self.out.len().saturating_sub(mark))?;
                *frame.register(op.a.get())? = rt.text(self.out.since(mark))?;
                self.out.truncate(mark);
            }
            Code::WriteSettled => self.write_settled(frame, op)?,
            Code::Retract => self.retract(frame.mark(op.b)?)?,
            Code::Close => {
                let args = rt.keep(&frame.arguments(rt, op)?)?;
                let [Value::Int(routine), captured @ ..] = args else {
                    return Err(damaged());
                };
                *frame.register(op.a.get())? = Value::Closure(rt.place(Closure {
                    routine: *routine as u32,
                    captured,
                })?);
            }
            Code::Invoke => {
                let (callee, args) = (frame.operand(rt, op.a)?, frame.arguments(rt, op)?);
                self.invoke(frame, callee, &args)?;
            }
            Code::OpenGuard => {
                if let place @ Value::Null = frame.register(op.a.get())? {
                    *place = Value::Int(self.out.len().saturating_sub(op.b.get()) as i64);
                }
            }
            Code::CloseGuard => self.close_guard(frame, op)?,
            Code::Include => self.include_op(frame, op)?,
            Code::IncludePattern if op.mode != 0 && frame.scope.is_included => {}
            Code::IncludePattern => self.include_pattern(frame, op)?,
            Code::Program => {
                self.params.show_defaults(usize::MAX);
                self.invoke(frame, Value::Int(0), &[])?;
            }
            _ => return Err(damaged()),
        }
        Ok(())
    }

    #[inline(never)]
    fn write_other(&mut self, op: &Op, value: Value<'a>) -> Result<()> {
        let text = if let Value::Html(_) = value {
            value
        } else {
            func(op).call(&self.rt, &[value])?
        };
        match text {
            Value::Html(markup) if op.mode & AMONG_ELEMENTS != 0 => {
                self.out.value(markup, Encoder::Raw)
            }
            _ => self
                .out
                .value(basic::text_of(&self.rt, text)?, encoder(op)?),
        }
    }

    /// Like a span of the body, the text is sent from the file, and compressed only once.
    fn write_settled(&mut self, frame: &mut Frame<'a>, op: &Op) -> Result<()> {
        let text = frame.operand(&self.rt, op.a)?;
        for index in 0..text.item_count().unwrap_or(1) {
            let piece = text.item(index)?.unwrap_or(text).as_bytes();
            let piece = piece.ok_or_else(damaged)?;
            let start = piece
                .as_ptr()
                .addr()
                .wrapping_sub(frame.file.as_ptr().addr());
            let range = start..start.saturating_add(piece.len());
            if range.end > frame.file.len() {
                return Err(damaged());
            }
            self.rt.spend(1)?;
            self.out.literal(&frame.object.file, frame.file, range)?;
        }
        Ok(())
    }

    /// Takes output back. It is paid for, or a loop could write and drop without end.
    pub(super) fn retract(&mut self, mark: usize) -> Result<()> {
        self.rt.scan(self.out.len().saturating_sub(mark))?;
        self.out.truncate(mark);
        Ok(())
    }

    /// Runs the body of a `Try`, and gives the index at which to go on.
    #[inline(never)]
    fn attempt(
        &mut self,
        frame: &mut Frame<'a>,
        ops: &'a [Op],
        op: &Op,
        body: usize,
    ) -> Result<usize> {
        let mark = self.out.len();
        match self.run_nested(frame, ops, body) {
            Err(error) if is_catchable(&error) => {
                frame.failed_at = None;
                self.retract(mark)?;
                *frame.register(op.a.get())? = self.rt.text(error.cause())?;
                Ok(op.c.get())
            }
            result => result,
        }
    }

    pub(super) fn invoke(
        &mut self,
        frame: &mut Frame<'a>,
        callee: Value<'a>,
        args: &[Value<'a>],
    ) -> Result<()> {
        let (index, captured) = match callee {
            Value::Null => return Ok(()),
            Value::Int(index) => (index as usize, &[][..]),
            Value::Closure(closure) => (closure.routine as usize, closure.captured),
            _ => return Err(damaged()),
        };
        let routine = frame.tables.routines.get(index).ok_or_else(damaged)?;
        let own = routine.first_register.get()
            ..routine
                .first_register
                .get()
                .saturating_add(routine.register_count.get());
        let registers = frame.registers.get_mut(own.clone()).ok_or_else(damaged)?;
        self.rt.spend(registers.len())?;
        self.rt
            .afford(size_of_val(registers).saturating_mul(self.depth))?;
        let saved = registers.to_vec();
        let mut given = captured
            .iter()
            .chain(args)
            .take(routine.parameter_count.get());
        registers.fill_with(|| given.next().copied().unwrap_or_default());
        let result = self.run_nested(frame, frame.tables.ops, routine.entry.get());
        frame.registers[own].copy_from_slice(&saved);
        result.map(drop)
    }

    fn run_nested(&mut self, frame: &mut Frame<'a>, ops: &'a [Op], entry: usize) -> Result<usize> {
        // A function of the embedding program may ask for a further block after one has redirected.
        if self.has_ended() {
            return Ok(entry);
        }
        if self.depth > limits::CALL_DEPTH {
            return Err(too_costly(format!(
                "templates call each other more than {} deep",
                limits::CALL_DEPTH
            )));
        }
        self.depth += 1;
        let result = self.run(frame, ops, entry);
        self.depth -= 1;
        result
    }

    fn close_guard(&mut self, frame: &mut Frame<'a>, op: &Op) -> Result<()> {
        if frame.register(op.a.get())?.is_null() {
            return Ok(());
        }
        let start = frame.mark(op.a)?;
        *frame.register(op.a.get())? = Value::Null;
        let schemes = frame
            .operand(&self.rt, op.b)?
            .as_bytes()
            .unwrap_or_default();
        let text = self.out.since(start);
        self.rt.scan(text.len())?;
        if text.is_empty() && op.c.get() != 0 {
            return self.out.value(b"\"\"", Encoder::Raw);
        }
        let check = Check::from_code(op.mode).ok_or_else(damaged)?;
        let replacement = match check.judge(text, schemes) {
            Verdict::Pass => return Ok(()),
            Verdict::Mend(mended) => mended,
            Verdict::Refuse => {
                let fault = Fault::RefusedUrl { url: text, check };
                self.faults.report(self.world, frame, op, fault);
                guard::REFUSED.into()
            }
        };
        self.out.truncate(start);
        self.out.value(&replacement, Encoder::Raw)
    }
}

/// Gives a loop the item at `index`, and tells whether there is one.
#[inline(always)]
fn take_item(frame: &mut Frame<'_>, op: &Op, index: usize) -> Result<bool> {
    let Some(item) = frame.register(op.b.get())?.item(index)? else {
        return Ok(false);
    };
    *frame.register(op.a.get())? = item;
    *frame.register(op.b.get() + 1)? = Value::Int(index as i64 + 1);
    Ok(true)
}

#[inline(always)]
fn encoder(op: &Op) -> Result<Encoder> {
    Encoder::from_code(op.mode & !AMONG_ELEMENTS).ok_or_else(damaged)
}

#[inline(always)]
fn func(op: &Op) -> Func {
    Func(u16::from_le_bytes(op.func))
}
