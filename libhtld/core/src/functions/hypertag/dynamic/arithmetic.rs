//! Arithmetic, and what its operators do to strings and collections.

use alloc::format;
use alloc::vec::Vec;

use super::Class;
use super::kinds::{integer, items, new_set, wrong_type};
use super::{compare, convert, dict_from, fill_percent};
use crate::error::failed;
use crate::functions::first;
use crate::value::{ListKind, Runtime, Value};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Modulo,
    Power,
    ShiftLeft,
    ShiftRight,
    And,
    Xor,
    Or,
}

use Operator::*;

impl Operator {
    fn symbol(self) -> &'static str {
        match self {
            Add => "+",
            Subtract => "-",
            Multiply => "*",
            Divide => "/",
            FloorDivide => "//",
            Modulo => "%",
            Power => "**",
            ShiftLeft => "<<",
            ShiftRight => ">>",
            And => "&",
            Xor => "^",
            Or => "|",
        }
    }
}

pub const OVERFLOW: &str = "a whole number does not fit in 64 bits";

#[cold]
pub fn overflow() -> Error {
    failed(OVERFLOW)
}

#[cold]
fn by_zero() -> Error {
    failed("division by zero")
}

pub fn as_float(value: Value<'_>) -> Option<f64> {
    match value {
        Value::Bool(truth) => Some(u8::from(truth).into()),
        Value::Int(number) => Some(number as f64),
        Value::Float(number) => Some(number),
        _ => None,
    }
}

pub fn binary<'a>(rt: &Runtime<'a>, args: &[Value<'a>], operator: Operator) -> Result<Value<'a>> {
    let [left, right] = first(args);
    operate(rt, left, operator, right)
}

pub fn operate<'a>(
    rt: &Runtime<'a>,
    left: Value<'a>,
    operator: Operator,
    right: Value<'a>,
) -> Result<Value<'a>> {
    let result = match (left, right, as_float(left).zip(as_float(right))) {
        (Value::Bool(one), Value::Bool(other), _) if matches!(operator, And | Xor | Or) => Some(
            on_integers(one.into(), operator, other.into())?
                .is_true()
                .into(),
        ),
        (Value::Int(_) | Value::Bool(_), Value::Int(_) | Value::Bool(_), _) => {
            Some(on_integers(integer(left)?, operator, integer(right)?)?)
        }
        (_, _, Some((one, other))) => on_floats(one, operator, other)?.map(Value::Float),
        _ => on_collections(rt, left, operator, right)?,
    };
    result.ok_or_else(|| {
        let symbol = operator.symbol();
        failed(format!(
            "`{symbol}` does not work on {} and {}",
            Class::of(left),
            Class::of(right)
        ))
    })
}

fn on_integers<'a>(left: i64, operator: Operator, right: i64) -> Result<Value<'a>> {
    let result = match operator {
        Add => left.checked_add(right),
        Subtract => left.checked_sub(right),
        Multiply => left.checked_mul(right),
        Divide | FloorDivide | Modulo if right == 0 => return Err(by_zero()),
        Divide => return Ok(Value::Float(left as f64 / right as f64)),
        FloorDivide | Modulo => {
            let remainder = left.wrapping_rem(right);
            let borrow = i64::from(remainder != 0 && (remainder < 0) != (right < 0));
            if operator == Modulo {
                Some(remainder + borrow * right)
            } else {
                left.checked_div(right).map(|q| q - borrow)
            }
        }
        Power if right < 0 => {
            return Ok(on_floats(left as f64, Power, right as f64)?
                .map(Value::Float)
                .into());
        }
        // Past 64, only whether the exponent is odd can matter to a result that fits.
        Power => left.checked_pow(right.min(64 + right % 2) as u32),
        ShiftLeft | ShiftRight if right < 0 => {
            return Err(failed("the count of a shift is negative"));
        }
        ShiftLeft => i64::try_from(i128::from(left) << right.min(64)).ok(),
        ShiftRight => Some(left >> right.min(63)),
        And => Some(left & right),
        Xor => Some(left ^ right),
        Or => Some(left | right),
    };
    result.map(Value::Int).ok_or_else(overflow)
}

fn on_floats(left: f64, operator: Operator, right: f64) -> Result<Option<f64>> {
    Ok(Some(match operator {
        Add => left + right,
        Subtract => left - right,
        Multiply => left * right,
        Divide | FloorDivide | Modulo if right == 0.0 => return Err(by_zero()),
        Divide => left / right,
        FloorDivide | Modulo => {
            let remainder = left % right;
            let borrows = remainder != 0.0 && (remainder < 0.0) != (right < 0.0);
            let remainder = if borrows {
                remainder + right
            } else {
                remainder.copysign(right)
            };
            // The quotient is whole but for an error of rounding.
            let quotient = (left - remainder) / right;
            let quotient = if quotient - libm::floor(quotient) > 0.5 {
                libm::ceil(quotient)
            } else {
                libm::floor(quotient)
            };
            if operator == Modulo {
                remainder
            } else {
                quotient.copysign(left / right)
            }
        }
        Power if left == 0.0 && right < 0.0 => return Err(by_zero()),
        Power => match libm::pow(left, right) {
            power if power.is_finite() || !left.is_finite() || !right.is_finite() => power,
            _ => return Err(failed("a power is too large, or is not a real number")),
        },
        _ => return Ok(None),
    }))
}

