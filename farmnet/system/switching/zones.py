"""What a fault takes out of the graph, and how switching gives it back stage by stage."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple, TypeGuard

import networkx as nx

from farmnet.system.topology import ROOT, Switch, Topology

Spans = tuple[tuple[int, int], ...]
Stuck = frozenset[Switch]
"""The switches that fail to act on a fault, and so wait to be operated by hand."""
NONE_STUCK: Stuck = frozenset()


class Effect(NamedTuple):
    """What one state of a component does."""

    spans: Spans = ()
    """The removed vertices, as ranges."""
    cut: tuple[int, ...] = ()
    """Those of them that touch a vertex that stays. Without these the rest is out of reach."""
    levels: tuple[tuple[int, float], ...] = ()
    """Terminals that still pass power but keep only this share of their own capacity or load."""
    ratings: tuple[tuple[int, float], ...] = ()
    """Edges that stay in the graph but carry no more than these MW."""


class Stage(NamedTuple):
    """The time from ``start`` hours after a fault until the next stage."""

    start: float
    effect: Effect
    size: int
    """Edges of the zone plus removed nodes. Stages only shrink, so this tells them apart."""
    until: float
    """The first time at which a switch could change it."""
    used: tuple[Switch, ...]
    """The switches whose failure to act could make it worse."""
    rerouted: bool
    """Whether the zone is supplied on several sides, so that power may now take another way."""


@dataclass(eq=False)
class Zone:
    """All that a fault reaches without crossing a tie or a switch that can act."""

    vertices: list[int]
    boundary: list[tuple[int, int, Switch | None]]
    """The links that leave it: the vertex inside, the one outside, and the switch between them."""
    since: float
    until: float
    """The zone is the same from ``since`` to ``until`` hours after the fault."""
    stages: dict[float, Stage] = field(default_factory=dict)
    """The stages that have been worked out, by their start."""


class _Island(NamedTuple):
    """Pieces of the tree that a search for supply has found to be joined."""

    pieces: list[int]
    supplied: bool
    closed_ties: list[Switch]
    """The ties that the search has crossed."""
    next_tie_hours: float
    """When the first of the ties that it could not cross will close."""
    borders: list[tuple[int, int]]
    """Its links over such a tie, or into a piece that is normally dead: the near vertex and the far piece."""


def is_tie(switch: Switch | None) -> TypeGuard[Switch]:
    """Whether a link has a switch that is normally open."""
    return switch is not None and switch.kind == "tie"


def acts_at(switch: Switch, stuck: Stuck) -> float:
    """Hours from a fault until the switch has acted."""
    return switch.manual_hours if stuck and switch in stuck else switch.hours


class Zones:
    """Finds zones and stages. Each is worked out once for all the elements that share it."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self._chords = list(topology.chords())
        self._chord_starts = [v for v, _, _ in self._chords]
        self._nodes_before = [0, *accumulate(e.place != "edge" for e in topology.elements)]
        self._tree_tops = [v for v, above in enumerate(topology.parent) if above < 0]
        """The root, and the top of each part that is dead while the ties are open."""
        self._zones: dict[Stuck, dict[int, list[Zone]]] = {}

    def stage(self, failed: tuple[int, ...], hours: float, stuck: Stuck = NONE_STUCK) -> Stage:
        """What is removed ``hours`` after these vertices have failed together."""
        zones = [self.zone(v, hours, stuck) for v in failed]
        zone = zones[0] if len(set(zones)) == 1 else self._union(zones)
        if hours not in zone.stages:
            zone.stages[hours] = self._remove(zone, hours, stuck)
        return zone.stages[hours]

    def spreading(self, vertex: int, terminal: bool) -> Stage:
        """What the backup protection removes."""
        zone = self.zone(vertex, 0.0)
        beyond = [] if terminal else [w for _, w, switch in zone.boundary if switch and switch.protects]
        return self.stage((vertex, *beyond), 0.0)

    def zone(self, vertex: int, hours: float, stuck: Stuck = NONE_STUCK) -> Zone:
        """The zone of a fault at ``vertex``, ``hours`` after it."""
        known = self._zones.setdefault(stuck, {})
        for zone in known.get(vertex, ()):
            if zone.since <= hours and (hours < zone.until or zone.until == math.inf):
                return zone
        zone = self._flood(vertex, hours, stuck)
        for v in zone.vertices:
            known.setdefault(v, []).append(zone)
        return zone

    def with_dead_ends(self, effect: Effect) -> Spans:
        """The removed vertices, and the edges and buses that then lead nowhere."""
        neighbours, elements = self.topology.neighbours, self.topology.elements
        dead: set[int] = set()

        def stays(v: int) -> bool:
            return v not in dead and not covers(effect.spans, v)

        doubtful = [w for v in effect.cut for w in neighbours[v]]
        for v in doubtful:
            if elements[v].place in ("edge", "bus") and stays(v) and sum(map(stays, neighbours[v])) < 2:
                dead.add(v)
                doubtful += neighbours[v]
        return merge_spans([*effect.spans, *((v, v + 1) for v in dead)])

    def _flood(self, vertex: int, hours: float, stuck: Stuck) -> Zone:
        links = self.topology.links
        if self.topology.ideal:
            return Zone([vertex], [(vertex, w, switch) for w, switch in links[vertex]], 0.0, math.inf)
        inside, queue, boundary = {vertex}, [vertex], []
        since, until = 0.0, math.inf
        for v in queue:
            for w, switch in links[v]:
                stops = w == ROOT
                if switch:
                    acts = 0.0 if switch.kind == "tie" else acts_at(switch, stuck)
                    stops = acts <= hours and acts < math.inf
                    if stops:
                        since = max(since, acts)
                    else:
                        until = min(until, acts)
                if stops:
                    boundary.append((v, w, switch))
                elif w not in inside:
                    inside.add(w)
                    queue.append(w)
        return Zone(sorted(queue), [link for link in boundary if link[1] not in inside], since, until)

    @staticmethod
    def _union(zones: list[Zone]) -> Zone:
        zones = list(dict.fromkeys(zones))
        inside = {v for zone in zones for v in zone.vertices}
        boundary = [link for zone in zones for link in zone.boundary if link[1] not in inside]
        return Zone(sorted(inside), boundary, max(z.since for z in zones), min(z.until for z in zones))

    def _remove(self, zone: Zone, hours: float, stuck: Stuck) -> Stage:
        """The stage in which a zone is out, and with it each piece of the tree that finds no other supply."""
        energised = self.topology.energised
        pieces = _Pieces(self.topology, zone, self._tree_tops)
        supplied = {ROOT: True}
        used: list[Switch] = []
        borders: list[tuple[int, int]] = []
        until = zone.until
        for head in pieces.below_zone:
            if head not in supplied and head < energised:
                island = self._seek_supply(head, pieces, supplied, hours, stuck)
                supplied.update(dict.fromkeys(island.pieces, island.supplied))
                if island.supplied:
                    used += island.closed_ties
                else:
                    until = min(until, island.next_tie_hours)
                    borders += island.borders
        # What is normally dead has no supply to lose.
        lost = {piece for piece, has_supply in supplied.items() if not has_supply and piece < energised}
        # A switch whose far side is lost anyway need not act, and a tie stays open without acting.
        supplied_sides = [(v, switch) for v, w, switch in zone.boundary if pieces.holding(w) not in lost]
        used += [switch for _, switch in supplied_sides if switch and switch.kind != "tie"]
        cut = {v for v, _ in supplied_sides}
        cut.update(v for v, beyond in borders if v < energised and beyond not in lost)
        spans, size = self._extent(zone, [span for piece in lost for span in pieces.spans(piece)])
        effect = Effect(spans, tuple(sorted(cut)))
        return Stage(hours, effect, size, until, tuple(used), rerouted=len(supplied_sides) > 1)

    def _seek_supply(
        self, head: int, pieces: "_Pieces", supplied: dict[int, bool], hours: float, stuck: Stuck
    ) -> _Island:
        """Spread from a piece over loops and closed ties, until one that is known to be supplied is met."""
        joined, queue = {head}, [head]
        closed_ties, borders, next_tie_hours = [], [], math.inf
        for piece in queue:
            for v, w, switch in self._chords_of(pieces.spans(piece)):
                beyond = pieces.holding(w)
                if beyond is None or beyond in joined:
                    continue
                if is_tie(switch):
                    if (closes := acts_at(switch, stuck)) > hours:
                        next_tie_hours = min(next_tie_hours, closes)
                        borders.append((v, beyond))
                        continue
                    closed_ties.append(switch)
                if supplied.get(beyond):
                    return _Island(queue, True, closed_ties, next_tie_hours, borders)
                if beyond >= self.topology.energised:
                    borders.append((v, beyond))
                joined.add(beyond)
                queue.append(beyond)
        return _Island(queue, False, closed_ties, next_tie_hours, borders)

    def _extent(self, zone: Zone, lost: list[tuple[int, int]]) -> tuple[Spans, int]:
        """The zone and the ranges that are lost with it, as a stage's spans and size."""
        size = len(zone.vertices)
        for first, last in lost:
            size += self._nodes_before[last] - self._nodes_before[first]
        return merge_spans([(v, v + 1) for v in zone.vertices] + lost), size

    def _chords_of(self, spans: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int, Switch | None]]:
        """The links outside the tree that start in these ranges."""
        for first, last in spans:
            for index in range(bisect_left(self._chord_starts, first), bisect_left(self._chord_starts, last)):
                yield self._chords[index]


