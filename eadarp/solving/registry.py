"""The methods by name. Each is a search combined with an engine.

A method offers its plans to ``run.archive``. It returns once the front is proven, and raises
``Stopped`` otherwise. Each function here imports its own solvers, which take seconds to load:
``eadarp --help`` lists the names, and needs none of them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from eadarp.methods.engine import Engine
    from eadarp.problem.instance import Instance
    from eadarp.run import Run
    from eadarp.solving.warmup import Part

Work = Callable[["Instance", "Run"], object]
Search = Callable[["Engine", "Run"], object]


@dataclass(frozen=True)
class Method:
    prepare: Callable[[], Work]
    """Imports what the method needs, so that a run's clock does not count it."""
    kernels: tuple[Part, ...] = ("pricing",)
    """Those that it can run. The Section 3 model needs no fragments."""

    @property
    def compiled(self) -> bool:
        return bool(self.kernels)

    @property
    def papers(self) -> bool:
        """Whether it is one of the paper's ten, which take the paper's problem alone."""
        return "search" not in self.kernels

    def __call__(self, instance: Instance, run: Run) -> None:
        self.prepare()(instance, run)


def _sweep() -> Work:
    from eadarp.solving.strategies import whole_front

    return whole_front


def _lns() -> Work:
    from eadarp.solving.strategies import search_alone

    return search_alone


def _bobp() -> Work:
    from eadarp.methods.bobp import bobp

    return bobp


def _epsilon() -> Search:
    from eadarp.methods.epsilon import epsilon_constraint

    return epsilon_constraint


def _box() -> Search:
    from eadarp.methods.box import balanced_box

    return balanced_box


def _checker(
    enhanced: bool, step2: Literal["mip", "bp"], start: Literal["ends", "dichotomic", "region"]
) -> Method:
    def prepare() -> Work:
        from eadarp.methods.checker import checker

        return partial(checker, enhanced=enhanced, step2=step2, start=start)

    return Method(prepare)


def _on_milp(load: Callable[[], Search]) -> Method:
    def prepare() -> Work:
        from eadarp.models.three_index import ThreeIndexModel

        search = load()
        return lambda instance, run: search(ThreeIndexModel(instance, run), run)

    return Method(prepare, kernels=())


def _on_branch_and_price(load: Callable[[], Search]) -> Method:
    def prepare() -> Work:
        from eadarp.fragments import enumerate_fragments
        from eadarp.pricing.branch_and_price import BranchAndPrice

        search = load()
        return lambda instance, run: search(
            BranchAndPrice(instance, enumerate_fragments(instance, run), run), run
        )

    return Method(prepare)


def weighted(weights: tuple[float, float], prove: bool = True) -> Method:
    """The search for one plan of least weighted sum."""

    def prepare() -> Work:
        from eadarp.solving.strategies import least_cost, search_alone

        return partial(least_cost if prove else search_alone, weights=weights)

    return Method(prepare, (*METHODS["sweep"].kernels, "pricing") if prove else ("search",))


METHODS: dict[str, Method] = {
    "sweep": Method(_sweep, ("search", "sweep", "duties")),
    "checker-plain": _checker(enhanced=False, step2="mip", start="region"),
    "checker-mip": _checker(enhanced=True, step2="mip", start="region"),
    "checker-dichotomic": _checker(enhanced=False, step2="mip", start="dichotomic"),
    "checker-hybrid": _checker(enhanced=True, step2="mip", start="dichotomic"),
    "checker-bp": _checker(enhanced=True, step2="bp", start="region"),
    "epsilon-mip": _on_milp(_epsilon),
    "box-mip": _on_milp(_box),
    "epsilon-bp": _on_branch_and_price(_epsilon),
    "box-bp": _on_branch_and_price(_box),
    "bobp": Method(_bobp),
    "lns": Method(_lns, ("search",)),
}
