//! Which expressions are sure to be the hits of a search.
//!
//! `items` is also a method of mappings in Hypertag, and a method may read all that its mapping holds. The hits always
//! have that key, so there the method is out of the question, and the entries can be trimmed.

use std::collections::{HashMap, HashSet};

use htld_core::functions::OnData;

use crate::ir::{Expr, Kind, Local, Node, Program, visit};

#[derive(Default)]
pub struct HitLocals(HashSet<Local>);

impl HitLocals {
    pub fn of(program: &Program<'_>) -> HitLocals {
        // For each local, whether each of its assignments so far gives it hits.
        let (mut locals, mut verdicts) = (HitLocals::default(), HashMap::new());
        let params = program.routines.iter().flat_map(|routine| &routine.params);
        verdicts.extend(params.map(|&param| (param, false)));
        loop {
            let before = verdicts.clone();
            for block in program.blocks() {
                visit(Node::Block(block), &mut |node| {
                    if let Node::Stmt(stmt) = node
                        && let Some(local) = stmt.target()
                    {
                        let gets_hits =
                            matches!(&stmt.kind, Kind::Assign(_, value) if locals.give(value));
                        let verdict = verdicts.entry(local).or_insert(true);
                        *verdict &= gets_hits;
                        match verdict {
                            true => locals.0.insert(local),
                            false => locals.0.remove(&local),
                        };
                    }
                });
            }
            // A local that has lost its verdict takes it from its copies in the next round.
            if locals.0.is_empty() || verdicts == before {
                return locals;
            }
        }
    }

    pub fn give(&self, expr: &Expr<'_>) -> bool {
        match expr {
            Expr::Local(local) => self.0.contains(local),
            Expr::Call(func, args) => match func.on_data() {
                OnData::FindsEntries => true,
                OnData::Passes => args.first().is_some_and(|first| self.give(first)),
                _ => false,
            },
            _ => false,
        }
    }
}
