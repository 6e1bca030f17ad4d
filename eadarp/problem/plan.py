"""A plan: every vehicle's stops, times and charging."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING

from eadarp.problem.calendar import Calendar
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Id, Instance
from eadarp.problem.promises import Amendment

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Stop:
    node: Id
    """The node's id in the input."""
    time: float
    """The start of service or of charging, in minutes."""
    charge_time: float = 0.0
    """Minutes spent charging."""


@dataclass(frozen=True)
class Route:
    vehicle: int
    """The vehicle's place in the input, from 0."""
    stops: tuple[Stop, ...]
    """From the origin to a destination."""
    name: str | None = field(default=None, compare=False, repr=False)
    """The vehicle's name as a result file gave it, for use when the instance is not at hand."""
    break_time: float | None = None
    """The start of the vehicle's break, if it has one."""


@dataclass(frozen=True, repr=False)
class Plan:
    """One route per vehicle, idle vehicles too, and the two objectives in minutes."""

    travel_time: float
    excess_ride_time: float
    routes: tuple[Route, ...]
    instance: Instance | None = field(default=None, compare=False, repr=False)
    """What the plan is for, where known."""
    unserved: tuple[Id, ...] = ()
    """The requests that it leaves out."""
    cost: float | None = None
    """What its vehicles cost, if the instance has costs."""
    calendar: Calendar = field(default_factory=Calendar, compare=False, repr=False)
    """The calendar as a result file gave it, for use when the instance is not at hand."""
    amendment: Amendment | None = field(default=None, compare=False, repr=False)
    """If ``amend`` made it, what the next amendment and the call list need to know."""

    @property
    def point(self) -> tuple[float, float]:
        """The two objectives: its cost or else its travel time, and its excess ride time."""
        return self.travel_time if self.cost is None else self.cost, self.excess_ride_time

    def to_frame(self) -> DataFrame:
        """One row a stop. Arrivals, loads and battery levels need the plan's instance."""
        from eadarp.views.timetable import timetable

        return timetable(self)

    def run_sheet(self, vehicle: Id) -> DataFrame:
        """One vehicle's day for its driver. ``vehicle`` is its id in the input."""
        from eadarp.views.sheets import run_sheet

        return run_sheet(self, vehicle)

    def call_list(self, vehicle: Id | None = None) -> DataFrame:
        """One row a request, by its pickup. For an amended plan, it marks who is new or moved."""
        from eadarp.views.sheets import call_list

        return call_list(self, vehicle)

    def to_csv(self, path: str | PathLike[str], vehicle: Id | None = None) -> None:
        """Write the timetable for a spreadsheet, or one vehicle's run sheet."""
        from eadarp.views.export import write_csv

        write_csv(self, path, vehicle)

    def to_excel(self, path: str | PathLike[str], vehicle: Id | None = None) -> None:
        """Write a workbook with the timetable and each run sheet, or with one vehicle's alone."""
        from eadarp.views.export import write_excel

        write_excel(self, path, vehicle)

    def to_geojson(self, path: str | PathLike[str], vehicle: Id | None = None) -> None:
        """Write the routes and stops for a map. The instance needs latitudes and longitudes."""
        from eadarp.views.geojson import write_geojson

        write_geojson(self, path, vehicle)

    def to_latex(self, vehicle: Id | None = None) -> str:
        """The timetable, or one vehicle's run sheet, as a booktabs ``tabular``."""
        from eadarp.views.export import latex_timetable

        return latex_timetable(self, vehicle)

    def __repr__(self) -> str:
        from eadarp.views.text import summarise_plan

        return f"<Plan: {summarise_plan(self)}>"

    def _repr_html_(self) -> str:
        from eadarp.views.text import plan_html

        return plan_html(self)


def route_nodes(instance: Instance, route: Route) -> list[int]:
    """The index of each stop's node."""
    inner, ends = instance.inner_nodes, instance.end_nodes
    try:
        middle = [inner[stop.node] for stop in route.stops[1:-1]]
        return [instance.origins[route.vehicle], *middle, ends[route.stops[-1].node]]
    except (KeyError, IndexError):
        raise InputError(f"the plan does not fit {instance.name}: see eadarp.verify") from None


def vehicle_of(plan: Plan, route: Route) -> Id:
    """What the input called the vehicle of one of the plan's routes."""
    name = plan.instance.vehicle_name(route.vehicle) if plan.instance else route.name
    return route.vehicle if name is None else name


def carries(instance: Instance, route: Route) -> bool:
    """Whether the route serves any request."""
    inner, n = instance.inner_nodes, instance.n_requests
    return any(inner.get(stop.node, n) < n for stop in route.stops[1:-1])


def vehicles_used(instance: Instance, plan: Plan) -> int:
    return sum(carries(instance, route) for route in plan.routes)


def duty(instance: Instance, route: Route) -> float:
    """The minutes from leaving the origin to being back."""
    leaving = route.stops[0].time + instance.service[instance.origins[route.vehicle]]
    return float(route.stops[-1].time - leaving)


def with_cost(instance: Instance, plan: Plan) -> Plan:
    """The plan with the cost of its routes and times, if the instance has costs."""
    if not instance.has_costs:
        return plan
    cost = 0.0
    for route in (route for route in plan.routes if carries(instance, route)):
        day, on_duty, driving = instance.terms[route.vehicle].costs
        nodes = route_nodes(instance, route)
        driven = float(instance.travel[nodes[:-1], nodes[1:]].sum())
        cost += day + (on_duty * duty(instance, route) + driving * driven) / 60
    return replace(plan, cost=cost)
