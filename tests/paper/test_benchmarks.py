"""The benchmark's summary claims only what its records show."""

from dataclasses import replace
from pathlib import Path

import pytest

from eadarp.paper.benchmarks import against_published, rivals, speed_ups, trial_table, write_report
from eadarp.paper.published import Published
from eadarp.paper.search_benchmarks import search_table
from eadarp.solving import solve as solving
from eadarp.workflow import settings
from eadarp.workflow.benchmark import Trial, measure, trials
from eadarp.workflow.matrix import Case, Matrix
from eadarp.workflow.records import Record

ROOT = Path(__file__).parents[2]
MATRIX = Matrix(settings.load(ROOT / "config" / "default.yaml"))


def record(case, method, seconds=1.0, points=((1.0, 1.0),), status="complete"):
    return Record(case, method, 120, status, seconds, 200, (1, 1), points)


def test_a_trial_records_its_front_and_its_stages(tmp_path):
    measure(Trial("day-12-0.4", "sweep"), None, 120, 8000, tmp_path / "trial.json")
    saved = Record.load(tmp_path / "trial.json")
    assert saved.status == "complete"
    assert saved.points
    assert {"fragments_seconds", "bounds_seconds", "sweep_seconds"} <= saved.statistics.keys()


def test_a_search_is_scored_against_the_exact_front_and_the_best_known_cost(tmp_path):
    exact = ((10.0, 8.0), (12.0, 2.0), (14.0, 0.0))
    record("pr01", "sweep", points=exact).save(Trial("pr01", "sweep").file(tmp_path))
    found = record("pr01", "lns-10s", points=((11.0, 8.0), (13.0, 2.0)), status="unproven")
    found.save(Trial("pr01", "lns-10s").file(tmp_path))
    (tmp_path / "pr-best-known.csv").write_text("instance,travel_time\npr01,10\n")
    suites = {"one": {"search": True, "variants": ["lns-10s"], "cases": ["pr01", "pr02"]}}
    (row,) = search_table(suites, tmp_path, tmp_path).itertuples()
    assert (row.hypervolume_share, row.over_best_known) == (0.5, 0.1)


def test_the_report_takes_every_suite_and_record_of_the_repository(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    suites = settings.load("config/suites.yaml")["suites"]
    folders = (Path("data", name) for name in ("measured", "recorded", "published"))
    write_report(suites, *folders, tmp_path)
    assert "group-ride,day-centre,sweep,complete" in (tmp_path / "trials.csv").read_text()


def test_a_trial_of_threads_records_both_times(tmp_path):
    measure(Trial("day-12", "threads-2"), None, 120, 8000, tmp_path / "trial.json")
    saved = Record.load(tmp_path / "trial.json")
    assert saved.status == "complete"
    assert 0 < saved.statistics["one_thread_seconds"] != saved.seconds


def test_a_trial_of_threads_fails_if_the_fronts_differ(tmp_path, monkeypatch):
    solve = solving.solve

    def loses_a_point(*arguments, threads, **options):
        front = solve(*arguments, **options)
        return replace(front, plans=front.plans[threads - 1 :])

    monkeypatch.setattr(solving, "solve", loses_a_point)
    with pytest.raises(RuntimeError, match="different fronts"):
        measure(Trial("day-12", "threads-2"), None, 120, 8000, tmp_path / "trial.json")


def test_fronts_are_judged_against_the_published_optima(tmp_path):
    runs = {"b2-16": (309.41, "complete"), "b2-20": (300, "complete"), "b2-24": (500, "complete")}
    runs["b3-18"] = (500, "time_limit")
    for case, (travel, status) in runs.items():
        saved = record(case, "sweep", points=((travel, 0.0),), status=status)
        saved.save(Trial(case, "sweep").file(tmp_path))
    suites = {"some": {"cases": [*runs, "b3-24"]}}
    table = trial_table(suites, tmp_path, Published(ROOT / "data" / "published"))
    assert list(table["against_published"][:4]) == ["equals", "beats", "disagrees", "above"]
    assert table["status"][4] == "not run"


@pytest.mark.parametrize(
    ("status", "verdict"), [("time_limit", "no point"), ("infeasible", "disagrees")]
)
def test_a_run_without_a_point_has_no_cost_to_compare(tmp_path, status, verdict):
    record("b2-16", "sweep", points=(), status=status).save(Trial("b2-16", "sweep").file(tmp_path))
    suites = {"one": {"cases": ["b2-16"]}}
    table = trial_table(suites, tmp_path, Published(ROOT / "data" / "published"))
    assert list(table["against_published"]) == [verdict]


def test_the_fastest_rival_is_named_once_every_run_is_recorded(tmp_path):
    jobs = [job for job in MATRIX.in_form(False).needs("extra3") if job.case == Case("a3-18")]
    for job in sorted(jobs, key=lambda job: job.method == "bobp"):
        assert not list(rivals(MATRIX, tmp_path))
        seconds = {"sweep": 1, "bobp": 20}.get(job.method, 50)
        record("a3-18", job.method, seconds).save(job.file(tmp_path))
    assert list(rivals(MATRIX, tmp_path)) == [Trial("a3-18", "bobp")]


def test_a_speed_up_needs_a_slow_complete_rival_on_the_same_processor(tmp_path):
    changes = {
        "a2-16": {"seconds": 20},
        "a2-20": {"seconds": 80},
        "a2-24": {"seconds": 9},
        "a3-18": {"seconds": 120, "status": "time_limit"},
        "a3-24": {"seconds": 50, "provenance": {"cpu": "another"}},
    }
    against = [Trial(case, "bobp") for case in [*changes, "a3-30"]]
    for case, change in changes.items():
        replace(record(case, "bobp"), **change).save(Trial(case, "bobp").file(tmp_path))
        record(case, "sweep").save(Trial(case, "sweep").file(tmp_path))
    found = speed_ups(against, tmp_path).set_index("case")["speed_up"].dropna()
    assert found.to_dict() == {"a2-16": 20, "a2-20": 80, "geometric mean": 40}


def test_the_suites_hold_every_rival_of_the_recorded_run():
    suites = settings.load(ROOT / "config" / "suites.yaml")["suites"].values()
    named = set(rivals(MATRIX, ROOT / "data" / "recorded"))
    assert named
    assert named <= {trial for suite in suites for trial in trials(suite)}


def test_each_published_weighted_result_is_a_trial_and_is_placed_against_its_bounds(tmp_path):
    suite = {"results": ROOT / "data" / "published" / "bongiovanni-type-u.csv", "seconds": 9}
    assert len(set(trials(suite))) == 117
    for visits, cost in ((1, 78.0), (2, 78.0), (3, 78.16)):
        trial = Trial("u3-30-0.7", f"visits-{visits}-9s")
        assert trial.read_options(None)["station_visits"] == visits
        record(trial.case, trial.variant, points=((cost, cost),)).save(trial.file(tmp_path))
    places = against_published(suite, tmp_path).against_published.dropna()
    assert list(places) == ["below the lower bound", "within the gap", "equals"]
