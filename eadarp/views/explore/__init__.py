"""The report as a Jupyter widget: click a point of the front, and see its plan."""

from typing import TYPE_CHECKING

from eadarp.problem.errors import InputError
from eadarp.problem.front import Front

if TYPE_CHECKING:
    from eadarp.views.explore.widget import Explorer


def explore(front: Front) -> "Explorer":
    if front.instance is None:
        raise InputError("exploring needs the instance: use eadarp.load_front(path, instance)")
    try:
        from eadarp.views.explore.widget import Explorer
    except ModuleNotFoundError as error:
        hint = "front.explore() needs anywidget: pip install anywidget, then restart Jupyter"
        raise ModuleNotFoundError(hint, name=error.name) from error
    return Explorer(front)
