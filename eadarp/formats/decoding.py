"""Bytes to text: byte-order marks, UTF-16, legacy code pages and line ends."""

import codecs
import re
import unicodedata
from collections.abc import Mapping
from os import PathLike

from eadarp.problem.errors import InputError
from eadarp.problem.notes import note

AnyPath = str | PathLike[str]

_MARKS = (  # UTF-32 first, since its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman")
_OTHER_PAGES = ("cp1251", "gbk", "cp932", "cp949", "cp950", "cp1253", "cp1255", "cp1256")
_STRAY = re.compile("[\udc80-\udcff]")
"""A byte that is not UTF-8, once decoded with ``surrogateescape``."""


def decode(files: Mapping[AnyPath, bytes], encoding: str | None) -> dict[AnyPath, str]:
    """Decode files that belong together. They share one code page, so their names still match."""
    known = {path: _unicode_encoding(data, path) for path, data in files.items()}
    legacy = [path for path in files if known[path] is None]
    page = encoding or _code_page(b"\n".join(files[path] for path in legacy))
    texts = {path: _text(data, known[path] or page, path) for path, data in files.items()}
    if legacy and encoding is None:
        words = re.findall(r"\w*[^\x00-\x7f]+\w*", texts[legacy[0]])
        note(
            f"this is not Unicode and was read as {page}, giving {' '.join(words[:3])!r}; "
            "if that is misspelt, name the code page with --encoding",
            legacy[0],
        )
    return texts


def _unicode_encoding(data: bytes, path: AnyPath) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and separators leave every other byte of UTF-16 zero.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > len(data[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in data.rstrip(b"\0"):
        raise InputError("this is not a text file", path)
    if data.isascii():
        return "utf-8"
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    sound = len(re.findall(r"[^\x00-\x7f]", text)) - strays
    return "utf-8" if sound > 2 * strays else None


def _text(data: bytes, encoding: str, path: AnyPath) -> str:
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except LookupError:
        raise InputError(f"there is no encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cause = f"this is not {encoding} text; save it as UTF-8, or name it with --encoding"
        raise InputError(cause, path, line) from None
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if text.isascii() and "\r" not in text:  # the patterns take a while on a long result
        return text
    text = re.sub(r"\r+\n|\r", "\n", text)
    if stray := _STRAY.search(text):
        line = text.count("\n", 0, stray.start()) + 1
        note("a byte is not UTF-8, and was read as cp1252", path, line)
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _code_page(data: bytes) -> str:
    """A guess, which affects the spelling of names but never a number."""
    for page in _LATIN_PAGES:
        if _looks_latin(data.decode(page, "replace")):
            return page
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[^\s,;]*[\x80-\xff][^\s,;]*", data[:100_000]))
    guesses = from_bytes(words, cp_isolation=list(_OTHER_PAGES))
    # A few names seldom settle it, so the commonest page among the least garbled is taken.
    tidy = [guess for guess in guesses if guess.chaos <= guesses[0].chaos + 0.01]
    fitting = {page for guess in tidy for page in guess.could_be_from_charset}
    return next((page for page in _OTHER_PAGES if page in fitting), "latin-1")


def _looks_latin(text: str) -> bool:
    """A wrong code page shows as long runs of accents, or as symbols and capitals inside words."""
    if "\ufffd" in text or re.search(r"[^\x00-\x7f]{4}", text):
        return False
    for match in re.finditer(r"(?<=[A-Za-z])[^\x00-\x7f]|[^\x00-\x7f](?=[a-z])", text):
        character, before = match[0], text[max(match.start() - 1, 0) : match.start()]
        fits = unicodedata.category(character) in ("Ll", "Lu") or character in "’‘“”–—\xa0«»°®™"
        if not fits or (character.isupper() and before.islower()):
            return False
    return True
