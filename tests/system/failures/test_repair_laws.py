"""A law of repair decides at each threshold, where its mean would not."""

import math

import pytest
from scipy import stats
from small_networks import parallel, two_loads

import farmnet as fn
from farmnet.processes.laws import Exponential, Fixed, Mixture, limited_mean

MINUTES = stats.expon(scale=4 / 60)
SKEWED = stats.lognorm(1.2, scale=3 / math.exp(0.72))  # a mean of 3 h


def first_order(graph, **options):
    return fn.analyze(graph, method="first-order", **options)


def test_a_switch_slower_than_the_mean_acts_during_the_long_repairs():
    graph = two_loads(switching_hours=4, failure_rate=1, time_to_repair=SKEWED)
    hours = first_order(graph).terminals["outage_hours"]
    # Repairs within 0.05 h are momentary.
    until_switched = SKEWED.expect(lambda r: r, lb=0.05, ub=4) + 4 * SKEWED.sf(4)
    assert hours.to_dict() == pytest.approx({"A": until_switched, "B": SKEWED.expect(lb=0.05)})
    assert fn.verify(graph, years=30_000, seed=0).agrees


def test_with_repair_hours_alone_such_a_switch_never_acts():
    graph = two_loads(switching_hours=4, failure_rate=1, repair_hours=3)
    assert first_order(graph).terminals["outage_hours"].tolist() == pytest.approx([3, 3])


@pytest.mark.parametrize(
    "failure",
    [
        {"failure_rate": 2, "time_to_repair": MINUTES},
        {"process": fn.MarkovChain({("up", "out"): 2, ("out", "up"): 8760 * 15})},
    ],
)
def test_each_outage_is_momentary_or_not_by_its_own_length(failure):
    graph, lasting = parallel(1, {}, **failure), math.exp(-5 / 4)
    expected = {"saifi": 2 * lasting, "maifi": 2 * (1 - lasting), "saidi_hours": 2 * lasting * 9 / 60}
    result = first_order(graph, momentary_minutes=5)
    assert result.indices[list(expected)].to_dict() == pytest.approx(expected)
    assert result.tables["contributions"].loc["P0", "saifi"] == pytest.approx(expected["saifi"])
    checked = fn.verify(graph, momentary_minutes=5, years=5000, seed=0)
    assert checked.indices["exact"][list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    assert checked.agrees


def test_a_common_cause_is_repaired_by_its_members_laws():
    graph = parallel(2, {}, failure_rate=2, time_to_repair=MINUTES)
    graph.edges["grid", "far", 1]["time_to_repair"] = stats.uniform(0, 8 / 60)
    graph.graph["common_causes"] = [{"name": "trench", "members": ["P0", "P1"], "beta": 0.5}]
    saifi = first_order(graph, momentary_minutes=5).indices["saifi"]
    assert saifi == pytest.approx((math.exp(-5 / 4) + 3 / 8) / 2, rel=1e-4)
    assert fn.verify(graph, momentary_minutes=5, years=5000, seed=0).agrees


def test_a_mixture_has_the_mean_figures_of_its_laws():
    law = Mixture((Fixed(2.0), Exponential(10.0)))
    assert limited_mean(law, 5) == pytest.approx((2 + 10 * -math.expm1(-0.5)) / 2)
    assert law.ppf([0.05, 0.4, 0.95]) == pytest.approx([-10 * math.log(0.9), 2, 10 * math.log(10)])


@pytest.mark.parametrize("spreads", [True, False])
@pytest.mark.parametrize(("own", "backup", "saifi"), [(4, 0.02, 3), (0.02, 4, 5), (0.02, 0.02, 0), (4, 4, 8)])
def test_a_device_and_its_protection_are_each_momentary_by_their_own_time(own, backup, saifi, spreads):
    protection = {"protection_failure_rate": 5, "protection_repair_hours": backup}
    graph = parallel(1, {}, failure_rate=3, repair_hours=own, protection_model="direct", **protection)
    graph.edges["grid", "far", 0]["protection_spreads"] = spreads
    assert first_order(graph).indices[["saifi", "maifi"]].tolist() == pytest.approx([saifi, 8 - saifi])
    if 0 < saifi < 8:
        assert fn.verify(graph, years=2000, seed=0).agrees


def test_a_part_that_is_repaired_within_a_moment_counts_in_maifi():
    relay = {"part": "relay", "failure_rate": 2, "repair_hours": 0.01}
    graph = parallel(1, {"parts": [relay, {"part": "fuse", "failure_rate": 3, "repair_hours": 1}]})
    assert first_order(graph).indices[["saifi", "maifi"]].tolist() == pytest.approx([3, 2])


def test_a_run_that_saw_no_momentary_repair_knows_how_few_there_can_be():
    graph = parallel(1, {}, failure_rate=1, time_to_repair=stats.uniform(0, 5000))
    checked = fn.verify(graph, years=2000, seed=0)
    assert checked.agrees
    assert checked.indices.loc["maifi", "std_error"] == pytest.approx(math.sqrt(0.05 / 5000 / 2000))
