"""The terms p t of LOLE, by combination of units and by MW out."""

import math
import pickle
from itertools import product

import networkx as nx
import numpy as np
import pytest

import farmnet as fn
from farmnet.cli import main

Q = {"A": 0.025, "B": 0.03, "C": 0.025}
HOURS = {("A", "B", "C"): 8760, ("B", "C"): 7293, ("A", "C"): 4199}
"""The study's example: no other outage loses load."""
LOAD = [3.0, 9.0, 12.0, 14.5, 16.0, 7.0]
WIND = [4.0, 8.0, 13.0, 10.0, 26.0, 6.0, 12.0, 7.0, 0.0, 11.0, 9.0, 20.0]


def independent(out, shares):
    return math.prod(q if name in out else 1 - q for name, q in shares.items())


def three_units(method="exact", **graph):
    model = fn.read("three-units")
    model.graph.update(graph)
    return fn.analyze(model, method=method).tables["outage_combinations"].set_index("out")


def test_the_combinations_of_independent_units_are_those_of_the_study():
    table = three_units(common_causes=None)
    assert table["out_mw"].tolist() == [0, 150, 200, 300, 350, 450, 500, 650]
    assert (table["out_mw"] + table["capacity_mw"] == 650).all()
    assert table["hours"].to_dict() == {out: HOURS.get(out, 0) for out in table.index}
    assert table["probability"].tolist() == pytest.approx([independent(out, Q) for out in table.index])
    assert table["lole_hours"].sum() == pytest.approx(8.0429, abs=5e-5)


def test_a_common_cause_is_in_the_probability_of_each_combination():
    table, own = three_units(), (0.025 - 0.0025) / (1 - 0.0025)
    both = 0.0025 + 0.9975 * own**2
    assert table["probability"].to_dict()["A", "C"] == pytest.approx(both * 0.97)
    assert table[["probability", "lole_hours"]].sum().tolist() == pytest.approx([1, 17.85182519])


def test_the_studys_equations_change_only_the_rows_with_the_whole_group_out():
    table, both = three_units("bricman-cepin"), (0.9 * 0.025) ** 2 + 0.0025
    expected = {out: independent(out, Q) for out in table.index}
    expected |= {("A", "C"): both * 0.97, ("A", "B", "C"): both * 0.03}
    assert table["probability"].to_dict() == pytest.approx(expected)
    assert table["lole_hours"].sum() == pytest.approx(18.36759519)


@pytest.mark.parametrize(("method", "lole"), [("exact", 17.85182519), ("bricman-cepin", 18.36759519)])
def test_the_outage_table_adds_up_too(method, lole):
    table = fn.analyze(fn.read("three-units"), method=method).tables["outage_table"]
    assert table.loc[350:, "hours"].tolist() == [0, 4199, 7293, 8760]
    assert table["lole_hours"].sum() == pytest.approx(lole)


def test_rts_has_the_terms_by_mw_out_and_says_why_it_has_no_combinations(capsys):
    result = pickle.loads(pickle.dumps(fn.analyze(fn.read("ieee-rts-79"))))
    assert result.tables["outage_table"]["lole_hours"].sum() == pytest.approx(9.39417549)
    assert "outage_combinations" not in result.tables
    with pytest.raises(KeyError, match=r"32 units have more than 4,096 .* outage_table has LOLE by MW out"):
        result.tables["outage_combinations"]
    assert main(["analyze", "ieee-rts-79", "--table", "outage_combinations"]) == 2
    assert "32 units" in capsys.readouterr().err


def plant(**cable):
    """A unit that can be derated, a plain one, and a turbine that can be derated behind a cable."""
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_node(
        "G", kind="unit", capacity_mw=10, unavailability=0.1, derated_mw=4, derated_probability=0.2
    )
    graph.add_node("H", kind="unit", capacity_mw=5, unavailability=0.3)
    graph.add_node("T", kind="turbine", capacity_mw=2, cut_in_ms=4, rated_ms=12, cut_out_ms=25)
    graph.add_node("T", power_curve="linear", unavailability=0.05, derated_mw=1, derated_probability=0.15)
    graph.add_edges_from([("grid", "G"), ("grid", "H")])
    graph.add_edge("grid", "T", name="cable", unavailability=0.25, **cable)
    return graph


