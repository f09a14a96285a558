"""The probability and the size of a shortfall of capacity, hour by hour."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from farmnet.bayes.delivery import Delivery
from farmnet.bayes.flows.sweeps import Distribution
from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.bayes.sweep.lattice import MOST_VALUES, class_counts, class_strides, lattice, merge, totals
from farmnet.conditions.demand import SHORT_MW
from farmnet.errors import NoExactAnswerError
from farmnet.system.slices import Bands

MOST_LOOKUPS = 2e9
"""The most hours times outcomes of the turbines."""
MOST_RATED_WORK = 400_000
"""The most patterns of power, times elements, for which the flow through binding ratings is solved."""
POWER_LEVELS = 100
"""The steps of power at which a farm whose ratings bind is solved."""
SPREAD_POINTS = 2000
"""The values of a farm's output that are kept when the wind is a distribution."""
_CHUNK = 2**19


class Risk(NamedTuple):
    """For each hour: P(loss), the expected MW short, and P(the loss began with this hour's change)."""

    loss: np.ndarray
    short: np.ndarray
    onset: np.ndarray


class CapacityOutageTable:
    """A capacity outage table."""

    def __init__(self, values: np.ndarray, chances: np.ndarray) -> None:
        self.values, self.chances = values, chances
        self._below = np.concatenate([[0], np.cumsum(chances)])
        self._area = np.concatenate([[0, 0], np.cumsum(self._below[1:-1].real * np.diff(values))])
        self._last = np.concatenate([[0], values])

    def risk(self, load: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """P(capacity < load), and the expected excess of the load."""
        count = np.searchsorted(self.values, load - SHORT_MW)
        loss = self._below[count]
        return loss, self._area[count] + loss.real * (load - self._last[count])


class Capacity:
    """Firm power, plus groups of terminals whose power is a factor times a base that is fixed.

    The firm terminals that share nothing that can fail with those groups make one table. The rest are
    counted jointly, and each of their outcomes looks up the table at the load that it leaves.
    """

    def __init__(
        self, delivery: Delivery, firm: np.ndarray, groups: Sequence[np.ndarray], rounding: np.ufunc
    ) -> None:
        connectivity = delivery.connectivity
        self._delivery, self._connectivity = delivery, connectivity
        ratings = connectivity.system.binding(connectivity.system.capacities * 1.2) if groups else {}
        shared = np.zeros(len(firm), dtype=bool)
        if groups:
            branches = _branches(connectivity, set(ratings))
            shared = np.isin(branches, branches[sum(groups) > 0])
        grid = lattice(connectivity.slices.by_slice(firm * ~shared), rounding)
        self.rounded_to = grid.rounded_to
        self.table = CapacityOutageTable(*delivery.distribution(firm * ~shared, grid))
        self._bases = np.array([firm * shared, *groups])
        # Where a group's factor is itself the MW of a turbine, derating caps that factor.
        columns = np.full(len(firm), -1)
        for column, group in enumerate(groups, 1):
            columns[group == 1] = column
        self._bands = Bands(connectivity.slices, columns, len(self._bases))
        self.approximate = False
        """Whether a result so far rests on steps of power."""

    def risk(self, load: np.ndarray, factors: np.ndarray) -> Risk | tuple[np.ndarray, np.ndarray]:
        """The risk in consecutive hours, the first following the last. With ratings that bind, no onset."""
        if len(self._bases) == 1:
            loss, short = self.table.risk(load)
            return Risk(loss, short, np.maximum(loss.real - np.roll(loss.real, 1), 0))
        factors = np.column_stack([np.ones(len(load)), factors])
        if self._connectivity.system.binding(factors.max(axis=0) @ self._bases):
            loss, short = np.zeros((2, len(load)))
            for hours, mw, chances in self._rated(factors):
                loss[hours], short[hours] = (
                    each.real @ chances for each in self.table.risk(load[hours, None] - mw)
                )
            return loss, short
        amounts, chances = self._outcomes(len(load))
        factors = self._bands.added_to(factors)
        found = Risk(np.zeros(len(load), chances.dtype), np.zeros(len(load)), np.zeros(len(load)))
        step = max(_CHUNK // len(chances), 1)
        for first in range(0, len(load), step):
            hours = np.arange(first - 1, min(first + step, len(load)))
            loss, short = self.table.risk(load[hours, None] - factors[hours] @ amounts.T)
            found.loss[hours[1:]], found.short[hours[1:]] = loss[1:] @ chances, short[1:] @ chances.real
            found.onset[hours[1:]] = np.maximum(np.diff(loss.real, axis=0), 0) @ chances.real
        return found

    def spread_risk(
        self, load: np.ndarray, factors: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The risk when each row of factors has the same probability in every hour."""
        factors = np.column_stack([np.ones(len(factors)), factors])
        if self._connectivity.system.binding(factors.max(axis=0) @ self._bases):
            outputs = [
                (mw.ravel(), np.outer(weights[rows], p).ravel()) for rows, mw, p in self._rated(factors)
            ]
            values, chances = map(np.concatenate, zip(*outputs, strict=True))
        else:
            amounts, chances = self._outcomes(len(factors) * 50)
            values = (self._bands.added_to(factors) @ amounts.T).ravel()
            chances = np.outer(weights, chances.real).ravel()
        values, chances = merge(values, chances)
        if len(values) > SPREAD_POINTS:
            # Sharing each value between its neighbours on a grid keeps the mean.
            lower, upper = np.divmod(values / values[-1] * SPREAD_POINTS, 1)
            places = np.concatenate([lower, lower + 1]).astype(int)
            chances = totals(places, np.concatenate([chances * (1 - upper), chances * upper]))
            values = np.arange(len(chances)) * values[-1] / SPREAD_POINTS
        self.approximate = True
        return self._against(load, values, chances)

    def _against(
        self, load: np.ndarray, values: np.ndarray, chances: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        levels, position = np.unique(load, return_inverse=True)
        parts = [
            self.table.risk(part[:, None] - values)
            for part in np.array_split(levels, len(levels) * len(values) // _CHUNK + 1)
        ]
        loss, short = (np.concatenate([part[k].real @ chances.real for part in parts]) for k in (0, 1))
        return loss[position], short[position]

    def _outcomes(self, hours: int) -> Distribution:
        """Rows of how much of each base and each band is served, and their probabilities."""
        slices, bands = self._connectivity.slices, self._bands
        in_band = [bands.columns == column for column in bands.limits.values()]
        plain = bands.factors * (bands.columns < len(self._bases))
        grids = [lattice(base[slices.owners] * plain) for base in self._bases]
        grids += [lattice(members * 1.0) for members in in_band]
        sizes = np.array([grid.weights.sum() for grid in grids])
        if np.log(sizes + 1).sum() <= np.log(MOST_VALUES) and not any(grid.rounded_to for grid in grids):
            sums, chances = self._delivery.sums(
                class_strides(sizes) @ np.array([grid.weights for grid in grids])
            )
            if len(sums) * hours <= MOST_LOOKUPS:
                digits = class_counts(sums, sizes).T
                return np.column_stack(
                    [grid.decode(d) for grid, d in zip(grids, digits, strict=True)]
                ), chances
        raise NoExactAnswerError(
            "The turbines have too many different power series for exact adequacy: their joint outcomes "
            f"pass {MOST_VALUES:,}, or {MOST_LOOKUPS:.0e} with the hours. Use simulate."
        )

    def _levels(self, factors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The levels at which to solve; for each row, the level below it and the next one's share."""
        levels, position = np.unique(factors, axis=0, return_inverse=True)
        top = levels[-1]
        scales = factors[:, 1:].sum(axis=1) / (top[1:].sum() or 1)
        if len(levels) > POWER_LEVELS + 1 and np.allclose(factors[:, 1:], np.outer(scales, top[1:])):
            self.approximate = True
            lower, upper = np.divmod(scales * POWER_LEVELS, 1)
            return np.linspace(np.arange(len(top)) == 0, top, POWER_LEVELS + 1), lower.astype(int), upper
        if len(levels) > max(MOST_RATED_WORK / self._connectivity.size, POWER_LEVELS + 1):
            raise NoExactAnswerError(
                f"Ratings can bind, and the turbines' power takes {len(levels):,} different patterns, "
                "each of "
                "which needs its own exact flow. Use simulate."
            )
        return levels, position.ravel(), np.zeros(len(factors))

    def _rated(self, factors: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Some rows at a time, with the MW of each outcome in each, and the outcomes' probabilities."""
        levels, lower, upper = self._levels(factors)
        output = lru_cache(2)(lambda k: self._delivery.distribution(levels[k] @ self._bases))
        for k in np.unique(lower).tolist():
            rows = np.flatnonzero(lower == k)
            # Between two levels the power of each outcome grows evenly, and its probability stays.
            low, high, chances = _paired(output(k), output(k + 1 if upper[rows].any() else k))
            for part in np.array_split(rows, len(rows) * len(chances) // _CHUNK + 1):
                yield part, low + np.outer(upper[part], high - low), chances


def _paired(first: Distribution, second: Distribution) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values of two distributions that have the same rank, and the probability of each such pair.

    >>> [each.tolist() for each in _paired((np.array([1]), np.array([1.0])), (np.arange(2), np.ones(2) / 2))]
    [[1, 1], [0, 1], [0.5, 0.5]]
    """
    below = [np.cumsum(chances.real) for _, chances in (first, second)]
    ranks = np.union1d(*below)
    low, high = (
        values[np.searchsorted(sums, ranks).clip(max=len(values) - 1)]
        for (values, _), sums in zip((first, second), below, strict=True)
    )
    return low, high, np.diff(ranks, prepend=0)


def _branches(connectivity: ConnectivityModel, rated: set[int]) -> np.ndarray:
    """A label for each terminal, shared by those that have anything in common that can fail or bind."""
    branch: dict[int, int] = {}
    for number, module in enumerate(reversed(connectivity.modules)):
        if (
            module.entry in branch
            or module.steps
            or module.gate
            or module.vertex in rated
            or module.vertex >= connectivity.first_slice
        ):
            branch.update(dict.fromkeys(module.inner, branch.get(module.entry, number)))
    return np.array([branch[connectivity.first_slice + k] for k in connectivity.slices.lowest.tolist()])
