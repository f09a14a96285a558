"""Results as a folder of CSV files or a workbook."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from farmnet.errors import ModelError, TooLargeError, warn
from farmnet.results import IndexedResult, Result, Verification, all_of_terminals, with_meanings
from farmnet.tables import PathInput, write_tables
from farmnet.tables.decoding import read_bytes
from farmnet.tables.headers import key
from farmnet.tables.workbook import Workbook, is_workbook

_Frame: TypeAlias = pd.DataFrame | pd.Series


def write_results(
    result: Result | pd.DataFrame | pd.Series | Mapping[str, pd.DataFrame | pd.Series], path: PathInput
) -> None:
    """Write a result's indices, terminals, tables and notes as CSV files or a workbook.

    Numbers keep all their digits, and a name that a spreadsheet would take for a formula stays text.

    Parameters
    ----------
    result
        The result of any study, or a DataFrame, a Series, or a mapping of names to those.
    path
        A folder, an ``.xlsx`` file, or one ``.csv`` file for all the tables. One that holds a model is
        refused.

    Examples
    --------
    >>> import farmnet as fn
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> fn.write_results(fn.capacity_credit(fn.read("three-units"), of="B"), folder.name)
    >>> sorted(file.name for file in pathlib.Path(folder.name).iterdir())
    ['credit.csv', 'notes.csv']
    >>> folder.cleanup()
    """
    if _holds_model(Path(path).expanduser()):
        raise ModelError(f"{path} holds a model. Write the results to a folder or file of their own.")
    tables, notes = _contents(result)
    if notes:
        tables["notes"] = pd.DataFrame({"note": notes})
    write_tables(tables, path)


def _holds_model(path: Path) -> bool:
    """Results would replace a model's workbook whole, and in its folder the table called parts."""
    if path.is_file() and is_workbook(data := read_bytes(path), path.name):
        return "nodes" in map(key, Workbook(data, path.name).sheets)
    return (path / "nodes.csv").is_file()


def _contents(result: Any) -> tuple[dict[str, _Frame], list[str]]:
    """The tables and the notes."""
    if isinstance(result, _Frame):
        return {"results": result}, list(result.attrs.get("notes", ()))
    if isinstance(result, Mapping):
        if others := [name for name, table in result.items() if not isinstance(table, _Frame)]:
            raise ModelError(f"{others[0]!r} is no DataFrame or Series. Write each result by itself.")
        return dict(result), []
    if not isinstance(result, Result):
        raise ModelError(
            f"A {type(result).__name__} has no tables to write. Give the result of a study, or a DataFrame."
        )
    tables, notes, sides = {}, [result.title, *result.notes], {"": result.tables}
    if isinstance(result, IndexedResult):
        tables["indices"] = _indices(result.indices)
        if len(result.terminals):
            tables["terminals"] = all_of_terminals(result)
    if isinstance(result, Verification):
        sides |= {"exact_": result.analysis.tables, "simulated_": result.simulation.tables}
    for prefix, side in sides.items():
        for name in side:
            try:
                tables.setdefault(prefix + name, side[name])
            except TooLargeError as error:
                warn(f"The table {prefix}{name} is left out. {error}", notes)
    return tables, notes


def _indices(indices: _Frame) -> pd.DataFrame:
    table = indices.to_frame("value") if isinstance(indices, pd.Series) else indices
    return with_meanings(table).rename_axis("index")
