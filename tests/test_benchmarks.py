"""The benchmark's summary claims only what its records show."""

from pathlib import Path

from eadarp.paper.benchmarks import speed_ups, trial_table
from eadarp.paper.published import Published
from eadarp.workflow import settings
from eadarp.workflow.benchmark import Trial, measure
from eadarp.workflow.matrix import Case, Matrix
from eadarp.workflow.records import Record

ROOT = Path(__file__).parents[1]


def record(case, method, seconds=1.0, points=((1.0, 1.0),), status="complete"):
    return Record(case, method, 120, status, seconds, 200, (1, 1), points)


def test_a_trial_records_its_front_and_its_stages(tmp_path):
    measure(Trial("day-12-0.4", "sweep"), None, 120, 8000, tmp_path / "trial.json")
    saved = Record.load(tmp_path / "trial.json")
    assert saved.status == "complete"
    assert saved.points
    assert {"fragments_seconds", "bounds_seconds", "sweep_seconds"} <= saved.statistics.keys()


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


def test_a_speed_up_waits_for_every_rival(tmp_path):
    matrix = Matrix(settings.load(ROOT / "config" / "default.yaml"))
    jobs = [job for job in matrix.needs("extra3") if job.case == Case("a3-18")]
    for job in sorted(jobs, key=lambda job: job.method == "bobp"):
        assert speed_ups(matrix, tmp_path).empty
        seconds = {"sweep": 1, "bobp": 20}.get(job.method, 50)
        record("a3-18", job.method, seconds).save(job.file(tmp_path))
    assert list(speed_ups(matrix, tmp_path)["speed_up"]) == [20, 20]
