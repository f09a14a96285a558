"""Blocks whose parts fail in any way, against the plain element, closed forms and enumeration."""

import math
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import farmnet as fn

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")

FAILS = {"failure_rate": 30, "repair_hours": 20}
WEIBULL = {"time_to_failure": stats.weibull_min(2, scale=300), "repair_hours": 20}
PROTECTION = {"protection_failure_rate": 25, "protection_repair_hours": 6}
STORM = fn.RateCurve([10, 20], [0, 200])
DERATING = {"derated_mw": 1, "derated_probability": 0.2, "derated_hours": 40}
TWO_STATES = fn.MarkovChain({("up", "down"): 30, ("down", "up"): 400})
THREE_STATES = fn.MarkovChain({("up", "worn"): 30, ("worn", "down"): 90, ("down", "up"): 400})
WIND = np.repeat([6.0, 21.0, 12.0, 8.0], 30)
DATA = {
    "rate": FAILS,
    "per km": {"failure_rate_per_km": 10, "repair_hours": 20},
    "unavailability": {"unavailability": 0.1, "repair_hours": 20},
    "untimed": {"unavailability": 0.1},
    "momentary": {"failure_rate": 30, "repair_hours": 0.02},
    "faster than switching": {"failure_rate": 30, "repair_hours": 0.5},
    "law of failure": WEIBULL,
    "law of repair": {"failure_rate": 30, "time_to_repair": stats.lognorm(2, scale=0.7)},
    "process": {"process": TWO_STATES},
    "worn": {"process": THREE_STATES, "state_output": {"worn": 1}},
    "wind": {**FAILS, "wind_failure_rate": STORM},
    "wind per km": {"wind_failure_rate_per_km": STORM, "time_to_repair": stats.expon(scale=4)},
    "hidden": FAILS | PROTECTION,
    "revealed": WEIBULL | PROTECTION | {"protection_model": "revealed"},
    "direct": {**FAILS, **PROTECTION, "protection_model": "direct", "wind_failure_rate": STORM},
    "derated": FAILS | DERATING,
    "derated with all": {**FAILS, **DERATING, **PROTECTION, "wind_failure_rate": STORM},
}


def system(place, data, group=False):
    """A feeder with a turbine. X is the turbine, the middle section or a load."""
    graph = nx.Graph(wind=WIND)
    graph.add_node("grid", kind="grid")
    graph.add_nodes_from(["near", "far"], kind="load", load_mw=1)
    graph.add_node("T", kind="turbine", capacity_mw=3, cut_in_ms=3, rated_ms=12, cut_out_ms=25)
    graph.add_edge("grid", "near", name="head", switches={"grid": "breaker"}, **FAILS)
    graph.add_edge(
        "near", "far", name="line", switches={"near": "disconnector"}, switch_failure_probability=0.2
    )
    graph.add_edge("far", "T")
    name = {"turbine": "T", "load": "far", "edge": "line"}[place]
    (graph.edges["near", "far"] if place == "edge" else graph.nodes[name]).update(data, length_km=3)
    if group:
        graph.graph["common_causes"] = [{"name": "G", "members": [name, "head"], "beta": 0.001}]
    return graph, name


def outcome(study, graph):
    try:
        return study(graph)
    except fn.ModelError:
        return None


@pytest.mark.parametrize("place", ["turbine", "edge", "load"])
@pytest.mark.parametrize("case", DATA)
def test_a_block_of_one_part_equals_the_plain_element(place, case):
    data = DATA[case]
    on_element = {key: value for key, value in data.items() if key.startswith(("protection", "derated"))}
    part = {"part": "only", **{key: value for key, value in data.items() if key not in on_element}}
    forms = [{"parts": [part | on_element]}, *([{"parts": [part], **on_element}] if on_element else [])]
    damage = None if case == "untimed" else {None: {1: 2, 8: 30}}
    for group, study in (
        (False, lambda graph: fn.analyze(graph, damage=damage)),
        (True, fn.analyze),
        (False, lambda graph: fn.simulate(graph, years=3, seed=1, damage=damage)),
    ):
        plain = outcome(study, system(place, data, group)[0])
        for form in forms:
            block = outcome(study, system(place, form, group)[0])
            assert (block is None) == (plain is None)
            if plain:
                np.testing.assert_allclose(block.indices, plain.indices, rtol=1e-7)
                pd.testing.assert_frame_equal(block.terminals, plain.terminals, rtol=1e-7)
    refused = (case.startswith("derated") and place != "turbine") or (case, place) in NOT_SWITCHED
    assert (outcome(fn.analyze, system(place, data)[0]) is None) == refused