def by_hand(wind=None, maintenance=(), load_uncertainty=None):
    """`{(out, derated): (p, t)}` of the plant."""
    states = {
        "G": {10: 0.7, 4: 0.2, 0: 0.1},
        "H": {5: 0.7, 0: 0.3},
        "T": {2: 0.8 * 0.75, 1: 0.15 * 0.75, 0: 1 - 0.95 * 0.75},
    }
    speeds, rows = wind or [12.0] * 6, {}
    for caps in product(*states.values()):
        left, hours = dict(zip(states, caps, strict=True)), 0
        for (step, speed), (factor, share) in product(
            enumerate(speeds), (load_uncertainty or {1: 1}).items()
        ):
            power = left | {"T": min(left["T"], np.interp(speed, [4, 12, 25], [0, 2, 2], right=0))}
            away = [name for name in maintenance if step % 6 in range(*maintenance[name][0])]
            short = LOAD[step % 6] * factor > sum(mw for name, mw in power.items() if name not in away)
            hours += share * short * 6 / len(speeds)
        out = tuple(name for name, mw in left.items() if not mw)
        derated = tuple(name for name, mw in left.items() if 0 < mw < max(states[name]))
        rows[out, derated] = math.prod(states[name][mw] for name, mw in left.items()), hours
    return rows


@pytest.mark.filterwarnings("ignore:No wind is given")
@pytest.mark.parametrize("wind", [None, WIND])
@pytest.mark.parametrize("maintenance", [{}, {"maintenance": {"H": [(1, 3)], "T": [(2, 5)]}}])
@pytest.mark.parametrize("uncertainty", [None, {0.8: 0.25, 1.1: 0.75}])
def test_each_row_is_that_of_counting_by_hand_and_they_add_up(wind, maintenance, uncertainty):
    options = {"wind": wind, "load_uncertainty": uncertainty, **maintenance}
    result, expected = fn.analyze(plant(), load=LOAD, **options), by_hand(**options)
    table, by_mw = result.tables["outage_combinations"], result.tables["outage_table"]
    assert len(table) == len(expected)
    for row in table.itertuples():
        assert (row.probability, row.hours) == pytest.approx(expected[row.out, row.derated])
    assert table["lole_hours"].sum() == pytest.approx(result.indices["lole_hours"])
    if wind or maintenance:
        assert "lole_hours" not in by_mw
        assert "left out" in by_mw.attrs["notes"][0]
    else:
        assert by_mw["lole_hours"].sum() == pytest.approx(result.indices["lole_hours"])


@pytest.mark.parametrize("given", [{"A": "down"}, {"C": "unserved"}])
def test_the_terms_hold_under_evidence_and_for_a_duration_curve(given):
    load = fn.DurationCurve([250, 100, 175], [4199, 1467, 3094])
    tables = fn.analyze(fn.read("three-units"), load=load, given=given).tables
    other_out = (0.0025 + 0.9975 * (0.0225 / 0.9975) ** 2) / 0.025
    expected = other_out * (0.97 * 4199 + 0.03 * 8760) + ("C" in given) * (1 - other_out) * 0.03 * 7293
    for name in "outage_combinations", "outage_table":
        assert tables[name]["lole_hours"].sum() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cable", "wind", "reason"),
    [({}, "weibull:9,2", "record of wind"), ({"rating_mw": 1.5}, WIND, "rating_mw")],
)
def test_combinations_that_would_not_add_up_are_left_out_with_the_reason(cable, wind, reason):
    with pytest.raises(KeyError, match=reason):
        fn.analyze(plant(**cable), wind, LOAD).tables["outage_combinations"]


@pytest.mark.filterwarnings("ignore:No wind is given")
def test_the_outage_table_adds_up_behind_a_rating():
    result = fn.analyze(plant(rating_mw=1.5), load=LOAD)
    table = result.tables["outage_table"]
    assert table.loc[0.5, "hours"] == 0
    assert table["lole_hours"].sum() == pytest.approx(result.indices["lole_hours"])
