//! Writing objects: classic whenever instructions 0 to 7 can say the page, and else a program.

mod classic;
mod program;

use std::io::Write;

use htld_core::object::VERSION;

use crate::codes::Code;
use crate::ir::Program;
use crate::session::{Reported, Session};
use crate::source::Span;

/// The instructions that have offsets, and all that follows the blank line.
#[derive(Default)]
struct Linkage {
    instructions: Vec<u8>,
    body: Vec<u8>,
}

pub fn object<'a>(session: &mut Session<'a>, program: &Program<'a>) -> Result<Vec<u8>, Reported> {
    let linkage = match classic::linkage(program) {
        Ok(linkage) if !session.purpose.keeps_lines() => linkage,
        Err((span, what)) if session.settings.is_classic() => {
            let cure = "leave out --classic, or make this known at deploy time";
            return Err(session.error(
                Code::NotClassic,
                span,
                format!("a classic object cannot say {what}"),
                cure,
            ));
        }
        _ => program_linkage(session, program)?,
    };
    let settings = &session.settings;
    let mut header = format!("#!{}\n", settings.interpreter());
    let mut declare = |prefix: &str, values: &[String]| {
        header.extend(values.iter().map(|value| format!("{prefix}\t{value}\n")))
    };
    declare("0", &settings.headers);
    declare("1", settings.content_type(session.declares_utf8).as_slice());
    declare("2", settings.ttl.as_slice());
    declare("3", &settings.defaults);
    declare("7\tH", settings.header_file.as_slice());
    declare("7\tF", settings.footer_file.as_slice());
    Ok([
        header.as_bytes(),
        &linkage.instructions,
        b"\n",
        &linkage.body,
    ]
    .concat())
}

/// Whether instructions 0 to 7 can say `program`.
pub fn is_classic(program: &Program<'_>) -> bool {
    classic::linkage(program).is_ok()
}

/// A program object with none of the page's settings.
pub fn without_settings<'a>(
    session: &mut Session<'a>,
    program: &Program<'a>,
) -> Result<Vec<u8>, Reported> {
    let linkage = program_linkage(session, program)?;
    Ok([&linkage.instructions[..], b"\n", &linkage.body].concat())
}

fn program_linkage<'a>(
    session: &mut Session<'a>,
    program: &Program<'a>,
) -> Result<Linkage, Reported> {
    let too_large = |session: &mut Session, cause: &str| {
        session.error(
            Code::Limit,
            Span::default(),
            format!("the page does not fit an object: {cause}"),
            "split the page or its data",
        )
    };
    let (body, text_length) =
        program::assemble(session, program).map_err(|error| too_large(session, error.cause()))?;
    if body.len() >= 1 << 31 {
        return Err(too_large(session, "it is larger than 2 GiB"));
    }
    let mut instructions = Vec::new();
    let _ = writeln!(instructions, "8\t{VERSION}\t{text_length}");
    Ok(Linkage { instructions, body })
}
