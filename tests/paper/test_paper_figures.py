"""The figures: drawn from the recorded run, and honest about what is missing from it."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.text import Text

import eadarp
from eadarp.paper import findings, gallery, search_figures, traces, walkthrough
from eadarp.paper.results import Results
from eadarp.paper.slider import RegionSlider
from eadarp.workflow.matrix import FIGURES, STUDIES, Case
from eadarp.workflow.records import Record

ROOT = Path(__file__).parents[2]
RECORDED = Results.open(ROOT)


def texts(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text))


def marked(ax, label):
    return [list(xy) for line in ax.lines if line.get_label() == label for xy in line.get_xydata()]


def run_of(name):
    (job,) = RECORDED.matrix.needs(name)
    return RECORDED.record(job) or pytest.skip(f"the run behind {name} is not recorded")


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_without_its_runs_says_not_run(name, tmp_path):
    assert "not run" in texts(gallery.figure(name, Results.open(ROOT, tmp_path)))


@pytest.mark.parametrize("name", FIGURES)
def test_every_axis_that_is_shown_states_its_unit(name):
    figure = gallery.figure(name, RECORDED)
    labels = [label for ax in figure.axes for label in (ax.get_xlabel(), ax.get_ylabel()) if label]
    assert all(re.search(r"\((min|s|ratio|share)\)|Passengers", label) for label in labels)
    assert labels or not any(ax.axison and len(ax.get_xticks()) for ax in figure.axes)


def searched(*steps):
    """A checker's run from one region that holds every plan. A step is (found, regions left)."""
    trace, regions = [], [[FAR_TOP, FAR_BOTTOM]]
    for found, left in steps:
        (top, bottom), regions = regions[-1], left
        step = {"top": top, "bottom": bottom, "found": found, "regions": left}
        trace.append(step | {"seconds": 1, "iterations": [], "finished": True})
    points = (tuple(trace[-1]["found"]),)
    return Record("g2-6", "checker-mip", 3, "time_limit", 3, 1, (9, 9), points, trace=trace)


FAR_TOP, FAR_BOTTOM, A, B, C = [0, 900], [900, 0], [50, 30], [60, 20], [55, 10]
STEPS = [
    (A, [[FAR_TOP, A], [A, FAR_BOTTOM]]),
    (B, [[FAR_TOP, A], [A, B], [B, FAR_BOTTOM]]),
    (C, [[FAR_TOP, A], [A, C], [C, FAR_BOTTOM]]),
]


def test_figure_4_shows_a_candidate_that_dominates_and_merges_or_says_that_there_is_none():
    figure = search_figures.checker_figure(searched(*STEPS))
    assert marked(figure.axes[0], "New") + marked(figure.axes[2], "New") == [B, C]
    assert marked(figure.axes[3], "Now dominated") == [B]
    assert marked(figure.axes[3], "Known") == [A, C] and "No candidate" not in texts(figure)
    figure = search_figures.checker_figure(searched(*STEPS[:2]))
    assert marked(figure.axes[0], "New") + marked(figure.axes[2], "New") == [A, B]
    assert "No candidate" in texts(figure)


def test_the_recorded_run_of_figure_4_has_a_step_that_merges_regions():
    assert traces.merging_step(run_of("fig04-checker-steps")) is not None


@pytest.mark.parametrize("name", ["fig02-region", "fig04-checker-steps", "fig05-region-times"])
def test_the_corners_of_a_first_region_that_holds_every_plan_stay_out_of_sight(name):
    ax = gallery.ILLUSTRATIONS[name](searched(*STEPS)).axes[0]
    assert ax.get_xlim()[0] > 40 and max(*ax.get_xlim(), *ax.get_ylim()) < 70


def test_the_slider_redraws_the_search_that_it_is_moved_to():
    stepper = RegionSlider(searched(*STEPS))
    slider, picture = stepper.children
    first, slider.value = bytes(picture.value), slider.min
    assert slider.max == 3 and bytes(picture.value) != first
    assert "image/png" in stepper._repr_mimebundle_()


