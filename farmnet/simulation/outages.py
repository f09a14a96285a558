"""The times for which each turbine or unit stands, each charged to the cause that struck first."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from farmnet.processes.histories import History
from farmnet.simulation.service import Timeline
from farmnet.system.loss_labels import loss_labels
from farmnet.system.system import System
from farmnet.system.topology import ROOT


class Outages(NamedTuple):
    """Sorted times, none overlapping, in which a terminal lacks one ``share`` of its power."""

    terminal: int
    slice: int
    """That share's index among the system's slices."""
    share: float
    lowest: bool
    """Whether the terminal is then not served at all."""
    start: np.ndarray
    end: np.ndarray
    cause: np.ndarray
    """The index of each outage's loss label."""
    segment: np.ndarray | None
    """The timeline's segment with which an outage in the network began, or -1 for one of the terminal's
    own. None if all are its own."""


class _Series(NamedTuple):
    """Outages in the order of their starts, which may overlap and reach beyond the block."""

    start: np.ndarray
    end: np.ndarray
    cause: np.ndarray
    segment: np.ndarray | None = None


class _Slice(NamedTuple):
    """A share of a terminal's power that is lost as a whole."""

    terminal: int
    slice: int
    vertex: int
    share: float
    lowest: bool
    stops: dict[int, np.ndarray | None]
    """By process: whether each of its states stops this share. None if all but ``up`` do."""


class Stoppages:
    """Turns the processes' histories into each generator's outages."""

    def __init__(self, system: System) -> None:
        self.labels, first = loss_labels(system)
        self.first = np.array(first, dtype=np.intp)
        """The index of each process's first label."""
        self.network = [
            k for k, process in enumerate(system.processes) if any(e.cut for e in process.effects)
        ]
        """The processes that can cut the graph."""
        # By generator and process: the share of its power that the generator keeps in each state.
        levels: dict[int, dict[int, np.ndarray]] = {terminal.vertex: {} for terminal in system.generators}
        for k, process in enumerate(system.processes):
            for state, effect in enumerate(process.effects):
                for vertex, level in effect.levels:
                    if vertex in levels:
                        levels[vertex].setdefault(k, np.ones(len(process.effects)))[state] = level
        self._slices: list[_Slice] = []
        slices = system.slices
        columns = slices.owners.tolist(), slices.lows.tolist(), slices.shares.tolist()
        for number, (owner, low, share) in enumerate(zip(*columns, strict=True)):
            vertex = system.terminals[owner].vertex
            if (kept := levels.get(vertex)) is not None:
                stops = {k: None if (each[1:] <= low).all() else each <= low for k, each in kept.items()}
                self._slices.append(_Slice(owner, number, vertex, share, low == 0, stops))

    def outages(
        self, histories: Mapping[int, History], hours: float, timeline: Timeline | None, reached: list[int]
    ) -> Iterator[Outages]:
        """The outages of each generator, one series for each level to which its power can fall."""
        cut_off: dict[int, _Series] = {}  # generators that are reached in the same patterns share a series
        for index, number, vertex, share, lowest, stops in self._slices:
            series = [self._stays(k, histories[k], states) for k, states in stops.items()]
            if timeline and (patterns := reached[vertex]) != reached[ROOT]:
                if patterns not in cut_off:
                    cut_off[patterns] = self._cut_off(timeline, patterns)
                series.append(cut_off[patterns])
            start, end, cause, segment = _merged(series)
            if len(series) > 1 or any(histories[k].part is not None for k in stops):
                # These can overlap. An outage counts only from when all earlier ones have ended.
                end = np.maximum.accumulate(end)
                start = np.maximum(start, np.append(-np.inf, end)[:-1])
            if len(start) and (start[0] < 0 or end[-1] > hours):  # most need no copy
                start, end = start.clip(0, hours), end.clip(0, hours)
            yield Outages(index, number, share, lowest, start, end, cause, segment)

    def _stays(self, process: int, history: History, stops: np.ndarray | None) -> _Series:
        """The stays of a process in the states that stop a slice."""
        first = self.first[process]
        cause = np.full(len(history.end), first) if history.part is None else first + history.part
        if stops is None:
            return _Series(history.start, history.end, cause)
        kept = stops[history.state]
        return _Series(history.start[kept], history.end[kept], cause[kept])

    def _cut_off(self, timeline: Timeline, reached: int) -> _Series:
        """The times without a path to the grid, for a generator that has one in these patterns."""
        first, last = timeline.runs(~timeline.table([reached])[0])
        return _Series(timeline.times[first], timeline.times[last], self.causes(timeline, first), first)

    def causes(self, timeline: Timeline, segments: np.ndarray) -> np.ndarray:
        """The index of the loss label of what began with each of these segments."""
        return self.first[timeline.starter[segments]] + timeline.starter_part[segments]


def _merged(series: list[_Series]) -> _Series:
    """Several series as one. Only the last can be the network's."""
    if not series:
        return _Series(np.empty(0), np.empty(0), np.empty(0, dtype=np.intp))
    if len(series) == 1:
        return series[0]
    starts, ends, causes, (*_, segment) = zip(*series, strict=True)
    start = np.concatenate(starts)
    order = start.argsort(kind="stable")
    if segment is not None:
        segment = np.concatenate([np.full(len(start) - len(segment), -1), segment])[order]
    return _Series(start[order], np.concatenate(ends)[order], np.concatenate(causes)[order], segment)
