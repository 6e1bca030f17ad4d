"""The check of history names each way of rewriting the past."""

from dataclasses import replace

import pytest

import eadarp
from eadarp import Plan, Route, Stop
from eadarp.checks.history import verify_history

DAY = eadarp.from_tables(
    [
        {"id": name, "pickup_x": x, "pickup_y": 0, "dropoff_x": x + 10, "dropoff_y": 0}
        for name, x in (("a", 10), ("b", 50), ("c", 20))
    ],
    [
        {"id": name, "seats": 3, "break_earliest": 0, "break_latest": 300, "break_minutes": 10}
        for name in ("one", "two")
    ],
    [{"id": "yard", "x": 0, "y": 0}],
)


def plan(one, two="", pause=20):
    """A route is written as ``a+10 a-20``: pick up a at minute 10, and drop it off at 20."""
    routes = []
    for vehicle, text in enumerate((one, two)):
        kinds = {"+": "pickup", "-": "dropoff"}
        stops = [Stop(f"{w[0]} {kinds[w[1]]}", float(w[2:])) for w in text.split()]
        first = Stop("yard", 0.0 if vehicle == 0 or not stops else stops[0].time - 20)
        routes.append(Route(vehicle, (first, *stops, Stop("yard", 400.0)), break_time=200))
    return Plan(0, 0, (replace(routes[0], break_time=pause), routes[1]), DAY)


OLD = "a+10 a-20 b+100 b-110"


@pytest.mark.parametrize(
    ("after", "now", "fault"),
    [
        (plan(OLD, "c+60 c-70"), 40, None),
        (plan("a+10 a-20 c+30 c-40 b+100 b-110"), 25, None),  # in its break, it has not set out
        (plan("a+10 a-20 c+90 c-100 b+120 b-130"), 40, None),  # by way of b's place
        (plan("a+10 a-20 c+45 c-55 b+100 b-110"), 40, "cannot be there before 90"),
        (plan(OLD, "c+50 c-60"), 40, "would have left at 30"),
        (plan("a+11 a-21 b+100 b-110"), 40, "the stop that began at 10 is changed"),
        (plan("b+100 b-110", "a+60 a-70"), 40, "the stop that began at 10 is changed"),
        (plan("a+10 a-20 b+70 b-80"), 75, "the stop would have begun at 70"),
        (plan(OLD, pause=60), 25, "the break that began at 20 is changed"),
        (plan(OLD, pause=5), 15, "its break would have begun at 5"),
    ],
)
def test_each_change_to_the_past_is_named(after, now, fault):
    found = verify_history(DAY, plan(OLD), after, now)
    assert [fault in str(each) for each in found] == [True] * bool(fault)


def test_a_withdrawn_vehicle_picks_up_nobody():
    (found,) = verify_history(DAY, plan(OLD), plan(OLD), 15, ["one"])
    assert (found.vehicle, found.node) == ("one", "b pickup")
