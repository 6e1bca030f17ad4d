"""Where the stops of the tables lie."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eadarp.formats.tables.names import Names
from eadarp.formats.tables.table import TableRow
from eadarp.problem.instance import Floats
from eadarp.problem.travel import euclidean, great_circle

_PAIR = re.compile(r"\(?\s*([+-]?\d{1,2}\.\d+)°?\s*[,; ]\s*([+-]?\d{1,3}\.\d+)°?\s*\)?")
"""A latitude and a longitude in one cell, as a map's page copies them."""


@dataclass(frozen=True)
class Site:
    """A row's mention of a place: by name, by position, or both."""

    row: TableRow
    name: str | None
    position: tuple[float, float] | None
    """(x, y) or (longitude, latitude)."""
    geographic: bool


def site(row: TableRow, stop: str | None = None) -> Site:
    """The pickup or drop-off of a request; without ``stop``, a depot, a station or a place."""
    prefix, naming = (f"{stop}_", stop) if stop else ("", "place" if "place" in row else "id")
    name = row.name(naming) if naming in row else None
    flat, geographic = (
        any(prefix + axis in row for axis in axes) for axes in (("x", "y"), ("lon", "lat"))
    )
    if flat and geographic:
        raise row.error("give either x and y or lat and lon, not both")
    if not (flat or geographic):
        if name is None:
            raise row.error(
                f"the {stop} needs a place's name, or {prefix}x and {prefix}y, or "
                f"{prefix}lat and {prefix}lon"
            )
        return Site(row, name, None, False)
    if prefix + "lon" not in row and (pair := _pair(row.values.get(prefix + "lat"))):
        east, north = pair
    else:
        east, north = (row.number(prefix + axis) for axis in ("xy" if flat else ("lon", "lat")))
    if geographic and (abs(east) > 180 or abs(north) > 90):
        hint = "; they look swapped" if abs(east) <= 90 < abs(north) <= 180 else ""
        raise row.error(f"latitude {north:g} and longitude {east:g} are not on the globe{hint}")
    return Site(row, name, (east, north), geographic)


def _pair(cell: object) -> tuple[float, float] | None:
    """The longitude and the latitude in a cell that holds both."""
    found = _PAIR.fullmatch(str(cell))
    return (float(found[2]), float(found[1])) if found else None


class Atlas:
    """The positions that the tables give. A name needs one in one row only."""

    def __init__(self, sites: Sequence[Site]) -> None:
        located = [site for site in sites if site.position is not None]
        if not located or located[0].geographic:  # a name that no row locates may be a position
            known = {site.name for site in located}
            pairs = ((site, _pair(site.name)) for site in sites if site.name not in known)
            located += [
                replace(site, position=pair, geographic=True)
                for site, pair in pairs
                if pair and abs(pair[0]) <= 180 and abs(pair[1]) <= 90
            ]
        self.geographic = bool(located) and located[0].geographic
        self._named: dict[str, Site] = {}
        for site in located:
            if site.geographic != self.geographic:
                raise site.row.error("some positions are x and y, and others lat and lon")
            first = site if site.name is None else self._named.setdefault(site.name, site)
            if first.position != site.position:
                where = f"{first.row.source}, line {first.row.line}"
                raise site.row.error(f"the place {site.name!r} has another position in {where}")
        self._names = Names(self._named)

    def locates(self, sites: Sequence[Site]) -> bool:
        return all(site.position or self._names.find(site.name) for site in sites)

    def locating(self, site: Site) -> Site:
        """The mention that gives this site its position."""
        return site if site.position else self._named[str(self._names.find(site.name))]

    def positions(self, sites: Sequence[Site]) -> Floats:
        for site in sites:
            if not self.locates([site]):
                hint = self._names.suggestion(str(site.name))
                raise site.row.error(f"the place {site.name!r} has no position{hint}")
        return np.array([self.locating(site).position for site in sites])

    def distances(self, sites: Sequence[Site]) -> Floats:
        return (great_circle if self.geographic else euclidean)(self.positions(sites))
