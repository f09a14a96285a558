"""Reading a log of outages."""

import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, some
from farmnet.series.measurements import EMPTY_WORDS
from farmnet.system.columns import Columns, Schema, read_columns, require
from farmnet.tables import Table, read_table
from farmnet.tables.headers import HOURS_IN, key
from farmnet.tables.notes import reworded
from farmnet.tables.reader import TableInput
from farmnet.tables.timestamps import parse_times

_THINGS = ("element", "component", "asset", "equipment")
_NAMED = [f"{thing} {word}".strip() for thing in (*_THINGS, "turbine", "unit") for word in ("", "name", "id")]
SCHEMA = Schema(
    numbers=("length_km",),
    texts={
        "element": (*_NAMED, "name", "device", "wtg", "line", "cable", "transformer", "tag"),
        "kind": [f"{thing} {word}" for thing in _THINGS for word in ("kind", "type", "class")],
    },
)
_STARTS = ("start", "begin", "from", "started", "outage start", "failure", "failed", "fault", "trip")
_ENDS = ("end", "finish", "to", "until", "ended", "outage end", "restored", "restoration", "repair end")
# A column headed `fault` describes the fault; one headed `fault date` dates it.
_NOT_ALONE = ("failure", "fault", "trip", "restoration", "")
_DURATIONS = ("duration", "downtime", "outage duration")
_STILL_OPEN = {*EMPTY_WORDS, "nat", "ongoing", "open", "unfinished"}
_FOOTERS = ("", "total", "totals", "grandtotal", "sum")
_LONGEST_HOURS = 1e6


@dataclass(frozen=True, repr=False, eq=False)
class OutageLog:
    """A log of outages, as ``read_outages`` returns it and ``estimate`` takes it.

    Attributes
    ----------
    name
        What messages call the file or table.
    records
        A row for each outage: its ``element``, ``start`` and ``end``. The end is NaT if it is unfinished.
    elements
        A row for each element named: its ``kind`` (empty if unknown) and ``length_km`` (NaN if unknown).
    notes
        How the log was read.

    Examples
    --------
    >>> import farmnet as fn
    >>> import pandas as pd
    >>> starts = ["2020-03-01 08:00", "2021-06-01 08:00", "2022-09-01 08:00"]
    >>> log = pd.DataFrame({"element": "T1", "start": starts, "duration [h]": [10, 20, 60]})
    >>> fn.read_outages(log).records.columns.tolist()
    ['element', 'start', 'end']
    """

    name: str
    records: pd.DataFrame
    elements: pd.DataFrame
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        heading = f"{self.name}: {len(self.records)} records of {len(self.elements)} elements"
        return "\n".join([heading, str(self.records), *self.notes])


