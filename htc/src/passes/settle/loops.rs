//! Loops: written out if their rounds are known, and else left with what does not change in them as constants.

use super::stage::{Known, NodeId, Partial, Stage, Step};
use crate::ir::{Block, Changes, Expr, Kind, Local, Node, Stmt, assigned_locals, visit};

/// A long run of known rounds is joined into one text whenever it has this many pieces, to save memory.
const MOST_PIECES: usize = 4096;

/// The statements that a loop has left at the end of a block so far.
pub struct Unrolling {
    /// Where in the block each round starts that waits, together with the known rounds before it.
    starts: Vec<usize>,
    /// Where the statements after the last such round start.
    rest: usize,
    /// Where the pieces of text start that have not been joined.
    unjoined: usize,
    waits: usize,
    is_outermost: bool,
}

impl<'a: 'r, 'r> Stage<'_, '_, 'a, 'r> {
    pub fn for_loop(
        &mut self,
        node: NodeId,
        item: Local,
        sequence: &Expr<'a>,
        body: &Block<'a>,
        out: &mut Block<'r>,
    ) -> Step {
        let item = self.renamed(item);
        let sequence = match self.value(sequence, out)? {
            Some(Partial::Known(sequence)) if !self.waits_at(node) => sequence,
            Some(sequence) => {
                let sequence = self.residue(sequence);
                return self.waiting_for(item, sequence, body, out);
            }
            None => return Ok(()),
        };
        let mut unrolling = self.start_unrolling(Some(node), out);
        for value in sequence.value.items() {
            self.pay()?;
            self.assign(
                item,
                Partial::Known(Known {
                    value: value?,
                    source: node,
                    ..sequence
                }),
                out,
            );
            self.block(body, out)?;
            if !self.end_round(&mut unrolling, out) {
                break;
            }
        }
        self.finish_unrolling(unrolling, out);
        Ok(())
    }

    fn waiting_for(
        &mut self,
        item: Local,
        sequence: Expr<'r>,
        body: &Block<'a>,
        out: &mut Block<'r>,
    ) -> Step {
        let (changing, first_mistake) = (
            self.changing_locals(&[Node::Block(body)]),
            self.mistakes.len(),
        );
        let (body, outcome) = self.in_region(|this| {
            changing.iter().for_each(|&local| this.forget(local));
            this.bind_to_register(item);
            this.left_block(body)
        })?;
        self.join(vec![Some(Changes::new()), outcome], first_mistake);
        self.leave(
            Kind::For {
                item,
                sequence,
                body,
            },
            self.span,
            out,
        );
        Ok(())
    }

    pub fn while_loop(
        &mut self,
        node: NodeId,
        test: &Expr<'a>,
        body: &Block<'a>,
        out: &mut Block<'r>,
    ) -> Step {
        if self.waits_at(node) {
            return self.waiting_while(test, body, out);
        }
        let mut unrolling = self.start_unrolling(Some(node), out);
        loop {
            self.pay()?;
            let goes_on = self.test(test)?;
            match self.unless_ended(goes_on, out) {
                Some(Partial::Known(goes_on)) if goes_on.value.is_true() => {
                    self.block(body, out)?
                }
                Some(Partial::Waiting(_)) => break self.must_wait(node),
                _ => break,
            }
            if !self.end_round(&mut unrolling, out) {
                break;
            }
        }
        self.finish_unrolling(unrolling, out);
        Ok(())
    }

    fn waiting_while(&mut self, test: &Expr<'a>, body: &Block<'a>, out: &mut Block<'r>) -> Step {
        let changing = self.changing_locals(&[Node::Expr(test), Node::Block(body)]);
        changing.iter().for_each(|&local| self.forget(local));
        let ((test, body), _) = self.in_region(|this| {
            let test = this.test(test)?;
            Ok((this.residue(test), this.left_block(body)?))
        })?;
        self.leave(Kind::While { test, body }, self.span, out);
        Ok(())
    }

    /// The rounds that an earlier walk has written out.
    pub fn rounds_again(&mut self, rounds: &[Block<'a>], out: &mut Block<'r>) -> Step {
        let mut unrolling = self.start_unrolling(None, out);
        for round in rounds {
            self.block(round, out)?;
            if !self.end_round(&mut unrolling, out) {
                break;
            }
        }
        self.finish_unrolling(unrolling, out);
        Ok(())
    }

    /// The locals that running `parts` may assign.
    pub fn changing_locals(&self, parts: &[Node<'_, 'a>]) -> Vec<Local> {
        let (mut locals, mut runs_routines) = (Vec::new(), false);
        for &part in parts {
            locals.extend(
                assigned_locals(part)
                    .into_iter()
                    .map(|local| self.renamed(local)),
            );
            visit(part, &mut |node| {
                runs_routines |= super::routines::runs_routines(node)
            });
        }
        if runs_routines {
            locals.extend(&self.page.routines.assigned_globals);
        }
        locals
    }

    /// Starts to write out the rounds of `node`, which is left to link time if they prove to be too many.
    pub fn start_unrolling(&mut self, node: Option<NodeId>, out: &Block<'r>) -> Unrolling {
        let is_outermost = self.outermost_unrolled.is_none();
        self.outermost_unrolled = self.outermost_unrolled.or(node);
        Unrolling {
            starts: Vec::new(),
            rest: out.len(),
            unjoined: out.len(),
            waits: self.waits,
            is_outermost,
        }
    }

    /// Tells whether a further round may follow.
    pub fn end_round(&mut self, unrolling: &mut Unrolling, out: &mut Block<'r>) -> bool {
        if self.ending.is_some() {
            return false;
        }
        if self.waits != unrolling.waits {
            unrolling.starts.push(unrolling.rest);
            (unrolling.rest, unrolling.unjoined, unrolling.waits) =
                (out.len(), out.len(), self.waits);
        } else if out.len() > unrolling.unjoined + MOST_PIECES {
            let mut pieces = out.split_off(unrolling.unjoined);
            super::rolling::join_texts(&mut pieces, self.rt.arena());
            out.append(&mut pieces);
            unrolling.unjoined = out.len();
        }
        true
    }

    /// Gathers the rounds that wait into one statement, so that they can be rolled up again.
    pub fn finish_unrolling(&mut self, unrolling: Unrolling, out: &mut Block<'r>) {
        if unrolling.is_outermost {
            self.outermost_unrolled = None;
        }
        if unrolling.starts.len() > 1 {
            let rest: Vec<Stmt<'r>> = out.split_off(unrolling.rest);
            let mut rounds: Vec<_> = unrolling
                .starts
                .iter()
                .rev()
                .map(|&start| out.split_off(start))
                .collect();
            rounds.reverse();
            out.push(Kind::Rounds(rounds).at(self.span));
            out.extend(rest);
        }
    }
}
