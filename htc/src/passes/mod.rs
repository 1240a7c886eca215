//! The passes over the IR, in their order.

mod contexts;
mod fold;
mod guards;
mod language;
mod origins;
mod precompute;
mod prune;
mod unpublished;
mod vary;

use crate::ir::Program;
use crate::session::{Reported, Session};

pub fn run<'a>(session: &mut Session<'a>, program: &mut Program<'a>) -> Result<(), Reported> {
    language::run(session, program);
    // Data stays unknown at first, so that a page is escaped alike whether its data comes now or at link time.
    fold::run(session, program, fold::Knowledge::Author);
    prune::run(program);
    if session.is_for_site {
        unpublished::run(session, program);
    }
    let raw_data = origins::run(session, program);
    contexts::run(session, program);
    session.checkpoint()?;
    // No encoder changes after this.
    if !session.settings.page_type().lacks_entities() {
        raw_data.warn(session, program);
    }
    // What fails by the linker's rules may not fail by a host's.
    if session.host.is_some() || !precompute::run(session, program)? {
        fold::run(session, program, fold::Knowledge::Data);
        prune::run(program);
    }
    vary::run(session, program);
    Ok(())
}
