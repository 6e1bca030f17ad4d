"""Find a user's function by its name, as in ``package.module:function`` or ``file.py:function``."""

import os
import sys
from collections.abc import Callable
from functools import reduce
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from eadarp.problem.errors import InputError


def load_function(name: str) -> Callable[..., Any]:
    """Import the function. Modules are sought in the working folder too."""
    module, folder, function = _parts(name)
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        found = import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(f"there is no module {error.name}", name) from None
    except SyntaxError as error:
        raise InputError(error.msg, error.filename, error.lineno) from None
    try:
        loaded: Any = reduce(getattr, function.split("."), found)
    except AttributeError:
        loaded = None
    if not callable(loaded):
        where = getattr(found, "__file__", module)
        raise InputError(f"there is no function {function} in {where}", name)
    return loaded


def source_file(name: str) -> str:
    """The file of the function's module, found without running any of the user's code."""
    module, folder, _ = _parts(name)
    spec, paths = None, [*sys.path, folder]
    for part in module.split("."):
        if (spec := PathFinder.find_spec(part, paths)) is None:
            break
        paths = list(spec.submodule_search_locations or ())
    if spec is not None and spec.origin is not None:
        return spec.origin
    return str(sys.modules[load_function(name).__module__].__file__)


def name_of(function: Callable[..., Any]) -> str:
    """How a result names a user's function."""
    function = getattr(function, "func", function)  # a partial
    named = function if hasattr(function, "__name__") else type(function)
    return f"{named.__module__}:{named.__name__}"


def _parts(name: str) -> tuple[str, str, str]:
    """The module, a further folder to seek it in, and the function."""
    module, _, function = name.rpartition(":")
    folder = os.getcwd()
    if module.endswith(".py"):
        if not (path := Path(module)).is_file():
            raise InputError("there is no such file", module)
        module, folder = path.stem, str(path.resolve().parent)
    if not function or not all(module.split(".")):
        raise InputError(f"{name!r} is not a function such as package.module:function")
    return module, folder, function
