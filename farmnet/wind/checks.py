"""Checks on the numbers that describe wind and turbines."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from farmnet.errors import ModelError
from farmnet.series.labels import values_at

Floats = NDArray[np.float64]


def number(value: Any, name: str, *, positive: bool = False) -> float:
    """A finite number that is 0 or more, or above 0 if ``positive``."""
    try:
        result = math.nan if isinstance(value, bool | np.bool_) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result) or result < 0 or (positive and result == 0):
        raise ModelError(
            f"{name} must be a number {'above 0' if positive else 'of 0 or more'}, not {value!r}."
        )
    return result


def array(values: Any, name: str) -> Floats:
    """A new array of floats, with NaN for what is missing."""
    try:
        if isinstance(values, pd.Series | pd.DataFrame):
            return values.to_numpy(dtype=float, na_value=np.nan, copy=True)
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(float), np.nan)
        return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{name} must hold only numbers: {error}.") from None


def vector(values: Any, name: str, *, signed: bool = False) -> Floats:
    """A flat array of finite numbers, none of them negative unless ``signed``."""
    result = array(values, name)
    if result.ndim != 1:
        raise ModelError(f"{name} must be a flat sequence of numbers, not one of shape {result.shape}.")
    bad = ~np.isfinite(result) | ((result < 0) & (not signed))
    if bad.any():
        first = int(bad.argmax())
        wanted = "a finite number" if signed else "a number of 0 or more"
        raise ModelError(f"{name}: value {first + 1} is {result[first]:g}. Each must be {wanted}.")
    return result


def frozen(values: Floats) -> Floats:
    """The same array, closed to writing."""
    values.flags.writeable = False
    return values


def points(speeds: Any, values: Any, name: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The checked points of a curve. A speed may stand twice, which makes a jump."""
    x = vector(speeds, f"The speeds of {name}")
    y = vector(values_at(speeds, values, f"The speeds and values of {name}"), f"The values of {name}")
    if len(x) != len(y) or len(x) < 2 or x.min() == x.max():
        raise ModelError(
            f"The points of {name} are {len(x)} speeds and {len(y)} values. "
            "Give one value for each of at least two different speeds."
        )
    disordered = np.diff(x) < 0
    disordered[1:] |= x[2:] == x[:-2]
    if disordered.any():
        first = int(disordered.argmax())
        raise ModelError(
            f"The speeds of {name} must rise, but {x[first + 1]:g} follows {x[first]:g}. "
            "Give one curve, sorted by speed."
        )
    return tuple(x.tolist()), tuple(y.tolist())


def knots(speeds: tuple[float, ...], values: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Points for ``np.interp``, with each jump opened so that the higher value holds at its speed."""
    x, y = np.array(speeds), np.array(values)
    for first in np.flatnonzero(np.diff(x) == 0):
        if y[first] < y[first + 1]:
            x[first] -= 1e-12
        else:
            x[first + 1] += 1e-12
    return x, y


def columns(table: Any, name: str) -> tuple[Any, Any]:
    """Speeds and values from a Series, a mapping or a sequence of pairs."""
    if isinstance(table, pd.Series):
        return table.index, table
    pairs = array(list(table.items()) if isinstance(table, Mapping) else table, name)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ModelError(f"{name} is not a table of (speed, value) pairs. Give such pairs, or a file.")
    return pairs[:, 0], pairs[:, 1]
