"""Generation adequacy: LOLE, LOLF and EENS."""

from functools import partial

import numpy as np
import pandas as pd

from farmnet.bayes.delivery import Delivery, frequency
from farmnet.bayes.flows.curtailment import PROMISED
from farmnet.bayes.network import Network, by_wind, delivery_of
from farmnet.bayes.wind_cases import WindCases
from farmnet.conditions.conditions import FIRM, Conditions
from farmnet.results import Findings, ratio
from farmnet.simulation.statistics.estimates import Estimator
from farmnet.studies.adequacy.months import with_risk_by_month
from farmnet.studies.adequacy.outage_combinations import (
    combination_table,
    exact_combinations,
    with_hours_of_loss,
)
from farmnet.studies.adequacy.risk_by_unit import risk_by_unit
from farmnet.studies.adequacy.shortfall import Capacity, CapacityOutageTable, Risk
from farmnet.units import HOURS_PER_YEAR


def adequacy_estimators(conditions: Conditions) -> dict[str, Estimator]:
    """The indices from the yearly amounts of a simulation. ``Adequacy.indices`` gives them exactly."""
    estimators = {name: Estimator(name) for name in ("lole_hours", "lole_days", "lolf", "eens_mwh")}
    return estimators | {"lold_hours": Estimator("lole_hours", per="lolf", is_duration=True)}


