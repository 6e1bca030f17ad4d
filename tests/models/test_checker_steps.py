"""What makes the checker's two steps quick leaves their answers as they are."""

import math
from dataclasses import replace
from itertools import islice

import cvxpy as cp
import numpy as np
import pytest
from tiny import tiny

from eadarp import generate, solve, verify
from eadarp.fragments import enumerate_fragments
from eadarp.models import scip, step1, step2
from eadarp.models.exact import chosen
from eadarp.models.reduction import least_travel, merge_depots
from eadarp.preprocess import single_visits
from eadarp.run import Run

ANYWHERE = 0.0, math.inf, math.inf


def prepared(instance):
    return single_visits(instance), enumerate_fragments(instance)


def first_sets(instance, fragments, count, **model):
    with step1.ranking(instance, fragments, Run(), **model) as sets:
        return list(islice(iter(lambda: sets.next(*ANYWHERE), None), count))


@pytest.mark.parametrize("model", [step1.knapsack, step1.enhanced_knapsack])
def test_batches_give_the_bounds_of_one_solve_after_each_cut(model):
    instance, fragments = prepared(generate(3, 9, battery=False))
    x = cp.Variable(fragments.count, boolean=True)
    travel, rows = model(instance, fragments, x)
    bounds, cuts = [], []
    with scip.Program(cp.Problem(cp.Minimize(travel), rows), Run(), "test") as program:
        while len(bounds) < 25 and (bound := program.solve()) is not None:
            bounds.append(bound)
            cuts.append(chosen(x))
            program.exclude(cuts)
    sets = first_sets(instance, fragments, 25, enhanced=model != step1.knapsack, tightened=False)
    assert len(dict(sets)) == len(bounds) > 8
    assert [bound for _, bound in sets] == pytest.approx(bounds)


def test_a_range_gets_each_of_its_sets_once_whatever_was_asked_before():
    instance, fragments = prepared(generate(3, 9, battery=False))
    every = dict(first_sets(instance, fragments, None, enhanced=False))
    excess = {selected: fragments.excess[list(selected)].sum() for selected in every}
    middle = np.median(list(excess.values())) + 1e-3
    with step1.ranking(instance, fragments, Run(), enhanced=False) as sets:
        previewed = list(sets.preview(3, math.inf))
        best, _ = sets.next(*ANYWHERE)
        low = [best for best, _ in iter(lambda: sets.next(0, middle, math.inf), None)]
        rest = [best for best, _ in iter(lambda: sets.next(*ANYWHERE), None)]
    assert previewed[0] == best and len(set(previewed)) == 3
    assert sorted([best, *low, *rest]) == sorted(every)
    assert max(map(excess.get, low)) < middle < min(map(excess.get, rest))


@pytest.mark.parametrize("seed", range(3))
def test_partner_rows_raise_the_bound_and_stay_below_the_cost(seed):
    instance, fragments = prepared(generate(2, 7, seed=seed, battery=False))
    tight = dict(first_sets(instance, fragments, None, enhanced=True))
    for selected, bound in first_sets(instance, fragments, 12, enhanced=True, tightened=False):
        plan = step2.best_plan(instance, fragments, Run(), selected)
        assert bound - 1e-6 <= tight.get(selected, math.inf)
        assert plan is None or tight[selected] <= plan.travel_time + 1e-6


@pytest.mark.parametrize("scenario", ["chained-stations", "charge-first", "spare-destinations"])
def test_the_reductions_keep_the_optimum_of_the_whole_graph(scenario):
    instance, fragments = prepared(tiny(scenario))
    plans = 0
    for selected, _ in first_sets(instance, fragments, 3, enhanced=True):
        graph = step2.fragment_graph(instance, fragments.take(np.array(selected)))
        x = cp.Variable(len(graph.i), boolean=True)
        problem = cp.Problem(cp.Minimize(graph.travel @ x), step2.formulate(instance, graph, x))
        with scip.Program(problem, Run(), "test") as program:
            optimum = program.solve()
        plan = step2.best_plan(instance, fragments, Run(), selected)
        assert (plan and plan.travel_time) == pytest.approx(optimum)
        if plan:
            plans += 1
            assert least_travel(graph)[list(chosen(x))].max() <= optimum + 1e-6
            assert step2.best_plan(instance, fragments, Run(), selected, optimum - 1e-3) is None
    assert plans


def test_only_vehicles_with_the_same_charge_share_an_origin():
    instance, fragments = prepared(generate(3, 4))
    graph = step2.fragment_graph(instance, fragments.take(np.arange(2)))
    full = instance.battery.capacity
    merged = merge_depots(graph, replace(instance.battery, initial=(full, full / 2, full)))
    first, second, _ = graph.origins
    assert merged.origins == [first, second, first]


def test_the_restricted_model_finds_a_plan_that_charges():
    day = generate(2, 8, gamma=0.7)
    instance, fragments = prepared(day)
    ((selected, _),) = first_sets(instance, fragments, 1, enhanced=True)
    run = Run()
    plan = step2.best_plan(instance, fragments, run, selected, proven=False)
    assert run.statistics["first_plan_calls"] == 1
    assert any(stop.charge_time for route in plan.routes for stop in route.stops)
    assert not verify(day, plan)


@pytest.mark.parametrize("method", ["checker-mip", "checker-plain"])
@pytest.mark.parametrize("seed", range(3))
def test_a_day_beyond_the_batteries_is_proven_infeasible(method, seed):
    day = generate(2, 12, seed=seed, gamma=0.9)
    day = replace(day, battery=replace(day.battery, capacity=3, initial=(3, 3)))
    assert solve(replace(day, battery=None, stations=())).status == "complete"
    assert solve(day, method, time_limit=120).status == "infeasible"
