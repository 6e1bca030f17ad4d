"""One thread of the search. It owns a current solution, and improves it by simulated annealing."""

from collections.abc import Iterator

import numpy as np

from eadarp.lns.anneal import Objective, anneal
from eadarp.lns.data import Records, SearchData
from eadarp.lns.elite import EliteSet, entries
from eadarp.lns.settings import SearchSettings
from eadarp.lns.state import FEWEST, Routes, Workspace
from eadarp.problem.archive import Point
from eadarp.run import Run

_SLICE = 500
"""How many steps the kernel takes between two looks at the clock."""
GO_ON = entries(0)
"""As a start, this stands for the solution at which the last call ended."""


class Annealer:
    """A current solution with its working memory, and the elite set that it offers plans to."""

    def __init__(
        self, data: SearchData, settings: SearchSettings, elite: EliteSet, run: Run, number: int
    ) -> None:
        seed = int(np.random.default_rng([run.seed, number]).integers(2**62))
        self._data, self._settings, self._run = data, settings, run
        self._routes = Routes.blank(data, seed)
        self._workspace = Workspace.blank(data, self._routes)
        self.elite = elite
        self.placed: bool | None = None
        """Whether it holds a solution to go on from. It is None before the first start."""

    @property
    def left_out(self) -> list[int]:
        """The requests that its best attempt so far had no place for."""
        fewest, n = int(self._routes.counters["fewest"][0]), self._data.n
        return sorted(self._routes.out[FEWEST, :fewest].tolist()) if fewest <= n else [*range(n)]

    @property
    def deficits(self) -> list[float]:
        """The kWh that each route of the current solution lacks."""
        return list(self._routes.summaries["deficit"][: len(self._data.vehicles)].tolist())

    def sound_routes(self) -> Iterator[tuple[int, tuple[int, ...], Point]]:
        """Yield each route of the current solution that carries anyone and has its charge.

        That is its vehicle, its nodes after the origin, and its share of the two objectives.
        """
        summaries, nodes = (
            self._routes.summaries[: len(self._data.vehicles)],
            self._routes.stops["node"],
        )
        fields = (
            summaries[name].tolist() for name in ("riders", "deficit", "n_stops", "cost", "excess")
        )
        for vehicle, (riders, deficit, size, cost, excess) in enumerate(zip(*fields, strict=True)):
            if riders and not deficit:
                yield (
                    vehicle,
                    tuple(nodes[vehicle, 1:size].tolist()),
                    (cost * (self._data.cost_unit or 1), excess),
                )

    def anneal_from(self, objective: Objective, start: Records, steps: int) -> bool:
        """Take so many steps from ``start``. It returns False if ``start`` breaks a rule.

        With no steps, ``start`` is only scheduled and offered to the elite set.
        """
        data = self._data._replace(most_used=objective.vehicles or self._data.most_used)
        state = data, self._routes, self._workspace, self.elite, self._settings
        self.placed = sound = anneal(*state, objective, start, steps, self._run.halt)
        return sound

    def round(
        self, objective: Objective, start: Records, steps: int, deadline: float
    ) -> Iterator[int]:
        """Anneal for one round, and yield the number of steps after each slice of them.

        If the ``deadline``, in seconds of the run, comes before the last step, it cools faster.
        """
        run, done, progress = self._run, 0, 0.0
        began, cooling = run.elapsed, objective.cold / objective.hot
        if objective.unserved:  # all requests get an equal chance to be the ones left out
            self._routes.requests["absence"] = self._routes.requests["absence"].mean()
        while progress < 1 and run.elapsed < deadline:
            count = min(_SLICE, steps - done)
            hot, cold = (objective.hot * cooling**at for at in (progress, progress + count / steps))
            sound = self.anneal_from(
                objective._replace(hot=hot, cold=max(cold, objective.cold)), start, count
            )
            yield count
            run.check()
            if not sound:
                return
            start, done = GO_ON, done + count
            progress = max(done / steps, (run.elapsed - began) / (deadline - began))
