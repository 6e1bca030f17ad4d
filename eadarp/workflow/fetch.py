"""The benchmark files, from ``EADARP_DATA`` or from their pinned origin, checked by SHA-256."""

import hashlib
import http.client
import io
import os
import urllib.request
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eadarp.formats.files import write_bytes
from eadarp.problem.errors import InputError

Source = Mapping[str, Any]
"""An entry of ``config/benchmarks.yaml``."""


def file_names(source: Source) -> list[str]:
    return list(source["members"] if "archive" in source else source["files"])


def at_hand(name: str, source: Source, folder: str | Path) -> bool:
    """Whether an archive's set is unpacked, or can be without a download."""
    supplied = os.environ.get("EADARP_DATA")
    if supplied and Path(supplied, source["archive"]).is_file():
        return True
    return all(Path(folder, name, file).is_file() for file in file_names(source))


def fetch(name: str, source: Source, folder: str | Path) -> None:
    """Put a set's files in ``folder/name``. Nothing is written unless all of them check."""
    if "archive" in source:
        content = _obtain(source["archive"], source["url"] + source["archive"], source["sha256"])
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            files = {file: archive.read(source["folder"] + file) for file in source["members"]}
    else:
        files = {
            file: _obtain(f"{name}/{file}", source["url"] + file, sha256)
            for file, sha256 in source["files"].items()
        }
    for file, content in files.items():
        write_bytes(Path(folder, name, file), content)


def _obtain(local_name: str, url: str, sha256: str) -> bytes:
    advice = f"Download {url} and set EADARP_DATA to a folder that holds it as {local_name}."
    if supplied := os.environ.get("EADARP_DATA"):
        origin = str(Path(supplied, local_name))
        try:
            content = Path(origin).read_bytes()
        except OSError as error:
            raise InputError(f"{error.strerror}. {advice}", origin) from None
    elif os.environ.get("EADARP_OFFLINE", "") not in ("", "0"):
        raise InputError(
            f"it is missing, and EADARP_OFFLINE forbids a download. {advice}", local_name
        )
    else:
        origin = url
        try:
            with urllib.request.urlopen(url, timeout=30) as response:
                content = response.read()
        except (OSError, http.client.HTTPException) as error:
            raise InputError(f"the download failed ({error}). {advice}", local_name) from None
    if (found := hashlib.sha256(content).hexdigest()) != sha256:
        raise InputError(f"its SHA-256 is {found}, not {sha256}. {advice}", origin)
    return content
