"""Find the places that no road reaches, in the ways that routing engines mark them."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

from eadarp.formats.tables.geography import Site
from eadarp.problem.coercion import LONGEST_TIME
from eadarp.problem.errors import InputError
from eadarp.problem.instance import Floats, Ints
from eadarp.problem.notes import note
from eadarp.problem.travel import Unit

SMALLEST_STAND_IN = 99_999
_STAND_INS = (SMALLEST_STAND_IN, 999_999, 9_999_999)
"""What people write for no route. A time above ``LONGEST_TIME`` means that too."""


def mark_missing_roads(matrix: Floats, names: Sequence[str], unit: Unit, source: str) -> None:
    """Make the times infinite that stand for no route: huge ones, and a place's whole row or
    column of zeros."""
    if np.nanmax(matrix, initial=0) >= SMALLEST_STAND_IN:
        matrix[(matrix >= LONGEST_TIME * unit.per_minute) | np.isin(matrix, _STAND_INS)] = np.inf
    zero = matrix == 0
    np.fill_diagonal(zero, True)
    if len(names) > 2 and zero.all():
        raise InputError("every time is 0: the routing service found no road at all", source)
    if len(names) > 3:
        matrix[zero.all(axis=1)] = np.inf
        matrix[:, zero.all(axis=0)] = np.inf


def cut_off(matrix: Floats, used: Ints) -> Ints:
    """Return the places that the roads do not join both ways to most of the ``used`` ones.

    A time that is merely not given counts as a road.
    """
    if not np.isinf(matrix).any():
        return np.empty(0, np.int64)
    parts = connected_components(~np.isinf(matrix), connection="strong")[1]
    return np.flatnonzero(parts != np.bincount(parts[used]).argmax())


def report_cut_off(names: Sequence[str], sites: Sequence[Site], source: str) -> None:
    """Refuse a depot that no road reaches, and note what any other such place means for the day."""
    for name in names:
        rows = {id(site.row): site.row for site in sites if site.name == name}.values()
        cause = f"no road reaches {name}: its times are missing, negative, huge or all 0"
        for row in rows:
            if row.table == "depots":
                hint = "for a route that starts or ends at a stop, give the place as anywhere"
                raise InputError(f"{cause}, and it is the depot {row.name()}; {hint}", source)
        if requests := ", ".join(row.name() for row in rows if row.table == "requests"):
            advice = "--allow-unserved plans the rest"
            note(f"{cause}, so {requests} cannot be served; {advice}", source)
        elif rows:
            note(f"{cause}, so no vehicle can charge there", source)
