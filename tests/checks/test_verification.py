"""``verify`` accepts sound plans, and catches each rule when a sound plan is changed."""

import math
from dataclasses import replace
from random import Random

import hand_made
import numpy as np
import pytest

import eadarp
from eadarp import Route, Stop, verify
from eadarp.checks.verification import verify_points
from eadarp.formats.plans import read_published

DAY = hand_made.instance()
PLAN = hand_made.plan(DAY)
STOPS, IDLE = (route.stops for route in PLAN.routes)


def with_stops(first=STOPS, second=IDLE):
    return replace(PLAN, routes=(Route(0, tuple(first)), Route(1, tuple(second))))


def with_stop(place, **changes):
    return with_stops([*STOPS[:place], replace(STOPS[place], **changes), *STOPS[place + 1 :]])


def with_battery(**changes):
    return replace(DAY, battery=replace(DAY.battery, **changes))


def test_sound_plans_have_no_violation():
    front = hand_made.front()
    assert verify(DAY, PLAN, tolerance=1e-9) == []
    assert [verify(front.instance, plan) for plan in front.plans] == [[], []]


@pytest.mark.parametrize(
    ("day", "plan", "rule", "node", "amount"),
    [
        (DAY, with_stop(2, time=23.0), "window", "b pickup", 2),
        (DAY, with_stop(6, time=207.0), "window", "D", 7),
        (DAY, with_stop(1, time=9.0), "travel", "a pickup", 1),
        (DAY, with_stop(5, charge_time=18.0), "travel", "D", 3),
        (replace(DAY, ride_limit=np.array([22.0, 30])), PLAN, "ride", "a dropoff", 3),
        (replace(DAY, seats=2), PLAN, "seats", "b pickup", 1),
        (with_battery(initial=(3.5, 10)), PLAN, "battery", "b dropoff", 0.5),
        (DAY, with_stop(5, charge_time=10.0), "gamma", "D", 1),
        (with_battery(gamma=0.7), with_stop(5, charge_time=99.0), "gamma", "D", 1),
        (DAY, with_stop(2, charge_time=4.0), "charging", "b pickup", 4),
        (DAY, with_stop(5, charge_time=-2.0), "charging", "S", 2),
        (DAY, hand_made.front().plans[1], "station", "S", 1),
        (DAY, with_stops([*STOPS[:4], STOPS[5], STOPS[4], STOPS[6]]), "station", "S", 1),
        (replace(DAY, destination_visits=(1,)), PLAN, "depot", "D", 1),
        (DAY, with_stops(STOPS[1:]), "depot", "a pickup", 1),
        (DAY, with_stops(STOPS[:-1]), "depot", "S", 1),
        (DAY, with_stops(second=IDLE * 2), "depot", "D", 1),
        (DAY, with_stops([*STOPS[:4], *STOPS[5:]]), "pairing", "b dropoff", 1),
        (DAY, with_stops([*STOPS[:2], *STOPS[1:]]), "pairing", "a pickup", 1),
        (DAY, with_stops([STOPS[at] for at in (0, 3, 2, 1, 4, 5, 6)]), "pairing", "a dropoff", 1),
        (
            DAY,
            with_stops([*STOPS[:4], *STOPS[5:]], [STOPS[at] for at in (0, 4, 6)]),
            "pairing",
            "b dropoff",
            1,
        ),
        (replace(DAY, duration_limit=100), PLAN, "duration", "D", 3),
        (DAY, replace(PLAN, travel_time=79.5), "objective", None, 0.5),
        (DAY, replace(PLAN, excess_ride_time=8.0), "objective", None, 2),
        (DAY, replace(PLAN, travel_time=math.nan), "objective", None, math.inf),
        (DAY, replace(PLAN, routes=PLAN.routes[:1]), "route", None, 1),
        (DAY, with_stop(2, node="nowhere"), "route", "nowhere", 1),
        (DAY, with_stop(2, time=math.nan), "route", "b pickup", 1),
    ],
)
def test_each_broken_rule_is_named_with_its_node_and_amount(day, plan, rule, node, amount):
    found = [(item.rule, item.node, item.amount) for item in verify(day, plan)]
    assert (rule, node, pytest.approx(amount)) in found


def test_a_violation_prints_its_rule_request_and_amount():
    (violation,) = verify(replace(DAY, ride_limit=np.array([22.0, 30])), PLAN)
    assert str(violation) == (
        "ride: vehicle V1, request a, node a dropoff: the ride is 3 min over its limit of 22"
    )


def test_only_a_plan_rounded_throughout_gets_the_rounding_allowance():
    assert verify(DAY, with_stop(6, time=102.999)) == []
    assert verify(DAY, with_stop(6, time=102.999), tolerance=1e-5)
    assert verify(DAY, with_stop(6, time=102.9999))
    assert verify(DAY, with_stop(6, time=102.997))


def test_no_malformed_plan_crashes_or_passes():
    random = Random(1)
    junk = {
        "node": [None, 3.5, [], -1, "", "D"],
        "time": [None, "soon", math.nan, math.inf, -1e300],
        "charge_time": [None, math.nan, -math.inf, 1e300],
    }
    plans = [replace(PLAN, routes=()), with_stops([]), with_stops([Stop("D", 0.0)])]
    plans += [replace(PLAN, routes=(Route(name, STOPS),)) for name in (-1, 2, "V1", None)]
    for _ in range(200):
        field = random.choice(list(junk))
        plans.append(with_stop(random.randrange(1, 6), **{field: random.choice(junk[field])}))
    assert all(verify(DAY, plan) for plan in plans)


def test_points_must_be_mutually_non_dominated_and_in_order():
    shared, apart = hand_made.front().plans
    assert verify_points([shared, apart]) == []
    assert "follows" in str(*verify_points([apart, shared]))
    assert "0 dominates" in str(*verify_points([shared, replace(apart, excess_ride_time=6.0)]))
    assert verify_points([shared, shared])


@pytest.mark.parametrize(
    "case",
    ["a2-24-0.4", "a2-24-0.7", "a3-24-0.4", "a3-24-0.7", "a3-30-0.4", "a4-24-0.7", "u2-16-0.7"],
)
def test_published_plans_pass_and_fail_at_a_higher_gamma(benchmark_dir, case):
    published = benchmark_dir / "solutions" / f"{case}.txt"
    if not published.exists():
        pytest.skip("the published plans are not in EADARP_DATA")
    name, _, gamma = case.rpartition("-")
    path = benchmark_dir / f"type-{case[0]}" / f"{name}-0.7.txt"
    day = eadarp.read(path, gamma=float(gamma))
    plan = read_published(published, day)
    assert verify(day, plan) == []
    assert {item.rule for item in verify(eadarp.read(path, gamma=0.95), plan)} == {"gamma"}
