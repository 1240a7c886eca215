//! Compiles in the zone that the site file names, since a small host may have no zone files.

use htld_core::object::Input;

use crate::ir::{Expr, NodeMut, Program};
use crate::session::Session;

pub fn run<'a>(session: &Session<'a>, program: &mut Program<'a>) {
    if let Some(zone) = session.site.hosting.zone {
        for block in program.blocks_mut() {
            fill_in(NodeMut::Block(block), zone);
        }
    }
}

fn fill_in(mut node: NodeMut<'_, '_>, zone: &'static [u8]) {
    if let NodeMut::Expr(expr) = &mut node {
        match expr {
            Expr::Input(Input::Zone, _) => **expr = Expr::constant(zone),
            Expr::Input(Input::FormatTime, args) => {
                args.resize(3, Expr::NULL);
                args.push(Expr::constant(zone));
            }
            _ => {}
        }
    }
    node.parts(&mut |part| fill_in(part, zone));
}
