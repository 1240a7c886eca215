"""The hypertext linker: compile a template once, and link it with values for each request.

>>> import htld
>>> page = htld.compile('<p><!--#echo var="name" --></p>', language="ssi")
>>> page.render({"name": "R&D"})
'<p>R&amp;D</p>'

`htld.hypertag` has Hypertag's own API, and `htld.django` its backend for Django.
"""

from ._native import Diagnostic
from ._templates import CompileError, Error, LinkError, Response, Template, compile, compile_file, load
from ._wsgi import Site

__all__ = [
    "CompileError",
    "Diagnostic",
    "Error",
    "LinkError",
    "Response",
    "Site",
    "Template",
    "compile",
    "compile_file",
    "load",
]
