//! The built-ins that go through sequences. An iterator is worked out whole when it is made.

use alloc::format;
use alloc::vec::Vec;
use core::num::NonZeroI64;

use super::Class;
use super::arithmetic::{Operator, operate, overflow};
use super::builtins::consult;
use super::kinds::{int_or, integer, items, iterable, truth, wrong_type};
use super::{equal, rest};
use crate::Result;
use crate::error::failed;
use crate::functions::first;
use crate::value::{ListKind, Range, Runtime, Special, Value};

/// `map` can be given itself with one sequence fewer, so this also bounds how deep it can go.
const MOST_SEQUENCES: usize = 32;

/// An iterator of `item(0)`, `item(1)` and so on, up to `count`.
fn tabulate<'a>(
    rt: &Runtime<'a>,
    count: usize,
    item: &dyn Fn(usize) -> Result<Value<'a>>,
) -> Result<Value<'a>> {
    rt.afford(count.saturating_mul(size_of::<Value>()))?;
    rt.spend(count)?;
    let mut items = Vec::with_capacity(count);
    for index in 0..count {
        items.push(item(index)?);
    }
    rt.list(ListKind::Iterator, &items)
}

/// Sequences that are gone through side by side.
struct Columns<'a> {
    columns: Vec<Value<'a>>,
    /// The length of the shortest.
    count: usize,
}

impl<'a> Columns<'a> {
    fn new(rt: &Runtime<'a>, sequences: &[Value<'a>]) -> Result<Columns<'a>> {
        if sequences.len() > MOST_SEQUENCES {
            return Err(failed(format!(
                "at most {MOST_SEQUENCES} sequences can be gone through side by side"
            )));
        }
        let mut columns = sequences.to_vec();
        for column in columns
            .iter_mut()
            .filter(|column| !matches!(column, Value::Special(Special::Endless(_))))
        {
            *column = iterable(rt, &[*column])?;
        }
        let count = columns
            .iter()
            .map(|column| column.item_count().unwrap_or(usize::MAX))
            .min()
            .unwrap_or(0);
        Ok(Columns { columns, count })
    }

    fn row(&self, rt: &Runtime<'a>, index: usize) -> Result<Vec<Value<'a>>> {
        let mut row = self.columns.clone();
        for cell in &mut row {
            *cell = match *cell {
                Value::Special(Special::Endless(wheels)) => turn(rt, wheels, index)?,
                column => column.item(index)?.into(),
            };
        }
        Ok(row)
    }
}

fn turn<'a>(rt: &Runtime<'a>, wheels: &[&'a [Value<'a>]], index: usize) -> Result<Value<'a>> {
    rt.list(
        ListKind::Tuple,
        &wheels
            .iter()
            .map(|wheel| wheel[index % wheel.len()])
            .collect::<Vec<_>>(),
    )
}

pub fn zip<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let columns = Columns::new(rt, args)?;
    tabulate(rt, columns.count, &|index| {
        rt.list(ListKind::Tuple, &columns.row(rt, index)?)
    })
}

pub fn map<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let columns = Columns::new(rt, rest(args))?;
    tabulate(rt, columns.count, &|index| {
        consult(rt, first::<1>(args)[0], &columns.row(rt, index)?)
    })
}

pub fn cycle<'a>(rt: &Runtime<'a>, named: Value<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let mut wheels = Vec::new();
    for &sequence in args {
        wheels.push(rt.keep(&items(rt, sequence)?)?);
    }
    let mut lengths = wheels.iter().map(|wheel| wheel.len());
    let count = match named.field(rt, b"stop")? {
        _ if wheels.is_empty() || lengths.clone().any(|length| length == 0) => None,
        None | Some(Value::Str(b"first")) => lengths.next(),
        Some(Value::Str(b"longest")) => lengths.max(),
        Some(stop) if !truth(stop) => return rt.special(Special::Endless(rt.keep(&wheels)?)),
        Some(_) => return Err(failed("`stop` must be 'first', 'longest' or False")),
    };
    tabulate(rt, count.unwrap_or(0), &|index| turn(rt, &wheels, index))
}

pub fn enumerate<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [sequence, start] = first(args);
    let (items, start) = (items(rt, sequence)?, int_or(start, 0)?);
    tabulate(rt, items.len(), &|index| {
        rt.list(
            ListKind::Tuple,
            &[
                start.checked_add(index as i64).ok_or_else(overflow)?.into(),
                items[index],
            ],
        )
    })
}

pub fn changes<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let items = items(rt, first::<1>(args)[0])?;
    tabulate(rt, items.len(), &|index| {
        let has_changed = match index.checked_sub(1) {
            Some(before) => (!equal(rt, items[before], items[index])?).into(),
            None => args.get(1).copied().unwrap_or(true.into()),
        };
        rt.list(ListKind::Tuple, &[items[index], has_changed])
    })
}

pub fn filter<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let ([test, sequence], mut kept) = (first(args), Vec::new());
    for item in items(rt, sequence)? {
        if truth(if test.is_null() {
            item
        } else {
            consult(rt, test, &[item])?
        }) {
            kept.push(item);
        }
    }
    rt.list(ListKind::Iterator, &kept)
}

pub fn reversed<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [sequence] = first(args);
    if matches!(Class::of(sequence), Class::Set | Class::Iterator) {
        return Err(wrong_type("a sequence", sequence));
    }
    let mut items = items(rt, sequence)?;
    items.reverse();
    rt.list(ListKind::Iterator, &items)
}

pub fn iter<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    rt.list(ListKind::Iterator, &items(rt, first::<1>(args)[0])?)
}

pub fn next<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [Value::List(left)] if left.kind == ListKind::Iterator => left
            .remove(rt, 0)?
            .or(args.get(1).copied())
            .ok_or_else(|| failed("the iterator has come to its end")),
        [other] => Err(wrong_type("an iterator", other)),
    }
}

pub fn range<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [start, stop, step] = if let [stop] = args {
        [Value::Int(0), *stop, Value::Null]
    } else {
        first(args)
    };
    let step =
        NonZeroI64::new(int_or(step, 1)?).ok_or_else(|| failed("the step of a range is zero"))?;
    rt.special(Special::Range(Range {
        start: integer(start)?,
        stop: integer(stop)?,
        step,
    }))
}

pub fn has_truth<'a>(rt: &Runtime<'a>, args: &[Value<'a>], wanted: bool) -> Result<bool> {
    for item in iterable(rt, args)?.items() {
        rt.spend(1)?;
        if truth(item?) == wanted {
            return Ok(true);
        }
    }
    Ok(false)
}

pub fn sum<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let start = args.get(1).copied().unwrap_or(Value::Int(0));
    if Class::of(start) == Class::Str {
        return Err(failed("sum() cannot add strings: use join()"));
    }
    iterable(rt, args)?.items().try_fold(start, |total, item| {
        rt.spend(2)?;
        operate(rt, total, Operator::Add, item?)
    })
}
