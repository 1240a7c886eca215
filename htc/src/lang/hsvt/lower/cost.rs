//! The least work that a page takes, whatever its data.
//!
//! Templates that each call the next one twice are small once they are routines, but no link of them could end. That
//! should show at deploy time.

use std::collections::HashMap;

use htld_core::limits;

use super::{DEEPEST, Lowered};
use crate::codes::Code;
use crate::ir::{Block, Expr, Kind, RoutineId, Stmt};
use crate::session::Session;

/// Refuses a page that is sure to go past the limit of operations.
pub fn check<'a>(session: &mut Session<'a>, page: &Block<'a>) -> Lowered {
    let mut calls = Calls {
        session,
        known: HashMap::new(),
    };
    let Some(stmt) = page
        .iter()
        .find(|stmt| calls.in_stmt(stmt, 0) > limits::OPERATIONS)
    else {
        return Ok(());
    };
    let message = format!(
        "this calls templates more than {} million times",
        limits::OPERATIONS / 1_000_000
    );
    Err(session.error(
        Code::Limit,
        stmt.span,
        message,
        "look for templates that call others several times over",
    ))
}

/// Counts the calls of routines that cannot be avoided.
struct Calls<'c, 'a> {
    session: &'c Session<'a>,
    known: HashMap<RoutineId, u64>,
}

impl<'a> Calls<'_, 'a> {
    fn in_block(&mut self, block: &Block<'a>, depth: usize) -> u64 {
        block
            .iter()
            .map(|stmt| self.in_stmt(stmt, depth + 1))
            .fold(0, u64::saturating_add)
    }

    fn in_stmt(&mut self, stmt: &Stmt<'a>, depth: usize) -> u64 {
        match &stmt.kind {
            _ if depth > DEEPEST => 0,
            Kind::If { arms, otherwise } => {
                let bodies = arms.iter().map(|arm| &arm.body).chain([otherwise]);
                bodies
                    .map(|body| self.in_block(body, depth))
                    .min()
                    .unwrap_or_default()
            }
            Kind::Retract { body, .. } | Kind::Measure { body, .. } => self.in_block(body, depth),
            Kind::Invoke {
                callee: Expr::Closure(routine, _),
                ..
            } => self.in_routine(*routine, depth).saturating_add(1),
            _ => 0,
        }
    }

    fn in_routine(&mut self, routine: RoutineId, depth: usize) -> u64 {
        if let Some(&known) = self.known.get(&routine) {
            return known;
        }
        // Its calls of itself count as none.
        self.known.insert(routine, 0);
        let calls = self.in_block(
            &self.session.program.routines[routine.0 as usize].body,
            depth,
        );
        self.known.insert(routine, calls);
        calls
    }
}
