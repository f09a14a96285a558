"""Distributions of a time in hours, and what follows from several that run against each other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike

from farmnet.errors import ModelError

if TYPE_CHECKING:
    from sympy import Expr

Quantity: TypeAlias = Union[float, "Expr"]
"""A number or a SymPy expression."""

NEVER = 1e-9
"""What happens in no larger a share of a law's times is left out."""
_HALVINGS = 60
_GAUSS_POINTS = 20


class Law(Protocol):
    """The part of a frozen SciPy distribution that farmnet uses."""

    def __hash__(self) -> int: ...
    def mean(self) -> Any: ...
    def sf(self, hours: Any, /) -> Any: ...
    def cdf(self, hours: Any, /) -> Any: ...
    def ppf(self, share: Any, /) -> Any: ...
    def rvs(self, *, size: int, random_state: np.random.Generator) -> Any: ...


TimeInput: TypeAlias = Law | Quantity
"""A time in hours: a SciPy distribution, an ``Exponential``, or a number or expression for a fixed time."""


@dataclass(frozen=True)
class Exponential:
    """An exponential time: ``P(time > t) = exp(-t / mean_hours)``.

    It serves as a stay or a clock of a ``SemiMarkov`` process, and has the methods of a frozen SciPy
    distribution. Unlike SciPy's, its mean may be a symbol; only ``mean`` is then of use.

    Parameters
    ----------
    mean_hours
        The mean time in hours, as a number or a SymPy expression.

    Examples
    --------
    >>> import farmnet as fn
    >>> stays = {"up": fn.Exponential(90), "down": fn.Exponential(10)}
    >>> fn.SemiMarkov({("up", "down"): 1, ("down", "up"): 1}, stays).steady_state().round(3).to_dict()
    {'up': 0.9, 'down': 0.1}
    """

    mean_hours: Quantity

    def mean(self) -> Quantity:
        """The mean time.

        Returns
        -------
        float or sympy.Expr
            In hours.

        Examples
        --------
        >>> import farmnet as fn
        >>> fn.Exponential(100).mean()
        100
        """
        return self.mean_hours

    def sf(self, hours: ArrayLike) -> np.ndarray:
        """The survival function: the probability that the time is longer than ``hours``.

        Parameters
        ----------
        hours
            A time in hours, or an array of them.

        Returns
        -------
        numpy.ndarray
            A probability for each.

        Examples
        --------
        >>> import farmnet as fn
        >>> round(float(fn.Exponential(100).sf(100)), 4)
        0.3679
        """
        return np.exp(-np.maximum(hours, 0) / self.mean_hours)

    def cdf(self, hours: ArrayLike) -> np.ndarray:
        """The distribution function: the probability that the time is at most ``hours``.

        Parameters
        ----------
        hours
            A time in hours, or an array of them.

        Returns
        -------
        numpy.ndarray
            A probability for each.

        Examples
        --------
        >>> import farmnet as fn
        >>> round(float(fn.Exponential(100).cdf(100)), 4)
        0.6321
        """
        return -np.expm1(-np.maximum(hours, 0) / self.mean_hours)

    def ppf(self, share: ArrayLike) -> np.ndarray:
        """The quantile: the time that a given share of all times do not exceed.

        Parameters
        ----------
        share
            A probability from 0 to 1, or an array of them.

        Returns
        -------
        numpy.ndarray
            A time in hours for each.

        Examples
        --------
        >>> import farmnet as fn
        >>> round(float(fn.Exponential(100).ppf(0.5)), 1)
        69.3
        """
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.asarray(share)) * self.mean_hours

    def rvs(self, *, size: int, random_state: np.random.Generator) -> np.ndarray:
        """Draw random times.

        Parameters
        ----------
        size
            How many to draw.
        random_state
            The NumPy generator to draw from.

        Returns
        -------
        numpy.ndarray
            Times in hours.

        Examples
        --------
        >>> import farmnet as fn
        >>> import numpy as np
        >>> fn.Exponential(100).rvs(size=3, random_state=np.random.default_rng(1)).shape
        (3,)
        """
        times = random_state.standard_exponential(size)
        times *= self.mean_hours
        return times


@dataclass(frozen=True)
class Fixed:
    """A time that is always the same. It may be a SymPy expression."""

    hours: Any

    def mean(self) -> Any:
        return self.hours

    def sf(self, hours: Any) -> Any:
        return np.less(hours, self.hours) * 1.0

    def cdf(self, hours: Any) -> Any:
        return 1 - self.sf(hours)

    def ppf(self, share: Any) -> Any:
        return np.full(np.shape(share), self.hours, dtype=float)

    def rvs(self, *, size: int, random_state: np.random.Generator) -> Any:
        return np.full(size, self.hours, dtype=float)


