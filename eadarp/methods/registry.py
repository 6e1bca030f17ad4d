"""The methods by name. Each is a search combined with an engine.

A method offers its plans to ``run.archive``. It returns once the front is proven, and raises
``Stopped`` otherwise. This module is light: a method's solvers are imported by ``prepare``.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eadarp.instance import Instance
    from eadarp.run import Run


def _load(name: str) -> Any:
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"eadarp.{module}"), attribute)


_MILP = "models.three_index.ThreeIndexModel"
_BRANCH_AND_PRICE = "pricing.branch_and_price.BranchAndPrice"
_CHECKER = "methods.checker.checker"
_EPSILON = "methods.epsilon.epsilon_constraint"
_BOX = "methods.box.balanced_box"


@dataclass(frozen=True)
class Method:
    search: str
    engine: str | None = None
    """The single-objective engine that a criterion-space search runs on."""
    options: dict[str, Any] | None = None

    @property
    def compiled(self) -> bool:
        """Whether it runs Numba kernels. The Section 3 model needs no fragments."""
        return self.engine != _MILP

    def prepare(self) -> Callable[[Instance, Run], object]:
        """Import what the method needs, so that a run's clock does not count it."""
        search = _load(self.search)
        if self.engine is None:
            return lambda instance, run: search(instance, run, **(self.options or {}))
        engine = _load(self.engine)
        if self.engine == _MILP:
            return lambda instance, run: search(engine(instance, run), run)
        fragments = _load("fragments.enumerate_fragments")
        return lambda instance, run: search(engine(instance, fragments(instance, run), run), run)

    def __call__(self, instance: Instance, run: Run) -> None:
        self.prepare()(instance, run)


def _checker(enhanced: bool, step2: str, start: str) -> Method:
    return Method(_CHECKER, options={"enhanced": enhanced, "step2": step2, "start": start})


METHODS: dict[str, Method] = {
    "sweep": Method("methods.sweep.method.sweep"),
    "checker-plain": _checker(enhanced=False, step2="mip", start="ends"),
    "checker-mip": _checker(enhanced=True, step2="mip", start="ends"),
    "checker-dichotomic": _checker(enhanced=False, step2="mip", start="dichotomic"),
    "checker-hybrid": _checker(enhanced=True, step2="mip", start="dichotomic"),
    "checker-bp": _checker(enhanced=True, step2="bp", start="ends"),
    "epsilon-mip": Method(_EPSILON, _MILP),
    "box-mip": Method(_BOX, _MILP),
    "epsilon-bp": Method(_EPSILON, _BRANCH_AND_PRICE),
    "box-bp": Method(_BOX, _BRANCH_AND_PRICE),
    "bobp": Method("methods.bobp.bobp"),
}
