"""Minimal cut sets as a zero-suppressed diagram, on which billions are counted without being listed."""

import heapq
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from numbers import Integral

import pandas as pd

from farmnet.bayes.fault_tree.diagram import Diagram
from farmnet.errors import ModelError, NoExactAnswerError, TooLargeError
from farmnet.system.checks import is_word

MOST_LISTED = 200_000
"""The most cut sets in a table."""
MOST_STEPS = 5_000_000
"""The most partial results in the search for a tree's cut sets."""
SORTINGS = ("probability", "order")

_NONE, _EMPTY = 0, 1
"""The family with no set, and that with the empty set alone."""
_UNIT, _IMPOSSIBLE, _ONE_MORE = 2**50, 2**80, 2**110
"""A variable's cost is a whole number: -log(probability) times ``_UNIT``, or ``_IMPOSSIBLE`` for a zero.
Sorting by order adds ``_ONE_MORE``. The last two outweigh any sum of the costs below them."""


class CutSets:
    """The minimal sets of variables that make a diagram true when they alone are down (Rauzy, 1993).

    A family of sets is a node: those of ``low``, and those of ``high`` with the node's variable added.
    """

    def __init__(self, diagram: Diagram) -> None:
        self._nodes = [(-1, _NONE, _NONE), (-1, _EMPTY, _NONE)]
        self._unique: dict[tuple[int, int, int], int] = {}
        self._variables = [variable for variable, _ in diagram.levels()]
        known: dict[tuple[int, int], int] = {}
        minimal = [_NONE, _EMPTY]
        for rank, (_, nodes) in enumerate(diagram.levels()):
            for low, high in zip(diagram.low[nodes].tolist(), diagram.high[nodes].tolist(), strict=True):
                needed = self._without(minimal[high], minimal[low], known)
                minimal.append(self._node(rank, minimal[low], needed))
        self._root = minimal[diagram.roots[0]]

    def count(self) -> int:
        """How many there are."""
        counts = {_NONE: 0, _EMPTY: 1}
        for node, (_, low, high) in self._below(self._root):
            counts[node] = counts[low] + counts[high]
        return counts[self._root]

    def by_order(self) -> list[int]:
        """How many there are of each size, from 0."""
        counts: dict[int, list[int]] = {_NONE: [], _EMPTY: [1]}
        nodes = self._below(self._root)
        last_use = {child: node for node, (_, *children) in nodes for child in children}
        for node, (_, low, high) in nodes:
            counts[node] = [a + b for a, b in zip_longest(counts[low], [0, *counts[high]], fillvalue=0)]
            for child in {low, high}:
                if last_use[child] == node:
                    del counts[child]
        return counts[self._root]

    def listed(self, chances: Sequence[float], max_order: int | None, by: str) -> Iterator[list[int]]:
        """The sets of variables, the most probable or the smallest first. Each costs one walk down."""
        root = self._root if max_order is None else self._up_to(max_order)
        step = _ONE_MORE if by == "order" else 1
        costs = [
            step + (round(-math.log(chances[k]) * _UNIT) if chances[k] else _IMPOSSIBLE)
            for k in self._variables
        ]
        best = {_EMPTY: 0}
        for node, (rank, low, high) in self._below(root):
            best[node] = min(best[high] + costs[rank], best.get(low, 2**200))
        pending: list[tuple[int, int, tuple[int, ...]]] = [(best[root], root, ())] if root else []
        while pending:
            total, node, chosen = heapq.heappop(pending)
            while node != _EMPTY:
                rank, low, high = self._nodes[node]
                spent, more = total - best[node], (*chosen, self._variables[rank])
                if best.get(low) == best[node]:
                    heapq.heappush(pending, (spent + costs[rank] + best[high], high, more))
                    node = low
                else:
                    if low:
                        heapq.heappush(pending, (spent + best[low], low, chosen))
                    node, chosen = high, more
            yield sorted(chosen)

    def _node(self, rank: int, low: int, high: int) -> int:
        if high == _NONE:
            return low
        node = self._unique.setdefault((rank, low, high), len(self._nodes))
        if node == len(self._nodes):
            self._nodes.append((rank, low, high))
        return node

    def _below(self, root: int) -> list[tuple[int, tuple[int, int, int]]]:
        """The nodes under a root, each after its children."""
        found, pending = set(), [root]
        while pending:
            if (node := pending.pop()) > _EMPTY and node not in found:
                found.add(node)
                pending += self._nodes[node][1:]
        return [(node, self._nodes[node]) for node in sorted(found)]

    def _without(self, family: int, smaller: int, known: dict[tuple[int, int], int]) -> int:
        """The sets of ``family`` that contain no set of ``smaller``. No set of either contains another."""
        nodes = self._nodes

        def ready(a: int, b: int) -> int | None:
            """The answer for a pair if it is known. Otherwise None, and the pair joins the stack."""
            if a in (b, _NONE) or b == _EMPTY:
                return _NONE
            if b == _NONE or a == _EMPTY:
                return a
            if (found := known.get((a, b))) is None:
                pending.append((a, b))
            return found

        # A stack of its own, since the depth is the number of events.
        pending: list[tuple[int, int]] = []
        answer = ready(family, smaller)
        while pending:
            a, b = pair = pending[-1]
            (rank, low, high), (other, other_low, other_high) = nodes[a], nodes[b]
            if rank < other:
                answer = ready(a, other_low)
            else:
                rest = other_low if rank == other else b
                kept = ready(high, other_high) if rank == other else high
                upper = None if kept is None else ready(kept, rest)
                lower = None if upper is None else ready(low, rest)
                answer = None if lower is None or upper is None else self._node(rank, lower, upper)
            if answer is not None:
                known[pair] = answer
                pending.pop()
                _check_steps(len(known))
        return answer or _NONE

    def _up_to(self, order: int) -> int:
        """The family without its sets of more than ``order`` variables."""
        # Each list stops where a higher order would add nothing.
        kept = {_NONE: [_NONE], _EMPTY: [_EMPTY]}
        steps = 0
        for node, (rank, low, high) in self._below(self._root):
            lows, highs = kept[low], [_NONE, *kept[high]]
            size = min(max(len(lows), len(highs)), order + 1)
            kept[node] = [
                self._node(rank, lows[min(k, len(lows) - 1)], highs[min(k, len(highs) - 1)])
                for k in range(size)
            ]
            _check_steps(steps := steps + size)
        return kept[self._root][-1]


