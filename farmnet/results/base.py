"""The one base class of all results."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from html import escape
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from farmnet.results.printing import figure, is_numbered, plain, records, text_table
from farmnet.results.tables import ResultTables


class Section(NamedTuple):
    """A piece of a printed result: a line, a table under it, or both."""

    heading: str = ""
    table: pd.DataFrame | None = None
    most: int | None = None
    """The most rows to print."""

    def text(self) -> str:
        if self.table is None:
            return self.heading
        lines = ["", self.heading] if self.heading else []
        return "\n".join([*lines, text_table(self.table.iloc[: self.most]), *self._rest()])

    def html(self) -> str:
        heading, *rest = (f"<p>{escape(line)}</p>" if line else "" for line in (self.heading, *self._rest()))
        table = "" if self.table is None else self.table.iloc[: self.most].to_html(float_format=figure)
        return "".join([heading, table, *rest])

    def _rest(self) -> list[str]:
        rest = 0 if self.table is None or self.most is None else len(self.table) - self.most
        return [f"... and {rest:,} more"] if rest > 0 else []


class Result:
    """What every study returns. It prints as a summary, in a terminal and in a notebook.

    Attributes
    ----------
    notes
        What was assumed, and what weakens the figures.

    Examples
    --------
    >>> import farmnet as fn
    >>> isinstance(fn.n_minus_1(fn.read("two-sections")), fn.Result)
    True
    """

    notes: tuple[str, ...]

    _TABLES: ClassVar[tuple[str, ...]] = ()
    """The attributes that hold tables."""

    @property
    def title(self) -> str:
        """One line on what was found, and how."""
        raise NotImplementedError

    # IPython does not run a plain property to complete the keys of `result.tables["`.
    @cached_property
    def tables(self) -> ResultTables:
        """The tables that have any rows, by name."""
        found = {name: getattr(self, name) for name in self._TABLES}
        return ResultTables({name: t for name, t in found.items() if t is not None and not t.empty})

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, fit for JSON.

        Returns
        -------
        dict
            The figures, the main tables and the notes. A figure that does not exist is None. A table maps
            the names of its rows to their cells, or is a list of rows if they have no single name.

        Examples
        --------
        >>> import farmnet as fn
        >>> list(fn.analyze(fn.read("two-sections")).to_dict())
        ['method', 'indices', 'terminals', 'notes']
        """
        return plain({**self._facts(), **self._json_tables(), "notes": self.notes})

    def _facts(self) -> dict[str, Any]:
        """What ``to_dict`` holds beside the tables and the notes."""
        return {}

    def _json_tables(self) -> dict[str, Any]:
        return json_tables(self.tables)

    def _sections(self) -> list[Section]:
        """What is printed between the title and the notes."""
        return [Section(table=table) for table in self.tables.values()]

    def __repr__(self) -> str:
        return as_text(self, self.notes)

    def _repr_html_(self) -> str:
        sections = "".join(section.html() for section in self._sections())
        notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in self.notes)
        return f"<p><b>{escape(self.title)}</b></p>{sections}{notes}"


def json_tables(tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """Tables for ``plain``. One whose rows have no single name becomes a list of rows."""
    return {
        name: records(table) if is_numbered(table) or table.index.nlevels > 1 else table
        for name, table in tables.items()
    }


def as_text(result: Result, notes: Iterable[str]) -> str:
    """A result for a terminal, with these of its notes."""
    sections = (section.text() for section in result._sections())
    return "\n".join([result.title, *sections, *(f"Note: {note}" for note in notes)])
