"""From a finished run to its record."""

import resource
import subprocess
import sys
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import eadarp
from eadarp.indicators import reference_point
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.workflow.matrix import Case
from eadarp.workflow.records import RESULTS, Record


def read_case(case: str, path: str, options: Mapping[str, Any] | None = None) -> Instance:
    """Read a file with these arguments of ``eadarp.read``, or else as the case's name says."""
    if options is not None:
        return eadarp.read(path, **options)
    gamma = Case.parse(case).gamma
    return eadarp.read(path, gamma=gamma, battery=gamma is not None)


def summarise(front: Front, instance: Instance, case: str, time_limit: int) -> Record:
    """The record of a run in this process. It raises if the run is no result, to fail the job."""
    if front.status not in RESULTS:
        raise RuntimeError(f"{front.method} on {case} was cut off: {front.statistics['reason']}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Record(
        case=case,
        method=front.method,
        time_limit=time_limit,
        status=front.status,
        seconds=front.seconds,
        peak_memory_mb=round(peak / (2**20 if sys.platform == "darwin" else 2**10)),
        reference_point=reference_point(instance),
        points=tuple(plan.point for plan in front.plans),
        statistics=dict(front.statistics),
        provenance={
            **front.provenance,
            "commit": _commit(),
            "date": datetime.now(UTC).date().isoformat(),
        },
        trace=front.trace,
    )


def _commit() -> str | None:
    try:
        answer = subprocess.run(["git", "rev-parse", "--short", "HEAD"], capture_output=True)
    except OSError:
        return None
    return answer.stdout.decode().strip() or None
