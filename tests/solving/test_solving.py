"""Limits, interruptions and refusals of a solve, and the weighted solve."""

import json
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import psutil
import pytest
from tiny import SCENARIOS, seeds, tiny, true_front

import eadarp
from eadarp.run import Stopped
from eadarp.solving import results
from eadarp.solving.registry import METHODS
from eadarp.solving.warmup import load_kernels
from eadarp.sweep.settings import SETTINGS


def with_wide_windows(instance):
    return replace(instance, earliest=(instance.earliest - 40).clip(0), latest=instance.latest + 40)


@pytest.mark.parametrize("method", METHODS)
def test_no_time_proves_nothing(method):
    front = eadarp.solve(eadarp.generate(2, 6), method, time_limit=0)
    assert (front.status, front.plans) == ("time_limit", ())


def test_exploding_fragments_end_at_the_memory_limit(monkeypatch):
    monkeypatch.setattr(SETTINGS, "many_fragments", 50_000)
    monkeypatch.setattr(SETTINGS, "steps_before_filter", 100)
    monkeypatch.setattr("eadarp.sweep.events._MOST_EVENTS", 1000)
    load_kernels()
    limit = psutil.Process().memory_info().rss / 2**20 + 80
    instance = with_wide_windows(eadarp.generate(4, 30, battery=False))
    front = eadarp.solve(instance, memory_limit=limit, time_limit=120)
    assert front.status == "memory_limit"
    assert front.plans
    assert front.gap.open_share > 0


INTERRUPTED = """
import os, signal, sys
from eadarp.problem.archive import Archive
from eadarp.cli import main

add = Archive.add
def add_and_interrupt(self, plan):
    added = add(self, plan)
    if len(plan.routes) == 5 and len(self.plans) == 3:
        os.kill(os.getpid(), signal.SIGINT)
        Archive.add = add
    return added
Archive.add = add_and_interrupt
main()
"""


def test_ctrl_c_saves_the_front_so_far(tmp_path):
    instance, result = tmp_path / "day.txt", tmp_path / "front.json"
    instance.write_text(eadarp.formats.generator.generate_text(5, 40))
    command = [sys.executable, "-c", INTERRUPTED, "solve", instance, "--output", result]
    done = subprocess.run(
        command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    assert done.returncode == 0, done.stderr
    saved = json.loads(result.read_text())
    assert saved["status"] == "interrupted"
    assert len(saved["points"]) >= 3


def test_the_papers_methods_take_a_duration_limit_only_if_their_plans_keep_it():
    instance = eadarp.generate(2, 6, battery=False)
    front = eadarp.solve(instance, "epsilon-bp")
    routes = [route.stops for plan in front.plans for route in plan.routes]
    longest = max(stops[-1].time - stops[0].time for stops in routes)
    assert longest < instance.latest[instance.destinations[0]]
    kept = eadarp.solve(replace(instance, duration_limit=longest), "epsilon-bp")
    assert (kept.status, kept.plans) == ("complete", front.plans)
    with pytest.raises(eadarp.InputError, match="duration limit"):
        eadarp.solve(replace(instance, duration_limit=longest - 1), "epsilon-bp")


def test_a_run_cut_short_returns_the_plans_that_keep_the_duration_limit():
    instance = eadarp.generate(2, 8, battery=False)
    plans = eadarp.solve(instance).plans
    lengths = [max(r.stops[-1].time - r.stops[0].time for r in plan.routes) for plan in plans]
    limited = replace(instance, duration_limit=min(lengths))
    kept, stopped = results._verified(
        limited, plans, Stopped("time_limit", "as arranged"), None, "bobp", True
    )
    assert 0 < len(kept) < len(plans)
    assert stopped.status == "time_limit"
    assert not any(eadarp.verify(limited, plan) for plan in kept)


def test_a_plan_that_fails_the_check_is_dropped_and_the_front_is_not_complete(monkeypatch):
    instance = eadarp.generate(2, 8)
    late = eadarp.Violation("window", "late", 1)
    first, *others = eadarp.solve(instance).plans
    monkeypatch.setattr(
        results, "verify", lambda _, plan, *_a, **_k: [late] * (plan.point == first.point)
    )
    front = eadarp.solve(instance)
    assert (front.status, list(front.plans)) == ("interrupted", others)
    assert "late" in front.statistics["reason"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "simplex"}, "unknown method 'simplex'"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"memory_limit": 0}, "memory limit"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"max_vehicles": 1.5}, "most vehicles"),
        ({"method": "bobp", "threads": 2}, "bobp runs on one thread"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(eadarp.InputError, match=cause):
        eadarp.solve(eadarp.generate(2, 4), **options)


@pytest.mark.parametrize("weights", [(0, 0), (-1, 2), (1,), (1, float("nan")), (1, float("inf"))])
def test_bad_weights_are_refused(weights):
    with pytest.raises(eadarp.InputError, match="weights"):
        eadarp.solve_weighted(eadarp.generate(2, 4), weights)


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("weights", [(0.75, 0.25), (1, 0), (0, 3)])
def test_the_weighted_solve_equals_the_brute_force_and_meets_its_bound(weights, seed):
    for scenario in SCENARIOS:
        front, truth = (
            eadarp.solve_weighted(tiny(scenario, seed), weights),
            true_front(scenario, seed),
        )
        assert front.status == ("complete" if truth else "infeasible"), scenario
        if truth:
            least = min(np.dot(weights, (each.travel, each.excess)) for each in truth)
            (plan,) = front.plans
            assert np.dot(weights, plan.point) == pytest.approx(least, abs=2e-4), scenario
            assert front.bound == pytest.approx(least, abs=2e-4), scenario


@pytest.mark.parametrize(
    ("name", "gamma", "weights", "published"),
    [("a3-24", None, (1, 0), 344.83), ("a2-24", 0.7, (0.75, 0.25), 353.18)],
)
def test_the_weighted_solve_reaches_published_optima(
    benchmark_dir, name, gamma, weights, published
):
    path = benchmark_dir / "type-a" / f"{name}-0.7.txt"
    front = eadarp.solve_weighted(eadarp.read(path, gamma=gamma, battery=bool(gamma)), weights)
    assert front.status == "complete"
    assert np.dot(weights, front.plans[0].point) == pytest.approx(published, abs=0.005)
