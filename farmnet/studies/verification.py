"""``verify``: the exact and the simulated indices side by side, with a verdict."""

import warnings
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.conditions.combinations import Terminals
from farmnet.conditions.demand import LoadInput
from farmnet.conditions.evidence import Evidence
from farmnet.conditions.options import OF_HORIZONS, SIMULATION_OPTIONS, Options
from farmnet.errors import FarmnetWarning, some, warn
from farmnet.results import INDICES, Analysis, ResultTables, Simulation, Verification
from farmnet.simulation.running.executors import Executor
from farmnet.studies.analysis import analyze_with
from farmnet.studies.simulation import simulate_with
from farmnet.studies.verified_tables import comparisons, disagreement, paired_tables, tested
from farmnet.wind import WindInput

FALSE_ALARMS = 0.001
"""The share of runs in which two correct results are meant to disagree, over all comparisons together."""
_OPTIONS = (*(name for name in SIMULATION_OPTIONS if name not in ("damage", *OF_HORIZONS)), "engine")


def verify(
    graph: nx.Graph,
    wind: WindInput | None = None,
    load: LoadInput | None = None,
    years: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    *,
    given: Evidence | None = None,
    of: Terminals | None = None,
    **study_options: Any,
) -> Verification:
    """Run ``analyze`` and ``simulate`` on one model, and test whether they agree.

    It tests the indices, the probability of each combination of served terminals and of each capacity, and
    each terminal's availability. Two correct results are meant to disagree in one run of a thousand, over
    all of these together.

    Parameters
    ----------
    graph
        The model. Whatever can fail in it needs a repair time.
    wind
        Speeds in m/s, a model of the wind, or each turbine's power in MW. By default the graph's own.
    load
        Hourly MW. By default the graph's own.
    years
        The length of the simulation. By default it stops at a relative standard error of 0.02.
    seed
        The same seed gives the same result. By default a fresh one.
    executor
        A ``concurrent.futures`` executor or a Dask client. By default all is done in this process.
    given
        Evidence, in any form that ``analyze`` takes. By default none.
    of
        The terminals in the table ``combinations``, at most 20. By default all, if there are at most ten.
    **study_options
        ``engine``, and the options of ``simulate`` except ``damage``: the exact cost is priced at mean
        durations and the simulated one at actual durations, so they need not agree.

    Returns
    -------
    Verification
        The verdict ``agrees``, the ``indices`` and the ``tables`` side by side, and both results in full.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.verify(fn.read("two-sections"), years=5000, seed=1).agrees
    True
    """
    options = Options.of_call("verify", _OPTIONS, locals())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FarmnetWarning)  # the simulation gives the model's warnings again
        exact = analyze_with(graph, options, of)
    return judge(exact, simulate_with(graph, options, of, counts_states=True))


def judge(analysis: Analysis, simulation: Simulation, false_alarms: float = FALSE_ALARMS) -> Verification:
    """Test two results against each other.

    ``z`` is the difference over the standard error. The indices and the tables each get half of the false
    alarms, so that a long table does not blunt the test of the indices. A run that could test nothing does
    not agree.
    """
    table = simulation.indices.copy()
    table.insert(0, "exact", analysis.indices)
    difference = table["mean"] - table["exact"]
    equal = difference.abs() <= 1e-9 * table["exact"].abs()
    if simulation._has_evidence:  # most of a loss is then certain, so its size tells nothing of its events
        equal |= difference.abs() <= 1e-12 * pd.Series(simulation._full_scales).reindex(table.index)
        table["std_error"] = _widened(table, simulation)
    table["z"] = (difference / table["std_error"]).where(~equal, 0.0)
    notes = list(dict.fromkeys([*analysis.notes, *simulation.notes]))
    tables, table_threshold = _judged_tables(analysis, simulation, notes, false_alarms / 2)
    if tables:
        false_alarms /= 2
    threshold = _threshold(simulation, false_alarms / max(table["z"].count(), 1))
    # With no event, an error is unknown. That leaves a rare index open, but it does not excuse a common one.
    unseen = table["std_error"].isna() & table["exact"].notna() & ~equal
    expected = sum(
        table["exact"].get(name, 0) * simulation.years
        for name in ("lolf", "saifi", "maifi")
        if unseen.get(name, False)
    )
    informative = (table["std_error"] > 0).any() or not unseen.any() or expected > 0
    if unseen.any():
        warn(f"The run saw too little to test {some(table.index[unseen])}.", notes)
    allowance = 1.0 if simulation._has_evidence else _allowance(table)
    within = (table["z"].abs() * allowance).dropna() <= threshold
    if simulation._full_scales and not within.all():
        explained = difference.abs() <= 2 * _widened(table, simulation)
        if names := [name for name in within.index[~within] if explained[name]]:
            notes.append(
                "A few long outages more or less could explain the difference in "
                f"{some(names)}. Simulate more years."
            )
    agrees = bool(informative and expected < -np.log(false_alarms) and within.all())
    terminals = pd.concat(
        [analysis.terminals.add_suffix("_exact"), simulation.terminals.add_suffix("_simulated")], axis=1
    )
    order = [f"{name}_{side}" for name in simulation.terminals for side in ("exact", "simulated")]
    return Verification(
        table,
        terminals[[name for name in order if name in terminals]],
        ResultTables(tables),
        tuple(notes),
        agrees and all(each["agrees"].all() for each in tables.values()),
        threshold,
        analysis,
        simulation,
        table_threshold,
    )


def _threshold(simulation: Simulation, chance: float) -> float:
    """Student's bound on ``abs(z)``, which a right figure passes with this chance."""
    from scipy.special import stdtrit

    return float(stdtrit(max(simulation.blocks - 1, 1), 1 - chance / 2))


def _judged_tables(
    analysis: Analysis, simulation: Simulation, notes: list[str], false_alarms: float
) -> tuple[dict[str, pd.DataFrame], float]:
    """The tables with their verdicts, and their threshold, with Bonferroni's allowance for their rows."""
    if not (tables := paired_tables(analysis, simulation, notes)):
        return {}, np.nan
    outages = simulation._long_outages
    chance = false_alarms / max(sum(comparisons(each, outages, false_alarms) for each in tables.values()), 1)
    threshold = _threshold(simulation, chance)
    tables = {name: tested(table, outages, threshold, chance) for name, table in tables.items()}
    notes += [disagreement(name, table) for name, table in tables.items() if not table["agrees"].all()]
    return tables, threshold


def _widened(table: pd.DataFrame, simulation: Simulation) -> pd.Series:
    """The errors of the indices, with the long outages that the run may have missed."""
    scales = pd.Series(simulation._full_scales).reindex(table.index)
    missed = ((table["mean"] - table["exact"]).abs() / scales).fillna(0)
    added = scales.fillna(0) ** 2 * simulation._long_outages.variance(missed.to_numpy())
    return (table["std_error"] ** 2 + added) ** 0.5


def _allowance(table: pd.DataFrame) -> pd.Series:
    """A factor on z for a loss that came out low, since its error then came out low too.

    The variance of a sum of rare events is in proportion to its mean, so this puts the error at what it
    would be if the exact loss were true.
    """
    losses = table[["mean", "exact"]].copy()
    of_good = [INDICES[name].is_availability for name in table.index]
    losses.loc[of_good] = 1 - losses.loc[of_good]
    if "expected_capacity_mw" in losses.index:
        losses.loc["expected_capacity_mw"] = losses.loc["time_availability"]
    return (losses["mean"] / losses["exact"]).clip(0, 1).fillna(1) ** 0.5
