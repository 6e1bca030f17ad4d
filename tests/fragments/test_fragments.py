"""Fragments are complete, and their schedules have the least excess ride time."""

from dataclasses import replace
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog
from tiny import SCENARIOS, seeds, tiny

import eadarp
from eadarp.fragments import TooManyFragments, enumerate_fragments, enumeration
from eadarp.problem.instance import with_requests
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


def drops_two_off(instance, nodes):
    """At one site. Another order then does as well, and no better."""
    pairs = (pair for pair in pairwise(nodes) if min(pair) >= instance.n_requests)
    return any(instance.travel[pair] == 0 for pair in pairs)


def shorter_orders(instance, nodes):
    """The other orders between the same two ends that keep precedence and seats and drive less."""
    n, driven = instance.n_requests, instance.travel[nodes[:-1], nodes[1:]].sum()
    for middle in permutations(nodes[1:-1]):
        order = [nodes[0], *middle, nodes[-1]]
        if (
            all(order.index(node) < order.index(node + n) for node in order if node < n)
            and instance.load[order].cumsum().max() <= instance.seats
            and instance.travel[order[:-1], order[1:]].sum() < driven
        ):
            yield order


@pytest.mark.parametrize("seed", seeds())
def test_a_fragment_left_out_for_a_shortcut_is_beaten_whenever_it_starts(seed):
    left_out = 0
    days = [tiny(scenario, seed) for scenario in SCENARIOS]
    for instance in [*days, eadarp.generate(4, 16, seed, battery=False)]:
        every, kept = (enumerate_fragments(instance, size=4, shortcuts=s) for s in (False, True))
        orders = [kept.nodes_of(fragment) for fragment in range(kept.count)]
        for fragment in range(every.count):
            if (nodes := every.nodes_of(fragment)) in orders or drops_two_off(instance, nodes):
                continue
            left_out += 1
            for start in (every.earliest[fragment], every.latest[fragment]):
                earliest, latest = instance.earliest.copy(), instance.latest.copy()
                earliest[nodes[0]] = start - 1e-6
                latest[nodes[-1]] = start + every.duration[fragment] + 1e-6
                pinned = replace(instance, earliest=earliest, latest=latest)
                found = (least_excess(pinned, order) for order in shorter_orders(pinned, nodes))
                most = every.excess[fragment] + 1e-5
                assert any(excess is not None and excess <= most for excess in found), nodes
    assert left_out > 20


@pytest.mark.parametrize("seed", seeds())
def test_shortcuts_leave_the_front_of_a_crowded_day_as_it_is(seed, monkeypatch):
    instance = eadarp.generate(5, 18, seed, horizon=150, battery=False)
    with_them = eadarp.solve(instance)
    monkeypatch.setattr(enumeration, "_LONGEST_SWAP", 0)
    without = eadarp.solve(instance)
    assert with_them.statistics["fragments"] < without.statistics["fragments"]
    assert with_them.status == without.status == "complete"
    points = [np.array([plan.point for plan in front.plans]) for front in (with_them, without)]
    assert points[0] == pytest.approx(points[1], abs=1e-4)


@pytest.mark.parametrize("seed", seeds())
def test_drop_offs_at_one_site_in_boarding_order_leave_the_front_as_it_is(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    centre = eadarp.read(Path(__file__).parents[1] / "faults" / "day-centre")
    day = with_requests(centre, sorted(rng.choice(12, 5, replace=False).tolist()))
    earliest, latest = day.earliest.copy(), day.latest.copy()
    earliest[5:10] += rng.choice([0, 4, 12], 5)
    latest[5:10] -= rng.choice([0, 4, 12], 5)
    day = replace(day, earliest=earliest, latest=latest, ride_limit=rng.choice([25.0, 60.0], 5))
    in_order = eadarp.solve(day)
    monkeypatch.setattr(enumeration, "_LONGEST_SWAP", 0)
    every = eadarp.solve(day)
    assert in_order.status == every.status == "complete"
    assert in_order.statistics["sequences"] < every.statistics["sequences"]
    assert np.array(in_order.points) == pytest.approx(np.array(every.points), abs=1e-4)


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
