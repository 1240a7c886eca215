"""Python's values in scripts: live, read on demand, and escaped for their place."""

import datetime
import decimal
import enum
import itertools
import logging
import traceback
from collections import defaultdict
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import pytest
from htld.hypertag import HyperHTML
from htld.hypertag.core import errors


def render(script: str, **variables: Any) -> str:
    context = "context " + ", ".join("$" + name for name in variables) + "\n" if variables else ""
    return HyperHTML().render(context + script, **variables)


class Size(enum.IntEnum):
    LARGE = 3


class Money:
    def __init__(self, cents: int) -> None:
        self.cents = cents

    def __add__(self, other: "Money") -> "Money":
        return Money(self.cents + other.cents)

    def __lt__(self, other: "Money") -> bool:
        return self.cents < other.cents

    def __bool__(self) -> bool:
        return self.cents > 0

    def __str__(self) -> str:
        return f"{self.cents / 100:.2f}"

    def __repr__(self) -> str:
        return f"Money({self.cents})"

    def count(self, *, coin: int = 1) -> int:
        return self.cents // coin


VALUES: dict[str, Any] = {
    "price": decimal.Decimal("1.50"),
    "day": datetime.date(2026, 3, 4),
    "week": datetime.timedelta(weeks=1),
    "a": Money(250),
    "b": Money(0),
    "size": Size.LARGE,
    "big": 2**64,
    "d": {"items": 1, "k": [1, 2]},
    "s": "Tea",
}


@pytest.mark.parametrize(
    "expression",
    [
        "price",
        "price * 3",
        "round(price / 7, 2)",
        "format(price, '>8')",
        "'%.3f' % price",
        "(day + week).strftime('%d.%m.')",
        "r'{0:%Y} {x}'.format(day, x=a)",
        "a + a",
        "[a, (b,)]",
        "sorted([a, b], reverse=True)",
        "max(a, b)",
        "sum([a, a], b)",
        "b or a",
        "a.count(coin=50)",
        "a.count()",
        "size.name",
        "size + 1",
        "big * big",
        "2 ** 100",
        "9223372036854775807 + len(s)",
        "list(d.items())",
        "d['k'][::-1]",
        "s.encode()",
        "hasattr(s, 'encode')",
        "isinstance(price, (int, str))",
        "type(day).__name__",
        "type(s) is str",
        "list(map(str.upper, [s]))",
        "frozenset([1])",
        "dict(zip(s, range(9)), z=1)",
        "2 in d['k']",
    ],
)
def test_an_expression_gives_what_python_gives(expression: str) -> None:
    assert render("/ {" + expression + "}", **VALUES) == str(eval(expression, {}, VALUES))


def test_a_key_is_no_attribute() -> None:
    with pytest.raises(AttributeError):
        render("| $d.k", d={"k": 1})
    assert render("| $d['k']", d=defaultdict(int)) == "0"


def test_a_property_is_read_once_and_only_where_it_is_used() -> None:
    reads = []

    class Lazy:
        def __getattr__(self, name: str) -> str:
            reads.append(name)
            return "a\nb"

    render("p title=$o.title | $o.text\nif False\n  | $o.never", o=Lazy())
    assert reads == ["title", "text"]


def test_an_iterator_moves_with_the_loop() -> None:
    script = "for key, group in groups\n  | $key{list(group)}\nelse\n  | none"
    assert render(script, groups=itertools.groupby("aab")) == "a['a', 'a']\nb['b']"
    assert render(script, groups=iter(())) == "none"


def test_python_and_the_script_share_their_collections() -> None:
    given = [1]
    script = "$own = []\n$before = '$given'\n$given.append(2)\n$fill(own)\n| $before $given $own {same(given) is given}"
    assert render(script, given=given, fill=lambda own: own.append(7), same=lambda x: x) == "[1] [1, 2] [7] True"
    assert given == [1, 2]


def test_a_constant_list_starts_anew_in_each_render() -> None:
    assert [render("$own = []\n$own.append(x)\n| $own", x=x) for x in (1, 2)] == ["[1]", "[2]"]


def test_an_exception_passes_through_unchanged_and_try_catches_it() -> None:
    raised = LookupError("no tea")

    def fail() -> Iterator[int]:
        yield 1
        raise raised

    with pytest.raises(LookupError) as caught:
        render("for x in fail()\n  | $x", fail=fail)
    assert caught.value is raised
    assert caught.traceback[-1].name == "fail"
    assert render("try\n  for x in fail()\n    | $x\nelse\n  | caught {list(fail())}?", fail=fail) == "caught "