NOT_SWITCHED = {("untimed", "edge"), ("worn", "edge")}


def unit(parts, **more):
    graph = nx.Graph()
    graph.add_node("U", kind="unit", capacity_mw=4, parts=parts, **more)
    return graph


def odds(rate, hours):
    return rate * hours / 8760


PARTS = {
    "pump": {"failure_rate": 30, "repair_hours": 40, "parent": "cooling"},
    "fan": {"failure_rate": 20, "repair_hours": 90, "derated_mw": 3, "parent": "cooling"},
    "valve": {"failure_rate": 10, "repair_hours": 50, "derated_mw": 1},
    "shaft": {"time_to_failure": stats.gamma(3, scale=200), "time_to_repair": 25},
}
ODDS = {"pump": odds(30, 40), "fan": odds(20, 90), "valve": odds(10, 50), "shaft": 25 / 600}
LEFT_MW = {"pump": 0, "fan": 3, "valve": 1, "shaft": 0}


def enumerated(mode):
    """Each set of failed parts with its probability."""
    sets = [{name for name, bit in zip(ODDS, bits, strict=True) if bit} for bits in product([0, 1], repeat=4)]
    sets = [failed for failed in sets if mode == "independent" or len(failed) < 2]
    weights = np.array([math.prod(ODDS[name] for name in failed) for failed in sets])
    return list(zip(sets, weights / weights.sum(), strict=True))


@pytest.mark.parametrize("mode", ["independent", "suspended"])
@pytest.mark.parametrize("engine", ["sweep", "pgmpy"])
@pytest.mark.parametrize(
    ("evidence", "holds"),
    [
        ({}, lambda failed: True),
        ({"U.cooling": "down"}, lambda failed: bool(failed & {"pump", "fan"})),
        ({"U": "derated", "U.valve": "up"}, lambda failed: failed == {"fan"}),
        ({"U": "unserved", "U.fan": "up"}, lambda failed: failed & {"pump", "shaft"} and "fan" not in failed),
    ],
)
def test_a_block_that_derates_and_stops_equals_the_enumeration_of_its_parts(mode, engine, evidence, holds):
    network = fn.compile(unit(PARTS, parts_mode=mode), engine).given(evidence)
    cases = [(failed, p) for failed, p in enumerated(mode) if holds(failed)]
    total, states = sum(p for _, p in cases), network.states()
    mean = sum(p * min([4, *(LEFT_MW[name] for name in failed)]) for failed, p in cases) / total
    assert network.expected_power() == pytest.approx(mean)
    for name in PARTS:
        expected = sum(p for failed, p in cases if name in failed) / total
        assert states.at[f"U.{name}", "down"] == pytest.approx(expected)


@pytest.mark.parametrize("mode", ["independent", "suspended"])
def test_such_a_block_is_simulated_with_its_frequency_of_loss(mode):
    checked = fn.verify(unit(PARTS, parts_mode=mode), load=[0.5, 2.0, 3.5] * 240, years=2000, seed=1)
    assert checked.agrees
    assert checked.indices.at["lolf", "std_error"] < 0.02 * checked.indices.at["lolf", "exact"]


@pytest.mark.parametrize("model", ["hidden", "revealed", "direct"])
def test_protection_acts_on_the_forced_faults_of_the_whole_block(model):
    """Suspended parts with one repair time are one device, whatever shares of its rate they have."""
    parts = {"a": {"failure_rate": 10, "repair_hours": 20}, "b": {"failure_rate": 20, "repair_hours": 20}}
    protection = PROTECTION | {"protection_model": model}
    block, name = system("turbine", {"parts": parts, "parts_mode": "suspended", **protection})
    chain = fn.device_chain(30, 8760 / 20, model, 25, 8760 / 6).steady_state()
    states = fn.compile(block).states().loc[name]
    # A revealed protection is mended within hours, in which each part's own rate plays a small role.
    exact = 2e-2 if model == "revealed" else 1e-9
    assert states[["down", "spreading"]].tolist() == pytest.approx(chain[["S1", "S3"]].tolist(), rel=exact)


