"""Ratings: which can bind, and the power that gets through them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from farmnet.errors import ModelError
from farmnet.system.switching.zones import NONE_STUCK, Stuck, acts_at, is_tie
from farmnet.system.topology import ROOT, Topology

SLACK_MW = 1e-9
BEFORE_FAULT = -1.0
"""A time, in hours after a fault, at which every tie is still open."""


def binding_ratings(
    topology: Topology, power: Mapping[int, float], derated: Mapping[int, float]
) -> dict[int, float]:
    """The rating of each edge that could be asked to carry more, given the terminals' greatest power.

    ``derated`` has the lowest MW of the edges that can be derated, which are judged by that.
    """
    given = (element.attributes.get("rating_mw") for element in topology.elements)
    ratings = {v: rating for v, rating in enumerate(given) if rating is not None}
    if not ratings or not power:
        return {}
    behind = topology.behind(power)
    return {v: mw for v, mw in ratings.items() if derated.get(v, mw) < behind[v] * (1 - SLACK_MW)}


def derated_mw(topology: Topology, vertex: int, share: float) -> float:
    """The MW that an edge carries in a state that leaves this share of its rating."""
    element = topology.elements[vertex]
    if (rating := element.attributes.get("rating_mw")) is None:
        advice = ", unless you give it a rating_mw of which that is a share" * (element.place == "edge")
        raise ModelError(f"{element.label} is either in or out. Its state_output can only be 0 or 1{advice}.")
    return round(share * rating, 9)  # which gives back the derated_mw that the share was made from


def beyond_rounding(left: np.ndarray, offered: np.ndarray) -> np.ndarray:
    """What curtailment leaves of the amounts on offer, with 0 for a mere error of rounding."""
    return np.where(np.abs(left) > 1e-12 * offered, left, 0.0)


def link_rating(ratings: Mapping[int, float], a: int, b: int) -> float:
    """The MW that a link can carry. It joins an edge to a node, and only the edge can have a rating."""
    return ratings.get(a, ratings.get(b, math.inf))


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
        """Whether the shortest paths alone carry all of this. If so, no more can be routed after it."""
        if any(mw and v not in self.tree for v, mw in power.items()):
            return False
        carried = dict(power)
        for v, above in reversed(self.tree.items()):
            if carried.get(v, 0.0) > self._ratings.get(v, math.inf) + SLACK_MW:
                return False
            carried[above] = carried.get(above, 0.0) + carried.get(v, 0.0)
        self._flow = {(above, v): carried.get(v, 0.0) for v, above in self.tree.items()}
        return True

    def carries(self, a: int, b: int) -> bool:
        """Whether power flows from one vertex to the other."""
        return self._flow.get((a, b), 0.0) > SLACK_MW

    def route(self, terminal: int, power: float) -> float:
        """Route as much of ``power`` as there is room for, and return that."""
        routed = 0.0
        while power - routed > SLACK_MW and terminal in self.tree:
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
            if room - step <= SLACK_MW:
                self.tree = self._search()
        return routed

    def share(self, asked: Mapping[int, float]) -> dict[int, float]:
        """Route power to several terminals in proportion to what they ask for, and return what each gets.

        Those behind the tightest bottleneck get their share first, and the others go on without them.
        """
        got = dict.fromkeys(asked, 0.0)
        waiting = {v: mw for v, mw in asked.items() if mw > SLACK_MW and v in self.tree}
        while waiting:
            flow, tree, factor, tightest = self._flow, self.tree, 1.0, list(waiting)
            while True:
                self._flow, self.tree = dict(flow), tree
                routed = {v: self.route(v, factor * mw) for v, mw in waiting.items()}
                if all(routed[v] >= factor * mw - 2 * SLACK_MW for v, mw in waiting.items()):
                    break
                # What can take no more lies behind one full cut, so it can only share what passes that.
                tightest = [v for v in waiting if v not in self.tree]
                factor = sum(routed[v] for v in tightest) / sum(waiting[v] for v in tightest)
            for v, mw in routed.items():
                got[v] += mw
            waiting = {v: asked[v] - got[v] for v in waiting.keys() - set(tightest) if v in self.tree}
        return got

    def _room(self, a: int, b: int) -> float:
        return link_rating(self._ratings, a, b) - self._flow.get((a, b), 0.0)

    def _search(self) -> dict[int, int]:
        tree, queue = {ROOT: -1}, [ROOT]
        for v in queue:
            for w in self._neighbours.get(v, ()):
                if w not in tree and self._room(v, w) > SLACK_MW:
                    tree[w] = v
                    queue.append(w)
        return tree


def closed_links(
    topology: Topology,
    vertices: Iterable[int],
    hours: float,
    stuck: Stuck = NONE_STUCK,
    removed: Callable[[int], bool] = lambda v: False,
) -> dict[int, list[int]]:
    """The links that can carry power ``hours`` after a fault: every one but the ties yet to act."""
    kept = {v for v in vertices if not removed(v)}
    return {
        v: [w for w, s in topology.links[v] if w in kept and not (is_tie(s) and acts_at(s, stuck) > hours)]
        for v in kept
    }


def healthy_flow(
    topology: Topology, power: Mapping[int, float], ratings: Mapping[int, float], ties: bool
) -> float:
    """The maximum flow with nothing failed, and the ties closed or open."""
    hours = math.inf if ties else BEFORE_FAULT
    routes = Routes(closed_links(topology, range(len(topology.links)), hours), ratings)
    return sum(routes.route(terminal, mw) for terminal, mw in power.items())
