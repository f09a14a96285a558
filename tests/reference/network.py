"""Elements, the switches between them, and searches."""

import math
from dataclasses import dataclass

import networkx as nx

from .causes import Cause
from .parts import parts_of

PROTECTIVE = ("breaker", "fuse")
GENERATORS = ("turbine", "unit")


@dataclass(frozen=True, eq=False)
class Switch:
    """A switch between an edge and one of its end nodes."""

    kind: str
    edge: int
    node: int
    hours: float
    failure_probability: float
    manual_hours: float


def switches_of(edge, data, number):
    kinds = data.get("switches", {})
    only_protective = all(kind in PROTECTIVE for kind in kinds.values())
    for end, kind in kinds.items():
        can_fail = only_protective or kind not in PROTECTIVE
        yield Switch(
            kind,
            edge,
            number[end],
            hours=0 if kind in PROTECTIVE else data.get("switching_hours", 1),
            failure_probability=data.get("switch_failure_probability", 0) if can_fail else 0,
            manual_hours=data.get("manual_switching_hours", math.inf),
        )


def length_between(*ends):
    if not all("x" in end for end in ends):
        return {}
    return {"length_km": math.dist(*((end["x"], end["y"]) for end in ends)) / 1000}


class Network:
    """The model with its nodes and its edges both as numbered vertices, so that either can be removed."""

    def __init__(self, graph, wind=()):
        self.names = list(graph)
        self.data = [graph.nodes[name] for name in graph]
        self.nodes = range(len(graph))
        self.links = nx.empty_graph(self.nodes)
        self.ends = {}
        self.switches = []
        number = {name: node for node, name in enumerate(graph)}
        for edge, (first, second, data) in enumerate(graph.edges(data=True), start=len(graph)):
            self.names.append(data.get("name", f"{first}-{second}"))
            self.data.append(length_between(graph.nodes[first], graph.nodes[second]) | data)
            self.ends[edge] = number[first], number[second]
            self.links.add_edges_from((edge, end) for end in self.ends[edge])
            self.switches.extend(switches_of(edge, data, number))

        self.parts = [parts_of(element, data, wind) for element, data in enumerate(self.data)]
        self.grids = self.of_kind("grid")
        self.loads = self.of_kind("load")
        self.generators = self.of_kind(*GENERATORS)
        self.terminals = {*self.loads, *self.generators}
        self.ties = frozenset(switch for switch in self.switches if switch.kind == "tie")
        self.protective = frozenset(switch for switch in self.switches if switch.kind in PROTECTIVE)
        self.ideally_protected = len(self.ties) == len(self.switches)
        self.normally_live = self.live(removed=(), opened=self.ties)
        self.causes = [Cause(self, group) for group in graph.graph.get("common_causes", [])]

    def of_kind(self, *kinds):
        return [node for node in self.nodes if self.data[node].get("kind", "bus") in kinds]

    def suspended(self, element):
        return self.data[element].get("parts_mode") == "suspended"

    def without(self, removed, opened):
        """A copy of the links without some elements, and cut at some switches."""
        links = self.links.copy()
        links.remove_edges_from((switch.edge, switch.node) for switch in opened)
        links.remove_nodes_from(removed)
        return links

    def reach(self, starts, removed, opened):
        links = self.without(removed, opened)
        islands = nx.connected_components(links)
        return frozenset().union(*(island for island in islands if not island.isdisjoint(starts)))

    def live(self, removed, opened):
        """The elements with a path to a grid node."""
        return self.reach(self.grids, removed, opened)

    def on_a_path(self, removed, opened):
        """The elements that lie on some path from a terminal to a grid node. The others are dead ends."""
        links = self.without(removed, opened)
        links.add_edges_from([("grids", grid) for grid in self.grids if grid in links])
        links.add_edges_from([("terminals", terminal) for terminal in self.terminals if terminal in links])
        links.add_edge("grids", "terminals")
        ends = {"grids", "terminals"}
        return frozenset(next(part for part in nx.biconnected_components(links) if ends <= part) - ends)

    def switches_from_grid(self, removed, opened):
        """For each live element, the fewest switches on a path from a grid node."""
        links = self.without(removed, opened)
        switched = {frozenset((switch.edge, switch.node)) for switch in self.switches}
        return nx.multi_source_dijkstra_path_length(
            links,
            [grid for grid in self.grids if grid in links],
            weight=lambda first, second, _: int(frozenset((first, second)) in switched),
        )
