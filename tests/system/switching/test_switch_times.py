"""Ties that cannot act, and devices that remote control does not work."""

import pytest
from scipy import stats
from small_networks import parallel, two_loads, with_tie

import farmnet as fn

DOWN = 50 / 8810
IDLE_TIES = [{"switch_failure_probability": 1}, {"switching_hours": 1e6}, {"switching_hours": 50}]


@pytest.mark.parametrize("tie", IDLE_TIES)
def test_a_tie_that_never_acts_is_no_tie(tie):
    graph = with_tie(parallel(2, {}, failure_rate=1, repair_hours=50), **tie)
    result = fn.analyze(graph)
    assert result.indices["saidi_hours"] == pytest.approx(8760 * DOWN**2)
    assert any("always open" in note for note in result.notes)
    assert fn.compile(graph).unavailability()["far"] == pytest.approx(DOWN**2)
    assert len(fn.minimal_cut_sets(graph)) == 1
    run = fn.simulate(graph, years=50_000, seed=0).indices.loc["saidi_hours"]
    assert run["mean"] == pytest.approx(8760 * DOWN**2, abs=4 * run["std_error"])


@pytest.mark.parametrize("tie", IDLE_TIES)
def test_it_carries_no_power_either(tie):
    unit = {"kind": "unit", "capacity_mw": 10}
    graph = with_tie(parallel(2, unit, rating_mw=5, failure_rate=1, repair_hours=50), **tie)
    assert fn.compile(graph).expected_power() == pytest.approx(10 * (1 - DOWN))


def test_a_tie_that_is_worked_by_hand_when_it_fails_still_counts():
    graph = parallel(1, {}, failure_rate=1, repair_hours=50)
    with_tie(graph, switch_failure_probability=1, manual_switching_hours=3)
    assert fn.analyze(graph, method="first-order").indices["saidi_hours"] == pytest.approx(3)


def test_a_tie_slower_than_the_mean_repair_acts_during_the_long_ones():
    graph = with_tie(parallel(1, {}, failure_rate=1, time_to_repair=stats.uniform(0, 10)), switching_hours=6)
    result = fn.analyze(graph, method="first-order", momentary_minutes=0)
    assert result.indices["saidi_hours"] == pytest.approx(6 - 6**2 / 20)


@pytest.mark.parametrize("device", ["fuse", "breaker"])
def test_remote_control_closes_no_fuse_or_breaker(device):
    graph = two_loads(switches={"A": device, "B": "disconnector"}, switching_hours=1.5, transient_rate=2)
    hours = fn.analyze(fn.automated(graph), method="first-order").terminals["outage_hours"]
    assert hours.to_dict() == pytest.approx({"A": 0, "B": 2 * 1.5})
