"""The neighbourhood search: its plans are valid, it finds small fronts, and it claims no proof."""

import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from tiny import SCENARIOS, approximately, seeds, tiny, true_front

import eadarp
from eadarp.common.jit import records
from eadarp.indicators import hypervolume
from eadarp.lns import rounds, search
from eadarp.lns.annealer import Annealer
from eadarp.lns.data import SearchData
from eadarp.lns.elite import EliteSet, entries
from eadarp.problem.archive import Archive
from eadarp.problem.rules import Policy
from eadarp.run import Run, Stopped
from eadarp.sweep.scheduler import Scheduler

FAULTS = Path(__file__).parents[1] / "faults"


@pytest.fixture
def brief(monkeypatch):
    """The search ends by itself after a few thousand steps, and its bounds as soon."""
    monkeypatch.setattr(search, "SETTINGS", search.SETTINGS._replace(most_steps=4000))
    monkeypatch.setattr("eadarp.bounding.generation._MOST_LABELS", 200_000)


@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_it_finds_the_brute_forces_front_and_calls_it_unproven(scenario, seed):
    front = eadarp.solve(tiny(scenario, seed), "lns")
    assert (front.status, front.points) == ("unproven", approximately(true_front(scenario, seed)))


@pytest.mark.usefixtures("brief")
@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("fleet", ["uniform", "mixed", "full"])
def test_every_plan_verifies_on_a_day_beyond_the_sweep(fleet, seed):
    day = eadarp.generate_town(140, seed, fleet)
    front = eadarp.solve(day)
    assert (front.method, front.status) == ("lns", "unproven"), front.statistics
    assert len(front.plans) > 5 and not any(eadarp.verify(day, plan) for plan in front.plans)
    assert front.points[-1][1] < front.points[0][1] / 4
    assert front.gap.lower_bound[0][0] < front.points[0][0] and 0 < front.gap.box_share < 1


@pytest.mark.usefixtures("brief")
@pytest.mark.parametrize("method", ["lns", "sweep"])
def test_a_seed_repeats_a_run_exactly(method):
    day = eadarp.generate_town(60, fleet="full") if method == "lns" else eadarp.generate(3, 18)
    one, again, other = (eadarp.solve(day, method, seed=seed) for seed in (1, 1, 2))
    assert one.plans == again.plans
    assert one.points != other.points or one.status == "complete"


@pytest.mark.usefixtures("brief")
def test_each_thread_searches(monkeypatch):
    threads, anneal_from, together = set(), Annealer.anneal_from, threading.Barrier(2)
    day = eadarp.generate_town(40)
    eadarp.solve(day, "lns", 0)

    def noted(annealer, *arguments):
        if threading.get_ident() not in threads:
            threads.add(threading.get_ident())
            together.wait(60)
        return anneal_from(annealer, *arguments)

    monkeypatch.setattr(Annealer, "anneal_from", noted)
    assert eadarp.solve(day, "lns", threads=2).plans and len(threads) == 2


@pytest.mark.parametrize("status", ["interrupted", "time_limit", "memory_limit"])
def test_a_stop_keeps_the_plans(status, monkeypatch):
    day, anneal_from = eadarp.generate_town(140), Annealer.anneal_from
    eadarp.solve(day, time_limit=0)

    def stopping(annealer, *arguments):
        if annealer._run.statistics["search_steps"] > 4000:
            annealer._run.stop(status, "as arranged")
        return anneal_from(annealer, *arguments)

    monkeypatch.setattr(Annealer, "anneal_from", stopping)
    front = eadarp.solve(day)
    assert front.status == status and len(front.plans) > 3


@pytest.mark.usefixtures("brief")
def test_weights_give_one_plan_beyond_the_sweep():
    day = eadarp.generate_town(140)
    cheap, kind = (eadarp.solve_weighted(day, weights) for weights in ((1, 0), (0, 1)))
    assert (cheap.method, cheap.status, len(cheap.plans)) == ("lns", "unproven", 1)
    assert 0 < cheap.bound < cheap.points[0][0] < kind.points[0][0]
    assert kind.points[0][1] < cheap.points[0][1] / 10


def test_twelve_riders_to_one_centre_get_a_plan():
    front = eadarp.solve_weighted(eadarp.read(FAULTS / "day-centre"), (1, 0), prove=False)
    assert front.points[0][0] < 72.295


def test_a_slow_first_bound_does_not_keep_the_search_from_a_first_plan(monkeypatch):
    def stall(scheduler, _):
        while not scheduler.run.archive.plans:
            scheduler.run.check()
        raise Stopped("interrupted", "there is a plan")

    monkeypatch.setattr(search.Search, "warm_start", lambda _: None)
    monkeypatch.setattr(Scheduler, "advance", stall)
    assert eadarp.solve(eadarp.generate(3, 12), time_limit=20).plans


