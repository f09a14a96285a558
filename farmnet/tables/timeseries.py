"""Records of wind, load and turbines' power, as loggers and spreadsheets save them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, some, suggest, warn
from farmnet.tables.headers import UNITS, key, split_brackets
from farmnet.tables.reader import Source, read_table
from farmnet.tables.table import Table
from farmnet.tables.timestamps import chronology, coverage, row_times, time_columns

FASTEST_WIND_MS = 75
"""No mean over ten minutes is faster, so a record that is holds a marker or another unit."""
MW_PER = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
_MS_PER = {"m/s": 1.0, "km/h": 1 / 3.6, "knots": 1852 / 3600, "mph": 0.44704, "ft/s": 0.3048, "cm/s": 0.01}
_MISSING = (
    "nan",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "#nv",
    "null",
    "none",
    "missing",
    "-",
    "--",
    "---",
    "–",
    "—",
    "?",
)
_MARKER = re.compile(r"-?(9+(\.9*)?|32767|32768|65535)")
_LONGEST_INTERPOLATION_HOURS = 3

_SPEED = re.compile(r"speed|spd|veloc|geschw|brzin|pr[eę]dko|^(wind|wiatr|vjetar|ws|v|u|ff)(\d+m?)?$")
_SPEED_WORDS = {"ws", "wind", "speed", "windspeed", "wspd"}
_NOT_SPEED = re.compile(
    r"dir|richt|smjer|kierun|rotor|gener|gust|turbul|std|sigma|temp|wave|power|deg|thrust|chill"
)
_STATISTICS = {"min", "max", "sd", "std", "stdev", "minimum", "maximum", "flag", "quality", "status"}
_LOAD = re.compile(r"load|demand|consum|last|verbrauch|optere|potro|obci|zapotrz")
_POWER_WORDS = {"p", "power", "activepower", "leistung", "wirkleistung", "snaga", "moc"}
_FILLER_WORDS = {"avg", "mean", "average", "active"}
_TURBINE = re.compile(r"(wind)?(turbine|wtg|wt|asset|anlage|wea|turbina)(name|id|no|nr|number)?")


@dataclass(frozen=True, eq=False, repr=False)
class ScadaRecord:
    """Power in MW and wind in m/s, each by time and turbine, with NaN where missing. Usable as ``wind``."""

    power_mw: pd.DataFrame
    wind_ms: pd.DataFrame
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<ScadaRecord: {len(self.power_mw):,} times of {some(self.power_mw.columns)}>"


def read_wind(
    source: Source,
    column: str | None = None,
    *,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    turbine: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.Series:
    """Wind speeds in m/s at the record's own step, by time if the file has times, and else by hour.

    Missing values and markers such as -999 are left out; ``attrs["notes"]`` says what was done.
    ``turbine`` picks one from a record that has a row for each turbine and time.
    """
    table = read_table(source, sheet=sheet, encoding=encoding, decimal=decimal)
    clock, names = time_columns(table, column), _turbine_column(table)
    free = [header for header in table.headers if header not in (*clock.values(), names)]
    if column is None:
        lone = free if len(free) == 1 and not _NOT_SPEED.search(key(free[0])) else []
        column = _only(table, speed_columns(table, free) or lone, free, "wind speed", "--wind-column")
    header = named_column(table, column)
    labels = None if names is None else np.array(table.text(names), dtype=object)
    rows = _rows_of_turbine(table, labels, turbine)
    times, notes = row_times(table, clock, dayfirst, timezone, labels)
    series = pd.Series(_speeds(table, header, rows, notes), index=times)[rows]
    series, step_hours, ordering = chronology(series, table.name)
    known = series.dropna().rename("wind_ms")
    if known.empty:
        raise ModelError(f"{table.name}: the column {header!r} holds no wind speeds.")
    notes += ordering
    if len(known) < len(series):
        notes.append(
            f"{table.name}: left out {len(series) - len(known):,} of {len(series):,} speeds as missing."
        )
    notes += coverage(series.index, step_hours, table.name)
    runs = np.diff(np.flatnonzero(np.diff(known.to_numpy(), prepend=-1, append=-1)))
    if len(runs) > 100 and runs.max() * step_hours >= 24:
        notes.append(
            f"{table.name}: the speed stays at {known.iloc[runs[: runs.argmax()].sum()]:g} m/s for "
            f"{runs.max() * step_hours:.0f} hours, as from a stuck sensor. Those values were kept."
        )
    if not clock:
        notes.append(f"{table.name}: there are no times, so each row is taken as one hour.")
    return _finished(known, table, header, notes)


def read_load(
    source: Source,
    column: str | Sequence[str] | None = None,
    *,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.Series:
    """Load in MW for each consecutive hour. Several columns, as a list or as ``"A+B"``, are added.

    Shorter steps are averaged. Gaps of up to 3 hours are interpolated, and longer ones take the same hours
    of a neighbouring week or day; ``attrs["notes"]`` says what was done.
    """
    table = read_table(source, sheet=sheet, encoding=encoding, decimal=decimal)
    clock = time_columns(table, column)
    headers = _load_columns(
        table, column, [header for header in table.headers if header not in clock.values()]
    )
    times, notes = row_times(table, clock, dayfirst, timezone)
    values = np.column_stack([_loads(table, header, notes) for header in headers])
    step_hours = 1.0
    if isinstance(times, pd.DatetimeIndex):
        frame, step_hours, ordering = chronology(pd.DataFrame(values, index=times), table.name)
        values, times = frame.to_numpy(), frame.index
        notes += ordering
    factors = [_load_factor(table, header, step_hours, notes) for header in headers]
    series = pd.Series((values * factors).sum(axis=1), index=times, name="load_mw")
    if np.isnan(series.to_numpy()).all():
        raise ModelError(f"{table.name}: the column {headers[0]!r} holds no loads.")
    if isinstance(times, pd.DatetimeIndex):
        series = _hourly(series, step_hours, table.name, notes)
    return _finished(_filled(series, table.name, notes), table, " + ".join(headers), notes)


def read_scada(
    source: Source,
    *,
    power_column: str | None = None,
    wind_column: str | None = None,
    turbine_column: str | None = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> ScadaRecord:
    """Each turbine's power and wind, from a table with a row for each turbine and time, or for each time.

    In the second form the headers name the turbines: ``T1_power_kw`` and ``T1_wind_ms``, or just ``T1``.
    ``unit`` is that of the power where the header has none; without either, the highest power decides.
    """
    table = read_table(source, sheet=sheet, encoding=encoding, decimal=decimal)
    clock = time_columns(table, power_column)
    names = _turbine_column(table) if turbine_column is None else named_column(table, turbine_column)
    free = [header for header in table.headers if header not in (*clock.values(), names)]
    winds = speed_columns(table, free)
    powers = [header for header in free if header not in winds and _is_power(table, header)]
    labels = None if names is None else np.array(table.text(names), dtype=object)
    times, notes = row_times(table, clock, dayfirst, timezone, labels)
    timed = ~times.isna()  # a row of totals has no time
    if labels is None:
        if power_column is not None or wind_column is not None:
            raise ModelError(f"{table.name} has no column of turbines' names. Name it with turbine_column.")
        powers = powers or [header for header in free if header not in winds]
        by_name = [_by_turbine(table, headers) for headers in (powers, winds)]
        power = dict(zip(by_name[0], _powers(table, powers, timed, unit, notes), strict=True))
        wind = {name: _speeds(table, header, timed, notes) for name, header in by_name[1].items()}
        columns: dict[Any, Any] = {("power", name): values for name, values in power.items()}
        columns |= {("wind", name): values for name, values in wind.items()}
        frame, _, ordering = chronology(pd.DataFrame(columns, index=times), table.name)
    else:
        header = power_column or _only(table, powers, free, "power", None, "power_column")
        columns = {"power": _powers(table, [named_column(table, header)], timed, unit, notes)[0]}
        if wind_column or winds:
            header = wind_column or _only(table, winds, free, "wind speed", None, "wind_column")
            columns["wind"] = _speeds(table, named_column(table, header), timed, notes)
        if (nameless := (labels == "") & timed).any():
            raise ModelError(f"{table.where(int(nameless.argmax()), names)}: the turbine has no name.")
        parts = {}
        ordering = (
            [] if timed.all() else [f"{table.name}: left out {np.sum(~timed):,} rows that have no time."]
        )
        for name, rows in pd.DataFrame(columns, index=times)[timed].groupby(labels[timed]):
            rows = rows if isinstance(times, pd.DatetimeIndex) else rows.reset_index(drop=True)
            parts[name], _, lines = chronology(rows, f"{table.name}, {name}")
            ordering += lines
        frame = pd.concat(parts, axis=1, sort=True).swaplevel(axis=1)
    if missing := int(frame["power"].isna().to_numpy().sum()):
        ordering.append(f"{table.name}: {missing:,} of {frame['power'].size:,} powers are missing.")
    ordering.append(f"{table.name}: measured power already lacks what the recorded stoppages lost.")
    wind_ms = frame["wind"] if "wind" in frame else pd.DataFrame(index=frame.index)
    return ScadaRecord(frame["power"], wind_ms, (*table.notes, *notes, *ordering))


def named_column(table: Table, column: object) -> str:
    """The header that an option names, in any case and spacing."""
    header = str(column) if str(column) in table.headers else table.find(str(column))
    if header is None:
        raise ModelError(
            f"{table.name} has no column {column!r}; it has {some(table.headers, 12)}."
            + suggest(column, table.headers)
        )
    return header


def speed_columns(table: Table, headers: Sequence[str]) -> list[str]:
    """Those of the headers that look like mean wind speeds."""
    return [
        header
        for header in headers
        if not _NOT_SPEED.search(stem := key(split_brackets(header)[0]))
        and not _STATISTICS & _words(header)
        and "kN" not in header  # a force, though it is spelled like knots
        and table.unit(header) not in (*MW_PER, "rpm", "deg", "%")
        and (table.unit(header) in _MS_PER or _SPEED.search(stem) or {"ws", "wind"} & _words(header))
    ]


def speed_factor(table: Table, header: str) -> float:
    """From the unit of a column of speeds to m/s."""
    unit = table.unit(header)
    if unit in _MS_PER:
        return _MS_PER[unit]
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


def _words(header: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"\d+[ -]?min", "", header.casefold())))


def _only(
    table: Table, likely: list[str], free: list[str], what: str, flag: str | None, option: str = "column"
) -> str:
    if len(likely) == 1:
        return likely[0]
    if not free:
        raise ModelError(f"{table.name} has only the columns {some(table.headers, 12)}, and no {what}.")
    problem = f"the {what} could be any" if likely else f"the {what} is not clearly one"
    raise ModelError(
        f"{table.name}: {problem} of the columns {some(likely or free, 12)}. "
        f"Choose with {option}={(likely or free)[0]!r}{f' ({flag})' if flag else ''}."
    )


def _turbine_column(table: Table) -> str | None:
    return next((header for header in table.headers if _TURBINE.fullmatch(key(header))), None)


def _rows_of_turbine(table: Table, labels: Any, turbine: str | None) -> Any:
    if labels is None:
        if turbine is not None:
            raise ModelError(
                f"{table.name} has no column of turbines' names, so turbine (--wind-turbine) does not apply. "
                "Choose a column with column (--wind-column)."
            )
        return np.ones(len(table), dtype=bool)
    known = sorted(set(labels))
    if (turbine is None and len(known) > 1) or (turbine is not None and str(turbine) not in known):
        raise ModelError(
            f"{table.name} holds the turbines {some(known, 12)}. Choose one of them with "
            f"turbine={(known or [''])[0]!r} (--wind-turbine), or read them all with read_scada."
        )
    return np.ones(len(table), dtype=bool) if turbine is None else labels == str(turbine)


def _numbers(table: Table, header: str) -> Any:
    try:
        return table.numbers(header)
    except ModelError:  # most columns have no words, and looking for them takes as long as the rest
        return table.numbers(header, missing=_MISSING)


def _without_markers(table: Table, header: str, values: Any, suspect: Any, notes: list[str]) -> Any:
    """The values, with NaN for each suspect one that is a logger's mark for a missing value."""
    for value in np.unique(values[suspect]):
        if _MARKER.fullmatch(f"{value:.7g}"):
            notes.append(
                f"{table.name}: read {value:g} in {header} as missing ({np.sum(values == value):,} in all)."
            )
            values = np.where(values == value, np.nan, values)
    return values


