"""Loads that get only what the ratings allow, after switching or behind a derated edge."""

import math
from collections import deque
from collections.abc import Hashable, Mapping
from functools import partial
from itertools import groupby

from farmnet.system.switching.ratings import BEFORE_FAULT, SLACK_MW, Routes, closed_links
from farmnet.system.switching.zones import NONE_STUCK, Effect, Stage, Stuck, acts_at, covers, is_tie
from farmnet.system.topology import ROOT, Topology

Links = Mapping[int, list[int]]
"""For each vertex that is not removed, its neighbours over the links that can carry power."""


class Shedding:
    """Works out each stage of one fault on its own feeder, and on those that it has to lean on."""

    def __init__(self, topology: Topology, loads: Mapping[int, float], ratings: Mapping[int, float]) -> None:
        self._topology, self._loads, self._ratings = topology, loads, ratings
        self._feeders: list[set[int]] = []
        self._feeder_of: dict[int, int] = {}
        self._find_feeders()

    def short_when_healthy(self) -> list[Hashable]:
        """The loads that the ratings leave short with nothing failed and the ties open."""
        topology = self._topology
        closed = closed_links(topology, range(len(topology.links)), BEFORE_FAULT)
        routes = Routes(closed, self._ratings)
        short = {} if routes.fits(self._loads) else self._allot(routes, closed, self._loads, None)
        return [topology.elements[v].name for v in self._loads if v in short]

    def limit(self, stage: Stage, stuck: Stuck, before: Effect | None = None) -> Stage:
        """The stage with the loads that are restored only in part, and with the ties that this depends on.

        ``before`` is the effect of the previous stage, if there is one.
        """
        if not stage.rerouted:
            return stage
        topology, effect = self._topology, stage.effect
        removed = partial(covers, effect.spans)
        lowered = dict(effect.ratings)
        ratings = {**self._ratings, **lowered} if lowered else self._ratings
        near = {w for v in (*effect.cut, *lowered) for w in (v, *(w for w, _ in topology.links[v]))}
        feeders = {self._feeder_of[v] for v in near if v in self._feeder_of}
        # Start with the feeders that the fault touches, and add those that a closed tie could draw on.
        while True:
            region = {ROOT}.union(*(self._feeders[k] for k in feeders))
            closed = closed_links(topology, region, stage.start, stuck, removed)
            routes = Routes(closed, ratings)
            wanted = {v: self._loads[v] for v in closed if v in self._loads}
            levels = {} if routes.fits(wanted) else self._allot(routes, closed, wanted, before)
            remaining = (v for v in region if not removed(v))
            ties = [(v, w, switch) for v in remaining for w, switch in topology.links[v] if is_tie(switch)]
            # Only a tie into the part that can take no more power could help, and only if a load is short.
            helpful = [
                (w, acts_at(s, stuck))
                for v, w, s in ties
                if levels and v not in routes.tree and not removed(w)
            ]
            more = {self._feeder_of[w] for w, acts in helpful if acts <= stage.start and w not in region}
            if not more:
                break
            feeders |= more
        until = min((acts for _, acts in helpful if acts > stage.start), default=math.inf)
        return stage._replace(
            effect=effect._replace(levels=tuple(sorted(levels.items()))),
            until=min(stage.until, until),
            used=(*stage.used, *(s for v, w, s in sorted(ties) if routes.carries(v, w))),
        )

    def derated(self, effect: Effect, worse: Effect | None) -> Effect:
        """A derated state with the loads that it sheds, when the ties are closed.

        Each load first gets what it has in the next ``worse`` state, if there is one, so the states nest.
        """
        return self.limit(Stage(math.inf, effect, 0, math.inf, (), rerouted=True), NONE_STUCK, worse).effect

    def _allot(
        self, routes: Routes, closed: Links, wanted: Mapping[int, float], before: Effect | None
    ) -> dict[int, float]:
        """The share that each load gets, where it is less than all.

        Each first gets back what it had, and then what it lacks. Both times the nearest come first.
        """
        had = self._shares_before(closed, wanted, before)
        distance = self._switches_from_grid(closed)
        ranked = sorted((distance.get(v, math.inf), v) for v in wanted)
        ranks = [[v for _, v in alike] for _, alike in groupby(ranked, lambda pair: pair[0])]
        served: dict[int, float] = {}
        for rank in ranks:
            served |= routes.share({v: had[v] * wanted[v] for v in rank})
        for rank in ranks:
            for v, mw in routes.share({v: wanted[v] - served[v] for v in rank}).items():
                served[v] += mw
        levels = {}
        for v, mw in served.items():
            # Rounding error must not make a new stage out of a share that stays the same.
            same = [level for level in (1.0, had[v]) if abs(mw - level * wanted[v]) <= 4 * SLACK_MW]
            levels[v] = same[0] if same else round(mw / wanted[v], 12)
        return {v: level for v, level in levels.items() if level < 1}

    def _shares_before(
        self, closed: Links, wanted: Mapping[int, float], before: Effect | None
    ) -> dict[int, float]:
        """Each load's share of supply in the stage before. At first, all for those that need no tie."""
        if before is None:
            untied = self._switches_from_grid(closed_links(self._topology, closed, BEFORE_FAULT))
            return {v: float(v in untied) for v in wanted}
        levels = dict(before.levels)
        return {v: 0.0 if covers(before.spans, v) else levels.get(v, 1.0) for v in wanted}

    def _switches_from_grid(self, closed: Links) -> dict[int, int]:
        """For each vertex that these links join to the grid, the fewest switches on the way."""
        found: dict[int, int] = {}
        queue = deque([(ROOT, 0)])
        while queue:
            v, count = queue.popleft()
            if v in found:
                continue
            found[v] = count
            onward = set(closed[v])
            for w, switch in self._topology.links[v]:
                if w in onward and switch:
                    queue.append((w, count + 1))
                elif w in onward:
                    queue.appendleft((w, count))
        return found

    def _find_feeders(self) -> None:
        """A feeder is what is joined without passing a tie or a grid node, with the grid nodes beside it."""
        elements, links = self._topology.elements, self._topology.links
        for start, element in enumerate(elements):
            if start == ROOT or element.place == "grid" or start in self._feeder_of:
                continue
            feeder, queue = {start}, [start]
            for v in queue:
                self._feeder_of[v] = len(self._feeders)
                for w, switch in links[v]:
                    if elements[w].place == "grid":
                        feeder.add(w)
                    elif w not in feeder and not is_tie(switch):
                        feeder.add(w)
                        queue.append(w)
            self._feeders.append(feeder)
