"""Weibull, lognormal and exponential distributions fitted to censored times."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from farmnet.errors import ModelError, suggest
from farmnet.records.intervals import Flags, Floats
from farmnet.records.rates import check_confidence
from farmnet.results import Result
from farmnet.series.labels import paired

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

FAMILIES = ("exponential", "weibull", "lognormal")
FEWEST_TIMES = 3


@dataclass(frozen=True, eq=False, repr=False)
class TimeFit(Result):
    """The result of ``fit_times`` and ``Estimate.fit``: three distributions fitted to one set of times.

    Attributes
    ----------
    family
        The one chosen: ``"exponential"``, ``"weibull"`` or ``"lognormal"``.
    distributions
        A frozen SciPy distribution in hours for each family.
    families
        A row for each family: its ``shape`` (Weibull's k, the lognormal's σ) with bounds, ``scale_hours``,
        ``mean_hours`` and ``aic``.
    attribute
        ``"time_to_failure"`` or ``"time_to_repair"`` from ``Estimate.fit``, and otherwise None.
    elements
        The elements whose times ``Estimate.fit`` fitted, and otherwise empty.
    notes
        Empty: a fit makes no notes.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.fit_times([2, 3, 5, 8, 12]).families.index.tolist()
    ['exponential', 'weibull', 'lognormal']
    """

    family: str
    distributions: dict[str, "rv_frozen"]
    families: pd.DataFrame
    attribute: str | None = None
    elements: tuple[Hashable, ...] = ()
    notes: tuple[str, ...] = ()

    _TABLES = ("families",)

    @property
    def distribution(self) -> "rv_frozen":
        """The chosen distribution, ready to be a ``time_to_failure`` or a ``time_to_repair``."""
        return self.distributions[self.family]

    def choose(self, family: str) -> "TimeFit":
        """Choose a family in place of the one of lowest AIC.

        Parameters
        ----------
        family
            ``"exponential"``, ``"weibull"`` or ``"lognormal"``.

        Returns
        -------
        TimeFit
            The same fit, whose ``distribution`` is of that family.

        Examples
        --------
        >>> import farmnet as fn
        >>> float(fn.fit_times([2, 3, 5, 8, 12]).choose("exponential").distribution.mean())
        6.0
        """
        if family not in FAMILIES:
            raise ModelError(f"{family!r} is not one of {', '.join(FAMILIES)}.{suggest(family, FAMILIES)}")
        return replace(self, family=family)

    @property
    def title(self) -> str:
        """One line that names the family chosen."""
        return f"Fitted distributions. Chosen: {self.family}"

    def _facts(self) -> dict[str, Any]:
        return {"family": self.family}


def fit_times(hours: ArrayLike, censored: ArrayLike | None = None, *, confidence: float = 0.95) -> TimeFit:
    """Fit exponential, Weibull and lognormal distributions to times, by maximum likelihood.

    A complete time adds its density to the likelihood L, and a censored one its chance of being exceeded.
    The family chosen has the lowest Akaike criterion, ``AIC = 2 k - 2 ln L``, with k parameters.

    Parameters
    ----------
    hours
        The times, in hours. At least three complete ones must differ, and none of those may be 0.
    censored
        For each time, whether it is only known to be longer than its ``hours``. By default none is.
        Two Series are paired by their labels.
    confidence
        The level of the shapes' intervals, two-sided, from 0.5 to below 1. Default 0.95.

    Returns
    -------
    TimeFit
        Each family's distribution and figures, and the one chosen.

    Examples
    --------
    >>> import farmnet as fn
    >>> fit = fn.fit_times([2, 3, 5, 8, 12], censored=[False, False, False, False, True])
    >>> float(fit.distributions["exponential"].mean())
    7.5
    """
    try:
        times = np.asarray(hours, dtype=float)
    except (TypeError, ValueError):
        raise ModelError("The times to fit must be numbers of hours.") from None
    censored = paired(hours, censored, "hours and censored")
    flags = np.zeros(times.shape, bool) if censored is None else np.asarray(censored)
    if times.ndim != 1 or flags.shape != times.shape or not np.isin(flags, (0, 1)).all():
        raise ModelError("Give the times as one sequence, and `censored` as one true or false for each.")
    if not (np.isfinite(times) & (times >= 0)).all():
        raise ModelError("The times to fit must be finite and not negative.")
    check_confidence(confidence)
    return fit_renewal(times, ~flags.astype(bool), np.ones(len(times), bool), confidence)


def fit_renewal(hours: Floats, finished: Flags, whole: Flags, confidence: float) -> TimeFit:
    """As ``fit_times``, where a time that is not ``whole`` was already running when the record began.

    In a steady renewal process such a remainder has density S(t) / mean, with S the survival function.
    """
    from scipy import stats

    if (hours[finished & whole] == 0).any():
        raise ModelError("A time of 0 hours fits no distribution. Leave such records out with min_hours.")
    if (distinct := len(np.unique(hours[finished & whole]))) < FEWEST_TIMES:
        raise ModelError(
            f"A fit needs {FEWEST_TIMES} different complete times, and there are {distinct}. "
            "Fit a whole kind, or keep the mean time."
        )
    hours, finished, whole = hours[hours > 0], finished[hours > 0], whole[hours > 0]
    case = np.where(whole, 0, 2) + np.where(finished, 0, 1)  # which of a family's four terms applies
    mean, z = hours.sum() / finished.sum(), stats.norm.ppf((1 + confidence) / 2)
    distributions = {"exponential": stats.expon(scale=mean)}
    rows = [[np.nan, np.nan, np.nan, mean, mean, 2 + 2 * finished.sum() * (np.log(mean) + 1)]]
    for family, terms, frozen in (
        ("weibull", _weibull_terms, stats.weibull_min),
        ("lognormal", _lognormal_terms, stats.lognorm),
    ):
        shape, scale, error, cost = _maximise(terms, np.log(hours), case, np.log(mean))
        distributions[family] = frozen(shape, scale=scale)
        bounds = shape * np.exp([-z * error, z * error])
        rows.append([shape, *bounds, scale, distributions[family].mean(), 4 + 2 * cost])
    columns = ["shape", "shape_low", "shape_high", "scale_hours", "mean_hours", "aic"]
    table = pd.DataFrame(rows, pd.Index(FAMILIES, name="family"), columns)
    return TimeFit(str(table["aic"].idxmin()), distributions, table)


def _weibull_terms(log_hours: Floats, shape: float, log_scale: float) -> list[Floats]:
    """Log-likelihood of a whole time, finished and not, then of a remainder, finished and not."""
    from scipy.special import gammaincc, gammaln

    power = shape * (log_hours - log_scale)
    hazard, log_mean = np.exp(power), log_scale + gammaln(1 + 1 / shape)
    density = np.log(shape) + power - log_hours - hazard
    return [density, -hazard, -hazard - log_mean, np.log(gammaincc(1 / shape, hazard))]


def _lognormal_terms(log_hours: Floats, shape: float, log_scale: float) -> list[Floats]:
    """As ``_weibull_terms``."""
    from scipy.special import log_ndtr, ndtr

    z, log_mean = (log_hours - log_scale) / shape, log_scale + shape**2 / 2
    density, survival = -(z**2) / 2 - np.log(shape * np.sqrt(2 * np.pi)) - log_hours, log_ndtr(-z)
    beyond = ndtr(shape - z) - np.exp(log_hours - log_mean + survival)
    return [density, survival, survival - log_mean, np.log(beyond)]


def _maximise(
    terms: Callable[[Floats, float, float], list[Floats]],
    log_hours: Floats,
    case: NDArray[np.int_],
    log_mean: float,
) -> tuple[float, float, float, float]:
    """Shape, scale, the standard error of the log of the shape, and minus the log-likelihood."""
    from scipy.optimize import minimize

    def cost(point: Floats) -> float:
        with np.errstate(all="ignore"):
            total = np.choose(case, terms(log_hours, np.exp(point[0]), point[1])).sum()
        return -total if np.isfinite(total) else np.inf

    corners = np.array([[0, log_mean], [-0.5, log_mean], [0, log_mean - 0.5]])
    options = {"initial_simplex": corners, "xatol": 1e-7, "fatol": 1e-7, "maxiter": 2000}
    best = minimize(cost, corners[0], method="Nelder-Mead", options=options)
    if not best.success:
        raise ModelError("These times do not settle on a distribution. Fit more of them, or keep their mean.")
    steps = 1e-4 * np.eye(2)
    curvature = [
        [sum(s * t * cost(best.x + s * a + t * b) for s in (1, -1) for t in (1, -1)) / 4e-8 for b in steps]
        for a in steps
    ]
    shape, scale = np.exp(best.x)
    return float(shape), float(scale), float(np.sqrt(np.linalg.inv(curvature)[0, 0])), best.fun
