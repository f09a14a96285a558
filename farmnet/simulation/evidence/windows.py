"""The times in which evidence holds, and histories cut down to those times."""

from collections.abc import Iterable

import numpy as np

from farmnet.processes.histories import History

Times = tuple[np.ndarray, np.ndarray]
"""The starts and the ends of some stretches of time."""


def union(series: Iterable[Times], hours: float) -> Times:
    """The time from 0 to ``hours`` that any of the series covers, in order and with no overlap.

    >>> union([(np.array([1.0, 8.0]), np.array([3.0, 12.0])), (np.array([2.0]), np.array([4.0]))], 10)
    (array([1., 8.]), array([ 4., 10.]))
    """
    start, end = np.concatenate([np.empty((2, 0)), *map(np.array, series)], axis=1).clip(0, hours)
    start, end = np.sort(start[end > start]), np.sort(end[end > start])
    apart = np.flatnonzero(start[1:] > end[:-1])
    return np.append(start[:1], start[apart + 1]), np.append(end[apart], end[-1:])


def outside(series: Iterable[Times], hours: float) -> Times:
    """The time that none of them covers."""
    start, end = union(series, hours)
    return union([(np.append(0.0, end), np.append(start, hours))], hours)


class Windows:
    """Joins some times end to end, and stretches them to fill a block.

    Each state then has the share of the block that it had of those times. The block starts at a random
    point of them and wraps round, so that no hour of the wind or the load is favoured by any state.

    >>> windows = Windows((np.array([0.0, 8.0]), np.array([1.0, 9.0])), hours=100, first=0.25)
    >>> windows.applied(History(np.array([5.0]), np.array([8.5]), np.array([1])))[:2]
    (array([25.]), array([50.]))
    """

    def __init__(self, times: Times, hours: float, first: float) -> None:
        """``first`` is the point at which the block starts, from 0 to 1."""
        self._edges = np.column_stack(times).ravel()
        passed = np.cumsum(times[1] - times[0])
        self._passed = np.append(0, np.repeat(passed / passed[-1] * hours, 2)[:-1])
        self._hours, self._shift = hours, first * hours

    def applied(self, history: History) -> History:
        """A history within the windows."""
        twice = with_lengths(history).only(np.tile(np.arange(len(history.start)), 2))
        start, end = (self._moved(times) for times in history[:2])
        return twice._replace(start=start, end=end).only(end > start)

    def _moved(self, times: np.ndarray) -> np.ndarray:
        joined = np.interp(times, self._edges, self._passed)
        return (np.append(joined, joined + self._hours) - self._shift).clip(0, self._hours)


def with_lengths(history: History) -> History:
    """The history with the length by which each stay is momentary or not, so that cutting keeps that."""
    if history.outage_hours is not None:
        return history
    return history._replace(outage_hours=history.end - history.start)
