"""Tiny days under each of a fleet's rules, and under several at once."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from brute_force import brute_force
from tiny import Scenario, draw, seeds

from eadarp import Break, Charger

PLAIN = Scenario(vehicles=2, spread=45, depots="shared")
ELECTRIC = replace(PLAIN, requests=3, stations=2, initial=(12, 30), gamma=0.5, spread=60)


def change_vehicles(day, **columns):
    """Each keyword lists a field's value for each vehicle."""
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return replace(day, vehicles=tuple(replace(v, **r) for v, r in zip(day.own, rows, strict=True)))


def seats(day, rng):
    return change_vehicles(day, seats=rng.permutation([2, 3]))


def wheelchairs(day, rng):
    chairs, load = rng.permutation([1, 1, 0, 1][: day.n_requests]), day.load.copy()
    load[[chairs.argmax(), day.n_requests + chairs.argmax()]] = 0
    day = replace(day, wheelchairs=chairs, load=load)
    return change_vehicles(day, wheelchairs=rng.permutation([1, rng.choice([0, 2])]))


def shifts(day, rng):
    end = day.latest.max()
    return change_vehicles(
        day, earliest=[0, rng.uniform(25, 45)], latest=[rng.uniform(0.5, 0.7) * end, math.inf]
    )


def end_depots(day, rng):
    return change_vehicles(day, end_depot=[rng.choice(day.destinations), None])


def durations(day, rng):
    return change_vehicles(day, max_duration=rng.uniform(40, 70, 2) + 30 * bool(day.battery))


def batteries(day, rng):
    own = [(12, 0.25, 0.3), (0, None, None)][rng.random() < 0.3]
    fields = ("capacity", "consumption", "gamma")
    return change_vehicles(day, **{f: [None, value] for f, value in zip(fields, own, strict=True)})


def visits(day, rng):
    return replace(day, chargers=tuple(Charger(visits=n) for n in rng.permutation([1, 3])))


def breaks(day, rng):
    opens = rng.uniform(35, 60, 2)
    return change_vehicles(day, rest=[Break(time, time + 12, 14) for time in opens])


def power(day, rng):
    return replace(day, chargers=tuple(Charger(rate) for rate in rng.permutation([0.08, 0.5])))


def plugs(day, rng):
    return replace(day, chargers=(Charger(plugs=1),))


def costs(day, rng):
    rates = {
        "cost_per_day": (0, 40),
        "cost_per_duty_hour": (20, 60),
        "cost_per_driving_hour": (5, 60),
    }
    drawn = {name: rng.uniform(*span, day.n_vehicles) for name, span in rates.items()}
    return change_vehicles(day, **drawn)


def equal_costs(day, rng):
    priced = costs(day, rng)
    return replace(priced, vehicles=priced.vehicles[:1] * day.n_vehicles)


def open_windows(day, rng):
    return replace(day, earliest=0 * day.earliest, latest=0 * day.latest + 2000)


def min_charge(day, rng):
    shares = [rng.uniform(0.7, 1) * charge / day.battery.capacity for charge in day.battery.initial]
    return change_vehicles(day, min_charge=[0.6 * share for share in shares])


def change_bookings(day, rng, **columns):
    """Each keyword lists a field's values, which go to the requests in a random order."""
    drawn = [[column[at] for at in rng.permutation(day.n_requests)] for column in columns.values()]
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*drawn, strict=True))
    return replace(day, bookings=[replace(b, **r) for b, r in zip(day.booked, rows, strict=True)])


def locked(day, rng):
    return change_bookings(day, rng, vehicle=[0, 1, None, None])


def private(day, rng):
    return change_bookings(day, rng, private=[True, False, False, False])


def riders(day, rng):
    return change_bookings(day, rng, rider=["a", "a", "b", "b"])


def priorities(day, rng):
    return change_bookings(day, rng, priority=[2, 1, 1, 0])


