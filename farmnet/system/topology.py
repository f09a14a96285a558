"""A checked graph as numbered vertices, ready for the searches that follow a fault."""

import math
from collections import deque
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx

from farmnet.errors import ModelError, some
from farmnet.system.biconnected import split
from farmnet.system.checks import check_element, is_label, node_kind
from farmnet.system.names import Texts
from farmnet.vocabulary import TERMINAL_KINDS, value_of

ROOT = 0
"""The vertex that stands for the outside world. Every grid node is linked to it."""

SWITCH_OPTIONS = ("switch_failure_probability", "manual_switching_hours", "reclose_hours")
"""The attributes that an edge may have only with a switch."""

PINNED_BY_HAND = "farmnet: hours by hand"
"""The key under which a study keeps an edge's time to replace a fuse, while it varies the other times."""


class Switch(NamedTuple):
    """A switch at one end of an edge."""

    edge: Hashable
    node: Hashable
    kind: str
    hours: float
    """Time from a fault until it has acted: 0 for a breaker or a fuse."""
    reset_hours: float
    """Time until a breaker or fuse is closed again after a fault that needs no repair."""
    failure_probability: float
    manual_hours: float

    @property
    def protects(self) -> bool:
        return self.kind in ("breaker", "fuse")

    @property
    def soonest_hours(self) -> float:
        """The least time from a fault in which it can have acted."""
        return self.manual_hours if self.failure_probability == 1 else self.hours


Link = tuple[int, Switch | None]


class Element(NamedTuple):
    """A node or an edge. ``place`` is a node's kind, or ``edge``."""

    name: Hashable
    place: str
    attributes: Mapping[str, Any]

    @property
    def label(self) -> str:
        """How a message names it."""
        kind = self.attributes.get("kind")
        return f"{kind if isinstance(kind, str) and kind else self.place} {self.name}"


