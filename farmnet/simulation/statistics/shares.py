"""The share of time in each state, where the states become known only as the run meets them."""

import numpy as np

from farmnet.simulation.statistics.ratios import Ratios, known_errors
from farmnet.simulation.tallies.tally import Hours


class Shares:
    """Means and standard errors by state, from independent blocks.

    >>> shares = Shares()
    >>> shares.add(Hours(np.array([7]), np.array([10.0])))
    >>> shares.add(Hours(np.array([3, 7]), np.array([4.0, 6.0])))
    >>> shares.states.tolist(), shares.columns()["mean"].tolist()
    ([3, 7], [0.2, 0.8])
    """

    def __init__(self) -> None:
        self.states = np.empty(0, dtype=np.int64)
        """Those seen so far, in ascending order."""
        self._ratios = Ratios()

    def add(self, block: Hours, weight: float = 1.0) -> None:
        """Take in a block, which counts in proportion to ``weight``."""
        if len(new := np.setdiff1d(block.states, self.states, assume_unique=True)):
            places = self.states.searchsorted(new)
            self._ratios.insert(places)
            self.states = np.insert(self.states, places, new)
        hours = np.zeros(len(self.states))
        hours[self.states.searchsorted(block.states)] = block.hours * weight
        self._ratios.add(hours, hours.sum())

    def columns(self, certain: bool = False) -> dict[str, np.ndarray]:
        """``mean`` and ``std_error``. A share that never varied has an unknown error, unless ``certain``."""
        mean = np.clip(self._ratios.value, 0, 1)
        return {"mean": mean, "std_error": known_errors(self._ratios.error, mean, certain)}
