//! The methods of strings, lists, dicts and sets, as Python has them. The receiver is the first argument.

mod collections;
mod strings;

pub(super) use strings::{Side, capitalized, lines, padded, titled};

use super::dynamic::Operator::{And, Or, Subtract, Xor};
use super::dynamic::{Class, fill_braces, is_printable, is_space, rest, string};
use crate::functions::{Func, first};
use crate::value::ListKind;

family! { 6:
    /// `str.capitalize()`.
    0 Fallible CAPITALIZE {TakesText} = |rt, args| strings::changed(rt, args, capitalized);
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
    16 Fallible JOIN [Joins] = strings::join;
    /// `str.ljust(width, fill)`.
    17 Fallible LJUST = |rt, args| padded(rt, args, Side::Right);
    /// `str.lower()`.
    18 Fallible LOWER [Keeps] {TakesText} = |rt, args| strings::changed(rt, args, str::to_lowercase);
    /// `str.lstrip(characters)`.
    19 Fallible LSTRIP {TakesText} = |rt, args| strings::strip(rt, args, Side::Left);
    /// `str.partition(separator)`.
    20 Fallible PARTITION = |rt, args| strings::partition(rt, args, Side::Left);
    /// `str.removeprefix(prefix)`.
    21 Fallible REMOVEPREFIX {TakesText} = |rt, args| strings::remove_end(rt, args, Side::Left);
    /// `str.removesuffix(suffix)`.
    22 Fallible REMOVESUFFIX {TakesText} = |rt, args| strings::remove_end(rt, args, Side::Right);
    /// `str.replace(old, new, count)`.
    23 Fallible REPLACE [Replaces] {TakesText} = strings::replace;
    /// `str.rfind(part, start, end)`.
    24 Fallible RFIND [Drops] = |rt, args| Ok(strings::find(rt, args, Side::Right)?.unwrap_or(-1).into());
    /// `str.rindex(part, start, end)`.
    25 Fallible RINDEX [Drops] = |rt, args| collections::found(strings::find(rt, args, Side::Right)?);
    /// `str.rjust(width, fill)`.
    26 Fallible RJUST = |rt, args| padded(rt, args, Side::Left);
    /// `str.rpartition(separator)`.
    27 Fallible RPARTITION = |rt, args| strings::partition(rt, args, Side::Right);
    /// `str.rsplit(separator, most)`.
    28 Allocates RSPLIT {SplitsText} = |rt, args| strings::split(rt, args, Side::Right);
    /// `str.rstrip(characters)`.
    29 Fallible RSTRIP {TakesText} = |rt, args| strings::strip(rt, args, Side::Right);
    /// `str.split(separator, most)`.
    30 Allocates SPLIT {SplitsText} = |rt, args| strings::split(rt, args, Side::Left);
    /// `str.splitlines(keepends)`.
    31 Allocates SPLITLINES = strings::splitlines;
    /// `str.startswith(starts, start, end)`.
    32 Fallible STARTSWITH [Drops] = |rt, args| strings::has_end(rt, args, Side::Left);
    /// `str.strip(characters)`.
    33 Fallible STRIP [Trims] {TakesText} = |rt, args| strings::strip(rt, args, Side::Both);
    /// `str.swapcase()`.
    34 Fallible SWAPCASE {TakesText} = |rt, args| strings::changed(rt, args, strings::swapped);
    /// `str.title()`.
    35 Fallible TITLE {TakesText} = |rt, args| strings::changed(rt, args, titled);
    /// `str.upper()`.
    36 Fallible UPPER [Keeps] {TakesText} = |rt, args| strings::changed(rt, args, str::to_uppercase);
    /// `str.zfill(width)`.
    37 Fallible ZFILL = strings::zfill;
    /// `str.casefold()`.
    38 Fallible CASEFOLD {TakesText} = |rt, args| strings::changed(rt, args, strings::folded);
    /// `str.expandtabs(size)`.
    39 Fallible EXPANDTABS = strings::expandtabs;
    /// `str.format_map(mapping)`.
    40 Fallible FORMAT_MAP = |rt, args: &[_]| fill_braces(rt, first::<2>(args)[1], &first::<1>(args));
    /// `str.isascii()`.
    41 Fallible ISASCII [Drops] = |rt, args| Ok(string(rt, first::<1>(args)[0])?.is_ascii().into());
    /// `str.isidentifier()`.
    42 Fallible ISIDENTIFIER [Drops] = strings::isidentifier;
    /// `str.isprintable()`.
    43 Fallible ISPRINTABLE [Drops] = |rt, args| Ok(string(rt, first::<1>(args)[0])?.chars().all(is_printable).into());
    /// `str.maketrans(mapping)` or `str.maketrans(old, new, deleted)`, which has no receiver.
    44 Allocates MAKETRANS = strings::maketrans;
    /// `str.translate(table)`. A number in the table stands for any character.
    45 Decodes TRANSLATE = strings::translate;

    /// `copy()` of a list, a dict or a set.
    64 Allocates COPY = collections::copy;
    /// `dict.get(key, default)`.
    65 Fallible GET [Keeps] {Gets("get")} = collections::get;
    /// `dict.items()`.
    66 Fallible ITEMS [Collects] {ListsEntries} = |rt, args| collections::view(rt, args, ListKind::Entries);
    /// `dict.keys()`.
    67 Fallible KEYS = |rt, args| collections::view(rt, args, ListKind::Keys);
    /// `dict.values()`.
    68 Fallible VALUES [Collects] {ListsValues} = |rt, args| collections::view(rt, args, ListKind::Values);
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
    /// `dict.fromkeys(keys, value)`, which has no receiver.
    77 Allocates FROMKEYS = collections::fromkeys;

    /// `set.add(member)`.
    128 Mutates ADD = collections::add;
    /// `list.append(item)`.
    129 Mutates APPEND [Keeps] {Stores(1)} = collections::append;
    /// `clear()` of a list, a dict or a set.
    130 Mutates CLEAR = collections::clear;
    /// `set.discard(member)`.
    131 Mutates DISCARD = collections::discard;
    /// `list.extend(items)`.
    132 Mutates EXTEND {StoresItems} = collections::extend;
    /// `list.insert(index, item)`.
    133 Mutates INSERT [Keeps] {Stores(2)} = collections::insert;
    /// `list.pop(index)`, `dict.pop(key, default)` or `set.pop()`.
    134 Mutates POP [Keeps] = collections::pop;
    /// `remove(item)` of a list or a set.
    135 Mutates REMOVE = collections::remove;
    /// `list.reverse()`.
    136 Mutates REVERSE {Rearranges} = collections::reverse;
    /// `dict.setdefault(key, default)`.
    137 Mutates SETDEFAULT = collections::setdefault;
    /// `list.sort(key, reverse)`.
    138 Mutates SORT = collections::sort;
    /// `update(others…)` of a dict or a set.
    139 Mutates UPDATE = collections::update;
    /// `dict.popitem()`.
    140 Mutates POPITEM [Keeps] = collections::popitem;
    /// `set.difference_update(others…)`.
    141 Mutates DIFFERENCE_UPDATE = |rt, args| collections::combine_in_place(rt, args, Subtract);
    /// `set.intersection_update(others…)`.
    142 Mutates INTERSECTION_UPDATE = |rt, args| collections::combine_in_place(rt, args, And);
    /// `set.symmetric_difference_update(other)`.
    143 Mutates SYMMETRIC_DIFFERENCE_UPDATE = |rt, args| collections::combine_in_place(rt, args, Xor);
}

