"""Standard errors from the spread of independent blocks."""

import copy
from typing import Any

import numpy as np

from farmnet.results import ratio


def standard_error(squares: Any, blocks: int) -> Any:
    """The standard error of an estimate, from the sum of the squares of what each block adds to it."""
    return np.sqrt(squares * ratio(blocks, blocks - 1))


def known_errors(errors: Any, means: Any, certain: Any = False) -> np.ndarray:
    """The errors, with NaN for a figure that never varied, or 0 if it is ``certain`` not to."""
    return np.where(errors > 1e-13 * np.abs(means), errors, np.where(certain, 0.0, np.nan))


class Ratios:
    """Estimates ``Σx / Σw`` over independent blocks, with its standard error, in constant memory.

    The blocks are independent whatever the length of an outage, so their spread is an honest measure.

    >>> mean = Ratios()
    >>> for total in (10.0, 14.0):
    ...     mean.add(total, 2)
    >>> float(mean.value), float(mean.error)
    (6.0, 1.0)
    """

    def __init__(self) -> None:
        self.count = 0
        self._origin: Any = None
        self._sums: list[Any] = [0.0] * 5

    def add(self, amount: Any, weight: Any) -> None:
        """Add a block."""
        if self._origin is None:
            # Working from the first block's ratio keeps the digits of a small spread.
            self._origin = np.nan_to_num(ratio(amount, weight))
        excess = amount - self._origin * weight
        terms = excess, weight, excess * excess, excess * weight, np.multiply(weight, weight, dtype=float)
        self._sums = [total + term for total, term in zip(self._sums, terms, strict=True)]
        self.count += 1

    def insert(self, places: np.ndarray) -> None:
        """Make room, before these places, for amounts that were 0 in every block so far."""
        if self._origin is not None:
            self._origin = np.insert(self._origin, places, 0)
            self._sums = [np.insert(each, places, 0) if np.ndim(each) else each for each in self._sums]

    def snapshot(self) -> "Ratios":
        """The estimate as it stands, which later blocks leave alone."""
        return copy.copy(self)

    @property
    def value(self) -> Any:
        return self._origin + ratio(self._sums[0], self._sums[1])

    @property
    def error(self) -> Any:
        excess, weight, squares, products, weight_squares = self._sums
        shift = ratio(excess, weight)
        spread = np.maximum(squares - 2 * shift * products + shift * shift * weight_squares, 0)
        return ratio(standard_error(spread, self.count), weight)
