"""What a solve was asked: the options that changed the question, and what cost includes."""

from eadarp.problem.front import Front
from eadarp.problem.instance import Instance
from eadarp.views.phrases import counted, joined, span

_RATES = ("a day", "an hour of duty", "an hour of driving")


def options_remark(front: Front) -> str:
    """Name every option that changed which plans count or which is best. Empty if none did."""
    options = [*reading_options(front), *_solving_options(front)]
    return f"Options: {'; '.join(options)}." if options else ""


def reading_options(front: Front) -> list[str]:
    """Describe the options that made the instance differ from its files."""
    recorded, phrases = front.provenance, []
    travel, overridden = recorded.get("read_options") or {}, recorded.get("overridden") or ()
    if speed := travel.get("speed"):
        phrases.append(f"a speed of {speed:g} km/h")
    if travel.get("shortest_paths"):
        phrases.append("the shortest paths as travel times")
    if "battery" in overridden:
        phrases.append("no battery")
    if "gamma" in overridden and (gamma := recorded.get("gamma")) is not None:
        phrases.append(f"gamma {gamma:g}")
    if "station_visits" in overridden and (visits := recorded.get("station_visits")):
        phrases.append(f"{visits} visit{'s' * (visits != 1)} to each station")
    return phrases


def _solving_options(front: Front) -> list[str]:
    recorded, phrases = front.provenance, []
    if most := recorded.get("max_vehicles"):
        phrases.append(f"at most {counted(most, 'vehicle')}")
    if recorded.get("fewest_vehicles"):
        phrases.append("as few vehicles as can be found")
    if recorded.get("allow_unserved"):
        phrases.append("requests may be left unserved")
    if buffer := recorded.get("buffer"):
        phrases.append(f"a buffer of {buffer:g} min before each request's latest times")
    if constraint := recorded.get("constraint"):
        phrases.append(f"the constraint {constraint}")
    if front.weights is not None:
        phrases.append("the weights {:g} and {:g}".format(*front.weights))
    return phrases


def most_vehicles(front: Front) -> int | None:
    """The most vehicles that the plans were allowed to use, if an option limited them."""
    return front.statistics.get("fewest_vehicles") or front.provenance.get("max_vehicles")


def cost_remark(instance: Instance) -> str:
    """Say what the cost of a plan is made of. Empty if the instance has no costs."""
    if not instance.has_costs:
        return ""
    rates = zip(*(terms.costs for terms in instance.terms), strict=True)
    parts = [f"{span(each)} {unit}" for each, unit in zip(rates, _RATES, strict=True) if any(each)]
    return f"Cost is {joined(parts)} for each vehicle that carries anyone, and nothing else."
