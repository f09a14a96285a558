"""Who is served, found from the graph and the sampled histories alone."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from farmnet.processes.histories import History
from farmnet.system.switching.faults import FailureProcess
from farmnet.system.system import System
from farmnet.system.topology import Topology, reached_in


class Timeline:
    """A block cut into segments in which no process changes. Segments in the same states share a *pattern*.

    A set of patterns is held as the bits of one Python integer, so that one search of the graph serves
    them all. Pattern 0 has nothing failed.
    """

    def __init__(self, histories: Mapping[int, History], hours: float) -> None:
        counts = [len(history.start) for history in histories.values()]
        start, end, states = (
            np.concatenate([np.empty(0, int), *(getattr(history, column) for history in histories.values())])
            for column in ("start", "end", "state")
        )
        processes = np.repeat(np.array(list(histories), dtype=np.intp), counts)
        times = np.clip(np.concatenate([[0.0, hours], start, end]), 0, hours)
        self.times, position = np.unique(times, return_inverse=True)
        """Segment k lasts from ``times[k]`` to ``times[k + 1]``."""
        first, last = position[2:].reshape(2, -1)  # each stay's first segment, and the one after its last
        self.starter = np.zeros(len(self.times), dtype=np.intp)
        """For each segment, a process whose state began with it."""
        self.starter[first] = processes
        self.starter_part = np.zeros(len(self.times), dtype=np.intp)
        """The part of that process, if it is a block."""
        for history, begun in zip(histories.values(), np.split(first, np.cumsum(counts)), strict=False):
            self.starter_part[begun] = 0 if history.part is None else history.part

        labels = processes * (states.max(initial=0) + 1) + states + 1
        self.pattern, first_seen = _patterns(first, last, labels, len(self.times) - 1)
        """The pattern of each segment."""
        self.count = len(first_seen)
        # Patterns are numbered as they first occur, so those that first occur during one stay are a range.
        # A pattern that recurs during the stay first occurred during an earlier stay in the same state.
        low, high = np.searchsorted(first_seen, first), np.searchsorted(first_seen, last)
        new = high > low
        stays = (column[new].tolist() for column in (processes, states, low, high))
        self._active: dict[tuple[int, int], int] = {}
        """By process and state: the patterns in which the process is in that state."""
        for process, state, a, b in zip(*stays, strict=True):
            self._active[process, state] = self._active.get((process, state), 0) | ((1 << b) - (1 << a))

    def reached(self, topology: Topology, processes: Sequence[FailureProcess]) -> list[int]:
        """For each vertex, the patterns in which it has a path to the grid."""
        removed = [0] * len(topology.links)
        for (process, state), patterns in self._active.items():
            for vertex in processes[process].effects[state].cut:
                removed[vertex] |= patterns
        return reached_in(topology.neighbours, removed, (1 << self.count) - 1)

    def table(self, sets: Iterable[int]) -> np.ndarray:
        """Sets of patterns as rows of truth values."""
        size = (self.count + 7) // 8
        packed = np.frombuffer(b"".join(patterns.to_bytes(size, "little") for patterns in sets), np.uint8)
        return np.unpackbits(packed.reshape(-1, size), axis=1, count=self.count, bitorder="little").view(bool)

    def lost_shares(
        self, topology: Topology, processes: Sequence[FailureProcess], vertices: Sequence[int]
    ) -> np.ndarray:
        """For each of these terminals and each pattern, the share of it that is not supplied."""
        reached = self.reached(topology, processes)
        lost = (~self.table(reached[v] for v in vertices)).astype(float)
        row = {vertex: k for k, vertex in enumerate(vertices)}
        for (process, state), patterns in self._active.items():
            for vertex, level in processes[process].effects[state].levels:
                if vertex in row:
                    lost[row[vertex]] = np.maximum(lost[row[vertex]], self.table([patterns])[0] * (1 - level))
        return lost

    def runs(self, holds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first segment of each run of patterns for which something holds, and the one after its last."""
        edges = np.flatnonzero(np.diff(holds[self.pattern], prepend=False, append=False))
        return edges[::2], edges[1::2]


def unserved_times(
    system: System, terminals: Sequence[int], histories: Mapping[int, History], hours: float
) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """For the terminals of these indices, the starts and ends of the times in which each gets nothing."""
    vertices = [system.terminals[k].vertex for k in terminals]

    def matters(process: FailureProcess) -> bool:
        return any(e.cut or any(v in vertices for v, _ in e.levels) for e in process.effects)

    timeline = Timeline({k: each for k, each in histories.items() if matters(system.processes[k])}, hours)
    lost = timeline.lost_shares(system.topology, system.processes, vertices)
    runs = {k: timeline.runs(shares == 1) for k, shares in zip(terminals, lost, strict=True)}
    return {k: (timeline.times[first], timeline.times[last]) for k, (first, last) in runs.items()}


def _patterns(
    first: np.ndarray, last: np.ndarray, labels: np.ndarray, segments: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each segment's pattern, and the segment in which each pattern first occurs: -1 for pattern 0.

    A stay covers the segments from ``first`` to before ``last``, and its label stands for its process and
    state. A segment is known by a checksum: the sum of the scrambled labels of the stays that cover it.
    """
    marks, changes = _scrambled(labels), np.zeros(segments + 1, dtype=np.uint64)
    np.add.at(changes, first, marks)
    np.subtract.at(changes, last, marks)
    # A segment with nothing failed is put in front, so that it becomes pattern 0.
    checksums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(changes)[:-1]])
    distinct, found = np.unique(checksums, return_inverse=True)
    first_seen = np.full(len(distinct), segments)
    np.minimum.at(first_seen, found, np.arange(-1, segments))
    order = np.argsort(first_seen)
    return np.argsort(order)[found[1:]], first_seen[order]


def _scrambled(numbers: np.ndarray) -> np.ndarray:
    """Well-mixed 64-bit values (the SplitMix64 finaliser), so that sums of them do not coincide."""
    mixed = numbers.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return mixed ^ mixed >> np.uint64(31)
