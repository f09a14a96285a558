"""The cost of interruptions, for every state in which a load can be out."""

import math
import re

import pytest
from scipy import stats
from small_networks import parallel, two_loads

import farmnet as fn

pytestmark = pytest.mark.filterwarnings("ignore:Interruptions are priced")
LINE = {"failure_rate": 0.1, "repair_hours": 10}
PROTECTED = {**LINE, "protection_failure_rate": 0.1, "protection_repair_hours": 1}
STAGED = fn.SemiMarkov(
    {("up", "tripped"): 1, ("tripped", "down"): 1, ("down", "up"): 1}, {"up": 9000, "tripped": 1, "down": 7}
)


def ecost(graph, damage, method="first-order"):
    return fn.analyze(graph, damage=damage, method=method).terminals["ecost"]


@pytest.mark.parametrize("method", ["exact", "first-order"])
@pytest.mark.parametrize(
    "line",
    [
        *(
            {**PROTECTED, "protection_model": model, "protection_spreads": spreads}
            for model in ("hidden", "revealed", "direct")
            for spreads in (True, False)
        ),
        {**LINE, "switch_failure_probability": 0.3, "manual_switching_hours": 4, "transient_rate": 1},
        {"failure_rate": 1, "time_to_repair": stats.uniform(0.5, 3)},
        {"process": STAGED},
    ],
)
def test_a_straight_line_prices_every_lost_kwh(line, method):
    points = fn.analyze(two_loads(**line), damage={1: 1}, method=method).terminals
    assert points["ecost"].tolist() == pytest.approx((1000 * points["eens_mwh"]).tolist())
    assert points["ecost"].min() > 0


def test_an_outage_that_starts_with_failed_protection_is_one_interruption():
    # Half of the faults find the protection failed, and last 1 h longer. A waits 1 h for its disconnector.
    costs = ecost(two_loads(**PROTECTED), lambda hours: hours**2)
    assert costs.to_dict() == pytest.approx({"A": 50 * (1 + 2**2), "B": 50 * (10**2 + 11**2)})


def test_a_law_of_repair_prices_each_length():
    graph = two_loads(failure_rate=1, time_to_repair=stats.uniform(0, 4), switching_hours=2)
    costs = ecost(graph, lambda hours: hours**2)
    assert costs.to_dict() == pytest.approx({"A": 1000 * (2 / 3 + 2), "B": 1000 * 16 / 3}, rel=1e-5)


def test_each_part_is_priced_at_its_own_repair_time():
    parts = [{"part": name, "failure_rate": 1, "repair_hours": hours} for name, hours in [("a", 1), ("b", 9)]]
    graph = parallel(1, {"load_mw": 1, "parts": parts})
    assert ecost(graph, lambda hours: hours**2)["far"] == pytest.approx(1000 * (1 + 81))


def test_long_overlaps_are_not_priced_like_short_single_faults():
    graph = parallel(2, {"load_mw": 1}, failure_rate=1, repair_hours=200)
    graph.add_node("shop", kind="load", load_mw=1)
    graph.add_edge("far", "shop", switches={"far": "breaker"}, reclose_hours=0.001, transient_rate=1)
    flat, down = {0.001: 1, 1000: 1}, 200 / 8960
    interruptions = 2 * down * (1 - down) + (1 - down**2)
    assert ecost(graph, flat, "exact")["shop"] == pytest.approx(1000 * interruptions, rel=2e-3)


def test_a_warning_says_how_far_the_spread_of_repairs_would_move_the_cost():
    with pytest.warns(fn.FarmnetWarning, match="100% higher"):  # the mean square is twice the mean's square
        ecost(parallel(1, {"load_mw": 1}, **LINE), lambda hours: hours**2)


def test_an_overlap_of_exponential_repairs_is_priced_over_its_whole_spread():
    graph, down = parallel(2, {"load_mw": 1}, failure_rate=2, repair_hours=16), 32 / 8792
    each = 8 + 88 / math.e  # an overlap lasts 8 h in the mean, and each hour past 8 costs 11 more
    with pytest.warns(fn.FarmnetWarning, match="overlapping faults .* from about 116 to 586"):
        found = ecost(graph, {8: 8, 24: 200}, "exact")["far"]
    assert found == pytest.approx(1000 * each * 4 * down * (1 - down), rel=1e-4)


def test_short_and_long_overlaps_of_one_load_get_a_warning():
    graph = parallel(2, {"kind": "bus"}, failure_rate=5, repair_hours=4)
    graph.add_node("town", kind="load", load_mw=1)
    breakers = {"far": "breaker", "town": "breaker"}
    graph.add_edges_from(2 * [("far", "town")], failure_rate=0.02, repair_hours=400, switches=breakers)
    with pytest.warns(fn.FarmnetWarning, match="overlapping faults") as caught:
        ecost(graph, {24: 24, 48: 264}, "exact")
    highest = float(re.search(r"to (\d+)", str(caught[-1].message))[1])
    pairs = [(2 * 5 * 20 / 8760, 2), (2 * 0.02 * 8 / 8760, 200)]  # overlaps a year, and their mean hours
    true = sum(1000 * rate * hours * (1 + 9 * math.exp(-24 / hours)) for rate, hours in pairs)
    assert highest == round(true)  # these two kinds are the widest spread that the model allows


@pytest.mark.parametrize("method", ["exact", "first-order"])
def test_a_components_cost_is_its_faults_priced_at_each_load_that_they_reach(method):
    graph = fn.read("two-sections")
    graph.add_node("LP1", load_mw=1, sector="homes")
    graph.add_node("LP2", load_mw=2, sector="works")
    graph.edges["grid", "LP1"].update(name="first", transient_rate=3, reclose_hours=0.01)
    graph.edges["LP1", "LP2"].update(name="second")
    damage = {"homes": lambda hours: hours**2, "works": lambda hours: 5 + hours}
    costs = fn.analyze(graph, damage=damage, method=method).tables["contributions"]["ecost"]
    # A load waits 5 h or 9 h for the repair of its own section, and 1 h for the switching of the other.
    first = 0.5 * (1000 * 5**2 + 2000 * (5 + 1)) + 3 * (1000 * 0.01**2 + 2000 * 5.01)
    second = 0.2 * (1000 * 1**2 + 2000 * (5 + 9))
    assert costs.to_dict() == pytest.approx({"first": first, "second": second})


def test_the_components_costs_add_up_to_the_first_order_ecost():
    result = fn.analyze(fn.read("rbts-bus2"), damage={0.02: 0.5, 1: 4, 8: 20}, method="first-order")
    assert result.tables["contributions"]["ecost"].sum() == pytest.approx(result.indices["ecost"])
