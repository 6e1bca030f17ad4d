"""The experiment matrix: which runs a configuration asks for, and what needs each."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from eadarp.problem.errors import InputError

PROBES = ("probe-enhanced", "probe-plain")
STUDIES = (*PROBES, "regions", "route")
"""Runs that stand where a method would, and serve one table or picture."""

ONE_FORM = ("sweep", "lns", "route")
"""The runs that are not of the paper's methods. All others are as printed or strengthened."""
AS_PRINTED = "-as-printed"
"""Ends the name of a run in the printed form."""

METHOD_TABLES = {
    "table2-enhancements": "table2",
    "table3-darp-mip": "table3",
    "table4-darp-bp": "table4",
    "table5-eadarp": "table5",
}
"""The tables that compare methods, and their sections of the configuration."""
LONGER_RUNS = "extra7"
"""The section of the configuration that gives the methods on the MILP more time."""

TABLES = (
    "table1-step1-bounds",
    *METHOD_TABLES,
    "table6-a2-16-points",
    "extra1-exact-fronts",
    "extra3-cell-by-cell",
    "extra4-observations",
    "extra5-claims",
    "extra6-strengthening",
    "extra7-milp-rivals",
)
FIGURES = (
    "fig01-fragments",
    "fig02-region",
    "fig03-fragment-edge",
    "fig04-checker-steps",
    "fig05-region-times",
    "fig06-epsilon",
    "fig07-profile-darp",
    "fig08-profile-eadarp",
    "fig09-fronts-by-gamma",
    "fig10-balanced-box",
    "extra2-all-fronts",
)


@dataclass(frozen=True)
class Case:
    """An instance at one gamma (``a2-16-0.4``), or without a battery (``a2-16``)."""

    instance: str
    gamma: float | None = None

    @classmethod
    def parse(cls, name: str) -> Case:
        match = re.fullmatch(r"([ag]\d+-\d+)(?:-([01](?:\.\d+)?))?", name)
        if match is None:
            raise InputError(f"{name!r} is not a case such as a2-16 or a2-16-0.4")
        return cls(match[1], None if match[2] is None else float(match[2]))

    def __str__(self) -> str:
        return self.instance if self.gamma is None else f"{self.instance}-{self.gamma:g}"

    @property
    def generated(self) -> bool:
        """Whether this is one of our examples, and not from the benchmark."""
        return self.instance.startswith("g")

    def file(self, benchmarks: str) -> str:
        if self.generated:
            return f"data/examples/{self.instance}.txt"
        return f"{benchmarks}/type-a/{self.instance}-0.7.txt"


@dataclass(frozen=True)
class Job:
    """One run. Its limit and its form are part of its file's name, so that no two kinds mix."""

    case: Case
    method: str
    time_limit: int
    """Seconds."""
    as_printed: bool = False

    @classmethod
    def parse(cls, case: str, name: str, time_limit: int) -> Job:
        """The run of this ``name``, such as ``checker-mip-as-printed``."""
        method = name.removesuffix(AS_PRINTED)
        return cls(Case.parse(case), method, time_limit, method != name)

    @property
    def name(self) -> str:
        return self.method + AS_PRINTED * self.as_printed

    def in_form(self, as_printed: bool) -> Job:
        """The same run as printed or strengthened. A method with one form stays as it is."""
        return replace(self, as_printed=as_printed and self.method not in ONE_FORM)

    def file(self, folder: str | Path) -> str:
        return f"{folder}/{self.time_limit}s/{self.case}/{self.name}.json"


