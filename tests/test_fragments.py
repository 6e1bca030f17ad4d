"""Fragments are complete, and their schedules have the least excess ride time."""

import numpy as np
import pytest
from scipy.optimize import linprog

import eadarp
from eadarp.fragments import TooManyFragments, enumerate_fragments, enumeration
from eadarp.run import Run


def least_excess(instance, nodes):
    """By an LP on the untightened instance; None if the sequence has no schedule."""
    n, unit = instance.n_requests, np.eye(len(nodes))
    requests = [node for node in nodes if node < n]
    spans = np.array([unit[nodes.index(n + i)] - unit[nodes.index(i)] for i in requests])
    legs = instance.service[nodes[:-1]] + instance.travel[nodes[:-1], nodes[1:]]
    result = linprog(
        spans.sum(axis=0),
        A_ub=np.vstack([unit[:-1] - unit[1:], spans]),
        b_ub=np.append(-legs, (instance.ride_limit + instance.service[:n])[requests]),
        bounds=np.column_stack([instance.earliest[nodes], instance.latest[nodes]]),
    )
    direct = sum(instance.service[i] + instance.travel[i, n + i] for i in requests)
    return result.fun - direct if result.status == 0 else None


def test_long_fragments_that_must_wait_have_the_lps_excess():
    instance = eadarp.generate(6, 30, 2, battery=False)
    fragments = enumerate_fragments(instance)
    waiting = np.flatnonzero(fragments.earliest == fragments.latest)
    assert len(waiting) > 150
    for fragment in np.random.default_rng(0).choice(waiting, 150, replace=False):
        nodes = fragments.nodes_of(fragment)
        assert fragments.excess[fragment] == pytest.approx(least_excess(instance, nodes), abs=1e-6)
        times = fragments.latest[fragment] + np.array(fragments.offsets_of(fragment))
        assert (instance.earliest[nodes] - 1e-6 <= times).all()
        assert (times <= instance.latest[nodes] + 1e-6).all()
        starts = dict(zip(nodes, times, strict=True))
        for request in (node for node in nodes if node < 30):
            ride = starts[30 + request] - starts[request] - instance.service[request]
            assert ride <= instance.ride_limit[request] + 1e-6


def test_a_search_that_resumes_after_a_full_buffer_finds_the_same_fragments(monkeypatch):
    instance = eadarp.generate(4, 20, 0, battery=False)
    whole = enumerate_fragments(instance)
    monkeypatch.setattr(enumeration, "_BATCH", 5)
    resumed = enumerate_fragments(instance)
    assert np.array_equal(whole.nodes, resumed.nodes)
    assert np.array_equal(whole.excess, resumed.excess)


def test_the_size_and_the_number_can_be_limited():
    instance = eadarp.generate(4, 20, 0, battery=False)
    assert np.diff(enumerate_fragments(instance, size=2).bounds).max() == 4
    with pytest.raises(TooManyFragments):
        enumerate_fragments(instance, most=20)


@pytest.mark.parametrize(
    ("name", "count"), [("a2-16", 32), ("a4-32", 243), ("a6-48", 11438), ("b4-48", 16946)]
)
def test_the_counts_equal_those_of_an_independent_program(benchmark_dir, name, count):
    run = Run()
    enumerate_fragments(eadarp.read(benchmark_dir / "cordeau" / f"{name}.txt"), run)
    assert run.statistics["sequences"] == count
