"""Compiling a script with its imports, and keeping the result.

The compiler never calls Python. It says which modules it lacks, the loaders find those, and it runs again.
"""

import builtins
import importlib
import re
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import FunctionType
from typing import Any, NamedTuple, NoReturn

from .. import _native
from .core import errors
from .core.loaders import HyModule, Module, PyModule
from .core.tag import Markup, TagFunction

Finder = Callable[[str, Module], Module | None]

# The name of a script that has no file.
UNNAMED = "<script>"
# A program that writes a new script for each request must not fill the memory.
KEPT_SCRIPTS = 1000

FAULTS: dict[str, type[errors.HError]] = {
    "Syntax": errors.SyntaxErrorEx,
    "Name": errors.NameErrorEx,
    "Tag": errors.UndefinedTagEx,
    "Import": errors.ImportErrorEx,
    "Module": errors.ModuleNotFoundEx,
    "Type": errors.TypeErrorEx,
    "Void": errors.VoidTagEx,
}

# What these give is escaped already, and must not be escaped for a URL or a script again.
_PERCENT_ENCODERS = {
    ("urllib.parse", "quote"),
    ("urllib.parse", "quote_plus"),
    ("urllib.parse", "urlencode"),
    ("django.template.defaultfilters", "urlencode"),
    ("django.template.defaultfilters", "iriencode"),
    ("django.utils.http", "urlencode"),
}
_SCRIPT_QUOTERS = {("django.template.defaultfilters", "escapejs_filter"), ("django.utils.html", "escapejs")}

_ELEMENT_NAME = re.compile(r"[A-Za-z][\w.:-]*")


class TagDescription(NamedTuple):
    name: str
    key: str
    # The name of the element, if the compiler can write it, and so escape its attributes for their place.
    element: str | None
    is_void: bool
    takes_nodes: bool


class ModuleDescription(NamedTuple):
    key: str
    script: str | None = None
    variables: tuple[str, ...] = ()
    percent_encoders: tuple[str, ...] = ()
    script_quoters: tuple[str, ...] = ()
    tags: tuple[TagDescription, ...] = ()


class HostDescription(NamedTuple):
    prelude: tuple[str, ...]
    modules: dict[tuple[str, str], ModuleDescription | None]
    context_tags: tuple[TagDescription, ...]
    has_own_escape: bool
    takes_document: bool
    settings: list[tuple[str, str]]


class Options(NamedTuple):
    """All that the compiled form depends on, besides the script and what it imports."""

    filename: str | None
    package: str | None
    working_folder: str
    prelude: tuple[str, ...]
    context_tags: tuple[TagDescription, ...]
    is_html: bool
    has_own_escape: bool
    takes_document: bool


@dataclass(frozen=True)
class Script:
    """A compiled script."""

    program: _native.Program
    # What it imports, by key. The key of a script is its name.
    modules: dict[str, Module]
    warnings: list[_native.Diagnostic]

    def is_current(self) -> bool:
        return all(module.is_current() for module in self.modules.values())


class Cache:
    """The scripts that were last used."""

    def __init__(self) -> None:
        self._scripts: OrderedDict[tuple[str, Options], Script] = OrderedDict()
        self._lock = threading.Lock()

    def script(self, text: str, options: Options, find: Finder) -> Script:
        key = (text, options)
        script = self._scripts.get(key)
        if script is None or not script.is_current():
            script = _Compilation(text, options, find).run()
        with self._lock:
            self._scripts[key] = script
            self._scripts.move_to_end(key)
            if len(self._scripts) > KEPT_SCRIPTS:
                self._scripts.popitem(last=False)
        return script


def describe_tags(module_key: str, tags: Mapping[str, Any], is_html: bool) -> tuple[TagDescription, ...]:
    def describe(name: str, tag: Any) -> TagDescription:
        if isinstance(tag, type) or not hasattr(tag, "expand"):
            raise errors.NotATagEx(f"`{name}` in __tags__ is no instance of Tag")
        is_element = is_html and _is_plain_element(tag)
        takes_text = type(tag).expand is TagFunction.expand and not tag.dom
        element, is_void = (tag.name, tag.void) if is_element else (None, False)
        return TagDescription(name, f"{module_key}:%{name}", element, bool(is_void), not takes_text)

    return tuple(describe(name.removeprefix("%"), tag) for name, tag in tags.items())


