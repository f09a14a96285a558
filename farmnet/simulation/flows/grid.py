"""A system whose ratings can bind, put into arrays once for all blocks."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

import numpy as np

from farmnet.conditions.conditions import Conditions
from farmnet.simulation.flows.arrays import REMOVED, Effects, Network, Patterns
from farmnet.system.biconnected import split
from farmnet.system.loss_labels import loss_labels
from farmnet.system.system import System
from farmnet.system.topology import ROOT

_CELLS = 2_000_000
"""About the most numbers that the patterns take."""


class RatedGrid:
    """The network and the effects of its failures. Its slices are those of the turbines and units."""

    def __init__(self, conditions: Conditions, ratings: Mapping[int, float]) -> None:
        system = conditions.system
        topology, peaks = system.topology, conditions.peak_power()
        self.slices = np.flatnonzero(~conditions.is_load[system.slices.owners])
        """Their indices among all slices."""
        self.owners = system.slices.owners[self.slices]
        self._place = {
            v: k for k, v in enumerate(v for v, e in enumerate(topology.elements) if e.place != "edge")
        }
        nodes = np.array([self._place[v] for v in topology.terminals])
        node_peaks = np.bincount(nodes, peaks, len(self._place))
        ends, room, modules, limited = self._links(system, ratings)
        self.network = Network(
            np.array(ends, dtype=np.int64).reshape(-1, 2),
            np.array([np.inf] * len(node_peaks) + room),
            np.array(modules, dtype=np.int64).reshape(-1, 3),
            node_peaks,
            nodes[self.owners].astype(np.int64),
            system.slices.lows[self.slices] == 0,
        )
        self.is_unlimited = ~np.isin(topology.terminals, list(limited))
        """By terminal: whether no rating lies between it and the grid."""
        self._idle: list[Patterns] = []
        self.effects = self._effects(system)
        self.first_effect = np.array([*accumulate((len(p.effects) for p in system.processes), initial=1)])
        """For each process, the index of the effect of its first state. Effect 0 is that of no process."""
        labels, first = loss_labels(system)
        self.labels, self.first_label = len(labels), np.array(first, dtype=np.int64)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_idle": []}

    @contextmanager
    def patterns(self) -> Iterator[Patterns]:
        """The patterns that earlier blocks have met, for one thread at a time. No result depends on them."""
        try:
            patterns = self._idle.pop()
        except IndexError:
            patterns = self._no_patterns()
        yield patterns
        self._idle.append(patterns)

    def _no_patterns(self) -> Patterns:
        links, slices = len(self.network.ends), len(self.slices)
        slots = 2 ** min(max((_CELLS // (3 * links + 2 * slices)).bit_length() - 1, 4), 12)
        return Patterns(
            np.zeros(slots, np.int64),
            np.zeros((slots, 3), np.int64),
            np.empty((slots, slices), np.int64),
            np.empty((slots, links, 2), np.int64),
            np.empty((slots, links)),
            np.empty((slots, slices), np.int64),
        )

    def _links(self, system: System, ratings: Mapping[int, float]) -> tuple[list, list, list, set[int]]:
        """The links' ends and ratings, the modules, and the vertices that lie behind a rating."""
        topology, place = system.topology, self._place
        edges = {v: row for v, row in enumerate(topology.neighbours) if v not in place and len(row) == 2}
        links = [*edges.items(), *((None, [ROOT, v]) for v in topology.neighbours[ROOT])]
        neighbours: list[list[int]] = [[] for _ in place]
        for _, (a, b) in links:
            neighbours[place[a]].append(place[b])
            neighbours[place[b]].append(place[a])
        pieces = split(neighbours)
        # A link belongs to the outer of its two ends' modules, and those come first.
        module_of = {v: k for k, piece in enumerate(pieces) for v in piece.inner}
        by_module: list[list] = [[] for _ in range(len(pieces) + 1)]
        for link in links:
            by_module[min(module_of.get(place[v], len(pieces)) for v in link[1])].append(link)
        ends: list[tuple[int, int]] = []
        room, modules, nodes = [], [], len(neighbours)
        for (entry, _), members in zip(pieces, by_module, strict=False):
            modules.append((entry, len(ends), len(ends) + len(members)))
            for edge, (a, b) in members:
                if edge is not None:
                    place[edge] = nodes + len(ends)
                ends.append((place[a], place[b]))
                room.append(float(ratings.get(edge, np.inf)))
        limited: set[int] = set()
        for entry, inner in reversed(split(topology.neighbours)):
            if entry in limited or not ratings.keys().isdisjoint(inner):
                limited.update(inner)
        return ends, room, modules, limited

    def _effects(self, system: System) -> Effects:
        above: dict[int, list[tuple[float, int]]] = {}
        for k, (owner, low) in enumerate(zip(self.owners, system.slices.lows[self.slices], strict=True)):
            above.setdefault(system.terminals[owner].vertex, []).append((low, k))
        places: list[list[tuple[int, float]]] = [[]]
        slices: list[list[int]] = [[]]
        for effect in (effect for process in system.processes for effect in process.effects):
            changes = [*((v, REMOVED) for v in effect.cut), *effect.ratings]
            places.append([(self._place[v], mw) for v, mw in changes if v in self._place])
            slices.append([k for v, level in effect.levels for low, k in above.get(v, ()) if level <= low])
        marks = np.random.default_rng(0).integers(1, 2**52, len(places)) * [bool(each) for each in places]
        return Effects(
            marks,
            np.array([*accumulate(map(len, places), initial=0)], dtype=np.int64),
            np.array([place for each in places for place, _ in each], dtype=np.int64),
            np.array([mw for each in places for _, mw in each], dtype=float),
            np.array([*accumulate(map(len, slices), initial=0)], dtype=np.int64),
            np.array([k for each in slices for k in each], dtype=np.int64),
        )
