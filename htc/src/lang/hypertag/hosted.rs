//! The expressions by which a script turns to its [host](crate::host).

use htld_core::functions::basic;
use htld_core::object::Input;

use crate::ir::Expr;
use crate::lang::hypertag::host::{Fault, Service};
use crate::session::Session;

/// A call of `service`. `named` is a mapping, or null.
pub fn ask<'a>(service: Service, args: Vec<Expr<'a>>, named: Expr<'a>) -> Expr<'a> {
    let name = Expr::constant(service.name());
    Expr::Input(
        Input::Extern,
        vec![name, Expr::Call(basic::TUPLE, args), named],
    )
}

/// Fails with the host's exception for `fault`.
pub fn failure<'a>(session: &Session<'a>, fault: Fault, cause: &str) -> Expr<'a> {
    let args = [fault.name(), cause].map(|text| Expr::constant(session.keep(text)));
    ask(Service::Fail, args.into(), Expr::NULL)
}
