"""Requests that differ in their id alone are ordered, and the front stays the same."""

from dataclasses import replace
from pathlib import Path

import pytest
from brute_force import brute_force
from tiny import Scenario, approximately, draw, seeds

import eadarp
from eadarp.fragments import enumerate_fragments
from eadarp.problem.instance import with_requests


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("seed", [4 * seed + at for seed in seeds() for at in range(4)])
@pytest.mark.parametrize("private", [False, True])
def test_the_front_is_the_brute_forces(seed, private):
    day = draw("twins", Scenario(requests=2, spread=15, both_windows=seed % 2), seed)
    day = with_requests(day, [0, 1, 0, 1, 0][: 5 - seed % 2])
    day = replace(day, ids=range(day.n_nodes), seats=2 + seed % 3 // 2)
    if private:
        day = replace(
            day, bookings=[eadarp.Booking(private=at == 2) for at in range(day.n_requests)]
        )
    assert eadarp.solve(day).points == approximately(brute_force(day))


@pytest.mark.parametrize(("name", "points"), [("group-of-equals", 5), ("school-stops", 6)])
def test_a_group_is_proven_from_few_fragments(name, points):
    day = eadarp.read(Path(__file__).parents[1] / "faults" / name)
    assert enumerate_fragments(day, shortcuts=True, most=20_000).count
    assert ((front := eadarp.solve(day)).status, len(front.plans)) == ("complete", points)
