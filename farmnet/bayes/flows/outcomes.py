"""Tables of outcomes, and the two steps of which a sweep of flows is made: to branch, and to add power."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from farmnet.bayes.flows.circuit import GATES, NEVER, ONE, Circuit, Product, Source
from farmnet.bayes.sweep.lattice import totals
from farmnet.errors import NoExactAnswerError

_SAME = 1e-12 / np.pi
"""Cuts within this share of all the power are equal. No decimal number is on the border of two such steps."""
_FEW_ARCS, _MANY_ARCS = 3000, 500_000
_MOST_CUTS = 30_000_000
_ODD = np.random.default_rng(0).integers(0, 2**62, 4096) * 2 + 1


class Outcomes(NamedTuple):
    """The ways in which a part of the network can turn out, in the order of their rows of power."""

    number: int
    """The table's place in the circuit."""
    rows: np.ndarray
    states: np.ndarray
    """Whatever else tells the outcomes apart, such as how the frontier is connected."""
    cuts: np.ndarray
    """The cheapest cut so far in MW, with a column for each way to divide the frontier between the two
    sides. Bit i of the column's number is set when frontier vertex i is on the grid's side. With no
    frontier, the one column is the flow."""
    weights: np.ndarray
    """The probability, together with the evidence."""


class Arcs(NamedTuple):
    """Outcomes that are still being worked on, each from one of ``left`` and one of a second table."""

    left: Outcomes
    right: int
    of_left: np.ndarray
    of_right: np.ndarray
    states: np.ndarray
    cuts: np.ndarray
    weights: np.ndarray
    columns: np.ndarray
    takes: np.ndarray | None = None
    curtailed: np.ndarray | None = None

    def widened(self) -> "Arcs":
        """With one more vertex on the frontier, which so far costs nothing on either side."""
        return self._replace(cuts=np.tile(self.cuts, 2), columns=np.tile(self.columns, 2))

    def retired(self, position: int, same_mw: float) -> "Arcs":
        """Without this vertex of the frontier, which takes its cheaper side: of equal ones, the grid's."""

        def sides(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            columns = np.arange(table.shape[1])
            on_grid_side = (columns >> position & 1) > 0
            return table[:, ~on_grid_side], table[:, on_grid_side]

        turbine_side, grid_side = sides(self.cuts)
        full = turbine_side < grid_side - same_mw
        if not full.any():
            takes = None if self.takes is None else sides(self.takes)[1]
            return self._replace(cuts=grid_side, columns=sides(self.columns)[1], takes=takes)
        cuts = np.where(full, turbine_side, grid_side)
        curtailed = grid_side[:, -1] - cuts[:, -1]
        return self._replace(
            cuts=cuts,
            columns=np.where(full, *sides(self.columns)),
            takes=None if self.takes is None else np.where(full, *sides(self.takes)),
            curtailed=curtailed if self.curtailed is None else curtailed + self.curtailed,
        )


class Tables:
    """Makes tables of outcomes for some rows of power, and keeps in a circuit how each came about.

    An arc whose weight is ``negligible`` or less is left out. A step that would still be very large leaves
    out heavier ones too, up to ``at_most``. Outcomes whose cuts agree to within their row's ``steps`` are
    merged into their mean. More than ``most_arcs`` in all raise ``NoExactAnswerError``.
    """

    def __init__(
        self,
        circuit: Circuit,
        gates: np.ndarray,
        total_mw: float,
        most_arcs: float,
        negligible: float = 0.0,
        at_most: float = 0.0,
        steps: np.ndarray | None = None,
    ) -> None:
        self.circuit, self._gates, self._most_arcs = circuit, gates, most_arcs
        self._negligible, self._at_most, self._steps = negligible, at_most, steps
        self.same_mw = _SAME * (total_mw or 1)
        self.left_out = 0.0
        """The sum of the weights that were left out."""

    def certain(self, mw: np.ndarray | float = 0.0, of_slice: int | None = None) -> Outcomes:
        """One outcome for each row."""
        count = self.circuit.rows
        cuts = np.zeros((count, 1)) + np.reshape(mw, (-1, 1))
        number = self.circuit.add(Source(of_slice))
        return Outcomes(number, np.arange(count), np.zeros(count, np.intp), cuts, np.ones(count))

    def impossible(self) -> Outcomes:
        """No outcome at all."""
        left = self.certain()
        return self.each(self.branch(left, np.zeros(1, np.intp), np.array([NEVER])))

    def given(self, mw: np.ndarray, weights: np.ndarray) -> Outcomes:
        """A distribution for the only row, in a circuit that is not kept."""
        zeros = np.zeros(len(mw), np.intp)
        return Outcomes(GATES, zeros, zeros, mw[:, None], weights)

    def branch(self, left: Outcomes, starts: np.ndarray, factors: np.ndarray) -> Arcs:
        """Follow each choice that is open to an outcome's state. The choice's number is the new state.

        ``starts`` has the state that each choice leaves, in order, and ``factors`` its place in the gates.
        """
        first = np.searchsorted(starts, np.arange(left.states.max(initial=0) + 2))
        of_left, choices = self._spread(first[left.states], np.diff(first)[left.states], left)
        of_right = factors[choices]
        weights = left.weights[of_left] * self._gates[of_right]
        if len(kept := self._kept(weights)) < len(weights):
            of_left, choices, of_right, weights = of_left[kept], choices[kept], of_right[kept], weights[kept]
        return Arcs(left, GATES, of_left, of_right, choices, left.cuts[of_left], weights, _columns(left))

    def add(
        self, left: Outcomes, right: Outcomes, columns: np.ndarray, where: np.ndarray | None = None
    ) -> Arcs:
        """Add the MW of each outcome of ``right`` to these columns, in the outcomes ``where`` it counts."""
        counts = np.bincount(right.rows, minlength=self.circuit.rows)
        first, counts = (np.cumsum(counts) - counts)[left.rows], counts[left.rows]
        if where is not None:
            first, counts = np.where(where, first, ONE), np.where(where, counts, 1)
        order = None
        if counts.sum() > 4 * len(counts) + _FEW_ARCS:
            order, counts = self._heaviest(left, right, first, counts)
        of_left, of_right = self._spread(first, counts, left)
        of_right = of_right if order is None else np.append(order, ONE)[of_right]
        weights = left.weights[of_left] * np.append(right.weights, 1)[of_right]
        if self._steps is not None and where is not None:
            # Weights that are relative need not sum to 1, and a mean must not favour those that pass by.
            whole = totals(right.rows, right.weights, self.circuit.rows).clip(1)
            weights *= np.where(of_right == ONE, whole[left.rows[of_left]], 1)
        if len(kept := self._kept(weights)) < len(weights):
            of_left, of_right, weights = of_left[kept], of_right[kept], weights[kept]
        cuts, mw = left.cuts[of_left], np.append(right.cuts, 0)[of_right]
        for column in np.flatnonzero(columns):
            cuts[:, column] += mw
        states = left.states[of_left]
        return Arcs(
            left, right.number, of_left, of_right, states, cuts, weights, _columns(left), columns[None]
        )

    def each(self, arcs: Arcs) -> Outcomes:
        """An outcome for each arc."""
        number = self._record(arcs, None, len(arcs.weights))
        return Outcomes(number, arcs.left.rows[arcs.of_left], arcs.states, arcs.cuts, arcs.weights)

    def merged(self, arcs: Arcs, is_exact: bool = False) -> Outcomes:
        """An outcome for the arcs that agree in their row, their state and all their cuts."""
        rows, cuts = arcs.left.rows[arcs.of_left], arcs.cuts
        is_exact = is_exact or self._steps is None
        steps = self.same_mw if is_exact or self._steps is None else self._steps[rows, None]
        whole = np.minimum(np.rint(cuts / steps), 2.0**53 - 1).astype(np.int64)
        # A checksum of 64 bits stands for all that must agree.
        checksums = rows * _ODD[0] + arcs.states * _ODD[1] + whole @ _ODD[2 : 2 + cuts.shape[1]]
        if not is_exact:  # the flow with nothing failed is the reference for all losses, so it stays apart
            checksums += (arcs.weights == 1) * _ODD[-1]
        ends, distinct = pd.factorize(checksums)
        one = np.empty(len(distinct), dtype=np.intp)
        one[ends] = np.arange(len(ends))
        weights = totals(ends, arcs.weights)
        if is_exact:
            cuts = cuts[one]
        else:
            cuts = np.column_stack([totals(ends, column * arcs.weights) / weights for column in cuts.T])
        return Outcomes(self._record(arcs, ends, len(one)), rows[one], arcs.states[one], cuts, weights)

    def _heaviest(
        self, left: Outcomes, right: Outcomes, first: np.ndarray, counts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The right outcomes of each row by falling weight, and how many of them each left one needs.

        Most pairs of two long tables are negligible, so those are never made.
        """
        order = np.lexsort([-right.weights.real, right.rows])
        weights = right.weights.real[order]
        # Complex numbers are ordered by their real parts first.
        keys, negligible = right.rows - 1j * weights, self._negligible
        while True:
            least = negligible / np.maximum(left.weights.real, 1e-300)
            needed = np.where(first == ONE, 1, np.searchsorted(keys, left.rows - 1j * least) - first)
            if needed.sum() <= _MANY_ARCS or negligible >= self._at_most:
                break
            negligible = max(10 * negligible, 1e-20)
        later = np.append(np.cumsum(weights[::-1])[::-1], 0)
        self.left_out += left.weights.real @ (later[first + needed] - later[first + counts])
        return order, needed

    def _kept(self, weights: np.ndarray) -> np.ndarray:
        is_kept = weights.real > self._negligible
        self.left_out += weights.real.sum(where=~is_kept)
        return np.flatnonzero(is_kept)

    def _record(self, arcs: Arcs, ends: np.ndarray | None, size: int) -> int:
        left, right, of_left, of_right = arcs[:4]
        product = Product(
            left.number, right, of_left, of_right, ends, size, arcs.curtailed, arcs.columns, arcs.takes
        )
        return self.circuit.add(product, arcs.cuts.shape[1])

    def _spread(self, first: np.ndarray, counts: np.ndarray, left: Outcomes) -> tuple[np.ndarray, np.ndarray]:
        """Each outcome so many times, beside the numbers that run on from its ``first``."""
        total = int(counts.sum())
        self.circuit.arcs += total
        width = 2 * left.cuts.shape[1]
        if self.circuit.arcs > self._most_arcs or total * width > _MOST_CUTS or width > len(_ODD) - 3:
            raise NoExactAnswerError(
                "With these ratings the exact flow has too many outcomes to keep apart. "
                "Use simulate, which takes any network."
            )
        of_left = np.repeat(np.arange(len(counts)), counts)
        return of_left, np.arange(total) + (first - np.cumsum(counts) + counts)[of_left]


def _columns(table: Outcomes) -> np.ndarray:
    return np.arange(table.cuts.shape[1], dtype=np.int16)[None]
