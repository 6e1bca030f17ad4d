"""A user's method runs within the limits, has its plans verified, and proves nothing unasked."""

import threading
from dataclasses import replace

import pytest
from click.testing import CliRunner
from documented import ROOT
from tiny import approximately, tiny, true_front

import eadarp
from eadarp.cli import main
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
