"""Python's meaning of the linker's functions, by the names of their rows. `semantics.rs` reads these tables once."""

import builtins
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NoReturn

from .core import errors

Function = Callable[..., Any]

# What a variable holds before it is assigned.
UNASSIGNED = object()


def _print(*parts: Any) -> str:
    if any(part is None for part in parts):
        raise errors.NoneStringEx("None cannot stand in text")
    return "".join(map(str, parts))


def _snapshot(value: Any) -> Any:
    """What prints as `value` does now, whatever happens to it. A collection stays one, since in a script it is JSON."""
    return _copy(value) if type(value) in (list, dict, tuple) else _print(value)


def _copy(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_copy, value))
    return {key: _copy(item) for key, item in value.items()} if type(value) is dict else value


def _require_true(value: Any) -> Any:
    if not value:
        raise errors.FalseValueEx("a value that is marked as obligatory is false or empty")
    return value


def _require_assigned(value: Any, name: str = "") -> Any:
    if value is UNASSIGNED:
        raise errors.UnboundLocalEx(f"the variable `{name}` has not been assigned")
    return value


def _missing_input(_: Any, name: str) -> NoReturn:
    raise errors.ImportErrorEx(f"the script needs the variable `{name}`, which its context lacks")


def _fail(*cause: Any) -> NoReturn:
    raise errors.TypeErrorEx("".join(map(str, cause)))


def _unpack(values: Iterable[Any], count: int) -> tuple[Any, ...]:
    taken = tuple(itertools.islice(values, count + 1))
    if len(taken) != count:
        found = "more" if len(taken) > count else len(taken)
        raise errors.ValueErrorEx(f"expected {count} values to unpack, but found {found}")
    return taken


def _cycle(*sequences: Iterable[Any], stop: str | bool = "first") -> Iterator[tuple[Any, ...]]:
    if stop and stop not in ("first", "longest"):
        raise ValueError("`stop` must be 'first', 'longest' or False")
    if stop == "first" and sequences:
        return zip(sequences[0], *map(itertools.cycle, sequences[1:]), strict=False)
    lists = [list(sequence) for sequence in sequences] if stop else []
    endless = zip(*map(itertools.cycle, lists or sequences), strict=False)
    return itertools.islice(endless, max(map(len, lists), default=0)) if stop else endless


def _changes(sequence: Iterable[Any], first: Any = True) -> Iterator[tuple[Any, Any]]:
    before = UNASSIGNED
    for item in sequence:
        yield item, first if before is UNASSIGNED else item != before
        before = item


_DYNAMIC: dict[str, Function] = {
    "truth": bool,
    "print": _print,
    "require_true": _require_true,
    "require_string": lambda value: "".join(["" + value]),
    "require_assigned": _require_assigned,
    "missing_input": _missing_input,
    "member": getattr,
    "index": operator.getitem,
    "slice": lambda sequence, start=None, stop=None, step=None: sequence[start:stop:step],
    "iterable": iter,
    "unpack": _unpack,
    "apply": lambda function, *args: function(*args),
    "new_list": lambda *items: list(items),
    "new_set": lambda *members: set(members),
    "new_dict": lambda *parts: dict(zip(parts[::2], parts[1::2], strict=True)),
    "snapshot": _snapshot,
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "modulo": operator.mod,
    "power": operator.pow,
    "shift_left": operator.lshift,
    "shift_right": operator.rshift,
    "bit_and": operator.and_,
    "bit_xor": operator.xor,
    "bit_or": operator.or_,
    "negate": operator.neg,
    "equal": operator.eq,
    "less": operator.lt,
    "at_most": operator.le,
    "greater": operator.gt,
    "at_least": operator.ge,
    "is_in": lambda item, collection: item in collection,
    "is": operator.is_,
    "cycle": _cycle,
    "cycle_with": lambda named, *sequences: _cycle(*sequences, **named),
    "changes": _changes,
}


def basic(name: str) -> Function | None:
    return _fail if name == "fail" else None


def dynamic(name: str) -> Function | None:
    """The other rows of this family are named after Python's built-ins, or else are the linker's own affair."""
    return _DYNAMIC.get(name) or getattr(builtins, name, None)


def method(name: str) -> Function:
    if name in ("maketrans", "fromkeys"):
        return str.maketrans if name == "maketrans" else dict.fromkeys
    return lambda receiver, /, *args, **named: getattr(receiver, name)(*args, **named)


def built_in(name: str) -> Function:
    """A function that only the linker has, such as `crop`, as a value that Python can call."""

    def call(*args: Any, **named: Any) -> Any:
        from . import HyperHTML

        arguments = [f"args[{index}]" for index in range(len(args))] + [f"{key}=named['{key}']" for key in named]
        imports = "from hypertag.django.filters import $escapejs\n" if name == "escapejs" else ""
        script = f"context $args, $named\n{imports}$result = {name}({', '.join(arguments)})"
        return HyperHTML().translate(script, args=args, named=named)["$result"]

    return call
