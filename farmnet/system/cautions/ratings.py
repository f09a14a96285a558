"""Where the rules for ratings leave something out, and how much that may be."""

from functools import cache, partial

import networkx as nx

from farmnet.errors import some
from farmnet.system.failures.base import MUCH
from farmnet.system.impacts import first_order
from farmnet.system.switching.shedding import Shedding
from farmnet.system.switching.zones import NONE_STUCK, Effect, Stage, covers
from farmnet.system.system import System
from farmnet.system.topology import ROOT
from farmnet.units import HOURS_PER_YEAR


def overloads_at_peak(system: System) -> str | None:
    """Loads are shed at their average, so a rating between that and their peak never binds."""
    if not system.has_ratings:
        return None
    mean = {load.vertex: load.attributes.get("load_mw") or 0.0 for load in system.loads}
    peak = {t.vertex: max(t.attributes.get("peak_mw") or 0.0, mean[t.vertex]) for t in system.loads}
    if peak == mean or not (ratings := system.binding_for(peak)):
        return None
    shedding = Shedding(system.topology, {v: mw for v, mw in peak.items() if mw}, ratings)
    if short := shedding.short_when_healthy():
        return (
            f"Ratings are judged at load_mw. At peak_mw they leave {some(short)} short with nothing failed."
        )
    shed_at_peak = cache(partial(_shed, system, shedding, peak))
    missing: dict[object, float] = {}
    for process in system.processes:
        for state in (*process.deratings, *process.stages[:1]):
            effect = process.effects[state]
            shed = sum(mean.get(v, 0.0) * (1 - level) for v, level in effect.levels)
            more = shed_at_peak(effect._replace(levels=()), process.model.starts[-1]) - shed
            if more > 1e-6:
                mwh = more * process.model.prior[state] * HOURS_PER_YEAR
                missing[process.element] = missing.get(process.element, 0.0) + mwh
    counted = first_order(system)[1] @ [mean.get(v, 0.0) for v in system.topology.terminals]
    if sum(missing.values()) <= MUCH * counted:
        return None
    return (
        f"Ratings are judged at load_mw. At peak_mw, a fault of {some(missing)} sheds more: up to "
        f"{sum(missing.values()):,.1f} MWh a year may be missing, if the peak lasted through each repair."
    )


def _shed(system: System, shedding: Shedding, loads: dict[int, float], effect: Effect, hours: float) -> float:
    """The MW that these loads lose to ratings in a stage or a derated state."""
    if effect.ratings:
        effect = shedding.derated(effect, None)
    else:
        sides = sum(not covers(effect.spans, w) for v in effect.cut for w, _ in system.topology.links[v])
        effect = shedding.limit(Stage(hours, effect, 0, hours, (), rerouted=sides > 1), NONE_STUCK).effect
    return sum(loads[v] * (1 - level) for v, level in effect.levels)


def local_exchange(system: System) -> str | None:
    """A load and a generator behind one rating would relieve it, but each is routed to the grid alone."""
    if not (system.has_ratings and system.loads and system.generators):
        return None
    topology = system.topology
    power = {terminal.vertex: terminal.capacity_mw or 0.0 for terminal in system.generators}
    demand = {
        t.vertex: t.attributes.get("load_mw") or t.attributes.get("peak_mw") or 0.0 for t in system.loads
    }
    exported, imported = topology.behind(power), topology.behind(demand)
    shared = {
        v: min(exported[v], imported[v])
        for v, rating in (system.binding_for(power) | system.binding_for(demand)).items()
        if min(exported[v], imported[v]) > MUCH * min(rating, max(exported[v], imported[v]) - rating)
    }
    if not shared:
        return None
    names = some(topology.elements[v].name for v in shared)
    return (
        f"Both loads and generators lie behind the rating of {names}. "
        f"Up to {max(shared.values()):g} MW that a local load would take from them is counted against that "
        "rating, so the results may show too much curtailed or shed."
    )


def units_beside_turbines(system: System) -> str | None:
    """In the figures of energy the units offer nothing, so they take none of a rating from the turbines."""
    if not system.has_ratings:
        return None
    topology = system.topology
    units, turbines = (
        topology.behind({t.vertex: t.capacity_mw or 0.0 for t in system.generators if t.kind == kind})
        for kind in ("unit", "turbine")
    )
    shared = [v for v in system.binding(system.known_capacities) if units[v] > MUCH * turbines[v] > 0]
    if not shared:
        return None
    names = some(topology.elements[v].name for v in shared)
    return (
        f"Both units and turbines lie behind the rating of {names}. "
        "The figures of energy are those of the turbines while the units stand back, and miss what running "
        "units would make them curtail."
    )


def between_grid_nodes(system: System) -> str | None:
    """All grid nodes are one busbar, so an edge that only joins some of them carries nothing."""
    topology, elements = system.topology, system.topology.elements
    grids = set(topology.neighbours[ROOT])
    if not system.has_ratings or len(grids) < 2:
        return None
    between = nx.Graph()
    between.add_nodes_from(v for v in topology.declared if v not in grids)
    between.add_edges_from((v, w) for v in list(between) for w in topology.neighbours[v] if w in between)
    idle = []
    for part in nx.connected_components(between):
        ends = {w for v in part for w in topology.neighbours[v] if w in grids}
        if len(ends) > 1 and part.isdisjoint(topology.terminals):
            idle += [
                elements[v].name for v in sorted(part) if elements[v].attributes.get("rating_mw") is not None
            ]
    if not idle:
        return None
    return (
        f"The rating_mw of {some(idle)} limits nothing: it only joins grid nodes, which count as one busbar. "
        "Make the far one a bus, so that its power passes that edge."
    )