@dataclass(frozen=True)
class Scaled:
    """Another law's time, multiplied by ``factor``, after a fixed ``delay``."""

    law: Law
    factor: float = 1.0
    delay: float = 0.0

    def mean(self) -> Any:
        return self.delay + self.factor * self.law.mean()

    def sf(self, hours: Any) -> Any:
        return self.law.sf((hours - self.delay) / self.factor)

    def cdf(self, hours: Any) -> Any:
        return self.law.cdf((hours - self.delay) / self.factor)

    def ppf(self, share: Any) -> Any:
        return self.delay + self.factor * self.law.ppf(share)

    def rvs(self, *, size: int, random_state: np.random.Generator) -> Any:
        return self.delay + self.factor * self.law.rvs(size=size, random_state=random_state)


@dataclass(frozen=True)
class Mixture:
    """The time of one of several laws, each as likely as the others."""

    laws: tuple[Law, ...]

    def mean(self) -> Any:
        return np.mean([law.mean() for law in self.laws])

    def sf(self, hours: Any) -> Any:
        return np.mean([law.sf(hours) for law in self.laws], axis=0)

    def cdf(self, hours: Any) -> Any:
        return np.mean([law.cdf(hours) for law in self.laws], axis=0)

    def ppf(self, share: Any) -> Any:
        each = np.array([law.ppf(share) for law in self.laws], dtype=float)
        low, high = each.min(axis=0), each.max(axis=0)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            reached = self.cdf(middle) >= share
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high

    def rvs(self, *, size: int, random_state: np.random.Generator) -> Any:
        chosen, times = random_state.integers(len(self.laws), size=size), np.empty(size)
        for k, law in enumerate(self.laws):
            times[chosen == k] = law.rvs(size=int((chosen == k).sum()), random_state=random_state)
        return times


@dataclass(frozen=True)
class _RandomVariable:
    """SciPy's newer kind of distribution, under the method names of the frozen kind."""

    variable: Any

    def mean(self) -> Any:
        return self.variable.mean()

    def sf(self, hours: Any) -> Any:
        return self.variable.ccdf(hours)

    def cdf(self, hours: Any) -> Any:
        return self.variable.cdf(hours)

    def ppf(self, share: Any) -> Any:
        return self.variable.icdf(share)

    def rvs(self, *, size: int, random_state: np.random.Generator) -> Any:
        return self.variable.sample(size, rng=random_state)


def is_symbolic(value: object) -> bool:
    """Whether ``value`` is a SymPy object."""
    return hasattr(value, "free_symbols")


def as_law(value: Any, what: str) -> Law:
    """Check a time. A number or a SymPy expression is a fixed time; ``what`` names it in errors."""
    if is_symbolic(value) or (isinstance(value, Real) and not isinstance(value, bool)):
        value = Fixed(value)
    elif hasattr(value, "icdf"):
        value = _RandomVariable(value)
    try:
        mean = value.mean()
        if is_symbolic(mean):
            return value
        mean, negative = float(mean), float(value.cdf(-1e-12))
    except (AttributeError, TypeError, ValueError, OverflowError):
        raise ModelError(
            f"{what} is {value!r}. Give hours, or a frozen SciPy distribution of hours "
            "such as scipy.stats.weibull_min(1.5, scale=4000)."
        ) from None
    if not 0 < mean < math.inf:
        raise ModelError(f"{what} has the mean {mean:g} h. Give a time with a finite mean above 0.")
    if negative > 1e-9:
        raise ModelError(f"{what} is negative with probability {negative:.2g}. Truncate it at 0.")
    return value


_TAIL = 10.0 ** -np.arange(1.5, 15.1, 0.5)
_QUANTILES = np.unique(np.concatenate([[0], _TAIL, np.linspace(0.05, 0.95, 19), 1 - _TAIL]))


@lru_cache
def gauss_legendre(count: int) -> tuple[np.ndarray, np.ndarray]:
    """So many points from -1 to 1, and their weights. The arrays are shared, so leave them as they are."""
    return np.polynomial.legendre.leggauss(count)


