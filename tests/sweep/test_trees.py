"""The parts of the sweep's trees: the projection, the bounds, the covers and the branching."""

import numpy as np
import pytest
from scipy.optimize import nnls
from solving.test_compiling import TESTS, python
from tiny import SCENARIOS, seeds, tiny, true_front

import eadarp
from eadarp.common.jit import kernel
from eadarp.common.labelling.network import RouteNetwork
from eadarp.common.routes.schedule import build_plan
from eadarp.fragments import enumerate_fragments
from eadarp.run import Run
from eadarp.sweep import projection
from eadarp.sweep.bounds import Bounder
from eadarp.sweep.branching import Brancher
from eadarp.sweep.projection import BALANCE, COLUMNS, COST, DUAL, TARGET, ProjectionMaster
from eadarp.sweep.scheduler import Scheduler
from eadarp.sweep.worker import Worker
from eadarp.sweep.zones import Zones


def network_of(day):
    return RouteNetwork.build(day, enumerate_fragments(day, shortcuts=True))


def fitted(bounder, corner):
    corners, edges = np.array([corner]), bounder.all_edges()
    nadirs = np.array([bounder.network.ceiling])
    return bounder.fit(bounder.new_lp(), edges, bounder.guess(0.7), corners, 0, nadirs)


@pytest.mark.parametrize("seed", seeds())
def test_the_projection_is_that_of_least_squares(seed):
    rng, rows, count = np.random.default_rng(seed), 12, 60
    master, matrix = ProjectionMaster.blank(rows, range(0)), np.zeros((count, rows))
    master.columns[BALANCE, 2:count] = rng.normal(size=count - 2)
    master.columns[COST, :count] = costs = rng.uniform(1, 5, count)
    matrix[:, -1], master.counts[COLUMNS] = master.columns[BALANCE, :count], count
    for column in range(2, count):
        ones = rng.choice(rows - 1, 3, replace=False)
        master.entries[column, :4], matrix[column, ones] = (3, *ones), 1
    for _ in range(5):  # each goes on from the last one's active columns
        master.rows[TARGET, :rows] = target = rng.uniform(0, 6, rows)
        _project(master)
        # Lawson and Hanson's reduction of a least-distance problem.
        system, branch = np.vstack([-matrix.T, matrix @ target - costs]), np.eye(rows + 1)[-1]
        residual = system @ nnls(system, branch)[0] - branch
        nearest = target - residual[:-1] / residual[-1]
        assert master.rows[DUAL, :rows] == pytest.approx(nearest, abs=1e-6)


def test_column_generation_ends_by_itself_on_degenerate_lps(benchmark_dir, monkeypatch):
    fit, unsettled = Bounder.fit, []

    def watched(bounder, lp, edges, start, corners, aim, nadirs):
        lp, bound, kept = fit(bounder, lp, edges, start, corners, aim, nadirs)
        unsettled.append(bound.gaps(corners[aim]) > 0 and not len(bounder.flows(edges)[0]))
        return lp, bound, kept

    monkeypatch.setattr(Bounder, "fit", watched)
    assert eadarp.solve(eadarp.read(benchmark_dir / "type-a/a3-36-0.7.txt")).status == "complete"
    assert unsettled
    assert not any(unsettled)


def test_a_projection_that_gives_up_leaves_the_node_flows_to_branch_on():
    script = """
import numpy as np
import eadarp
from eadarp.run import Run
from eadarp.sweep import projection
from eadarp.sweep.bounds import Bounder
from sweep.test_trees import fitted, network_of

project, noises = projection.project, []

def give_up_on_long_steps(master, noise):  # the noise grows with the step
    noises.append(noise)
    project(master, noise)
    if noise > noises[0]:
        projection._release_all(master)

projection.project = give_up_on_long_steps
bounder = Bounder(network_of(eadarp.generate(2, 6)), Run())
fitted(bounder, np.array(bounder.network.ceiling))
assert max(noises) > noises[0]
assert len(bounder.flows(bounder.all_edges())[0])
"""
    # Compiled code cannot be patched.
    python("-c", script, NUMBA_DISABLE_JIT="1", PYTHONPATH=str(TESTS))


@kernel
def _project(master):
    projection.project(master, 1e-9)


