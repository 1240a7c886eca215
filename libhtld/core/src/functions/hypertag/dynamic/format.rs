//! Patterns with places for values: `'%5.2f'` and `'{name:>8}'`.

use alloc::string::String;

use super::Class;
use super::convert::to_int;
use super::kinds::{integer, one_or_tuple, string, text, wrong_type};
use super::spec::{Spec, take, take_number};
use super::{access, print};
use crate::error::failed;
use crate::functions::first;
use crate::value::{Runtime, Value};
use crate::{Error, Result};

pub fn format<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let ([value, spec], mut out) = (first(args), String::new());
    write_formatted(
        rt,
        value,
        if spec.is_null() {
            ""
        } else {
            string(rt, spec)?
        },
        &mut out,
    )?;
    rt.text(out)
}

pub fn in_radix<'a>(rt: &Runtime<'a>, args: &[Value<'a>], spec: &'static str) -> Result<Value<'a>> {
    format(rt, &[integer(first::<1>(args)[0])?.into(), spec.into()])
}

fn write_formatted<'a>(
    rt: &Runtime<'a>,
    value: Value<'a>,
    spec: &str,
    out: &mut String,
) -> Result<()> {
    if spec.is_empty() {
        out.push_str(text(rt, value)?);
        return rt.afford(out.len());
    }
    Spec::parse(spec)?.write(rt, value, out)
}

fn malformed() -> Error {
    failed("the pattern is malformed")
}

fn too_few() -> Error {
    failed("the pattern has more places than there are values")
}

/// `pattern % values`.
pub fn fill_percent<'a>(
    rt: &Runtime<'a>,
    pattern: Value<'a>,
    values: Value<'a>,
) -> Result<Value<'a>> {
    let (mut rest, mut out) = (string(rt, pattern)?, String::new());
    let mut unused = one_or_tuple(rt, values)?.into_iter();
    while let Some((before, after)) = rest.split_once('%') {
        rt.spend(4)?;
        out.push_str(before);
        rest = after;
        if take(&mut rest, "%").is_some() {
            out.push('%');
            continue;
        }
        let mut named = None;
        if take(&mut rest, "(").is_some() {
            let key;
            (key, rest) = rest.split_once(')').ok_or_else(malformed)?;
            named = Some(access::index(rt, &[values, key.into()])?);
        }
        let spec = percent_spec(&mut rest, &mut unused)?;
        write_percent(
            rt,
            spec,
            named.or_else(|| unused.next()).ok_or_else(too_few)?,
            &mut out,
        )?;
    }
    if unused.len() > 0 && !matches!(Class::of(values), Class::Dict | Class::List) {
        return Err(failed("the pattern has fewer places than there are values"));
    }
    rt.text(out + rest)
}

fn percent_spec(rest: &mut &str, values: &mut alloc::vec::IntoIter<Value<'_>>) -> Result<Spec> {
    let mut spec = Spec::default();
    while let Some(flag) = take(rest, "-+ #0") {
        match flag {
            '-' => spec.align = Some('<'),
            '#' => spec.is_alternate = true,
            '0' => spec.is_zero_padded = true,
            _ => spec.sign = spec.sign.max(Some(flag)),
        }
    }
    spec.is_zero_padded &= spec.align.is_none();
    let mut number = |rest: &mut &str| match take(rest, "*") {
        Some(_) => Ok::<_, Error>(integer(values.next().ok_or_else(too_few)?)?.max(0) as usize),
        None => Ok(take_number(rest).unwrap_or(0)),
    };
    spec.width = number(rest)?;
    spec.precision = take(rest, ".").map(|_| number(rest)).transpose()?;
    take(rest, "hlL");
    spec.kind = Some(take(rest, "diueEfFgGorsxX").ok_or_else(malformed)?);
    Ok(spec)
}

