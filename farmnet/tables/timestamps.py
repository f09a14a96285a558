"""Dates and times as people and loggers write them, and the order of a record's rows."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmnet.errors import ModelError
from farmnet.tables.headers import key, split_brackets
from farmnet.tables.table import Table

_HOUR = 3_600_000_000  # times are worked on as whole microseconds
_DAY = 24 * _HOUR
_EXCEL_1970 = 25569
_MONTH_NAMES = "jan|jän feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez".split()  # noqa: SIM905
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split("|")}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 60, "mez": 60, "cest": 120, "mesz": 120, "eet": 120, "eest": 180}

_BEFORE_CLOCK = re.compile(
    r"(?<=\d)[Tt_](?=\d)|(?<=^\d{8}) +|,?\s+(?=\d\d?:\d|\d\d?\.\d\d(?:\.\d\d)?$|\d\d?\s*[AaPp][Mm]$)"
)
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?|h|uhr)?"
    r"\s*\(?([a-z]{1,4})?\s*(?:([+-])(\d\d?):?(\d\d)?)?\)?"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_COMPACT = re.compile(r"((?:19|20)\d{6})((?:\d\d){0,3})")

_YMD = ("year", "month", "day")
_TIME_HEADERS = {
    "year": "year|yr|yyyy|jahr|godina|rok",
    "month": "month|mo|monat|mjesec|miesiąc",
    "day": "day|dy|tag|dan|dzień",
    "hour": "hours?|hr|h|he|t|hour(ending|ofyear|ofday)|stunde|sat|godzina",
    "minute": "minutes?|minuta",
    "period": "period|settlementperiod",
    "stamp": "(date|datum|data|time|zeit|uhrzeit|vrijeme|czas)+(stamp|stempel)?(utc|local|h|hours|s|min)?",
}


class _Date(NamedTuple):
    """A date's day since 1970 under each reading, or None where that reading is impossible."""

    day_first: int | None
    month_first: int | None
    separator: str = ""
    maybe_year_first: bool = False


def parse_times(
    texts: Iterable[Any],
    *,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    where: str | Callable[[int], str] = "The times",
    groups: Any = None,
) -> tuple[pd.DatetimeIndex, list[str]]:
    """Times from cells of text, in their order, with notes on how they were read. An empty cell gives NaT.

    Times with UTC offsets come back aware, and so do those without when ``timezone`` is given. Of two
    equal times in the hour that the clocks repeat, the first is summer time; ``groups`` labels the rows
    when several records are interleaved. ``where`` names a cell, given its position from 0.

    >>> parse_times(["31.01.2024. 23:50", "2024-02-01T00:00"])[0].strftime("%d %b %H:%M").tolist()
    ['31 Jan 23:50', '01 Feb 00:00']
    """
    zone = None if timezone is None else _zone(timezone)
    cells = np.asarray(texts if isinstance(texts, np.ndarray | pd.Series) else list(texts), dtype=object)
    codes, distinct = pd.factorize(cells)
    stamps = [str(cell).strip() for cell in distinct]

    def place(stamp: int) -> str:
        row = int(np.argmax(codes == stamp))
        return f"{where(row) if callable(where) else f'{where}, value {row + 1}'}: {stamps[stamp]!r}"

    # A record has far fewer distinct dates and clock readings than rows, so each is parsed once.
    halves = [_split(stamp) for stamp in stamps]
    date_of, dates = pd.factorize(np.array([half[0] for half in halves], dtype=object))
    clock_of, clocks = pd.factorize(np.array([half[1] for half in halves], dtype=object))
    parsed = [_date(date) for date in dates]
    readings = [_clock(clock) for clock in clocks]
    for results, of in (parsed, date_of), (readings, clock_of):
        if None in results:
            raise ModelError(
                f"{place(int(np.argmax(of == results.index(None))))} is not a date and time. "
                "Write it as 2024-03-31 14:00 or 31.03.2024 14:00."
            )
    days, notes = _settle_order(parsed, dayfirst, lambda date: place(int(np.argmax(date_of == date))))
    since_midnight, offsets = np.array(readings, dtype=float).reshape(-1, 2)[clock_of].T
    micros = days[date_of] * _DAY + since_midnight.astype(np.int64)
    micros[[not stamp for stamp in stamps]] = np.iinfo(np.int64).min
    times = pd.DatetimeIndex(np.append(micros, np.iinfo(np.int64).min)[codes].view("M8[us]"))
    offsets = np.append(offsets, np.nan)[codes]

    local = np.isnan(offsets) & ~times.isna()
    if zone is None and np.isnan(offsets).all():
        return times, notes
    if zone is None and local.any():
        raise ModelError(
            f"{place(codes[local.argmax()])} has no UTC offset, but other times have one. "
            "Name its time zone with timezone='Europe/Zagreb' (--timezone)."
        )
    if local.any():
        offsets = np.where(local, _offsets_in(zone, times, groups), offsets)
        if (skipped := local & np.isnan(offsets)).any():
            raise ModelError(
                f"{place(codes[skipped.argmax()])} was skipped by the clocks of {timezone}. If the record "
                "ignores summer time, give a fixed offset such as timezone='+01:00' (--timezone), or none."
            )
        notes.append(f"Read the times as local times in {timezone}.")
    kinds = np.unique(offsets[~np.isnan(offsets)])
    if zone is None:
        zone = dt.timezone(dt.timedelta(minutes=kinds[0]))  # the lowest is standard time, so days stay local
        if len(kinds) > 1:
            notes.append(f"The times have {len(kinds)} different UTC offsets, and were all put in {zone}.")
    utc = times - (np.nan_to_num(offsets) * 60).astype("m8[s]")
    return utc.tz_localize("UTC").tz_convert(zone), notes