def _quadrature(breaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre points and weights over the pieces between sorted breaks."""
    points, weights = gauss_legendre(_GAUSS_POINTS)
    half = np.diff(breaks)[:, None] / 2
    return (breaks[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()


def _breaks(laws: Sequence[Law]) -> np.ndarray:
    laws = [each for law in laws for each in (law.laws if isinstance(law, Mixture) else [law])]
    times = np.concatenate([[0.0], *(law.ppf(_QUANTILES) for law in laws)])
    return np.unique(np.clip(times[np.isfinite(times)], 0, None))


@lru_cache(maxsize=4096)
def limited_mean(law: Law, hours: float) -> float:
    """The mean of ``min(time, hours)``.

    >>> round(limited_mean(Exponential(10), 10), 6)
    6.321206
    """
    return float(limited_means(law, np.array([hours]))[0])


def limited_means(law: Law, hours: np.ndarray) -> np.ndarray:
    """The same for an array of hours."""
    if isinstance(law, Exponential):
        return -np.expm1(-hours / law.mean_hours) * law.mean_hours
    breaks = np.union1d(np.minimum(_breaks([law]), hours.max()), hours)
    points, weights = _quadrature(breaks)
    running = np.append(0, np.cumsum((weights * law.sf(points)).reshape(-1, _GAUSS_POINTS).sum(axis=1)))
    return running[np.searchsorted(breaks, hours)]


@lru_cache(maxsize=4096)
def warm_up_hours(law: Law) -> float:
    """A time after which a start with no such stay in progress is forgotten.

    >>> warm_up_hours(Exponential(10.0))
    150.0
    """
    return max(15 * float(law.mean()), float(law.ppf(1 - 1e-6)))


def longest(law: Law) -> float:
    """The time that is all but never exceeded.

    >>> longest(Fixed(4.0)), round(longest(Exponential(1.0)), 1)
    (4.0, 20.7)
    """
    return float(law.ppf(1 - NEVER))


def typical_times(law: Law) -> tuple[np.ndarray, np.ndarray]:
    """Times and their probabilities, over which the mean of any function of the time can be taken.

    >>> times, chances = typical_times(Exponential(10.0))
    >>> round(float(chances @ times**2), 6)
    200.0
    """
    if isinstance(law, Fixed):
        return np.array([float(law.hours)]), np.ones(1)
    if isinstance(law, Mixture):
        times, chances = np.concatenate([typical_times(each) for each in law.laws], axis=1)
        return times, chances / len(law.laws)
    shares, chances = _quadrature(_QUANTILES)
    return np.clip(law.ppf(shares), 0, None), chances


def race(clocks: Sequence[Law]) -> tuple[list[Any], Any]:
    """The probability that each clock is the first to run out, and the mean time until one does.

    ``p_j = ∫ Π_{k≠j} S_k dF_j`` and ``m = ∫ Π S_k dt``, with ``S = 1 - F``.

    >>> race([Exponential(1.0), Exponential(1.0)])
    ([0.5, 0.5], 0.5)
    """
    if len(clocks) == 1:
        return [1], clocks[0].mean()
    if all(isinstance(clock, Exponential) for clock in clocks):
        total = sum(1 / clock.mean() for clock in clocks)
        return [1 / clock.mean() / total for clock in clocks], 1 / total
    if any(is_symbolic(clock.mean()) for clock in clocks):
        raise ModelError("Competing clocks can be symbolic only if all are Exponential. Give numbers.")
    breaks = _breaks(clocks)
    chances = []
    for index, clock in enumerate(clocks):
        # Integrating over the clock's own quantiles needs no density, so fixed times work too.
        shares, weights = _quadrature(np.unique([0, *clock.cdf(breaks), 1]))
        times = clock.ppf(np.minimum(shares, 1 - 1e-16))
        others = [other.sf(times) for k, other in enumerate(clocks) if k != index]
        chances.append(float(weights @ np.prod(others, axis=0)))
    if abs(sum(chances) - 1) > 1e-6:
        raise ModelError("Competing clocks can run out at the same instant. Give them different times.")
    return [chance / sum(chances) for chance in chances], mean_of_first(clocks)


def mean_of_first(clocks: Sequence[Law]) -> float:
    """The mean time until the first of these runs out: ``∫ Π S_k dt``. Infinite if there is none.

    >>> round(mean_of_first([Exponential(10.0), Fixed(10.0)]), 6)
    6.321206
    """
    if len(clocks) <= 1 or all(isinstance(clock, Exponential) for clock in clocks):
        return 1 / math.fsum(1 / float(clock.mean()) for clock in clocks) if clocks else math.inf
    points, weights = _quadrature(_breaks(clocks))
    return float(weights @ np.prod([clock.sf(points) for clock in clocks], axis=0))
