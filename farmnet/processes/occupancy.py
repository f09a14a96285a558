"""The probability of each state while the wind changes, for outages that strike only while all is up.

A kind of outage starts at the rate ``φ(t) = λ(v(t)) A(t)``, with A the probability of being up. A state's
probability is ``∫ φ(t − s) K(s) ds``, where K(s) is the chance of being in it s hours after a start. For one
exponential repair that is ``dU/dt = λ(1 − U) − μU``, which has a closed form over each step of the wind.
For anything else, the difference from that closed form is found by iteration, with φ constant over a step.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from farmnet.errors import NoExactAnswerError
from farmnet.processes.episodes import Episode, Stay
from farmnet.processes.laws import Exponential, limited_means, longest
from farmnet.units import HOURS_PER_YEAR

_INSTANTS = np.array([0.5 - 0.5 / 3**0.5, 0.5 + 0.5 / 3**0.5])
"""The two Gauss points within a step."""
_MOST_LAGS = 100_000
"""What an outage lasts beyond so many steps is spread evenly over the record."""
_MOST_ROUNDS = 400


class Occupancy(NamedTuple):
    """For each step of the wind."""

    states: np.ndarray
    """By instant within the step, step and state less the first: the probability."""
    starts: np.ndarray
    """By step and kind of outage: how many start, per year."""


class Record:
    """Speeds in the order of time, which wrap round."""

    def __init__(self, speeds: np.ndarray, step_hours: float) -> None:
        self.speeds, self.step = speeds, step_hours

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Over time, along the last axis."""
        return values.mean(axis=-1)

    def at_starts(self, target: np.ndarray, pull: np.ndarray) -> Any:
        """At the start of each step, a value that nears ``target`` by the factor ``exp(-pull)`` in each."""
        # Each step maps U to kept * U + added. Composing ever longer runs of steps forgets the start.
        kept, added, span = np.exp(-pull), -np.expm1(-pull) * target, 1
        while kept.max() > 1e-17:
            added += kept * np.roll(added, span)
            kept, span = kept * np.roll(kept, span), 2 * span % len(kept)
        return np.roll(added, 1)

    def response(self, kernel: np.ndarray, rest: float) -> np.ndarray:
        """A kernel over lags in the form that ``convolved`` takes. Forms are added and multiplied alike."""
        count = len(self.speeds)
        return np.fft.rfft(np.bincount(np.arange(len(kernel)) % count, kernel, count) + rest / count)

    def convolved(self, responses: Sequence[np.ndarray], flows: np.ndarray) -> np.ndarray:
        """The sum of each row of ``flows`` convolved with its kernel."""
        spectrum = sum(response * np.fft.rfft(row) for response, row in zip(responses, flows, strict=True))
        return np.fft.irfft(spectrum, len(self.speeds))


class IndependentHours(Record):
    """Speeds with their shares of time. Results are means over all that may have come before each hour."""

    def __init__(self, speeds: np.ndarray, weights: np.ndarray) -> None:
        super().__init__(speeds, 1.0)
        self._weights = weights

    def mean(self, values: np.ndarray) -> np.ndarray:
        return values @ self._weights

    def at_starts(self, target: np.ndarray, pull: np.ndarray) -> Any:
        return np.average(target, weights=self._weights * -np.expm1(-pull))

    def response(self, kernel: np.ndarray, rest: float) -> np.ndarray:
        return np.array([kernel[0], kernel.sum() + rest])

    def convolved(self, responses: Sequence[np.ndarray], flows: np.ndarray) -> np.ndarray:
        now, whole = np.transpose(responses)
        return now @ flows + (whole - now) @ self.mean(flows)


def steady(episodes: Sequence[Episode], count: int, speeds: np.ndarray) -> Occupancy:
    """As if each speed lasted for ever. ``count`` is the number of states, with ``up``."""
    hours = np.zeros((len(episodes), count))
    for row, episode in zip(hours, episodes, strict=True):
        for stay in episode.stays:
            np.add.at(row, list(stay.states), np.diff(_stage_ends(stay)))
    rates = np.array([episode.rates(speeds) for episode in episodes]).T
    odds = rates @ hours[:, 1:] / HOURS_PER_YEAR
    up = 1 / (1 + odds.sum(axis=1, keepdims=True))
    return Occupancy((odds * up)[None], rates * up)


