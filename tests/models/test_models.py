"""The gate to SCIP, the Section 3 model, and the checker's starts and traces."""

import json
import re
from dataclasses import replace
from itertools import pairwise

import cvxpy as cp
import numpy as np
import pyscipopt
import pytest
from tiny import approximately, tiny, true_front

from eadarp import generate, read, solve, verify
from eadarp.methods.box import balanced_box
from eadarp.methods.checker import checker, probe_region
from eadarp.methods.dichotomic import dichotomic
from eadarp.methods.epsilon import epsilon_constraint
from eadarp.models import scip
from eadarp.models.three_index import ThreeIndexModel
from eadarp.problem.archive import RESOLUTION
from eadarp.problem.plan import Plan
from eadarp.run import Run, Stopped


def optimum(objective, rows, cutoff=np.inf):
    with scip.Program(cp.Problem(cp.Minimize(objective), rows), Run(), "test") as program:
        return program.solve(cutoff)


def test_the_gate_keeps_a_row_without_coefficients():
    x = cp.Variable(2, boolean=True)
    assert optimum(cp.sum(x), [np.zeros((1, 2)) @ x == 1]) is None


def test_the_gate_counts_the_objectives_constant_in_value_and_cutoff():
    x = cp.Variable(2, boolean=True)
    problem = np.array([2, 3]) @ x + 10, [cp.sum(x) >= 1]
    assert optimum(*problem, cutoff=12.5) == 12
    assert x.value.tolist() == [1, 0]
    assert optimum(*problem, cutoff=11.5) is None


@pytest.mark.parametrize("stage", ["eventinit", "eventinitsol", "eventexitsol"])
def test_a_run_can_be_stopped_in_any_of_scips_stages(stage):
    run, refused = Run(), []

    def stop(_):
        try:
            run.stop("interrupted", "by the test")
        except Exception as error:
            refused.append(error)

    x = cp.Variable(30, boolean=True)
    weights = np.random.default_rng(0).integers(1000, 2000, (3, 30))
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [weights @ x >= 20000])
    with pytest.raises(Stopped, match="by the test"), scip.Program(problem, run, "test") as program:
        program.model.includeEventhdlr(
            type("Stop", (pyscipopt.Eventhdlr,), {stage: stop})(), "", ""
        )
        program.solve()
        run.check()
    assert refused == []


def test_section_3_tells_apart_limits_that_scip_cannot():
    """A limit a hair below a point's excess must give the next point, not that one again."""
    top, following, *_ = true_front("idle-vehicles")
    model = ThreeIndexModel(tiny("idle-vehicles"), Run())
    plan = model.minimise((1, 0), (np.inf, top.excess - 1e-8))
    assert [plan.point] == approximately([following])


def test_the_published_a2_24_plan_is_feasible_in_section_3(benchmark_dir):
    """With the big-Ms first published, the best weighted cost at gamma 0.7 came out as 358.21."""
    instance = read(benchmark_dir / "type-a" / "a2-24-0.7.txt")
    text = (benchmark_dir / "solutions" / "a2-24-0.7.txt").read_text()
    published = set()
    for route in text.split("Vehicle")[1:]:
        ids = [int(node) for node in re.findall(r"^(\d+) ", route, re.MULTILINE)]
        inner = [48 if node == 50 else node for node in ids[1:-1]]  # the file's name for node 48
        published |= set(pairwise(inner))
    engine = ThreeIndexModel(instance, Run())
    ids, network = engine.instance.ids, engine.network
    arcs = [(ids[i], ids[j]) for i, j in zip(network.i, network.j, strict=True)]
    fixed = [arcs.index(arc) for arc in published]  # fails if preprocessing dropped one
    engine.model.rows.append(engine.model.driven[fixed] == 1)
    plan = engine.minimise((0.75, 0.25))
    assert not verify(instance, plan)
    assert np.dot((0.75, 0.25), plan.point) == pytest.approx(353.18, abs=0.01)


