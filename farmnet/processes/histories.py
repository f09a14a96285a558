"""Histories of stochastic processes over a block of time, drawn as whole arrays from the steady state."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from farmnet.processes.laws import Exponential, Law, Scaled
from farmnet.processes.semi_markov import SemiMarkov

_POOL = 2048


class History(NamedTuple):
    """The times, in hours, for which a component is not up, in the order of their starts.

    The first may start before 0 and the last end after the block. Only the parts of a block overlap.
    """

    start: np.ndarray
    end: np.ndarray
    state: np.ndarray
    part: np.ndarray | None = None
    outage_hours: np.ndarray | None = None
    """For each stay, the length by which its outage is momentary or not, if that is not the stay's own."""

    def only(self, chosen: np.ndarray) -> "History":
        """The stays that a mask or a list of indices picks."""
        return History(*(None if column is None else column[chosen] for column in self))  # type: ignore[arg-type]

    def in_states(self, places: np.ndarray) -> "History":
        """The same with state k renumbered as ``places[k]``. Stays that become ``up`` are left out."""
        history = self._replace(state=places[self.state])
        return history if places[1:].all() else history.only(history.state > 0)


class Sampling(NamedTuple):
    """How long a history is, and what it is drawn from."""

    hours: float
    rng: np.random.Generator
    speed_at: Callable[[np.ndarray], np.ndarray] | None = None
    """The wind at given hours, for a rate that follows it."""
    by_part: bool = True
    """If false, the history of a series block need only tell when it stands, and not which part failed."""


def _outages(start: np.ndarray, end: np.ndarray) -> History:
    """The history of a component whose only state besides up is down."""
    return History(start, end, np.ones(len(start), dtype=np.intp))


_NO_OUTAGES = _outages(np.empty(0), np.empty(0))


def _covering(law: Law, rng: np.random.Generator) -> float:
    """The length of the stay that covers a given instant. Long stays are likelier to."""
    if isinstance(law, Exponential):
        return rng.gamma(2, law.mean_hours)
    if isinstance(law, Scaled) and isinstance(law.law, Exponential):
        rest = law.factor * law.law.mean_hours
        return law.delay + rng.gamma(1 if rng.random() * (law.delay + rest) < law.delay else 2, rest)
    pool = np.maximum(law.rvs(size=_POOL, random_state=rng), 0)
    return pool[_by_length(pool, rng)]


def _by_length(pool: np.ndarray, rng: np.random.Generator) -> int:
    total = np.cumsum(pool)
    return int(np.searchsorted(total, rng.random() * total[-1]))


def _enough(hours: float, cycle: float) -> int:
    expected = hours / cycle
    return int(expected + 4 * math.sqrt(expected)) + 4


def alternating(up: Law, down: Law, down_share: float, hours: float, rng: np.random.Generator) -> History:
    """The outages of a component that is up and down in turn."""
    is_down = rng.random() < down_share
    first = _covering(down if is_down else up, rng)
    cycle, now = float(up.mean()) / (1 - down_share), -rng.random() * first
    if not is_down and now + first >= hours:
        return _NO_OUTAGES
    starts: list[np.ndarray] = []
    ends = []
    while now < hours:
        count = _enough(hours - now, cycle)
        stays = np.asarray(up.rvs(size=count, random_state=rng), dtype=float)
        repairs = np.asarray(down.rvs(size=count, random_state=rng), dtype=float)
        if not starts:
            stays[0], repairs[0] = (0.0, first) if is_down else (first, repairs[0])
        # This is the simulation's innermost work, so the two fresh arrays are reused for the results.
        stays[0] += now
        stays += repairs
        ends.append(np.add.accumulate(stays, out=stays))
        starts.append(np.subtract(stays, repairs, out=repairs))
        now = stays.item(-1)
    start, end = (starts[0], ends[0]) if len(starts) == 1 else (np.concatenate(starts), np.concatenate(ends))
    count = int(start.searchsorted(hours))
    return _outages(start[:count], end[:count])


