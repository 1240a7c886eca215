//! The driver's part in live pages, which carry a second object for the browser.

use htld_core::encode::Encoder;

use crate::codes::Code;
use crate::ir::{Carried, Expr, Kind, Program, Stmt};
use crate::session::{Reported, Session};
use crate::source::Span;
use crate::{emit, passes};

/// Compiles the carried page, and gives the statement that hands its object to the carrying one.
pub fn hand_over<'a>(
    session: &mut Session<'a>,
    carried: Carried<'a>,
) -> Result<Stmt<'a>, Reported> {
    let mut program = Program {
        main: carried.body,
        ..session.program.clone()
    };
    passes::run_without_settling(session, &mut program)?;
    let object = emit::without_settings(session, &program)?;
    let object = Expr::constant(session.keep(Encoder::Base64.to_vec(&object)));
    Ok(Kind::Assign(carried.object, object).at(Span::default()))
}

/// Refuses a page that is to be a plain file, unless the passes have left nothing of it but text.
pub fn check_document(
    session: &mut Session<'_>,
    program: &Program<'_>,
    page: Span,
) -> Result<(), Reported> {
    if program
        .main
        .iter()
        .all(|stmt| matches!(stmt.kind, Kind::Text(_)))
    {
        return Ok(());
    }
    Err(session.error(
        Code::LivePage,
        page,
        "this page is to be linked only in the browser, but a setting of it needs a server",
        "take its data from `<hy-get>` or a `const` with a fixed path, and set no status, redirect or computed header",
    ))
}
