"""Runtimes, which render scripts."""

import html
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .._compiling import Cache, Options, Script, describe_tags
from .._rendering import Rendering
from .loaders import HyLoader, HyModule, Loader, Module, PyLoader, PyModule, working_folder

__all__ = ["HyLoader", "HyModule", "HyperHTML", "Loader", "Module", "PyLoader", "PyModule", "Runtime"]

Loaders = Sequence[Loader | type[Loader]]

# Programs often make a runtime for each page, so those that have the usual loaders share their scripts.
_SHARED_CACHE = Cache()


def _escape_html(text: str) -> str:
    return html.escape(text, quote=False)


class Runtime:
    """A subclass names its `language`, the function that `escape`s a `|` block, and the modules of its `BUILTINS`."""

    BUILTINS: Sequence[str] = ["builtins", "hypertag.builtins"]
    language: str | None = None
    escape: Callable[[str], str] | None = None
    default_loaders: Loaders = [HyLoader, PyLoader]

    def __init__(self, loaders: Loaders | None = None) -> None:
        given = self.default_loaders if loaders is None else loaders
        self.loaders = [loader() if isinstance(loader, type) else loader for loader in given]
        self._cache = _SHARED_CACHE if given is Runtime.default_loaders else Cache()

    def render(
        self,
        __script__: str,
        __file__: str | None = None,
        __package__: str | None = None,
        __tags__: Mapping[str, Any] | None = None,
        **variables: Any,
    ) -> str:
        """The output of a script. `context` takes `variables` and `__tags__`; the others serve relative imports."""
        script = self.compile(__script__, __file__, __package__, __tags__)
        return Rendering(script, __tags__, self.escape).text(variables)

    def translate(
        self,
        __script__: str,
        __file__: str | None = None,
        __package__: str | None = None,
        __tags__: Mapping[str, Any] | None = None,
        **variables: Any,
    ) -> HyModule:
        """As `render`, but gives a module with the script's `dom` and its `symbols`."""
        script = self.compile(__script__, __file__, __package__, __tags__, takes_document=True)
        dom, symbols = Rendering(script, __tags__, self.escape).document(variables)
        return HyModule(script=__script__, filename=__file__, package=__package__, dom=dom, symbols=symbols)

    def compile(
        self,
        text: str,
        filename: str | None = None,
        package: str | None = None,
        tags: Mapping[str, Any] | None = None,
        *,
        takes_document: bool = False,
    ) -> Script:
        """Compiles a script, unless that has been done. Call it to find mistakes before the first request."""
        is_html = "hypertag.html" in self.BUILTINS
        options = Options(
            filename=None if filename is None else os.path.abspath(filename),
            package=package,
            working_folder=working_folder(),
            prelude=tuple(self.BUILTINS),
            context_tags=describe_tags("", tags, is_html) if tags else (),
            is_html=is_html,
            has_own_escape=not is_html or self.escape is not _escape_html,
            takes_document=takes_document,
        )
        return self._cache.script(text, options, self._find)

    def _find(self, path: str, referrer: Module) -> Module | None:
        found = (loader.load(path, referrer, self) for loader in self.loaders)
        return next((module for module in found if module is not None), None)


class HyperHTML(Runtime):
    """The runtime for HTML, which escapes each value for its place in the page."""

    BUILTINS: Sequence[str] = [*Runtime.BUILTINS, "hypertag.html"]
    language = "HTML"
    escape = staticmethod(_escape_html)
