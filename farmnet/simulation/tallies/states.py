"""A block's hours in each combination of served terminals, and at each deliverable capacity."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from farmnet.processes.histories import History
from farmnet.simulation.flows.history import RatedHistory
from farmnet.simulation.outages import Outages
from farmnet.simulation.service import unserved_times
from farmnet.simulation.tallies.load_loss import outage_steps
from farmnet.simulation.tallies.tally import Hours
from farmnet.system.system import System

PER_MW = 10**9
"""A capacity is counted in whole numbers, so many to the MW, so that equal sums are equal."""
_FINER = 1000
_MOST_CAPACITIES = 2**20


def combination_hours(
    system: System,
    chosen: Sequence[int],
    histories: Mapping[int, History],
    outages: Sequence[Outages],
    hours: float,
) -> Hours:
    """The hours in each combination. Bit k of its number says that the terminal ``chosen[k]`` is served."""
    unserved = {each.terminal: (each.start, each.end) for each in outages if each.lowest}
    if loads := [k for k in chosen if system.terminals[k].kind == "load"]:
        unserved |= unserved_times(system, loads, histories, hours)
    times, out = _steps([unserved[k] for k in chosen], 1 << np.arange(len(chosen)), hours)
    return _summed((1 << len(chosen)) - 1 - out, np.diff(times))


def capacity_hours(system: System, outages: Sequence[Outages], hours: float) -> Hours:
    """The hours at each capacity, where no rating binds."""
    mw = np.array([each.share * system.capacities[each.terminal] for each in outages])
    # The terms have more digits than their sum keeps, unless that would overflow.
    finer = _FINER if mw.sum() * PER_MW * _FINER < 2**62 else 1
    sizes = np.rint(mw * PER_MW * finer).astype(np.int64)
    times, out = _steps([(each.start, each.end) for each in outages], sizes, hours)
    distinct, lengths = _summed(out, np.diff(times))
    return _capacities(system, (sizes.sum() - distinct) / (PER_MW * finer), lengths)


def rated_capacity_hours(system: System, history: RatedHistory, hours: float) -> Hours:
    """The same through ratings."""
    times = history.changes(hours)
    return _capacities(system, history.delivered(times[:-1], None), np.diff(times))


def capacity_step(system: System) -> float:
    """The MW to which capacities are rounded because their sums take too many values; else 0."""
    mw = system.slices.by_slice(system.capacities)
    sizes, counts = np.unique(np.rint(mw[mw > 0] * PER_MW).astype(np.int64), return_counts=True)
    on_grid = sizes @ counts / max(np.gcd.reduce(sizes, initial=0), 1)
    if on_grid <= _MOST_CAPACITIES or np.log(counts + 1).sum() <= math.log(_MOST_CAPACITIES):
        return 0.0
    return 10.0 ** math.ceil(math.log10(mw.sum() / _MOST_CAPACITIES))


def _capacities(system: System, mw: np.ndarray, lengths: np.ndarray) -> Hours:
    if step := capacity_step(system):
        mw = np.rint(mw / step) * step
    return _summed(np.rint(mw * PER_MW).astype(np.int64), lengths)


def _steps(
    series: Sequence[tuple[np.ndarray, np.ndarray]], sizes: np.ndarray, hours: float
) -> tuple[np.ndarray, np.ndarray]:
    """The times at which anything changes, and between them the summed sizes of the series that are out."""
    starts, ends = zip(*series, strict=True)
    each = np.repeat(sizes, [len(start) for start in starts])
    times, out = outage_steps(np.concatenate(starts), np.concatenate(ends), each, hours)
    return times, out[:-1]


def _summed(states: np.ndarray, lengths: np.ndarray) -> Hours:
    lasts = lengths > 0  # between changes at one instant, the state is none that the model was in
    position, distinct = pd.factorize(states[lasts], sort=True)
    return Hours(distinct, np.bincount(position, lengths[lasts]))
