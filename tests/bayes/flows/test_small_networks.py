"""With ratings, each turbine's share, each cause's share and importance equal those of brute force."""

import itertools
import math
import re
import warnings

import networkx as nx
import numpy as np
import pytest
from brute_force import (
    component_states,
    expected_delivery,
    in_states,
    maximum_flow,
    outcomes,
    random_network,
    terminals,
)
from hypothesis import given, settings, strategies as st

import farmnet as fn

seeds = st.integers(0, 10**6)
pytestmark = pytest.mark.filterwarnings("ignore::farmnet.errors.FarmnetWarning")


def rated(seed, failing=3):
    graph = random_network(seed, ratings=True, failing=failing, derated=1)
    # The brute force keeps every tie, so none may be too slow to act.
    for *_, edge in graph.edges(data=True):
        edge["switching_hours"] = min(edge["switching_hours"], 50)
    return graph


def power_of(graph, seed, rows):
    """Rows of each turbine's own MW: the first two in proportion, and the others not."""
    names, rng = terminals(graph), np.random.default_rng(seed)
    shares = np.vstack([np.ones(len(names)), np.full(len(names), 0.7), rng.uniform(0, 1, (rows, len(names)))])
    return names, shares * [graph.nodes[name]["capacity_mw"] for name in names]


def never_failing(graph):
    healthy = graph.copy()
    for data in (*dict(healthy.nodes(data=True)).values(), *(data for *_, data in healthy.edges(data=True))):
        for key in [key for key in data if key.startswith(("failure", "repair", "protection", "derated"))]:
            del data[key]
    return healthy


def wind(names, rows):
    return fn.TurbinePower(names, rows, np.full(len(rows), 1 / len(rows)))


@settings(max_examples=25)
@given(seeds)
def test_each_turbine_bears_its_share_of_the_curtailment(seed):
    graph = rated(seed)
    names, rows = power_of(graph, seed, 1)
    found = fn.analyze(graph, wind(names, rows))

    def delivered(graph):
        by_row = [expected_delivery(graph, dict(zip(names, row, strict=True))) for row in rows]
        return np.array([[each[name] for name in names] for each in by_row])

    net, gross = delivered(graph), delivered(never_failing(graph)).mean(axis=0) * 8760
    table = found.terminals.loc[names]
    assert table["expected_capacity_mw"].to_numpy() == pytest.approx(net[0], abs=1e-8)
    assert table["gross_energy_mwh"].to_numpy() == pytest.approx(gross, abs=1e-5)
    assert table["loee_mwh"].to_numpy() == pytest.approx(gross - net.mean(axis=0) * 8760, abs=1e-5)
    assert found.indices["loee_mwh"] == pytest.approx(table["loee_mwh"].sum(), abs=1e-7)


def flows(graph):
    """(states, probability, flow at full power) for each combination of states."""
    return [
        (states, chance, maximum_flow(in_states(graph, states), served, removed))
        for states, chance, served, removed in outcomes(graph)
    ]


@settings(max_examples=25)
@given(seeds)
def test_the_causes_share_the_loss_as_shapley_would(seed):
    # The loss is linear in each component's priors, so Aumann and Shapley's integral is Shapley's mean over
    # all the orders in which the components could be allowed to fail.
    graph = rated(seed)
    names, rows = power_of(graph, seed, 0)
    if "ratings" not in (table := fn.analyze(graph, wind(names, rows[:1])).tables["losses"]).index:
        return
    components, every = component_states(graph), flows(graph)

    def flow_if_only(failing):
        spared = [name for name in components if name not in failing]
        kept = [(chance, mw) for states, chance, mw in every if all(states[name] == "up" for name in spared)]
        return sum(chance * mw for chance, mw in kept) / sum(chance for chance, _ in kept)

    expected = dict.fromkeys(components, 0.0)
    for order in itertools.permutations(components):
        for k, name in enumerate(order):
            rise = flow_if_only(order[:k]) - flow_if_only(order[: k + 1])
            expected[name] += 8760 * rise / math.factorial(len(order))
    assert table["loee_mwh"].to_dict() == pytest.approx(expected | {"ratings": 0.0}, abs=1e-5)


@settings(max_examples=25)
@given(seeds)
def test_importance_counts_what_is_curtailed(seed):
    graph = rated(seed)
    every, found = flows(graph), fn.compile(graph).importance()
    full = every[0][2]
    for name in component_states(graph):
        risks = []
        for is_up in True, False:
            kept = [(chance, full - mw) for states, chance, mw in every if (states[name] == "up") == is_up]
            risks.append(sum(chance * mw for chance, mw in kept) / sum(chance for chance, _ in kept))
        assert found.loc[name, "birnbaum"] == pytest.approx(risks[1] - risks[0], abs=1e-8)


