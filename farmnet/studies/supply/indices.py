"""SAIFI, SAIDI and their kin, exactly, to first order, or from a simulation."""

from functools import partial

import numpy as np
import pandas as pd

from farmnet.bayes.delivery import Delivery, frequency
from farmnet.bayes.network import Network, delivery_of
from farmnet.bayes.priors import Priors
from farmnet.conditions.conditions import Conditions
from farmnet.errors import ModelError
from farmnet.results import Findings, named, numbered, ranked, ratio
from farmnet.results.indices import SPLIT_INDICES
from farmnet.simulation.statistics.estimates import Estimator
from farmnet.studies.supply.costs import costs_by_process, exact_costs, first_order_costs
from farmnet.system.impacts import ImpactMatrix, can_lose, first_order, odds, rates
from farmnet.system.system import System
from farmnet.units import HOURS_PER_YEAR

Points = dict[str, np.ndarray]
"""Figures of each load point: outage_hours, and if known interruptions, momentary and ecost."""
_PLANNED = {"planned_interruptions": "interruptions", "planned_outage_hours": "outage_hours"}
"""With planned outages: what those alone give of a figure."""


def exact_points(conditions: Conditions, network: Network, priors: Priors) -> Points:
    """The load points' figures, with overlapping failures."""

    def share_lost(delivery: Delivery) -> np.ndarray:
        return delivery.connectivity.slices.by_terminal(delivery.slices()[1])[conditions.is_load]

    def seen_in(system: System) -> np.ndarray:
        view = Network(system, conditions.options.engine, priors.of(system)).given(conditions.options.given)
        return share_lost(delivery_of(view, frequencies=True))

    delivery = delivery_of(network, frequencies=True)
    every = share_lost(delivery)
    sustained = every if conditions.sustained is conditions.system else seen_in(conditions.sustained)
    points = points_from(every, sustained, seen_in(conditions.planned) if conditions.planned else None)
    if conditions.damage:
        if not delivery.has_frequencies:
            raise ModelError(
                "damage prices interruptions by their duration, so it needs repair_hours and no evidence."
            )
        points["ecost"] = exact_costs(conditions, every.real * HOURS_PER_YEAR, frequency(every))
    return points


def points_from(every: np.ndarray, sustained: np.ndarray, planned: np.ndarray | None) -> Points:
    """The figures from the share of supply that each load point loses by all outages, and by some of them."""
    points, has_frequencies = {}, np.iscomplexobj(every)
    for prefix, lost in ("", sustained), *([] if planned is None else [("planned_", planned)]):
        points[f"{prefix}outage_hours"] = lost.real.clip(0) * HOURS_PER_YEAR
        if has_frequencies:
            points[f"{prefix}interruptions"] = frequency(lost)
    if has_frequencies:
        points["momentary"] = np.maximum(frequency(every) - frequency(sustained), 0)
    return points


def first_order_points(conditions: Conditions) -> Points:
    """The load points' figures by ``λ = Σλ_i`` and ``U = Σλ_i r_i``."""
    system = conditions.system
    models = [process.model for process in system.processes]
    if any(not model.prior[0] for model in models):
        raise ModelError(
            'A component with an unavailability of 1 has no first-order figures. Use method="exact".'
        )
    every = ImpactMatrix(system)
    sustained = every if conditions.sustained is system else ImpactMatrix(conditions.sustained)
    lasting = [process.model for process in conditions.sustained.processes]
    points = {"outage_hours": sustained.by_terminal(odds(lasting)) * HOURS_PER_YEAR}
    if not system.untimed:
        points["interruptions"] = sustained.by_terminal(rates(lasting))
        points["momentary"] = np.maximum(every.by_terminal(rates(models)) - points["interruptions"], 0)
    if conditions.planned:
        interruptions, points["planned_outage_hours"] = first_order(conditions.planned)
        if not system.untimed:
            points["planned_interruptions"] = interruptions
    if conditions.damage:
        system.require_times("damage")
        points["ecost"] = first_order_costs(conditions, every)
    return points


def add_supply(found: Findings, conditions: Conditions, points: Points) -> None:
    """Add the indices of the system, each feeder and each load point."""
    found.indices.update(supply_indices(conditions, points))
    add_load_points(found, conditions, points)


def add_load_points(found: Findings, conditions: Conditions, points: Points) -> None:
    """Add the figures of each load point, and the indices of each feeder."""
    for name, values in _load_point_columns(conditions, points).items():
        found.terminals.setdefault(name, np.full(len(conditions.is_load), np.nan))[conditions.is_load] = (
            values
        )
    if any(load.attributes.get("feeder") is not None for load in conditions.system.loads):
        found.tables["feeders"] = partial(feeder_table, conditions, points)


def _load_point_columns(conditions: Conditions, points: Points) -> Points:
    hours = points["outage_hours"]
    columns = {"availability": 1 - hours / HOURS_PER_YEAR}
    if "interruptions" in points:
        columns["interruptions"] = points["interruptions"]
    columns["outage_hours"] = hours
    if "interruptions" in points:
        columns["mean_outage_hours"] = ratio(hours, points["interruptions"])
        columns["momentary_interruptions"] = points["momentary"]
    if conditions.load_mw is not None:
        columns["eens_mwh"] = hours * conditions.load_mw
    if "ecost" in points:
        columns["ecost"] = points["ecost"]
    return columns | {name: points[name] for name in _PLANNED if name in points}


