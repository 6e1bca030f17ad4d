"""The best known front of each public benchmark case. A file holds no time, window or position."""

import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from eadarp.checks.verification import STRICT, verify
from eadarp.formats.files import write_text
from eadarp.formats.provenance import instance_hash
from eadarp.problem.archive import RESOLUTION, Archive, Point
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front
from eadarp.problem.instance import Id, Instance
from eadarp.problem.plan import Route, Stop, route_nodes

FOLDER = Path(__file__).with_name("fronts")
FORMAT = 1
_DECIMALS = 6

NodeIds = tuple[Id, ...]


@dataclass(frozen=True)
class KnownFront:
    """One case's entry in the library."""

    case: str
    instance_hash: str
    proven: bool
    points: tuple[Point, ...]
    plans: tuple[tuple[NodeIds, ...], ...]
    """For each point, the ids of each vehicle's nodes from its origin to its destination."""

    @classmethod
    def of(cls, case: str, front: Front) -> "KnownFront":
        points = tuple((round(z1, _DECIMALS), round(z2, _DECIMALS)) for z1, z2 in front.points)
        plans = tuple(
            tuple(tuple(stop.node for stop in route.stops) for route in plan.routes)
            for plan in front.plans
        )
        proven = front.status in ("complete", "infeasible")
        return cls(case, front.provenance["instance_hash"], proven, points, plans)

    @classmethod
    def load(cls, path: Path) -> "KnownFront":
        stored = json.loads(path.read_bytes())
        routes, entries = list(map(tuple, stored["routes"])), stored["points"]
        points = tuple((travel, excess) for travel, excess, _ in entries)
        plans = tuple(tuple(routes[at] for at in numbers) for *_, numbers in entries)
        return cls(stored["case"], stored["instance_hash"], stored["proven"], points, plans)

    def save(self, path: Path) -> None:
        """Neighbouring plans share most routes, so each is written once and then has a number."""
        numbers: dict[NodeIds, int] = {}
        points = [
            [*point, [numbers.setdefault(route, len(numbers)) for route in plan]]
            for point, plan in zip(self.points, self.plans, strict=True)
        ]
        head = {"case": self.case, "instance_hash": self.instance_hash, "proven": self.proven}
        lines = [json.dumps({"format": FORMAT} | head)[:-1]]
        for key, rows in (("points", points), ("routes", list(numbers))):
            body = ",\n".join(json.dumps(row, separators=(",", ":")) for row in rows)
            lines.append(f'"{key}": [\n{body}\n]')
        write_text(path, ",\n".join(lines) + "}\n")

    def rebuild(self, instance: Instance) -> Front:
        """Schedule the stored routes on the instance, and verify the plans."""
        from eadarp.lns.scheduler import RouteScheduler
        from eadarp.run import Run
        from eadarp.solving.warmup import load_kernels

        load_kernels("search")
        scheduler, plans = RouteScheduler(instance, Run()), []
        for point, stored in zip(self.points, self.plans, strict=True):
            routes = (
                Route(vehicle, tuple(Stop(node, 0.0) for node in nodes))
                for vehicle, nodes in enumerate(stored)
            )
            plan = scheduler.schedule_checked([route_nodes(instance, route) for route in routes])
            if plan is None or plan.unserved or verify(instance, plan, STRICT):
                raise InputError(f"the routes of the point {point} break a rule", self.case)
            if max(abs(z - y) for z, y in zip(point, plan.point, strict=True)) > RESOLUTION:
                raise InputError(f"the routes of the point {point} give {plan.point}", self.case)
            plans.append(replace(plan, instance=instance))
        front = Front("library", "complete" if plans else "infeasible", 0.0, tuple(plans))
        front = replace(front, instance=instance, provenance={"instance_hash": self.instance_hash})
        if self.proven:
            return front
        reason = "this is the best front that is known"
        return replace(front, status="unproven", statistics={"reason": reason})

    def improved(self, front: Front) -> "KnownFront":
        """The entry after another solve: its front if that is proven, or else the best of both."""
        assert front.instance is not None
        archive = Archive()
        for plan in (*front.plans, *self.rebuild(front.instance).plans):
            archive.add(plan)
        entry = KnownFront.of(self.case, replace(front, plans=tuple(archive.plans)))
        for proof in (self, KnownFront.of(self.case, front)):
            if proof.proven and len(proof.points) != len(entry.points):
                raise RuntimeError(f"{self.case}: two fronts contradict a proof")
        return replace(entry, proven=self.proven or entry.proven)


@cache
def library() -> dict[str, KnownFront]:
    """All entries, by their instances' hashes."""
    entries = map(KnownFront.load, sorted(FOLDER.glob("*.json")))
    return {entry.instance_hash: entry for entry in entries}


def best_known(instance: Instance) -> Front | None:
    """Return the library's front for this instance, with verified plans, or None if it has none.

    The instance is recognised by its content, with its gamma, and not by its name.
    """
    entry = library().get(instance_hash(instance))
    return entry.rebuild(instance) if entry else None
