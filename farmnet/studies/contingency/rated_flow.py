"""How heavily a switched network is loaded, by its ratings alone."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import networkx as nx
import numpy as np

from farmnet.errors import ModelError, some, warn
from farmnet.io.pandapower.limits import StatedLimit
from farmnet.io.pandapower.origin import Origin
from farmnet.io.switchgear import JOINT_KINDS, grid_nodes, is_tie
from farmnet.studies.contingency.flow import FULL_GENERATION, PEAK_LOAD, Excess, Flow, Names
from farmnet.studies.sides import GENERATORS, LOADS, greatest_powers
from farmnet.system.topology import named_edges


class _Edge(NamedTuple):
    start: Hashable
    end: Hashable
    name: Hashable
    rating: float | None
    is_tie: bool


class RatedFlow:
    """The least loading at which the edges can carry every peak load, and also the full output.

    It minimises ``t`` subject to ``|flow| <= t × rating`` on each rated edge. In a radial network the flow
    is unique. In a mesh it is the most even one, which the impedances need not bring about.
    """

    def __init__(self, graph: nx.Graph, origin: Origin | None, max_loading_percent: float) -> None:
        self._grids, self._max_loading = grid_nodes(graph), max_loading_percent
        self._edges, unrated = [], []
        for a, b, (name, _, edge) in named_edges(graph):
            rating = edge.get("rating_mw", origin.ratings.get(name) if origin else None)
            self._edges.append(_Edge(a, b, name, rating, is_tie(edge)))
            if rating is None and edge.get("kind") not in JOINT_KINDS:
                unrated.append(name)
        self._stated = _limits_by_edge(self._edges, origin) if origin else {}
        self.is_rated = bool(self._stated) or any(edge.rating is not None for edge in self._edges)
        self.notes: list[str] = []
        self._points: dict[str, dict[Hashable, float]] = {}
        """The MW at each node, for each operating point."""
        if self.is_rated:
            self._add_points(graph, origin)
            if unrated:
                self.notes.append(f"No rating_mw limits the loading of {some(unrated)}.")
        else:
            self.notes.append("No edge has a rating_mw, so only supply is checked, not loading or voltage.")
        self.healthy = self.solve((), (), graph.nodes)

    def _add_points(self, graph: nx.Graph, origin: Origin | None) -> None:
        loads, generators = greatest_powers(graph, LOADS), greatest_powers(graph, GENERATORS)
        for powers, keys in (loads, "peak_mw or load_mw"), (generators, "capacity_mw"):
            if unknown := [name for name, mw in powers.items() if mw is None]:
                if powers is loads or not loads:
                    raise ModelError(f"Ratings cannot be checked: {some(unknown)} has no {keys}. Give it.")
                warn(f"{some(unknown)} has no {keys}, so no rating is checked against its power.", self.notes)
        drawn = {name: mw or 0.0 for name, mw in loads.items()}
        fed = {name: mw or 0.0 for name, mw in generators.items()}
        for bus, mw in origin.powers if origin else ():
            if math.isnan(mw):
                warn(f"The power fed in or drawn at {bus} is not a number, and counts as 0 MW.", self.notes)
                continue
            side = drawn if mw > 0 else fed
            side[bus] = side.get(bus, 0.0) + abs(mw)
        self._points = {
            when: powers for when, powers in ((PEAK_LOAD, drawn), (FULL_GENERATION, fed)) if powers
        }
        words = {
            PEAK_LOAD: "at peak_mw, or else load_mw, with no local generation",
            FULL_GENERATION: ("at the saved generation" if origin else "at full output")
            + " with no load" * bool(drawn),
        }
        what = ", and again ".join(words[when] for when in self._points)
        self.notes.append(f"Loading is {what}, and loops share it ideally. Voltage is not checked.")
        averages = [name for name in loads if graph.nodes[name].get("peak_mw") is None]
        if averages and not origin:
            self.notes.append(f"{some(averages)} has no peak_mw, and is judged at its average load.")

    def solve(self, out: Names, closing: Names, live: Names) -> Flow:
        """The flow between the nodes ``live``, without the edges ``out`` and with the ties ``closing``."""
        if not self.is_rated:
            return Flow()
        edges = [
            edge
            for edge in self._edges
            if edge.name not in out
            and edge.start in live
            and edge.end in live
            and (edge.name in closing or not edge.is_tie)
        ]
        ratings = {edge.name: edge.rating for edge in edges if edge.rating is not None}
        flows, excesses = [], []
        for when, powers in self._points.items():
            solution = self._least_share(edges, ratings, powers, live)
            if solution is None:
                return Flow(problem="power must cross an edge whose rating is 0")
            share, setters = solution
            most_loaded = setters[0] if setters else None
            flows.append(Flow(100 * share, most_loaded, when=when if len(self._points) > 1 else ""))
            excesses += self._excesses(edges, ratings, powers, live) if self._stated else []
        worst = max(flows, key=lambda flow: flow.loading_percent)
        return replace(worst, excesses=tuple(sorted(excesses, key=lambda excess: excess.share)[-1:]))

    def _excesses(
        self, edges: list[_Edge], ratings: dict[Hashable, float], powers: dict[Hashable, float], live: Names
    ) -> list[Excess]:
        """The stated limits that no flow can keep, while the other edges keep the study's own."""
        allowed = {name: rating * self._max_loading / 100 for name, rating in ratings.items()}
        stated = [(edge.name, limit, mw) for edge in edges for limit, mw in self._stated.get(edge.name, ())]
        circuits, tightest = Counter(limit for _, limit, _ in stated), {}
        for name, limit, mw in stated:
            # As in pandapower, one switch carries all the parallel circuits of its line.
            mw /= circuits[limit] if limit.column == "in_ka" else 1
            if mw < allowed.get(name, math.inf):
                allowed[name], tightest[name] = mw, limit
        share, setters = self._least_share(edges, allowed, powers, live) or (0.0, [])
        limits = [tightest[name] for name in setters if name in tightest]
        return [Excess(each, share * each.value) for each in limits if each.is_passed_by(share * each.value)]

    def _least_share(
        self, edges: list[_Edge], ratings: dict[Hashable, float], powers: dict[Hashable, float], live: Names
    ) -> tuple[float, list[Hashable]] | None:
        """The least greatest share of a rating, and the edges that set it. None if there is no flow."""
        # Unrated edges cannot bind, so their ends act as one node; so do all grid nodes.
        joined = nx.utils.UnionFind()
        joined.union(*self._grids)
        for edge in edges:
            if edge.name not in ratings:
                joined.union(edge.start, edge.end)
        rated = [edge for edge in edges if joined[edge.start] != joined[edge.end]]
        if not rated:
            return 0.0, []
        rows = {node: row for row, node in enumerate(dict.fromkeys(joined[node] for node in live))}
        demands = np.array([powers.get(node, 0.0) for node in live], dtype=float)
        demand = np.bincount([rows[joined[node]] for node in live], demands, len(rows))
        balanced = np.arange(len(rows)) != rows[joined[self._grids[0]]]
        starts, ends = [rows[joined[e.start]] for e in rated], [rows[joined[e.end]] for e in rated]
        solution = _most_even_flow(starts, ends, np.array([ratings[e.name] for e in rated]), demand, balanced)
        return solution and (solution[0], [rated[k].name for k in solution[1] if solution[0] > 0])


