import warnings

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import farmnet as fn

CURVE = {"capacity_mw": 2, "cut_in_ms": 4, "rated_ms": 12, "cut_out_ms": 25}


def turbine(**attributes):
    graph = nx.Graph()
    graph.add_node("T", kind="turbine", **CURVE, **attributes)
    return graph


@pytest.mark.parametrize(
    ("failure", "years"),
    [
        ({"failure_rate": 3, "repair_hours": 130}, 200),
        ({"failure_rate": 0.3, "repair_hours": 3 * 8760}, 400),
        ({"time_to_failure": stats.weibull_min(4, scale=40_000), "time_to_repair": 20_000}, 100),
    ],
    ids=["short outages", "outages of years", "ageing"],
)
def test_two_standard_errors_hold_the_exact_value_about_95_percent_of_the_time(failure, years):
    graph, runs = turbine(**failure), 150 if "failure_rate" in failure else 60
    exact = fn.analyze(graph).indices["time_availability"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fn.FarmnetWarning)
        rows = [
            fn.simulate(graph, years=years, seed=seed).indices.loc["time_availability"]
            for seed in range(runs)
        ]
    z = np.array([(row["mean"] - exact) / row["std_error"] for row in rows])
    assert stats.binomtest(int((abs(z) < 2).sum()), runs, 0.95).pvalue > 0.001
    assert abs(z.mean()) < 3.3 / np.sqrt(runs)
    assert z.std() == pytest.approx(1, abs=3.3 / np.sqrt(2 * runs))


def test_a_seed_repeats_its_result_and_one_is_reported_when_none_is_given():
    first = fn.simulate(fn.read("type-a"), years=100)
    assert fn.simulate(fn.read("type-a"), years=100, seed=first.seed).yearly.equals(first.yearly)
    assert not fn.simulate(fn.read("type-a"), years=100, seed=first.seed + 1).yearly.equals(first.yearly)


def test_outages_carry_across_years():
    yearly = fn.simulate(turbine(failure_rate=0.1, repair_hours=87_600), years=5000, seed=0).yearly
    assert yearly["time_availability"].between(0, 1 + 1e-9).all()
    assert yearly["time_availability"].autocorr() > 0.8


def test_a_record_is_replayed_in_order():
    wind = np.repeat([12.0, 0.0, 8.0], 8760)
    result = fn.simulate(
        turbine(failure_rate=5, repair_hours=100, power_curve="linear"), wind, years=60, seed=0
    )
    assert result.yearly["gross_energy_mwh"].tolist() == pytest.approx([17_520, 0, 8760] * 20)
    assert (result.yearly["loee_mwh"].iloc[1::3] == 0).all()


def test_a_run_that_saw_nothing_says_so_and_claims_no_certainty():
    graph = turbine(failure_rate=1e-9, repair_hours=1)
    with pytest.warns(fn.FarmnetWarning, match="Too few events"):
        result = fn.simulate(graph, years=50, seed=0)
    assert result.indices["std_error"].isna().all()
    assert "unknown" in repr(result)
    with pytest.warns(fn.FarmnetWarning):
        assert not fn.verify(turbine(failure_rate=1e-4, repair_hours=1), years=50, seed=0).agrees


def test_a_run_too_short_for_a_rare_large_failure_names_it():
    with pytest.warns(fn.FarmnetWarning, match="rare failures of TR"):
        fn.simulate(fn.read("offshore-radial"), [9.0], years=20, seed=0)


def test_a_run_stops_at_its_tolerance_or_its_cap():
    graph, wind = fn.read("type-a"), [6.0, 12.0]
    result = fn.simulate(graph, wind, seed=0, tolerance=0.01)
    loss = result.indices.loc["loee_mwh"]
    assert result.stopped == "tolerance"
    assert 0.008 < loss["std_error"] / loss["mean"] <= 0.01
    assert result.tables["convergence"]["loee_mwh"].iloc[-1].tolist() == loss.tolist()
    assert fn.simulate(graph, wind, seed=0, part_tolerance_mwh=1).tables["parts"]["std_error"].max() <= 1
    with pytest.warns(fn.FarmnetWarning, match="cap of 500 years"):
        assert fn.simulate(graph, wind, seed=0, tolerance=1e-4, max_years=500).years == 500


def test_outage_magnitudes_tell_large_outages_apart():
    result = fn.simulate(turbine(failure_rate=2, repair_hours=2000), [12.0], years=5000, seed=0)
    bounds = np.array([0, 1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6, np.inf])
    expected = -np.diff(np.exp(-bounds / 4000)) * 8760 / (4380 + 2000)
    found = result.tables["outage_magnitudes"]["outages"]
    assert (abs(found.to_numpy() - expected) <= 4 * np.sqrt(expected / 5000)).all()
    assert found["300-1000":].sum() == pytest.approx(result.tables["outage_sizes"].loc["300+", "outages"])


def test_outage_sizes_follow_the_repair_time():
    result = fn.simulate(turbine(failure_rate=10, repair_hours=20), [12.0], years=5000, seed=0)
    expected = -np.diff(np.exp(-np.array([0, 1, 10, 20, 30, 100, 200, 300, np.inf]) / 40)) * 8760 / (876 + 20)
    found = result.tables["outage_sizes"]["outages"].to_numpy()
    assert (abs(found - expected) < 4 * np.sqrt(expected / 5000)).all()
    assert result.tables["outage_sizes_by_part"].sum(axis=1).to_numpy() == pytest.approx(found)


def test_p90_is_the_bad_side():
    result = fn.simulate(fn.read("type-c"), [12.0], years=1000, seed=0)
    table, yearly = result.tables["percentiles"], result.yearly
    assert (yearly["net_energy_mwh"] >= table.loc["net_energy_mwh", "P90"]).mean() == pytest.approx(0.9)
    assert (yearly["loee_mwh"] <= table.loc["loee_mwh", "P90"]).mean() == pytest.approx(0.9)


def test_the_chronology_is_the_first_simulated_year():
    result = fn.simulate(fn.read("offshore-ring"), np.linspace(0, 20, 77), years=1100, seed=0)
    year = result.tables["chronology"]
    hours = np.diff([*year.index, 8760])
    assert hours @ (year["gross_mw"] - year["delivered_mw"]) == pytest.approx(
        result.yearly["loee_mwh"].iloc[0]
    )


@pytest.mark.parametrize(
    "options",
    [
        {"years": 0},
        {"years": 2.5},
        {"seed": -1},
        {"tolerance": 2},
        {"years": 10, "tolerance": 0.1},
        {"executor": 4},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(fn.ModelError, match=next(iter(options))):
        fn.simulate(fn.read("type-a"), **options)


def test_absurd_lengths_and_rates_are_refused():
    with pytest.raises(fn.TooLargeError, match="years"):
        fn.simulate(fn.read("type-a"), years=10**12)
    with pytest.raises(fn.TooLargeError, match="events a year"):
        fn.simulate(turbine(failure_rate=1e9, repair_hours=1e-6))
