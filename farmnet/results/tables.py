"""The named tables of a result."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmnet.system.loss_labels import BREAKDOWNS, CURTAILMENT


class LeftOut(NamedTuple):
    """Stands for a table that this model cannot have, so that whoever asks for it learns why."""

    reason: str


class ResultTables(Mapping[str, pd.DataFrame]):
    """A result's tables by name. Some take long to build, so each is built when it is first asked for."""

    def __init__(
        self, tables: Mapping[str, pd.DataFrame | Callable[[], pd.DataFrame] | LeftOut] | None = None
    ) -> None:
        given = dict(tables or {})
        self._tables = {name: table for name, table in given.items() if not isinstance(table, LeftOut)}
        self.left_out = {name: table for name, table in given.items() if isinstance(table, LeftOut)}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name in self.left_out:
            raise KeyError(f"The table {name} is left out. {self.left_out[name].reason}")
        if name not in self._tables:
            raise KeyError(
                f"{name!r} is not among this result's tables: {', '.join(self._tables) or 'none'}."
            )
        if callable(table := self._tables[name]):
            self._tables[name] = table()
        return self._tables[name]

    def after(self, first: Mapping[str, pd.DataFrame]) -> "ResultTables":
        """These tables behind some others. None is built by that."""
        return ResultTables({**first, **self._tables, **self.left_out})

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __reduce__(self) -> tuple:
        return ResultTables, ({**self, **self.left_out},)

    def __repr__(self) -> str:
        return f"<Tables: {', '.join(self._tables)}>"

    def _ipython_key_completions_(self) -> list[str]:
        return list(self._tables)


def named(names: list[Hashable], title: str) -> pd.Index:
    """An index of any labels, tuples included."""
    return pd.Index(names, name=title, tupleize_cols=False)


def stacked(tables: Mapping[Hashable, pd.DataFrame], rows: str) -> pd.DataFrame:
    """The tables of several designs as one, whose rows are named by the design and by ``rows``."""
    plain = [pd.DataFrame(table.to_numpy(), columns=table.columns) for table in tables.values()]
    designs = named([name for name, table in tables.items() for _ in table.index], "design")
    labels = named([label for table in tables.values() for label in table.index], rows)
    return pd.concat(plain, sort=False).set_axis(pd.MultiIndex.from_arrays([designs, labels]))


def ranked(columns: Mapping[str, np.ndarray], rows: pd.Index, by: str) -> pd.DataFrame:
    """A table with the largest of one column first."""
    return pd.DataFrame(columns, rows).sort_values(by, ascending=False, kind="stable")


def without_ratings(table: pd.DataFrame) -> pd.DataFrame:
    """A table as it is printed or plotted: without the cause ``ratings``, which is kept only for programs.

    That is a row of a table of losses, or a column of one of outage sizes or convergence, with nothing but
    zeros. A component that the user has so named fails or costs energy, and stays.

    >>> losses = pd.DataFrame({"loee_mwh": [7.0, 0.0]}, named(["cable", "ratings"], "part"))
    >>> without_ratings(losses).index.tolist()
    ['cable']
    """
    if table.index.name in BREAKDOWNS.values() and "loee_mwh" in table:
        is_it = np.array([name == CURTAILMENT.part for name in table.index], bool)
        return table if table[is_it].fillna(0).to_numpy().any() else table[~is_it]
    is_trace = table.index.name == "years" and table.columns.nlevels == 2
    if is_trace or table.columns.name in BREAKDOWNS.values():
        is_it = np.array([name == CURTAILMENT.part for name in table.columns.get_level_values(0)], bool)
        return table if table.loc[:, is_it].fillna(0).to_numpy().any() else table.loc[:, ~is_it]
    return table


def numbered(labels: Iterable[Hashable]) -> tuple[np.ndarray, list[Hashable]]:
    """A number for each label, by which to sum the rows that share one, and the label of each number."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.intp), list(numbers)
