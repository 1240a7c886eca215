//! A site's build publishes no partials and no dot files, so none of its pages can count on one at link time.

use htld_core::functions::basic;
use htld_core::object::Input;
use htld_core::path::unmark;

use crate::codes::Code;
use crate::ir::{Expr, Kind, Node, Program, visit};
use crate::session::Session;
use crate::site_file::Fates;
use crate::source::Span;

const CURE: &str = "rename it, so that no name in its path starts with `_` or a dot";

pub fn run(session: &mut Session<'_>, program: &Program<'_>) {
    let mut included: Vec<_> = [&session.settings.header_file, &session.settings.footer_file]
        .into_iter()
        .flatten()
        .map(|file| (Span::default(), file.clone().into_bytes()))
        .collect();
    let fates = session.fates();
    let (mut read, mut span) = (Vec::new(), Span::default());
    for block in program.blocks() {
        visit(Node::Block(block), &mut |node| match node {
            Node::Stmt(stmt) => {
                span = stmt.span;
                if let Kind::Include(include) = &stmt.kind
                    && !include.is_optional
                {
                    included.push((span, shape(&include.path)));
                }
            }
            Node::Expr(Expr::Input(Input::View | Input::NamedView | Input::ReadData, path)) => {
                read.extend(path.first().map(|path| (span, shape(path))));
            }
            _ => {}
        });
    }
    for (span, message) in included.into_iter().filter_map(|file| fault(fates, file)) {
        session.error(Code::Unpublished, span, message, CURE);
    }
    for (span, path) in read
        .iter()
        .filter(|(_, path)| starts_as_if_from_root(session, path))
        .collect::<Vec<_>>()
    {
        let message = format!(
            "`{}` is taken for a full path on the server",
            String::from_utf8_lossy(path)
        );
        session.warn(
            Code::BadPath,
            *span,
            message,
            "leave out the first slash, and it starts from the root of data",
        );
    }
    // Data may have a root of its own.
    for (span, message) in read.into_iter().filter_map(|file| fault(fates, file)) {
        session.warn(
            Code::Unpublished,
            span,
            message,
            format!("{CURE}, or deploy it apart and set HTLD_DATA"),
        );
    }
}

/// The path with `*` for each value.
fn shape(path: &Expr<'_>) -> Vec<u8> {
    match path {
        Expr::Call(basic::CONCAT, parts) => parts.iter().flat_map(shape).collect(),
        _ => unmark(path.as_text().unwrap_or(b"*"), None),
    }
}

fn fault(fates: Fates, (span, shape): (Span, Vec<u8>)) -> Option<(Span, String)> {
    let file = shape.split(|&byte| byte == b'?').next()?;
    // A full path is the deployer's own, and the names above the root are part of it.
    let is_there = file.starts_with(b"/") || fates.of(&without_dot_segments(file)).is_published();
    let message = || {
        format!(
            "`{}` is read at link time, but the build does not publish it",
            String::from_utf8_lossy(file)
        )
    };
    (!is_there).then(|| (span, message()))
}

fn without_dot_segments(path: &[u8]) -> Vec<u8> {
    htld_core::path::resolve_relative(path)
        .map(|target| target.path)
        .unwrap_or_default()
}

/// Whether `path` starts with a slash and then a name that the site has.
fn starts_as_if_from_root(session: &Session<'_>, path: &[u8]) -> bool {
    let first = path
        .strip_prefix(b"/")
        .and_then(|rest| rest.split(|&byte| byte == b'/').next());
    first.is_some_and(|name| session.locate(name).exists())
}
