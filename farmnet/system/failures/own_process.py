"""An element that follows the user's own Markov or semi-Markov process."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

from farmnet.processes.semi_markov import SemiMarkov
from farmnet.system.failures.base import (
    UP_DOWN,
    Basis,
    Failure,
    Row,
    Spell,
    StateModel,
    Sustained,
    net_frequencies,
    stage_number,
    state_model,
)
from farmnet.system.failures.formulas import semi_markov_shares
from farmnet.system.failures.repairable import Repairable
from farmnet.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class OwnProcess(Failure):
    """The user's process, with the share of capacity that each of its states leaves."""

    process: SemiMarkov
    outputs: tuple[float, ...]
    repair_hours = None

    def prior(self, starts: tuple[float, ...], spreads: bool) -> StateModel:
        process, shares = self.process, self.process.shares()
        order = sorted(range(len(process.states)), key=self._severity)
        states = tuple(process.states[k] for k in order)
        moves = [(states.index(a), states.index(b), flow) for (a, b), flow in process.flows().items()]
        prior, outputs = tuple(float(shares[k]) for k in order), tuple(self.outputs[k] for k in order)
        return StateModel(self, states, prior, net_frequencies(len(states), moves), outputs)

    def formulas(self, model: StateModel, basis: Basis) -> Row:
        shares = semi_markov_shares(self.process, basis.symbols)
        return [shares[state] for state in model.states]

    def semi_markov(self, model: StateModel) -> tuple[SemiMarkov, tuple[Hashable, ...]]:
        return self.process, self.process.states

    def reading_order(self, model: StateModel) -> tuple[int, ...]:
        return tuple(model.states.index(state) for state in self.process.states)

    @cached_property
    def as_repairable(self) -> Repairable | None:
        """The same as a device that works and is failed in turn, if it has only those two states."""
        process = self.process
        if len(process.states) != 2 or min(self.outputs) == 1 or any(a == b for a, b in process.transitions):
            return None
        up, down = (process.stays[state] for state in state_model(self).states)
        rate, source = HOURS_PER_YEAR / float(up.mean()), process if process._in_symbols else None
        return Repairable(rate, float(down.mean()), up, down, process=source)

    @cached_property
    def longest_hours(self) -> float:
        plain = self.as_repairable
        if plain and state_model(self).states == UP_DOWN:
            return plain.longest_hours
        return float(self.process.mean_durations()[[not output for output in self.outputs]].sum())

    @property
    def longest_derated_hours(self) -> float:
        return float(self.process.mean_durations()[[0 < output < 1 for output in self.outputs]].sum())

    @property
    def can_stop(self) -> bool:  # type: ignore[override]
        return 0 in self.outputs

    def spells(self, model: StateModel, state: int) -> list[Spell]:
        plain = self.as_repairable
        return plain.spells(state_model(plain), state) if plain else super().spells(model, state)

    def sustained(self, model: StateModel, momentary_hours: float) -> Sustained:
        if not (plain := self.as_repairable):
            return super().sustained(model, momentary_hours)
        split, counts_as = plain.sustained(state_model(plain), momentary_hours)
        if len(counts_as) == len(model.states):
            return Sustained(model, counts_as)
        working, failed = model.states
        return Sustained(split._replace(failure=self, states=(working, "momentary", failed)), counts_as)

    def unseen_momentary(self, momentary_hours: float) -> bool:
        hours = self.process.mean_durations().to_numpy()
        failed = [mean for mean, output in zip(hours, self.outputs, strict=True) if output < 1]
        return not self.as_repairable and any(mean <= momentary_hours for mean in failed)

    def remarks(self) -> list[str]:
        return [f"own process of {len(self.outputs)} states"]

    def _severity(self, k: int) -> tuple[float, bool, bool, bool, int]:
        """Less output is worse. At equal output: up, the other states, the stages backwards, spreading."""
        name = str(self.process.states[k])
        stage = stage_number(name)
        return -self.outputs[k], name != "up", name == "spreading", stage > 0, -stage
