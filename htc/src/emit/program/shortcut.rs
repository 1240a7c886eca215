//! One operation for the usual side of a branch that lays out a value by what it holds.
//!
//! `if is_one_line(x) { write x } else { … }` takes four operations and reads `x` twice, in every cell of a table.
//! So a `WritePlain` goes before the branch, and jumps over it for the values that are sure to take that side.

use htld_core::encode::Encoder;
use htld_core::functions::{Func, OnMarkup};
use htld_core::object::Code;

use super::Assembler;
use crate::ir::{Arm, Block, Expr, Kind, Stmt};

/// The side of a branch that a plain value takes, if all that it does is to write that value between two texts.
struct Shortcut<'b, 'a> {
    before: Vec<u8>,
    value: &'b Expr<'a>,
    encoder: Encoder,
    after: Vec<u8>,
    /// A plain value lacks this byte.
    lacks: u8,
}

impl<'b, 'a> Shortcut<'b, 'a> {
    fn find(arms: &'b [Arm<'a>], otherwise: &'b Block<'a>) -> Option<Shortcut<'b, 'a>> {
        let [
            Arm {
                test: Expr::Call(func, args),
                body,
                ..
            },
        ] = arms
        else {
            return None;
        };
        let OnMarkup::TestsPlain { lacks, answer } = func.on_markup() else {
            return None;
        };
        let side = if answer { body } else { otherwise };
        let at = side
            .iter()
            .position(|stmt| !matches!(stmt.kind, Kind::Text(_)))?;
        let (Kind::Write(hole), [tested]) = (&side[at].kind, &args[..]) else {
            return None;
        };
        let (before, after) = (text_of(&side[..at])?, text_of(&side[at + 1..])?);
        let is_sound = is_same_read(&hole.value, tested) && hole.encoder != Encoder::Base64;
        is_sound.then_some(Shortcut {
            before,
            value: tested,
            encoder: hole.encoder,
            after,
            lacks,
        })
    }
}

fn text_of(stmts: &[Stmt<'_>]) -> Option<Vec<u8>> {
    let texts = stmts.iter().map(|stmt| {
        if let Kind::Text(text) = stmt.kind {
            Some(text)
        } else {
            None
        }
    });
    Some(texts.collect::<Option<Vec<_>>>()?.concat())
}

fn is_same_read(one: &Expr<'_>, other: &Expr<'_>) -> bool {
    match (one, other) {
        (Expr::Local(one), Expr::Local(other)) => one == other,
        (
            Expr::Field {
                base,
                key,
                fallback,
            },
            Expr::Field {
                base: other,
                key: other_key,
                fallback: other_fallback,
            },
        ) => (key, fallback) == (other_key, other_fallback) && is_same_read(base, other),
        _ => false,
    }
}

impl<'a> Assembler<'_, 'a> {
    pub(super) fn with_shortcut(&mut self, arms: &[Arm<'a>], otherwise: &Block<'a>) {
        let Some(shortcut) = Shortcut::find(arms, otherwise) else {
            return self.branches(arms, otherwise);
        };
        let value = self.operand(shortcut.value).encode();
        self.body.extend_from_slice(&shortcut.before);
        let fields = [value, shortcut.before.len(), 0];
        self.op_with(
            Code::WritePlain,
            shortcut.encoder as u8,
            Func(shortcut.lacks.into()),
            fields,
        );
        let taken = self.ops.len() - 1;
        self.branches(arms, otherwise);
        let done = (!shortcut.after.is_empty()).then(|| self.op(Code::Jump, [0; 3]));
        self.land(&[taken]);
        self.body.extend_from_slice(&shortcut.after);
        self.land(done.as_slice());
    }
}
