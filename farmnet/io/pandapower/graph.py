"""A pandapower network as a graph."""

import json
import math
import numbers
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx

from farmnet.errors import ModelError, some
from farmnet.io.pandapower.breakers import add_breakers
from farmnet.io.pandapower.limits import stated_limits, unbalanced
from farmnet.io.pandapower.origin import LABEL_ATTRIBUTE, TABLES_ATTRIBUTE, Origin, outline
from farmnet.io.pandapower.tables import (
    Key,
    PandapowerTables,
    Row,
    bus_positions,
    element_names,
    pandapower_tables,
)
from farmnet.io.switchgear import grid_nodes
from farmnet.system.builders import simplest
from farmnet.tables.notes import RoutineNote
from farmnet.vocabulary import FAILURE_ATTRIBUTES

_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "tcsc": ("from_bus", "to_bus"),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_CONSUMERS = ("load", "motor", "asymmetric_load")
_INJECTIONS = ("sgen", "gen", "storage", "asymmetric_sgen", "ward", "xward")
_DIRECT_CURRENT = ("dcline", "line_dc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc", "load_dc")
_FAILURE_COLUMNS = ("failure_rate", "failure_rate_per_km", "repair_hours")
_RELIABILITY_COLUMNS = FAILURE_ATTRIBUTES | {
    *("transient_rate", "transient_rate_per_km", "customers", "rating_mw"),
    *("switching_hours", "switch_failure_probability", "manual_switching_hours", "reclose_hours"),
}
_NO_LIMIT_KA = 999  # converted cases write 99999 for a line with no limit
_STRENGTH = ("disconnector", "fuse", "breaker", "tie")


def pandapower_graph(tables: PandapowerTables, *, out_of_service: str = "tie") -> nx.Graph:
    """Convert a network. A branch that is out of service is a ``tie``, or with ``omit`` is left out."""
    if out_of_service not in ("tie", "omit"):
        raise ModelError(f"out_of_service must be 'tie' or 'omit', not {out_of_service!r}.")
    graph, origin = convert(tables, out_of_service)
    graph.graph[LABEL_ATTRIBUTE] = f"a network of {len(origin.buses)} buses"
    graph.graph[TABLES_ATTRIBUTE] = tables.as_json(name=tables.name, out_of_service=out_of_service)
    return graph


def origin_of(graph: nx.Graph) -> Origin | None:
    """The network that a graph was read from, if it still carries it."""
    if LABEL_ATTRIBUTE not in graph.graph or TABLES_ATTRIBUTE not in graph.graph:
        return None
    try:
        content = json.loads(graph.graph[TABLES_ATTRIBUTE])
        name, out_of_service = content["name"], content["out_of_service"]
    except (ValueError, TypeError, KeyError):
        raise ModelError(f"The graph's {TABLES_ATTRIBUTE} is damaged. Read the network again.") from None
    return convert(pandapower_tables(content, name), out_of_service)[1]


def convert(tables: PandapowerTables, out_of_service: str = "tie") -> tuple[nx.Graph, Origin]:
    """A network as a graph, and how the two correspond."""
    builder = _Builder(tables, keep_spares=out_of_service == "tie")
    builder.add_buses()
    builder.add_branches()
    stations, feeders = add_breakers(builder.graph, set(builder.buses.values()), builder.notes)
    builder.add_loads(feeders)
    builder.note_omissions()
    injections = builder.add_injections()
    graph = simplest(builder.graph)
    ratings = {edge["name"]: edge["rating_mw"] for *_, edge in graph.edges(data=True) if "rating_mw" in edge}
    unrated = [
        name
        for name, (table, index) in builder.branches.items()
        if table == "line" and "max_i_ka" not in builder.rows[table][index]
    ]
    return graph, Origin(
        tables,
        builder.branches,
        builder.buses,
        frozenset(stations),
        injections,
        ratings,
        outline(graph),
        builder.limits,
        builder.switches,
        tuple(builder.powers),
        tuple(unrated),
        unbalanced(builder.rows, builder.names),
    )


