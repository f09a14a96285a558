"""Which units drive the risk: LOLE and EENS with each in turn never failing."""

import copy
import math
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from farmnet.bayes.network import Network, with_priors
from farmnet.bayes.priors import Priors
from farmnet.conditions.conditions import Conditions
from farmnet.results import LeftOut, named, ratio
from farmnet.system.loss_labels import COMMON_CAUSE, kind_of
from farmnet.system.system import System

MOST_ROWS = 300
"""Each row takes an outage table of its own."""
MOST_APART = 30
"""With more turbines, cables and buses than this, those of one kind share a row."""

Solve: TypeAlias = Callable[[Network], Mapping[str, float]]
"""Gives the indices of adequacy."""


def risk_by_unit(
    conditions: Conditions, network: Network, priors: Priors, solve: Solve, indices: Mapping[str, float]
) -> Callable[[], pd.DataFrame] | LeftOut:
    """What builds the table, or why there is none."""
    system = conditions.system
    if network.evidence:
        reason = "Under evidence, a unit cannot be taken as never failing."
    elif system.wind_driven:
        reason = "With a wind_failure_rate, the chance that a unit is out changes from hour to hour."
    elif conditions.has_energy and system.binding(conditions.peak_power()):
        reason = "A rating_mw can bind in the wind, so each row would take as long as the whole analysis."
    elif len(rows := _rows(system)) > MOST_ROWS:
        reason = f"It would have {len(rows):,} rows, and takes at most {MOST_ROWS}."
    else:
        return partial(_table, conditions, network, priors, rows, solve, indices)
    return LeftOut(f"{reason} The table importance ranks the components by the capacity that they cost.")


def _rows(system: System) -> dict[Hashable, list[int]]:
    """The processes of each row. A group of common causes is one row, and a member has its own failures."""
    rows: dict[Hashable, list[int]] = {}
    for k, process in enumerate(system.processes):
        rows.setdefault(process.element, []).append(k)
    kinds = {name: kind for name in rows if (kind := kind_of(system, name)) not in ("unit", COMMON_CAUSE)}
    if len(kinds) > MOST_APART:
        for name, kind in kinds.items():
            rows.setdefault(f"every {kind}", []).extend(rows.pop(name))
    return rows


def _table(
    conditions: Conditions,
    network: Network,
    priors: Priors,
    rows: Mapping[Hashable, list[int]],
    solve: Solve,
    base: Mapping[str, float],
) -> pd.DataFrame:
    system, alike = conditions.system, _alike(conditions, network)
    solved: dict[Hashable, Mapping[str, float]] = {}
    up, lole, eens = np.zeros((3, len(rows)))
    elements = [{system.processes[k].element for k in processes} for processes in rows.values()]
    is_one = np.array([len(names) == 1 for names in elements], bool)
    struck = {name for cause in system.sharing.causes for name in cause.elements}
    for row, processes in enumerate(rows.values()):
        if (key := alike.get(tuple(processes), row)) not in solved:
            solved[key] = solve(with_priors(network, _never_failing(priors, processes)))
        lole[row], eens[row] = solved[key]["lole_hours"], solved[key]["eens_mwh"]
        up[row] = math.prod(priors.table[processes, 0])
    # LOLE is P(up) times the LOLE while it is up, plus the hours of loss in which it is out.
    share = (1 - ratio(up * lole, base["lole_hours"])).clip(0, 1)
    columns = {
        "probability": np.where(is_one, 1 - up, np.nan),
        "lole_share": np.where(is_one, share, np.nan),
        "lole_reduction": (1 - ratio(lole, base["lole_hours"])).clip(0, 1),
        "lole_hours_if_perfect": lole,
        "eens_mwh_if_perfect": eens,
        "kind": np.array([kind_of(system, next(iter(names))) for names in elements], object),
        "has_common_cause": np.array([not struck.isdisjoint(names) for names in elements], bool),
    }
    order = np.argsort(-np.round(columns["lole_reduction"], 10), kind="stable")
    return pd.DataFrame(columns, named(list(rows), "component")).iloc[order]


def _alike(conditions: Conditions, network: Network) -> dict[tuple[int, ...], Hashable]:
    """By process, all that matters of a unit that nothing else can stop, and that stops nothing else."""
    system = conditions.system
    found: dict[tuple[int, ...], Hashable] = {}
    if system.binding(conditions.peak_power()):
        return {}
    units = {each.name: k for k, each in enumerate(system.terminals) if each.kind == "unit"}
    unserved = network.unavailability().to_numpy()
    for k, process in enumerate(system.processes):
        unit, model = units.get(process.element), process.model
        if unit is None or unit in conditions.in_service or any(each.spans for each in process.effects):
            continue
        if math.isclose(unserved[unit], model.unavailability, rel_tol=1e-12):
            found[k,] = system.capacities[unit], tuple(model.prior), tuple(model.outputs)
    return found


def _never_failing(priors: Priors, processes: list[int]) -> Priors:
    changed = copy.copy(priors)
    changed.table = priors.table.copy()
    changed.table[processes] = np.eye(1, priors.width)
    changed.bands = {name: band._replace(priors=changed.table) for name, band in priors.bands.items()}
    return changed
