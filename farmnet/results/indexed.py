"""The results of ``analyze``, ``simulate`` and ``verify``: indices, with figures by terminal."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, suggest
from farmnet.results.base import Result, Section
from farmnet.results.indices import HIGHER, INDICES, describe
from farmnet.results.printing import figure, plain, with_error
from farmnet.results.tables import ResultTables
from farmnet.system.checks import is_number

_FLOORS = ("availability", *(name for name, index in INDICES.items() if index.better == HIGHER))
_PRINTED_COMBINATIONS = 16


@dataclass
class Findings:
    """A result while the parts of a study add to it."""

    indices: dict[str, float] = field(default_factory=dict)
    terminals: dict[str, np.ndarray] = field(default_factory=dict)
    tables: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class IndexedResult(Result):
    """A result with the headline ``indices`` of one model, and figures for each of its ``terminals``."""

    indices: pd.Series | pd.DataFrame
    terminals: pd.DataFrame
    tables: ResultTables = field()  # without field(), the base's property would be its default
    notes: tuple[str, ...]

    def summary(self) -> pd.DataFrame:
        """The indices as they are printed.

        Returns
        -------
        pandas.DataFrame
            A row for each index: its figures as text, its ``unit`` and its ``meaning``.

        Examples
        --------
        >>> import farmnet as fn
        >>> fn.analyze(fn.read("ieee-rts-79")).summary().loc["lole_hours"].tolist()
        ['9.39418', 'h', 'Loss of load expectation']
        """
        return with_meanings(pd.DataFrame(self._figures(), self.indices.index))

    def breaches(self, limits: Mapping[str, float]) -> pd.DataFrame:
        """Where the system, a feeder or a terminal passes a limit.

        Parameters
        ----------
        limits
            A limit for each index or column of ``terminals``, in its unit. Where more is better, as of
            an availability or a capacity, it is a floor. Any other is a ceiling.

        Returns
        -------
        pandas.DataFrame
            A row for each breach, with its ``scope``, ``name``, ``index``, ``value`` and ``limit``.

        Examples
        --------
        >>> import farmnet as fn
        >>> fn.analyze(fn.read("two-sections")).breaches({"saidi_hours": 2})["name"].tolist()
        ['system']
        """
        values = self.indices if isinstance(self.indices, pd.Series) else self.indices.iloc[:, 0]
        scopes = {"system": values.to_frame("system").T, "terminal": self.terminals}
        if "feeders" in self.tables:
            scopes["feeder"] = self.tables["feeders"]
        known = [column for table in scopes.values() for column in table.select_dtypes("number")]
        rows = []
        for index, limit in limits.items():
            if index not in known or not is_number(limit):
                raise ModelError(
                    f"The limit {index}={limit!r} needs a number and one of these "
                    f"results.{suggest(index, known)}"
                )
            is_floor = index.removesuffix("_exact").removesuffix("_simulated") in _FLOORS
            for scope, table in scopes.items():
                for name, value in table.get(index, {}).items():
                    if value < limit if is_floor else value > limit:
                        rows.append((scope, name, index, value, limit))
        return pd.DataFrame(rows, columns=["scope", "name", "index", "value", "limit"])

    def _figures(self) -> dict[str, list[str]]:
        raise NotImplementedError

    def _json_tables(self) -> dict[str, Any]:
        return {"indices": self.indices, "terminals": self.terminals}

    def _sections(self) -> list[Section]:
        return [Section(table=self.summary())]


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(IndexedResult):
    """The result of ``analyze``.

    Attributes
    ----------
    indices
        The value of each index. Its name ends in its unit, as in ``saidi_hours``.
    terminals
        A row for each turbine, unit and load.
    tables
        Further tables by name, such as ``losses``, ``importance`` or ``outage_table``.
    notes
        What was assumed, and what was left out.
    method
        ``"exact"``, ``"first-order"`` or ``"bricman-cepin"``.

    Examples
    --------
    >>> import farmnet as fn
    >>> result = fn.analyze(fn.read("two-sections"), method="first-order")
    >>> round(float(result.indices["saidi_hours"]), 2), list(result.tables)
    (2.5, ['contributions'])
    """

    indices: pd.Series
    method: str = "exact"

    @property
    def title(self) -> str:
        """One line on how the figures were found."""
        if self.method == "bricman-cepin":
            return (
                "Results by the equations of Bricman Rejc and Cepin"  # a Windows code page may lack the háček
            )
        return f"{self.method.capitalize()} results"

    def _figures(self) -> dict[str, list[str]]:
        return {"value": [figure(value) for value in self.indices]}

    def _facts(self) -> dict[str, Any]:
        return {"method": self.method}


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(IndexedResult):
    """The result of ``simulate``.

    Attributes
    ----------
    indices
        A row for each index, with its ``mean`` and ``std_error``. An error that is unknown is NaN.
    terminals
        The mean figures of each turbine, unit and load, and the ``availability_std_error``.
    tables
        Further tables by name, such as ``yearly``, ``percentiles``, ``combinations`` and ``events``.
    notes
        What was assumed, and where the run was too short.
    years
        The number of simulated years.
    seed
        Repeats this run, also when none was given.
    blocks
        The number of independent histories, whose spread gives the standard errors.
    stopped
        Why it ended: ``"years"``, ``"tolerance"``, ``"max_years"`` or ``"interrupted"``.
    too_few_events
        Whether the run saw too few events for its standard errors to be trusted. A note then says so.
    horizon_years
        The years that each row of the table ``horizons`` covers, if a horizon or uncertain data were given.

    Examples
    --------
    >>> import farmnet as fn
    >>> run = fn.simulate(fn.read("two-sections"), years=2000, seed=1)
    >>> run.indices.columns.tolist(), run.stopped
    (['mean', 'std_error'], 'years')
    """

    indices: pd.DataFrame
    years: int
    seed: int
    blocks: int
    stopped: str
    too_few_events: bool = False
    _long_outages: Any = None
    _full_scales: Any = None
    _has_evidence: bool = False
    horizon_years: int | None = None

    @property
    def yearly(self) -> pd.DataFrame:
        """The indices of each simulated year."""
        return self.tables["yearly"]

    @property
    def title(self) -> str:
        """One line with the length and the seed of the run."""
        cut = ", interrupted" if self.stopped == "interrupted" else ""
        return f"Simulated results: {self.years:,} years{cut}, seed {self.seed}, mean ± standard error"

    def _figures(self) -> dict[str, list[str]]:
        return {"value": list(map(with_error, self.indices["mean"], self.indices["std_error"]))}

    def _facts(self) -> dict[str, Any]:
        horizon = {"horizon_years": self.horizon_years} if self.horizon_years else {}
        return {"years": self.years, "seed": self.seed, "stopped": self.stopped, **horizon}

    def _sections(self) -> list[Section]:
        return [*super()._sections(), *percentile_sections(self, self.horizon_years)]

    def to_dict(self) -> dict[str, Any]:
        if "percentiles" not in self.tables:
            return super().to_dict()
        return super().to_dict() | {
            name: plain(self.tables[name]) for name in ("percentiles", "percentile_errors")
        }


@dataclass(frozen=True, eq=False, repr=False)
class Verification(IndexedResult):
    """The result of ``verify``.

    Attributes
    ----------
    indices
        A row for each index: the ``exact`` value, the simulated ``mean`` and ``std_error``, and ``z``, their
        difference in standard errors.
    terminals
        Each terminal's figures, in columns that end in ``_exact`` and ``_simulated``.
    tables
        Shares of time: of the ``combinations`` of served terminals, of each MW in ``capacity_distribution``,
        and the availability of the ``terminals``. Each has the same four columns, and ``agrees`` for each
        row. ``std_error`` here allows for long outages that the run may have missed.
    notes
        The notes of both results, and the rows that disagree.
    agrees
        Whether every index that could be tested lies within the threshold, and every row agrees.
    threshold
        The bound on ``abs(z)`` of an index. A loss that came out low gets a little more room.
    analysis, simulation
        The two results in full.
    table_threshold
        The bound on ``abs(z)`` in the tables.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.verify(fn.read("two-sections"), years=5000, seed=1).indices.columns.tolist()
    ['exact', 'mean', 'std_error', 'z']
    """

    indices: pd.DataFrame
    agrees: bool
    threshold: float
    analysis: Analysis
    simulation: Simulation
    table_threshold: float = math.nan

    @property
    def saw_nothing(self) -> bool:
        """Whether the run saw no event that any index could be tested by."""
        errors = self.indices["std_error"]
        return bool(errors.isna().any() and not (errors > 0).any())

    @property
    def title(self) -> str:
        """One line with the verdict."""
        verdict = "agree" if self.agrees else "DISAGREE"
        if self.saw_nothing:
            verdict = f"{'do not conflict' if self.agrees else 'are NOT CONFIRMED'}: the run saw too little"
        run = self.simulation
        in_tables = f", in the tables {self.table_threshold:.1f}" if self.tables else ""
        details = f"|z| may be up to {self.threshold:.1f}{in_tables}; {run.years:,} years, seed {run.seed}"
        return f"Exact and simulated results {verdict} ({details})"

    def _figures(self) -> dict[str, list[str]]:
        return side_by_side(self.indices)

    def _sections(self) -> list[Section]:
        sections = super()._sections()
        if "combinations" in self.tables and len(self.terminals) > 1:
            table = self.tables["combinations"].query("exact > 0 or mean > 0")
            shown = pd.DataFrame({"served": table["served"].to_numpy(), **side_by_side(table)})
            sections.append(Section("Combinations of served terminals", shown, _PRINTED_COMBINATIONS))
        return sections

    def _facts(self) -> dict[str, Any]:
        run = self.simulation
        thresholds = {"threshold": self.threshold, "table_threshold": self.table_threshold}
        return {"agrees": self.agrees, **thresholds, "years": run.years, "seed": run.seed}


def shown_percentiles(result: Result) -> pd.DataFrame:
    """A result's percentiles, with NaN for each that rests on too few years to be shown to anyone."""
    return result.tables["percentiles"].where(result.tables["percentile_errors"].notna())


