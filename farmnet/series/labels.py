"""Reading pandas and xarray objects by their labels, where plain arrays are read by position."""

from collections.abc import Hashable, Sequence
from itertools import permutations
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, some, warn

_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_DEGREES = {point: 22.5 * number for number, point in enumerate(_COMPASS.split())}
_OR_ARRAYS = "Give both the same index, or give plain arrays."


class Axis(NamedTuple):
    """What one axis of an array must hold. ``dimension`` is PyWake's name for it: wt, wd or ws."""

    dimension: str
    wanted: Sequence[Hashable] | np.ndarray

    def keys(self, labels: Any) -> list[Hashable]:
        """Labels in a form that compares: names as they are, and speeds and directions as numbers."""
        if self.dimension == "wt":
            return list(labels)
        return [_number(label, is_direction=self.dimension == "wd") for label in labels]

    def positions(self, labels: pd.Index | None) -> list[int] | None:
        """Where each wanted label stands, if the labels are the wanted ones in some order."""
        if labels is None or len(labels) != len(self.wanted):
            return None
        given, wanted = self.keys(labels), self.keys(self.wanted)
        if given == wanted:
            return list(range(len(given)))
        places = {key: place for place, key in enumerate(given)}
        if len(places) < len(given) or places.keys() != set(wanted):
            return None
        return [places[key] for key in wanted]


def as_pandas(values: Any) -> Any:
    """An xarray of one dimension as a Series, and of two as a DataFrame. Anything else stays as it is."""
    return values.to_pandas() if _is_xarray(values) and len(values.dims) in (1, 2) else values


def on_axes(values: Any, axes: Sequence[Axis], name: str) -> Any:
    """Labelled values as an array along these axes, transposed and reordered as their labels say.

    Values that have no labels, or a shape that cannot fit, stay as they are.

    >>> on_axes(pd.Series({"W": 0.7, "E": 0.3}), [Axis("wd", [90, 270])], "The rose").tolist()
    [0.3, 0.7]
    """
    if isinstance(values, list | tuple) and len(axes) > 1:
        return [on_axes(part, axes[1:], name) for part in values]
    labels = _labels(values)
    if len(labels) != len(axes):
        return values
    dimensions = values.dims if _is_xarray(values) else [axis.name for axis in values.axes]

    def matches(order: tuple[int, ...]) -> int:
        pairs = zip(axes, order, strict=True)
        return sum(dimensions[k] == axis.dimension or bool(axis.positions(labels[k])) for axis, k in pairs)

    order = max(permutations(range(len(axes))), key=matches)
    result = np.asarray(values).transpose(order)
    if result.shape != tuple(len(axis.wanted) for axis in axes):
        return values
    for place, (axis, k) in enumerate(zip(axes, order, strict=True)):
        if (positions := axis.positions(labels[k])) is not None:
            result = result.take(positions, axis=place)
        elif (unmatched := labels[k]) is not None:
            _check_unmatched(unmatched, axis, name)
    return result


def paired(first: Any, second: Any, name: str) -> Any:
    """``second`` in the order of the rows of ``first``, if both are labelled. ``name`` names the two.

    >>> paired(pd.Series({"a": 1, "b": 2}), pd.Series({"b": 20, "a": 10}), "x and y").tolist()
    [10, 20]
    """
    first, second = as_pandas(first), as_pandas(second)
    if not isinstance(first, pd.Series | pd.DataFrame) or not isinstance(second, pd.Series):
        return second
    ours, theirs = first.index, second.index
    if len(ours) != len(theirs) or ours.equals(theirs):
        return second
    one_is_plain = _is_plain(ours) or _is_plain(theirs)
    shared = set(ours) & set(theirs)
    if len(shared) == len(ours):
        if one_is_plain:
            warn(f"{name} have their rows in different orders, and were paired by label. {_OR_ARRAYS}")
        return second.iloc[theirs.get_indexer(ours)]
    if shared and not one_is_plain:
        raise ModelError(f"{name} have different labels, so their rows cannot be paired. {_OR_ARRAYS}")
    if not one_is_plain:
        warn(f"{name} have no label in common, and were paired by position. {_OR_ARRAYS}")
    return second