CROWDED = replace(PLAIN, vehicles=1, spread=15, width=8)
DAYS = {
    "costs": (replace(PLAIN, depots="separate"), [costs], {}),
    "costs-with-battery": (ELECTRIC, [costs], {}),
    "costs-with-breaks": (replace(PLAIN, requests=3), [costs, breaks], {}),
    "min-charge": (replace(ELECTRIC, gamma=0.1, initial=(22, 34)), [min_charge], {}),
    "locked": (replace(PLAIN, depots="separate"), [locked], {}),
    "private": (replace(PLAIN, spread=25), [private], {}),
    "riders": (CROWDED, [riders], {"allow_unserved": True}),
    "priorities": (CROWDED, [priorities], {"allow_unserved": True}),
    "seats": (replace(PLAIN, largest_party=3, depots="separate"), [seats], {}),
    "wheelchairs": (replace(PLAIN, spread=25), [wheelchairs], {}),
    "shifts": (PLAIN, [shifts], {}),
    "end-depots": (replace(PLAIN, depots="spare"), [end_depots], {}),
    "durations": (PLAIN, [durations], {}),
    "duration-with-battery": (replace(ELECTRIC, fussy=False, visits=2), [durations], {}),
    "batteries": (ELECTRIC, [batteries], {}),
    "visits": (replace(ELECTRIC, capacity=30, initial=(8, 16)), [visits], {}),
    "max-vehicles": (replace(PLAIN, vehicles=3, depots="separate"), [], {"max_vehicles": 1}),
    "proven-together": (
        replace(ELECTRIC, depots="spare", largest_party=2, gamma=0.2),
        [seats, wheelchairs, shifts, end_depots, durations, batteries],
        {},
    ),
    "breaks": (PLAIN, [breaks], {}),
    "power": (ELECTRIC, [power], {}),
    "plugs": (
        replace(
            ELECTRIC, salt=3, stations=1, visits=2, initial=(9, 13), gamma=0.1, spread=14, width=14
        ),
        [plugs],
        {},
    ),
    "unserved": (CROWDED, [], {"allow_unserved": True}),
    "all-together": (
        replace(ELECTRIC, largest_party=2, gamma=0.3),
        [seats, wheelchairs, shifts, durations, batteries, breaks, power],
        {"allow_unserved": True},
    ),
}
RELAXED = {"breaks", "power", "plugs", "all-together", "locked", "costs-with-breaks"}
"""The sweep need not prove these."""
LEAVING_OUT = {"unserved", "riders", "priorities"}


def fleet_seeds():
    return [3 * seed + offset for seed in seeds() for offset in range(3)]


def drawn_day(days, name, seed):
    scenario, rules, options = days[name]
    day, rng = draw(name, scenario, seed), np.random.default_rng([seed, *name.encode()])
    for rule in rules:
        day = rule(day, rng)
    return day, options


@cache
def fleet_day(name, seed, ruled=True):
    """The day, the options of its solve, and the brute force's front."""
    day, options = drawn_day(DAYS, name, seed)
    if not ruled:
        day, options = replace(day, vehicles=(), chargers=(), wheelchairs=(), bookings=()), {}
    return day, options, brute_force(day, **options)


PRICED = {
    name: (scenario, [*rules, costs], options)
    for name, (scenario, rules, options) in DAYS.items()
    if "costs" not in name and name != "plugs"  # the brute force knows no costs under plugs
} | {
    "equal-vehicles": (replace(PLAIN, vehicles=3), [equal_costs], {}),
    "forced-waiting": (replace(PLAIN, both_windows=True, width=6, spread=60), [costs], {}),
    "open-windows": (replace(PLAIN, requests=3), [open_windows, costs], {}),
    "charge-on-the-way": (replace(ELECTRIC, gamma=0.3, initial=(30, 40), fussy=True), [costs], {}),
    "equal-with-battery": (replace(ELECTRIC, gamma=0.3, initial=(34, 34)), [equal_costs], {}),
}
"""Each rule together with unequal rates, and the shapes of a day that bear on its duties."""


@cache
def priced_day(name, seed):
    day, options = drawn_day(PRICED, name, seed)
    return day, options, brute_force(day, **options)
