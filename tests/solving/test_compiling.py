"""How the kernels are compiled: in groups, side by side, and in the modes that serve debugging."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import pytest
from click.testing import CliRunner

import eadarp
from eadarp.cli import main
from eadarp.common import jit
from eadarp.problem.rules import Policy
from eadarp.solving import warmup
from eadarp.solving.kernel_groups import GROUPS

TESTS = Path(__file__).parents[1]
READ_PAST_THE_END = """
import numpy as np
from eadarp.common.jit import inlined, kernel

@inlined
def entry(values, index):
    return values[index]

@kernel
def read(values, index):
    return entry(values, index)

try:
    print(read(np.arange(9)[:3], 5))
except IndexError:
    print("IndexError")
"""


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_a_kernel_that_was_cached_without_bounds_checks_is_not_used_with_them(tmp_path):
    (script := tmp_path / "past.py").write_text(READ_PAST_THE_END)
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert python(script, **cache, NUMBA_BOUNDSCHECK="0") == "5"
    assert python(script, **cache, NUMBA_BOUNDSCHECK="1") == "IndexError"


@pytest.mark.parametrize("release", [(0, 61), (0, 65), (0, 99), *jit.LINKING_TESTED_ON])
def test_our_linking_is_used_only_on_the_releases_that_it_is_tested_on(release, monkeypatch):
    monkeypatch.setattr(numba, "version_info", numba.version_info._replace(short=release))
    for role in ("kernel", "helper", "inlined"):
        assert ("pipeline_class" in jit._options(role)) == (release in jit.LINKING_TESTED_ON)


def test_every_kernel_runs_as_plain_python_and_gives_the_compiled_front():
    script = f"""
import eadarp
from eadarp.lns import search
from eadarp.sweep.branching import Brancher
Brancher.branches = lambda *_: []  # so that the dynamic programme runs
search.SETTINGS = search.SETTINGS._replace(most_steps=200)
plain, rules = eadarp.generate(2, 4, gamma=0.7), eadarp.read({str(TESTS / "faults/shifts")!r})
fronts = [eadarp.solve(plain), eadarp.solve(plain, "epsilon-bp"), eadarp.solve(rules)]
assert all(front.status == "complete" for front in fronts) and eadarp.solve(plain, "lns").plans
print([[(round(z1, 3), round(z2, 3)) for z1, z2 in front.points] for front in fronts])
"""
    assert python("-c", script, NUMBA_DISABLE_JIT="1") == python("-c", script)


@pytest.fixture
def cold(monkeypatch):
    """No group is cached, and none takes time. It returns where each group was compiled."""
    compiled = []

    def start(groups):
        compiled.extend(("child", group) for group in groups)
        script = "exit(1)" if "pricing" in groups else f"for name in {groups}: print(name)"
        return subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE)

    monkeypatch.setattr(warmup, "_loaded", set())
    monkeypatch.setattr(warmup, "_load_from_cache", lambda _: False)
    monkeypatch.setattr(warmup, "_cores", lambda: 2)
    monkeypatch.setattr(warmup, "_start", start)
    monkeypatch.setattr(warmup, "load_group", lambda group: compiled.append(("parent", group)))
    return compiled


def test_the_example_compiles_its_groups_side_by_side_under_one_bar(cold, capsys):
    example = eadarp.read(Path(eadarp.__file__).parent / "formats" / "example")
    warmup.load_kernels(*warmup.sweep_groups(example, Policy()))
    theirs, own = ["sweep-with-rules", "fragments"], ["bounds"]
    assert [group for where, group in cold if where == "child"] == theirs
    assert [group for where, group in cold if where == "parent"] == own + theirs
    lines = capsys.readouterr().err.strip().split("\n")
    assert len(lines) == 1 and "3 of 3" in lines[0]


def test_the_example_is_solved_without_the_search():
    front = eadarp.solve(eadarp.read(Path(eadarp.__file__).parent / "formats" / "example"))
    assert front.status == "complete" and "search_calls" not in front.statistics


def test_a_group_whose_process_fails_is_compiled_by_the_caller(cold, capsys):
    warmup.load_kernels("pricing", "fragments")
    assert {("child", "pricing"), ("parent", "pricing")} <= set(cold)
    assert "2 of 2" in capsys.readouterr().err


@pytest.mark.parametrize("lacking", ["_cores", "cache_folder"])
def test_with_one_core_or_no_cache_no_process_is_started(lacking, cold, monkeypatch):
    monkeypatch.setattr(warmup, lacking, lambda: 1 if lacking == "_cores" else None)
    warmup.load_kernels()
    assert cold == [("parent", group) for group in GROUPS]


def test_a_process_leaves_its_group_in_the_cache_for_the_caller(tmp_path):
    script = """
from eadarp.solving import warmup
print(warmup._load_from_cache("pricing"), warmup._start(["pricing"]).wait(), end=" ")
print(warmup._load_from_cache("pricing"))
"""
    assert python("-c", script, NUMBA_CACHE_DIR=str(tmp_path)) == "False 0 True"


def test_one_threads_look_into_the_cache_stops_no_other_threads_compiling():
    listener = warmup._StopAtCacheMiss()
    with ThreadPoolExecutor() as pool:
        pool.submit(listener.on_start, None).result()
    with pytest.raises(warmup._CacheMiss):
        listener.on_start(None)


def test_warm_up_compiles_every_group_or_says_that_it_cannot_keep_them(cold, monkeypatch):
    done = CliRunner().invoke(main, ["warm-up"])
    assert str(jit.cache_folder()) in done.output and {group for _, group in cold} == set(GROUPS)
    monkeypatch.setattr(jit, "cache_folder", lambda: None)
    refused = CliRunner().invoke(main, ["warm-up"])
    assert refused.exit_code == 2 and "NUMBA_CACHE_DIR" in refused.output
