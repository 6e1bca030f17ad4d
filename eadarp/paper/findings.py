"""What notebooks 6 and 7 say of the recorded run. Every number in a sentence is computed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import median

import numpy as np
import pandas as pd
from IPython.display import Markdown
from matplotlib.figure import Figure

from eadarp.paper import claims, comparison, drawing, observations
from eadarp.paper.conflicts import MARGIN, classified
from eadarp.paper.drawing import BLUE, GREEN, INK, RED, panels
from eadarp.paper.evidence import Evidence
from eadarp.paper.published import RunFigures
from eadarp.paper.results import Results, finishing_times
from eadarp.problem.archive import Point
from eadarp.workflow.matrix import METHOD_TABLES, Case, Job

Fronts = Mapping[Case, Sequence[Point]]


def closed(results: Results) -> Markdown:
    """How many cases the sweep has closed, against the paper."""
    cases, fronts = results.matrix.cases(), results.exact_fronts()
    runs = results.records(map(results.matrix.job, cases))
    theirs = {case for case in cases if (best := results.published.best(case)) and best[1].complete}
    checks = [comparison.front_check(results, job.case, run) for job, run in runs.items()]
    spent = sum(run.seconds for run in runs.values() if run.complete)
    return Markdown(
        f"The sweep is recorded on **{len(runs)} of the {len(cases)}** cases, and completes "
        f"**{len(fronts)}** of them, in {spent:,.1f} s together. The paper's methods complete "
        f"{len(theirs)} between them. Complete here and not in the paper: "
        f"**{len(fronts.keys() - theirs)}**. Complete fronts that disagree with a published point "
        f"count or cost: **{sum('DISAGREES' in check for check in checks)}**."
    )


def verdicts(results: Results) -> pd.DataFrame:
    """How many of the runs in the paper's Tables 2 to 5 get each verdict."""
    counts = Counter(comparison.cell_by_cell(results, "extra3-cell-by-cell").data.verdict)
    rows = {key: (counts[key], text) for key, text in comparison.VERDICTS.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["runs", "meaning"])


def conflicts(results: Results) -> Markdown:
    """The published figures in conflict, by kind, then those that a complete run differs from."""
    data = comparison.cell_by_cell(results, "extra3-cell-by-cell").data
    lines = [f"- **{each.kind.capitalize()}.** {each}" for each in classified(results)]
    lines += [
        f"- **Unexplained difference.** Table {row['table']}, {row['method']} on {row['case']}: "
        f"{field} is {row[f'our_{field}']:.4g} here, and "
        f"{row[f'published_{field}']:.4g} in the paper."
        for row in data[(data.verdict == "DISAGREES") & (data.conflict == "")].to_dict("records")
        for field in row["differs_in"].split()
        if field != "hypervolume" or abs(row[f"our_{field}"] - row[f"published_{field}"]) > MARGIN
    ]
    return Markdown("\n".join(lines) or "No recorded run is in conflict with a published cell.")


