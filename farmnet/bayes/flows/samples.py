"""A sample of rows, spread evenly over the error that they are likely to have."""

import numpy as np


class Sample:
    """About so many rows, each drawn with a chance in proportion to its ``size``, and no row twice.

    The draw is systematic, along the ``order``, so it is the same each time.

    >>> Sample(np.array([1.0, 1, 1, 1, 20]), np.arange(5), 3).chances.tolist()
    [0.5, 0.5, 1.0]
    """

    def __init__(self, size: np.ndarray, order: np.ndarray, count: int) -> None:
        order = order[size[order] > 0]
        size, chances = size[order], np.ones(len(order))
        is_sure = np.full(len(order), count >= len(order))
        while not is_sure.all():
            chances = np.where(is_sure, 1, size * (count - is_sure.sum()) / size[~is_sure].sum())
            if (chances <= 1).all():
                break
            is_sure, chances = chances >= 1, np.ones(len(order))
        passed = np.floor(np.cumsum(np.where(is_sure, 0, chances)) + 0.5)
        is_drawn = is_sure | (np.diff(passed, prepend=0) > 0)
        self.rows, self.chances = order[is_drawn], chances[is_drawn]

    def total(self, values: np.ndarray) -> tuple[float, float]:
        """The sum over all rows that these values of the sample tell of, and its standard error."""
        terms = values / self.chances
        # Neighbours in the order are alike, so their differences show the spread.
        unsure = self.chances < 1
        spread = np.diff(terms[unsure]) ** 2 * (1 - self.chances[unsure][1:])
        return float(terms.sum()), float(np.sqrt(spread.sum() / 2))
