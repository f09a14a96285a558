"""The reference simulator against closed forms, before anything is held to it."""

import ast
import math
from fractions import Fraction
from pathlib import Path

import pytest
import reference
from reference.faults import Faults
from reference.network import Network
from reference.parts import Part
from reference.unavailability import unavailability
from scipy import stats
from specification.designed_networks import (
    DESIGNED,
    MINUTE,
    block,
    fails,
    guard,
    load,
    network,
    planned,
    ring,
    turbine,
)

YEAR = 8760


def assert_near(estimate, exact):
    """Of 25 such comparisons, one fails by chance in less than one run in a hundred."""
    assert abs(estimate.mean - exact) < 3.7 * estimate.std_error < 0.06 * exact


def spur(terminal, edge):
    return network({"A": terminal}, ("S", "grid", "A", "breaker", None, edge))


def test_the_reference_imports_nothing_from_farmnet():
    imported = set()
    for path in Path(reference.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    standard = {
        "bisect",
        "collections",
        "dataclasses",
        "fractions",
        "functools",
        "heapq",
        "itertools",
        "math",
        "typing",
    }
    assert imported - standard == {"networkx", "numpy", "scipy"}


def test_one_line_follows_the_two_state_formula():
    found = reference.simulate(spur(load(), fails(100, 87.6)), years=300, seed=1)
    assert_near(found["saifi"], 50)
    assert_near(found["saidi_hours"], YEAR / 2)


def test_the_standard_error_is_that_of_a_poisson_count():
    found = reference.simulate(spur(load(), fails(10, 1)), years=1000, seed=1)
    assert found["saifi"].std_error == pytest.approx(math.sqrt(10 / 1000), rel=0.25)


def test_parallel_lines_fail_together_by_the_product_of_their_unavailabilities():
    graph = network({"A": load()}, *[(name, "grid", "A", None, None, fails(100, 43.8)) for name in "PQ"])
    found = reference.simulate(graph, years=300, seed=1)
    assert_near(found["saidi_hours"], YEAR / 9)
    assert_near(found["saifi"], 2 / 9 * YEAR / 43.8)


def test_a_tie_cuts_an_exponential_repair_short():
    head = {"failure_rate": 10, "time_to_repair": stats.expon(scale=3)}
    found = reference.simulate(ring(head, {"switching_hours": 1}, {"switching_hours": 4}), years=1000, seed=1)
    faults = 10 / (1 + 10 * 3 / YEAR)
    assert_near(found["outage_hours", "B"], faults * 3 * (1 - math.exp(-4 / 3)))


def test_an_unsure_tie_leaves_its_share_of_faults_to_the_repair():
    graph = ring(fails(1, 8), {"switching_hours": 1}, {"switch_failure_probability": 0.5})
    assert_near(reference.simulate(graph, years=20_000, seed=1)["outage_hours", "B"], (1 + 8) / 2)


def test_each_outage_is_momentary_or_not_by_its_own_length_and_costs_by_it():
    graph = spur(load(), {"failure_rate": 10, "time_to_repair": stats.uniform(0, 10 * MINUTE)})
    found = reference.simulate(graph, years=2000, seed=1, damage={5 * MINUTE: 0, 10 * MINUTE: 4})
    assert_near(found["maifi"], 3)
    assert_near(found["saifi"], 7)
    assert_near(found["ecost"], 10 * 1000 * 0.5 * 2)


def test_hidden_protection_spreads_for_its_share_of_the_time():
    edge = fails(30, 8) | {"protection_failure_rate": 10, "protection_repair_hours": 20}
    graph = network(
        {"A": load(), "B": load()},
        ("S", "grid", "A", "breaker", None, {}),
        ("L", "A", "B", "fuse", None, edge),
    )
    # A cycle is the wait for a fault, for one fault in four the protection's repair, and then the line's.
    cycle = YEAR / 30 + 20 / 4 + 8
    assert_near(reference.simulate(graph, years=1200, seed=1)["outage_hours", "A"], YEAR * 5 / cycle)


def test_a_member_of_a_group_keeps_its_unavailability():
    graph = network({"A": turbine(**fails(50, 43.8)), "B": turbine(**fails(50, 43.8))})
    graph.add_edges_from([("grid", "A"), ("grid", "B")])
    graph.graph["common_causes"] = [{"name": "storm", "members": ["A", "B"], "beta": 0.5}]
    assert_near(reference.simulate(graph, years=200, seed=1)["unavailability", "A"], 0.2)


def test_a_derated_turbine_loses_what_lies_above_its_cap():
    graph = spur(turbine(4, repair_hours=50, derated_mw=2, derated_probability=0.25), {})
    found = reference.simulate(graph, years=200, seed=1, wind=[6.75, 10.5])  # 1.5 MW and 3 MW
    assert_near(found["loee_mwh"], 0.25 * (0 + 1) / 2 * YEAR)


@pytest.mark.parametrize(("mode", "down"), [("independent", 3 / 4), ("suspended", 2 / 3)])
def test_two_parts_follow_the_series_formulas(mode, down):
    graph = spur(load(), block(mode, cable=fails(100, 87.6), joint=fails(200, 43.8)))
    assert_near(reference.simulate(graph, years=30, seed=1)["saidi_hours"], down * YEAR)


def test_a_planned_outage_reaches_only_the_loads_that_no_tie_can_feed():
    graph = ring(block(work=planned(10, 1)), fails(0), {"switching_hours": 0.5})
    graph.edges["grid", "A", 0]["switches"] = {"grid": "breaker"}
    found = reference.simulate(graph, years=1200, seed=1)
    assert_near(found["planned_saifi"], 10 / 2)
    assert found["interruptions", "B"].mean == found["forced_saifi"].mean == 0


def test_parallel_lines_in_a_long_storm_fail_together_as_at_a_constant_rate():
    stormy = {"wind_failure_rate": {10: 0, 20: YEAR}, "repair_hours": 1}
    graph = network({"A": load()}, *[(name, "grid", "A", None, None, stormy) for name in "PQ"])
    found = reference.simulate(graph, years=4, seed=1, wind=175 * [0] + 175 * [20], momentary_minutes=0)
    assert_near(found["saidi_hours"], YEAR / 2 / 4)


@pytest.mark.parametrize("model", ["hidden", "revealed", "direct"])
def test_the_unavailability_of_a_protected_member_is_that_of_its_history(model):
    data = {"time_to_failure": stats.weibull_min(2, scale=100), "time_to_repair": stats.uniform(0, 60)}
    data |= guard(model, rate=100, hours=50)
    found = reference.simulate(spur(load(**data), {}), years=100, seed=1)
    assert_near(found["saidi_hours"], YEAR * unavailability([Part(0, (), data)], suspended=False))


@pytest.mark.parametrize(
    ("design", "fault", "shares"),
    [
        ("equally_placed_loads_share_in_proportion", "P", {"A": "5/8", "B": "5/8", "C": "0"}),
        ("loads_keep_their_share_when_a_tie_brings_others", "S1", {"A": "5/8", "B": "5/8"}),
        ("a_load_held_back_by_its_own_rating_leaves_the_rest", "bus", {"A": "1/4", "B": "3/4"}),
    ],
)
def test_loads_are_shed_as_worked_out_by_hand(design, fault, shares):
    model = Network(DESIGNED[design]())
    (stages,) = Faults(model).outcomes([model.names.index(fault)], horizon=8)
    found = {model.names[node]: share for node, share in stages[-1][1].shares}
    assert found == {name: Fraction(share) for name, share in shares.items()}
