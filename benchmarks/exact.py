"""Exact answers beside the peers'. Each side starts from its own description of the system."""

from collections.abc import Iterator

import numpy as np
from by_hand import served_distribution
from measure import Row, at_most, check_equal, faster, peer, race
from systems import CABLE, TRANSFORMER, TURBINE, ideally_protected, ring_farm, ring_sizes, unavailability

import farmnet as fn


def by_count(levels_mw: np.ndarray, probabilities: np.ndarray, turbines: int) -> np.ndarray:
    """A capacity distribution as the probability of each number of turbines."""
    counts = np.rint(np.asarray(levels_mw) / TURBINE["capacity_mw"]).astype(int)
    return np.bincount(counts, probabilities, turbines + 1)


def rings() -> Iterator[Row]:
    """pgmpy finds only the count, while farmnet also finds each turbine's availability."""
    peer("pgmpy")
    graph = ideally_protected(ring_farm(175))
    down = [unavailability(element) for element in (TURBINE, CABLE, TRANSFORMER)]

    def solve() -> tuple:
        network = fn.compile(graph)
        return network.availability(), network.capacity_distribution()

    own, other = race(solve, lambda: served_distribution(ring_sizes(175), *down))
    availability, capacity = own.answer
    check_equal("a count's probability", by_count(capacity.index, capacity, 175), other.answer)
    check_equal("the mean number served", availability.sum(), other.answer @ np.arange(176))
    work = "175 turbines in rings: compile, availabilities, capacity distribution"
    yield faster(work, own.seconds, "the count by hand in pgmpy", other.seconds, 10)


def radial() -> Iterator[Row]:
    """RePyability gets plain probabilities, which is its quickest way in."""
    repyability = peer("repyability")
    graph = ideally_protected(fn.radial_farm([8] * 10, TURBINE, CABLE, TRANSFORMER))
    edges, up = [("TR", "grid")], {"TR": 1 - unavailability(TRANSFORMER)}
    for k in range(80):
        edges += [("wind", f"T{k}"), (f"T{k}", f"C{k}"), (f"C{k}", f"C{k - 1}" if k % 8 else "TR")]
        up |= {f"T{k}": 1 - unavailability(TURBINE), f"C{k}": 1 - unavailability(CABLE)}
    capacities = {f"T{k}": TURBINE["capacity_mw"] for k in range(80)}
    own, other = race(
        lambda: fn.compile(graph).capacity_distribution(),
        lambda: repyability.RBD(edges, capacity=capacities).system_capacity(up),
        repeats=5,
    )
    check_equal(
        "a capacity's probability",
        by_count(own.answer.index, own.answer, 80),
        by_count(other.answer.levels, other.answer.probabilities, 80),
    )
    yield faster(
        "80 radial turbines: compile, capacity distribution", own.seconds, "RePyability", other.seconds, 3
    )


def importance() -> Iterator[Row]:
    """Each query gets a network of its own, compiled beforehand, so that none finds a cached answer."""
    graph, repeats = ring_farm(175), 5
    fresh = [fn.compile(graph) for _ in range(2 * (repeats + 1))]
    used = iter(fresh)
    own, other = race(lambda: next(used).importance(), lambda: next(used).availability(), repeats=repeats)
    work = f"175 turbines in rings: importance of all {len(own.answer)} components"
    yield at_most(work, own.seconds, "one availability query", other.seconds, 5)


def rts() -> Iterator[Row]:
    """gen-adequacy keeps its capacity table, so each run gets a new system of the same units and load."""
    adequacy = peer("gen_adequacy")
    graph, theirs = fn.read("ieee-rts-79"), adequacy.ieee_rts()
    own, other = race(
        lambda: fn.analyze(graph).indices,
        lambda: adequacy.SingleNodeSystem(theirs.gen_list, theirs.load_profile).lole(),
        repeats=9,
    )
    check_equal("LOLE", own.answer["lole_hours"], other.answer)
    yield at_most("RTS-79: all exact indices", own.seconds, "gen-adequacy's LOLE alone", other.seconds, 2)
