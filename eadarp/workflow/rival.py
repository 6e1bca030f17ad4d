"""OR-Tools on a day without a battery, for the benchmark to compare the search with.

It runs in a process of its own: ``python -m eadarp.workflow.rival FILE SECONDS`` prints each
vehicle's nodes as JSON, or null if it does not serve everyone.
"""

import json
import sys

import numpy as np
from numpy.typing import ArrayLike

from eadarp.formats.reading import read
from eadarp.problem.instance import Instance

_TICKS = 1000
"""A minute. Drives are rounded up and limits down, so that its plans hold in real minutes."""
_LEFT_OUT = 10**9


def _ticks(minutes: ArrayLike, up: bool = False) -> list:  # type: ignore[type-arg]
    return (np.ceil if up else np.floor)(_TICKS * np.asarray(minutes)).astype(int).tolist()


def routes(instance: Instance, seconds: int) -> list[list[int]] | None:
    """Least travel, by parallel cheapest insertion and then guided local search."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    n, fleet, ends = instance.n_requests, instance.n_vehicles, instance.destinations
    manager = pywrapcp.RoutingIndexManager(
        instance.n_nodes, fleet, list(instance.origins), [ends[0]] * fleet
    )
    model, opens, closes = (
        pywrapcp.RoutingModel(manager),
        _ticks(instance.earliest, up=True),
        _ticks(instance.latest),
    )
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(_ticks(instance.travel)))
    legs = model.RegisterTransitMatrix(_ticks(instance.travel + instance.service[:, None], up=True))
    model.AddDimension(legs, max(closes), max(closes), False, "time")
    loads = model.RegisterUnaryTransitVector(instance.load.tolist())
    model.AddDimension(loads, 0, instance.seats, True, "seats")
    time = model.GetDimensionOrDie("time")
    for vehicle in range(fleet):
        time.SetSpanUpperBoundForVehicle(
            int(min(_TICKS * instance.duration_limit, max(closes))), vehicle
        )
    for request, span in enumerate(_ticks(instance.ride_limit + instance.service[:n])):
        pickup, dropoff = (manager.NodeToIndex(node) for node in (request, n + request))
        for index, node in ((pickup, request), (dropoff, n + request)):
            time.CumulVar(index).SetRange(opens[node], closes[node])
            model.AddDisjunction([index], _LEFT_OUT)
        model.AddPickupAndDelivery(pickup, dropoff)
        model.solver().Add(model.VehicleVar(pickup) == model.VehicleVar(dropoff))
        model.solver().Add(time.CumulVar(pickup) <= time.CumulVar(dropoff))
        model.solver().Add(time.CumulVar(dropoff) <= time.CumulVar(pickup) + span)

    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    )
    settings.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    settings.time_limit.FromSeconds(seconds)
    if (found := model.SolveWithParameters(settings)) is None:
        return None
    paths = []
    for vehicle in range(fleet):
        indices = [model.Start(vehicle)]
        while not model.IsEnd(indices[-1]):
            indices.append(found.Value(model.NextVar(indices[-1])))
        paths.append([manager.IndexToNode(index) for index in indices])
    return paths if sum(map(len, paths)) == 2 * (n + fleet) else None


if __name__ == "__main__":
    print(json.dumps(routes(read(sys.argv[1]), int(sys.argv[2]))))
