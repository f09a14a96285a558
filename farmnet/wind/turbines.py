"""From a turbine's attributes to its power curve and its failure rate."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, suggest, warn
from farmnet.vocabulary import value_of
from farmnet.wind.checks import array, columns, number
from farmnet.wind.curves import FORMULAS, PowerCurve
from farmnet.wind.files import read_power_curve, read_rate_curve
from farmnet.wind.hazard import LimitState, RateCurve, RateFunction, on_rotor, traced, with_power
from farmnet.wind.saving import from_dict

_PEAK_TOLERANCE = 0.05
_EARLIEST_CUT_OUT_MS = 18
_tabulated = lru_cache(maxsize=256)(PowerCurve.tabulated)


class _Nameplate(NamedTuple):
    """The figures of a turbine's power curve that its attributes give."""

    capacity_mw: float | None = None
    cut_in_ms: float | None = None
    rated_ms: float | None = None
    cut_out_ms: float | None = None


_SPEEDS = _Nameplate._fields[1:]


def turbine_curve(attributes: Mapping[str, Any]) -> PowerCurve | None:
    """The power curve that a turbine's attributes describe, or None if they describe none.

    >>> turbine_curve({"capacity_mw": 2, "cut_in_ms": 5, "rated_ms": 12, "cut_out_ms": 25})
    PowerCurve.quadratic(2, 5, 12, 25)
    """
    names = [name for name in _Nameplate._fields if attributes.get(name) is not None]
    given = _Nameplate(**{name: number(attributes[name], name) for name in names})
    if all(attributes.get(name) is None for name in ("power_curve", *_SPEEDS)):
        return None
    spec = value_of(attributes, "power_curve")
    if isinstance(spec, str) and (shape := spec.strip().lower()) in FORMULAS:
        return _formula(shape, given)
    curve = _as_curve(spec)
    _check_agreement(curve, given)
    _warn_of_early_end(curve, given.cut_out_ms or _EARLIEST_CUT_OUT_MS)
    return curve


@lru_cache(maxsize=1024)
def _formula(shape: str, given: _Nameplate) -> PowerCurve:
    if missing := [name for name, value in given._asdict().items() if value is None]:
        raise ModelError(
            f"A {shape} power curve also needs {' and '.join(missing)}. Give that, or a table in power_curve."
        )
    return getattr(PowerCurve, shape)(*given)


def _as_curve(spec: Any) -> PowerCurve:
    if isinstance(spec, Mapping) and "type" in spec:
        spec = from_dict(spec)
    if isinstance(spec, PowerCurve):
        return spec
    if isinstance(spec, str | PathLike):
        return _from_file(read_power_curve, spec, f"power_curve is {' or '.join(FORMULAS)}", FORMULAS)
    if isinstance(spec, pd.DataFrame) or _has_headers(spec):
        return _from_columns(read_power_curve, _contents(spec))
    return _tabulated(*(_key(array(each, "power_curve")) for each in columns(spec, "power_curve")))


def _warn_of_early_end(curve: PowerCurve, cut_out_ms: float) -> None:
    if curve.shape == "tabulated" and curve.power_mw[-1] and curve.speeds[-1] < cut_out_ms - 1:
        warn(
            f"The power curve ends at {curve.speeds[-1]:g} m/s, and gives no power above that. "
            "Continue it to the cut-out speed, or end it with a row of 0."
        )


@lru_cache(maxsize=1024)
def _check_agreement(curve: PowerCurve, given: _Nameplate) -> None:
    capacity, *speeds = given
    if capacity is not None and abs(curve.rated_mw - capacity) > _PEAK_TOLERANCE * capacity:
        raise ModelError(
            f"power_curve peaks at {curve.rated_mw:g} MW, but capacity_mw is {capacity:g}. "
            "Check the units of both, or fit the curve to the turbine with PowerCurve.scaled."
        )
    for name, speed in zip(_SPEEDS, speeds, strict=True):
        if speed is not None and not _agrees(curve, name, speed):
            raise ModelError(
                f"{name} is {speed:g}, but power_curve has {getattr(curve, name):g} m/s. "
                f"The curve alone sets the power: correct it, or leave out {name}."
            )


