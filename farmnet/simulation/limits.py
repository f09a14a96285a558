"""The maximum flow through ratings, for many instants at once."""

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from farmnet.conditions.conditions import FIRM, Conditions
from farmnet.simulation.intervals import chunks
from farmnet.system.biconnected import split
from farmnet.system.switching.ratings import Routes
from farmnet.system.topology import ROOT

_WIDEST = 8
"""The most neighbours that a vertex may have when it is eliminated. Each doubles its table."""


class Limits:
    """The part of the graph in which ratings can bind, and where each generator feeds into it."""

    def __init__(self, conditions: Conditions) -> None:
        topology = conditions.system.topology
        self.ratings = conditions.system.binding(conditions.peak_power())
        self.feeds = [ROOT] * len(topology.terminals)
        """By terminal. ``ROOT`` stands for all that no rating separates from the grid."""
        self.links: list[tuple[int, int, int, int]] = []
        """The two vertices of each link, and the two that they count as."""
        self.vertices: list[int] = []
        """The vertices of those links."""
        if not self.ratings:
            return
        pieces = split(topology.neighbours)
        counts_as = {ROOT: ROOT}
        for entry, inner in reversed(pieces):
            if self.ratings.keys().isdisjoint(inner):
                # Here whatever is reached at all is joined to the entry without limit.
                counts_as.update(dict.fromkeys(inner, counts_as[entry]))
                continue
            counts_as.update({v: v for v in inner})
            inside = {*inner, entry}
            pairs = {(min(v, w), max(v, w)) for v in inner for w, _ in topology.links[v] if w in inside}
            self.links += [(v, w, counts_as[v], counts_as[w]) for v, w in sorted(pairs)]
        self.feeds = [counts_as[v] for v in topology.terminals]
        self.vertices = sorted({v for link in self.links for v in link[:2]})
        self._order = _elimination_order([link[2:] for link in self.links])

    def nominal(self, classes: np.ndarray, power: np.ndarray) -> np.ndarray:
        """The turbines' flow with nothing failed. ``power`` has a row for each class."""
        counts = Counter(zip(self.feeds, classes.tolist(), strict=True))
        flows = []
        for rows in chunks(*power):
            offered: dict[int, np.ndarray] = {}
            for (v, turbine_class), count in counts.items():
                if turbine_class != FIRM:
                    offered[v] = offered.get(v, 0) + count * rows[turbine_class]
            usable = dict.fromkeys(self.vertices, np.ones(len(rows[0]), bool))
            flows.append(self.flow(offered, usable) if self.links else offered[ROOT])
        return np.concatenate(flows)

    def flow(self, offered: Mapping[int, np.ndarray], usable: Mapping[int, np.ndarray]) -> np.ndarray:
        """The maximum flow, for rows of the power offered at each vertex and of whether each is reached."""
        unlimited = 2 * sum(power.max(initial=0) for power in offered.values()) + 1
        capacities = []
        for v, w, a, b in self.links:
            rating = min(self.ratings.get(v, unlimited), self.ratings.get(w, unlimited))
            capacities.append((a, b, (usable[v] & usable[w]) * rating))
        inner = {v: power for v, power in offered.items() if v != ROOT}
        if self._order is None:
            return _by_paths(inner, capacities) + offered.get(ROOT, 0)
        return _by_cuts(inner, capacities, self._order) + offered.get(ROOT, 0)


def _elimination_order(links: Sequence[tuple[int, int]]) -> list[int] | None:
    """Vertices by fewest neighbours first; None if that needs tables that are too wide."""
    near: dict[int, set[int]] = {}
    for a, b in links:
        near.setdefault(a, set()).add(b)
        near.setdefault(b, set()).add(a)
    near = {v: others - {ROOT} for v, others in near.items() if v != ROOT}
    heap, order = sorted((len(others), v) for v, others in near.items()), []
    while heap:
        degree, v = heapq.heappop(heap)
        if v in near and degree == len(near[v]):
            if degree > _WIDEST:
                return None
            order.append(v)
            for w in (others := near.pop(v)):
                near[w] = (near[w] | others) - {v, w}
                heapq.heappush(heap, (len(near[w]), w))
    return order


def _by_cuts(
    offered: Mapping[int, np.ndarray], capacities: list[tuple[int, int, np.ndarray]], order: list[int]
) -> np.ndarray:
    """The cheapest cut, by eliminating one vertex's side after another. Side 1 is the grid's.

    A table of costs has an axis for the side of each vertex in its *scope*, and a last one for the instants.
    It waits in the bucket of the first of those vertices to be eliminated.
    """
    rank = {v: k for k, v in enumerate(order)}
    buckets: list[list[tuple[list[int], np.ndarray]]] = [[] for _ in order]
    for v, power in offered.items():
        buckets[rank[v]].append(([rank[v]], np.array([0 * power, power])))
    for a, b, room in capacities:
        scope = sorted(rank[v] for v in (a, b) if v != ROOT)
        none = np.zeros(len(room))
        table = np.array([[none, room], [room, none]] if len(scope) == 2 else [room, none])
        buckets[scope[0]].append((scope, table))
    total = np.zeros(len(capacities[0][2]))
    for bucket in buckets:
        scope = sorted({k for axes, _ in bucket for k in axes})
        costs = sum(table.reshape([2 if k in axes else 1 for k in scope] + [-1]) for axes, table in bucket)
        bucket.clear()
        best = np.minimum(costs[0], costs[1])  # type: ignore[index]
        if scope[1:]:
            buckets[scope[1]].append((scope[1:], best))
        else:
            total += best
    return total


def _by_paths(offered: Mapping[int, np.ndarray], capacities: list[tuple[int, int, np.ndarray]]) -> np.ndarray:
    """The same for a mesh of any width, one distinct row at a time. Each link becomes a rated vertex."""
    columns = [*offered.values(), *(room for _, _, room in capacities)]
    rows, position = np.unique(np.array(columns).T, axis=0, return_inverse=True)
    # The links get numbers that no vertex has. Routes uses -1 for what feeds the root.
    links = range(-2, -2 - len(capacities), -1)
    neighbours: dict[int, list[int]] = {}
    for link, (a, b, _) in zip(links, capacities, strict=True):
        neighbours[link] = [a, b]
        neighbours.setdefault(a, []).append(link)
        neighbours.setdefault(b, []).append(link)
    flows = []
    for row in rows.tolist():
        routes = Routes(neighbours, dict(zip(links, row[len(offered) :], strict=True)))
        flows.append(sum(routes.route(v, power) for v, power in zip(offered, row, strict=False)))
    return np.array(flows)[position.ravel()]
