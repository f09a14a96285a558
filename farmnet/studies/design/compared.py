"""The result of ``compare``."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from farmnet.results import (
    Analysis,
    Result,
    ResultTables,
    Section,
    describe,
    json_tables,
    percentile_sections,
    with_error,
    within,
)
from farmnet.studies.uncertain.uncertainty import Uncertainty, rounded_tornado

_IN_JSON = ("ranges", "difference_ranges", "tornado", "percentiles", "percentile_errors")
_PRINTED_INPUTS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """The result of ``compare``.

    Attributes
    ----------
    indices
        A row for each index and a column for each design.
    differences
        Each later design less the first.
    economics
        A row for each later design: its yearly ``gain_mwh`` over the first and, with a price, its worth.
        With uncertain data it has their ranges too, and the probability that the design pays.
    method
        A method of ``analyze``, or ``"simulate"``.
    std_errors, difference_std_errors
        The standard errors of simulated ``indices`` and ``differences``; otherwise None.
    years, seed
        Those of a simulation, and the seed of any draws; otherwise None.
    index
        The index whose change is the benefit, or None if the designs have no energy or cost.
    notes
        What was assumed, and what weakens the figures.
    horizon_years
        That of a simulation's ``percentiles``; otherwise None.
    analyses, uncertainties
        By design, what ``analyze`` and ``uncertainty`` give, where they were used.
    tables
        The five above. With wind, the lost MWh by ``parts`` and ``groups``. With uncertain data ``ranges``,
        ``difference_ranges``, ``samples`` and the ``tornado`` of each gain. With a horizon ``percentiles``,
        ``percentile_errors`` and ``horizons``.

    Examples
    --------
    >>> import farmnet as fn
    >>> designs = {name: fn.read(f"four-turbines-{name}") for name in ("radial", "ring")}
    >>> fn.compare(designs).differences.columns.tolist()
    ['ring']
    """

    indices: pd.DataFrame
    differences: pd.DataFrame
    economics: pd.DataFrame
    method: str
    std_errors: pd.DataFrame | None = None
    difference_std_errors: pd.DataFrame | None = None
    years: int | None = None
    seed: int | None = None
    index: str | None = None
    notes: tuple[str, ...] = ()
    horizon_years: int | None = None
    analyses: Mapping[Hashable, Analysis] = field(default_factory=dict)
    uncertainties: Mapping[Hashable, Uncertainty] = field(default_factory=dict)
    _more: ResultTables = field(default_factory=ResultTables)

    _TABLES = ("indices", "std_errors", "differences", "difference_std_errors", "economics")

    @cached_property
    def tables(self) -> ResultTables:
        """The tables by name."""
        own = {
            name: table
            for name in self._TABLES
            if (table := getattr(self, name)) is not None and not table.empty
        }
        return self._more.after(own)

    @property
    def title(self) -> str:
        """One line on how the designs were compared."""
        if self.years is None:
            drawn = [
                f": {each.samples:,} draws of the data, seed {each.seed}"
                for each in self.uncertainties.values()
            ]
            return "".join([f"{self.method.capitalize()} comparison", *drawn[:1]])
        return f"Simulated comparison: {self.years:,} years, seed {self.seed}, mean ± standard error"

    def summary(self) -> pd.DataFrame:
        """The indices and their differences as they are printed.

        Returns
        -------
        pandas.DataFrame
            A row for each index: the figures as text, and the ``unit``.

        Examples
        --------
        >>> import farmnet as fn
        >>> designs = {name: fn.read(f"four-turbines-{name}") for name in ("radial", "ring")}
        >>> fn.compare(designs).summary().columns.tolist()
        ['radial', 'ring', 'difference', 'unit']
        """
        changes = _as_text(self.differences, self.difference_std_errors).map(_signed)
        changes.columns = [f"{name} − {self.indices.columns[0]}" for name in changes]
        if changes.shape[1] == 1:
            changes.columns = ["difference"]
        units = pd.Series({name: describe(name, changes.index).unit for name in changes.index}, name="unit")
        return pd.concat([_as_text(self.indices, self.std_errors), changes, units], axis=1)

    def _facts(self) -> dict[str, Any]:
        run = {} if self.years is None else {"years": self.years, "seed": self.seed}
        for each in self.uncertainties.values():
            run.update(samples=each.samples, seed=each.seed)
        if self.horizon_years:
            run["horizon_years"] = self.horizon_years
        designs = [str(name) for name in self.indices.columns]
        return {"method": self.method, "designs": designs, **run, "index": self.index}

    def _json_tables(self) -> dict[str, Any]:
        names = [name for name in (*self._TABLES, *_IN_JSON) if name in self.tables]
        return json_tables({name: self.tables[name] for name in names})

    def _sections(self) -> list[Section]:
        # A Windows code page lacks the true minus sign.
        table = self.summary().rename(columns=lambda name: name.replace("−", "-"))
        sections = [Section(table=table), *percentile_sections(self, self.horizon_years)]
        if not self.economics.empty:
            worth = _with_ranges(self.economics) if self.uncertainties else self.economics
            sections.append(Section(f"Against {self.indices.columns[0]}", worth))
        for name in self.differences.columns if self.uncertainties else ():
            tornado = self.tables["tornado"]
            rows = tornado[[design == name for design, _ in tornado.index]].droplevel(0)
            heading = f"What moves the gain of {name} in {tornado.attrs['index']}"
            sections.append(Section(heading, rounded_tornado(rows), _PRINTED_INPUTS))
        return sections


def _with_ranges(economics: pd.DataFrame) -> pd.DataFrame:
    """The economics as text, with a column for each design, and rounded to what is known."""
    cells: dict[str, dict] = {}
    for name, row in economics.iterrows():
        cells[str(name)] = column = {}
        for label, value in row.items():
            stem = re.sub("_(mean|low|high)$", "", str(label))
            width = row.get(f"{stem}_high", 0) - row.get(f"{stem}_low", 0)
            is_chance = stem.startswith("probability")
            column[label] = _as_chance(value) if is_chance else within(value, width or abs(value) / 10)
    return pd.DataFrame(cells)


def _as_chance(share: float) -> str:
    """No number of draws makes anything certain."""
    return ">99%" if share > 0.99 else "<1%" if share < 0.01 else f"{share:.0%}"


def _as_text(values: pd.DataFrame, errors: pd.DataFrame | None) -> pd.DataFrame:
    spreads = np.zeros(values.shape) if errors is None else errors.to_numpy()
    cells = [list(map(with_error, *row)) for row in zip(values.to_numpy(), spreads, strict=True)]
    return pd.DataFrame(cells, values.index, [str(name) for name in values.columns])


def _signed(text: str) -> str:
    return text if text.split()[0] in ("0", "n/a") or text.startswith("-") else f"+{text}"
