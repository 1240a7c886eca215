"""From the path in `from a.b import …` to a module: another script, or a module of Python."""

import importlib
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from types import ModuleType
from typing import Any

from .dom import DOM


class Module:
    """What a script can import from. The keys of `symbols` are `$name` for a variable and `%name` for a tag."""

    filename: str | None = None
    package: str | None = None
    symbols: Mapping[str, Any] = {}

    def __init__(self, **parts: Any) -> None:
        vars(self).update(parts)

    def __getitem__(self, key: str) -> Any:
        return self.symbols[key]

    def get(self, key: str, default: Any = None) -> Any:
        return self.symbols.get(key, default)

    def is_current(self) -> bool:
        """Whether a script that was compiled with this module can still be used."""
        return True


class _Symbols(Mapping[str, Any]):
    """The names of a Python module, which are looked up each time."""

    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __getitem__(self, key: str) -> Any:
        if key.startswith("%"):
            return getattr(self._module, "__tags__", {})[key[1:]]
        try:
            return getattr(self._module, key[1:])
        except AttributeError:
            raise KeyError(key) from None

    def __iter__(self) -> Iterator[str]:
        yield from ("$" + name for name in dir(self._module))
        yield from ("%" + name for name in getattr(self._module, "__tags__", {}))

    def __len__(self) -> int:
        return sum(1 for _ in self)


class PyModule(Module):
    """A module of Python."""

    def __init__(self, module: ModuleType) -> None:
        super().__init__(filename=getattr(module, "__file__", None), package=module.__package__)
        self.module = module
        self.symbols = _Symbols(module)
        self._listed = sys.modules.get(module.__name__)

    def is_current(self) -> bool:
        return sys.modules.get(self.module.__name__) is self._listed


class HyModule(Module):
    """A script. One that `translate` has given also has its `dom` and its `symbols`."""

    script = ""
    dom: DOM.Root
    _stamp: object = None

    @classmethod
    def read(cls, filename: str, package: str | None = None) -> "HyModule":
        stamp = _stamp_of(filename)
        with open(filename, encoding="utf-8-sig") as file:
            return cls(script=file.read(), filename=filename, package=package, _stamp=stamp)

    def is_current(self) -> bool:
        return self._stamp is None or self._stamp == _stamp_of(self.filename or "")

    def render(self) -> str:
        return self.dom.render()

    def tree(self) -> str:
        return self.dom.tree()


def _stamp_of(filename: str) -> object:
    try:
        status = os.stat(filename)
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def working_folder() -> str:
    """The working directory. A deploy may have removed it under a running server."""
    try:
        return os.getcwd()
    except FileNotFoundError:
        return os.devnull


def _python_module(path: str) -> ModuleType | None:
    try:
        return importlib.import_module(path)
    except ModuleNotFoundError as error:
        # A module that is there, and lacks another that it needs, must say so.
        if error.name is None or not (path + ".").startswith(error.name + "."):
            raise
        return None


def _absolute(path: str, package: str | None) -> str | None:
    """`path` without leading dots, which count from `package`."""
    rest = path.lstrip(".")
    dots = len(path) - len(rest)
    parents = package.split(".") if package else []
    if dots > len(parents):
        return None
    return ".".join(filter(None, [*parents[: len(parents) + 1 - dots], rest])) if dots else path


class Loader:
    """A way to find modules. A runtime asks its loaders in turn."""

    def load(self, path: str, referrer: Module, runtime: Any) -> Module | None:
        """The module that the script `referrer` calls `path`, if this loader has it."""
        raise NotImplementedError


class PyLoader(Loader):
    """Finds what Python can import."""

    def load(self, path: str, referrer: Module, runtime: Any) -> Module | None:
        absolute = _absolute(path, referrer.package)
        module = _python_module(absolute) if absolute else None
        return None if module is None else PyModule(module)


class HyLoader(Loader):
    """Finds scripts. `resolve(path, referrer)` is asked first, and gives the name of a file or `None`."""

    SCRIPT_EXTENSION = ".hy"

    def __init__(self, resolve: Callable[[str, Module], str | None] | None = None) -> None:
        self.resolve = resolve

    def load(self, path: str, referrer: Module, runtime: Any) -> Module | None:
        package = (_absolute(path, referrer.package) or "").rpartition(".")[0] or None
        for filename in self._candidates(path, referrer):
            if filename and os.path.isfile(filename):
                return HyModule.read(os.path.abspath(filename), package)
        return None

    def _candidates(self, path: str, referrer: Module) -> Iterator[str | None]:
        def inside(folder: str, dotted: str) -> str:
            return os.path.join(folder, *dotted.split(".")) + self.SCRIPT_EXTENSION

        here = [os.path.dirname(referrer.filename)] if referrer.filename else []
        rest = path.lstrip(".")
        if rest != path:
            upwards = [os.pardir] * (len(path) - len(rest) - 1)
            yield from (inside(os.path.join(folder, *upwards), rest) for folder in here)
            return
        if self.resolve is not None:
            yield self.resolve(path, referrer)
        top, _, below = path.partition(".")
        if below:
            yield from (inside(folder, below) for folder in getattr(_python_module(top), "__path__", []))
        yield from (inside(folder, path) for folder in [working_folder(), *here])
