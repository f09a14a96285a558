"""What given failures cost where ratings can bind, which tells how rare a run's large losses are."""

from collections.abc import Mapping, Sequence

import numpy as np

from farmnet.conditions.conditions import Conditions
from farmnet.processes.histories import History
from farmnet.simulation.flows.grid import RatedGrid
from farmnet.simulation.flows.history import RatedHistory

_LEVELS = 20


def shares_lost(
    conditions: Conditions, grid: RatedGrid, failures: Sequence[Mapping[int, int]], in_wind: bool
) -> np.ndarray:
    """The share of the flow that is lost with each of these ``{process: state}``, and nothing else failed.

    That is the turbines' flow at some levels of the wind, or else that of all generators at their capacity.
    """
    stays: dict[int, list[tuple[int, int]]] = {}
    for hour, states in enumerate(failures, 1):  # an hour for each, after an hour with nothing failed
        for process, state in states.items():
            stays.setdefault(process, []).append((hour, state))
    columns = {process: np.array(rows).T for process, rows in stays.items()}
    histories = {k: History(start + 0.0, start + 1.0, states) for k, (start, states) in columns.items()}
    history, times = RatedHistory(conditions, grid, histories), np.arange(len(failures) + 1.0)
    if in_wind:
        rows, weights = conditions.power_cases()
        order = rows.sum(axis=1).argsort()
        chosen = order[np.searchsorted(np.cumsum(weights[order]), (np.arange(_LEVELS) + 0.5) / _LEVELS)]
        levels = conditions.bands.added_to(rows[np.append(chosen, order[-1])])
        flows = np.array([history.delivered(times, np.append(row, 0.0)[:, None]) for row in levels])
        flow = np.append(np.ones(_LEVELS), 0.01) @ flows  # what binds only in the strongest wind still counts
    else:
        flow = history.delivered(times, None)
    return np.round(1 - flow[1:] / flow[0], 12).clip(0) if flow[0] else np.zeros(len(failures))
