"""How far a share of time can be off because a run happened to miss some long outages."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from farmnet.processes.laws import Exponential, Law, typical_times
from farmnet.results import ratio
from farmnet.system.failures.base import Failure, state_model
from farmnet.system.failures.block import Block
from farmnet.system.failures.own_process import OwnProcess
from farmnet.system.failures.shares import Derated, Limiting


class LongOutages:
    """The worst way in which a run can have missed a share of time: in the model's longest outages.

    The spread between blocks tells only of what the run saw. Outages that fill a share q of a run of
    T hours add ``q L / T`` to the variance of that share, and one or more occur unless a chance below
    ``exp(-q T / L)`` comes about. L is the mean length of the outage that covers a given instant.

    >>> outages = LongOutages([(0.01, 100.0), (0.5, 1.0)], hours=10_000, longest_block=0.02)
    >>> outages.least_visits(np.array([0.01, 0.02])).round(6).tolist()
    [1.0, 101.0]
    """

    def __init__(self, kinds: Iterable[tuple[float, float]], hours: float, longest_block: float) -> None:
        """Each kind of outage has the most time that it can fill, as a share, and its L."""
        rows = sorted(kinds, key=lambda kind: -kind[1]) or [(1.0, 1e-9)]
        shares, lengths = np.array([*rows, (1.0, rows[-1][1])]).T
        lengths = np.minimum(lengths / hours, longest_block)  # an outage counts only for its own block
        self._shares, self._variances, self._visits = (
            np.append(0, np.cumsum(terms)) for terms in (shares, shares * lengths, shares / lengths)
        )

    def least_visits(self, share: np.ndarray) -> np.ndarray:
        """The fewest separate outages that a run should have, if they fill this share of the time."""
        return np.interp(share, self._shares, self._visits)

    def variance(self, share: np.ndarray) -> np.ndarray:
        """The most that outages which fill this share of the time add to the variance of that share."""
        return np.interp(share, self._shares, self._variances)

    def widened(self, exact: np.ndarray, mean: np.ndarray, error: np.ndarray) -> np.ndarray:
        """The standard error of a share, with the outages that the run has missed if ``exact`` is true."""
        missed = missed_share(exact, mean)
        effect = np.where(mean < exact, 1 - mean, mean)
        return np.sqrt(error**2 + effect**2 * self.variance(missed))


def missed_share(exact: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """The share of time, in a state or else out of it, that would bring its ``mean`` to ``exact``.

    >>> missed_share(np.array([0.6, 0.1]), np.array([0.2, 0.2])).round(6).tolist()
    [0.5, 0.5]
    """
    return np.nan_to_num(ratio(np.abs(exact - mean), np.where(mean < exact, 1 - mean, mean)))


def outage_kinds(failure: Failure) -> Iterator[tuple[float, float]]:
    """The kinds of outage of one process, as ``LongOutages`` takes them."""
    if isinstance(failure, Block):
        for part in failure.parts:
            yield from outage_kinds(part.failure)
        return
    if isinstance(failure, Limiting):
        yield from outage_kinds(failure.failure)
        return
    model = state_model(failure)
    if isinstance(failure, OwnProcess):
        yield 1 - model.prior[0], sum(_covering_hours(failure.process.stays[s]) for s in model.states[1:])
        return
    assert failure.repair_hours is not None
    hours = _covering_hours(failure.repair_law or Exponential(failure.repair_hours))
    if isinstance(failure, Derated):
        hours = max(hours, 2 * failure.derated_hours)
    if failure.protection:
        hours += 2 * failure.protection.repair_hours
    yield 1 - model.prior[0], hours


@lru_cache(maxsize=1024)
def _covering_hours(law: Law) -> float:
    """The mean length of the stay that covers a given instant: twice the mean if it is exponential."""
    if isinstance(law, Exponential):
        return 2 * float(law.mean_hours)
    times, chances = typical_times(law)
    return float(chances @ times**2 / (chances @ times))
