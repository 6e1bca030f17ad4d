"""The driver takes its aims in order, and no mix of options, limits and stops makes it lie."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import fleet_days
import numpy as np
import pytest
from brute_force import brute_force
from tiny import approximately, draw, seeds

import eadarp
from eadarp import Battery, Instance, TimeShares
from eadarp.problem.archive import Archive
from eadarp.problem.instance import with_buffer
from eadarp.problem.plan import Plan, vehicles_used
from eadarp.run import Run, TimeSliceOver
from eadarp.solving import driver, proofs
from eadarp.sweep.worker import Worker

RULES = "seats wheelchairs shifts durations costs private riders priorities breaks locked".split()  # noqa: SIM905
HURRIED = TimeShares(first_proof_seconds=0.002, slow_proof=0, quick_proof=0, question_seconds=0.002)
MIXES = [24 * seed + offset for seed in seeds() for offset in range(24)]


@cache
def mix(seed):
    """A day, the options of its solve, the true front, and the true number of vehicles."""
    rng = np.random.default_rng([seed, 34])
    scenario = replace(fleet_days.PLAIN, spread=rng.choice([12, 25, 45]), width=rng.choice([8, 15]))
    scenario = replace(fleet_days.ELECTRIC, gamma=0.3) if seed % 6 == 5 else scenario
    day = draw("mix", scenario, seed)
    for rule in rng.choice(RULES, rng.integers(3), replace=False):
        day = getattr(fleet_days, rule)(day, rng)
    options = {
        "allow_unserved": bool(rng.random() < 0.65),
        "max_vehicles": 1 if rng.random() < 0.3 else None,
        "fewest_vehicles": bool(rng.random() < 0.5),
        "buffer": 3.0 * (rng.random() < 0.3),
    }
    asked, most = with_buffer(day, options["buffer"]), options["max_vehicles"] or 2
    truth = brute_force(asked, options["allow_unserved"], most)
    if options["fewest_vehicles"] and most == 2 and truth:
        alone = brute_force(asked, options["allow_unserved"], 1)
        if alone and rank(day, alone[0]) == rank(day, truth[0]):
            truth, most = alone, 1
    return day, options, truth, most


def rank(day, found):
    """The priorities of those whom a plan or a brute force's solution leaves out."""
    if isinstance(found, Plan):
        out = [at for at in range(day.n_requests) if day.request_name(at) in found.unserved]
    else:
        out = [at for at in range(day.n_requests) if all(at not in r for r in found.routes)]
    return sorted((day.booked[at].priority for at in out), reverse=True)


def solved(seed, **limits):
    day, options, *_ = mix(seed)
    if seed % 3 == 1:
        return eadarp.solve_weighted(day, (0.6, 0.4), **options, **limits)
    return eadarp.solve(day, **options, **limits)


def assert_truthful(seed, front):
    day, options, truth, fewest = mix(seed)
    assert "solver failure" not in front.statistics.get("reason", "")
    assert front.provenance["max_vehicles"] == options["max_vehicles"]
    if not truth:
        assert not front.plans and front.status != "complete"
        return
    assert front.status != "infeasible"
    if front.statistics.get("fewest_vehicles_proven") or front.status == "complete":
        assert rank(day, front.plans[0]) == rank(day, truth[0])
    if options["fewest_vehicles"] and front.plans:
        used = {vehicles_used(day, plan) for plan in front.plans}
        assert used == {front.statistics["fewest_vehicles"]}
        needed = front.statistics["fewest_vehicles_bound"]
        assert needed <= min(*used, fewest)
        assert {needed} == used or not front.statistics["fewest_vehicles_proven"]
        assert max(*used, 1) == fewest or not front.statistics["fewest_vehicles_proven"]
        assert front.statistics["fewest_vehicles_proven"] or front.status != "complete"
    if front.weights:
        least = min(np.dot(front.weights, each.point) for each in truth)
        assert front.bound <= least + 2e-4
        if front.status == "complete":
            assert np.dot(front.weights, front.points[0]) == pytest.approx(least, abs=2e-4)
    elif front.status == "complete":
        assert front.points == approximately(truth)
    elif front.gap:
        curve = np.array(front.gap.lower_bound)
        for first, excess in (each.point for each in truth):
            assert first >= curve[0, 0] - 1e-4 and excess >= np.interp(first, *curve.T) - 1e-4


@pytest.mark.parametrize("seed", MIXES)
def test_no_mix_of_rules_options_and_limits_gives_a_false_claim(seed):
    limits = [{}, {"time_limit": 30}, {"time_limit": 0.3, "shares": HURRIED}, {"time_limit": 0.02}]
    front = solved(seed, **limits[seed % 4])
    assert_truthful(seed, front)
    day, _, truth, _ = mix(seed)
    exact = not any(v.rest for v in day.terms) and not day.bookings
    if exact and seed % 4 < 2 and not (truth and truth[0].unserved == day.n_requests):
        assert front.status == ("complete" if truth else "infeasible")


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("seed", MIXES)
def test_nor_does_it_without_the_search(seed):
    assert_truthful(seed, solved(seed))


