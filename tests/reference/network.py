"""Elements, the switches between them, and searches."""

import math
from dataclasses import dataclass

import networkx as nx
from scipy import stats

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


@dataclass(frozen=True)
class AnyOf:
    """The law of a time that follows one of some laws, picked at random."""

    laws: list

    def rvs(self, size, random_state):
        times = [law.rvs(size, random_state=random_state) for law in self.laws]
        return random_state.integers(len(times), size=size).choose(times)

    def sf(self, hours):
        return sum(law.sf(hours) for law in self.laws) / len(self.laws)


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


class Network:
    """The model with its nodes and its edges both as numbered vertices, so that either can be removed."""

    def __init__(self, graph):
        self.names = list(graph)
        self.data = [graph.nodes[name] for name in graph]
        self.nodes = range(len(graph))
        self.links = nx.empty_graph(self.nodes)
        self.ends = {}
        self.switches = []
        number = {name: node for node, name in enumerate(graph)}
        for edge, (first, second, data) in enumerate(graph.edges(data=True), start=len(graph)):
            self.names.append(data.get("name", f"{first}-{second}"))
            self.data.append(data)
            self.ends[edge] = number[first], number[second]
            self.links.add_edges_from((edge, end) for end in self.ends[edge])
            self.switches.extend(switches_of(edge, data, number))

        self.groups = graph.graph.get("common_causes", [])
        self.grids = self.of_kind("grid")
        self.loads = self.of_kind("load")
        self.generators = self.of_kind(*GENERATORS)
        self.terminals = {*self.loads, *self.generators}
        self.ties = frozenset(switch for switch in self.switches if switch.kind == "tie")
        self.protective = frozenset(switch for switch in self.switches if switch.kind in PROTECTIVE)
        self.ideally_protected = len(self.ties) == len(self.switches)
        self.normally_live = self.live(removed=(), opened=self.ties)

    def of_kind(self, *kinds):
        return [node for node in self.nodes if self.data[node].get("kind", "bus") in kinds]

    def members(self, group):
        return [self.names.index(name) for name in group["members"]]

    def rate(self, element, name):
        """The yearly `failure_rate` or `transient_rate`, which may be given for each km."""
        data = self.data[element]
        return data.get(name, 0) + data.get(f"{name}_per_km", 0) * data.get("length_km", 0)

    def repair_hours(self, element):
        data = self.data[element]
        return data["time_to_repair"].mean() if "time_to_repair" in data else data.get("repair_hours", 0)

    def cause_hours(self, group):
        repairs = [self.repair_hours(member) for member in self.members(group)]
        return group.get("repair_hours", sum(repairs) / len(repairs))

    def cause_repair(self, group):
        """A common cause's repair, written like that of an element."""
        members = [self.data[member] for member in self.members(group)]
        if "repair_hours" in group or not any("time_to_repair" in data for data in members):
            return {"repair_hours": self.cause_hours(group)}
        laws = [data.get("time_to_repair") or stats.expon(scale=data["repair_hours"]) for data in members]
        return {"time_to_repair": AnyOf(laws)}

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

    def switches_from_grid(self, removed, opened):
        """For each live element, the fewest switches on a path from a grid node."""
        links = self.without(removed, opened)
        switched = {frozenset((switch.edge, switch.node)) for switch in self.switches}
        return nx.multi_source_dijkstra_path_length(
            links,
            [grid for grid in self.grids if grid in links],
            weight=lambda first, second, _: int(frozenset((first, second)) in switched),
        )
