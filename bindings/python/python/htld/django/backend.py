"""The backend. It finds templates as the original's does, and meets Django's contract as the one for Jinja2 does."""

import contextlib
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.http import HttpRequest
from django.template import Origin, TemplateDoesNotExist, TemplateSyntaxError
from django.template.backends.base import BaseEngine
from django.template.backends.utils import csrf_input_lazy, csrf_token_lazy
from django.utils.module_loading import import_string
from django.utils.safestring import SafeString

from ..hypertag import HyperHTML, Runtime
from ..hypertag._compiling import UNNAMED, Script
from ..hypertag._rendering import Rendering
from ..hypertag.core.errors import HError, ImportErrorEx
from ..hypertag.core.loaders import HyModule

# The debug page shows this many lines on each side of a mistake.
_LINES_AROUND = 10


class Hypertag(BaseEngine):
    """`OPTIONS` may have `context_processors`, and the dotted path of a `runtime` other than `HyperHTML`."""

    app_dirname = "hypertag"

    def __init__(self, params: Mapping[str, Any]) -> None:
        params = dict(params)
        options = dict(params.pop("OPTIONS", {}))
        super().__init__(params)
        self.context_processors: list[str] = options.pop("context_processors", [])
        self.runtime: Runtime = import_string(options.pop("runtime"))() if "runtime" in options else HyperHTML()
        if options:
            raise ImproperlyConfigured(f"Hypertag has no option {', '.join(options)}")
        self._files: dict[str, HyModule] = {}

    @cached_property
    def template_context_processors(self) -> list[Callable[[HttpRequest], Mapping[str, Any]]]:
        return [import_string(path) for path in self.context_processors]

    def from_string(self, template_code: str) -> "Template":
        return Template(HyModule(script=template_code), Origin(UNNAMED), self)

    def get_template(self, template_name: str) -> "Template":
        tried = []
        for filename in self.iter_template_filenames(template_name):
            origin = Origin(filename, template_name)
            try:
                return Template(self._read(filename), origin, self)
            except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
                tried.append((origin, "Source does not exist"))
        raise TemplateDoesNotExist(template_name, tried=tried, backend=self)

    def _read(self, filename: str) -> HyModule:
        """Django's development server resets only its own engines, so this one looks for edits itself."""
        source = self._files.get(filename)
        if source is None or not source.is_current():
            source = self._files[filename] = HyModule.read(filename)
        return source


class Template:
    def __init__(self, source: HyModule, origin: Origin, backend: Hypertag) -> None:
        self.origin = origin
        self.backend = backend
        self._source = source
        # The context may yet bring the `__tags__` or the `__package__` that an import needs.
        with contextlib.suppress(ImportErrorEx):
            self._compile({})

    def render(self, context: Mapping[str, Any] | None = None, request: HttpRequest | None = None) -> SafeString:
        variables: dict[str, Any] = {}
        if request is not None:
            variables.update(request=request, csrf_input=csrf_input_lazy(request), csrf_token=csrf_token_lazy(request))
            for processor in self.backend.template_context_processors:
                variables.update(processor(request))
        variables.update(context or {})
        rendering = Rendering(self._compile(variables), variables.get("__tags__"), self.backend.runtime.escape)
        try:
            return SafeString(rendering.text(variables))
        except Exception as error:
            if rendering.failed_at is not None:
                self._explain(error, *rendering.failed_at, column=0)
            raise

    def _compile(self, variables: Mapping[str, Any]) -> Script:
        filename = variables.get("__file__", self._source.filename)
        try:
            return self.backend.runtime.compile(
                self._source.script, filename, variables.get("__package__"), variables.get("__tags__")
            )
        except ImportErrorEx as error:
            self._explain(error, error.file, error.line, error.column)
            raise
        except HError as error:
            refusal = TemplateSyntaxError(str(error))
            self._explain(refusal, error.file, error.line, error.column)
            raise refusal from error

    def _explain(self, error: Exception, file: str, line: int, column: int) -> None:
        """Gives the debug page the lines around a mistake, unless a template further in has done so."""
        if hasattr(error, "template_debug") or not line:
            return
        script = self._source.script
        if file.endswith(".hy") and file != self._source.filename:
            with contextlib.suppress(OSError):
                script = HyModule.read(file).script
        lines = list(enumerate(script.split("\n"), start=1))
        own = lines[line - 1][1] if line <= len(lines) else ""
        start = column - 1 if column else len(own) - len(own.lstrip())
        top, bottom = max(0, line - 1 - _LINES_AROUND), min(len(lines), line + _LINES_AROUND)
        vars(error)["template_debug"] = {
            "name": file,
            "message": str(error),
            "line": line,
            "source_lines": lines[top:bottom],
            "before": own[:start],
            "during": own[start:],
            "after": "",
            "top": top,
            "bottom": bottom,
            "total": len(lines),
        }