/// Whether `func` belongs to a type as a whole, and so takes no receiver.
pub fn is_static(func: Func) -> bool {
    matches!(func, MAKETRANS | FROMKEYS)
}

/// The method `name` of `class`.
pub fn of_class(class: Class, name: &[u8]) -> Option<Func> {
    Some(match (class, name) {
        (Class::Str, _) => return of_string(name),
        (Class::List | Class::Tuple | Class::Range, b"count") => COUNT,
        (Class::List | Class::Tuple | Class::Range, b"index") => INDEX,
        (Class::List | Class::Dict | Class::Set, b"clear") => CLEAR,
        (Class::List | Class::Dict | Class::Set, b"copy") => COPY,
        (Class::List | Class::Dict | Class::Set, b"pop") => POP,
        (Class::List | Class::Set, b"remove") => REMOVE,
        (Class::Dict | Class::Set, b"update") => UPDATE,
        (Class::List, b"append") => APPEND,
        (Class::List, b"extend") => EXTEND,
        (Class::List, b"insert") => INSERT,
        (Class::List, b"reverse") => REVERSE,
        (Class::List, b"sort") => SORT,
        (Class::Dict, b"fromkeys") => FROMKEYS,
        (Class::Dict, b"popitem") => POPITEM,
        (Class::Dict, b"get") => GET,
        (Class::Dict, b"items") => ITEMS,
        (Class::Dict, b"keys") => KEYS,
        (Class::Dict, b"setdefault") => SETDEFAULT,
        (Class::Dict, b"values") => VALUES,
        (Class::Set, b"add") => ADD,
        (Class::Set, b"difference") => DIFFERENCE,
        (Class::Set, b"discard") => DISCARD,
        (Class::Set, b"intersection") => INTERSECTION,
        (Class::Set, b"isdisjoint") => ISDISJOINT,
        (Class::Set, b"issubset") => ISSUBSET,
        (Class::Set, b"issuperset") => ISSUPERSET,
        (Class::Set, b"symmetric_difference") => SYMMETRIC_DIFFERENCE,
        (Class::Set, b"difference_update") => DIFFERENCE_UPDATE,
        (Class::Set, b"intersection_update") => INTERSECTION_UPDATE,
        (Class::Set, b"symmetric_difference_update") => SYMMETRIC_DIFFERENCE_UPDATE,
        (Class::Set, b"union") => UNION,
        (Class::Float | Class::Int, b"is_integer") => IS_INTEGER,
        _ => return None,
    })
}

