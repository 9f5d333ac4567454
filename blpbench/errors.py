"""Errors that a user can fix. The command line prints them as one line, with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class BlpbenchError(Exception):
    """Base of every error that blpbench raises on purpose."""


class InputError(BlpbenchError, ValueError):
    """A bad problem, config or argument."""


class FileError(InputError):
    """A bad place in a file."""

    def __init__(self, path: Path | str, line: int | None, cause: str) -> None:
        super().__init__(path, line, cause)
        self.path, self.line, self.cause = path, line, cause

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.cause}" if self.line else f"{self.path}: {self.cause}"


class StoreError(BlpbenchError):
    """The MLflow store cannot be used."""


def require_seconds(seconds: float | None, what: str = "the time limit") -> None:
    if seconds is not None and not seconds > 0:
        raise InputError(f"{what} must be above 0, not {seconds:g}")


def quoted(text: str) -> str:
    """A user's text, short enough for a one-line message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The tail of a message about an unknown word: the nearest choice, or all of them if they are few."""
    options = list(choices)
    if close := get_close_matches(word[:100], options[:5000], n=1):
        return f"; did you mean {close[0]!r}?"
    return f"; choose from {', '.join(options)}" if 0 < len(options) <= 15 else ""


def describe(error: BaseException) -> str:
    """Someone else's exception as one line."""
    lines = str(error).strip().splitlines()
    return f"{type(error).__name__}: {lines[0][:400]}" if lines else type(error).__name__


def joined(*parts: str) -> str:
    """One message from those of the parts that say something."""
    return "; ".join(filter(None, parts))
