import json
import math
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import integrate, stats

from farmnet.errors import FarmnetWarning, ModelError, TooLargeError
from farmnet.wind import (
    ArmaWind,
    LimitState,
    MeasuredWind,
    PowerCurve,
    RateCurve,
    RayleighWind,
    WeibullWind,
    as_wind,
    from_dict,
    rate_function,
    to_dict,
    to_hub_height,
)

V90 = PowerCurve.quadratic(3, 3.5, 15, 25)
MODELS = [
    WeibullWind(9, 2.2),
    RayleighWind(7),
    ArmaWind([0.5], [0.3], noise_std=4, mean=6),
    ArmaWind([0.3], noise_std=1, mean=np.linspace(3, 12, 24), std=np.linspace(4, 1, 24)),
    ArmaWind([0.3], noise_std=1, mean=0.2, table=np.linspace(0, 5.5, 500) ** 2),
]


@given(st.floats(4, 13), st.floats(1, 4))
def test_weibull_cases_match_adaptive_integration(scale, shape):
    rate = rate_function(LimitState(1529.564, (-45.9, 52.3), 0.15), 0.12, V90, 100)
    speeds, weights = WeibullWind(scale, shape).cases(V90.breakpoints)

    def integrand(v):
        return (
            V90(v) * rate(v) * shape / scale * (v / scale) ** (shape - 1) * math.exp(-((v / scale) ** shape))
        )

    expected = sum(integrate.quad(integrand, a, b, epsabs=1e-13)[0] for a, b in pairwise(V90.breakpoints))
    assert weights @ (V90(speeds) * rate(speeds)) == pytest.approx(expected, rel=1e-9, abs=1e-12)
    assert weights @ speeds == pytest.approx(scale * math.gamma(1 + 1 / shape), rel=1e-9)
    assert len(speeds) < 400


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_cases_describe_what_sample_draws(model):
    cuts = [0.0, 2.5, 7.1, 13.3]
    speeds, weights = model.cases(cuts)
    sample = model.sample(400_000, seed=1)
    assert weights.sum() == pytest.approx(1, abs=1e-14)
    assert sample.min() >= 0
    for cut in cuts:
        assert np.mean(sample <= cut) == pytest.approx(weights[speeds <= cut].sum(), abs=0.004)


@pytest.mark.parametrize("model", [*MODELS, MeasuredWind(np.arange(50.0))], ids=repr)
def test_a_seed_repeats_its_sample_in_any_form(model):
    seeds = 7, np.random.SeedSequence(7), np.random.default_rng(7)
    first, *others = [model.sample(100, seed).tolist() for seed in seeds]
    assert others == [first, first]
    assert model.sample(100, 8).tolist() != first
    assert len(model.sample(0)) == 0


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_scaling_a_model_scales_its_samples(model):
    assert to_hub_height(model, 50, 200, shear=0.5).sample(50, 1) == pytest.approx(2 * model.sample(50, 1))


def test_bad_lengths_and_seeds_are_refused():
    for hours, seed in (-1, 0), (1.5, 0), ("8", 0), (math.inf, 0), (8, -1), (8, "x"):
        with pytest.raises(ModelError):
            RayleighWind(8).sample(hours, seed)
    with pytest.raises(TooLargeError):
        RayleighWind(8).sample(10**12)


def test_the_weibull_fit_is_scipys_maximum_likelihood():
    speeds = WeibullWind(9, 2.2).sample(5000, 1)
    windy, calms = speeds[speeds >= 0.5], np.sum(speeds < 0.5)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(windy, left=[windy.min()] * calms), floc=0)
    fitted = WeibullWind.fit(speeds)
    assert (fitted.scale_ms, fitted.shape) == pytest.approx((scale, shape), rel=1e-4)
    assert RayleighWind.fit(speeds).mean_ms == pytest.approx(speeds.mean())


def test_calms_below_an_anemometers_threshold_do_not_bias_the_weibull_fit():
    speeds = stats.weibull_min.ppf((np.arange(20_000) + 0.5) / 20_000, 2, scale=6)
    fitted = WeibullWind.fit(np.where(speeds < 2, 0, speeds))
    assert (fitted.scale_ms, fitted.shape) == pytest.approx((6, 2), rel=1e-3)


@pytest.mark.parametrize("reading", [1e-6, 0.01, 0.4])
def test_what_an_anemometer_reads_in_a_calm_does_not_move_the_weibull_fit(reading):
    speeds = stats.weibull_min.ppf((np.arange(20_000) + 0.5) / 20_000, 2, scale=6)
    fitted = WeibullWind.fit(np.where(speeds < 1, reading, speeds))
    assert (fitted.scale_ms, fitted.shape) == pytest.approx((6, 2), rel=1e-3)