def looks_like_date(text: str) -> bool:
    """Whether a cell is a date and could not be a number."""
    return not re.fullmatch(r"[-+]?\d*[.,]?\d*", text) and _date(_split(text)[0]) is not None


def _split(stamp: str) -> tuple[str, str]:
    """The date and the clock reading in a cell; of an interval, those of its start."""
    if " - " in stamp and ":" in (start := stamp.partition(" - ")[0]):
        stamp = start
    if len(stamp) > 12 and stamp[10] in "T " and stamp[4] == "-" and stamp[13:14] == ":":
        return stamp[:10], stamp[11:]
    if compact := _COMPACT.fullmatch(stamp):
        return compact[1], compact[2]
    if re.fullmatch(r"\d{5}([.,]\d+)?|1\d{9}(\.\d+)?", stamp):  # Excel's days, or seconds since 1970
        value = float(stamp.replace(",", "."))
        days, seconds = divmod(round(value if value > 1e6 else (value - _EXCEL_1970) * 86400), 86400)
        clock = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}{'Z' * (value > 1e6)}"
        return str(np.datetime64(days, "D")), clock
    date, *clock_part = _BEFORE_CLOCK.split(stamp, maxsplit=1)
    return date, "".join(clock_part)


def _date(text: str) -> _Date | None:
    if not text:
        return _Date(0, 0)
    if re.fullmatch(r"\d{8}", text):
        day = _day(text[:4], text[4:6], text[6:])
    elif match := _NUMERIC_DATE.fullmatch(text):
        first, separator, second, last = match.groups()
        if len(first) <= 2:
            year_first = separator == "-" and len(last) == 2 and _day(first, second, last) is not None
            both = _Date(_day(last, second, first), _day(last, first, second), separator, year_first)
            return None if both[:2] == (None, None) else both
        day = _day(first, second, last)
    else:
        months = [_MONTHS[word[:3]] for word in re.findall(r"[^\W\d_]+", text.lower()) if word[:3] in _MONTHS]
        figures = re.findall(r"\d+", text)
        if len(months) != 1 or len(figures) != 2:
            return None
        year, of_month = figures if len(figures[0]) == 4 else figures[::-1]
        day = _day(year, str(months[0]), of_month)
    return None if day is None else _Date(day, day)


def _full_year(year: str) -> str:
    return year if len(year) != 2 else f"20{year}" if year < "69" else f"19{year}"


def _day(year: str, month: str, day: str) -> int | None:
    try:
        full = int(_full_year(year))
        return (
            (dt.date(full, int(month), int(day)) - dt.date(1970, 1, 1)).days if 1800 < full < 2200 else None
        )
    except (ValueError, OverflowError):
        return None


