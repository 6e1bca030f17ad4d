"""The one gate between a CVXPY problem and SCIP.

CVXPY builds the matrices, and this module hands them over. CVXPY's own hand-over drops rows without
coefficients (``0 == 1`` solves), cannot be interrupted, and blurs SCIP's status.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import cvxpy as cp
import numpy as np
import pyscipopt
from pyscipopt.scip import ExprCons, Term

from eadarp.run import Run, SolverFailure, Stopped

Settings = Mapping[str, bool | int | float | str]
"""SCIP parameters by name."""

EXACT: Settings = {"limits/gap": 0.0, "limits/absgap": 0.0, "misc/catchctrlc": False}

LEAN: Settings = {
    "separating/maxrounds": 0,
    "separating/maxroundsroot": 0,
    "presolving/maxrestarts": 0,
    "presolving/maxrounds": 1,
    "propagating/probing/maxprerounds": 0,
    "misc/usesymmetry": 0,
    "branching/pscost/priority": 100_000,
}
"""For small models that are solved thousands of times: branching beats preparing."""


def solve(
    problem: cp.Problem,
    run: Run,
    stage: str,
    settings: Settings,
    *,
    cutoff: float = math.inf,
    heuristics: bool = False,
    on_solution: Callable[[], object] | None = None,
) -> float | None:
    """Minimise, leave the optimum in the problem's variables, and return its value.

    ``None`` proves that no solution has a value below ``cutoff``. Any other end raises ``Stopped``.
    ``on_solution`` is called with each of SCIP's best few solutions in the variables, also when
    the solve is cut short. The run's statistics count and time the call as ``stage``.
    """
    run.check()
    with run.timed(stage):
        data, chain, inverse = problem.get_problem_data(cp.SCIP)
        offset = float(inverse[-1][cp.settings.OFFSET])
        model, columns = _load(data, run)
        if not heuristics:
            model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        model.setParams({**settings, **EXACT})
        if math.isfinite(cutoff):
            model.setObjlimit(cutoff - offset)
        try:
            status = _optimise_within_budget(model, run)
            kept = model.getSols()[: 3 if on_solution else 1] if model.getNSols() else []
            for solution in reversed(kept):
                primal = np.array([solution[column] for column in columns])
                answer = {"status": cp.OPTIMAL, "value": data["c"] @ primal, "primal": primal}
                problem.unpack_results(answer | {"solve_time": 0, "num_iters": 0}, chain, inverse)
                if on_solution:
                    on_solution()
            if status == "optimal":
                return model.getObjVal() + offset
        finally:
            model.free()  # Python's collector does not see SCIP's memory, and would come late
    if status == "infeasible":
        return None
    run.check()
    if status == "timelimit":
        raise Stopped("time_limit", f"the time limit of {run.time_limit:g} s was reached")
    if status == "memlimit":
        raise Stopped("memory_limit", "SCIP reached the memory limit")
    raise SolverFailure(f"SCIP ended with status {status}")


def _load(data: dict[str, Any], run: Run) -> tuple[pyscipopt.Model, list[pyscipopt.Variable]]:
    """SCIP's model of CVXPY's data: rows ``A x = b`` first, then rows ``A x <= b``."""
    model = pyscipopt.Model()
    model.hideOutput()
    cost, binary = data["c"].tolist(), data["bool_vars_idx"]
    lower, upper = (
        [default] * len(cost) if data[key] is None else data[key].tolist()
        for key, default in (("lower_bounds", -math.inf), ("upper_bounds", math.inf))
    )
    columns = [
        model.addVar(vtype="B", lb=max(low, 0), ub=min(high, 1), obj=price)
        if column in binary
        else model.addVar(lb=low, ub=high, obj=price)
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
    run.interrupt = model.interruptSolve
    try:
        run.check()
        return _optimise(model)
    finally:
        run.interrupt = None


def _optimise(model: pyscipopt.Model) -> str:
    """SCIP's status after solving. Other threads run meanwhile, so that they can stop it."""
    try:
        model.optimizeNogil()
    except MemoryError:
        return "memlimit"
    except Exception as error:  # PySCIPOpt raises plain Exceptions for SCIP's error codes
        raise SolverFailure(str(error)) from error
    return model.getStatus()
