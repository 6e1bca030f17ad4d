"""Statistics over the runs of several seeds: summaries, rank tests and attainment surfaces."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import moocore
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from eadarp.problem.instance import Floats

MEASURES = ("hypervolume_share", "epsilon", "points", "seconds")
_MOST_PERMUTATIONS = 9999
_TESTED = ["instance", "method", "other", "runs", "other_runs", "a12", "p"]


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """Give the median, the quartiles and the range of each measure, by instance and method.

    ``runs`` has a row for each run. A quartile is the nearest value outwards, and is not
    interpolated, since an ε-indicator may be infinite.
    """
    rows = []
    for (instance, method), own in runs.groupby(["instance", "method"], sort=False):
        row: dict[str, Any] = {"instance": instance, "method": method, "runs": len(own)}
        row["with_plan"] = int((own.points > 0).sum())
        row["proven"] = int(own.status.isin(["complete", "infeasible"]).sum())
        for measure in MEASURES:
            values = np.sort(own[measure].to_numpy(float))
            quarter = (len(values) - 1) // 4
            places = {"q1": quarter, "q3": -1 - quarter, "min": 0, "max": -1}
            row[f"{measure}_median"] = float(np.median(values))
            row |= {f"{measure}_{name}": float(values[at]) for name, at in places.items()}
        rows.append(row)
    return pd.DataFrame(rows)


def rank_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Compare the hypervolumes of each two methods on each instance, if both have several runs.

    ``p`` is that of the two-sided Mann-Whitney U test, and ``p_holm`` is corrected for the number
    of rows. ``a12`` is the effect size of Vargha and Delaney: the probability that a run of
    ``method`` beats a run of ``other``, with a tie counted as half.
    """
    rows = []
    for instance, own in runs.groupby("instance", sort=False):
        samples = {
            method: values.to_numpy(float).round(9)  # equal fronts tie in spite of rounding errors
            for method, values in own.groupby("method", sort=False).hypervolume
            if len(values) > 1
        }
        for (method, ours), (other, theirs) in combinations(samples.items(), 2):
            test = _mann_whitney(ours, theirs)
            rows.append((instance, method, other, len(ours), len(theirs), *test))
    tests = pd.DataFrame(rows, columns=_TESTED)
    return tests.assign(p_holm=holm(tests.p.to_numpy(float)))


def holm(p_values: Floats) -> Floats:
    """Correct p-values by Holm's step-down method, which bounds the chance of any false finding."""
    order, corrected = np.argsort(p_values), np.empty(len(p_values))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return corrected.clip(max=1.0)


def attainment_surface(runs: Sequence[ArrayLike], least: int) -> Floats:
    """Return the corners of the region that at least so many of the runs dominate.

    They come by rising first objective. A run without points attains nothing.
    """
    fronts = [front for run in runs if len(front := np.reshape(run, (-1, 2)))]
    if least > len(fronts):
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(fronts)), [len(front) for front in fronts])
    percentile = 100 * (least - 0.5) / len(fronts)  # moocore rounds it up to a number of runs
    corners = moocore.eaf(np.vstack(fronts), sets, percentiles=[percentile])[:, :2]
    return corners[corners[:, 0].argsort()]


def _mann_whitney(ours: Floats, theirs: Floats) -> tuple[float, float]:
    """Return the effect size and the p-value. Small samples get the exact one, also with ties."""
    if np.ptp(np.concatenate([ours, theirs])) == 0:
        return 0.5, 1.0
    few = math.comb(len(ours) + len(theirs), len(ours)) <= _MOST_PERMUTATIONS
    method = stats.PermutationMethod(n_resamples=_MOST_PERMUTATIONS) if few else "auto"
    test = stats.mannwhitneyu(ours, theirs, method=method)
    return float(test.statistic) / (len(ours) * len(theirs)), float(test.pvalue)
