"""A variant is the instance that editing the input would give, or is refused by name."""

import math
from dataclasses import replace

import pytest
from documented import ROOT

import eadarp
from eadarp.formats.provenance import instance_hash
from eadarp.varying.variants import grid, varied

BOOKINGS = ROOT / "eadarp" / "formats" / "example"
DAY = eadarp.generate(2, 4)


@pytest.fixture(scope="module")
def bookings():
    return eadarp.read(BOOKINGS)


def test_a_grid_has_each_combination_once():
    assert grid({"vehicles": ["2", 3, 2.0], "plugs": "Unlimited"}) == [
        {"vehicles": 2, "plugs": "unlimited"},
        {"vehicles": 3, "plugs": "unlimited"},
    ]
    assert len(grid({"vehicles": range(1, 21), "seats": range(1, 11)})) == 200


@pytest.mark.parametrize(
    ("vary", "said"),
    [
        ({}, "at least one of vehicles"),
        ({"vans": [2]}, "'vans' cannot be varied"),
        ({"seats": []}, "seats has no value"),
        ({"vehicles": [2.5]}, "vehicles must be a whole number"),
        ({"vehicles": [501]}, "from 1 to 500"),
        ({"gamma": ["nan"]}, "gamma must be a share"),
        ({"battery_kwh": [0]}, "battery_kwh must be a number above 0"),
        ({"ride_limit": ["unlimited"]}, "ride_limit must be"),
        ({"vehicles": range(1, 22), "seats": range(1, 11)}, "210 variants; the limit is 200"),
    ],
)
def test_a_bad_grid_is_refused(vary, said):
    with pytest.raises(eadarp.InputError, match=said):
        grid(vary)


def test_a_variant_equals_the_instance_that_is_read_so(bookings):
    for day in (DAY, bookings, eadarp.generate(2, 4, battery=False)):
        assert instance_hash(varied(day, {"vehicles": day.n_vehicles})) == instance_hash(day)
    changed = varied(bookings, {"gamma": 0.2, "station_visits": "unlimited"})
    read = eadarp.read(BOOKINGS, gamma=0.2, station_visits="unlimited")
    assert instance_hash(changed) == instance_hash(read)


def test_the_fleet_is_cut_or_repeated_in_turn(bookings):
    seven = varied(bookings, {"vehicles": 7})
    assert seven.terms == (bookings.terms * 3)[:7] and seven.destination_visits == (7,)
    assert seven.vehicle_names[3:] == ("Shuttle (2)", "Car (2)", "Minibus (2)", "Shuttle (3)")
    assert varied(bookings, {"vehicles": 1}).terms == bookings.terms[:1]
    assert sum(varied(DAY, {"vehicles": 5}).destination_visits) == 5


def test_each_setting_holds_for_all_and_the_initial_charge_keeps_its_share(bookings):
    settings = {"seats": 9, "battery_kwh": 40, "power_kw": 30, "plugs": "unlimited"}
    day = varied(bookings, settings | {"ride_limit": 22})
    figures = [(terms.seats, terms.capacity, terms.initial) for terms in day.terms]
    assert figures == [(9, 40, 30), (9, 40, 35), (9, 0, 0)]
    assert list(day.outlets.values()) == [(0.5, 2, math.inf), (0.5, 1, math.inf)]
    assert set(day.ride_limit) == {22}


@pytest.mark.parametrize(
    ("day", "settings", "said"),
    [
        (eadarp.generate(2, 4, battery=False), {"gamma": 0.4}, "gamma cannot .* no battery"),
        (eadarp.generate(2, 4, stations=0), {"plugs": 1}, "plugs cannot .* no station"),
        (replace(DAY, bookings=(eadarp.Booking(1),) * 4), {"vehicles": 1}, "vehicles=1: .*locked"),
        (
            replace(DAY, vehicles=(eadarp.Vehicle(), eadarp.Vehicle(cost_per_day=9))),
            {"vehicles": 1},
            "vehicles=1: .*has a cost",
        ),
    ],
)
def test_a_setting_that_cannot_apply_is_refused_by_name(day, settings, said):
    with pytest.raises(eadarp.InputError, match=said):
        varied(day, settings)
