"""Ratings: which can bind, and how much load a tie can take over."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

from farmnet.errors import ModelError, some
from farmnet.system.biconnected import split
from farmnet.system.topology import ROOT, Topology
from farmnet.system.zones import NONE_STUCK, Effect, Stage, Stuck, acts_at, covers

_SLACK = 1e-9


def binding_ratings(topology: Topology, power: Mapping[int, float]) -> dict[int, float]:
    """The rating of each edge that could be asked to carry more, given the terminals' greatest power."""
    ratings = {
        v: rating
        for v, e in enumerate(topology.elements)
        if (rating := e.attributes.get("rating_mw")) is not None
    }
    if not ratings or not power:
        return {}
    behind = [power.get(v, 0.0) for v in range(len(topology.elements))]
    binding = {}
    for entry, inner in split([[w for w, _ in row] for row in topology.links]):
        total = sum(behind[v] for v in inner)
        binding.update({v: ratings[v] for v in inner if ratings.get(v, math.inf) < total * (1 - _SLACK)})
        behind[entry] += total
    return binding


class Routes:
    """Power routed between the grid and terminals, one terminal after another.

    Each is routed along augmenting paths, so none takes power from an earlier one and the total is the
    maximum flow.
    """

    def __init__(self, neighbours: Mapping[int, Sequence[int]], ratings: Mapping[int, float]) -> None:
        self._neighbours, self._ratings = neighbours, ratings
        self._flow: dict[tuple[int, int], float] = {}
        self.tree = self._search()
        """The vertices that can take more power, nearest first, each with the one that feeds it."""

    def fits(self, power: Mapping[int, float]) -> bool:
        """Whether the shortest paths alone carry all of this. It routes nothing."""
        if any(mw and v not in self.tree for v, mw in power.items()):
            return False
        carried = dict(power)
        for v, above in reversed(self.tree.items()):
            if carried.get(v, 0.0) > self._ratings.get(v, math.inf) + _SLACK:
                return False
            carried[above] = carried.get(above, 0.0) + carried.get(v, 0.0)
        return True

    def route(self, terminal: int, power: float) -> float:
        """Route as much of ``power`` as there is room for, and return that."""
        routed = 0.0
        while power - routed > _SLACK and terminal in self.tree:
            path, v = [], terminal
            while v != ROOT:
                path.append((self.tree[v], v))
                v = self.tree[v]
            room = min(self._room(a, b) for a, b in path)
            step = min(room, power - routed)
            for a, b in path:
                self._flow[a, b] = self._flow.get((a, b), 0.0) + step
                self._flow[b, a] = -self._flow[a, b]
            routed += step
            if room - step <= _SLACK:
                self.tree = self._search()
        return routed

    def _room(self, a: int, b: int) -> float:
        return self._ratings.get(a, self._ratings.get(b, math.inf)) - self._flow.get((a, b), 0.0)

    def _search(self) -> dict[int, int]:
        tree, queue = {ROOT: -1}, [ROOT]
        for v in queue:
            for w in self._neighbours.get(v, ()):
                if w not in tree and self._room(v, w) > _SLACK:
                    tree[w] = v
                    queue.append(w)
        return tree


def open_links(
    topology: Topology,
    vertices: Iterable[int],
    hours: float,
    stuck: Stuck = NONE_STUCK,
    removed: Callable[[int], bool] = lambda v: False,
) -> dict[int, list[int]]:
    """The links that can carry power ``hours`` after a fault: every one but the ties yet to act."""
    kept = {v for v in vertices if not removed(v)}
    return {
        v: [
            w
            for w, s in topology.links[v]
            if w in kept and not (s and s.kind == "tie" and acts_at(s, stuck) > hours)
        ]
        for v in kept
    }


def healthy_flow(
    topology: Topology, power: Mapping[int, float], ratings: Mapping[int, float], ties: bool
) -> float:
    """The maximum flow with nothing failed, and the ties closed or open."""
    routes = Routes(open_links(topology, range(len(topology.links)), math.inf if ties else -1.0), ratings)
    return sum(routes.route(terminal, mw) for terminal, mw in power.items())


class Shedding:
    """Lowers the loads that switching restores to what the ratings on their new path allow."""

    def __init__(self, topology: Topology, loads: Mapping[int, float], ratings: Mapping[int, float]) -> None:
        self._topology, self._loads, self._ratings = topology, loads, ratings
        self._region = self._regions()
        routes = Routes(open_links(topology, range(len(topology.links)), -1.0), ratings)
        if not routes.fits(loads):
            short = [
                topology.elements[v].name for v, mw in loads.items() if routes.route(v, mw) < mw - _SLACK
            ]
            if short:
                raise ModelError(
                    "With nothing failed and the ties open, "
                    f"rating_mw leaves the load {some(short)} short of "
                    "power. Check the units of rating_mw and load_mw."
                )

    def effects(self, stages: Sequence[Stage], stuck: Stuck = NONE_STUCK) -> list[Effect]:
        """The effects of a fault's stages, worst first, with the loads that are restored only in part.

        A load that is supplied keeps its supply. Those restored together are taken nearest first.
        """
        effects = []
        served: dict[int, float] = {}
        for stage in stages:
            effect = stage.effect
            if stage.rerouted:
                served = self._allot(stage, stuck, served)
                short = {v: mw / self._loads[v] for v, mw in served.items() if mw < self._loads[v] - _SLACK}
                effect = effect._replace(levels=tuple(sorted(short.items())))
            elif not served:
                served = {v: mw for v, mw in self._loads_near(stage) if not covers(effect.spans, v)}
            effects.append(effect)
        return effects

    def _vertices_near(self, stage: Stage) -> set[int]:
        regions = {id(self._region[v]): self._region[v] for v in stage.effect.cut}
        return {ROOT}.union(*regions.values())

    def _loads_near(self, stage: Stage) -> list[tuple[int, float]]:
        return [(v, self._loads[v]) for v in self._vertices_near(stage) if v in self._loads]

    def _allot(self, stage: Stage, stuck: Stuck, earlier: Mapping[int, float]) -> dict[int, float]:
        spans = stage.effect.spans
        links = open_links(
            self._topology, self._vertices_near(stage), stage.start, stuck, lambda v: covers(spans, v)
        )
        routes = Routes(links, self._ratings)
        nearest = Routes(links, {}).tree
        wanted = {v: self._loads[v] for v in nearest if v in self._loads}
        if routes.fits(wanted):
            return wanted
        served = {v: routes.route(v, earlier.get(v, 0.0)) for v in wanted}
        return {v: mw + routes.route(v, wanted[v] - mw) for v, mw in served.items()}

    def _regions(self) -> list[set[int]]:
        """For each vertex, all that it reaches without passing a grid node; for a grid node, everything."""
        elements, links = self._topology.elements, self._topology.links
        everything = set(range(len(links)))
        region = [everything] * len(links)
        for start, element in enumerate(elements):
            if start == ROOT or element.place == "grid" or region[start] is not everything:
                continue
            found, queue = {start}, [start]
            for v in queue:
                region[v] = found
                fresh = {w for w, _ in links[v]} - found
                found |= fresh
                queue += [w for w in fresh if w != ROOT and elements[w].place != "grid"]
        return region
