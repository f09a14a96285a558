"""Finding the tables of a model in a folder or a workbook."""

import difflib
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from pathlib import Path

from farmnet.errors import ModelError, some, warn
from farmnet.io.native.schema import TABLES
from farmnet.io.native.settings import read_settings
from farmnet.io.native.uncertain import has_its_columns
from farmnet.tables.decoding import read_bytes, unicode_encoding
from farmnet.tables.headers import key
from farmnet.tables.reader import read_csv, read_sheet, read_table
from farmnet.tables.table import Table
from farmnet.tables.workbook import Workbook, is_workbook

_ENDINGS = ("csv", "csv.gz", "tsv", "xlsx")
_FILE = re.compile(r"([^.~].*?)\.(csv|csv\.gz|tsv|xlsx)", re.IGNORECASE)
_BY_KEY = {key(name): name for name in TABLES}

_EDGE_WORDS = ("cables", "lines", "branches", "links", "connections")


def table_files(folder: Path) -> dict[str, list[Path]]:
    """The files that could hold each table, with the one that is read first."""
    found: dict[str, list[tuple[int, Path]]] = {}
    for path in _listing(folder):
        match = _FILE.fullmatch(path.name)
        if match and key(match.group(1)) in _BY_KEY:
            rank = _ENDINGS.index(match.group(2).lower())
            found.setdefault(_BY_KEY[key(match.group(1))], []).append((rank, path))
    return {name: [path for _, path in sorted(paths)] for name, paths in found.items()}


def folder_tables(folder: Path, encoding: str | None, decimal: str | None) -> dict[str, Table]:
    """The tables of a model's folder."""
    files = table_files(folder)
    if "nodes" not in files:
        held = some(path.name for path in _listing(folder)) or "nothing"
        raise ModelError(f"{folder} has no nodes.csv, which every model's folder needs. It holds {held}.")
    stems = {match.group(1): path.name for path in _listing(folder) if (match := _FILE.fullmatch(path.name))}
    for stem, name in _near_misses(stems, files):
        warn(f"{stems[stem]} is not read. If it is part of the model, name it {name}.csv.")
    uncertain = files.pop("uncertain", [])
    contents = {name: read_bytes(paths[0]) for name, paths in files.items()}
    legacy = [data for data in contents.values() if unicode_encoding(data) is None and b"\0" not in data]

    def read(name: str, paths: list[Path]) -> Table:
        path, *others = paths
        if others and path.suffix.lower() == others[0].suffix.lower():
            raise ModelError(f"{folder} holds both {path.name} and {others[0].name}. Remove one.")
        data, expect = contents[name] if name in contents else read_bytes(path), TABLES[name]
        if is_workbook(data, path.name):
            book = Workbook(data, path.name)
            table = read_sheet(book, book.choose(None), decimal=decimal, expect=expect)
        else:
            context = b"\n".join(legacy if name in contents else [*legacy, data])
            table = read_csv(
                data, path.name, encoding=encoding, decimal=decimal, expect=expect, context=context
            )
        if others:
            table.note(f"read in place of {some(other.name for other in others)}.")
        return table

    tables = {name: read(name, paths) for name, paths in files.items()}
    if uncertain:
        tables |= _if_uncertain(uncertain[0].name, partial(read, "uncertain", uncertain), tables)
    return tables


def is_uncertain_table(path: Path) -> bool:
    """Whether a file has the columns of the table ``uncertain``."""
    try:
        return has_its_columns(read_table(path, expect=TABLES["uncertain"]))
    except ModelError:
        return False


def folder_version(folder: Path) -> int | None:
    """The ``format_version`` that a folder's settings state. 1 if they cannot be read."""
    paths = table_files(folder).get("settings")
    try:
        return read_settings(read_table(paths[0], expect=TABLES["settings"]))[1] if paths else None
    except ModelError:
        return 1


def _if_uncertain(label: str, read: Callable[[], Table], tables: Mapping[str, Table]) -> dict[str, Table]:
    """The table ``uncertain``, unless it is the user's own, as in version 1 any of that name was."""
    if "settings" in tables and read_settings(tables["settings"])[1] == 1:
        reason = "If it is the model's table of uncertain data, set format_version to 2 in the settings."
    else:
        reason = (
            "A table of uncertain data has the columns name, attribute, and low and high or distribution."
        )
        try:
            if has_its_columns(table := read()):
                return {"uncertain": table}
        except ModelError as error:
            reason = str(error)
    warn(f"{label} is not read. {reason}")
    return {}


def workbook_tables(book: Workbook, decimal: str | None) -> dict[str, Table]:
    """The tables of a workbook. A lone sheet of any name is the table of nodes."""
    used = [title for title in book.sheets if not book.is_empty(title)]
    titles: dict[str, str] = {}
    for title in used:
        name = _BY_KEY.get(key(title.lower().removesuffix(".csv")))
        if name not in (None, "uncertain") and titles.setdefault(name, title) != title:
            raise ModelError(f"{book.name} has both the sheets {titles[name]} and {title}. Remove one.")
    if not titles and len(used) == 1:
        titles["nodes"] = used[0]
    if "nodes" not in titles:
        raise ModelError(f"{book.name} has no sheet named nodes with values; it has {some(book.sheets, 12)}.")
    tables = {
        name: read_sheet(book, title, decimal=decimal, expect=TABLES[name]) for name, title in titles.items()
    }
    for title in [title for title in used if title not in titles.values()]:
        if key(title.lower().removesuffix(".csv")) == "uncertain" and "uncertain" not in tables:
            read = partial(read_sheet, book, title, decimal=decimal, expect=TABLES["uncertain"])
            tables |= _if_uncertain(f"{book.name}: the sheet {title}", read, tables)
            titles |= {"uncertain": title} if "uncertain" in tables else {}
    if others := [title for title in used if title not in titles.values()]:
        tables["nodes"].notes.append(f"{book.name}: sheets not read: {some(others, 12)}.")
        edges = [(title, "edges") for title in others if key(title) in _EDGE_WORDS and "edges" not in titles]
        unknown = [title for title in others if key(title.lower().removesuffix(".csv")) != "uncertain"]
        for title, name in [*_near_misses(unknown, titles), *edges]:
            warn(f"{book.name}: the sheet {title} is not read. If it is part of the model, name it {name}.")
    return tables


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise ModelError(f"{folder} cannot be read: {error.strerror}.") from None


def _near_misses(names: Iterable[str], present: Collection[str]) -> list[tuple[str, str]]:
    absent = [spelling for spelling, name in _BY_KEY.items() if name not in present]
    return [
        (name, _BY_KEY[close[0]])
        for name in names
        if (close := difflib.get_close_matches(key(name), absent, n=1, cutoff=0.8))
    ]
