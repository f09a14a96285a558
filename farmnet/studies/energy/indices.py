"""Availability, capacity and energy of turbines and units."""

from functools import cache, partial

import numpy as np
import pandas as pd

from farmnet.bayes.delivery import Delivery
from farmnet.bayes.network import Network, by_wind, delivery_of
from farmnet.bayes.sweep.lattice import lattice
from farmnet.bayes.wind_cases import WindCases
from farmnet.conditions.conditions import FIRM, Conditions
from farmnet.errors import warn
from farmnet.results import Findings, named, ranked, ratio
from farmnet.simulation.statistics.estimates import Estimator
from farmnet.studies.energy.curtailment import Curtailed
from farmnet.studies.energy.months import energy_by_month
from farmnet.system.failures.base import MUCH
from farmnet.system.impacts import ImpactMatrix
from farmnet.system.loss_labels import BREAKDOWNS, CURTAILMENT, OVERLAPS, LossLabel, loss_labels
from farmnet.system.switching.ratings import beyond_rounding
from farmnet.system.system import System
from farmnet.units import HOURS_PER_YEAR


def generation_estimators(conditions: Conditions, known_gross: float | None) -> dict[str, Estimator]:
    """The same indices from a simulation. ``known_gross`` is a year's energy, if the wind is a record."""
    system, hours = conditions.system, conditions.year_hours
    effects = [
        e for each in system.processes for e, p in zip(each.effects, each.model.prior, strict=True) if p
    ]
    only_derated = all(not effect.spans and all(level for _, level in effect.levels) for effect in effects)
    found = {
        "time_availability": Estimator(
            "unserved_hours", -1 / hours / len(system.generators), 1, is_certain=only_derated
        ),
        "expected_capacity_mw": Estimator("lost_capacity", -1 / hours, system.capacities.sum()),
    }
    if conditions.has_energy:
        found |= yearly_energy(conditions) | {"energy_availability": Estimator("loee", -1, 1, "gross")}
    if known_gross is not None:
        found["gross_energy_mwh"] = Estimator(None, 0, known_gross)
    if known_gross:
        # A run seldom ends where the record does, so its share of loss is applied to the whole record.
        found["loee_mwh"] = Estimator("loee", known_gross, per="gross")
    return found


def yearly_energy(conditions: Conditions) -> dict[str, Estimator]:
    """The energy of one simulated year, scaled to 8,760 hours."""
    factor = HOURS_PER_YEAR / conditions.year_hours
    return {"gross_energy_mwh": Estimator("gross", factor), "loee_mwh": Estimator("loee", factor)}


def add_generation(found: Findings, conditions: Conditions, network: Network, wind: WindCases) -> None:
    """Add the exact indices of turbines and units, and with wind those of energy."""
    system, delivery = conditions.system, delivery_of(network)
    slices = delivery.slices()
    served, generates, capacities = slices[0, system.slices.lowest], ~conditions.is_load, system.capacities
    deliveries = by_wind(network)
    curtailed = Curtailed(conditions, wind, deliveries) if system.binding(conditions.peak_power()) else None
    available = system.slices.by_terminal(slices[0]) * capacities
    if curtailed:
        available = beyond_rounding(available - system.slices.summed(curtailed.of_capacity), capacities)
    found.terminals["availability"] = served
    found.terminals["expected_capacity_mw"] = np.where(generates, available, np.nan)
    found.indices.update(time_availability=served[generates].mean(), expected_capacity_mw=available.sum())
    found.tables["capacity_distribution"] = partial(_capacity_table, system, delivery)
    if not conditions.has_energy:
        return

    by_case = np.pad(wind.shares.T @ conditions.bands.added_to(wind.power), ((0, 0), (0, 1))) * HOURS_PER_YEAR
    by_case = by_case[:, conditions.bands.columns]
    unreached = [slices[1]] if len(deliveries) == 1 else [each.slices()[1] for each in deliveries]
    by_slice = by_case.sum(axis=0)
    offered, lost = system.slices.summed(by_slice), system.slices.summed((by_case * unreached).sum(axis=0))
    if curtailed:
        gross = offered - system.slices.summed(curtailed.anyway) * HOURS_PER_YEAR
        lost = lost + system.slices.summed(curtailed.by_failures) * HOURS_PER_YEAR
        offered, lost = beyond_rounding(gross, offered), beyond_rounding(lost, offered)
    gross, loee = offered.sum(), max(lost.sum(), 0.0)
    found.indices.update(gross_energy_mwh=gross, loee_mwh=loee, energy_availability=1 - ratio(loee, gross))
    only = np.where(conditions.turbines, 1, np.nan)
    found.terminals.update(
        gross_energy_mwh=offered * only, loee_mwh=lost * only, energy_availability=1 - ratio(lost, offered)
    )
    found.tables["months"] = energy_by_month(conditions, wind, unreached, curtailed, found.indices)
    if not network.evidence:
        if caution := not curtailed and _overlaps_in_loops(conditions, wind, by_slice, lost):
            conditions.notes.append(caution)

        @cache
        def causes() -> pd.DataFrame:
            if curtailed:
                return _causes(system, curtailed.by_cause(loee), {CURTAILMENT: 0.0})
            if caution:  # it bears on these tables alone
                warn(caution)
            return _causes(system, *_by_odds(conditions, wind, by_slice, lost))

        for table, label in BREAKDOWNS.items():
            found.tables[table] = lambda label=label: _breakdown(causes(), label, caution or None)


