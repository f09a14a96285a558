"""Elements whose names print alike are still different elements."""

import networkx as nx
import pandas as pd
import pytest
from small_networks import TURBINE

import farmnet as fn


def alike(first, second):
    graph = nx.Graph()
    graph.add_nodes_from([(1, first), ("1", second)])
    return graph


def test_they_fail_independently():
    unit = {"kind": "unit", "capacity_mw": 10, "unavailability": 0.1, "repair_hours": 50}
    lole = fn.simulate(alike(unit, unit), load=[5.0] * 8760, years=300, seed=0).indices.loc["lole_hours"]
    assert lole["mean"] == pytest.approx(87.6, abs=4 * lole["std_error"])


def test_their_parts_keep_rows_and_variables_of_their_own():
    blocks = [{**TURBINE, "parts": {"pitch": {"unavailability": q, "repair_hours": 9}}} for q in (0.1, 0.3)]
    graph = alike(*blocks)
    losses = fn.analyze(graph, [13.0] * 24).tables["losses"]["loee_mwh"] / (4 * 8760)
    assert losses.to_dict() == pytest.approx({"1.pitch": 0.1, "'1'.pitch": 0.3})
    assert fn.compile(graph).given({"'1'_served": "no"}).availability().tolist() == pytest.approx([0.9, 0])


def test_each_takes_its_own_column_of_power():
    graph = alike({**TURBINE, "unavailability": 0.1}, {**TURBINE, "unavailability": 0.5})
    power = pd.DataFrame({"1": [1.0] * 24, 1: [3.0] * 24})
    assert fn.analyze(graph, power).indices["loee_mwh"] == pytest.approx(8760 * (0.3 + 0.5))