fn on_collections<'a>(
    rt: &Runtime<'a>,
    left: Value<'a>,
    operator: Operator,
    right: Value<'a>,
) -> Result<Option<Value<'a>>> {
    let result = match (Class::of(left), operator, Class::of(right)) {
        (Class::Str, Add, Class::Str) => super::print::print(rt, &[left, right]),
        (Class::Str, Modulo, _) => fill_percent(rt, left, right),
        (Class::List, Add, Class::List) | (Class::Tuple, Add, Class::Tuple) => rt.list(
            kind_of(left),
            &[items(rt, left)?, items(rt, right)?].concat(),
        ),
        (Class::Str | Class::List | Class::Tuple, Multiply, Class::Int | Class::Bool) => {
            repeat(rt, left, integer(right)?)
        }
        (Class::Int | Class::Bool, Multiply, Class::Str | Class::List | Class::Tuple) => {
            repeat(rt, right, integer(left)?)
        }
        (Class::Dict, Or, Class::Dict) => dict_from(rt, &[left, right]),
        (Class::Set, Subtract | And | Xor | Or, Class::Set)
        | (Class::Keys | Class::Entries, Subtract | And | Xor | Or, _)
        | (_, Subtract | And | Xor | Or, Class::Keys | Class::Entries) => {
            on_sets(rt, left, operator, right)
        }
        _ => return Ok(None),
    };
    result.map(Some)
}

/// The kind of a sequence that is made from `sequence`.
pub fn kind_of(sequence: Value<'_>) -> ListKind {
    if Class::of(sequence) == Class::Tuple {
        ListKind::Tuple
    } else {
        ListKind::List
    }
}

fn repeat<'a>(rt: &Runtime<'a>, sequence: Value<'a>, times: i64) -> Result<Value<'a>> {
    let times = usize::try_from(times).unwrap_or_default();
    if let Value::Str(text) | Value::Html(text) = sequence {
        rt.afford(text.len().saturating_mul(times))?;
        return rt.text(text.repeat(times));
    }
    let items = items(rt, sequence)?;
    rt.afford(size_of_val(&items[..]).saturating_mul(times))?;
    rt.list(kind_of(sequence), &items.repeat(times))
}

fn on_sets<'a>(
    rt: &Runtime<'a>,
    left: Value<'a>,
    operator: Operator,
    right: Value<'a>,
) -> Result<Value<'a>> {
    let (left, right) = (convert::set(rt, &[left])?, convert::set(rt, &[right])?);
    let mut members = Vec::new();
    for member in items(rt, left)? {
        if operator == Or || compare::contains(rt, right, member)? == (operator == And) {
            members.push(member);
        }
    }
    for member in items(rt, right)? {
        if matches!(operator, Or | Xor) && !compare::contains(rt, left, member)? {
            members.push(member);
        }
    }
    new_set(rt, &members)
}

pub fn negate<'a>(_: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [Value::Float(number)] => Ok(Value::Float(-number)),
        [whole @ (Value::Int(_) | Value::Bool(_))] => on_integers(0, Subtract, integer(whole)?),
        [other] => Err(wrong_type("a number", other)),
    }
}

pub fn abs<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [Value::Float(number)] => Ok(Value::Float(number.abs())),
        [whole @ (Value::Int(0..) | Value::Bool(_))] => integer(whole).map(Value::Int),
        _ => negate(rt, args),
    }
}

pub fn divmod<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    rt.list(
        ListKind::Tuple,
        &[binary(rt, args, FloorDivide)?, binary(rt, args, Modulo)?],
    )
}

pub fn pow<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [base, exponent, modulus] = first(args);
    if modulus.is_null() {
        return binary(rt, args, Power);
    }
    let (base, exponent, modulus) = (
        i128::from(integer(base)?),
        integer(exponent)?,
        integer(modulus)?,
    );
    if exponent < 0 || modulus == 0 {
        return Err(failed(
            "pow() needs an exponent that is not negative, and a modulus that is not zero",
        ));
    }
    rt.spend(64)?;
    let reduce = |number: i128| number % i128::from(modulus);
    let step = |power, bit: u32| {
        reduce(reduce(power * power) * if exponent >> bit & 1 == 1 { base } else { 1 })
    };
    on_integers((0..63).rev().fold(1, step) as i64, Modulo, modulus)
}

pub fn round<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [number, digits] = first(args);
    let places = super::int_or(digits, 0)?;
    match number {
        Value::Float(number) if digits.is_null() => {
            convert::truncated(libm::roundeven(number)).map(Value::Int)
        }
        Value::Float(number) if places >= 0 => {
            // Printing rounds the exact binary value, which scaling would disturb.
            let places = places.min(330) as usize;
            rt.spend(16 + places)?;
            Ok(Value::Float(
                format!("{number:.places$}").parse().unwrap_or(number),
            ))
        }
        Value::Float(number) => {
            let scale = libm::pow(10.0, -(places.max(-308) as f64));
            Ok(Value::Float(libm::roundeven(number / scale) * scale))
        }
        Value::Int(_) | Value::Bool(_) => {
            let (number, scale) = (
                i128::from(integer(number)?),
                10i128.pow(-places.clamp(-20, 0) as u32),
            );
            let (below, twice_excess) = (number.div_euclid(scale), 2 * number.rem_euclid(scale));
            let goes_up = twice_excess > scale || twice_excess == scale && below % 2 != 0;
            i64::try_from((below + i128::from(goes_up)) * scale)
                .map(Value::Int)
                .map_err(|_| overflow())
        }
        _ => Err(wrong_type("a number", number)),
    }
}
