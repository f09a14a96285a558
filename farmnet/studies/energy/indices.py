"""Availability, capacity and energy of turbines and units."""

from functools import cache, partial

import numpy as np
import pandas as pd

from farmnet.bayes.delivery import Delivery
from farmnet.bayes.network import Network, delivery_of, with_priors
from farmnet.bayes.priors import Priors
from farmnet.bayes.sweep.lattice import lattice
from farmnet.conditions.conditions import Conditions
from farmnet.errors import SimulationOnlyError
from farmnet.results import Findings, named, ranked, ratio
from farmnet.simulation.statistics.estimates import Estimator
from farmnet.system.impacts import ImpactMatrix
from farmnet.system.loss_labels import BREAKDOWNS, CURTAILMENT, OVERLAPS, loss_labels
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
    if conditions.wind is not None:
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


def add_generation(found: Findings, conditions: Conditions, network: Network, by_energy: Priors) -> None:
    """Add the exact indices of turbines and units, and with wind those of energy.

    ``by_energy`` are the priors with each hour weighted by its power. They differ from the network's only
    where a failure rate follows the wind.
    """
    system, delivery = conditions.system, delivery_of(network)
    slices = delivery.slices()
    served, generates, capacities = slices[0, system.slices.lowest], ~conditions.is_load, system.capacities
    available = system.slices.by_terminal(slices[0]) * capacities
    found.terminals["availability"] = served
    found.terminals["expected_capacity_mw"] = np.where(generates, available, np.nan)
    found.indices["time_availability"] = served[generates].mean()
    rated = bool(system.binding(conditions.peak_power()))
    if rated and system.wind_driven:
        raise SimulationOnlyError(
            "A rating_mw can bind and a wind_failure_rate ties the turbines together. Use simulate."
        )
    found.indices["expected_capacity_mw"] = (
        delivery.expected(capacities[None])[0] if rated else available.sum()
    )
    if rated:
        conditions.notes.append("Ratings can bind. The figures by terminal are before any curtailment.")
    if not system.wind_driven:
        found.tables["capacity_distribution"] = partial(_capacity_table, system, delivery)
    if conditions.wind is None:
        return

    if system.wind_driven:
        slices = delivery_of(with_priors(network, by_energy)).slices()
    # Curtailment starts at speeds that no curve marks, so it takes a finer quadrature.
    rows, weights = conditions.power_cases(np.arange(0, 30, 0.25) if rated else ())
    by_slice = np.append(weights @ conditions.bands.added_to(rows), 0)[conditions.bands.columns]
    by_slice *= HOURS_PER_YEAR
    offered, lost = system.slices.summed(by_slice), system.slices.summed(by_slice * slices[1])
    gross, loee = offered.sum(), lost.sum()
    if rated:
        rows = np.column_stack([rows, np.zeros(len(rows))])
        gross = weights @ delivery.nominal(rows, conditions.classes) * HOURS_PER_YEAR
        loee = max(gross - weights @ delivery.expected(rows, conditions.classes) * HOURS_PER_YEAR, 0.0)
    found.indices.update(gross_energy_mwh=gross, loee_mwh=loee, energy_availability=1 - ratio(loee, gross))
    only = np.where(conditions.turbines, 1, np.nan)
    found.terminals.update(
        gross_energy_mwh=offered * only, loee_mwh=lost * only, energy_availability=1 - ratio(lost, offered)
    )
    if not network.evidence:
        causes = cache(
            partial(
                _causes, conditions, by_energy.table, by_slice, lost, loee - lost.sum() if rated else None
            )
        )
        for table, label in BREAKDOWNS.items():
            found.tables[table] = lambda label=label: _breakdown(causes(), label)


def _capacity_table(system: System, delivery: Delivery) -> pd.DataFrame:
    grid = lattice(system.slices.by_slice(system.capacities))
    values, chances = delivery.distribution(system.capacities, grid)
    columns = {"probability": chances, "exceedance": np.cumsum(chances[::-1])[::-1]}
    table = pd.DataFrame(columns, pd.Index(values, name="capacity_mw"))
    if grid.rounded_to and not system.binding(system.capacities):
        table.attrs["rounded_to_mw"] = grid.rounded_to
    return table


def _causes(
    conditions: Conditions, priors: np.ndarray, offered: np.ndarray, lost: np.ndarray, curtailed: float | None
) -> pd.DataFrame:
    """Each turbine's loss, shared among the states that cut it off alone in proportion to their odds.

    ``offered`` is the energy of each slice, which tells how much a derated state takes.
    """
    system = conditions.system
    impacts = ImpactMatrix(system, _energy_kept(system, offered))
    labels, first = loss_labels(system)
    counts = np.array([len(process.effects) for process in system.processes], dtype=int)
    used = (np.arange(priors.shape[1]) < counts[:, None])[:, 1:]
    odds = (priors[:, 1:] / np.maximum(priors[:, :1], 1e-300))[used]
    alone = impacts.by_terminal(odds)
    by_process = np.bincount(
        impacts.processes, odds * impacts.by_state(np.nan_to_num(ratio(lost, alone))), len(first)
    )
    losses, rates = np.zeros(len(labels)), np.zeros(len(labels))
    for k, (start, loss) in enumerate(zip(first, by_process, strict=True)):
        if block := system.blocks.get(k):
            losses[start : start + len(block.parts)] = loss * np.array(block.shares)
            rates[start : start + len(block.parts)] = [part.failure_rate for part in block.parts]
        else:
            model = system.processes[k].model
            frequencies = model.net_transition_frequency
            losses[start], rates[start] = loss, -frequencies[0] / model.prior[0] if frequencies else np.nan
    rows = list(zip(labels, rates.tolist(), losses.tolist(), strict=True))
    if overlaps := lost[alone == 0].sum():
        rows.append((OVERLAPS, 0.0, overlaps))
    if curtailed is not None:
        rows.append((CURTAILMENT, 0.0, curtailed))
    return pd.DataFrame(
        [(*label, *figures) for label, *figures in rows],
        columns=[*CURTAILMENT._fields, "failure_rate", "loee_mwh"],
    )


def _energy_kept(system: System, offered: np.ndarray) -> dict[tuple[int, float], float]:
    """By vertex and level of capacity to which a turbine can fall: the share of energy that it keeps."""
    slices, kept = system.slices, {}
    totals = slices.summed(offered)
    for k in slices.capped:
        if totals[owner := slices.owners[k]]:
            below = offered[slices.lowest[owner] : k].sum()
            kept[system.terminals[owner].vertex, float(slices.lows[k])] = below / totals[owner]
    return kept


def _breakdown(causes: pd.DataFrame, label: str) -> pd.DataFrame:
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
    return ranked(columns, named(list(names), label), "loee_mwh")
