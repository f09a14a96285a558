"""Models that are valid, but can hardly be meant."""

import math
from collections.abc import Hashable, Iterator

from farmnet.errors import some
from farmnet.system.switching.zones import Zones
from farmnet.system.topology import Topology, reached_in
from farmnet.vocabulary import SWITCH_TYPES, value_of

# Above these, a figure is probably in another unit.
_PLAUSIBLE: dict[str, dict[str, tuple[float, str]]] = {
    "turbine": {"capacity_mw": (50, "kW")},
    "unit": {"capacity_mw": (10_000, "kW")},
    "load": {"load_mw": (5000, "kW")},
    "edge": {
        "length_km": (2000, "metres"),
        "rating_mw": (20_000, "kW"),
        "failure_rate_per_km": (20, "100 km"),
    },
}


def implausible(topology: Topology, failing: set[int]) -> Iterator[str]:
    """A warning for each thing that looks like a mistake. ``failing`` are the vertices that can fail."""
    yield from _other_units(topology)
    yield from _low_peaks(topology)
    yield from _planned_elements(topology, failing)
    yield from _idle_switching(topology)
    yield from _inseparable_branches(topology, failing)
    yield from _strays(topology, failing)


def _other_units(topology: Topology) -> Iterator[str]:
    odd: dict[tuple[str, float, str], list[Hashable]] = {}
    for element in topology.elements:
        for name, (most, unit) in _PLAUSIBLE.get(element.place, {}).items():
            if (element.attributes.get(name) or 0) > most:
                odd.setdefault((name, most, unit), []).append(element.name)
    for (name, most, unit), names in odd.items():
        yield f"{some(names)} has a {name} above {most:,}, which is implausible. Is its unit {unit}?"


def _low_peaks(topology: Topology) -> Iterator[str]:
    low = []
    for element in (topology.elements[v] for v in topology.terminals):
        peak, mean = element.attributes.get("peak_mw"), element.attributes.get("load_mw")
        if peak is not None and mean and peak < mean * (1 - 1e-9):
            low.append(element.name)
    if low:
        yield f"{some(low)} has a peak_mw below its load_mw, which is its average. Are the two swapped?"


def _planned_elements(topology: Topology, failing: set[int]) -> Iterator[str]:
    elements = (topology.elements[v] for v in sorted(failing))
    if named := [each.name for each in elements if str(each.attributes.get("outage")).lower() == "planned"]:
        yield (
            f'{some(named)} has outage="planned", but only a row of parts can be planned. So its outages '
            "count as faults. Give it parts."
        )


def _idle_switching(topology: Topology) -> Iterator[str]:
    edges = {each.name: each.attributes for each in topology.elements if each.place == "edge"}
    switchless = {name: edge for name, edge in edges.items() if not edge.get("switches")}
    if named := [name for name, edge in switchless.items() if str(edge.get("kind")) in SWITCH_TYPES]:
        kind = edges[named[0]]["kind"]
        yield (
            f"{some(named)} has a kind such as {kind} but no switches, so it is a plain closed line. "
            f'An edge\'s kind is only a label: give switches={{end: "{kind}"}}.'
        )
    if len(switchless) == len(edges):
        unused = [
            name
            for name, edge in edges.items()
            if edge.get("switching_hours")
            and not (edge.get("transient_rate") or edge.get("transient_rate_per_km"))
        ]
        if unused:
            yield f"{some(unused)} has switching_hours, but no edge has switches, so it has no effect."
    swapped = [
        name
        for name, edge in edges.items()
        if edge.get("switch_failure_probability")
        and not {"disconnector", "tie"}.isdisjoint(edge["switches"].values())
        and value_of(edge, "manual_switching_hours") < value_of(edge, "switching_hours")
    ]
    if swapped:
        yield (
            f"{some(swapped)} has a manual_switching_hours below its switching_hours, so a switch that fails "
            "to act takes switching_hours all the same. Are the two swapped?"
        )


def _strays(topology: Topology, failing: set[int]) -> Iterator[str]:
    if max(failing, default=0) >= topology.energised:
        reached = reached_in(topology.neighbours, [0] * len(topology.elements), 1)
        if strays := [topology.elements[v].name for v in sorted(failing) if not reached[v]]:
            yield f"{some(strays)} can fail, but has no path to a grid node. Is a node's name misspelt?"


def _inseparable_branches(topology: Topology, failing: set[int]) -> Iterator[str]:
    """Closed loops that a fault takes out whole, however long it is switched."""
    if topology.ideal:
        return
    zones, elements, found = Zones(topology), topology.elements, []
    for loop in topology.closed_loops:
        edges = [v for v in loop if elements[v].place == "edge"]
        faulty = [v for v in edges if v in failing]
        if len(edges) > 1 and faulty and set(edges) <= set(zones.zone(faulty[0], math.inf).vertices):
            found += faulty
    if found:
        yield (
            f"{some(elements[v].name for v in found)} lie in parallel, but no switch isolates one from the "
            "others, so a fault of one takes out all until it is repaired. Give each a switch at both ends."
        )
