"""Every method's front equals the brute force's. ``tiny`` says how to run more seeds."""

import math

import pytest
from eadarp.methods.registry import METHODS
from eadarp.solving import solve
from tiny import SCENARIOS, approximately, seeds, tiny, true_front

from eadarp.errors import InputError


@pytest.mark.parametrize("seed", seeds())
@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize("method", METHODS)
def test_the_front_equals_the_brute_force(method, scenario, seed):
    instance = tiny(scenario, seed)
    if math.isinf(instance.station_visits) and method != "sweep":
        with pytest.raises(InputError, match=method):
            solve(instance, method)
        return
    expected = true_front(scenario, seed)
    front = solve(instance, method)
    assert front.status == ("complete" if expected else "infeasible"), front.statistics
    assert [plan.point for plan in front.plans] == approximately(expected)
