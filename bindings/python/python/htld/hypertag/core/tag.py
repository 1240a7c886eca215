"""Tags that are written in Python. A module offers them to scripts in its dict `__tags__`."""

from collections.abc import Callable
from typing import Any
from xml.sax.saxutils import quoteattr

from .dom import DOM
from .errors import TypeErrorEx, VoidTagEx


class Tag:
    """A subclass sets `name` and overrides `expand`."""

    name = ""
    pure = True

    def expand(self, body: DOM, attrs: list[Any], kwattrs: dict[str, Any]) -> str:
        """The tag's output. Nothing escapes it, so escape any attribute that you put into it."""
        raise NotImplementedError

    def __call__(self, body_string: str | None = None, *attrs: Any, **kwattrs: Any) -> str:
        return self.expand(DOM.text(body_string) if body_string else DOM(), list(attrs), kwattrs)


class TagFunction(Tag):
    """The tag that calls `fun(body, *attrs, **kwattrs)` with its rendered body, or with the DOM if `dom` is true."""

    def __init__(self, fun: Callable[..., str], dom: bool = False) -> None:
        self.fun = fun
        self.dom = dom
        self.name = fun.__name__

    def expand(self, body: DOM, attrs: list[Any], kwattrs: dict[str, Any]) -> str:
        return self.fun(body if self.dom else body.render(), *attrs, **kwattrs)


class Null(Tag):
    """The tag `.`, which adds nothing to its body."""

    name = "null"

    def expand(self, body: DOM, attrs: list[Any], kwattrs: dict[str, Any]) -> str:
        return body.render()


class Markup(Tag):
    """An element. In the mode `XHTML`, an attribute that is true is written `a="a"`."""

    void = False
    mode = "HTML"

    def __init__(self, name: str | None = None, void: bool | None = None, mode: str | None = None) -> None:
        self.name = name or self.name
        self.void = self.void if void is None else void
        self.mode = mode or self.mode

    def expand(self, body: DOM, attrs: list[Any], kwattrs: dict[str, Any]) -> str:
        if attrs:
            raise TypeErrorEx(f"`{self.name}` takes no positional attribute")
        return self._expand(self.name, body, kwattrs)

    def _expand(self, name: str, body: DOM, kwattrs: dict[str, Any]) -> str:
        start = " ".join([name, *filter(None, map(self._render_attr, kwattrs.items()))])
        inner = body.render()
        if self.void and inner:
            raise VoidTagEx(f"`{name}` is void, and cannot have a body")
        if self.void:
            return f"<{start} />"
        last_break = "\n" if inner.startswith("\n") else ""
        return f"<{start}>{inner}{last_break}</{name}>"

    def _render_attr(self, name_value: tuple[str, Any]) -> str | None:
        name, value = name_value
        if value is True:
            return f'{name}="{name}"' if self.mode == "XHTML" else name
        return None if value is False else f"{name}={quoteattr(str(value))}"
