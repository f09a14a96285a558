"""A layout of turbines: its substations, the strings on each, and its stand-in for a way to the grid."""

import copy
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import networkx as nx

from farmnet.errors import ModelError, some, warn
from farmnet.system.checks import check_element, graph_notes, is_number, node_kind
from farmnet.system.offshore.design import EDGE_KINDS
from farmnet.system.offshore.drawing import Drawing, position
from farmnet.system.topology import named_edges
from farmnet.vocabulary import ATTRIBUTES

_CONNECTION_KINDS = ("transformer", "export")
_BUILT_KINDS = (EDGE_KINDS["transformer"], EDGE_KINDS["export"])
_NO_DATA = ("name", "kind", "x", "y", "switches", "length_km")
_UNEVEN = 1.1
"""Loops stay on one busbar each, unless that puts this many times as much on the fullest."""

String = frozenset[Hashable]
"""The nodes that hang together on a substation while the ties are open."""


class Replaced(NamedTuple):
    """An element of the layout's own grid connection."""

    name: Hashable
    attributes: Mapping[str, Any]

    @property
    def data(self) -> list[str]:
        """What it had of failure data and ratings, as text."""
        return [
            f"{key} {value:g}" if is_number(value) else key
            for key, value in self.attributes.items()
            if key in ATTRIBUTES and key not in _NO_DATA and value is not None
        ]


