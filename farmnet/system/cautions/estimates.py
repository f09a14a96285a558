"""Single faults as the warnings estimate with them."""

from typing import NamedTuple

import numpy as np

from farmnet.system.impacts import ImpactMatrix, odds, rates
from farmnet.system.switching.zones import Effect
from farmnet.system.system import System
from farmnet.units import HOURS_PER_YEAR

_MOST_FAULTS = 100
"""In a larger loop, the estimates take only so many of the faults, the likeliest first."""


class Fault(NamedTuple):
    """A process that can open a closed loop."""

    first: Effect
    last: Effect
    """What it takes out at once, and when switching is done."""
    per_year: float
    share: float
    """The share of time for which it is failed."""

    @property
    def hours(self) -> float:
        return HOURS_PER_YEAR * self.share / self.per_year


def faults_by_loop(system: System) -> list[list[Fault]]:
    """For each closed loop, the faults that open it."""
    loops = system.topology.closed_loops
    loop_of = {v: k for k, loop in enumerate(loops) for v in loop}
    found: list[list[Fault]] = [[] for _ in loops]
    for process in system.processes if loops else ():
        model, stages = process.model, process.stages
        if stages and model.net_transition_frequency and (share := sum(model.prior[stages[0] :])):
            first, last = process.effects[stages[-1]], process.effects[stages[0]]
            fault = Fault(first, last, sum(model.net_transition_frequency[stages[0] :]), share)
            for k in {loop_of[v] for v in last.cut if v in loop_of}:
                found[k].append(fault)
    return [sorted(faults, key=lambda fault: -fault.share)[:_MOST_FAULTS] for faults in found]


def first_order(system: System) -> tuple[np.ndarray, np.ndarray]:
    """Each terminal's interruptions and hours a year from single faults, as far as they are known."""
    impacts, models = ImpactMatrix(system), [process.model for process in system.processes]
    return impacts.by_terminal(rates(models)), impacts.by_terminal(
        np.nan_to_num(odds(models))
    ) * HOURS_PER_YEAR
