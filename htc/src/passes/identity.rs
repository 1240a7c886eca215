//! Finds the pages that ask whether two collections are one and the same, as Hypertag's `row is current` does.
//!
//! Settling copies collections into its tables, and a copy is not the same as its original. So such a page is checked
//! like any other, but goes into its object unsettled.

use htld_core::functions::hypertag::{dynamic, members};

use crate::ir::{Expr, Node, Program, visit};

pub fn is_compared(program: &Program<'_>) -> bool {
    let may_be_collection = |arg: &Expr<'_>| {
        (arg.known()).is_none_or(|value| value.item_count().or(value.entry_count()).is_some())
    };
    let mut is_compared = false;
    for block in program.blocks() {
        visit(Node::Block(block), &mut |node| {
            if let Node::Expr(Expr::Call(dynamic::IS | members::IS_NOT, args)) = node {
                is_compared |= args.iter().all(may_be_collection);
            }
        });
    }
    is_compared
}
