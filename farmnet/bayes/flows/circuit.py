"""The arithmetic of a sweep of flows, kept so that it can be done again under other priors, and in reverse.

Which outcomes there are, and which lead to which, depends on the power alone. Finding that is the slow part.
Their probabilities are then sums of products, and the same steps in reverse give every derivative.
"""

from typing import NamedTuple

import numpy as np

from farmnet.bayes.sweep.gates import STEP
from farmnet.bayes.sweep.lattice import totals

GATES = 0
"""The table whose weights are the chances that each gate is open, then that each is struck, and then 0."""
ONE = -1
"""The last weight of every table is a 1 that belongs to no outcome."""
NEVER = -2
"""The place of the 0 among the gates."""
_DRAWS_AT_ONCE = 32


class Source(NamedTuple):
    """A table with one certain outcome for each row of power: what a slice offers, or else nothing."""

    slice: int | None


class Product(NamedTuple):
    """A table whose outcomes are reached by *arcs*, each from an outcome of two earlier tables."""

    left: int
    right: int
    of_left: np.ndarray
    of_right: np.ndarray
    ends: np.ndarray | None
    """The outcome that each arc leads to. None if each has its own."""
    size: int
    curtailed: np.ndarray | None
    """The MW by which each arc adds to the curtailment."""
    columns: np.ndarray
    """By arc and column of its cuts: the column of the left outcome that it goes on from."""
    takes: np.ndarray | None
    """The same for whether it adds the MW of the right outcome."""


def _weights(outcomes: int, draws: int) -> np.ndarray:
    """An empty table for ``add_products``, with its last weight of 1."""
    weights = np.zeros((outcomes + 1, 2, draws))
    weights[ONE, 0] = 1
    return weights


