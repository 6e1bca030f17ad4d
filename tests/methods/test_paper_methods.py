"""The paper's methods give the sweep's fronts on the paper's instances."""

import pytest

from eadarp import read
from eadarp.solving.solve import solve

SLOW = [
    *(("checker-mip", "a2-16", gamma) for gamma in (0.1, 0.4, 0.7)),
    *(("checker-mip", name, None) for name in ("a3-18", "a4-24")),
    *((method, "a2-16", None) for method in ("checker-plain", "epsilon-mip", "box-mip")),
    *(
        (method, name, None)
        for method in ("checker-bp", "checker-hybrid", "checker-dichotomic")
        for name in ("a2-16", "a4-16")
    ),
]


@pytest.mark.parametrize(
    ("method", "name", "gamma"),
    [
        ("checker-mip", "a2-16", None),
        ("checker-mip", "a4-16", None),
        ("checker-bp", "a2-16", 0.7),  # some hundred solves on one master LP
        *(pytest.param(*case, marks=pytest.mark.slow) for case in SLOW),
    ],
)
def test_a_method_of_the_paper_agrees_with_the_sweep(method, name, gamma, benchmark_dir):
    path = benchmark_dir / "type-a" / f"{name}-0.7.txt"
    instance = read(path, gamma=gamma, battery=gamma is not None)
    front, expected = solve(instance, method), solve(instance, "sweep")
    assert front.status == expected.status == "complete"
    assert [plan.point for plan in front.plans] == [
        pytest.approx(plan.point, abs=1e-4) for plan in expected.plans
    ]
