"""One block of a network's simulation, from its seed to its totals."""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from farmnet.conditions.conditions import Conditions
from farmnet.errors import ModelError, TooLargeError
from farmnet.processes.histories import History, Sampling
from farmnet.simulation.evidence.observed import Observed
from farmnet.simulation.flows.grid import RatedGrid
from farmnet.simulation.flows.history import RatedHistory
from farmnet.simulation.flows.states import shares_lost
from farmnet.simulation.outages import Outages, Stoppages
from farmnet.simulation.output import Output
from farmnet.simulation.service import Timeline
from farmnet.simulation.streams import Streams
from farmnet.simulation.tallies.generation import tally_energy, tally_rated, tally_time
from farmnet.simulation.tallies.interruptions import tally_interruptions
from farmnet.simulation.tallies.load_loss import LoadLoss
from farmnet.simulation.tallies.states import capacity_hours, combination_hours, rated_capacity_hours
from farmnet.simulation.tallies.tally import Counted, Hours, Span, Tally
from farmnet.simulation.weather import Climate, Weather
from farmnet.simulation.wind_years import check_variation
from farmnet.system.loss_labels import loss_labels
from farmnet.system.system import Components, System
from farmnet.units import HOURS_PER_YEAR

MOST_EVENTS_A_YEAR = 5_000_000
"""The most changes of state in one simulated year, which is held in memory whole."""
_EVENTS = 400_000
_ROWS = 2_000_000
_CELLS = 20_000_000
_MOST_VALUES = 50_000_000


class Drawn(NamedTuple):
    """All that happened in a block."""

    histories: dict[int, History]
    weather: Weather | None
    timeline: Timeline | None
    outages: list[Outages]
    """Empty where ratings can bind, unless a load or a combination needs them."""
    rated: RatedHistory | None
    counted: Counted


def event_rates(components: Components) -> np.ndarray:
    """Each process's events in a year, once the model is known to be fit for simulation."""
    components.require_times("Simulation")
    rates = np.array(
        [process.model.failure.events_per_year(process.model) for process in components.processes]
    )
    for process, rate in zip(components.processes, rates, strict=True):
        if not np.isfinite(rate) or process.model.unavailability > 1 - 1e-15:
            raise ModelError(
                f"{process.name} is never up, so it cannot be simulated. Check that its rates are per year, "
                "its times in hours and its length in km."
            )
    if rates.sum() > MOST_EVENTS_A_YEAR:
        raise TooLargeError(
            f"The model has {rates.sum():.3g} events a year, most of them from "
            f"{components.processes[rates.argmax()].name}; the limit is {MOST_EVENTS_A_YEAR:,}. "
            "Check that rates are per year and times in hours, or use analyze."
        )
    return rates


def is_a_year(hours: float) -> bool:
    """Whether a load of this length stands for a year. One of 52 weeks does, and a leap year."""
    return abs(hours - HOURS_PER_YEAR) <= 48


def check_horizon(years: int, share_a_year: float) -> None:
    """Refuse a horizon that does not fit in memory, of which each year takes this share."""
    if years > 1 and years * share_a_year > 1:
        raise TooLargeError(
            f"A horizon is simulated in one piece, and this model's events and wind allow at most "
            f"{max(int(1 / share_a_year), 1)} years. Give a shorter horizon_years, or wind in longer steps."
        )


def _are_alike(one: System, other: System) -> bool:
    """Whether two systems of one plant have the same ties, and failures with the same effects and parts."""
    shapes = [
        ([p.effects for p in s.processes], [t.edge for t in s.ties], loss_labels(s)) for s in (one, other)
    ]
    return shapes[0] == shapes[1]


