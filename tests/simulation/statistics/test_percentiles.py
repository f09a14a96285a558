"""Percentiles over a horizon, their errors, the wind's years, and data that are drawn anew."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import small_models as models
from scipy import optimize, stats

import farmnet as fn
from farmnet.simulation.statistics.percentiles import percentiles

YEAR = 8760
LINEAR = {"capacity_mw": 20, "cut_in_ms": 0, "rated_ms": 20, "cut_out_ms": 40, "power_curve": "linear"}
"""As many MW as m/s."""


def feeder(rate=30.0, hours=0.5):
    graph = nx.Graph()
    graph.add_nodes_from([("grid", {"kind": "grid"}), ("home", {"kind": "load", "load_mw": 1})])
    graph.add_edge("grid", "home", name="line", failure_rate=rate, repair_hours=hours)
    return graph


def turbine(**more):
    return fn.radial_farm([1], {"failure_rate": 20, "repair_hours": 5, **LINEAR, **more}, {})


def true_p90(years, rate=30.0, hours=0.5):
    """The time down is below t if the repairs of the failures in the rest of the time sum to less."""

    def below(mean):
        counts = np.arange(1, 10 * rate * years)
        failures = stats.poisson(rate * years * (1 - mean / YEAR))
        return failures.pmf(0) + failures.pmf(counts) @ stats.gamma(counts, scale=hours).cdf(mean * years)

    return optimize.brentq(lambda mean: below(mean) - 0.9, 0.1, 100)


@pytest.mark.parametrize("horizon", [1, 25])
def test_a_p90_over_a_horizon_is_that_of_the_closed_form(horizon):
    run = fn.simulate(feeder(), years=1000 * horizon, horizon_years=horizon, seed=0)
    value, error = (
        run.tables[name].loc["saidi_hours", "P90"] for name in ("percentiles", "percentile_errors")
    )
    assert abs(value - true_p90(horizon)) < 4 * error < 0.06 * value
    assert (len(run.tables["horizons"]), len(run.yearly)) == (1000, 1000 * horizon)


@pytest.mark.parametrize(("count", "likeness"), [(100, 0), (400, 0), (1000, 0.7)])
def test_two_standard_errors_hold_the_true_p90_about_95_times_in_100(count, likeness):
    """Losses are lognormal, and those of one block may be alike, as where outages outlast a year."""
    rng, trials, blocks = np.random.default_rng(0), 400, np.arange(count) * 50 // count
    held = 0
    for _ in range(trials):
        normal = likeness * rng.normal(size=50)[blocks] + np.sqrt(1 - likeness**2) * rng.normal(size=count)
        values, errors = percentiles(pd.DataFrame({"loee_mwh": np.exp(0.7 * normal)}), blocks)
        held += abs(values.iloc[0]["P90"] - np.exp(0.7 * stats.norm.ppf(0.9))) <= 2 * errors.iloc[0]["P90"]
    assert 0.91 < held / trials < 0.985


def test_too_few_horizons_show_no_percentile():
    with pytest.warns(fn.FarmnetWarning, match="needs 1,000 for P10, 1,000 for P90 and 10,000 for P99"):
        run = fn.simulate(feeder(), years=995, horizon_years=10, seed=0)
    assert run.tables["percentiles"].loc["saidi_hours"].notna().tolist() == [False, True, False, False]
    assert (run.years, len(run.tables["horizons"])) == (995, 99)
    assert "P90" not in str(run).split("Note")[0]
    with pytest.raises(fn.ModelError, match="shorter than its horizon"):
        fn.simulate(feeder(), years=20, horizon_years=25)


def test_without_a_horizon_the_number_stays_with_a_note_and_no_error():
    run = fn.simulate(feeder(), years=37, seed=0)
    assert run.tables["percentiles"].loc["saidi_hours", "P90"] == pytest.approx(
        run.yearly["saidi_hours"].quantile(0.9)
    )
    assert np.isnan(run.tables["percentile_errors"].loc["saidi_hours", "P90"])
    assert any("100 for P90" in note for note in run.notes)


def test_a_run_to_a_tolerance_is_long_enough_for_its_p90():
    assert fn.simulate(feeder(), horizon_years=25, seed=0).tables["percentiles"]["P90"].notna().all()


@pytest.mark.parametrize("dated", [False, True])
def test_a_long_horizon_has_the_spread_of_independent_wind_years(dated):
    levels = np.array([6.0, 9, 12, 7, 11])
    times = pd.date_range("2001-07-01", "2006-10-01", freq="3h", inclusive="left")
    wind = pd.Series(np.append(levels, 19)[times.year - 2001 - (times.month < 7)], times)
    wind = wind if dated else fn.MeasuredWind(np.append(levels, 19).repeat(2920)[:15_300], step_hours=3)
    with pytest.warns(fn.FarmnetWarning, match="only 5 whole years"):
        run = fn.simulate(turbine(), wind, years=4000, horizon_years=10, seed=0)
    gross = run.tables["horizons"]["gross_energy_mwh"] / YEAR
    assert gross.std() == pytest.approx(levels.std() / np.sqrt(10), rel=0.12)
    assert set(run.yearly["gross_energy_mwh"].round(3) / YEAR) == set(levels)
    assert run.indices.loc["gross_energy_mwh", "mean"] == pytest.approx(YEAR * levels.mean())
    assert any("5 in all. The other 5%" in note and "±12.7%" in note for note in run.notes)


def rose():
    speeds = np.arange(0.25, 20, 0.5)
    return fn.TurbinePower(["T1"], speeds[:, None], stats.weibull_min(3, scale=8).pdf(speeds), speeds=speeds)


@pytest.mark.parametrize("wind", [[8.0] * 24, "weibull:8,3", rose()], ids=["record", "weibull", "rose"])
def test_a_wind_with_no_windy_years_says_so_and_can_be_given_them(wind):
    with pytest.warns(fn.FarmnetWarning, match="no windy or calm years"):
        flat = fn.simulate(turbine(), wind, years=100, horizon_years=1, seed=0)
    run = fn.simulate(turbine(), wind, years=500, wind_variation=0.06, seed=0)
    gross, mean = run.yearly["gross_energy_mwh"], flat.indices.loc["gross_energy_mwh", "mean"]
    assert gross.std() / mean == pytest.approx(0.06, rel=0.12)
    assert run.indices.loc["gross_energy_mwh", "std_error"] > 0
    assert gross.mean() == pytest.approx(mean, rel=0.01)


def test_variation_on_top_of_a_records_own_gets_a_warning():
    with pytest.warns(fn.FarmnetWarning, match="2 years of the wind record differ already"):
        fn.simulate(turbine(), [7.0] * YEAR + [9.0] * YEAR, years=20, wind_variation=0.06, seed=0)


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        (fn.simulate, {"wind": "weibull:9,2", "wind_variation": 6}, "as a share"),
        (fn.simulate, {"wind_variation": 0.06}, "with wind"),
        (fn.simulate, {"wind": pd.DataFrame({"T1": [1.0, 2]}), "wind_variation": 0.06}, "cannot be scaled"),
        (fn.simulate, {"wind": [8] * 168, "load": [5] * 168, "horizon_years": 1}, "covers 168 hours"),
        (fn.simulate, {"uncertain": {("T1", "capacity_mw"): (18, 22)}}, "not capacity_mw"),
        (fn.simulate, {"uncertain": {("T1", "failure_rate"): (9, 30)}, "given": {"T1": "up"}}, "given"),
        (fn.verify, {"horizon_years": 10}, "no option horizon_years"),
    ],
)
def test_what_cannot_be_done_is_refused(study, options, message):
    with pytest.raises(fn.ModelError, match=message):
        study(turbine(), years=100, **options)


def test_a_weeks_energy_is_no_years_percentile():
    run = fn.simulate(turbine(), [8] * 168, [5] * 168, years=1000, seed=0)
    found = run.tables["percentiles"]
    assert found.loc[["gross_energy_mwh", "loee_mwh", "net_energy_mwh"]].isna().all(axis=None)
    assert found.loc["lole_hours"].notna().all()


def test_uncertain_data_are_drawn_once_for_each_horizon():
    law = stats.lognorm(0.5, scale=30)
    graph = feeder()
    graph.graph["uncertain"] = {("line", "failure_rate"): law}
    run = fn.simulate(graph, years=7500, horizon_years=25, seed=0)
    table = run.tables["horizons"]
    rate = table["line: failure_rate"]
    assert stats.kstest(rate, law.cdf).pvalue > 1e-3
    assert ((table["saifi"] - rate) / np.sqrt(rate / 25)).std() == pytest.approx(1, rel=0.15)
    assert (
        abs(run.tables["percentiles"].loc["saifi", "P90"] - law.ppf(0.9))
        < 4 * run.tables["percentile_errors"].loc["saifi", "P90"]
    )
    for options in {}, {"horizon_years": 1, "uncertain": False}:
        stated = fn.simulate(graph, years=100, seed=0, **options)
        assert "line: failure_rate" not in stated.tables["horizons"]
        assert any("stated values" in note for note in stated.notes)


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
@pytest.mark.parametrize("model", [models.mixed, models.tree, "rated"])
def test_a_simulation_with_uncertain_data_has_the_mean_of_the_exact_draws(model):
    graph = models.farm() if model == "rated" else model()
    uncertain = {
        ("tie", "repair_hours", "factor"): (0.02, 3),
        ("storm", "beta"): stats.rv_discrete(values=([0, 0.3], [0.6, 0.4]))(),
    }
    if not graph.is_directed():
        uncertain["wind", "scale"] = 0.8, 1.1
    if model == "rated":
        graph.edges["grid", "bus"]["rating_mw"] = 5
    exact = fn.uncertainty(graph, uncertain, samples=100, seed=0).indices["mean"]
    with ThreadPoolExecutor(2) as executor:
        run = fn.simulate(graph, years=120, horizon_years=2, uncertain=uncertain, seed=0, executor=executor)
    found = run.indices.dropna().drop("minimal_cut_sets", errors="ignore")
    assert ((found["mean"] - exact[found.index]).abs() <= 4 * found["std_error"] + 1e-9).all()
    if not graph.is_directed():
        assert run.tables["parts"]["loee_mwh"].sum() == pytest.approx(run.indices.loc["loee_mwh", "mean"])
        assert run.tables["capacity_distribution"]["mean"].sum() == pytest.approx(1)
        assert len(run.tables["events"])


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
@pytest.mark.parametrize("switching_hours", [48, 150])
def test_no_draw_is_lost_where_a_short_repair_leaves_a_tie_open_and_its_ratings_idle(switching_hours):
    cable = {"failure_rate": 3, "repair_hours": 100, "switching_hours": switching_hours, "rating_mw": 45}
    ring, law = fn.ring_farm([4], LINEAR, cable), stats.lognorm(1, scale=100)
    uncertain = {("cable", "repair_hours"): law}
    run = fn.simulate(ring, [18.0] * 24, years=500, horizon_years=5, uncertain=uncertain, seed=0)
    assert stats.kstest(run.tables["horizons"]["cable: repair_hours"], law.cdf).pvalue > 1e-3
    exact = fn.uncertainty(ring, uncertain, [18.0] * 24, samples=200).indices.loc["loee_mwh", "mean"]
    mean, error = run.indices.loc["loee_mwh"]
    assert abs(mean - exact) < 4 * error
    assert not any("invalid" in note for note in run.notes)


def test_a_simulation_refuses_data_that_are_often_invalid():
    graph = models.units()
    graph.graph.pop("load")
    with pytest.raises(fn.ModelError, match="too reliable"):
        fn.simulate(graph, years=400, uncertain={("stub", "failure_rate", "factor"): (0.01, 2)}, seed=0)


def seasons(years):
    """Days of 12 m/s in the first half of each year, and of 6 m/s in the second, plus the year's number."""
    times = pd.date_range("2001-01-01", f"{2001 + years}-01-01", freq="6h", inclusive="left")
    return pd.Series(np.where(times.dayofyear <= 182, 12.0, 6.0) + (times.year - 2001), times)


@pytest.mark.filterwarnings("ignore:The wind record has only")
def test_a_long_gap_takes_the_same_days_of_another_year_and_scattered_ones_their_neighbours():
    wind = seasons(2)
    whole = wind.groupby(wind.index.year).mean().to_numpy()
    scattered = wind[np.arange(len(wind)) % 7 != 3]
    holed = wind.drop(wind["2002-08-01":"2002-09-29"].index)
    for record, expected in (scattered, whole), (holed, whole - [0, 59 / 365]):
        run = fn.simulate(turbine(), record, years=100, horizon_years=1, seed=0)
        np.testing.assert_allclose(run.yearly["gross_energy_mwh"].iloc[:2] / YEAR, expected, atol=0.005)


def test_a_year_that_was_filled_in_beside_a_load_is_no_wind_year():
    wind = seasons(6).resample("h").ffill()
    wind = wind[wind.index.year != 2003]
    with pytest.warns(fn.FarmnetWarning, match="only 4 whole years"):
        run = fn.simulate(turbine(), wind, [3.0] * YEAR, years=100, horizon_years=1, seed=0)
    assert set((run.yearly["gross_energy_mwh"] / YEAR).round()) == {9, 10, 12, 13}