def _clock(text: str) -> tuple[float, float] | None:
    """Microseconds since midnight, and the UTC offset in minutes or NaN."""
    match = _CLOCK.fullmatch(text.lower().replace("−", "-") or "0")
    if not match:
        return None
    hour, minute, second, half, name, sign, offset_hours, offset_minutes = match.groups()
    hours, minutes, seconds = int(hour), int(minute or 0), float((second or "0").replace(",", "."))
    if (half and hours > 12) or minutes > 59 or seconds >= 61 or (name and name not in _ZONES):
        return None
    if half:
        hours = hours % 12 + 12 * (half == "p")
    offset = _ZONES[name] if name else np.nan
    if sign:
        offset = int(sign + "1") * (60 * int(offset_hours) + int(offset_minutes or 0))
    micros = round((hours * 3600 + minutes * 60 + seconds) * 1e6)
    return None if micros > _DAY or abs(offset) > 14 * 60 else (micros, offset)


def _settle_order(
    dates: list[Any], dayfirst: bool | None, place: Callable[[int], str]
) -> tuple[Any, list[str]]:
    """The days under the one order of day and month that fits them all."""
    by_day, by_month = [date.day_first for date in dates], [date.month_first for date in dates]
    doubts = [date.maybe_year_first for date in dates if date.separator]
    if dayfirst is None and doubts and all(doubts):
        raise ModelError(
            f"{place([date.maybe_year_first for date in dates].index(True))} may have the year first or "
            "last. Write it with four digits, or if it is last give dayfirst (--dayfirst or --monthfirst)."
        )
    if by_day == by_month:
        return np.array(by_day, dtype=np.int64), []
    if dayfirst is None:
        if None in by_day and None in by_month:
            raise ModelError(
                f"{place(by_month.index(None))} has the day first, but {place(by_day.index(None))} has the "
                "month first. Write all dates one way."
            )
        # Nobody writes the month first with dots.
        if None not in by_day + by_month and any(date.separator in ("/", "-") for date in dates):
            doubt = next(i for i, date in enumerate(dates) if date.day_first != date.month_first)
            raise ModelError(
                f"{place(doubt)} is ambiguous: no day is above 12, so the day or the month may be first. "
                "Give dayfirst=True or dayfirst=False (--dayfirst or --monthfirst)."
            )
        dayfirst = None not in by_day
    days, order = (by_day, "day") if dayfirst else (by_month, "month")
    if None in days:
        raise ModelError(
            f"{place(days.index(None))} cannot have the {order} first. "
            "Change or leave out dayfirst (--dayfirst or --monthfirst)."
        )
    return np.array(days, dtype=np.int64), [f"Read the dates with the {order} first."]


def _zone(name: Any) -> dt.tzinfo:
    import zoneinfo

    if isinstance(name, dt.tzinfo):
        return name
    text = str(name).strip().lower()
    if re.fullmatch(r"utc|(utc|gmt)?[+-][\d:]+", text) and (reading := _clock(f"0:00 {text}")):
        return dt.timezone(dt.timedelta(minutes=reading[1]))
    try:
        return zoneinfo.ZoneInfo(str(name).strip())
    except (KeyError, ValueError, OSError):
        raise ModelError(
            f"The timezone (--timezone) {name!r} is not known. Give a name such as Europe/Zagreb, or +01:00."
        ) from None


def _offsets_in(zone: Any, times: pd.DatetimeIndex, groups: Any) -> Any:
    """The UTC offset in minutes of each local time; NaN for one that the clocks skipped."""
    rows = pd.DataFrame({"time": times, "group": 0 if groups is None else groups})
    summer = ~rows.duplicated(keep="last" if times[0] > times[-1] else "first").to_numpy()
    utc = times.tz_localize(zone, ambiguous=summer, nonexistent="NaT").tz_convert(None)
    return np.asarray((times - utc) / pd.Timedelta(minutes=1))


