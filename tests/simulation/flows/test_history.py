"""The compiled loops of a rated simulation, on histories that are written out or enumerated."""

import networkx as nx
import numpy as np
import pytest
from brute_force import component_states, in_states, outcomes, random_network, shared_flow, terminals
from hypothesis import given, settings, strategies as st

import farmnet as fn
from farmnet.conditions.conditions import Conditions
from farmnet.conditions.options import Options
from farmnet.processes.histories import History
from farmnet.simulation.flows.arrays import CAPACITY, LOST
from farmnet.simulation.flows.history import RatedHistory
from farmnet.simulation.simulator import Simulator


def history_of(graph, stays, wind=None):
    """`stays` has a list of (start, end, state) for some components."""
    simulator = Simulator(Conditions(graph, Options().changed(wind=wind)), seed=0)
    histories = {}
    for k, process in enumerate(simulator.conditions.system.processes):
        if rows := stays.get(process.name):
            start, end, states = zip(*rows, strict=True)
            numbers = [process.model.states.index(state) for state in states]
            histories[k] = History(np.array(start, float), np.array(end, float), np.array(numbers))
    return simulator, simulator.rated and RatedHistory(simulator.conditions, simulator.rated, histories)


def two_cables():
    graph = nx.MultiGraph()
    graph.add_node("grid", kind="grid")
    faults = {"failure_rate": 1, "repair_hours": 100}
    curve = {"cut_in_ms": 0, "rated_ms": 10, "cut_out_ms": 25, "power_curve": "linear"}
    for name in "AB":
        graph.add_edge("grid", "bus", name=name, kind="export", rating_mw=6, **faults)
    for name in "XYZ":
        graph.add_node(name, kind="turbine", capacity_mw=4, **curve, **faults)
        graph.add_edge("bus", name)
    return graph


@pytest.mark.parametrize(
    "stays, charged",
    [
        # In hours of 12, 9, 3 and 12 MW, one cable loses 6, 3, 0 and 6 MW.
        ({"A": [(0.5, 4)]}, {"A": 3 + 3 + 0 + 6}),
        # A turbine that fails later loses only where the cable had room: 1 MW in the hour of 3 MW.
        ({"A": [(1, 4)], "X": [(1.5, 4)]}, {"A": 3 + 0 + 6, "X": 1}),
        # If it fails first it loses its 3, 1 and 4 MW, and the cable only the 2 MW that it adds at the end.
        ({"X": [(1, 4)], "A": [(1.5, 4)]}, {"X": 8, "A": 2}),
        # The second cable takes the other 6 MW, and once the first is back it bears its own 6 MW.
        ({"A": [(3, 3.5)], "B": [(3.25, 4)]}, {"A": 3, "B": 1.5 + 3}),
    ],
)
def test_each_rise_in_the_loss_is_charged_to_the_failure_that_brought_it(stays, charged):
    stays = {name: [(*times, "down") for times in rows] for name, rows in stays.items()}
    simulator, history = history_of(two_cables(), stays, wind=[10, 7.5, 2.5, 12])
    found = history.losses(simulator.climate.record, 1, 4)
    by_name = dict(
        zip((label.component for label in simulator.stoppages.labels), found.by_cause, strict=True)
    )
    assert by_name == pytest.approx(dict.fromkeys("ABXYZ", 0) | charged)
    assert found.yearly[LOST, 0] == pytest.approx(sum(charged.values())) == found.by_terminal[LOST].sum()
    assert sorted(found.sizes) == pytest.approx(sorted(charged.values()))


@pytest.mark.filterwarnings("ignore::farmnet.errors.FarmnetWarning")
@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_in_any_state_the_turbines_share_the_maximum_flow(seed):
    graph = random_network(seed, ratings=True, failing=3, derated=1)
    for *_, edge in graph.edges(data=True):
        edge["switching_hours"] = min(edge["switching_hours"], 50)  # the brute force keeps every tie
    every, names = list(outcomes(graph)), terminals(graph)
    stays = {
        name: [
            (hour, hour + 1, states[name]) for hour, (states, *_) in enumerate(every) if states[name] != "up"
        ]
        for name in component_states(graph)
    }
    _, history = history_of(graph, stays)
    if history is None:
        return
    expected = []
    for states, _, served, removed in every:
        now = in_states(graph, states)
        shares = shared_flow(now, {name: now.nodes[name]["capacity_mw"] for name in served}, removed)
        expected.append([shares.get(name, 0.0) for name in names])
    expected = np.array(expected)
    assert history.delivered(np.arange(len(every)) + 0.5, None) == pytest.approx(
        expected.sum(axis=1), abs=1e-8
    )
    lost = history.losses(None, 1, len(every)).by_terminal[CAPACITY]
    capacities = [graph.nodes[name]["capacity_mw"] for name in names]
    assert lost == pytest.approx((capacities - expected).sum(axis=0), abs=1e-7)


def test_a_short_run_knows_of_the_rare_failures_that_only_curtail():
    graph = two_cables()
    for *_, edge in graph.edges(data=True):
        if "rating_mw" in edge:
            edge.update(failure_rate=0.001, repair_hours=8000)
    with pytest.warns(fn.FarmnetWarning, match="rare failures of (A, B|B, A) weigh heavily"):
        fn.simulate(graph, [12] * 24, years=100, seed=1)


@pytest.mark.filterwarnings("ignore::farmnet.errors.FarmnetWarning")
def test_a_run_that_never_saw_both_cables_out_allows_for_that():
    graph, q, hours = two_cables(), 0.002, 4000
    for *_, edge in graph.edges(data=True):
        if edge.pop("failure_rate", None):
            edge.update(unavailability=q, repair_hours=hours)
    for name in "XYZ":
        graph.nodes[name].update(failure_rate=0.001, repair_hours=1)
    error = fn.simulate(graph, years=1000, seed=1).indices.loc["time_availability", "std_error"]
    overlaps = q**2 * 2 * 8760 / hours * 1000
    assert error == pytest.approx(q**2 * np.sqrt(2 / overlaps), rel=0.01)
