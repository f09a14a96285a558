"""Where the things of a single-line diagram go. Busbars stand upright in columns, from the grid at the left.

All that runs between two columns has a row to itself, so that no text can cover another. A branch is straight
if it crosses no other. If it does, it has a row at each end, and a lane at the right joins the two.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from itertools import combinations, pairwise

import networkx as nx
import numpy as np

from farmnet.plot.transmission.scheme import Branch, Feeder, Scheme

LEG = 15.0
"""From one first cable of a loop to the next. All sizes are in points."""
_NAME, _BRANCH, _FEEDER = 15.0, 44.0, 19.0
_GAP, _COUPLER = 14.0, 54.0
_CENTRING = 3.0
"""The worth of a busbar that is fed at its middle, against that of a short one."""


@dataclass(eq=False)
class Bar:
    """A busbar, or with no name the joint at which a long branch passes a column."""

    name: Hashable | None
    column: int
    rank: int = 0
    """Its place in the column, from the top."""
    top: float = 0.0
    bottom: float = 0.0
    children: list["Bar"] = field(default_factory=list)


@dataclass(eq=False)
class Row:
    """A strip between two columns, which meets a bar at its left, at its right, or both."""

    height: float
    left: Bar | None = None
    right: Bar | None = None
    y: float = 0.0
    """Its middle, downwards from the top of the diagram."""


@dataclass(eq=False)
class Span:
    """A branch from one bar to another of the same column or the next."""

    branch: Branch
    start: Bar
    end: Bar
    rows: list[Row] = field(default_factory=list)
    """One if it runs straight across, two if it takes a lane, and none if it runs down to the next bar."""

    @property
    def is_upright(self) -> bool:
        return self.start.column == self.end.column

    def crosses(self, other: "Span") -> bool:
        if self.is_upright or other.is_upright or self.start.column != other.start.column:
            return False
        return (self.start.rank - other.start.rank) * (self.end.rank - other.end.rank) < 0


class Layout:
    """The bars of a scheme by column, with the rows of its branches, feeders and names."""

    def __init__(self, scheme: Scheme) -> None:
        self.columns: list[list[Bar]] = []
        self.spans: list[Span] = []
        self.feeders: list[tuple[Feeder, Row]] = []
        self.names: list[Row] = []
        self._roots = self._grow(scheme)
        self._untangle()
        self._place([self._rows(column, scheme.feeders) for column in self.columns])

    def _grow(self, scheme: Scheme) -> list[Bar]:
        """Make the bars and spans. A bar is a child of the one that feeds it, and such spans come first."""
        network = nx.Graph()
        network.add_nodes_from(scheme.buses)
        for branch in sorted(scheme.branches, key=lambda each: not each.is_link):
            network.add_edge(branch.start, branch.end, weight=len(network) if branch.is_link else 1)
        paths = nx.multi_source_dijkstra_path(network, scheme.grids)
        bars = {name: Bar(name, len(paths[name]) - 1) for name in scheme.buses}
        for name, bar in bars.items():
            if bar.column:
                bars[paths[name][-2]].children.append(bar)
        for branch in scheme.branches:
            start, end = sorted((bars[branch.start], bars[branch.end]), key=lambda bar: bar.column)
            branch = branch.starting_at(start.name)
            while end.column > start.column + 1:
                start.children.append(joint := Bar(None, start.column + 1))
                self.spans.append(Span(branch, start, joint))
                start = joint
            self.spans.append(Span(branch, start, end))
        self.spans.sort(key=lambda span: (span.end not in span.start.children, span.branch.is_open))
        return [bars[name] for name in scheme.grids]

    def _rank(self) -> int:
        """Put the bars in the order of their parents, and return how tangled the spans then are."""
        self.columns, column = [], self._roots
        while column:
            self.columns.append(list(column))
            for rank, bar in enumerate(column):
                bar.rank = rank
            column = [child for bar in column for child in bar.children]
        passed = sum(abs(span.start.rank - span.end.rank) - 1 for span in self.spans if span.is_upright)
        return passed + sum(a.crosses(b) for a, b in combinations(self.spans, 2))

    def _untangle(self) -> None:
        """Reorder the children of each bar for as long as that helps."""
        least, before = self._rank(), None
        families = [self._roots, *(bar.children for column in self.columns for bar in column)]
        while least and least != before:
            before = least
            for family in families:
                for first, last in combinations(range(len(family)), 2):
                    order = list(family)
                    family[first : last + 1] = order[first : last + 1][::-1]
                    if (tangle := self._rank()) < least:
                        least = tangle
                    else:
                        family[:] = order
        self._rank()

    def _rows(self, column: list[Bar], feeders: list[Feeder]) -> list[Row]:
        """The rows to the right of a column, from the top."""
        straight: list[Span] = []
        bent: list[Span] = []
        coupled: set[frozenset[Bar]] = set()
        for span in (span for span in self.spans if span.start in column):
            pair = frozenset((span.start, span.end))
            if span.is_upright and abs(span.start.rank - span.end.rank) == 1 and pair not in coupled:
                coupled.add(pair)
            elif span.is_upright or any(span.crosses(other) for other in straight):
                bent.append(span)
            else:
                straight.append(span)
        # Each row at a bar of this column, after the rank of that bar and a key for its place on it.
        keyed: list[tuple[int, float, Row]] = []
        for bar in (bar for bar in column if bar.name is not None):
            self.names.append(Row(_NAME, bar))
            keyed.append((bar.rank, -3, self.names[-1]))
            for feeder in (feeder for feeder in feeders if feeder.bus == bar.name):
                self.feeders.append((feeder, Row(_FEEDER + LEG * max(len(feeder.heads) - 1, 0), bar)))
                keyed.append((bar.rank, -1, self.feeders[-1][1]))
        for span in straight:
            span.rows = [Row(_BRANCH, span.start, span.end)]
            keyed.append((span.start.rank, span.end.rank, span.rows[0]))
        arrivals = []
        for span in bent:
            if span.is_upright:
                falls = span.end.rank > span.start.rank
                span.rows = [Row(_BRANCH, span.start), Row(_FEEDER, span.end)]
                keyed.append((span.end.rank, -2 if falls else np.inf, span.rows[1]))
            else:
                falls = any(span.crosses(other) and other.end.rank < span.end.rank for other in straight)
                span.rows = [Row(_BRANCH, span.start), Row(_FEEDER, None, span.end)]
                arrivals.append((span.rows[1], falls))
            keyed.append((span.start.rank, np.inf if falls else -2, span.rows[0]))
        rows = [row for *_, row in sorted(keyed, key=lambda each: each[:2])]
        for arrival, falls in arrivals:
            fed = [k for k, row in enumerate(rows) if row.right is arrival.right]
            rows.insert(fed[0] if falls else fed[-1] + 1, arrival)
        return rows

    def _gaps(self) -> Iterator[tuple[Bar, Bar, float]]:
        """Each bar with the next below it, and the least distance between them."""
        coupled = {frozenset((span.start, span.end)): span.branch for span in self.spans if not span.rows}
        for column in self.columns:
            for upper, lower in pairwise(column):
                branch = coupled.get(frozenset((upper, lower)))
                yield upper, lower, _GAP if branch is None else _COUPLER + 26 * branch.is_transformer

    def _place(self, strips: list[list[Row]]) -> None:
        """Find the heights that give the shortest bars, each fed near its middle. It is a linear program."""
        from scipy.optimize import linprog

        bars = [bar for column in self.columns for bar in column]
        rows = [row for strip in strips for row in strip]
        y = {row: k for k, row in enumerate(rows)}
        top, bottom, skew = ({bar: len(rows) + 3 * k + n for k, bar in enumerate(bars)} for n in range(3))
        costs = np.zeros(len(rows) + 3 * len(bars))
        limits: list[tuple[np.ndarray, float]] = []

        def mean(*unknowns: int) -> np.ndarray:
            return np.bincount(unknowns, minlength=len(costs)) / len(unknowns)

        def keep_apart(upper: int, lower: int, distance: float) -> None:
            limits.append((mean(upper) - mean(lower), -distance))

        for strip in strips:
            for above, below in pairwise(strip):
                keep_apart(y[above], y[below], (above.height + below.height) / 2)
        for upper, lower, gap in self._gaps():
            keep_apart(bottom[upper], top[lower], gap)
        for bar in bars:
            fed, feeding = [r for r in rows if r.right is bar], [r for r in rows if r.left is bar]
            for row in fed + feeding:
                margin = 0.0 if bar.name is None else row.height / 2
                keep_apart(top[bar], y[row], margin)
                keep_apart(y[row], bottom[bar], margin)
            costs[[top[bar], bottom[bar], skew[bar]]] = -1, 1.01, _CENTRING
            if fed and (wires := [y[row] for row in feeding if row not in self.names]):
                offset = mean(*(y[row] for row in fed)) - mean(*wires)
                limits += [(offset - mean(skew[bar]), 0), (-offset - mean(skew[bar]), 0)]
        for name in self.names:  # a name stays close above the first wire of its bar
            if below_name := [row for row in rows if row.left is name.left][1:2]:
                costs += 0.001 * (mean(y[below_name[0]]) - mean(y[name]))
        for (one, above), (other, below) in pairwise(self.feeders):
            if one.bus == other.bus:  # or the feeders of a bar would be spread out to centre it
                costs += len(rows) * _CENTRING * (mean(y[below]) - mean(y[above]))
        found = linprog(costs, *map(np.array, zip(*limits, strict=True))).x
        for row in rows:
            row.y = found[y[row]]
        for bar in bars:
            bar.top, bar.bottom = found[top[bar]], found[bottom[bar]]
