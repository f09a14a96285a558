"""One N-1 case: the search for ties that restore supply within the limits."""

import math
import sys
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import networkx as nx

from farmnet.errors import ModelError, some
from farmnet.io.pandapower.origin import Origin
from farmnet.io.switchgear import grid_nodes, is_tie
from farmnet.studies.contingency.flow import Flow
from farmnet.studies.contingency.power_flow import AcFlow
from farmnet.studies.contingency.rated_flow import RatedFlow
from farmnet.studies.sides import greatest_mw
from farmnet.system.checks import is_number
from farmnet.system.topology import named_edges
from farmnet.vocabulary import TERMINAL_KINDS

Tie = tuple[Hashable, ...]
"""The edges that close together: one, or the parallel circuits of one pandapower line."""
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Limits:
    """The highest loading and the largest voltage drop, in per cent, and the most choices of ties."""

    loading: float
    voltage_drop: float
    alternatives: int

    def __post_init__(self) -> None:
        for name, value, floor in (
            ("max_loading_percent", self.loading, 10),
            ("max_voltage_drop_percent", self.voltage_drop, 0.5),
        ):
            # The floor catches a fraction, such as 1.2 or 0.12, given for a percentage.
            if not is_number(value) or value < floor:
                raise ModelError(f"{name} must be a percentage of {floor} or more, not {value!r}.")
        if not is_number(self.alternatives) or self.alternatives < 1 or self.alternatives % 1:
            raise ModelError(f"max_alternatives must be a whole number from 1, not {self.alternatives!r}.")

    def breaches(self, flow: Flow) -> list[str]:
        found = [flow.problem] if flow.problem else []
        if flow.loading_percent > self.loading + _ROUNDING:
            found.append(f"{flow.most_loaded} is loaded to {flow.loading_percent:.1f}%")
        if _drop(flow) > self.voltage_drop + _ROUNDING:
            found.append(f"the voltage at {flow.lowest_bus} drops by {_drop(flow):.1f}%")
        return [f"{breach} {flow.when}".strip() for breach in (*found, *flow.excesses)]

    def severity(self, flow: Flow) -> float:
        """The largest share of a limit."""
        shares = [flow.loading_percent / self.loading, _drop(flow) / self.voltage_drop]
        shares += [excess.share for excess in flow.excesses]
        return math.inf if flow.problem else max((share for share in shares if share >= 0), default=0.0)


def _drop(flow: Flow) -> float:
    return 100 * (1 - flow.voltage_pu)


class Attempt(NamedTuple):
    """A choice of ties, the flow with them closed, and its largest share of a limit."""

    ties: tuple[Tie, ...]
    flow: Flow
    severity: float