class _Builder:
    def __init__(self, tables: PandapowerTables, keep_spares: bool) -> None:
        self.tables, self.keep_spares = tables, keep_spares
        self.notes: list[str] = []
        self.graph = nx.MultiGraph(notes=self.notes)
        self.buses: dict[int, str] = {}
        self.branches: dict[Hashable, Key] = {}
        self.dropped: list[str] = []
        named = ("bus", "switch", *_ENDS, *_CONSUMERS, *_INJECTIONS)
        self.rows = {table: tables.rows(table) for table in (*named, "ext_grid")}
        self.names = element_names({table: self.rows[table] for table in named})
        self.limits = tuple(stated_limits(self.rows, self.names))
        self.switches: dict[Key, tuple[Key, int]] = {}
        self.powers: list[tuple[str, float]] = []
        self.read: set[tuple[str, str]] = set()
        """The tables and columns from which the graph has taken the user's own figures."""

    def error(self, key: Key, message: str) -> ModelError:
        return ModelError(f"{self.tables.name}, {key[0]} {key[1]}: {message}")

    def number(self, key: Key, column: str, default: float | None = None) -> float:
        value = self.rows[key[0]][key[1]].get(column, default)
        if not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise self.error(key, f"{column} must be a number, not {value}.")
        return float(value)

    def bus(self, key: Key, column: str) -> str | None:
        """The node that a row points at, or None if that bus is out of service."""
        index = self.number(key, column)
        if index not in self.rows["bus"]:
            raise self.error(key, f"there is no bus {index:g}. Correct {column}.")
        return self.buses.get(int(index))

    def user_figures(self, key: Key, *columns: str) -> Row:
        """The user's reliability figures, from columns of those names."""
        self.read.update((key[0], column) for column in columns)
        return {column: self.number(key, column) for column in columns if column in self.rows[key[0]][key[1]]}

    def add_buses(self) -> None:
        for index, row in self.rows["bus"].items():
            if row.get("in_service", True):
                self.buses[index] = self.names["bus", index]
                self.graph.add_node(
                    self.buses[index], kind="bus", **self.user_figures(("bus", index), *_FAILURE_COLUMNS)
                )
            else:
                self.dropped.append(self.names["bus", index])
        for table in ("ext_grid", "gen"):
            for index, row in self.rows[table].items():
                is_source = row.get("in_service", True) and (table == "ext_grid" or row.get("slack"))
                if is_source and (bus := self.bus((table, index), "bus")):
                    self.graph.nodes[bus]["kind"] = "grid"
        if not grid_nodes(self.graph):
            raise ModelError(
                f"{self.tables.name} has no ext_grid in service. Add one where the supply enters."
            )
        for index, (x, y) in bus_positions(self.tables, self.rows).items():
            if index in self.buses:
                self.graph.nodes[self.buses[index]].update(x=x, y=y)

    def add_branches(self) -> None:
        switches: dict[Key, dict[str, str]] = defaultdict(dict)
        for index, row in self.rows["switch"].items():
            key, kind = ("switch", index), _switch_type(row)
            bus = self.bus(key, "bus")
            if row.get("et") == "b":
                self.switches[key] = key, int(row["bus"])
                if bus and (other := self.bus(key, "element")) and other != bus:
                    self._edge(key, self.names[key], bus, other, {bus: kind}, kind="switch")
                continue
            table, element = _SWITCHED.get(str(row.get("et")), ""), int(self.number(key, "element"))
            branch = table, element
            ends = [self.rows[table].get(element, {}).get(end) for end in _ENDS.get(table, ())]
            if row["bus"] not in ends:
                raise ModelError(
                    f"{self.tables.name}, switch {index} is at no end of a branch. Correct its row."
                )
            self.switches[key] = branch, int(row["bus"])
            if bus:
                switches[branch][bus] = max(kind, switches[branch].get(bus, kind), key=_STRENGTH.index)

        spares = []
        for table, columns in _ENDS.items():
            for index, row in self.rows[table].items():
                key = table, index
                buses = [bus for column in columns if (bus := self.bus(key, column))]
                in_service = row.get("in_service", True)
                if len(set(buses)) < 2 or not (in_service or self.keep_spares):
                    self.dropped.append(self.names[key])
                    continue
                if not in_service:
                    spares.append(self.names[key])
                    switches[key] = dict.fromkeys(buses, "tie")
                add = self._three_windings if table == "trafo3w" else self._circuits
                add(key, buses, switches[key])
        if spares:
            self.notes.append(f"Out of service, and taken as ties that can be closed: {some(spares)}.")

    def _edge(
        self, key: Key, name: str, start: str, end: str, switches: dict[str, str], **values: Any
    ) -> None:
        at_ends = {bus: kind for bus, kind in switches.items() if bus in (start, end)}
        if values["kind"] != "winding":
            values |= self.user_figures(key, *_FAILURE_COLUMNS)
        values |= self.user_figures(key, "switching_hours") | ({"switches": at_ends} if at_ends else {})
        self.graph.add_edge(start, end, name=name, **values)
        self.branches[name] = key

    def _circuits(self, key: Key, buses: list[str], switches: dict[str, str]) -> None:
        row = self.rows[key[0]][key[1]]
        values: Row = {"kind": "impedance"}
        if key[0] == "trafo":
            rating = self.number(key, "sn_mva") * self.number(key, "df", 1)
            values = {"kind": "transformer", "rating_mw": rating}
        elif key[0] == "line":
            values = {"kind": "cable" if row.get("type") == "cs" else "line"}
            values["length_km"] = self.number(key, "length_km")
            if row.get("max_i_ka", math.inf) != math.inf and self.number(key, "max_i_ka") < _NO_LIMIT_KA:
                kiloamperes = self.number(key, "max_i_ka") * self.number(key, "df", 1)
                kilovolts = self.number(("bus", row["from_bus"]), "vn_kv")
                values["rating_mw"] = math.sqrt(3) * kilovolts * kiloamperes
        count = self.number(key, "parallel", 1)
        if count not in range(1, 101):
            raise self.error(key, f"parallel must be 1 to 100, not {count:g}.")
        if count > 1:
            self.notes.append(
                f"{self.names[key]} is {count:g} circuits, each with its own faults and switches."
            )
        for circuit in range(1, int(count) + 1):
            name = self.names[key] + (f" ({circuit})" if count > 1 else "")
            self._edge(key, name, buses[0], buses[1], switches, **values)

    def _three_windings(self, key: Key, buses: list[str], switches: dict[str, str]) -> None:
        # No switch stands at the star point, so a fault of the first winding takes out all three.
        name, star = self.names[key], f"{self.names[key]} (star)"
        self.graph.add_node(star, kind="bus")
        for side in ("hv", "mv", "lv"):
            if bus := self.bus(key, f"{side}_bus"):
                label, kind = (name, "transformer") if bus == buses[0] else (f"{name} ({side})", "winding")
                self._edge(
                    key, label, bus, star, switches, kind=kind, rating_mw=self.number(key, f"sn_{side}_mva")
                )

    def add_loads(self, feeders: Mapping[str, str]) -> None:
        exporting = []
        for table in _CONSUMERS:
            for index, row in self.rows[table].items():
                key, name = (table, index), self.names[table, index]
                bus = self.bus(key, "bus")
                if bus is None or not row.get("in_service", True):
                    self.dropped.append(name)
                    continue
                power = self._power(key) * self.number(key, "scaling", 1)
                if power < 0:
                    exporting.append(name)
                    self.powers.append((bus, power))
                values = self.user_figures(key, "customers", "peak_mw")
                values |= {axis: value for axis, value in self.graph.nodes[bus].items() if axis in ("x", "y")}
                labels = {"sector": row.get("sector"), "feeder": row.get("feeder", feeders.get(bus, bus))}
                values |= {label: str(text) for label, text in labels.items() if text is not None}
                self.graph.add_node(name, kind="load", load_mw=max(power, 0.0), **values)
                self.graph.add_edge(bus, name, name=f"{name} (link)", kind="link")
        self.notes.append("Each load's p_mw × scaling is taken as its average. Ratings take 1 MVA as 1 MW.")
        if any(node["kind"] == "load" and "customers" not in node for node in self.graph.nodes.values()):
            self.notes.append("A load with no figure in a column customers counts as one customer.")
        if exporting:
            self.notes.append(f"These loads feed power in and count as 0 MW: {some(exporting)}.")

    def _power(self, key: Key) -> float:
        if key[0].startswith("asymmetric"):
            return sum(self.number(key, f"p_{phase}_mw") for phase in "abc")
        if key[0].endswith("ward"):
            return self.number(key, "ps_mw") + self.number(key, "pz_mw")
        if key[0] == "motor":
            loading = self.number(key, "loading_percent", 100)
            efficiency = self.number(key, "efficiency_percent", 100) or 100
            return self.number(key, "pn_mech_mw") * (loading / efficiency)
        return self.number(key, "p_mw")

    def note_omissions(self) -> None:
        """Note what the graph lacks, and refuse what it cannot do without."""
        active = {
            table: int(frame["in_service"].eq(True).sum())
            for table, frame in self.tables.frames.items()
            if "in_service" in frame and table not in ("bus", "ext_grid", *_ENDS, *_CONSUMERS)
        }
        if links := [table for table in _DIRECT_CURRENT if active.get(table)]:
            raise ModelError(
                f"{self.tables.name} has direct-current elements ({some(links)}), which are not supported. "
                "Replace each by a load or an ext_grid."
            )
        if rest := [f"{count} {table}" for table, count in active.items() if count]:
            self.notes.append(
                f"In a power flow, but no part of the graph and no backup supply: {', '.join(rest)}."
            )
        if self.tables.left_out:
            self.notes.append(f"Not used: the table {some(self.tables.left_out)}.")
        if columns := dict.fromkeys(limit.column for limit in self.limits):
            self.notes.append(f"Only N-1 looks at these limits of the network: {', '.join(columns)}.")
        if unread := self._unread_columns():
            self.notes.append(RoutineNote(f"These columns are not read: {some(unread, 10)}."))
        if self.dropped:
            self.notes.append(f"Out of service, or at a bus that is, and left out: {some(self.dropped)}.")

    def _unread_columns(self) -> list[str]:
        """The columns with reliability figures of which no cell reached the graph."""
        return [
            f"{table}.{column}"
            for table, rows in self.rows.items()
            for column in sorted({column for row in rows.values() for column in row} & _RELIABILITY_COLUMNS)
            if (table, column) not in self.read
        ]

    def add_injections(self) -> dict[str, str]:
        """Keep the power of each generator, store and equivalent, and return the bus of each."""
        buses = {}
        for table in _INJECTIONS:
            for index, row in self.rows[table].items():
                key = table, index
                if row.get("in_service", True) and (bus := self.bus(key, "bus")):
                    buses[self.names[key]] = bus
                    try:
                        mw = self._power(key) * self.number(key, "scaling", 1)
                    except ModelError:  # the indices need no such figure, so N-1 alone complains
                        mw = math.nan
                    if mw:
                        self.powers.append((bus, -mw if table.endswith("gen") else mw))
        return buses


def _switch_type(row: Row) -> str:
    if not row.get("closed", True):
        return "tie"
    return {"cb": "breaker", "fuse": "fuse"}.get(str(row.get("type")).lower(), "disconnector")