def _speeds(table: Table, header: str, rows: Any, notes: list[str]) -> Any:
    factor = speed_factor(table, header)
    values = np.where(rows, _numbers(table, header), np.nan)
    values = _without_markers(
        table, header, values, (values < 0) | (values * factor > FASTEST_WIND_MS), notes
    )
    bad = (values < 0) | (values * factor > FASTEST_WIND_MS)
    if bad.any():
        raise ModelError(
            f"{table.where(int(bad.argmax()), header)}: {values[bad][0]:g} is not a wind speed from 0 to "
            f"{FASTEST_WIND_MS} m/s ({bad.sum():,} such in all). Empty the cell if it is missing, or put "
            "the unit in the header, as in speed [km/h]."
        )
    if factor != 1:
        notes.append(f"{table.name}: converted {header} from {table.unit(header)} to m/s.")
    return values * factor


def _amounts(table: Table, header: str, notes: list[str]) -> Any:
    """Loads or powers. Nines are a marker only if far from the other values, since 999 MW may be real."""
    values = _numbers(table, header)
    ordinary = ~np.isin(np.floor(np.abs(values)), [10**digits - 1 for digits in range(3, 9)] + [32767, 65535])
    highest = np.max(values, where=ordinary & (values > 0), initial=0.0) or np.inf
    return _without_markers(table, header, values, (values <= -99) | (values > 1.5 * highest), notes)


