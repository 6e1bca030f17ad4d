"""The tables, on made-up records whose right answers can be worked out by hand."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from eadarp.paper import catalogue, comparison, findings, observations
from eadarp.paper.method_tables import best
from eadarp.paper.published import Published, RunFigures
from eadarp.paper.results import Results, finishing_times
from eadarp.paper.table import Cell, Table
from eadarp.workflow import settings
from eadarp.workflow.matrix import TABLES, Case, Job
from eadarp.workflow.records import Record

ROOT = Path(__file__).parents[2]
PUBLISHED = Published(ROOT / "data" / "published")
A2_16 = PUBLISHED.front(Case("a2-16", 0.1))
FRONT = ((20.0, 50.0), (50.0, 0.0))


@pytest.fixture
def results(tmp_path):
    return Results.open(ROOT, tmp_path)


def add(results, case, method, points=FRONT, status="complete", seconds=1.0, limit=120, **more):
    """Record a made-up run, in the form that the results are taken in."""
    job = Job(Case.parse(case), method, limit).in_form(results.matrix.as_printed)
    more["provenance"] = more.get("provenance", {}) | {"as_printed": job.as_printed}
    record = Record(case, method, limit, status, seconds, 1, (100.0, 100.0), tuple(points), **more)
    record.save(job.file(results.folder))


def row(table, start):
    """The texts of the row whose first cell starts so, with bold in brackets."""
    cells = next(row for block in table.blocks for row in block if row[0].text.startswith(start))
    return [f"[{cell.text}{cell.mark}]" if cell.bold else cell.text + cell.mark for cell in cells]


def test_a_method_table_has_the_papers_asterisks_bold_na_and_averages(results):
    add(results, "a2-16", "checker-mip", seconds=3)
    add(results, "a2-16", "epsilon-mip", FRONT[:1], "time_limit", 120)
    add(results, "a2-16", "box-mip", (), "memory_limit", 50)
    add(results, "a2-20", "checker-mip", seconds=5)
    table = catalogue.table("table3-darp-mip", results)
    assert row(table, "a2-16") == [
        *("a2-16", "[2*]", "[2]", "[3.00]", "[0.650]", "[1.000]"),
        *("1", "1", "120", "0.400", "Inf"),
        *("0m", "0", "50.0", "NA", "NA"),
        *("14*", "191", "0.553", "1.000"),
    ]
    assert row(table, "a2-20")[6:8] == ["not run", "not run"]
    assert row(table, "Avg")[:4] == ["Avg (1 of 13)", "2.0", "2.0", "3.0"]  # not a2-20
    assert "published" in table.header[-1][0]
    assert (table.data.status == "not run").sum() == 39 - 4
    assert "Partial: 4 of the 52 runs" in " ".join(table.notes)


def test_runs_within_the_noise_of_the_fastest_are_bold_too():
    times = {"first": 10, "tied": 11, "slow": 20}
    assert set(best({name: RunFigures(5, True, time) for name, time in times.items()})) == {
        "first",
        "tied",
    }


def test_a_table_takes_the_printed_runs_unless_the_folder_has_only_strengthened_ones(results):
    add(results.in_form(False), "a2-16", "checker-mip", seconds=1)
    table = catalogue.table("table3-darp-mip", Results.open(ROOT, results.folder))
    assert row(table, "a2-16")[3] == "[1.00]" and "not as printed" in " ".join(table.notes)
    add(results, "a2-16", "checker-mip", seconds=7)
    table = catalogue.table("table3-darp-mip", Results.open(ROOT, results.folder))
    assert row(table, "a2-16")[3] == "[7.00]" and "run as printed" in " ".join(table.notes)


def test_the_gains_of_strengthening_keep_runs_on_different_processors_apart(results):
    for case, seconds, cpu in (("a2-16", 2, "one"), ("a2-20", 8, "one"), ("a3-18", 99, "two")):
        add(
            results,
            case,
            "checker-mip",
            seconds=seconds,
            provenance={"cpu": cpu},
            statistics={"fragment_sets": 30},
        )
        add(
            results.in_form(False),
            case,
            "checker-mip",
            provenance={"cpu": "one"},
            statistics={"fragment_sets": 10},
        )
    add(results, "a4-16", "checker-mip", FRONT[:1], "time_limit", 120)
    add(results.in_form(False), "a4-16", "checker-mip")
    add(results, "a4-16", "sweep")
    table = catalogue.table("extra6-strengthening", results)
    alike, apart = ([cell.text for cell in block[1][1:]] for block in table.blocks)
    assert alike == ["3", "2", "3", "5", "6", "4.00", "3.00", "3", "0", "0"]
    assert (apart[0], apart[5]) == ("1", "99.00") and "different" in table.blocks[1][0][0].text


def test_if_no_run_completes_the_best_indicators_are_bold_as_printed():
    scores = {
        "one": RunFigures(5, hypervolume=0.6001, epsilon=1.2),
        "two": RunFigures(9, hypervolume=0.6003, epsilon=1.1),
        "none": RunFigures(0),
    }
    assert best(scores) == {
        "one": {"hypervolume"},
        "two": {"hypervolume", "epsilon"},
        "none": set(),
    }


def test_the_reference_set_is_the_union_of_the_runs_until_one_proves_the_front(results):
    add(results, "a2-16-0.1", "checker-mip", [(20, 50), (60, 10)], "time_limit")
    add(results, "a2-16-0.1", "epsilon-bp", [(20 - 1e-9, 50 + 1e-9), (50, 10)], "time_limit")
    assert row(catalogue.table("table5-eadarp", results), "a2-16-0.1")[-2:] == ["2", "0.600"]
    add(results, "a2-16-0.1", "sweep")
    assert row(catalogue.table("table5-eadarp", results), "a2-16-0.1")[-2:] == ["2*", "0.650"]


def test_points_on_the_front_are_counted_once_it_is_proven(results):
    add(results, "a2-16", "checker-mip", [(20, 50), (60, 10)], "time_limit")
    assert row(catalogue.table("table3-darp-mip", results), "a2-16")[1:3] == ["2", "NA"]
    add(results, "a2-16", "sweep")
    assert row(catalogue.table("table3-darp-mip", results), "a2-16")[1:3] == ["2", "1"]


def test_an_older_record_takes_the_reference_point_of_a_newer_one_or_is_flagged(results):
    add(results, "a2-16", "checker-mip")
    path = results.folder / "120s/a2-16/checker-mip-as-printed.json"
    stored = json.loads(path.read_text()) | {"reference_point": [100, 200]}
    del stored["version"]
    path.write_text(json.dumps(stored))
    table = catalogue.table("table3-darp-mip", results)
    assert table.data.hypervolume[0] == pytest.approx(0.725)
    assert "On a2-16, I_H does not compare" in " ".join(table.notes)
    assert "hypervolume" not in findings.conflicts(results).data
    add(results, "a2-16", "bobp")  # of another table
    table = catalogue.table("table3-darp-mip", results)
    assert table.data.hypervolume[0] == pytest.approx(0.65)
    assert "I_H does not compare" not in " ".join(table.notes)
    assert "hypervolume is 0.65" in findings.conflicts(results).data


def test_tables_and_the_status_name_a_case_that_was_run_on_two_kinds_of_processor(results):
    add(results, "a2-16", "checker-mip", provenance={"cpu": "one"})
    add(results, "a2-20", "checker-mip", provenance={"cpu": "two"})
    assert "processor" not in results.coverage()
    add(results, "a2-16", "box-mip", provenance={"cpu": "two"})
    for text in (results.coverage(), " ".join(catalogue.table("table3-darp-mip", results).notes)):
        assert "Times do not compare on a2-16:" in text


def test_profiles_cover_only_the_cases_that_every_started_method_ran(results):
    add(results, "a2-16", "checker-mip", seconds=3)
    add(results, "a2-16", "bobp", status="time_limit")
    add(results, "a2-20", "bobp")
    seconds = finishing_times(results, results.matrix.needs("fig07-profile-darp"))
    assert seconds.fillna(-1).to_dict("index") == {"a2-16": {"checker-mip": 3, "bobp": -1}}


def test_table_1_averages_the_bounds_of_all_sets_and_the_costs_of_those_with_a_plan(results):
    steps = [{"bound": 60, "cost": 100}, {"bound": 60, "cost": None}, {"bound": 90, "cost": 100}]
    add(results, "a3-18", "probe-plain", (), "time_limit", 30, 30, trace=[{"iterations": steps}])
    table = catalogue.table("table1-step1-bounds", results)
    assert row(table, "plain") == ["plain", "70.00", "100.00", "30.0%", "3", "2", "30.0"]
    assert row(table, "enhanced") == ["enhanced", "not run"]
    assert row(table, "plain, published")[1:4] == ["186.10", "310.46", "40.0%"]


def test_table_6_flags_a_point_that_the_paper_does_not_have(results):
    add(results, "a2-16-0.1", "sweep", [(294.27, 72.98), *A2_16[1:]])
    table = catalogue.table("table6-a2-16-points", results)
    assert row(table, "294") == ["294.27†", "72.98†", "not run", "not run"]
    assert "13 of the 14 published points" in table.notes[0]


@pytest.mark.parametrize(
    ("ours", "theirs_complete", "verdict"),
    [
        (RunFigures(14, True, 1, 0.5531, 1.0), True, "agrees"),
        (RunFigures(14, True, 1, 0.554, 1.0), True, "DISAGREES"),
        (RunFigures(14, True, 1, 0.573, 1.0), True, "DISAGREES"),
        (RunFigures(14, True, 1, 0.551, 1.0), True, "DISAGREES"),
        (RunFigures(13, True, 1, 0.553, 1.0), True, "DISAGREES"),
        (RunFigures(13, False, 1, 0.553, 1.0), True, "only theirs complete"),
        (RunFigures(15, True, 1, 0.553, 1.0), False, "only ours complete"),
        (None, True, "not run"),
    ],
)
def test_every_kind_of_disagreement_gets_its_verdict(ours, theirs_complete, verdict):
    assert comparison.verdict(ours, RunFigures(14, theirs_complete, 8, 0.553, 1.0)) == verdict


def test_the_comparison_has_every_published_run_and_marks_the_cells_that_differ(results):
    add(results, "a2-16", "checker-plain")
    table = catalogue.table("extra3-cell-by-cell", results)
    assert len(table.data) == 32 + 39 + 65 + 125 + 7 + 9
    assert row(table, "a2-16")[2:6] == ["2*†", "1.00", "0.650†", "1.000"]
    assert "points is 2 here, and 14 in the paper" in findings.conflicts(results).data
    assert set(table.data.conflict) > {""}  # some cells contradict themselves


def test_the_sweep_is_compared_with_the_quoted_complete_fronts(results):
    add(results, "a3-30", "sweep")
    expected = "parragh2009 on a3-30: it is complete with 31 points, of 2 on the front"
    assert expected in findings.conflicts(results).data


@pytest.mark.parametrize(
    ("case", "points", "check"),
    [
        ("a2-16-0.1", A2_16, "agrees"),
        ("a2-16-0.1", A2_16[:-1], "DISAGREES: points"),
        ("a2-16-0.1", [(z1 + 1, z2) for z1, z2 in A2_16], "DISAGREES: cost"),
        ("a2-16-0.1", [(z1 - 1, z2) for z1, z2 in A2_16], "below the listed cost"),
        ("a2-16", [(z1 - 1, z2) for z1, z2 in A2_16], "DISAGREES: cost"),
        ("a5-40", [(498.41, 0)], "newly closed"),
    ],
)
def test_an_exact_front_is_checked_against_published_counts_and_costs(case, points, check, results):
    add(results, case, "sweep", points)
    assert list(set(catalogue.table("extra1-exact-fronts", results).data.check) - {"not run"}) == [
        check
    ]


def test_the_papers_best_runs_complete_22_cases_in_81537_seconds(results):
    assert row(catalogue.table("extra1-exact-fronts", results), "Complete")[4:6] == [
        "22 of 38",
        "81537",
    ]


def test_the_observations_find_the_papers_own_two_examples():
    service, savings = (observations.bargain(A2_16, pays) for pays in (0, 1))
    assert (service.start, service.end, service.holds) == ((299.11, 65.15), (299.26, 51.73), True)
    assert (savings.start, savings.end, savings.holds) == ((345.51, 7.83), (337.84, 8.01), True)
    assert service.from_end == savings.from_end == 0


def test_the_observations_fail_on_a_straight_front_and_skip_one_cut_short(results):
    add(results, "a2-16", "sweep", [(step, 100 - step) for step in range(101)])
    add(results, "a2-20", "sweep", A2_16, "time_limit")
    table = catalogue.table("extra4-observations", results)
    assert row(table, "a2-20") == ["a2-20", "cut short"]
    assert row(table, "Holds on").count("0 of 1") == 4


def test_supported_points_are_those_on_the_convex_hull():
    front = [(0, 10), (1, 9), (2, 4), (4, 3), (6, 2), (7, 1.9), (12, 0)]
    assert findings.supported(front) == [(0, 10), (2, 4), (4, 3), (6, 2), (12, 0)]


def test_text_stays_text_in_latex_and_html():
    table = Table("B&P", [("", ["I_ε"])], [[[Cell("<b>5%_")]]], None)
    assert r"B\&P" in table.to_latex() and r"$I_\varepsilon$" in table.to_latex()
    assert r"5\%\_" in table.to_latex() and "&lt;b&gt;" in table._repr_html_()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_every_table_compiles_when_recorded_when_empty_and_on_generated_instances(tmp_path):
    miniature = settings.load(ROOT / "config" / "default.yaml")
    for section in ("table2", "table3", "table4", "table5"):
        miniature[section]["cases"] = ["g2-8"]
    sources = [Results.open(ROOT), Results.open(ROOT, tmp_path)]
    sources.append(Results.open(ROOT, tmp_path, miniature))
    tables = [catalogue.table(name, results) for results in sources for name in TABLES]
    for table in tables:
        widths = {sum(cell.span for cell in row) for block in table.blocks for row in block}
        assert widths == {sum(len(columns) for _, columns in table.header)}, table
    body = "\\clearpage\n".join(table.to_latex() for table in tables)
    head = r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}"
    (tmp_path / "all.tex").write_text(f"{head}\\begin{{document}}\n{body}\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "all.tex"]
    compiled = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert compiled.returncode == 0, compiled.stdout