def percentile_sections(result: Result, horizon_years: int | None) -> list[Section]:
    """The percentiles as they are printed, if a horizon was asked for and the run is long enough for any."""
    if not horizon_years or (values := shown_percentiles(result).dropna(axis=1, how="all")).empty:
        return []
    errors = result.tables["percentile_errors"]
    cells = {level: list(map(with_error, values[level], errors[level])) for level in values}
    over = "one year" if horizon_years == 1 else f"the mean over {horizon_years} years"
    table = pd.DataFrame(cells, values.index)
    return [Section(f"Percentiles of {over}", table.reset_index() if table.index.nlevels > 1 else table)]


def side_by_side(table: pd.DataFrame) -> dict[str, list[str]]:
    """The columns of a verification as text."""
    return {
        "exact": [figure(value) for value in table["exact"]],
        "simulated": list(map(with_error, table["mean"], table["std_error"])),
        "z": ["n/a" if math.isnan(z) else f"{z:+.1f}" for z in table["z"]],
    }


def all_of_terminals(result: IndexedResult) -> pd.DataFrame:
    """A result's ``terminals``, with the columns of its table of that name."""
    if "terminals" not in result.tables:
        return result.terminals
    return pd.concat([result.terminals, result.tables["terminals"]], axis=1)


def with_meanings(table: pd.DataFrame) -> pd.DataFrame:
    """A table whose rows are indices, with the ``unit`` and the ``meaning`` of each."""
    rows = [describe(name, table.index) for name in table.index]
    return table.assign(unit=[row.unit for row in rows], meaning=[row.meaning for row in rows])
