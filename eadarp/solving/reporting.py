"""A front's report, which for an infeasible day takes more solves: those of the diagnosis."""

from eadarp.formats.files import AnyPath, check_writable
from eadarp.problem.front import Front
from eadarp.views.report import write_report


def save_report(front: Front, path: AnyPath) -> None:
    diagnosis = ""
    if front.status == "infeasible" and front.instance is not None:
        from eadarp.solving.diagnosis import SECONDS, explain  # it loads the solvers

        check_writable(path)
        diagnosis = str(explain(front.instance, SECONDS, None, proven=True))
    write_report(front, path, diagnosis)
