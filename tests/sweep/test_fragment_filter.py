"""The fragment filter drops fragments, but never one that a non-dominated point needs."""

import numpy as np
import pytest
from tiny import SCENARIOS, seeds, tiny

import eadarp
from eadarp.common.labelling.network import RouteNetwork
from eadarp.fragments import enumerate_fragments, merge_fragments
from eadarp.preprocess import ceiling
from eadarp.run import Run, Stopped
from eadarp.sweep.bounds import Bound, Bounder
from eadarp.sweep.events import EventNetwork
from eadarp.sweep.fragment_filter import FragmentFilter
from eadarp.sweep.scheduler import Scheduler
from eadarp.sweep.settings import SETTINGS
from eadarp.sweep.zones import Zones


def orders(fragments):
    return [tuple(fragments.nodes_of(fragment)) for fragment in range(fragments.count)]


def days(seed):
    yield from (tiny(scenario, seed) for scenario in SCENARIOS)
    yield eadarp.generate(3, 8, seed, horizon=120, battery=False)


def front_on(instance, fragments):
    run, network = Run(), RouteNetwork.build(instance, fragments)
    scheduler = Scheduler(network, Zones(run.archive, network.ceiling), run)
    while not scheduler.done:
        scheduler.advance(lambda: False)
    return np.array([plan.point for plan in run.archive.plans])


@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("share", [1.0, 0.6, 0.0])
def test_a_budget_passes_every_fragment_of_a_route_within_it(seed, share):
    rng, run, dropped, needed = np.random.default_rng(seed), Run(), 0, 0
    for instance in days(seed):
        every, n = enumerate_fragments(instance), instance.n_requests
        real, events = RouteNetwork.build(instance, every), EventNetwork.of(instance, run)
        duals = np.concatenate([rng.uniform(0, 20, n), rng.uniform(-5, 0, len(real.demand) - n)])
        bound, exact, coarse = (
            Bound((share, 1 - share), 0, duals),
            *(Bounder(network, run) for network in (real, events)),
        )
        for most in (-30, -20, -10, -5, 0, 5, 15):
            # A route's cost is tested against positive limits only, so the groups' duals shift it.
            shifted = bound._replace(duals=duals.copy())
            shifted.duals[-len(real.groups) :] += most - 1
            within = exact.completions(exact.new_lp(), exact.all_edges(), shifted, 1).edges
            budget = events.budget(1 + 1e-5, 1 - share, *coarse.labels(shifted, 1 + 1e-5))
            passed = set(orders(enumerate_fragments(instance, budget=budget)))
            wanted = set(orders(every.take(within[within < every.count])))
            needed += len(wanted)
            assert wanted <= passed, instance.name
            dropped += len(set(orders(every)) - passed)
    assert dropped > 100 and needed > 100


@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("known", [slice(None), slice(1, None, 3), slice(0, 1), slice(0)])
def test_the_filtered_fragments_alone_give_the_whole_front(seed, known):
    sifted = listed = 0
    for instance in [*days(seed), eadarp.generate(4, 16, seed, horizon=180, battery=False)]:
        plans, run = eadarp.solve(instance).plans, Run()
        for plan in plans[known]:
            run.archive.add(plan)
        fragments = FragmentFilter(instance, Zones(run.archive, ceiling(instance)), run).needed()
        expected = np.array([plan.point for plan in plans])
        assert front_on(instance, fragments) == pytest.approx(expected, abs=1e-4), instance.name
        sifted += fragments.count
        listed += enumerate_fragments(instance, shortcuts=True).count
    assert sifted <= listed
    assert sifted < 0.9 * listed or known != slice(None)


def test_a_run_cut_short_in_the_filter_has_points_and_a_bound(monkeypatch):
    instance = eadarp.generate(3, 15, 1, battery=False)
    truth = np.array([plan.point for plan in eadarp.solve(instance).plans])

    def stop(*_):
        raise Stopped("time_limit", "as arranged")

    monkeypatch.setattr(SETTINGS, "many_fragments", 0)
    monkeypatch.setattr(FragmentFilter, "needed", stop)
    front = eadarp.solve(instance)
    curve = np.array(front.gap.lower_bound)
    assert front.status == "time_limit" and front.plans
    assert 0.9 * truth[0, 0] < curve[0, 0] <= truth[0, 0] + 1e-6
    assert (truth[:, 1] >= np.interp(truth[:, 0], *curve.T) - 1e-6).all()


def test_merging_keeps_each_fragment_once_and_by_first_node():
    instance = eadarp.generate(3, 12, battery=False)
    every, small = enumerate_fragments(instance), enumerate_fragments(instance, size=2)
    merged = merge_fragments([small, every])
    assert sorted(orders(merged)) == sorted(orders(every))
    assert (np.diff(merged.first) >= 0).all()