class _Pieces:
    """The parts into which a zone splits the tree. Each is known by its top vertex."""

    def __init__(self, topology: Topology, zone: Zone, tops: list[int]) -> None:
        self._end, self._zone, self._tops = topology.end, zone.vertices, tops
        self._inside = set(zone.vertices)
        self.below_zone = [w for v, w, _ in zone.boundary if topology.parent[w] == v]
        """The pieces that hung on the zone."""
        self._heads = sorted(self.below_zone)
        self._outer: list[int] = []
        """For each head, the index of the nearest head above it in the tree, or -1."""
        stack = [-1]
        for index, head in enumerate(self._heads):
            while stack[-1] >= 0 and self._end[self._heads[stack[-1]]] <= head:
                stack.pop()
            self._outer.append(stack[-1])
            stack.append(index)

    def holding(self, vertex: int) -> int | None:
        """The piece that holds a vertex; None for a vertex of the zone."""
        if vertex in self._inside:
            return None
        index = bisect_right(self._heads, vertex) - 1
        while index >= 0 and self._end[self._heads[index]] <= vertex:
            index = self._outer[index]
        return self._heads[index] if index >= 0 else self._tops[bisect_right(self._tops, vertex) - 1]

    def spans(self, piece: int) -> Iterator[tuple[int, int]]:
        """The ranges of a piece: all below its top, less the zone and what hangs on that."""
        first, last = piece, self._end[piece]
        while (index := bisect_left(self._zone, first)) < len(self._zone) and self._zone[index] < last:
            yield first, self._zone[index]
            first = self._end[self._zone[index]]
        yield first, last


