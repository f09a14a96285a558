"""Candidate reinforcements as changes to a graph: new ties, and switches to automate."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from statistics import median
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from farmnet.errors import ModelError, suggest
from farmnet.studies.design.feeder_ends import lines_beside, position, rating_beside, spurs, substations
from farmnet.studies.design.switch_places import Place
from farmnet.studies.supply.automation import automated
from farmnet.studies.variants import SECTIONALISING, check_switched, edges_by_name, switched_edges
from farmnet.system.cells.values import to_json
from farmnet.system.checks import checked_number
from farmnet.system.failures.reading import read_failure
from farmnet.system.failures.repairable import Repairable
from farmnet.system.topology import Topology, named_edges
from farmnet.vocabulary import DERATING, RATES, WIND_RATES, value_of

_FAILURE_DATA = (*RATES, "process", "parts")
_NOT_AVERAGED = ("parts", "parts_mode", *WIND_RATES)


class Candidate(NamedTuple):
    """One change. ``apply`` returns a changed copy of a graph."""

    name: str
    kind: str
    length_km: float
    cost: float
    """NaN where the length or the cost is unknown."""
    apply: Callable[[nx.Graph], nx.Graph]
    places: frozenset[Place] = frozenset()
    """Where it builds or automates a switch."""
    nodes: tuple[Hashable, ...] = ()
    """The ends of a tie."""


def usual_switching_hours(graph: nx.Graph) -> float:
    """The median time of the edges that have a disconnector or a tie."""
    edges = edges_by_name(graph)
    times = [value_of(edges[name], "switching_hours") for name in switched_edges(graph, SECTIONALISING)]
    return median(times) if times else value_of({}, "switching_hours")


class Ties:
    """Makes candidate ties that are like the graph's own lines."""

    def __init__(
        self, graph: nx.Graph, cable: Mapping[str, Any], cost_per_km: float | None, cost_per_tie: float | None
    ) -> None:
        self._graph, self._cable, self._costs = graph, cable, (cost_per_km, cost_per_tie)
        self._topology = Topology(graph)
        self._taken = set(self._topology.vertex)
        edges = edges_by_name(graph)
        self._hours = usual_switching_hours(graph)
        self._like: dict[tuple, dict[str, float]] = {}
        self._homes, self._spurs = substations(graph), spurs(graph)
        self.notes: list[str] = []
        self.unlimited: list[str] = []
        """Ties with no rating that lead from one substation to another."""
        self.uncopied: set[str] = set()
        """The ways to fail that like edges have, and a new tie lacks."""
        self._edges = list(edges.values())
        self._unsure = any(
            edges[name].get("switch_failure_probability") for name in switched_edges(graph, SECTIONALISING)
        )

    def candidate(self, tie: Any) -> Candidate:
        """From ``(node, node)`` or ``(node, node, attributes)``. The attributes may hold a ``cost``."""
        start, finish, attributes = self._checked(tie)
        given = {**self._cable, **attributes}
        name = str(given.pop("name", f"tie {start}-{finish}"))
        if name in self._taken:
            raise ModelError(f"The name {name!r} is taken. Give the tie another, or list it only once.")
        self._taken.add(name)
        ends = position(self._graph, start), position(self._graph, finish)
        km = given.get("length_km", math.dist(*ends) / 1000 if all(ends) else None)  # type: ignore[arg-type]
        km = None if km is None else checked_number(f"length_km of {name}", km)
        cost = self._cost(name, given.pop("cost", None), km)
        beside = self._graph, self._spurs - {start, finish}, start, finish
        lines = lines_beside(*beside)
        kind = given.get("kind", lines[0].get("kind") if lines else None)
        # One disconnector would end the ideal protection of a graph that has no switchgear.
        switches = {finish: "tie"} if self._topology.ideal else {start: "disconnector", finish: "tie"}
        edge = {"name": name, "kind": kind, "length_km": km, "switches": switches}
        edge |= {"switching_hours": self._hours, "rating_mw": rating_beside(*beside)}
        if given.keys().isdisjoint(_FAILURE_DATA):
            edge |= self._shared_data(kind, given) | self._failure_data(kind, km is not None)
        edge = {key: value for key, value in (edge | given).items() if value is not None}
        if "rating_mw" not in edge and self._homes.get(start) != self._homes.get(finish):
            self.unlimited.append(name)
        self._note_uncopied(given, kind)
        length = math.nan if km is None else km
        return Candidate(
            name, "tie", length, cost, partial(_with_edge, start, finish, edge), nodes=(start, finish)
        )

    def _note_uncopied(self, given: Mapping[str, Any], kind: Hashable) -> None:
        lacking = {"switch_failure_probability"} if self._unsure else set()
        alike = [edge for edge in self._edges if edge.get("kind") == kind]
        if given.keys().isdisjoint(_FAILURE_DATA):
            if any(edge.get("protection_failure_rate") for edge in alike):
                lacking.add("protection_failure_rate")
        elif given.keys().isdisjoint((*WIND_RATES, "parts", "process")):
            lacking |= {name for name in WIND_RATES for edge in alike if edge.get(name) is not None}
        if any(edge.get("derated_probability") for edge in alike):
            lacking.add("derated_probability")
        self.uncopied |= lacking - given.keys()

    def _checked(self, tie: Any) -> tuple[Hashable, Hashable, Mapping[str, Any]]:
        parts = list(tie) if isinstance(tie, list | tuple) else []
        parts = [*parts, {}] if len(parts) == 2 else parts
        if len(parts) != 3 or not isinstance(parts[2], Mapping):
            raise ModelError(f"ties holds {tie!r}. Give each as (node, node) or (node, node, attributes).")
        for node in parts[:2]:
            if node not in self._graph:
                raise ModelError(f"ties names {node!r}, which is no node.{suggest(node, self._graph)}")
        return parts[0], parts[1], parts[2]

    def _cost(self, name: str, cost: Any, km: float | None) -> float:
        per_km, fixed = self._costs
        if cost is not None:
            return checked_number(f"The cost of {name}", cost)
        if per_km and km is None:
            raise ModelError(f"{name} has no length for cost_per_km. Give its length_km, or x and y.")
        return math.nan if self._costs == (None, None) else (per_km or 0) * (km or 0) + (fixed or 0)

    def _shared_data(self, kind: Hashable, given: Mapping[str, Any]) -> dict[str, Any]:
        """The parts and wind rates of the edges of this kind. These have no mean, so all must agree."""
        failing = [
            edge
            for edge in self._edges
            if edge.get("kind") == kind
            and any(edge.get(name) is not None for name in (*_FAILURE_DATA, *WIND_RATES))
        ]
        own = WIND_RATES if given.keys() & WIND_RATES else ()
        names = [
            name
            for name in _NOT_AVERAGED
            if name not in own and any(e.get(name) is not None for e in failing)
        ]
        if not names:
            return {}
        # With no rate to pool, there is no mean repair time either.
        if not any(edge.get(name) for edge in failing for name in RATES) and "parts" not in names:
            names += ["repair_hours"] if "repair_hours" not in given else []
        for name in names:
            if not all(_same(edge.get(name), failing[0].get(name)) for edge in failing):
                raise ModelError(
                    f"The {_edges_of(kind)} differ in {name}, so a new tie cannot copy it. "
                    "Give the tie's failure data in cable."
                )
        note = f"A new tie with no failure data takes the {' and '.join(names)} of the {_edges_of(kind)}."
        self.notes += [] if note in self.notes else [note]
        return {name: failing[0].get(name) for name in names}

    def _failure_data(self, kind: Hashable, has_length: bool) -> dict[str, float]:
        """The pooled rates and mean repair time of the edges of this kind that can fail."""
        if (kind, has_length) in self._like:
            return self._like[kind, has_length]
        topology, rows, shared = self._topology, [], False
        for *_, edge in named_edges(self._graph):
            if edge.attributes.get("kind") != kind:
                continue
            km = topology.length_km(topology.vertex[edge.name])
            apart = (*_NOT_AVERAGED, *DERATING)
            plain = {name: value for name, value in edge.attributes.items() if name not in apart}
            is_shared = any(edge.attributes.get(name) is not None for name in _NOT_AVERAGED)
            shared |= is_shared
            is_derated = edge.attributes.get("derated_mw") is not None
            if (is_shared or is_derated) and all(plain.get(name) is None for name in RATES):
                plain = {}
            failure = read_failure(edge.label, plain, lambda km=km: km)  # type: ignore[misc]
            if failure is not None and not isinstance(failure, Repairable):
                raise ModelError(f"{edge.label} has no rate for a new tie to copy. Give the tie's in cable.")
            transient = edge.attributes.get("transient_rate") or 0.0
            transient += (edge.attributes.get("transient_rate_per_km") or 0.0) * (km or 0.0)
            rate, hours = (failure.failure_rate, failure.repair_hours) if failure else (0.0, 0.0)
            if rate or transient:
                rows.append((rate, transient, hours, km or 0.0))
        what = _edges_of(kind)
        data = {}
        if rows:
            if repaired := [row for row in rows if row[0]]:
                (rates, _, times), size, suffix = _pooled(repaired, has_length)
                data = {
                    f"failure_rate{suffix}": rates.sum() / size,
                    "repair_hours": rates @ times / rates.sum(),
                }
            (_, transients, _), size, suffix = _pooled(rows, has_length)
            data |= {f"transient_rate{suffix}": transients.sum() / size} if transients.any() else {}
            data = {key: float(value) for key, value in data.items() if key not in self._cable}
            words = ", ".join(f"{key} = {value:.4g}" for key, value in data.items())
            self.notes.append(f"A new tie with no failure data takes the mean of the {what}: {words}.")
        elif not shared:
            self.notes.append(f"A new tie with no failure data never fails, like the {what}.")
        return self._like.setdefault((kind, has_length), data)