def _capacity_table(system: System, delivery: Delivery) -> pd.DataFrame:
    grid = lattice(system.slices.by_slice(system.capacities))
    values, chances = delivery.distribution(system.capacities, grid)
    chances = chances.clip(0)  # cases of the wind may leave a rounding error below 0
    columns = {"probability": chances, "exceedance": np.cumsum(chances[::-1])[::-1]}
    table = pd.DataFrame(columns, pd.Index(values, name="capacity_mw"))
    if grid.rounded_to and not system.binding(system.capacities):
        table.attrs["rounded_to_mw"] = grid.rounded_to
    if delivery.engine.left_out:
        table.attrs["left_out"] = delivery.engine.left_out
    return table


def _causes(system: System, losses: np.ndarray, more: dict[LossLabel, float]) -> pd.DataFrame:
    """A row for each loss label, with its rate of failure and its loss, and these further rows."""
    rates: list[float] = []
    for k, process in enumerate(system.processes):
        block = system.blocks.get(k)
        rates += [part.failure_rate for part in block.parts] if block else [process.model.entries(1)]
    rows = [*zip(loss_labels(system)[0], rates, losses.tolist(), strict=True)]
    rows += [(label, 0.0, loss) for label, loss in more.items()]
    return pd.DataFrame(
        [(*label, *figures) for label, *figures in rows],
        columns=[*LossLabel._fields, "failure_rate", "loee_mwh"],
    )


def _by_odds(
    conditions: Conditions, wind: WindCases, offered: np.ndarray, lost: np.ndarray
) -> tuple[np.ndarray, dict[LossLabel, float]]:
    """Each turbine's loss, shared among the states that cut it off alone in proportion to their odds.

    ``offered`` is the energy of each slice, which tells how much a derated state takes.
    """
    system = conditions.system
    impacts = ImpactMatrix(system, _energy_kept(system, offered))
    labels, first = loss_labels(system)
    priors, part_odds = _by_energy(conditions, wind)
    counts = np.array([len(process.effects) for process in system.processes], dtype=int)
    used = (np.arange(priors.shape[1]) < counts[:, None])[:, 1:]
    odds = (priors[:, 1:] / np.maximum(priors[:, :1], 1e-300))[used]
    alone = impacts.by_terminal(odds)
    by_state = np.split(odds * impacts.by_state(np.nan_to_num(ratio(lost, alone))), np.cumsum(counts - 1))
    losses = np.zeros(len(labels))
    for k, (start, loss) in enumerate(zip(first, by_state, strict=False)):
        if block := system.blocks.get(k):
            parts = slice(start, start + len(block.parts))
            losses[parts] = np.nan_to_num(ratio(part_odds[k], part_odds[k].sum(axis=0))) @ loss
        else:
            losses[start] = loss.sum()
    overlaps = lost[alone == 0].sum()
    return losses, {OVERLAPS: overlaps} if overlaps else {}


def _overlaps_in_loops(
    conditions: Conditions, wind: WindCases, offered: np.ndarray, lost: np.ndarray
) -> str | None:
    """A warning, if much of what ``_by_odds`` charges to single failures takes two of them at once."""
    system = conditions.system
    if not (system.ties or system.topology.closed_loops):
        return None
    priors = _by_energy(conditions, wind)[0]
    failed = [row[1 : len(each.effects)] for row, each in zip(priors, system.processes, strict=True)]
    impacts = ImpactMatrix(system, _energy_kept(system, offered))
    alone = impacts.by_terminal(np.concatenate([[], *failed])) * system.slices.summed(offered)
    if (overlaps := (lost - alone)[alone > 0].clip(0).sum()) <= MUCH * lost.sum():
        return None
    return (
        f"At least {overlaps / lost.sum():.0%} of the lost energy is due to faults that overlap in a ring or "
        "in parallel branches. The tables of losses charge that to what stops the same turbines alone, "
        "mostly their own failures. For what those branches cost, see importance, or the tables of simulate."
    )


def _by_energy(conditions: Conditions, wind: WindCases) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """The priors, and the odds of each block's parts, with each hour weighted by the power at stake."""
    system, bands = conditions.system, list(wind.priors.bands.values())
    priors, energy = wind.priors.table.copy(), wind.shares.T @ wind.power
    odds = {k: series.odds for k, each in enumerate(system.processes) if (series := each.model.series)}
    classes = dict(zip(system.terminal_names, conditions.classes.tolist(), strict=True))
    for k in system.wind_driven:
        own = classes.get(system.processes[k].element, FIRM)
        weights = energy.sum(axis=1) if own == FIRM else energy[:, own]
        if total := weights.sum():
            priors[k] = weights / total @ [band.priors[k] for band in bands]
            if k in odds:
                odds[k] = np.tensordot(weights / total, [band.models[k].series.odds for band in bands], 1)  # type: ignore[union-attr]
    return priors, odds


def _energy_kept(system: System, offered: np.ndarray) -> dict[tuple[int, float], float]:
    """By vertex and level of capacity to which a turbine can fall: the share of energy that it keeps."""
    slices, kept = system.slices, {}
    totals = slices.summed(offered)
    for k in slices.capped:
        if totals[owner := slices.owners[k]]:
            below = offered[slices.lowest[owner] : k].sum()
            kept[system.terminals[owner].vertex, float(slices.lows[k])] = below / totals[owner]
    return kept


def _breakdown(causes: pd.DataFrame, label: str, caution: str | None) -> pd.DataFrame:
    codes, names = pd.factorize(causes[label])
    rates, losses = (
        np.bincount(codes, causes[column], len(names)) for column in ("failure_rate", "loee_mwh")
    )
    columns = {
        "loee_mwh": losses,
        "loss_share": ratio(losses, losses.sum()),
        "failure_rate": rates,
        "failure_share": ratio(rates, rates.sum()),
    }
    table = ranked(columns, named(list(names), label), "loee_mwh")
    if caution:
        table.attrs["notes"] = (caution,)
    return table
