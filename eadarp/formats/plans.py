"""The two layouts in which plans for the benchmark have been published."""

import re
from dataclasses import replace
from itertools import pairwise

from eadarp.formats.files import AnyPath, read_text
from eadarp.formats.rows import NumberRow
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan, Route, Stop

ARC_FIELDS = 11
_VEHICLE = re.compile(r"=+\s*Vehicle\s+(\d{1,9})\s*=+", re.I)


def read_published(path: AnyPath, instance: Instance) -> Plan:
    """Read a plan as the type-a or the type-u benchmark's authors publish them."""
    lines = [line.strip() for line in read_text(path).split("\n")]
    if any(_VEHICLE.match(line) for line in lines):
        plan = _by_vehicle(lines, path, instance)
    elif any(line.startswith("Solution:") for line in lines):
        plan = _by_arc(lines, path, instance)
    else:
        raise InputError("this is neither a result file nor a published plan", path)
    return replace(plan, instance=instance)


def _by_vehicle(lines: list[str], source: AnyPath, instance: Instance) -> Plan:
    """A row a stop: node, time, charging time. A station's time is the end of charging."""
    last_dropoff = 2 * instance.n_requests
    routes: list[tuple[int, list[Stop]]] = []
    totals = {}
    for number, line in enumerate(lines, start=1):
        if heading := _VEHICLE.match(line):
            routes.append((int(heading[1]), []))
        elif line.startswith("#"):
            label, _, value = line[1:].partition(":")
            totals[label.strip()] = _row(source, number, value)
        elif line and routes:
            row = _row(source, number, line)
            written, time, charging = row.numbers("a stop (node, time, charging time)", 3)
            node = row.whole(written, "a node id")
            if node == last_dropoff + 2:  # these files swap it with the common destination
                node = last_dropoff
            routes[-1][1].append(Stop(node, time - charging, charging))
    labels = ("Total ride time", "Excess ride time")  # the first is the vehicles' travel time
    travel, excess = (_total(totals.get(label), label, source) for label in labels)
    return Plan(travel, excess, tuple(Route(vehicle, tuple(stops)) for vehicle, stops in routes))


def _by_arc(lines: list[str], source: AnyPath, instance: Instance) -> Plan:
    """A row an arc: its nodes and their times come first, and the charging at its tail last."""
    start = next(at for at, line in enumerate(lines) if line.startswith("Solution:")) + 1
    origins = [instance.ids[node] for node in instance.origins]
    routes: list[list[Stop]] = []
    for number, line in enumerate(lines[start:], start=start + 1):
        if line[:1].isalpha():
            break
        if line:
            row = NumberRow(source, number, re.split(r"[,;\s]+", line.rstrip(",;")))
            values = row.numbers("an arc", ARC_FIELDS)
            tail, head = (row.whole(value, "a node id") for value in values[:2])
            if routes and routes[-1][-1] == Stop(tail, values[2]):
                routes[-1].pop()
            else:
                routes.append([])
            routes[-1] += [Stop(tail, values[2], values[-1]), Stop(head, values[3])]

    def component(ordinal: str) -> float:
        label = f"Objective Value {ordinal} component"
        filled = [(number, line) for number, line in enumerate(lines, start=1) if line]
        found = [after for (_, line), after in pairwise(filled) if line.startswith(label)]
        return _total(_row(source, *found[0]) if found else None, label, source)

    def vehicle(place: int, stops: list[Stop]) -> int:
        return origins.index(stops[0].node) if origins.count(stops[0].node) == 1 else place

    driven = (Route(vehicle(place, stops), tuple(stops)) for place, stops in enumerate(routes))
    return Plan(component("1st"), component("3rd"), tuple(driven))


def _row(source: AnyPath, number: int, line: str) -> NumberRow:
    return NumberRow(source, number, line.replace(",", ".").replace(";", " ").split())


def _total(row: NumberRow | None, label: str, source: AnyPath) -> float:
    if row is None:
        raise InputError(f"the line {label!r} is missing", source)
    return row.numbers(label, 1)[0]
