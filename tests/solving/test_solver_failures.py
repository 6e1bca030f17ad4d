"""A solver that fails or times out on call k never leads to a proof, and loses no plan."""

import pytest
from tiny import PROVING, tiny

from eadarp import verify
from eadarp.models import scip
from eadarp.pricing.master import MasterLP
from eadarp.problem.archive import Archive, covers
from eadarp.run import SolverFailure
from eadarp.solving.solve import solve
from eadarp.sweep.bounds import Bounder


class Saboteur:
    """Counts the calls to SCIP and to the route LPs, spoils one, and notes the plans before it."""

    def __init__(self, monkeypatch):
        self.arm(None, None)
        optimise_mip, add = scip._optimise, Archive.add

        def mip(model):
            if not self.strikes():
                return optimise_mip(model)
            if self.status == "time_limit":
                model.setParam("limits/time", 0)
                return optimise_mip(model)
            return "unknown"

        def spoilt(optimise):
            def lp(master, *arguments):
                if not self.strikes():
                    return optimise(master, *arguments)
                if self.status == "time_limit":
                    master.run.time_limit = 0
                    master.run.check()
                raise SolverFailure("spoilt by the test")

            return lp

        def noting(archive, plan):
            self.seen.append(plan.point)
            return add(archive, plan)

        monkeypatch.setattr(scip, "_optimise", mip)
        monkeypatch.setattr(MasterLP, "_optimise", spoilt(MasterLP._optimise))
        monkeypatch.setattr(Bounder, "_call", spoilt(Bounder._call))
        monkeypatch.setattr(Archive, "add", noting)

    def arm(self, call, status):
        self.calls, self.call, self.status, self.seen = 0, call, status, []

    def strikes(self):
        self.calls += 1
        return self.calls == self.call


@pytest.mark.parametrize("method", PROVING)
def test_a_spoilt_call_ends_the_run_with_the_plans_it_had(method, monkeypatch):
    instance = tiny("forced-waiting")
    assert solve(instance, method).status == "complete"  # also compiles, which calls the solvers
    saboteur = Saboteur(monkeypatch)
    solve(instance, method)
    last, plans_kept = saboteur.calls, 0
    for call, status in [
        (1, "interrupted"),
        (1, "time_limit"),
        ((last + 1) // 2, "interrupted"),
        (last, "time_limit"),
        (last, "interrupted"),
    ]:
        saboteur.arm(call, status)
        front = solve(instance, method)
        assert front.status == status, f"call {call} of {last}"
        assert front.statistics["reason"]
        assert not any(verify(instance, plan) for plan in front.plans)
        assert all(any(covers(plan.point, seen) for plan in front.plans) for seen in saboteur.seen)
        plans_kept += len(front.plans)
    assert plans_kept


@pytest.mark.parametrize("method", ["checker-mip", "epsilon-mip"])
def test_the_incumbent_of_a_solve_that_timed_out_is_kept(method, monkeypatch):
    optimise = scip._optimise

    def time_out_with_a_plan(model):
        status = optimise(model)
        is_step1 = method == "checker-mip" and not calls
        calls.append(status)
        return status if is_step1 else "timelimit"

    calls = []
    monkeypatch.setattr(scip, "_optimise", time_out_with_a_plan)
    front = solve(tiny("idle-vehicles"), method)
    assert front.status == "time_limit"
    assert front.plans
