"""Percentiles of the indices over a horizon, with their standard errors."""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from farmnet.results import HIGHER, INDICES

LEVELS = {"P10": 0.1, "P50": 0.5, "P90": 0.9, "P99": 0.99}
"""P90 is the value that 90% of horizons are at least as good as: low for energy, high for a loss."""
FEWEST_BEYOND = 10
"""A percentile needs so many horizons on either side of it."""
_FEW_BLOCKS = 10
_REACH = 2.0
"""The error is read off the horizons that lie this many standard errors of rank to either side."""


def years_needed(level: str, horizon_years: int = 1) -> int:
    """The shortest run that gives a percentile.

    >>> years_needed("P90"), years_needed("P99", 25)
    (100, 25000)
    """
    return round(FEWEST_BEYOND / min(LEVELS[level], 1 - LEVELS[level])) * horizon_years


def percentiles(horizons: pd.DataFrame, blocks: np.ndarray) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each column's percentiles, and their errors, which are NaN where the horizons are too few.

    ``blocks`` tells which independent history each horizon belongs to.
    """
    found = np.full((2, horizons.shape[1], len(LEVELS)), np.nan)
    for row, (name, column) in enumerate(horizons.items()):
        is_known = column.notna().to_numpy()
        values, order = column.to_numpy()[is_known], np.sort(column.to_numpy()[is_known])
        for place, (level, share) in enumerate(LEVELS.items() if len(values) else ()):
            share = 1 - share if INDICES[str(name)].better == HIGHER else share
            found[0, row, place] = value = _at(order, share)
            if len(values) >= years_needed(level):
                reach = _REACH * _error_of_share(share, values <= value, blocks[is_known])
                # Towards a tail the horizons thin out, so one side is the wider.
                sides = value - _at(order, share - reach), _at(order, share + reach) - value
                found[1, row, place] = math.hypot(*sides) / math.sqrt(2) / _REACH
    values, errors = (pd.DataFrame(each, horizons.columns, list(LEVELS)) for each in found)
    return values, errors


def too_few_note(years: int, horizon_years: int, is_kept: bool) -> str | None:
    """Which percentiles a run is too short for. The table has their numbers all the same if ``is_kept``."""
    short = [level for level in LEVELS if years < years_needed(level, horizon_years)]
    if not short:
        return None
    needs = _listed([f"{years_needed(level, horizon_years):,} for {level}" for level in short])
    over = f" over {horizon_years} years" if horizon_years > 1 else ""
    fate = "is not to be relied on" if is_kept else "is left out"
    return (
        f"A percentile{over} {fate} unless {FEWEST_BEYOND} horizons lie beyond it. The run has {years:,} "
        f"years, and needs {needs}."
    )


def _listed(words: Collection[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def _at(order: np.ndarray, share: float) -> float:
    """The quantile of values that are in order, by straight lines between them."""
    return float(np.interp(share * (len(order) - 1), np.arange(len(order)), order))


def _error_of_share(share: float, is_below: np.ndarray, blocks: np.ndarray) -> float:
    """The standard error of the share of horizons that lie below a percentile (Woodruff, 1952).

    An outage that runs into the next year makes neighbours alike. The spread between blocks shows that.
    """
    count, variance = len(is_below), share * (1 - share) / len(is_below)
    if (groups := len(np.unique(blocks))) >= _FEW_BLOCKS:
        excess = np.bincount(blocks, is_below - is_below.mean())
        variance = max(variance, (excess**2).sum() * groups / (groups - 1) / count**2)
    return math.sqrt(variance)