@pytest.mark.parametrize("seed", seeds())
def test_a_bound_holds_for_every_point_and_closes_a_zone_below_them_all(seed):
    for scenario in SCENARIOS:
        front = np.array([each.point for each in true_front(scenario, seed)])
        if not len(front):
            continue
        bounder = Bounder(network_of(tiny(scenario, seed)), Run())
        for corner in front:
            assert (fitted(bounder, corner)[1].gaps(front) > 0).all(), scenario
        below = np.array([0.1 * front[0, 0], front[0, 1]])
        assert fitted(bounder, below)[1].gaps(below) < 0, scenario


@pytest.mark.parametrize("seed", seeds())
def test_the_plans_made_of_an_lps_routes_verify(seed):
    day = eadarp.generate(3, 12, seed, gamma=0.4)
    network, found = network_of(day), 0
    bounder = Bounder(network, Run())
    for plan in eadarp.solve(day).plans:
        for point, routes in bounder.plans(fitted(bounder, plan.point)[0]):
            made = build_plan(day, network.fragments, network.steps(routes))
            assert made.point == pytest.approx(point) and not eadarp.verify(day, made)
            found += 1
    assert found


@pytest.mark.parametrize("seed", seeds())
def test_a_branch_loses_no_plan_and_bars_some_of_the_lps_flow(seed, monkeypatch):
    network, plans, noted = network_of(eadarp.generate(3, 15, seed, gamma=0.7)), [], []
    steps, branches = RouteNetwork.steps, Brancher.branches

    def noted_steps(self, routes):
        plans.append(np.concatenate(routes))
        return steps(self, routes)

    def noted_branches(self, edges, used, flows):
        noted.append((edges[0], used, chosen := branches(self, edges, used, flows)))
        return chosen

    monkeypatch.setattr(RouteNetwork, "steps", noted_steps)
    monkeypatch.setattr(Brancher, "branches", noted_branches)
    monkeypatch.setattr("eadarp.sweep.settings.SETTINGS.narrow", 0.0)
    run, tested = Run(), 0
    scheduler = Scheduler(network, Zones(run.archive, network.ceiling), run)
    while not scheduler.done:
        scheduler.advance(lambda: False)
    for edges, used, chosen in noted:
        kept = [set(edges[branch.keeps[0]].tolist()) for branch in chosen]
        assert not any(set(used.tolist()) <= branch for branch in kept)
        for plan in (set(plan.tolist()) for plan in plans if chosen):
            if plan <= set(edges.tolist()):
                assert any(plan <= branch for branch in kept)
                tested += 1
    assert tested


def test_a_choice_that_bars_no_edge_gives_way_to_the_next():
    network = network_of(eadarp.generate(3, 15, gamma=0.7))
    edges, brancher = network.edges, Brancher(network)
    sizes = np.array([int(low).bit_count() for low in edges.members[:, 0]])
    pair = np.flatnonzero(sizes == 2)[0]
    apart = np.flatnonzero((sizes == 0) & (edges.tail == edges.head[pair]))[:2]
    used = np.array([pair, *apart])  # no other edge has either request, and its flow is loose
    chosen = brancher.branches(np.array([used, used]), used, np.array([0.5, 0.5, 0.5]))
    assert len(chosen) == 2 and not any(branch.keeps.all() for branch in chosen)


def test_only_a_node_of_one_zone_is_swept_to_the_end(monkeypatch):
    zones, sweep_leaf = [], Worker._sweep_leaf

    def noted(worker, node):
        zones.append(len(node.corners))
        return sweep_leaf(worker, node)

    monkeypatch.setattr(Worker, "_sweep_leaf", noted)
    monkeypatch.setattr(Brancher, "branches", lambda *_: [])
    assert eadarp.solve(eadarp.generate(3, 15, gamma=0.7)).status == "complete"
    assert set(zones) == {1}


def test_an_lp_that_runs_out_of_rounds_still_has_flows_to_branch_on(monkeypatch):
    monkeypatch.setattr("eadarp.sweep.settings.SETTINGS.most_rounds", 4)
    network = network_of(eadarp.generate(3, 15, gamma=0.7))
    bounder, corners = Bounder(network, Run()), np.array([network.ceiling])
    edges = bounder.all_edges()
    bounder.fit(bounder.new_lp(), edges, bounder.guess(0.7), corners, 0, corners)
    assert len(bounder.flows(edges)[0])
