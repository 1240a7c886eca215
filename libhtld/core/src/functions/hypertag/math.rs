//! The common functions of Python's `math`. These rows belong to the family of `dynamic`.

use super::dynamic::{
    Operator, as_float, integer, items, operate, overflow, truncated, wrong_type,
};
use crate::Result;
use crate::error::failed;
use crate::functions::first;
use crate::value::{Runtime, Value};

family! { 3:
    /// `ceil(x)`.
    128 Fallible CEIL [Drops] = |_, args| whole(args, libm::ceil);
    /// `floor(x)`.
    129 Fallible FLOOR [Drops] = |_, args| whole(args, libm::floor);
    /// `trunc(x)`.
    130 Fallible TRUNC [Drops] = |_, args| whole(args, libm::trunc);
    /// `fabs(x)`.
    131 Fallible FABS [Drops] = |_, args| of_one(args, f64::abs);
    /// `sqrt(x)`.
    132 Fallible SQRT [Drops] = |_, args| of_one(args, libm::sqrt);
    /// `pow(x, y)`, which always gives a float.
    133 Fallible FLOAT_POW [Drops] = |_, args| of_two(args, libm::pow);
    /// `exp(x)`.
    134 Fallible EXP [Drops] = |_, args| of_one(args, libm::exp);
    /// `log(x, base)`.
    135 Fallible LOG [Drops] = log;
    /// `log2(x)`.
    136 Fallible LOG2 [Drops] = |_, args| of_one(args, libm::log2);
    /// `log10(x)`.
    137 Fallible LOG10 [Drops] = |_, args| of_one(args, libm::log10);
    /// `sin(x)`.
    138 Fallible SIN [Drops] = |_, args| of_one(args, libm::sin);
    /// `cos(x)`.
    139 Fallible COS [Drops] = |_, args| of_one(args, libm::cos);
    /// `tan(x)`.
    140 Fallible TAN [Drops] = |_, args| of_one(args, libm::tan);
    /// `atan2(y, x)`.
    141 Fallible ATAN2 [Drops] = |_, args| of_two(args, libm::atan2);
    /// `hypot(x, y)`.
    142 Fallible HYPOT [Drops] = |_, args| of_two(args, libm::hypot);
    /// `radians(x)`.
    143 Fallible RADIANS [Drops] = |_, args| of_one(args, f64::to_radians);
    /// `degrees(x)`.
    144 Fallible DEGREES [Drops] = |_, args| of_one(args, f64::to_degrees);
    /// `isnan(x)`.
    145 Fallible ISNAN [Drops] = |_, args| Ok(number(first::<1>(args)[0])?.is_nan().into());
    /// `isinf(x)`.
    146 Fallible ISINF [Drops] = |_, args| Ok(number(first::<1>(args)[0])?.is_infinite().into());
    /// `isfinite(x)`.
    147 Fallible ISFINITE [Drops] = |_, args| Ok(number(first::<1>(args)[0])?.is_finite().into());
    /// `gcd(integers…)`.
    148 Fallible GCD [Drops] = gcd;
    /// `factorial(n)`.
    149 Fallible FACTORIAL [Drops] = factorial;
    /// `prod(numbers)`.
    150 Fallible PROD [Drops] = prod;
}

fn number(value: Value<'_>) -> Result<f64> {
    as_float(value).ok_or_else(|| wrong_type("a number", value))
}

/// As in Python, finite arguments must give a finite result.
fn checked<'a>(result: f64, are_finite: bool) -> Result<Value<'a>> {
    if are_finite && !result.is_finite() {
        return Err(failed("the result is too large, or is not a real number"));
    }
    Ok(Value::Float(result))
}

fn of_one<'a>(args: &[Value<'a>], compute: fn(f64) -> f64) -> Result<Value<'a>> {
    let x = number(first::<1>(args)[0])?;
    checked(compute(x), x.is_finite())
}

fn of_two<'a>(args: &[Value<'a>], compute: fn(f64, f64) -> f64) -> Result<Value<'a>> {
    let [x, y] = first(args);
    let (x, y) = (number(x)?, number(y)?);
    checked(compute(x, y), x.is_finite() && y.is_finite())
}

fn whole<'a>(args: &[Value<'a>], round: fn(f64) -> f64) -> Result<Value<'a>> {
    match first(args) {
        [exact @ Value::Int(_)] => Ok(exact),
        [other] => truncated(round(number(other)?)).map(Value::Int),
    }
}

fn log<'a>(_: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [_, Value::Null] => of_one(args, libm::log),
        _ => of_two(args, |x, base| libm::log(x) / libm::log(base)),
    }
}

fn gcd<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let mut common = 0;
    for &value in args {
        let mut other = integer(value)?.unsigned_abs();
        while other != 0 {
            rt.spend(1)?;
            (common, other) = (other, common % other);
        }
    }
    common.try_into().map(Value::Int).map_err(|_| overflow())
}

fn factorial<'a>(_: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let last = integer(first::<1>(args)[0])?;
    if last < 0 {
        return Err(failed("a negative number has no factorial"));
    }
    (1..=last)
        .try_fold(1, i64::checked_mul)
        .map(Value::Int)
        .ok_or_else(overflow)
}

fn prod<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let mut product = Value::Int(1);
    for factor in items(rt, first::<1>(args)[0])? {
        number(factor)?;
        product = operate(rt, product, Operator::Multiply, factor)?;
    }
    Ok(product)
}
