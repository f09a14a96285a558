"""Printing a result, as text or as JSON."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

import farmnet as fn
from farmnet.errors import ModelError, suggest
from farmnet.results import (
    IndexedResult,
    Result,
    ResultTables,
    Verification,
    all_of_terminals,
    as_text,
    plain,
    records,
    shown_percentiles,
    text_table,
    without_ratings,
)
from farmnet.tables.notes import RoutineNote

_SHOWN_ROWS = 12
_USUAL = ("parts", "feeders", "cut_sets")


def show(
    result: Result | pd.DataFrame, options: Namespace, extra: Mapping[str, pd.DataFrame] | None = None
) -> None:
    """Print a result with the tables that were asked for, and save it if that was."""
    tables = _tables(result)
    for name in options.table or ():
        if isinstance(result, Result) and name in result.tables.left_out:
            raise ModelError(f"The table {name} is left out. {result.tables.left_out[name].reason}")
        if name not in tables:
            known = ", ".join(tables) or "none"
            raise ModelError(f"This result has no table {name!r}.{suggest(name, tables)} It has: {known}.")
    asked = {name: tables[name] for name in options.table or ()} | dict(extra or {})
    if options.output:
        fn.write_results(result, options.output)
        print(f"Wrote {options.output}", file=sys.stderr)
    if options.json:
        document: dict[str, Any]
        document = {"rows": records(result)} if isinstance(result, pd.DataFrame) else result.to_dict()
        if asked:
            document["tables"] = {name: records(table) for name, table in asked.items()}
        print(json.dumps(plain(document), indent=2, allow_nan=False))
        return
    if isinstance(result, pd.DataFrame):
        print(text_table(result))
        _print_notes(result.attrs.get("notes", ()), options)
    else:
        print(as_text(result, ()))
        _print_notes(result.notes, options)
    if isinstance(result, IndexedResult) and not isinstance(result, Verification) and not options.table:
        _overview(result)
    if tables and not options.table:
        print(f"\nWith --table NAME: {', '.join(tables)}")
    if isinstance(result, Result) and "percentiles" in asked:
        asked["percentiles"] = shown_percentiles(result)
    for name, table in asked.items():
        print(f"\n{name}\n{text_table(without_ratings(table)) if len(table) else 'none'}")


def _print_notes(notes: Iterable[str], options: Namespace) -> None:
    """The notes that are not printed as warnings. Routine ones come last, or are only counted."""
    notes = [note for note in dict.fromkeys(notes) if note not in options.warned]
    routine = [note for note in notes if isinstance(note, RoutineNote)]
    for note in [note for note in notes if note not in routine] + (routine if options.notes else []):
        print(f"Note: {note}")
    if routine and not options.notes:
        count = "1 routine note" if len(routine) == 1 else f"{len(routine):,} routine notes"
        print(f"With --notes: {count} on how columns and files were read")


def _tables(result: Result | pd.DataFrame) -> ResultTables:
    """What ``--table`` can name. Some take long to build, so none is built here."""
    if isinstance(result, pd.DataFrame):
        return ResultTables()
    tables: dict[str, Any] = {name: partial(result.tables.__getitem__, name) for name in result.tables}
    return ResultTables(
        tables | ({"terminals": all_of_terminals(result)} if isinstance(result, IndexedResult) else {})
    )


def _sides(terminals: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The terminals. Load points are listed apart from turbines and units, which would crowd them out."""
    if "outage_hours" not in terminals or (is_load := terminals["outage_hours"].notna()).all():
        return {"terminals": terminals}
    tables = {"turbines and units": terminals[~is_load], "load points": terminals[is_load]}
    return {words: table.dropna(axis=1, how="all") for words, table in tables.items()}


def _overview(result: IndexedResult) -> None:
    terminals = result.terminals
    if len(terminals) > 1 and "availability" in terminals:
        for words, table in _sides(terminals).items():
            many = len(table) > _SHOWN_ROWS
            shown = table.nsmallest(5, "availability") if many else table
            print(f"\nThe 5 least available of {len(table):,} {words}" if many else f"\n{words.capitalize()}")
            print(text_table(shown.drop(columns="momentary_interruptions", errors="ignore")))
    for name in _USUAL if len(terminals) == 1 else ("combinations", *_USUAL):
        if name in result.tables and len(table := without_ratings(result.tables[name])) > 1:
            cut = f", the first {_SHOWN_ROWS} of {len(table):,}" if len(table) > _SHOWN_ROWS + 4 else ""
            print(f"\n{name.replace('_', ' ').capitalize()}{cut}")
            print(text_table(table.head(_SHOWN_ROWS) if cut else table))
