"""Every method's front equals the brute force's. ``tiny`` says how to run more seeds.

SCIP needs a second or so even here. So by default each model meets every feature through one
method, and the methods that share it meet a few. The other pairs are marked slow.
"""

import math
from itertools import product

import pytest
from tiny import PROVING, SCENARIOS, approximately, seeds, tiny, true_front

from eadarp.problem.errors import InputError
from eadarp.solving.solve import solve

SHARE_A_MODEL = {"checker-plain", "checker-dichotomic", "checker-hybrid", "checker-bp", "box-mip"}
FEW = {"idle-vehicles", "chained-stations", "infeasible-windows", "unlimited-visits"}
HARD_FOR_SECTION_3 = {"two-visits", "spare-destinations", "asymmetric", "charge-first", "ties"}
CHANGED_MOST = {"checker-mip", "epsilon-mip"}
FORMS = [(method, False) for method in PROVING]
FORMS += [(method, True) for method in PROVING if method != "sweep"]


def case(method, as_printed, scenario):
    slow = method in SHARE_A_MODEL and scenario not in FEW
    slow |= method == "epsilon-mip" and scenario in HARD_FOR_SECTION_3
    slow |= as_printed and method not in CHANGED_MOST and scenario not in FEW
    return pytest.param(method, as_printed, scenario, marks=[pytest.mark.slow] if slow else [])


@pytest.mark.usefixtures("unaided")
@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize(
    ("method", "as_printed", "scenario"),
    [case(*form, scenario) for form, scenario in product(FORMS, SCENARIOS)],
)
def test_the_front_equals_the_brute_force(method, as_printed, scenario, seed):
    instance = tiny(scenario, seed)
    if math.isinf(instance.station_visits) and method != "sweep":
        with pytest.raises(InputError, match=method):
            solve(instance, method, as_printed=as_printed)
        return
    expected = true_front(scenario, seed)
    front = solve(instance, method, as_printed=as_printed)
    assert front.as_printed == as_printed
    assert front.status == ("complete" if expected else "infeasible"), front.statistics
    assert [plan.point for plan in front.plans] == approximately(expected)
