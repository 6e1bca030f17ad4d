"""From a finished run to its record, and the runs of an own study's job."""

import resource
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import eadarp
from eadarp.indicators import reference_point
from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.solving.signals import held_signals, was_signalled
from eadarp.varying.variants import Settings, varied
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


def run_seeds(
    case: str,
    path: str,
    read_options: Mapping[str, Any],
    settings: Settings,
    options: Mapping[str, Any],
    runs: Sequence[tuple[int, str, str]],
) -> None:
    """Run one method on one case of a study, once for each seed.

    ``options`` are the arguments of ``eadarp.solve``. Each of the ``runs`` is a seed with the files
    for its result and its record.
    """
    for seed, result_file, record_file in runs:
        instance = read_case(case, path, read_options)  # anew, so that no run gains from another
        instance = varied(instance, settings) if settings else instance
        front = eadarp.solve(instance, seed=seed, **options)
        print(f"{case}, seed {seed}: {front.status}, {len(front.plans)} points", flush=True)
        if settings:
            front = replace(front, provenance=front.provenance | {"varied": dict(settings)})
        record = summarise(front, instance, case, options["time_limit"])
        with held_signals() as signals:
            front.save(result_file)
            record.save(record_file)
        if signals or was_signalled(front.statistics):
            raise KeyboardInterrupt


def _commit() -> str | None:
    try:
        answer = subprocess.run(["git", "rev-parse", "--short", "HEAD"], capture_output=True)
    except OSError:
        return None
    return answer.stdout.decode().strip() or None
