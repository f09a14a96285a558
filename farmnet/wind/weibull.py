"""Wind whose hours are independent draws from a Weibull or Rayleigh distribution."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from farmnet.errors import ModelError
from farmnet.wind.checks import Floats, number
from farmnet.wind.models import HIGHEST_MEAN_MS, RecordInput, WindModel, as_record
from farmnet.wind.quadrature import distinct, gauss_panels, panel_edges

# In s = shape * log(speed / scale) the density is exp(s - exp(s)): smooth, and under 1e-13 outside these.
_EDGES = np.array(
    [-31, -24, -18, -14, -11, -8.5, -6.5, -5, -3.5, -2.2, -1.2, -0.4, 0.3, 1, 1.6, 2.2, 2.7, 3.2, 3.7]
)
# An anemometer hardly turns below this. The likelihood takes logarithms, so readings there would lead a fit.
_CALM_MS = 0.5


@dataclass(frozen=True)
class WeibullWind(WindModel):
    """Wind whose hours are independent draws from a Weibull distribution.

    ``P(speed > v) = exp(-(v / scale_ms) ** shape)``, and the mean is ``scale_ms * Γ(1 + 1 / shape)``, which
    may be at most 25 m/s. A study also takes the text ``"weibull:9,2"``. Independent hours understate how
    long a wind lasts. Where that matters, as for the size of single outages, use a record or ``ArmaWind``.

    Parameters
    ----------
    scale_ms
        The scale in m/s: the speed that is exceeded 36.8% of the time.
    shape
        At least 0.5. Real sites have about 1.5 to 3.
    notes
        How the model was made, by default nothing. Results repeat these lines.

    Examples
    --------
    >>> import farmnet as fn
    >>> round(fn.WeibullWind(scale_ms=9, shape=2).mean_ms, 3)
    7.976
    """

    scale_ms: float
    shape: float
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    independent_hours = True

    def __post_init__(self) -> None:
        scale_ms = number(self.scale_ms, "The Weibull scale", positive=True)
        shape = number(self.shape, "The Weibull shape", positive=True)
        vars(self).update(scale_ms=scale_ms, shape=shape, notes=tuple(self.notes))
        if self.shape < 0.5:
            raise ModelError(f"A Weibull shape of {self.shape:g} is not wind, which has about 1.5 to 3.")
        _check_mean(self.mean_ms)

    @property
    def mean_ms(self) -> float:
        """The mean speed in m/s."""
        return self.scale_ms * math.gamma(1 + 1 / self.shape)

    @classmethod
    def fit(cls, wind: RecordInput) -> "WeibullWind":
        """Fit a record by maximum likelihood.

        A speed below 0.5 m/s is a calm: it counts only as some speed below the lowest other one. The fit
        does not in general keep the record's energy.

        Parameters
        ----------
        wind
            Speeds in m/s: a Series, a sequence of hourly speeds, or a file. It may have gaps.

        Returns
        -------
        WeibullWind
            The fitted distribution. Its ``notes`` say what it was fitted to.

        Examples
        --------
        >>> import farmnet as fn
        >>> wind = fn.WeibullWind.fit([2, 4, 5, 7, 8, 9, 12, 16])
        >>> round(wind.scale_ms, 1), round(wind.shape, 1)
        (8.9, 2.0)
        """
        from scipy.optimize import minimize

        record = as_record(wind)
        speeds, shares = record.cases()
        is_calm = speeds < _CALM_MS
        calm = shares[is_calm].sum()
        logs, shares = np.log(speeds[~is_calm]), shares[~is_calm]
        if len(logs) < 3:
            raise ModelError(
                f"A Weibull fit needs at least three different speeds of {_CALM_MS} m/s or more."
            )

        def misfit(parameters: Floats) -> float:
            s = np.exp(parameters[1]) * (logs - parameters[0])
            below = calm * np.log(-np.expm1(-np.exp(s[0]))) if calm else 0.0
            return -float(shares @ (parameters[1] + s - np.exp(s)) + below)

        start = [np.log(record.speeds.mean()), np.log(2.0)]
        with np.errstate(all="ignore"):
            best = minimize(misfit, start, method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-14}).x
        scale, shape = np.exp(best).tolist()
        fitted = f"{len(record.speeds):,} speeds: scale {scale:.3f} m/s, shape {shape:.3f}"
        return cls(scale, shape, (*record.notes, f"Weibull wind fitted to {fitted}."))

    def _draw(self, hours: int, generator: np.random.Generator) -> Floats:
        speeds = generator.standard_exponential(hours)
        speeds **= 1 / self.shape
        speeds *= self.scale_ms
        return speeds

    def _cases(self, breakpoints: Iterable[float]) -> tuple[Floats, Floats]:
        s, widths = gauss_panels(_EDGES, self.shape * np.log(panel_edges(breakpoints) / self.scale_ms))
        return distinct(self.scale_ms * np.exp(s / self.shape), widths * np.exp(s - np.exp(s)))

    def _scaled(self, factor: float) -> Self:
        return replace(self, scale_ms=self.scale_ms * factor)


@dataclass(frozen=True)
class RayleighWind(WindModel):
    """Wind whose hours are independent draws from a Rayleigh distribution.

    ``P(speed > v) = exp(-π/4 (v / mean_ms)²)``, which is a Weibull distribution of shape 2. A study also
    takes the text ``"rayleigh:8"``.

    Parameters
    ----------
    mean_ms
        The mean speed in m/s, above 0 and at most 25.
    notes
        How the model was made, by default nothing. Results repeat these lines.

    Examples
    --------
    >>> import farmnet as fn
    >>> speeds, weights = fn.RayleighWind(8).cases([12])
    >>> round(float(weights[speeds > 12].sum()), 4)
    0.1708
    """

    mean_ms: float
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    independent_hours = True

    def __post_init__(self) -> None:
        mean_ms = number(self.mean_ms, "The Rayleigh mean", positive=True)
        vars(self).update(mean_ms=mean_ms, notes=tuple(self.notes))
        _check_mean(self.mean_ms)

    @classmethod
    def fit(cls, wind: RecordInput) -> "RayleighWind":
        """The Rayleigh distribution with the mean speed of a record.

        Parameters
        ----------
        wind
            Speeds in m/s: a Series, a sequence of hourly speeds, or a file. It may have gaps.

        Returns
        -------
        RayleighWind
            The fitted distribution. Its ``notes`` say what it was fitted to.

        Examples
        --------
        >>> import farmnet as fn
        >>> fn.RayleighWind.fit([4, 9, 11])
        RayleighWind(mean_ms=8.0)
        """
        record = as_record(wind)
        mean = float(record.speeds.mean())
        note = f"Rayleigh wind fitted to {len(record.speeds):,} speeds: mean {mean:.3f} m/s."
        return cls(mean, (*record.notes, note))

    @property
    def _weibull(self) -> WeibullWind:
        return WeibullWind(self.mean_ms / math.gamma(1.5), 2.0)

    def _draw(self, hours: int, generator: np.random.Generator) -> Floats:
        return self._weibull.sample(hours, generator)

    def _cases(self, breakpoints: Iterable[float]) -> tuple[Floats, Floats]:
        return self._weibull.cases(breakpoints)

    def _scaled(self, factor: float) -> Self:
        return replace(self, mean_ms=self.mean_ms * factor)


def _check_mean(mean_ms: float) -> None:
    if round(mean_ms, 9) > HIGHEST_MEAN_MS:
        raise ModelError(
            f"This wind has a mean of {mean_ms:.3g} m/s, and no site has more than {HIGHEST_MEAN_MS}. "
            "Give its speed in m/s."
        )
