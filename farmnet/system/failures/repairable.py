"""An element that fails and is repaired, with the protection and the switching stages of its faults."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from farmnet.processes.devices import Shape, device_chain, device_shape, stage_shape, tidy
from farmnet.processes.episodes import Episode, Stay, thinned
from farmnet.processes.histories import History, Sampling, alternating, staged
from farmnet.processes.laws import (
    NEVER,
    Exponential,
    Fixed,
    Law,
    Scaled,
    limited_mean,
    longest,
    warm_up_hours,
)
from farmnet.processes.semi_markov import SemiMarkov
from farmnet.system.failures.base import (
    Basis,
    Failure,
    Protection,
    Row,
    Spell,
    StateModel,
    Sustained,
    factor_for,
    net_frequencies,
    rate_for,
    stage_names,
    state_model,
    walked,
)
from farmnet.system.failures.device_symbols import DeviceSymbols
from farmnet.system.failures.formulas import over, semi_markov_shares
from farmnet.units import HOURS_PER_YEAR
from farmnet.wind import RateFunction

_DEVICE_FAILED = 1
"""The place of S1 among the states of a device, with or without protection."""

_DEVICE_STATES: dict[Hashable, str] = {
    "S0": "S0 (both up)",
    "S1": "S1 (device failed)",
    "S2": "S2 (protection failed)",
    "S3": "S3 (both failed)",
}
_RACING = "π and m are integrals over the time to failure and the protection's clocks, taken numerically."

_Flows = dict[tuple[Hashable, Hashable], float]


@dataclass(frozen=True)
class Repairable(Failure):
    """Fails and is repaired, after exponential times unless it has laws of its own.

    Its process has the states of ``device_chain``: S0 and S2 are up, S1 is shared among the stages of the
    outage, and S3 is ``spreading``, or else ``down``.
    """

    failure_rate: float
    repair_hours: float
    up_law: Law | None = None
    repair_law: Law | None = None
    protection: Protection | None = None
    wind: RateFunction | None = None
    """The rate against the wind speed, if it depends on that. ``failure_rate`` is then its mean."""
    process: SemiMarkov | None = None
    """The user's process of up and down that it stands for, if that has symbols."""
    can_share_causes = takes_stages = True

    @property
    def follows_wind(self) -> bool:  # type: ignore[override]
        return self.wind is not None

    @property
    def outage_rate(self) -> float:
        return super().outage_rate if self.protection else self.failure_rate

    @property
    def warm_up_hours(self) -> float:
        backup = warm_up_hours(Exponential(self.protection.repair_hours)) if self.protection else 0.0
        return warm_up_hours(self.repair_law or Exponential(self.repair_hours)) + backup

    @property
    def shared(self) -> Failure | None:
        if self.wind is None:
            return self
        return replace(self, failure_rate=self.wind.base_rate, wind=None) if self.wind.base_rate else None

    @property
    def faults_while_up(self) -> float:
        """The device's own faults in a year of being up. Protection that restarts its clock changes them."""
        probabilities, flows = self._steady_state()
        faults = flows["S0", "S1"] + flows.get(("S2", "S3"), 0.0)
        return faults / (probabilities["S0"] + probabilities.get("S2", 0.0))

    @cached_property
    def longest_hours(self) -> float:
        return longest(self.repair_law) if self.repair_law else self.repair_hours

    def prior(self, starts: tuple[float, ...], spreads: bool) -> StateModel:
        (probabilities, flows), stages = self._steady_state(), len(starts)
        shares = [1.0]
        if stages > 1:
            share_of = stage_shape().evaluate
            shares = [share_of(hours, self.repair_hours)[0][0] for hours in self._stage_hours(starts)]
        prior = _by_state(probabilities, shares, spreads)
        failed = stage_names(stages)[::-1] + (["spreading"] if spreads else [])
        frequencies, outputs = _frequencies(flows, stages, spreads), (1,) + (0,) * len(failed)
        return StateModel(self, ("up", *failed), tuple(prior), frequencies, outputs, starts)

    def formulas(self, model: StateModel, basis: Basis) -> Row:
        own, spreads = DeviceSymbols(self, basis), "spreading" in model.states
        stages = own.stages(self._stage_hours(model.starts), stage_names(len(model.starts)))
        shares = [hours / own.repair_hours for hours in stages] or [1]
        if self.up_law and self.protection:
            symbols = basis.of_outcome
            if basis.remainder:
                symbols = symbols.marked("own", "{} without its common causes")
            device = semi_markov_shares(_racing(self), symbols, _DEVICE_STATES, _RACING)
            return _by_state(device, shares, spreads)
        if (down := own.unavailability()) is not None:
            return _by_state({"S0": 1 - down, "S1": down}, shares, spreads)
        name = self.protection and self.protection.model
        rate, *others = own.parameters()
        in_band = own.rate_in_band(model)
        if in_band is None or name in (None, "direct"):
            return _device_row(name, spreads, [rate if in_band is None else in_band, *others], stages)
        # In any wind, the protection is found failed at the share of faults that the mean rate gives.
        up, *failed = _device_row(name, spreads, [rate, *others], stages)
        odds = [over(each, up) * in_band / rate for each in failed]
        return [each / (1 + sum(odds)) for each in (1, *odds)]

    def history(self, model: StateModel, sampling: Sampling) -> History:
        if self.wind:
            return thinned(self.episodes(model), sampling)._replace(part=None)
        if self.protection:
            history, visited = walked(model, sampling)
        else:
            up, down = self.up_law or Exponential(HOURS_PER_YEAR / self.failure_rate), self._outage_law(model)
            history = alternating(up, down, 1 - model.prior[0], sampling.hours, sampling.rng)
            visited = history.state
        if self.protection or (self.repair_law and len(model.starts) > 1):
            history = history._replace(outage_hours=self._outage_hours(history, visited == _DEVICE_FAILED))
        if len(model.starts) == 1:
            return history
        return staged(history, visited == _DEVICE_FAILED, model.starts, sampling.hours)

    def events_per_year(self, model: StateModel) -> float:
        if self.wind:
            return math.fsum(each.highest_rate for each in self.episodes(model)) * len(model.starts)
        if self.protection:
            return super().events_per_year(model)
        return model.prior[0] * self.failure_rate * len(model.starts)

    def semi_markov(self, model: StateModel) -> tuple[SemiMarkov, list[Hashable]]:
        process = self._with_protection(self._outage_law(model))
        both_failed = "spreading" if "spreading" in model.states else "down"
        states = {"S0": "up", "S1": "down", "S2": "up", "S3": both_failed}
        return process, [states[str(state)] for state in process.states]

    def episodes(self, model: StateModel) -> list[Episode]:
        if self.up_law:
            return []
        (probabilities, flows), stages = self._steady_state(), len(model.starts)
        judged = None if self.repair_law else self.repair_hours
        repair = Stay(self._outage_law(model), tuple(range(stages, 0, -1)), model.starts, judged)
        # In any wind, the protection is found failed at the share of faults that the mean rate gives.
        per_up = 1 / (probabilities["S0"] + probabilities.get("S2", 0.0))
        per_fault = per_up / self.failure_rate if self.wind else per_up
        found = [Episode(flows["S0", "S1"] * per_fault, self.wind, (repair,))]
        if both_failed := math.fsum(flow for (_, after), flow in flows.items() if after == "S3"):
            law = Exponential(HOURS_PER_YEAR * probabilities["S3"] / both_failed)
            backup = Stay(
                law, (stages + 1 if "spreading" in model.states else 1,), (0.0,), self._backup_hours()
            )
            found += [
                Episode(flows.get(("S3", "S1"), 0.0) * per_fault, self.wind, (backup, repair)),
                Episode(flows.get(("S3", "S2"), 0.0) * per_fault, self.wind, (backup,)),
                Episode(flows.get(("S3", "S0"), 0.0) * per_up, None, (backup,)),
            ]
        return [episode for episode in found if episode.factor]

    def in_outcome(self, probability: float, is_first: bool) -> Failure | None:
        if not (self.failure_rate or is_first):  # only its protection fails
            return None
        return replace(
            self,
            failure_rate=self.failure_rate * probability,
            up_law=self.up_law and Scaled(self.up_law, 1 / probability),
            wind=self.wind and self.wind.scaled(probability, probability),
            protection=self.protection if is_first else None,
        )

    def thinned(self, factor: float) -> Failure | None:
        if not (factor or self.wind):
            return None
        added = self.failure_rate - self.wind.base_rate if self.wind else 0.0
        rate = max(factor * (self.failure_rate - added) + added, 1e-30 if self.wind else 0.0)
        # Its protection's trips are part of its unavailability, so they shrink with its own failures.
        protection, share = self.protection, factor
        if protection and protection.model != "direct" and self.wind:  # the wind's faults call on it too
            share = rate / self.failure_rate
        return replace(
            self,
            failure_rate=rate,
            up_law=self.up_law and Scaled(self.up_law, 1 / factor),
            wind=self.wind and self.wind.scaled(factor, 1.0),
            protection=protection._replace(failure_rate=protection.failure_rate * share)
            if protection and share
            else None,
        )

    def lowered(self, total: float, left: float) -> Failure | None:
        if self.protection or self.wind:
            return self.thinned(factor_for(self, left))
        return self.thinned(rate_for(left, self.repair_hours) / self.failure_rate)

    def spells(self, model: StateModel, state: int) -> list[Spell]:
        (probabilities, flows), stages = self._steady_state(), len(model.starts)
        plain, handed_on = (flows.get((before, "S1"), 0.0) / model.prior[0] for before in ("S0", "S3"))
        both_failed = sum(flow for (_, after), flow in flows.items() if after == "S3")
        backup_hours = HOURS_PER_YEAR * probabilities.get("S3", 0.0) / (both_failed or 1)
        backup = Spell(both_failed / model.prior[0], Exponential(backup_hours))
        if state > stages:
            return [backup]
        until = model.starts[stages + 1 - state] if state > 1 else math.inf
        own = Spell(plain, self._outage_law(model), self.repair_law is not None, until)
        if not both_failed or (state > 1 and "spreading" not in model.states):
            return [own._replace(per_year=plain + handed_on)]
        after_backup = own._replace(per_year=handed_on, before=backup_hours)
        return [own, after_backup, backup._replace(per_year=backup.per_year - handed_on)]

    def sustained(self, model: StateModel, momentary_hours: float) -> Sustained:
        counts_as, spreads = list(range(len(model.states))), "spreading" in model.states
        lasting = float((self.repair_law or Fixed(self.repair_hours)).sf(momentary_hours))
        lasting = 1.0 if lasting > 1 - NEVER else 0.0 if lasting < NEVER else lasting
        backup_lasts, protection = lasting > 0, self.protection
        if protection and (protection.repair_hours > momentary_hours or protection.model == "direct"):
            backup_lasts = protection.repair_hours > momentary_hours
        # Where the state down stands for S3 too, the two may differ.
        is_split = 0 < lasting < 1 or (not spreads and backup_lasts != lasting)
        for state, end in enumerate(reversed(model.starts[1:]), 2):
            if end <= momentary_hours:  # a stage that ends this soon acts like the one that follows it
                counts_as[state] = counts_as[state - 1]
        if not (lasting or is_split):
            counts_as[1 : len(model.starts) + 1] = [0] * len(model.starts)
        if spreads and protection and protection.repair_hours <= momentary_hours:
            counts_as[-1] = counts_as[-2] if backup_lasts else 0
        if not is_split:
            return Sustained(model, counts_as)
        return Sustained(self._split(model, momentary_hours, lasting, backup_lasts), [0, *counts_as])

    def failure_rates(self) -> list[float]:
        return self.wind(np.linspace(0, 40, 401)).tolist() if self.wind else [self.failure_rate]

    def remarks(self) -> list[str]:
        remarks = ["own distribution of times"] if self.up_law or self.repair_law else []
        if self.wind:
            remarks.append("the rate follows the wind")
        if self.protection:
            name, rate, hours, _ = self.protection
            remarks.append(f"protection ({name}): {rate:g} per year, {hours:g} h")
        return remarks

    def _steady_state(self) -> tuple[dict[Hashable, float], _Flows]:
        """The probability of each of S0 to S3, and the yearly flow from one to another."""
        if self.up_law and self.protection:
            process = _racing(self)
            return dict(zip(process.states, map(float, process.shares()), strict=True)), process.flows()
        shape, parameters = self._shape()
        probabilities, flows = shape.evaluate(*parameters)
        return dict(zip(shape.states, probabilities, strict=True)), dict(
            zip(shape.transitions, flows, strict=True)
        )

    def _stage_hours(self, starts: tuple[float, ...], longer_than: float = 0.0) -> list[float]:
        """The mean time in each stage, of which a repair no longer than ``longer_than`` gets nothing."""
        law = self.repair_law
        if law is None:
            return [finish - start for start, finish in pairwise([*starts, self.repair_hours])]

        def until(hours: float) -> float:
            """The mean time until then. A repair with its own law may end before that."""
            return min(limited_mean(law, hours), self.repair_hours) if hours else 0.0

        lasting = float(law.sf(longer_than))
        ends = [until(max(start, longer_than)) - lasting * max(longer_than - start, 0) for start in starts]
        return [max(finish - start, 0.0) for start, finish in pairwise([*ends, self.repair_hours])]

    def _split(
        self, model: StateModel, momentary_hours: float, lasting: float, backup_lasts: bool
    ) -> StateModel:
        """The model with a state for the momentary outages. The share ``lasting`` of repairs are not."""
        (probabilities, flows), spreads = self._steady_state(), "spreading" in model.states
        hours = self._stage_hours(model.starts, momentary_hours)
        shares = [each / self.repair_hours * (lasting > 0) for each in hours]
        probabilities["S3"] = probabilities.get("S3", 0.0) * backup_lasts
        whole = state_model(self, model.starts, spreads)  # from which the model differs in a given wind
        failed = _in_proportion(_by_state(probabilities, shares, spreads), whole.prior, model.prior)
        momentary = max(math.fsum(model.prior[1:]) - math.fsum(failed), 0.0)
        kept: dict[Hashable, float] = {"S1": lasting, "S3": backup_lasts}
        flows = {(a, b): flow * kept.get(b, 1) for (a, b), flow in flows.items()}
        net, steady = model.net_transition_frequency, whole.net_transition_frequency
        assert net is not None and steady is not None
        frequencies = _in_proportion(_frequencies(flows, len(model.starts), spreads), steady, net)
        return model._replace(
            states=("up", "momentary", *model.states[1:]),
            prior=(model.prior[0], momentary, *failed),
            net_transition_frequency=(net[0], -net[0] - math.fsum(frequencies), *frequencies),
            outputs=(1, *model.outputs),
        )

    def _outage_hours(self, history: History, device_failed: np.ndarray) -> np.ndarray:
        """For each stay, the length by which it is momentary or not."""
        own = history.end - history.start if self.repair_law else self.repair_hours
        return np.where(device_failed, own, self._backup_hours())

    def _backup_hours(self) -> float:
        """That length for S3. Unless the protection alone has failed, the repair of the device follows."""
        if self.protection is None:
            return 0.0
        hours = self.protection.repair_hours
        return hours if self.protection.model == "direct" else max(hours, self.longest_hours)

    def _shape(self) -> tuple[Shape, tuple[float, ...]]:
        """The symbolic process, and the values of its symbols."""
        if self.protection is None:
            return device_shape(), (self.failure_rate, self.repair_hours)
        name, rate, hours, _ = self.protection
        return device_shape(name), (self.failure_rate, self.repair_hours, rate, hours)

    def _outage_law(self, model: StateModel) -> Law:
        """The time from the fault to the end of the repair: fixed switching, then an exponential rest."""
        if self.repair_law:
            return self.repair_law
        switching = model.starts[-1]
        rest = Exponential(self.repair_hours - switching)
        return Scaled(rest, delay=switching) if switching else rest

    def _with_protection(self, repair: Law) -> SemiMarkov:
        """The four states, with this time in S1."""
        assert self.protection is not None
        name, rate, hours, _ = self.protection
        chain = device_chain(
            self.failure_rate, HOURS_PER_YEAR / self.repair_hours, name, rate, HOURS_PER_YEAR / hours
        )
        if self.up_law is None:
            process = chain.as_semi_markov()
            return SemiMarkov(process.transitions, {**process.stays, "S1": repair})
        clocks: dict[Any, Law] = {pair: Exponential(HOURS_PER_YEAR / r) for pair, r in chain.rates.items()}
        faults = {pair: self.up_law for pair in (("S0", "S1"), ("S2", "S3")) if pair in clocks}
        return SemiMarkov.competing(clocks | faults | {("S1", "S0"): repair})


