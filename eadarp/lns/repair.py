"""Search on from given routes, which may break the rules of an instance that has changed."""

from dataclasses import replace

from eadarp.lns.anneal import Objective
from eadarp.lns.annealer import Annealer
from eadarp.lns.data import SearchData
from eadarp.lns.elite import EliteSet
from eadarp.lns.plans import Paths, from_paths, idle_paths, to_plan
from eadarp.lns.rounds import Rounds
from eadarp.lns.settings import SETTINGS
from eadarp.problem.instance import Instance
from eadarp.problem.plan import Plan
from eadarp.run import Run


def repair(
    instance: Instance, run: Run, paths: Paths, steps: int, attempt: int, thorough: bool = False
) -> Plan | None:
    """Return the cheapest plan found among those that serve the most, by the priorities.

    ``paths`` has each vehicle's stops without its depots. Unless it is ``thorough``, the search
    ends once all are served. Each ``attempt`` has random numbers of its own.
    """
    if (idle := idle_paths(instance)) is None:
        return None
    data = SearchData.of(instance, replace(run.policy, allow_unserved=True))
    elite = EliteSet.blank(data, 1, instance.n_requests, (1.0, 1e-6))
    annealer = Annealer(data, SETTINGS, elite, run, attempt)
    start = from_paths(_sound_part(instance, annealer, idle, paths, data.most_used))
    objective = Rounds(data, SETTINGS, None, run.seed).scaled(Objective(1.0, 1e-3), None, steps)
    for _ in annealer.round(objective, start, steps, run.time_limit):
        if len(elite.front) and not (elite.unserved or thorough):
            break
    return next((to_plan(instance, elite, point) for point in elite.front), None)


def _sound_part(
    instance: Instance, annealer: Annealer, idle: Paths, paths: Paths, most_used: int
) -> Paths:
    """Return the routes without the stops that break a rule. They may still lack charge."""
    n, kept = instance.n_requests, [list(path) for path in idle]
    left = {node: outlet.visits for node, outlet in instance.outlets.items()}

    def is_sound(vehicle: int, stops: list[int]) -> bool:
        route = [idle[vehicle][0], *stops, idle[vehicle][-1]]
        tried = [*kept[:vehicle], route, *kept[vehicle + 1 :]]
        sound = annealer.anneal_from(Objective(1.0, 1.0), from_paths(tried), 0)
        kept[vehicle] = route if sound else kept[vehicle]
        return sound

    for vehicle in sorted(range(len(paths)), key=lambda at: -len(paths[at]))[:most_used]:
        stops = []
        for node in paths[vehicle]:
            left[node] = left.get(node, 1) - 1
            stops += [node] if left[node] >= 0 else []
        if stops and not is_sound(vehicle, stops):
            taken = set[int]()
            for request in (node for node in stops if node < n):
                more = taken | {request, n + request}
                taken = (
                    more if is_sound(vehicle, [node for node in stops if node in more]) else taken
                )
    return kept
