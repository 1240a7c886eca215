//! The passes over the IR, in their order.

mod contexts;
mod fold;
mod guards;
mod hoist;
mod language;
mod missing_keys;
mod origins;
mod own_address;
mod prune;
pub mod relocate;
mod settle;
mod shapes;
mod trim;
mod unpublished;
mod vary;
mod zone;

use crate::ir::Program;
use crate::session::{Reported, Session};

/// Takes `program` from what a front end has made to what is written into the object.
pub fn run<'a>(session: &mut Session<'a>, program: &mut Program<'a>) -> Result<(), Reported> {
    if !session.purpose.links_ahead() {
        return run_without_settling(session, program);
    }
    choose_encoders(session, program)?;
    let escaped = program.clone();
    let complaints = fold_data(session, program);
    // Work out each variant as far as it is known, and report what would go wrong in it.
    if !settle::run(session, escaped, program)? {
        complaints.warn(session);
    }
    // Find what the page can still read of its data, report the keys that are not there, and drop the rest.
    let shapes = shapes::of(program);
    missing_keys::run(session, &shapes);
    trim::run(session, program, &shapes);
    hoist::run(program);
    Ok(())
}

/// [`run`] for a page that is linked by other rules than the build's: in a browser, or by a host's functions.
pub fn run_without_settling<'a>(
    session: &mut Session<'a>,
    program: &mut Program<'a>,
) -> Result<(), Reported> {
    choose_encoders(session, program)?;
    fold_data(session, program).warn(session);
    Ok(())
}

/// No encoder changes after this.
fn choose_encoders<'a>(
    session: &mut Session<'a>,
    program: &mut Program<'a>,
) -> Result<(), Reported> {
    own_address::run(session, program);
    language::run(session, program);
    zone::run(session, program);
    // Data stays unknown at first, so that a page is escaped alike whether its data comes now or at link time.
    fold::run(session, program, fold::Knowledge::Author).warn(session);
    prune::run(program);
    if session.purpose.is_for_site() {
        unpublished::run(session, program);
    }
    relocate::run(session, program);
    // Find which values a visitor has a say in, and then give each value the encoder for its place in the page.
    let raw_data = origins::run(session, program);
    contexts::run(session, program);
    session.checkpoint()?;
    if !session.settings.page_type().lacks_entities() {
        raw_data.warn(session, program);
    }
    Ok(())
}

/// Folds in the `const` data. What the page can read of a request is final after this.
fn fold_data<'a>(session: &mut Session<'a>, program: &mut Program<'a>) -> fold::Complaints {
    let complaints = fold::run(session, program, fold::Knowledge::Data);
    prune::run(program);
    vary::run(session, program);
    complaints
}
