"""A solve keeps within the memory and the threads that it was given."""

import os
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import highspy
import pytest

import eadarp
from eadarp.fragments import enumerate_fragments
from eadarp.pricing.branch_and_price import BranchAndPrice
from eadarp.run import Run
from eadarp.solving import memory

MB = 2**20
V1, V2 = "cgroup cgroup rw,memory", "cgroup2 cgroup2 rw"


@pytest.fixture
def limit_mb(tmp_path, monkeypatch):
    """The default limit on a machine of 64,000 MB, whose control groups lie in ``tmp_path``."""
    monkeypatch.setattr(memory, "_PROCESS", tmp_path)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=64_000 * MB))
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    day = eadarp.generate(2, 4)
    return lambda: eadarp.solve(day, time_limit=0).provenance["memory_limit_mb"]


@pytest.mark.parametrize(
    ("group", "root", "kind", "files", "expected"),
    [
        ("0::/", "/", V2, {"memory.max": 4000 * MB}, 3000),
        ("0::/a/b", "/", V2, {"a/b/memory.max": "max", "a/memory.max": 4000 * MB}, 3000),
        ("0::/a/b", "/", V2, {"a/b/memory.high": 2000 * MB, "a/memory.max": 4000 * MB}, 1500),
        ("0::/a", "/", V2, {"a/memory.max": "max", "other/memory.max": MB}, 32_000),
        ("4:memory:/a/b", "/", V1, {"a/memory.limit_in_bytes": 4000 * MB}, 3000),
        ("4:memory:/box/a", "/box", V1, {"a/memory.limit_in_bytes": 4000 * MB}, 3000),
        ("4:memory:/", "/box", V1, {"memory.limit_in_bytes": 4000 * MB}, 3000),
        ("4:memory:/", "/", V1, {"memory.limit_in_bytes": 2**63 - 4096}, 32_000),
        ("4:cpu:/a", "/", V1, {"a/memory.limit_in_bytes": MB}, 32_000),
    ],
)
def test_the_default_keeps_a_containers_cap(limit_mb, tmp_path, group, root, kind, files, expected):
    (tmp_path / "cgroup").write_text(f"{group}\n")
    (tmp_path / "mountinfo").write_text(f"36 32 0:33 {root} {tmp_path}/fs rw - {kind}\n")
    for name, value in files.items():
        (tmp_path / "fs" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "fs" / name).write_text(f"{value}\n")
    assert limit_mb() == expected


@pytest.mark.parametrize(
    ("job", "expected"),
    [
        ({}, 32_000),
        ({"MEM_PER_NODE": "0"}, 32_000),
        ({"MEM_PER_NODE": "4000"}, 3000),
        ({"MEM_PER_CPU": "2000", "CPUS_ON_NODE": "4"}, 6000),
    ],
)
def test_the_default_keeps_a_slurm_jobs_cap(limit_mb, monkeypatch, job, expected):
    for name, value in job.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert limit_mb() == expected


@pytest.mark.parametrize("method", ["epsilon-bp", "epsilon-mip"])
def test_highs_gets_one_thread(method, monkeypatch):
    day, threads, run = eadarp.generate(1, 2, battery=False), set(), highspy.Highs.run
    eadarp.solve(day)

    def noted(highs):
        threads.add(highs.getOptions().threads)
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", noted)
    assert eadarp.solve(day, method).status == "complete"
    assert threads == {1}


def test_a_callers_own_use_of_highs_does_no_harm():
    def solve_after_highs():
        own, run = highspy.Highs(), Run()
        own.silent()
        own.setOptionValue("threads", 2)
        own.run()
        day = eadarp.generate(2, 4)
        BranchAndPrice(day, enumerate_fragments(day), run).minimise((1.0, 0.0))
        return run.archive.plans

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(solve_after_highs).result()
