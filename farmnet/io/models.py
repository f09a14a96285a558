"""Reading a model from any supported source, and writing it as tables."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import networkx as nx
import pandas as pd

from farmnet import bundled
from farmnet.errors import ModelError, prefixed, some, suggest, warn
from farmnet.io.native.files import (
    folder_tables,
    folder_version,
    is_uncertain_table,
    table_files,
    workbook_tables,
)
from farmnet.io.native.portable import check_same, portable, same_series
from farmnet.io.native.reader import graph_from_tables
from farmnet.io.native.schema import SERIES_HEADERS, TABLES
from farmnet.io.native.settings import series_from
from farmnet.io.native.versions import version_for
from farmnet.io.native.writer import tables_from_graph
from farmnet.io.presets import FailureDataInput, with_failure_data
from farmnet.tables import PathInput, atomic_write, read_table
from farmnet.tables.decoding import read_bytes
from farmnet.tables.reader import check_decimal, read_csv, refuse_options
from farmnet.tables.workbook import Workbook, is_workbook
from farmnet.tables.writing import Rows, check_folder_name, csv_bytes, write_folder, write_workbook

ModelInput: TypeAlias = PathInput | Sequence[PathInput] | pd.DataFrame | nx.Graph | Mapping[str, Any]
"""A name or a path; Open-PSA files; a table of nodes; an OptiWindNet graph; or a pandapower network."""

_TABLE_SUFFIXES = ("", ".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xlsm", ".xls")


def read(
    source: ModelInput,
    *,
    failure_data: FailureDataInput | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **format_options: Any,
) -> nx.Graph:
    """Read a model: farmnet's own, a fault tree, or that of another tool.

    Parameters
    ----------
    source
        The name of a bundled model, a folder of tables, a workbook, or one table of nodes as a CSV file or a
        DataFrame. An Open-PSA fault tree, in one ``.xml`` file or a list of them. A windIO ``.yaml`` file, a
        WOMBAT layout, or an OptiWindNet graph or a pandapower network, each of those two also as ``.json``.
        A path that exists wins over a bundled name.
    failure_data
        Data by kind of element for a layout that lacks it, as ``with_failure_data`` takes it. By default
        none is added.
    encoding
        The encoding of a CSV file, such as ``"cp1250"``. By default it is found from the content.
    decimal
        The decimal mark, ``"."`` or ``","``. By default it is found from the content.
    format_options
        The options of another tool's format. One that does not apply is an error.

        - Open-PSA: ``mission_hours``, the system's mission time, and ``top``, the gate to read.
        - windIO, OptiWindNet, WOMBAT and pandapower: ``ratings``, whether edges get the file's ratings. It is
          true by default, except for pandapower.
        - windIO, OptiWindNet and WOMBAT: ``capacity_mw`` and ``power_curve``, for turbines that the file does
          not describe.
        - windIO: ``farm`` and ``layout`` choose one by name or by number from 1. ``cable_capacity`` is the
          unit of the cables' capacity, ``"turbines"`` or ``"mw"``.
        - WOMBAT: ``coordinates``, ``"degrees"`` or ``"metres"``.
        - pandapower: ``out_of_service``. Such a branch is a ``"tie"`` (the default), or with ``"omit"`` is
          left out.

    Returns
    -------
    networkx.Graph
        An ``nx.MultiGraph`` if there are parallel edges, and an ``nx.DiGraph`` for a fault tree. What was
        converted or assumed is in ``graph.graph["notes"]``.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.read("four-turbines-ring").nodes["EW1"]["capacity_mw"]
    2.0
    """
    check_decimal(decimal)
    graph = _read(source, encoding, decimal, format_options)
    if failure_data is None:
        return graph
    if isinstance(failure_data, str | os.PathLike) and Path(failure_data).is_file():
        return with_failure_data(graph, failure_data, encoding=encoding, decimal=decimal)
    return with_failure_data(graph, failure_data)


def write(graph: nx.Graph, path: PathInput) -> None:
    """Save a model as tables, or a fault tree as Open-PSA XML.

    Reading the tables gives the same model, with the names of nodes as text. What cannot be saved, such as a
    function, is named in an error before the disk is touched. A write that fails leaves the earlier model
    whole. The ``format_version`` is the lowest that holds the model.

    Parameters
    ----------
    graph
        The model. Files and DataFrames that it names are saved inside it.
    path
        A folder for CSV files, or a file that ends in ``.xlsx``, in ``.csv`` for a model that has only nodes,
        or in ``.xml`` for a fault tree. An earlier model there is replaced.

    Examples
    --------
    >>> import farmnet as fn
    >>> import tempfile
    >>> ring = fn.read("four-turbines-ring")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fn.write(ring, folder)
    ...     dict(fn.read(folder).edges) == dict(ring.edges)
    True
    """
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise ModelError(f"Give the graph, and then the name of a folder or a file; not {path!r:.60}.")
    path = Path(path).expanduser()
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix == ".xml":
        from farmnet.io.open_psa import write_open_psa

        write_open_psa(graph, path)
        return
    with prefixed(f"Nothing was written to {path}"):
        saved = portable(graph)
        tables = tables_from_graph(saved)
        written = {
            name: read_csv(csv_bytes(rows), f"{name}.csv", expect=TABLES[name])
            for name, rows in tables.items()
        }
        check_same(saved, graph_from_tables(written, path))
    if suffix == ".xlsx":
        write_workbook(tables, path)
    elif suffix == ".csv":
        _write_nodes(saved, tables, path)
    else:
        check_folder_name(path)
        _write_folder(saved, tables, path)


def _read(source: Any, encoding: str | None, decimal: str | None, options: dict[str, Any]) -> nx.Graph:
    path = _locate(source) if isinstance(source, str | os.PathLike) else None
    if path is not None and path.is_dir():
        refuse_options("a folder of tables", **options)
        tables = folder_tables(path, encoding, decimal)
        return graph_from_tables(tables, path, encoding=encoding, decimal=decimal)
    files: Any = source if isinstance(source, list | tuple) else [path]
    if files and all(map(_is_xml, files)):
        from farmnet.io.open_psa import read_open_psa

        tree_options = {name: options.pop(name) for name in ("mission_hours", "top") if name in options}
        refuse_options("an Open-PSA file", encoding=encoding, decimal=decimal, **options)
        return read_open_psa(files, **tree_options)

    from farmnet.io.foreign import read_foreign
    from farmnet.io.wombat import is_wombat_layout

    if isinstance(source, pd.DataFrame):
        tables = {"nodes": read_table(source, encoding=encoding, decimal=decimal)}
    elif path is None or path.suffix.lower() not in _TABLE_SUFFIXES:
        refuse_options(path.name if path else type(source).__name__, encoding=encoding, decimal=decimal)
        return read_foreign(path or source, **options)
    elif is_workbook(data := read_bytes(path), path.name):
        refuse_options(f"the workbook {path.name}", encoding=encoding)
        tables = workbook_tables(Workbook(data, path.name), decimal)
    else:
        tables = {
            "nodes": read_csv(data, path.name, encoding=encoding, decimal=decimal, expect=TABLES["nodes"])
        }
        _check_lone_table(path)
    if len(tables) == 1 and is_wombat_layout(tables["nodes"]):
        return read_foreign(tables["nodes"], **options)
    refuse_options("a model's own tables", **options)
    folder = path.parent if path else Path()
    return graph_from_tables(tables, folder, encoding=encoding, decimal=decimal)


def _is_xml(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".xml"


def _locate(source: PathInput) -> Path:
    text = os.fspath(source)
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (Path.expanduser raises for `~$book.xlsx`)
    if text and os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        return path
    names = sorted(nodes.parent.name for nodes in bundled.MODELS.glob("*/nodes.csv"))
    if text.lower() in names:
        return bundled.MODELS / text.lower()
    beside = [str(other) for other in path.parent.glob("*")] if len(text) < 255 else []
    advice = suggest(text, [*names, *beside]) or f" The bundled models are {some(names, 30)}."
    raise ModelError(f"{text[:255]!r} is no file, folder or bundled model.{advice}")


def _check_lone_table(path: Path) -> None:
    files = table_files(path.parent)
    if path in files.get("edges", ()):
        raise ModelError(f"{path.name} is only one table of a model. Name its folder, {path.parent}.")
    beside = [files[name][0].name for name in ("edges", "common_causes") if name in files]
    if beside and path in files.get("nodes", ()):
        warn(f"Only {path.name} is read, not {some(beside)} beside it. To read them all, name the folder.")


def _write_nodes(graph: nx.Graph, tables: Mapping[str, Rows], path: Path) -> None:
    others = [name for name in tables if name not in ("nodes", "settings")]
    others += [name for name in graph.graph if name not in ("notes", *others)]
    if others:
        raise ModelError(
            f"{path.name} would hold only the nodes, and this model also has {some(others)}. "
            "Name a folder, or a file that ends in .xlsx."
        )
    version, reason = version_for(graph)
    if version > 1:
        raise ModelError(
            f"{path.name} has no place for format_version {version}, which is needed for {reason}. "
            "Name a folder, or a file that ends in .xlsx."
        )
    with atomic_write(path) as temporary:
        temporary.write_bytes(csv_bytes(tables["nodes"]))


def _write_folder(graph: nx.Graph, tables: Mapping[str, Rows], folder: Path) -> None:
    """Replace the tables of an earlier model, but no file that may be the user's only copy of other data."""
    existing = table_files(folder) if folder.is_dir() else {}
    files = {f"{name}.csv": rows for name, rows in tables.items()}
    stale = []
    if paths := existing.get("uncertain"):
        has_columns = is_uncertain_table(paths[0])
        if not (has_columns and "nodes" in existing and folder_version(folder) != 1):  # it is the user's own
            if "uncertain" in tables or (has_columns and version_for(graph)[0] > 1):
                raise _in_the_way(folder, paths[0])
            del existing["uncertain"]
    for name, paths in existing.items():
        if name in SERIES_HEADERS and _holds(paths[0], name, graph.graph.get(name)):
            del files[f"{name}.csv"]
            continue
        for path in paths:
            is_csv = path.suffix.lower() == ".csv"
            may_be_users = name in SERIES_HEADERS
            if is_csv and "nodes" in existing and (not may_be_users or _is_saved_series(path, name)):
                stale.append(path)
            elif is_csv or name not in tables:
                raise _in_the_way(folder, path)
    write_folder(files, folder, stale)


def _in_the_way(folder: Path, path: Path) -> ModelError:
    return ModelError(
        f"Nothing was written to {folder}: its {path.name} would be lost, or be read as part of "
        "this model. Move that file, or choose another folder."
    )


def _holds(path: Path, name: str, series: object) -> bool:
    try:
        return isinstance(series, pd.Series) and same_series(series, series_from(name, path))
    except ModelError:
        return False


def _is_saved_series(path: Path, name: str) -> bool:
    header = read_bytes(path).partition(b"\n")[0].strip().decode("latin-1")
    return header in (f"hour,{SERIES_HEADERS[name]}", f"time,{SERIES_HEADERS[name]}")
