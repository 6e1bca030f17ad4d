"""The methods by name.

A method adds its plans to ``run.archive``. An exact one returns once the front is proven, and
raises ``Stopped`` otherwise. Each function here imports its own solvers, which take seconds to
load: ``eadarp --help`` lists the names, and needs none of them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal

from eadarp.problem.errors import InputError

if TYPE_CHECKING:
    from eadarp.methods.engine import Engine
    from eadarp.problem.instance import Instance
    from eadarp.run import Run
    from eadarp.solving.kernel_groups import KernelGroup

Algorithm = Callable[["Instance", "Run"], object]
EngineSearch = Callable[["Engine", "Run"], object]

_PRICING: tuple[KernelGroup, ...] = ("fragments", "pricing")
_SWEEP: tuple[KernelGroup, ...] = ("search", "fragments", "bounds", "sweep", "sweep-with-rules")


@dataclass(frozen=True)
class Method:
    """A way to compute a front, with what ``solve`` must know of it."""

    prepare: Callable[[], Algorithm]
    """Imports the method's solvers and returns its function. It runs before the clock starts."""
    kernels: tuple[KernelGroup, ...] = ()
    """The kernel groups that this method may need compiled."""
    exact: bool = False
    """Whether the method proves its front. Any other is unproven when it returns."""
    in_paper: bool = False
    """Whether it is one of the paper's ten methods. Those take the paper's problem alone, and have
    a printed form."""
    takes_constraint: bool = False
    """Whether its step 2 is the CVXPY model, to which a user may add constraints."""
    keeps_times: bool = False
    """Whether its plans keep the times that it gave them, and do not get the usual final ones."""

    @property
    def compiled(self) -> bool:
        """Whether the method runs any compiled kernel."""
        return bool(self.kernels)

    @property
    def papers(self) -> bool:
        """The name of ``in_paper`` in an earlier release."""
        return self.in_paper

    def __call__(self, instance: Instance, run: Run) -> None:
        self.prepare()(instance, run)


def _sweep() -> Algorithm:
    from eadarp.solving.strategies import whole_front

    return whole_front


def _lns() -> Algorithm:
    from eadarp.solving.bounded_search import search_alone

    return search_alone


def _bobp() -> Algorithm:
    from eadarp.methods.bobp import bobp

    return bobp


def _epsilon() -> EngineSearch:
    from eadarp.methods.epsilon import epsilon_constraint

    return epsilon_constraint


def _box() -> EngineSearch:
    from eadarp.methods.box import balanced_box

    return balanced_box


def _checker(enhanced: bool, step2: Literal["mip", "bp"], dichotomic: bool = False) -> Method:
    """Make a variant of the paper's checker. ``checker`` explains the arguments.

    Without the ``dichotomic`` start, the printed form begins with the two lexicographic ends, as
    Algorithm 1 does, and the strengthened form with one region that holds every plan.
    """

    def prepare() -> Algorithm:
        from eadarp.methods.checker import Start, checker

        def variant(instance: Instance, run: Run) -> None:
            start: Start = "dichotomic" if dichotomic else "ends" if run.as_printed else "region"
            checker(instance, run, enhanced=enhanced, step2=step2, start=start)

        return variant

    return Method(prepare, _PRICING, exact=True, in_paper=True, takes_constraint=step2 == "mip")


def _on_milp(load: Callable[[], EngineSearch]) -> Method:
    """Make the method that runs a criterion-space search on the MILP of Section 3."""

    def prepare() -> Algorithm:
        from eadarp.models.three_index import ThreeIndexModel

        search = load()
        return lambda instance, run: search(ThreeIndexModel(instance, run), run)

    return Method(prepare, (), exact=True, in_paper=True)


def _on_branch_and_price(load: Callable[[], EngineSearch]) -> Method:
    """Make the method that runs a criterion-space search on branch-and-price."""

    def prepare() -> Algorithm:
        from eadarp.fragments import enumerate_fragments
        from eadarp.pricing.branch_and_price import BranchAndPrice

        search = load()
        return lambda instance, run: search(
            BranchAndPrice(instance, enumerate_fragments(instance, run), run), run
        )

    return Method(prepare, _PRICING, exact=True, in_paper=True)


def weighted(weights: tuple[float, float], prove: bool = True) -> Method:
    """Make the method that seeks one plan of least weighted sum, with a proof if ``prove`` is
    set."""

    def prepare() -> Algorithm:
        from eadarp.solving.bounded_search import search_alone
        from eadarp.solving.strategies import least_cost

        return partial(least_cost if prove else search_alone, weights=weights)

    kernels: tuple[KernelGroup, ...] = (*_SWEEP, "pricing") if prove else ("search",)
    return Method(prepare, kernels, exact=prove, in_paper=False)


METHODS: dict[str, Method] = {
    "sweep": Method(_sweep, _SWEEP, exact=True, in_paper=False),
    "checker-plain": _checker(enhanced=False, step2="mip"),
    "checker-mip": _checker(enhanced=True, step2="mip"),
    "checker-dichotomic": _checker(enhanced=False, step2="mip", dichotomic=True),
    "checker-hybrid": _checker(enhanced=True, step2="mip", dichotomic=True),
    "checker-bp": _checker(enhanced=True, step2="bp"),
    "epsilon-mip": _on_milp(_epsilon),
    "box-mip": _on_milp(_box),
    "epsilon-bp": _on_branch_and_price(_epsilon),
    "box-bp": _on_branch_and_price(_box),
    "bobp": Method(_bobp, _PRICING, exact=True, in_paper=True),
    "lns": Method(_lns, ("search",), exact=False, in_paper=False),
}


def check_options(method: str, as_printed: bool, constraint: object) -> None:
    """Refuse an unknown method, and what a method cannot take. A user's name has a colon."""

    def those(able: Callable[[Method], bool]) -> str:
        return ", ".join(name for name, each in METHODS.items() if able(each))

    if method not in METHODS and ":" not in method:
        choices = f"{', '.join(METHODS)}, or package.module:function"
        raise InputError(f"unknown method {method!r}; choose from {choices}")
    known = METHODS.get(method)
    if as_printed and not (known and known.in_paper):
        papers = those(lambda each: each.in_paper)
        raise InputError(f"{method} has no printed form; the paper's methods are {papers}")
    if constraint is not None and not (known and known.takes_constraint):
        able = those(lambda each: each.takes_constraint)
        raise InputError(f"{method} cannot take a constraint on step 2; use one of {able}")