def merge_spans(spans: Iterable[tuple[int, int]]) -> Spans:
    """The same vertices as sorted ranges that do not touch.

    >>> merge_spans([(4, 6), (1, 2), (2, 3), (7, 7)])
    ((1, 3), (4, 6))
    """
    merged: list[tuple[int, int]] = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(last, merged[-1][1]))
        elif first < last:
            merged.append((first, last))
    return tuple(merged)


def covers(spans: Spans, vertex: int) -> bool:
    """Whether sorted ranges hold a vertex."""
    index = bisect_right(spans, (vertex, math.inf)) - 1
    return index >= 0 and vertex < spans[index][1]


class Isolation(NamedTuple):
    """A failed element once every switch has acted."""

    zone: tuple[Hashable, ...]
    unsupplied: tuple[Hashable, ...]


def isolation(graph: nx.Graph) -> dict[Hashable, Isolation]:
    """For each node and edge: what is taken out with it, and which terminals stay without supply."""
    topology = Topology(graph)
    zones, elements = Zones(topology), topology.elements
    terminals = sorted(topology.terminals)
    found = {}
    for v in topology.declared:
        spans = zones.stage((v,), math.inf).effect.spans
        lost = [t for a, b in spans for t in terminals[bisect_left(terminals, a) : bisect_left(terminals, b)]]
        zone = zones.zone(v, math.inf).vertices
        found[elements[v].name] = Isolation(*(tuple(elements[w].name for w in row) for row in (zone, lost)))
    return found
