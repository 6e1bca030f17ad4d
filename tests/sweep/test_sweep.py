"""The sweep is exact on every path through it, also those that small instances never need."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.extending import is_jitted
from tiny import SCENARIOS, approximately, seeds, tiny, true_front

import eadarp
from eadarp.common.labelling import algorithm
from eadarp.fragments import search as fragment_search
from eadarp.lns import anneal
from eadarp.problem.archive import Archive
from eadarp.run import Run, Stopped
from eadarp.solving.warmup import load_kernels
from eadarp.sweep import expansion, generation, method, worker
from eadarp.sweep.bounds import Bound
from eadarp.sweep.branching import Brancher
from eadarp.sweep.gaps import gap_of
from eadarp.sweep.zones import Zones

ROOT = Path(__file__).parents[2]


def one_step(search):
    search.improve(1)


SET = "sweep.settings.SETTINGS."
FILTERED = {SET + "many_fragments": -1}
AIDED = {SET + "few_requests": 0, "lns.search.Search.stagnant": False}
LEAVES = {"sweep.branching.Brancher.branches": lambda *_: []}
NO_PARTITIONS = {"sweep.bounds.Bounder.plans": lambda *_: ()}
PATHS = {
    "leaves-only": LEAVES | NO_PARTITIONS,
    "narrow-beam": LEAVES | {SET + "first_beam": 1, SET + "first_reach": 0.01},
    "branching-only": {SET + "narrow": 0.0, SET + "most_zones": 1000},
    "tries": NO_PARTITIONS | {SET + "few_requests": 0},
    "tries-give-up": NO_PARTITIONS
    | {SET + "few_requests": 0, SET + "narrow": 100.0, SET + "try_states": 8},
    "unsolved-lps": {SET + "most_rounds": 4},
    "coarse-pricing": {SET + "coarseness": 0.9, SET + "keep": 1, SET + "charging_share": -1},
    "battery-free-first": AIDED
    | {SET + "charging_share": 1.0, "lns.search.Search.warm_start": one_step},
    "search-between-trees": AIDED
    | {SET + "tree_effort": 0, "lns.search.Search.warm_start": lambda _: None},
    "filter": FILTERED,
    "filter-with-points": FILTERED | AIDED | {SET + "steps_before_filter": 60},
    "too-many-events": FILTERED | {"sweep.events._MOST_EVENTS": 0},
}


@pytest.fixture(params=PATHS)
def forced_path(request, monkeypatch, unaided):
    for name, value in PATHS[request.param].items():
        monkeypatch.setattr(f"eadarp.{name}", value)
    return request.param


def points(front):
    return np.array([plan.point for plan in front.plans])


def read_case(benchmark_dir, case):
    name, gamma = case[:5], case[6:]
    if not gamma:
        return eadarp.read(benchmark_dir / "cordeau" / f"{name}.txt")
    return eadarp.read(benchmark_dir / f"type-{name[0]}" / f"{name}-0.7.txt", gamma=float(gamma))


@pytest.mark.parametrize("seed", seeds())
def test_every_path_equals_the_brute_force(forced_path, seed):
    for scenario in SCENARIOS:
        front, expected = eadarp.solve(tiny(scenario, seed)), true_front(scenario, seed)
        assert front.status == ("complete" if expected else "infeasible"), scenario
        assert [plan.point for plan in front.plans] == approximately(expected), scenario


@pytest.fixture(scope="module", params=[seed for first in seeds() for seed in (first, first + 500)])
def busy_day(request):
    """Too large for the brute force, so branch-and-price is the witness."""
    gamma, visits = [(0.7, 1), (0.8, 2)][request.param >= 500]
    instance = eadarp.generate(3, 12, request.param, gamma=gamma, stations=2, station_visits=visits)
    return instance, eadarp.solve(instance, "epsilon-bp")


def test_every_path_agrees_with_branch_and_price(busy_day, forced_path):
    instance, witness = busy_day
    front = eadarp.solve(instance)
    assert front.status == witness.status
    assert points(front) == pytest.approx(points(witness), abs=1e-4)
    if forced_path == "leaves-only" and len(front.plans) > 3:
        assert front.statistics["states"] > 0
    if forced_path == "search-between-trees" and len(front.plans) > 3:
        assert front.statistics["search_steps"] > 0


def test_warming_up_compiles_all_that_a_solve_needs(busy_day):
    load_kernels()
    eadarp.solve(busy_day[0])
    eadarp.solve(eadarp.generate_town(6, fleet="full"), allow_unserved=True, max_vehicles=3)
    eadarp.solve(tiny("no-battery"))
    modules = fragment_search, algorithm, expansion, generation, anneal
    kernels = [each for module in modules for each in vars(module).values() if is_jitted(each)]
    expected = [1 + (each is expansion.sweep_layers) for each in kernels]  # with duties too
    assert [len(each.signatures) for each in kernels] == expected and len(kernels) == 9


def test_a_small_day_loads_the_dynamic_programme_only_if_needed_and_off_the_clock(examples_dir):
    script = f"""
