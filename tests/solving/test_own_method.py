"""A user's method runs within the limits, has its plans verified, and proves nothing unasked."""

import threading
from dataclasses import replace

import pytest
from click.testing import CliRunner
from documented import ROOT
from tiny import approximately, tiny, true_front

import eadarp
from eadarp.cli import main
from eadarp.problem.plan import route_nodes
from eadarp.solving.registry import METHODS, Method

NAME = "binding-battery"


@pytest.fixture(scope="module")
def exact():
    return eadarp.solve(tiny(NAME))


def test_a_method_that_merely_returns_is_unproven_however_it_hands_over(exact, monkeypatch):
    def offers(instance, run):
        run.offer(exact.plans[0])

    def yields(instance, run):
        yield exact.plans[0]

    listed = Method(lambda: lambda instance, run: run.archive.add(exact.plans[0]))
    monkeypatch.setitem(METHODS, "listed", listed)
    for method in (offers, yields, lambda *_: exact.plans[:1], lambda *_: exact.plans[0], "listed"):
        front = eadarp.solve(tiny(NAME), method)
        assert (front.status, front.points) == ("unproven", exact.points[:1])
    assert eadarp.solve(tiny(NAME), lambda *_: exact).status == "unproven"
    assert eadarp.solve(tiny(NAME), lambda *_: None).status == "unproven"


def test_the_brute_forces_routes_give_its_front_and_a_declared_proof_counts():
    def replay(instance, run):
        for solution in true_front(NAME):
            run.offer(run.schedule([route[1:-1] for route in solution.routes]))
        run.declare_complete()

    front = eadarp.solve(tiny(NAME), replay)
    assert (front.status, front.points) == ("complete", approximately(true_front(NAME)))
    assert front.method.endswith(":replay")


def test_a_wrong_plan_is_dropped_displaces_nothing_and_voids_the_proof(exact):
    def lies(instance, run):
        run.offer(exact.plans[0])
        run.offer(replace(exact.plans[0], travel_time=1.0))
        run.declare_complete()

    front = eadarp.solve(tiny(NAME), lies)
    assert (front.status, front.points) == ("interrupted", exact.points[:1])
    assert "objective" in front.statistics["reason"]


@pytest.mark.parametrize("declares", [False, True])
def test_a_limit_stops_a_method_that_never_looks_and_is_no_proof(exact, declares):
    ended = threading.Event()

    def runs_on(instance, run):
        run.offer(exact.plans[0])
        try:
            while run.remaining or not declares:
                pass
            run.declare_complete()
        finally:
            ended.set()

    front = eadarp.solve(tiny(NAME), runs_on, time_limit=0.3)
    assert (front.status, len(front.plans), ended.is_set()) == ("time_limit", 1, True)


def test_malformed_routes_get_no_plan_or_a_clear_error():
    day = tiny(NAME)
    n, station = day.n_requests, day.stations[0]

    def tries(instance, run):
        for stops in ([n, 0], [0], [0, n, 0, n], [0, station, n], [station, station]):
            assert run.schedule([stops, []]) is None
        assert not run.offer(run.schedule([[0, n], []]))
        for routes in ([[]], [[-1], []], [[999], []], [["a"], []], [[0.5], []]):
            with pytest.raises(eadarp.InputError):
                run.schedule(routes)

    assert eadarp.solve(day, tries).status == "unproven"


@pytest.mark.parametrize(
    ("method", "code", "said"),
    [
        ("examples.insertion:random_insertion", 0, "unproven"),
        ("examples/insertion.py:random_insertion", 0, "unproven"),
        ("examples.insertion:nothing", 2, "no function nothing"),
        ("nowhere.at_all:f", 2, "no module nowhere"),
        ("nonsense", 2, "unknown method"),
    ],
)
def test_the_command_finds_a_function_by_its_name(method, code, said, monkeypatch):
    monkeypatch.chdir(ROOT)
    arguments = ["solve", "data/examples/g2-6.txt", "--no-battery", "--method", method]
    done = CliRunner().invoke(main, arguments)
    assert done.exit_code == code and said in done.output and "Traceback" not in done.output


@pytest.mark.parametrize("visits", [1, "unlimited"])
def test_routes_get_the_station_stops_that_they_need_or_a_reason(visits):
    day = eadarp.read("g2-8-0.7", station_visits=visits)
    best, stops = eadarp.solve(day).plans[0], 2 * day.n_requests
    routes = [[at for at in route_nodes(day, route) if at < stops] for route in best.routes]

    def charges(instance, run):
        assert run.schedule(routes) is None
        assert "gamma" in {fault.rule for fault in run.why_not(routes)}
        assert run.why_not(routes, charge=True) == []
        return run.schedule(routes, charge=True)

    (plan,) = eadarp.solve(day, charges).plans
    assert any(stop.charge_time for route in plan.routes for stop in route.stops)


def test_a_method_is_told_which_rule_its_routes_break():
    day = eadarp.read("g2-8-0.1")
    n, station = day.n_requests, day.stations[0]
    early, *_, late = sorted(range(n), key=lambda at: min(day.latest[at], day.latest[n + at]))
    broken = {
        "pairing": [[n, 0], []],
        "station": [[0, station, n], []],
        "window": [[late, n + late, early, n + early], []],
        "vehicles": [[0, n], [1, n + 1]],
    }

    def asks(instance, run):
        for rule, routes in broken.items():
            assert rule in {fault.rule for fault in run.why_not(routes, charge=True)}

    assert eadarp.solve(day, asks, max_vehicles=1).status == "unproven"
