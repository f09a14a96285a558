"""The first-order method against the reference's stages. Nothing is sampled, so any difference shows."""

import math
from collections import Counter

import pytest
from reference.consequences import Consequences
from reference.faults import Faults
from reference.network import Network
from reference.parts import yearly
from scipy import integrate
from specification.designed_networks import load, network
from specification.random_failures import Dice, drop, elements_and_parts
from specification.random_networks import random_network

import farmnet as fn

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.errors.FarmnetWarning")


def tight_feeders(seed):
    """Loads alone, in calm weather, with protection that never fails, and ties that cannot carry them all."""
    graph, dice = random_network(seed, kinds=("load",), most_nodes=9), Dice(seed)
    graph.graph.pop("common_causes", None)
    for data in elements_and_parts(graph):
        drop(data, "protection", "wind")
        if "derated_probability" in data:  # which is a share of time, and no rate
            drop(data, "derated")
        if "tie" in data.get("switches", {}).values():
            for row in data.get("parts", []):
                drop(row, "derated")
            data["rating_mw"] = dice.uniform(0.5, 5) // 0.25 * 0.25
    return graph


def single_faults(faults):
    """`(yearly rate, stages, length or law)` for each outcome of each fault."""
    model = faults.network
    for element, data in enumerate(model.data):
        for part in model.parts[element]:
            for stages, chance in faults.outcomes_of(part).items():
                yield part.rate * chance, stages, part.data.get("repair_hours") or part.data["time_to_repair"]
        if rate := yearly(data, "transient_rate"):
            length = faults.transient_hours(element)
            for stages, chance in faults.outcomes([element], length).items():
                yield rate * chance, stages, length


def mean_hours_until(limit, length):
    """The mean of the shorter of `limit` and an outage's length."""
    if not hasattr(length, "sf"):
        return min(limit, length)
    if limit > length.isf(1e-14):
        return length.mean()
    return integrate.fixed_quad(length.sf, 0, limit, n=200)[0]


def outage_hours(graph):
    """Each load's sum of rate × duration × share not supplied."""
    model = Network(graph)
    faults = Faults(model)
    consequences, hours = Consequences(model, faults.dead_ties, wind=()), Counter()
    for rate, stages, length in single_faults(faults):
        times = [mean_hours_until(start, length) for start in (*dict(stages), math.inf)]
        for (_, effect), start, end in zip(stages, times, times[1:], strict=False):
            for node, share in zip(model.loads, consequences.lacking(frozenset([effect])), strict=True):
                hours[model.names[node]] += rate * (end - start) * share
    return hours


@pytest.mark.parametrize("seed", range(30))
def test_first_order_hours_are_those_of_the_reference_stages(seed):
    graph = tight_feeders(seed)
    found = fn.analyze(graph, method="first-order", momentary_minutes=0).terminals["outage_hours"]
    assert found.to_dict() == pytest.approx(dict(outage_hours(graph)), rel=1e-6, abs=1e-6)


def test_a_transient_fault_at_which_nothing_trips_lasts_the_switching_time():
    edge = {"transient_rate": 15, "switching_hours": 2}
    edge |= {"switch_failure_probability": 0.2, "manual_switching_hours": 5}
    graph = network({"A": load()}, ("S", "grid", "A", "disconnector", None, edge))
    assert outage_hours(graph)["A"] == pytest.approx(30)
    assert fn.analyze(graph, method="first-order").indices["saidi_hours"] == pytest.approx(30)
