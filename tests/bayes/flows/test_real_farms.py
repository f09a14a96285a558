"""Offshore farms of real size, exact and simulated."""

import re

import pandas as pd
import pytest

import farmnet as fn


@pytest.fixture(scope="module")
def alpha_ventus(data):
    return fn.read_wind(data / "wind" / "alpha-ventus-hourly.csv.gz")


@pytest.mark.parametrize("name", ["gigawatt-radial", "gigawatt-loops", "gigawatt-interlink"])
def test_each_kind_costs_between_what_it_loses_alone_and_what_it_saves(name, data, alpha_ventus):
    expected = pd.read_csv(data / "farms" / "gigawatt-expected.csv", index_col=["farm", "kind"]).loc[name]
    total, expected = expected.loc["all"].iloc[0], expected.drop("all")
    low, high = expected.min(axis=1) * 0.98, expected.max(axis=1) * 1.02
    both = fn.verify(fn.read(name), alpha_ventus, years=1500, seed=1)
    exact, run = both.analysis, both.simulation
    assert both.agrees

    (bound,) = (float(found) for note in exact.notes for found in re.findall(r"within (\S+) MWh", note))
    assert abs(exact.indices["loee_mwh"] - total) <= bound + 0.05 < 1e-4 * total
    for result, loee in (exact, exact.indices["loee_mwh"]), (run, run.indices.loc["loee_mwh", "mean"]):
        for table in "losses", "parts", "groups", "outage_classes":
            assert result.tables[table]["loee_mwh"].sum() == pytest.approx(loee, rel=1e-8)
            assert result.tables[table].loc["ratings", "loee_mwh"] == 0
        kinds = result.tables["parts"].loc[expected.index]
        slack = 4 * kinds.get("std_error", 0)
        assert kinds["loee_mwh"].between(low - slack, high + slack).all()
        assert result.terminals["loee_mwh"].sum() == pytest.approx(loee, rel=1e-8)


def test_two_platforms_of_eighty_turbines_in_rated_loops_verify():
    speeds = {"cut_in_ms": 3, "rated_ms": 10.6, "cut_out_ms": 25}
    submarine = {"failure_rate_per_km": 0.0007, "repair_hours": 1560}
    transformer = {"rating_mw": 350, "failure_rate": 0.015, "repair_hours": 4320}
    farm = fn.offshore_farm(
        {"South": [5] * 8, "North": [5] * 8},
        {"capacity_mw": 15, **speeds, "failure_rate": 6, "repair_hours": 50},
        {"rating_mw": 95, "failure_rate_per_km": 0.004, "repair_hours": 960, "switching_hours": 4},
        {"length_km": 80, "rating_mw": 350, **submarine},
        transformer | {"derated_mw": 200, "derated_probability": 0.01, "derated_hours": 200},
        loops=True,
        spacing_m=1700,
        circuits=2,
        coupler={"rating_mw": 200},
        links={("South", "North"): {"length_km": 12, "rating_mw": 300, **submarine}},
    )
    both = fn.verify(farm, [2, 6, 8, 8.5, 9, 9.5, 10, 12, 14, 20], years=2000, seed=1)
    assert both.agrees and "capacity_distribution" in both.tables
    assert both.analysis.tables["importance"].index[0].endswith(("TR1", "TR2", "export1", "export2"))
