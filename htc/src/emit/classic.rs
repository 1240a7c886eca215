//! Pages that instructions 4 to 7 can say.

use std::io::Write;

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::object::Input;
use htld_core::path::{self, Mark, Piece};

use super::Linkage;
use crate::ir::{Expr, Hole, Include, Kind, Program};
use crate::source::Span;

/// The classic form of `program`, or the first statement that has none and what it does.
pub fn linkage(program: &Program<'_>) -> Result<Linkage, (Span, &'static str)> {
    let mut linkage = Linkage::default();
    for stmt in &program.main {
        let instruction = match &stmt.kind {
            Kind::Text(text) => {
                linkage.body.extend_from_slice(text);
                continue;
            }
            Kind::Write(hole) => variable(hole),
            Kind::Include(include) => pattern(include)
                .map(|pattern| (7, pattern))
                .ok_or("this include"),
            Kind::If { .. } => Err("a condition"),
            Kind::For { .. } | Kind::While { .. } => Err("a loop"),
            Kind::OpenGuard { .. } | Kind::CloseGuard { .. } => {
                Err("the check that a value needs in this place")
            }
            Kind::Assign(_, Expr::Input(Input::View | Input::ViewOrParams, _)) => {
                Err("a view that is read at link time")
            }
            _ => Err("what is computed here at link time"),
        };
        let (digit, operand) = instruction.map_err(|what| (stmt.span, what))?;
        let _ = write!(linkage.instructions, "{digit}\t{}\t", linkage.body.len());
        linkage
            .instructions
            .extend(operand.into_iter().chain([b'\n']));
    }
    Ok(linkage)
}

fn variable(hole: &Hole<'_>) -> Result<(u8, Vec<u8>), &'static str> {
    let name = variable_name(&hole.value)
        .filter(|_| hole.format == basic::TEXT)
        .ok_or("a value that is no parameter")?;
    match hole.encoder {
        Encoder::Raw => Ok((4, name.into())),
        Encoder::Query => Ok((5, name.into())),
        Encoder::Html => Ok((6, name.into())),
        _ => Err("the encoding that this value needs"),
    }
}

fn variable_name<'a>(value: &Expr<'a>) -> Option<&'a [u8]> {
    let Expr::Input(Input::Variable, args) = value else {
        return None;
    };
    args.first()?
        .as_text()
        .filter(|name| !name.is_empty() && !name.iter().any(u8::is_ascii_control))
}

fn pattern(include: &Include<'_>) -> Option<Vec<u8>> {
    let Include {
        path,
        view: None,
        handed: None,
        is_optional: false,
        must_be_object: false,
        ..
    } = include
    else {
        return None;
    };
    let parts = if let Expr::Call(basic::CONCAT, parts) = path {
        parts
    } else {
        std::slice::from_ref(path)
    };
    let (mut pattern, mut names) = (Vec::new(), Vec::new());
    for part in parts {
        match part {
            Expr::Call(basic::PATH_VALUE, args)
                if args.get(1)?.known()?.as_int() == Some(Mark::Encoded as i64) =>
            {
                names.push(variable_name(&args[0])?);
                pattern.extend(b"$".iter().chain(*names.last()?));
            }
            _ => pattern.extend_from_slice(part.known()?.as_bytes()?),
        }
    }
    // The text may hold a `$` of its own, or run into a name, so the pattern must read back as it was meant.
    let read = path::pieces(&pattern).filter_map(|piece| {
        if let Piece::Variable(name) = piece {
            Some(name)
        } else {
            None
        }
    });
    (read.eq(names) && !pattern.is_empty() && !pattern.iter().any(u8::is_ascii_control))
        .then_some(pattern)
}
