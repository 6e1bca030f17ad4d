"""How the hot loops are compiled and cached.

Kernels allocate nothing: callers hand them their buffers. That lets Numba leave out reference
counting, which otherwise dominates calls that pass named tuples of arrays.

Two of Numba's switches serve debugging. ``NUMBA_BOUNDSCHECK=1`` checks every index, and
``NUMBA_DISABLE_JIT=1`` runs the kernels as plain Python.
"""

import hashlib
import inspect
import os
import pickle
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core.caching import FunctionCache
from numba.cpython.unsafe import numbers
from numba.extending import is_jitted, register_jitable

__all__ = [
    "INTERPRETED",
    "cache_folder",
    "helper",
    "inlined",
    "is_loaded",
    "kernel",
    "records",
    "trailing_zeros",
]

_CONFIG: Any = numba.config
INTERPRETED = bool(_CONFIG.DISABLE_JIT)
_BOUNDS_CHECKED = bool(_CONFIG.BOUNDSCHECK)
LINKING_TESTED_ON = ((0, 68),)
"""The releases of Numba on which ``linking.py`` is tested. All others use Numba's own compiler."""

Function = TypeVar("Function", bound=Callable[..., Any])


def _options(role: str) -> dict[str, Any]:
    """Numba's options for a function that is a ``kernel``, a ``helper`` or ``inlined``."""
    options: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    options["nogil" if role == "kernel" else "no_cpython_wrapper"] = True
    if numba.version_info.short in LINKING_TESTED_ON:
        from eadarp.common.linking import COMPILERS

        options["pipeline_class"] = COMPILERS[role]
    return options


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the interpreter lock."""
    if INTERPRETED:  # hashes and random numbers overflow on purpose
        return np.errstate(all="ignore")(function)
    compiled = numba.njit(**_options("kernel"))(function)
    if (root := cache_folder()) and (store := _cache_in(root / _key(function), function)):
        compiled._cache = store
    return cast(Function, compiled)


def records(shape: int | tuple[int, int], **fields: str) -> Any:
    """Make a structured array of zeros, whose fields kernels can read as attributes.

    Each keyword is a type code, and lists the fields of that type.
    """
    layout = [(name, code) for code, names in fields.items() for name in names.split()]
    dtype = np.dtype(layout, align=True)
    return np.zeros(shape, (np.record, dtype) if INTERPRETED else dtype)


def is_loaded(compiled: Any) -> bool:
    """Whether this process has compiled the kernel, or read it from the cache."""
    return INTERPRETED or bool(compiled.overloads)


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, register_jitable(**_options("inlined"))(function))


def helper(function: Function) -> Function:
    """Like ``inlined``, for a function that is too long to copy into each of its callers."""
    return cast(Function, register_jitable(**_options("helper"))(function))


def _trailing_zeros(word: int) -> int:
    return (int(word) & -int(word)).bit_length() - 1


trailing_zeros = cast(
    Callable[[int], int], _trailing_zeros if INTERPRETED else numbers.trailing_zeros
)
"""The position of a word's lowest bit."""


@cache
def cache_folder() -> Path | None:
    """A folder for compiled code that can be written to, or None if there is none."""
    with suppress(OSError, RuntimeError):
        folder = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("eadarp"))
        folder = folder.expanduser().absolute()  # raises if there is no home folder
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(bytes(4096))
        return folder
    return None


class _Cache(FunctionCache):
    """A cache whose failure costs a compilation, and nothing else."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except (OSError, EOFError, pickle.UnpicklingError):
            # The index is written first, and may now point to older code.
            shutil.rmtree(self.cache_path, ignore_errors=True)


def _cache_in(folder: Path, function: Callable[..., Any]) -> _Cache | None:
    _CONFIG.reload_config()  # so that nothing resets the folder while the cache reads it
    previous, _CONFIG.CACHE_DIR = _CONFIG.CACHE_DIR, str(folder)
    try:
        store = _Cache(function)
    except (OSError, RuntimeError):
        return None
    finally:
        _CONFIG.CACHE_DIR = previous
    # Numba falls back on folders of its own, where the key would not protect the code.
    return store if Path(store.cache_path).is_relative_to(folder) else None


def _key(function: Callable[..., Any]) -> str:
    """Numba notices an edit to a kernel's own file only, so this hashes all that it draws on.

    That includes how it is compiled: Numba's own key ignores whether indices are checked.
    """
    compiler = f"{numba.__version__} bounds checked: {_BOUNDS_CHECKED}".encode()
    linking = Path(__file__).with_name("linking.py").read_bytes()
    parts = compiler, linking, *_ingredients(function.__globals__, set())
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _ingredients(names: dict[str, Any], seen: set[str]) -> Iterator[bytes]:
    """A module's source and constants, and those of the modules whose code it can compile in."""
    seen.add(names["__name__"])
    package = names["__name__"].partition(".")[0]
    yield Path(names["__file__"]).read_bytes()
    for name, value in names.items():
        if name.startswith("__"):
            continue
        if isinstance(value, int | float | str | tuple | np.generic | np.ndarray):
            yield pickle.dumps(value)
        elif _is_code(value) and (module := inspect.getmodule(value)):
            ours = module.__name__.partition(".")[0] == package
            if ours and module.__name__ not in seen:
                yield from _ingredients(vars(module), seen)


def _is_code(value: Any) -> bool:
    """Of classes, kernels can take only named tuples."""
    if inspect.isclass(value):
        return issubclass(value, tuple)
    return inspect.ismodule(value) or inspect.isfunction(value) or is_jitted(value)
