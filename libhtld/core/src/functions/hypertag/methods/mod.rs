//! The methods of strings, lists, dicts and sets, as Python has them. The receiver is the first argument.

mod collections;
mod strings;

pub(super) use strings::{Side, capitalized, lines, padded, titled};

use super::dynamic::Operator::{And, Or, Subtract, Xor};
use super::dynamic::{fill_braces, is_space, rest};
use crate::functions::{Func, first};
use crate::value::ListKind;

/// The methods from this index on change their receiver.
const FIRST_MUTATING: u8 = 128;

family! { 6:
    /// `str.capitalize()`.
    0 Fallible CAPITALIZE = |rt, args| strings::changed(rt, args, capitalized);
    /// `str.center(width, fill)`.
    1 Fallible CENTER = |rt, args| padded(rt, args, Side::Both);
    /// `count(item)` of a sequence, or `count(part, start, end)` of a string.
    2 Fallible COUNT [Drops] = collections::count;
    /// `str.endswith(ends, start, end)`.
    3 Fallible ENDSWITH [Drops] = |rt, args| strings::has_end(rt, args, Side::Right);
    /// `str.find(part, start, end)`.
    4 Fallible FIND [Drops] = |rt, args| Ok(strings::find(rt, args, Side::Left)?.unwrap_or(-1).into());
    /// `str.format(values…)`.
    5 Fallible FORMAT [Fills(b'{')] = |rt, args| fill_braces(rt, Default::default(), args);
    /// `(named, pattern, values…)`: as `FORMAT`, with a mapping of named values.
    6 Fallible FORMAT_WITH = |rt, args| fill_braces(rt, first::<1>(args)[0], rest(args));
    /// `index(item, start, end)` of a sequence or a string.
    7 Fallible INDEX [Drops] = collections::index;
    /// `str.isalnum()`.
    8 Fallible ISALNUM [Drops] = |rt, args| strings::is_all(rt, args, char::is_alphanumeric);
    /// `str.isalpha()`.
    9 Fallible ISALPHA [Drops] = |rt, args| strings::is_all(rt, args, char::is_alphabetic);
    /// `str.isdigit()`, for the digits of ASCII.
    10 Fallible ISDIGIT [Drops] = |rt, args| strings::is_all(rt, args, |c| c.is_ascii_digit());
    /// `str.islower()`.
    11 Fallible ISLOWER [Drops] = |rt, args| strings::is_unchanged(rt, args, str::to_lowercase);
    /// `str.isnumeric()`.
    12 Fallible ISNUMERIC [Drops] = |rt, args| strings::is_all(rt, args, char::is_numeric);
    /// `str.isspace()`.
    13 Fallible ISSPACE [Drops] = |rt, args| strings::is_all(rt, args, is_space);
    /// `str.istitle()`.
    14 Fallible ISTITLE [Drops] = |rt, args| strings::is_unchanged(rt, args, titled);
    /// `str.isupper()`.
    15 Fallible ISUPPER [Drops] = |rt, args| strings::is_unchanged(rt, args, str::to_uppercase);
    /// `str.join(strings)`.
    16 Fallible JOIN [Keeps] = strings::join;
    /// `str.ljust(width, fill)`.
    17 Fallible LJUST = |rt, args| padded(rt, args, Side::Right);
    /// `str.lower()`.
    18 Fallible LOWER [Keeps] = |rt, args| strings::changed(rt, args, str::to_lowercase);
    /// `str.lstrip(characters)`.
    19 Fallible LSTRIP = |rt, args| strings::strip(rt, args, Side::Left);
    /// `str.partition(separator)`.
    20 Fallible PARTITION = |rt, args| strings::partition(rt, args, Side::Left);
    /// `str.removeprefix(prefix)`.
    21 Fallible REMOVEPREFIX = |rt, args| strings::remove_end(rt, args, Side::Left);
    /// `str.removesuffix(suffix)`.
    22 Fallible REMOVESUFFIX = |rt, args| strings::remove_end(rt, args, Side::Right);
    /// `str.replace(old, new, count)`.
    23 Fallible REPLACE [Replaces] = strings::replace;
    /// `str.rfind(part, start, end)`.
    24 Fallible RFIND [Drops] = |rt, args| Ok(strings::find(rt, args, Side::Right)?.unwrap_or(-1).into());
    /// `str.rindex(part, start, end)`.
    25 Fallible RINDEX [Drops] = |rt, args| collections::found(strings::find(rt, args, Side::Right)?);
    /// `str.rjust(width, fill)`.
    26 Fallible RJUST = |rt, args| padded(rt, args, Side::Left);
    /// `str.rpartition(separator)`.
    27 Fallible RPARTITION = |rt, args| strings::partition(rt, args, Side::Right);
    /// `str.rsplit(separator, most)`.
    28 Allocates RSPLIT = |rt, args| strings::split(rt, args, Side::Right);
    /// `str.rstrip(characters)`.
    29 Fallible RSTRIP = |rt, args| strings::strip(rt, args, Side::Right);
    /// `str.split(separator, most)`.
    30 Allocates SPLIT = |rt, args| strings::split(rt, args, Side::Left);
    /// `str.splitlines(keepends)`.
    31 Allocates SPLITLINES = strings::splitlines;
    /// `str.startswith(starts, start, end)`.
    32 Fallible STARTSWITH [Drops] = |rt, args| strings::has_end(rt, args, Side::Left);
    /// `str.strip(characters)`.
    33 Fallible STRIP [Trims] = |rt, args| strings::strip(rt, args, Side::Both);
    /// `str.swapcase()`.
    34 Fallible SWAPCASE = |rt, args| strings::changed(rt, args, strings::swapped);
    /// `str.title()`.
    35 Fallible TITLE = |rt, args| strings::changed(rt, args, titled);
    /// `str.upper()`.
    36 Fallible UPPER [Keeps] = |rt, args| strings::changed(rt, args, str::to_uppercase);
    /// `str.zfill(width)`.
    37 Fallible ZFILL = strings::zfill;
    /// `str.casefold()`.
    38 Fallible CASEFOLD = |rt, args| strings::changed(rt, args, strings::folded);
    /// `str.expandtabs(size)`.
    39 Fallible EXPANDTABS = strings::expandtabs;

    /// `copy()` of a list, a dict or a set.
    64 Allocates COPY = collections::copy;
    /// `dict.get(key, default)`.
    65 Fallible GET [Keeps] = collections::get;
    /// `dict.items()`.
    66 Fallible ITEMS [Collects] = |rt, args| collections::view(rt, args, ListKind::Entries);
    /// `dict.keys()`.
    67 Fallible KEYS = |rt, args| collections::view(rt, args, ListKind::Keys);
    /// `dict.values()`.
    68 Fallible VALUES [Collects] = |rt, args| collections::view(rt, args, ListKind::Values);
    /// `set.difference(others…)`.
    69 Allocates DIFFERENCE = |rt, args| collections::combine(rt, args, Subtract);
    /// `set.intersection(others…)`.
    70 Allocates INTERSECTION = |rt, args| collections::combine(rt, args, And);
    /// `set.symmetric_difference(other)`.
    71 Allocates SYMMETRIC_DIFFERENCE = |rt, args| collections::combine(rt, args, Xor);
    /// `set.union(others…)`.
    72 Allocates UNION = |rt, args| collections::combine(rt, args, Or);
    /// `set.isdisjoint(other)`.
    73 Fallible ISDISJOINT [Drops] = |rt, args| collections::leaves_nothing(rt, args, And);
    /// `set.issubset(other)`.
    74 Fallible ISSUBSET [Drops] = |rt, args| collections::leaves_nothing(rt, args, Subtract);
    /// `set.issuperset(other)`.
    75 Fallible ISSUPERSET [Drops] = collections::issuperset;
    /// `float.is_integer()`.
    76 Fallible IS_INTEGER [Drops] = collections::is_integer;

    /// `set.add(member)`.
    128 Mutates ADD = collections::add;
    /// `list.append(item)`.
    129 Mutates APPEND [Keeps] = collections::append;
    /// `clear()` of a list, a dict or a set.
    130 Mutates CLEAR = collections::clear;
    /// `set.discard(member)`.
    131 Mutates DISCARD = collections::discard;
    /// `list.extend(items)`.
    132 Mutates EXTEND = collections::extend;
    /// `list.insert(index, item)`.
    133 Mutates INSERT [Keeps] = collections::insert;
    /// `list.pop(index)`, `dict.pop(key, default)` or `set.pop()`.
    134 Mutates POP [Keeps] = collections::pop;
    /// `remove(item)` of a list or a set.
    135 Mutates REMOVE = collections::remove;
    /// `list.reverse()`.
    136 Mutates REVERSE = collections::reverse;
    /// `dict.setdefault(key, default)`.
    137 Mutates SETDEFAULT = collections::setdefault;
    /// `list.sort(key, reverse)`.
    138 Mutates SORT = collections::sort;
    /// `update(others…)` of a dict or a set.
    139 Mutates UPDATE = collections::update;
}