def read_outages(
    source: TableInput,
    *,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> OutageLog:
    """Read a log with one row for each outage.

    Its columns are ``element``, ``start`` and ``end`` (or a duration with its unit), and optionally ``kind``
    and ``length_km``, under these or other usual headers. An empty end is an unfinished outage. A row with
    no times names an element that had no outage.

    Parameters
    ----------
    source
        A CSV file (gzip or not), an .xlsx workbook or a DataFrame.
    dayfirst
        Whether a date such as ``03/04/2024`` has the day first. By default the dates must show it themselves.
    timezone
        The zone of times that have no UTC offset: a name such as ``"Europe/Zagreb"``, or ``"+01:00"``. By
        default they get none.
    sheet
        A workbook's sheet, by name or by position from 0. By default the only one in use.
    encoding
        The encoding of a CSV file, such as ``"cp1250"``. By default it is found from the content.
    decimal
        The decimal mark, ``"."`` or ``","``. By default it is found from the content.

    Returns
    -------
    OutageLog
        The outages and the elements, ready for ``estimate``.

    Examples
    --------
    >>> import farmnet as fn
    >>> import pandas as pd
    >>> table = pd.DataFrame({"asset": ["T1"], "from": ["03/04/2021 08:00"], "to": ["04/04/2021 10:00"]})
    >>> str(fn.read_outages(table, dayfirst=True).records.loc[0, "start"])
    '2021-04-03 08:00:00'
    """
    expect = [*SCHEMA.headers, *_STARTS, *_ENDS, "start time", "end time", "start date", "end date"]
    table = read_table(source, sheet=sheet, encoding=encoding, decimal=decimal, expect=expect)
    starts, ends = _time_headers(table, (*_STARTS, "")), _time_headers(table, _ENDS)
    durations = [
        f"{stem} {unit}" for stem in _DURATIONS for unit in ("hours", "h", "minutes", "min", "days", "")
    ]
    duration = None if ends else table.find(*durations)
    for name, found in ("start", starts), ("end", ends or duration):
        if not found:
            raise ModelError(
                f"{table.name} has no column {name!r}; it has {some(table.headers, 12)}. "
                "An outage log needs the columns element, start and end."
            )
    columns = read_columns(table, SCHEMA, skip=[*starts, *ends, *([duration] if duration else [])])
    require(table, columns, "element")

    def where(cell: int) -> str:
        return table.where(cell % len(table), (starts if cell < len(table) else ends)[0])

    # Both columns are parsed as one, so that they share an order of day and month, and a time zone.
    closing = ["" if text.casefold() in _STILL_OPEN else text for text in _stamps(table, ends)]
    names = [plain_name(name) for name in columns.values["element"]]
    times, notes = parse_times(
        _stamps(table, starts) + closing, dayfirst=dayfirst, timezone=timezone, where=where, groups=names * 2
    )
    start, end = times[: len(table)], times[len(table) :]
    if duration:
        lengths = _lengths(table, duration)
        end, given = start + lengths, lengths.notna()
    else:
        given = end.notna()
    if (startless := start.isna() & given).any():
        raise ModelError(f"{where(int(startless.argmax()))}: the outage has no start. Fill it in.")
    if (backward := end < start).any():
        row = int(backward.argmax())
        raise ModelError(
            f"{table.where(row)}: the outage of {names[row]} ends at {end[row]}, before its start at "
            f"{start[row]}. Correct it, or give timezone= (--timezone) if the clocks went back meanwhile."
        )

    known = times.dropna()
    if len(known) and not duration and (known == known.normalize()).all():
        notes.append("The dates have no time of day, so each is read as the start of its day.")
    footers = np.array([key(name) in _FOOTERS for name in names], dtype=bool) & start.isna()
    for rows, what in (footers, "left out"), (start.isna() & ~footers, "taken to name an element only"):
        if rows.any():
            notes.append(f"Rows with no times are {what}: {some(np.array(names)[rows])}.")
    elements = read_elements(table, columns, ~footers)
    if len(alike := elements.index[elements.index.map(key).duplicated(keep=False)]):
        notes.append(f"These count as different elements, though they are spelled alike: {some(alike)}.")
    if columns.others:
        notes.append(f"Every row counts as a failure, whatever stands in {some(columns.others)}.")
    records = pd.DataFrame({"element": pd.Series(names, dtype=object), "start": start, "end": end})
    all_notes = (*table.notes, *(reworded(note, f"{table.name}: {note}") for note in notes))
    return OutageLog(table.name, records[start.notna()].reset_index(drop=True), elements, all_notes)


def plain_name(name: object) -> str:
    """A name as text, without the differences that nobody can see."""
    return " ".join(unicodedata.normalize("NFC", str(name)).split())


def read_elements(table: Table, columns: Columns, wanted: np.ndarray | None = None) -> pd.DataFrame:
    """The kind and length of each element in the ``wanted`` rows, which must agree on them."""
    rows = range(len(table)) if wanted is None else np.flatnonzero(wanted).tolist()
    names = [plain_name(name) for name in columns.values["element"]]
    facts: dict[str, dict[str, object]] = {names[row]: {} for row in rows}
    spellings: dict[str, str] = {}
    for attribute in ("kind", "length_km"):
        for row in rows if attribute in columns.values else ():
            if (value := columns.values[attribute][row]) is None:
                continue
            if attribute == "kind":
                value = spellings.setdefault(plain_name(value).casefold(), plain_name(value))
            place = table.where(row, columns.headers[attribute])
            if attribute == "length_km" and value < 0:
                raise ModelError(f"{place}: a length cannot be negative.")
            if (earlier := facts[names[row]].setdefault(attribute, value)) != value:
                raise ModelError(
                    f"{place}: {names[row]} has {value!r} here but {earlier!r} above. This column describes "
                    "the element, not the outage: make them agree, or rename the column."
                )
    return element_table(facts)


def element_table(facts: dict[str, dict[str, object]]) -> pd.DataFrame:
    """``kind`` (empty if unknown) and ``length_km`` (NaN if unknown or 0) by element."""
    kinds = np.array([str(fact.get("kind") or "") for fact in facts.values()], dtype=object)
    lengths = np.array([fact.get("length_km") or np.nan for fact in facts.values()], dtype=float)
    return pd.DataFrame({"kind": kinds, "length_km": lengths}, pd.Index(list(facts), object, name="element"))


def _time_headers(table: Table, stems: tuple[str, ...]) -> list[str]:
    """The column of a moment, or its column of dates and its column of clock times."""
    dates: str | None
    for stem in stems:
        whole = [f"{stem} datetime", f"{stem} timestamp"]
        if stem not in _NOT_ALONE:
            whole += [stem, f"{stem} at", f"{stem} utc", f"{stem} time utc"]
        if found := table.find(*whole):
            dates, clocks = found, table.find(f"{stem} time")
        else:
            dates, clocks = (
                table.find(f"{stem} {w}", f"{w} {stem}", f"{w} of {stem}") for w in ("date", "time")
            )
        if dates or clocks:
            return [header for header in (dates, clocks) if header]
    return []


def _stamps(table: Table, headers: list[str]) -> list[str]:
    if len(headers) < 2:
        return table.text(headers[0]) if headers else [""] * len(table)
    dates, clocks = map(table.text, headers)
    if any(date and not clock for date, clock in zip(dates, clocks, strict=True)):
        table.note(f"where {headers[1]!r} is empty, the start of the day is taken.")
    # A spreadsheet writes a bare date as its midnight.
    dates = [date.removesuffix("00:00:00").rstrip("T ") for date in dates]
    return [f"{date} {clock}".strip() for date, clock in zip(dates, clocks, strict=True)]


def _lengths(table: Table, header: str) -> pd.TimedeltaIndex:
    unit = table.unit(header)
    if unit not in HOURS_IN:
        raise ModelError(
            f"{table.name}: the column {header!r} needs its unit, as in 'duration [h]' or [min]."
        )
    hours = table.numbers(header, missing=_STILL_OPEN) * HOURS_IN[unit]
    if (wrong := (hours < 0) | (hours > _LONGEST_HOURS)).any():
        place = table.where(int(wrong.argmax()), header)
        raise ModelError(f"{place}: a duration is from 0 to {_LONGEST_HOURS:,.0f} hours.")
    return pd.to_timedelta(hours, unit="h").round("ms").as_unit("us")