def _load_columns(table: Table, column: Any, free: list[str]) -> list[str]:
    if column is None:
        named = [header for header in free if _LOAD.search(key(header)) and not _STATISTICS & _words(header)]
        likely = named or [header for header in free if (table.unit(header) or key(header)) in MW_PER] or free
        if len(likely) > 1:
            total = "+".join(likely if len(likely) < 7 else likely[:2])
            raise ModelError(
                f"{table.name}: the load could be any of the columns {some(likely, 12)}. Choose with "
                f"column={likely[0]!r} (--load-column), or add several with column={total!r}."
            )
        return [_only(table, likely, free, "load", "--load-column")]
    if not isinstance(column, list | tuple):
        column = [column] if str(column) in table.headers else str(column).split("+")
    headers = [named_column(table, name) for name in column]
    if not headers or len(set(headers)) < len(headers):
        raise ModelError(f"{table.name}: name each column of load once in column (--load-column).")
    return headers


def _loads(table: Table, header: str, notes: list[str]) -> Any:
    values = _amounts(table, header, notes)
    if (values < 0).any():
        row = int((values < 0).argmax())
        raise ModelError(
            f"{table.where(row, header)}: the load {values[row]:g} is negative. "
            "Empty the cell if it is missing, or write 0 for an hour of surplus."
        )
    return values


