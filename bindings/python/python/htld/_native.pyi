from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, final

from typing_extensions import Self

from ._wsgi import Asked
from .hypertag._compiling import HostDescription

__all__ = ["Compiled", "Diagnostic", "Linked", "Program", "answer", "compile", "compile_hosted", "panic"]

_Path = str | PathLike[str]
_External = Callable[[str, Sequence[Any], dict[str, Any] | None, str | None], tuple[Any, bool]]

@final
class Diagnostic:
    is_error: bool
    message: str
    cure: str | None
    file: str
    line: int
    column: int
    text: str

@final
class Compiled:
    object: bytes | None
    diagnostics: list[Diagnostic]
    wanted: list[tuple[str, str]]
    fault: str

@final
class Linked:
    status: int
    reason: str
    log: list[str]
    cause: str | None
    exception: BaseException | None
    place: tuple[str, int] | None
    def headers(self) -> list[tuple[str, str]]: ...
    def body(self) -> bytes: ...
    def text(self) -> str: ...

@final
class Program:
    def __new__(cls, name: str, object: bytes) -> Self: ...
    def link(self, view: Any, variables: list[tuple[str, bytes]], root: _Path, external: _External) -> Linked: ...
    def render(self, variables: dict[str, Any], imported: Callable[[str], Any], external: _External) -> Linked: ...

def compile(
    path: _Path, source: bytes | None, root: _Path, language: str | None, settings: list[tuple[str, str]]
) -> Compiled: ...
def compile_hosted(name: str, script: str, given: HostDescription) -> Compiled: ...
def answer(root: _Path, data_root: _Path | None, compresses: bool, asked: Asked) -> Linked: ...
def panic(message: str) -> None: ...
