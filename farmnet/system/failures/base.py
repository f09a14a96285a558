"""What every kind of failure can do: give its prior, its formula and a history."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from farmnet.processes.episodes import Episode
from farmnet.processes.histories import History, Sampling, walk
from farmnet.processes.laws import Exponential, Law, warm_up_hours
from farmnet.processes.semi_markov import SemiMarkov
from farmnet.processes.symbols import Symbols
from farmnet.system.failures.series import Series
from farmnet.units import HOURS_PER_YEAR

UP_DOWN = ("up", "down")
ONE_STAGE = (0.0,)
MUCH = 0.02
"""A simplification gets a warning if it may change a first-order figure by more than this share."""

Row = list[Any]
"""A SymPy expression for the probability of each state."""


class StateModel(NamedTuple):
    """The states of one component, from the mildest to the worst. Each removes at least what the last does.

    So a fault's stages stand in reverse: ``up``, ``down``, ..., ``tripped_2``, ``tripped``, ``spreading``.
    Derated states come between ``up`` and ``down``, the highest output first.
    """

    failure: "Failure"
    states: tuple[Hashable, ...]
    prior: tuple[float, ...]
    net_transition_frequency: tuple[float, ...] | None = None
    """Per year, the transitions into each state from a milder one, less those out of it to a worse one.

    The frequency of any loss is the rate at which its probability grows when the prior moves this way.
    """
    outputs: tuple[float, ...] = (1, 0)
    """The share of its own capacity, or of its rating, that the element keeps in each state."""
    starts: tuple[float, ...] = ONE_STAGE
    """Hours from the fault to the start of each stage, in the order of time."""
    series: "Series[StateModel] | None" = None
    """For a block: the models of its parts, and how its own follows from them."""

    @property
    def failures(self) -> float:
        """How often it leaves its working states, in a year of being in them. NaN if unknown."""
        return self.entries(self.outputs.count(1))

    def entries(self, state: int) -> float:
        """The same for the moves to this state or a worse one."""
        if self.net_transition_frequency is None:
            return math.nan
        working = math.fsum(self.prior[: self.outputs.count(1)])
        return math.fsum(self.net_transition_frequency[state:]) / working

    @property
    def derated(self) -> list[int]:
        """The indices of the states that leave a part of its capacity or rating."""
        return [k for k, output in enumerate(self.outputs) if 0 < output < 1]

    @property
    def shown(self) -> tuple[int, ...]:
        """The states' indices in the order in which a reader meets them."""
        return self.failure.reading_order(self)

    @property
    def unavailability(self) -> float:
        """The probability of the states that leave nothing."""
        return math.fsum(p for p, output in zip(self.prior, self.outputs, strict=True) if not output)


class Sustained(NamedTuple):
    """A process as the indices of sustained interruptions see it."""

    model: StateModel
    """Its own model, or one with a state ``momentary`` after ``up`` for the outages that end too soon."""
    counts_as: list[int]
    """For each of those states, the state of the whole process whose effect it has."""


class Spell(NamedTuple):
    """One kind of unbroken time in failed states: ``before`` hours, then ``law`` cut off at ``at_most``."""

    per_year: float
    """How often it starts, in a year of being up."""
    law: Law
    is_given: bool = False
    """Whether the law is the user's. If not, only its mean is."""
    at_most: float = math.inf
    before: float = 0.0


class Protection(NamedTuple):
    """Protection that can fail to trip."""

    model: str
    failure_rate: float
    repair_hours: float
    spreads: bool


class Remainder(NamedTuple):
    """A member's unavailability as an expression: ``total`` as declared, and ``left`` beside its causes."""

    symbols: Symbols
    total: Any
    left: Any
    is_alone: bool
    """Whether the member is a single way of failing, whose unavailability is then simply ``left``."""
    is_proportional: bool
    """Whether its odds of being down are in proportion to the factor by which it is ``thinned``."""

    def factor(self, value: float) -> Any:
        """That factor: in closed form if there is one, and otherwise a parameter with this value."""
        meaning = "factor on the failures of {} that leaves its own unavailability"
        if self.is_proportional:
            return self.symbols.defined(
                "f", self.left * (1 - self.total) / (self.total * (1 - self.left)), meaning
            )
        remark = "f has no closed form. It was found numerically, and holds for these values only."
        return self.symbols.given("f", value, meaning, remark=remark, rests_on=(self.left,))


