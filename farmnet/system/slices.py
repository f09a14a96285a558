"""Each terminal's power, cut at the levels to which a state can lower it."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np


class Slices:
    """The parts of the terminals that are lost as a whole. Most terminals are a single slice.

    A load that is supplied in part loses a share of whatever it takes. A derated turbine or unit is capped
    instead: its power fills the slices from the lowest up, so a light wind leaves the upper ones empty.

    >>> Slices([(0.5,), ()], [4.0, 4.0]).by_slice(np.array([3.0, 3.0])).tolist()
    [2.0, 1.0, 3.0]
    """

    def __init__(self, levels: Sequence[Iterable[float]], capacities: Sequence[float | None]) -> None:
        rows = [
            (owner, low, high)
            for owner, own in enumerate(levels)
            for low, high in pairwise(sorted({0.0, *own, 1.0}))
        ]
        self.owners = np.array([owner for owner, _, _ in rows])
        """The terminal of each slice."""
        self.lows = np.array([low for _, low, _ in rows])
        """The share of its terminal's capacity, or load, that lies below each slice."""
        self.shares = np.array([high - low for _, low, high in rows])
        """Each slice's own share."""
        self.lowest = np.flatnonzero(self.lows == 0)
        """For each terminal, the slice that is reached when it is served at all."""
        self.capped: dict[int, tuple[float, float]] = {}
        """For each slice of a generator that has several: the MW from which, and up to which, it fills."""
        for k, (owner, low, high) in enumerate(rows):
            if high - low < 1 and (capacity := capacities[owner]):
                self.capped[k] = low * capacity, high * capacity if high < 1 else math.inf

    def by_terminal(self, by_slice: np.ndarray) -> np.ndarray:
        """A figure of the slices, averaged over each terminal by their shares."""
        return self.summed(by_slice * self.shares)

    def summed(self, by_slice: np.ndarray) -> np.ndarray:
        """An amount of the slices, summed over each terminal."""
        return np.add.reduceat(by_slice, self.lowest)

    def by_slice(self, power: np.ndarray) -> np.ndarray:
        """The terminals' power, or rows of it, given out among their slices."""
        found = power[..., self.owners] * self.shares
        for k, (low, high) in self.capped.items():
            found[..., k] = np.maximum(np.minimum(power[..., self.owners[k]], high) - low, 0.0)
        return found


class Bands:
    """The same for a table of power, in which like terminals share a column.

    Each capped slice gets a further column, a *band* of its terminal's. ``columns`` has each terminal's
    column among the first ``width``, or a negative number if it has none.
    """

    def __init__(self, slices: Slices, columns: np.ndarray, width: int) -> None:
        self.columns = columns[slices.owners]
        """The column of each slice."""
        self.factors = slices.shares.copy()
        """The share of that column that each slice offers."""
        self.limits: dict[tuple[int, float, float], int] = {}
        """For the column, lower and upper MW of each band: its own column."""
        for k, (low, high) in slices.capped.items():
            if (column := int(self.columns[k])) >= 0:
                self.columns[k] = self.limits.setdefault((column, low, high), width + len(self.limits))
                self.factors[k] = 1.0

    def added_to(self, rows: np.ndarray) -> np.ndarray:
        """Rows of power with the bands' columns after their own."""
        if not self.limits:
            return rows
        bands = [rows[:, column].clip(low, high) - low for column, low, high in self.limits]
        return np.column_stack([rows, *bands])
