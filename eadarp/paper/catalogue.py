"""Each table by its name. It leaves the plotting libraries unloaded."""

from collections.abc import Callable

from eadarp.paper import (
    claims,
    comparison,
    detail_tables,
    method_tables,
    observations,
    rival_tables,
    strengthening,
)
from eadarp.paper.results import Results
from eadarp.paper.table import Table
from eadarp.workflow.matrix import METHOD_TABLES

TABLES: dict[str, Callable[[Results, str], Table]] = {
    "table1-step1-bounds": detail_tables.step1_bounds,
    **dict.fromkeys(METHOD_TABLES, method_tables.method_table),
    "table6-a2-16-points": detail_tables.front_points,
    "extra1-exact-fronts": comparison.exact_fronts,
    "extra3-cell-by-cell": comparison.cell_by_cell,
    "extra4-observations": observations.observations,
    "extra5-claims": claims.claims_table,
    "extra6-strengthening": strengthening.gains_table,
    "extra7-milp-rivals": rival_tables.longer_runs,
}


def table(name: str, results: Results) -> Table:
    return TABLES[name](results, name)