def dynamic(episodes: Sequence[Episode], count: int, wind: Record, within_steps: bool = False) -> Occupancy:
    """Along the wind. Each step has its mean, or with ``within_steps`` the values at two instants."""
    rates = np.array([episode.rates(wind.speeds) for episode in episodes]) / HOURS_PER_YEAR
    hours = float(np.average([each.mean_hours for each in episodes], weights=wind.mean(rates) + 1e-300))
    total = rates.sum(axis=0)
    pull, odds = (total + 1 / hours) * wind.step, total * hours

    def exponential(room: Any) -> np.ndarray:
        """Each step's mean of U in ``dU/dt = λ(room − U) − μU``."""
        target = room * odds / (1 + odds)
        return target + (wind.at_starts(target, pull) - target) * -np.expm1(-pull) / pull

    down = exponential(1.0)
    (first, *later), *others = (episode.stays for episode in episodes)
    if count == 2 and isinstance(first.law, Exponential) and not (later or others or within_steps):
        return Occupancy(down[None, :, None], (rates * (1 - down)).T * HOURS_PER_YEAR)

    responses = [_responses(episode, wind) for episode in episodes]
    plain = wind.response(*_exponential_kernel(hours, wind.step))
    differences = [sum(sum(pair) / 2 for pair in each.values()) - plain for each in responses]
    extra = np.zeros(len(total))
    for done in range(_MOST_ROUNDS):
        change = wind.convolved(differences, rates * (1 - down)) - extra
        if np.abs(change).max() <= 1e-9 * down.max():
            break
        extra += change if done < 10 else change / 3  # a component that is mostly down needs damping
        down = extra + exponential(1 - extra)
    else:
        raise NoExactAnswerError(
            "A wind_failure_rate is so high beside its repair time that the probabilities do not settle. "
            'Check its unit, or use simulate or wind_rates="steady".'
        )
    down = down.clip(0, 1)
    flows, states = rates * (1 - down), np.zeros((len(_INSTANTS), len(total), count - 1))
    for state in range(1, count):
        if rows := [k for k, each in enumerate(responses) if state in each]:
            for instant, values in enumerate(states):
                values[:, state - 1] = wind.convolved(
                    [responses[k][state][instant] for k in rows], flows[rows]
                )
    states = states.clip(0)
    states *= (down / np.maximum(states.mean(axis=0).sum(axis=1), 1e-300))[:, None]
    return Occupancy(states if within_steps else states.mean(axis=0)[None], flows.T * HOURS_PER_YEAR)


def _stage_ends(stay: Stay) -> np.ndarray:
    """The mean time that a stay has lasted by the start of each stage, and by its end."""
    mean = float(stay.law.mean())
    return np.append(np.minimum(limited_means(stay.law, np.array(stay.starts)), mean), mean)


def _responses(episode: Episode, wind: Record) -> dict[int, np.ndarray]:
    """By state and instant: the response to one start an hour during one step."""
    found: dict[int, Any] = {}
    delay: Any = 1.0
    for stay in episode.stays:
        lags = np.arange(-1, min(math.ceil(longest(stay.law) / wind.step) + 1, _MOST_LAGS))
        lasted = limited_means(stay.law, (lags + _INSTANTS[:, None]).clip(0) * wind.step)
        ends = _stage_ends(stay)
        for state, low, high in zip(stay.states, ends, ends[1:], strict=False):
            kernels = np.diff(lasted.clip(low, high))
            responses = np.array([wind.response(kernel, high - low - kernel.sum()) for kernel in kernels])
            found[state] = found.get(state, 0) + delay * responses
        if stay is not episode.stays[-1]:  # such a stay is exponential, so it ends in proportion to K
            delay = delay * wind.response(*_exponential_kernel(ends[-1], wind.step)) / ends[-1]
    return found


def _exponential_kernel(hours: float, step: float) -> tuple[np.ndarray, float]:
    """The mean of an exponential outage's kernel over each step, and what is left beyond the last."""
    pull = step / hours
    share = -math.expm1(-pull) / pull
    later = share * -math.expm1(-pull) * np.exp(-pull * np.arange(min(math.ceil(25 / pull), _MOST_LAGS)))
    kernel = hours * np.append(1 - share, later)
    return kernel, hours - kernel.sum()