@pytest.mark.parametrize("method", ["checker-mip", "epsilon-mip"])
def test_a_request_out_of_reach_or_too_large_is_infeasible(method):
    instance = tiny("idle-vehicles")
    earliest, latest = instance.earliest.copy(), instance.latest.copy()
    earliest[0], latest[0] = 0, 0.01
    assert solve(replace(instance, earliest=earliest, latest=latest), method).status == "infeasible"
    assert solve(replace(instance, load=4 * instance.load), method).status == "infeasible"


@pytest.mark.parametrize("scenario", ["idle-vehicles", "chained-stations", "infeasible-windows"])
def test_the_checker_can_start_from_the_two_ends(scenario):
    run = Run()
    checker(tiny(scenario), run, enhanced=True, step2="mip", start="ends")
    assert [plan.point for plan in run.archive.plans] == approximately(true_front(scenario))


def test_the_checkers_open_regions_cover_every_point_not_yet_found():
    trace = json.loads(
        json.dumps(solve(tiny("separate-depots"), "checker-plain").trace, allow_nan=False)
    )
    known = []
    for record in trace:
        bounds = [iteration["bound"] for iteration in record["iterations"]]
        assert bounds == pytest.approx(sorted(bounds))
        assert all(step["bound"] <= (step["cost"] or np.inf) for step in record["iterations"])
        known += [record["found"]] if record["found"] else []
        for z1, z2, *_ in true_front("separate-depots"):
            assert any(np.allclose((z1, z2), point) for point in known) or any(
                z1 < bottom[0] and bottom[1] - RESOLUTION <= z2 < top[1]
                for top, bottom in record["regions"]
            )
    assert trace[-1]["regions"] == []


def test_the_enhanced_step_1_proves_a_region_empty_with_fewer_sets():
    region = [solution.point for solution in true_front("idle-vehicles")[:2]]
    plain, enhanced = (
        probe_region(tiny("idle-vehicles"), *region, enhanced=choice) for choice in (False, True)
    )
    assert plain["finished"] and enhanced["finished"]
    assert plain["found"] is enhanced["found"] is None
    assert len(enhanced["iterations"]) < len(plain["iterations"])
    assert all(step["cost"] > region[1][0] - 1e-4 for step in plain["iterations"] if step["cost"])
    assert not probe_region(tiny("idle-vehicles"), *region, enhanced=True, time_limit=0)["finished"]


class Listed:
    """An engine over listed points. It breaks ties badly, and offers nothing to the archive."""

    def __init__(self, points):
        self.points = points

    def minimise(self, weights, limits=(np.inf, np.inf)):
        allowed = [z for z in self.points if z[0] <= limits[0] and z[1] <= limits[1]]
        best = min(allowed, key=lambda z: (np.dot(weights, z), -sum(z)), default=None)
        return best and Plan(*best, routes=())


@pytest.mark.parametrize("search", [epsilon_constraint, balanced_box])
@pytest.mark.parametrize("seed", range(20))
def test_a_search_reports_no_weakly_dominated_point(search, seed):
    travel, noise = np.random.default_rng(seed).integers((12, 4), size=(25, 2)).T
    points = set(zip(travel.tolist(), (12 - travel + noise).tolist(), strict=True))
    front = [z for z in points if not any(y != z and y[0] <= z[0] and y[1] <= z[1] for y in points)]
    run = Run()
    search(Listed(points), run)
    assert [plan.point for plan in run.archive.plans] == sorted(front)


def test_the_dichotomic_method_finds_the_supported_points_only():
    engine = Listed([(0, 12), (0, 10), (1, 5), (3, 4.5), (4, 1), (9, 0), (11, 0)])
    assert [plan.point for plan in dichotomic(engine, Run())] == [(0, 10), (1, 5), (4, 1), (9, 0)]


def test_plans_that_tie_in_excess_are_not_cut_off_one_by_one():
    front = solve(generate(2, 4, seed=2), "box-mip", time_limit=120)
    assert front.status == "complete"
    assert front.statistics["milp_calls"] < 20
