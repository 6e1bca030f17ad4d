"""The speed benchmarks: which trials there are, and how one is measured.

A trial is named ``<case>/<variant>``. The variant is a method, ``threads-N`` for the sweep on N
threads against one, ``weighted`` for the literature's single objective, ``fragments`` for all that
the sweep does to get its fragments, or ``compile`` for a first-ever solve. ``beside-ortools`` is
``weighted`` with OR-Tools on a second core, and ``lns-unlimited`` the search until it ends by
itself. ``fewest`` is the default solve with the fewest vehicles, and ``visits-N`` is ``weighted``
with N visits to each station. ``cheapest-N`` has the weights 1 and 0, and the seed N. A suffix such
as ``-60s`` sets the time limit. A case of booking tables may end in ``-nobattery``. Such a case, or
a generated one, may end in ``-costs`` for ``RATES``.
"""

import csv
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

from eadarp.formats.cases import benchmark_files
from eadarp.problem.errors import InputError

if TYPE_CHECKING:
    from eadarp.problem.front import Front
    from eadarp.problem.instance import Instance

_PAIRS = 5
_SMALL_DAYS = ("day-centre", "group-of-equals", "school-stops")
_PRICED_DAYS = ("day-cost", "duty-cost")
RATES = {"cost_per_day": 60.0, "cost_per_duty_hour": 30.0, "cost_per_driving_hour": 15.0}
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
    def kind(self) -> str:
        """The variant without its seconds."""
        return re.sub(r"-\d+s$", "", self.variant)

    @property
    def visits(self) -> int | None:
        """The visits that each station allows, if the variant sets them."""
        return int(self.kind.removeprefix("visits-")) if self.kind.startswith("visits-") else None

    @property
    def seed(self) -> int:
        return int(self.kind.removeprefix("cheapest-")) if self.kind.startswith("cheapest-") else 0

    @property
    def weights(self) -> tuple[float, float] | None:
        """Those of a weighted variant: the literature's, which for the DARP count travel alone."""
        if self.kind.startswith("cheapest-"):
            return 1.0, 0.0
        if self.kind not in ("weighted", "beside-ortools") and self.visits is None:
            return None
        return (1.0, 0.0) if self.gamma is None and not self.tables else (0.75, 0.25)

    def seconds(self, suites: Mapping[str, Any]) -> int:
        if self.kind != self.variant:
            return int(self.variant.removeprefix(f"{self.kind}-")[:-1])
        return int(suites["longer_or_shorter"].get(self.variant, suites["time_limit"]))

    @property
    def _parts(self) -> tuple[str, float | None]:
        names = r"(?:cordeau-)?[abu]\d+-\d+|pr\d+|day-\d+|town-\d+|\d+-[a-z-]+"
        names = "|".join([names, *_SMALL_DAYS, *_PRICED_DAYS, r"full-\d+"])
        if (match := re.fullmatch(rf"({names})(?:-(0\.\d+))?(?:-costs)?", self.case)) is None:
            raise InputError(f"{self.case!r} is not a case such as b2-16, u2-16-0.4 or day-24")
        return match[1], None if match[2] is None else float(match[2])

    @property
    def tables(self) -> Path | None:
        """The folder of a case that is booking tables. An operator's days are not downloaded."""
        if self.case in _SMALL_DAYS:
            return Path("tests/faults", self.case)
        if self.case in _PRICED_DAYS:
            return Path("tests/fleets", self.case)
        day = re.sub("-(nobattery|costs)$", "", self.case)
        operators = Path(os.environ.get("EADARP_DATA", "data/benchmarks"), "days", day)
        return operators if self.case[0].isdigit() else None

    @property
    def at_hand(self) -> bool:
        return self.tables is None or self.tables.is_dir()

    def source(self, sources: Mapping[str, list[str]]) -> str | None:
        """The instance's file among those of each benchmark set. None if it has no such file."""
        if self.tables or self.instance.startswith(("day", "town", "full")):
            return None
        for kind, name in benchmark_files(self.instance, self.gamma):
            for path in sources[kind]:
                if Path(path).name == name:
                    return path
        raise InputError(f"no benchmark set holds the case {self.case}")

    def read_options(self, source: str | None) -> dict[str, Any]:
        """The arguments of ``eadarp.read`` that make this case of its file."""
        if self.gamma is None:
            return {"battery": False}
        large = source is not None and Path(source).parent.name == "large"
        return {"gamma": self.gamma, "station_visits": "unlimited" if large else self.visits}

    def read(self, source: str | None) -> "Instance":
        day = self._as_given(source)
        if not self.case.endswith("-costs"):
            return day
        rates: dict[str, Any] = RATES
        return replace(day, vehicles=tuple(replace(vehicle, **rates) for vehicle in day.own))

    def _as_given(self, source: str | None) -> "Instance":
        import eadarp

        options = self.read_options(source)
        if self.tables:
            return eadarp.read(self.tables, battery=not self.case.endswith("-nobattery"))
        if source is not None:
            return eadarp.read(source, **options)
        kind, requests = self.instance.split("-")
        if kind in ("town", "full"):
            return eadarp.generate_town(
                int(requests), fleet="full" if kind == "full" else "uniform"
            )
        return eadarp.generate(SCALING_VEHICLES, int(requests), **options)


