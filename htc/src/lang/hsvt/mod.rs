//! Haplo Safe View Templates.
//!
//! `parser` checks a file against the grammar and the safety rules, and gives a tree. `lower` turns the trees of the
//! page and of the templates that it calls into the IR.

mod html;
mod lexer;
mod lower;
mod parser;
mod plural_rules;
mod tree;

use crate::ir::Block;
use crate::session::{Reported, Session};
use crate::source::Source;

pub fn lower<'a>(session: &mut Session<'a>, page: &'a Source<'a>) -> Result<Block<'a>, Reported> {
    session.declares_utf8 = true;
    let items = parser::parse(session, page)?;
    lower::page(session, page, items)
}