class Layout:
    """A copy of the user's graph, cut off from its grid node."""

    def __init__(self, layout: nx.Graph) -> None:
        self.graph = _checked_copy(layout)
        self.notes: list[str] = []
        grids = [node for node in self.graph if self._kind(node) == "grid"]
        if len(grids) != 1:
            raise ModelError(f'The layout has {len(grids)} grid nodes. Give one node kind="grid".')
        self.grid = grids[0]
        self.substations, self.replaced = self._cut_off()
        array = self.graph.subgraph(set(self.graph) - {self.grid, *self.substations})
        closed = nx.Graph((a, b) for a, b, edge in array.edges(data=True) if "tie" not in _switch_types(edge))
        closed.add_nodes_from(array)
        self._string_of = {node: s for s in map(frozenset, nx.connected_components(closed)) for node in s}
        if bare := [name for name in self.substations if not self.strings(name)]:
            raise ModelError(
                f"The layout's bus {some(bare)} is where the grid connection ends, but has no string of "
                "turbines. Remove what else it has, and add that to the finished graph."
            )

    def strings(self, substation: Hashable) -> list[String]:
        """The strings of turbines that a substation has a cable to."""
        found = dict.fromkeys(self._string_of.get(node, frozenset()) for node in self.graph[substation])
        return [string for string in found if self.turbines(string)]

    def turbines(self, nodes: Iterable[Hashable]) -> list[Hashable]:
        return [node for node in nodes if self._kind(node) == "turbine"]

    def power(self, strings: Iterable[String]) -> float:
        """Their MW. A turbine whose size is not yet known counts as 1."""
        return sum(self.graph.nodes[n].get("capacity_mw") or 1.0 for s in strings for n in self.turbines(s))

    def shared_out(self, substation: Hashable, busbars: int, drawing: Drawing) -> list[list[String]]:
        """The strings of each busbar: neighbours, of about equal power."""
        strings = self.strings(substation)
        if len(strings) < busbars:
            raise ModelError(
                f"platform {substation} has {busbars} busbars for {len(strings)} of its strings. "
                f"Give busbars={len(strings)}."
            )
        if all(position(self.graph, node) is not None for string in strings for node in string):
            strings.sort(key=drawing.sideways)
        evenest = self._cut([[string] for string in strings], busbars)
        if len(loops := self._loops(strings)) < busbars:
            return evenest
        whole = self._cut(loops, busbars)
        is_even = max(map(self.power, whole)) <= _UNEVEN * max(map(self.power, evenest))
        return whole if is_even else evenest

    def chosen(self, substation: Hashable, named: Sequence[Sequence[Hashable]]) -> list[list[String]]:
        """The strings of each busbar, where the user names a turbine of each."""
        strings, start = self.strings(substation), f"platform {substation}: busbars"
        busbar_of: dict[String, int] = {}
        for busbar, names in enumerate(named):
            for name in names:
                if self._string_of.get(name) not in strings:
                    raise ModelError(f"{start} names {name!r}, which is on none of its strings. Correct it.")
                if busbar_of.setdefault(self._string_of[name], busbar) != busbar:
                    raise ModelError(f"{start} puts the string of {name} on two busbars. Keep one.")
        if left := [min(map(str, self.turbines(s))) for s in strings if s not in busbar_of]:
            raise ModelError(f"{start} leaves out the string of {some(left)}. Name a turbine of each string.")
        return [[s for s in strings if busbar_of[s] == busbar] for busbar in range(len(named))]

    def split(self, substation: Hashable, busbars: Mapping[Hashable, Sequence[String]]) -> None:
        """Move a substation's cables to its busbars, with their names and lengths. It is then removed."""
        graph = self.graph
        busbar_of = {node: bus for bus, strings in busbars.items() for string in strings for node in string}
        for start, end, element in list(named_edges(graph)):
            if substation not in (start, end):
                continue
            far = end if start == substation else start
            bus = busbar_of.get(far, next(iter(busbars)))
            edge = {**element.attributes, "name": element.name}
            here, there = position(graph, substation), position(graph, far)
            if edge.get("length_km") is None and here is not None and there is not None:
                edge["length_km"] = math.dist(here, there) / 1000
            if switches := edge.get("switches"):
                edge["switches"] = {bus if at == substation else at: kind for at, kind in switches.items()}
            graph.add_edges_from([(bus, far, edge)])
        if data := Replaced(substation, graph.nodes[substation]).data:
            self.notes.append(f"Each busbar of {substation} has the data that it had: {', '.join(data)}.")
        graph.remove_node(substation)
        self._check_common_causes([substation])

    def protect_strings(self) -> None:
        """Give switchgear to cables that have none, or beside the new breakers a fault would spread far."""
        edges = list(self.graph.edges(data=True))
        if any(kind != "tie" for *_, edge in edges for kind in _switch_types(edge)):
            return
        for *ends, edge in edges:
            usual = {end: "breaker" if end in self.substations else "disconnector" for end in ends}
            edge["switches"] = usual | dict(edge.get("switches") or {})
        self.notes.append(
            "The layout's cables had no switchgear. They were given a breaker at each end on a platform, "
            "and a disconnector at every other closed end."
        )

    def write_notes(self) -> None:
        """Say what was changed, with a warning if what was taken out had failure data or a rating."""
        self._check_common_causes([element.name for element in self.replaced])
        names = some((element.name for element in self.replaced), 20)
        earlier = graph_notes(self.graph.graph)
        replaces = f"A transmission system replaces the layout's own grid connection: {names}."
        replaces += " The notes above tell of the layout before that." if earlier else ""
        notes = self.graph.graph["notes"] = [*earlier, replaces, *self.notes]
        if lost := [f"{each.name} ({', '.join(each.data)})" for each in self.replaced if each.data]:
            warn(
                f"The data of {some(lost, 20)} no longer count: the transmission system replaces that grid "
                "connection, and has only the data given for it.",
                notes,
            )

    def _kind(self, node: Hashable) -> str:
        return node_kind(node, self.graph.nodes[node])

    def _cut_off(self) -> tuple[list[Hashable], list[Replaced]]:
        """Remove all from the grid node up to the first buses that have other edges: the substations."""
        graph = self.graph
        if direct := [node for node in graph[self.grid] if self._kind(node) != "bus"]:
            raise ModelError(
                f"In the layout, {some(direct)} is joined straight to the grid node. A transmission system "
                "starts at a substation: add one as a bus, with cables to the turbines."
            )
        passed, substations = [self.grid], set()
        for node in passed:
            for bus in graph[node]:
                if bus not in passed:
                    if all(self._is_connection(*edge) for edge in graph.edges(bus, data=True)):
                        passed.append(bus)
                    else:
                        substations.add(bus)
        if not substations:
            raise ModelError("The layout has no substation. Join the turbines to the grid node by a bus.")
        for bus in substations:
            for _, far, edge in graph.edges(bus, data=True):
                if far not in (*passed, *substations) and self._is_connection(bus, far, edge):
                    raise ModelError(
                        f"The layout's bus {bus} has other edges beside its {edge['kind']} to {far}, so "
                        "either could be the substation. Remove those, and add them to the finished graph."
                    )
        edges = [element for a, b, element in named_edges(graph) if a in passed or b in passed]
        replaced = [Replaced(edge.name, edge.attributes) for edge in edges]
        replaced += [Replaced(bus, graph.nodes[bus]) for bus in passed[1:]]
        graph.remove_edges_from(list(graph.edges(passed, keys=True)))
        graph.remove_nodes_from(passed[1:])
        return [node for node in graph if node in substations], replaced

    def _is_connection(self, start: Hashable, end: Hashable, edge: Mapping[str, Any]) -> bool:
        between_buses = self._kind(start) == self._kind(end) == "bus"
        return self.grid in (start, end) or (between_buses and str(edge.get("kind")) in _CONNECTION_KINDS)

    def _cut(self, groups: Sequence[Sequence[String]], count: int) -> list[list[String]]:
        """A row of groups in this many stretches, each cut as near to an equal share as it can be."""
        passed = [0.0, *accumulate(map(self.power, groups))]
        cuts = [0]
        for k in range(1, count):
            off = [round(abs(power / passed[-1] - k / count), 9) for power in passed]
            cuts.append(min(range(cuts[-1] + 1, len(groups) - count + k + 1), key=off.__getitem__))
        return [[s for group in groups[a:b] for s in group] for a, b in pairwise([*cuts, len(groups)])]

    def _loops(self, strings: Sequence[String]) -> list[list[String]]:
        """Pairs of strings that are tied to each other and to no third, and the other strings alone."""
        tied = {
            string: {self._string_of.get(far) for node in string for far in self.graph[node]} - {string}
            for string in strings
        }
        groups: list[list[String]] = []
        for string in strings:
            others = [other for other in strings if other in tied[string]]
            if len(others) != 1 or len(tied[others[0]].intersection(strings)) != 1:
                groups.append([string])
            elif [others[0], string] not in groups:
                groups.append([string, others[0]])
        return groups

    def _check_common_causes(self, removed: Sequence[Hashable]) -> None:
        groups = self.graph.graph.get("common_causes")
        for group in groups if isinstance(groups, list | tuple) else ():
            members = group.get("members") if isinstance(group, Mapping) else None
            for member in members if isinstance(members, list | tuple | set) else ():
                if any(member == name or str(member).startswith(f"{name}.") for name in removed):
                    raise ModelError(
                        f"The layout's common cause {group.get('name')} has the member {member}, which the "
                        "transmission system replaces. Declare that group on the finished graph."
                    )