fn write_percent<'a>(
    rt: &Runtime<'a>,
    spec: Spec,
    value: Value<'a>,
    out: &mut String,
) -> Result<()> {
    match spec.kind {
        Some(kind @ ('s' | 'r')) => {
            let text = if kind == 's' {
                print::str(rt, &[value])
            } else {
                print::repr(rt, &[value])
            }?;
            let (align, width, precision) = (spec.align.or(Some('>')), spec.width, spec.precision);
            Spec {
                align,
                width,
                precision,
                ..Spec::default()
            }
            .write(rt, text, out)
        }
        _ if Class::of(value) == Class::Str => Err(wrong_type("a number", value)),
        Some(kind @ ('d' | 'i' | 'u' | 'o' | 'x' | 'X')) => {
            let number = if "diu".contains(kind) {
                to_int(rt, value)
            } else {
                integer(value)
            }?;
            let least_digits = spec.precision.unwrap_or(0);
            rt.afford(spec.width.max(least_digits).saturating_add(out.len()))?;
            spec.write_integer(number, least_digits, out);
            Ok(())
        }
        _ => spec.write(rt, value, out),
    }
}

/// `pattern.format(…)`, with a mapping of the named arguments.
pub fn fill_braces<'a>(
    rt: &Runtime<'a>,
    named: Value<'a>,
    args: &[Value<'a>],
) -> Result<Value<'a>> {
    let mut filler = Filler {
        rt,
        named,
        positional: super::rest(args),
        next: 0,
    };
    rt.text(filler.fill(string(rt, first::<1>(args)[0])?, true)?)
}

struct Filler<'f, 'a> {
    rt: &'f Runtime<'a>,
    named: Value<'a>,
    positional: &'f [Value<'a>],
    /// The argument that the next `{}` takes.
    next: usize,
}

impl<'a> Filler<'_, 'a> {
    /// A place's format may itself hold places, but theirs may not.
    fn fill(&mut self, mut rest: &'a str, may_nest: bool) -> Result<String> {
        let mut out = String::new();
        while let Some(at) = rest.find(['{', '}']) {
            self.rt.spend(4)?;
            out.push_str(&rest[..at]);
            let (brace, after) = rest[at..].split_at(1);
            if let Some(after) = after.strip_prefix(brace) {
                out.push_str(brace);
                rest = after;
                continue;
            }
            let mut depth = 1;
            let closes = |byte| {
                depth += i32::from(byte == b'{') - i32::from(byte == b'}');
                depth == 0
            };
            let end = after
                .bytes()
                .position(closes)
                .filter(|_| brace == "{")
                .ok_or_else(malformed)?;
            let (field, spec) = after[..end].split_once(':').unwrap_or((&after[..end], ""));
            let value = self.converted(field)?;
            let spec = if may_nest {
                &self.fill(spec, false)?
            } else {
                spec
            };
            write_formatted(self.rt, value, spec, &mut out)?;
            rest = &after[end + 1..];
        }
        Ok(out + rest)
    }

    fn converted(&mut self, field: &'a str) -> Result<Value<'a>> {
        match field.split_once('!') {
            None => self.value(field),
            Some((path, "s")) => print::str(self.rt, &[self.value(path)?]),
            Some((path, "r")) => print::repr(self.rt, &[self.value(path)?]),
            Some(_) => Err(malformed()),
        }
    }

    /// The value of `0`, `name`, or either with `.member` and `[key]` after it.
    fn value(&mut self, path: &'a str) -> Result<Value<'a>> {
        let split = |text: &'a str| text.split_at(text.find(['.', '[']).unwrap_or(text.len()));
        let (name, mut rest) = split(path);
        let index = if name.is_empty() {
            Some(self.next)
        } else {
            name.parse().ok()
        };
        self.next += usize::from(name.is_empty());
        let mut value = match index {
            Some(index) => *self.positional.get(index).ok_or_else(too_few)?,
            None => self
                .named
                .field(self.rt, name.as_bytes())?
                .ok_or_else(too_few)?,
        };
        while let Some(opener) = take(&mut rest, ".[") {
            let key;
            (key, rest) = if opener == '.' {
                split(rest)
            } else {
                rest.split_once(']').ok_or_else(malformed)?
            };
            let position = key.parse().ok().filter(|_| opener == '[');
            value = access::index(self.rt, &[value, position.map_or(key.into(), Value::Int)])?;
        }
        if rest.is_empty() {
            Ok(value)
        } else {
            Err(malformed())
        }
    }
}
