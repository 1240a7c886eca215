"""Panics, threads and leaks."""

import gc
import os
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pytest
from htld import _native
from htld.hypertag import HyperHTML


class Row:
    name = "Mint & Verbena"


def test_a_panic_becomes_an_ordinary_exception() -> None:
    with pytest.raises(RuntimeError, match="on purpose"):
        _native.panic("on purpose")


def test_a_script_that_renders_itself_without_end_is_stopped() -> None:
    def again() -> str:
        return HyperHTML().render("context $again\n| {again()}", again=again)

    with pytest.raises(RecursionError):
        again()


def test_a_collection_that_holds_itself_is_an_error_in_a_script() -> None:
    endless: list[Any] = []
    endless.append(endless)
    with pytest.raises(Exception, match="nested"):
        HyperHTML().render("context $x\nscript | f($x)", x=endless)


def test_threads_are_inside_one_script_at_once() -> None:
    barrier = threading.Barrier(4, timeout=60)

    def render(number: int) -> str:
        return HyperHTML().render("context $n, $b\n| $n\n$b.wait()\n| $n", n=number, b=barrier)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(render, range(200))) == [f"{number}\n{number}" for number in range(200)]


def resident_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def test_nothing_leaks_in_100_000_renders() -> None:
    runtime, row, text = HyperHTML(), Row(), "x" * 200
    script = "context $rows, $text, $n\nfor row in rows\n  p title=$text | $row.name {row.no}? {text.upper()} {1 / n}"

    def render(count: int) -> None:
        for number in range(count):
            try:
                runtime.render(script, rows=[row], text=text, n=number % 10)
            except ZeroDivisionError:
                assert number % 10 == 0

    def counts() -> list[int]:
        gc.collect()
        return [sys.getrefcount(row), sys.getrefcount(text), sys.getallocatedblocks(), resident_bytes()]

    render(1000)
    before = counts()
    render(100_000)
    row_references, text_references, blocks, memory = (now - then for now, then in zip(counts(), before, strict=True))
    assert (row_references, text_references) == (0, 0)
    assert blocks < 1000
    assert memory < 1 << 20


def test_values_are_let_go_when_a_render_ends() -> None:
    row = Row()
    reference = weakref.ref(row)
    HyperHTML().render("context $row\n| $row.name {row.no}?", row=row)
    del row
    assert reference() is None
