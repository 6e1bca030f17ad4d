"""The experiment matrix: which runs a configuration asks for, and what needs each."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eadarp.problem.errors import InputError

PROBES = ("probe-enhanced", "probe-plain")
STUDIES = (*PROBES, "regions", "route")
"""Runs that stand where a method would, and serve one table or picture."""

METHOD_TABLES = {
    "table2-enhancements": "table2",
    "table3-darp-mip": "table3",
    "table4-darp-bp": "table4",
    "table5-eadarp": "table5",
}
"""The tables that compare methods, and their sections of the configuration."""

TABLES = (
    "table1-step1-bounds",
    *METHOD_TABLES,
    "table6-a2-16-points",
    "extra1-exact-fronts",
    "extra3-cell-by-cell",
    "extra4-observations",
    "extra5-claims",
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
    """One run. The limit is part of its name, so runs under different limits never mix."""

    case: Case
    method: str
    time_limit: int
    """Seconds."""

    def file(self, folder: str | Path) -> str:
        return f"{folder}/{self.time_limit}s/{self.case}/{self.method}.json"


class Matrix:
    """The runs of a configuration that has passed ``config/schema.yaml``."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self.config = config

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
        methods, limit = self.config[section]["methods"], self.time_limit(section)
        return [Job(case, method, limit) for case in self.cases(section) for method in methods]

    def job(self, case: Case, method: str = "sweep") -> Job:
        return Job(case, method, int(self.config["time_limit"]))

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
                return [Job(case, probe, self.time_limit(key)) for probe in PROBES]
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
                return _unique(job for source in sources for job in self.needs(source))
            case "extra1" | "extra2" | "extra4":
                return [self.job(case) for case in self.cases()]
        raise InputError(f"there is no table or figure named {name!r}")

    def jobs(self) -> list[Job]:
        return _unique(job for name in (*TABLES, *FIGURES) for job in self.needs(name))

    def selected(self) -> list[Job]:
        """The runs that the ``methods`` and ``cases`` settings leave."""
        jobs = everything = self.jobs()
        for setting, field in (("methods", "method"), ("cases", "case")):
            if setting not in self.config:
                continue
            wanted = self.config[setting]
            wanted = set(map(str.strip, wanted.split(",")) if isinstance(wanted, str) else wanted)
            known = {str(getattr(job, field)) for job in everything}
            if unknown := ", ".join(sorted(wanted - known)):
                raise InputError(f"{setting}: {unknown} is not among {', '.join(sorted(known))}")
            jobs = [job for job in jobs if str(getattr(job, field)) in wanted]
        return jobs

    def traced(self) -> set[Job]:
        """The runs whose trace a table or figure reads."""
        names = ["table1", *self.config["illustrations"]]
        return {job for name in names for job in self.needs(name)}

    def stem(self, name: str) -> str:
        """The name of a table's or figure's files. It never names an instance that it is not of."""
        return name.replace("a2-16", self.config["table6"]["instance"])


def _unique(jobs: Iterable[Job]) -> list[Job]:
    return list(dict.fromkeys(jobs))
