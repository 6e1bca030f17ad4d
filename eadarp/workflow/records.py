"""The compact record of a run: all that tables and figures need, and no instance data."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from eadarp.formats.files import write_text
from eadarp.problem.archive import Point
from eadarp.problem.errors import InputError
from eadarp.workflow.matrix import ONE_FORM, Job

RESULTS = ("complete", "infeasible", "unproven", "time_limit", "memory_limit")
"""The statuses that count as a result. An interrupted run or a failed solver does not."""

VERSION = 2
"""In a record of version 1, which names none, the reference point's L sums the ride limits."""

_ON_SCIP = ("step1", "step2", "charging", "first_plan", "milp")
WORK = {
    "sets": ("fragment_sets",),
    "step-2 solves": ("step2_calls", "charging_calls"),
    "LPs": ("lp_calls", *(f"{stage}_lps" for stage in _ON_SCIP)),
    "pricings": ("pricing_calls",),
    "tree nodes": ("nodes", *(f"{stage}_nodes" for stage in _ON_SCIP)),
}
"""The kinds of work that a run counts, and the statistics that add up to each."""


@dataclass(frozen=True)
class Record:
    case: str
    method: str
    time_limit: int
    """Seconds."""
    status: str
    seconds: float
    peak_memory_mb: float
    """Of the whole process, with the interpreter and its libraries."""
    reference_point: Point
    """The paper's (C, L), which normalises the hypervolume."""
    points: tuple[Point, ...]
    """(travel time, excess ride time), by rising travel time."""
    statistics: dict[str, Any] = field(default_factory=dict)
    provenance: dict[str, Any] = field(default_factory=dict)
    trace: Sequence[dict[str, Any]] = ()
    version: int = VERSION

    def __post_init__(self) -> None:
        if self.status not in RESULTS:
            raise ValueError(f"the status {self.status!r} is not that of a result")

    @property
    def complete(self) -> bool:
        return self.status in ("complete", "infeasible")

    @property
    def as_printed(self) -> bool:
        """Whether a method of the paper ran in its printed form. Older records are of the other."""
        return bool(self.provenance.get("as_printed"))

    @property
    def work(self) -> dict[str, int]:
        """The run's counts of each kind of ``WORK`` that it did."""
        counts = {
            kind: sum(self.statistics.get(key, 0) for key in keys) for kind, keys in WORK.items()
        }
        return {kind: count for kind, count in counts.items() if count}

    @property
    def processor(self) -> str:
        return str(self.provenance.get("cpu", "unknown"))

    def save(self, path: str | Path) -> None:
        """Write a line per field, atomically: a killed job leaves no half record."""
        lines = [
            f'"{key}": {json.dumps(value, separators=(",", ":"))}'
            for key, value in asdict(self).items()
        ]
        write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")

    @classmethod
    def load(cls, path: str | Path) -> Record:
        try:
            record = cls(**{"version": 1} | json.loads(Path(path).read_bytes()))
            travel_bound, excess_bound = record.reference_point
            return replace(
                record,
                reference_point=(travel_bound, excess_bound),
                points=tuple((travel, excess) for travel, excess in record.points),
                trace=tuple(record.trace),
            )
        except (TypeError, ValueError) as error:
            cause = f"this is not the record of a run ({error}); delete it and record the run again"
            raise InputError(cause, path, getattr(error, "lineno", None)) from None


def find(job: Job, folder: str | Path) -> Record | None:
    """The job's record, or None if it was not run."""
    path = Path(job.file(folder))
    if not path.exists():
        return None
    record = Record.load(path)
    held = replace(job, method=record.method, as_printed=record.as_printed).name
    if (record.case, held) != (str(job.case), job.name):
        raise InputError(f"it holds {held} on {record.case}, against its name", path)
    return record


def processor_notice(runs: Iterable[Record]) -> list[str]:
    """Sentences on the cases whose runs come from several kinds of processor, if there are any.

    Methods are ranked within one form, so each form counts by itself. The sweep goes with the
    printed form, if a case has that.
    """
    runs, groups = list(runs), defaultdict(list)
    printed = {run.case for run in runs if run.as_printed}
    for run in runs:
        form = run.case in printed if run.method in ONE_FORM else run.as_printed
        groups[run.case, form].append(run)
    mixed, apart = set(), 0
    for (case, _), own in groups.items():
        kinds = {run.processor for run in own if run.complete} or {run.processor for run in own}
        if len(kinds) > 1:
            mixed.add(case)
        apart += sum(run.processor not in kinds for run in own)
    names, notes = ", ".join(sorted(mixed)), []
    if mixed:
        notes.append(
            f"Times do not compare on {names}: the runs come from different kinds of processor."
        )
    if apart:
        notes.append(
            f"Of the runs that were cut short, {apart} come from another kind of processor than "
            "the complete runs of their case."
        )
    return notes


def coverage(jobs: Sequence[Job], folder: str | Path) -> str:
    """A text table of how many of these runs the folder holds, per method."""
    wanted, held, complete = Counter[str](), Counter[str](), Counter[str]()
    seconds_left, runs = 0, []
    for job in jobs:
        record = find(job, folder)
        runs += [record] if record else []
        wanted[job.name] += 1
        held[job.name] += record is not None
        complete[job.name] += record is not None and record.complete
        seconds_left += job.time_limit if record is None else 0
    row = "{:<30}{:>6}{:>10}{:>10}".format
    lines = [row("method", "runs", "recorded", "complete")]
    lines += [row(name, wanted[name], held[name], complete[name]) for name in sorted(wanted)]
    lines.append(f"{folder} holds {held.total()} of {len(jobs)} runs.")
    if seconds_left:
        lines.append(f"The time limits of the others add up to {seconds_left / 3600:.1f} hours.")
    return "\n".join(lines + processor_notice(runs))
