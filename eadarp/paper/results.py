"""The records of one experiment, beside what was published."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import pandas as pd

from eadarp.indicators import epsilon_indicator, hypervolume, points_on_front
from eadarp.paper.published import Published, RunFigures
from eadarp.problem.archive import Point
from eadarp.workflow import records, settings
from eadarp.workflow.matrix import AS_PRINTED, ONE_FORM, Case, Job, Matrix
from eadarp.workflow.records import VERSION, Record

METHOD_TITLES = {
    "checker-plain": "Plain checker",
    "checker-mip": "Checker with MIP",
    "checker-dichotomic": "Dichotomic checker",
    "checker-hybrid": "Hybrid checker",
    "checker-bp": "Checker with B&P",
    "epsilon-mip": "ε with MIP",
    "epsilon-bp": "ε with B&P",
    "box-mip": "Balanced box with MIP",
    "box-bp": "Balanced box with B&P",
    "bobp": "BOBP",
    "sweep": "Sweep",
}


@dataclass(frozen=True)
class Results:
    matrix: Matrix
    folder: Path
    published: Published

    @classmethod
    def open(
        cls,
        root: str | Path,
        folder: str | Path = "data/recorded",
        config: Mapping[str, Any] | None = None,
    ) -> Results:
        """The records in ``folder``, under the repository ``root``. Default: the recorded run.

        Unless ``config`` names a form, the paper's methods are taken as printed. A folder that has
        them only strengthened, as earlier releases wrote it, is taken in that form.
        """
        config = config or settings.load(Path(root, "config/default.yaml"))
        names = {path.stem for path in Path(root, folder).glob("*/*/*.json")} - set(ONE_FORM)
        as_printed = not names or any(name.endswith(AS_PRINTED) for name in names)
        matrix = Matrix({"as_printed": as_printed, **config})
        return cls(matrix, Path(root, folder), Published(Path(root, "data/published")))

    def in_form(self, as_printed: bool) -> Results:
        """The same records, with the paper's methods taken as printed or strengthened."""
        return replace(self, matrix=self.matrix.in_form(as_printed))

    def record(self, job: Job) -> Record | None:
        return records.find(job, self.folder)

    def records(self, jobs: Iterable[Job]) -> dict[Job, Record]:
        """The records of those jobs that were run."""
        return {job: record for job in jobs if (record := self.record(job)) is not None}

    def coverage(self) -> str:
        return records.coverage(self.matrix.jobs(), self.folder)

    def exact_fronts(self) -> dict[Case, tuple[Point, ...]]:
        """The fronts that the sweep has proven."""
        runs = self.records(self.matrix.job(case) for case in self.matrix.cases())
        return {job.case: run.points for job, run in runs.items() if run.status == "complete"}

    def yardstick(self, case: Case | str) -> Record:
        """The record whose reference point scales every hypervolume of a case that was run."""
        for path in sorted(self.folder.glob(f"*/{case}/*.json")):
            if (run := Record.load(path)).version >= VERSION:
                break
        return run

    def outdated(self, case: Case | str) -> bool:
        """Whether a case's records all hold a reference point that is not the paper's."""
        return self.yardstick(case).version < VERSION

    def score(self, run: Record) -> RunFigures:
        """A run's score against its own points."""
        return score(run, run.points, run.complete, self.yardstick(run.case).reference_point)

    def scores(self, section: str) -> tuple[dict[Job, RunFigures], dict[Case, RunFigures]]:
        """The scores of a method table's runs, and of each case's reference set."""
        grid = self.records(self.matrix.grid(section))
        scores: dict[Job, RunFigures] = {}
        references = {}
        for case in self.matrix.cases(section):
            own = {job: run for job, run in grid.items() if job.case == case}
            runs = [*own.values(), *self.records([self.matrix.job(case)]).values()]
            if not runs:
                continue
            reference, proven = reference_set(runs), any(run.complete for run in runs)
            corner = self.yardstick(case).reference_point
            scores |= {job: score(run, reference, proven, corner) for job, run in own.items()}
            references[case] = RunFigures(
                points=len(reference),
                complete=proven,
                hypervolume=hypervolume(reference, corner) if reference else None,
            )
        return scores, references

    def conditions(self, jobs: Sequence[Job]) -> list[str]:
        """Notes that say what these runs are, and how many of them were made."""
        runs = self.records(jobs)
        limits = " or ".join(f"{limit:,}" for limit in sorted({job.time_limit for job in jobs}))
        machines = sorted({run.processor for run in runs.values()})
        where = f" ({'; '.join(machines)})" if machines else ""
        notes = [f"Our runs: one thread{where}, at most {limits} s each; times are wall times."]
        forms = {job.as_printed for job in jobs if job.method not in ONE_FORM}
        if forms == {True}:
            notes.append("The paper's methods run as printed.")
        elif forms == {False}:
            notes.append("The paper's methods run in our strengthened form, not as printed.")
        notes += records.processor_notice(runs.values())
        if len(runs) < len(jobs):
            notes.append(f"Partial: {len(runs)} of the {len(jobs)} runs behind it were made.")
        if any(job.case.generated for job in jobs):
            notes.append("Instances named g are generated, and are not the paper's.")
        return notes

    def hypervolume_notice(self, jobs: Sequence[Job]) -> list[str]:
        """A note on the cases whose hypervolumes are not on the paper's scale, if any."""
        cases = {run.case for run in self.records(jobs).values()}
        old = ", ".join(sorted(filter(self.outdated, cases)))
        notice = (
            f"On {old}, I_H does not compare with the published one: these older records scale it "
            "by the sum of the ride limits. One new run of a case, such as the sweep, mends that."
        )
        return [notice] if old else []


