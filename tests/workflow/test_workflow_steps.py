"""The pieces that the workflow's jobs are made of: the matrix, records, settings and fetching."""

import hashlib
import io
import threading
import zipfile
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

import eadarp
from eadarp.paper.published import NOT_METHODS, Published
from eadarp.solving.registry import METHODS
from eadarp.workflow import fetch, records, settings
from eadarp.workflow.matrix import FIGURES, STUDIES, TABLES, Case, Job, Matrix
from eadarp.workflow.measure import summarise
from eadarp.workflow.records import Record
from eadarp.workflow.studies import run_study

ROOT = Path(__file__).parents[2]
DEFAULT, SCHEMA, SOURCES = (
    settings.load(ROOT / "config" / f"{name}.yaml") for name in ("default", "schema", "benchmarks")
)
RECORD = Record("g2-6", "sweep", 9, "complete", 0.5, 200, (90.0, 180.0), ((1 / 3, 2e-17),))


def test_the_default_matrix_is_the_papers_245_runs_in_both_forms_and_the_sweep_on_its_38_cases():
    published = Published(ROOT / "data" / "published").scores
    theirs = {(case, method) for _, case, method in published if method not in NOT_METHODS}
    jobs = [job for job in Matrix(DEFAULT).jobs() if job.method not in STUDIES]
    sweeps = {(case, "sweep") for case, _ in theirs}
    assert (len(theirs), len(sweeps), len(jobs)) == (245, 38, 528 + 15)
    jobs = [job for job in jobs if job.time_limit == 120]  # without the 15 longer runs
    assert {(job.case, job.method) for job in jobs if job.as_printed} == theirs
    assert {(job.case, job.method) for job in jobs} == theirs | sweeps
    assert {job.time_limit for job in jobs} == {120}


def test_the_paper_configuration_gives_each_run_its_published_limit():
    paper = settings.load(ROOT / "config" / "paper.yaml")
    matrix = Matrix(DEFAULT | paper | {"table2": DEFAULT["table2"] | paper["table2"]})
    limits = [{job.time_limit for job in matrix.grid(f"table{each}")} for each in (2, 3, 4, 5)]
    assert limits == [{7200}, {18000}, {18000}, {18000}]


def test_the_schema_admits_exactly_the_packages_methods():
    assert set(SCHEMA["$defs"]["table"]["properties"]["methods"]["items"]["enum"]) == set(METHODS)


def test_methods_and_cases_restrict_the_runs():
    jobs = Matrix(DEFAULT | {"methods": "sweep, bobp", "cases": ["a2-16", "a2-16-0.7"]}).selected()
    assert {(str(job.case), job.name) for job in jobs} == {
        ("a2-16", "sweep"),
        ("a2-16", "bobp"),
        ("a2-16", "bobp-as-printed"),
        ("a2-16-0.7", "sweep"),
    }
    jobs = Matrix(DEFAULT | {"methods": "bobp-as-printed"}).selected()
    assert {job.name for job in jobs} == {"bobp-as-printed"}


def test_the_papers_tables_and_figures_need_no_strengthened_run():
    names = [name for name in (*TABLES, *FIGURES) if not name.startswith("extra")]
    jobs = [job for name in names for job in Matrix(DEFAULT).needs(name)]
    assert {job.method for job in jobs if not job.as_printed} == {"sweep", "route"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"timelimit": 5}, "timelimit"),
        ({"time_limit": 0}, "time_limit"),
        ({"methods": "swep"}, "swep is not among"),
        ({"strengthened": ["sweep"]}, "strengthened: sweep is not among"),
        ({"table6": {"instance": "a9-99"}}, "no instance a9-99"),
        ({"table3": {"cases": ["a2-16"], "methods": ["simplex"]}}, "table3.methods"),
        ({"records": "nowhere"}, "nowhere is not a folder"),
        ({"illustrations": {"fig01": {"case": "a2-16", "method": "route"}}}, "fig01.case"),
    ],
)
def test_a_bad_setting_is_refused_by_name(change, message, monkeypatch):
    monkeypatch.chdir(ROOT)
    with pytest.raises(eadarp.InputError, match=message):
        settings.check(DEFAULT | change, SCHEMA, SOURCES["type-a"])


def test_a_record_keeps_full_precision(tmp_path):
    RECORD.save(tmp_path / "run.json")
    assert Record.load(tmp_path / "run.json") == RECORD


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:70], r"sweep.json, line \d+: this is not the record"),
        (lambda text: text.replace("complete", "interrupted"), "not that of a result"),
        (lambda text: text.replace("sweep", "bobp"), "against its name"),
        (lambda text: text.replace('nce": {}', 'nce": {"as_printed": true}'), "against its name"),
    ],
)
def test_a_damaged_record_is_never_read_as_a_result(damage, message, tmp_path):
    job = Job(Case("g2-6"), "sweep", 9)
    RECORD.save(path := Path(job.file(tmp_path)))
    path.write_text(damage(path.read_text()))
    with pytest.raises(eadarp.InputError, match=message):
        records.find(job, tmp_path)


