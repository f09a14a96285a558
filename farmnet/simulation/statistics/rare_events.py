"""What a short simulation cannot see: failures that are rare and large."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmnet.errors import some
from farmnet.results import OF_GENERATION, by_side
from farmnet.simulation.running.plans import FEW_EVENTS
from farmnet.simulation.simulator import Simulator
from farmnet.simulation.statistics.double_faults import double_faults
from farmnet.simulation.statistics.estimates import Estimates
from farmnet.system.impacts import ImpactMatrix, can_lose, overlapping_in_storms, rates
from farmnet.system.system import System
from farmnet.units import HOURS_PER_YEAR
from farmnet.vocabulary import value_of

_VAGUE = 0.25
"""A main loss with a larger relative error rests on a handful of events."""
_UNSEEN_OVERLAPS = 3
"""A run that expects this many double faults still sees none once in twenty times."""
_OVERLAPS = object()
"""Stands for them beside the names of the processes."""


class _Spread(NamedTuple):
    """The standard error that one process adds to a yearly amount, and whether its events are few."""

    error: float
    is_rare: bool


def _single_losses(
    simulator: Simulator, system: System, weights: np.ndarray, shares: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By process: the mean share of the terminals' weight that it takes out alone, its probability of being
    failed, and its failures in a simulated year. Where ratings bind, ``shares`` has what each state takes."""
    processes, impacts = system.processes, ImpactMatrix(system)
    frequencies = (process.model.net_transition_frequency for process in processes)
    entries = np.array([-each[0] if each else simulator.rates[k] for k, each in enumerate(frequencies)])
    down = np.array([p for process in processes for p in process.model.prior[1:]])
    shares = impacts.by_state(weights / (weights.sum() or 1)) if shares is None else shares
    loss = np.bincount(impacts.processes, down * shares, len(processes))
    if simulator.observed:  # these no longer fail at their own rates
        loss[list(simulator.observed.processes)] = 0
    failed = np.bincount(impacts.processes, down, len(processes))
    return loss, failed, np.maximum(entries, 1e-30) * simulator.year_hours / HOURS_PER_YEAR


def effective_event_rate(simulator: Simulator) -> tuple[float, list[Hashable]]:
    """Events per simulated year, counted by their share of the variance, and the rarest of those that matter.

    A process adds ``rate × size²`` to the variance of the loss. With ``v`` for those terms, they are as
    well known as the variance of ``(Σv)² / Σ(v² / rate)`` events of one size. With generation and
    load points, the side with the fewer counts.
    """
    system = simulator.conditions.system
    sides = [_event_rate(simulator, system.customers, None)] if system.loads else []
    if system.generators:
        shares = simulator.shares_lost_alone(simulator.conditions.has_energy)
        sides.append(_event_rate(simulator, system.capacities, shares))
    return min(sides, key=lambda found: found[0])


def _event_rate(
    simulator: Simulator, weights: np.ndarray, shares: np.ndarray | None
) -> tuple[float, list[Hashable]]:
    system = simulator.conditions.system
    loss, _, entries = _single_losses(simulator, system, weights, shares)
    variance = loss**2 / entries
    doubt = variance**2 / entries
    if not doubt.any():
        return np.inf, []
    rarest = [system.processes[k].name for k in np.argsort(-doubt)[:3] if doubt[k] > 0.3 * doubt.max()]
    return float(variance.sum() ** 2 / doubt.sum()), rarest


def possible_losses(simulator: Simulator, losses: list[str]) -> list[str]:
    """Of the main losses of a model's sides, those that can occur. A run would wait in vain for another."""
    if len(losses) == 1:
        return losses
    system, sustained = simulator.conditions.system, simulator.conditions.sustained
    generation = can_lose(system, system.generators) or bool(system.binding(system.capacities))
    supply = can_lose(sustained, [load for load in system.loads if value_of(load.attributes, "customers")])
    return [name for name in losses if (generation if name in OF_GENERATION else supply)] or losses


def error_floors(simulator: Simulator, estimates: Estimates) -> dict[str, float]:
    """For each yearly amount, the standard error that the rare failures are known to add.

    A run in which the main transformer happened never to fail shows little spread. But n expected outages
    of exponential length that cause a mean loss L add ``2 L² / n`` to the variance, seen or not.
    """
    return {
        amount: math.hypot(*(each.error for each in spreads.values() if each.is_rare))
        for amount, spreads in _spreads(simulator, estimates).items()
    }


def difference_floors(
    first: tuple[Simulator, Estimates], second: tuple[Simulator, Estimates]
) -> dict[str, float]:
    """The same for the difference of two designs. What a process does to both alike cancels."""
    ones, others, floors = _spreads(*first), _spreads(*second), {}
    absent = _Spread(0.0, True)
    for amount in ones.keys() & others.keys():
        one, other = ones[amount], others[amount]
        pairs = [(one.get(name, absent), other.get(name, absent)) for name in one | other]
        floors[amount] = math.hypot(*(a.error - b.error for a, b in pairs if a.is_rare and b.is_rare))
    return floors