def _switch_types(edge: Mapping[str, Any]) -> list[str]:
    return list((edge.get("switches") or {}).values())


def _checked_copy(layout: nx.Graph) -> nx.MultiGraph:
    if not isinstance(layout, nx.Graph) or layout.is_directed():
        raise ModelError(
            f"layout is a {type(layout).__name__}. Give a wind farm as an undirected graph, as from "
            "farmnet.read or radial_farm."
        )
    graph = nx.MultiGraph()
    graph.graph.update(layout.graph)
    if isinstance(groups := layout.graph.get("common_causes"), list):
        graph.graph["common_causes"] = [copy.copy(group) for group in groups]
    graph.add_nodes_from(layout.nodes(data=True))
    for name, node in layout.nodes(data=True):
        check_element(f"The layout's node {name}", node_kind(name, node), node)
    for start, end, element in named_edges(layout):
        edge = dict(element.attributes)
        check_element(f"The layout's {element.label}", "edge", edge)
        if str(edge.get("kind")) in _BUILT_KINDS:
            raise ModelError(
                f"The layout has a transmission system already, with the {element.label}. Start from the "
                "layout that has none."
            )
        if edge.get("switches"):
            edge["switches"] = dict(edge["switches"])
        graph.add_edges_from([(start, end, edge)])
    return graph
