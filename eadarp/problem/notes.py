"""Notes on the input: each is a warning at once, and stays with the instance that is being read."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path

from eadarp.problem.errors import InputWarning, located

_kept: ContextVar[list[str]] = ContextVar("notes")
_LEFT_OUT = "is not used, though it may matter"


def note(cause: str, source: str | PathLike[str], line: int | None = None) -> None:
    """A kept note names the file without its folders, since results and reports are shared."""
    kept, text = _kept.get([]), located(cause, Path(source).name or None, line)
    if text in kept:
        return
    kept.append(text)
    warnings.warn(located(cause, source, line), InputWarning, stacklevel=2)


def note_left_out(column: object, advice: str, source: str | PathLike[str]) -> None:
    """Note an unused column that seems to hold a rule. ``closing_line`` repeats it."""
    hiding = "put # before its name to hide this note"
    note(f"the column {str(column)!r} {_LEFT_OUT}: {advice} ({hiding})", source)


def closing_line(notes: Iterable[str]) -> str | None:
    """The sentence that follows a result if these notes say that it may lack a rule."""
    found = (re.search(f"the column (.+?) {_LEFT_OUT}", each) for each in notes)
    if not (columns := list(dict.fromkeys(match[1] for match in found if match))):
        return None
    these = "this column was" if len(columns) == 1 else "these columns were"
    return f"See the notes: {these} left out, and may matter: {', '.join(columns)}."


@contextmanager
def kept_notes() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _kept.set(notes)
    try:
        yield notes
    finally:
        _kept.reset(token)
