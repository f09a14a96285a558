"""Measured columns: which one is meant, its unit, and a logger's marks for missing values."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, some
from farmnet.tables.headers import key, split_brackets
from farmnet.tables.notes import RoutineNote
from farmnet.tables.table import Table

FASTEST_WIND_MS = 75
"""No mean over ten minutes is faster, so a record that is holds a marker or another unit."""
MW_PER = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
MS_PER = {"m/s": 1.0, "km/h": 1 / 3.6, "knots": 1852 / 3600, "mph": 0.44704, "ft/s": 0.3048, "cm/s": 0.01}
EMPTY_WORDS = ("nan", "na", "n/a", "#n/a", "null", "none", "-", "–", "—")
"""What programs and people write in a cell that has no value."""
_MISSING = (*EMPTY_WORDS, "n.a.", "#nv", "missing", "--", "---", "?")
_MARKER = re.compile(r"-?(9+(\.9*)?|32767|32768|65535)")
_SPEED = re.compile(r"speed|spd|veloc|geschw|brzin|pr[eę]dko|^(wind|wiatr|vjetar|ws|v|u|ff)(\d+m?)?$")
NOT_SPEED = re.compile(
    r"dir|richt|smjer|kierun|rotor|gener|gust|turbul|std|sigma|temp|wave|power|deg|thrust|chill"
)
STATISTICS = {"min", "max", "sd", "std", "stdev", "minimum", "maximum", "flag", "quality", "status"}
_TURBINE = re.compile(r"(wind)?(turbine|wtg|wt|asset|anlage|wea|turbina)(name|id|no|nr|number)?")


def speed_columns(table: Table, headers: Sequence[str]) -> list[str]:
    """Those of the headers that look like mean wind speeds."""
    return [
        header
        for header in headers
        if not NOT_SPEED.search(stem := key(split_brackets(header)[0]))
        and not STATISTICS & header_words(header)
        and "kN" not in header  # a force, though it is spelled like knots
        and table.unit(header) not in (*MW_PER, "rpm", "deg", "%")
        and (table.unit(header) in MS_PER or _SPEED.search(stem) or {"ws", "wind"} & header_words(header))
    ]


def speed_factor(table: Table, header: str) -> float:
    """From the unit of a column of speeds to m/s."""
    unit = table.unit(header)
    if unit in MS_PER:
        return MS_PER[unit]
    # Metres stand for the height of the sensor, as in `speed_80_m`.
    if unit in (*MW_PER, "%", "rpm", "deg", "bft", "beaufort") or (unit and "/" in unit):
        raise ModelError(
            f"{table.name}: the column {header!r} is in {unit}, not a wind speed in m/s, km/h or knots."
        )
    return 1.0


def power_unit(table: Table, header: str, option: str | None) -> str | None:
    """The unit of a column of power, from its header or from the option ``unit``."""
    stated = table.unit(header) or key(header)
    if option is None:
        return stated if stated in MW_PER else None
    if key(str(option)) not in MW_PER:
        raise ModelError(f"The option unit is 'W', 'kW', 'MW' or 'GW', not {option!r}.")
    if stated in MW_PER and stated != key(option):
        raise ModelError(f"{table.name}: the header {header!r} contradicts unit={option!r}. Correct one.")
    return key(option)


def header_words(header: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"\d+[ -]?min", "", header.casefold())))


def only_column(
    table: Table, likely: list[str], free: list[str], what: str, flag: str | None, option: str = "column"
) -> str:
    if len(likely) == 1:
        return likely[0]
    if not free:
        raise ModelError(f"{table.name} has only the columns {some(table.headers, 12)}, and no {what}.")
    problem = f"the {what} could be any" if likely else f"the {what} is not clearly one"
    choice = f"{option}={(likely or free)[0]!r}"
    advice = f"Choose with {choice} ({flag})" if flag else f"Remove the others, or in Python give {choice}"
    raise ModelError(f"{table.name}: {problem} of the columns {some(likely or free, 12)}. {advice}.")


def column_of_turbines(table: Table) -> str | None:
    return next((header for header in table.headers if _TURBINE.fullmatch(key(header))), None)


def _numbers(table: Table, header: str) -> np.ndarray:
    try:
        return table.numbers(header)
    except ModelError:  # most columns have no words, and looking for them takes as long as the rest
        return table.numbers(header, missing=_MISSING)


def _without_markers(
    table: Table, header: str, values: np.ndarray, suspect: np.ndarray, notes: list[str]
) -> np.ndarray:
    """The values, with NaN for each suspect one that is a logger's mark for a missing value."""
    for value in np.unique(values[suspect]):
        if _MARKER.fullmatch(f"{value:.7g}"):
            notes.append(
                f"{table.name}: read {value:g} in {header} as missing ({np.sum(values == value):,} in all)."
            )
            values = np.where(values == value, np.nan, values)
    return values


def read_speeds(table: Table, header: str, rows: np.ndarray, notes: list[str]) -> np.ndarray:
    factor = speed_factor(table, header)
    values = np.where(rows, _numbers(table, header), np.nan)
    impossible = (values < 0) | (values * factor > FASTEST_WIND_MS)
    values = _without_markers(table, header, values, impossible, notes)
    bad = impossible & ~np.isnan(values)
    if bad.any():
        raise ModelError(
            f"{table.where(int(bad.argmax()), header)}: {values[bad][0]:g} is not a wind speed from 0 to "
            f"{FASTEST_WIND_MS} m/s ({bad.sum():,} such in all). Empty the cell if it is missing, or put "
            "the unit in the header, as in speed [km/h]."
        )
    if factor != 1:
        notes.append(RoutineNote(f"{table.name}: converted {header} from {table.unit(header)} to m/s."))
    return values * factor


def read_amounts(table: Table, header: str, notes: list[str]) -> np.ndarray:
    """Loads or powers. Nines are a marker only if far from the other values, since 999 MW may be real."""
    values = _numbers(table, header)
    ordinary = ~np.isin(np.floor(np.abs(values)), [10**digits - 1 for digits in range(3, 9)] + [32767, 65535])
    highest = np.max(values, where=ordinary & (values > 0), initial=0.0) or np.inf
    return _without_markers(table, header, values, (values <= -99) | (values > 1.5 * highest), notes)


def with_notes(series: pd.Series, table: Table, header: str, notes: list[str]) -> pd.Series:
    if len(table.headers) > 2:
        notes.insert(0, RoutineNote(f"{table.name}: read the column {header}."))
    series.attrs["notes"] = [*table.notes, *notes]
    return series
