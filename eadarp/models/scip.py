"""The one gate between a CVXPY problem and SCIP.

CVXPY builds the matrices, and this module hands them over. CVXPY's own hand-over drops rows without
coefficients (``0 == 1`` solves), cannot be interrupted, and blurs SCIP's status.
"""

import math
import threading
from collections.abc import Callable, Iterable
from typing import Any, Self

import cvxpy as cp
import numpy as np
import pyscipopt
from pyscipopt.scip import ExprCons, Term

from eadarp.models.exact import Choice
from eadarp.models.traversal import Meet, Traversal
from eadarp.run import Run, SolverFailure, Stopped

SETTINGS = {
    "limits/gap": 0.0,
    "limits/absgap": 0.0,
    "misc/catchctrlc": False,  # the run's supervisor handles Ctrl-C
    "misc/transsolsorig": False,  # each solve starts afresh
    # On all three models, branching at once beats preparing and cutting.
    "separating/maxrounds": 0,
    "separating/maxroundsroot": 0,
    "presolving/maxrestarts": 0,
    "presolving/maxrounds": 1,
    "propagating/probing/maxprerounds": 0,
    "constraints/components/maxprerounds": 0,
    "misc/usesymmetry": 0,
    "branching/pscost/priority": 100_000,
}
_TRAVERSED = {
    # The second best solution is wanted too, so none may be dropped for being no better.
    "presolving/maxrounds": 0,
    "misc/allowstrongdualreds": False,
    "conflict/enable": False,
}
STAGE_SETTINGS: dict[str, dict[str, Any]] = {
    # The default tolerance, times a big-M, lets the excess seem lower than it is. Every plan that
    # ties with a known one would then be proposed and cut off in turn.
    "milp": {"numerics/feastol": 1e-9},
}


