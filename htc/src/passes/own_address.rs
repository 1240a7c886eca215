//! Gives `htld.base` its value, and `htld.path` its own: the page's address, with the value of each slot in its place.

use htld_core::object::Input;

use crate::address::{AddressPart, LANGUAGE_SLOT, PageAddresses, SLOT_ENCODER, encode_path};
use crate::collections::ENTRY_PARAMETER;
use crate::ir::{Expr, NodeMut, Program};
use crate::session::Session;

pub fn run<'a>(session: &Session<'a>, program: &mut Program<'a>) {
    let mut value = None;
    let mut value = || value.get_or_insert_with(|| address(session)).clone();
    for block in program.blocks_mut() {
        replace(session, NodeMut::Block(block), &mut value);
    }
}

fn replace<'a>(session: &Session<'a>, node: NodeMut<'_, 'a>, value: &mut dyn FnMut() -> Expr<'a>) {
    match node {
        NodeMut::Expr(expr) if expr.is_own_address() => *expr = value(),
        NodeMut::Expr(expr) if expr.is_base() => {
            *expr = finished(session, session.site.base().url())
        }
        node => node.parts(&mut |part| replace(session, part, value)),
    }
}

/// A part of an address that has the base already. It counts as data there, since only the author's URLs are relocated.
fn finished<'a>(session: &Session<'a>, text: &str) -> Expr<'a> {
    match session.site.relocation() {
        "" => Expr::constant(session.keep(text)),
        _ => Expr::Data(session.keep(text).into()),
    }
}

fn address<'a>(session: &Session<'a>) -> Expr<'a> {
    let addresses = PageAddresses::of_page(session);
    let lower = |part: &AddressPart| match part {
        AddressPart::Text(text) => finished(session, text),
        AddressPart::Slot(name) => slot_value(session, name),
        AddressPart::Entry => Expr::named(Input::Param, ENTRY_PARAMETER.as_bytes()),
    };
    match addresses.parts() {
        [only] => lower(only),
        parts => Expr::concat(parts.iter().map(lower).collect()),
    }
}

fn slot_value<'a>(session: &Session<'a>, name: &str) -> Expr<'a> {
    if name == LANGUAGE_SLOT && !session.site.languages.is_empty() {
        return Expr::language();
    }
    // A web server can run the object under its own name, with the slot empty. Two slashes would then start a host.
    let own_name = session.keep(encode_path(format!("[{name}]").as_bytes()));
    let value = Expr::named(Input::Param, session.keep(name));
    (value.clone()).choose(value.encoded(SLOT_ENCODER), Expr::constant(own_name))
}
