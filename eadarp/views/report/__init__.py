"""One self-contained HTML page: click a point of the front, and see its plan."""

from importlib import resources
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from eadarp.formats.files import AnyPath, check_writable, write_text
from eadarp.problem.errors import InputError
from eadarp.problem.front import Front
from eadarp.problem.plan import Plan
from eadarp.views.phrases import counted
from eadarp.views.question import most_vehicles
from eadarp.views.report.compared import ComparedTimetable, check_timetable
from eadarp.views.report.data import page_data
from eadarp.views.text import front_remarks, shortlist_table, summarise_instance

_STYLES = ("page", "paper")
_SCRIPTS = (
    *("data", "charts", "front", "routes", "timeline"),
    *("tables", "sheets", "find", "choice"),
)


def save_report(front: Front, path: AnyPath, compare: Plan | None = None) -> None:
    """Write a front's report. If the solve ended without a plan, first find out why."""
    check_writable(path)
    write_report(front, path, why_no_plan(front), compare)


def why_no_plan(front: Front) -> str:
    """The diagnosis of a solve that ended by itself without a plan. For any other it is empty."""
    if front.plans or front.instance is None or front.status not in ("infeasible", "unproven"):
        return ""
    from eadarp.diagnosing.diagnosis import SECONDS, explain_front  # it loads the solvers

    return str(explain_front(front, SECONDS))


def write_report(
    front: Front, path: AnyPath, diagnosis: str = "", compare: Plan | None = None
) -> None:
    if (instance := front.instance) is None:
        raise InputError("a report needs the instance: use eadarp.load_front(path, instance)")
    compared = check_timetable(compare, instance, front) if compare else None
    summary = summarise_instance(instance, most_vehicles(front))
    *remarks, quality = front_remarks(front)
    page = jinja2.Template(_source("page.html"), autoescape=True).render(
        title=instance.name,
        instance=summary.removeprefix(f"{instance.name}: "),
        outcome=f"{counted(len(front.plans), 'plan')} found in {front.seconds:.1f} s",
        remarks=remarks,
        quality=quality,
        notes=front.notes,
        shortlist=_shortlist(front, compared),
        compared=compared,
        diagnosis=diagnosis,
        data=page_data(front, instance, compared),
        plotly=get_plotlyjs(),
        style="\n".join(_source(f"{name}.css") for name in _STYLES),
        script="\n".join(_source(f"scripts/{name}.js") for name in _SCRIPTS),
    )
    write_text(path, page)


def _source(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text("utf-8")


def _shortlist(front: Front, compared: ComparedTimetable | None) -> list[dict[str, Any]]:
    """The rows of the shortlist. A compared timetable comes last, with its verdict as its role."""
    rows = shortlist_table(front.plans).to_dict("records") if front.plans else []
    if compared:
        (row,) = shortlist_table([compared.plan]).to_dict("records")
        rows.append(row | {"plan": "compared", "role": compared.verdict})
    return rows
