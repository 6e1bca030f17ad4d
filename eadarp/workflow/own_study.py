"""A user's study: the instances and methods under ``study`` in a configuration."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eadarp.formats.cases import CASE_NAME
from eadarp.formats.reading import read
from eadarp.problem.errors import InputError
from eadarp.solving.functions import source_file
from eadarp.solving.registry import METHODS, check_options
from eadarp.varying.variants import Settings, grid, varied
from eadarp.workflow.benchmark import Trial
from eadarp.workflow.matrix import AS_PRINTED, Case


@dataclass(frozen=True)
class StudyInstance:
    name: str
    path: str
    options: Mapping[str, Any]
    """The arguments of ``eadarp.read``."""
    fetched: bool = False
    """Whether it is a benchmark file, which the workflow fetches."""
    settings: Settings = field(default_factory=dict)
    """What the study's ``vary`` changes in it."""

    @property
    def files(self) -> list[str]:
        """The files that it is read from."""
        path = Path(self.path)
        tables = (each for each in path.glob("*") if each.is_file())
        return sorted(map(str, tables)) if path.is_dir() else [self.path]


@dataclass(frozen=True)
class StudyMethod:
    name: str
    method: str
    options: Mapping[str, Any] = field(default_factory=dict)
    """Further arguments of ``eadarp.solve``."""
    seeds: Mapping[int, str] = field(default_factory=dict)
    """Each seed that it runs with, and what follows the method's name in that run's files."""

    @property
    def files(self) -> list[str]:
        """The user's source files that it runs."""
        functions = (self.method, self.options.get("constraint", ""))
        return [source_file(name) for name in functions if ":" in name]


@dataclass(frozen=True)
class OwnStudy:
    """Each method on each instance, both by their names."""

    instances: dict[str, StudyInstance]
    methods: dict[str, StudyMethod]

    @classmethod
    def of(cls, settings: Mapping[str, Any], sets: Mapping[str, list[str]]) -> "OwnStudy":
        """Check a section that has passed the schema. ``sets`` has each benchmark set's files."""
        try:
            instances = [_instance(entry, sets) for entry in settings["instances"]]
            if "vary" in settings:
                variants = grid(settings["vary"])
                instances = [each for entry in instances for each in _variants(entry, variants)]
            methods = [_method(entry, settings.get("seeds")) for entry in settings["methods"]]
            return cls(_by_name(instances), _by_name(methods))
        except InputError as error:
            raise InputError(str(error), "configuration study") from None


def _instance(entry: str | Mapping[str, Any], sets: Mapping[str, list[str]]) -> StudyInstance:
    if isinstance(entry, str) and CASE_NAME.fullmatch(entry) and not Path(entry).exists():
        if not entry.startswith("g"):
            trial = Trial(entry, "sweep")
            source = str(trial.source(sets))
            return StudyInstance(entry, source, trial.read_options(source), fetched=True)
        case = Case.parse(entry)
        battery = {"battery": False} if case.gamma is None else {"gamma": case.gamma}
        entry = {"name": entry, "path": case.file(""), **battery}
    options = {"path": entry} if isinstance(entry, str) else dict(entry)
    if not (path := Path(options.pop("path"))).exists():
        raise InputError(f"{path} is no file or folder, and no case such as u2-16-0.4")
    stem = path.resolve().name if path.is_dir() else path.stem
    gamma = f"-{options['gamma']:g}" if "gamma" in options else ""
    return StudyInstance(options.pop("name", _plain(stem + gamma)), str(path), options)


def _variants(entry: StudyInstance, variants: list[Settings]) -> list[StudyInstance]:
    """Return an entry for each variant. They are checked now, unless the file is yet to come."""
    instance = read(entry.path, **entry.options) if Path(entry.path).exists() else None
    entries = []
    for settings in variants:
        if instance is not None:
            varied(replace(instance, name=entry.name), settings)
        name = "_".join([entry.name, *(f"{name}-{value}" for name, value in settings.items())])
        entries.append(replace(entry, name=name, settings=settings))
    return entries


def _method(entry: str | Mapping[str, Any], seeds: list[int] | None) -> StudyMethod:
    """Check an entry. Its own ``seed`` or ``seeds`` take the place of the study's."""
    options: dict[str, Any] = {"method": entry} if isinstance(entry, str) else dict(entry)
    method = options.pop("method")
    if method.removesuffix(AS_PRINTED) in METHODS and method.endswith(AS_PRINTED):
        method, options["as_printed"] = method.removesuffix(AS_PRINTED), True
    printed = options.get("as_printed", False)
    check_options(method, printed, options.get("constraint"))
    if "seed" in options and "seeds" in options:
        raise InputError(f"{method} has both `seed` and `seeds`: keep one")
    seeds = options.pop("seeds", None if "seed" in options else seeds)
    endings = {seed: f"/seed-{seed}" for seed in seeds} if seeds else {options.pop("seed", 0): ""}
    name = options.pop("name", _plain(method) + AS_PRINTED * printed)
    found = StudyMethod(name, method, options, endings)
    _ = found.files  # it raises if a module is missing
    return found


def _plain(name: str) -> str:
    """A name that can be a file's."""
    return re.sub(r"[^\w.-]+", ".", name).strip(".-")


def _by_name(entries: Sequence[Any]) -> dict[str, Any]:
    names = [entry.name for entry in entries]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two entries are called {name}: give one of them another `name`")
    return dict(zip(names, entries, strict=True))
