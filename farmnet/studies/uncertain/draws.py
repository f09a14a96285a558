"""Quasi-random draws of the inputs, and the ranges and the tornado that follow from them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, TooLargeError
from farmnet.results import named
from farmnet.system.checks import checked_number
from farmnet.system.uncertain.inputs import HIGH, LOW, Input

MOST_SAMPLES = 1_000_000
_FEWEST_SAMPLES = 20
"""With fewer, no draw lies beyond the 5th percentile."""
_DRAWS_FOR_A_TERM = 10


class Draws:
    """Values of the inputs: a row for each draw, for each input's low and its high, and for none of them."""

    def __init__(self, inputs: Sequence[Input], samples: Any, seed: int, most: np.ndarray) -> None:
        self.samples, self.seed = int(checked_number("samples", samples, "count")), seed
        if self.samples < _FEWEST_SAMPLES:
            raise ModelError(f"samples is {samples}. A 5th percentile needs at least {_FEWEST_SAMPLES}.")
        self.labels = named([each.key.label for each in inputs], "input")
        shares = even_shares(self.samples, len(inputs), seed)
        drawn = np.column_stack([each.at(column) for each, column in zip(inputs, shares.T, strict=True)])
        self._ends = np.array([each.at([LOW, HIGH]) for each in inputs]).T
        alone = [np.where(np.eye(len(inputs)), end, np.nan) for end in self._ends]
        self.values = np.vstack([np.minimum(drawn, most), *alone, np.full(len(inputs), np.nan)])

    def table(self, found: pd.DataFrame) -> pd.DataFrame:
        """The inputs and what was found, for each draw."""
        table = pd.concat([pd.DataFrame(self.values, columns=list(self.labels)), found], axis=1)
        return table.iloc[: self.samples].set_axis(pd.RangeIndex(1, self.samples + 1, name="draw"))

    def ranges(self, found: pd.DataFrame) -> pd.DataFrame:
        """The mean and the percentiles of each column over the draws that have a value."""
        rows = []
        for column in found.to_numpy()[: self.samples].T:
            known = column[~np.isnan(column)]
            known = known if len(known) else np.array([np.nan])
            rows.append([known.mean(), *np.quantile(known, [LOW, 0.5, HIGH], method="hazen")])
        return pd.DataFrame(rows, found.columns, ["mean", "low", "median", "high"])

    def tornado(self, found: pd.Series) -> pd.DataFrame:
        """The swing of a figure by each input, and that input's share of its variance."""
        figures, count = found.to_numpy(), self.samples
        low, high = figures[count:-1].reshape(2, -1)
        columns = {"input_low": self._ends[0], "input_high": self._ends[1], "low": low, "high": high}
        columns.update(
            swing=np.abs(high - low), variance_share=variance_shares(self.values[:count], figures[:count])
        )
        table = pd.DataFrame(columns, self.labels).sort_values("swing", ascending=False, kind="stable")
        table.attrs.update(index=found.name, base=float(figures[-1]))
        return table


def even_shares(samples: int, inputs: int, seed: int) -> np.ndarray:
    """Points that fill the unit cube evenly. Each column has the middle of each of ``samples`` equal steps.

    The points are a scrambled Sobol' sequence. With its ranks for values, each input's own percentiles come
    out right for any number of draws.

    >>> sorted(even_shares(5, 2, seed=1)[:, 0].tolist())
    [0.1, 0.3, 0.5, 0.7, 0.9]
    """
    from scipy.stats import qmc

    if samples > MOST_SAMPLES or inputs > qmc.Sobol.MAXDIM:
        raise TooLargeError(f"The limits are {MOST_SAMPLES:,} samples and {qmc.Sobol.MAXDIM:,} inputs.")
    points = qmc.Sobol(inputs, seed=seed).random_base2((samples - 1).bit_length())[:samples]
    return (points.argsort(axis=0).argsort(axis=0) + 0.5) / samples


def variance_shares(values: np.ndarray, index: np.ndarray) -> np.ndarray:
    """For each input, the share of an index's variance that would go if that input were known.

    That is its first-order Sobol' index, from a fit with one curve for each input. Products of two inputs
    are in the fit too where the draws allow, so that they blur no curve. NaN if the draws are too few.
    """
    is_known = np.isfinite(index)
    values, index = values[is_known], index[is_known]
    draws, inputs = values.shape
    room = draws // _DRAWS_FOR_A_TERM
    if room < inputs or np.ptp(index) <= 1e-12 * np.abs(index).max():
        return np.full(inputs, np.nan)
    straight = _standard(values)
    ranks = _standard(np.array([np.unique(column, return_inverse=True)[1] for column in values.T], float).T)
    curves = [straight, *map(_standard, (straight**2, ranks, ranks**2, ranks**3))][: room // inputs]
    terms = np.hstack(curves)
    if terms.shape[1] + inputs * (inputs - 1) // 2 <= room:
        first, second = np.triu_indices(inputs, 1)
        terms = np.hstack([terms, _standard(straight[:, first] * straight[:, second])])
    fitted = terms * np.linalg.lstsq(terms, index - index.mean(), rcond=1e-9)[0]
    alone = fitted[:, : len(curves) * inputs].reshape(draws, -1, inputs).sum(axis=1)
    # Chance leaves the curves a little correlated, which must not make the shares add up to more than 1.
    rest = (index - alone.sum(axis=1)).var()
    return alone.var(axis=0) / (alone.var(axis=0).sum() + rest)


def _standard(columns: np.ndarray) -> np.ndarray:
    """Each column with a mean of 0 and a variance of 1; all 0 if it does not vary."""
    varies = np.ptp(columns, axis=0) > 1e-12 * np.abs(columns).max(axis=0)
    return (columns - columns.mean(axis=0)) * varies / np.where(varies, columns.std(axis=0), 1)