def behind_two_cables(count, rating, q=0.05):
    graph = nx.MultiGraph()
    graph.add_node("grid", kind="grid")
    for name in "AB":
        graph.add_edge("grid", "bus", name=name, rating_mw=rating, unavailability=0.1, repair_hours=500)
    for k in range(count):
        graph.add_node(f"T{k}", kind="turbine", capacity_mw=2, unavailability=q, repair_hours=50)
        graph.add_edge("bus", f"T{k}")
    return graph


def test_a_cause_that_stops_many_turbines_is_charged_and_ranked():
    graph, members = behind_two_cables(7, 6), [f"T{k}" for k in range(5)]
    graph.graph["common_causes"] = [{"name": "serial", "members": members, "beta": 0.4}]
    result = fn.analyze(graph, wind(terminals(graph), np.full((1, 7), 2.0)))
    down = result.tables["states"]["down"]
    own = 1 - (1 - down["T0"]) / (1 - down["serial"])

    def flow(cause, cable=0.1, member=own, other=0.05):
        running = np.array([1.0])
        for q in [member] * 5, [other] * 2:
            running = np.convolve(running, np.polynomial.polynomial.polypow([q[0], 1 - q[0]], len(q)))
        struck = np.pad(np.polynomial.polynomial.polypow([other, 1 - other], 2), (0, 5))
        cables = np.polynomial.polynomial.polypow([cable, 1 - cable], 2)
        return (
            cables @ np.minimum.outer([0, 6, 12], 2 * np.arange(8)) @ (running + cause * (struck - running))
        )

    q = down["serial"]
    assert result.indices["loee_mwh"] == pytest.approx(8760 * (12 - flow(q)), rel=1e-10)
    table = result.tables["capacity_distribution"]
    assert table.index @ table["probability"] == pytest.approx(flow(q), rel=1e-10)
    assert result.tables["importance"].loc["serial", "birnbaum"] == pytest.approx(flow(0) - flow(1), rel=1e-9)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    rises = [
        flow(0, 0.1 * t, own * t, 0.05 * t) - flow(1, 0.1 * t, own * t, 0.05 * t) for t in (nodes + 1) / 2
    ]
    charged = result.tables["losses"].loc["serial", "loee_mwh"]
    assert charged == pytest.approx(8760 * q * weights @ rises / 2, rel=1e-8)


@pytest.mark.parametrize("rating", [20, 13])  # the second curtails the healthy farm too
def test_with_wakes_the_loss_is_as_close_as_its_note_says(rating):
    count, rng = 15, np.random.default_rng(0)
    graph = behind_two_cables(count, rating)
    rows = (rng.uniform(1, 3, (200, 1)) * rng.uniform(0.6, 1, (200, count))).clip(max=2)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = fn.analyze(graph, wind(terminals(graph), rows))
    is_up = np.array(list(itertools.product((0, 1), repeat=count)))
    chances, offered = np.where(is_up, 0.95, 0.05).prod(axis=1), is_up @ rows.T
    kept = 0.18 * np.minimum(1, rating / offered.clip(1e-9)) + 0.81 * np.minimum(
        1, 2 * rating / offered.clip(1e-9)
    )
    net = ((chances[:, None] * kept).T @ is_up * rows).mean(axis=0) * 8760
    gross = (rows * np.minimum(1, 2 * rating / rows.sum(axis=1))[:, None]).mean(axis=0) * 8760

    (stated,) = (float(mwh) for note in result.notes for mwh in re.findall(r"right to about (\S+) MWh", note))
    assert abs(result.indices["loee_mwh"] - (gross - net).sum()) <= stated
    assert result.indices["gross_energy_mwh"] == pytest.approx(gross.sum(), rel=1e-10)
    assert result.indices["loee_mwh"] == pytest.approx((gross - net).sum(), rel=1e-4)
    assert result.terminals["loee_mwh"].to_numpy() == pytest.approx(gross - net, rel=1e-2)
    losses = result.tables["losses"]["loee_mwh"]
    assert losses.sum() == pytest.approx(result.indices["loee_mwh"])

    # What one more cable down costs, while all probabilities of failure are t times theirs.
    flows = [np.minimum(offered, cables * rating).mean(axis=1) for cables in (1, 2)]
    charged = 0.0
    for node, weight in zip(*np.polynomial.legendre.leggauss(8), strict=True):
        t = (node + 1) / 2
        one, both = (np.where(is_up, 1 - 0.05 * t, 0.05 * t).prod(axis=1) @ mw for mw in flows)
        charged += 8760 * 0.1 * weight / 2 * ((1 - 0.1 * t) * (both - one) + 0.1 * t * one)
    assert losses["A"] == pytest.approx(charged, rel=1e-3)


