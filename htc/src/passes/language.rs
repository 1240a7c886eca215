//! Gives `htld.lang` the site's languages, and has it chosen once, before all else in the page.

use htld_core::object::Input;

use crate::codes::Code;
use crate::ir::{Expr, Kind, NodeMut, Program};
use crate::session::Session;
use crate::source::Span;

pub fn run<'a>(session: &mut Session<'a>, program: &mut Program<'a>) {
    let languages = &session.site.languages;
    let local = (languages.len() > 1).then(|| program.local());
    let only = || Expr::constant(languages.first().map_or("en", String::as_str));
    let value = local.map_or_else(only, Expr::from);
    let mut first_use = None;
    for block in program.blocks_mut() {
        replace(
            NodeMut::Block(block),
            &value,
            Span::default(),
            &mut first_use,
        );
    }
    match (first_use, local) {
        (Some(span), Some(local)) => {
            program.is_global[local.index()] = true;
            let by_request = Expr::named(Input::Language, session.keep(languages.join(" ")));
            let choice = session.language_of_entry().unwrap_or(by_request);
            program.main.insert(0, Kind::Assign(local, choice).at(span));
        }
        (Some(span), None) if languages.is_empty() => {
            let message = "the site has no languages, so `htld.lang` is always `en`";
            session.warn(
                Code::Translation,
                span,
                message,
                r#"list them in htld.toml: languages = ["en", "de"]"#,
            );
        }
        _ => {}
    }
}

fn replace<'a>(
    node: NodeMut<'_, 'a>,
    value: &Expr<'a>,
    mut span: Span,
    first_use: &mut Option<Span>,
) {
    match node {
        NodeMut::Expr(expr @ Expr::Input(Input::Language, _)) => {
            *expr = value.clone();
            first_use.get_or_insert(span);
        }
        node => {
            if let NodeMut::Stmt(stmt) = &node {
                span = stmt.span;
            }
            node.parts(&mut |part| replace(part, value, span, first_use));
        }
    }
}
