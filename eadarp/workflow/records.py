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
    """A sentence that names the cases whose runs come from several kinds of processor, if any.

    Methods are ranked within one form, so each form counts by itself. The sweep goes with the
    printed form, if a case has that.
    """
    runs, processors = list(runs), defaultdict(set)
    printed = {run.case for run in runs if run.as_printed}
    for run in runs:
        form = run.case in printed if run.method in ONE_FORM else run.as_printed
        processors[run.case, form].add(run.processor)
    mixed = ", ".join(sorted({case for (case, _), kinds in processors.items() if len(kinds) > 1}))
    notice = f"Times do not compare on {mixed}: the runs come from different kinds of processor."
    return [notice] if mixed else []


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
