//! The operators and built-ins of a dynamically typed language. Values behave and print as Python's do.
//!
//! Whole numbers have 64 bits, and leaving that range is an error. An optional argument that is null is left out.

mod access;
mod arithmetic;
mod builtins;
mod class;
mod compare;
mod convert;
mod format;
mod iterate;
mod kinds;
mod print;
mod spec;

pub(super) use access::{index_of, look_up, position_in, slice_of};
pub(super) use arithmetic::{OVERFLOW, Operator, as_float, operate, overflow};
pub(super) use builtins::{dict_from, sort};
pub use class::Class;
pub(super) use compare::equal;
pub(super) use convert::{to_float, to_int, truncated};
pub(super) use format::{fill_braces, fill_percent};
pub(super) use kinds::{
    int_or, integer, is_space, items, new_set, one_or_tuple, string, text, wrong_type,
};
pub use kinds::{is_mutable, truth};
pub(super) use print::{is_printable, printed, write_float};

use crate::functions::first;
use Operator::*;
use core::cmp::Ordering::{Equal, Greater, Less};

// `members` and `math` have further rows of this family.
family! { 3:
    /// Whether a value is true: null, zero and whatever is empty are not.
    0 Total TRUTH [Drops] {Tests} = |_, args| Ok(truth(first::<1>(args)[0]).into());
    /// The printed forms of the arguments, end to end. Null is an error.
    1 Fallible PRINT [Keeps] = print::print;
    /// A value that is true, as it is. Any other is an error.
    2 Fallible REQUIRE_TRUE [Keeps] {Defaults} = kinds::require_true;
    /// A string as it is. Any other value is an error.
    3 Fallible REQUIRE_STRING [Keeps] {TakesText} = kinds::require_string;
    /// What a variable holds before it is assigned.
    4 Total UNASSIGNED {Ignores} = kinds::unassigned;
    /// `(value, name)`: the value of a variable, which must have been assigned.
    5 Fallible REQUIRE_ASSIGNED [Keeps] {Passes} = kinds::require_assigned;
    /// `(view, key)`: fails, since the view lacks that key.
    6 Fallible MISSING_INPUT {Ignores} = access::missing_input;
    /// `(cause)`: fails, in a way that nothing catches.
    7 Fallible ABORT = kinds::abort;
    /// `(collection, index or key)`: the item, which must be there.
    9 Fallible INDEX [Picks] {Indexes} = access::index;
    /// `(sequence, start, stop, step)`: a part of it.
    10 Allocates SLICE [Regroups] {Rearranges} = access::slice;
    /// A sequence of a collection's items, a mapping's keys or a string's characters.
    11 Fallible ITERABLE [Regroups] {Iterates} = kinds::iterable;
    /// `(value, count)`: as `ITERABLE`, if there are just so many.
    12 Fallible UNPACK [Regroups] {Iterates} = kinds::unpack;
    /// A deep copy of data, which can change.
    13 Allocates THAW {Passes} = convert::thaw;
    /// `(number)`: that function, as a value.
    14 Total FUNCTION = builtins::function;
    /// `(function, arguments…)`: its result.
    15 Mutates APPLY [Calls] = builtins::apply;
    /// A string, or the strings in a sequence, which escaping functions will then leave alone.
    16 Total AS_ESCAPED [MarksEscaped] = kinds::as_escaped;
    /// A new list of the arguments.
    17 Allocates NEW_LIST [Collects] {MakesList} = kinds::new_list;
    /// A new set of the arguments.
    18 Allocates NEW_SET [Collects] = new_set;
    /// `(key, value, key, value…)`: a new dict. Of equal keys, the last gives the value.
    19 Allocates NEW_DICT [Collects] {MakesMapping} = builtins::new_dict;
    /// A value that no later change can reach, to be printed. Null is an error.
    20 Fallible SNAPSHOT [Copies] {Passes} = convert::snapshot;

    /// `a + b`.
    32 Allocates ADD [Appends] {Chains} = |rt, args| arithmetic::binary(rt, args, Add);
    /// `a - b`.
    33 Allocates SUBTRACT = |rt, args| arithmetic::binary(rt, args, Subtract);
    /// `a * b`.
    34 Allocates MULTIPLY [Keeps] = |rt, args| arithmetic::binary(rt, args, Multiply);
    /// `a / b`.
    35 Fallible DIVIDE [Drops] = |rt, args| arithmetic::binary(rt, args, Divide);
    /// `a // b`.
    36 Fallible FLOOR_DIVIDE [Drops] = |rt, args| arithmetic::binary(rt, args, FloorDivide);
    /// `a % b`, which also fills a pattern.
    37 Fallible MODULO [Fills(b'%')] = |rt, args| arithmetic::binary(rt, args, Modulo);
    /// `a ** b`.
    38 Fallible POWER [Drops] = |rt, args| arithmetic::binary(rt, args, Power);
    /// `a << b`.
    39 Fallible SHIFT_LEFT [Drops] = |rt, args| arithmetic::binary(rt, args, ShiftLeft);
    /// `a >> b`.
    40 Fallible SHIFT_RIGHT [Drops] = |rt, args| arithmetic::binary(rt, args, ShiftRight);
    /// `a & b`.
    41 Allocates BIT_AND = |rt, args| arithmetic::binary(rt, args, And);
    /// `a ^ b`.
    42 Allocates BIT_XOR = |rt, args| arithmetic::binary(rt, args, Xor);
    /// `a | b`.
    43 Allocates BIT_OR = |rt, args| arithmetic::binary(rt, args, Or);
    /// `-a`.
    44 Fallible NEGATE [Drops] = arithmetic::negate;
    /// `a == b`.
    45 Total EQUAL [Drops] = compare::is_equal;
    /// `a < b`.
    46 Fallible LESS [Drops] = |rt, args| compare::is_ordered(rt, args, [Less, Less]);
    /// `a <= b`.
    47 Fallible AT_MOST [Drops] = |rt, args| compare::is_ordered(rt, args, [Less, Equal]);
    /// `a > b`.
    48 Fallible GREATER [Drops] = |rt, args| compare::is_ordered(rt, args, [Greater, Greater]);
    /// `a >= b`.
    49 Fallible AT_LEAST [Drops] = |rt, args| compare::is_ordered(rt, args, [Greater, Equal]);
    /// `a in b`.
    50 Fallible IS_IN [Drops] {Searches} = compare::is_in;
    /// `a is b`.
    51 Total IS [Drops] {ComparesIdentity} = compare::is_identical;

    /// `abs(number)`.
    64 Fallible ABS [Drops] = arithmetic::abs;
    /// `all(items)`.
    65 Fallible ALL [Drops] = |rt, args| iterate::has_truth(rt, args, false).map(|has| (!has).into());
    /// `any(items)`.
    66 Fallible ANY [Drops] = |rt, args| iterate::has_truth(rt, args, true).map(Into::into);
    /// `bin(number)`.
    67 Fallible BIN [Drops] = |rt, args| format::in_radix(rt, args, "#b");
    /// `callable(value)`.
    68 Total CALLABLE [Drops] = builtins::callable;
    /// `chr(number)`.
    69 Decodes CHR = convert::chr;
    /// `dict(mappings or pairs…)`.
    70 Allocates DICT = dict_from;
    /// `divmod(a, b)`.
    71 Fallible DIVMOD = arithmetic::divmod;
    /// `enumerate(items, start)`.
    72 Allocates ENUMERATE [Regroups] {Numbers} = iterate::enumerate;
    /// `filter(function, items)`.
    73 Allocates FILTER = iterate::filter;
    /// `float(value)`.
    74 Fallible FLOAT [Drops] = convert::float;
    /// `format(value, spec)`.
    75 Fallible FORMAT = format::format;
    /// `hex(number)`.
    78 Fallible HEX [Drops] = |rt, args| format::in_radix(rt, args, "#x");
    /// `int(value, base)`.
    79 Fallible INT [Drops] = convert::int;
    /// `isinstance(value, types)`.
    80 Fallible ISINSTANCE [Drops] = builtins::isinstance;
    /// `iter(items)`.
    81 Allocates ITER [Regroups] {Rearranges} = iterate::iter;
    /// `len(collection)`.
    82 Fallible LEN [Drops] {Counts} = kinds::len;
    /// `list(items)`.
    83 Allocates LIST [Regroups] {Rearranges} = convert::list;
    /// `map(function, items…)`.
    84 Allocates MAP [Calls] = iterate::map;
    /// `max(items)` or `max(a, b…)`.
    85 Fallible MAX = |rt, args| builtins::extreme(rt, Default::default(), args, Greater);
    /// `(named, arguments…)`: as `MAX`, with a mapping that may hold `key` and `default`.
    86 Fallible MAX_WITH = |rt, args| builtins::extreme(rt, first::<1>(args)[0], rest(args), Greater);
    /// `min(items)` or `min(a, b…)`.
    87 Fallible MIN = |rt, args| builtins::extreme(rt, Default::default(), args, Less);
    /// As `MAX_WITH`, for `MIN`.
    88 Fallible MIN_WITH = |rt, args| builtins::extreme(rt, first::<1>(args)[0], rest(args), Less);
    /// `next(iterator, default)`.
    89 Mutates NEXT [Picks] = iterate::next;
    /// `oct(number)`.
    90 Fallible OCT [Drops] = |rt, args| format::in_radix(rt, args, "#o");
    /// `ord(character)`.
    91 Fallible ORD = convert::ord;
    /// `pow(base, exponent, modulus)`.
    92 Fallible POW = arithmetic::pow;
    /// `range(stop)` or `range(start, stop, step)`.
    93 Fallible RANGE [Drops] = iterate::range;
    /// `repr(value)`.
    94 Total REPR [Keeps] = print::repr;
    /// `reversed(sequence)`.
    95 Allocates REVERSED [Regroups] {Rearranges} = iterate::reversed;
    /// `round(number, digits)`: a half goes to the even neighbour.
    96 Fallible ROUND [Drops] = arithmetic::round;
    /// `set(items)`.
    97 Allocates SET = convert::set;
    /// `sorted(items, key, reverse)`.
    98 Allocates SORTED [Regroups] = builtins::sorted;
    /// `str(value)`.
    99 Total STR [Keeps] = print::str;
    /// `sum(items, start)`.
    100 Allocates SUM = iterate::sum;
    /// `tuple(items)`.
    101 Fallible TUPLE [Regroups] {Rearranges} = convert::tuple;
    /// `type(value)`.
    102 Total TYPE = builtins::type_of;
    /// `zip(items…)`.
    103 Allocates ZIP [Regroups] {Zips} = iterate::zip;
    /// `cycle(items…)`: tuples that go round each sequence until the first has ended.
    104 Allocates CYCLE = |rt, args| iterate::cycle(rt, Default::default(), args);
    /// `(named, items…)`: as `CYCLE`, with a mapping whose `stop` is `first`, `longest` or false.
    105 Allocates CYCLE_WITH = |rt, args| iterate::cycle(rt, first::<1>(args)[0], rest(args));
    /// `changes(items, first)`: each item, and whether it differs from the one before.
    106 Allocates CHANGES = iterate::changes;
}

/// The arguments after the first.
pub(super) fn rest<T>(args: &[T]) -> &[T] {
    args.get(1..).unwrap_or_default()
}
