"""The errors of scripts. An exception of the Python code that a script calls passes through as it is."""


class ParserError(Exception):
    """The base of `HError`."""


class HError(ParserError):
    """A mistake in a script. Its `file`, `line` and `column` are empty or 0 where they are not known."""

    file = ""
    line = 0
    column = 0

    def __str__(self) -> str:
        place = [str(part) for part in (self.file, self.line, self.column) if part]
        message = str(self.args[0]) if self.args else ""
        return f"{':'.join(place)}: {message}" if place else message


class SyntaxErrorEx(HError, SyntaxError):
    """A script is not well formed, or cannot be compiled."""


class ValueErrorEx(HError, ValueError):
    """There are too many or too few values to unpack."""


class TypeErrorEx(HError, TypeError):
    """A tag is given the wrong attributes, or `@` is given no DOM."""


class NameErrorEx(HError, NameError):
    """A variable is not defined."""


class UnboundLocalEx(HError, UnboundLocalError):
    """A variable is read before it is assigned."""


class UndefinedTagEx(HError):
    """A tag is not defined."""


class NotATagEx(HError):
    """A value in `__tags__` is no tag."""


class NoneStringEx(HError):
    """`None` stands in a text or a string."""


class ImportErrorEx(HError, ImportError):
    """A module or the context lacks a name."""


class ModuleNotFoundEx(ImportErrorEx):
    """No loader finds a module."""


class FalseValueEx(HError):
    """A value that is marked with `!` is false."""


class VoidTagEx(HError):
    """A void tag is given a body."""
