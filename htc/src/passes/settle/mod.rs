//! Settling: all that can be known of a page is worked out now, for each of its [variants](crate::variant).
//!
//! This is partial evaluation. `stage` walks through the page with the linker's own functions, and leaves the statements
//! that wait for the request. `variants` does that for each combination of the page's `choices`, and `rolling` turns what
//! is left into one piece of code and a table. What would go wrong on the way is gathered in `mistakes`.
//!
//! No answer changes by any of it. The page as folding alone leaves it is the *unsettled* page, which is the measure of
//! that: it decides which parts of the request count as read, and it goes into the object where settling gives up.

mod choices;
mod constants;
mod exprs;
mod foregone;
mod loops;
mod mistakes;
mod noticing;
mod rolling;
mod routines;
mod shared_text;
mod stage;
mod stmts;
mod variants;
mod writing;

use std::collections::HashSet;

use self::choices::{Choice, Chosen};
use self::mistakes::{Mistakes, Report};
use self::routines::{Registers, Routines};
use self::stage::{Page, Unsettled};
use self::variants::{Observer, Variants};
use super::{fold, prune};
use crate::codes::Code;
use crate::emit;
use crate::ir::{Expr, NodeMut, Program};
use crate::purpose::Purpose;
use crate::session::{Reported, Session};
use crate::source::Span;
use crate::variant::{Outline, Variant};

/// Settles the `escaped` page. `page` comes as that page after folding, and goes into the object afterwards.
///
/// Tells whether the page has been checked for mistakes.
pub fn run<'a>(
    session: &mut Session<'a>,
    mut escaped: Program<'a>,
    page: &mut Program<'a>,
) -> Result<bool, Reported> {
    drop_idle_inputs(&mut escaped, page);
    let mut outcome = settle(session, &escaped, true);
    if let (Err(Unsettled::GivenUp), Some(choosing)) =
        (&outcome, choices::split(&escaped.main).0.last())
    {
        let message = "this page has too many or too costly variants to work out, so they stay unsettled and unchecked";
        let cure = "choose by fewer values, or let each variant go through less of the data";
        if session.purpose != Purpose::Preview {
            session.warn(Code::Limit, choosing.span, message, cure);
        }
        outcome = settle(session, &escaped, false);
    }
    match outcome {
        Ok((settled, reports)) => {
            report(session, reports)?;
            // Any interpreter can link a classic object, so a page that has become one stays so.
            if !emit::is_classic(page) && !settled.blocks().any(constants::compares_identity) {
                *page = with_folded_routines(session, settled);
            }
            Ok(true)
        }
        Err(Unsettled::PastLimit(span, error)) => {
            let cure = "every request would fail here; correct the template or its data";
            Err(session.error(Code::LinkFailure, span, error.cause(), cure))
        }
        Err(Unsettled::GivenUp) => {
            tell_build_of_unsettled(session, page);
            Ok(false)
        }
    }
}

/// Unless it `takes_choices`, those wait for the request like any other value.
fn settle<'a>(
    session: &mut Session<'a>,
    program: &Program<'a>,
    takes_choices: bool,
) -> Result<(Program<'a>, Vec<Report>), Unsettled> {
    let (choosing, rest) = choices::split(&program.main);
    let mut choices: Vec<_> = choosing.iter().filter_map(Choice::made_by).collect();
    let skips_choices = !choices.is_empty() && !takes_choices;
    if skips_choices {
        choices.clear();
    }
    let most = session.purpose.most_variants();
    let count = variants::count(&choices, &Chosen::default(), most);
    if count > most {
        return Err(Unsettled::GivenUp);
    }
    let data_names = session
        .settings
        .data
        .iter()
        .filter_map(|data| data.name.clone());
    let mut page = Page {
        routines: Routines::of(program),
        registers: Registers::of(program),
        mistakes: Mistakes::new(&session.data_origins, data_names.collect()),
        schemes: session.settings.schemes.join(" "),
    };
    let (arena, notes) = (session.rt.arena(), &mut session.for_build);
    let mut add_variant = |variant: &Variant<'_>| notes.add_variant(variant);
    let observer: Observer = session.purpose.is_for_site().then_some(&mut add_variant);
    let main = Variants::new(&mut page, arena, observer, (&choosing, &choices), count)
        .settle(choosing, rest)?;
    let mut reports = page.mistakes.reports();
    // A branch that waits for a choice may be one that no variant takes.
    reports.retain(|report| report.is_error || !skips_choices);
    let settled = Program {
        main,
        routines: program.routines.clone(),
        is_global: page.registers.is_global,
    };
    Ok((settled, reports))
}

fn report(session: &mut Session<'_>, reports: Vec<Report>) -> Result<(), Reported> {
    for Report {
        is_error,
        code,
        span,
        message,
        cure,
    } in reports
    {
        match is_error {
            true => _ = session.fault(code, span, message, cure),
            false => session.warn(code, span, message, cure),
        }
    }
    session.checkpoint()
}

fn tell_build_of_unsettled(session: &mut Session<'_>, page: &Program<'_>) {
    if session.purpose.is_for_site() {
        let mut outline = Outline::default();
        page.blocks().for_each(|block| outline.add(block));
        session.for_build.add_variant(&Variant {
            parameters: &[],
            has_other_choice: false,
            files: &[],
            fails: false,
            outline: &outline,
        });
    }
}

/// The routines that still run at link time get their `const` data, as they do in the unsettled page.
fn with_folded_routines<'a>(session: &mut Session<'a>, mut settled: Program<'a>) -> Program<'a> {
    prune::drop_unreached_routines(&mut settled);
    let main = std::mem::take(&mut settled.main);
    fold::run(session, &mut settled, fold::Knowledge::Data);
    Program { main, ..settled }
}

/// Takes out of `program` the inputs that the unsettled page does not read, and keeps all others even if they go unused.
///
/// To read a cookie makes an answer private, so the settled page must read just what the unsettled one reads.
fn drop_idle_inputs<'a>(program: &mut Program<'a>, unsettled: &mut Program<'a>) {
    let mut read = HashSet::new();
    for block in unsettled.blocks_mut() {
        for_inputs(NodeMut::Block(block), Span::default(), &mut |input, _| {
            _ = read.insert(input)
        });
    }
    for block in program.blocks_mut() {
        for_inputs(
            NodeMut::Block(block),
            Span::default(),
            &mut |input, expr| {
                if !read.contains(&input) {
                    *expr = Expr::NULL;
                }
            },
        );
    }
}

/// Calls `each` with every input in `node`, which it names by the place of its statement and by its number.
fn for_inputs<'a>(
    mut node: NodeMut<'_, 'a>,
    mut span: Span,
    each: &mut impl FnMut((Span, u8), &mut Expr<'a>),
) {
    match &mut node {
        NodeMut::Stmt(stmt) => span = stmt.span,
        NodeMut::Expr(expr) => {
            if let Expr::Input(input, _) = **expr {
                each((span, input as u8), expr);
            }
        }
        NodeMut::Block(_) => {}
    }
    node.parts(&mut |part| for_inputs(part, span, each));
}
