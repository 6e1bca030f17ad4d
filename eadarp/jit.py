"""How the hot loops are compiled and cached.

Kernels allocate nothing: callers hand them their buffers. That lets Numba leave out reference
counting, which otherwise dominates calls that pass named tuples of arrays.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.cpython.unsafe import numbers
from numba.extending import register_jitable

__all__ = ["cache_folder", "inlined", "kernel", "trailing_zeros"]

trailing_zeros = cast(Callable[[int], int], numbers.trailing_zeros)
"""The position of a word's lowest bit."""

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba notices an edit to a kernel's own file only. Kernels also draw on these files, so the
# cache folder is named after their content.
_SHARED = (
    "jit.py",
    "routes/battery.py",
    "preprocess.py",
    "fragments/budget.py",
    "fragments/path.py",
    "fragments/shortcuts.py",
    "fragments/waiting.py",
    "pricing/labels.py",
    "sweep/states.py",
    "sweep/guide.py",
)


@cache
def cache_folder() -> str | None:
    """A writable folder for compiled code, or None if there is none."""
    package = Path(__file__).parent
    sources = b"".join((package / name).read_bytes() for name in _SHARED)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("eadarp")
    folder = Path(root) / hashlib.sha256(sources).hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the interpreter lock."""
    folder = cache_folder()
    config: Any = numba.config
    config.reload_config()  # so that nothing resets the folder while the decorator reads it
    previous, config.CACHE_DIR = config.CACHE_DIR, folder or ""
    try:
        options: Any = {"cache": folder is not None, "nogil": True, **_OPTIONS}
        return cast(Function, numba.njit(**options)(function))
    finally:
        config.CACHE_DIR = previous


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call."""
    options: Any = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
    return cast(Function, register_jitable(**options)(function))


_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
