"""Travel times as routing engines give them."""

import json
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest

import eadarp
from eadarp import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::eadarp.InputWarning")

FAULTS = Path(__file__).parents[1] / "faults"
SECONDS = [[0, 300, 420], [360, 0, 240], [480, 180, 0]]
MINUTES = [[0, 4, 6], [3, 0, 8], [5, 7, 0]]
"""The same between the nodes: A, B and then D."""
PLACES = [("D", 47.30, 5.0), ("A", 47.32, 5.0), ("B", 47.32, 5.03)]


@pytest.fixture
def read(tmp_path):
    def with_matrix(content, places=PLACES, **options):
        shutil.copytree(FAULTS / "matrix-seconds", tmp_path, dirs_exist_ok=True)
        if isinstance(content, str):
            (tmp_path / "travel_times.csv").write_text(content)
        else:
            (tmp_path / "travel_times.csv").unlink()
            (tmp_path / "travel_times.json").write_text(json.dumps(content))
            columns = ["id", "lat", "lon"][: len(places[0])]
            pd.DataFrame(places, columns=columns).to_csv(tmp_path / "places.csv", index=False)
        return eadarp.read(tmp_path, **options).travel[:3, :3].tolist()

    return with_matrix


def square(corner, rows=SECONDS):
    lines = [f"{name},{','.join(map(str, row))}" for name, row in zip("DAB", rows, strict=True)]
    return "\n".join([f"{corner},D,A,B", *lines])


def changed(start, end, value):
    rows = [list(row) for row in SECONDS]
    rows[start][end] = value
    return rows


def osrm(rows=SECONDS, **more):
    points = [{"location": [lon, lat + 1e-4], "distance": 11.1} for _, lat, lon in PLACES]
    return {"code": "Ok", "durations": rows, "sources": points, "destinations": points} | more


def valhalla(rows=SECONDS):
    points = [{"lat": lat, "lon": lon} for _, lat, lon in PLACES]
    cells = [
        [{"from_index": i, "to_index": j, "time": time} for j, time in enumerate(row)]
        for i, row in enumerate(rows)
    ]
    return {"sources_to_targets": cells, "sources": points, "targets": points}


def concise(rows=SECONDS):
    return {"sources_to_targets": {"durations": rows, "distances": MINUTES}, "units": "kilometers"}


@pytest.mark.parametrize(("name", "travel"), [("matrix-seconds", 15), ("matrix-null", 24)])
def test_seconds_and_null_give_the_right_front(name, travel):
    with warnings.catch_warnings(action="ignore" if name == "matrix-null" else "error"):
        day = eadarp.read(FAULTS / name, shortest_paths=name == "matrix-null")
    assert eadarp.solve(day).points == [pytest.approx((travel, 0))]


@pytest.mark.parametrize(
    "given", [square("Seconds"), square("time (s)"), osrm(), valhalla(), concise()]
)
def test_seconds_become_minutes_in_the_right_direction(read, given):
    assert read(given) == MINUTES


def test_frames_and_parsed_replies_may_hold_seconds():
    tables = [{"id": "r", "pickup": "A", "dropoff": "B"}], [{"id": "V", "seats": 1}], [{"id": "D"}]
    frame = pd.DataFrame(SECONDS, list("DAB"), list("DAB")).rename_axis("seconds")
    for given in (frame, osrm()):
        day = eadarp.from_tables(*tables, places={"id": list("DAB")}, travel_times=given)
        assert day.travel[:3, :3].tolist() == MINUTES


@pytest.mark.parametrize("form", [osrm, valhalla, concise, lambda rows: square("seconds", rows)])
def test_no_route_is_a_blank(read, form):
    with pytest.raises(InputError, match="no time from A to B"):
        read(form(changed(1, 2, None)))
    with pytest.warns(InputWarning, match="filled in 1"):
        assert read(form(changed(1, 2, None)), shortest_paths=True)[0][1] == 13


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (square("seconds", changed(1, 1, 7)), "up to 7 s at A, are read as 0"),
        ("Drives in seconds\n" + square(""), "read as seconds"),
        (osrm(fallback_speed_cells=[[0, 1]]), "no road for 1 of the times"),
        (osrm(sources=[{"location": [5.0, 47.285], "distance": 1668}]), "1.7 km from D"),
    ],
)
def test_what_is_interpreted_gets_a_note(read, given, said):
    with pytest.warns(InputWarning, match=said):
        assert read(given) == MINUTES


def test_whole_seconds_count_as_rounding(read):
    with pytest.warns(InputWarning, match="by up to 1 s"):
        assert read(valhalla(changed(0, 2, 541)))[2][1] == 9


def test_a_square_of_large_numbers_without_a_unit_is_queried(read):
    with pytest.warns(InputWarning, match="330, is read as minutes"):
        assert read(square(""))[0][1] == 240
    assert read(square("minutes"))[0][1] == 240


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (square("seconds", changed(1, 1, 300)), "line 3: .* A to itself must be 0, not 300 s"),
        (square("km"), "must be minutes or seconds"),
        ("from,to,#duration\nD,A,300\n", "one column called minutes or seconds"),
        (osrm(changed(0, 2, 700)), "D to B takes 700 s, but only 540"),
        (osrm(changed(0, 2, -2)), "D to B: '-2' is not a number of seconds"),
        (osrm(SECONDS[:1]), "not square"),
        (osrm([[0, 1], [1, 0]]), "has 2 places, and the tables list 3"),
        (osrm(sources=[{"location": [47.3, 5.0]}]), "latitude and longitude swapped"),
        ({"code": "Ok", "distances": SECONDS}, "expected the durations"),
        ({"code": "TooBig", "message": "too many"}, "replied with an error: too many"),
        ({"error_code": 171, "error": "no edges"}, "replied with an error: no edges"),
        (SECONDS, "the whole reply"),
    ],
)
def test_a_matrix_that_cannot_be_trusted_is_refused(read, given, cause):
    with pytest.raises(InputError, match=f"travel_times.*{cause}"):
        read(given)


@pytest.mark.parametrize("reply", [osrm(), valhalla()])
def test_places_in_another_order_than_the_request_are_refused(read, reply):
    with pytest.raises(InputError, match=r"point 2 lies 2\.3 km from B, and nearer to A"):
        read(reply, [PLACES[0], PLACES[2], PLACES[1]])
