"""One run of a compiled script, and the services that it asks of Python meanwhile."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .. import _native
from .._templates import log
from ._compiling import FAULTS, Script
from ._functions import UNASSIGNED
from .core.dom import DOM
from .core.errors import HError, ImportErrorEx, TypeErrorEx
from .core.tag import Markup, Tag, TagFunction

_START_TAG = re.compile(r"<([^\s>]+)([^>]*?)( /)?>")
_ATTRIBUTE = re.compile(r"""([^\s=]+)(?:=(?:"[^"]*"|'[^']*'))?""")


class _Written(Markup):
    """An element whose tags the linker has written. An attribute keeps that escaping for as long as it is unchanged."""

    def __init__(self, name: str, start_tag: re.Match[str], kwattrs: dict[str, Any]) -> None:
        super().__init__(name, void=start_tag[3] is not None)
        self._element = start_tag[1]
        self._values = dict(kwattrs)
        self._written = {attribute[1]: attribute[0] for attribute in _ATTRIBUTE.finditer(start_tag[2])}

    def expand(self, body: DOM, attrs: list[Any], kwattrs: dict[str, Any]) -> str:
        return self._expand(self._element, body, kwattrs)

    def _render_attr(self, name_value: tuple[str, Any]) -> str | None:
        name, value = name_value
        if name in self._written and self._values.get(name) is value:
            return self._written[name]
        return super()._render_attr(name_value)


class _Expanded(Tag):
    """A tag that the script has expanded: to the node's body, or else to `markup`."""

    def __init__(self, name: str, markup: str | None = None) -> None:
        self.name = name
        self._markup = markup

    def expand(self, body: DOM, attrs: list[Any], kwattrs: dict[str, Any]) -> str:
        return body.render() if self._markup is None else self._markup


class _Compiled(Tag):
    """A tag among the `symbols` of a script, which is compiled into that script."""

    def __init__(self, name: str) -> None:
        self.name = name

    def expand(self, body: DOM, attrs: list[Any], kwattrs: dict[str, Any]) -> str:
        raise TypeErrorEx(f"only a script can use `{self.name}`: import it with `from … import %{self.name}`")


class Rendering:
    def __init__(self, script: Script, tags: Mapping[str, Any] | None, escape: Callable[[str], str] | None) -> None:
        self._script = script
        self._context_tags = {name.removeprefix("%"): tag for name, tag in (tags or {}).items()}
        self._escape = escape or str
        self._document: DOM | None = None
        self._symbols: dict[str, Any] = {}
        # The script and the line at which it has failed, if it has.
        self.failed_at: tuple[str, int] | None = None

    def text(self, variables: dict[str, Any]) -> str:
        return self._run(variables).text()

    def document(self, variables: dict[str, Any]) -> tuple[DOM.Root, dict[str, Any]]:
        self._run(variables)
        return DOM.Root(self._document), self._symbols

    def _run(self, variables: dict[str, Any]) -> _native.Linked:
        linked = self._script.program.render(variables, self._imported, self._external)
        log(linked)
        if linked.cause is None:
            return linked
        self.failed_at = linked.place
        error = HError(linked.cause) if linked.exception is None else linked.exception
        if isinstance(error, HError) and linked.place and not error.file:
            error.file, error.line = linked.place
        try:
            raise error
        finally:
            # The traceback holds this frame, and so would keep all variables alive until the next collection.
            del error, linked

    def _imported(self, key: str) -> Any:
        module, _, name = key.partition(":")
        try:
            return self._script.modules[module]["$" + name]
        except KeyError:
            raise ImportErrorEx(f"the module no longer has `{name}`") from None

    def _tag(self, key: str) -> Any:
        module, _, name = key.partition(":%")
        return self._script.modules[module]["%" + name] if module else self._context_tags[name]

    def _external(
        self, name: str, args: Sequence[Any], named: dict[str, Any] | None, body: str | None
    ) -> tuple[Any, bool]:
        """The result of a tag or of a `Service` of `htc/src/host.rs`, and whether that is markup."""
        named = named or {}
        match name:
            case "Call":
                return args[0](*args[1:], **named), False
            case "Fail":
                raise FAULTS[args[0]](args[1])
            case "Dom":
                return self._dom(args[0]), False
            case "Insert":
                dom = DOM(args[0] or None).copy()
                dom.set_indent("")
                return dom.render().removeprefix("\n"), False
            case "Escape":
                return self._escape(body or ""), True
            case "Document":
                self._document = self._dom(args[0])
                return None, False
            case "Symbols":
                self._symbols = {key: self._symbol(key, own) for key, own in named.items() if own is not UNASSIGNED}
                return None, False
        tag = self._tag(name)
        if body is None:
            return str(tag.expand(self._dom(args[0]), list(args[1:]), named)), True
        return str(tag.fun(body, *args, **named)), True

    def _symbol(self, key: str, value: Any) -> Any:
        if key.startswith("$"):
            return value
        return self._tag(value) if ":%" in value else _Compiled(value)

    def _dom(self, descriptions: Sequence[Sequence[Any]] | None) -> DOM:
        return DOM([self._node(*description) for description in descriptions or ()])

    def _node(
        self,
        kind: str,
        name: str,
        attrs: Sequence[Any],
        kwattrs: dict[str, Any],
        outline: bool,
        indent: str,
        markup: str,
        children: Sequence[Sequence[Any]] | None,
    ) -> DOM.Node:
        if kind == "text":
            return DOM.Text(markup, outline=outline, indent=indent)
        body = self._dom(children)
        tag: Tag
        if kind in ("element", "raw") and (start_tag := _START_TAG.match(markup)):
            tag = _Written(name, start_tag, kwattrs)
            if inner := markup[start_tag.end() : markup.rfind("</")] if kind == "raw" else "":
                # The line feed before the end tag is the element's, which adds it again.
                body = DOM.text(inner.removesuffix("\n") if inner.startswith("\n") else inner)
        elif kind == "hosted":
            tag = self._tag(name) if name != "Escape" else TagFunction(lambda text: self._escape(text))
        else:
            tag = _Expanded(name, markup)
        return DOM.Node(body, indent, tag=tag, attrs=list(attrs), kwattrs=kwattrs, outline=outline)