def _load_factor(table: Table, header: str, step_hours: float, notes: list[str]) -> float:
    unit = table.unit(header) or key(header)
    if unit in ("%", "pu", "mvar", "kvar", "kva", "mva", *_MS_PER) or any(
        "%" in c for c in table.text(header)[:1]
    ):
        raise ModelError(f"{table.name}: the column {header!r} is not a load in MW, kW or GW. Convert it.")
    if unit.removesuffix("h") not in MW_PER:
        notes.append(f"{table.name}: the column {header!r} has no unit, and is taken as MW.")
        return 1.0
    if unit != "mw":
        notes.append(f"{table.name}: converted {header} to MW.")
    return MW_PER[unit] if unit in MW_PER else MW_PER[unit[:-1]] / step_hours


def _hourly(series: pd.Series, step_hours: float, name: str, notes: list[str]) -> pd.Series:
    if step_hours > 1:
        raise ModelError(f"{name} has one load each {step_hours:g} hours. Give a load for every hour.")
    times = series.index
    start = times[0]
    elapsed = np.asarray((times - start) / pd.Timedelta(hours=1))
    if step_hours == 1:
        hours = np.rint(elapsed)
    else:
        past = start.minute / 60
        # A record from 00:15 to 24:00 stamps the end of each step.
        if np.isclose(past, step_hours) and times[-1].minute == 0:
            past = 0.0
            notes.append(f"{name}: the times are taken as the ends of their steps.")
        hours = np.floor(elapsed + past + 1e-6)
        start -= pd.Timedelta(minutes=start.minute, seconds=start.second)
        notes.append(f"{name}: averaged the steps of {step_hours * 60:g} minutes to hours.")
    if hours[-1] > 2 * len(series) + 1000:
        raise ModelError(
            f"{name} runs from {times[0]} to {times[-1]} in only {len(series):,} rows. Check its dates."
        )
    hourly = series.groupby(hours.astype(int)).mean().reindex(range(int(hours[-1]) + 1))
    return hourly.set_axis(pd.date_range(start, periods=len(hourly), freq="h"))


