"""Every figure of the exact studies, under names that do not depend on how the model is written down."""

import math
from collections import defaultdict
from numbers import Real

import networkx as nx
import pandas as pd

import farmnet as fn

from .designed_networks import DAMAGE

DAMAGE_BY_SECTOR = {"homes": DAMAGE, "works": {0.5: 8, 2: 10, 6: 60}}
# The rows of these tables are not named after elements.
OWN_LABELS = ("indices", "parts", "groups", "outage_classes", "feeders", "hourly_risk", "cut_set_orders")
BY_MW = ("capacity_distribution", "outage_table")
NUMBERED = ("combinations", "outage_combinations", "cut_sets")
NEGLIGIBLE = 1e-13


def figures(title, table, old):
    """`{(title, column, row): value}`. Rows with a name that farmnet made up are known by their rank."""
    found, made_up = {}, defaultdict(list)
    frame = table.to_frame("value") if isinstance(table, pd.Series) else table
    for label, row in zip(frame.index, frame.to_dict("records"), strict=True):
        if title[-1] in BY_MW and row.get("probability", row.get("value")) < NEGLIGIBLE:
            continue
        for column, value in row.items():
            if not isinstance(value, Real) or math.isnan(value):
                continue
            if title[-1] in BY_MW:
                found[*title, column, round(label, 6)] = value
            elif title[-1] in OWN_LABELS:
                found[*title, column, label] = value
            elif label in old and title[-1] not in NUMBERED:
                found[*title, column, old[label]] = value
            elif abs(value) > NEGLIGIBLE:
                made_up[column].append(value)
    for column, values in made_up.items():
        found |= {(*title, column, f"number {rank}"): value for rank, value in enumerate(sorted(values))}
    return found


def of_kind(graph, *kinds):
    return [node for node, kind in graph.nodes(data="kind") if kind in kinds]


def analysis(graph, old, method="exact"):
    damage = DAMAGE_BY_SECTOR if nx.get_node_attributes(graph, "sector") else DAMAGE
    options = {"damage": damage} if of_kind(graph, "load") else {}
    try:
        result = fn.analyze(graph, method=method, **options)
    except fn.NoExactAnswerError:
        return {(method, "refused"): 1}
    found = figures((method, "indices"), result.indices, old)
    for name in result.tables:
        found |= figures((method, name), result.tables[name], old)
    if not graph.is_directed():
        found |= figures((method, "terminals"), result.terminals, old)
    return found


def first_order(graph, old):
    return {} if of_kind(graph, "turbine", "unit") else analysis(graph, old, "first-order")


def queries(graph, old):
    network = fn.compile(graph)
    first, *_, last = 2 * sorted(of_kind(graph, "load", "turbine", "unit"), key=old.get)
    tables = {"unavailability": network.unavailability(), "importance": network.importance(last)}
    if of_kind(graph, "turbine", "unit"):
        tables["capacity_distribution"] = network.capacity_distribution()
    if network.probability(unserved=[last]) > 0:
        diagnosis = network.given(unserved=[last])
        tables |= {"given: unavailability": diagnosis.unavailability(), "given: states": diagnosis.states()}
    found = {("query", "both out"): network.probability(unserved=list({first, last}))}
    for served, probability in network.combinations().itertuples(index=False):
        if probability > NEGLIGIBLE:
            found["query", "combinations", *sorted(old[name] for name in served)] = probability
    for name, table in tables.items():
        found |= figures(("query", name), table, old)
    return found


def contingencies(graph, old):
    result = fn.n_minus_1(graph)
    cases = result.cases.assign(fails=result.cases["verdict"] == "fail")
    cases = cases[["fails", "unsupplied_mw", "loading_percent"]].astype(float)
    return {("n-1", "passes"): float(result.passes), **figures(("n-1", "cases"), cases, old)}


STUDIES = {"exact": analysis, "first-order": first_order, "queries": queries, "n-1": contingencies}


def answers(study, graph, new):
    """`new` is `{old name: name in this graph}`."""
    return STUDIES[study](graph, {name: old for old, name in new.items()})


def differences(before, after, tolerance=1e-7):
    """A figure that one side lacks counts as 0."""
    return [
        f"{figure}: {before.get(figure)} became {after.get(figure)}"
        for figure in before | after
        if not math.isclose(before.get(figure, 0), after.get(figure, 0), rel_tol=tolerance, abs_tol=1e-9)
    ]


def kept_by_a_joint(found):
    """A joint is one more element, so a stage may be told apart by it, and each half is a case of N-1."""
    return {
        figure: value
        for figure, value in found.items()
        if not (figure[1].endswith("states") and figure[2] != "up")
        and not (figure[1] == "cases" and figure[3].startswith("number"))
    }
