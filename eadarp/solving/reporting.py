"""A front's report, which for an infeasible day takes more solves: those of the diagnosis."""

from eadarp.formats.files import AnyPath, check_writable
from eadarp.problem.front import Front
from eadarp.views.report import write_report


def save_report(front: Front, path: AnyPath) -> None:
    diagnosis = ""
    if front.status in ("infeasible", "unproven") and front.instance and not front.plans:
        from eadarp.solving.diagnosis import SECONDS, explain  # it loads the solvers

        check_writable(path)
        proven, most = front.status == "infeasible", front.provenance.get("max_vehicles")
        diagnosis = str(explain(front.instance, SECONDS, None, proven, most))
    write_report(front, path, diagnosis)
