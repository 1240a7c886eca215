//! The tables of functions: an example of each row, and what holds for all of them.

mod examples;
mod foreign;
mod mapped;
mod properties;

use htld_core::functions::Func;
use htld_core::functions::hypertag::dynamic;
use htld_core::value::{Runtime, Value};

/// Every function of every family.
fn all() -> Vec<Func> {
    let numbers = (0..=u16::MAX).map(Func);
    numbers.filter(|func| func.row().is_some()).collect()
}

fn name(func: Func) -> String {
    func.row().unwrap().name.to_lowercase()
}

/// `value` as Python would write it.
fn repr<'a>(rt: &Runtime<'a>, value: Value<'a>) -> htld_core::Result<String> {
    let text = dynamic::REPR.call(rt, &[value])?;
    Ok(support::text(text.as_bytes().unwrap()))
}
