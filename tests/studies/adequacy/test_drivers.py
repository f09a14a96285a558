"""When the risk falls, and which units drive it."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import farmnet as fn


def pair():
    graph = nx.Graph()
    graph.add_node("A", kind="unit", capacity_mw=100, unavailability=0.1)
    graph.add_node("B", kind="unit", capacity_mw=50, unavailability=0.2)
    return graph


@pytest.mark.parametrize(("hours", "february"), [(8736, 672), (8760, 672), (8784, 696)])
def test_a_year_of_load_without_dates_starts_on_1_january(hours, february):
    load = np.zeros(hours)
    load[744 : 744 + february] = 80
    months = fn.analyze(pair(), load=load).tables["months"]
    assert months["lole_hours"].tolist() == pytest.approx([0, 0.1 * february] + [0] * 10)
    assert months.loc[2, "eens_mwh"] == pytest.approx(february * (0.08 * 30 + 0.02 * 80))
    assert "1 January" in months.attrs["notes"][0]


def test_a_load_with_dates_has_the_months_that_it_covers():
    load = pd.Series(80.0, pd.date_range("2024-06-30", periods=72, freq="h"))
    months = fn.analyze(pair(), load=load).tables["months"]
    assert months["lole_hours"].to_dict() == pytest.approx({6: 2.4, 7: 4.8})


def test_a_load_without_dates_takes_those_of_the_wind_beside_it():
    graph = pair()
    graph.add_node("T", kind="turbine", capacity_mw=30, cut_in_ms=3, rated_ms=12, cut_out_ms=25)
    times = pd.date_range("2021-07-01", periods=8760, freq="h")
    wind = pd.Series(np.where(times.month == 7, 15.0, 0), times)
    months = fn.analyze(graph, wind, np.full(8760, 80)).tables["months"]
    assert months.loc[[1, 7], "lole_hours"].tolist() == pytest.approx([74.4, 744 * 0.02])
    assert months.loc[[1, 7], "gross_energy_mwh"].tolist() == pytest.approx([0, 744 * 30])


@pytest.mark.parametrize("load", [[80] * 168, fn.DurationCurve([80], [8760])])
def test_a_week_or_a_duration_curve_has_no_months(load):
    with pytest.raises(KeyError, match="load has no months"):
        fn.analyze(pair(), load=load).tables["months"]


def test_each_unit_s_share_of_the_risk_is_that_of_the_states_in_which_it_is_out():
    # 80 MW are short when A is out, and 120 MW when either is: LOLE is 0.1 + 0.28 hours.
    table = fn.analyze(pair(), load=[80, 120]).tables["risk_by_unit"]
    assert table.index.tolist() == ["A", "B"]
    assert table["lole_share"].tolist() == pytest.approx([0.2 / 0.38, (0.02 + 0.2) / 0.38])
    assert table["lole_hours_if_perfect"].tolist() == pytest.approx([0.2, 0.2])
    assert table["eens_mwh_if_perfect"].tolist() == pytest.approx([0.2 * 20, 0.1 * (30 + 70)])


def test_a_common_cause_has_its_own_row():
    graph = pair()
    graph.nodes["B"]["unavailability"] = 0.1
    graph.graph["common_causes"] = [{"name": "site", "members": ["A", "B"], "beta": 0.2}]
    own = 1 - 0.9 / 0.98
    row = fn.analyze(graph, load=[40]).tables["risk_by_unit"].loc["site"]
    assert row["lole_hours_if_perfect"] == pytest.approx(own**2)
    assert row["lole_share"] == pytest.approx(0.02 / (0.02 + 0.98 * own**2))


def test_a_member_s_row_is_marked_as_its_own_failures_alone():
    graph = pair()
    graph.add_node("C", kind="unit", capacity_mw=10, unavailability=0.5)
    graph.graph["common_causes"] = [{"name": "site", "members": ["A", "B"], "beta": 0.2}]
    result = fn.analyze(graph, load=[40])
    table = result.tables["risk_by_unit"]
    assert table.loc["A", "lole_hours_if_perfect"] == pytest.approx(0.2 * 0.15)
    assert table["kind"].to_dict() == {"site": "common cause", "A": "unit", "B": "unit", "C": "unit"}
    assert set(table.index[table["has_common_cause"]]) == {"A", "B"}
    labels = {
        label.get_text()
        for label in fn.plot.risk_by_unit(result, ax=Figure().add_subplot()).get_yticklabels()
    }
    assert labels == {"site (common cause)", "A (own failures)", "B (own failures)", "C"}


def test_like_units_differ_where_one_lies_behind_a_line():
    graph = nx.Graph([("grid", "A"), ("grid", "B"), ("grid", "C", {"name": "line", "unavailability": 0.5})])
    graph.add_node("grid", kind="grid")
    graph.add_nodes_from("ABC", kind="unit", capacity_mw=10, unavailability=0.1)
    perfect = fn.analyze(graph, load=[25]).tables["risk_by_unit"]["lole_hours_if_perfect"]
    expected = {"A": 1 - 0.9 * 0.45, "B": 1 - 0.9 * 0.45, "C": 1 - 0.81 * 0.5, "line": 1 - 0.729}
    assert perfect.to_dict() == pytest.approx(expected)


def test_many_turbines_share_a_row():
    graph = pair()
    graph.add_nodes_from(range(31), kind="turbine", capacity_mw=1, unavailability=0.5)
    with pytest.warns(fn.FarmnetWarning):
        table = fn.analyze(graph, load=[81]).tables["risk_by_unit"]
    assert table.loc["every turbine", "lole_hours_if_perfect"] == pytest.approx(0.02)
    assert set(table.index) == {"A", "B", "every turbine"}
    assert table.loc["every turbine", "kind"] == "turbine"


def test_evidence_leaves_the_table_out():
    with pytest.raises(KeyError, match="Under evidence"):
        fn.analyze(pair(), load=[80], given={"A": "down"}).tables["risk_by_unit"]
