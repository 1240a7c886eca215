//! The choice among files that were compiled into a page, which SSI and HyTDE both need.
//!
//! Objects know it by a number of HyTDE's family, but it is there whichever languages are built in.

use alloc::format;

use super::{basic, first};
use crate::error::Quoted;
use crate::value::{Runtime, Value};
use crate::{Error, ErrorKind, Result, path};

family! { 2:
    /// `(marked path, path…)`: the one of the paths that the first names. Fails as a missing file if there is none.
    13 Fallible ONE_OF_FILES = one_of_files;
}

fn one_of_files<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let marked = basic::text_of(rt, first::<1>(args)[0])?;
    rt.spend(marked.len().saturating_mul(args.len().div_ceil(16)))?;
    let wanted = path::resolve_relative(marked)?.path;
    let found = args
        .iter()
        .skip(1)
        .find(|known| known.as_bytes() == Some(&wanted));
    found.copied().ok_or_else(|| {
        Error::new(
            ErrorKind::NotFound,
            format!(
                "{} is not among the files compiled into the page",
                Quoted(&wanted)
            ),
        )
    })
}
