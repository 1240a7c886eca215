//! The operations of expressions.

use htld_core::functions::{Func, basic};
use htld_core::object::{Code, Field, Operand};
use htld_core::value::Value;

use super::Assembler;
use crate::ir::{Expr, RoutineId};

impl<'a> Assembler<'_, 'a> {
    /// Where the value of `expr` is found, after any operations that it needs.
    pub(super) fn operand(&mut self, expr: &Expr<'a>) -> Operand {
        match expr {
            Expr::Const(value) | Expr::Data(value) => self.constant(*value),
            Expr::Local(local) => self
                .register(*local)
                .map_or_else(|| self.constant(Value::Null), Operand::Register),
            Expr::Field {
                base,
                key,
                fallback,
            } => {
                let register = self.in_register(base);
                self.field(register, key, *fallback)
            }
            _ => Operand::Register(self.in_new_register(expr)),
        }
    }

    fn in_register(&mut self, expr: &Expr<'a>) -> usize {
        let own = if let Expr::Local(local) = expr {
            self.register(*local)
        } else {
            None
        };
        own.unwrap_or_else(|| self.in_new_register(expr))
    }

    fn in_new_register(&mut self, expr: &Expr<'a>) -> usize {
        let register = self.temporary();
        self.compute(register, expr);
        register
    }

    fn field(&mut self, register: usize, key: &'a [u8], fallback: Func) -> Operand {
        let field = Field {
            register: register.into(),
            key: self.string(key),
            fallback: usize::from(fallback.0).into(),
        };
        Operand::Field(
            *self
                .field_indexes
                .entry((register, key, fallback))
                .or_insert_with(|| {
                    self.fields.push(field);
                    self.fields.len() - 1
                }),
        )
    }

    /// Sets `register`, as the last step: `expr` may read it, or fail and leave it as it was.
    pub(super) fn compute(&mut self, register: usize, expr: &Expr<'a>) {
        let temporaries = self.next_register;
        match expr {
            Expr::Call(func, args) => {
                let [at, count] = self.arguments(args);
                self.op_with(Code::Call, 0, *func, [register, at, count]);
            }
            Expr::Input(input, args) => {
                let [at, count] = self.arguments(args);
                self.op_with(
                    Code::Input,
                    *input as u8,
                    basic::NOTHING,
                    [register, at, count],
                );
            }
            Expr::Closure(routine, captured) => {
                let [at, count] =
                    self.arguments([&routine_number(*routine)].into_iter().chain(captured));
                self.op(Code::Close, [register, at, count]);
            }
            Expr::Choose(parts) => {
                let skips = self.jumps_if(&parts[0], false);
                self.compute(register, &parts[1]);
                let done = self.op(Code::Jump, [0; 3]);
                self.land(&skips);
                self.compute(register, &parts[2]);
                self.land(&[done]);
            }
            Expr::Coalesce(parts) => {
                let result = self.in_new_register(&parts[0]);
                let done = self.op(Code::JumpIfSet, [result, 0, 0]);
                self.compute(result, &parts[1]);
                self.land(&[done]);
                self.op(Code::Move, [register, result, 0]);
            }
            Expr::After(block, value) => {
                self.block(block);
                self.compute(register, value);
            }
            Expr::Const(_) | Expr::Data(_) | Expr::Local(_) | Expr::Field { .. } => {
                let from = self.operand(expr).encode();
                self.op(Code::Move, [register, from, 0]);
            }
        }
        self.next_register = temporaries;
    }

    /// The place and the number of `args` in the table of operands.
    pub(super) fn arguments<'e>(
        &mut self,
        args: impl IntoIterator<Item = &'e Expr<'a>>,
    ) -> [usize; 2]
    where
        'a: 'e,
    {
        self.arguments_after(None, args)
    }

    pub(super) fn arguments_after<'e>(
        &mut self,
        first: Option<Operand>,
        args: impl IntoIterator<Item = &'e Expr<'a>>,
    ) -> [usize; 2]
    where
        'a: 'e,
    {
        let args: Vec<_> = args.into_iter().collect();
        // An operand is read only by the operation that takes it, so what a later argument could change is copied first.
        let last_effect = args.iter().rposition(|arg| arg.has_effects());
        let mut operands: Vec<Operand> = first.into_iter().collect();
        for (index, arg) in args.into_iter().enumerate() {
            let is_at_risk = arg.known().is_none() && last_effect.is_some_and(|last| index < last);
            operands.push(if is_at_risk {
                Operand::Register(self.in_new_register(arg))
            } else {
                self.operand(arg)
            });
        }
        self.operands.extend(
            operands
                .iter()
                .map(|operand| htld_core::object::Word::from(operand.encode())),
        );
        [self.operands.len() - operands.len(), operands.len()]
    }

    /// Jumps that are taken if the truth of `test` is `wanted`. Their target is still to be set.
    pub(super) fn jumps_if(&mut self, test: &Expr<'a>, wanted: bool) -> Vec<usize> {
        let temporaries = self.next_register;
        let jumps = match test {
            Expr::Call(basic::NOT, args) if args.len() == 1 => self.jumps_if(&args[0], !wanted),
            Expr::Call(basic::IS_NULL, args) if args.len() == 1 && !wanted => {
                let operand = self.operand(&args[0]).encode();
                vec![self.op(Code::JumpIfSet, [operand, 0, 0])]
            }
            _ => {
                let operand = self.operand(test).encode();
                vec![self.op(
                    if wanted {
                        Code::JumpIf
                    } else {
                        Code::JumpUnless
                    },
                    [operand, 0, 0],
                )]
            }
        };
        self.next_register = temporaries;
        jumps
    }
}

/// The page itself is routine 0.
pub(super) fn routine_number<'a>(routine: RoutineId) -> Expr<'a> {
    Expr::constant(i64::from(routine.0) + 1)
}
