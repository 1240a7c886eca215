//! The operations of statements.

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::object::{AMONG_ELEMENTS, Code, Operand, include};

use super::Assembler;
use super::exprs::routine_number;
use crate::ir::{Arm, Block, Expr, Include, Kind, Local, Trust};

impl<'a> Assembler<'_, 'a> {
    pub(super) fn block(&mut self, block: &Block<'a>) {
        let (outer, temporaries) = (self.span, self.next_register);
        for stmt in block {
            self.span = stmt.span;
            self.stmt(&stmt.kind);
            self.next_register = temporaries;
        }
        self.span = outer;
    }

    fn stmt(&mut self, kind: &Kind<'a>) {
        match kind {
            Kind::Text(text) => self.body.extend_from_slice(text),
            Kind::Write(hole) if hole.trust == Trust::Settled => {
                let text = self.operand(&hole.value).encode();
                self.op(Code::WriteSettled, [text, 0, 0]);
            }
            Kind::Rounds(rounds) => rounds.iter().for_each(|round| self.block(round)),
            Kind::Write(hole) => {
                let value = self.operand(&hole.value).encode();
                let mode = hole.encoder as u8
                    | if hole.lets_html_pass {
                        AMONG_ELEMENTS
                    } else {
                        0
                    };
                self.op_with(Code::Write, mode, hole.format, [value, 0, 0]);
            }
            Kind::Assign(local, value) => self.compute(self.target(*local), value),
            Kind::If { arms, otherwise } => self.with_shortcut(arms, otherwise),
            Kind::For {
                item,
                sequence,
                body,
            } => self.for_loop(*item, sequence, body),
            Kind::While { test, body } => {
                let start = self.label();
                let exits = self.jumps_if(test, false);
                self.block(body);
                self.op(Code::Jump, [0, 0, start]);
                self.land(&exits);
            }
            Kind::Capture { into, body, .. } => {
                let mark = self.marked(body);
                self.op(Code::Take, [self.target(*into), mark, 0]);
            }
            Kind::Rewrite { func, args, body } => {
                let text = self.marked(body);
                self.op(Code::Take, [text, text, 0]);
                let [at, count] = self.arguments_after(Some(Operand::Register(text)), args);
                self.op_with(Code::Call, 0, *func, [text, at, count]);
                self.op_with(Code::Write, Encoder::Raw as u8, basic::TEXT, [text, 0, 0]);
            }
            Kind::Retract { body, keep } => {
                let mark = self.marked(body);
                let kept = self.jumps_if(keep, true);
                self.op(Code::Retract, [0, mark, 0]);
                self.land(&kept);
            }
            Kind::Measure { body, wrote } => {
                let mark = self.marked(body);
                self.op(Code::Measure, [self.target(*wrote), mark, 0]);
            }
            Kind::Try {
                body,
                cause,
                handler,
            } => {
                let attempt = self.op(Code::Try, [self.target(*cause), 0, 0]);
                self.block(body);
                self.op(Code::Return, [0; 3]);
                let done = self.op(Code::Jump, [0; 3]);
                self.land(&[attempt]);
                self.block(handler);
                self.land(&[done]);
            }
            Kind::Invoke { callee, args } => {
                let (callee, first) = match callee {
                    Expr::Closure(routine, captured) => {
                        (self.operand(&routine_number(*routine)), &captured[..])
                    }
                    _ => (self.operand(callee), &[][..]),
                };
                let [at, count] = self.arguments(first.iter().chain(args));
                self.op(Code::Invoke, [callee.encode(), at, count]);
            }
            Kind::Include(include) => self.include(include),
            Kind::OpenGuard { place, behind } => {
                _ = self.op(Code::OpenGuard, [self.target(*place), *behind, 0])
            }
            Kind::CloseGuard {
                place,
                check,
                is_unquoted,
            } => {
                let schemes = self
                    .constant(self.session.settings.schemes.join(" ").as_str().into())
                    .encode();
                let fields = [self.target(*place), schemes, usize::from(*is_unquoted)];
                self.op_with(Code::CloseGuard, *check as u8, basic::NOTHING, fields);
            }
        }
    }

    /// Assembles `body`, and gives the register that knows where its output starts.
    fn marked(&mut self, body: &Block<'a>) -> usize {
        let mark = self.temporary();
        self.op(Code::Mark, [mark, 0, 0]);
        self.block(body);
        mark
    }

    pub(super) fn branches(&mut self, arms: &[Arm<'a>], otherwise: &Block<'a>) {
        let mut done = Vec::new();
        for (index, arm) in arms.iter().enumerate() {
            self.span = arm.span;
            let skips = self.jumps_if(&arm.test, false);
            self.block(&arm.body);
            if index + 1 < arms.len() || !otherwise.is_empty() {
                done.push(self.op(Code::Jump, [0; 3]));
            }
            self.land(&skips);
        }
        self.block(otherwise);
        self.land(&done);
    }

    fn for_loop(&mut self, item: Local, sequence: &Expr<'a>, body: &Block<'a>) {
        let (item, state, _counter) = (self.target(item), self.temporary(), self.temporary());
        self.compute(state, sequence);
        let first = self.op(Code::First, [item, state, 0]);
        self.block(body);
        self.op(Code::Next, [item, state, first + 1]);
        self.land(&[first]);
    }

    fn include(&mut self, include: &Include<'a>) {
        let Include {
            path,
            view,
            handed,
            is_optional,
            must_be_object,
            ..
        } = include;
        let null = Expr::NULL;
        let [at, count] = self.arguments([
            path,
            view.as_ref().unwrap_or(&null),
            handed.as_ref().unwrap_or(&null),
        ]);
        let flags = [
            (*is_optional, include::OPTIONAL),
            (*must_be_object, include::OBJECT),
            (view.is_some(), include::WITH_VIEW),
        ];
        let mode = flags.iter().filter(|flag| flag.0).map(|flag| flag.1).sum();
        self.op_with(Code::Include, mode, basic::NOTHING, [0, at, count]);
    }
}
