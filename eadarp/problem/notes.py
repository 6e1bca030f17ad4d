"""Notes on the input: each is a warning at once, and stays with the instance that is being read."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path

from eadarp.problem.errors import InputWarning, located

_kept: ContextVar[list[str]] = ContextVar("notes")


def note(cause: str, source: str | PathLike[str], line: int | None = None) -> None:
    """A kept note names the file without its folders, since results and reports are shared."""
    kept, text = _kept.get([]), located(cause, Path(source).name or None, line)
    if text in kept:
        return
    kept.append(text)
    warnings.warn(located(cause, source, line), InputWarning, stacklevel=2)


@contextmanager
def kept_notes() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _kept.set(notes)
    try:
        yield notes
    finally:
        _kept.reset(token)