class Restoration:
    """Finds, for the elements that are out, the ties to close and the state that results."""

    def __init__(
        self,
        graph: nx.Graph,
        origin: Origin | None,
        solver: AcFlow | RatedFlow,
        limits: Limits,
        never_closing: Collection[Hashable],
    ) -> None:
        self.graph, self.solver, self.limits = graph, solver, limits
        self.edges = {element.name: (a, b, element.attributes) for a, b, element in named_edges(graph)}
        self._branches: dict[Hashable, Any] = origin.branches if origin else {}
        self._grids = grid_nodes(graph)
        self._closed = [(a, b, name) for name, (a, b, edge) in self.edges.items() if not is_tie(edge)]
        ties = defaultdict(list)
        for name, (a, b, edge) in self.edges.items():
            if is_tie(edge) and name not in never_closing:
                ties[a, b, self._branches.get(name, name)].append(name)
        self._ties = [(a, b, names) for (a, b, _), names in ties.items()]
        self._supply_points = {
            node: node for node, kind in graph.nodes(data="kind") if kind in TERMINAL_KINDS
        }
        """The node at which each terminal, and each generator that only pandapower knows, needs supply."""
        island_of = self._islands(frozenset())
        injections = origin.injections if origin else {}
        self._supply_points |= {name: bus for name, bus in injections.items() if island_of[bus] == 0}
        self._solved: dict[frozenset, dict[str, Any]] = {}
        self.passed: list[Flow] = []
        """The flows of the cases that have passed."""

    def with_windings(self, zone: Collection[Hashable]) -> frozenset:
        """A zone with the other windings of any three-winding transformer in it."""
        units = {key for name in zone if (key := self._branches.get(name)) and key[0] == "trafo3w"}
        return frozenset(zone).union(name for name, key in self._branches.items() if key in units)

    def case(self, out: frozenset) -> dict[str, Any]:
        if out not in self._solved:
            self._solved[out] = self._solve(out)
        return self._solved[out]

    def _islands(self, out: frozenset) -> dict[Hashable, int]:
        """Number the islands that stay joined while the ties are open. Island 0 holds the grid nodes."""
        remaining = nx.Graph()
        remaining.add_nodes_from(node for node in self.graph if node not in out)
        remaining.add_edges_from((a, b) for a, b, name in self._closed if out.isdisjoint((a, b, name)))
        island_of = {}
        for number, nodes in enumerate(nx.connected_components(remaining), start=1):
            island_of.update(dict.fromkeys(nodes, number if nodes.isdisjoint(self._grids) else 0))
        return {node: island_of[node] for node in remaining}

    def _solve(self, out: frozenset) -> dict[str, Any]:
        island_of = self._islands(out)
        usable = [
            (island_of[a], island_of[b], tie)
            for a, b, names in self._ties
            if a in island_of and b in island_of and (tie := tuple(name for name in names if name not in out))
        ]
        ties_between = nx.MultiGraph([(a, b, tie, {}) for a, b, tie in usable if a != b])
        ties_between.add_node(0)
        reachable = nx.node_connected_component(ties_between, 0)
        unsupplied = tuple(
            name for name, node in self._supply_points.items() if island_of.get(node) not in reachable
        )
        wanted = sorted(
            {island_of[node] for node in self._supply_points.values() if island_of.get(node) in reachable}
        )

        def attempt(ties: tuple[Tie, ...], fed: set[int]) -> Attempt:
            live = dict.fromkeys(node for node, island in island_of.items() if island in fed)
            flow = self.solver.solve(out, {name for tie in ties for name in tie}, live) if live else Flow()
            return Attempt(ties, flow, self.limits.severity(flow))

        most = int(self.limits.alternatives)
        choices = list(islice(_restorations(ties_between, wanted, {0}), min(most + 1, sys.maxsize)))
        tried = []
        for ties, fed in sorted(choices[:most], key=lambda choice: len(choice[0])):
            tried.append(attempt(ties, fed))
            if not self.limits.breaches(tried[-1].flow):
                break
        best = min(tried, key=lambda each: each.severity)
        if not self.limits.breaches(best.flow) or isinstance(self.solver, AcFlow):
            return self._row(unsupplied, best.flow, best.ties, exhausted=len(choices) <= most)

        # As in every study of ratings, several ties may share the load. Close all, then open the needless.
        shared = attempt(tuple(tie for a, _, tie in usable if a in reachable), reachable)
        if shared.severity < best.severity - _ROUNDING:
            best = shared
            for tie in shared.ties:
                fewer = attempt(tuple(other for other in best.ties if other != tie), reachable)
                if fewer.severity <= best.severity + _ROUNDING:
                    best = fewer
        return self._row(unsupplied, best.flow, best.ties, exhausted=True)

    def _row(self, unsupplied: tuple, flow: Flow, ties: tuple[Tie, ...], exhausted: bool) -> dict[str, Any]:
        reasons = self.limits.breaches(flow)
        if reasons and not exhausted:
            reasons.append(f"only {self.limits.alternatives} choices of ties were tried (max_alternatives)")
        if unsupplied:
            reasons.insert(0, f"no supply to {some(unsupplied, most=3)}")
        if not reasons:
            self.passed.append(flow)
        lost = [greatest_mw(name, self.graph.nodes[name]) for name in unsupplied if name in self.graph]
        return {
            "verdict": "fail" if reasons else "pass",
            "unsupplied": unsupplied,
            "unsupplied_mw": math.fsum(mw or 0 for mw in lost),
            "ties_closed": tuple(name for tie in ties for name in tie),
            "loading_percent": flow.loading_percent,
            "most_loaded": flow.most_loaded,
            "voltage_drop_percent": _drop(flow),
            "lowest_bus": flow.lowest_bus,
            "reason": "; ".join(reasons),
        }


def _restorations(
    ties_between: nx.MultiGraph, wanted: list[int], fed: set[int]
) -> Iterator[tuple[tuple[Tie, ...], set[int]]]:
    """Each set of ties that feeds the wanted islands with no loop and none to spare, and all then fed."""
    island = next((island for island in wanted if island not in fed), None)
    if island is None:
        yield (), fed
        return
    for ties, passed in _paths(ties_between, [island], fed):
        for more, islands in _restorations(ties_between, wanted, fed.union(passed)):
            yield (*ties, *more), islands


def _paths(
    ties_between: nx.MultiGraph, passed: list[int], fed: set[int]
) -> Iterator[tuple[tuple[Tie, ...], list[int]]]:
    """Each chain of ties from the last island ``passed`` to one that is fed, and the islands along it."""
    for _, other, tie in sorted(
        ties_between.edges(passed[-1], keys=True), key=lambda edge: edge[1] not in fed
    ):
        if other in fed:
            yield (tie,), passed
        elif other not in passed:
            for ties, islands in _paths(ties_between, [*passed, other], fed):
                yield (tie, *ties), islands