def test_a_series_gives_its_step_its_notes_and_its_known_speeds():
    series = pd.Series([5, np.nan, 7, 8], index=pd.date_range("2024-02-28 23:40", periods=4, freq="10min"))
    series.attrs["notes"] = ["from the mast"]
    wind = as_wind(series)
    assert (wind.speeds.tolist(), wind.step_hours, wind.steps.tolist()) == ([5, 7, 8], 1 / 6, [0, 2, 3])
    assert wind.notes[0] == "from the mast"
    assert "left out 1 of 4" in wind.notes[1]


def test_a_masked_speed_is_a_gap():
    assert as_wind(np.ma.masked_greater([1, 50, 3], 10)).speeds.tolist() == [1, 3]


def test_times_that_are_still_text_set_the_step():
    assert as_wind(pd.Series([5, 6], index=["2024-01-01 00:00", "2024-01-01 00:30"])).step_hours == 0.5


def test_a_record_that_changes_its_step_does_not_overweight_the_finer_part():
    hourly = pd.Series(4.0, index=pd.date_range("2024-01-01", periods=48, freq="h"))
    fine = pd.Series(10.0, index=pd.date_range("2024-01-03", periods=48 * 6, freq="10min"))
    assert as_wind(pd.concat([hourly, fine])).speeds.mean() == 7


def test_a_distribution_can_be_named_in_text():
    assert as_wind(" Weibull: 9.5, 2") == as_wind("weibull:9,5;2") == WeibullWind(9.5, 2)
    assert as_wind("rayleigh:8") == RayleighWind(8)


@pytest.mark.parametrize(
    ("wind", "message"),
    [
        ([5, -999], "-999 at 1"),
        ([5, math.inf], "inf at 1"),
        ([5, 120], "from 0 to 75"),
        ([], "no speeds"),
        ([math.nan], "no speeds"),
        (["calm"], "only numbers"),
        ([[1, 2], [3, 4]], "DataFrame"),
        (8, "Series"),
        ("weibull:9", "SCALE,SHAPE"),
        ("weibull:2,9", "Swap"),
        ("rayleigh:8,5", "decimal points"),
        ("rayleigh:80", "m/s"),
        (pd.DataFrame({"wind_speed": [5]}), "looks like a speed"),
        ("absent.csv", "no such file"),
        (pd.DataFrame({"time": ["noon"], "speed": [5]}), "one column"),
    ],
)
def test_what_is_not_wind_is_refused(wind, message):
    with pytest.raises(ModelError, match=message):
        as_wind(wind)


def test_daily_means_get_a_warning():
    with pytest.warns(FarmnetWarning, match="each 24 hours"):
        as_wind(pd.Series(8.0, index=pd.date_range("2024-01-01", periods=9)))


def test_hub_height_follows_the_power_law_or_the_log_law():
    series = pd.Series([7.0])
    assert to_hub_height(series, 10, 80)[0] == pytest.approx(7 * 8 ** (1 / 7))
    assert to_hub_height([7], 10, 100, roughness_m=0.1).speeds[0] == pytest.approx(10.5)
    assert series.attrs == {}
    with pytest.raises(ModelError, match="either"):
        to_hub_height(series, 10, 80, shear=0.2, roughness_m=0.1)


@pytest.mark.parametrize(
    "thing",
    [
        *MODELS,
        V90,
        PowerCurve.tabulated([3, 12, 25], [0.1, 1 / 3, 2]),
        RateCurve([0, 25], [0, 0.1]),
        LimitState(1529.564, [-45.9, 52.3], 0.15),
    ],
    ids=lambda thing: type(thing).__name__,
)
def test_saving_as_json_is_exact(thing):
    copy = from_dict(json.loads(json.dumps(to_dict(thing))))
    assert copy == thing
    assert hash(copy) == hash(thing)


def test_what_cannot_be_saved_or_loaded_is_named():
    for thing, name in (MeasuredWind([1]), "MeasuredWind"), (LimitState(1, abs, 1), "load is a function"):
        with pytest.raises(ModelError, match=name):
            to_dict(thing)
    for saved, name in (
        ({"type": "Weibul"}, "Did you mean"),
        ({"type": "RayleighWind"}, "mean_ms"),
        ({"type": "RayleighWind", "mean": 8}, "no 'mean'"),
    ):
        with pytest.raises(ModelError, match=name):
            from_dict(saved)


def test_importing_the_package_loads_no_heavy_library():
    code = (
        "import sys, farmnet.wind; print({'scipy.signal', 'scipy.stats', 'statsmodels'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
