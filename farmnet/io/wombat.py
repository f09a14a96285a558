"""The layout table of WOMBAT: substations, and strings of turbines in order."""

import math
from collections import defaultdict
from dataclasses import dataclass

import networkx as nx

from farmnet.errors import ModelError, some
from farmnet.io.collector import Collector
from farmnet.io.geography import Point, are_degrees, offset_metres
from farmnet.tables import Table

_REQUIRED = ("id", "substation_id", "string", "order")
_TYPES = ("turbine", "substation", "electrolyzer")


@dataclass(frozen=True)
class _Row:
    index: int
    name: str
    substation: str
    type: str
    string: str
    order: float
    distance_km: float
    cable: str


def is_wombat_layout(table: Table) -> bool:
    """Whether a table is a WOMBAT layout and not farmnet's own table of nodes."""
    return table.find("substation_id") is not None and table.find("kind") is None


def read_wombat(table: Table, *, coordinates: str | None = None) -> nx.Graph:
    """Read a layout. ``coordinates`` says whether latitude and longitude hold ``degrees`` or ``metres``."""
    if coordinates not in (None, "degrees", "metres"):
        raise ModelError(f"coordinates must be 'degrees' or 'metres', not {coordinates!r}.")
    farm = Collector(table.name)
    rows = _rows(table)
    layout = _Layout(table, farm, rows, coordinates)
    if left_out := [row.name for row in rows if row.type == "electrolyzer"]:
        farm.note(f"Electrolyzers are left out: {some(left_out)}.")
    layout.add_substations()
    layout.add_strings()
    farm.note("The files named under subassembly and upstream_cable were not read.")
    files = {
        file for row, file in zip(rows, _text(table, "subassembly"), strict=True) if row.type == "turbine"
    }
    if len(files - {""}) > 1:
        farm.warn(
            f"{table.name}: the turbines differ in their subassembly ({some(sorted(files - {''}))}), which "
            "is not read. Give each its own capacity_mw and failure data, or all are taken to be alike."
        )
    for line in table.notes:
        farm.note(line)
    return farm.finish()


def _rows(table: Table) -> list[_Row]:
    if missing := [name for name in _REQUIRED if table.find(name) is None]:
        raise ModelError(f"{table.name} has no column {some(missing)}, which a WOMBAT layout needs.")
    if (distance := table.find("distance")) and table.unit(distance) not in (None, "km"):
        raise ModelError(f"{table.name}: the column {distance} must be in km. Convert it.")
    names, substations = _text(table, "id"), _text(table, "substation_id")
    # Early layouts have no type: a substation is what other rows name as theirs.
    types = [kind.lower() for kind in _text(table, "type")]
    if table.find("type") is None:
        types = ["substation" if name in substations else "turbine" for name in names]
    columns = _text(table, "string"), _numbers(table, "order"), _numbers(table, "distance")
    cables = _text(table, "upstream_cable_name")
    rows = [
        _Row(index, *cells)
        for index, cells in enumerate(zip(names, substations, types, *columns, cables, strict=True))
    ]
    known = {row.name for row in rows if row.type == "substation"}
    for row in rows:
        is_turbine = row.type == "turbine"
        for column, is_wrong, problem in (
            ("id", not row.name, "give a name"),
            ("type", row.type not in _TYPES, f"{row.type!r} is none of {some(_TYPES)}"),
            ("substation_id", row.substation not in known, f"{row.substation!r} is no substation's id"),
            ("string", is_turbine and not row.string, "give the turbine's string"),
            ("order", is_turbine and math.isnan(row.order), "give its place in the string"),
            ("distance", row.distance_km < 0, "a distance cannot be negative"),
        ):
            if is_wrong:
                raise ModelError(f"{_where(table, row.index, column)}: {problem}.")
    return rows


def _text(table: Table, column: str) -> list[str]:
    header = table.find(column)
    return [""] * len(table) if header is None else table.text(header)


def _numbers(table: Table, column: str) -> list[float]:
    header = table.find(column)
    return [math.nan] * len(table) if header is None else table.numbers(header).tolist()