def test_parts_of_one_transformer_share_their_overlap_like_elements_in_series():
    cooling, winding = 400 / 9160, 0.05
    parts = {
        "cooling": {"unavailability": cooling, "repair_hours": 200, "derated_mw": 4},
        "winding": {"unavailability": winding, "repair_hours": 4000},
    }
    graph = nx.Graph()
    graph.add_nodes_from([("grid", {"kind": "grid"}), ("T", {"kind": "turbine", "capacity_mw": 10})])
    graph.add_edge("T", "grid", name="TR", rating_mw=10, parts=parts)
    found = fn.analyze(graph, wind(["T"], [[10.0]])).tables["losses"]["loee_mwh"] / 8760
    assert found["TR.cooling"] == pytest.approx(6 * cooling * (1 - winding / 2))
    assert found["TR.winding"] == pytest.approx(winding * (10 - 6 * cooling / 2))


@pytest.mark.parametrize("scale", [1e-4, 1e7])
def test_the_unit_of_power_does_not_matter(scale):
    def loss(factor):
        graph = behind_two_cables(4, 3 * factor)
        nx.set_node_attributes(graph, dict.fromkeys(terminals(graph), 2 * factor), "capacity_mw")
        rows = np.outer([0.5, 1.3, 2], np.full(4, factor))
        return fn.analyze(graph, wind(terminals(graph), rows)).indices["loee_mwh"] / factor

    assert loss(scale) == pytest.approx(loss(1), rel=1e-9)


def test_behind_a_rating_of_zero_there_is_no_energy_to_lose():
    graph = behind_two_cables(3, 0)
    power = wind(terminals(graph), np.outer([0.3, 1.1, 2], np.ones(3)))
    exact, run = fn.analyze(graph, power), fn.simulate(graph, power, years=20, seed=1)
    for indices in exact.indices, run.indices["mean"]:
        assert indices[["gross_energy_mwh", "loee_mwh"]].tolist() == [0, 0]
        assert np.isnan(indices["energy_availability"])


def test_a_unit_behind_the_turbines_rating_is_warned_of():
    graph = behind_two_cables(3, 3)
    graph.nodes["T0"]["kind"] = "unit"
    with pytest.warns(fn.FarmnetWarning, match="Both units and turbines lie behind the rating of"):
        fn.analyze(graph, wind(["T1", "T2"], [[2.0, 2.0]]))


def test_against_a_load_the_power_between_two_steps_is_not_mixed_from_both():
    graph, speeds = behind_two_cables(3, 4), np.random.default_rng(0).uniform(0, 10, 8760)
    curve = {"cut_in_ms": 0, "rated_ms": 10, "cut_out_ms": 25, "power_curve": "linear"}
    nx.set_node_attributes(graph, dict.fromkeys(terminals(graph), curve))
    load = 0.6 * speeds - 1e-3  # three turbines always just meet it
    running = np.polynomial.polynomial.polypow([0.05, 0.95], 3)[3]
    expected = (1 - running * (0.81 + 0.18 * (load < 4)))[load > 0].sum()
    assert fn.analyze(graph, speeds, load.clip(0)).indices["lole_hours"] == pytest.approx(expected, rel=1e-2)


@pytest.mark.parametrize("count, rows, tolerance", [(8, 1500, 1e-10), (24, 3, 1e-3)])
def test_each_row_of_power_is_right_by_itself(count, rows, tolerance):
    graph, rng = behind_two_cables(count, count / 2), np.random.default_rng(0)
    twentieths = rng.integers(0, 41, (rows, count)) * (np.arange(rows) > 0)[:, None]
    jitter = rng.uniform(0, 1e-6, twentieths.shape) * twentieths / 40 * (count > 8)  # no two sums are equal
    found = fn.compile(graph).expected_power_rows(twentieths / 20 + jitter, terminals(graph))
    for mw, row in zip(found[:20], twentieths, strict=False):
        chances = np.ones(1)
        for size in row:
            chances = 0.05 * np.pad(chances, (0, size)) + 0.95 * np.pad(chances, (size, 0))
        flows = np.minimum.outer([count / 2, count], np.arange(len(chances)) / 20)
        assert mw == pytest.approx([0.18, 0.81] @ flows @ chances, abs=tolerance)
    assert found[0] == 0