def staged(history: History, outage: np.ndarray, starts: tuple[float, ...], hours: float) -> History:
    """Cut the stays that ``outage`` marks at the switching times. The first stage is the worst state."""
    start, end, state, _, outage_hours = history
    if not len(start):
        return history
    cuts = np.minimum(start[:, None] + [*starts, np.inf], end[:, None])
    cuts[~outage, 1:] = end[~outage, None]
    states = np.where(outage[:, None], np.arange(len(starts), 0, -1), state[:, None])
    start, end = cuts[:, :-1], cuts[:, 1:]
    kept = (end > np.maximum(start, 0)) & (start < hours)
    lengths = None if outage_hours is None else np.repeat(outage_hours, kept.sum(axis=1))
    return History(start[kept], end[kept], states[kept], outage_hours=lengths)


def walk(
    process: SemiMarkov, hours: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start, end and state of each stay. The tours from one state back to it are drawn side by side."""
    shares = np.array(process.shares(), dtype=float)
    visits = shares / np.array([float(process.stays[state].mean()) for state in process.states])
    home, first = int(visits.argmax()), _by_length(shares, rng)
    pool, following = process.draw(first, _POOL, rng)
    chosen = _by_length(pool, rng)
    begin, stays, states = -rng.random() * pool[chosen], [pool[chosen : chosen + 1]], [np.array([first])]
    now, state = begin + pool[chosen], following[chosen]
    while now < hours:
        current = np.full(_enough(hours - now, 1 / visits[home]), home)
        current[0], state = state, home
        tours, steps = np.arange(len(current)), []
        while len(tours):
            lengths, after = np.empty(len(tours)), np.empty(len(tours), dtype=np.intp)
            for k in np.unique(current).tolist():
                there = current == k
                lengths[there], after[there] = process.draw(k, int(there.sum()), rng)
            steps.append((tours, lengths, current))
            tours, current = tours[after != home], after[after != home]
        tours, lengths, current = (np.concatenate(column) for column in zip(*steps, strict=True))
        order = np.argsort(tours, kind="stable")
        stays.append(lengths[order])
        states.append(current[order])
        now += lengths.sum()
    times = np.cumsum(np.concatenate([[begin], *stays]))
    count = np.searchsorted(times[:-1], hours)
    return times[:count], times[1 : count + 1], np.concatenate(states)[:count]


def _joined(histories: Sequence[History], parts: Sequence[int] | None = None) -> History:
    """Histories one after the other, each stay marked with its history's part."""
    start, end, state = (np.concatenate([history[k] for history in histories]) for k in range(3))
    numbers = np.arange(len(histories)) if parts is None else np.array(parts)
    part, judged = numbers.repeat([len(history.start) for history in histories]), None
    if any(history.outage_hours is not None for history in histories):
        judged = np.concatenate(
            [h.end - h.start if h.outage_hours is None else h.outage_hours for h in histories]
        )
    return History(start, end, state, part, judged)


def interleaved(histories: Sequence[History], parts: Sequence[int] | None = None) -> History:
    """The histories of parts that fail whether or not another is down, as one."""
    joined = _joined(histories, parts)
    return joined.only(np.argsort(joined.start))


def covered(histories: Sequence[History]) -> History:
    """The same where all that matters is when any part is down."""
    start, end = (
        np.concatenate([each.start for each in histories]),
        np.concatenate([h.end for h in histories]),
    )
    # Starts and ends sorted apart still cover the same time, and sorting is far quicker than ordering.
    start.sort()
    end.sort()
    np.maximum(start[1:], end[:-1], out=start[1:])
    return _outages(start, end)


def one_at_a_time(histories: Sequence[History], lead: float, hours: float) -> History:
    """The histories of parts that stand still while another is failed, as one that starts ``lead`` early.

    Each stay keeps its length, and the running time that its own part had before it.
    """
    running = [np.cumsum(h.start.clip(0) - np.append(0, h.end)[:-1]) for h in histories]
    worked = np.concatenate(running)
    order = np.argsort(worked, kind="stable")
    stays = _joined(histories).only(order)
    steps = np.column_stack([np.diff(worked[order], prepend=0), stays.end - stays.start.clip(0)])
    start, end = (np.cumsum(steps) - lead).reshape(-1, 2).T
    return stays._replace(start=start, end=end).only((end > 0) & (start < hours))
