import numpy as np
import pytest
from scipy import stats
from simulated_logs import as_log, renewal, window

from farmnet.errors import ModelError
from farmnet.records import estimate, fit_times


@pytest.mark.parametrize(
    ("family", "truth"),
    [("weibull", stats.weibull_min(2, scale=40)), ("lognormal", stats.lognorm(1.2, scale=9))],
)
def test_censored_fits_agree_with_scipy(family, truth):
    rng = np.random.default_rng(0)
    times, limits = truth.rvs(400, random_state=rng), rng.uniform(0, 90, 400)
    hours, censored = np.minimum(times, limits), times > limits
    shape, _, scale = truth.dist.fit(stats.CensoredData.right_censored(hours, censored), floc=0)
    fit = fit_times(hours, censored)
    assert fit.family == family
    assert list(fit.families.loc[family, ["shape", "scale_hours"]]) == pytest.approx([shape, scale], rel=1e-4)
    for name, frozen in fit.distributions.items():
        likelihood = frozen.logpdf(hours[~censored]).sum() + frozen.logsf(hours[censored]).sum()
        assert fit.families.aic[name] == pytest.approx((2 if name == "exponential" else 4) - 2 * likelihood)


def test_the_interval_of_a_lognormal_shape_has_its_closed_form():
    hours = np.random.default_rng(0).lognormal(2, 1, 50)
    bounds = np.log(hours).std() * np.exp(np.array([-1.959964, 1.959964]) / np.sqrt(2 * 50))
    assert list(fit_times(hours).families.loc["lognormal", ["shape_low", "shape_high"]]) == pytest.approx(
        bounds, 1e-4
    )


@pytest.mark.parametrize(
    ("family", "truth"),
    [("weibull", stats.weibull_min(2.5, scale=30000)), ("lognormal", stats.lognorm(0.6, scale=25000))],
)
def test_times_to_failure_as_long_as_the_window_are_recovered(family, truth):
    rng, hours = np.random.default_rng(0), 40000
    up, down = (lambda rng, n: truth.rvs(n, random_state=rng)), (lambda rng, n: rng.lognormal(3, 1, n))
    spells = {f"E{i}": renewal(rng, hours, up, down) for i in range(1000)}
    result = estimate(as_log(spells, hours), **window(hours), elements=list(spells))
    fit = result.fit("failure", list(spells))
    assert fit.family == family
    assert [fit.distribution.mean(), fit.distribution.std()] == pytest.approx(
        [truth.mean(), truth.std()], rel=0.1
    )
    pooled = result.elements.up_years.sum() * 8760 / result.elements.outages.sum()
    assert fit.choose("exponential").distribution.mean() == pytest.approx(pooled)
    assert result.fit("repair", list(spells)).distribution.median() == pytest.approx(np.exp(3), rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3], [0, 0, 1]), "there are 2"),
        (([4, 4, 4, 4],), "there are 1"),
        (([0, 1, 2, 3],), "min_hours"),
        (([1, 2, np.nan],), "finite"),
        (([1, 2, 3], [True]), "one true or false for each"),
    ],
)
def test_times_that_cannot_be_fitted_are_refused(arguments, message):
    with pytest.raises(ModelError, match=message):
        fit_times(*arguments)


def test_times_to_failure_need_the_dates_of_the_window():
    with pytest.raises(ModelError, match="start and end"):
        estimate(as_log({"A": [(1, 2)]}), years=1).fit("failure", "A")
