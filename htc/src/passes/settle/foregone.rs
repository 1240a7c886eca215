//! Tests that wait for the request, but whose result is foregone, as in `if query.full and post.get('note')` for a post
//! without a note. The branch that such a test never takes stays in the page, but its mistakes are not reported.

use htld_core::functions::basic;

use crate::ir::{Expr, Kind, Local, Node, Stmt, assigned_locals};

/// The parts of a test are computed just before it, so the search for them ends after this many statements.
const MOST_STEPS: usize = 32;

/// The truth that `test` has for each request, if that follows from the statements `before` it.
pub fn truth(test: &Expr<'_>, before: &[Stmt<'_>]) -> Option<bool> {
    truth_given(
        test,
        &before[before.len().saturating_sub(MOST_STEPS)..],
        None,
    )
}

/// `given` is a local that the branch around this place has tested, with the truth that it has here.
fn truth_given(expr: &Expr<'_>, before: &[Stmt<'_>], given: Option<(Local, bool)>) -> Option<bool> {
    match expr {
        Expr::Call(htld_core::functions::hypertag::dynamic::TRUTH, args) => {
            truth_given(args.first()?, before, given)
        }
        Expr::Call(basic::NOT, args) => truth_given(args.first()?, before, given).map(|own| !own),
        Expr::Choose(parts) => either(&parts[0], before, |is_taken, tested| {
            truth_given(&parts[if is_taken { 1 } else { 2 }], before, tested)
        }),
        Expr::Local(local) => match (given, last_assignment(*local, before)) {
            (Some((tested, truth)), _) if tested == *local => Some(truth),
            (_, Some((Kind::Assign(_, value), before))) => truth_given(value, before, given),
            (_, Some((Kind::If { arms, otherwise }, before))) if arms.len() == 1 => {
                either(&arms[0].test, before, |is_taken, tested| {
                    truth_given(
                        expr,
                        if is_taken { &arms[0].body } else { otherwise },
                        tested,
                    )
                })
            }
            _ => None,
        },
        _ => expr.known().map(|value| value.is_true()),
    }
}

/// The truth on which the branches agree that `test` can take.
fn either(
    test: &Expr<'_>,
    before: &[Stmt<'_>],
    of_branch: impl Fn(bool, Option<(Local, bool)>) -> Option<bool>,
) -> Option<bool> {
    let tested = tested_local(test, before);
    let of_branch = |is_taken| of_branch(is_taken, tested.map(|local| (local, is_taken)));
    match truth(test, before) {
        Some(is_taken) => of_branch(is_taken),
        None => of_branch(true).filter(|&one| of_branch(false) == Some(one)),
    }
}

/// The local whose truth `test` gives.
fn tested_local(test: &Expr<'_>, before: &[Stmt<'_>]) -> Option<Local> {
    match test {
        Expr::Call(htld_core::functions::hypertag::dynamic::TRUTH, args) => {
            tested_local(args.first()?, &[])
        }
        Expr::Local(local) => match last_assignment(*local, before) {
            Some((
                Kind::Assign(
                    _,
                    value @ Expr::Call(htld_core::functions::hypertag::dynamic::TRUTH, _),
                ),
                _,
            )) => tested_local(value, &[]),
            _ => Some(*local),
        },
        _ => None,
    }
}

/// The last statement of `block` that may assign `local`, and those before it.
fn last_assignment<'b, 'r>(
    local: Local,
    block: &'b [Stmt<'r>],
) -> Option<(&'b Kind<'r>, &'b [Stmt<'r>])> {
    let assigns = |stmt| assigned_locals(Node::Stmt(stmt)).contains(&local);
    let at = block.iter().rposition(assigns)?;
    Some((&block[at].kind, &block[..at]))
}
