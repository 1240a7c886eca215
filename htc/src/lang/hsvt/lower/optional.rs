//! Text that is written only around something, such as an attribute's name, a blank in a list or the `?` of a URL.
//!
//! Whether that something is empty is settled at deploy time where it can be, and else by a test before it is written.
//! Taking output back is the last resort.

use htld_core::functions::hsvt;

use super::{Lowered, Lowerer};
use crate::ir::{Block, Expr, Kind, Local, Stmt};
use crate::source::Span;

/// What goes with a body unless that writes nothing.
#[derive(Clone, Copy)]
pub struct Around<'a> {
    span: Span,
    before: &'a [u8],
    after: &'a [u8],
    /// With this, `before` is written only if it is true already, and it becomes true.
    after_another: Option<Local>,
}

impl<'a> Around<'a> {
    pub fn new(before: &'a [u8], after: &'a [u8], span: Span) -> Around<'a> {
        Around {
            span,
            before,
            after,
            after_another: None,
        }
    }

    fn enclose(self, body: Block<'a>) -> Block<'a> {
        let text = |text: &'a [u8]| {
            Vec::from_iter((!text.is_empty()).then(|| Kind::Text(text).at(self.span)))
        };
        let before = match self.after_another {
            Some(flag) if !self.before.is_empty() => {
                vec![Kind::branch(
                    self.span,
                    flag.into(),
                    text(self.before),
                    Block::new(),
                )]
            }
            _ => text(self.before),
        };
        before
            .into_iter()
            .chain(body)
            .chain(text(self.after))
            .collect()
    }

    fn raise_flag(self) -> Option<Stmt<'a>> {
        self.after_another
            .map(|flag| Kind::Assign(flag, Expr::constant(true)).at(self.span))
    }
}

impl<'a> Lowerer<'_, 'a> {
    /// Writes `body` with what is `around` it, or nothing if `body` writes nothing.
    pub(super) fn surround(
        &mut self,
        around: Around<'a>,
        mut body: Block<'a>,
        out: &mut Block<'a>,
    ) -> Lowered {
        out.extend(body.drain(..body.iter().take_while(|stmt| is_silent(stmt)).count()));
        if body.is_empty() {
            return Ok(());
        }
        self.session.grow(1, around.before.len(), around.span)?;
        let whole = |body| around.enclose(body).into_iter().chain(around.raise_flag());
        if always_writes(&body) {
            out.extend(whole(body));
        } else if let Some(values) = plain_values(&body) {
            let test = Expr::Call(hsvt::HAS_TEXT, values);
            out.push(Kind::branch(
                around.span,
                test,
                whole(body).collect(),
                Block::new(),
            ));
        } else if let [
            Stmt {
                kind: Kind::If { arms, otherwise },
                ..
            },
        ] = &mut body[..]
        {
            for branch in arms.iter_mut().map(|arm| &mut arm.body).chain([otherwise]) {
                self.surround(around, std::mem::take(branch), branch)?;
            }
            out.append(&mut body);
        } else {
            self.surround_on_trial(around, body, out);
        }
        Ok(())
    }

    fn surround_on_trial(&mut self, around: Around<'a>, body: Block<'a>, out: &mut Block<'a>) {
        let (wrote, span) = (self.session.local(), around.span);
        let body = around.enclose(vec![Kind::Measure { body, wrote }.at(span)]);
        out.push(
            Kind::Retract {
                body,
                keep: wrote.into(),
            }
            .at(span),
        );
        out.extend(
            around
                .raise_flag()
                .map(|raise| Kind::branch(span, wrote.into(), vec![raise], Block::new())),
        );
    }

    /// Writes the `parts` that are not empty, with `separator` between them.
    pub(super) fn join(
        &mut self,
        parts: Vec<Block<'a>>,
        separator: &'a [u8],
        span: Span,
        out: &mut Block<'a>,
    ) -> Lowered {
        // A part that is always there lets the others carry their separator on its side, with no flag.
        let anchor = if parts.len() == 1 {
            Some(0)
        } else {
            parts.iter().position(always_writes)
        };
        let flag = anchor
            .is_none()
            .then(|| self.store(Expr::constant(false), span, out));
        for (index, mut part) in parts.into_iter().enumerate() {
            let (before, after) = match anchor {
                Some(anchor) if index == anchor => {
                    out.append(&mut part);
                    continue;
                }
                Some(anchor) if index < anchor => (&b""[..], separator),
                _ => (if index == 0 { b"" } else { separator }, &b""[..]),
            };
            self.surround(
                Around {
                    span,
                    before,
                    after,
                    after_another: flag,
                },
                part,
                out,
            )?;
        }
        Ok(())
    }
}

pub fn always_writes(block: &Block<'_>) -> bool {
    block.iter().any(|stmt| match &stmt.kind {
        Kind::Text(text) => !text.is_empty(),
        Kind::If { arms, otherwise } => {
            always_writes(otherwise) && arms.iter().all(|arm| always_writes(&arm.body))
        }
        Kind::Measure { body, .. } => always_writes(body),
        _ => false,
    })
}

fn is_silent(stmt: &Stmt<'_>) -> bool {
    matches!(
        stmt.kind,
        Kind::Assign(..) | Kind::Capture { .. } | Kind::Text(b"")
    )
}

/// The values that `block` writes, if it does nothing else and they can be read twice.
fn plain_values<'a>(block: &Block<'a>) -> Option<Vec<Expr<'a>>> {
    let value = |stmt: &Stmt<'a>| match &stmt.kind {
        Kind::Write(hole) if !hole.value.has_effects() => Some(hole.value.clone()),
        _ => None,
    };
    block.iter().map(value).collect()
}