def reference_set(runs: Sequence[Record]) -> Sequence[Point]:
    """A proven front if there is one, or else the non-dominated points of all the runs."""
    for run in reversed(runs):
        if run.complete:
            return run.points
    points = np.array([point for run in runs for point in run.points]).reshape(-1, 2)
    # Two methods reach the same point with different rounding noise.
    kept = points[moocore.is_nondominated(points.round(5))] if len(points) else points
    return sorted((float(travel), float(excess)) for travel, excess in kept)


def score(run: Record, reference: Sequence[Point], proven: bool, corner: Point) -> RunFigures:
    """Rate a run against a reference set, ``proven`` or not, and the reference point ``corner``."""
    return RunFigures(
        points=len(run.points),
        complete=run.complete,
        seconds=run.seconds,
        hypervolume=hypervolume(run.points, corner) if run.points else None,
        epsilon=epsilon_indicator(run.points, reference) if run.points and reference else None,
        status=run.status,
        on_front=points_on_front(run.points, reference) if proven else None,
        work=run.work,
    )


def fully_run(jobs: Sequence[Job], made: Iterable[Job]) -> tuple[list[Case], list[str]]:
    """What can be compared fairly: the methods run at all, and the cases run by all of those."""
    done = {(job.case, job.method) for job in made if job in jobs}
    started = {method for _, method in done}
    methods = [method for method in dict.fromkeys(job.method for job in jobs) if method in started]
    cases = dict.fromkeys(job.case for job in jobs) if methods else {}
    return [case for case in cases if all((case, each) in done for each in methods)], methods


def finishing_times(results: Results, jobs: Sequence[Job]) -> pd.DataFrame:
    """Seconds by case and method, NaN if unfinished, over what was fully run."""
    runs = results.records(jobs)
    cases, methods = fully_run(jobs, runs)
    seconds = pd.DataFrame(np.nan, index=[str(case) for case in cases], columns=methods)
    for job, run in runs.items():
        if job.case in cases and run.complete:
            seconds.loc[str(job.case), job.method] = run.seconds
    return seconds
