"""What a single-line diagram holds: the busbars, the branches between them, and the collector in summary."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

import networkx as nx

from farmnet.system.system import System
from farmnet.system.topology import named_edges
from farmnet.vocabulary import TERMINAL_KINDS, value_of

_LINKS = ("coupler", "interlink")


class Branch(NamedTuple):
    """An edge of the model."""

    name: Hashable
    start: Hashable
    end: Hashable
    kind: str
    """In lower case."""
    switches: Mapping[Hashable, str]
    rating_mw: float
    length_km: float | None

    @property
    def is_transformer(self) -> bool:
        return "transformer" in self.kind

    @property
    def is_open(self) -> bool:
        return "tie" in self.switches.values()

    @property
    def is_link(self) -> bool:
        """Whether it joins two circuits, and is not the usual way to the grid."""
        return self.is_open or any(word in self.kind for word in _LINKS)

    def starting_at(self, node: Hashable) -> "Branch":
        """The same branch, seen from one of its ends."""
        return self if self.start == node else self._replace(start=self.end, end=self.start)


class Feeder(NamedTuple):
    """The share of a string or a loop that one busbar collects."""

    bus: Hashable
    heads: list[Branch]
    """Its first cables, which start at the busbar. A terminal that is drawn by itself has none."""
    counts: Mapping[str, int]
    """Its terminals by kind."""
    capacity_mw: float | None
    is_open: bool
    """Whether open points keep each of its first cables apart from the others."""
    others: list[Hashable]
    """The other busbars that it is joined to."""


class Scheme(NamedTuple):
    """The part of a farm from its collector busbars to the grid."""

    grids: list[Hashable]
    buses: list[Hashable]
    """All that is drawn as a bar, the grid nodes included."""
    branches: list[Branch]
    feeders: list[Feeder]

    @property
    def elements(self) -> set[Hashable]:
        """The names of the nodes and edges that are drawn one by one."""
        return {*self.buses, *(branch.name for branch in self.branches)}


def scheme_of(graph: nx.Graph, system: System) -> Scheme | None:
    """The scheme of a checked graph. None if it has no generation, or no branch ahead of its collector."""
    kinds = {name: value_of(attributes, "kind") for name, attributes in graph.nodes(data=True)}
    grids = [name for name in graph if kinds[name] == "grid"]
    if not system.generators or not grids:
        return None
    branches = list(_branches(graph, system))
    network = nx.MultiGraph()
    network.add_nodes_from(graph)
    network.add_edges_from((each.start, each.end, {"branch": each}) for each in branches)
    drawn = _stations(network, kinds, grids)
    between = [each for each in branches if each.start in drawn and each.end in drawn]
    if not between:
        return None
    capacities = {each.name: each.capacity_mw for each in system.terminals if each.kind != "load"}
    feeders = list(_feeders(network, drawn, kinds, capacities))
    return Scheme(grids, [name for name in graph if name in drawn], between, feeders)


def _branches(graph: nx.Graph, system: System) -> Iterator[Branch]:
    for start, end, edge in named_edges(graph):
        data = edge.attributes
        # The distance between the ends is a length only where the failure rate goes by it.
        has_length = data.get("length_km") is not None or data.get("failure_rate_per_km")
        length = system.topology.length_km(system.topology.vertex[edge.name]) if has_length else None
        kind = str(data.get("kind") or "").lower()
        switches = data.get("switches") or {}
        yield Branch(edge.name, start, end, kind, switches, value_of(data, "rating_mw"), length)


def _at(network: nx.MultiGraph, node: Hashable) -> list[Branch]:
    return [branch.starting_at(node) for *_, branch in network.edges(node, data="branch")]


def _stations(network: nx.MultiGraph, kinds: Mapping[Hashable, str], grids: list[Hashable]) -> set[Hashable]:
    """The nodes that the grid reaches without entering a string."""
    collector = _taps(network, kinds)
    for node, kind in kinds.items():
        if kind in TERMINAL_KINDS:
            # One node may stand for a whole farm. Its transformer or export cable is then no array cable.
            is_farm = kind != "load" and any(
                each.is_transformer or "export" in each.kind for each in _at(network, node)
            )
            if not is_farm or any(kinds[other] in TERMINAL_KINDS for other in network[node]):
                collector.add(node)
    rest = network.subgraph(network.nodes - collector)
    return set().union(*(nx.node_connected_component(rest, grid) for grid in grids))


def _taps(network: nx.MultiGraph, kinds: Mapping[Hashable, str]) -> set[Hashable]:
    """The buses along a string from each of which one terminal hangs, perhaps by its own transformer."""
    spurs: dict[Hashable, list[Branch]] = {}
    for node, kind in kinds.items():
        if kind in TERMINAL_KINDS:
            for spur in _at(network, node):
                onward = [each for each in _at(network, spur.end) if each.name != spur.name]
                is_low_side = kinds[spur.end] == "bus" and len(onward) == 1 and onward[0].is_transformer
                last = onward[0] if is_low_side else spur
                spurs.setdefault(last.end, []).append(last)

    def is_array_cable(branch: Branch) -> bool:
        return not any(word in branch.kind for word in ("transformer", "export", *_LINKS))

    candidates = {
        bus
        for bus, (spur, *more) in spurs.items()
        if kinds[bus] == "bus"
        and not more
        and all(each.name == spur.name or is_array_cable(each) for each in _at(network, bus))
    }
    return {bus for bus in candidates if not candidates.isdisjoint(network[bus])}


def _components(network: nx.MultiGraph) -> dict[Hashable, frozenset[Hashable]]:
    """For each node, all that it is joined to."""
    return {node: group for group in map(frozenset, nx.connected_components(network)) for node in group}


def _feeders(
    network: nx.MultiGraph,
    drawn: set[Hashable],
    kinds: Mapping[Hashable, str],
    capacities: Mapping[Hashable, float | None],
) -> Iterator[Feeder]:
    def summary(nodes: list[Hashable]) -> tuple[Counter[str], float | None]:
        powers = [capacities[node] for node in nodes if node in capacities]
        total = sum(mw or 0.0 for mw in powers) if powers and None not in powers else None
        return Counter(kinds[node] for node in nodes if kinds[node] in TERMINAL_KINDS), total

    def cost(_start: Hashable, _end: Hashable, parallel: Mapping) -> int:
        return min(len(network) if each["branch"].is_open else 1 for each in parallel.values())

    buses = [node for node in network if node in drawn]
    yield from (Feeder(bus, [], *summary([bus]), False, []) for bus in buses if kinds[bus] in TERMINAL_KINDS)
    # Each node counts for the busbar that feeds it while the ties are open, or else for the nearest.
    paths = nx.multi_source_dijkstra_path(network, buses, weight=cost)
    heads = [each for bus in buses for each in _at(network, bus) if each.end not in drawn]
    collector = nx.MultiGraph(network.subgraph(network.nodes - drawn))
    group_of = _components(collector)
    edges = list(collector.edges(keys=True, data="branch"))
    collector.remove_edges_from(edge[:3] for edge in edges if edge[3].is_open)
    section_of = _components(collector)
    for group in dict.fromkeys(group_of[head.end] for head in heads):
        own = [head for head in heads if head.end in group]
        fed = [section_of[head.end] for head in own if not head.is_open]
        is_open = len(set(fed)) == len(fed)
        ends = list(dict.fromkeys(head.start for head in own))
        for bus in ends:
            counts, total = summary([node for node in group if paths[node][0] == bus])
            others = [other for other in ends if other != bus]
            yield Feeder(bus, [head for head in own if head.start == bus], counts, total, is_open, others)