def _limits_by_edge(edges: list[_Edge], origin: Origin) -> dict[Hashable, list[tuple[StatedLimit, float]]]:
    """The stated limits of each edge and of its switches, each with the MW that it allows."""
    of_row, found = defaultdict(list), defaultdict(list)
    for edge in edges:
        of_row[origin.branches.get(edge.name)].append(edge)
    kilovolts = origin.tables.frames["bus"].get("vn_kv")
    for limit in origin.limits:
        if limit.column == "in_ka":
            branch, bus = origin.switches[limit.key]
            for edge in of_row[branch]:
                if origin.buses.get(bus) in (edge.start, edge.end):
                    found[edge.name].append((limit, math.sqrt(3) * kilovolts[bus] * limit.value))
            continue
        for edge in of_row.get(limit.key, ()):
            if edge.rating is not None:
                found[edge.name].append((limit, edge.rating * limit.value / 100))
    return dict(found)


def _most_even_flow(
    starts: list[int], ends: list[int], ratings: np.ndarray, demand: np.ndarray, balanced: np.ndarray
) -> tuple[float, list[int]] | None:
    """The least greatest share of a rating, and the edges that set it, the weightiest first."""
    from scipy import sparse
    from scipy.optimize import linprog

    count = len(ratings)
    columns = np.tile(np.arange(count), 2)
    inflow = sparse.csr_array((np.r_[-ratings, ratings], (starts + ends, columns)), (len(demand), count + 1))
    shares = sparse.vstack([sparse.eye_array(count), -sparse.eye_array(count)])
    result = linprog(
        np.r_[np.zeros(count), 1],
        A_ub=sparse.hstack([shares, -np.ones((2 * count, 1))]),
        b_ub=np.zeros(2 * count),
        A_eq=inflow[np.flatnonzero(balanced)],
        b_eq=demand[balanced],
        bounds=(None, None),
    )
    if not result.success:
        return None
    marginals = result.ineqlin.marginals
    return float(result.fun), [
        int(k) % count for k in np.argsort(marginals, kind="stable") if marginals[k] < 0
    ]
