"""Compiling and linking, for all four languages."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlencode

from . import _native

StrPath = str | os.PathLike[str]
Language = Literal["ssi", "hsvt", "hytde", "hypertag"]
Setting = str | int | bool | os.PathLike[str] | Sequence[str]
Functions = Mapping[str, Callable[..., Any]]

logger = logging.getLogger("htld")


class Error(Exception):
    """A template could not be compiled or linked."""


class CompileError(Error):
    """A template has mistakes. Each of its `diagnostics` has a place, a `message` and a `cure`."""

    def __init__(self, diagnostics: list[_native.Diagnostic]) -> None:
        super().__init__("\n".join(diagnostic.text for diagnostic in diagnostics))
        self.diagnostics = diagnostics


class LinkError(Error):
    """A page has failed. `status` is the HTTP status that answers it."""

    def __init__(self, message: str, status: int = 500) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Response:
    """A linked page, as a web server would send it."""

    status: int
    headers: list[tuple[str, str]]
    body: bytes


class Template:
    """A compiled template, which any number of threads can link at once. `bytes(template)` is its object."""

    def __init__(
        self, compiled: bytes, *, name: str = "page.htld", root: StrPath = ".", functions: Functions | None = None
    ) -> None:
        self.warnings: list[_native.Diagnostic] = []
        self._compiled = compiled
        self._program = _native.Program(name, compiled)
        self._root = os.path.abspath(root)
        self._functions = dict(functions or {})

    def __bytes__(self) -> bytes:
        return self._compiled

    def render(
        self, view: Any = None, *, query: str | Mapping[str, Any] = "", env: Mapping[str, str] | None = None
    ) -> str:
        """The page for the data `view`, a query, and further CGI variables such as `HTTP_COOKIE`."""
        return self._link(view, query, env).text()

    def link(
        self, view: Any = None, *, query: str | Mapping[str, Any] = "", env: Mapping[str, str] | None = None
    ) -> Response:
        """As `render`, with the status and the headers."""
        linked = self._link(view, query, env)
        return Response(linked.status, linked.headers(), linked.body())

    def _link(self, view: Any, query: str | Mapping[str, Any], env: Mapping[str, str] | None) -> _native.Linked:
        variables = {"QUERY_STRING": query if isinstance(query, str) else urlencode(query, doseq=True), **(env or {})}
        encoded = [(name, value.encode(errors="surrogateescape")) for name, value in variables.items()]
        linked = self._program.link(view, encoded, self._root, self._call)
        log(linked)
        if linked.exception is not None:
            raise linked.exception
        if linked.cause is not None:
            place = "{}:{}: ".format(*linked.place) if linked.place else ""
            raise LinkError(place + linked.cause, linked.status)
        return linked

    def _call(self, name: str, args: Sequence[Any], named: dict[str, Any] | None, body: str | None) -> tuple[Any, bool]:
        if name not in self._functions:
            raise LinkError(f"the page calls `{name}`, which is not among its functions")
        block = {} if body is None else {"body": body}
        return self._functions[name](*args, **(named or {}), **block), False


def log(linked: _native.Linked) -> None:
    """Passes on what a page has outlived, such as a URL that was refused."""
    for line in linked.log:
        logger.warning("%s", line)


def compile(
    source: str | bytes,
    *,
    language: Language | None = None,
    name: str = "page.html",
    root: StrPath = ".",
    functions: Functions | None = None,
    **settings: Setting,
) -> Template:
    """Compiles `source` as if it were the file `name` in `root`, whose ending tells the language if none is given.

    `settings` are the flags of `htc`, such as `ttl=60` or `allow_scheme=["geo"]`. The page may call `functions`.
    """
    text = source.encode() if isinstance(source, str) else source
    return _compile(name, text, language, root, functions, settings)


def compile_file(
    path: StrPath,
    *,
    language: Language | None = None,
    root: StrPath | None = None,
    functions: Functions | None = None,
    **settings: Setting,
) -> Template:
    """As `compile`, for a file. The root is its folder, unless another is given."""
    return _compile(path, None, language, Path(path).parent if root is None else root, functions, settings)


def load(path: StrPath, *, root: StrPath | None = None, functions: Functions | None = None) -> Template:
    """Reads an object that `htc` has written."""
    file = Path(path)
    return Template(file.read_bytes(), name=str(file), root=file.parent if root is None else root, functions=functions)


def _compile(
    path: StrPath,
    source: bytes | None,
    language: Language | None,
    root: StrPath,
    functions: Functions | None,
    settings: Mapping[str, Setting],
) -> Template:
    flags = [(name.replace("_", "-"), word) for name, value in settings.items() for word in _words(value)]
    declared = {word.partition("=")[0] for name, word in flags if name == "extern"}
    flags += [("extern", name) for name in functions or {} if name not in declared]
    compiled = _native.compile(path, source, root, language, flags)
    if compiled.object is None:
        raise CompileError(compiled.diagnostics)
    template = Template(compiled.object, name=os.fspath(path), root=root, functions=functions)
    template.warnings = compiled.diagnostics
    return template


def _words(value: Setting) -> list[str]:
    if isinstance(value, bool):
        return ["true" if value else "false"]
    if isinstance(value, os.PathLike):
        return [os.fspath(value)]
    return [str(value)] if isinstance(value, str | int) else list(value)
