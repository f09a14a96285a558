"""Where the rules for ratings leave something out, and how much that may be."""

import math
from functools import cache, partial
from itertools import combinations

import networkx as nx
import numpy as np

from farmnet.errors import some
from farmnet.system.cautions.estimates import faults_by_loop, first_order
from farmnet.system.impacts import MUCH
from farmnet.system.switching.ratings import Routes, binding_ratings, closed_links
from farmnet.system.switching.shedding import Shedding
from farmnet.system.switching.zones import NONE_STUCK, Effect, Stage, covers, merge_spans
from farmnet.system.system import System
from farmnet.system.topology import ROOT
from farmnet.units import HOURS_PER_YEAR

_MOST_PAIRS = 300
"""Each pair of faults takes a flow. With more, the warning comes without an amount."""
_FAR_OFF = 0.1
"""The order of shedding gets a warning if it moves SAIDI by a larger share."""


def overloads_at_peak(system: System) -> str | None:
    """Loads are shed at their average, so a rating between that and their peak never binds."""
    if not system.has_ratings:
        return None
    mean = {load.vertex: load.attributes.get("load_mw") or 0.0 for load in system.loads}
    peak = {t.vertex: max(t.attributes.get("peak_mw") or 0.0, mean[t.vertex]) for t in system.loads}
    if peak == mean or not (ratings := binding_ratings(system.topology, peak)):
        return None
    shedding = Shedding(system.topology, {v: mw for v, mw in peak.items() if mw}, ratings)
    if short := shedding.short_when_healthy():
        return (
            f"Ratings are judged at load_mw. At peak_mw they leave {some(short)} short with nothing failed."
        )
    shed_at_peak = cache(partial(_shed, system, shedding, peak))
    missing: dict[object, float] = {}
    for process in system.processes:
        for last in process.stages[:1]:
            effect = process.effects[last]
            shed = sum(mean.get(v, 0.0) * (1 - level) for v, level in effect.levels)
            more = shed_at_peak(effect._replace(levels=()), process.model.starts[-1]) - shed
            if more > 1e-6:
                mwh = more * process.model.prior[last] * HOURS_PER_YEAR
                missing[process.element] = missing.get(process.element, 0.0) + mwh
    if sum(missing.values()) <= MUCH * _first_order_mwh(system):
        return None
    return (
        f"Ratings are judged at load_mw. At peak_mw, a fault of {some(missing)} sheds more: up to "
        f"{sum(missing.values()):,.1f} MWh a year may be missing, if the peak lasted through each repair."
    )


def _shed(system: System, shedding: Shedding, loads: dict[int, float], effect: Effect, hours: float) -> float:
    """The MW that these loads lose to ratings in a stage."""
    links = system.topology.links
    sides = sum(not covers(effect.spans, w) for v in effect.cut for w, _ in links[v])
    stage = shedding.limit(Stage(hours, effect, 0, hours, (), rerouted=sides > 1), NONE_STUCK)
    return sum(loads[v] * (1 - level) for v, level in stage.effect.levels)


def overloads_after_two_faults(system: System) -> str | None:
    """Two faults in a closed loop overload what is left of it by more than either does alone."""
    if not (system.has_ratings and system.topology.closed_loops):
        return None
    topology, loads = system.topology, _loads(system)
    if not (ratings := binding_ratings(topology, loads)):
        return None
    message = "Ratings apply to one fault at a time, so an overload that takes two faults is missed."
    loops = faults_by_loop(system)
    if sum(math.comb(len(faults), 2) for faults in loops) > _MOST_PAIRS:
        return message
    missing = 0.0
    for a, b in (pair for faults in loops for pair in combinations(faults, 2)):
        removed = partial(covers, merge_spans([*a.last.spans, *b.last.spans]))
        routes = Routes(
            closed_links(topology, range(len(topology.links)), math.inf, removed=removed), ratings
        )
        first, second = dict(a.last.levels), dict(b.last.levels)
        counted = {
            v: mw * min(first.get(v, 1.0), second.get(v, 1.0)) for v, mw in loads.items() if v in routes.tree
        }
        short = sum(mw - routes.route(v, mw) for v, mw in counted.items())
        missing += short * a.share * b.share * HOURS_PER_YEAR
    if missing <= MUCH * _first_order_mwh(system) + 1e-9:
        return None
    return f"{message} About {missing:,.3g} MWh a year may be missing."


def order_of_shedding(system: System) -> str | None:
    """The rules choose who is shed, and those loads have far more or fewer customers for each MW."""
    if not (system.has_ratings and len(loads := _loads(system)) > 1):
        return None
    shed = dict.fromkeys(system.topology.terminals, 0.0)
    for process in system.processes:
        for state in process.stages:
            for v, level in process.effects[state].levels:
                shed[v] += (1 - level) * process.model.prior[state] * HOURS_PER_YEAR
    hours, customers = np.array(list(shed.values())), system.customers
    if not (hours.any() and customers.any()):
        return None
    evenly = hours @ [loads.get(v, 0.0) for v in shed] / sum(loads.values())
    change = evenly - hours @ customers / customers.sum()
    if abs(change) <= _FAR_OFF * first_order(system)[1] @ customers / customers.sum():
        return None
    return (
        "Where ratings leave too little, the loads behind the most switches are shed first. If the same "
        f"energy were shed from all loads alike, SAIDI would be {abs(change):.2g} h "
        f"{'higher' if change > 0 else 'lower'}."
    )


def _loads(system: System) -> dict[int, float]:
    return {load.vertex: mw for load in system.loads if (mw := load.attributes.get("load_mw"))}


def _first_order_mwh(system: System) -> float:
    loads = _loads(system)
    return first_order(system)[1] @ [loads.get(v, 0.0) for v in system.topology.terminals]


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
        for v, rating in (binding_ratings(topology, power) | binding_ratings(topology, demand)).items()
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