def time_columns(table: Table, keep: object = None) -> dict[str, str]:
    """The headers that tell the time, by their role. The column ``keep`` holds values, whatever its name."""
    if not len(table):
        raise ModelError(f"{table.name} has a header but no rows.")
    found: dict[str, str] = {}
    for header in table.headers:
        if header == keep or table.headers.count(header) > 1:
            continue
        cells = table.text(header)
        first, name = next(filter(None, cells), ""), key(split_brackets(header)[0])
        role = next((role for role, pattern in _TIME_HEADERS.items() if re.fullmatch(pattern, name)), None)
        if looks_like_date(first):
            role = "date"
        elif re.match(r"\d\d?:\d\d", first):
            role = "clock"
        elif name in ("t", "h", "data") and not _counts_up(cells):
            role = None  # a temperature, a height, or just values
        elif role == "stamp":
            role = "date" if re.match(r"\d{5}|\D", first) else "hour" if "date" not in found else "clock"
        elif role is None and re.fullmatch("column1|index|no|nr|step", name) and len(table.headers) > 1:
            role = "row" if first in ("0", "1") and cells[-1] == str(int(first) + len(cells) - 1) else None
        if role is not None and first:
            found.setdefault(role if role not in found else f"other {header}", header)
    return found


def _counts_up(cells: list[str]) -> bool:
    steps = np.diff(pd.to_numeric([cell.replace(",", ".") for cell in cells[:12]], errors="coerce"))
    return bool((steps > 0).all() and np.allclose(steps, steps[:1], rtol=0.02))


def row_times(
    table: Table, columns: dict[str, str], dayfirst: bool | None, timezone: str | None, groups: Any = None
) -> tuple[pd.Index, list[str]]:
    """The time of each row, from :func:`time_columns`; or a count, if the rows are just consecutive hours."""
    if "date" in columns:
        texts = table.text(columns["date"])
    elif {"month", "day"} <= set(columns):
        texts = _joined_dates(table, columns)
    elif dayfirst is not None or timezone is not None:
        raise ModelError(
            f"{table.name} has no dates, so dayfirst and timezone (--dayfirst, --monthfirst, --timezone) "
            "do not apply. Leave them out."
        )
    else:
        return _counted_times(table, columns, groups), []
    header = columns.get("date", columns.get("day"))

    def where(row: int) -> str:
        return table.where(row, header)

    counter = next((columns[role] for role in ("hour", "period") if role in columns), None)
    # Beside times of day in the dates themselves, a column of hours adds nothing.
    timed = bool(counter or "clock" in columns) and any(
        (_clock(_split(text)[1]) or (1,))[0] for text in set(texts)
    )
    notes: list[str] = []
    if "clock" in columns and not timed:
        clocks = table.text(columns["clock"])
        if all(clock.isdigit() and len(clock) <= 2 for clock in clocks):
            counter = columns["clock"]
        else:
            clocks = [clock.zfill(4) if clock.isdigit() else clock for clock in clocks]
            if len({clock.partition("-")[2] for clock in clocks}) > min(len(clocks) - 1, 2):
                clocks = [clock.partition("-")[0].strip() for clock in clocks]  # intervals, not UTC offsets
            pairs = zip(texts, clocks, strict=True)
            texts, timed = (
                [f"{_split(date)[0]} {clock}" if date and clock else "" for date, clock in pairs],
                True,
            )
    if counter is not None and not timed:
        days, notes = parse_times(texts, dayfirst=dayfirst, where=where)
        local = days + _time_of_day(table, days, counter, columns.get("minute"))
        if timezone is None:
            return _dated(table, header, local, notes)
        texts, dayfirst = local.astype(str).where(local.notna(), "").tolist(), None
    times, more = parse_times(texts, dayfirst=dayfirst, timezone=timezone, where=where, groups=groups)
    return _dated(table, header, times, notes + more)


def _joined_dates(table: Table, columns: dict[str, str]) -> list[str]:
    """Dates from columns of year, month and day. Without a year they are laid on one that has them all."""
    months, days = ([cell.removesuffix(".0") for cell in table.text(columns[role])] for role in _YMD[1:])
    pairs = list(zip(months, days, strict=True))
    if "year" in columns:
        years = [cell.removesuffix(".0") for cell in table.text(columns["year"])]
    else:
        years = ["2000" if {("2", "29"), ("02", "29")} & set(pairs) else "2001"] * len(table)
    return [f"{_full_year(year)}-{month}-{day}" for year, (month, day) in zip(years, pairs, strict=True)]


