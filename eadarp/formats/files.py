"""The one place where files are opened: decoding on the way in, atomic writes on the way out."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from eadarp.formats.decoding import AnyPath, decode
from eadarp.problem.errors import InputError

LARGEST_INPUT = 20_000_000
"""Bytes. The largest day within the size limits is a fraction of this, its travel times aside."""


def read_bytes(path: AnyPath, largest: float = LARGEST_INPUT) -> bytes:
    try:
        if (size := os.path.getsize(path)) > largest:
            raise InputError(
                f"the file has {size / 1e6:.0f} MB; the limit is {largest / 1e6:.0f} MB", path
            )
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None


def read_text(path: AnyPath, encoding: str | None = None, largest: float = LARGEST_INPUT) -> str:
    """A file's text with plain line ends, whatever system or spreadsheet saved it."""
    return decode({path: read_bytes(path, largest)}, encoding)[path]


def check_writable(path: AnyPath) -> None:
    """Raise ``InputError`` now if ``write_text`` would fail later, and leave nothing behind."""
    if not _is_stream(path):
        _write_beside(path, b"").unlink()


def write_text(path: AnyPath, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


def write_bytes(path: AnyPath, data: bytes) -> None:
    """Write a file so that it appears whole or not at all. Missing folders are made.

    A file that is replaced keeps its mode and, where that is allowed, its group.
    """
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        draft = _write_beside(path, data)
        try:
            draft.replace(os.path.realpath(path))
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None


def _is_stream(path: AnyPath) -> bool:
    """Pipes and devices are written to: renaming a file onto one would replace it."""
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def _copy_access(old: Path, new: Path) -> None:
    """Give the new file the old one's group and mode, if there is one and the disk keeps them."""
    with suppress(OSError, AttributeError):  # Windows has no groups
        os.chown(new, -1, old.stat().st_gid)
    with suppress(OSError):
        shutil.copymode(old, new)


def _write_beside(path: AnyPath, data: bytes) -> Path:
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):
        raise InputError("cannot be written: it is a folder", path)
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise InputError("cannot be written: it is read-only", path)
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
    try:
        if not target.parent.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            _copy_access(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        if os.path.exists(draft):
            draft.unlink()
        raise InputError(f"cannot be written: {error.strerror}", path) from None
    return draft
