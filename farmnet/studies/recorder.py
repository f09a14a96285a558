"""The indices and tables of a network's simulation, gathered block by block."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property, partial
from itertools import compress, pairwise
from typing import Any

import numpy as np
import pandas as pd

from farmnet.errors import some
from farmnet.results import Findings, named, numbered, ranked, ratio
from farmnet.simulation.flows.arrays import ANYWAY
from farmnet.simulation.flows.history import RatedHistory
from farmnet.simulation.simulator import Simulator, is_a_year
from farmnet.simulation.statistics.estimates import Estimates, Estimator, trace_table
from farmnet.simulation.statistics.long_outages import LongOutages, outage_kinds
from farmnet.simulation.statistics.ratios import Ratios, known_errors
from farmnet.simulation.tallies.generation import FARM_SIZES_MWH, SIZES_MWH, TURBINE_SIZES_MWH
from farmnet.simulation.tallies.tally import Span, Tally
from farmnet.simulation.wind_years import part_of_year
from farmnet.studies.adequacy.indices import adequacy_estimators
from farmnet.studies.energy.indices import generation_estimators, yearly_energy
from farmnet.studies.state_tables import StateTables
from farmnet.studies.supply import indices as supply
from farmnet.studies.supply.point_errors import PointErrors
from farmnet.system.impacts import ImpactMatrix
from farmnet.system.loss_labels import BREAKDOWNS, CURTAILMENT
from farmnet.system.switching.ratings import beyond_rounding
from farmnet.units import HOURS_PER_YEAR

_POINTS = (
    "outage_hours",
    "interruptions",
    "momentary",
    "ecost",
    "planned_outage_hours",
    "planned_interruptions",
)
_EVENTS = frozenset({"saifi", "maifi", "lolf"})
"""The yearly amounts that count events, and so have no meaning under evidence."""


class Recorder:
    """Keeps running estimates only, so its memory does not grow with the events."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator, self._conditions = simulator, simulator.conditions
        self._per_year = HOURS_PER_YEAR / simulator.year_hours
        self._record_gross = _gross_of_record(simulator)
        self.estimates = _estimates_for(simulator)
        self.sums: dict[str, Any] = {}
        self.spells = 0.0
        """The separate times for which the evidence held. No limit if it held for most of the time."""
        self._states, self._unserved = StateTables(simulator), Ratios()
        self._points = PointErrors(self._conditions)
        self._weight = self._heaviest = self._true_years = 0.0
        """The weighted years of all blocks and of the heaviest, and the years that bore the evidence out."""
        labels = [*simulator.stoppages.labels, *([CURTAILMENT] if simulator.rated else [])]
        self._breakdowns: dict[str, tuple[np.ndarray, list[Hashable], Ratios]] = {}
        for table, label in BREAKDOWNS.items() if simulator.climate and not simulator.observed else ():
            self._breakdowns[table] = *numbered(getattr(each, label) for each in labels), Ratios()
        self._traces: dict[str, list] = {
            table: [] for table in ("parts", "groups") if table in self._breakdowns
        }

    def add(self, tally: Tally) -> None:
        """Take in a block."""
        self.estimates.add(tally)
        share, length, spells = tally.counted
        for name, amounts in tally.sums.items():
            self.sums[name] = self.sums.get(name, 0) + amounts * share
        self._states.add(tally.states, share)
        self._unserved.add(self._unserved_years(tally) * share, tally.years * share)
        self._points.add(tally.sums, tally.years, share)
        self._weight += tally.years * share
        self._heaviest = max(self._heaviest, tally.years * share)
        self._true_years += tally.years * length
        self.spells += spells
        for codes, names, ratios in self._breakdowns.values():
            weight = (
                tally.yearly["gross"].sum() / self._record_gross
                if self._record_gross
                else tally.years / self._per_year
            )
            ratios.add(np.bincount(codes, tally.sums["causes"], len(names)), weight)
        if self.estimates.traced():
            self._trace()

    def unsettled_parts(self) -> list[Hashable]:
        """The parts whose loss does not yet meet ``part_tolerance`` or ``part_tolerance_mwh``."""
        share, mwh = self._conditions.options.part_tolerance, self._conditions.options.part_tolerance_mwh
        if share is None and mwh is None:
            return []
        _, names, ratios = self._breakdowns["parts"]
        errors, losses = ratios.error, np.abs(ratios.value)
        met = errors <= (mwh or np.inf)
        if share is not None:
            # A part that has yet to fail shows 0 ± 0, which is no estimate.
            met &= np.where(losses > 0, errors <= share * losses, ~self._parts_that_cost_alone)
        return list(compress(names, ~met))

    def notes_on_parts(self) -> list[str]:
        """Which parts a run with a tolerance for each has left unsure."""
        unsettled, notes = self.unsettled_parts(), []
        if unsettled:
            notes.append(f"These parts have not met their tolerance: {some(unsettled)}.")
        if self._conditions.options.part_tolerance is not None:
            _, names, ratios = self._breakdowns["parts"]
            unseen = compress(names, (ratios.value == 0) & ~self._parts_that_cost_alone)
            if idle := [name for name in unseen if name != CURTAILMENT.part]:
                notes.append(
                    f"part_tolerance does not cover {some(idle)}: one such failure alone costs no wind "
                    "energy, and the run saw no loss by it."
                )
        return notes

    @cached_property
    def _parts_that_cost_alone(self) -> np.ndarray:
        """For each row of the table of parts, whether a single failure takes power from a turbine."""
        system, stoppages = self._conditions.system, self._simulator.stoppages
        impacts = ImpactMatrix(system)
        turbines = self._simulator.shares_lost_alone(in_wind=True)
        if turbines is None:
            turbines = impacts.by_state(self._conditions.turbines * 1.0)
        by_process = np.bincount(impacts.processes, turbines, len(system.processes))
        by_label = np.repeat(by_process, np.diff(stoppages.first, append=len(stoppages.labels)))
        codes, names, _ = self._breakdowns["parts"]
        return np.bincount(codes[: len(by_label)], by_label, len(names)) > 0

    def long_outages(self) -> LongOutages:
        """The outages of which the run may have seen too few."""
        failures = Counter(process.model.failure for process in self._conditions.system.processes)
        # Outages can fill more of the time in which evidence holds than they do of all time.
        crowding = self.estimates.years / self._weight
        kinds = (
            (share * count * crowding, hours)
            for failure, count in failures.items()
            for share, hours in outage_kinds(failure)
        )
        hours = self._true_years * self._simulator.year_hours
        return LongOutages(kinds, hours, self._heaviest / self._weight)

    def full_scales(self) -> dict[str, float]:
        """How far each index moves between nothing being lost and everything, if it counts no events."""
        conditions, hours = self._conditions, float(self._simulator.year_hours)
        system, demand = conditions.system, conditions.demand
        most = {"saidi_hours": hours, "lole_hours": hours, "lole_days": hours / 24}
        if system.generators:
            most["unserved_hours"] = len(system.generators) * hours
            most["lost_capacity"] = system.capacities.sum() * hours
        if conditions.has_energy:
            most["loee"] = most["gross"] = self.estimates.total("gross") / self.estimates.years
        if demand:
            most["eens_mwh"] = demand.mw.sum()
        elif conditions.load_mw is not None:
            most["eens_mwh"] = conditions.load_mw.sum() * hours
        return {
            name: abs(row.factor) * (1 if row.per else most[row.amount])
            for name, row in self.estimates.estimators.items()
            if row.amount in most and row.amount != "gross"
        }

    def _unserved_years(self, tally: Tally) -> np.ndarray:
        """By terminal. Of a load point, only the sustained interruptions count."""
        loads = self._conditions.on_terminals(tally.sums.get("outage_hours", np.zeros(1)))
        return (tally.sums.get("unserved_hours", 0.0) + loads) / self._simulator.year_hours

    def _generator_columns(self) -> dict[str, np.ndarray]:
        conditions, sums, years = self._conditions, self.sums, self._weight
        system, hours = conditions.system, years * self._simulator.year_hours
        columns = {}
        if system.generators:
            capacity = system.capacities - sums["lost_capacity"] / hours
            columns["expected_capacity_mw"] = np.where(conditions.is_load, np.nan, capacity)
        if self._simulator.climate:
            gross, kept = sums["gross"] / hours, 1 - ratio(sums["loee"], sums["gross"])
            if self._simulator.known_record:
                gross = _power_of_record(self._simulator)
            gross = np.where(conditions.turbines, gross * HOURS_PER_YEAR, np.nan)
            columns.update(
                gross_energy_mwh=gross, loee_mwh=gross * np.nan_to_num(1 - kept), energy_availability=kept
            )
        return columns

    def findings(self, spans: Iterable[Span]) -> Findings:
        """The figures by terminal and the tables of the finished run of these blocks."""
        errors = known_errors(self._unserved.error, self._unserved.value, not self._simulator.can_fail)
        terminals = {"availability": 1 - self._unserved.value, "availability_std_error": errors}
        found = Findings(
            terminals=terminals | self._generator_columns(),
            tables=self._tables() | self._states.tables(spans),
        )
        if self._conditions.system.loads:
            names = ["outage_hours"] if self._simulator.observed else _POINTS
            points = {name: self.sums[name] / self._weight for name in names if name in self.sums}
            supply.add_load_points(found, self._conditions, points)
            found.tables["load_point_errors"] = self._points.table
        return found

    def _tables(self) -> dict[str, Any]:
        tables = yearly_tables(self._simulator, self.estimates)
        self._trace()
        tables.update({table: partial(self.losses, table) for table in self._breakdowns})
        if self._breakdowns:
            tables["outage_sizes"] = partial(self._sizes, TURBINE_SIZES_MWH)
            tables["outage_magnitudes"] = partial(self._sizes, FARM_SIZES_MWH)
        for table in self._traces:
            tables[f"outage_sizes_by_{BREAKDOWNS[table]}"] = partial(self._sizes, TURBINE_SIZES_MWH, table)
            tables[f"outage_magnitudes_by_{BREAKDOWNS[table]}"] = partial(self._sizes, FARM_SIZES_MWH, table)
            tables[f"convergence_by_{BREAKDOWNS[table]}"] = partial(self._convergence, table)
        return tables

    def _trace(self) -> None:
        for table, trace in self._traces.items():
            ratios = self._breakdowns[table][2]
            if not trace or trace[-1][0] < self.estimates.years:
                trace.append((self.estimates.years, ratios.snapshot()))

    def _convergence(self, table: str) -> pd.DataFrame:
        years, means, errors = zip(
            *((years, r.value, r.error) for years, r in self._traces[table]), strict=True
        )
        return trace_table(years, self._breakdowns[table][1], means, errors)

    def _counts(self, table: str) -> np.ndarray:
        codes, names, _ = self._breakdowns[table]
        counts = np.zeros((len(names), len(SIZES_MWH)))
        np.add.at(counts, codes, self.sums["sizes"])
        return counts * self._per_year / self.estimates.years

    def losses(self, table: str) -> pd.DataFrame:
        """One of the tables of lost energy. The model must have wind."""
        _, names, ratios = self._breakdowns[table]
        losses, outages = ratios.value, self._counts(table).sum(axis=1)
        is_zero = [bool(self._simulator.rated) and name == CURTAILMENT.part for name in names]
        columns = {
            "loee_mwh": losses,
            "std_error": known_errors(ratios.error, losses, is_zero),
            "loss_share": ratio(losses, losses.sum()),
            "outages": outages,
            "outage_share": ratio(outages, outages.sum()),
        }
        return ranked(columns, named(names, BREAKDOWNS[table]), "loee_mwh")

    def _sizes(self, bounds: Sequence[int], table: str | None = None) -> pd.DataFrame:
        classes = [f"{low}-{high}" for low, high in pairwise(bounds)] + [f"{bounds[-1]}+"]
        index = pd.Index(classes, name="size_mwh")
        counts = np.add.reduceat(self._counts(table or "groups"), np.searchsorted(SIZES_MWH, bounds), axis=1)
        if table is None:
            return pd.DataFrame({"outages": counts.sum(axis=0)}, index)
        return pd.DataFrame(counts.T, index, named(self._breakdowns[table][1], BREAKDOWNS[table]))