def test_a_planned_outage_calls_on_no_protection():
    service = {"service": {"failure_rate": 50, "repair_hours": 10, "outage": "planned"}}
    spreading = [
        fn.compile(system("turbine", {"parts": parts, **PROTECTION})[0]).states().at["T", "spreading"]
        for parts in ({"a": FAILS}, {"a": FAILS, **service})
    ]
    assert spreading[1] == pytest.approx(spreading[0])


def test_a_time_to_failure_starts_anew_when_the_protection_fails():
    """A fixed life of 100 h: the protection fails first with the chance p, and the device 100 h after it."""
    mean, p = 8760 / 25, 1 - math.exp(-100 * 25 / 8760)
    cycle = mean * p + p * (100 + 6) + 20
    graph, name = system("turbine", {"time_to_failure": 100, "repair_hours": 20, **PROTECTION})
    states = fn.compile(graph).states().loc[name]
    assert states[["down", "spreading"]].tolist() == pytest.approx([20 / cycle, 6 * p / cycle])
    assert fn.verify(graph, years=300, seed=1).agrees


def test_a_time_to_failure_with_a_failing_switch_has_the_figures_of_its_mean_rate():
    rate = 8760 / WEIBULL["time_to_failure"].mean()
    aged, plain = (system("edge", data)[0] for data in (WEIBULL, {**FAILS, "failure_rate": rate}))
    pd.testing.assert_series_equal(fn.analyze(aged).indices, fn.analyze(plain).indices)
    assert fn.verify(aged, years=300, seed=1).agrees


@pytest.mark.parametrize("mode", ["independent", "suspended"])
@pytest.mark.parametrize("data", [{"parts": {"a": FAILS, "b": WEIBULL}}, WEIBULL | PROTECTION])
def test_derating_keeps_its_share_of_the_time_beside_any_failure(data, mode):
    graph, name = system("turbine", data | DERATING | ({"parts_mode": mode} if "parts" in data else {}))
    assert fn.compile(graph).states().at[name, "derated"] == pytest.approx(0.2)


def pair(*groups):
    graph = nx.Graph(common_causes=[{"name": f"G{k}", **group} for k, group in enumerate(groups)])
    parts = {"gearbox": {**FAILS, "parent": "drive"}, "shaft": {**FAILS, "parent": "drive"}, "blade": WEIBULL}
    graph.add_nodes_from("AB", kind="unit", capacity_mw=1, parts=parts)
    return graph


def test_a_common_cause_of_parts_takes_its_share_of_their_unavailability():
    graph = pair({"members": ["A.gearbox", "B.gearbox"], "beta": 0.3})
    q, up = odds(30, 20) / (1 + odds(30, 20)), fn.compile(pair()).availability()["A"]
    network = fn.compile(graph)
    states = network.states()["down"]
    assert states[["G0", "A.gearbox", "A.shaft", "A"]].tolist() == pytest.approx([0.3 * q, q, q, 1 - up])
    assert states["A.drive"] == pytest.approx(1 - (1 - q) ** 2)
    assert network.probability(served=["A", "B"]) == pytest.approx(up**2 / (1 - 0.3 * q))
    own = (q - 0.3 * q) / (1 - 0.3 * q)
    assert network.given({"A.gearbox": "down"}).states().at["B.gearbox", "down"] == pytest.approx(
        0.3 + 0.7 * own
    )
    assert fn.verify(graph, years=300, seed=1).agrees


def test_an_element_keeps_its_unavailability_when_it_and_its_parts_are_in_groups():
    members = ["A", "B"], ["A.gearbox", "B.gearbox"], ["A.drive", "B.drive"]
    graph = pair(*({"members": names, "beta": 0.2} for names in members))
    pd.testing.assert_series_equal(fn.compile(graph).availability(), fn.compile(pair()).availability())


def test_a_part_that_fails_only_by_its_common_cause_keeps_its_name():
    network = fn.compile(pair({"members": ["A.gearbox", "B.gearbox"], "beta": 1}))
    assert network.given({"A.gearbox": "down"}).availability().tolist() == [0, 0]


