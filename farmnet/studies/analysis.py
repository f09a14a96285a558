"""``analyze``: every index that a model has, without simulation."""

from functools import partial
from typing import Any

import networkx as nx
import pandas as pd

from farmnet.bayes.network import Network, delivery_of
from farmnet.bayes.wind_cases import wind_cases
from farmnet.conditions.combinations import Terminals, combined
from farmnet.conditions.conditions import Conditions
from farmnet.conditions.damage import DamageInput
from farmnet.conditions.demand import LoadInput, LoadUncertainty, Maintenance
from farmnet.conditions.evidence import Evidence, in_words
from farmnet.conditions.options import ANALYSIS_OPTIONS, Options
from farmnet.errors import ModelError, refuse_given, some
from farmnet.results import Analysis, Findings, ResultTables, in_order, named
from farmnet.studies.adequacy.bricman_cepin import analyze_unnormalised
from farmnet.studies.adequacy.indices import add_adequacy
from farmnet.studies.energy.indices import add_generation
from farmnet.studies.supply import indices as supply
from farmnet.system.fault_tree import is_fault_tree
from farmnet.wind import WindInput


def analyze(
    graph: nx.Graph,
    wind: WindInput | None = None,
    load: LoadInput | None = None,
    method: str = "exact",
    *,
    given: Evidence | None = None,
    of: Terminals | None = None,
    engine: str = "sweep",
    wind_rates: str | None = None,
    maintenance: Maintenance | None = None,
    load_uncertainty: LoadUncertainty | None = None,
    momentary_minutes: float | None = None,
    damage: DamageInput | None = None,
    **study_options: Any,
) -> Analysis:
    """The reliability indices of a farm, a set of units, a distribution network or a fault tree.

    Parameters
    ----------
    graph
        The model. It is not changed.
    wind
        Speeds in m/s at hub height (a Series, hourly values or a file), a model such as ``"weibull:9,2"``,
        or each turbine's own power in MW. By default the graph's own ``wind``.
    load
        Hourly MW or a ``DurationCurve``, for adequacy. By default the graph's own ``load``.
    method
        ``"exact"`` (the default), or for load points ``"first-order"``: one fault at a time, on a network
        of any width. ``"bricman-cepin"`` gives the LOLE of units by that study's unnormalised equations.
    given
        Evidence, such as ``{"L1": "down", "EW4": "unserved"}`` or a network's ``evidence``. Frequencies are
        then left out. By default none.
    of
        The terminals in the table ``combinations``, at most 20. By default all, if there are at most ten.
    engine
        ``"sweep"`` (the default), or ``"pgmpy"`` to answer by pgmpy's own inference.
    wind_rates
        With a ``wind_failure_rate``: ``"dynamic"`` (the default) follows the wind's history,
        and ``"steady"`` treats each hour as a steady state.
    maintenance
        ``{unit: [(start, end), ...]}`` in hours of the load, or as times. By default none.
    load_uncertainty
        The forecast's standard deviation as a share of the load, or ``{factor: probability}``. By default
        the load is certain.
    momentary_minutes
        Interruptions of up to so many minutes count only in MAIFI. By default 3.
    damage
        ``{sector: {hours: cost per kW}}``, for ECOST and IEAR. By default nothing is priced.
    **study_options
        Any other option that the manual's table gives to ``analyze``. Another name is refused.

    Returns
    -------
    Analysis
        The ``indices`` that the model has, figures for each of its ``terminals``, and further ``tables``.

    Raises
    ------
    NoExactAnswerError
        If the model is sound but cannot be solved exactly. ``simulate`` can then usually answer.

    Examples
    --------
    >>> import farmnet as fn
    >>> round(float(fn.analyze(fn.read("ieee-rts-79")).indices["lole_hours"]), 5)
    9.39418
    """
    return analyze_with(graph, Options.of_call("analyze", ANALYSIS_OPTIONS, locals()), of)


def analyze_with(graph: nx.Graph, options: Options, of: Terminals | None = None) -> Analysis:
    """``analyze`` with options that are checked already."""
    if options.method != "exact" or is_fault_tree(graph):
        refuse_given('{} applies only to a network, with method="exact". Leave it out.', of=of)
    if options.method == "bricman-cepin":
        return analyze_unnormalised(graph, options)
    if is_fault_tree(graph):
        from farmnet.studies.fault_trees import analyze_tree  # a network needs none of its modules

        return analyze_tree(graph, options)
    conditions = Conditions(graph, options)
    system, found = conditions.system, Findings()
    if options.method == "exact":
        _add_exact(found, conditions, combined(system, of))
    elif system.generators or options.given or options.engine != "sweep":
        raise ModelError(
            'method="first-order" is for load points alone, with no turbines, units, evidence or engine. '
            'Use method="exact".'
        )
    else:
        supply.add_supply(found, conditions, supply.first_order_points(conditions))
    if system.loads and not options.given:
        found.tables["contributions"] = partial(supply.contributions, conditions)
    _explain(conditions)
    names = in_order(found.indices)
    return Analysis(
        pd.Series([found.indices[name] for name in names], names, dtype=float),
        pd.DataFrame(found.terminals, named(system.terminal_names, "terminal")),
        ResultTables(found.tables),
        tuple(conditions.notes),
        options.method,
    )


def _add_exact(found: Findings, conditions: Conditions, chosen: list[int]) -> None:
    system, options = conditions.system, conditions.options
    is_rated = bool(system.generators and system.binding(conditions.peak_power()))
    cases = wind_cases(conditions, fine=is_rated or conditions.demand is not None)
    network = Network(system, options.engine, cases.priors).given(options.given)
    if system.wind_driven and delivery_of(network).seen:
        raise ModelError("With a wind_failure_rate, only compile takes evidence on who is served.")
    if system.generators:
        add_generation(found, conditions, network, cases)
    if conditions.demand:
        add_adequacy(found, conditions, network, cases)
    if system.loads:
        supply.add_supply(found, conditions, supply.exact_points(conditions, network, cases.priors))
    found.tables.update(states=network.states, importance=network.importance)
    if names := [system.terminal_names[k] for k in chosen]:
        found.tables["combinations"] = partial(network.combinations, names)


def _explain(conditions: Conditions) -> None:
    system, notes, given = conditions.system, conditions.notes, conditions.options.given
    counts_events = system.loads or conditions.demand
    if given:
        left_out = " Frequencies are left out." if counts_events else ""
        notes.append(f"The figures hold while {in_words(given)}.{left_out}")
    elif counts_events and system.untimed:
        notes.append(f"Frequencies are left out, since {some(system.untimed)} has no repair_hours.")
    elif conditions.demand and system.wind_driven:
        notes.append("Frequencies are left out, since a failure rate follows the wind. simulate gives them.")
    if given and system.loads and system.planned():
        notes.append("Under evidence, the indices are not split into planned and forced.")
    if system.wind_driven and conditions.options.method == "first-order":
        notes.append(
            "One fault at a time takes each rate at its mean over the wind, so no faults meet in a storm."
        )
    if system.loads and system.generators:
        notes.append(
            "Load points are supplied from the grid nodes only. Turbines and units feed no island. "
            "The table importance is about their capacity, and contributions is about the loads."
        )