def _spreads(simulator: Simulator, estimates: Estimates) -> dict[str, dict[Hashable, _Spread]]:
    """For each yearly amount, what each process adds to its standard error."""

    def of(
        system: System, weights: np.ndarray, total: float, shares: np.ndarray | None = None
    ) -> dict[Hashable, _Spread]:
        has_repair_law = np.array([each.model.failure.repair_law is not None for each in system.processes])
        loss, failed, entries = _single_losses(simulator, system, weights, shares)
        events = entries * estimates.years
        # An outage that outlasts its block counts only for that block.
        relative = np.minimum(
            (2 - has_repair_law) * (1 - failed) ** 2 / events,
            (1 - failed) / (failed + 1e-300) / estimates.blocks,
        )
        spreads = map(_Spread, total * loss * np.sqrt(np.maximum(relative, 0)), events < FEW_EVENTS)
        by_name = dict(zip((process.name for process in system.processes), spreads, strict=True))
        unseen = total * _overlap_hours(system, weights) / simulator.year_hours / estimates.years
        return by_name | {_OVERLAPS: _Spread(unseen * math.sqrt(2 * _UNSEEN_OVERLAPS), True)}

    def of_generation(weights: np.ndarray, total: float, in_wind: bool | None) -> dict[Hashable, _Spread]:
        """``in_wind`` is None for an amount on which no rating bears."""
        shares = None if in_wind is None else simulator.shares_lost_alone(in_wind)
        spreads = of(system, weights, total, shares)
        for names, loss, events in double_faults(simulator, weights, in_wind):
            events *= estimates.years * hours / HOURS_PER_YEAR
            spreads[names] = _Spread(total * loss * math.sqrt(2 / events), events < FEW_EVENTS)
        return spreads

    conditions, hours, found = simulator.conditions, simulator.year_hours, {}
    system = conditions.system
    if system.generators:
        found["unserved_hours"] = of_generation(
            ~conditions.is_load * 1.0, len(system.generators) * hours, None
        )
        found["lost_capacity"] = of_generation(system.capacities, system.capacities.sum() * hours, False)
    if conditions.has_energy:
        gross = estimates.total("gross") / estimates.years
        found["loee"] = of_generation(system.capacities * conditions.turbines, gross, True)
    if system.loads:
        found["saidi_hours"] = of(conditions.sustained, system.customers, hours)
        if planned := conditions.planned:
            found["planned_saidi_hours"] = of(planned, system.customers, hours)
        if conditions.sustained is not system:
            found["maifi"] = _momentary_spreads(system, conditions.sustained, estimates.years)
        if (load_mw := conditions.load_mw) is not None:
            weights = conditions.on_terminals(load_mw)
            found["eens_mwh"] = of(conditions.sustained, weights, load_mw.sum() * hours)
    return found


def _overlap_hours(system: System, weights: np.ndarray) -> float:
    """What two faults in a storm can cost: their overlap, times the weight that has a second supply."""
    if not (stormy := overlapping_in_storms(system)):
        return 0.0
    impacts = ImpactMatrix(system)
    under_repair = np.zeros(len(impacts.processes))
    under_repair[impacts.processes.searchsorted(stormy)] = 1
    backed_up = weights @ (impacts.by_terminal(under_repair) == 0) / (weights.sum() or 1)
    hours = (each.mean_hours for k in stormy for part in system.wind_driven[k] for each in part.episodes)
    return backed_up * max(hours) / 2


def _momentary_spreads(system: System, sustained: System, years: int) -> dict[Hashable, _Spread]:
    """The same for MAIFI, to which a process adds no more variance than a Poisson count does."""

    def interruptions(of: System) -> np.ndarray:
        impacts, models = ImpactMatrix(of), [process.model for process in of.processes]
        customers = impacts.by_state(of.customers / of.customers.sum())
        return np.bincount(impacts.processes, rates(models) * customers, len(models))

    momentary = np.maximum(interruptions(system) - interruptions(sustained), 0)
    spreads = map(_Spread, np.sqrt(momentary / years), momentary * years < 1)
    return dict(zip((process.name for process in system.processes), spreads, strict=True))


def too_few_events(simulator: Simulator, estimates: Estimates, indices: pd.DataFrame) -> str | None:
    """Why the run saw too little for its standard errors to be trusted, if it did."""
    conditions, years = simulator.conditions, estimates.years
    rate, rarest = effective_event_rate(simulator)
    unknown = indices.index[indices.isna().any(axis=1)] if conditions.system.processes else []
    # No length of run gives an error to a side that can lose nothing.
    live = [name for side in by_side(indices.index) if set(side) & set(estimates.headlines) for name in side]
    # Where ties serve all loads during planned work, only rare overlaps are left of the planned indices.
    unknown = [name for name in unknown if name in live and not name.startswith(("planned_", "forced_"))]
    unsure = "so the standard errors are unsure. Simulate"
    if unknown and simulator.observed:
        return (
            f"{some(unknown)} never varied in {years:,} years, and so has no error. Unless the evidence "
            "fixes it, simulate more years."
        )
    if unknown:
        return (
            f"Too few events in {years:,} years to estimate {some(unknown)} with an error. "
            "Simulate more years."
        )
    if conditions.demand and (losses := estimates.total("lolf")) < FEW_EVENTS:
        return f"Too few events: the load was lost {losses:.0f} times, {unsure} more years."
    if rate * years < FEW_EVENTS and not conditions.demand:
        return (
            f"Too few events: rare failures of {some(rarest)} weigh heavily, "
            f"{unsure} at least {FEW_EVENTS / rate:,.0f} years."
        )
    if vague := [name for name in estimates.headlines if estimates.relative_error(name) > _VAGUE]:
        return f"Too few events: a handful make up {some(vague)}, {unsure} more years."
    return None