def supply_indices(
    conditions: Conditions, points: Points, chosen: slice | list[int] = slice(None)
) -> dict[str, float]:
    """The indices over the chosen load points."""
    customers = conditions.system.customers[conditions.is_load][chosen]
    mean = {name: ratio(customers @ values[chosen], customers.sum()) for name, values in points.items()}
    saidi = mean["outage_hours"]
    indices = {}
    if "interruptions" in mean:
        indices["saifi"] = mean["interruptions"]
    indices["saidi_hours"] = saidi
    if "interruptions" in mean:
        indices["caidi_hours"] = ratio(saidi, mean["interruptions"])
    if "momentary" in mean:
        indices["maifi"] = mean["momentary"]
    indices.update(asai=1 - saidi / HOURS_PER_YEAR, asui=saidi / HOURS_PER_YEAR)
    if conditions.load_mw is not None:
        eens = conditions.load_mw[chosen] @ points["outage_hours"][chosen]
        indices.update(eens_mwh=eens, aens_mwh=ratio(eens, customers.sum()))
        if "ecost" in points:
            cost = points["ecost"][chosen].sum()
            indices.update(ecost=cost, iear_per_kwh=ratio(cost, 1000 * eens))
    if planned := {whole: points[name] for name, whole in _PLANNED.items() if name in points}:
        forced = {name: np.maximum(points[name] - values, 0) for name, values in planned.items()}
        for kind, own in ("forced", forced), ("planned", planned):
            split = supply_indices(conditions, own, chosen)
            indices.update({f"{kind}_{name}": split[name] for name in SPLIT_INDICES if name in split})
    return indices


def supply_estimators(conditions: Conditions) -> dict[str, Estimator]:
    """The same indices from the yearly amounts of a simulation."""
    estimators = {
        "saifi": Estimator("saifi"),
        "saidi_hours": Estimator("saidi_hours"),
        "caidi_hours": Estimator("saidi_hours", per="saifi", is_duration=True),
        "maifi": Estimator("maifi", is_certain=conditions.sustained is conditions.system),
        "asai": Estimator("saidi_hours", -1 / HOURS_PER_YEAR, 1),
        "asui": Estimator("saidi_hours", 1 / HOURS_PER_YEAR),
    }
    if conditions.load_mw is not None:
        estimators["eens_mwh"] = Estimator("eens_mwh")
        estimators["aens_mwh"] = Estimator("eens_mwh", 1 / conditions.system.customers.sum())
    if conditions.damage:
        estimators["ecost"] = Estimator("ecost")
        estimators["iear_per_kwh"] = Estimator("ecost", 1e-3, per="eens_mwh")
    if planned := conditions.planned:
        is_all_planned = all(
            (ours.model, ours.effects) == (every.model, every.effects)
            for ours, every in zip(planned.processes, conditions.sustained.processes, strict=True)
        )
        for kind, never in ("forced", is_all_planned), ("planned", not can_lose(planned, planned.loads)):
            for name in (name for name in SPLIT_INDICES if name in estimators):
                amount, _, _, per, *_ = whole = estimators[name]
                estimators[f"{kind}_{name}"] = whole._replace(
                    amount=f"{kind}_{amount}", per=per and f"{kind}_{per}", is_certain=never
                )
    return estimators


def feeder_table(conditions: Conditions, points: Points) -> pd.DataFrame:
    """The indices of each feeder."""
    feeders: dict[object, list[int]] = {}
    for k, load in enumerate(conditions.system.loads):
        feeder = load.attributes.get("feeder")
        feeders.setdefault("(none)" if feeder is None else feeder, []).append(k)
    rows = [supply_indices(conditions, points, chosen) for chosen in feeders.values()]
    return pd.DataFrame(rows, named(list(feeders), "feeder"))


def contributions(conditions: Conditions) -> pd.DataFrame:
    """What each component's faults add to the first-order indices."""
    system = conditions.sustained
    impacts, models = ImpactMatrix(system), [process.model for process in system.processes]
    hours = odds(models) * HOURS_PER_YEAR
    customers = impacts.by_state(system.customers / system.customers.sum())
    columns = {"saidi_hours": hours * customers}
    if not system.untimed:
        columns = {"saifi": rates(models) * customers, **columns}
    if conditions.load_mw is not None:
        columns["eens_mwh"] = hours * impacts.by_state(conditions.on_terminals(conditions.load_mw))
    codes, elements = numbered(process.element for process in system.processes)
    summed = {
        name: np.bincount(codes[impacts.processes], row, len(elements)) for name, row in columns.items()
    }
    if conditions.damage:
        summed["ecost"] = np.bincount(codes, costs_by_process(conditions), len(elements))
    return ranked(summed, named(elements, "component"), "saidi_hours")
