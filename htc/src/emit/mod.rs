//! Writing objects: classic whenever instructions 0 to 7 can say the page, and else a program.

mod classic;
mod program;

use std::io::Write;

use htld_core::object::VERSION;

use crate::codes::Code;
use crate::ir::{Kind, Program};
use crate::passes::relocate;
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
    let places = places(session, program, &linkage)?;
    let (settings, relocation) = (&session.settings, session.site.relocation());
    let headers = settings.headers.iter();
    let headers: Vec<_> = headers
        .map(|line| relocate::header(relocation, line))
        .collect();
    let mut header = format!("#!{}\n", settings.interpreter());
    let mut declare = |prefix: &str, values: &[String]| {
        header.extend(values.iter().map(|value| format!("{prefix}\t{value}\n")))
    };
    declare("0", &headers);
    declare("1", settings.content_type(session.declares_utf8).as_slice());
    declare("2", settings.ttl.as_slice());
    declare("3", &settings.defaults);
    declare("7\tH", settings.header_file.as_slice());
    declare("7\tF", settings.footer_file.as_slice());
    declare("8", &places);
    Ok([
        header.as_bytes(),
        &linkage.instructions,
        b"\n",
        &linkage.body,
    ]
    .concat())
}

/// What the linker must be told to find the page's files: where the site's root and its data lie.
fn places(
    session: &mut Session<'_>,
    program: &Program<'_>,
    linkage: &Linkage,
) -> Result<Vec<String>, Reported> {
    let (settings, hosting) = (&session.settings, &session.site.hosting);
    let is_program = linkage.instructions.starts_with(b"8");
    let includes = settings.header_file.is_some()
        || settings.footer_file.is_some()
        || (program.main.iter()).any(|stmt| matches!(stmt.kind, Kind::Include(_)));
    let mut places = Vec::new();
    // Only a build knows where the object will lie.
    if (is_program || includes) && !hosting.base.is_root() && session.purpose.is_for_site() {
        if settings.is_classic() && !is_program {
            let message = "a classic object cannot say where the root of a site with a base is";
            let cure = "leave out --classic, or fold the includes in with --static";
            return Err(session.error(Code::NotClassic, Span::default(), message, cure));
        }
        let depth = match session.shown_collection() {
            Some(_) => 1,
            None => memchr::memchr_iter(b'/', session.source(Span::default()).path).count(),
        };
        places.push(format!("root\t{depth}"));
    }
    let data = hosting.data.iter().filter(|_| is_program);
    places.extend(data.map(|path| format!("data\t{path}")));
    Ok(places)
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