def _agrees(curve: PowerCurve, name: str, speed: float) -> bool:
    curve_speed = getattr(curve, name)
    if curve.shape != "tabulated":
        return bool(np.isclose(curve_speed, speed))
    # A table is known only to its step, and makers name a rated speed anywhere on the curve's shoulder.
    gap = abs(curve_speed - speed)
    return gap <= 1.001 or (name == "rated_ms" and gap <= 4 and float(curve(speed)) >= 0.9 * curve.rated_mw)


class MultipliedRate(NamedTuple):
    """A ``wind_failure_rate`` in any form, times a factor."""

    rate: Any
    factor: float


def rate_function(
    spec: Any, base_rate: float, curve: PowerCurve | None = None, repair_hours: float | None = None
) -> RateFunction:
    """A turbine's total failures per year against wind speed: ``base_rate`` plus ``wind_failure_rate``.

    ``spec`` is a number (the addition at rated power, scaled with power), a ``RateCurve`` or a table
    or file of one, a ``LimitState``, or a function of speed.

    >>> v90 = rate_function(0.25, 0.12, PowerCurve.quadratic(3, 3.5, 15, 25))
    >>> v90([2, 20, 30]).tolist(), v90.maximum
    ([0.12, 0.37, 0.12], 0.37)
    """
    base_rate = number(base_rate, "failure_rate")
    if isinstance(spec, MultipliedRate):
        return rate_function(spec.rate, base_rate, curve, repair_hours).scaled(1, spec.factor)
    if isinstance(spec, Mapping) and "type" in spec:
        spec = from_dict(spec)
    if isinstance(spec, Real | LimitState):
        if curve is None:
            raise ModelError(
                "This wind_failure_rate follows the turbine's power curve, and it has none. "
                "Give cut_in_ms, rated_ms and cut_out_ms, or power_curve. On anything but a turbine, "
                "give the added rate against the speed, as a RateCurve or a function."
            )
        if isinstance(spec, Real):
            return RateFunction(base_rate, with_power(number(spec, "wind_failure_rate"), curve))
        repair_hours = number(repair_hours, "With a limit state, repair_hours", positive=True)
        return RateFunction(base_rate, on_rotor(spec, curve, repair_hours))
    if isinstance(spec, RateCurve):
        return RateFunction(base_rate, spec)
    if isinstance(spec, str | PathLike):
        return RateFunction(base_rate, _from_file(read_rate_curve, spec, "wind_failure_rate is a number", ()))
    if isinstance(spec, PowerCurve):
        raise ModelError(
            "wind_failure_rate is a PowerCurve. For a rate that follows the power, give a number."
        )
    if callable(spec):
        return RateFunction(base_rate, traced(spec))
    if isinstance(spec, pd.DataFrame) or _has_headers(spec):
        return RateFunction(base_rate, _from_columns(read_rate_curve, _contents(spec)))
    return RateFunction(base_rate, RateCurve(*columns(spec, "wind_failure_rate")))


def _from_file(reader: Callable[..., Any], path: Any, otherwise: str, words: tuple[str, ...]) -> Any:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        raise ModelError(
            f"{otherwise}, or a table or its file, but there is no file {str(path)!r}.{suggest(path, words)}"
        ) from None
    return _read_once(reader, Path(path).absolute(), (status.st_mtime_ns, status.st_size, status.st_ino))


@lru_cache(maxsize=256)
def _read_once(reader: Callable[..., Any], path: Path, _version: tuple[int, ...]) -> Any:
    return reader(path)


def _has_headers(spec: Any) -> bool:
    return (
        isinstance(spec, Mapping)
        and bool(spec)
        and all(np.iterable(each) and not isinstance(each, str | Mapping) for each in spec.values())
    )


def _key(values: Any) -> tuple[Any, ...]:
    return tuple(np.ravel(values).tolist())


def _contents(table: Any) -> tuple[tuple[str, tuple[Any, ...]], ...]:
    """A table by value, so that turbines which share one have it read once."""
    found = [(str(header), _key(values)) for header, values in table.items()]
    if len(found) == 1 and isinstance(table, pd.DataFrame) and not isinstance(table.index, pd.RangeIndex):
        found.insert(0, (str(table.index.name or "wind_speed"), _key(table.index)))
    if len({len(values) for _, values in found}) != 1:
        raise ModelError("The table of a curve needs columns of one length: the speeds and their values.")
    return tuple(found)


@lru_cache(maxsize=256)
def _from_columns(reader: Callable[..., Any], contents: tuple[tuple[str, tuple[Any, ...]], ...]) -> Any:
    return reader(pd.DataFrame(dict(contents)))
