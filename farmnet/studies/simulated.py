"""``simulate``: every index of a model by chronological Monte Carlo."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.errors import ModelError, some
from farmnet.simulation.chronology import chronology, event_log
from farmnet.simulation.simulator import Simulator
from farmnet.simulation.tallies import Span
from farmnet.studies.fault_trees import simulate_tree
from farmnet.studies.first_order import Hits
from farmnet.studies.recorder import Recorder
from farmnet.studies.results import Simulation, Tables
from farmnet.studies.sampling import FEW_EVENTS, Plan, checked_seed, plan, run
from farmnet.system.checks import is_number
from farmnet.system.conditions import Conditions
from farmnet.system.tree import is_fault_tree, refuse_for_tree
from farmnet.units import HOURS_PER_YEAR

_ENOUGH_EVENTS = 400


def simulate(
    graph: nx.Graph,
    wind: Any = None,
    load: Any = None,
    years: int | None = None,
    seed: int | None = None,
    executor: Any = None,
    *,
    tolerance: float | None = None,
    part_tolerance_mwh: float | None = None,
    max_years: int | None = None,
    progress: bool = False,
    maintenance: Mapping[Hashable, Any] | None = None,
    load_uncertainty: float | Mapping[float, float] | None = None,
    momentary_minutes: float | None = None,
    damage: Any = None,
) -> Simulation:
    """The indices of :func:`analyze` from sampled histories, with standard errors and each year's values.

    Parameters
    ----------
    years
        The length of the run. Without it, the run stops at ``tolerance``.
    seed
        The same seed gives the same result, on any executor.
    executor
        A ``concurrent.futures`` executor or a Dask client.
    tolerance
        The standard error of the main loss (LOEE, LOLE or SAIDI) over its mean. By default 0.02.
    part_tolerance_mwh
        A bound on the standard error of each part's LOEE, to be met as well.
    max_years
        The cap of a run to a tolerance. By default a million, or fewer if a year has many events.
    progress
        Show a progress bar on standard error.

    The other options are those of :func:`analyze`. Ctrl-C returns the years finished so far.

    >>> import farmnet as fn
    >>> fn.simulate(fn.read("rbts-bus2"), years=2000, seed=1).yearly.shape[0]
    2000
    """
    if is_fault_tree(graph):
        refuse_for_tree(wind=wind, load=load, part_tolerance_mwh=part_tolerance_mwh, maintenance=maintenance)
        refuse_for_tree(load_uncertainty=load_uncertainty, momentary_minutes=momentary_minutes, damage=damage)
        return simulate_tree(graph, years, seed, executor, tolerance, max_years, progress)
    conditions = Conditions(graph, wind, load, maintenance, load_uncertainty, momentary_minutes, damage)
    simulator = Simulator(conditions, checked_seed(seed))
    if part_tolerance_mwh is not None:
        if not (is_number(part_tolerance_mwh) and part_tolerance_mwh > 0) or conditions.wind is None or years:
            raise ModelError(
                "part_tolerance_mwh is a number above 0, for a study with wind and no fixed years."
            )
    return simulate_plan(
        simulator, plan_for(simulator, years, tolerance, max_years), executor, progress, part_tolerance_mwh
    )


def plan_for(simulator: Simulator, years: int | None, tolerance: float | None, max_years: int | None) -> Plan:
    """The length of a run and of its blocks."""
    cost = simulator.rates.sum() + (HOURS_PER_YEAR / 4 if simulator.block_years < 500 else 0)
    return plan(
        years, tolerance, max_years, simulator.block_years, cost, _ENOUGH_EVENTS / _telling_rate(simulator)[0]
    )


def simulate_plan(
    simulator: Simulator,
    length: Plan,
    executor: Any = None,
    progress: bool = False,
    part_tolerance_mwh: float | None = None,
) -> Simulation:
    """Run a simulator. Two that share a seed and a plan share the random numbers of like-named components."""
    conditions, recorder = simulator.conditions, Recorder(simulator)
    estimates = recorder.estimates

    def converged(tolerance: float) -> bool:
        if not conditions.system.sources:
            return estimates.years >= 200
        parts_met = part_tolerance_mwh is None or recorder.worst_part_error() <= part_tolerance_mwh
        return estimates.converged(tolerance) and parts_met

    stopped = run(simulator, length, recorder.add, converged, executor, progress)
    indices = estimates.indices(_certain(simulator))
    _caution(simulator, recorder, indices, stopped, length)
    first = Span(0, 0, min(length.block_years, length.most_block_years, length.years))
    tables = {
        **recorder.tables(),
        "chronology": partial(chronology, simulator, first),
        "events": partial(event_log, simulator, first),
    }
    return Simulation(
        indices,
        recorder.terminals(),
        Tables(tables),
        tuple(conditions.notes),
        estimates.years,
        simulator.seed,
        estimates.blocks,
        stopped,
    )


def _certain(simulator: Simulator) -> set[str]:
    """The amounts that chance has no part in."""
    conditions = simulator.conditions
    if not conditions.system.sources:
        return {
            "unserved_hours",
            "lost_capacity",
            "loee",
            "saifi",
            "saidi_hours",
            "maifi",
            "ecost",
            "eens_mwh",
            "lole_hours",
            "lole_days",
            "lolf",
        }
    return {"maifi"} if conditions.sustained is conditions.system else set()


def _telling_rate(simulator: Simulator) -> tuple[float, list[Hashable]]:
    """Events per simulated year, counted by their share of the variance, and the rarest of those that tell.

    A source adds ``rate × size²`` to the variance of the loss. With ``v`` for those terms, they are as
    well known as the variance of ``(Σv)² / Σ(v² / rate)`` events of one size.
    """
    system = simulator.conditions.system
    hits, rates = Hits(system), np.maximum(simulator.rates, 1e-300)
    weights = system.customers if system.loads else system.capacities
    down = np.nan_to_num([p for source in system.sources for p in source.behaviour.prior[1:]], nan=1e-3)
    loss = np.bincount(hits.sources, down * hits.by_state(weights / (weights.sum() or 1)), len(rates))
    entries = np.array(
        [
            -s.behaviour.drift[0] if s.behaviour.drift else r
            for s, r in zip(system.sources, rates, strict=True)
        ]
    )
    entries = np.maximum(entries, 1e-30) * simulator.year_hours / HOURS_PER_YEAR
    variance = loss**2 / entries
    doubt = variance**2 / entries
    if not doubt.any():
        return np.inf, []
    telling = [system.sources[k].name for k in np.argsort(-doubt)[:3] if doubt[k] > 0.3 * doubt.max()]
    return float(variance.sum() ** 2 / doubt.sum()), telling


def _caution(
    simulator: Simulator, recorder: Recorder, indices: pd.DataFrame, stopped: str, length: Plan
) -> None:
    """Say where the run falls short of what its figures suggest."""
    conditions, estimates = simulator.conditions, recorder.estimates
    system, years = conditions.system, estimates.years
    if stopped == "interrupted":
        conditions.notes.append(f"Interrupted: these are the results of the first {years:,} years.")
    elif stopped == "max_years":
        system.warn(f"The run reached its cap of {years:,} years before its tolerance. Raise max_years.")
    rate, rarest = _telling_rate(simulator)
    losses = estimates.total("lolf") if conditions.demand else np.inf
    if (
        unknown := [name for name in indices.index if indices.loc[name].isna().any()]
        if system.sources
        else []
    ):
        system.warn(
            f"Too few events in {years:,} years to estimate {some(unknown)} with an error. Simulate more years."
        )
    elif losses < FEW_EVENTS:
        system.warn(
            f"Too few events: the load was lost {losses:.0f} times, so the standard errors are unsure. Simulate more years."
        )
    elif rate * years < FEW_EVENTS and not conditions.demand:
        system.warn(
            f"Too few events: rare failures of {some(rarest)} weigh heavily, so the standard errors are "
            f"unsure. Simulate at least {FEW_EVENTS / rate:,.0f} years."
        )
    elif estimates.blocks < 10:
        system.warn(
            f"The standard errors rest on only {estimates.blocks} independent blocks. Simulate more years."
        )
    if conditions.demand and simulator.year_hours != HOURS_PER_YEAR:
        conditions.notes.append(
            f"A simulated year is one pass through the load: {simulator.year_hours:,} hours."
        )
