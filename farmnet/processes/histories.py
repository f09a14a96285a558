"""Histories of stochastic processes over a block of time, drawn as whole arrays from the steady state."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from farmnet.processes.laws import Exponential, Law, Scaled
from farmnet.processes.semi_markov import SemiMarkov
from farmnet.units import HOURS_PER_YEAR

_POOL = 2048
WARM_UP_REPAIRS = 15
"""A rate that follows the wind has no steady state to start from, so it runs for this many repair times."""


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


class Sampling(NamedTuple):
    """How long a history is, and what it is drawn from."""

    hours: float
    rng: np.random.Generator
    speed_at: Callable[[np.ndarray], np.ndarray] | None = None
    """The wind at given hours, for a rate that follows it."""
    by_part: bool = True
    """If false, the history of a series block need only tell when it stands, and not which part failed."""


def _outages(start: np.ndarray, end: np.ndarray, part: np.ndarray | None = None) -> History:
    """The history of a component whose only state besides up is down."""
    return History(start, end, np.ones(len(start), dtype=np.intp), part)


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


def independent_parts(
    rates: Sequence[float], repair_hours: Sequence[float], odds: Sequence[float], sampling: Sampling
) -> History:
    """The outages of parts in series that fail whether or not another is down."""
    hours, rng = sampling.hours, sampling.rng
    parts = [
        alternating(Exponential(HOURS_PER_YEAR / rate), Exponential(repair), each / (1 + each), hours, rng)
        for rate, repair, each in zip(rates, repair_hours, odds, strict=True)
    ]
    start, end = np.concatenate([part.start for part in parts]), np.concatenate([part.end for part in parts])
    if sampling.by_part:
        order = np.argsort(start)
        failed = np.repeat(np.arange(len(parts)), [len(part.start) for part in parts])
        return _outages(start[order], end[order], failed[order])
    # Starts and ends sorted apart still cover the same time, and sorting is far quicker than ordering.
    start.sort()
    end.sort()
    np.maximum(start[1:], end[:-1], out=start[1:])
    return _outages(start, end)


def suspended_parts(
    rates: Sequence[float], repair_hours: Sequence[float], odds: Sequence[float], sampling: Sampling
) -> History:
    """The outages of parts in series of which none fails while another is down."""
    hours, rng, repairs = sampling.hours, sampling.rng, np.array(repair_hours)
    up_hours = HOURS_PER_YEAR / math.fsum(rates)
    parts, times, now = [], [], 0.0
    if (first := _by_length(np.array([1, *odds]), rng) - 1) >= 0:  # this part is down at the start
        before, now = rng.exponential(repairs[first], 2)
        parts, times = [np.array([first])], [np.array([-before, now])]
    while now < hours:
        count = _enough(hours - now, up_hours * (1 + math.fsum(odds)))
        parts.append(rng.choice(len(rates), count, p=rates / np.sum(rates)))
        means = np.column_stack([np.full(count, up_hours), repairs[parts[-1]]])
        times.append(now + np.cumsum(rng.standard_exponential((count, 2)) * means))
        now = times[-1][-1]
    start, end = np.concatenate(times).reshape(-1, 2).T
    count = int(np.searchsorted(start, hours))
    return _outages(start[:count], end[:count], np.concatenate(parts)[:count])


def thinned(
    rate_at_speed: Callable[[np.ndarray], np.ndarray], highest: float, repair_hours: float, sampling: Sampling
) -> History:
    """Draw failures at the highest rate, and keep each in proportion to the rate in its wind."""
    hours, rng, speed_at, _ = sampling
    assert speed_at is not None
    lead = WARM_UP_REPAIRS * repair_hours
    start = np.sort(rng.uniform(-lead, hours, rng.poisson(highest * (hours + lead) / HOURS_PER_YEAR)))
    start = start[rng.random(len(start)) * highest < rate_at_speed(speed_at(start))]
    end = start + rng.exponential(repair_hours, len(start))
    kept = _finding_it_up(start, end) & (end > 0)
    return _outages(start[kept], end[kept])


def _finding_it_up(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Which of one component's failures, in order of time, come while no earlier outage lasts."""
    kept = np.ones(len(start), dtype=bool)
    while True:
        down_until = np.maximum.accumulate(np.where(kept, end, -np.inf))
        overlaps = kept[1:] & (start[1:] < down_until[:-1])
        if not overlaps.any():
            return kept
        # Only the first of a run of overlaps is sure to find it down. The others may overlap only that one.
        doubtful = np.flatnonzero(overlaps) + 1
        run = np.cumsum(kept[1:] & ~overlaps)[doubtful - 1]
        kept[doubtful[np.append(True, run[1:] > run[:-1])]] = False
