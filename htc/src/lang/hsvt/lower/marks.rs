//! `ifContent` and `markContent`.

use std::cell::Cell;

use htld_core::functions::hsvt;

use super::calls::Site;
use super::optional::always_writes;
use super::{Lowered, Lowerer, Scope};
use crate::ir::{Block, Expr, Kind, Local};
use crate::lang::hsvt::tree::ANONYMOUS;

/// Whether a running `ifContent` has been marked.
pub struct Mark {
    /// A plain local, and the depth of closures at which it can be assigned.
    near: Option<(Local, usize)>,
    /// A flag that routines and closures can raise. It is made only if one of them may.
    shared: Cell<Option<Local>>,
}

impl Mark {
    /// The mark of a routine's caller, whose flag is null if there is none.
    pub fn handed(flag: Local) -> Mark {
        Mark {
            near: None,
            shared: Cell::new(Some(flag)),
        }
    }
}

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn if_content(&mut self, site: Site<'_, 'a>, out: &mut Block<'a>) -> Lowered {
        let near = self.store(Expr::constant(false), site.span, out);
        let mark = Mark {
            near: Some((near, self.closure_depth)),
            shared: Cell::new(None),
        };
        let body = self.block(
            site.call.block(ANONYMOUS),
            Scope {
                mark: Some(&mark),
                ..site.scope
            },
        )?;
        let mut keep = Expr::from(near);
        if let Some(shared) = mark.shared.get() {
            out.push(Kind::Assign(shared, Expr::Call(hsvt::NEW_FLAG, Vec::new())).at(site.span));
            keep = Expr::Call(hsvt::ANY, vec![keep, shared.into()]);
        }
        out.push(Kind::Retract { body, keep }.at(site.span));
        Ok(())
    }

    pub(super) fn mark_content(&mut self, site: Site<'_, 'a>, out: &mut Block<'a>) -> Lowered {
        let Site { call, span, scope } = site;
        let Some(mark) = scope.mark else {
            return self.list(call.block(ANONYMOUS), scope, out);
        };
        let body = self.block(call.block(ANONYMOUS), scope)?;
        let raise = match mark.near {
            Some((near, depth)) if depth == self.closure_depth => {
                Kind::Assign(near, Expr::constant(true))
            }
            _ => Kind::Assign(
                self.session.local(),
                self.shared_flag(mark).call(hsvt::RAISE_FLAG),
            ),
        };
        if always_writes(&body) {
            out.extend(body.into_iter().chain([raise.at(span)]));
        } else {
            let wrote = self.session.local();
            out.push(Kind::Measure { body, wrote }.at(span));
            out.push(Kind::branch(
                span,
                wrote.into(),
                vec![raise.at(span)],
                Block::new(),
            ));
        }
        Ok(())
    }

    pub(super) fn shared_flag(&mut self, mark: &Mark) -> Expr<'a> {
        let flag = mark.shared.get().unwrap_or_else(|| self.session.local());
        mark.shared.set(Some(flag));
        flag.into()
    }
}