def _estimates_for(simulator: Simulator) -> Estimates:
    """Empty estimates of every index that a model has."""
    conditions = simulator.conditions
    estimators: dict[str, Estimator] = {}
    if conditions.system.generators:
        estimators |= generation_estimators(conditions, _gross_of_record(simulator))
    if conditions.demand:
        estimators |= adequacy_estimators(conditions)
    if conditions.system.loads:
        estimators |= supply.supply_estimators(conditions)
    if simulator.observed:
        estimators = {
            name: row for name, row in estimators.items() if _EVENTS.isdisjoint((row.amount, row.per))
        }
    return Estimates(estimators, can_fail=simulator.can_fail)


def yearly_tables(simulator: Simulator, estimates: Estimates) -> dict[str, Any]:
    """The tables of a run's years, horizons and convergence."""
    conditions = simulator.conditions
    energy = yearly_energy(conditions) if simulator.climate else {}
    has_years, has_seasons = is_a_year(simulator.year_hours), not part_of_year(conditions)
    return estimates.tables(energy, conditions.options.horizon_years, has_years, has_seasons)


def _gross_of_record(simulator: Simulator) -> float | None:
    """A year's energy with nothing failed, if the wind is a record and so known in full."""
    if not simulator.known_record:
        return None
    return float(_power_of_record(simulator).sum() * HOURS_PER_YEAR)


def _power_of_record(simulator: Simulator) -> np.ndarray:
    """The mean MW that each terminal delivers in that record with nothing failed."""
    record = simulator.known_record
    assert record
    conditions, hours = simulator.conditions, record.rows * record.step
    offered = np.append(record.power.mean(axis=1), 0)[conditions.classes]
    if not simulator.rated:
        return offered
    anyway = RatedHistory(conditions, simulator.rated, {}).losses(record, 1, hours).by_terminal[ANYWAY]
    return beyond_rounding(offered - anyway / hours, offered)
