//! A page that reads nothing at link time is linked now, by the real linker, and becomes plain text.

use std::sync::{Arc, Mutex};

use htld_core::error::place_of;
use libhtld::{Host, Linker, Object, Request};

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
    let log = Log::default();
    let (object, spans) = emit::bare_program(session, program)?;
    let linked = Object::from_bytes("", object).and_then(|object| {
        Linker::new()
            .host(log.clone())
            .link(&object, &Request::new())
    });
    for line in log.0.lock().iter().flat_map(|lines| lines.iter()) {
        let (place, cause) = line.split_once("): ").unwrap_or(("", line));
        let is_about_scheme = cause.starts_with("refused the URL");
        let cure = if is_about_scheme {
            "correct the data, or name the scheme with --allow-scheme"
        } else {
            "correct the template or its data"
        };
        session.warn(locate(&spans, place), cause, cure);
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
            let span = locate(&spans, place_of(&error).unwrap_or_default());
            Err(session.error(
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

/// The span that the linker names as ` (file:index)`.
fn locate(spans: &[Span], place: &str) -> Span {
    let index = place
        .trim_end_matches(')')
        .rsplit_once(':')
        .and_then(|(_, index)| index.parse::<usize>().ok());
    index
        .and_then(|index| spans.get(index))
        .copied()
        .unwrap_or_default()
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<String>>>);

impl Host for Log {
    fn log(&self, line: &str) {
        self.0
            .lock()
            .iter_mut()
            .for_each(|lines| lines.push(line.into()));
    }
}
