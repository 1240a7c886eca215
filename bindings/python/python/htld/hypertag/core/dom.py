"""The tree of a document, for tags and programs that look into it."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol, overload

from .errors import TypeErrorEx

Skip = Callable[["DOM.Node"], Any] | None
Transform = Callable[["DOM.Node"], Any]

# A line feed that another follows, or that ends the text, starts no line to indent.
_LINE_START = re.compile(r"\n(?=[^\n])")
_ANY_VALUE: Any = object()


class Expands(Protocol):
    """What a node needs of its tag."""

    name: str

    def expand(self, body: DOM, attrs: list[Any], kwattrs: dict[str, Any]) -> str: ...


def _is_postorder(order: str) -> bool:
    if order not in ("preorder", "postorder"):
        raise ValueError("the order must be 'preorder' or 'postorder'")
    return order == "postorder"


class DOM:
    """A list of nodes. It takes nodes, other DOMs and lists of those, and leaves out `None`."""

    ATTR_DEFINED = _ANY_VALUE

    class Node:
        """A tag with its attributes and its body. `indent` is relative to the parent."""

        def __init__(self, body: Any = None, indent: str | None = None, **parts: Any) -> None:
            self.body = DOM(body)
            self.indent = indent
            self.tag: Expands | None = None
            self.attrs: list[Any] = []
            self.kwattrs: dict[str, Any] = {}
            self.outline = False
            vars(self).update(parts)

        def __getitem__(self, attr: str) -> Any:
            return self.kwattrs[attr]

        def get(self, attr: str, default: Any = None) -> Any:
            return self.kwattrs.get(attr, default)

        def set_outline(self, outline: bool = True) -> None:
            self.outline = outline

        def set_indent(self, indent: str | None) -> None:
            self.indent = indent

        def render(self) -> str:
            text = ("\n" if self.outline else "") + self._render_body()
            return _LINE_START.sub("\n" + self.indent, text) if self.indent else text

        def _render_body(self) -> str:
            if self.tag is None:
                return self.body.render()
            return self.tag.expand(self.body, self.attrs, self.kwattrs)

        def tree(self, indent: str = "", step: str = "  ") -> str:
            name = f"<{type(self).__name__}>" if self.tag is None else self.tag.name
            words = [name, *map(str, self.attrs), *(f"{attr}={value}" for attr, value in self.kwattrs.items())]
            return f"{indent}{' '.join(words)}\n{self.body.tree(indent + step, step)}"

        def copy(self) -> DOM.Node:
            """A copy of the whole subtree. Tags and the values of attributes are shared."""
            twin = copy.copy(self)
            twin.body, twin.attrs, twin.kwattrs = self.body.copy(), list(self.attrs), dict(self.kwattrs)
            return twin

        def walk(self, skip: Skip = None, order: str = "preorder") -> Iterator[DOM.Node]:
            """This node and all below it, but for the subtrees for which `skip` holds."""
            if skip is not None and skip(self):
                return
            if not _is_postorder(order):
                yield self
            yield from self.body.walk(skip, order)
            if _is_postorder(order):
                yield self

        def alter(self, transform: Transform, skip: Skip = None, order: str = "preorder") -> DOM.Node:
            if skip is None or not skip(self):
                self.body.alter(transform, skip, order)
            return self

    class Root(Node):
        """A whole document."""

        def render(self, drop_line: bool = True) -> str:
            text = super().render()
            return text.removeprefix("\n") if drop_line else text

    class Text(Node):
        """A text, which is escaped already."""

        def __init__(self, text: str = "", **parts: Any) -> None:
            super().__init__(**parts)
            self.text = text

        def __str__(self) -> str:
            return self.text

        def _render_body(self) -> str:
            return self.text

    def __init__(self, *nodes: Any) -> None:
        self.nodes: list[DOM.Node] = list(self._flattened(nodes))

    @classmethod
    def _flattened(cls, parts: Iterable[Any]) -> Iterator[DOM.Node]:
        for part in parts:
            if isinstance(part, DOM.Node):
                yield part
            elif isinstance(part, Iterable) and not isinstance(part, str):
                yield from cls._flattened(part)
            elif part is not None:
                raise TypeErrorEx(f"a DOM holds nodes, and not a value of type {type(part).__name__}")

    @staticmethod
    def node(*args: Any, **parts: Any) -> DOM:
        """A DOM of one new `Node`."""
        return DOM(DOM.Node(*args, **parts))

    @staticmethod
    def text(*args: Any, **parts: Any) -> DOM:
        """A DOM of one new `Text`."""
        return DOM(DOM.Text(*args, **parts))

    def __len__(self) -> int:
        return len(self.nodes)

    def __iter__(self) -> Iterator[DOM.Node]:
        return iter(self.nodes)

    @overload
    def __getitem__(self, key: int) -> DOM.Node: ...
    @overload
    def __getitem__(self, key: slice | str | Expands) -> DOM: ...
    def __getitem__(self, key: int | slice | str | Expands) -> DOM.Node | DOM:
        if isinstance(key, int):
            return self.nodes[key]
        return DOM(self.nodes[key]) if isinstance(key, slice) else self.select(key)

    def set_indent(self, indent: str | None) -> None:
        for node in self.nodes:
            node.set_indent(indent)

    def render(self) -> str:
        return "".join(node.render() for node in self.nodes)

    def tree(self, indent: str = "", step: str = "  ") -> str:
        """An outline with a line for each node."""
        return "".join(node.tree(indent, step) for node in self.nodes)

    def copy(self) -> DOM:
        return DOM(node.copy() for node in self.nodes)

    def walk(self, skip: Skip = None, order: str = "preorder") -> Iterator[DOM.Node]:
        for node in self.nodes:
            yield from node.walk(skip, order)

    def alter(self, transform: Transform, skip: Skip = None, order: str = "preorder") -> DOM:
        """Puts the nodes that `transform` gives in the place of each node, at every depth."""
        if _is_postorder(order):
            self.nodes = DOM(transform(node.alter(transform, skip, order)) for node in self.nodes).nodes
        else:
            replacements = self._flattened(transform(node) for node in self.nodes)
            self.nodes = [node.alter(transform, skip, order) for node in replacements]
        return self

    def select(
        self,
        tag: str | Expands | None = None,
        attr: str | None = None,
        value: Any = _ANY_VALUE,
        order: str = "preorder",
        **attrs: Any,
    ) -> DOM:
        """The nodes at any depth that have this tag and these attributes."""
        return DOM(node for node in self.walk(order=order) if _matches(node, tag, attr, value, attrs))

    def skip(
        self, tag: str | Expands | None = None, attr: str | None = None, value: Any = _ANY_VALUE, **attrs: Any
    ) -> DOM:
        """A copy without the nodes that `select` would give."""
        return self.copy().alter(lambda node: None if _matches(node, tag, attr, value, attrs) else node)


def _matches(node: DOM.Node, tag: str | Expands | None, attr: str | None, value: Any, attrs: dict[str, Any]) -> bool:
    if tag is not None and (node.tag is None or node.tag.name != (tag if isinstance(tag, str) else tag.name)):
        return False
    wanted = attrs if attr is None else {**attrs, attr: value}
    return all(
        name in node.kwattrs and (value is _ANY_VALUE or node.kwattrs[name] == value) for name, value in wanted.items()
    )
