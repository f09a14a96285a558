"""The times for which each turbine or unit stands, each charged to the cause that struck first."""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from farmnet.simulation.histories import History
from farmnet.simulation.service import Timeline
from farmnet.system.causes import loss_labels
from farmnet.system.system import System


class Outages(NamedTuple):
    """Sorted times, none overlapping, in which a terminal lacks one ``share`` of its power."""

    terminal: int
    share: float
    lowest: bool
    """Whether the terminal is then not served at all."""
    start: np.ndarray
    end: np.ndarray
    cause: np.ndarray
    segment: np.ndarray | None
    """The segment with which a network's outage began, or -1 for the terminal's own. None if all are."""

    def by_year(
        self, running: Callable[[np.ndarray], np.ndarray], amounts: np.ndarray, bounds: np.ndarray
    ) -> np.ndarray:
        """Split between the years the ``amounts`` by which a running total grows during each outage."""
        if not len(amounts):
            return np.zeros(len(bounds) - 1)
        begun = np.searchsorted(self.start, bounds)
        totals = np.concatenate([[0], np.cumsum(amounts)])[begun]
        across = np.flatnonzero((begun > 0) & (self.end[begun - 1] > bounds))
        totals[across] -= running(self.end[begun[across] - 1]) - running(bounds[across])
        return np.diff(totals)


class Stoppages:
    """Turns the sources' histories into each generator's outages."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.labels, first = loss_labels(system)
        self.first = np.array(first, dtype=np.intp)
        """The index of each source's first label."""
        self.network = [k for k, s in enumerate(system.sources) if any(effect.cut for effect in s.effects)]
        """The sources that can cut the graph."""
        self._own: dict[int, dict[int, np.ndarray]] = {terminal.vertex: {} for terminal in system.generators}
        for k, source in enumerate(system.sources):
            for state, effect in enumerate(source.effects):
                for vertex, level in effect.levels:
                    if vertex in self._own:
                        self._own[vertex].setdefault(k, np.ones(len(source.effects)))[state] = level

    def outages(
        self, histories: Mapping[int, History], hours: float, timeline: Timeline | None, reached: list[int]
    ) -> Iterator[Outages]:
        """The outages of each generator, one series for each level to which its power can fall."""
        runs: dict[int, tuple[np.ndarray, ...]] = {}
        for index, terminal in enumerate(self._system.terminals):
            if terminal.kind == "load":
                continue
            own, cut_off = self._own[terminal.vertex], []
            if timeline and (patterns := reached[terminal.vertex]) != reached[0]:
                if patterns not in runs:
                    first, last = timeline.runs(~timeline.table([patterns])[0])
                    runs[patterns] = (
                        timeline.times[first],
                        timeline.times[last],
                        self.first[timeline.starter[first]],
                        first,
                    )
                cut_off = [runs[patterns]]
            for low, high in pairwise(
                sorted({0.0, 1.0, *(level for levels in own.values() for level in levels.tolist())})
            ):
                series = [
                    self._series(source, histories[source], levels <= low) for source, levels in own.items()
                ]
                apart = len(series) == 1 and not cut_off and histories[next(iter(own))].part is None
                yield Outages(index, high - low, not low, *_first_come(series, cut_off, hours, apart))

    def _series(self, source: int, history: History, stops: np.ndarray) -> tuple[np.ndarray, ...]:
        first = self.first[source]
        series = (
            history.start,
            history.end,
            np.full(len(history.end), first) if history.part is None else first + history.part,
        )
        return series if stops[1:].all() else tuple(column[stops[history.state]] for column in series)


def _first_come(
    series: list[tuple[np.ndarray, ...]], cut_off: list[tuple[np.ndarray, ...]], hours: float, apart: bool
) -> tuple:
    """One series without overlaps: an outage counts only from when all earlier ones have ended."""
    every, segment = [*series, *cut_off], None
    if not every:
        return np.empty(0), np.empty(0), np.empty(0, dtype=np.intp), None
    start, end, cause = (
        every[0][:3] if len(every) == 1 else (np.concatenate([s[k] for s in every]) for k in range(3))
    )
    if cut_off:
        segment = np.concatenate([np.full(len(start) - len(cut_off[0][3]), -1), cut_off[0][3]])
    if len(every) > 1:
        order = np.argsort(start, kind="stable")
        start, end, cause, segment = (
            start[order],
            end[order],
            cause[order],
            None if segment is None else segment[order],
        )
    start, end = np.maximum(start, 0), np.minimum(end, hours)
    if not apart:
        np.maximum.accumulate(end, out=end)
        np.maximum(start[1:], end[:-1], out=start[1:])
    return start, end, cause, segment
