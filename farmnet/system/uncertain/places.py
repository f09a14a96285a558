"""The elements, parts and groups of a model that the name of an uncertain input stands for."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import networkx as nx

from farmnet.errors import prefixed
from farmnet.system.checks import is_label, is_several
from farmnet.system.failures.block import PLANNED
from farmnet.system.failures.parts import flat_rows, part_rows
from farmnet.system.fault_tree import is_fault_tree
from farmnet.system.topology import named_edges
from farmnet.vocabulary import value_of

EVERY = "*"
"""The name that stands for every element."""
SORTS = ("element", "kind", "part", "group")
"""What a name can be. One of these and a colon before it settles a clash, as in ``part:transformer``."""


class Place(NamedTuple):
    """Where data stand: on an element, in a ``row`` of its parts, or in a row of the common-cause groups."""

    element: Hashable
    row: int | None = None
    is_group: bool = False


class Places:
    """The places of a model under each name that they go by. The graph must have been checked."""

    def __init__(self, graph: nx.Graph) -> None:
        self.data: dict[Place, Mapping[str, Any]] = {}
        self.labels: dict[Place, str] = {}
        self.parts: dict[Hashable, list[Place]] = {}
        """The parts of each element that fail. A planned outage is no failure."""
        self.edges: dict[Hashable, tuple] = {}
        """What finds each edge in the graph, and in a copy of it."""
        self.members: dict[Place, list[Place]] = {}
        self._named: dict[Hashable, dict[str, list[Place]]] = {}
        for name, kinds, attributes in self._elements(graph):
            self._add(place := Place(name), str(name), attributes)
            self._name("element", [name, EVERY], place)
            self._name("kind", kinds, place)
            if attributes.get("parts") is not None:
                self._add_parts(name, kinds, attributes["parts"])
        for row, group in enumerate(graph.graph.get("common_causes") or ()):
            name = group.get("name") if group.get("name") is not None else f"group {row + 1}"
            self._add(place := Place(name, row, True), f"the group {name}", group)
            self._name("group", [name], place)
            members = group["members"] if is_several(group["members"]) else ()
            found = (self.called(member) for member in members)
            self.members[place] = [p for sorts in found for p in sorts.get("element", sorts.get("part", ()))]

    @property
    def names(self) -> list[Hashable]:
        """All that names anything."""
        return list(self._named)

    def called(self, name: Hashable) -> dict[str, list[Place]]:
        """The places of this name, by its sort."""
        if name in self._named:
            return self._named[name]
        sort, colon, rest = str(name).partition(":")
        if colon and sort in SORTS and sort in (found := self.called(rest.strip())):
            return {sort: found[sort]}
        return self._named.get(str(name), {})  # a file has names as text, whatever the nodes are

    def _elements(self, graph: nx.Graph) -> Iterator[tuple[Hashable, list[Hashable], Mapping[str, Any]]]:
        is_tree = is_fault_tree(graph)
        for name, attributes in graph.nodes(data=True):
            if not is_tree:
                yield name, [value_of(attributes, "kind")], attributes
            elif attributes.get("gate") is None:
                yield name, ["event", attributes.get("kind")], attributes
        if is_tree:
            return
        keys = graph.edges(keys=True) if graph.is_multigraph() else graph.edges
        for key, (start, finish, edge) in zip(keys, named_edges(graph), strict=True):
            self.edges[edge.name] = key
            if edge.attributes.get("name") is None and edge.name == f"{start}-{finish}":
                self._name("element", [f"{finish}-{start}"], Place(edge.name))
            yield edge.name, ["edge", edge.attributes.get("kind")], edge.attributes

    def _add_parts(self, element: Hashable, kinds: list[Hashable], table: Any) -> None:
        with prefixed(element):
            rows = flat_rows(table)
            parts = part_rows(rows)
        self.parts[element] = []
        for part in parts:
            self._add(place := Place(element, part.row), f"{element}.{part.name}", part.data)
            if part.outage != PLANNED:
                self.parts[element].append(place)
            own = [part.name, *part.path, str(dict(rows[part.row])["part"])]
            owners = [element, *(kind for kind in kinds if kind is not None)]
            self._name("part", [*own, *(f"{owner}.{name}" for owner in owners for name in own)], place)
            self._name("group", [part.group], place)

    def _add(self, place: Place, label: str, data: Mapping[str, Any]) -> None:
        self.data[place] = {key: value for key, value in data.items() if value is not None}
        self.labels[place] = label

    def _name(self, sort: str, names: list[Hashable], place: Place) -> None:
        known = [name for name in names if name is not None and is_label(name)]
        for name in dict.fromkeys([*known, *map(str, known)]):
            self._named.setdefault(name, {}).setdefault(sort, []).append(place)