def values_at(points: Any, values: Any, name: str) -> Any:
    """One value for each point, from a Series that is labelled by the points or by the same rows.

    >>> values_at([4, 12], pd.Series({12: 2.0, 4: 0.5}), "Speeds and powers").tolist()
    [0.5, 2.0]
    """
    points, values = as_pandas(points), as_pandas(values)
    if not isinstance(values, pd.Series) or np.ndim(points) != 1:
        return values
    same_rows = isinstance(points, pd.Series) and set(points.index) == set(values.index)
    row_numbers = values.index.name is None and set(values.index) == set(range(len(values)))
    if not same_rows and not row_numbers and (positions := Axis("ws", points).positions(values.index)):
        return values.iloc[positions]
    return paired(points, values, name)


def in_sequence(values: Any, name: str) -> Any:
    """A Series that is labelled by hours, lags or powers, in their order.

    >>> in_sequence(pd.Series({2: 0.1, 1: 0.8}).rename_axis("lag"), "ar").tolist()
    [0.8, 0.1]
    """
    values = as_pandas(values)
    if not isinstance(values, pd.Series) or values.empty:
        return values
    labels = values.index
    if isinstance(labels, pd.DatetimeIndex):
        if len(values) == 24:
            return values.iloc[np.argsort(labels.hour)]
        return values.iloc[np.lexsort((labels.hour, labels.day, labels.month))]
    if not pd.api.types.is_integer_dtype(labels) or (np.diff(labels) == 1).all():
        return values
    if labels.name is not None and (np.diff(labels.sort_values()) == 1).all():
        return values.sort_index()
    # Labels without a name may be the row numbers of a table that was sorted or filtered.
    warn(f"{name} has the labels {some(labels)}, but was read in the order of its rows. Give it as a list.")
    return values


def warn_if_shuffled(labels: pd.Index, name: str) -> None:
    """Warn of numbers that may give an order, where the rows are read in another."""
    if pd.api.types.is_integer_dtype(labels) and labels.is_unique and not labels.is_monotonic_increasing:
        warn(
            f"{name} is numbered {some(labels)}, but was read in the order of its rows. "
            "Sort it by those numbers, or give a plain array."
        )


def _is_xarray(values: Any) -> bool:
    return hasattr(type(values), "dims") and hasattr(type(values), "to_pandas")


def _is_plain(labels: pd.Index) -> bool:
    """Whether these are the labels that pandas gives when there are none."""
    return labels.equals(pd.RangeIndex(len(labels)))


def _labels(values: Any) -> list[pd.Index | None]:
    """The labels along each axis, with None where an axis has none."""
    if _is_xarray(values):
        found = [values.indexes.get(dimension) for dimension in values.dims]
    else:
        found = list(values.axes) if isinstance(values, pd.Series | pd.DataFrame) else []
    return [
        None if labels is None or (labels.name is None and _is_plain(labels)) else labels for labels in found
    ]


def _number(label: Any, is_direction: bool) -> Hashable:
    """The number in a label such as 4, "4" or "SW". Any other label stays as it is."""
    if is_direction and isinstance(label, str):
        label = _DEGREES.get(label.strip().upper(), label)
    try:
        number = float(label.mid if isinstance(label, pd.Interval) else label)
    except (TypeError, ValueError):
        return label
    return round(number % 360, 2) % 360 if is_direction else round(number, 4)


def _check_unmatched(labels: pd.Index, axis: Axis, name: str) -> None:
    """Labels that are not the wanted ones: refuse those that contradict them, and warn of those that may."""
    given, wanted = axis.keys(labels), axis.keys(axis.wanted)
    are_counts = pd.api.types.is_integer_dtype(labels) and np.ptp(labels.to_numpy()) == len(labels) - 1
    if _is_plain(labels) or (are_counts and axis.dimension == "wd"):
        return warn_if_shuffled(labels, name)  # the numbers of rows or sectors
    known = set(wanted)
    misplaced = any(ours != theirs and ours in known for ours, theirs in zip(given, wanted, strict=True))
    if axis.dimension == "wt" and not misplaced:
        return warn_if_shuffled(labels, name)  # the names replace the labels
    expected = some(f"{key:g}" if isinstance(key, float) else key for key in wanted)
    mismatch = f"{name} has the labels {some(labels)} where {expected} are needed"
    if misplaced or all(isinstance(label, Real) for label in labels):
        raise ModelError(f"{mismatch}. Give it those labels, or give a plain array in that order.")
    warn(f"{mismatch}, and was read in that order. Give it those labels, or give a plain array.")
