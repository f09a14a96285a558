"""Damage functions: what an interruption costs for each kW, by its duration."""

import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, some, warn
from farmnet.system.checks import is_number, plain_number
from farmnet.system.system import Terminal
from farmnet.tables.headers import key

DamageFunction: TypeAlias = Mapping[float, float] | pd.Series | Callable[[float], float]
DamageInput: TypeAlias = DamageFunction | Mapping[Any, DamageFunction] | pd.DataFrame
"""The cost per kW against hours: one function for all loads, or one for each sector."""


@dataclass(frozen=True)
class Damage:
    """Cost per kW against hours: straight lines from the origin through the points, and on past the last.

    >>> Damage((0, 1, 4), (0, 2, 5))(np.array([0.5, 8])).tolist()
    [1.0, 9.0]
    """

    hours: tuple[float, ...]
    costs: tuple[float, ...]
    function: Callable[[float], float] | None = None

    def __call__(self, hours: np.ndarray) -> np.ndarray:
        if self.function:
            return _returned([self.function(each) for each in hours.tolist()])
        slope = (self.costs[-1] - self.costs[-2]) / (self.hours[-1] - self.hours[-2])
        return np.interp(hours, self.hours, self.costs) + slope * np.maximum(hours - self.hours[-1], 0)


def _returned(values: list[Any]) -> np.ndarray:
    """What the user's function gave, as one cost for each duration."""
    try:
        costs = np.array(values, dtype=float).reshape(len(values))
    except (TypeError, ValueError, OverflowError):
        raise ModelError(
            f"A function in damage returns values such as {values[0]!r}. Let it return one cost per kW."
        ) from None
    if not (np.isfinite(costs) & (costs >= 0)).all():
        warn("A function in damage returns a cost that is negative, infinite or missing. Check its range.")
    return costs


def _takes_hours(function: Callable[..., Any]) -> bool:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # some compiled functions do not say
        return True
    try:
        signature.bind(1.0)
    except TypeError:
        return False
    return True


def damage_by_load(damage: Any, loads: Sequence[Terminal]) -> list[Damage]:
    """Each load's function, from ``{sector: function}`` or one function for all.

    A function is ``{hours: cost per kW}`` or a callable of hours. A DataFrame has hours as its index and a
    column for each sector.
    """
    if isinstance(damage, pd.DataFrame):
        damage = {sector: column.dropna() for sector, column in damage.items()}
    if not isinstance(damage, Mapping) or all(map(is_number, damage.values())):
        return [_function(damage, "damage")] * len(loads)
    functions: dict[Hashable, Damage] = {
        key(str(s)): _function(f, f"The damage of {s}") for s, f in damage.items()
    }
    if len(functions) < len(damage):
        raise ModelError(
            f"The sectors of damage differ only in case or spacing: {some(damage, 10)}. Keep one."
        )
    sectors = [str(load.attributes.get("sector")) for load in loads]
    for load, sector in zip(loads, sectors, strict=True):
        if key(sector) not in functions:
            raise ModelError(
                f"load {load.name} has the sector {sector}, but damage covers only {some(damage, 10)}."
            )
    return [functions[key(sector)] for sector in sectors]


def _function(given: Any, what: str) -> Damage:
    if callable(given):
        if not _takes_hours(given):
            raise ModelError(f"{what} is a function that does not take the hours as its one argument.")
        return Damage((), (), given)
    points = dict(given.items()) if isinstance(given, Mapping | pd.Series) else {}
    if not all(is_number(x) and x >= 0 for x in (*points, *points.values())) or not any(points):
        raise ModelError(
            f"{what} must be {{hours: cost per kW}} with numbers that are 0 or more, or a function."
        )
    points = {plain_number(hours): plain_number(cost) for hours, cost in points.items()}
    hours, costs = zip(*sorted(({0: 0} | points).items()), strict=True)
    if costs[-1] < costs[-2]:
        raise ModelError(
            f"{what} falls at its end. Give the cost per kW of the whole interruption, not per kWh."
        )
    return Damage(hours, costs)