def _dated(
    table: Table, header: str | None, times: pd.DatetimeIndex, notes: list[str]
) -> tuple[pd.Index, list[str]]:
    """Refuse a record in which many rows have no time, and put the table's name on the notes."""
    if (absent := times.isna()).sum() > max(2, 0.05 * len(times)):
        raise ModelError(
            f"{table.where(int(absent.argmax()), header)}: the time is missing, as in {absent.sum():,} rows "
            "in all. Give every row its date and time."
        )
    return times, [f"{table.name}: {note[0].lower()}{note[1:]}" for note in notes]


def _counts(table: Table, header: str) -> Any:
    counts = table.numbers(header)
    if (bad := ~((counts >= 0) & (counts < 1e8))).any():
        raise ModelError(f"{table.where(int(bad.argmax()), header)}: the time is missing or out of range.")
    return counts


def _time_of_day(table: Table, days: pd.DatetimeIndex, counter: str, minute: str | None) -> Any:
    """From a column of hours or periods, counted from 0 or from 1."""
    counts = _counts(table, counter)
    if minute is not None:
        return ((counts * 60 + _counts(table, minute)) * 60).round().astype("m8[s]")
    whole = not (counts % 1).any()
    if whole and (counts.min() >= 1 and (counts.max() >= 24 or "period" in key(counter))):
        counts = counts - 1
    if counts.max() < 25:
        per_day = 24
    elif "period" in key(counter) and counts.max() < 300:
        per_day = min((48, 96, 144, 288), key=lambda length: abs(length - counts.max()))
    else:
        raise ModelError(f"{table.where(int(counts.argmax()), counter)}: this is not an hour of the day.")
    seconds = counts * 86400 / per_day
    # Markets number on through the 23 and 25 hours of the days on which the clocks change.
    turns = np.diff(days.as_unit("us").asi8) // _DAY
    if whole and counts.max() >= per_day and np.all((np.diff(counts) == 1) & (turns == 0) | (turns == 1)):
        lengths = counts[:-1][turns == 1] + 1
        if (np.abs(lengths - per_day) <= per_day / 24).all():
            seconds[1:] += np.cumsum(np.where(turns == 1, counts[:-1] + 1 - per_day, 0)) * 86400 / per_day
    return seconds.round().astype("m8[s]")


def _counted_times(table: Table, columns: dict[str, str], groups: Any) -> pd.Index:
    """Times without dates: a count of hours or minutes, or a clock. They are laid on the year 2001."""
    if "clock" in columns:
        readings = [_clock(text) if text else None for text in table.text(columns["clock"])]
        if None in readings:
            raise ModelError(
                f"{table.where(readings.index(None), columns['clock'])}: this is not a time of day."
            )
        hours = np.array(readings)[:, 0] / _HOUR
    elif "hour" in columns:
        unit = table.unit(columns["hour"]) or ""
        hours = _counts(table, columns["hour"]) * {"s": 1 / 3600, "min": 1 / 60, "d": 24}.get(unit, 1)
        hours = hours + (_counts(table, columns["minute"]) / 60 if "minute" in columns else 0)
    elif "minute" in columns:
        hours = _counts(table, columns["minute"]) / 60
    elif coarse := [columns[role] for role in _YMD if role in columns]:
        raise ModelError(
            f"{table.name} has the column {coarse[-1]} but no hours. Give a value for every hour."
        )
    else:
        return pd.RangeIndex(len(table))
    steps = np.diff(hours)
    if hours.max() <= 24 and groups is None and (steps < -12).any():  # the clock starts again each day
        hours = hours + 24 * np.append(0, np.cumsum(steps < -12))
        steps = np.diff(hours)
    if np.all((steps == 1) | np.isin(steps, (-8735, -8759, -8783))):  # or the count does each year
        return pd.RangeIndex(len(table))
    return pd.Timestamp("2001-01-01").as_unit("us") + pd.to_timedelta((hours * 3600).round().astype("m8[s]"))


