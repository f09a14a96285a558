"""Designs under uncertain data, and their losses by part."""

import json

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import farmnet as fn

RATE = stats.lognorm(0.6, scale=0.5)
UNCERTAIN = {("cable", "failure_rate"): RATE}
TURBINE = {"capacity_mw": 2, "cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
WIND = [15.0] * 24
MONEY = {"price_per_mwh": 100, "discount_rate": 0, "lifetime_years": 10}


def design(cables):
    graph = nx.MultiGraph()
    graph.add_node("grid", kind="grid")
    graph.add_node("T", kind="turbine", **TURBINE)
    for k in range(cables):
        graph.add_edge("grid", "T", name=f"C{k}", kind="cable", failure_rate=0.5, repair_hours=500)
    return graph


DESIGNS = {"one": design(1), "two": design(2)}


def down(rate):
    return rate * 500 / (8760 + rate * 500)


def gain(rate):
    return 2 * 8760 * (down(rate) - down(rate) ** 2)


def test_the_second_cable_pays_when_the_rate_is_above_the_break_even():
    cost = 1000 * gain(RATE.ppf(0.3))
    result = fn.compare(DESIGNS, WIND, uncertain=UNCERTAIN, costs=[0, cost], **MONEY)
    row = result.economics.loc["two"]
    assert (row["probability_pays"], row["probability_better"]) == (pytest.approx(0.7, abs=1e-3), 1)
    assert row["gain_mwh"] == pytest.approx(gain(0.5))
    assert row["gain_mwh_low"] == pytest.approx(gain(RATE.ppf(0.05)), rel=1e-4)
    assert row["net_present_value_high"] == pytest.approx(1000 * gain(RATE.ppf(0.95)) - cost, rel=1e-4)
    assert result.tables["tornado"].loc[("two", "cable: failure_rate"), "high"] == pytest.approx(
        gain(RATE.ppf(0.95))
    )
    assert result.tables["ranges"].loc[("one", "loee_mwh"), "median"] == pytest.approx(2 * 8760 * down(0.5))
    assert "70%" in str(result)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["samples"] == 1000


def test_the_best_of_three_designs():
    costs = {"two": 1000 * gain(RATE.ppf(0.3)), "three": 1e9}
    result = fn.compare(DESIGNS | {"three": design(3)}, WIND, uncertain=UNCERTAIN, costs=costs, **MONEY)
    np.testing.assert_allclose(result.economics["probability_best"], [0.7, 0], atol=1e-3)


def test_an_input_counts_in_the_designs_that_have_it():
    result = fn.compare(DESIGNS, WIND, uncertain={("C1", "failure_rate"): RATE}, samples=20)
    assert "C1: failure_rate names nothing in one." in result.notes
    assert np.ptp(result.tables["ranges"].loc[("one", "loee_mwh")]) < 1e-9
    for options in {}, {"method": "simulate", "years": 10}:
        with pytest.raises(fn.ModelError, match="C7: failure_rate applies to no design"):
            fn.compare(DESIGNS, WIND, uncertain={("C7", "failure_rate"): RATE}, **options)


def test_the_designs_own_tables_must_agree():
    one, two = design(1), design(2)
    one.graph["uncertain"] = UNCERTAIN
    assert "ranges" in fn.compare([one, two], WIND, samples=20).tables
    assert "ranges" not in fn.compare([one, two], WIND, uncertain=False).tables
    two.graph["uncertain"] = {("cable", "failure_rate"): (0.1, 0.9)}
    with pytest.raises(fn.ModelError, match="different ranges"):
        fn.compare([one, two], WIND)


def test_samples_need_draws():
    with pytest.raises(fn.ModelError, match="samples applies only to uncertain"):
        fn.compare(DESIGNS, WIND, samples=100)
    with pytest.raises(fn.ModelError, match="samples applies only to a method of analyze"):
        fn.compare(DESIGNS, WIND, method="simulate", uncertain=UNCERTAIN, samples=100)


@pytest.mark.parametrize(
    ("options", "share"), [({}, 1e-12), ({"method": "simulate", "years": 4000, "seed": 1}, 0.12)]
)
def test_losses_by_part_and_group(options, share):
    designs = {"cable": design(1), "turbine": design(1)}
    designs["turbine"].edges["grid", "T", 0]["failure_rate"] = 0
    designs["turbine"].nodes["T"]["parts"] = [
        {"part": "blade", "failure_rate": 1, "repair_hours": 500, "group": "rotor"}
    ]
    tables = fn.compare(designs, WIND, **options).tables
    expected = 2 * 8760 * np.array([[0, down(1)], [down(0.5), 0]])
    np.testing.assert_allclose(tables["parts"].loc[["blade", "cable"]], expected, rtol=share)
    np.testing.assert_allclose(tables["groups"].loc[["rotor", "cable"]], expected, rtol=share)


def test_simulated_designs_share_each_horizons_draw():
    result = fn.compare(
        DESIGNS, WIND, method="simulate", uncertain=UNCERTAIN, years=2000, horizon_years=10, wind_variation=0,
        seed=1, costs=[0, 1000 * gain(0.5)], **MONEY,
    )  # fmt: skip
    one, two = (result.tables["horizons"].loc[name] for name in DESIGNS)
    assert one["cable: failure_rate"].equals(two["cable: failure_rate"])
    assert (two["loee_mwh"] <= one["loee_mwh"] + 1e-9).all()
    row = result.economics.loc["two"]
    assert abs(row["gain_mwh"] - RATE.expect(gain)) < 4 * row["gain_mwh_std_error"]
    assert row["lives_that_pay"] == (one["loee_mwh"] - two["loee_mwh"] > gain(0.5)).mean()
    assert result.tables["percentiles"].loc[("one", "loee_mwh"), "P90"] == pytest.approx(
        one["loee_mwh"].quantile(0.9)
    )


def test_a_mistyped_name_among_several_is_refused():
    with pytest.raises(fn.ModelError, match="Did you mean 'C0'"):
        fn.compare(DESIGNS, WIND, uncertain={(frozenset({"c0", "C1"}), "failure_rate"): RATE})


def test_a_key_must_not_replace_what_the_designs_differ_in():
    better = design(1)
    better.edges["grid", "T", 0]["failure_rate"] = 0.3
    with pytest.raises(fn.ModelError, match="differ in the failure_rate of C0"):
        fn.compare([design(1), better], WIND, uncertain=UNCERTAIN, samples=20)
    better.edges["grid", "T", 0]["name"] = "another"
    with pytest.warns(fn.FarmnetWarning, match="hide that difference"):
        fn.compare([design(1), better], WIND, uncertain=UNCERTAIN, samples=20)


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_draws_that_only_a_later_design_refuses_are_told():
    """At a rate near 0 the cable is too reliable for its group. That is one draw in a hundred."""
    grouped = design(2)
    grouped.graph["common_causes"] = [{"name": "trench", "members": ["C0", "C1"], "beta": 0.1}]
    uncertain = {("C0", "failure_rate"): stats.rv_discrete(values=([1e-4, 0.5], [0.01, 0.99]))}
    designs = {"apart": design(2), "grouped": grouped}
    result = fn.compare(designs, WIND, method="simulate", uncertain=uncertain, years=700, seed=0)
    assert any(note.startswith("grouped: ") and "drawn again" in note for note in result.notes)
