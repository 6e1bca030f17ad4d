"""Variations of a plan keep the rest of its day, find points, and do not starve the proofs."""

import numpy as np
import pytest
from tiny import SCENARIOS, seeds, tiny

import eadarp
from eadarp.fragments import enumerate_fragments
from eadarp.methods.sweep.variations import Stretch, Variations, edges_near
from eadarp.methods.sweep.worker import Report, Worker
from eadarp.methods.sweep.zones import Zones
from eadarp.pricing.network import Network
from eadarp.run import Run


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
    monkeypatch.setattr("eadarp.methods.sweep.worker._VARYING_BEAM", 10**5)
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
