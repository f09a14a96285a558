"""Failures that are described by their shares of time, and those that only derate."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

from farmnet.processes.devices import derated_chain, derated_formulas, derated_shape
from farmnet.processes.episodes import Episode, Stay
from farmnet.processes.histories import History, Sampling
from farmnet.processes.laws import Exponential
from farmnet.processes.semi_markov import SemiMarkov
from farmnet.processes.symbols import Symbols
from farmnet.system.failures.base import (
    UP_DOWN,
    Basis,
    Failure,
    Row,
    Spell,
    StateModel,
    Sustained,
    net_frequencies,
    state_model,
)
from farmnet.units import HOURS_PER_YEAR

_STATES = ("up", "derated", "down")


@dataclass(frozen=True)
class TimeShares(Failure):
    """Known only by its shares of time, so it has no frequencies and no history."""

    unavailability: float
    derated_probability: float = 0.0
    derated_output: float = 1.0
    """The share of its capacity that it keeps while derated."""
    repair_hours: float | None = None
    is_timed = False
    can_share_causes = True

    @property
    def longest_derated_hours(self) -> float:
        return math.inf if self.derated_probability else 0.0

    def prior(self, starts: tuple[float, ...], spreads: bool) -> StateModel:
        down, derated = self.unavailability, self.derated_probability
        if not derated:
            return StateModel(self, UP_DOWN, (1 - down, down))
        return StateModel(
            self, _STATES, (1 - down - derated, derated, down), None, (1, self.derated_output, 0)
        )

    def formulas(self, model: StateModel, basis: Basis) -> Row:
        declared, remainder = basis.declared, basis.remainder
        assert isinstance(declared, TimeShares)
        up, derated, down = declared._declared_row(basis.symbols)
        if remainder is not None:
            if remainder.is_alone:
                derated, down = derated and derated * (1 - remainder.left) / (1 - down), remainder.left
            elif declared.unavailability:
                down *= remainder.factor(self.unavailability / declared.unavailability)
            if not remainder.is_alone and self.derated_probability != declared.derated_probability:
                growth = self.derated_probability / declared.derated_probability
                derated *= basis.symbols.given("g", growth, "factor that keeps the derated share of {}")
            up = 1 - derated - down
        return [up, derated, down] if len(model.states) == 3 else [up, down]

    def thinned(self, factor: float) -> Failure | None:
        if not (factor or self.derated_probability):
            return None
        return replace(self, unavailability=self.unavailability * factor)

    def lowered(self, total: float, left: float) -> Failure | None:
        # The derated state shows only while no cause has struck, so its own share grows to make up.
        derated = self.derated_probability * (1 - left) / (1 - total)
        return replace(self, unavailability=left, derated_probability=derated) if left or derated else None

    def remarks(self) -> list[str]:
        return ["has a derated state"] if self.derated_probability else []

    def _declared_row(self, symbols: Symbols) -> Row:
        """Up, derated and down, in symbols for its own data."""
        down = symbols.given(
            "q" if symbols.subscripts else "P_down", self.unavailability, "unavailability of {}"
        )
        share = self.derated_probability
        derated = symbols.given("P_derated", share, "share of time for which {} is derated") if share else 0
        return [1 - derated - down, derated, down]


@dataclass(frozen=True, kw_only=True)
class Derated(TimeShares):
    """A unit that is up, derated or down, with the mean durations of those states too."""

    repair_hours: float
    derated_hours: float
    is_timed = True

    def prior(self, starts: tuple[float, ...], spreads: bool) -> StateModel:
        shape = derated_shape()
        shares, flows = shape.evaluate(*self._parameters())
        pairs = zip(shape.transitions, flows, strict=True)
        moves = [(_STATES.index(a), _STATES.index(b), flow) for (a, b), flow in pairs]
        return StateModel(self, _STATES, shares, net_frequencies(3, moves), (1, self.derated_output, 0))

    def semi_markov(self, model: StateModel) -> tuple[SemiMarkov, tuple[Hashable, ...]]:
        rate, hours, derating_rate, derated_hours = self._parameters()
        chain = derated_chain(rate, HOURS_PER_YEAR / hours, derating_rate, HOURS_PER_YEAR / derated_hours)
        return chain.as_semi_markov(), chain.states

    def episodes(self, model: StateModel) -> list[Episode]:
        rate, hours, derating_rate, derated_hours = self._parameters()
        return [
            Episode(rate, None, (Stay(Exponential(hours), (2,)),)),
            Episode(derating_rate, None, (Stay(Exponential(derated_hours), (1,)),)),
        ]

    def failure_rates(self) -> list[float]:
        return [self._parameters()[0]]

    def _declared_row(self, symbols: Symbols) -> Row:
        rate, hours, derating_rate, derated_hours = self._parameters()
        return derated_formulas(
            symbols.given("lambda", rate, "failure rate of {}", "1/year"),
            symbols.given("r", hours, "mean repair time of {}", "h"),
            symbols.given("lambda_d", derating_rate, "rate at which {} is derated", "1/year"),
            symbols.given("r_d", derated_hours, "mean time for which {} is derated", "h"),
        )

    def _parameters(self) -> tuple[float, float, float, float]:
        """The rate and hours of the outages, then of the derated spells, that give its shares of time."""
        per_up = HOURS_PER_YEAR / (1 - self.unavailability - self.derated_probability)
        rate = per_up * self.unavailability / self.repair_hours
        derating_rate = per_up * self.derated_probability / self.derated_hours
        return rate, self.repair_hours, derating_rate, self.derated_hours


@dataclass(frozen=True)
class Limiting(Failure):
    """A part whose failure only limits the power, to the share ``output`` of the capacity or rating."""

    failure: Failure
    """When it is failed, as if that stopped it."""
    output: float
    can_share_causes = True
    can_stop = False

    @property
    def longest_derated_hours(self) -> float:
        return self.failure.longest_hours

    @property
    def repair_hours(self) -> float | None:  # type: ignore[override]
        return self.failure.repair_hours

    @property
    def is_timed(self) -> bool:  # type: ignore[override]
        return self.failure.is_timed

    @property
    def follows_wind(self) -> bool:  # type: ignore[override]
        return self.failure.follows_wind

    @property
    def warm_up_hours(self) -> float:
        return self.failure.warm_up_hours

    def prior(self, starts: tuple[float, ...], spreads: bool) -> StateModel:
        return state_model(self.failure)._replace(failure=self, states=_STATES[:2], outputs=(1, self.output))

    def formulas(self, model: StateModel, basis: Basis) -> Row:
        own = basis._replace(declared=self.failure, remainder=None)
        return self.failure.formulas(state_model(self.failure), own)

    def history(self, model: StateModel, sampling: Sampling) -> History:
        return self.failure.history(state_model(self.failure), sampling)

    def events_per_year(self, model: StateModel) -> float:
        return self.failure.events_per_year(state_model(self.failure))

    def episodes(self, model: StateModel) -> list[Episode]:
        return self.failure.episodes(state_model(self.failure))

    def spells(self, model: StateModel, state: int) -> list[Spell]:
        return self.failure.spells(state_model(self.failure), state)

    def sustained(self, model: StateModel, momentary_hours: float) -> Sustained:
        return self.failure.sustained(model, momentary_hours)

    def thinned(self, factor: float) -> Failure:
        return self

    def lowered(self, total: float, left: float) -> Failure:
        return self

    def remarks(self) -> list[str]:
        return ["has a derated state", *self.failure.remarks()]
