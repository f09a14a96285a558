"""Where the rules count a tie as closed before it has acted, and how much that may hide."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from farmnet.errors import some
from farmnet.system.failures.base import MUCH
from farmnet.system.impacts import first_order
from farmnet.system.switching.ratings import BEFORE_FAULT, Routes, closed_links, healthy_flow
from farmnet.system.switching.zones import Effect, covers
from farmnet.system.system import System
from farmnet.system.topology import Switch, reached_in
from farmnet.units import HOURS_PER_YEAR

_MOST_FAULTS = 100
"""In a larger loop, the estimates take only so many of the faults, the likeliest first."""


class _Fault(NamedTuple):
    """A process that can open a closed loop, or a derated state."""

    first: Effect
    last: Effect
    """What it takes out at once, and when switching is done."""
    per_year: float
    share: float
    """The share of time for which it is failed."""

    @property
    def hours(self) -> float:
        return HOURS_PER_YEAR * self.share / self.per_year


def needed_when_healthy(system: System) -> str | None:
    """The flow of a farm in which nothing has failed passes a tie."""
    if not (system.ties and system.has_ratings and (ratings := system.binding(system.known_capacities))):
        return None
    power = _power(system)
    opened, closed = (healthy_flow(system.topology, power, ratings, ties) for ties in (False, True))
    if opened >= closed - 1e-6:
        return None
    return (
        f"With nothing failed, the ratings let {opened:g} MW through with the ties open and "
        f"{closed:g} MW with them closed. The results count them as closed. Check rating_mw."
    )


def needed_after_one_fault(system: System) -> str | None:
    """A fault of a parallel branch cuts nobody off, so it has no stage in which a tie has yet to help."""
    if not (system.ties and system.has_ratings and (ratings := system.binding(system.known_capacities))):
        return None
    topology, power = system.topology, _power(system)

    @cache
    def flow(spans: tuple[tuple[int, int], ...], hours: float) -> tuple[float, bool]:
        """The MW delivered, and whether every generator that is not removed has a path."""
        links = closed_links(topology, range(len(topology.links)), hours, removed=partial(covers, spans))
        routes = Routes(links, ratings)
        all_joined = all(v in routes.tree or v not in links for v in power)
        return sum(routes.route(v, mw) for v, mw in power.items()), all_joined

    missing = counted = 0.0
    for fault in {id(fault): fault for faults in _faults_by_loop(system) for fault in faults}.values():
        spans = fault.last.spans
        opened, all_joined = flow(spans, BEFORE_FAULT)
        if all_joined:
            closed = flow(spans, math.inf)[0]
            missing += fault.per_year * float(_waiting(system.ties, fault.hours)) * (closed - opened)
            counted += fault.share * HOURS_PER_YEAR * (flow((), math.inf)[0] - closed)
    counted = max(counted, first_order(system)[1] @ system.known_capacities)
    if missing <= MUCH * counted + 1e-12:
        return None
    return (
        f"After a fault of a parallel branch, the tie of {_named(system.ties)} carries power at once in the "
        f"results. Its time to close and its chance of failing may cost up to {missing:,.1f} "
        "MWh a year more at full power."
    )


def needed_while_derated(system: System) -> str | None:
    """A derated state has no stage in which a tie has yet to help."""
    if not (system.ties and system.lowest_ratings):
        return None
    topology, spells = system.topology, sorted(_derated_spells(system), key=lambda each: -each.share)
    loads = {load.vertex: load.attributes.get("load_mw") or 0.0 for load in system.loads}
    missing = counted = 0.0
    for power in loads, _power(system):
        if not (ratings := system.binding_for(power)):
            continue
        healthy = healthy_flow(topology, power, ratings, ties=True)
        counted += first_order(system)[1] @ [power.get(v, 0.0) for v in topology.terminals]
        for spell in spells[:_MOST_FAULTS]:
            lowered = ratings | dict(spell.last.ratings)
            opened, closed = (healthy_flow(topology, power, lowered, ties) for ties in (False, True))
            missing += spell.per_year * float(_waiting(system.ties, spell.hours)) * (closed - opened)
            if power is not loads:  # whose shedding the first order has counted
                counted += spell.share * HOURS_PER_YEAR * (healthy - closed)
    if missing <= MUCH * counted + 1e-6:
        return None
    return (
        f"While an edge is derated, the tie of {_named(system.ties)} carries power at once in the results. "
        f"Its time to close and its chance of failing may cost up to {missing:,.1f} MWh a year more."
    )


def _derated_spells(system: System) -> Iterator[_Fault]:
    for process in system.processes:
        prior, flows = process.model.prior, process.model.net_transition_frequency
        for state in process.deratings:
            if flows and flows[state] > 0:
                yield _Fault(process.effects[state], process.effects[state], flows[state], prior[state])


def needed_after_two_faults(system: System) -> str | None:
    """Two faults in a closed loop leave a terminal to a tie, though neither alone calls on one."""
    loops = _faults_by_loop(system) if system.ties else []
    pairs = [(first, second) for faults in loops for first in faults for second in faults]
    if not pairs:
        return None
    per_year = np.array([a.share * b.per_year * (a is not b) for a, b in pairs])
    waits = _waiting(system.ties, np.array([1 / (1 / a.hours + 1 / b.hours) for a, b in pairs]))
    interruptions, hours = np.zeros((2, len(system.terminals)))
    for k, waiting in _left_to_a_tie(system, loops):
        interruptions[k], hours[k] = (
            per_year[waiting] @ (waits[waiting] > 0),
            per_year[waiting] @ waits[waiting],
        )
    counted_interruptions, counted_hours = first_order(system)
    is_load = np.array([terminal.kind == "load" for terminal in system.terminals])
    matters = (hours > MUCH * counted_hours) | (is_load & (interruptions > MUCH * counted_interruptions))
    if not matters.any():
        return None
    return (
        f"After two overlapping faults, {some(system.terminal_names[k] for k in np.flatnonzero(matters))} "
        f"waits for the tie of {_named(system.ties)}, but the results count that as closed at once. Up to "
        f"{interruptions[matters].max():.2g} interruptions and {hours[matters].max():.2g} h a year may be "
        "missing for each."
    )


def _left_to_a_tie(system: System, loops: list[list[_Fault]]) -> Iterator[tuple[int, np.ndarray]]:
    """For each terminal: the pairs of faults that together, but not alone, leave it only paths over ties.

    Each pair is one bit, in the order of the loops, then of the earlier fault, then of the later.
    """
    topology, count = system.topology, sum(len(faults) ** 2 for faults in loops)
    earlier, later, offset = [0] * len(topology.links), [0] * len(topology.links), 0
    for faults in loops:
        size = len(faults)
        row, column = (1 << size) - 1, sum(1 << (size * k) for k in range(size))
        for k, fault in enumerate(faults):
            for v in fault.last.cut:
                earlier[v] |= row << (offset + size * k)
            for v in fault.first.cut:
                later[v] |= column << (offset + k)
        offset += size**2
    everything = (1 << count) - 1
    both = [a | b for a, b in zip(earlier, later, strict=True)]
    first, second, untied = (reached_in(topology.untied, out, everything) for out in (earlier, later, both))
    tied = reached_in(topology.neighbours, both, everything)
    for k, v in enumerate(topology.terminals):
        if waiting := first[v] & second[v] & ~untied[v] & tied[v]:
            packed = np.frombuffer(waiting.to_bytes(count // 8 + 1, "little"), np.uint8)
            yield k, np.unpackbits(packed, count=count, bitorder="little").view(bool)


def _faults_by_loop(system: System) -> list[list[_Fault]]:
    loops = system.topology.closed_loops
    loop_of = {v: k for k, loop in enumerate(loops) for v in loop}
    found: list[list[_Fault]] = [[] for _ in loops]
    for process in system.processes if loops else ():
        model, stages = process.model, process.stages
        if stages and model.net_transition_frequency and (share := sum(model.prior[stages[0] :])):
            first, last = process.effects[stages[-1]], process.effects[stages[0]]
            fault = _Fault(first, last, sum(model.net_transition_frequency[stages[0] :]), share)
            for k in {loop_of[v] for v in last.cut if v in loop_of}:
                found[k].append(fault)
    return [sorted(faults, key=lambda fault: -fault.share)[:_MOST_FAULTS] for faults in found]


def _waiting(ties: Iterable[Switch], outage_hours: ArrayLike) -> np.ndarray:
    """The mean time for which the worst of the ties stays open during an outage, at most."""
    waits = [
        (1 - chance) * np.minimum(hours, outage_hours) + chance * np.minimum(manual, outage_hours)
        for hours, chance, manual in {(tie.hours, tie.failure_probability, tie.manual_hours) for tie in ties}
    ]
    return np.max(waits, axis=0)


def _power(system: System) -> dict[int, float]:
    return {terminal.vertex: terminal.capacity_mw or 0.0 for terminal in system.generators}


def _named(ties: Sequence[Switch]) -> str:
    return some(dict.fromkeys(tie.edge for tie in ties))
