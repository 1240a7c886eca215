//! Pruning: routines that nothing invokes, and computations that nothing reads.

use htld_core::functions::{Effect, Func};
use htld_core::object::Input;

use crate::ir::{Block, Expr, Kind, Node, NodeMut, Program, Routine, Stmt, visit};

pub fn run(program: &mut Program<'_>) {
    if !program.routines.is_empty() {
        drop_unreached_routines(program);
    }
    let mut reads = vec![0; program.is_global.len()];
    program
        .blocks()
        .for_each(|block| count_reads(Node::Block(block), &mut reads, 1));
    let Program { main, routines, .. } = program;
    routines
        .iter_mut()
        .map(|routine| &mut routine.body)
        .chain([main])
        .for_each(|block| prune(block, &mut reads));
}

pub fn drop_unreached_routines(program: &mut Program<'_>) {
    let mut is_reached = vec![false; program.routines.len()];
    let mut pending = vec![&program.main];
    while let Some(block) = pending.pop() {
        visit(Node::Block(block), &mut |node| {
            if let Node::Expr(Expr::Closure(id, _)) = node
                && !std::mem::replace(&mut is_reached[id.0 as usize], true)
            {
                pending.push(&program.routines[id.0 as usize].body);
            }
        });
    }
    // Routines are known by their index, so they are emptied and keep their place.
    program
        .routines
        .iter_mut()
        .zip(is_reached)
        .filter(|pair| !pair.1)
        .for_each(|pair| *pair.0 = Routine::default());
}

fn count_reads(node: Node<'_, '_>, reads: &mut [isize], step: isize) {
    visit(node, &mut |node| {
        if let Node::Expr(Expr::Local(local))
        | Node::Stmt(Stmt {
            kind: Kind::OpenGuard { place: local, .. },
            ..
        }) = node
        {
            reads[local.index()] += step;
        }
    });
}

/// Goes backwards, so that dropping a statement can free those that fed it.
fn prune(block: &mut Block<'_>, reads: &mut [isize]) {
    let mut kept = Vec::with_capacity(block.len());
    while let Some(mut stmt) = block.pop() {
        prune_parts(NodeMut::Stmt(&mut stmt), reads);
        match stmt.kind {
            Kind::Measure { body, wrote } if reads[wrote.index()] == 0 => {
                kept.extend(body.into_iter().rev())
            }
            _ if is_idle(&stmt, reads) => count_reads(Node::Stmt(&stmt), reads, -1),
            _ => kept.push(stmt),
        }
    }
    block.extend(kept.into_iter().rev());
}

fn prune_parts(node: NodeMut<'_, '_>, reads: &mut [isize]) {
    let mut parts = Vec::new();
    node.parts(&mut |part| parts.push(part));
    for part in parts.into_iter().rev() {
        if let NodeMut::Block(block) = part {
            prune(block, reads)
        } else {
            prune_parts(part, reads)
        }
    }
}

fn is_idle(stmt: &Stmt<'_>, reads: &[isize]) -> bool {
    let is_unread = stmt.target().is_none_or(|local| reads[local.index()] == 0);
    let mut is_idle = is_unread
        && matches!(
            stmt.kind,
            Kind::Assign(..) | Kind::If { .. } | Kind::For { .. }
        );
    Node::Stmt(stmt).parts(&mut |part| is_idle = is_idle && is_harmless(part));
    is_idle
}

/// Whether `node` neither writes, nor changes anything, nor fails.
fn is_harmless(node: Node<'_, '_>) -> bool {
    let is_total = |func: &Func| func.effect() == Effect::Total;
    let mut harmless = match &node {
        Node::Stmt(_) => false,
        Node::Expr(Expr::Call(func, _) | Expr::Field { fallback: func, .. }) => is_total(func),
        Node::Expr(Expr::Input(Input::View, path)) => path.is_empty(),
        Node::Expr(Expr::Input(input, _)) if crate::ir::steers_answer(*input) => false,
        Node::Expr(Expr::Input(input, _)) => !matches!(
            input,
            Input::Chosen
                | Input::NamedView
                | Input::Url
                | Input::ReadData
                | Input::FileSize
                | Input::FileTime
                | Input::Extern
                | Input::Log
                | Input::Save
        ),
        _ => true,
    };
    node.parts(&mut |part| harmless = harmless && is_harmless(part));
    harmless
}
