"""The ε-constraint method: least travel time under a falling limit on the excess ride time."""

import math

from eadarp.methods.engine import Engine
from eadarp.methods.lexicographic import TRAVEL
from eadarp.problem.archive import RESOLUTION
from eadarp.run import Run


def epsilon_constraint(engine: Engine, run: Run) -> None:
    """Walk the front from the top. The trace has one record a step: ``limit`` and ``found``.

    A weakly dominated point is followed by the one that dominates it, and the archive drops it.
    """
    epsilon = math.inf
    while epsilon >= RESOLUTION:
        plan = engine.minimise(TRAVEL, (math.inf, epsilon - RESOLUTION))
        run.trace.append(
            {
                "limit": epsilon if math.isfinite(epsilon) else None,
                "found": list(plan.point) if plan else None,
            }
        )
        if plan is None:
            return
        run.archive.add(plan)
        epsilon = plan.excess_ride_time
