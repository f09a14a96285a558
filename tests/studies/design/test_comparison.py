import json
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st

import farmnet as fn
from farmnet.studies.design.comparison import compare
from farmnet.studies.design.economics import annuity_factor

STRONG_WIND = [15.0] * 24


def farm(cable_rate=0.5, turbine_rate=20.0, **cable):
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    curve = {"capacity_mw": 10, "cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
    graph.add_node("T", kind="turbine", failure_rate=turbine_rate, repair_hours=100, **curve)
    graph.add_edge("grid", "T", name="C", failure_rate=cable_rate, repair_hours=50, **cable)
    return graph


def up(rate, hours):
    return 8760 / (8760 + rate * hours)


def feeders():
    slow = fn.read("two-sections")
    fast = slow.copy()
    fast.edges["LP1", "LP2"]["switching_hours"] = 0.5
    return {"slow": slow, "fast": fast}


@given(st.floats(0, 0.5), st.integers(1, 60))
def test_the_annuity_factor_is_the_sum_of_discounted_years(rate, years):
    assert annuity_factor(rate, years) == pytest.approx(sum((1 + rate) ** -k for k in range(1, years + 1)))


def test_london_array_ring_delivers_5453_mwh_more_than_radial(data):
    designs = {name: fn.read(data / "farms" / f"london-array-{name}") for name in ("radial", "ring")}
    result = compare(designs, data / "wind" / "alpha-ventus-hourly.csv.gz")
    assert result.economics.loc["ring", "gain_mwh"] == pytest.approx(167203.527 - 161750.194, abs=2e-3)


def test_a_higher_rating_is_a_gain_although_it_loses_more_to_failures():
    designs = {"thin": farm(rating_mw=6), "thick": farm()}
    terms = {"price_per_mwh": 50, "discount_rate": 0.1, "lifetime_years": 2, "costs": [100, 1100]}
    result = compare(designs, STRONG_WIND, **terms)
    gain = 4 * 8760 * up(0.5, 50) * up(20, 100)
    present = 50 * gain * (1 / 1.1 + 1 / 1.21)
    assert result.differences.loc["loee_mwh", "thick"] > 0
    assert result.economics.loc["thick"].tolist() == pytest.approx(
        [gain, 50 * gain, present, 1000, present - 1000]
    )


def test_with_load_points_the_benefit_is_the_energy_supplied_and_defaults_are_printed():
    result = compare(feeders(), method="first-order", price_per_mwh=1000, costs={"fast": 10})
    assert result.economics.loc["fast", "yearly_benefit"] == pytest.approx(1000 * 0.2 * 0.5)
    assert "7% (the default) over 25 years (the default)" in repr(result)
    assert json.loads(json.dumps(result.to_dict()))["indices"]["saidi_hours"]["slow"] == pytest.approx(2.5)
    assert list(result.tables) == ["indices", "differences", "economics"]


def test_damage_functions_value_a_design_without_a_price():
    designs = feeders()
    for graph in designs.values():
        nx.set_node_attributes(graph, {"LP1": "homes", "LP2": "homes"}, "sector")
    result = compare(designs, method="first-order", damage={"homes": {0.1: 0.2, 10: 20}})
    assert result.economics.loc["fast", "yearly_benefit"] == pytest.approx(0.2 * 0.5 * 2 * 1000)


def test_the_benefit_over_a_short_load_is_scaled_to_a_year():
    one, two = nx.Graph(), nx.Graph()
    one.add_node("A", kind="unit", capacity_mw=10, unavailability=0.1)
    two.add_nodes_from("AB", kind="unit", capacity_mw=10, unavailability=0.1)
    result = compare([one, two], load=[5.0] * 24)
    assert result.economics.loc["design 2", "gain_mwh"] == pytest.approx(5 * 8760 * (0.1 - 0.01))


def test_a_design_without_turbines_can_be_set_beside_one_with_them():
    units = nx.Graph()
    units.add_node("A", kind="unit", capacity_mw=10, unavailability=0.1)
    both = units.copy()
    both.add_node("T", **farm().nodes["T"])
    result = compare([units, both], STRONG_WIND, [5.0] * 24)
    assert result.differences.loc["lole_hours"].item() == pytest.approx(-24 * 0.1 * up(20, 100))


def test_a_simulated_difference_is_known_far_better_than_either_design():
    result = compare([farm(0.5), farm(0.1)], STRONG_WIND, method="simulate", years=2000, seed=1)
    gain, error = result.economics.loc["design 2"]
    assert abs(gain - 87600 * up(20, 100) * (up(0.1, 50) - up(0.5, 50))) < 4 * error
    assert error < 0.2 * result.std_errors.loc["net_energy_mwh"].min()


def test_each_simulated_design_equals_its_own_simulation():
    designs = feeders()
    result = compare(designs, method="simulate", years=1000, seed=2)
    alone = fn.simulate(designs["fast"], years=1000, seed=2).indices
    assert result.indices["fast"].tolist() == pytest.approx(alone["mean"].tolist())
    assert result.std_errors["fast"].tolist() == pytest.approx(alone["std_error"].tolist())


def test_paired_errors_match_the_spread_between_seeds():
    designs = feeders()
    exact = compare(designs).differences.loc["saidi_hours"].item()
    runs = [compare(designs, method="simulate", years=500, seed=seed) for seed in range(30)]
    z = [((r.differences - exact) / r.difference_std_errors).loc["saidi_hours"].item() for r in runs]
    assert abs(np.mean(z)) < 0.6
    assert 0.6 < np.std(z) < 1.4


def test_without_years_the_run_stops_on_the_difference():
    result = compare([farm(2, 1), farm(0.5, 1)], STRONG_WIND, method="simulate", seed=3, tolerance=0.02)
    gain, error = result.economics.loc["design 2"]
    assert error <= 0.0205 * gain


def test_the_executor_does_not_change_a_comparison():
    options = {"method": "simulate", "years": 500, "seed": 4}
    with ProcessPoolExecutor(2) as pool:
        assert (
            compare(feeders(), executor=pool, **options).to_dict() == compare(feeders(), **options).to_dict()
        )


def test_a_difference_that_never_showed_has_no_standard_error():
    with pytest.warns(fn.FarmnetWarning, match="Too few events"):
        result = compare([farm(1e-9), farm(2e-9)], STRONG_WIND, method="simulate", years=100, seed=5)
    assert np.isnan(result.difference_std_errors.loc["loee_mwh"].item())


def test_designs_with_different_winds_of_their_own_get_a_warning():
    calm, windy = farm(), farm()
    calm.graph["wind"], windy.graph["wind"] = "weibull:7,2", "weibull:9,2"
    with pytest.warns(fn.FarmnetWarning, match="same wind"):
        compare([calm, windy])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"costs": [1, 2]}, "costs needs a benefit"),
        ({"price_per_mwh": 1, "costs": [1]}, "2 designs but 1 costs"),
        ({"price_per_mwh": 1, "costs": {"fats": 1}}, "Did you mean 'fast'"),
        ({"price_per_mwh": 1, "discount_rate": 7}, "0.07 for 7%"),
        ({"price_per_mwh": -1}, "price_per_mwh is -1"),
        ({"years": 10}, "years applies only"),
        ({"tolerance": 0.1}, "no option tolerance"),
        ({"method": "simulate", "engine": "pgmpy"}, "no option engine"),
        ({"method": "guess"}, "unknown"),
        ({"valued": "net_energy_mwh"}, "can value: eens_mwh"),
        ({"wind": STRONG_WIND}, "slow: wind applies only"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(fn.ModelError, match=message):
        compare(feeders(), **options)


def test_a_price_needs_an_energy_and_a_comparison_two_designs():
    with pytest.raises(fn.ModelError, match="Give wind"):
        compare([farm(), farm()], price_per_mwh=50)
    with pytest.raises(fn.ModelError, match="two or more graphs"):
        compare(farm())


@pytest.mark.filterwarnings("ignore:Too few events")
@pytest.mark.parametrize("transient_rate", [0, 1])
def test_a_failure_that_the_run_hardly_sees_sets_a_floor_under_its_errors(transient_rate):
    def design(rate, repair_hours):
        graph = nx.Graph()
        graph.add_node("grid", kind="grid")
        graph.add_node("town", kind="load", failure_rate=rate, repair_hours=1)
        rare = {"failure_rate": 1e-5, "repair_hours": repair_hours, "transient_rate": transient_rate}
        graph.add_edge("grid", "town", switches={"grid": "breaker"}, reclose_hours=0.001, **rare)
        return graph

    result = fn.compare([design(0.1, 3000), design(0.101, 2000)], method="simulate", years=1000, seed=1)
    # 0.01 outages of exponential length r are expected, which add √(2 × 0.01) r / 1000 years. Blocks of 20
    # years cut none of them short.
    floors = [0.02**0.5 * hours / 1000 for hours in (3000, 2000)]
    assert result.std_errors.loc["saidi_hours"].tolist() == pytest.approx(floors, rel=1e-3)
    assert result.difference_std_errors.loc["saidi_hours"].item() == pytest.approx(
        floors[0] - floors[1], rel=1e-3
    )
