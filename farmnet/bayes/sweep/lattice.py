"""Whole numbers that stand for amounts of power, so that sums can be counted in an array."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

MOST_VALUES = 2**22
"""The most values that a sum of power may take before its terms are rounded."""
_MOST_WORK = 3e9
_ROUNDED_VALUES = 2**19
_PER_MW = 10**6
DIGITS = 9
"""Sums of power are equal when they agree to this many decimals of a MW."""


class Lattice(NamedTuple):
    """A whole number for each term, and the way back from their sums to MW."""

    weights: np.ndarray
    decode: Callable[[np.ndarray], np.ndarray]
    rounded_to: float = 0.0
    """The grid in MW if the terms were rounded, else 0."""


def lattice(power: np.ndarray, rounding: Callable[[np.ndarray], np.ndarray] = np.rint) -> Lattice:
    """The smallest exact lattice: a common divisor, or a count for each distinct term. Else a rounded one.

    >>> lattice(np.array([1.5, 2.0, 2.0])).weights.tolist()
    [1, 2, 2]
    """
    most = min(MOST_VALUES, max(2**16, _MOST_WORK / len(power)))
    whole = np.rint(power * _PER_MW)
    on_grid = math.inf
    if np.abs(power * _PER_MW - whole).max() < 1e-5 and whole.sum() < 2**62:
        divisor = int(np.gcd.reduce(whole.astype(np.int64))) or 1
        on_grid = whole.sum() / divisor + 1
    if on_grid > len(power) + 1:
        values, classes = np.unique(power, return_inverse=True)
        sizes = np.where(values > 0, np.bincount(classes), 0)
        if np.log(sizes + 1).sum() < math.log(min(on_grid, most + 1)) - 1e-9:
            strides = class_strides(sizes)
            return Lattice(
                strides[classes], lambda sums: np.round(class_counts(sums, sizes) @ values, DIGITS)
            )
    if on_grid <= most:
        return Lattice(whole.astype(np.int64) // divisor, lambda sums: sums * divisor / _PER_MW)
    finest = power.sum() / min(most, _ROUNDED_VALUES)
    step = next(size for k in (1, 2, 5, 10) if (size := k * 10.0 ** math.floor(math.log10(finest))) >= finest)
    weights = rounding(np.round(power / step, 6)).astype(np.int64)
    # Counting down from full power leaves only the few terms that are out to add their rounding errors.
    full, top = power.sum(), weights.sum()
    return Lattice(weights, lambda sums: np.round(np.maximum(full - (top - sums) * step, 0), DIGITS), step)


def class_strides(sizes: np.ndarray) -> np.ndarray:
    """Weights that write the count of each class, from 0 to its size, as one digit of a sum."""
    return np.cumprod([1, *(sizes[:-1] + 1)]) * (sizes > 0)


def class_counts(sums: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The digits of such sums, as rows.

    >>> class_counts(np.array([5]), np.array([2, 1])).tolist()
    [[2, 1]]
    """
    return sums[:, None] // np.maximum(class_strides(sizes), 1) % (sizes + 1)


def merge(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distinct values in ascending order, each with its total weight."""
    distinct, position = np.unique(np.round(values, DIGITS), return_inverse=True)
    return distinct, totals(position, weights)


def totals(position: np.ndarray, weights: np.ndarray, size: int = 0) -> np.ndarray:
    """``np.bincount`` for weights that may be complex."""
    real = np.bincount(position, weights.real, size)
    return real + 1j * np.bincount(position, weights.imag, size) if np.iscomplexobj(weights) else real