class Adequacy:
    """The hourly risk of a system. A long record of wind is set beside the load once for each year."""

    def __init__(
        self,
        conditions: Conditions,
        network: Network,
        wind: WindCases,
        rounding: np.ufunc = np.rint,
        frequencies: bool = False,
    ) -> None:
        assert conditions.demand is not None
        deliveries = [delivery_of(network, frequencies)] if frequencies else by_wind(network)
        self._wind = wind
        self._conditions, self._rounding = conditions, rounding
        self._demand = demand = conditions.demand
        self._record = conditions.power_record()
        self._repeats = 1 if self._record is None else len(self._record) // len(demand.mw)
        self._maintained = list(conditions.in_service)
        self._on = np.tile(
            np.array(list(conditions.in_service.values()), bool).reshape(-1, len(demand.mw)), self._repeats
        ).T
        self.capacities: dict[tuple, Capacity] = {}
        self.has_frequency = self.counts_events = deliveries[0].has_frequencies
        self._cases = [(band, *case) for band, each in enumerate(deliveries) for case in each.by_case()]

    def hourly(self, extra_mw: float = 0.0) -> Risk:
        """The risk in each hour of the load, with ``extra_mw`` added to it."""
        found = np.zeros((3, len(self._on)), dtype=complex)
        for factor, share in self._demand.factors.items():
            load = np.tile(self._demand.mw * factor + extra_mw, self._repeats)
            for number, (band, weight, case) in enumerate(self._cases):
                found += share * weight * self._weights(band) * self._case_risk(number, case, load)
        loss, short, onset = found.reshape(3, self._repeats, -1).mean(axis=1)
        return Risk(np.where(loss.real < 0, 0, loss), short.real.clip(0), onset.real)

    def indices(self, risk: Risk) -> dict[str, float]:
        """The indices over the length of the load."""
        hours = self._demand.hours
        found = {"lole_hours": risk.loss.real @ hours, "eens_mwh": risk.short @ hours}
        if self._demand.chronological:
            found["lole_days"] = risk.loss.real[self._demand.daily_peaks].sum()
        if self.has_frequency:
            found["lolf"] = frequency(risk.loss.sum()) / HOURS_PER_YEAR + risk.onset.sum()
            found["lold_hours"] = ratio(found["lole_hours"], found["lolf"])
        return found

    def _weights(self, band: int) -> np.ndarray | float:
        """The weight of a case of the wind: in each hour of a record, or else in all alike."""
        shares = self._wind.shares[:, band]
        if not self._conditions.system.wind_driven or (self._record is None and self._conditions.has_energy):
            return 1.0  # where the wind is spread over the turbines' power, the weights go with that
        return float(shares.sum()) if self._record is None else shares * len(shares)

    def _case_risk(self, number: int, case: Delivery, load: np.ndarray) -> np.ndarray:
        found = np.zeros((3, len(load)), dtype=complex)
        periods, changes = [np.arange(len(load))], np.empty(0, dtype=int)
        if self._maintained:
            sets = np.unique(self._on, axis=0, return_inverse=True)[1].ravel()
            periods = [np.flatnonzero(sets == k) for k in range(sets.max() + 1)]
            changes = np.flatnonzero(sets != np.roll(sets, 1))
        for hours in periods:
            risk = self._solve(number, case, hours, load[hours])
            found[: len(risk), hours] = risk
            self.has_frequency &= isinstance(risk, Risk)
        # Where units leave or return, the onset of a loss needs both sets at once.
        for hour in changes if self.has_frequency else ():
            pair = np.array([hour - 1, hour])
            risk = self._solve(number, case, pair, load[pair])
            found[2, hour] = risk[-1][1]
            self.has_frequency &= isinstance(risk, Risk)
        return found

    def _solve(
        self, number: int, case: Delivery, hours: np.ndarray, load: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        conditions = self._conditions
        first, last = np.ones((2, len(conditions.classes)), dtype=bool)
        first[self._maintained], last[self._maintained] = self._on[hours[0]], self._on[hours[-1]]
        firm = first & last & (conditions.classes == FIRM)
        varies = (first | last) & ~firm
        kinds = sorted(
            set(zip(conditions.classes[varies].tolist(), first[varies], last[varies], strict=True))
        )
        key = number, first.tobytes(), last.tobytes()
        if key not in self.capacities:
            base = np.where(conditions.classes == FIRM, conditions.system.capacities, 1.0)
            groups = [base * ((conditions.classes == c) & (first == a) & (last == b)) for c, a, b in kinds]
            self.capacities[key] = Capacity(case, base * firm, groups, self._rounding)
        if conditions.has_energy and self._record is None:
            rows, weights = self._wind.power, self._wind.shares[:, self._cases[number][0]]
            return self.capacities[key].spread_risk(load, rows[:, [c for c, _, _ in kinds]], weights)
        factors = np.ones((len(hours), len(kinds)))
        for column, (power_class, before, after) in enumerate(kinds):
            if self._record is not None and power_class != FIRM:
                factors[:, column] = self._record[hours, power_class]
            if before != after:
                factors[:, column] *= before, after
        return self.capacities[key].risk(load, factors)


def add_adequacy(found: Findings, conditions: Conditions, network: Network, wind: WindCases) -> None:
    """Add the indices of loss of load, the hourly risk and the capacity outage table."""
    demand, notes = conditions.demand, conditions.notes
    assert demand is not None
    frequencies = demand.chronological and not conditions.system.wind_driven
    adequacy = Adequacy(conditions, network, wind, frequencies=frequencies)
    risk = adequacy.hourly()
    found.indices.update(adequacy.indices(risk))
    found.tables["hourly_risk"] = lambda: pd.DataFrame(
        {
            "load_mw": demand.mw,
            **({} if demand.chronological else {"hours": demand.hours}),
            "lolp": risk.loss.real,
            "short_mw": risk.short,
        },
        pd.RangeIndex(len(demand.mw), name="hour" if demand.chronological else "level")
        if demand.times is None
        else demand.times,
    )
    found.tables["outage_table"] = partial(_outage_table, conditions, network)
    combinations = partial(exact_combinations, delivery_of(network))
    found.tables["outage_combinations"] = combination_table(conditions, combinations)
    found.tables["months"] = with_risk_by_month(found.tables.get("months"), demand, risk)
    found.tables["risk_by_unit"] = risk_by_unit(
        conditions, network, wind.priors, partial(_indices, conditions, wind), found.indices
    )
    if not demand.chronological:
        notes.append("A duration curve has no order, so lole_days and lolf are left out.")
    elif adequacy.counts_events and not adequacy.has_frequency:
        notes.append(
            "lolf is left out: it needs a record of wind and no rating that binds. simulate gives it."
        )
    if conditions.in_service:
        notes.append("Scheduled maintenance counts against the load only, not in availability or energy.")
    if any(capacity.approximate for capacity in adequacy.capacities.values()):
        notes.append(
            "Against the load, the turbines' power is taken in fine steps that keep its mean. "
            "LOLE may be off by up to about 0.5%, most with a flat load."
        )
    if hours := delivery_of(network).engine.left_out * HOURS_PER_YEAR:
        words = f"The rarest states of the rated network were left out: at most {hours:.1g} hours a year."
        if hours > PROMISED * found.indices["lole_hours"]:
            conditions.system.warn(words)
        else:
            notes.append(words)
    if step := max(capacity.rounded_to for capacity in adequacy.capacities.values()):
        sides = [Adequacy(conditions, network, wind, rounding) for rounding in (np.floor, np.ceil)]
        low, high = (side.indices(side.hourly()) for side in sides)
        names = ["lole_hours", "eens_mwh"]
        found.tables["rounding_bounds"] = pd.DataFrame({"lowest": low, "highest": high}).loc[names]
        bounds = " and ".join(f"{name} from {low[name]:.6g} to {high[name]:.6g}" for name in names)
        notes.append(f"Capacities were rounded to {step:g} MW. The true values lie within: {bounds}.")


def _indices(conditions: Conditions, wind: WindCases, network: Network) -> dict[str, float]:
    adequacy = Adequacy(conditions, network, wind)
    return adequacy.indices(adequacy.hourly())


def _outage_table(conditions: Conditions, network: Network) -> pd.DataFrame:
    """By MW out: the probability of that, and the probability and frequency of at least that."""
    capacities, delivery = conditions.system.capacities, delivery_of(network, frequencies=True)
    table = CapacityOutageTable(*delivery.distribution(capacities))
    at_least = np.cumsum(table.chances)
    columns = {"capacity_mw": table.values, "probability": table.chances.real, "cumulative": at_least.real}
    if delivery.has_frequencies:
        columns["frequency"] = frequency(at_least)
    out_mw = pd.Index(np.round(capacities.sum() - table.values, 9), name="out_mw")
    return with_hours_of_loss(pd.DataFrame(columns, out_mw).iloc[::-1], conditions)