import time, eadarp
from eadarp.lns.anneal import anneal
from eadarp.sweep import branching, sweeper
day, kernel = eadarp.read({str(examples_dir / "g3-9.txt")!r}, gamma=0.7), sweeper.sweep_layers
front = eadarp.solve(day)
assert front.status == "complete" and not anneal.signatures and not kernel.signatures

def slow_to_load(*given):
    if not kernel.signatures:
        clock = time.perf_counter
        time.perf_counter = lambda: clock() + 1000
    kernel(*given)

sweeper.sweep_layers, sweeper.is_loaded = slow_to_load, lambda _: bool(kernel.signatures)
branching.Brancher.branches = lambda *_: []
again = eadarp.solve(day, time_limit=500)
assert again.status == "complete" and len(again.plans) == len(front.plans) and kernel.signatures
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_two_threads_give_the_same_front(busy_day):
    instance, witness = busy_day
    assert points(eadarp.solve(instance, threads=2)) == pytest.approx(points(witness), abs=1e-4)


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("stop_at", [1, 3, 6])
def test_a_run_cut_short_brackets_the_true_front(stop_at, monkeypatch):
    instance = eadarp.generate(3, 15, 1, gamma=0.4)
    truth, calls, step = points(eadarp.solve(instance)), [], worker.Worker.step

    def counted(self, *args):
        calls.append(1)
        if len(calls) == stop_at:
            raise Stopped("time_limit", "as arranged")
        return step(self, *args)

    monkeypatch.setattr(worker.Worker, "step", counted)
    front = eadarp.solve(instance)
    assert front.status == "time_limit"
    assert 0 < front.gap.open_share <= 1
    curve, zones = np.array(front.gap.lower_bound), np.array(front.gap.zones)
    assert (truth[:, 0] >= curve[0, 0] - 1e-6).all()
    assert (truth[:, 1] >= np.interp(truth[:, 0], *curve.T) - 1e-6).all()
    known = points(front).reshape(-1, 2)
    missing = [point for point in truth if not (abs(known - point) < 1e-4).all(axis=1).any()]
    assert missing
    assert all((point <= zones).all(axis=1).any() for point in missing)


def test_the_open_share_of_the_box_is_that_of_the_picture():
    day, zones = tiny("no-battery"), Zones(Archive(), (999, 999))
    for point in ((100, 40), (110, 30), (140, 0)):
        zones.archive.add(eadarp.Plan(*point, ()))
    zones.add_bound(Bound((0.5, 0.5), 60, np.zeros(0)))
    assert gap_of(day, zones, Run()).box_share == pytest.approx((250 + 850) / 1600, abs=1e-3)
    zones.close(np.array([[110, 40]]))
    assert gap_of(day, zones, Run()).box_share == pytest.approx(850 / 1600, abs=1e-3)


def test_a_sweep_whose_buffers_fill_up_proves_nothing(monkeypatch):
    monkeypatch.setattr(Brancher, "branches", lambda *_: [])
    monkeypatch.setattr(worker.Worker, "_memory", lambda self: 0)
    monkeypatch.setattr("eadarp.sweep.sweeper._FEWEST_ROWS", 12)
    with pytest.raises(Stopped) as stop:
        sweep = method.Sweep(eadarp.generate(3, 15, 1), Run())
        sweep.list_fragments(at_any_size=True)
        while not sweep.done:
            sweep.advance()
        sweep.doubt()
    assert stop.value.status == "memory_limit"


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("gamma", [0.1, 0.4, 0.7])
def test_a2_16_has_the_papers_points(benchmark_dir, gamma):
    with (ROOT / "data/published/paper-a2-16-fronts.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["gamma"]) == gamma]
    expected = np.array([(row["travel_time"], row["excess_ride_time"]) for row in rows], float)
    front = eadarp.solve(read_case(benchmark_dir, f"a2-16-{gamma}"))
    assert front.status == "complete"
    assert points(front) == pytest.approx(expected, abs=0.0051)


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/fronts/*.csv")), ids=lambda p: p.stem)
def test_the_front_equals_that_of_an_independent_program(benchmark_dir, path):
    front = eadarp.solve(read_case(benchmark_dir, path.stem))
    assert front.status == "complete"
    assert points(front) == pytest.approx(np.loadtxt(path, delimiter=",", skiprows=1), abs=1e-4)


def test_a_second_station_visit_reaches_the_published_cost(benchmark_dir):
    path = benchmark_dir / "type-u" / "u2-16-0.7.txt"
    costs = [
        (points(eadarp.solve(eadarp.read(path, station_visits=visits))) @ (0.75, 0.25)).min()
        for visits in (1, 2, "unlimited")
    ]
    assert costs[0] == pytest.approx(59.19, abs=0.005)
    assert costs[2] <= costs[1] + 1e-6 <= 58.175
