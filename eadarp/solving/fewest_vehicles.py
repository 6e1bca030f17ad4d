"""Find the fewest vehicles that serve the requests, and then solve among the plans with so few."""

from collections.abc import Callable
from dataclasses import replace

from eadarp.lns.search import Search
from eadarp.problem.instance import Instance
from eadarp.problem.plan import vehicles_used
from eadarp.run import Run, Stopped
from eadarp.solving.strategies import seek_proof_of_no_plan
from eadarp.solving.warmup import load_kernels

_EMPTYING, _PROOF = 0.5, 0.2
"""The most of the remaining time that goes into emptying routes, and then into the proof."""
_PROOF_SECONDS, _FIRST_STEPS = 10.0, 100


def with_fewest_vehicles(
    method: Callable[[Instance, Run], object], proves: bool, instance: Instance, run: Run
) -> None:
    """Lower the run's limit on the vehicles as far as plans are found, and then run the method.

    The statistics get that number as ``fewest_vehicles``, and ``fewest_vehicles_proven``. Without
    that proof the front is unproven too.
    """
    search = Search(instance, run, (1.0, 0.0))
    run.archive.count_vehicles(instance)
    search.improve(_FIRST_STEPS * instance.n_requests + 200, run.remaining / 20)
    if not run.archive.plans:
        if proves and seek_proof_of_no_plan(search, _PROOF_SECONDS / 10):
            return
        search.seek_first_plan()
    try:
        if run.archive.plans:
            search.empty_routes(_EMPTYING * run.remaining)
            _limit_to_known(instance, run, proves)
        method(instance, run)
    finally:
        if plans := run.archive.plans:
            used = vehicles_used(instance, plans[0])
            run.statistics["fewest_vehicles"] = used
            run.statistics.setdefault("fewest_vehicles_proven", False)
    if plans and not run.statistics["fewest_vehicles_proven"]:
        raise Stopped("unproven", f"a plan with fewer than {used} vehicles is not ruled out")


def _limit_to_known(instance: Instance, run: Run, proves: bool) -> None:
    """Try to prove that no plan has fewer vehicles than the known ones, and allow no more."""
    proven = False
    while (used := vehicles_used(instance, run.archive.plans[0])) > 1 and proves and not proven:
        run.policy = replace(run.policy, max_vehicles=used - 1)
        proven = seek_proof_of_no_plan(
            Search(instance, run), min(_PROOF * run.remaining, _PROOF_SECONDS)
        )
        if vehicles_used(instance, run.archive.plans[0]) == used:
            break
    run.statistics["fewest_vehicles_proven"] = used <= 1 or (proven and not run.archive.unserved)
    run.policy = replace(run.policy, max_vehicles=max(used, 1))
    if proves and instance.provable:
        with run.paused():
            load_kernels("sweep-with-rules")
