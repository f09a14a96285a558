"""Wind with memory: an autoregressive moving average."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from farmnet.errors import ModelError
from farmnet.series.labels import in_sequence
from farmnet.series.measurements import FASTEST_WIND_MS
from farmnet.units import HOURS_PER_YEAR, MONTH_HOURS
from farmnet.wind.checks import Floats, number, vector
from farmnet.wind.fitting import check_lags, checked_order, fit_arma
from farmnet.wind.models import RecordInput, WindModel, as_record
from farmnet.wind.quadrature import SCORE_LIMIT, cell_shares, condense, gauss_panels, panel_edges

_NARROWEST_MS = 0.02  # the quadrature of an hourly model needs panels as narrow as its calmest hour
_CHUNK = 1 << 15  # hours mapped at a time, so that the passes over them stay in the processor's cache


@dataclass(frozen=True, repr=False)
class ArmaWind(WindModel):
    """Hourly wind with memory: an autoregressive moving average (ARMA).

    ``y[t] = Σ ar[i] y[t-i] + a[t] - Σ ma[j] a[t-j]``, with normal noise ``a``. The speed in m/s is
    ``mean + std * y[t]``, or 0 where that is negative. ``ArmaWind.fit`` finds all this from a record.

    Parameters
    ----------
    ar
        The autoregressive coefficients from lag 1 up: at most 200, and by default none. They must be
        stationary.
    ma
        The moving-average coefficients, likewise. Mind the minus sign: statsmodels has a plus there.
    noise_std
        The standard deviation of the noise, in m/s if ``std`` is 1.
    mean
        The mean speed in m/s: one number, or one for each of the 24 hours of the day or the 8760 of the year.
    std
        The factor on ``y``, in the same forms. The default is 1.
    table
        Speeds in m/s for equal cells of the scores from -5 to 5; by default none. With a table,
        ``mean + std * y[t]`` is a normal score, and the speed is that of its cell. This is how ``fit`` keeps
        a measured distribution.
    notes
        How the model was made, by default nothing. Results repeat these lines.

    References
    ----------
    "Enhanced simulation prediction model for wind power plant power generation", a dissertation.

    Examples
    --------
    >>> import farmnet as fn
    >>> wind = fn.ArmaWind(ar=[0.8], noise_std=1.5, mean=8)
    >>> wind.order, round(wind.variance, 2)
    ((1, 0), 6.25)
    """

    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    noise_std: float = field(kw_only=True)
    mean: float | tuple[float, ...] = field(kw_only=True)
    std: float | tuple[float, ...] = field(default=1.0, kw_only=True)
    table: tuple[float, ...] | None = field(default=None, kw_only=True)
    notes: tuple[str, ...] = field(default=(), compare=False, kw_only=True)

    def __post_init__(self) -> None:
        in_scores = self.table is not None
        vars(self).update(
            ar=tuple(vector(in_sequence(self.ar, "ar"), "ar", signed=True).tolist()),
            ma=tuple(vector(in_sequence(self.ma, "ma"), "ma", signed=True).tolist()),
            noise_std=number(self.noise_std, "noise_std", positive=True),
            mean=_by_hour(self.mean, "mean", signed=in_scores),
            std=_by_hour(self.std, "std", signed=False),
            table=tuple(vector(self.table, "table").tolist()) if in_scores else None,
            notes=tuple(self.notes),
        )
        check_lags(*self.order)
        if self.ar and np.abs(np.roots(self._filter[1])).max() > 1 - 1e-7:
            raise ModelError(
                f"The coefficients in ar (sum {sum(self.ar):g}) are not stationary: the speed would drift "
                "without bound. Check their signs, and give them from lag 1 up."
            )
        means, deviations = self._normals
        if self.table == ():
            raise ModelError("The table of an ARMA model is empty. Leave it out, or give speeds.")
        if deviations.min() < (_NARROWEST_MS if self.seasonal else 1e-9):
            raise ModelError(
                f"The ARMA wind has a deviation of {deviations.min():.2g} in hour {deviations.argmin()}. "
                f"Give every hour at least {_NARROWEST_MS}."
            )
        highest = max(self.table) if self.table else (means + deviations).max()
        if highest > FASTEST_WIND_MS:
            raise ModelError(f"The ARMA wind often reaches {highest:.3g} m/s. Give its figures in m/s.")

    @classmethod
    def fit(
        cls,
        wind: RecordInput,
        *,
        order: int | tuple[int, int] | None = None,
        seasonal: bool = False,
        keep_distribution: bool = True,
    ) -> "ArmaWind":
        """Fit a record of wind.

        Parameters
        ----------
        wind
            Speeds in m/s: a Series, a sequence of hourly speeds, or a file. It may have gaps and any step up
            to 6 hours. It must cover 240 hours, and 10 for each lag that is asked for.
        order
            ``p`` AR lags, fitted by the Yule-Walker equations, or ``(p, q)`` with ``q`` MA lags, fitted by
            maximum likelihood. The default is the lowest AR order that keeps the autocorrelation within
            0.005 at every lag up to 24 hours.
        seasonal
            Whether to fit a mean and a deviation for each hour of the year, smoothed to three yearly and two
            daily harmonics. The record must then cover every month and 300 days. The default is False.
        keep_distribution
            Whether to fit the record's normal scores and map them back to its own speeds, as by default.
            Otherwise speeds are normal, which misstates the energy.

        Returns
        -------
        ArmaWind
            The fitted model. Its ``notes`` say what it was fitted to.

        Examples
        --------
        >>> import farmnet as fn
        >>> record = fn.ArmaWind(ar=[0.8], noise_std=1.5, mean=8).sample(8760, seed=1)
        >>> fn.ArmaWind.fit(record, order=2)
        <ArmaWind: order (2, 0), constant mean, measured speeds>
        """
        p, q = checked_order(order)
        record = as_record(wind)
        fit = fit_arma(record, p, q, seasonal, keep_distribution)
        # The noise is set so that the model has the record's variance, on which the energy depends.
        unit_noise = ArmaWind(fit.ar, fit.ma, noise_std=1.0, mean=0.0, table=(0.0,))
        noise_std = fit.y_std / unit_noise.variance**0.5
        fitted = f"{'the normal scores of ' if keep_distribution else ''}{len(record.speeds):,} speeds"
        form = "an hourly mean and deviation" if seasonal else "a constant mean"
        notes = (*record.notes, f"ARMA{unit_noise.order} wind fitted to {fitted}, with {form}.")
        return ArmaWind(
            fit.ar, fit.ma, noise_std=noise_std, mean=fit.mean, std=fit.std, table=fit.table, notes=notes
        )

    @property
    def seasonal(self) -> bool:
        """Whether ``mean`` or ``std`` varies by the hour. Samples then start at hour 0 of the year."""
        return isinstance(self.mean, tuple) or isinstance(self.std, tuple)

    @property
    def order(self) -> tuple[int, int]:
        """The numbers of AR and MA lags."""
        return len(self.ar), len(self.ma)

    def autocorrelation(self, lags: int) -> Floats:
        """The autocorrelation of ``y``, the series from which the speeds follow.

        Parameters
        ----------
        lags
            The longest lag, in hours.

        Returns
        -------
        numpy.ndarray
            The correlation at 0, 1, ... ``lags`` hours.

        Examples
        --------
        >>> import farmnet as fn
        >>> fn.ArmaWind(ar=[0.8], noise_std=1.5, mean=8).autocorrelation(2).round(2).tolist()
        [1.0, 0.8, 0.64]
        """
        transition, gain, covariance = self._state_space
        ahead = transition @ covariance[:, 0] + gain * self.noise_std
        covariances = [self.variance]
        for _ in range(lags):
            covariances.append(ahead[0])
            ahead = transition @ ahead
        return np.array(covariances) / self.variance

    @property
    def variance(self) -> float:
        """The long-run variance of ``y``."""
        return float(self._state_space[2][0, 0] + self.noise_std**2)

    @cached_property
    def _filter(self) -> tuple[Floats, Floats]:
        """Numerator and denominator, of one length, for noise of variance 1."""
        numerator, denominator = np.zeros((2, max(*self.order, 1) + 1))
        numerator[: len(self.ma) + 1] = -self.noise_std * np.array([-1, *self.ma])
        denominator[: len(self.ar) + 1] = -np.array([-1, *self.ar])
        return numerator, denominator

    @cached_property
    def _state_space(self) -> tuple[Floats, Floats, Floats]:
        """Transition, noise gain and stationary covariance of the state that ``lfilter`` keeps."""
        numerator, denominator = self._filter
        transition = np.eye(len(denominator) - 1, k=1)
        transition[:, 0] = -denominator[1:]
        gain = numerator[1:] - denominator[1:] * numerator[0]
        covariance, power = np.outer(gain, gain), transition
        while np.abs(power).max() > 1e-12:  # each round doubles the hours of noise that are summed
            covariance, power = covariance + power @ covariance @ power.T, power @ power
        return transition, gain, covariance

    @cached_property
    def _state_root(self) -> Floats:
        """The symmetric square root, which unlike the eigenvectors is the same on every machine."""
        values, vectors = np.linalg.eigh(self._state_space[2])
        return (vectors * np.sqrt(values.clip(0))) @ vectors.T

    @cached_property
    def _normals(self) -> tuple[Floats, Floats]:
        """Mean and deviation of ``mean + std * y`` in each hour of the cycle."""
        hours = max(np.size(self.mean), np.size(self.std))
        return np.resize(self.mean, hours), np.resize(self.std, hours) * self.variance**0.5

    @cached_property
    def _mapping(self) -> tuple[Floats, Floats, Floats | None]:
        """Slope and offset, by hour, from ``y`` to the speed or to the cell of the table; and the table."""
        hours = _CHUNK + HOURS_PER_YEAR if self.seasonal else 1
        slope, offset = np.resize(self.std, hours), np.resize(self.mean, hours)
        if self.table is None:
            return slope, offset, None
        cells = len(self.table) / (2 * SCORE_LIMIT)
        return slope * cells, (offset + SCORE_LIMIT) * cells, np.array(self.table)

    def _draw(self, hours: int, generator: np.random.Generator) -> Floats:
        from scipy.signal import lfilter

        slope, offset, table = self._mapping
        state = self._state_root @ generator.standard_normal(len(self._state_root))
        speeds = np.empty(hours)
        for start in range(0, hours, _CHUNK):
            out = speeds[start : start + _CHUNK]
            y, state = lfilter(*self._filter, generator.standard_normal(out=out), zi=state)
            first = start % HOURS_PER_YEAR
            cycle = slice(first, first + len(y)) if self.seasonal else 0
            y *= slope[cycle]
            y += offset[cycle]
            if table is None:
                np.maximum(y, 0.0, out=out)
            else:
                table.take(y.astype(np.intp), mode="clip", out=out)
        return speeds

    def _cases(self, breakpoints: Iterable[float]) -> tuple[Floats, Floats]:
        from scipy.special import ndtr

        if self.table is not None:
            return condense(np.array(self.table), self._cell_shares, breakpoints)
        breakpoints = tuple(breakpoints)
        means, deviations = self._normals
        low, high = max((means - 8 * deviations).min(), 0.0), (means + 8 * deviations).max()
        edges = np.linspace(low, high, int((high - low) / deviations.min()) + 2)
        speeds, widths = gauss_panels(edges, panel_edges(breakpoints))
        density = [np.mean(np.exp(-0.5 * ((v - means) / deviations) ** 2) / deviations) for v in speeds]
        weights = widths * np.array(density) / np.sqrt(2 * np.pi)
        calm = ndtr(-means / deviations).mean()
        return condense(np.append(speeds, 0.0), np.append(weights, calm), breakpoints)

    @cached_property
    def _cell_shares(self) -> Floats:
        assert self.table is not None
        return cell_shares(*self._normals, len(self.table))

    def _scaled(self, factor: float) -> Self:
        names = ("mean", "std") if self.table is None else ("table",)
        return replace(self, **{name: np.multiply(getattr(self, name), factor).tolist() for name in names})

    def __repr__(self) -> str:
        form = "hourly mean and deviation" if self.seasonal else "constant mean"
        return f"<ArmaWind: order {self.order}, {form}, {'measured' if self.table else 'normal'} speeds>"


def shares_by_month(wind: ArmaWind, speeds: Floats) -> Floats:
    """Of the time at each speed, the share that falls in each month. Hour 0 is the start of 1 January."""
    starts = np.cumsum(MONTH_HOURS)[:-1]
    months = list(zip(*(np.split(each, starts) for each in wind._normals), strict=True))
    if wind.table is None:
        times = [(np.exp(-0.5 * ((speeds[:, None] - m) / s) ** 2) / s).sum(axis=1) for m, s in months]
    else:
        levels, cells = np.unique(wind.table, return_inverse=True)
        by_level = np.array([len(m) * np.bincount(cells, cell_shares(m, s, len(cells))) for m, s in months])
        times = [np.interp(speeds, levels, row) for row in by_level / by_level.sum(axis=0).clip(1e-300)]
    found = np.transpose(times) + 1e-300
    return found / found.sum(axis=1, keepdims=True)


def _by_hour(value: Any, name: str, *, signed: bool) -> float | tuple[float, ...]:
    values = vector([value] if np.isscalar(value) else in_sequence(value, name), name, signed=signed).tolist()
    if len(values) not in (1, 24, HOURS_PER_YEAR):
        raise ModelError(
            f"{name} has {len(values)} values. Give one, or 24 for a day, or {HOURS_PER_YEAR} for a year."
        )
    return values[0] if len(values) == 1 else tuple(values)
