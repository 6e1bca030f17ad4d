"""Variations of a plan keep the rest of its day, find points, and do not starve the proofs."""

import numpy as np
import pytest
from tiny import SCENARIOS, seeds, tiny

import eadarp
from eadarp.fragments import enumerate_fragments
from eadarp.pricing.network import Network
from eadarp.run import Run
from eadarp.sweep.search import Search
from eadarp.sweep.variations import Stretch, Variations, edges_near
from eadarp.sweep.worker import Report, Worker
from eadarp.sweep.zones import Zones


def vary(instance, plan, stretch):
    """The plans that one variation finds, with no other known."""
    run, network = Run(), Network.build(instance, enumerate_fragments(instance))
    zones = Zones(run.archive, network.ceiling)
    worker = Worker(network, zones, run)
    allowed = edges_near(network, plan, stretch)
    report = worker.vary([worker.first_bound(0.5, None)], allowed, zones.open(), plan.point)
    assert not report.proven
    return run.archive.plans


def rides(instance, plan):
    """The requests' stops, vehicle by vehicle."""
    requests = instance.ids[: 2 * instance.n_requests]
    return sorted([s.node for s in route.stops if s.node in requests] for route in plan.routes)


@pytest.mark.parametrize("seed", seeds())
def test_a_plan_is_among_its_own_variations(seed):
    for scenario in SCENARIOS:
        instance = tiny(scenario, seed)
        for plan in eadarp.solve(instance).plans:
            found = [each.point for each in vary(instance, plan, Stretch(0, 0, False))]
            assert pytest.approx(plan.point, abs=1e-4) in found, scenario


@pytest.fixture(scope="module")
def day():
    instance = eadarp.generate(3, 21, 1, gamma=0.4)
    return instance, eadarp.solve(instance).plans


def test_a_variation_of_the_morning_leaves_the_evening_as_it_is(day, monkeypatch):
    monkeypatch.setattr("eadarp.sweep.worker._VARYING_BEAM", 10**5)
    instance, plans = day
    plan = plans[len(plans) // 2]
    found = vary(instance, plan, Stretch(0, 10, False))
    assert len({each.point for each in found}) > 1
    for each in found:
        assert eadarp.verify(instance, each) == []
        ends = [sorted(stops[-2:] for stops in rides(instance, p)) for p in (each, plan)]
        assert ends[0] == ends[1]


def claims(day, outcome):
    """The variations that follow one costly sweep, if each has this outcome."""
    instance, plans = day
    variations = Variations(Network.build(instance, enumerate_fragments(instance)), 1000)
    corners, claimed = np.array([plan.point for plan in plans]) - 1e-5, []
    assert variations.claim(list(plans), corners, np.ones(len(plans))) is None
    variations.note_sweep(Report(states=100_000))
    while claim := variations.claim(list(plans), corners, np.ones(len(plans))):
        claimed.append((claim[0].point, claim[1]))
        variations.note_variation(outcome)
    return claimed


def test_variations_go_on_while_they_pay_but_not_for_ever(day):
    failing, paying = (len(claims(day, Report(new_points=new, states=5000))) for new in (0, 1))
    assert 0 < 3 * failing < paying <= 2 * 100_000 / 5000


def test_no_variation_is_tried_twice(day):
    claimed = claims(day, Report(new_points=1))
    assert len(claimed) == len(set(claimed)) > len(day[1])


def search_from(instance, plan):
    """A search that knows one plan and one bound, after a sweep that its beam has cut."""
    run, network = Run(), Network.build(instance, enumerate_fragments(instance))
    zones = Zones(run.archive, network.ceiling)
    worker, search = Worker(network, zones, run), Search(network, zones, run)
    zones.add_plan(plan)
    zones.add_bound(worker.first_bound(0.75, None))
    assert search._variations.claim_push([plan], zones.open()) is None
    search._variations.note_sweep(Report(states=100_000))
    return search, worker


def test_pushes_spread_one_plan_towards_both_ends_and_stop(day):
    instance, front = day
    middle = front[len(front) // 2]
    search, worker = search_from(instance, middle)
    zones, tried = search.zones, []
    while push := search._variations.claim_push(zones.archive.plans, zones.open()):
        tried.append((push[0].point, *push[1:]))
        assert len(tried) == len(set(tried))
        search._push(*push, worker)
    first, *_, last = zones.archive.plans
    assert first.travel_time < (middle.travel_time + front[0].travel_time) / 2
    assert last.point[1] < (middle.point[1] + front[-1].point[1]) / 2
    assert all(eadarp.verify(instance, plan) == [] for plan in zones.archive.plans)


def test_an_end_whose_zone_is_closed_is_not_pushed(day):
    instance, front = day
    search, _ = search_from(instance, front[1])
    corners = search.zones.open()
    for kept, towards_least_travel in ((corners[:1], True), (corners[1:], False)):
        shares = set()
        while push := search._variations.claim_push([front[1]], kept):
            shares.add(push[2])
        assert [share > 0.5 for share in shares] == [towards_least_travel]
