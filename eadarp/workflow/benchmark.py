"""The speed benchmarks: which trials there are, and how one is measured.

A trial is named ``<case>/<variant>``. The variant is a method, ``threads-N`` for the sweep on N
threads against one, ``weighted`` for the literature's single objective, ``fragments`` for all that
the sweep does to get its fragments, or ``compile`` for a first-ever start.
"""

import math
import os
import re
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eadarp.problem.errors import InputError

if TYPE_CHECKING:
    from eadarp.problem.front import Front

_PAIRS = 5
SCALING_VEHICLES = 4
"""Generated days grow longer, at one request per vehicle and hour."""


@dataclass(frozen=True)
class Trial:
    case: str
    variant: str

    def file(self, folder: str | Path) -> str:
        return f"{folder}/{self.case}/{self.variant}.json"

    @property
    def instance(self) -> str:
        return self._parts[0]

    @property
    def gamma(self) -> float | None:
        return self._parts[1]

    @property
    def threads(self) -> int:
        return int(self.variant.removeprefix("threads-")) if "threads" in self.variant else 1

    @property
    def _parts(self) -> tuple[str, float | None]:
        match = re.fullmatch(r"([abu]\d+-\d+|day-\d+)(?:-(0\.\d+))?", self.case)
        if match is None:
            raise InputError(f"{self.case!r} is not a case such as b2-16, u2-16-0.4 or day-24")
        return match[1], None if match[2] is None else float(match[2])

    def source(self, sources: Mapping[str, list[str]]) -> str | None:
        """The instance's file among those of each benchmark set. None for a generated day."""
        if self.instance.startswith("day"):
            return None
        names = [f"{self.instance}-{self.gamma}.txt", f"{self.instance}-0.7.txt"]
        wanted = [("type-a", names[1]), ("cordeau", f"{self.instance}.txt")]
        if self.gamma is not None:
            wanted = [(kind, name) for name in names for kind in ("type-a", "type-u", "type-r")]
        for kind, name in wanted:
            for path in sources[kind]:
                if Path(path).name == name:
                    return path
        raise InputError(f"no benchmark set holds the case {self.case}")


def trials(suite: Mapping[str, Any]) -> list[Trial]:
    """A suite's trials: each variant on each instance, at each gamma if it lists any."""
    gammas = ["" if gamma is None else f"-{gamma}" for gamma in suite.get("gammas", [None])]
    cases = [f"{name}{gamma}" for name in suite["cases"] for gamma in gammas]
    return [Trial(case, variant) for case in cases for variant in suite.get("variants", ["sweep"])]


def measure(trial: Trial, source: str | None, seconds: int, megabytes: int, output: Path) -> None:
    """Run a trial in this process, which must be a fresh one, and save its record."""
    with tempfile.TemporaryDirectory() as empty_cache:
        if trial.variant == "compile":
            os.environ["NUMBA_CACHE_DIR"] = empty_cache
        _measure(trial, source, seconds, megabytes, output)


def _measure(trial: Trial, source: str | None, seconds: int, megabytes: int, output: Path) -> None:
    import eadarp
    from eadarp.problem.front import Front
    from eadarp.run import Run
    from eadarp.solving.supervisor import supervise
    from eadarp.workflow.measure import summarise

    options: dict[str, Any] = {"gamma": trial.gamma, "battery": trial.gamma is not None}
    if source is None:
        requests = int(trial.instance.removeprefix("day-"))
        instance = eadarp.generate(SCALING_VEHICLES, requests, **options)
    else:
        instance = eadarp.read(source, **options)
    began = time.perf_counter()
    from eadarp.solving.warmup import load_kernels

    load_kernels()
    if trial.variant == "compile":
        front = Front("compile", "complete", time.perf_counter() - began, ())
    elif trial.variant == "fragments":
        from eadarp.sweep.method import needed_fragments, open_zones

        run = Run(seconds, megabytes * 2**20)
        listing = partial(needed_fragments, instance, open_zones(instance, run), run)
        stopped = supervise(listing, run, "fragments", False)
        status = stopped.status if stopped else "complete"
        front = Front("fragments", status, run.elapsed, (), dict(run.statistics))
    elif trial.variant == "weighted":
        weights = (1.0, 0.0) if trial.gamma is None else (0.75, 0.25)
        front = eadarp.solve_weighted(instance, weights, seconds, memory_limit=megabytes)
    elif trial.threads > 1:
        solve = partial(eadarp.solve, instance, "sweep", seconds, memory_limit=megabytes)
        front = _against_one_thread(solve, trial.threads)
    else:
        front = eadarp.solve(instance, trial.variant, seconds, memory_limit=megabytes)
    record = summarise(front, instance, trial.case, seconds)
    gap = {"open_share": front.gap.open_share} if front.gap else {}
    points = tuple((round(travel, 4), round(excess, 4)) for travel, excess in record.points)
    statistics = {key: value for key, value in record.statistics.items() if "calls" not in key}
    compact = replace(record, points=points, statistics=statistics | gap, trace=())
    replace(compact, method=trial.variant).save(output)


def _against_one_thread(solve: Callable[..., "Front"], threads: int) -> "Front":
    """The median run on these threads, with the median time on one. All must give one front.

    The two take turns, so that a busy spell of the machine slows both.
    """
    pairs = [(solve(threads=1), solve(threads=threads)) for _ in range(_PAIRS)]
    first, *others = ([plan.point for plan in front.plans] for front in chain(*pairs))
    for points in others:
        if len(points) != len(first) or max(map(math.dist, points, first), default=0) > 1e-4:
            raise RuntimeError(f"the runs on 1 and on {threads} threads gave different fronts")
    one, several = (
        sorted(fronts, key=lambda front: front.seconds)[_PAIRS // 2]
        for fronts in zip(*pairs, strict=True)
    )
    return replace(several, statistics={**several.statistics, "one_thread_seconds": one.seconds})