class Simulator:
    """Simulates blocks of years. A block's result depends only on the seed and its span."""

    def __init__(
        self,
        conditions: Conditions,
        seed: int,
        combined: Sequence[int] = (),
        counts_states: bool = False,
        observed: Observed | None = None,
        like: "Simulator | None" = None,
        is_rated: bool = False,
    ) -> None:
        """``combined`` are the terminals of a combination. With ``counts_states`` a tally has ``states``.

        ``like`` simulates the same plant with other failure data, and may have a rated network to share.
        With ``is_rated``, flows are followed even if no rating can bind.
        """
        system, demand = conditions.system, conditions.demand
        self.rates = event_rates(system)
        if demand and not demand.chronological:
            raise ModelError(
                "Simulation follows the load through time, so it needs an hourly load, not a duration curve."
            )
        self.conditions, self.seed = conditions, seed
        self.combined, self.counts_states = combined, counts_states
        self.observed = observed
        """The evidence, if there is any."""
        self.can_fail = bool(system.processes) and not (observed and observed.fixes_all)
        self.year_hours = conditions.year_hours
        self.horizon_years = conditions.options.horizon_years or 1
        self.scales_wind = False
        """Whether the wind's scale is uncertain."""
        self._varies_ties = is_rated and bool(system.ties or system.has_idle_ties)
        check_variation(conditions)
        self.stoppages = Stoppages(system)
        self._site = None if conditions.wind is None else Climate(conditions)
        self.climate = self._site if conditions.has_energy else None
        """The wind, if it drives turbines."""
        ratings = system.binding(conditions.peak_power()) if system.generators else {}
        shared = like.rated if like and _are_alike(system, like.conditions.system) else None
        self.rated: RatedGrid | None = (
            (shared or RatedGrid(conditions, ratings)) if ratings or is_rated else None
        )
        """The network, if a rating can bind in it."""
        self._alone: dict[bool, np.ndarray] = {}
        is_unlimited = self.rated.is_unlimited if self.rated else True
        self._load_loss = LoadLoss(conditions, is_unlimited) if demand else None
        self._check_horizon()

    @property
    def known_record(self) -> Weather | None:
        """The wind, if it is a record whose long-run energy is known without simulation."""
        is_varied = self.conditions.options.wind_variation or self.scales_wind or self._varies_ties
        return self.climate.record if self.climate and not is_varied else None

    def of(self, span: Span) -> "Simulator":
        """What simulates this block."""
        return self

    @property
    def block_years(self) -> int:
        """The longest block that keeps its arrays small."""
        conditions, record = self.conditions, self._site and self._site.record
        network = self.rates.sum() if conditions.system.loads else self.rates[self.stoppages.network].sum()
        processes, terminals = len(self.rates), len(conditions.classes)
        # In a small network the same few patterns recur. In a large one nearly every event makes a new one.
        cells = (
            network * terminals * min(processes / 1000, 2) + self.rates.sum() * conditions.is_load.sum() * 0.1
        )
        # Short arrays stay in the processor's cache, but each process has a fixed cost in each block.
        events, rows = min(30_000 + 5000 * processes, _EVENTS), 10.0
        if self._site and self._site.values_a_year:
            rows = self._site.values_a_year
        elif self.climate and record and conditions.demand:
            rows = HOURS_PER_YEAR / record.step
        elif self._load_loss:
            rows = self._load_loss.risky_hours
        years = min(events / (self.rates.sum() + 1e-9), _ROWS / rows, _CELLS / (cells + 1e-9))
        # Times are floats in hours, and a block's last instants must still be told apart.
        years = min(years, 1e9 / len(conditions.classes) / HOURS_PER_YEAR) if conditions.demand else years
        return max(int(years * min(HOURS_PER_YEAR / self.year_hours, 1 if self._site else 100)), 1)

    def _check_horizon(self) -> None:
        if not self.conditions.options.horizon_years:
            return
        if not is_a_year(self.year_hours):
            raise ModelError(
                f"The load covers {self.year_hours:,} hours, and horizon_years or uncertain needs whole "
                "years. Give a load of one year."
            )
        values = self._site.values_a_year if self._site else 0
        check_horizon(self.horizon_years, max(self.rates.sum() / MOST_EVENTS_A_YEAR, values / _MOST_VALUES))

    def shares_lost_alone(self, in_wind: bool) -> np.ndarray | None:
        """By row of the ``ImpactMatrix``: the share of the flow lost in that state, if ratings bind."""
        if self.rated and in_wind not in self._alone:
            processes = enumerate(self.conditions.system.processes)
            failures = [{k: state} for k, each in processes for state in range(1, len(each.effects))]
            self._alone[in_wind] = shares_lost(self.conditions, self.rated, failures, in_wind)
        return self._alone.get(in_wind)

    def draw(self, span: Span, by_part: bool = True, with_wind: bool = True) -> Drawn:
        """The histories of a block, and what follows from them for the generators."""
        system, hours = self.conditions.system, span.years * self.year_hours
        streams = Streams(self.seed, span.number)
        elapsed = span.first_year * self.year_hours
        weather = self._site.weather(streams("(wind)"), elapsed, hours) if self._site and with_wind else None
        speed_at = weather.speed_at if weather else None
        by_part = by_part or self.observed is not None
        histories = {
            k: process.history(Sampling(hours, streams(process.name), speed_at, by_part))
            for k, process in enumerate(system.processes)
        }
        counted = Counted()
        if self.observed:
            histories, counted = self.observed.applied(histories, hours, streams)
        rated = RatedHistory(self.conditions, self.rated, histories) if self.rated else None
        weather = weather if self.climate else None
        if rated and not (self._load_loss or self.combined):
            return Drawn(histories, weather, None, [], rated, counted)
        timeline, reached = None, []
        if system.generators and self.stoppages.network:
            timeline = Timeline({k: histories[k] for k in self.stoppages.network}, hours)
            reached = timeline.reached(system.topology, system.processes)
        outages = list(self.stoppages.outages(histories, hours, timeline, reached))
        return Drawn(histories, weather, timeline, outages, rated, counted)

    def output(self, drawn: Drawn) -> Output | RatedHistory:
        """What tells the power that a block delivers at any time."""
        return drawn.rated or Output(self.conditions, drawn.outages)

    def states(self, span: Span) -> dict[str, Hours]:
        """The hours of a block in each combination and at each capacity, without its other totals."""
        drawn = self.draw(span, self.climate is not None, with_wind=bool(self.conditions.system.wind_driven))
        return self._states(drawn, span.years * self.year_hours)

    def _states(self, drawn: Drawn, hours: float) -> dict[str, Hours]:
        system, outages, found = self.conditions.system, drawn.outages, {}
        if self.combined:
            found["combinations"] = combination_hours(system, self.combined, drawn.histories, outages, hours)
        if drawn.rated:
            found["capacity_distribution"] = rated_capacity_hours(system, drawn.rated, hours)
        elif system.generators:
            found["capacity_distribution"] = capacity_hours(system, outages, hours)
        return found

    def __call__(self, span: Span) -> Tally:
        conditions, tally = self.conditions, Tally(span.years)
        bounds = np.arange(span.years + 1.0) * self.year_hours
        drawn = self.draw(span, by_part=bool(self.climate or conditions.system.loads))
        histories, weather, timeline, outages, rated, tally.counted = drawn
        if self.counts_states:
            tally.states = self._states(drawn, bounds[-1])
        if rated:
            tally_rated(tally, conditions, rated, weather)
        elif conditions.system.generators:
            tally_time(tally, conditions, outages, bounds)
            if weather:
                tally_energy(tally, conditions, outages, weather, bounds, self.stoppages, timeline)
        if self._load_loss:
            rng = Streams(self.seed, span.number)("(load)")
            changes = rated.changes(bounds[-1]) if rated else None
            self._load_loss.tally(tally, outages, cache(partial(self.output, drawn)), weather, changes, rng)
        if conditions.system.loads:
            tally_interruptions(tally, conditions, histories, bounds)
        return tally