def test_rounds_turn_to_least_travel_once_they_have_long_found_no_plan():
    searching = search.Search(tiny("no-battery"), Run(), (0.5, 0.5))
    objectives = [searching._rounds.next(searching._elite, np.inf, 1).objective for _ in range(12)]
    assert (objectives[0].travel, objectives[0].adaptation_speed) == (0.5, 1)
    assert objectives[-1].travel == 1 > objectives[-1].adaptation_speed


def test_a_time_slice_within_another_leaves_the_outer_one_its_end():
    run = Run()
    with run.time_slice(-1):
        with run.time_slice(1000):
            run.check()
        run.check()
        pytest.fail("the outer turn went on")


def test_a_front_has_points_all_along():
    run = Run()
    search.Search(eadarp.read(FAULTS / "hole-in-the-front"), run).improve(30_000)
    points = np.array([plan.point for plan in run.archive.plans])
    assert (np.abs(np.diff(points, axis=0)) / np.ptp(points, axis=0)).max() < 0.15


def test_rounds_along_the_front_start_at_a_point_and_weigh_by_its_slope(monkeypatch):
    monkeypatch.setattr(rounds, "_TANGENT_NOISE", 0.0)
    front = records(30, f8="travel excess")
    front["travel"], front["excess"] = 100 + 3 * np.arange(30), 30 - np.arange(30)
    schedule = search.Search(tiny("no-battery"), Run())._rounds
    aims = [schedule._objective("hole", front) for _ in range(60)]
    along = [(aim, start) for aim, start in aims if aim.limit == np.inf]
    assert 20 < len(along) < len(aims)
    assert all((aim.travel, aim.excess) == pytest.approx((0.25, 0.75)) for aim, _ in along)
    assert len({float(start["travel"]) for _, start in along}) > 10


def test_a_request_that_fits_no_vehicle_ends_the_search_at_once():
    day = eadarp.generate_town(140)
    load = day.load.copy()
    load[[3, 143]] = 9, -9
    front = eadarp.solve(day := replace(day, load=load))
    assert (front.status, front.plans) == ("unproven", ())
    assert "search_steps" not in front.statistics
    assert [(each.request, each.reason) for each in eadarp.diagnose(day).unservable] == [
        ("r4", "seats")
    ]


@pytest.mark.parametrize("seed", seeds())
def test_the_elite_plans_are_the_archives_until_they_are_thinned(seed):
    day, rng = SearchData.of(tiny("no-battery"), Policy()), np.random.default_rng(seed)
    roomy, tight, archive = EliteSet.blank(day, 500, 0), EliteSet.blank(day, 20, 0), Archive()
    for number, travel in enumerate(rng.uniform(1, 9, 600).round(2)):
        point, plan = (travel, round(9 / travel + rng.uniform(0, 0.1), 2)), entries(1)
        plan["time"] = number
        assert roomy.add(point, np.zeros(1, int), plan) == archive.add(
            eadarp.Plan(*point, (number,))
        )
        tight.add(point, np.zeros(1, int), plan)
    stored = [(each["travel"], roomy.plan(each)["time"][0]) for each in roomy.front]
    assert stored == [(plan.travel_time, plan.routes[0]) for plan in archive.plans]
    travel = tight.front["travel"]
    assert len(travel) <= 20 and np.diff(travel).max() < 0.2 * np.ptp(travel)
    assert travel[[0, -1]].tolist() == roomy.front["travel"][[0, -1]].tolist()


def test_a_time_slice_ends_without_ending_the_run():
    run = Run()
    with run.time_slice(-1):
        run.check()
        pytest.fail("the turn went on")
    run.check()
    assert not run.halt[0]


@pytest.mark.parametrize("fleet", ["uniform", "mixed", "full"])
def test_steps_that_only_cut_and_swap_improve_the_plans_and_keep_every_rule(fleet, monkeypatch):
    day, run = eadarp.generate_town(60, fleet=fleet), Run()
    search.Search(day, run).improve(1000)
    before = [plan.point for plan in run.archive.plans]
    monkeypatch.setattr(search, "SETTINGS", search.SETTINGS._replace(cut=1.0, swap_tails=0.0))
    search.Search(day, run).improve(10_000)
    after, corner = [plan.point for plan in run.archive.plans], tuple(np.max(before, axis=0))
    assert hypervolume(after, corner) > 1.01 * hypervolume(before, corner)
    assert not any(eadarp.verify(day, plan) for plan in run.archive.plans)
