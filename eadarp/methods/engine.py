"""The single-objective protocol that the criterion-space searches are written against."""

from typing import Protocol

from eadarp.problem.archive import UNBOUNDED, Point
from eadarp.problem.plan import Plan


class Engine(Protocol):
    def minimise(self, weights: Point, limits: Point = UNBOUNDED) -> Plan | None:
        """Return a plan of least ``weights · z`` among those with ``z <= limits``.

        Both answers are proofs: the plan is optimal, and ``None`` means that there is none. At
        the run's deadline, or if a solver fails, it raises ``Stopped``. Every plan met on the
        way is offered to ``run.incumbents``.
        """
