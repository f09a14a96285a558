"""Loss of load by the equations of Bricman Rejc and Čepin, kept for comparison with their study."""

import math
from collections.abc import Hashable, Iterable
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.bayes.flows.sweeps import Distribution
from farmnet.bayes.sweep.lattice import MOST_VALUES, class_counts, merge
from farmnet.conditions.conditions import Conditions
from farmnet.conditions.options import ANALYSIS_OPTIONS, Options
from farmnet.errors import ModelError, NoExactAnswerError, some
from farmnet.results import Analysis, ResultTables, in_order, named
from farmnet.studies.adequacy.outage_combinations import Combinations, combination_table, with_hours_of_loss
from farmnet.studies.adequacy.shortfall import CapacityOutageTable
from farmnet.system.failures.common_causes import Group, read_groups
from farmnet.system.system import System

METHOD = "bricman-cepin"


def analyze_unnormalised(graph: nx.Graph, options: Options) -> Analysis:
    """LOLE with the probability that all of a group are out replaced by ``Π(1 - β)q + βQ``.

    Every other combination keeps its independent probability, so the probabilities do not sum to 1.
    """
    taken = ["load", "load_uncertainty", "method"] + (["engine"] if options.engine == "sweep" else [])
    _refuse(
        [name for name in options.stated if name in ANALYSIS_OPTIONS and name not in taken], "does not take"
    )
    if not isinstance(graph, nx.Graph) or graph.is_directed() or graph.number_of_edges():
        _refuse(["a network or a fault tree"], "is for a set of units with no edges, not")
    independent = graph.copy()
    declared = independent.graph.pop("common_causes", None)
    conditions = Conditions(independent, options)
    system, demand = conditions.system, conditions.demand
    down = _unavailabilities(system)
    if demand is None:
        raise ModelError(f'method="{METHOD}" gives the loss of load, so it needs a load.')
    failures = dict.fromkeys(down) | {process.name: process.model.failure for process in system.processes}
    groups = _checked(read_groups(declared, failures))

    units = {
        name: merge(np.array([0.0, mw]), np.array([down[name], 1 - down[name]]))
        for name, mw in zip(down, system.capacities, strict=True)
    }
    blocks = [_group_table(group, [units.pop(name) for name in group.members], down) for group in groups]
    values, chances = _sum([*blocks, *units.values()])
    table = CapacityOutageTable(values, chances)
    risks = [table.risk(demand.mw * factor) for factor in demand.factors]
    loss, short = np.average(risks, axis=0, weights=list(demand.factors.values()))
    indices = {"lole_hours": loss @ demand.hours, "eens_mwh": short @ demand.hours}
    if demand.chronological:
        indices["lole_days"] = loss[demand.daily_peaks].sum()
    outages = pd.DataFrame(
        {"capacity_mw": values, "probability": chances, "cumulative": np.cumsum(chances)},
        pd.Index(np.round(system.capacities.sum() - values, 9), name="out_mw"),
    )
    note = (
        "These equations are for comparison only: "
        f'their probabilities sum to {chances.sum():.5g}. With method="exact" they sum to 1.'
    )
    return Analysis(
        pd.Series(indices).loc[in_order(indices)],
        pd.DataFrame({"availability": [1 - q for q in down.values()]}, named(list(down), "terminal")),
        ResultTables(
            {
                "outage_table": with_hours_of_loss(outages.iloc[::-1], conditions),
                "outage_combinations": combination_table(conditions, partial(_combinations, groups, down)),
            }
        ),
        (*conditions.notes, note),
        METHOD,
    )


def _refuse(names: list, why: str) -> None:
    if names:
        raise ModelError(f'method="{METHOD}" {why} {some(names)}. Use method="exact".')


def _unavailabilities(system: System) -> dict[Hashable, float]:
    _refuse([t.name for t in system.terminals if t.kind != "unit"], "takes units only, not")
    down = {terminal.name: 0.0 for terminal in system.terminals}
    odd = [p.name for p in system.processes if p.name not in down or set(p.model.outputs) - {0, 1}]
    _refuse(odd, "takes units that are either up or down, not the derated_mw or state_output of")
    _refuse([system.processes[k].name for k in system.wind_driven], "does not take the wind_failure_rate of")
    return down | {process.name: process.model.unavailability for process in system.processes}


def _checked(groups: list[Group]) -> list[Group]:
    _refuse([g.name for g in groups if g.model != "beta"], "takes beta, not the rho or alpha of")
    _refuse([g.name for g in groups if g.convention != "marginal"], "is itself a convention, unlike that of")
    members = pd.Series([name for group in groups for name in group.members], dtype=object)
    _refuse(list(members[members.duplicated()]), "takes each unit in one group at most, unlike")
    return groups


def _all_out(group: Group, down: dict[Hashable, float]) -> float:
    """The study's probability that all the members of a group are out."""
    beta, shares = group.shares[-1], [down[name] for name in group.members]
    return math.prod((1 - beta) * q for q in shares) + beta * math.fsum(shares) / len(shares)


def _group_table(group: Group, units: list[Distribution], down: dict[Hashable, float]) -> Distribution:
    values, chances = _sum(units)
    added = _all_out(group, down) - math.prod(down[name] for name in group.members)
    return merge(np.append(values, 0.0), np.append(chances, added))


def _combinations(groups: list[Group], down: dict[Hashable, float]) -> Combinations:
    is_up = class_counts(np.arange(2 ** len(down)), np.ones(len(down), dtype=int)) == 1
    names, shares = list(down), np.array(list(down.values()))
    factors = np.where(is_up, 1 - shares, shares)
    for group in groups:
        members = [names.index(name) for name in group.members]
        all_out = ~is_up[:, members].any(axis=1)
        factors[np.ix_(all_out, members)] = 1
        factors[all_out, members[0]] = _all_out(group, down)
    chances = factors.prod(axis=1)
    return is_up[chances > 0], chances[chances > 0]


def _sum(parts: Iterable[Distribution]) -> Distribution:
    values, chances = np.zeros(1), np.ones(1)
    for more, weights in parts:
        if len(values) * len(more) > 4 * MOST_VALUES:
            raise NoExactAnswerError(
                f'method="{METHOD}" lists every sum of the capacities, and they pass {MOST_VALUES:,}. '
                'Round the capacities, or use method="exact".'
            )
        values, chances = merge(np.add.outer(values, more).ravel(), np.outer(chances, weights).ravel())
    return values, chances