class Basis(NamedTuple):
    """What a formula is written in: the failure as it was declared, and what has been split off it."""

    symbols: Symbols
    declared: "Failure"
    remainder: Remainder | None = None
    of_parts: Mapping[str, Remainder] | None = None
    """The remainders of those parts that are in groups themselves."""
    share: float = 1.0
    """The share of its faults that has this outcome of switching."""
    outcome: tuple[str, str] | None = None
    """That outcome's subscript, and its words with ``{}`` for the component."""
    bands: Sequence[StateModel] = ()
    """Its model in each band of the wind."""
    element: Symbols | None = None
    """For a part, the symbols of its element."""

    @property
    def of_outcome(self) -> Symbols:
        """The symbols of what differs between outcomes."""
        return self.symbols.marked(*self.outcome) if self.outcome else self.symbols


class Failure:
    """How one element fails. Each kind is a frozen dataclass, so that like elements share their results.

    A kind needs ``prior`` and ``formulas``. To be simulated it also needs ``semi_markov``, or a ``history``
    of its own.
    """

    is_timed = True
    """Whether it has durations, and so frequencies and a history."""
    can_share_causes = False
    """Whether it can be a member of a common-cause group. It then needs ``thinned`` and ``lowered``."""
    takes_stages = False
    """Whether switching can cut its outages into stages. It then needs ``in_outcome``."""
    can_stop = True
    """Whether it has a state that leaves nothing. If not, it trips nothing and no switch acts on it."""
    follows_wind = False
    """Whether a rate depends on the wind. It then needs ``episodes``, and its prior is at the mean rate."""
    repair_hours: float | None
    """The mean time from a fault to the end of its repair, if there is a single one."""
    repair_law: Law | None = None
    """The distribution of that time, if it is not the exponential."""
    protection: Protection | None = None

    @property
    def longest_hours(self) -> float:
        """The time from a fault after which no switch acts on it."""
        return self.repair_hours or math.inf

    @property
    def longest_derated_hours(self) -> float:
        """The same for a derated spell; 0 if it has none."""
        return 0.0

    @property
    def outage_rate(self) -> float:
        """The failures that stop it wholly, in a year of being up. NaN if unknown."""
        model = state_model(self)
        return model.entries(model.outputs.index(0)) if 0 in model.outputs else 0.0

    @property
    def warm_up_hours(self) -> float:
        """How long a history takes to forget that it started up."""
        model = state_model(self)
        process, states = _semi_markov(model)
        failed = [
            name for name, state in zip(process.states, states, strict=True) if model.outputs[state] < 1
        ]
        return math.fsum(warm_up_hours(process.stays[name]) for name in failed)

    @property
    def shared(self) -> "Failure | None":
        """The failures of which a common cause can take a share: not those that the wind adds."""
        return self

    def prior(self, starts: tuple[float, ...], spreads: bool) -> StateModel:
        """The steady state, for an outage with stages from these hours on. ``state_model`` caches it."""
        raise NotImplementedError

    def formulas(self, model: StateModel, basis: Basis) -> Row:
        """The prior in closed form. If it follows the wind, that within one band."""
        raise NotImplementedError

    def history(self, model: StateModel, sampling: Sampling) -> History:
        """A random history that starts in the steady state."""
        return walked(model, sampling)[0]

    def events_per_year(self, model: StateModel) -> float:
        """About how many stays a year of history takes to draw."""
        return float(sum(_semi_markov(model)[0].flows().values()))

    def semi_markov(self, model: StateModel) -> tuple[SemiMarkov, Sequence[Hashable]]:
        """The process to simulate, and the model's state for each of its states."""
        raise NotImplementedError

    def episodes(self, model: StateModel) -> list[Episode]:
        """Its outages by kind, if each strikes at a rate while it is up. Otherwise none."""
        return []

    def in_outcome(self, probability: float, is_first: bool) -> "Failure | None":
        """This share of its faults. What no switch acts on stays with the first outcome."""
        raise NotImplementedError

    def thinned(self, factor: float) -> "Failure | None":
        """The same with the failures that are ``shared`` made rarer by this factor."""
        raise NotImplementedError

    def lowered(self, total: float, left: float) -> "Failure | None":
        """The same with those made rarer until their unavailability is ``left``, and no longer ``total``."""
        raise NotImplementedError

    def reading_order(self, model: StateModel) -> tuple[int, ...]:
        """The states' indices: up, the derated ones, the stages in the order of time, and the rest."""
        first = 1 + len(model.derated)
        rest = min(first + len(model.starts), len(model.states))
        return (*range(first), *reversed(range(first, rest)), *range(rest, len(model.states)))

    def first_order_odds(self, model: StateModel) -> list[float]:
        """For each state after the first, its rate times its mean duration in years."""
        return [share / max(model.prior[0], 1e-300) for share in model.prior[1:]]

    def first_order_rates(self, model: StateModel) -> list[float]:
        """For each state after the first, what it adds to the yearly interruptions; 0 if unknown."""
        flows = model.net_transition_frequency
        return [flow / model.prior[0] for flow in flows[1:]] if flows else [0.0] * (len(model.states) - 1)

    def spells(self, model: StateModel, state: int) -> list[Spell]:
        """The interruptions of a load that this state takes out, and with it all worse ones."""
        assert model.net_transition_frequency is not None
        entries = math.fsum(model.net_transition_frequency[state:])
        hours = HOURS_PER_YEAR * math.fsum(model.prior[state:]) / entries
        return [Spell(entries / model.prior[0], Exponential(hours))]

    def sustained(self, model: StateModel, momentary_hours: float) -> Sustained:
        """The process once interruptions this short are left out."""
        return Sustained(model, list(range(len(model.states))))

    def sustained_history(self, model: StateModel, history: History, momentary_hours: float) -> History:
        """A history in the states of ``sustained``, where that gives another model."""
        lengths = history.end - history.start if history.outage_hours is None else history.outage_hours
        kept = history.only(lengths > momentary_hours)
        return kept._replace(state=kept.state + 1)  # the state for momentary outages comes before the others

    def planned(self, model: StateModel) -> StateModel | None:
        """The model with its planned outages alone, if it has any."""
        return None

    def unseen_momentary(self, momentary_hours: float) -> bool:
        """Whether many of its outages are momentary although ``sustained`` keeps them."""
        return False

    def failure_rates(self) -> Sequence[float]:
        """The failures per year that were declared, for a reader: none, one, or a range."""
        return ()

    def remarks(self) -> list[str]:
        """What a reader should know of it beyond its rate and repair time."""
        return []


