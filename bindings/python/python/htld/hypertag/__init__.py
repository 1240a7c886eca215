"""Hypertag's own API. Import it from here in place of `hypertag`.

>>> HyperHTML().render("context $name\\np | Hello, $name", name="R&D")
'<p>Hello, R&amp;D</p>'
"""

from .core.dom import DOM
from .core.runtime import HyperHTML, Runtime
from .core.tag import Markup, Tag, TagFunction

__all__ = ["DOM", "HyperHTML", "Markup", "Runtime", "Tag", "TagFunction"]