@pytest.mark.parametrize("stage", ["_most_riders", "_fewest_vehicles", "_refutes", "_best_plans"])
@pytest.mark.parametrize("seed", MIXES[::4])
def test_a_stop_in_any_stage_keeps_the_plans_and_is_named(seed, stage, monkeypatch):
    enter, check, seen = getattr(driver.Driver, stage), Run.check, {}

    def entered(self, *arguments):
        seen.setdefault("checks", seed // 4 % 3)
        seen["run"] = self._run
        return enter(self, *arguments)

    def stopping(run):
        if "checks" in seen and "plans" not in seen:
            seen["checks"] -= 1
            if seen["checks"] < 0:
                seen["plans"] = len(seen["run"].archive.plans)
                run.stop("interrupted", "as arranged")
        check(run)

    monkeypatch.setattr(driver.Driver, stage, entered)
    monkeypatch.setattr(Run, "check", stopping)
    front = solved(seed)
    assert_truthful(seed, front)
    if "plans" in seen:
        assert (front.status, front.statistics["reason"]) == ("interrupted", "as arranged")
        assert front.plans or not seen["plans"]


def beyond_chargers(count):
    """Two requests at one time. One lies beyond a line of chargers, which the search misses."""
    far, due = 20.0 * count, 45.0 * count + 20
    x = np.array([1, far + 1, 2, far + 2, 0, 0, *(20.0 * np.arange(1, count + 1))])
    opens, closes = np.zeros(len(x)), np.full(len(x), 3000.0)
    opens[:2], closes[:2] = due, due + 5
    load = [1, 1, -1, -1] + [0] * (len(x) - 4)
    return Instance(
        *("line", tuple(range(1, len(x) + 1)), abs(x[:, None] - x), np.zeros(len(x)), load),
        *(opens, closes, [30, 30], 3, (4, 4), (5,), (2,)),
        stations=tuple(range(6, len(x))),
        station_visits=2,
        battery=Battery(25, (25, 25), 0.0, 1.0, 1.0),
    )


@pytest.mark.parametrize("count", [2, 4])
def test_serving_everyone_comes_before_saving_a_vehicle(count):
    front = eadarp.solve(beyond_chargers(count), allow_unserved=True, fewest_vehicles=True)
    assert (front.status, front.plans[0].unserved) == ("complete", ())
    assert front.statistics["fewest_vehicles"] == 2 and front.statistics["fewest_vehicles_proven"]


def test_the_bounds_know_the_limit_on_the_vehicles():
    day = eadarp.generate(4, 10, seed=1)
    capped = eadarp.solve(day, max_vehicles=2)
    assert capped.status == "infeasible" and capped.statistics["nodes"] < 200
    fewest = eadarp.solve(day, fewest_vehicles=True, allow_unserved=True)
    assert (fewest.status, fewest.statistics["fewest_vehicles"]) == ("complete", 3)


def test_a_time_limit_adds_no_search_to_a_quick_proof_and_the_result_names_the_sweep():
    day = eadarp.read(Path(__file__).parents[1] / "faults" / "overdemand")
    free, limited = (
        eadarp.solve_weighted(day, time_limit=limit, allow_unserved=True) for limit in (None, 600)
    )
    assert (limited.status, limited.method, limited.points) == ("complete", "sweep", free.points)
    assert limited.statistics["search_steps"] <= 2 * free.statistics["search_steps"]


@pytest.mark.parametrize("weights", [None, (0.75, 0.25)])
def test_a_proof_that_is_broken_off_at_every_other_node_goes_on(weights, monkeypatch):
    day, calls = eadarp.generate(3, 12, seed=2, gamma=0.7), []
    kind = proofs.TreeProof if weights else proofs.SweepProof
    owner, name = (Worker, "step")
    if weights:
        from eadarp.pricing.column_generation import ColumnGeneration

        owner, name = ColumnGeneration, "solve"
    expected, step = eadarp.solve(day).points, getattr(owner, name)

    def broken(*arguments):
        calls.append(None)
        if len(calls) % 2:
            raise TimeSliceOver
        return step(*arguments)

    monkeypatch.setattr(owner, name, broken)
    proof, answer = kind(day, run := Run(), weights), None
    while answer is None:
        with run.time_slice(math.inf):
            answer = proof.finish()
    points = [plan.point for plan in run.archive.plans]
    assert answer.proven and len(calls) > 1
    if weights:
        assert min(np.dot(points, weights)) == pytest.approx(min(np.dot(expected, weights)))
    else:
        assert points == pytest.approx(np.array(expected), abs=1e-4)


@pytest.mark.parametrize(("quick_nodes", "takes_over"), [(0, False), (math.inf, True)])
def test_the_search_takes_over_early_from_a_slow_proof_only(quick_nodes, takes_over, monkeypatch):
    step, calls = Worker.step, []

    def one_node(worker, node):
        if worker.run.statistics["nodes"] == 1 and not calls:
            calls.append("first slice")
            raise TimeSliceOver
        return step(worker, node)

    monkeypatch.setattr(Worker, "step", one_node)
    monkeypatch.setattr(proofs, "search_while_productive", lambda _: calls.append("search"))
    shares = TimeShares(quick_nodes=quick_nodes)
    assert eadarp.solve(eadarp.generate(3, 15), time_limit=600, shares=shares).status == "complete"
    assert calls == ["first slice", *["search"] * takes_over]


def test_a_better_plan_may_leave_out_more_requests_of_a_lower_priority():
    day = fleet_days.fleet_day("priorities", 0)[0]
    archive, top = Archive(), max(range(4), key=lambda at: day.booked[at].priority)
    archive.heed_priorities(day)
    archive.add(Plan(1.0, 0.0, (), unserved=(day.request_name(top),)))
    assert (archive.unserved, archive.most_unserved) == (1, 3)


def test_a_runs_policy_cannot_be_changed():
    with pytest.raises(AttributeError):
        Run().policy = None
