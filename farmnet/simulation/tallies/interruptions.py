"""A block's interruptions of load points."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from farmnet.conditions.conditions import Conditions
from farmnet.processes.histories import History
from farmnet.results.indices import SPLIT_INDICES
from farmnet.simulation.service import Timeline
from farmnet.simulation.tallies.tally import Tally
from farmnet.system.failures.block import PLANNED
from farmnet.system.system import System

_CELLS = 2**22


class _Interruptions(NamedTuple):
    timeline: Timeline
    lost: np.ndarray
    """By load point and pattern: the share that is not supplied."""
    by_load: np.ndarray
    by_year: np.ndarray
    """The interruptions of the mean customer."""


def tally_interruptions(
    tally: Tally, conditions: Conditions, histories: Mapping[int, History], bounds: np.ndarray
) -> None:
    """Hours and interruptions: of each load point over the block, and of the mean customer in each year."""
    every = sustained = _interruptions(conditions.system, Timeline(histories, bounds[-1]), bounds)
    split = {} if conditions.sustained is conditions.system else _without_momentary(conditions, histories)
    if conditions.sustained is not conditions.system:
        timeline = Timeline({**histories, **split}, bounds[-1]) if split else every.timeline
        sustained = _interruptions(conditions.sustained, timeline, bounds)
    _tally_sustained(tally, conditions, sustained, bounds)
    tally.sums["momentary"] = every.by_load - sustained.by_load
    tally.yearly["maifi"] = every.by_year - sustained.by_year
    if system := conditions.planned:
        timeline = Timeline(_planned(system, {**histories, **split}), bounds[-1])
        _tally_sustained(tally, conditions, _interruptions(system, timeline, bounds), bounds, "planned_")
        for name in SPLIT_INDICES:
            if name in tally.yearly:
                tally.yearly[f"forced_{name}"] = tally.yearly[name] - tally.yearly[f"planned_{name}"]
    if conditions.damage:
        _tally_costs(tally, conditions, every.timeline, every.lost, bounds)


def _tally_sustained(
    tally: Tally, conditions: Conditions, found: _Interruptions, bounds: np.ndarray, prefix: str = ""
) -> None:
    timeline, lost, by_load, saifi = found
    times, pattern = timeline.times, timeline.pattern

    def by_year(by_pattern: np.ndarray) -> np.ndarray:
        running = np.append(0, np.cumsum(by_pattern[pattern] * np.diff(times)))
        return np.diff(np.interp(bounds, times, running))

    tally.sums[f"{prefix}outage_hours"] = lost @ np.bincount(pattern, np.diff(times), timeline.count)
    tally.sums[f"{prefix}interruptions"], tally.yearly[f"{prefix}saifi"] = by_load, saifi
    tally.yearly[f"{prefix}saidi_hours"] = by_year(_customer_shares(conditions.system) @ lost)
    if conditions.load_mw is not None:
        tally.yearly[f"{prefix}eens_mwh"] = by_year(conditions.load_mw @ lost)


def _planned(system: System, histories: Mapping[int, History]) -> dict[int, History]:
    """The stays of the parts that are planned outages."""
    found = {}
    for k, block in system.blocks.items():
        is_planned = np.array([part.outage == PLANNED for part in block.parts])
        found[k] = histories[k].only(is_planned[histories[k].part])
    return found


def _customer_shares(system: System) -> np.ndarray:
    customers = system.customers[[terminal.kind == "load" for terminal in system.terminals]]
    return customers / customers.sum()


def _without_momentary(conditions: Conditions, histories: Mapping[int, History]) -> dict[int, History]:
    """The histories of the processes whose models change without their momentary outages."""
    found = {}
    for k, history in histories.items():
        if conditions.sustained.processes[k].model is not (model := conditions.system.processes[k].model):
            found[k] = model.failure.sustained_history(model, history, conditions.momentary_hours)
    return found


def _interruptions(system: System, timeline: Timeline, bounds: np.ndarray) -> _Interruptions:
    vertices, customers = [load.vertex for load in system.loads], _customer_shares(system)
    lost = timeline.lost_shares(system.topology, system.processes, vertices)
    # A move is a change from one pattern to another. Each distinct one is worked out once.
    pattern = timeline.pattern
    moves, move = np.unique(pattern[:-1] * timeline.count + pattern[1:], return_inverse=True)
    before, after = np.divmod(moves, timeline.count)
    repeats = np.bincount(move, minlength=len(moves))
    by_load, by_move = np.zeros(len(vertices)), np.zeros(len(moves))
    step = max(_CELLS // len(vertices), 1)
    for first in range(0, len(moves), step):
        some = slice(first, first + step)
        worse = np.maximum(lost[:, after[some]] - lost[:, before[some]], 0)
        by_load += worse @ repeats[some]
        by_move[some] = customers @ worse
    year = np.searchsorted(bounds[1:-1], timeline.times[1:-1], "right")
    by_year = np.bincount(year, by_move[move], len(bounds) - 1).astype(float)
    return _Interruptions(timeline, lost, by_load, by_year)


def _tally_costs(
    tally: Tally, conditions: Conditions, timeline: Timeline, lost: np.ndarray, bounds: np.ndarray
) -> None:
    """Price each interruption at its own length, in the year in which it starts."""
    assert conditions.damage is not None and conditions.load_mw is not None
    by_load, yearly = np.zeros(len(lost)), np.zeros(tally.years)
    for k, (shares, damage, mw) in enumerate(zip(lost, conditions.damage, conditions.load_mw, strict=True)):
        for low, high in pairwise(np.union1d(shares, [0])):
            first, last = timeline.runs(shares > low)
            start, end = timeline.times[first], timeline.times[last]
            costs = damage(end - start) * 1000 * mw * (high - low)
            by_load[k] += costs.sum()
            yearly += np.bincount(np.searchsorted(bounds[1:-1], start, "right"), costs, tally.years)
    tally.sums["ecost"], tally.yearly["ecost"] = by_load, yearly