@lru_cache(maxsize=4096)
def state_model(failure: Failure, starts: tuple[float, ...] = ONE_STAGE, spreads: bool = False) -> StateModel:
    """The prior of a failure, worked out once for all like elements."""
    return failure.prior(starts, spreads)


def unavailability_of(failure: Failure | None) -> float:
    """The share of time for which an element is down. None never fails."""
    return 0.0 if failure is None else state_model(failure).unavailability


def rate_for(unavailability: float, repair_hours: float) -> float:
    """The failures per year that give this unavailability.

    >>> rate_for(0.5, 876)
    10.0
    """
    return HOURS_PER_YEAR * unavailability / (1 - unavailability) / repair_hours


def factor_for(failure: Failure, unavailability: float) -> float:
    """The factor for ``thinned`` that leaves the shared failures with this unavailability."""
    from scipy.optimize import brentq

    def excess(factor: float) -> float:
        thinned = failure.thinned(factor)
        return unavailability_of(thinned and thinned.shared) - unavailability

    if not unavailability or excess(1) <= 0:
        return 1.0 if unavailability else 0.0
    return brentq(excess, 1e-30, 1, xtol=1e-300)


def net_frequencies(count: int, transitions: Iterable[tuple[int, int, float]]) -> tuple[float, ...]:
    """The net transition frequency of each state, from (state, next state, times a year)."""
    net = [0.0] * count
    for start, finish, frequency in transitions:
        if finish > start:
            net[start] -= frequency
            net[finish] += frequency
    return tuple(net)


def stage_names(count: int) -> list[str]:
    """The stages of a fault in the order of time.

    >>> stage_names(3)
    ['tripped', 'tripped_2', 'down']
    """
    return [f"tripped_{k}" if k > 1 else "tripped" for k in range(1, count)] + ["down"]


def stage_number(state: Hashable) -> int:
    """The number of the stage that a state names, or 0 if it is no stage before the last.

    >>> [stage_number(state) for state in stage_names(3)]
    [1, 2, 0]
    """
    word, _, number = str(state).partition("_")
    return int(number or 1) if word == "tripped" and (number or "1").isdigit() else 0


def walked(model: StateModel, sampling: Sampling) -> tuple[History, np.ndarray]:
    """A history of the failure's semi-Markov process, and that process's own state in each of its stays."""
    process, states = _semi_markov(model)
    start, end, visited = walk(process, sampling.hours, sampling.rng)
    failed = states[visited] > 0
    return History(start[failed], end[failed], states[visited[failed]]), visited[failed]


@lru_cache(maxsize=1024)
def _semi_markov(model: StateModel) -> tuple[SemiMarkov, np.ndarray]:
    process, states = model.failure.semi_markov(model)
    return process, np.array([model.states.index(state) for state in states])
