"""What fills in, copies or replaces the failure data of lines keeps their parts and storms, or says so."""

import networkx as nx
import pandas as pd
import pytest
from pandapower_networks import fresh

import farmnet as fn
from farmnet.studies.design.candidates import Ties

STORM = fn.RateCurve([20, 30], [0, 2.5])
PARTS = [
    {"part": "faults", "failure_rate_per_km": 0.05, "repair_hours": 5},
    {"part": "works", "failure_rate": 0.5, "repair_hours": 4, "outage": "planned"},
]
RATE = {"failure_rate_per_km": 0.05, "repair_hours": 5}


def feeder(first=(), second=None):
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_nodes_from("AB", kind="load")
    graph.add_edge("grid", "A", name="L1", kind="line", length_km=2, **dict(first))
    graph.add_edge("A", "B", name="L2", kind="line", length_km=3, **dict(first if second is None else second))
    return graph


def data(edge):
    return {name: value for name, value in edge.items() if name not in ("name", "kind", "length_km")}


def new_tie(graph, **cable):
    ties = Ties(graph, cable, None, None)
    edge = ties.candidate(("grid", "B", {"length_km": 4})).apply(graph).edges["grid", "B"]
    return {name: value for name, value in data(edge).items() if "switch" not in name}, ties


def test_a_storm_by_kind_adds_to_the_rates_of_lines(tmp_path):
    (tmp_path / "storm.csv").write_text('kind;wind failure rate [1/km/yr]\nline;"20: 0; 30: 2,5"\n')
    stormy = fn.with_failure_data(feeder(RATE), tmp_path / "storm.csv")
    assert data(stormy.edges["A", "B"]) == RATE | {"wind_failure_rate_per_km": STORM}


def test_a_line_with_only_a_storm_takes_the_rate_of_a_preset():
    edge = fn.with_failure_data(feeder({"wind_failure_rate": STORM}), "distribution").edges["A", "B"]
    assert (edge["wind_failure_rate"], edge["failure_rate_per_km"], edge["repair_hours"]) == (STORM, 0.065, 5)


def test_a_line_with_parts_takes_no_rate_and_says_that_it_takes_no_storm():
    graph = fn.with_failure_data(feeder({"parts": PARTS}), "distribution")
    with pytest.warns(fn.FarmnetWarning, match="L1, L2: .*give the rate to a part"):
        graph = fn.with_failure_data(graph, {"line": {"wind_failure_rate": STORM}})
    assert data(graph.edges["A", "B"]) == {"parts": PARTS, "switching_hours": 1}


def test_parts_with_a_rate_for_each_km_go_only_to_lines_with_a_length():
    graph = feeder()
    del graph.edges["A", "B"]["length_km"]
    with pytest.warns(fn.FarmnetWarning, match="L2: no length"):
        graph = fn.with_failure_data(graph, {"line": {"parts": PARTS}})
    assert [data(edge) for edge in graph.edges.values()] == [{"parts": PARTS}, {}]


@pytest.mark.parametrize(
    "like",
    [
        {"parts": PARTS},
        {"failure_rate_per_km": 0.25, "repair_hours": 4, "wind_failure_rate_per_km": STORM},
        {"wind_failure_rate": STORM, "repair_hours": 4},
    ],
    ids=["parts", "a rate and a storm", "a storm alone"],
)
def test_a_new_tie_takes_the_parts_and_storms_of_like_lines(like):
    tie, ties = new_tie(feeder(like))
    assert tie == like
    assert not any("never fails" in note for note in ties.notes)


def test_a_new_tie_needs_its_own_data_where_the_lines_differ_in_parts():
    graph = feeder({"parts": PARTS}, RATE)
    with pytest.raises(fn.ModelError, match="differ in parts"):
        new_tie(graph)
    assert new_tie(graph, parts=PARTS[:1])[0] == {"parts": PARTS[:1]}


def test_a_new_tie_with_its_own_rate_is_known_to_lack_the_storms():
    assert new_tie(feeder(RATE | {"wind_failure_rate": STORM}), **RATE)[1].uncopied == {"wind_failure_rate"}


@pytest.mark.parametrize(
    ("before", "lost"),
    [({"parts": PARTS}, "parts"), (RATE | {"wind_failure_rate": STORM}, "wind_failure_rate")],
)
def test_an_estimate_names_what_it_replaces_on_a_line(before, lost):
    log = pd.DataFrame(
        {"element": "L1", "start": ["2020-03-01 08:00", "2021-06-01 08:00"], "duration [h]": [2, 4]}
    )
    with pytest.warns(fn.FarmnetWarning, match=f"replaces the {lost} of L1"):
        graph = fn.estimate(log, years=4, pool="none").apply(feeder(before))
    assert data(graph.edges["grid", "A"]) == {"failure_rate": pytest.approx(0.5, rel=1e-3), "repair_hours": 3}


def test_a_path_of_parts_keeps_a_storm_and_refuses_what_goes_by_the_power():
    blade = {"part": "blade", "failure_rate": 0.5, "repair_hours": 100}
    edge = fn.series_graph([blade | {"wind_failure_rate": STORM}]).edges["grid", "turbine"]
    assert edge["wind_failure_rate"] == STORM
    for name in "wind_failure_rate", "derated_mw":
        with pytest.raises(fn.ModelError, match=f"blade has a {name}"):
            fn.series_graph([blade | {name: 1}], capacity_mw=2)


def test_pandapower_names_the_columns_of_parts_and_storms_that_it_does_not_read():
    pandapower = pytest.importorskip("pandapower")
    net = fresh()
    start, end = (pandapower.create_bus(net, 20) for _ in range(2))
    pandapower.create_ext_grid(net, start)
    pandapower.create_load(net, end, 1)
    pandapower.create_line(
        net, start, end, 2, "NAYY 4x50 SE", parts="overhead", wind_failure_rate_per_km="20: 0; 30: 5"
    )
    assert "not read: line.parts, line.wind_failure_rate_per_km" in " ".join(fn.read(net).graph["notes"])