def _where(table: Table, row: int, column: str) -> str:
    return table.where(row, table.find(column))


class _Layout:
    def __init__(self, table: Table, farm: Collector, rows: list[_Row], coordinates: str | None) -> None:
        self.table, self.farm, self.rows = table, farm, rows
        pairs = zip(_numbers(table, "longitude"), _numbers(table, "latitude"), strict=True)
        points = {row.name: pair for row, pair in zip(rows, pairs, strict=True) if math.isfinite(sum(pair))}
        fit_degrees = are_degrees(list(points.values()))
        if coordinates == "degrees" and not fit_degrees:
            raise ModelError(
                f"{table.name}: latitude and longitude are not degrees. "
                "Give coordinates='metres' (--option coordinates=metres)."
            )
        self.degrees = fit_degrees and coordinates != "metres"
        # WOMBAT fills in zeros where a position is unknown.
        self.points = {name: point for name, point in points.items() if any(point) or not self.degrees}
        if self.points:
            farm.note(f"Latitude and longitude are read as {'degrees' if self.degrees else 'metres'}.")
        names = [row.cable for row in rows]
        self.named_cables = all(names) and len({*names, *(row.name for row in rows)}) == 2 * len(rows)

    def add_substations(self) -> None:
        substations = [row for row in self.rows if row.type == "substation"]
        grid = self.farm.grid()
        high_side = {}
        for row in substations:
            self.farm.node(row.name, "bus", self._position(row.name))
            high_side[row.name] = grid
            if row.substation != row.name or row.distance_km > 0:
                high_side[row.name] = f"{row.name}_hv"
                self.farm.node(high_side[row.name], "bus", self._position(row.name))
            else:
                self.farm.note(f"The export cable of {row.name} has no distance and is left out.")
            self.farm.transformer(row.name, high_side[row.name])
        for row in substations:
            if high_side[row.name] != grid:
                start = grid if row.substation == row.name else high_side[row.substation]
                self._cable(row, row.substation, start, high_side[row.name], "export")

    def add_strings(self) -> None:
        strings = defaultdict(list)
        for row in self.rows:
            if row.type == "turbine":
                self.farm.node(row.name, "turbine", self._position(row.name))
                strings[row.substation, row.string].append(row)
        for (previous, string), members in strings.items():
            last = -1.0
            for place, row in enumerate(sorted(members, key=lambda member: member.order)):
                if row.order <= last or (place == 0 and row.order != 0):
                    raise ModelError(
                        f"{_where(self.table, row.index, 'order')}: string {string} of {row.substation} "
                        f"needs order {last + 1:g} here, not {row.order:g}. Number each string 0, 1, 2, ..."
                    )
                if row.order != last + 1:
                    self.farm.note(f"The order in string {string} of {row.substation} has gaps, now closed.")
                self._cable(row, previous, previous, row.name, "cable")
                previous, last = row.name, row.order

    def _cable(self, row: _Row, upstream: str, start: str, end: str, kind: str) -> None:
        length_km = None
        if row.distance_km > 0:
            length_km = row.distance_km
            self.farm.note("The column distance is read in km.")
        elif row.name in self.points and upstream in self.points:
            length_km = math.hypot(*self._offset(self.points[upstream], self.points[row.name])) / 1000
            self.farm.note("A cable with no distance is as long as the straight line between its ends.")
        else:
            self.farm.note("Some cables have neither a distance nor positions, so they have no length.")
        name = row.cable if self.named_cables else f"{row.name}_{kind}"
        self.farm.edge(name, start, end, kind, length_km=length_km)

    def _offset(self, origin: Point, point: Point) -> Point:
        return offset_metres(origin, point) if self.degrees else (point[0] - origin[0], point[1] - origin[1])

    def _position(self, name: str) -> Point | None:
        if name not in self.points or not self.degrees:
            return self.points.get(name)
        return offset_metres(next(iter(self.points.values())), self.points[name])
