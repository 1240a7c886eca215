//! Hypertag: blocks by indentation, with expressions in the manner of Python.
//!
//! A script is parsed, its names are resolved, and it is then run as far as deploy time allows. That gives a DOM whose
//! leaves may be values of link time, and among whose nodes stand the loops and branches that are left. Rendering
//! that DOM settles the white space, and gives the IR.

mod dom;
mod elements;
mod eval;
pub mod host;
mod hosted;
mod library;
mod parse;
mod render;
mod resolve;
mod syntax;

use htld_core::Error;

use self::host::{Fault, Findings, Host};
use crate::codes::Code;
use crate::ir::Block;
use crate::purpose::Purpose;
use crate::session::{Reported, Session};
use crate::source::{Source, Span};

pub fn lower<'a>(session: &mut Session<'a>, page: &'a Source<'a>) -> Result<Block<'a>, Reported> {
    lower_for(None, &mut Findings::default(), session, page)
}

/// Lowers a script whose modules and values are those of `host`, if there is one.
pub fn lower_for<'a>(
    host: Option<&'a Host>,
    findings: &mut Findings,
    session: &mut Session<'a>,
    page: &'a Source<'a>,
) -> Result<Block<'a>, Reported> {
    session.declares_utf8 = true;
    let script = resolve::script(session, page, host, findings)?;
    let block = eval::run(session, &script).and_then(|items| render::page(session, &items));
    block.map_err(|stop| stop.report(session, findings))
}

/// Why evaluation does not go on.
#[derive(Debug)]
enum Stop {
    /// The script's own failure, which a `try` catches. In a branch of link time, it happens only then.
    Failed(Span, String),
    /// What is named here is needed at deploy time, and is not known until link time.
    TooEarly(Span, &'static str),
    /// A message and its cure.
    Refused(Span, String, &'static str),
    /// A tag is used wrongly, which no `try` catches.
    Misused(Span, String, Fault),
    Reported(Reported),
}

type Outcome<T> = Result<T, Stop>;

impl Stop {
    fn from_error(span: Span, error: &Error) -> Stop {
        match htld_core::error::is_catchable(error) {
            true => Stop::Failed(span, error.cause().into()),
            false => Stop::Refused(
                span,
                error.cause().into(),
                "look for a loop that never ends, or a value that is vast",
            ),
        }
    }

    fn report(self, session: &mut Session<'_>, findings: &mut Findings) -> Reported {
        match self {
            Stop::Failed(..) => findings.blame(session, Fault::Type),
            Stop::Misused(_, _, fault) => findings.blame(session, fault),
            _ => {}
        }
        match self {
            Stop::Failed(span, cause) => session.error(
                Code::LinkFailure,
                span,
                cause,
                "correct it; where it may rightly fail, use `?` or `try`",
            ),
            Stop::TooEarly(span, what) => {
                let cure = match session.purpose {
                    Purpose::Host => {
                        "a script is compiled before its variables are known; choose with `if` blocks"
                    }
                    _ => {
                        "give the data at deploy time with --const, and keep the request out of this"
                    }
                };
                session.error(
                    Code::NeedsConst,
                    span,
                    format!("{what} cannot wait for link time"),
                    cure,
                )
            }
            Stop::Refused(span, message, cure) => {
                session.error(Code::HypertagUnsupported, span, message, cure)
            }
            Stop::Misused(span, message, _) => {
                let cure = "an HTML tag takes named attributes, and a void one no body";
                session.error(Code::HypertagUnsupported, span, message, cure)
            }
            Stop::Reported(reported) => reported,
        }
    }
}

impl From<Reported> for Stop {
    fn from(reported: Reported) -> Stop {
        Stop::Reported(reported)
    }
}
