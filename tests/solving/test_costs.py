"""Small days with costs are proven, and large ones get a fleet size and a bound."""

from dataclasses import replace

import numpy as np
import pytest
from fleet_days import LEAVING_OUT, PRICED, RELAXED, priced_day
from tiny import approximately, seeds

import eadarp
from eadarp.bounding.route_pricer import RoutePricer
from eadarp.lns.search import Search
from eadarp.problem.plan import vehicles_used
from eadarp.run import Run
from eadarp.solving.fleet_sizes import searches_by_fleet
from eadarp.sweep.settings import SETTINGS

SLICED = {"long_day": 0}
SWEPT_AT_ONCE = SLICED | {"narrow": 1000.0, "slice_minutes": 15.0}


def with_rates(day, *rates):
    names = "cost_per_day", "cost_per_duty_hour", "cost_per_driving_hour"
    own = dict(zip(names, rates, strict=True))
    return replace(day, vehicles=tuple(replace(vehicle, **own) for vehicle in day.own))


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("name", sorted(PRICED.keys() - RELAXED - LEAVING_OUT))
@pytest.mark.parametrize("settings", [{}, SLICED, SWEPT_AT_ONCE], ids=str)
def test_the_sweep_alone_proves_the_brute_forces_front(name, seed, settings, monkeypatch):
    for setting, value in settings.items():
        monkeypatch.setattr(SETTINGS, setting, value)
    day, options, expected = priced_day(name, seed)
    front = eadarp.solve(day, **options)
    assert front.status == ("complete" if expected else "infeasible"), front.statistics
    assert front.points == approximately(expected)


@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("name", sorted(PRICED.keys() & (RELAXED | LEAVING_OUT)))
def test_under_the_other_rules_a_proof_is_right_or_its_bound_holds(name, seed):
    day, options, expected = priced_day(name, seed)
    front = eadarp.solve_weighted(day, (0.8, 0.2), **options)
    assert front.status != "unproven" or name in RELAXED
    assert front.status != ("infeasible" if expected else "complete")
    if expected:
        least = min(np.dot(each.point, front.weights) for each in expected)
        assert front.bound <= least + 2e-4
        assert front.status != "complete" or front.bound == pytest.approx(least, abs=2e-4)


@pytest.mark.parametrize("rates", [(60, 0, 0), (0, 30, 0), (0, 0, 15), (9e3, 4.5e3, 2e3)], ids=str)
def test_any_one_rate_and_any_currency_is_proven(rates):
    day = with_rates(eadarp.generate_town(7, seed=3), *rates)
    front = eadarp.solve(day)
    assert (front.status, front.method) == ("complete", "sweep")
    for cost, excess in eadarp.solve(day, "lns").points:
        assert any(z1 <= cost + 1e-3 and z2 <= excess + 1e-3 for z1, z2 in front.points)


@pytest.fixture
def large(monkeypatch):
    """A day with costs that counts as beyond every proof, and a brief search."""
    settings = eadarp.lns.search.SETTINGS._replace(most_steps=16_000)
    for module in ("lns.search", "solving.fleet_sizes"):
        monkeypatch.setattr(f"eadarp.{module}.SETTINGS", settings)
    monkeypatch.setitem(eadarp.problem.instance.EXACT_SIZE, "requests", 10)
    return with_rates(eadarp.generate(6, 14, seed=1, battery=False), 60, 30, 15)


def test_a_dear_day_is_served_with_the_fewest_vehicles(large):
    dear = with_rates(large, 5000, 30, 15)
    best = searches_by_fleet(Search(dear, Run(), (1.0, 0.0)), (1.0, 0.0))[0]
    fewest = eadarp.solve(dear, fewest_vehicles=True).statistics
    assert vehicles_used(dear, best.archive.plans[0]) == fewest["fewest_vehicles"]
    assert fewest["fewest_vehicles_proven"] and fewest["route_bound_calls"]
    assert fewest["fewest_vehicles_bound"] == fewest["fewest_vehicles"] > 1


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"time_limit": 1.5, "threads": 2, "shares": eadarp.TimeShares(brief_seconds=0)},
        {"fewest_vehicles": True, "buffer": 1.0},
        {"allow_unserved": True, "max_vehicles": 2},
    ],
    ids=lambda options: " ".join(options),
)
def test_the_cheapest_plan_keeps_each_option_and_lies_above_its_bound(large, options):
    front = eadarp.solve_weighted(large, (1, 0), **options)
    assert front.status in ("unproven", "time_limit") and front.method == "lns"
    assert eadarp.verify(large, front.plans[0], max_vehicles=options.get("max_vehicles")) == []
    assert 0 < front.bound <= front.plans[0].cost
    assert options or front.proven_gap < 0.03


@pytest.mark.parametrize("fewest", [False, True])
@pytest.mark.parametrize(
    ("owner", "name"), [(Search, "with_fewer_vehicles"), (RoutePricer, "price")]
)
def test_a_stop_keeps_the_plan_and_proves_nothing(large, owner, name, fewest, monkeypatch):
    eadarp.solving.warmup.load_kernels("route-bound")
    original = getattr(owner, name)

    def stopping(self, *arguments, **options):
        (self.run if owner is Search else self._run).stop("interrupted", "as arranged")
        return original(self, *arguments, **options)

    monkeypatch.setattr(owner, name, stopping)
    front = eadarp.solve_weighted(large, (1, 0), fewest_vehicles=fewest)
    assert (front.status, len(front.plans)) == ("interrupted", 1) and front.proven_gap > 0.1
    if fewest:
        assert front.statistics["fewest_vehicles_bound"] == 1
        assert not front.statistics["fewest_vehicles_proven"]
