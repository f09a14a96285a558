"""What each failure costs by itself where ratings can bind, which tells how rare a run's large losses are."""

import numpy as np

from farmnet.conditions.conditions import Conditions
from farmnet.processes.histories import History
from farmnet.simulation.flows.grid import RatedGrid
from farmnet.simulation.flows.history import RatedHistory

_LEVELS = 20


def shares_lost_alone(conditions: Conditions, grid: RatedGrid, in_wind: bool) -> np.ndarray:
    """For the states after the first of each process in turn: the share of the flow that is lost in it.

    That is the turbines' flow at some levels of the wind, or else that of all generators at their capacity.
    """
    histories, count = {}, 1  # one state after another, an hour each, after an hour with nothing failed
    for k, process in enumerate(conditions.system.processes):
        states = np.arange(1, len(process.effects))
        histories[k] = History(count + states - 1.0, count + states + 0.0, states)
        count += len(states)
    history, times = RatedHistory(conditions, grid, histories), np.arange(count, dtype=float)
    if in_wind:
        rows, weights = conditions.power_cases()
        order = rows.sum(axis=1).argsort()
        chosen = order[np.searchsorted(np.cumsum(weights[order]), (np.arange(_LEVELS) + 0.5) / _LEVELS)]
        levels = conditions.bands.added_to(rows[np.append(chosen, order[-1])])
        flows = np.array([history.delivered(times, np.append(row, 0.0)[:, None]) for row in levels])
        flow = np.append(np.ones(_LEVELS), 0.01) @ flows  # what binds only in the strongest wind still counts
    else:
        flow = history.delivered(times, None)
    return np.round(1 - flow[1:] / flow[0], 12).clip(0) if flow[0] else np.zeros(count - 1)