class Matrix:
    """The runs of a configuration that has passed ``config/schema.yaml``."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self.config = config
        self.as_printed = bool(config.get("as_printed", True))
        """The form of the paper's methods that the tables and figures are made from."""

    def in_form(self, as_printed: bool) -> Matrix:
        return Matrix({**self.config, "as_printed": as_printed})

    def cases(self, section: str | None = None) -> list[Case]:
        """The cases of one method table, or of all four."""
        sections = [section] if section else METHOD_TABLES.values()
        names = [name for key in sections for name in self.config[key]["cases"]]
        cases = dict.fromkeys(map(Case.parse, names))
        return sorted(cases, key=lambda case: (case.gamma or 0, case.instance))

    def time_limit(self, section: str) -> int:
        return int(self.config[section].get("time_limit", self.config["time_limit"]))

    def grid(self, section: str) -> list[Job]:
        """Every method of a table on each of its cases."""
        methods = self.config[section]["methods"]
        return [self.job(case, each, section) for case in self.cases(section) for each in methods]

    def job(self, case: Case, method: str = "sweep", section: str | None = None) -> Job:
        """A run under the time limit of a table's section, or else under the general one."""
        limit = self.time_limit(section) if section else int(self.config["time_limit"])
        return Job(case, method, limit).in_form(self.as_printed)

    def strengthened(self, jobs: Iterable[Job]) -> list[Job]:
        """The strengthened form of these runs, for the methods that are compared in both forms."""
        wanted = self.config.get("strengthened")
        return [
            job.in_form(False)
            for job in jobs
            if job.method not in ONE_FORM and (wanted is None or job.method in wanted)
        ]

    def by_gamma(self, instance: str) -> list[Job]:
        return [self.job(Case(instance, gamma)) for gamma in self.config["gammas"]]

    def needs(self, name: str) -> list[Job]:
        """The runs that a table or figure is made from."""
        config, key = self.config, name.split("-")[0]
        if name in METHOD_TABLES:  # the sweep supplies the indicators' reference set
            return self.grid(key) + [self.job(case) for case in self.cases(key)]
        if key in config["illustrations"]:
            source = config["illustrations"][key]
            return [self.job(Case.parse(source["case"]), source["method"])]
        match key:
            case "table1":
                case = Case.parse(config[key]["case"])
                return [self.job(case, probe, key) for probe in PROBES]
            case "table6":
                return self.by_gamma(config[key]["instance"])
            case "fig07":
                return self.grid("table3") + self.grid("table4")
            case "fig08":
                return self.grid("table5")
            case "fig09":
                return [job for each in config[key]["instances"] for job in self.by_gamma(each)]
            case "extra3":
                return _unique(job for table in METHOD_TABLES for job in self.needs(table))
            case "extra5":
                sources = ("table1", "table6", "fig05", "extra3")
                jobs = [job for source in sources for job in self.needs(source)]
                return _unique([*jobs, *self.strengthened(jobs), *self.needs(LONGER_RUNS)])
            case "extra7":
                return self.grid(key) + [self.job(case) for case in self.cases(key)]
            case "extra6":
                ours = self.strengthened(self.needs("extra3"))
                printed = [job.in_form(True) for job in ours]
                return _unique([*printed, *ours, *(self.job(job.case) for job in ours)])
            case "extra1" | "extra2" | "extra4":
                return [self.job(case) for case in self.cases()]
        raise InputError(f"there is no table or figure named {name!r}")

    def jobs(self) -> list[Job]:
        return _unique(job for name in (*TABLES, *FIGURES) for job in self.needs(name))

    def selected(self) -> list[Job]:
        """The runs that the ``methods`` and ``cases`` settings leave.

        A method's own name stands for both its forms.
        """

        def names(job: Job, setting: str) -> set[str]:
            return {job.method, job.name} if setting == "methods" else {str(job.case)}

        jobs = everything = self.jobs()
        for setting in ("methods", "cases"):
            if setting not in self.config:
                continue
            wanted = self.config[setting]
            wanted = set(map(str.strip, wanted.split(",")) if isinstance(wanted, str) else wanted)
            known = {name for job in everything for name in names(job, setting)}
            if unknown := ", ".join(sorted(wanted - known)):
                cause = f"{unknown} is not among {', '.join(sorted(known))}"
                raise InputError(f"{setting}: {cause}; for any other, see docs/bench.md")
            jobs = [job for job in jobs if names(job, setting) & wanted]
        return jobs

    def traced(self) -> set[Job]:
        """The runs whose trace a table or figure reads."""
        names = ["table1", *self.config["illustrations"]]
        jobs = [job for name in names for job in self.needs(name)]
        return {job.in_form(as_printed) for job in jobs for as_printed in (True, False)}

    def stem(self, name: str) -> str:
        """The name of a table's or figure's files. It never names an instance that it is not of."""
        return name.replace("a2-16", self.config["table6"]["instance"])


def _unique(jobs: Iterable[Job]) -> list[Job]:
    return list(dict.fromkeys(jobs))
