"""Energy and its loss in each calendar month of a mean year."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from farmnet.bayes.wind_cases import MonthShares, WindCases
from farmnet.conditions.conditions import Conditions
from farmnet.conditions.months import has_seasons, record_months
from farmnet.errors import warn
from farmnet.results import LeftOut, ratio
from farmnet.studies.energy.curtailment import Curtailed
from farmnet.units import HOURS_PER_YEAR, MONTH_HOURS
from farmnet.wind import ArmaWind, MeasuredWind
from farmnet.wind.arma import shares_by_month

_UNEVEN = 0.1
"""The share by which a month's hours may differ from the calendar's without a warning."""


def energy_by_month(
    conditions: Conditions,
    wind: WindCases,
    unreached: list[np.ndarray],
    curtailed: Curtailed | None,
    indices: Mapping[str, float],
) -> Callable[[], pd.DataFrame] | LeftOut:
    """What builds the table, or why there is none. ``unreached`` is by case of the wind and slice."""
    months = record_months(conditions)
    if months is None and not has_seasons(conditions.wind):
        return LeftOut(
            "The wind has no months. Give a record with dates, or an ArmaWind fitted with seasonal=True."
        )
    if months is not None and (covered := np.count_nonzero(np.bincount(months))) < 12:
        return LeftOut(f"The wind covers only {covered} of the 12 months. Give a record of a year or more.")

    def table() -> pd.DataFrame:
        rows, month, shares = wind.by_month or _by_month(conditions, wind, months)
        offered, lost = _by_row(conditions, wind, unreached, curtailed)
        time = shares.sum(axis=1)
        hours = np.bincount(month, time, 12) * HOURS_PER_YEAR
        gross = _adding_up(np.bincount(month, time * offered[rows], 12), indices["gross_energy_mwh"])
        loee = _adding_up(np.bincount(month, (shares * lost[rows]).sum(axis=1), 12), indices["loee_mwh"])
        columns = {"hours": hours, "gross_energy_mwh": gross, "loee_mwh": loee}
        columns |= {"net_energy_mwh": gross - loee, "energy_availability": 1 - ratio(loee, gross)}
        found = pd.DataFrame(columns, pd.RangeIndex(1, 13, name="month"))
        if caution := _uneven(hours):
            found.attrs["notes"] = (caution,)
            warn(caution)
        return found

    return table


def _by_month(conditions: Conditions, wind: WindCases, months: np.ndarray | None) -> MonthShares:
    """The shares of time, where a row of power has the same chances of failure in every month."""
    record = conditions.wind
    if months is None:
        assert isinstance(record, ArmaWind) and wind.speeds is not None
        fractions = shares_by_month(record, wind.speeds)
    elif isinstance(record, MeasuredWind) and not np.array_equal(wind.speeds, record.speeds):  # type: ignore[arg-type]
        pairs = np.searchsorted(wind.speeds, record.speeds) * 12 + months  # type: ignore[arg-type]
        counts = np.bincount(pairs, minlength=12 * len(wind.power)).reshape(-1, 12)
        fractions = counts / counts.sum(axis=1, keepdims=True)
    else:
        return MonthShares(np.arange(len(months)), months, wind.shares)
    rows, months = np.nonzero(fractions)
    return MonthShares(rows, months, wind.shares[rows] * fractions[rows, months, None])


def _by_row(
    conditions: Conditions, wind: WindCases, unreached: list[np.ndarray], curtailed: Curtailed | None
) -> tuple[np.ndarray, np.ndarray]:
    """The MW that each row of power delivers with nothing failed, and the MW that it loses in each case."""
    power, columns = conditions.bands.added_to(wind.power), conditions.bands.columns
    in_wind = columns >= 0
    by_column = partial(np.bincount, columns[in_wind], minlength=power.shape[1])
    offered = power @ by_column()
    lost = power @ np.transpose([by_column(each[in_wind]) for each in unreached])
    if curtailed is None:
        return offered, lost
    anyway, by_failures = curtailed.by_row()
    return offered - anyway, lost + by_failures


def _adding_up(by_month: np.ndarray, total: float) -> np.ndarray:
    """In MWh. With ratings, a sample may have corrected the total, and the months share that correction."""
    by_month = by_month.clip(0)
    return by_month * (total / by_month.sum()) if by_month.any() else by_month


def _uneven(hours: np.ndarray) -> str | None:
    off = np.abs(hours / MONTH_HOURS - 1)
    if off[worst := off.argmax()] <= _UNEVEN:
        return None
    return (
        f"The wind covers the months unevenly: month {worst + 1} stands for {hours[worst]:,.0f} hours of "
        f"the mean year, not {MONTH_HOURS[worst]}. Compare the months by energy_availability, or give whole "
        "years of wind."
    )
