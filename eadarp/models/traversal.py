"""Many solutions from one search tree: SCIP is told that each is infeasible, and goes on."""

from collections.abc import Callable
from typing import Any

import pyscipopt
from pyscipopt import SCIP_RESULT

from eadarp.models.exact import Choice

Meet = Callable[[Choice, float], float]
"""Takes a solution's ones and its value, and returns the cutoff from then on."""

_LAST = -9_000_000
"""A priority below that of SCIP's own handlers, so that a solution has passed them all."""


class Traversal(pyscipopt.Conshdlr):
    """Cuts off each whole solution of the LP after showing it. None may contain another."""

    meet: Meet

    def __init__(
        self, model: pyscipopt.Model, binaries: list[pyscipopt.Variable], offset: float
    ) -> None:
        self._binaries, self._offset = binaries, offset
        model.includeConshdlr(
            self, "traversal", "", enfopriority=_LAST, chckpriority=_LAST, needscons=False
        )

    def consinitsol(self, *_: Any) -> None:
        self._solved = [self.model.getTransformedVar(binary) for binary in self._binaries]

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        model, binaries = self.model, self._solved
        ones = tuple(at for at, binary in enumerate(binaries) if binary.getLPSol() > 0.5)
        cutoff = self.meet(ones, model.getSolObjVal(None) + self._offset) - self._offset
        if cutoff < model.getObjlimit():
            model.setObjlimit(cutoff)
        cut = pyscipopt.quicksum(binaries[at] for at in ones) <= len(ones) - 1
        model.addCons(cut, initial=False, removable=True)
        return {"result": SCIP_RESULT.CONSADDED}

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.SOLVELP}

    def conscheck(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conslock(self, *_: Any) -> None:
        """Locks serve dual reductions only, and those are off."""
