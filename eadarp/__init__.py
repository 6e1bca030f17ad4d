"""Exact trade-off fronts for the bi-objective electric autonomous dial-a-ride problem."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eadarp.amending.amendment import amend
    from eadarp.checks.verification import Violation, verify
    from eadarp.diagnosing.diagnosis import Diagnosis, diagnose
    from eadarp.formats.generator import generate
    from eadarp.formats.reading import read
    from eadarp.formats.result import load_front
    from eadarp.formats.tables.bookings import from_tables
    from eadarp.formats.town import generate_town
    from eadarp.models.own_constraint import Routing
    from eadarp.problem.booking import Booking
    from eadarp.problem.errors import InputError, InputWarning
    from eadarp.problem.fleet import Break, Charger, Vehicle
    from eadarp.problem.front import Front
    from eadarp.problem.instance import Battery, Instance
    from eadarp.problem.plan import Plan, Route, Stop
    from eadarp.scoring.comparison import Score
    from eadarp.scoring.library import best_known
    from eadarp.scoring.score import score
    from eadarp.solving.own_method import MethodRun
    from eadarp.solving.solve import solve, solve_weighted
    from eadarp.solving.timetables import read_timetable
    from eadarp.time_shares import TimeShares
    from eadarp.varying.table import WhatIf
    from eadarp.varying.what_if import what_if

__all__ = [
    "Battery",
    "Booking",
    "Break",
    "Charger",
    "Diagnosis",
    "Front",
    "InputError",
    "InputWarning",
    "Instance",
    "MethodRun",
    "Plan",
    "Route",
    "Routing",
    "Score",
    "Stop",
    "TimeShares",
    "Vehicle",
    "Violation",
    "WhatIf",
    "amend",
    "best_known",
    "diagnose",
    "from_tables",
    "generate",
    "generate_town",
    "load_front",
    "read",
    "read_timetable",
    "score",
    "solve",
    "solve_weighted",
    "verify",
    "what_if",
]

# Names are imported on first use: the solvers take seconds to load, and `--help` needs none.
_HOMES = {
    "diagnosing.diagnosis": ("Diagnosis", "diagnose"),
    "problem.errors": ("InputError", "InputWarning"),
    "formats.tables.bookings": ("from_tables",),
    "formats.reading": ("read",),
    "formats.result": ("load_front",),
    "problem.fleet": ("Break", "Charger", "Vehicle"),
    "problem.booking": ("Booking",),
    "problem.front": ("Front",),
    "formats.generator": ("generate",),
    "formats.town": ("generate_town",),
    "problem.instance": ("Battery", "Instance"),
    "problem.plan": ("Plan", "Route", "Stop"),
    "solving.solve": ("solve", "solve_weighted"),
    "time_shares": ("TimeShares",),
    "amending.amendment": ("amend",),
    "solving.timetables": ("read_timetable",),
    "solving.own_method": ("MethodRun",),
    "models.own_constraint": ("Routing",),
    "scoring.comparison": ("Score",),
    "scoring.library": ("best_known",),
    "scoring.score": ("score",),
    "checks.verification": ("Violation", "verify"),
    "varying.table": ("WhatIf",),
    "varying.what_if": ("what_if",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("eadarp")
    if name == "plots":
        return import_module("eadarp.plots")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"eadarp.{module}"), name)
    raise AttributeError(f"module 'eadarp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "plots"]
