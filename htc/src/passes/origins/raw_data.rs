//! The warning for data that is written as markup without a word from the author.
//!
//! Data of link time can change after the page was looked over, and any string in it may be a stranger's.

use std::collections::HashSet;

use htld_core::encode::Encoder;

use crate::codes::Code;
use crate::ir::{Expr, Hole, Kind, Node, Program, Stmt, Trust, visit};
use crate::session::Session;
use crate::source::Span;

/// The places where such data goes out raw, unless the context pass finds that they do not lie among elements.
#[derive(Default)]
pub struct RawData(HashSet<Span>);

impl RawData {
    pub(super) fn add(&mut self, span: Span) {
        self.0.insert(span);
    }

    /// Warns of those that are still raw after the context pass.
    pub fn warn(&self, session: &mut Session<'_>, program: &Program<'_>) {
        const MESSAGE: &str =
            "data is written as markup here, so whoever can change it can put tags into the page";
        const CURE: &str = "write it in a `|` block or through `escape`; if it is markup that you trust, pass it through `safe`";
        for block in program.blocks().filter(|_| !self.0.is_empty()) {
            visit(Node::Block(block), &mut |node| {
                if let Node::Stmt(Stmt {
                    span,
                    kind: Kind::Write(hole),
                }) = node
                    && self.0.contains(span)
                    && is_raw(hole)
                {
                    session.warn(Code::RawData, *span, MESSAGE, CURE);
                }
            });
        }
    }
}

/// The context pass gives a hole an encoder, or puts a computation around its value.
fn is_raw(hole: &Hole<'_>) -> bool {
    let is_encoded = match &hole.value {
        Expr::Call(func, _) => func.on_markup().drops_tags(),
        Expr::After(..) => true,
        _ => false,
    };
    hole.trust == Trust::Markup && hole.encoder == Encoder::Raw && !is_encoded
}
