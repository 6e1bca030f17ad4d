"""The one place where files are opened: decoding on the way in, atomic writes on the way out."""

import codecs
import os
import re
import secrets
import unicodedata
import warnings
from pathlib import Path

from eadarp.errors import InputError, InputWarning

AnyPath = str | os.PathLike[str]

LARGEST_INPUT = 20_000_000
"""Bytes. The largest instance within the size limits, matrix included, is a fraction of this."""

_MARKS = (  # UTF-32 first, since its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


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
    data = read_bytes(path, largest)
    encoding = _marked_encoding(data) or encoding or _unmarked_encoding(data, path)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"there is no encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"this is not {encoding} text; name the file's encoding with --encoding", path, line
        ) from None
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise InputError("this is not a text file", path)
    return re.sub(r"\r+\n|\r", "\n", text)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and separators leave every other byte of UTF-16 zero.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > len(data[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _unmarked_encoding(data: bytes, path: AnyPath) -> str:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" not in data:
            return _code_page(data, path)
        raise InputError("this is not a text file", path) from None
    return "utf-8"


def _code_page(data: bytes, path: AnyPath) -> str:
    """Guess a legacy code page and say so. It affects the spelling of names, never a number."""
    for encoding in ("cp1252", "cp1250", "cp850", "mac_roman"):
        if _looks_latin(data.decode(encoding, errors="replace")):
            break
    else:
        from charset_normalizer import from_bytes

        guess = from_bytes(data).best()
        encoding = guess.encoding if guess else "cp1252"
    example = re.search(r"\w*[^\x00-\x7f]+\w*", data.decode(encoding, errors="replace"))
    warnings.warn(
        f"{path} is not Unicode and was read as {encoding}, giving {example and example[0]!r}; "
        "if that is misspelt, name the encoding with --encoding",
        InputWarning,
        stacklevel=2,
    )
    return encoding


def _looks_latin(text: str) -> bool:
    """A wrong code page shows as long runs of accents, or as symbols and capitals inside words."""
    if "\ufffd" in text or re.search(r"[^\x00-\x7f]{4}", text):
        return False
    for match in re.finditer(r"(?<=[A-Za-z])[^\x00-\x7f]|[^\x00-\x7f](?=[a-z])", text):
        character, before = match[0], text[max(match.start() - 1, 0) : match.start()]
        letter = unicodedata.category(character) in ("Ll", "Lu")
        if not (letter or character in "’‘“”–—\xa0«»°®™") or (
            character.isupper() and before.islower()
        ):
            return False
    return True


def check_writable(path: AnyPath) -> None:
    """Raise ``InputError`` now if ``write_text`` would fail later, and leave nothing behind."""
    if not _is_stream(path):
        _write_beside(path, b"").unlink()


def write_text(path: AnyPath, text: str, encoding: str = "utf-8") -> None:
    """Write a file so that it appears whole or not at all. Missing folders are made."""
    try:
        if _is_stream(path):
            Path(path).write_bytes(text.encode(encoding))
            return
        draft = _write_beside(path, text.encode(encoding))
        try:
            draft.replace(os.path.realpath(path))
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None


def _is_stream(path: AnyPath) -> bool:
    """Pipes and devices are written to: renaming a file onto one would replace it."""
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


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
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        if os.path.exists(draft):
            draft.unlink()
        raise InputError(f"cannot be written: {error.strerror}", path) from None
    return draft
