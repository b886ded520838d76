"""What did not parse. Nodes hold trouble as data; calls that have no node to put it in raise it."""

from __future__ import annotations

from typing import Literal, NamedTuple

TroubleKind = Literal["fail", "eof", "error", "limit"]


class Trouble(NamedTuple):
    """Why a value could not be had, and where."""

    kind: TroubleKind
    message: str
    # Address in the input. Where the exact one is unknown, the nearest known start.
    offset: int
    # Place in the description, counted from 1. Trouble in a standard module names the user's nearest statement.
    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.kind} at offset {self.offset:#x}: {self.message} ({self.file}:{self.line})"

    def to_json(self) -> dict[str, str | int]:
        return {"kind": self.kind, "message": self.message, "offset": self.offset, "file": self.file, "line": self.line}

    def exception(self) -> ParseError:
        return _EXCEPTIONS[self.kind](self)


class Error(Exception):
    """The base of every exception of the runtime. The message is fit to show."""


class LoadError(Error):
    """A library cannot be loaded."""


class UsageError(Error, ValueError):
    """The request makes no sense: an unknown export, wrong arguments, or an input that is closed."""


class PathError(Error, LookupError):
    """A path is malformed or leads nowhere."""


class QueryError(PathError):
    """A query is malformed, or has a name that no field has. `position` is an index in its `text`."""

    def __init__(self, message: str, text: str, position: int) -> None:
        super().__init__(message, text, position)
        self.message, self.text, self.position = message, text, position

    def __str__(self) -> str:
        return f"{self.message} (at character {self.position + 1} of {self.text!r})"


class ParseError(Error):
    """Trouble in the input, as an exception."""

    def __init__(self, trouble: Trouble) -> None:
        super().__init__(trouble)
        self.trouble = trouble
        self.kind, self.message, self.offset, self.file, self.line, self.column = trouble


class ParseFailure(ParseError):
    """The input does not match."""


class EndOfInput(ParseError):
    """The input ends too early."""


class EvaluationError(ParseError):
    """Something that must hold does not: a `!` or `try` failed, an index is out of range, a divisor is zero."""


class LimitReached(ParseError):
    """The work was cancelled, or recursed too deeply."""


_EXCEPTIONS = {"fail": ParseFailure, "eof": EndOfInput, "error": EvaluationError, "limit": LimitReached}
