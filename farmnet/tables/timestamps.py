"""Dates and times as people and loggers write them."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmnet.errors import ModelError
from farmnet.tables.notes import RoutineNote

HOUR = 3_600_000_000  # times are worked on as whole microseconds
DAY = 24 * HOUR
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
    halves = [split_stamp(stamp) for stamp in stamps]
    date_of, dates = pd.factorize(np.array([half[0] for half in halves], dtype=object))
    clock_of, clocks = pd.factorize(np.array([half[1] for half in halves], dtype=object))
    parsed = [_date(date) for date in dates]
    readings = [clock_reading(clock) for clock in clocks]
    for results, of in (parsed, date_of), (readings, clock_of):
        if None in results:
            raise ModelError(
                f"{place(int(np.argmax(of == results.index(None))))} is not a date and time. "
                "Write it as 2024-03-31 14:00 or 31.03.2024 14:00."
            )
    days, notes = _settle_order(parsed, dayfirst, lambda date: place(int(np.argmax(date_of == date))))
    since_midnight, offsets = np.array(readings, dtype=float).reshape(-1, 2)[clock_of].T
    micros = days[date_of] * DAY + since_midnight.astype(np.int64)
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
        notes.append(RoutineNote(f"Read the times as local times in {timezone}."))
    kinds = np.unique(offsets[~np.isnan(offsets)])
    if zone is None:
        zone = dt.timezone(dt.timedelta(minutes=kinds[0]))  # the lowest is standard time, so days stay local
        if len(kinds) > 1:
            notes.append(f"The times have {len(kinds)} different UTC offsets, and were all put in {zone}.")
    utc = times - (np.nan_to_num(offsets) * 60).astype("m8[s]")
    return utc.tz_localize("UTC").tz_convert(zone), notes


def looks_like_date(text: str) -> bool:
    """Whether a cell is a date and could not be a number."""
    return not re.fullmatch(r"[-+]?\d*[.,]?\d*", text) and _date(split_stamp(text)[0]) is not None


def split_stamp(stamp: str) -> tuple[str, str]:
    """The date and the clock reading in a cell; of an interval, those of its start."""
    if " - " in stamp and ":" in (start := stamp.partition(" - ")[0]):
        stamp = start
    if len(stamp) > 12 and stamp[10] in "T " and stamp[4] == "-" and stamp[13:14] == ":":
        return stamp[:10], stamp[11:]
    if compact := _COMPACT.fullmatch(stamp):
        return compact[1], compact[2]
    if re.fullmatch(r"\d{5}([.,]\d+)?|1\d{9}(\.\d+)?", stamp):  # Excel's days, or seconds since 1970
        value = float(stamp.replace(",", "."))
        elapsed, zone = (value, "Z") if value > 1e6 else ((value - _EXCEL_1970) * 86400, "")
        days, seconds = divmod(round(elapsed), 86400)
        clock = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}{zone}"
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


def full_year(year: str) -> str:
    """A year of two digits as one from 1969 to 2068."""
    if len(year) != 2:
        return year
    return f"20{year}" if year < "69" else f"19{year}"


def _day(year: str, month: str, day: str) -> int | None:
    try:
        date = dt.date(int(full_year(year)), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return (date - dt.date(1970, 1, 1)).days if 1800 < date.year < 2200 else None


def clock_reading(text: str) -> tuple[float, float] | None:
    """Microseconds since midnight, and the UTC offset in minutes or NaN."""
    match = _CLOCK.fullmatch(text.lower().replace("−", "-") or "0")
    if not match:
        return None
    hour, minute, second, half, name, sign, offset_hours, offset_minutes = match.groups()
    hours, minutes, seconds = int(hour), int(minute or 0), float((second or "0").replace(",", "."))
    if (half and hours > 12) or minutes > 59 or seconds >= 61 or (name and name not in _ZONES):
        return None
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    offset = _ZONES[name] if name else np.nan
    if sign:
        offset = int(sign + "1") * (60 * int(offset_hours) + int(offset_minutes or 0))
    micros = round((hours * 3600 + minutes * 60 + seconds) * 1e6)
    return None if micros > DAY or abs(offset) > 14 * 60 else (micros, offset)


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
    is_sure = dayfirst is not None or None in by_day + by_month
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
    note = f"Read the dates with the {order} first."
    return np.array(days, dtype=np.int64), [RoutineNote(note) if is_sure else note]


def _zone(name: Any) -> dt.tzinfo:
    import zoneinfo

    if isinstance(name, dt.tzinfo):
        return name
    text = str(name).strip().lower()
    if re.fullmatch(r"utc|(utc|gmt)?[+-][\d:]+", text) and (reading := clock_reading(f"0:00 {text}")):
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
