"""Confidence intervals for counts and mean times, and the comparison of like elements."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

DISPERSION_DRAWS = 999


def _gamma_quantile(shape: ArrayLike, probability: float) -> Floats:
    from scipy.special import gammaincinv

    shape = np.asarray(shape, dtype=float)
    return np.where(shape > 0, gammaincinv(np.where(shape > 0, shape, 1), probability), 0.0)


def rate_interval(count: ArrayLike, exposure: ArrayLike, confidence: float) -> Floats:
    """A Poisson rate with Garwood's exact bounds, as rows: estimate, low, high. NaN without exposure.

    >>> rate_interval(5, 13, 0.95).round(4).tolist()
    [0.3846, 0.1249, 0.8976]
    """
    count, exposure = np.asarray(count, dtype=float), np.asarray(exposure, dtype=float)
    tail = (1 - confidence) / 2
    counts = np.array([count, _gamma_quantile(count, tail), _gamma_quantile(count + 1, 1 - tail)])
    return counts / np.where(exposure > 0, exposure, np.nan)


def effective_count(hours: Floats, counted: Flags) -> float:
    """How many exponential times would give a mean as precise as ``sum(hours) / sum(counted)``.

    It is never more than the number counted: a few times that happen to be alike prove little.
    """
    count, total = int(counted.sum()), hours.sum()
    if count < 2 or total == 0:
        return float(count)
    variance = ((hours / total - counted / count) ** 2).sum() * count / (count - 1)
    return 1 / max(variance, 1 / count)


def mean_interval(hours: Floats, counted: Flags, confidence: float) -> Floats:
    """The mean time ``sum(hours) / sum(counted)``, low and high. Censored times add hours but no count.

    The bounds are the chi-square ones of exponential times, widened when the times scatter more. A small
    sample of a long-tailed time tends to miss the tail, so times that look lognormal raise the upper bound.

    >>> mean_interval(np.array([8.0, 10, 12]), np.ones(3, bool), 0.9).round(2).tolist()
    [10.0, 4.77, 36.69]
    """
    if not counted.any():
        return np.full(3, np.nan)
    shape, tail = effective_count(hours, counted), (1 - confidence) / 2
    factors = [1, shape / _gamma_quantile(shape, 1 - tail), shape / _gamma_quantile(shape, tail)]
    mean, low, high = hours.sum() / counted.sum() * np.array(factors)
    return np.array([mean, low, max(high, _lognormal_high(hours[counted & (hours > 0)], tail))])


def _lognormal_high(hours: Floats, tail: float) -> float:
    """Cox's upper bound on a lognormal mean, or 0 if the times look more exponential than lognormal."""
    from scipy.special import ndtri

    logs, count = np.log(hours), len(hours)
    if count < 3 or logs.var() == 0:
        return 0.0
    if logs.mean() + np.log(2 * np.pi * np.e * logs.var()) / 2 > np.log(hours.mean()) + 1:
        return 0.0
    variance = logs.var(ddof=1)
    error = np.sqrt(variance / count + variance**2 / (2 * (count - 1)))
    return float(np.exp(logs.mean() + variance / 2 + ndtri(1 - tail) * error))


def dispersion(counts: Floats, exposures: Floats) -> tuple[float, float]:
    """The variance of the counts over what one shared rate would give, and the p-value of that rate.

    With equal exposures the first is Pearson's chi-square over its degrees of freedom. Outage counts are
    too small for the chi-square distribution, so the p-value comes from multinomial draws of the same total.
    """
    total = int(counts.sum())
    if len(counts) < 2 or total < 2:
        return np.nan, np.nan
    shares = exposures / exposures.sum()
    scatter = ((counts - total * shares) ** 2).sum()
    resampled = np.random.default_rng(0).multinomial(total, shares, DISPERSION_DRAWS)
    as_wide = (((resampled - total * shares) ** 2).sum(axis=1) >= scatter * (1 - 1e-9)).sum()
    return scatter / (total * (1 - (shares**2).sum())), (as_wide + 1) / (DISPERSION_DRAWS + 1)


def shrunk_rates(counts: Floats, exposures: Floats, confidence: float) -> Floats:
    """Each element's rate drawn toward the mean of its like, as rows: estimate, low, high."""
    (rate, scale), tail = shrunk_moments(counts, exposures), (1 - confidence) / 2
    return np.array([rate, *(_gamma_quantile(rate / scale, p) * scale for p in (tail, 1 - tail))])


def shrunk_moments(counts: Floats, exposures: Floats) -> tuple[Floats, Floats]:
    """The mean and the scale of a gamma distribution for each element's rate.

    The true rates are taken as gamma distributed with mean ``m`` and coefficient of variation ``c``, which
    gives an element ``(1 - B) n / t + B m`` with ``B = 1 / (1 + c² m t)``. The counts say little about
    ``c``, so the result is averaged over its posterior, from a prior uniform in ``1 / (1 + c²)``. The
    gamma distribution has the resulting mean and variance.
    """
    from scipy.special import gammaln

    grid = (np.arange(200)[:, None] + 0.5) / 200
    cv_squared = grid / (1 - grid)
    mean = np.full_like(cv_squared, counts.sum() / exposures.sum())
    for _ in range(30):
        shrinkage = 1 / (1 + cv_squared * mean * exposures)
        weight = (shrinkage * exposures).sum(axis=1, keepdims=True)
        mean = (shrinkage * counts).sum(axis=1, keepdims=True) / weight

    shrinkage, shape = 1 / (1 + cv_squared * mean * exposures), 1 / cv_squared
    terms = (
        gammaln(counts + shape) - gammaln(shape) + shape * np.log(shrinkage) + counts * np.log1p(-shrinkage)
    )
    # The last term integrates log m out by Laplace's method.
    log_posterior = terms.sum(axis=1) - np.log(mean * weight)[:, 0] / 2
    posterior = np.exp(log_posterior - log_posterior.max())
    posterior /= posterior.sum()

    rates = (1 - shrinkage) * counts / exposures + shrinkage * mean
    variances = rates * (1 - shrinkage) / exposures + shrinkage**2 * mean / weight
    rate = posterior @ rates
    return rate, posterior @ (variances + (rates - rate) ** 2) / rate
