"""What each common-cause group, and each value of beta, adds to the loss of load."""

import math
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sized
from typing import Any

import networkx as nx
import pandas as pd

from farmnet.conditions.demand import LoadInput
from farmnet.conditions.options import ANALYSIS_OPTIONS, Options
from farmnet.errors import FarmnetWarning, ModelError, some, warn
from farmnet.studies.analysis import analyze_with
from farmnet.studies.variants import analyze_quietly, check_network, checked_probabilities
from farmnet.system.checks import checked_number
from farmnet.system.system import System
from farmnet.wind import WindInput

BETAS = (0.01, 0.05, 0.1, 0.2)


def common_cause_table(
    graph: nx.Graph,
    wind: WindInput | None = None,
    load: LoadInput | None = None,
    *,
    betas: float | Iterable[float] = BETAS,
    target_hours: float = 10,
    method: str = "exact",
    **study_options: Any,
) -> pd.DataFrame:
    """LOLE with no common-cause group, with each group alone, and with all of them.

    The groups stand first as declared, and then at each of ``betas``. Their rises need not sum to that of
    all, since their outages can overlap.

    Parameters
    ----------
    graph
        Units with ``common_causes``.
    wind
        Speeds in m/s, a model of the wind, or each turbine's power in MW. By default the graph's own.
    load
        Hourly MW or a ``DurationCurve``. By default the graph's own.
    betas
        The values to try, from 0 to 1. By default 0.01, 0.05, 0.1 and 0.2. One that a member is too
        reliable for leaves its row empty, with a warning.
    target_hours
        The LOLE to meet, in hours over the length of the load. By default 10.
    method
        A method of ``analyze``. By default ``"exact"``.
    **study_options
        Further options of ``analyze``. Evidence on a common cause holds in the rows that have its group.

    Returns
    -------
    pandas.DataFrame
        ``groups``, ``declared``, ``beta`` (NaN where a row has no single one), ``lole_hours``,
        ``added_lole_hours`` over independent units, ``eens_mwh`` and ``meets_target``.

    References
    ----------
    Bricman Rejc and Čepin, "An improved method for power system generation reliability assessment".

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.common_cause_table(fn.read("three-units"), betas=[0.01]).round(2).iloc[:, :5]
        groups  declared  beta  lole_hours  added_lole_hours
    0   (none)     False  0.00        8.04              0.00
    1  A and C      True  0.10       17.85              9.81
    2  A and C     False  0.01        9.02              0.98
    """
    check_network(graph, "common_cause_table")
    options = Options.of(
        "common_cause_table", ANALYSIS_OPTIONS, wind=wind, load=load, method=method, **study_options
    )
    betas, target = checked_probabilities("betas", betas), checked_number("target_hours", target_hours)
    if (declared := graph.graph.get("common_causes")) is None or (
        isinstance(declared, Sized) and not len(declared)
    ):
        raise ModelError(
            'The model has no common_causes. Declare groups, such as [{"members": [...], "beta": 0.1}].'
        )
    whole = analyze_with(graph, options)
    if "lole_hours" not in whole.indices:
        raise ModelError("common_cause_table gives the loss of load, so it needs units and a load.")
    groups = [
        {**group, "name": f"group {number}" if group.get("name") is None else group["name"]}
        for number, group in enumerate(declared, 1)
    ]
    notes, given = list(whole.notes), options.given or {}
    if on_causes := _groups_seen(graph, given, [group["name"] for group in groups]):
        notes.append(f"The evidence on {some(on_causes)} holds only in the rows that have its group.")

    def row(label: object, chosen: list, declared: bool) -> tuple:
        variant = graph.copy()
        variant.graph["common_causes"] = chosen
        betas = {group.get("beta") for group in chosen} or {0.0}
        beta = betas.pop() if len(betas) == 1 and None not in betas else math.nan
        present = [group["name"] for group in chosen if group.get("beta") != 0]
        kept = {name: s for name, s in given.items() if name not in on_causes or on_causes[name] in present}
        try:
            indices = analyze_quietly(
                f"{label} at beta = {beta:g}", variant, options.changed(given=kept)
            ).indices
        except ModelError as error:
            warn(str(error), notes)
            return label, declared, beta, math.nan, math.nan
        return label, declared, beta, indices["lole_hours"], indices["eens_mwh"]

    choices = [(group["name"], [group]) for group in groups]
    if len(groups) > 1:
        choices.append(("(all)", groups))
    rows = [row("(none)", [], False), *(row(label, chosen, True) for label, chosen in choices)]
    for beta in betas:
        rows += [row(label, [_at(group, beta) for group in chosen], False) for label, chosen in choices]
    table = pd.DataFrame(rows, columns=["groups", "declared", "beta", "lole_hours", "eens_mwh"])
    hours = table["lole_hours"]
    table.insert(4, "added_lole_hours", hours - hours.iloc[0])
    table["meets_target"] = (hours <= target).astype("boolean").mask(hours.isna())
    table.attrs["notes"] = (f"The target is {target:g} hours over the length of the load.", *notes)
    return table


def _groups_seen(graph: nx.Graph, given: Mapping, groups: list[Hashable]) -> dict[Hashable, Hashable]:
    """The group of each common cause that the evidence names."""
    if not given:
        return {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FarmnetWarning)  # the analysis has given them
        processes = System(graph).processes
    return {each.name: each.element for each in processes if each.name in given and each.element in groups}


def _at(group: Mapping[str, Any], beta: float) -> dict[str, Any]:
    return {key: value for key, value in group.items() if key not in ("rho", "alpha")} | {"beta": beta}
