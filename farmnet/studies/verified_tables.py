"""Exact and simulated shares of time side by side: of each combination, capacity and terminal."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from farmnet.errors import NoExactAnswerError, TooLargeError, some
from farmnet.results import Analysis, Simulation, figure, named, with_error
from farmnet.simulation.statistics.long_outages import LongOutages, missed_share

_ROUNDING = 1e-12
"""Two shares of time that are this close are equal."""
_MW_DIGITS = 6


def paired_tables(analysis: Analysis, simulation: Simulation, notes: list[str]) -> dict[str, pd.DataFrame]:
    """``exact``, ``mean`` and ``std_error`` for each table. One that cannot be had gets a note."""
    found, builders = {}, {"combinations": _combinations, "capacity_distribution": _capacities}
    for name, build in builders.items():
        if name not in simulation.tables:
            continue
        try:
            if name not in analysis.tables:
                raise NoExactAnswerError("analyze does not give it for this model.")
            found[name] = build(analysis.tables[name], partial(simulation.tables.__getitem__, name))
        except TooLargeError as error:
            notes.append(f"The table {name} is not tested. {error}")
    if len(terminals := simulation.terminals):
        columns = {"mean": terminals["availability"], "std_error": terminals["availability_std_error"]}
        found["terminals"] = pd.DataFrame({"exact": analysis.terminals["availability"], **columns})
    return found


def _combinations(exact: pd.DataFrame, simulated: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    run = simulated()
    rows = {frozenset(served): k for k, served in enumerate(run["served"])}
    run = run.iloc[[rows[frozenset(served)] for served in exact["served"]]].reset_index(drop=True)
    return exact[["served"]].assign(exact=exact["probability"], mean=run["mean"], std_error=run["std_error"])


def _capacities(exact: pd.DataFrame, simulated: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    if exact.attrs.get("rounded_to_mw") or simulated().attrs.get("rounded_to_mw"):
        raise TooLargeError("The capacities have too many different sums. Give them fewer digits.")
    sides = exact["probability"].to_frame("exact"), simulated()
    table = pd.concat([side.groupby(side.index.round(_MW_DIGITS)).sum(min_count=1) for side in sides], axis=1)
    return table.sort_index().fillna({"exact": 0.0, "mean": 0.0})


def comparisons(table: pd.DataFrame, outages: LongOutages, false_alarms: float) -> int:
    """The rows that could raise an alarm: those that varied, and those that should have."""
    visits = outages.least_visits(missed_share(table["exact"].to_numpy(), table["mean"].to_numpy()))
    return int((table["std_error"].gt(0) | (visits > -np.log(false_alarms))).sum())


def tested(table: pd.DataFrame, outages: LongOutages, threshold: float, chance: float) -> pd.DataFrame:
    """The table with ``z`` and ``agrees``. ``chance`` is that of a false alarm in one row."""
    exact, mean, error = (table[name].to_numpy(float) for name in ("exact", "mean", "std_error"))
    exact = exact.clip(0, 1)
    equal = np.abs(mean - exact) <= _ROUNDING
    error = np.where(error > 0, outages.widened(exact, mean, error), error)
    z = np.where(equal & (mean > 0), 0.0, (mean - exact) / np.where(error > 0, error, np.nan))
    # What the run never saw has no z. It conflicts only if it should have been seen many times.
    never_varied = outages.least_visits(missed_share(exact, mean)) < -np.log(chance)
    within = np.where(np.isnan(z), equal | never_varied, np.abs(z) <= threshold)
    # A few visits never make a large z. But a share comes out k times too high at most once in k runs.
    least = chance / len(table)
    too_high = (mean * least > exact + _ROUNDING * least) | ((1 - mean) * least > 1 - exact + _ROUNDING)
    return table.assign(std_error=error, z=z, agrees=within & (equal | ~too_high))


def disagreement(name: str, table: pd.DataFrame) -> str:
    """A note that names the rows of a table that disagree, the clearest first."""
    rows = table[~table["agrees"]].sort_values("z", key=abs, ascending=False, kind="stable")
    labels = rows.index
    if name == "combinations":
        labels = named([f"{', '.join(map(str, each)) or 'none'} served" for each in rows["served"]], name)
    elif name == "capacity_distribution":
        labels = named([f"{mw:g} MW" for mw in rows.index], name)
    places = (
        f"{label} (exact {figure(exact)}, "
        + (f"simulated {with_error(mean, error)})" if mean else "never seen)")
        for label, exact, mean, error in zip(
            labels, rows["exact"], rows["mean"], rows["std_error"], strict=True
        )
    )
    return f"The table {name} DISAGREES at {some(places, 3)}."