def test_try_does_not_catch_an_interrupt() -> None:
    def interrupt() -> None:
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        render("? | {interrupt()}", interrupt=interrupt)


def test_an_endless_loop_fails_after_a_caught_exception_as_itself() -> None:
    with pytest.raises(errors.HError, match="MiB of values"):
        render("? | {1 / zero}\nfor x in numbers\n  pass", zero=0, numbers=itertools.count())


@pytest.mark.parametrize(
    ("script", "kind", "line"),
    [
        ("p\np (", errors.SyntaxErrorEx, 2),
        ("| $x", errors.NameErrorEx, 1),
        ("teapot", errors.UndefinedTagEx, 1),
        ("from no_such import $a", errors.ModuleNotFoundEx, 1),
        ("from math import $no_such", errors.ImportErrorEx, 1),
        ("context $a", errors.ImportErrorEx, 1),
        ("context %t", errors.ImportErrorEx, 1),
        ("p\n| {None}", errors.NoneStringEx, 2),
        ("| {0!}", errors.FalseValueEx, 1),
        ("if False\n  $a = 1\n| $a", errors.UnboundLocalEx, 3),
        ("$a, b = [1]", errors.ValueErrorEx, 1),
        ("%t a\n  | $a\nt", errors.TypeErrorEx, 3),
        ("%t\n  | a\nt | b", errors.VoidTagEx, 3),
        ("br | x", errors.VoidTagEx, 1),
        ("p 1", errors.TypeErrorEx, 1),
        ("@ 1", errors.TypeErrorEx, 1),
    ],
)
def test_a_mistake_has_the_originals_error_and_a_line(script: str, kind: type[errors.HError], line: int) -> None:
    with pytest.raises(kind) as caught:
        HyperHTML().render(script)
    assert (type(caught.value), caught.value.line) == (kind, line)
    assert str(caught.value).startswith(f"<script>:{line}")


@pytest.mark.parametrize(
    ("script", "kind"), [("| {1 / 0}", ZeroDivisionError), ("| {len(1)}", TypeError), ("| {[1][2]}", IndexError)]
)
def test_a_constant_fails_as_in_python(script: str, kind: type[Exception]) -> None:
    with pytest.raises(kind) as caught:
        HyperHTML().render(script)
    assert type(caught.value) is kind


def test_a_value_is_escaped_for_its_place(caplog: pytest.LogCaptureFixture) -> None:
    class Hostile:
        def __str__(self) -> str:
            return "javascript:</script>'\""

    script = """a href=$x onclick="go('$x')" | $x\nscript | let data = $data;"""
    with caplog.at_level(logging.WARNING, logger="htld"):
        page = render(script, x=Hostile(), data={"price": decimal.Decimal("1.50"), "ok": [True, None, "<"]})
    assert page == (
        '<a href="#" onclick="go(\'javascript:\\u003c/script\\u003e\\u0027\\u0022\')">'
        "javascript:&lt;/script&gt;'\"</a>\n"
        '<script>let data = {"price":"1.50","ok":[true,null,"\\u003c"]};</script>'
    )
    assert "<script>:2" in caplog.text
    assert "refused the URL" in caplog.text


def test_a_query_value_is_encoded_once() -> None:
    script = 'from urllib.parse import $quote\na href="/s?q=$o.q&r={quote(o.q)}"'
    assert render(script, o=SimpleNamespace(q="a&b")) == '<a href="/s?q=a%26b&amp;r=a%26b"></a>'


def test_half_a_surrogate_pair_is_replaced() -> None:
    assert set(render("| $s", s="a\ud800")) == {"a", "\ufffd"}


def test_hypertags_own_functions_take_and_are_values() -> None:
    script = "| {list(cycle(iter(s), [0]))} {list(changes(s))} {crop(a, 3, '')} {list(map(merge, [' $s  x']))}"
    wanted = "[('a', 0), ('a', 0)] [('a', True), ('a', False)] 2.5 ['aa x']"
    assert render(script, s="aa", a=Money(250)) == wanted


def test_the_traceback_of_bad_syntax_names_the_file_and_the_line() -> None:
    with pytest.raises(SyntaxError) as caught:
        HyperHTML().render("p\np (", "/site/page.hy")
    assert 'File "/site/page.hy", line 2' in "".join(traceback.format_exception_only(caught.value))
