"""The column ``parts`` of nodes and edges, and the table of blocks that it names."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from farmnet.bundled import bundled_parts
from farmnet.errors import ModelError, some, suggest, warn
from farmnet.system.cells.reader import JSON_MARK, Cells, convert, headers_for
from farmnet.system.columns import Columns
from farmnet.system.failures.parts_file import PARTS, one_block, read_blocks
from farmnet.tables.headers import key
from farmnet.tables.table import Table


class ModelCells(Cells):
    """The cells of a whole model, which can also name its blocks of parts."""

    def __init__(self, base: Path, parts: Table | None, options: Mapping[str, Any]) -> None:
        super().__init__(base, options)
        self._parts = parts
        self._others: list[tuple[Table, str]] = []
        self._blocks = self._beside(base, partial(read_blocks, parts)) if parts is not None else {}
        self._unused = dict.fromkeys(self._blocks)

    def convert(self, table: Table, columns: Columns, labels: Collection[str] = ()) -> None:
        """Convert, in place, each column of the vocabulary but those in ``labels``."""
        super().convert(table, columns, labels)
        convert(table, columns, "parts", self._block)
        if "parts" in columns.values:  # so that a change to one element's parts leaves the others alone
            columns.values["parts"] = [
                [dict(part) for part in block] if isinstance(block, list) else block
                for block in columns.values["parts"]
            ]
        self._others += [(table, header) for header in columns.others]

    def own_edge_columns(self, table: Table, version: int | None) -> list[str]:
        """The headers such as ``Parts`` that are the user's own, as on the edges of format 1 they all were.

        Where no version is stated, the cells decide.
        """
        if (version or 1) > 1 or {"parts", f"parts{JSON_MARK}"} & set(table.headers):
            return []
        headers = headers_for(table, "parts")
        cells = {cell for header in headers for cell in table.text(header) if cell}
        if version is None and any(
            self._named(cell) or self._bundled(cell) or self._table(cell) for cell in cells
        ):
            return []
        self._others += [(table, header) for header in headers]
        for header in headers:
            table.note(f"column {header!r} is kept as your own. For blocks of parts, name it parts.")
        return [*headers, *(header for header in headers_for(table, "parts_mode") if header != "parts_mode")]

    def report_unused(self) -> None:
        """Refuse a table of parts that nothing uses, and note single blocks that nothing does."""
        if self._parts is None or not self._unused:
            return
        if len(self._unused) == len(self._blocks) and "" in self._blocks:
            raise ModelError(
                f"{self._parts.name}: no node uses these parts. Give the table a column `block`, "
                "and name the block in the column `parts` of each node or edge that has them."
            )
        self._parts.note(f"no node or edge uses the block {some(self._unused)}.")
        for table, header in self._others:
            if named := [cell for cell in table.text(header) if cell in self._unused]:
                warn(
                    f"{table.name}: the column {header!r} names the block {named[0]}, but is not read as "
                    "parts. If it should be, name it parts.",
                    table.notes,
                )

    def _named(self, cell: str) -> list[str]:
        if "" in self._blocks and cell.lower() in ("parts", "parts.csv"):
            return [""]
        matches = [name for name in self._blocks if name == cell]
        return matches or [name for name in self._blocks if name.casefold() == cell.casefold()]

    def _table(self, cell: str) -> bool:
        return cell.lower().endswith((".csv", ".tsv", ".xlsx")) and self.file(cell) is not None

    @staticmethod
    def _bundled(cell: str) -> str | None:
        return next((name for name in bundled_parts() if key(name) == key(cell)), None)

    def _block(self, cell: str) -> object:
        if matches := self._named(cell):
            self._unused.pop(matches[0], None)
            return self._blocks[matches[0]]
        path = self.file(cell)
        if path is None and (bundled := self._bundled(cell)):
            return bundled
        names = [*filter(None, self._blocks), *bundled_parts()]
        choices = f"a block of the table of parts, nor a bundled table.{suggest(cell, names)}"
        folder = path.parent if path else self.base
        return self.from_file(
            cell, lambda table: self._beside(folder, partial(one_block, table)), choices, PARTS.headers
        )

    def _beside(self, folder: Path, read: Callable[[Cells], Any]) -> Any:
        """Read a table of parts whose own files are in this folder."""
        cells = Cells(folder, self._options)
        parts = read(cells)
        self.notes += cells.notes
        return parts