class Topology:
    """Nodes and edges alike are vertices, and a switch sits on the link between an edge and its end.

    Vertices are numbered depth first from :data:`ROOT` over closed links, so that all that hangs below
    vertex ``v`` is ``range(v, end[v])``. Links outside that tree are *chords*: ties, and links that close a
    loop. Vertices that are dead while the ties are open come last, from ``energised`` on.
    """

    def __init__(self, graph: nx.Graph) -> None:
        elements, links = _read(graph)
        order, parent = _depth_first(links)
        number = [0] * len(order)
        for new, old in enumerate(order):
            number[old] = new
        self.elements = [elements[old] for old in order]
        self.links: list[list[Link]] = [[(number[v], switch) for v, switch in links[old]] for old in order]
        self.parent = [number[parent[old]] if parent[old] >= 0 else -1 for old in order]
        self.declared = number[1:]
        """The vertices in the graph's own order, nodes first."""
        self.vertex = {self.elements[v].name: v for v in self.declared}
        self.text = Texts(self.vertex)
        self.terminals = [v for v in self.declared if self.elements[v].place in TERMINAL_KINDS]
        self.end = list(range(1, len(order) + 1))
        for v in range(len(order) - 1, 0, -1):
            above = self.parent[v]
            if above >= 0 and self.end[v] > self.end[above]:
                self.end[above] = self.end[v]
        self.energised = self.end[ROOT]
        self.switches = [s for v, row in enumerate(self.links) for w, s in row if s and v < w]
        self.ideal = all(switch.kind == "tie" for switch in self.switches)
        self._ends = {v: self.links[v] for v in self.declared if self.elements[v].place == "edge"}
        self._check_supply()

    def keep_open(self, ties: Collection[Switch]) -> None:
        """Take out the links of ties that never close. They are no part of the tree, so it stays as it is."""
        self.links = [[link for link in row if link[1] not in ties] for row in self.links]
        self.switches = [switch for switch in self.switches if switch not in ties]
        vars(self).pop("neighbours", None)

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """The vertices that each is linked to, ties included."""
        return [[w for w, _ in row] for row in self.links]

    @cached_property
    def untied(self) -> list[list[int]]:
        """The same with the ties open."""
        return [[w for w, switch in row if not (switch and switch.kind == "tie")] for row in self.links]

    @cached_property
    def closed_loops(self) -> list[list[int]]:
        """The vertices of each part in which power has a way round any one of them, with the ties open."""
        links = sum(map(len, self.untied[: self.energised])) // 2
        return [] if links < self.energised else [inner for _, inner in split(self.untied) if len(inner) > 1]

    def behind(self, power: Mapping[int, float]) -> list[float]:
        """For each vertex, the sum of these terminals' MW that could pass it on their way to the grid."""
        own = [power.get(v, 0.0) for v in range(len(self.elements))]
        found = [0.0] * len(own)
        for entry, inner in split(self.neighbours):
            total = sum(own[v] for v in inner)
            own[entry] += total
            for v in inner:
                found[v] = total
        return found

    def chords(self) -> Iterator[tuple[int, int, Switch | None]]:
        """Each link outside the tree, once from either end, in the order of its first vertex."""
        parent = self.parent
        for v, row in enumerate(self.links):
            for w, switch in row:
                if parent[v] != w and parent[w] != v:
                    yield v, w, switch

    def aliases(self) -> dict[Hashable, Hashable]:
        """The other way round of each ``from-to`` name, since a graph keeps no direction."""
        found: dict[Hashable, Hashable] = {}
        for edge, links in self._ends.items():
            if (element := self.elements[edge]).attributes.get("name") is None:
                start, finish = (self.elements[v].name for v, _ in links)
                found.setdefault(f"{finish}-{start}", element.name)
        return found

    def length_km(self, vertex: int) -> float | None:
        """The element's length: its own, or the distance between its ends."""
        element = self.elements[vertex]
        length = element.attributes.get("length_km")
        if length is not None or element.place != "edge":
            return length
        ends = [self.elements[w].attributes for w, _ in self._ends[vertex]]
        points = [(end.get("x"), end.get("y")) for end in ends]
        if any(None in point for point in points):
            return None
        return math.dist(*points) / 1000  # type: ignore[arg-type]

    def _check_supply(self) -> None:
        if not self.terminals:
            raise ModelError(
                "The model has no turbine, unit or load. Give at least one node such a kind, "
                'for example kind="turbine".'
            )
        if not self.links[ROOT]:
            raise ModelError('The model has edges but no grid node. Give its supply point kind="grid".')
        stranded = [self.elements[v].label for v in self.terminals if v >= self.energised]
        if stranded:
            raise ModelError(
                f"{some(stranded)} cannot reach a grid node when nothing has failed and the ties are open. "
                "Add the missing edge, or make a tie a disconnector."
            )


def reached_in(neighbours: Sequence[Sequence[int]], removed: Sequence[int], cases: int) -> list[int]:
    """For each vertex, the cases in which it has a path to the grid.

    A set of cases is the bits of an integer. ``removed`` has the cases in which each vertex is out.

    >>> reached_in([[1], [0, 2], [1]], [0, 0b01, 0], cases=0b11)
    [3, 2, 2]
    """
    present = [cases & ~out if out else cases for out in removed]
    reached = [0] * len(present)
    reached[ROOT] = cases
    queue, waiting = deque([ROOT]), {ROOT}
    while queue:
        v = queue.popleft()
        waiting.remove(v)
        for w in neighbours[v]:
            if (more := reached[w] | (reached[v] & present[w])) != reached[w]:
                reached[w] = more
                if w not in waiting:
                    waiting.add(w)
                    queue.append(w)
    return reached


def _read(graph: nx.Graph) -> tuple[list[Element], list[list[Link]]]:
    if not isinstance(graph, nx.Graph):
        raise ModelError(
            f"A model is a NetworkX graph, not a {type(graph).__name__}. farmnet.read opens a file or a name."
        )
    if graph.is_directed():
        raise ModelError(
            "A network is an nx.Graph or nx.MultiGraph. A directed graph is a fault tree and needs gates; "
            "for a network use graph.to_undirected()."
        )
    check_element("The graph", "graph", graph.graph)
    elements = [Element(None, "root", {})]
    for name, attributes in graph.nodes(data=True):
        element = Element(name, node_kind(name, attributes), attributes)
        checked = check_element(element.label, element.place, attributes)
        elements.append(element if checked is attributes else element._replace(attributes=checked))
    vertex = {element.name: v for v, element in enumerate(elements) if v}
    links: list[list[Link]] = [[] for _ in elements]
    for start, finish, element in named_edges(graph):
        if (checked := check_element(element.label, "edge", element.attributes)) is not element.attributes:
            element = element._replace(attributes=checked)
        switches = switches_of(element, start, finish)
        links.append([(vertex[start], switches.get(start)), (vertex[finish], switches.get(finish))])
        for node, switch in links[-1]:
            links[node].append((len(elements), switch))
        elements.append(element)
    supplies = [v for v, element in enumerate(elements) if element.place == "grid"]
    if not supplies and len(elements) == len(vertex) + 1:
        supplies = [v for v, element in enumerate(elements) if element.place in TERMINAL_KINDS]
    for v in supplies:
        links[ROOT].append((v, None))
        links[v].append((ROOT, None))
    return elements, links