def _edges_of(kind: Hashable) -> str:
    return f"edges of the kind {kind}" if kind else "edges with no kind"


def _same(one: Any, other: Any) -> bool:
    try:
        return one is other or to_json(one) == to_json(other)
    except ModelError:  # a function or a DataFrame is like only itself
        return False


def _pooled(rows: Sequence[tuple[float, ...]], has_length: bool) -> tuple[np.ndarray, float, str]:
    """The columns of rows that end in a length, what to divide their sums by, and the rate's suffix."""
    measured = [row for row in rows if row[-1]] if has_length else []
    columns = np.array(measured or rows).T
    return (columns[:-1], columns[-1].sum(), "_per_km") if measured else (columns[:-1], len(rows), "")


def _with_edge(start: Hashable, finish: Hashable, edge: dict[str, Any], graph: nx.Graph) -> nx.Graph:
    variant = nx.MultiGraph(graph) if graph.has_edge(start, finish) else graph.copy()
    variant.add_edges_from([(start, finish, edge)])
    return variant


class Automations:
    """Makes the candidates for remote control: each chosen edge, or list of edges.

    ``True`` takes all that it would make faster, and with them the sectionalisers that a plan builds.
    """

    def __init__(self, graph: nx.Graph, chosen: Any, minutes: float, cost_per_switch: float | None) -> None:
        self.minutes, self._takes_all = minutes, chosen is True
        self._cost_per_switch = math.nan if cost_per_switch is None else cost_per_switch
        if chosen is True:
            chosen = self._slow_edges(graph)
        elif isinstance(chosen, str) or not isinstance(chosen, Iterable):
            chosen = [chosen]
        self._groups = [each if isinstance(each, list) else [each] for each in chosen]
        check_switched(graph, "automate", [name for names in self._groups for name in names], SECTIONALISING)
        edges = edges_by_name(graph)
        self._costs = {
            name: checked_number(f"The cost of automate {name}", cost) / len(_operated(edges, [name]))
            for name, cost in (chosen.items() if isinstance(chosen, Mapping) else ())
        }
        """The cost of each switch on the edges that have a cost of their own."""

    def candidates(self, graph: nx.Graph, built: Sequence[Candidate] = ()) -> list[Candidate]:
        """Those that are left in a graph with these built, each priced by the switches that it has now."""
        edges, names_built = edges_by_name(graph), {candidate.name for candidate in built}
        new_ties = {candidate.name for candidate in built if candidate.kind == "tie"}
        slow = self._slow_edges(graph) if self._takes_all else []
        found = {}
        for names in self._groups + [[name] for name in slow if name not in new_ties]:
            label, places = f"automate {' + '.join(map(str, names))}", _operated(edges, names)
            if places and label not in names_built:
                cost = len(places) * self._costs.get(names[0], self._cost_per_switch)
                switched = list(dict.fromkeys(place.edge for place in places))
                change = partial(automated, switches=switched, remote_minutes=self.minutes)
                found[label] = Candidate(label, "automation", math.nan, cost, change, frozenset(places))
        return list(found.values())

    def _slow_edges(self, graph: nx.Graph) -> list[Hashable]:
        edges, names = edges_by_name(graph), switched_edges(graph, SECTIONALISING)
        return [name for name in names if value_of(edges[name], "switching_hours") > self.minutes / 60]


def _operated(edges: Mapping[Hashable, Any], names: Iterable[Hashable]) -> list[Place]:
    """The disconnectors and ties of these edges."""
    return [
        Place(name, node)
        for name in names
        for node, kind in (edges[name].get("switches") or {}).items()
        if kind in SECTIONALISING
    ]
