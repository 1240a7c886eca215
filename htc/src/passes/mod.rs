//! The passes over the IR, in their order.

mod contexts;
mod fold;
mod guards;
mod hoist;
mod language;
mod missing_keys;
mod origins;
mod own_address;
mod precompute;
mod prune;
mod shapes;
mod trim;
mod unpublished;
mod vary;

use crate::ir::Program;
use crate::session::{Reported, Session};
use crate::variant::{Outline, Variant};

/// Takes `program` from what a front end has made to what is written into the object.
pub fn run<'a>(session: &mut Session<'a>, program: &mut Program<'a>) -> Result<(), Reported> {
    own_address::run(session, program);
    language::run(session, program);
    // Data stays unknown at first, so that a page is escaped alike whether its data comes now or at link time.
    fold::run(session, program, fold::Knowledge::Author);
    prune::run(program);
    if session.purpose.is_for_site() {
        unpublished::run(session, program);
    }
    // Find which values a visitor has a say in, and then give each value the encoder for its place in the page.
    let raw_data = origins::run(session, program);
    contexts::run(session, program);
    session.checkpoint()?;
    // No encoder changes after this.
    if !session.settings.page_type().lacks_entities() {
        raw_data.warn(session, program);
    }
    // A page that reads nothing at link time becomes text. In any other, the `const` data is folded in now.
    let has_become_text = session.purpose.links_ahead() && precompute::run(session, program)?;
    if !has_become_text {
        fold::run(session, program, fold::Knowledge::Data);
        prune::run(program);
    }
    vary::run(session, program);
    if session.purpose.links_ahead() {
        // Find what the page can still read of its data, report the keys that are not there, and drop the rest.
        let shapes = shapes::of(program);
        missing_keys::run(session, &shapes);
        trim::run(session, program, &shapes);
        hoist::run(program);
    }
    if session.purpose.is_for_site() {
        let mut outline = Outline::default();
        program.blocks().for_each(|block| outline.add(block));
        session.for_build.add_variant(&Variant {
            parameters: &[],
            has_other_choice: false,
            files: &[],
            fails: false,
            outline: &outline,
        });
    }
    Ok(())
}
