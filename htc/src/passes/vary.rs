//! Declares, in a `Vary` header, each request header that the page can read.
//!
//! The linker adds those that a link does read, which covers included objects and names that are computed. Declaring the
//! rest gives all answers for one address the same `Vary`, and some caches keep only one.

use htld_core::object::Input;
use htld_core::vary::Vary;

use crate::ir::{Expr, Node, Program, visit};
use crate::session::Session;

pub fn run<'a>(session: &mut Session<'a>, program: &Program<'a>) {
    let mut vary = Vary::default();
    for block in program.blocks() {
        visit(Node::Block(block), &mut |node| match node {
            Node::Expr(Expr::Input(Input::Cookie | Input::Cookies, _)) => {
                vary.add_variable("HTTP_COOKIE")
            }
            Node::Expr(Expr::Input(Input::Env, args)) => {
                if let Some(Expr::Const(name) | Expr::Data(name)) = args.first() {
                    vary.add_variable(&String::from_utf8_lossy(
                        name.as_bytes().unwrap_or_default(),
                    ));
                }
            }
            _ => {}
        });
    }
    if let Some(names) = vary.to_value() {
        session
            .settings
            .headers
            .push(format!("Vary: {}", String::from_utf8_lossy(&names)));
    }
}
