"""The kernels' cache is never stale, and a solve does not depend on it."""

import errno
import importlib
import os
import pwd
import sys

import pytest
from numba.core.caching import IndexDataCacheFile

from eadarp.common import jit

FILES = {
    "__init__": "",
    "settings": "STEP = 1\nclass Other: ...\n",
    "table": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    a: int\n    b: int\n",
    "deep": "from eadarp.common.jit import inlined\n@inlined\ndef scale(x):\n    return 10 * x\n",
    "near": "from eadarp.common.jit import inlined\nfrom toy import deep\n"
    "@inlined\ndef helper(x):\n    return deep.scale(x)\n",
    "main": "from eadarp.common.jit import kernel\nfrom toy.near import helper\n"
    "from toy.settings import STEP, Other\nfrom toy.table import Pair\n"
    "@kernel\ndef work(pair):\n    return helper(pair.a) + STEP\n",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Imports a small package afresh, and returns its kernel's result and whether it was cached."""
    (tmp_path / "toy").mkdir()
    for name, text in FILES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(jit, "cache_folder", jit.cache_folder.__wrapped__)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def call():
        try:
            main = importlib.import_module("toy.main")
            return main.work(main.Pair(a=2, b=3)), bool(main.work.stats.cache_hits)
        finally:
            for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
                del sys.modules[name]

    return call


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("deep", "10", "20", (41, False)),
        ("settings", "1", "2", (22, False)),
        ("table", "a: int\n    b", "b: int\n    a", (21, False)),
        ("settings", "...", "pass", (21, True)),
    ],
)
def test_just_the_edits_that_a_kernel_draws_on_compile_it_anew(
    toy, tmp_path, name, old, new, expected
):
    assert toy() == (21, False)
    folders = set(tmp_path.glob("cache/*"))
    (tmp_path / "toy" / f"{name}.py").write_text(FILES[name].replace(old, new))
    assert toy() == expected
    assert (set(tmp_path.glob("cache/*")) == folders) == expected[1]


def test_the_fragment_search_draws_on_its_table_and_on_no_upper_floor():
    seen = set()
    list(jit._ingredients(vars(importlib.import_module("eadarp.fragments.search")), seen))
    assert "eadarp.fragments.table" in seen
    assert {name.split(".")[1] for name in seen} == {"fragments", "common"}


def test_a_folder_that_fills_during_the_save_costs_only_the_cache(toy, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert toy() == (21, False)
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_cut_off_cache_is_replaced(toy, tmp_path):
    toy()
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert [toy() for _ in range(3)] == [(21, False), (21, False), (21, True)]


def test_no_room_for_the_keyed_folder_means_no_cache_elsewhere(toy, tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_key", lambda _: "taken")
    (jit.cache_folder() / "taken").touch()
    assert toy() == (21, False)
    assert not list(tmp_path.rglob("*.nbi"))


def test_without_a_home_folder_nothing_is_cached(toy, tmp_path, monkeypatch):
    for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(pwd, "getpwuid", {}.__getitem__)
    assert toy() == (21, False)
    assert os.listdir(tmp_path) == ["toy"]