@lru_cache(maxsize=1024)
def _racing(failure: Repairable) -> SemiMarkov:
    """The process whose steady state takes integrals, worked out once."""
    return failure._with_protection(Exponential(failure.repair_hours))


def _device_row(protection_model: str | None, spreads: bool, parameters: list[Any], stages: list[Any]) -> Row:
    """The formulas of a shape, with these expressions for its symbols and for the hours of its stages."""
    import sympy

    shape, stage = device_shape(protection_model), stage_shape()
    hours = sympy.symbols(f"r_1:{len(stages) + 1}", positive=True) if stages else ()
    shares = [tidy(stage.formulas[0]).xreplace({stage.symbols[0]: symbol}) for symbol in hours] or [1]
    row = _by_state(dict(zip(shape.states, shape.formulas, strict=True)), shares, spreads)
    own = dict(zip([*shape.symbols, *hours], map(sympy.sympify, [*parameters, *stages]), strict=True))
    return [tidy(each).xreplace(own) for each in row]


def _in_proportion(kept: Sequence[float], whole: Sequence[float], actual: Sequence[float]) -> list[float]:
    """For each state after the first, as large a share of ``actual`` as ``kept`` is of ``whole``."""
    return [part * (now / all_ if all_ else 1) for part, all_, now in zip(kept, whole, actual, strict=True)][
        1:
    ]


def _frequencies(flows: _Flows, stages: int, spreads: bool) -> tuple[float, ...]:
    """The flows among S0 to S3 as the net transition frequencies of a component's states."""
    enters: dict[Hashable, int] = {"S0": 0, "S2": 0, "S1": stages, "S3": stages + 1 if spreads else 1}
    moves = [(enters[a], enters[b], flow) for (a, b), flow in flows.items()]
    return net_frequencies(1 + stages + spreads, moves)


def _by_state(device: dict[Hashable, Any], shares: list[Any], spreads: bool) -> list[Any]:
    """The probabilities of S0 to S3 gathered into a component's states."""
    prior = [device["S0"] + device.get("S2", 0), *(device["S1"] * share for share in reversed(shares))]
    if spreads:
        return [*prior, device["S3"]]
    prior[1] += device.get("S3", 0)
    return prior