def trials(suite: Mapping[str, Any]) -> list[Trial]:
    """A suite's trials: each variant on each instance, at each gamma if it lists any.

    A suite with ``results`` has instead a trial for each row of that file of published results.
    """
    if "results" in suite:
        return list(published_trials(suite))
    gammas = ["" if gamma is None else f"-{gamma}" for gamma in suite.get("gammas", [None])]
    cases = [f"{name}{gamma}" for name in suite["cases"] for gamma in gammas]
    return [Trial(case, variant) for case in cases for variant in suite.get("variants", ["sweep"])]


def published_trials(suite: Mapping[str, Any]) -> dict[Trial, dict[str, str]]:
    """The rows of a suite's file of published ``results``, by the trials that repeat them."""
    with Path(suite["results"]).open(encoding="utf-8", newline="") as rows:
        return {
            Trial(
                f"{row['instance']}-{row['gamma']}",
                f"visits-{row['station_visits']}-{suite['seconds']}s",
            ): row
            for row in csv.DictReader(rows)
        }


def measure(trial: Trial, source: str | None, seconds: int, megabytes: int, output: Path) -> None:
    """Run a trial in this process, which must be a fresh one, and save its record."""
    with tempfile.TemporaryDirectory() as empty_cache:
        if trial.variant == "compile":
            os.environ["NUMBA_CACHE_DIR"] = empty_cache
        _measure(trial, source, seconds, megabytes, output)


def _measure(trial: Trial, source: str | None, seconds: int, megabytes: int, output: Path) -> None:
    import eadarp
    from eadarp.problem.front import Front
    from eadarp.workflow.measure import summarise

    instance, began = trial.read(source), time.perf_counter()
    if trial.variant == "compile":
        eadarp.solve(instance)
        front = Front("compile", "complete", time.perf_counter() - began, ())
    elif trial.variant == "fragments":
        front = _list_fragments(instance, seconds, megabytes)
    elif weights := trial.weights:
        solve = partial(
            eadarp.solve_weighted,
            instance,
            weights,
            seconds,
            memory_limit=megabytes,
            seed=trial.seed,
        )
        beside = trial.kind == "beside-ortools"
        front = _beside_rival(solve, str(source), seconds) if beside else solve()
    elif trial.threads > 1:
        solve = partial(eadarp.solve, instance, "sweep", seconds, memory_limit=megabytes)
        front = _against_one_thread(solve, trial.threads)
    elif trial.kind == "fewest":
        front = eadarp.solve(
            instance, "sweep", seconds, memory_limit=megabytes, fewest_vehicles=True
        )
    elif trial.kind == "lns-unlimited":
        front = eadarp.solve(instance, "lns", memory_limit=megabytes)
    else:
        front = eadarp.solve(instance, trial.kind, seconds, memory_limit=megabytes)
    if (first := front.statistics.get("first_plan_seconds")) is not None:
        # All that the process did outside the run's clock counts, the final checks too.
        outside = time.time() - psutil.Process().create_time() - front.seconds
        front.statistics["first_plan_from_start"] = first + outside
    record = summarise(front, instance, trial.case, seconds)
    points = tuple((round(travel, 4), round(excess, 4)) for travel, excess in record.points)
    statistics = {key: value for key, value in record.statistics.items() if "calls" not in key}
    compact = replace(record, points=points, statistics=statistics | _figures(front), trace=())
    replace(compact, method=trial.variant).save(output)