def _filled(series: pd.Series, name: str, notes: list[str]) -> pd.Series:
    missing = np.isnan(series.to_numpy())
    if not missing.any():
        return series
    gap = np.cumsum(~missing)
    short = missing & (np.bincount(gap, missing)[gap] <= _LONGEST_INTERPOLATION_HOURS)
    filled = known = series.mask(short, series.interpolate(limit_direction="both"))
    for shift in (168, -168, 24, -24, 336, -336, 48, -48):
        filled = filled.fillna(known.shift(shift))
    first = series.index[missing.argmax()]
    if filled.hasnans or missing.mean() > 0.5:
        raise ModelError(
            f"{name} lacks the load of {missing.sum():,} of {len(series):,} hours, first {first}, "
            "which is too much to fill from the hours around. Complete the record, or use a part of it."
        )
    notes.append(
        f"{name}: filled {missing.sum():,} missing hours of {len(series):,}, first {first}: "
        f"{short.sum():,} by interpolation and {np.sum(missing & ~short):,} from a neighbouring week or day."
    )
    if missing.sum() > max(24, 0.02 * len(series)):
        warn(notes[-1])
    return filled


def _is_power(table: Table, header: str) -> bool:
    words = _words(header)
    return not words & {*_STATISTICS, "reactive", "apparent", "factor", "setpoint"} and (
        table.unit(header) in MW_PER or bool(words & _POWER_WORDS)
    )


def _by_turbine(table: Table, headers: list[str]) -> dict[str, str]:
    """Each header by the name that is left of it without the words for quantity and unit."""
    units = [
        spelling for spelling, unit in UNITS.items() if unit in (*MW_PER, *_MS_PER) and len(spelling) > 1
    ]
    word = "|".join(sorted({*_POWER_WORDS, *_SPEED_WORDS, *_FILLER_WORDS, *units, "m/s"}))
    around = re.compile(rf"^(?:(?:{word})[\W_]+)+|(?:[\W_]+(?:{word}|w))+$", re.IGNORECASE)
    stems = [split_brackets(header)[0] for header in headers]
    found = {around.sub("", stem): header for stem, header in zip(stems, headers, strict=True)}
    if len(found) < len(headers):
        raise ModelError(
            f"{table.name}: two of the columns {some(headers, 12)} are of one turbine. Remove one."
        )
    return found


def _powers(table: Table, headers: list[str], rows: Any, option: str | None, notes: list[str]) -> list[Any]:
    columns = [np.where(rows, _amounts(table, header, notes), np.nan) for header in headers]
    highest = max((np.nanmax(values, initial=0.0) for values in columns), default=0.0)
    if highest == 0:
        raise ModelError(f"{table.name} holds no power. It has the columns {some(table.headers, 12)}.")
    units = [power_unit(table, header, option) for header in headers]
    guess = next((unit for unit in MW_PER if 0.1 <= highest * MW_PER[unit] <= 25), "")
    if None in units:
        header = headers[units.index(None)]
        if not guess or guess == "gw" or table.unit(header) in ("kwh", "mwh", "%", "pu"):
            raise ModelError(
                f"{table.name}: the column {header!r} is not clearly in W, kW or MW. Give unit='kW'."
            )
        shown = guess.upper().replace("K", "k")
        notes.append(
            f"{table.name}: the power has no unit and reaches {highest:g}, so it is taken as {shown}."
        )
    return [values * MW_PER[unit or guess] for values, unit in zip(columns, units, strict=True)]


def _finished(series: pd.Series, table: Table, header: str, notes: list[str]) -> pd.Series:
    if len(table.headers) > 2:
        notes.insert(0, f"{table.name}: read the column {header}.")
    series.attrs["notes"] = [*table.notes, *notes]
    return series
