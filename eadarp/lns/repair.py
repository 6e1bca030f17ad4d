"""Search on from given routes, which may break the rules of an instance that has changed."""

from contextlib import suppress
from dataclasses import replace

from eadarp.lns.anneal import Objective
from eadarp.lns.annealer import Annealer
from eadarp.lns.data import SearchData
from eadarp.lns.elite import EliteSet
from eadarp.lns.plans import Paths, from_paths, nearest_ends, to_plan
from eadarp.lns.rounds import Rounds
from eadarp.lns.settings import SETTINGS
from eadarp.problem.archive import Point
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.run import Run, Stopped, TimeSliceOver

_LEAST_WEIGHT = 1e-3


def repair(
    instance: Instance,
    run: Run,
    paths: Paths,
    weights: Point,
    steps: int,
    attempt: int,
    thorough: bool = False,
) -> Plan | None:
    """Return the plan of least weighted sum found among those that serve the most, by priority.

    ``paths`` has each vehicle's nodes from its origin, with or without a destination. They must
    keep the limits on visits and on vehicles. Unless it is ``thorough``, the search ends once all
    are served. If the run's time ends, the best plan so far is returned. Each ``attempt`` has
    random numbers of its own.
    """
    if (whole := nearest_ends(instance, paths)) is None:
        return None
    data = SearchData.of(instance, replace(run.policy, allow_unserved=True))
    first, second = weights[0] * (data.cost_unit or 1.0), weights[1]
    share = min(max(first / (first + second), _LEAST_WEIGHT), 1 - _LEAST_WEIGHT)
    elite = EliteSet.blank(data, 1, instance.n_requests, (share, 1 - share))
    annealer = Annealer(data, SETTINGS, elite, run, attempt)
    start = from_paths(_sound_part(annealer, whole, data.n))
    rounds = Rounds(data, SETTINGS, None, run.seed)
    objective = rounds.scaled(Objective(share, 1 - share), None, steps)
    with suppress(Stopped, TimeSliceOver):
        for _ in annealer.round(objective, start, steps, run.elapsed + run.available):
            if len(elite.front) and not (elite.unserved or thorough):
                break
    return next((to_plan(instance, elite, point) for point in elite.front), None)


def obstacles(instance: Instance, run: Run, paths: Paths) -> tuple[list[int], list[int]]:
    """Return the vehicles on whose paths the search cannot serve all their riders, and the requests
    that it can serve on no path."""
    data = SearchData.of(instance, replace(run.policy, allow_unserved=True))
    if (whole := nearest_ends(instance, paths)) is None:
        return [], data.unservable.tolist()
    annealer = Annealer(data, SETTINGS, EliteSet.blank(data, 1, data.n), run, 0)
    _loads(annealer, _sound_part(annealer, whole, data.n))
    sound = {vehicle: list(nodes) for vehicle, nodes, _ in annealer.sound_routes()}
    carrying = (at for at, path in enumerate(whole) if min(path) < data.n)
    return [at for at in carrying if sound.get(at) != list(whole[at][1:])], data.unservable.tolist()


def _loads(annealer: Annealer, paths: Paths) -> bool:
    """Make these paths the current solution, and say if they break no rule but the battery's."""
    return annealer.anneal_from(Objective(1.0, 1.0), from_paths(paths), 0)


def _sound_part(annealer: Annealer, paths: Paths, n: int) -> Paths:
    """Return the routes without the stops that break a rule. They may still lack charge."""
    kept = [[path[0], path[-1]] for path in paths]

    def adopt(changed: dict[int, list[int]]) -> bool:
        tried = [changed.get(vehicle, path) for vehicle, path in enumerate(kept)]
        if sound := _loads(annealer, tried):
            kept[:] = tried
        return sound

    # Most routes are sound, so they are tried together, and halved where that fails.
    groups = [list(range(len(paths)))]
    while groups:
        group = groups.pop()
        if adopt({vehicle: list(paths[vehicle]) for vehicle in group}):
            continue
        if len(group) > 1:
            groups += [group[len(group) // 2 :], group[: len(group) // 2]]
            continue
        (origin, *stops, end), taken = paths[group[0]], set[int]()
        for request in (node for node in stops if node < n):
            more = taken | {request, n + request}
            if adopt({group[0]: [origin, *(node for node in stops if node in more), end]}):
                taken = more
    return kept
