"""Printing a result, as text or as JSON."""

import json
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

import farmnet as fn
from farmnet.errors import ModelError, suggest
from farmnet.studies.results import Result, plain, text_table

_SHOWN_ROWS = 12
_USUAL = ("combinations", "parts", "feeders", "cut_sets")


def show(result: Any, options: Namespace, extra: Mapping[str, pd.DataFrame] | None = None) -> None:
    """Print a result with the tables that were asked for, and save it if that was."""
    tables = _tables(result)
    for name in options.table or ():
        if name not in tables:
            raise ModelError(
                f"This result has no table {name!r}.{suggest(name, tables)} It has: {', '.join(tables)}."
            )
    asked = {name: tables[name]() for name in options.table or ()} | dict(extra or {})
    if options.output:
        fn.write_results(result, options.output)
    if options.json:
        document = {"rows": _records(result)} if isinstance(result, pd.DataFrame) else result.to_dict()
        if asked:
            document["tables"] = {name: _records(table) for name, table in asked.items()}
        print(json.dumps(plain(document), indent=2, allow_nan=False))
        return
    if isinstance(result, Result):
        print(replace(result, notes=tuple(note for note in result.notes if note not in options.warned)))
        if not options.table:
            _overview(result, list(tables))
    else:
        print(text_table(result) if isinstance(result, pd.DataFrame) else result)
    for name, table in asked.items():
        print(f"\n{name}\n{text_table(table) if len(table) else 'none'}")


def _tables(result: Any) -> dict[str, Any]:
    """A function for each table, since some take long to build."""
    own = {} if isinstance(result, pd.DataFrame) else getattr(result, "tables", {})
    own = own() if callable(own) else own
    found = {name: lambda name=name: own[name] for name in own}
    for name in "terminals", "cases":
        if isinstance(getattr(result, name, None), pd.DataFrame):
            found[name] = lambda name=name: getattr(result, name)
    return found


def _records(table: pd.DataFrame) -> list[Any]:
    flat = (
        table if table.index.name is None and isinstance(table.index, pd.RangeIndex) else table.reset_index()
    )
    return flat.rename(columns=str).to_dict("records")


def _overview(result: Result, names: list[str]) -> None:
    terminals = result.terminals
    if len(terminals) > 1 and "availability" in terminals:
        many = len(terminals) > _SHOWN_ROWS
        shown = terminals.nsmallest(5, "availability") if many else terminals
        print(
            f"\nThe {len(shown)} least available of {len(terminals):,} terminals" if many else "\nTerminals"
        )
        print(text_table(shown.drop(columns="momentary_interruptions", errors="ignore")))
    for name in _USUAL:
        if name in result.tables and len(table := result.tables[name]) > 1:
            cut = f", the first {_SHOWN_ROWS} of {len(table):,}" if len(table) > _SHOWN_ROWS + 4 else ""
            print(
                f"\n{name.replace('_', ' ').capitalize()}{cut}\n{text_table(table.head(_SHOWN_ROWS) if cut else table)}"
            )
    print(f"\nWith --table NAME: {', '.join(names)}")