/// Whether `func` is a method that changes its receiver.
pub(super) fn mutates(func: Func) -> bool {
    matches!(func.0.to_be_bytes(), [FAMILY, FIRST_MUTATING..=u8::MAX])
}

/// The method `name` of the type that is called `type_name`.
pub fn of_type(type_name: &str, name: &[u8]) -> Option<Func> {
    Some(match (type_name, name) {
        ("str", _) => return of_string(name),
        ("list" | "tuple" | "range", b"count") => COUNT,
        ("list" | "tuple" | "range", b"index") => INDEX,
        ("list" | "dict" | "set", b"clear") => CLEAR,
        ("list" | "dict" | "set", b"copy") => COPY,
        ("list" | "dict" | "set", b"pop") => POP,
        ("list" | "set", b"remove") => REMOVE,
        ("dict" | "set", b"update") => UPDATE,
        ("list", b"append") => APPEND,
        ("list", b"extend") => EXTEND,
        ("list", b"insert") => INSERT,
        ("list", b"reverse") => REVERSE,
        ("list", b"sort") => SORT,
        ("dict", b"get") => GET,
        ("dict", b"items") => ITEMS,
        ("dict", b"keys") => KEYS,
        ("dict", b"setdefault") => SETDEFAULT,
        ("dict", b"values") => VALUES,
        ("set", b"add") => ADD,
        ("set", b"difference") => DIFFERENCE,
        ("set", b"discard") => DISCARD,
        ("set", b"intersection") => INTERSECTION,
        ("set", b"isdisjoint") => ISDISJOINT,
        ("set", b"issubset") => ISSUBSET,
        ("set", b"issuperset") => ISSUPERSET,
        ("set", b"symmetric_difference") => SYMMETRIC_DIFFERENCE,
        ("set", b"union") => UNION,
        ("float" | "int", b"is_integer") => IS_INTEGER,
        _ => return None,
    })
}

fn of_string(name: &[u8]) -> Option<Func> {
    // In the order of their numbers. A dash stands for a function that is no method.
    const NAMES: &str = "capitalize center count endswith find format - index isalnum isalpha isdigit islower \
        isnumeric isspace istitle isupper join ljust lower lstrip partition removeprefix removesuffix replace rfind \
        rindex rjust rpartition rsplit rstrip split splitlines startswith strip swapcase title upper zfill casefold \
        expandtabs";
    let name = if name == b"isdecimal" {
        b"isdigit"
    } else {
        name
    };
    let index = NAMES
        .split(' ')
        .position(|known| known != "-" && known.as_bytes() == name)?;
    Some(Func(CAPITALIZE.0 + index as u16))
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_string_method_is_found_by_its_name() {
        for func in (super::CAPITALIZE.0..=super::EXPANDTABS.0).map(super::Func) {
            let name = func.describe().unwrap().0.to_lowercase();
            assert_eq!(
                super::of_string(name.as_bytes()),
                (func != super::FORMAT_WITH).then_some(func),
                "{name}"
            );
        }
    }
}
