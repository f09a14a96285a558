"""How the time grows with the size of a system, and falls with the number of workers."""

import os
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import networkx as nx
from measure import Disagreement, Row, Skipped, at_most, check_equal, faster, race
from systems import feeders, ring_farm

import farmnet as fn

LONG_RUN_SECONDS = 10


def solve_farm(graph: nx.Graph) -> float:
    """Compile, find the availabilities and the capacity distribution, and return the mean availability."""
    network = fn.compile(graph)
    network.capacity_distribution()
    return network.availability().mean()


def turbines() -> Iterator[Row]:
    """The rings are alike, so the mean availability does not depend on their number."""
    large, small = race(*(partial(solve_farm, ring_farm(size)) for size in (10_000, 1000)), repeats=1)
    check_equal("the mean availability", large.answer, small.answer)
    work = "10,000 turbines in rings: compile, availabilities, capacity distribution"
    yield at_most(work, large.seconds, "1,000 turbines", small.seconds, 15)


def loads() -> Iterator[Row]:
    """The feeders are alike, so SAIFI and SAIDI do not depend on their number."""
    yield _tenfold_loads(1000, "exact", repeats=2)


def first_order() -> Iterator[Row]:
    """The same, one fault at a time."""
    yield _tenfold_loads(10_000, "first-order", repeats=1)


def _tenfold_loads(size: int, method: str, repeats: int) -> Row:
    works = (partial(fn.analyze, feeders(count), method=method) for count in (size, size // 10))
    large, small = race(*works, repeats=repeats)
    for index in "saifi", "saidi_hours":
        check_equal(index, large.answer.indices[index], small.answer.indices[index])
    work = f"{size:,} load points: {method} indices"
    return at_most(work, large.seconds, f"{size // 10:,} load points", small.seconds, 15)


def workers() -> Iterator[Row]:
    """The best of three, in wall time, which includes starting the workers. It needs two idle cores."""
    if (os.cpu_count() or 1) < 2:
        raise Skipped("this machine has one core.")
    simulate = partial(fn.simulate, fn.read("ieee-rts-79"), seed=1)
    (trial,) = race(partial(simulate, years=5000), repeats=1)
    years = int(round(5000 * LONG_RUN_SECONDS / trial.seconds, -3))
    one, two = [], []
    for _ in range(3):
        start = time.perf_counter()
        alone = simulate(years=years)
        middle = time.perf_counter()
        with ProcessPoolExecutor(2) as pool:
            shared = simulate(years=years, executor=pool)
        one.append(middle - start)
        two.append(time.perf_counter() - middle)
        if not shared.indices.equals(alone.indices):
            raise Disagreement("two workers give other indices than one.")
    yield faster(f"RTS-79: {years:,} years on two workers, wall time", min(two), "one", min(one), 1.7)