def test_a_run_under_another_limit_is_not_taken_for_this_one(tmp_path):
    job = Job(Case("g2-6"), "sweep", 9)
    RECORD.save(job.file(tmp_path))
    assert "holds 1 of 2 runs" in records.coverage([job, replace(job, time_limit=10)], tmp_path)


def test_an_interrupted_run_gets_no_record():
    front = eadarp.Front("sweep", "interrupted", 1.0, (), {"reason": "solver failure: SCIP"})
    with pytest.raises(RuntimeError, match="solver failure"):
        summarise(front, eadarp.generate(1, 2, 1), "g1-2", 9)


def test_no_route_of_a_benchmark_instance_is_recorded():
    with pytest.raises(eadarp.InputError, match="benchmark data"):
        run_study("route", eadarp.generate(1, 2, 1), "a2-16", 9)


def test_the_regions_study_proves_each_region_of_the_front_empty_from_the_bottom_up():
    instance = eadarp.read(ROOT / "data/examples/g2-6.txt", battery=False)
    points = [list(point) for point in eadarp.solve(instance).points]
    study = run_study("regions", instance, "g2-6", 60)
    assert study.status == "complete" and not any(step["found"] for step in study.trace)
    assert [step["top"] for step in study.trace] == points[-2::-1]
    assert [step["bottom"] for step in study.trace] == points[:0:-1]


def test_a_misspelt_notebook_parameter_is_refused(tmp_path):
    from eadarp.workflow.notebooks import execute

    with pytest.raises(eadarp.InputError, match="no parameter time_limt"):
        execute(ROOT / "notebooks" / "solve.ipynb", tmp_path / "out.ipynb", {"time_limt": 1})


@pytest.fixture
def origin(tmp_path, monkeypatch):
    """A loopback server with an archive and two loose files, and the sources that name them."""
    monkeypatch.delenv("EADARP_DATA", raising=False)
    monkeypatch.delenv("EADARP_OFFLINE", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    served = tmp_path / "served"
    served.mkdir()
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("inner/one.txt", "first")
    contents = {"set.zip": packed.getvalue(), "one.txt": b"first", "two.txt": b"second"}
    for name, content in contents.items():
        (served / name).write_bytes(content)
    sums = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}/"
    zipped = {"archive": "set.zip", "sha256": sums.pop("set.zip"), "folder": "inner/"}
    yield served, {"url": url, "members": ["one.txt"], **zipped}, {"url": url, "files": sums}
    server.shutdown()
    server.server_close()


def test_archives_and_loose_files_are_downloaded(origin, tmp_path):
    _, zipped, loose = origin
    assert not fetch.at_hand("zipped", zipped, tmp_path)
    fetch.fetch("zipped", zipped, tmp_path)
    fetch.fetch("loose", loose, tmp_path)
    assert fetch.at_hand("zipped", zipped, tmp_path)
    assert (tmp_path / "zipped" / "one.txt").read_text() == "first"
    assert (tmp_path / "loose" / "two.txt").read_text() == "second"


@pytest.mark.parametrize(
    ("damage", "message"),
    [(lambda path: path.write_text("other"), "SHA-256"), (Path.unlink, "download failed.*404")],
)
def test_one_bad_file_leaves_nothing_unpacked(damage, message, origin, tmp_path):
    served, _, loose = origin
    damage(served / "two.txt")
    with pytest.raises(eadarp.InputError, match=f"{message}.*EADARP_DATA"):
        fetch.fetch("loose", loose, tmp_path)
    assert not (tmp_path / "loose").exists()


def test_offline_forbids_the_download(origin, tmp_path, monkeypatch):
    monkeypatch.setenv("EADARP_OFFLINE", "1")
    with pytest.raises(eadarp.InputError, match="forbids a download"):
        fetch.fetch("zipped", origin[1], tmp_path)


def test_a_supplied_folder_is_used_instead_of_the_download(origin, tmp_path, monkeypatch):
    monkeypatch.setenv("EADARP_DATA", str(tmp_path))
    with pytest.raises(eadarp.InputError, match=r"set\.zip: No such file"):
        fetch.fetch("zipped", origin[1], tmp_path)
    (origin[0] / "set.zip").rename(tmp_path / "set.zip")
    fetch.fetch("zipped", origin[1], tmp_path)
    assert (tmp_path / "zipped" / "one.txt").read_text() == "first"


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("type-a", 14),
        ("type-u", 42),
        ("type-r", 20),
        ("cordeau", 48),
        ("cordeau-laporte", 20),
        ("large", 2),
    ],
)
def test_each_benchmark_set_passes_its_checksums(name, count, benchmark_dir, tmp_path):
    fetch.fetch(name, SOURCES[name], tmp_path)
    fetched = list((tmp_path / name).iterdir())
    assert len(fetched) == count
    assert all(f.read_bytes() == (benchmark_dir / name / f.name).read_bytes() for f in fetched)
