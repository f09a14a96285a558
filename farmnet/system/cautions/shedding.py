"""Where the rules for shedding load bear on a figure: one fault at a time, and in one fixed order."""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

from farmnet.system.biconnected import split
from farmnet.system.failures.base import MUCH
from farmnet.system.impacts import first_order
from farmnet.system.switching.ratings import Routes, closed_links
from farmnet.system.switching.zones import Effect, covers, merge_spans
from farmnet.system.system import System
from farmnet.system.topology import ROOT, Topology
from farmnet.units import HOURS_PER_YEAR
from farmnet.vocabulary import value_of

_MOST_FLOWS = 60
"""The most sets of faults of one size that are tried in an area."""
_FAR_OFF = 0.1
"""The order of shedding gets a warning if it moves SAIDI by a larger share."""


class _Fault(NamedTuple):
    """What a fault leaves out when switching is done, or what a derated state does, and its odds."""

    effect: Effect
    odds: float


class _Area(NamedTuple):
    """What is joined without passing a grid node, with a rating that can bind."""

    topology: Topology
    vertices: set[int]
    loads: dict[int, float]
    ratings: dict[int, float]
    faults: list[_Fault]
    """Those that power has a way round, and the derated states. The likeliest come first."""

    def counted(self, faults: Sequence[_Fault]) -> tuple[Routes, dict[int, float]]:
        """The routes that these faults leave, and the MW that the rules give each load on them."""
        removed = partial(covers, merge_spans(span for fault in faults for span in fault.effect.spans))
        lowest_last = sorted((each for fault in faults for each in fault.effect.ratings), reverse=True)
        links = closed_links(self.topology, self.vertices, math.inf, removed=removed)
        routes = Routes(links, self.ratings | dict(lowest_last))
        levels = [dict(fault.effect.levels) for fault in faults]
        joined = (v for v in self.loads if v in routes.tree)
        return routes, {v: self.loads[v] * min(each.get(v, 1.0) for each in levels) for v in joined}


def overloads_after_several_faults(system: System) -> str | None:
    """Two or three faults overload what is left by more than any of them does alone."""
    missing = 0.0
    for area in _areas(system):
        all_up = math.prod(1 / (1 + fault.odds) for fault in area.faults)
        for faults, odds in (*_overlaps(area.faults, 2), *_overlaps(area.faults, 3)):
            routes, counted = area.counted(faults)
            if not routes.fits(counted):
                short = sum(mw - routes.route(v, mw) for v, mw in counted.items())
                missing += short * odds * all_up * HOURS_PER_YEAR
    load_mw = [terminal.attributes.get("load_mw") or 0.0 for terminal in system.terminals]
    if not missing or missing <= MUCH * first_order(system)[1] @ load_mw + 1e-9:
        return None
    return (
        "Ratings apply to one fault at a time, so an overload that takes two faults or more is missed. "
        f"About {float(f'{missing:.2g}'):,g} MWh a year may be missing."
    )


def order_of_shedding(system: System) -> str | None:
    """The rules choose who is shed, and those loads have far more or fewer customers for each MW."""

    def customers(vertex: int) -> float:
        return value_of(system.topology.elements[vertex].attributes, "customers")

    customer_hours = 0.0
    for area in _areas(system):
        for fault in [fault for fault in area.faults if fault.effect.levels][:_MOST_FLOWS]:
            routes, counted = area.counted([fault])
            for v, mw in counted.items():
                routes.route(v, mw)
            # Those that can take no more lie behind a full rating, and compete for it.
            rivals = {v: area.loads[v] for v in counted if v not in routes.tree}
            even = sum(counted[v] for v in rivals) / (sum(rivals.values()) or 1)
            more = sum(customers(v) * (counted[v] / mw - even) for v, mw in rivals.items())
            customer_hours += more * fault.odds * HOURS_PER_YEAR
    if not customer_hours or abs(customer_hours) <= _FAR_OFF * first_order(system)[1] @ system.customers:
        return None
    change = customer_hours / system.customers.sum()
    return (
        "Where a rating leaves too little, the loads behind the most switches are shed first. If all loads "
        f"behind it were shed alike, SAIDI would be about {abs(change):.2g} h "
        f"{'higher' if change > 0 else 'lower'}."
    )


def _overlaps(faults: list[_Fault], size: int) -> Iterator[tuple[Sequence[_Fault], float]]:
    """Sets of faults with their odds. Of many, a fixed sample stands for all."""
    if math.comb(len(faults), size) <= _MOST_FLOWS:
        for chosen in combinations(faults, size):
            yield chosen, math.prod(fault.odds for fault in chosen)
        return
    odds, dice = [fault.odds for fault in faults], random.Random(0)
    for _ in range(_MOST_FLOWS):
        drawn = set(dice.choices(range(len(faults)), odds, k=size))
        if len(drawn) == size:
            yield [faults[k] for k in drawn], sum(odds) ** size / math.factorial(size) / _MOST_FLOWS


def _areas(system: System) -> Iterator[_Area]:
    topology = system.topology
    loads = {load.vertex: mw for load in system.loads if (mw := load.attributes.get("load_mw"))}
    if not (loads and system.has_ratings and (ratings := system.binding_for(loads))):
        return
    grids = set(topology.neighbours[ROOT])
    looped = {v for _, inner in split(topology.neighbours) if len(inner) > 1 for v in inner}
    parts = list(_parts(topology, ratings, grids))
    part_of = {v: k for k, part in enumerate(parts) for v in part}
    faults: list[list[_Fault]] = [[] for _ in parts]
    for process in system.processes:
        if (stages := process.stages) and (up := process.model.prior[0]):
            fault = _Fault(process.effects[stages[0]], sum(process.model.prior[stages[0] :]) / up)
            for k in {part_of[v] for v in fault.effect.cut if v in looped and v in part_of and fault.odds}:
                faults[k].append(fault)
        for state in process.deratings:
            effect, prior = process.effects[state], process.model.prior
            if (vertex := effect.ratings[0][0]) in ratings and prior[0] and prior[state]:
                faults[part_of[vertex]].append(_Fault(effect, prior[state] / prior[0]))
    for part, found in zip(parts, faults, strict=True):
        own = {v: loads[v] for v in sorted(part) if v in loads}
        yield _Area(topology, {ROOT, *grids, *part}, own, ratings, sorted(found, key=lambda each: -each.odds))


def _parts(topology: Topology, starts: Iterable[int], grids: set[int]) -> Iterator[list[int]]:
    """What each of these vertices reaches without passing a grid node, once."""
    seen = set(grids)
    for start in starts:
        if start not in seen:
            seen.add(start)
            part = [start]
            for v in part:
                part += (new := [w for w in set(topology.neighbours[v]) if w not in seen])
                seen.update(new)
            yield part
