"""The benchmark text formats and the generator."""

import math
import tracemalloc

import numpy as np
import pytest

import eadarp
from eadarp import InputError
from eadarp.formats.generator import generate_text
from eadarp.formats.provenance import instance_hash

ELECTRIC = """\
2 1 1 1 1 2 100
1 0 3 2 2 10 25
2 4 0 2 -2 0 100
3 0 0 0 0 0 100
4 0 0 0 0 0 100
5 0 0 0 0 0 100
6 1.5 0 0 0 0 100
7 0 0 0 0 0 100
8 0 1 0 0 0 100
9 0 2 0 0 0 100
10 4 4 0 0 0 100
3
4
5 6
7 8 9
10
30
3 3
5 4
6 6
0.5 0.5
0.2
0.1
0.75 0.25
"""
CORDEAU = """\
2 2 90 3 30
0 0 0 0 0 0 90
1 0 3 2 1 10 25
2 1.5 3 2 2 0 1440
3 4 0 2 -1 0 1440
4 4 1 2 -2 40 55
5 0 0 0 0 0 90
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path = tmp_path / "day.txt"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return eadarp.read(path, **options)

    return read


def with_line(text, number, line):
    lines = text.splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


def test_the_electric_format_gives_every_field_and_drops_the_placeholders(read):
    day = read(ELECTRIC)
    assert day.ids == (1, 2, 5, 6, 7, 8, 9, 10)
    assert (day.origins, day.destinations, day.stations) == ((2, 3), (4, 5, 6), (7,))
    assert (day.travel[0, 1], day.load[0], day.seats, day.station_visits) == (5, 2, 3, 2)
    assert day.battery == eadarp.Battery(6, (5, 4), 0.5, 0.2, 0.1)


def test_options_set_gamma_and_visits_or_drop_the_battery(read):
    day = read(ELECTRIC, gamma=0, station_visits="unlimited")
    assert (day.battery.gamma, day.station_visits) == (0, math.inf)
    darp = read(ELECTRIC, battery=False)
    assert (darp.battery, darp.stations, darp.n_nodes) == (None, (), 7)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (CORDEAU, {"gamma": 0.4}, "no battery"),
        (CORDEAU, {"station_visits": 2}, "no battery"),
        (CORDEAU, {"speed": 30}, "tables only"),
        (ELECTRIC, {"gamma": 0.4, "battery": False}, "battery is dropped"),
        (ELECTRIC, {"gamma": math.nan}, "between 0 and 1"),
        (ELECTRIC, {"station_visits": 1.5}, "whole number"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


def test_cordeau_vehicles_share_the_depot_whose_closing_row_may_be_absent(read):
    day = read(CORDEAU)
    assert (day.ids[4:], day.origins, day.destination_visits) == ((0, 5), (4, 4), (2,))
    assert day.duration_limit == math.inf  # the windows imply it
    assert instance_hash(read(with_line(CORDEAU, 1, "2 4 90 3 30"))) == instance_hash(day)
    short = read(with_line(with_line(CORDEAU, 7, ""), 2, "0 0 0 0 0 0 1440"))
    assert (short.ids[4:], short.duration_limit) == ((0, 0), 90)


def test_a_trailing_matrix_is_doubled_and_must_be_metric(read):
    matrix = 3.0 - 3 * np.eye(10)

    def text():
        return ELECTRIC + "\n".join(" ".join(map(str, row)) for row in matrix)

    matrix[0, 1] = 4
    assert (read(text()).travel[0, 1], read(text()).travel[1, 0]) == (8, 6)
    matrix[0, 1] = 8
    with pytest.raises(InputError, match=r"node 1 to node 2 takes 16 .* 12 by way of node 5"):
        read(text())
    assert read(text(), shortest_paths=True).travel[0, 1] == 12


@pytest.mark.parametrize("text", [ELECTRIC, CORDEAU], ids=["electric", "cordeau"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(" ", "\t").replace(".", ","),
        lambda text: text.replace(" ", ";").replace(".", ",").replace("\n", ";;\n"),
        lambda text: text.replace(" ", ","),
        lambda text: f"Depot 2, week 14\n\n# a comment\n{text}",
    ],
)
def test_how_a_file_was_saved_makes_no_difference(read, text, save):
    assert instance_hash(read(save(text))) == instance_hash(read(text))


@pytest.mark.parametrize(
    ("text", "number", "line", "cause"),
    [
        (ELECTRIC, 1, "2 1 1 1", "the header has 4"),
        (ELECTRIC, 1, "2 2 1 1 1 2 100", "header gives 2 requests"),
        (ELECTRIC, 1, "2 1 1 1 1 2 100 11", "header gives 11 nodes"),
        (ELECTRIC, 1, "501 1 1 1 1 2 100", "limit is 500"),
        (ELECTRIC, 2, "1 nan 3 2 2 10 25", "'nan' is not a finite"),
        (ELECTRIC, 2, "1 0 3 2 2 10", "expected 7"),
        (ELECTRIC, 3, "2 4", "expected 7"),
        (ELECTRIC, 2, "1 0 3 -2 2 10 25", "negative"),
        (ELECTRIC, 2, "1 0 3 2 2 25 10", "reversed"),
        (ELECTRIC, 3, "1 4 0 2 -2 0 100", "duplicate id"),
        (ELECTRIC, 3, "2 4 0 2 -1 0 100", "must be -2"),
        (ELECTRIC, 14, "5", "origins: expected 2"),
        (ELECTRIC, 15, "7 8 1", "another role"),
        (ELECTRIC, 17, "-30", "negative"),
        (ELECTRIC, 18, "3 0", "at least one seat"),
        (ELECTRIC, 19, "5 7", "exceeds the capacity"),
        (ELECTRIC, 20, "6 0", "above 0"),
        (ELECTRIC, 22, "0", "above 0"),
        (CORDEAU, 1, "2 3 90 3 30", "header gives 3 requests"),
        (CORDEAU, 4, "2 x 3 2 2 0 1440", "'x' is not"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_malformed_file_names_the_line_and_the_cause(read, text, number, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(with_line(text, number, line))
    assert caught.value.line == number


@pytest.mark.parametrize(
    ("text", "spared"), [(ELECTRIC, "0.25\n"), (CORDEAU, "55\n5 0 0 0 0 0 90\n")], ids=["e", "c"]
)
def test_a_file_cut_anywhere_is_refused_with_a_line(read, text, spared):
    """A cut within the last required number leaves a valid file, so those cuts are spared."""
    for length in range(len(text) - len(spared)):
        with pytest.raises(InputError) as caught:
            read(text[:length])
        assert caught.value.line


def test_the_lines_per_vehicle_may_differ(read):
    text = with_line(with_line(with_line(ELECTRIC, 18, "3 4"), 20, "6 7"), 21, "0.5 0.4")
    figures = [(each.seats, each.capacity, each.gamma) for each in read(text).terms]
    assert figures == [(3, 6, 0.5), (4, 7, 0.4)]
    assert {each.gamma for each in read(text, gamma=0.1).terms} == {0.1}


def test_unreadable_files_are_refused(read, tmp_path):
    with pytest.raises(InputError, match="No such file"):
        eadarp.read(tmp_path / "absent.txt")
    with pytest.raises(InputError, match="not a text file"):
        read(bytes(range(256)))


def test_an_oversize_file_is_refused_before_its_matrix_is_built(read):
    text = "9 6001 1 1 3 1 1200\n" + "".join(f"{node} 0 0 3 1 0 9\n" for node in range(1, 7201))
    tracemalloc.start()
    with pytest.raises(InputError, match="6001 requests; the limit is 6000"):
        read(text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


def test_every_benchmark_file_reads_with_the_sizes_in_its_name(benchmark_dir):
    paths = [*benchmark_dir.glob("type-?/*.txt"), *benchmark_dir.glob("cordeau/[ab]*.txt")]
    for path in paths:
        day = eadarp.read(path)
        assert f"{day.n_vehicles}-{day.n_requests}" == "-".join(path.stem[1:].split("-")[:2])
    assert paths


def test_the_dialects_read_and_the_one_without_gamma_asks_for_it(benchmark_dir):
    folder = benchmark_dir / "dialects"
    if not folder.is_dir():
        pytest.skip("the dialects are not in EADARP_DATA")
    clean = eadarp.read(benchmark_dir / "type-a" / "a2-16-0.7.txt")
    eight = eadarp.read(folder / "a2-16-0.7-eight-field-header.txt")
    assert instance_hash(eight) == instance_hash(clean)
    with pytest.raises(InputError, match="--gamma"):
        eadarp.read(folder / "a2-16-no-gamma-row.txt")
    assert eadarp.read(folder / "a2-16-no-gamma-row.txt", gamma=0.7).battery == clean.battery
    assert eadarp.read(folder / "a2-20-node-count-header.txt").n_requests == 20
    no_end = eadarp.read(folder / "a2-16-no-end-depot.txt")
    assert np.array_equal(no_end.travel[:33, :33], clean.travel[:33, :33])


@pytest.mark.parametrize(("vehicles", "requests"), [(2, 6), (2, 8), (3, 9), (3, 12)])
def test_the_examples_are_what_the_generator_gives(examples_dir, vehicles, requests):
    path = examples_dir / f"g{vehicles}-{requests}.txt"
    assert path.read_text() == generate_text(vehicles, requests, seed=7)
    assert instance_hash(eadarp.read(path)) == instance_hash(eadarp.generate(vehicles, requests, 7))


def test_the_generator_keeps_the_demand_and_follows_its_options():
    assert eadarp.generate(16, 128).latest.max() == 480
    assert eadarp.generate(2, 12, horizon=200, gamma=0.1, stations=0).latest.max() == 200
    assert eadarp.generate(2, 12, battery=False).stations == ()
    assert instance_hash(eadarp.generate(2, 6, 1)) != instance_hash(eadarp.generate(2, 6, 2))