def chronology(record: Any, name: str) -> tuple[Any, float, list[str]]:
    """A Series or DataFrame in order of time with each time once, its step in hours, and notes.

    Rows whose index holds no times are hours, in the order given.
    """
    record = record.set_axis(_as_times(record.index, name))
    if not isinstance(record.index, pd.DatetimeIndex):
        return record, 1.0, []
    notes = []
    if record.index.hasnans:
        notes.append(f"{name}: left out {record.index.isna().sum():,} rows that have no time.")
        record = record[record.index.notna()]
    if record.index.tz is None and (standard := _without_clock_changes(record.index)) is not None:
        notes.append(f"{name}: the times follow the clock changes, and were put on one clock throughout.")
        record = record.set_axis(standard)
    if not record.index.is_monotonic_increasing:
        notes.append(f"{name}: sorted the rows by time.")
        record = record.sort_index(kind="stable")
    if record.index.has_duplicates:
        merged = record.groupby(level=0).mean()
        differing = pd.DataFrame(record).groupby(level=0).nunique().max(axis=1) > 1
        if differing.sum() > max(2, 0.05 * len(merged)) or (
            differing.all() and len(record) > 2 * len(merged)
        ):
            raise ModelError(
                f"{name}: {differing.sum():,} of {len(merged):,} times are repeated with different values, "
                f"first {differing.idxmax()}. Give one site's record, with the time of day in its times."
            )
        notes.append(
            f"{name}: merged {len(record) - len(merged):,} rows that repeat a time, "
            f"first {record.index[record.index.duplicated()][0]}, taking the mean where they differ."
        )
        record = merged
    step, coarsest = _steps(record.index)
    if coarsest > step:
        notes.append(
            f"{name}: the step changes from {step / 6e7:g} to {coarsest / 6e7:g} minutes within the record, "
            "so all of it was averaged to the longer step."
        )
        record, step = record.resample(pd.Timedelta(microseconds=coarsest)).mean(), coarsest
    return record, step / _HOUR, notes


def coverage(times: pd.Index, step_hours: float, name: str) -> list[str]:
    """Notes on what a record in order of time does not cover."""
    if not isinstance(times, pd.DatetimeIndex):
        return []
    steps = round((times[-1] - times[0]) / pd.Timedelta(hours=step_hours)) + 1
    notes = []
    if steps > len(times):
        notes.append(f"{name}: the record has gaps; {steps - len(times):,} of {steps:,} steps have no row.")
    if (days := steps * step_hours / 24) < 360:
        notes.append(f"{name}: the record spans {days:.3g} days, and stands for the whole year.")
    return notes


def _as_times(index: pd.Index, name: str) -> pd.Index:
    if isinstance(index, pd.MultiIndex):
        raise ModelError(f"{name} has an index of several levels. Index it by time alone.")
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.TimedeltaIndex):
        return pd.Timestamp("2001-01-01") + index
    if index.dtype.kind == "O" and len(index) and looks_like_date(str(index[0])):
        return parse_times(index, where=f"{name}'s index")[0]
    return index


def _without_clock_changes(times: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    """Local times on one clock, if they repeat an hour in the night of a Sunday in spring or autumn."""
    if len(times) < 3:
        return None
    if times[0] > times[-1]:
        reverse = _without_clock_changes(times[::-1])
        return None if reverse is None else reverse[::-1]
    gaps = np.diff(times.as_unit("us").asi8)
    surplus = gaps - np.median(gaps)
    rows = np.flatnonzero(np.abs(surplus) == _HOUR)
    after = times[rows + 1]
    rows = rows[(after.day_of_week == 6) & (after.hour <= 4) & after.month.isin([3, 4, 9, 10, 11])]
    signs = np.sign(surplus[rows])
    if np.median(gaps) > _HOUR or not (signs < 0).any() or (signs[1:] == signs[:-1]).any():
        return None
    shifts = np.zeros(len(times))
    shifts[rows + 1] = -signs
    shifts = np.cumsum(shifts)
    return times + (shifts - shifts.max()).astype("m8[h]")


def _steps(times: pd.DatetimeIndex) -> tuple[int, int]:
    """The usual step in microseconds, and the longest that the record keeps up for 24 rows."""
    gaps = np.diff(times.as_unit("us").asi8)
    if not len(gaps):
        return _HOUR, _HOUR
    if np.median(gaps) >= 120e6:  # a logger's clock may wander by seconds
        gaps = np.rint(gaps / 6e7).clip(1).astype(np.int64) * 60_000_000
    values, counts = np.unique(gaps, return_counts=True)
    usual = int(values[counts.argmax()])
    starts = np.flatnonzero(np.diff(gaps, prepend=0))
    kept_up = [usual, *gaps[starts[np.diff(starts, append=len(gaps)) >= 24]].tolist()]
    return min(kept_up), max(kept_up)
