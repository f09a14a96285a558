"""``compare``: designs side by side, their differences, and what those are worth."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.conditions.demand import LoadInput
from farmnet.conditions.options import ANALYSIS_OPTIONS, METHODS, SIMULATION_OPTIONS, Options, check_word
from farmnet.conditions.varied import chosen_inputs
from farmnet.errors import ModelError, refuse_given, some, suggest, warn
from farmnet.results import INDICES, named
from farmnet.simulation.running.executors import Executor
from farmnet.simulation.statistics.percentiles import years_needed
from farmnet.studies.design.compared import Comparison
from farmnet.studies.design.economics import (
    Valuation,
    check_both_valued,
    left_aside,
    unvalued,
    valuation,
    valued_index,
)
from farmnet.studies.design.side_by_side import analysed, simulated
from farmnet.studies.sides import generation_leads
from farmnet.studies.uncertain.uncertainty import SAMPLES
from farmnet.studies.variants import aimed_index, load_hours, to_a_year
from farmnet.system.checks import checked_number, is_number
from farmnet.system.uncertain.inputs import UncertainInput, own_uncertain
from farmnet.wind import WindInput, as_wind

_SIMULATED = [n for n in SIMULATION_OPTIONS if n not in ("part_tolerance", "part_tolerance_mwh", "given")]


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
    uncertain: UncertainInput | bool | None = None,
    samples: int | None = None,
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
        The seed of a simulation, or of the draws. By default a fresh one.
    executor
        A ``concurrent.futures`` executor or a Dask client. By default all is done in this process.
    progress
        Whether to show a progress bar on standard error. By default not.
    uncertain
        Data that are not known well, as in ``uncertainty``. All designs get the same draws, and an input
        counts in those that have it. False takes none. By default the designs' own tables; in a simulation
        only if ``horizon_years`` is given.
    samples
        The number of those draws, for a method of ``analyze``. By default 1,000.
    **study_options
        Further options of ``analyze`` or ``simulate``, such as ``horizon_years``.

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
    graphs = named_designs(designs)
    names, extra_costs = list(graphs), _extra_costs(costs, list(graphs))
    check_word("method", method, (*METHODS, "simulate"))
    option, index = aimed_index(index, "valued", valued)
    # A long run should not end in a complaint about the price.
    stand_in = "ecost" if price_per_mwh is None and study_options.get("damage") is not None else "eens_mwh"
    money = price_per_mwh, discount_rate, lifetime_years, costs, value_of_lost_load
    valuation(stand_in, *money)
    notes, winds = _check_alike(graphs, wind, load), winds_of(graphs, wind)
    drawn = None
    run: dict[str, Any] = {"years": years, "seed": seed, "executor": executor}
    if method == "simulate":
        refuse_given(
            "{} applies only to a method of analyze. A simulation draws once for each horizon.",
            samples=samples,
        )
        options = Options.of(
            "A simulated comparison",
            _SIMULATED,
            load=load,
            progress=progress,
            uncertain=uncertain,
            **run,
            **study_options,
        )
        result = simulated(graphs, winds, options)
    else:
        has_own = any(own_uncertain(graph) is not None for graph in graphs.values())
        is_drawn = has_own if uncertain is None else uncertain is not False
        inputs = chosen_inputs(uncertain, list(graphs.values())) if is_drawn else []
        refuse_given(
            "{} applies only to uncertain data. Give uncertain too.", samples=None if inputs else samples
        )
        of_draws = {"seed": run.pop("seed"), "progress": progress} if inputs else {}
        refuse_given('{} applies only to method="simulate". Leave it out, or use that.', **run)
        options = Options.of(
            f"The {method} comparison",
            (*ANALYSIS_OPTIONS, *of_draws),
            load=load,
            method=method,
            **of_draws,
            **study_options,
        )
        result, drawn = analysed(graphs, winds, options, inputs, SAMPLES if samples is None else samples)
    notes += result.notes
    shared, leads = result.indices.dropna().index, generation_leads(graphs[names[0]])
    if value_of_lost_load is not None:
        check_both_valued(shared, index)
        leads = True
    measure = valued_index(shared, price_per_mwh is not None, option, index, leads)
    terms, economics = valuation(measure, *money), pd.DataFrame(index=result.differences.columns)
    factor = to_a_year(measure, load_hours(graphs[names[0]], load), notes) if measure else 1.0
    if drawn:
        result = replace(result, _more=result._more.after(drawn.tables(measure, factor)))
    if measure:
        economics = _economics(result, measure, factor, terms, extra_costs)
        if drawn:
            economics = economics.join(
                drawn.economics(measure, factor, terms, extra_costs).set_axis(economics.index)
            )
        if terms and extra_costs is not None and result.horizon_years == terms.lifetime_years:
            economics["lives_that_pay"] = _lives_that_pay(result, factor, terms, extra_costs)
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


def _lives_that_pay(result: Comparison, factor: float, terms: Valuation, costs: pd.Series) -> list[float]:
    """For each later design, the share of the simulated lifetimes whose mean gain repays its cost."""
    valued, count = list(terms.prices), len(result.indices.columns)
    first, *later = result.tables["horizons"][valued].to_numpy().reshape(count, -1, len(valued))
    signs = [INDICES[name].better * factor for name in valued]
    gains = (pd.DataFrame((each - first) * signs, columns=valued) for each in later)
    if len(first) < years_needed("P90"):
        return [np.nan] * len(later)
    return [
        (terms.table(each, cost)["net_present_value"] > 0).mean()
        for each, cost in zip(gains, costs, strict=True)
    ]


def named_designs(designs: Any) -> dict[Hashable, nx.Graph]:
    """The graphs by their names. Those of a sequence get their own, or numbers."""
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


def winds_of(graphs: Mapping[Hashable, nx.Graph], wind: Any) -> dict[Hashable, Any]:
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