def test_notebook_3_shows_a_merge_and_numbers_its_slider_and_its_table_alike(examples_dir):
    day = eadarp.read(examples_dir / "g3-9.txt", gamma=0.7)
    front = eadarp.solve(day, "checker-plain", as_printed=True)
    record = walkthrough.as_record(front, "g3-9-0.7")
    shown = RegionSlider(record).children[0].value
    line = walkthrough.regions_table(front).loc[shown]
    assert line["merges"] and traces.beaten(record, shown - 1)
    assert f"Region {shown} holds {line.outcome}" in texts(
        search_figures.search_figure(record, shown - 1)
    )
    notebook = (ROOT / "notebooks" / "03-select-and-check.ipynb").read_text()
    assert 'method=\\"checker-plain\\", as_printed=True' in notebook


def test_figure_6_shows_the_cheapest_point_below_the_known_ones():
    ax = gallery.ILLUSTRATIONS["fig06-epsilon"](run := run_of("fig06-epsilon")).axes[0]
    known, (new,) = marked(ax, "Known"), marked(ax, "New")
    assert new[0] == pytest.approx(run.points[len(known)][0])


def test_figure_9_draws_each_recorded_front():
    ax = gallery.figure("fig09-fronts-by-gamma", RECORDED).axes[0]
    for job in RECORDED.matrix.by_gamma("a2-16"):
        assert marked(ax, f"γ = {job.case.gamma}") == list(map(list, RECORDED.record(job).points))


@pytest.mark.parametrize("name", ["fig02-region", "fig04-checker-steps", "fig05-region-times"])
def test_a_checker_run_cut_short_in_its_first_region_is_drawn_as_such(name):
    ends = {"top": [1.0, 9.0], "bottom": [5.0, 0.0]}
    step = ends | {"seconds": 3, "iterations": [], "found": None, "finished": False, "regions": []}
    run = Record("g2-6", "checker-mip", 3, "time_limit", 3, 1, (9, 9), ((1, 9), (5, 0)))
    assert "cut short" in texts(gallery.ILLUSTRATIONS[name](replace(run, trace=[step])))


def test_the_same_records_give_the_same_bytes(tmp_path):
    for stem in ("one", "two"):
        gallery.save_figure(gallery.figure("fig03-fragment-edge", RECORDED), tmp_path / stem)
    assert (tmp_path / "one.pdf").read_bytes() == (tmp_path / "two.pdf").read_bytes()


def test_the_notebooks_findings_hold_up_with_nothing_recorded(tmp_path):
    empty = Results.open(ROOT, tmp_path)
    assert "**0 of the 38**" in findings.closed(empty).data
    assert findings.completions(empty)["cases run"].sum() == 0
    assert findings.steps(()).empty and findings.price_of_reserve({}).empty
    assert "No exact front" in texts(findings.price_of_service_figure({}))
    assert "No trade-off" in texts(findings.bargains_figure({}, Case("a2-16")))


def test_the_recorded_run_holds_no_stops_of_a_benchmark_instance_and_no_path():
    for path in (ROOT / "data" / "recorded").rglob("*.json"):
        record, text = Record.load(path), path.read_text()
        assert not re.search(r'"/\w+/', text), path
        assert Case.parse(record.case).generated or not re.search(r'"(node|window)"', text), path


def test_recorded_methods_agree_wherever_they_complete():
    jobs = [job for job in RECORDED.matrix.jobs() if job.method not in STUDIES]
    fronts = {}
    for job, run in RECORDED.records(jobs).items():
        if run.complete:
            values = [value for point in run.points for value in point]
            assert values == pytest.approx(fronts.setdefault(job.case, values), abs=1e-4), job
    assert fronts


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("notebooks/0*.ipynb")), ids=lambda path: path.stem
)
def test_a_notebook_to_read_is_committed_with_its_outputs_and_no_local_path(path):
    cells = [cell for cell in json.loads(path.read_text())["cells"] if cell["cell_type"] == "code"]
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert all(cell["execution_count"] for cell in cells)
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [each for each in outputs if "ename" in each or each.get("name") == "stderr"]
    assert str(ROOT) not in path.read_text()
