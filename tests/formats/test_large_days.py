"""Days beyond the exact methods' size are read, checked, stored and shown."""

import numpy as np
import pandas as pd
import pytest

import eadarp
from eadarp import InputError, plots
from eadarp.formats.example import write_example
from eadarp.lns.search import Search
from eadarp.problem.travel import euclidean
from eadarp.run import Run
from eadarp.views.sketch import drawing_positions

PLACES = 1100
NAMES = [f"p{at}" for at in range(PLACES)]
TIMES = euclidean(np.random.default_rng(0).uniform(0, 20, (PLACES, 2))).round(2)
TABLES = {
    "requests": pd.DataFrame({"id": range(549), "pickup": NAMES[1:550], "dropoff": NAMES[551:]}),
    "vehicles": pd.DataFrame({"id": ["V"], "seats": [2]}),
    "depots": pd.DataFrame({"id": ["p0"]}),
}
USED = [*range(1, 550), *range(551, PLACES), 0, 0]


def written(folder, matrix, **options):
    for name, table in TABLES.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    matrix.to_csv(folder / "travel_times.csv", **options)
    return folder


def test_a_matrix_of_over_a_thousand_places_reads_from_a_file_and_a_frame(tmp_path):
    matrix = pd.DataFrame(TIMES, NAMES, NAMES)
    days = [eadarp.from_tables(**TABLES, travel_times=matrix)]
    days += [
        eadarp.read(written(tmp_path, matrix, **o)) for o in ({}, {"sep": ";", "decimal": ","})
    ]
    assert all((day.travel == TIMES[np.ix_(USED, USED)]).all() for day in days)
    assert np.abs(euclidean(drawing_positions(days[0])) - days[0].travel).max() < 0.5


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("-3", "line 902: p900 to p7: '-3' is negative"),
        ("null", "no time from p900 to p7"),
    ],
)
def test_a_bad_cell_deep_in_a_large_matrix_is_named(tmp_path, cell, cause):
    matrix = pd.DataFrame(TIMES, NAMES, NAMES).astype({"p7": object})
    matrix.loc["p900", "p7"] = cell
    with pytest.raises(InputError, match=cause):
        eadarp.read(written(tmp_path, matrix))


def test_a_large_days_plans_are_stored_checked_and_drawn(tmp_path):
    day, run = eadarp.read(write_example(tmp_path, requests=600)), Run()
    Search(day, run, (1.0, 1.0)).improve(1500)
    eadarp.Front("lns", "unproven", 0, tuple(run.archive.plans[:1]), instance=day).save(
        tmp_path / "front.json"
    )
    front = eadarp.load_front(tmp_path / "front.json", day)
    assert eadarp.verify(day, front.plans[0]) == []
    front.save_report(tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 6e6
    for plot in (plots.plot_routes, plots.plot_timeline, plots.plot_battery):
        assert plot(front.plans[0]).has_data()


def test_the_papers_methods_refuse_it_by_its_size():
    with pytest.raises(InputError, match="bobp cannot take more than 128 requests"):
        eadarp.solve(eadarp.generate(8, 129), "bobp")
