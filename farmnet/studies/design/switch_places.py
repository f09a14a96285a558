"""Where a new switch could make a difference, and how it is put into a graph."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any, NamedTuple

import networkx as nx

from farmnet.system.topology import SWITCH_OPTIONS, Element, Switch, Topology, named_edges, switches_of
from farmnet.vocabulary import FAILURE_ATTRIBUTES, TERMINAL_KINDS, TRANSIENT_RATES


class Place(NamedTuple):
    """One end of an edge."""

    edge: Hashable
    node: Hashable


def ends_from_grid(topology: Topology, edge: Hashable) -> list[Place]:
    """Both ends of an edge, first the one from which it is supplied."""
    vertex = topology.vertex[edge]
    ends = sorted(topology.neighbours[vertex], key=lambda end: end != topology.parent[vertex])
    return [Place(edge, topology.elements[end].name) for end in ends]


def distinct_places(topology: Topology, tie_ends: Collection[Hashable]) -> list[Place]:
    """The ends that have a switch, and the free ends at which one could make a difference.

    Ends with nothing between them that can fail, draw power or branch off are as good as each other. The
    first stands for them all, unless one has a switch that always acts, or they lead to nothing that can
    fail. ``tie_ends`` are nodes at which a tie may yet branch off.
    """
    runs, needless = nx.Graph(), set()
    switched = {Place(switch.edge, switch.node): switch for switch in topology.switches}
    sure = {place for place, switch in switched.items() if not switch.failure_probability}
    for element in topology.elements:
        if element.place == "edge":
            runs.add_nodes_from(ends_from_grid(topology, element.name))
    for v in topology.declared:
        element = topology.elements[v]
        if element.place == "grid" or element.name in tie_ends or _has_faults(element):
            continue
        beside = [topology.elements[w].name for w in topology.neighbours[v]]
        is_edge = element.place == "edge"
        places = [Place(element.name, name) if is_edge else Place(name, element.name) for name in beside]
        if len(places) == 1:
            needless.add(places[0])
        elif len(places) == 2 and element.place not in TERMINAL_KINDS:
            runs.add_edge(*places)
    found, covered = [], set()
    for place in runs:
        if place in switched:
            found.append(place)
        elif place not in covered:
            run = nx.node_connected_component(runs, place)
            covered |= run
            if run.isdisjoint(sure) and run.isdisjoint(needless):
                found.append(place)
    return found


def _has_faults(element: Element) -> bool:
    """Whether its failures can reach other elements. A terminal's do so only if its protection fails."""
    is_terminal = element.place in TERMINAL_KINDS
    ways = ("protection_failure_rate", "parts", "process")
    names = ways if is_terminal else (*FAILURE_ATTRIBUTES, *TRANSIENT_RATES)
    return any(element.attributes.get(name) is not None for name in names)


class NewSwitch(NamedTuple):
    """A switch with data of its own, in place of any that is there."""

    name: str
    place: Place
    kind: str
    data: Mapping[str, Any]
    """Attributes of an edge."""
    pinned_hours: bool
    """Whether the edge must keep its times, since they are also the length of its transient faults."""

    def fit(self, graph: nx.Graph) -> None:
        """Put it into the graph, and leave every other switch as it was.

        An edge's times and chance of failing hold for the switches at both its ends. Where the two need
        different ones, the new switch gets a link of its own between the node and the edge.
        """
        name, node = self.place
        start, finish, edge = next(each for each in named_edges(graph) if each[2].name == name)
        far = finish if node == start else start

        def switches(attributes: Mapping[str, Any]) -> dict[Hashable, Switch]:
            return switches_of(edge._replace(attributes=attributes), node, far)

        other = switches(edge.attributes).get(far)
        rest = _with_only(edge.attributes, other)
        alone = {"switches": {node: self.kind}, **self.data}
        shared = rest | alone | {"switches": rest.get("switches", {}) | {node: self.kind}}
        found = switches(shared)
        fits = _behaviour(found[node]) == _behaviour(switches(alone)[node])
        fits &= other is None or _behaviour(found[far]) == _behaviour(other)
        if fits and not self.pinned_hours:
            own: Any = edge.attributes
            own.clear()
            own.update(shared)
            return
        taken = {*graph, *(each.name for *_, each in named_edges(graph))}
        joint = _unused_name(f"{name} at {node}", taken)
        graph.add_node(joint, kind="bus", **{k: v for k, v in graph.nodes[node].items() if k in ("x", "y")})
        if graph.is_multigraph():
            key = next(key for key, each in graph[node][far].items() if each is edge.attributes)
            graph.remove_edge(node, far, key)
        else:
            graph.remove_edge(node, far)
        link = {"name": _unused_name(self.name, taken), "kind": "link", **alone}
        graph.add_edges_from([(node, joint, link), (joint, far, rest | {"name": name})])


def _with_only(edge: Mapping[str, Any], switch: Switch | None) -> dict[str, Any]:
    """An edge's attributes with this switch alone, and without the data of any other."""
    dropped = {"switches", *SWITCH_OPTIONS}
    if switch is not None:
        dropped = set() if switch.kind == "breaker" else {"reclose_hours"}
        dropped |= set() if switch.failure_probability else {"switch_failure_probability"}
    rest = {name: value for name, value in edge.items() if name not in dropped}
    return rest if switch is None else rest | {"switches": {switch.node: switch.kind}}


def _behaviour(switch: Switch) -> tuple:
    """Those of a switch's data that come into play."""
    by_hand = switch.manual_hours if switch.failure_probability else None
    return switch.reset_hours if switch.protects else switch.hours, switch.failure_probability, by_hand


def _unused_name(name: str, taken: Collection[Hashable]) -> str:
    while name in taken:
        name += "'"
    return name