def _figures(front: "Front") -> dict[str, float]:
    """What a record's points do not tell: the gaps, and figures of the front's first plan."""
    from eadarp.problem.plan import route_nodes, vehicles_used

    figures = {"open_share": front.gap.open_share} if front.gap else {}
    if not front.plans or (day := front.instance) is None:
        return figures
    if (gap := front.proven_gap) is not None:
        figures["proven_gap"] = gap
    plan, last = front.plans[0], 0
    for route in plan.routes:
        for node, stop in zip(route_nodes(day, route), route.stops, strict=True):
            last += node < day.n_requests and bool(stop.time > day.latest[node] - 1 / 60)
    return figures | {
        "vehicles": vehicles_used(day, plan),
        "last_second_share": last / day.n_requests,
    }


def _list_fragments(instance: "Instance", seconds: int, megabytes: int) -> "Front":
    from eadarp.problem.front import Front
    from eadarp.run import Run
    from eadarp.solving.proofs import SweepProof
    from eadarp.solving.supervisor import supervise

    run = Run(seconds, megabytes * 2**20)
    listing = SweepProof(instance, run).list_fragments
    stopped = supervise(listing, run, "fragments", False)
    status = stopped.status if stopped else "complete"
    return Front("fragments", status, run.elapsed, (), dict(run.statistics))


def _beside_rival(solve: Callable[[], "Front"], source: str, seconds: int) -> "Front":
    """Its statistics gain the travel time of OR-Tools' plan, if that has one which verifies."""
    from eadarp.checks.verification import verify
    from eadarp.lns.search import Search
    from eadarp.run import Run

    if find_spec("ortools") is None:
        raise InputError("this trial needs OR-Tools: install the extra `benchmark`")
    command = [sys.executable, "-m", "eadarp.workflow.rival", source, str(seconds)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as rival:
        front, printed = solve(), rival.communicate()[0]
    assert front.instance is not None
    if (paths := json.loads(printed)) is not None:
        plan = Search(front.instance, Run()).schedule(paths)
        if plan is None or verify(front.instance, plan):
            raise RuntimeError("the plan of OR-Tools breaks a rule")
        front.statistics["rival_cost"] = plan.travel_time
    return front


def _against_one_thread(solve: Callable[..., "Front"], threads: int) -> "Front":
    """The median run on these threads, with the median time on one. All must give one front.

    The two take turns, so that a busy spell of the machine slows both.
    """
    pairs = [(solve(threads=1), solve(threads=threads)) for _ in range(_PAIRS)]
    first, *others = ([plan.point for plan in front.plans] for front in chain(*pairs))
    for points in others:
        if len(points) != len(first) or max(map(math.dist, points, first), default=0) > 1e-4:
            ends = [(repr(front), front.statistics.get("reason")) for front in chain(*pairs)]
            raise RuntimeError(f"1 and {threads} threads gave different fronts: {ends}")
    one, several = (
        sorted(fronts, key=lambda front: front.seconds)[_PAIRS // 2]
        for fronts in zip(*pairs, strict=True)
    )
    return replace(several, statistics={**several.statistics, "one_thread_seconds": one.seconds})