fn of_string(name: &[u8]) -> Option<Func> {
    Some(match name {
        b"capitalize" => CAPITALIZE,
        b"casefold" => CASEFOLD,
        b"center" => CENTER,
        b"count" => COUNT,
        b"endswith" => ENDSWITH,
        b"expandtabs" => EXPANDTABS,
        b"find" => FIND,
        b"format" => FORMAT,
        b"format_map" => FORMAT_MAP,
        b"index" => INDEX,
        b"isalnum" => ISALNUM,
        b"isalpha" => ISALPHA,
        b"isascii" => ISASCII,
        b"isdigit" | b"isdecimal" => ISDIGIT,
        b"isidentifier" => ISIDENTIFIER,
        b"islower" => ISLOWER,
        b"isnumeric" => ISNUMERIC,
        b"isprintable" => ISPRINTABLE,
        b"isspace" => ISSPACE,
        b"istitle" => ISTITLE,
        b"isupper" => ISUPPER,
        b"join" => JOIN,
        b"ljust" => LJUST,
        b"lower" => LOWER,
        b"lstrip" => LSTRIP,
        b"maketrans" => MAKETRANS,
        b"partition" => PARTITION,
        b"removeprefix" => REMOVEPREFIX,
        b"removesuffix" => REMOVESUFFIX,
        b"replace" => REPLACE,
        b"rfind" => RFIND,
        b"rindex" => RINDEX,
        b"rjust" => RJUST,
        b"rpartition" => RPARTITION,
        b"rsplit" => RSPLIT,
        b"rstrip" => RSTRIP,
        b"split" => SPLIT,
        b"splitlines" => SPLITLINES,
        b"startswith" => STARTSWITH,
        b"strip" => STRIP,
        b"swapcase" => SWAPCASE,
        b"title" => TITLE,
        b"translate" => TRANSLATE,
        b"upper" => UPPER,
        b"zfill" => ZFILL,
        _ => return None,
    })
}