def _check_steps(steps: int) -> None:
    if steps > MOST_STEPS:
        raise NoExactAnswerError(
            f"The minimal cut sets take more than {MOST_STEPS:,} steps to find. Split the tree, or ask "
            "farmnet.compile(tree).top_probability(), which needs none."
        )


def check_listing(max_order: int | None, most: int | None, by: str) -> None:
    """Refuse options that describe no table of cut sets."""
    for name, value in ("max_order", max_order), ("most", most):
        if value is not None and (not isinstance(value, Integral) or isinstance(value, bool) or value < 1):
            raise ModelError(f"{name} is {value!r}. Give a whole number from 1 up.")
    if not is_word(by, SORTINGS):
        raise ModelError(f"Cut sets cannot be sorted by {by!r}. Use {' or '.join(SORTINGS)}.")


def check_length(count: int, most: int | None) -> None:
    """Refuse to list too many cut sets."""
    if min(count, most or count) > MOST_LISTED:
        raise TooLargeError(
            f"There are {count:,} minimal cut sets, and a table takes {MOST_LISTED:,}. "
            "List fewer with most=100 (--most), or lower max_order (--max-order)."
        )


def cut_set_table(rows: Iterable[tuple[tuple[Hashable, ...], float]], most: int | None) -> pd.DataFrame:
    """The first rows of cut sets with their probabilities."""
    kept = list(islice(rows, most and min(most, MOST_LISTED)))
    return pd.DataFrame(
        {
            "cut_set": pd.Series([names for names, _ in kept], dtype=object),
            "order": pd.Series([len(names) for names, _ in kept], dtype=int),
            "probability": pd.Series([chance for _, chance in kept], dtype=float),
        }
    )
