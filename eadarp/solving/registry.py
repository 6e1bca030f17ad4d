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
    from eadarp.methods.checker_variants import Start
    from eadarp.methods.engine import Engine
    from eadarp.problem.instance import Instance
    from eadarp.run import Run
    from eadarp.solving.kernel_groups import KernelGroup

Algorithm = Callable[["Instance", "Run"], object]
EngineSearch = Callable[["Engine", "Run"], object]

_PRICING: tuple[KernelGroup, ...] = ("fragments", "pricing")


@dataclass(frozen=True)
class Method:
    """A way to compute a front, with what ``solve`` must know of it."""

    prepare: Callable[[], Algorithm]
    """Imports the method's solvers and returns its function. It runs before the clock starts."""
    kernels: tuple[KernelGroup, ...] = ()
    """The kernel groups to load before it starts. The driver's stages load their own."""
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
        return bool(self.kernels) or not self.in_paper

    @property
    def papers(self) -> bool:
        """The name of ``in_paper`` in an earlier release."""
        return self.in_paper

    def __call__(self, instance: Instance, run: Run) -> None:
        self.prepare()(instance, run)


def ours(weights: tuple[float, float] | None = None, prove: bool = True) -> Method:
    """Make the method that seeks the front or a weighted plan, with a proof if ``prove`` is set."""

    def prepare() -> Algorithm:
        from eadarp.solving.driver import Driver

        return lambda instance, run: Driver(instance, run, weights, prove).solve()

    return Method(prepare, exact=prove)


def _bobp() -> Algorithm:
    from eadarp.methods.bobp import bobp

    return bobp


def _epsilon() -> EngineSearch:
    from eadarp.methods.epsilon import epsilon_constraint

    return epsilon_constraint


def _box() -> EngineSearch:
    from eadarp.methods.box import balanced_box

    return balanced_box


def _checker(enhanced: bool, step2: Literal["mip", "bp"], start: Start | None = None) -> Method:
    """Make a variant of the paper's checker. ``set_up`` explains the arguments."""

    def prepare() -> Algorithm:
        from eadarp.methods.checker import checker

        return partial(checker, enhanced=enhanced, step2=step2, start=start)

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


METHODS: dict[str, Method] = {
    "sweep": ours(),
    "checker-plain": _checker(enhanced=False, step2="mip"),
    "checker-mip": _checker(enhanced=True, step2="mip"),
    "checker-dichotomic": _checker(enhanced=False, step2="mip", start="dichotomic"),
    "checker-hybrid": _checker(enhanced=True, step2="mip", start="dichotomic"),
    "checker-bp": _checker(enhanced=True, step2="bp"),
    "epsilon-mip": _on_milp(_epsilon),
    "box-mip": _on_milp(_box),
    "epsilon-bp": _on_branch_and_price(_epsilon),
    "box-bp": _on_branch_and_price(_box),
    "bobp": Method(_bobp, _PRICING, exact=True, in_paper=True),
    "lns": ours(prove=False),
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