class Program:
    """A CVXPY minimisation in SCIP's hands, to be solved again after each cut.

    Use it in a ``with`` block. The run's statistics count and time its solves as ``stage``, and
    count their tree nodes and LPs. ``heuristics`` switches on SCIP's fast ones, for a model whose
    solve may be cut short. Cuts refer to the boolean variable ``choice``, which may be left out if
    there is no other.
    """

    def __init__(
        self,
        problem: cp.Problem,
        run: Run,
        stage: str,
        heuristics: bool = False,
        choice: cp.Variable | None = None,
    ) -> None:
        run.check()
        self.problem, self.run, self.stage = problem, run, stage
        with run.timed("model"):
            data, self.chain, self.inverse = problem.get_problem_data(cp.SCIP)
            self.model, self.columns = _load(data, run)
        self.first_column = data[cp.settings.PARAM_PROB].var_id_to_col
        self.traversal: Traversal | None = None
        self.offset = float(self.inverse[-1][cp.settings.OFFSET])
        self.binaries = [self.columns[column] for column in sorted(data["bool_vars_idx"])]
        if choice is not None:
            self.binaries = self.columns[self.first_column[choice.id] :][: choice.size]
        self.extra_rows: list[pyscipopt.Constraint] = []
        effort = pyscipopt.SCIP_PARAMSETTING
        self.model.setHeuristics(effort.FAST if heuristics else effort.OFF)
        self.model.setParams(SETTINGS | STAGE_SETTINGS.get(stage, {}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.model.free()  # Python's collector does not see SCIP's memory, and would come late

    def exclude(self, cuts: Iterable[Choice]) -> None:
        """Replace the cuts on the boolean variable: none may be all 1."""
        model, binaries = self.model, self.binaries
        for row in self.extra_rows:
            model.delCons(row)
        rows = [pyscipopt.quicksum(binaries[at] for at in cut) <= len(cut) - 1 for cut in cuts]
        self.extra_rows = [model.addCons(row) for row in rows]

    def confine(self, scalar: cp.Variable, lower: float, upper: float) -> None:
        """Replace the bounds of a variable that was declared without any."""
        model, column = self.model, self.columns[self.first_column[scalar.id]]
        model.chgVarUb(column, None)
        model.chgVarLb(column, max(lower, -model.infinity()))
        model.chgVarUb(column, min(upper, model.infinity()))

    def traverse(self, cutoff: float, meet: Meet, nodes: int = -1) -> None:
        """Show ``meet`` every solution below a cutoff, which it may lower, in one search tree.

        With a limit on the tree's ``nodes``, solutions may be missed.
        """
        if self.traversal is None:
            self.model.setParams(_TRAVERSED)
            self.traversal = Traversal(self.model, self.binaries, self.offset)
        self.traversal.meet = meet
        self.model.setParam("limits/nodes", nodes)
        self.solve(cutoff)

    def solve(
        self, cutoff: float = math.inf, on_solution: Callable[[], object] | None = None
    ) -> float | None:
        """Leave the optimum in the problem's variables, and return its value.

        ``None`` proves that no value is below ``cutoff``. Any other end raises ``Stopped``.
        ``on_solution`` is called with each of SCIP's best few solutions in the variables, also
        when the solve is cut short.
        """
        model, run = self.model, self.run
        with run.timed(self.stage):
            model.setObjlimit(min(cutoff - self.offset, model.infinity()))
            status = _optimise_within_budget(model, run)
            run.statistics[f"{self.stage}_nodes"] += model.getNTotalNodes()
            run.statistics[f"{self.stage}_lps"] += model.getNLPs()
            kept = model.getSols()[: 3 if on_solution else 1] if model.getNSols() else []
            for solution in reversed(kept):
                self._unpack(solution)
                if on_solution:
                    on_solution()
            if status in ("optimal", "infeasible") or (self.traversal and status == "nodelimit"):
                value = model.getObjVal() + self.offset if status == "optimal" else None
                model.freeTransform()
                return value
        run.check()
        if status == "timelimit":
            raise Stopped("time_limit", f"the time limit of {run.time_limit:g} s was reached")
        if status == "memlimit":
            raise Stopped("memory_limit", "SCIP reached the memory limit")
        raise SolverFailure(f"SCIP ended with status {status}")

    def _unpack(self, solution: pyscipopt.scip.Solution) -> None:
        answer = {
            "status": cp.OPTIMAL,
            "value": self.model.getSolObjVal(solution),
            "primal": np.array([solution[column] for column in self.columns]),
            "solve_time": self.model.getSolvingTime(),
            "num_iters": None,
        }
        self.problem.unpack_results(answer, self.chain, self.inverse)


def _load(data: dict[str, Any], run: Run) -> tuple[pyscipopt.Model, list[pyscipopt.Variable]]:
    """SCIP's model of CVXPY's data: rows ``A x = b`` first, then rows ``A x <= b``."""
    model = pyscipopt.Model()
    model.hideOutput()
    cost, binary, whole = data["c"].tolist(), data["bool_vars_idx"], data["int_vars_idx"]
    lower, upper = (
        [default] * len(cost) if data[key] is None else data[key].tolist()
        for key, default in (("lower_bounds", -math.inf), ("upper_bounds", math.inf))
    )
    columns = [
        model.addVar(vtype="B", lb=max(low, 0), ub=min(high, 1), obj=price)
        if column in binary
        else model.addVar(vtype="I" if column in whole else "C", lb=low, ub=high, obj=price)
        for column, (price, low, high) in enumerate(zip(cost, lower, upper, strict=True))
    ]
    terms = [Term(column) for column in columns]
    matrix = data["A"].tocsr()
    matrix.eliminate_zeros()
    starts, indices, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    for row, side in enumerate(data["b"].tolist()):
        if row % 256 == 0:
            run.check()
        entries = range(starts[row], starts[row + 1])
        total = pyscipopt.Expr({terms[indices[entry]]: values[entry] for entry in entries})
        model.addCons(ExprCons(total, side if row < data["dims"].zero else None, side))
    return model, columns


def _optimise_within_budget(model: pyscipopt.Model, run: Run) -> str:
    model.setParam("limits/time", min(run.remaining, model.infinity()))
    if math.isfinite(run.memory_limit):
        model.setParam("limits/memory", run.memory_limit / 2**20)
    solving, lock = True, threading.Lock()

    def interrupt() -> None:
        # SCIP refuses interruptSolve in some of its stages, but takes a new limit in all.
        with lock:
            if solving:
                model.setParam("limits/time", 0)

    run.interrupt = interrupt
    try:
        run.check()
        return _optimise(model)
    finally:
        with lock:
            solving, run.interrupt = False, None


def _optimise(model: pyscipopt.Model) -> str:
    """SCIP's status after solving. Other threads run meanwhile, so that they can stop it."""
    try:
        model.optimizeNogil()
    except MemoryError:
        return "memlimit"
    except Exception as error:  # PySCIPOpt raises plain Exceptions for SCIP's error codes
        raise SolverFailure(str(error)) from error
    return model.getStatus()
