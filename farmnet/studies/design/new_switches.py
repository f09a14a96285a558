"""Candidate reclosers and sectionalisers."""

import math
from collections.abc import Collection, Hashable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import networkx as nx

from farmnet.errors import ModelError, some, suggest
from farmnet.studies.design.candidates import Candidate, usual_switching_hours
from farmnet.studies.design.switch_places import NewSwitch, Place, distinct_places, ends_from_grid
from farmnet.studies.variants import has_transients
from farmnet.system.checks import check_element, checked_number, is_label
from farmnet.system.switching.zones import Zones
from farmnet.system.topology import Topology
from farmnet.vocabulary import TRANSIENT_RATES, value_of

RECLOSE_SECONDS = 10.0
FAILING = ("switch_failure_probability", "manual_switching_hours")
"""The attributes that say how a switch fails to act."""


class Device(NamedTuple):
    """A type of new switch."""

    name: str
    switch: str
    """What it is in an edge's ``switches``."""
    time: str
    """The attribute that holds its time."""


RECLOSER = Device("recloser", "breaker", "reclose_hours")
SECTIONALISER = Device("sectionaliser", "disconnector", "switching_hours")


class NewSwitches:
    """Makes the candidates of one type of switch. ``data`` holds attributes for all of them."""

    def __init__(self, graph: nx.Graph, device: Device, data: Mapping[str, Any], cost: float | None) -> None:
        self._device, self._data, self._cost = device, data, math.nan if cost is None else cost
        self._option = f"{device.name}s"
        self._topology = topology = Topology(graph)
        if topology.ideal:
            raise ModelError(
                f"{self._option} needs a model with switchgear. This one has no breaker, fuse or "
                "disconnector, so each fault is taken to be isolated at once, and a first switch would end "
                "that. Put the breakers that exist into the edges' switches, at least at each feeder's head."
            )
        self._zones = Zones(topology)
        self._edges = {each.name: each.attributes for each in topology.elements if each.place == "edge"}
        self._switches = {Place(switch.edge, switch.node): switch for switch in topology.switches}
        self._alike = {
            place: switch
            for place, switch in self._switches.items()
            if switch.protects == (device is RECLOSER)
        }
        self._usual_hours, self._has_transients = usual_switching_hours(graph), has_transients(graph)
        self.times: set[float] = set()
        """The hours that the new switches take."""
        self.too_sure = False
        """Whether a new switch always acts only for lack of data, while like ones can fail to."""

    def everywhere(self, tie_ends: Collection[Hashable]) -> list[Candidate]:
        """One for each place where it could help, and a pair for each line that is fed from both ends."""
        topology = self._topology
        places = [place for place in distinct_places(topology, tie_ends) if self._is_worth_trying(place)]
        looped = [topology.elements[v].name for loop in topology.closed_loops for v in loop]
        pairs = [ends_from_grid(topology, name) for name in looped if name in self._edges]
        groups = [[place] for place in places] + [pair for pair in pairs if set(pair) <= set(places)]
        return [self._candidate([(place, {}) for place in group]) for group in groups]

    def named(self, chosen: Any) -> list[Candidate]:
        """From edges, ``(edge, node)``, ``(edge, node, attributes)``, lists of those, or ``{one: cost}``."""
        if isinstance(chosen, Mapping):
            groups = [[self._read(each, cost=cost)] for each, cost in chosen.items()]
        else:
            is_one = isinstance(chosen, str) or not isinstance(chosen, Iterable)
            listed = [each if isinstance(each, list) else [each] for each in ([chosen] if is_one else chosen)]
            groups = [[self._read(each) for each in group] for group in listed]
        found: dict[frozenset, Candidate] = {}
        for group in groups:
            if not group:
                raise ModelError(f"{self._option} holds an empty list. Name an edge in it.")
            candidate = self._candidate(group)
            if candidate.places in found or len(candidate.places) < len(group):
                raise ModelError(f"{self._option} lists the place of {candidate.name} twice. Keep one.")
            found[candidate.places] = candidate
        return list(found.values())

    def _is_worth_trying(self, place: Place) -> bool:
        there = self._switches.get(place)
        if there and (there.kind == "fuse" or (there.kind == "breaker" and not self._has_transients)):
            return False
        return not self._obstacle(place, self._data)

    def _obstacle(self, place: Place, data: Mapping[str, Any]) -> str | None:
        """What stands at a place and cannot give way to the new switch."""
        there = self._switches.get(place)
        if there is None:
            return None
        if self._device is SECTIONALISER or there.kind == "tie":
            return f"a {there.kind}"
        is_as_fast = there.kind == "breaker" and there.reset_hours <= data["reclose_hours"]
        return "a breaker that closes again as fast" if is_as_fast else None

    def _read(self, entry: Any, **more: Any) -> tuple[Place, dict[str, Any]]:
        """The place and the attributes in one entry of the user's list."""
        is_name = not isinstance(entry, tuple) or (is_label(entry) and entry in self._edges)
        edge, *rest = [entry] if is_name or not entry else entry
        given = {**rest.pop(), **more} if rest and isinstance(rest[-1], Mapping) else more
        if len(rest) > 1 or not is_label(edge) or edge not in self._edges:
            raise ModelError(
                f"{self._option} holds {entry!r}. Give each as an edge's name, (edge, node) or "
                f"(edge, node, attributes).{suggest(edge, self._edges) if len(rest) < 2 else ''}"
            )
        known = ("cost", self._device.time, *FAILING)
        for name in (name for name in given if name not in known):
            raise ModelError(
                f"A {self._device.name} takes no {name!r}.{suggest(name, known)} It takes: {some(known)}."
            )
        given = {name: value for name, value in given.items() if value is not None}
        check_element(f"{self._device.name} {edge}", "edge", {k: given[k] for k in given if k != "cost"})
        ends = ends_from_grid(self._topology, edge)
        if rest and rest[0] not in [end.node for end in ends]:
            raise ModelError(
                f"{self._option} names {edge} at {rest[0]!r}, but its ends are {ends[0].node!r} and "
                f"{ends[1].node!r}."
            )
        if rest:
            ends = [end for end in ends if end.node == rest[0]]
        elif self._device is RECLOSER:
            ends = ends[:1]
        obstacles = {end: self._obstacle(end, {**self._data, **given}) for end in ends}
        if all(obstacles.values()):
            what = " and ".join(f"{obstacle} at {end.node}" for end, obstacle in obstacles.items())
            raise ModelError(f"{self._option} names {edge}, which has {what}. Choose another place.")
        return next(end for end in ends if not obstacles[end]), given

    def _candidate(self, group: list[tuple[Place, dict[str, Any]]]) -> Candidate:
        kind = self._device.name
        name = f"{kind} {' + '.join(f'{place.edge} at {place.node}' for place, _ in group)}"
        costs = [
            checked_number(f"The cost of {name}", given["cost"]) if "cost" in given else self._cost
            for _, given in group
        ]
        switches = [self._switch(place, given) for place, given in group]
        places = frozenset(place for place, _ in group)
        return Candidate(name, kind, math.nan, sum(costs), partial(_with_switches, switches), places)

    def _switch(self, place: Place, given: Mapping[str, Any]) -> NewSwitch:
        """What is not given is taken from a like switch on the same edge."""
        device, edge = self._device, self._edges[place.edge]
        ends = [place, *ends_from_grid(self._topology, place.edge)]
        like = next((self._alike[end] for end in ends if end in self._alike), None)
        data: dict[str, Any] = {}
        if device is SECTIONALISER:
            has_own = like is not None or edge.get("switching_hours") is not None
            data["switching_hours"] = value_of(edge, "switching_hours") if has_own else self._usual_hours
        if like and (like.failure_probability or not like.protects):
            data |= {name: edge[name] for name in FAILING if edge.get(name) is not None}
        data |= {name: value for name, value in {**self._data, **given}.items() if name != "cost"}
        if "switch_failure_probability" not in data and like is None:
            self.too_sure |= any(switch.failure_probability for switch in self._alike.values())
        self.times.add(data[device.time])
        times = ("switching_hours", "manual_switching_hours")
        changes_times = any(data[name] != value_of(edge, name) for name in times if name in data)
        pinned = changes_times and self._trips_nothing(place.edge)
        return NewSwitch(f"{device.name} {place.edge} at {place.node}", place, device.switch, data, pinned)

    def _trips_nothing(self, edge: Hashable) -> bool:
        """Whether the edge has transient faults that no breaker or fuse keeps from the grid."""
        topology = self._topology
        zone = self._zones.zone(topology.vertex[edge], 0.0).vertices
        is_bare = any(topology.elements[v].place == "grid" for v in zone)
        return is_bare and any(self._edges[edge].get(name) for name in TRANSIENT_RATES)


def _with_switches(switches: list[NewSwitch], graph: nx.Graph) -> nx.Graph:
    variant = graph.copy()
    for switch in switches:
        switch.fit(variant)
    return variant
