"""``compare``: designs side by side, their differences, and what those are worth."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.conditions.conditions import Conditions
from farmnet.conditions.demand import LoadInput
from farmnet.conditions.options import ANALYSIS_OPTIONS, METHODS, SIMULATION_OPTIONS, Options, check_word
from farmnet.errors import ModelError, prefixed, refuse_given, some, suggest, warn
from farmnet.results import INDICES, Result, Section, describe, named, with_error
from farmnet.simulation.running.executors import Executor
from farmnet.simulation.running.plans import chosen_seed
from farmnet.simulation.simulator import Simulator
from farmnet.studies.analysis import analyze_with
from farmnet.studies.design.economics import (
    Valuation,
    check_both_valued,
    left_aside,
    unvalued,
    valuation,
    valued_index,
)
from farmnet.studies.design.paired import by_design, simulate_together
from farmnet.studies.sides import generation_leads
from farmnet.studies.variants import aimed_index, check_network, load_hours, to_a_year, with_net_energy
from farmnet.system.checks import checked_number, is_number
from farmnet.tables.notes import reworded
from farmnet.wind import WindInput, as_wind

_SIMULATED = [n for n in SIMULATION_OPTIONS if n not in ("part_tolerance", "part_tolerance_mwh", "given")]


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
    method
        A method of ``analyze``, or ``"simulate"``.
    std_errors, difference_std_errors
        The standard errors of simulated ``indices`` and ``differences``; otherwise None.
    years, seed
        Those of a simulation; otherwise None.
    index
        The index whose change is the benefit, or None if the designs have no energy or cost.
    notes
        What was assumed, and what weakens the figures.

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

    _TABLES = ("indices", "std_errors", "differences", "difference_std_errors", "economics")

    @property
    def title(self) -> str:
        """One line on how the designs were compared."""
        if self.years is None:
            return f"{self.method.capitalize()} comparison"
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
        designs = [str(name) for name in self.indices.columns]
        return {"method": self.method, "designs": designs, **run, "index": self.index}

    def _sections(self) -> list[Section]:
        worth = (
            [] if self.economics.empty else [Section(f"Against {self.indices.columns[0]}", self.economics)]
        )
        # A Windows code page lacks the true minus sign.
        table = self.summary().rename(columns=lambda name: name.replace("−", "-"))
        return [Section(table=table), *worth]


def compare(
    designs: Mapping[Hashable, nx.Graph] | Iterable[nx.Graph],
    wind: WindInput | None = None,
    load: LoadInput | None = None,
    *,
    method: str = "exact",
    price_per_mwh: float | None = None,
    value_of_lost_load: float | None = None,
    discount_rate: float | None = None,
    lifetime_years: float | None = None,
    costs: Mapping[Hashable, float] | Iterable[float] | None = None,
    index: str | None = None,
    valued: str | None = None,
    years: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **study_options: Any,
) -> Comparison:
    """Each design's indices, its difference from the first design, and what that is worth.

    Parameters
    ----------
    designs
        ``{name: graph}``, or a sequence of graphs. The first is the baseline.
    wind
        Speeds in m/s, a model of the wind, or each turbine's power in MW. By default each design's own.
    load
        Hourly MW or a ``DurationCurve``. By default each design's own.
    method
        A method of ``analyze``, by default ``"exact"``, or ``"simulate"``. Simulated designs share their
        random numbers.
    price_per_mwh
        The worth of a MWh that is delivered, or with a load or load points, that is not supplied. By
        default nothing is priced.
    value_of_lost_load
        For a model with turbines and load points: the worth of a MWh that is not supplied. Both sides are
        then valued, and ``price_per_mwh`` is that of the energy sold. By default only one side is.
    discount_rate
        A share for each year. By default 0.07. Benefits fall at the end of each year.
    lifetime_years
        The years of benefit. By default 25.
    costs
        What each design costs today, by name or in order. The first may be left out of a mapping. By
        default there is no net present value.
    index
        The index whose change is the benefit. By default ``"eens_mwh"`` if the study has it, else
        ``"net_energy_mwh"``; with ``damage`` and no price, ``"ecost"``. With generation and load points
        the side with more MW comes first, and a warning says if the other changes too.
    valued
        Another name for ``index``.
    years
        The length of a simulation. By default it stops when the main difference is known to ``tolerance``.
    seed
        The seed of a simulation. By default a fresh one.
    executor
        A ``concurrent.futures`` executor or a Dask client. By default all is done in this process.
    progress
        Whether to show a progress bar on standard error. By default not.
    **study_options
        Further options of ``analyze`` or ``simulate``.

    Returns
    -------
    Comparison
        The ``indices``, their ``differences`` and the ``economics``.

    Examples
    --------
    >>> import farmnet as fn
    >>> designs = {name: fn.read(f"four-turbines-{name}") for name in ("radial", "ring")}
    >>> fn.compare(designs, "weibull:9,2", price_per_mwh=80).economics.columns.tolist()
    ['gain_mwh', 'yearly_benefit', 'present_value']
    """
    graphs = _named(designs)
    names, extra_costs = list(graphs), _extra_costs(costs, list(graphs))
    check_word("method", method, (*METHODS, "simulate"))
    option, index = aimed_index(index, "valued", valued)
    # A long run should not end in a complaint about the price.
    stand_in = "ecost" if price_per_mwh is None and study_options.get("damage") is not None else "eens_mwh"
    money = price_per_mwh, discount_rate, lifetime_years, costs, value_of_lost_load
    valuation(stand_in, *money)
    notes, winds = _check_alike(graphs, wind, load), _winds(graphs, wind)
    run: dict[str, Any] = {"years": years, "seed": seed, "executor": executor}
    if method == "simulate":
        options = Options.of(
            "A simulated comparison", _SIMULATED, load=load, progress=progress, **run, **study_options
        )
        result = _simulated(graphs, winds, options)
    else:
        refuse_given('{} applies only to method="simulate". Leave it out, or use that.', **run)
        options = Options.of(
            f"The {method} comparison", ANALYSIS_OPTIONS, load=load, method=method, **study_options
        )
        result = _analysed(graphs, winds, options)
    notes += result.notes
    shared, leads = result.indices.dropna().index, generation_leads(graphs[names[0]])
    if value_of_lost_load is not None:
        check_both_valued(shared, index)
        leads = True
    measure = valued_index(shared, price_per_mwh is not None, option, index, leads)
    terms, economics = valuation(measure, *money), pd.DataFrame(index=result.differences.columns)
    if measure:
        factor = to_a_year(measure, load_hours(graphs[names[0]], load), notes)
        economics = _economics(result, measure, factor, terms, extra_costs)
        notes = [terms.note, *notes] if terms else notes
        other = left_aside(result.differences.T, terms.prices if terms else [measure])
        if other and index is None:
            warn(unvalued(measure, other), notes)
    return replace(result, economics=economics, index=measure, notes=tuple(notes))


def _economics(
    result: Comparison, measure: str, factor: float, terms: Valuation | None, costs: pd.Series | None
) -> pd.DataFrame:
    """The yearly gains over the first design, and their worth."""
    valued = list(terms.prices) if terms else [measure]
    gains = result.differences.loc[valued].T * [INDICES[name].better * factor for name in valued] + 0.0
    errors = result.difference_std_errors
    spreads = None if errors is None else errors.loc[valued].T * factor
    economics = pd.DataFrame(index=result.differences.columns)
    for name, column in zip(valued, ("gain_mwh", "supply_gain_mwh"), strict=False):
        if name != "ecost":
            economics[column] = gains[name]
            if spreads is not None:
                economics[f"{column}_std_error"] = spreads[name]
    if terms:
        economics = economics.join(terms.table(gains, costs))
        if spreads is not None:  # of two gains, the errors add up at the most
            economics["present_value_std_error"] = terms.table(spreads)["present_value"]
    return economics


def _analysed(graphs: Mapping[Hashable, nx.Graph], winds: Mapping, options: Options) -> Comparison:
    results = {}
    for name, graph in graphs.items():
        with prefixed(name):
            results[name] = analyze_with(graph, options.changed(wind=winds[name]))
    indices = by_design((with_net_energy(result.indices) for result in results.values()), list(graphs))
    notes = _merged({name: result.notes for name, result in results.items()})
    return Comparison(indices, _differences(indices), pd.DataFrame(), options.method, notes=tuple(notes))


def _simulated(graphs: Mapping[Hashable, nx.Graph], winds: Mapping, options: Options) -> Comparison:
    seed, simulators = chosen_seed(options), {}
    for name, graph in graphs.items():
        with prefixed(name):
            check_network(graph, "A simulated comparison")
            simulators[name] = Simulator(Conditions(graph, options.changed(wind=winds[name])), seed)
    means, errors, paired, years, notes = simulate_together(simulators, options)
    notes += _merged({name: each.conditions.notes for name, each in simulators.items()})
    facts = errors, paired.reindex(means.index), years, seed
    return Comparison(means, _differences(means), pd.DataFrame(), "simulate", *facts, notes=tuple(notes))


def _named(designs: Any) -> dict[Hashable, nx.Graph]:
    if isinstance(designs, Mapping):
        graphs = dict(designs)
    else:
        listed = list(designs) if isinstance(designs, Iterable) and not isinstance(designs, nx.Graph) else []
        names = [getattr(graph, "name", "") for graph in listed]
        distinct = all(names) and len(set(names)) == len(names)
        graphs = {names[k] if distinct else f"design {k + 1}": graph for k, graph in enumerate(listed)}
    if len(graphs) < 2 or not all(isinstance(graph, nx.Graph) for graph in graphs.values()):
        raise ModelError(
            "compare needs two or more graphs, as {name: graph} or in a list. farmnet.read opens a file."
        )
    return graphs


def _extra_costs(costs: Any, names: list[Hashable]) -> pd.Series | None:
    if costs is None:
        return None
    if isinstance(costs, Mapping | pd.Series):
        given = {names[0]: 0.0, **dict(costs.items())}
        for name in given:
            if name not in names:
                raise ModelError(f"costs names {name!r}, which is no design.{suggest(name, names)}")
        if missing := [name for name in names if name not in given]:
            raise ModelError(f"costs lacks {some(missing)}. Give a cost for each design after the first.")
        costs = [given[name] for name in names]
    costs = list(costs) if isinstance(costs, Iterable) else [costs]
    if len(costs) != len(names):
        raise ModelError(f"There are {len(names)} designs but {len(costs)} costs. Give one for each design.")
    first, *rest = (checked_number(f"The cost of {n}", cost) for n, cost in zip(names, costs, strict=True))
    return pd.Series(rest, named(names[1:], "design")) - first


def _winds(graphs: Mapping[Hashable, nx.Graph], wind: Any) -> dict[Hashable, Any]:
    """The wind, read once. A design with no turbines goes without, unless none has any."""
    wind = None if wind is None else as_wind(wind)
    windy = [name for name, graph in graphs.items() if _has(graph, "turbine")]
    return {name: wind if name in windy or not windy else None for name in graphs}


def _has(graph: nx.Graph, kind: str) -> bool:
    return kind in dict(graph.nodes(data="kind")).values()


def _check_alike(graphs: Mapping[Hashable, nx.Graph], wind: Any, load: Any) -> list[str]:
    """Warn where the designs are not held to the same conditions."""
    notes = []
    farms = [graph for graph in graphs.values() if _has(graph, "turbine")]
    for key, given, among in ("wind", wind, farms), ("load", load, list(graphs.values())):
        carried = [graph.graph.get(key) for graph in among] if given is None else []
        if not all(other is carried[0] or np.array_equal(carried[0], other) for other in carried[1:]):
            notes.append(f"The designs do not carry the same {key}. Give {key} to hold them to one.")
            if key == "load" and len({load_hours(graph, None) for graph in among}) > 1:
                raise ModelError("The designs' loads differ in length. Give one load for them all.")
    totals = [sum(mw for _, mw in graph.nodes(data="load_mw") if is_number(mw)) for graph in graphs.values()]
    if not np.allclose(totals, totals[0], rtol=1e-9):
        notes.append("The designs serve different loads, so a fall in eens_mwh is not all energy gained.")
    for note in notes:
        warn(note)
    return notes


def _merged(notes: Mapping[Hashable, Iterable[str]]) -> list[str]:
    """Each note once, with the designs that it is about unless that is all of them."""
    about: dict[str, list[Hashable]] = {}
    for name, lines in notes.items():
        for note in dict.fromkeys(lines):
            about.setdefault(note, []).append(name)
    return [
        note if len(names) == len(notes) else reworded(note, f"{some(names)}: {note}")
        for note, names in about.items()
    ]


def _differences(indices: pd.DataFrame) -> pd.DataFrame:
    first = indices.iloc[:, 0]
    changes = indices.iloc[:, 1:].sub(first, axis=0)
    # The same sum in another order differs in its last digits.
    return changes.mask(changes.abs().le(1e-14 * first.abs(), axis=0), 0.0)


def _as_text(values: pd.DataFrame, errors: pd.DataFrame | None) -> pd.DataFrame:
    spreads = np.zeros(values.shape) if errors is None else errors.to_numpy()
    cells = [list(map(with_error, *row)) for row in zip(values.to_numpy(), spreads, strict=True)]
    return pd.DataFrame(cells, values.index, [str(name) for name in values.columns])


def _signed(text: str) -> str:
    return text if text.split()[0] in ("0", "n/a") or text.startswith("-") else f"+{text}"