def named_edges(graph: nx.Graph) -> Iterator[tuple[Hashable, Hashable, Element]]:
    """Each edge with its ends. One with no name is called ``from-to``, then ``from-to#2`` and so on."""
    edges = list(graph.edges(data=True))
    taken = set(graph)
    for start, finish, attributes in edges:
        name = attributes.get("name")
        if name is not None:
            if not is_label(name) or name in taken:
                raise ModelError(
                    f"The edge from {start} to {finish} has the name {name!r}, which cannot be its own. "
                    "Give each node and edge a different name."
                )
            taken.add(name)
    for start, finish, attributes in edges:
        name = attributes.get("name")
        if name is None:
            name, copies = f"{start}-{finish}", 1
            while name in taken:
                copies += 1
                name = f"{start}-{finish}#{copies}"
            taken.add(name)
        if start == finish:
            raise ModelError(f"edge {name} joins {start} to itself. Correct one of its ends.")
        yield start, finish, Element(name, "edge", attributes)


def hours_by_hand(attributes: Mapping[str, Any]) -> float:
    """The time until a crew has worked a device on an edge, which remote control does not shorten."""
    if PINNED_BY_HAND in attributes:
        return attributes[PINNED_BY_HAND]
    return float(attributes.get("manual_switching_hours") or value_of(attributes, "switching_hours"))


def switches_of(edge: Element, start: Hashable, finish: Hashable) -> dict[Hashable, Switch]:
    """The switches of an edge, by the node at which each stands."""
    get = edge.attributes.get
    declared = get("switches")
    if not declared:
        for option in SWITCH_OPTIONS:
            if get(option):
                raise ModelError(f"{edge.label} has {option} but no switch. Give it switches.")
        return {}
    hours = float(value_of(edge.attributes, "switching_hours"))
    reclose = get("reclose_hours")
    if reclose and "breaker" not in declared.values():
        raise ModelError(f"{edge.label} has reclose_hours but no breaker. A recloser is a breaker.")
    stuck = value_of(edge.attributes, "switch_failure_probability")
    manual = value_of(edge.attributes, "manual_switching_hours")
    has_operated = not {"disconnector", "tie"}.isdisjoint(declared.values())
    switches = {}
    for node, kind in declared.items():
        if node != start and node != finish:
            raise ModelError(
                f"{edge.label} has a switch at {node!r}, but its ends are {start!r} and {finish!r}."
            )
        protects = kind in ("breaker", "fuse")
        acts, chance = 0.0 if protects else hours, 0.0 if protects and has_operated else stuck
        reset = hours_by_hand(edge.attributes) if kind == "fuse" else reclose or hours
        switches[node] = Switch(edge.name, node, kind, acts, reset, chance, max(manual, acts))
    return switches


def _depth_first(links: list[list[Link]]) -> tuple[list[int], list[int]]:
    """Vertices in depth-first order over closed links, tree by tree, and the parent of each."""
    parent = [-1] * len(links)
    seen = [False] * len(links)
    order = []
    for top in range(len(links)):
        stack = [] if seen[top] else [(top, -1)]
        while stack:
            v, above = stack.pop()
            if seen[v]:
                continue
            seen[v], parent[v] = True, above
            order.append(v)
            for w, switch in reversed(links[v]):
                if not seen[w] and (switch is None or switch.kind != "tie"):
                    stack.append((w, v))
    return order, parent