def completions(results: Results) -> pd.DataFrame:
    """Per table and method, the cases completed here and in the paper, over the cases fully run."""
    rows = {}
    for section in METHOD_TABLES.values():
        seconds = finishing_times(results, results.matrix.grid(section))
        cases = [Case.parse(name) for name in seconds.index]
        for method in results.matrix.config[section]["methods"]:
            ran = cases if method in seconds else []
            theirs = [results.published.scores.get((section, case, method)) for case in ran]
            rows[f"Table {section[-1]}", method] = {
                "cases run": len(ran),
                "complete here": int(seconds[method].count()) if ran else 0,
                "complete in the paper": sum(bool(score and score.complete) for score in theirs),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def tidy(results: Results) -> pd.DataFrame:
    """One row a recorded run of Tables 2 to 5, or of the sweep, with its scores."""
    scores: dict[Job, RunFigures] = {}
    for section in METHOD_TABLES.values():
        scores |= results.scores(section)[0]
    sweeps = results.records(map(results.matrix.job, results.matrix.cases()))
    scores |= {job: results.score(run) for job, run in sweeps.items()}
    rows = [
        (
            str(job.case),
            job.case.instance,
            job.case.gamma,
            job.method,
            job.time_limit,
            *s.columns().values(),
        )
        for job, s in scores.items()
    ]
    keys = ["case", "instance", "gamma", "method", "time_limit"]
    return pd.DataFrame(rows, columns=[*keys, *RunFigures(None).columns()])


def conclusion(results: Results) -> Markdown:
    """What the test of the paper's two observations comes to."""
    lines, evidence = [], Evidence.ours(results)
    for pays, (half, plan) in enumerate(
        (("upper left", "cheapest"), ("lower right", "best-service"))
    ):
        fronts = results.exact_fronts().values()
        found = [each for front in fronts if (each := observations.bargain(front, pays))]
        if not found:
            return Markdown("No exact front is recorded, so both observations are untested.")
        anywhere = sum(each.holds for each in found)
        at_end = sum(each.from_end >= observations.OBVIOUS for each in found)
        if 2 * at_end > len(found):
            advice = f"So stepping back from the {plan} plan usually pays."
        elif 2 * anywhere > len(found):
            advice = "So expect a bargain, but not at the end: it takes the front to find it."
        else:
            advice = "So do not count on such a bargain: see whether your own front has one."
        lines.append(
            f"{pays + 1}. The verdict on the {half}: "
            f"**{claims.bargains(pays, evidence).verdict}**. "
            f"Of the {len(found)} fronts, {anywhere} have a bargain in that half, and {at_end} "
            f"have one next to the {plan} plan. {advice}"
        )
    return Markdown("\n".join(lines))


def supported(front: Sequence[Point]) -> list[Point]:
    """The points that minimise some weighted sum: those on the front's lower convex hull."""
    hull: list[Point] = []
    for z1, z2 in front:
        while len(hull) > 1:
            (a1, a2), (b1, b2) = hull[-2:]
            if (b1 - a1) * (z2 - a2) >= (b2 - a2) * (z1 - a1) - 1e-9:
                break
            hull.pop()
        hull.append((z1, z2))
    return hull


def hidden_from_weights(fronts: Fronts) -> Markdown:
    total = sum(map(len, fronts.values()))
    hidden = total - sum(len(supported(front)) for front in fronts.values())
    return Markdown(
        f"The {len(fronts)} exact fronts recorded hold {total:,} points. No choice of weights "
        f"finds **{hidden:,}** of them ({hidden / max(total, 1):.0%})."
    )


def steps(front: Sequence[Point]) -> pd.DataFrame:
    """Each plan against the one before it, in minutes."""
    table = pd.DataFrame(front, columns=["travel", "excess"], dtype=float)
    table["extra travel"], table["excess saved"] = table.travel.diff(), -table.excess.diff()
    table["saved per extra minute"] = table["excess saved"] / table["extra travel"]
    table["found by weights"] = [point in supported(front) for point in front]
    return table.round(2)


def bargains_figure(fronts: Fronts, case: Case, bargains: bool = True) -> Figure:
    """One front with its convex hull, and its best bargain in each half."""
    figure, (ax,) = panels(1, 1, (7.5, 4.8))
    front = fronts.get(case, ())
    if len(front) < 2:
        drawing.blank(ax, f"No trade-off is recorded for {case}.")
        return figure
    drawing.objective_space(ax, front, drawing.title_of(case))
    hull = supported(front)
    ax.plot(*zip(*hull, strict=True), "o-", color=INK, lw=0.8, label="Found by some weights")
    if rest := drawing.others(front, hull):
        ax.plot(*zip(*rest, strict=True), "s", color=BLUE, mfc="white", label="Found by none")
    for pays, colour, gained, paid in (
        (0, RED, "excess", "travel"),
        (1, GREEN, "travel", "excess"),
    ):
        if bargains and (found := observations.bargain(front, pays)) and found.gain:
            text = f"{found.gain:.1f} min less {gained} for {found.price:.2f} min more {paid}"
            ax.plot(
                *zip(found.start, found.end, strict=True), color=colour, lw=7, alpha=0.5, label=text
            )
    ax.legend()
    return figure


def price_of_service_figure(fronts: Fronts) -> Figure:
    """For each front, the share of the avoidable excess that some extra travel removes."""
    figure, (ax,) = panels(1, 1, (7.5, 4.6))
    curves = [np.array(front).T for front in fronts.values() if len(front) > 1]
    if not curves:
        drawing.blank(ax, "No exact front is recorded.")
        return figure
    budgets = np.linspace(0, max(100 * (z1[-1] / z1[0] - 1) for z1, _ in curves) + 1, 400)
    removed = []
    for z1, z2 in curves:
        reached = np.searchsorted(100 * (z1 / z1[0] - 1), budgets, side="right") - 1
        removed.append(100 * (z2[0] - z2[reached]) / np.ptp(z2))
        ax.plot(budgets, removed[-1], color=BLUE, alpha=0.3, lw=0.8)
    ax.lines[0].set_label("One front")
    ax.plot(
        budgets, np.median(removed, axis=0), color=INK, lw=2.2, label=f"Median of {len(curves)}"
    )
    ax.set(xlabel="Travel time above the least (%)", ylabel="Avoidable excess removed (%)")
    ax.legend()
    return figure


def price_of_reserve(fronts: Fronts) -> pd.DataFrame:
    """Per gamma, the median change against the same instance without a battery."""
    changes: dict[float, list[tuple[float, float, float]]] = {}
    for case, front in fronts.items():
        if case.gamma is not None and (free := fronts.get(Case(case.instance))):
            first, last = (100 * (front[end][0] / free[end][0] - 1) for end in (0, -1))
            changes.setdefault(case.gamma, []).append((first, last, front[-1][1] - free[-1][1]))
    rows = [
        (gamma, len(each), *map(median, zip(*each, strict=True))) for gamma, each in changes.items()
    ]
    columns = ["gamma", "instances", "least travel (+%)", "travel at least excess (+%)"]
    table = pd.DataFrame(rows, columns=[*columns, "least excess (+min)"]).set_index("gamma")
    return table.round(2) + 0  # adding zero turns -0.0 into 0.0