class Circuit:
    """Tables of outcomes for some rows of power. The last is that of the whole network."""

    def __init__(self, rows: int, slices: int, is_kept: bool = True) -> None:
        self.rows, self._slices, self._is_kept = rows, slices, is_kept
        self.tables: list[Source | Product] = [Source(None)]
        self.widths = [1]
        """The columns of cuts in each table."""
        self.last, self.last_rows = GATES, np.empty(0, dtype=np.intp)
        self.arcs = 0

    def add(self, table: Source | Product, width: int = 1) -> int:
        """Take in a table, and return its number."""
        if self._is_kept:
            self.tables.append(table)
            self.widths.append(width)
        return len(self.tables) - 1

    def held_back(self, opened: np.ndarray, struck: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each row: its probability, its curtailed MW, and each slice's chance to lie behind a full cut.

        That chance is how the curtailment grows with the slice's power. All are joint with the evidence.
        """
        weights = self._forward(opened, struck)
        whole = totals(self.last_rows, weights[self.last][:-1], self.rows)
        real = [each.real.copy() for each in weights]
        later = self._backward(real, np.ones(self.rows))
        # By table, outcome and column: the weight of the ways to go on in which that cut is the cheapest.
        cheapest = {self.last: later[self.last][:-1, None]}
        behind = np.zeros((self.rows, self._slices))
        for number in range(self.last, GATES, -1):
            table = self.tables[number]
            if (found := cheapest.pop(number, None)) is None:
                continue
            if isinstance(table, Source):
                if table.slice is not None:
                    behind[:, table.slice] = later[number][:-1] - found[:, 0]
                continue
            found = found if table.ends is None else found[table.ends]
            left, right, width = real[table.left], real[table.right], self.widths[table.left]
            if table.takes is not None:
                taken = np.einsum("ij,ij->i", found, np.broadcast_to(table.takes, found.shape))
                taken *= left[table.of_left]
                cheapest[table.right] = totals(table.of_right % len(right), taken, len(right))[:-1, None]
            places = table.of_left[:, None] * width + table.columns
            terms = found * right[table.of_right][:, None]
            cheapest[table.left] = totals(places.ravel(), terms.ravel(), (len(left) - 1) * width).reshape(
                -1, width
            )
        return whole.real, whole.imag / STEP, behind.clip(0)

    def by_gate(
        self, opened: np.ndarray, struck: np.ndarray, shares: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row's curtailed MW; and their sum by these shares with each gate open, and with it struck."""
        weights = self._forward(opened, struck)
        by_row = totals(self.last_rows, weights[self.last][:-1].imag / STEP, self.rows)
        whole = by_row @ shares
        by_open, by_struck = (self._backward(weights, shares)[GATES][:-2].imag / STEP).reshape(2, -1)
        change = by_struck - by_open
        change[0] = 0  # gate 0 never strikes
        return by_row, np.array([whole - struck * change, whole + opened * change])

    def under_each(self, opened: np.ndarray, struck: np.ndarray) -> np.ndarray:
        """By row and draw: the probability, and the curtailed MW. The gates have a column for each draw."""
        from farmnet.bayes.flows.kernels import add_products

        steps: dict[int, tuple[Product, list[np.ndarray]]] = {}
        last_use = {}
        for number, table in enumerate(self.tables):
            if isinstance(table, Product):
                count = len(table.of_left)
                ends = np.arange(count) if table.ends is None else table.ends
                curtailed = np.zeros(count) if table.curtailed is None else table.curtailed
                places = (
                    np.ascontiguousarray(each, np.int64) for each in (table.of_left, table.of_right, ends)
                )
                steps[number] = table, [*places, np.ascontiguousarray(curtailed, float)]
                last_use[table.left] = last_use[table.right] = number
        found = np.zeros((2, self.rows, opened.shape[1]))
        for first in range(0, opened.shape[1], _DRAWS_AT_ONCE):
            draws = slice(first, first + _DRAWS_AT_ONCE)
            chances = np.vstack([opened[:, draws], struck[:, draws]])
            certain, gates = (_weights(size, chances.shape[1]) for size in (self.rows, len(chances) + 1))
            certain[:, 0], gates[:NEVER, 0] = 1, chances
            weights = {GATES: gates}
            for number, (table, arcs) in steps.items():
                weights[number] = _weights(table.size, chances.shape[1])
                left, right = weights.get(table.left, certain), weights.get(table.right, certain)
                add_products(weights[number], left, right, *arcs)
                for used in table.left, table.right:
                    if last_use[used] == number and used != self.last:
                        weights.pop(used, None)
            by_row = np.zeros((self.rows, 2, chances.shape[1]))
            np.add.at(by_row, self.last_rows, weights.get(self.last, certain)[:-1])
            found[:, :, draws] = by_row.transpose(1, 0, 2)
        return found

    def _forward(self, opened: np.ndarray, struck: np.ndarray) -> list[np.ndarray]:
        """Each outcome's probability. The curtailment so far rides along as an imaginary part."""
        weights, certain = [np.concatenate([opened, struck, [0, 1]])], np.ones(self.rows + 1)
        for table in self.tables[1:]:
            if isinstance(table, Source):
                weights.append(certain)
                continue
            terms = weights[table.left][table.of_left] * weights[table.right][table.of_right]
            if table.curtailed is not None:
                terms = terms * (1 + 1j * STEP * table.curtailed)
            weights.append(np.append(terms if table.ends is None else totals(table.ends, terms), 1))
        return weights

    def _backward(self, weights: list[np.ndarray], shares: np.ndarray) -> dict[int, np.ndarray]:
        """How the sum over the rows depends on the weights of the gates, the sources and the last table."""
        later = {GATES: np.zeros(len(weights[GATES])), self.last: np.append(shares[self.last_rows], 0)}
        curtails = np.iscomplexobj(weights[self.last])
        for number in range(self.last, GATES, -1):
            table = self.tables[number]
            if isinstance(table, Source) or number not in later:
                continue
            terms = later[number] if number == self.last else later.pop(number)
            terms = terms[:-1] if table.ends is None else terms[table.ends]
            if curtails and table.curtailed is not None:
                terms = terms * (1 + 1j * STEP * table.curtailed)
            left, right = weights[table.left], weights[table.right]
            later[table.left] = totals(table.of_left, terms * right[table.of_right], len(left))
            if curtails or table.right != GATES:
                by_right = totals(table.of_right % len(right), terms * left[table.of_left], len(right))
                later[table.right] = later.get(table.right, 0) + by_right
        return later
