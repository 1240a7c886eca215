//! A page that reads nothing at link time is linked now, by the real linker, and becomes plain text.

use std::cell::RefCell;

use htld_core::error::{Line, Place, place_of};
use htld_core::report::{Fault, Report};
use htld_core::world::Void;
use htld_core::{Linker, Object, Request};

use crate::codes::Code;
use crate::emit;
use crate::ir::{Expr, Kind, Node, Program, visit};
use crate::session::{Reported, Session};
use crate::source::Span;

/// Tells whether the page has become text.
pub fn run<'a>(session: &mut Session<'a>, program: &mut Program<'a>) -> Result<bool, Reported> {
    if program
        .main
        .iter()
        .all(|stmt| matches!(stmt.kind, Kind::Text(_)))
    {
        return Ok(true);
    }
    if program
        .blocks()
        .any(|block| reads_outside(Node::Block(block)))
    {
        return Ok(false);
    }
    let (object, spans) = emit::bare_program(session, program)?;
    let warnings = RefCell::new(Vec::new());
    let world = Void(|report: &Report<'_>| {
        if let Report::Outlived { place, fault, .. } = report {
            let cure = match fault {
                Fault::RefusedUrl { .. } => {
                    "correct the data, or name the scheme with --allow-scheme"
                }
                Fault::NoValue { .. } => "correct the template or its data",
            };
            warnings
                .borrow_mut()
                .push((locate(&spans, place), fault.to_string(), cure));
        }
    });
    let linked = Object::from_bytes("", object)
        .and_then(|object| Linker::new(&world).link(&object, &Request::new()));
    for (span, cause, cure) in warnings.take() {
        session.warn(Code::UnusableValue, span, cause, cure);
    }
    match linked {
        Ok(response) => {
            let text = Kind::Text(session.keep(response.to_vec())).at(Span::default());
            *program = Program {
                main: vec![text],
                ..Program::default()
            };
            Ok(true)
        }
        Err(error) => {
            let span = place_of(&error)
                .map(|place| locate(&spans, place))
                .unwrap_or_default();
            Err(session.error(
                Code::LinkFailure,
                span,
                error.cause(),
                "every request would fail here; correct the template or its data",
            ))
        }
    }
}

fn reads_outside(node: Node<'_, '_>) -> bool {
    let mut reads = false;
    visit(node, &mut |node| {
        reads |= matches!(node, Node::Expr(Expr::Input(..)))
            || matches!(node, Node::Stmt(stmt) if matches!(stmt.kind, Kind::Include(_)));
    });
    reads
}

/// The object of [`emit::bare_program`] has the index of a span where others have a line.
fn locate(spans: &[Span], place: &Place) -> Span {
    match place.line {
        Line::OfTemplate { line: index, .. } => spans.get(index).copied().unwrap_or_default(),
        _ => Span::default(),
    }
}