def _is_plain_element(tag: Any) -> bool:
    methods = ("expand", "_expand", "_render_attr")
    is_unchanged = all(getattr(type(tag), name, None) is getattr(Markup, name) for name in methods)
    return is_unchanged and tag.mode == "HTML" and _ELEMENT_NAME.fullmatch(tag.name) is not None


def _own_module(path: str) -> Module | None:
    """The modules of Hypertag itself, which a script names as it does with the original."""
    if path == "builtins":
        return PyModule(builtins)
    if path in ("hypertag.builtins", "hypertag.html"):
        # All their names are the compiler's.
        return Module()
    if path == "hypertag.django.filters":
        return PyModule(importlib.import_module("htld.django.filters"))
    if path == "hypertag":
        return PyModule(importlib.import_module("htld.hypertag"))
    return None


class _Compilation:
    def __init__(self, text: str, options: Options, find: Finder) -> None:
        self.options = options
        self.find = find
        self.name = options.filename or UNNAMED
        self.page = HyModule(script=text, filename=options.filename, package=options.package)
        self.modules: dict[str, Module] = {self.name: self.page}

    def run(self) -> Script:
        options = self.options
        host = HostDescription(
            prelude=options.prelude,
            modules={},
            context_tags=options.context_tags,
            has_own_escape=options.has_own_escape,
            takes_document=options.takes_document,
            settings=[("view", "-"), *([] if options.is_html else [("ctype", "text/plain")])],
        )
        wanted = [("", path) for path in options.prelude]
        while True:
            for importer, path in dict.fromkeys(wanted):
                module = _own_module(path) or self.find(path, self.modules.get(importer, self.page))
                host.modules[importer, path] = None if module is None else self.describe(module)
            compiled = _native.compile_hosted(self.name, self.page.script, host)
            if not (wanted := compiled.wanted):
                break
        if compiled.object is None:
            self.refuse(compiled)
        return Script(_native.Program(self.name, compiled.object), self.modules, compiled.diagnostics)

    def describe(self, module: Module) -> ModuleDescription:
        if isinstance(module, HyModule):
            # A loader may make up a script that has no file. Its text then tells it from the others.
            key = module.filename or f"<script {hash(module.script):x}>"
            self.modules.setdefault(key, module)
            return ModuleDescription(key, module.script)
        key = str(len(self.modules))
        self.modules[key] = module
        variables = tuple(symbol[1:] for symbol in module.symbols if symbol.startswith("$"))
        tags = {symbol: module[symbol] for symbol in module.symbols if symbol.startswith("%")}
        for symbol, tag in tags.items():
            if getattr(tag, "name", symbol[1:]) != symbol[1:]:
                raise errors.ImportErrorEx(f"the tag `{tag.name}` has the key `{symbol[1:]}` in __tags__")
        # Only a function is looked at, since any attribute of a lazy object could set it going.
        values = (
            vars(module.module) if isinstance(module, PyModule) else {name: module["$" + name] for name in variables}
        )
        origins = {name: (own.__module__, own.__name__) for name, own in values.items() if type(own) is FunctionType}
        return ModuleDescription(
            key,
            variables=variables,
            percent_encoders=tuple(name for name in origins if origins[name] in _PERCENT_ENCODERS),
            script_quoters=tuple(name for name in origins if origins[name] in _SCRIPT_QUOTERS),
            tags=describe_tags(key, tags, self.options.is_html),
        )

    def refuse(self, compiled: _native.Compiled) -> NoReturn:
        first = next(diagnostic for diagnostic in compiled.diagnostics if diagnostic.is_error)
        error = FAULTS[compiled.fault](f"{first.message}; {first.cure}" if first.cure else first.message)
        error.file, error.line, error.column = first.file, first.line, first.column
        if isinstance(error, SyntaxError):
            # A traceback shows these, and not the error's text.
            error.filename, error.lineno = first.file, first.line
        raise error