@pytest.mark.parametrize("mode", ["independent", "suspended"])
@pytest.mark.parametrize("cap_mw", [0.5, 2])
def test_an_element_is_derated_for_its_share_of_the_time_beside_a_part_with_another_cap(mode, cap_mw):
    parts = {"gears": FAILS, "cooler": {"failure_rate": 60, "repair_hours": 60, "derated_mw": cap_mw}}
    graph = nx.Graph()
    graph.add_node("U", kind="unit", capacity_mw=4, parts=parts, parts_mode=mode, **DERATING)
    assert fn.compile(graph).capacity_distribution()[1] == pytest.approx(0.2)


@pytest.mark.parametrize(("repair_hours", "protection_hours"), [(8, 0.5), (0.5, 8)])
def test_direct_protection_that_does_not_spread_is_switched_alike_for_one_part_and_two(
    repair_hours, protection_hours
):
    protection = PROTECTION | {
        "protection_model": "direct",
        "protection_spreads": False,
        "protection_repair_hours": protection_hours,
    }
    half = {"failure_rate": 1, "repair_hours": repair_hours}
    plain, block = (
        fn.analyze(system("edge", data | protection)[0]).terminals["interruptions"]
        for data in (half | {"failure_rate": 2}, {"parts": {"a": half, "b": half}})
    )
    # The parts, unlike the four states, go on failing while the protection is out: 2% of the time.
    assert block["near"] == pytest.approx(plain["near"], rel=0.02)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"parts": {"a": FAILS}, "wind_failure_rate": STORM}, "has parts, which cannot be combined with"),
        ({**WEIBULL, "wind_failure_rate": STORM}, "it is added to a failure_rate"),
        (
            {"parts": {"a": DATA["wind"], "b": WEIBULL}, "parts_mode": "suspended"},
            "part b has no failure_rate",
        ),
        ({"parts": {"a": DATA["worn"], "b": FAILS}}, "needs the states up and down alone"),
        ({"parts": {"a": DATA["hidden"], "b": FAILS}, **PROTECTION}, "part a has .* and so has its element"),
        ({"parts": {"a": FAILS | {"derated_mw": 1}}}, "part a needs a derated_mw below the rating_mw"),
        ({**FAILS, "wind_failure_rate": 0.25}, "anything but a turbine"),
    ],
)
def test_what_does_not_combine_on_an_edge_is_refused_by_name(data, words):
    with pytest.raises(fn.ModelError, match=words):
        fn.analyze(system("edge", data)[0])


def test_an_edge_may_keep_attributes_of_its_own_that_look_like_the_new_ones():
    own = {"part": "A-17", "ports": 2, "part_mode": "spare"}
    marked, plain = (fn.analyze(system("edge", FAILS | more)[0]) for more in (own, {}))
    pd.testing.assert_series_equal(marked.indices, plain.indices)


def test_a_short_fault_beside_planned_work_is_over_before_a_stuck_breaker_is_opened():
    parts = {"work": {**FAILS, "outage": "planned"}, "flash": {"failure_rate": 9, "repair_hours": 0.03}}
    graph = nx.Graph([("grid", "load")])
    graph.add_nodes_from([("grid", {"kind": "grid"}), ("load", {"kind": "load"})])
    stuck = {"switch_failure_probability": 0.5, "manual_switching_hours": 0.7}
    graph.add_edge("grid", "spur", parts=parts, switches={"grid": "breaker"}, **stuck)
    assert fn.analyze(graph).indices["maifi"] == pytest.approx(4.5, rel=1e-3)
    mean, error = fn.simulate(graph, years=500, seed=1).indices.loc["maifi", ["mean", "std_error"]]
    assert abs(mean - 4.5) < 4 * error


def test_a_cause_leaves_what_the_wind_adds_to_a_member_with_direct_protection():
    def maifi(speed):
        graph = nx.Graph(wind=[speed] * 2, common_causes=[{"members": ["line", "A"], "beta": 0.3}])
        graph.add_nodes_from([("grid", {"kind": "grid"}), ("A", {"kind": "load"})])
        graph.nodes["A"].update(failure_rate=0.15, repair_hours=4)
        protection = {"protection_failure_rate": 0.08, "protection_repair_hours": 6}
        line = {"failure_rate": 0.1, "repair_hours": 0.03, "wind_failure_rate": STORM}
        graph.add_edge("grid", "A", name="line", protection_model="direct", **line, **protection)
        return fn.analyze(graph).indices["maifi"]

    assert maifi(20) - maifi(5) == pytest.approx(200, rel=2e-3)
