"""Failure rates that depend on the wind."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from farmnet.errors import ModelError
from farmnet.series.labels import in_sequence
from farmnet.series.measurements import FASTEST_WIND_MS
from farmnet.units import HOURS_PER_YEAR
from farmnet.wind.checks import Floats, knots, number, points, vector
from farmnet.wind.curves import PowerCurve


@dataclass(frozen=True)
class RateCurve:
    """The failures per year that the wind adds, against its speed. Call it with speeds.

    Give it to a turbine as its ``wind_failure_rate``, which is added to its ``failure_rate``. Straight lines
    join the points, and the first and last rates hold beyond them.

    Parameters
    ----------
    speeds
        In m/s, ascending. A speed that stands twice makes a jump, and the higher rate holds at it.
    rates
        The added failures per year at each speed.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.RateCurve([5, 15, 25, 25], [0, 0.25, 0.25, 0])([2, 10, 25, 26]).tolist()
    [0.0, 0.125, 0.25, 0.0]
    """

    speeds: tuple[float, ...]
    rates: tuple[float, ...]

    def __init__(self, speeds: ArrayLike, rates: ArrayLike) -> None:
        speeds, rates = points(speeds, rates, "a rate curve")
        vars(self).update(speeds=speeds, rates=rates)

    def __call__(self, speeds: ArrayLike) -> Floats:
        """The added failure rate at each speed.

        Parameters
        ----------
        speeds
            Wind speeds in m/s: a number, or an array of any shape.

        Returns
        -------
        numpy.ndarray
            Failures per year, in the shape of ``speeds``.

        Examples
        --------
        >>> import farmnet as fn
        >>> float(fn.RateCurve([5, 15], [0, 0.25])(30))
        0.25
        """
        return np.asarray(np.interp(np.asarray(speeds, dtype=float), *self._knots))

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        return knots(self.speeds, self.rates)

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """The speeds at which the curve has a kink or a jump."""
        return tuple(sorted(set(self.speeds)))

    @property
    def maximum(self) -> float:
        """The highest rate, per year."""
        return max(self.rates)


@dataclass(frozen=True)
class LimitState:
    """A part, such as a blade, that fails when the wind's load exceeds its strength.

    It fails when ``strength - c * load(v) <= 0``, where the model uncertainty ``c`` is normal. A two-state
    Markov model with the repair rate ``μ`` turns the probability ``P`` of that into the failure rate
    ``μ P / (1 - P)``.

    Give it to a turbine as its ``wind_failure_rate``, which is added to its ``failure_rate``. There the load
    stays at its rated value from rated speed to cut-out. Below cut-in and above cut-out it adds no failures.

    Parameters
    ----------
    strength
        The load that the part can bear, in any unit.
    load
        The load in the same unit, against the speed in m/s: a polynomial's coefficients from the constant up,
        or a function. A model that holds a function cannot be saved.
    variance
        The variance of ``c``, above 0.
    mean
        The mean of ``c``. The default is 1.

    References
    ----------
    A published study of the failure rate of a Vestas V90 against wind speed.

    Examples
    --------
    >>> import farmnet as fn
    >>> blade = fn.LimitState(strength=1529.564, load=(-45.9, 52.3), variance=0.15)
    >>> turbine = fn.read("v90")
    >>> for name in turbine:
    ...     turbine.nodes[name]["wind_failure_rate"] = blade
    >>> fn.rate_by_speed(turbine, speeds=[3, 14, 20, 26])["failure_rate"].round(3).tolist()
    [0.12, 0.186, 0.37, 0.12]
    """

    strength: float
    load: tuple[float, ...] | Callable[[Any], Any]
    variance: float
    mean: float = 1.0

    def __post_init__(self) -> None:
        for name in ("strength", "variance", "mean"):
            vars(self)[name] = number(getattr(self, name), f"A limit state's {name}", positive=True)
        if not callable(self.load):
            load = in_sequence(self.load, "A limit state's load")
            terms = vector(load, "The coefficients of a limit state's load", signed=True)
            if not len(terms):
                raise ModelError("A limit state's load needs coefficients, from the constant term up.")
            vars(self).update(load=tuple(terms.tolist()))

    def probability(self, speeds: ArrayLike) -> Floats:
        """The probability that the load at each speed exceeds the strength.

        ``P = Φ((mean * load - strength) / (√variance * |load|))``, with ``Φ`` the standard normal
        distribution.

        Parameters
        ----------
        speeds
            Wind speeds in m/s: a number, or an array of any shape.

        Returns
        -------
        numpy.ndarray
            Probabilities, in the shape of ``speeds``.

        Examples
        --------
        >>> import farmnet as fn
        >>> blade = fn.LimitState(strength=1529.564, load=(-45.9, 52.3), variance=0.15)
        >>> round(float(blade.probability(15)), 5)
        0.00285
        """
        from scipy.special import ndtr

        return np.asarray(ndtr(self._score(speeds)))

    def rate(self, speeds: ArrayLike, repair_hours: float) -> Floats:
        """The failure rate ``μ P / (1 - P)`` under the load at each speed.

        The load is taken as it stands, with no cut-in, rated speed or cut-out.

        Parameters
        ----------
        speeds
            Wind speeds in m/s: a number, or an array of any shape.
        repair_hours
            The mean repair time in hours, so that ``μ = 8760 / repair_hours``.

        Returns
        -------
        numpy.ndarray
            Failures per year, in the shape of ``speeds``.

        Examples
        --------
        >>> import farmnet as fn
        >>> blade = fn.LimitState(strength=1529.564, load=(-45.9, 52.3), variance=0.15)
        >>> blade.rate([13, 15], repair_hours=100).round(5).tolist()
        [0.01161, 0.25]
        """
        from scipy.special import ndtr

        repair_rate = HOURS_PER_YEAR / number(repair_hours, "repair_hours", positive=True)
        score = self._score(speeds)
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(repair_rate * ndtr(score) / ndtr(-score))

    def _score(self, speeds: ArrayLike) -> Floats:
        speeds = np.asarray(speeds, dtype=float)
        load = _evaluate(self.load, speeds) if callable(self.load) else Polynomial(self.load)(speeds)
        with np.errstate(divide="ignore", over="ignore"):
            return (self.mean * load - self.strength) / (self.variance**0.5 * np.abs(load))


@dataclass(frozen=True)
class _WithPower:
    """A rate in proportion to the power."""

    maximum: float
    unit_curve: PowerCurve

    def __call__(self, speeds: ArrayLike) -> Floats:
        return self.maximum * self.unit_curve(speeds)

    @property
    def breakpoints(self) -> tuple[float, ...]:
        return self.unit_curve.breakpoints


@dataclass(frozen=True)
class _OnRotor:
    """A limit state on a turbine that starts, levels off and parks at the three ``breakpoints``."""

    state: LimitState
    repair_hours: float
    breakpoints: tuple[float, ...]

    def __call__(self, speeds: ArrayLike) -> Floats:
        speeds = np.asarray(speeds, dtype=float)
        cut_in, rated, cut_out = self.breakpoints
        rates = self.state.rate(np.clip(speeds, cut_in, rated), self.repair_hours)
        return np.where((speeds < cut_in) | (speeds > cut_out), 0.0, rates)

    @cached_property
    def maximum(self) -> float:
        # The rate rises with the size of the load, so it peaks at an end or where the load turns.
        assert not callable(self.state.load)
        turns = np.real(Polynomial(self.state.load).deriv().roots())
        cut_in, rated, _ = self.breakpoints
        return float(self(np.clip([cut_in, rated, *turns], cut_in, rated)).max())


@dataclass(frozen=True)
class _Traced:
    """A user's function as a fine table, which has a true maximum and can be sent to another process."""

    table: bytes = field(repr=False)
    breakpoints: tuple[float, ...]
    maximum: float

    def __call__(self, speeds: ArrayLike) -> Floats:
        x, y = np.frombuffer(self.table).reshape(2, -1)
        return np.asarray(np.interp(np.asarray(speeds, dtype=float), x, y))


@dataclass(frozen=True)
class RateFunction:
    """An element's total failures per year against wind speed in m/s. Call it with speeds."""

    base_rate: float
    addition: RateCurve | _WithPower | _OnRotor | _Traced
    factor: float = 1.0
    """On the addition, such as a line's length."""

    def __call__(self, speeds: ArrayLike) -> Floats:
        return self.base_rate + self.factor * self.addition(speeds)

    def scaled(self, base: float, addition: float) -> "RateFunction":
        """The same with these factors on the base rate and on what the wind adds."""
        return RateFunction(self.base_rate * base, self.addition, self.factor * addition)

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """The speeds at which the rate has a kink or a jump."""
        return self.addition.breakpoints

    @property
    def maximum(self) -> float:
        """A rate that no speed exceeds."""
        return self.base_rate + self.factor * self.addition.maximum


@lru_cache(maxsize=1024)
def with_power(rate: float, curve: PowerCurve) -> _WithPower:
    """The addition that is ``rate`` at rated power and scales with the power."""
    return _WithPower(rate, curve.scaled(1.0))


def on_rotor(state: LimitState, curve: PowerCurve, repair_hours: float) -> _OnRotor | _Traced:
    """The addition that a limit state gives on a turbine with this curve."""
    addition = _OnRotor(state, repair_hours, (curve.cut_in_ms, curve.rated_ms, curve.cut_out_ms))
    return traced(addition) if callable(state.load) else _bounded(addition)


@lru_cache(maxsize=1024)
def _bounded(addition: _OnRotor) -> _OnRotor:
    if not np.isfinite(addition.maximum):
        raise ModelError(
            "The limit state is certain to fail at some wind speed. Give strength and load in the same unit."
        )
    return addition


def traced(function: Callable[[Any], Any]) -> _Traced:
    """Tabulate a function of speed, to a relative error of about 1e-8."""
    # A function may read a variable that has changed since the last call, so its values are part of the key.
    fingerprint = _evaluate(function, np.arange(0.13, 40, 0.25)).tobytes()
    try:
        hash(function)
    except TypeError:
        return _trace.__wrapped__(function, fingerprint)
    return _trace(function, fingerprint)


@lru_cache(maxsize=64)
def _trace(function: Callable[[Any], Any], _fingerprint: bytes) -> _Traced:
    grid = np.arange(100 * FASTEST_WIND_MS + 1) / 100
    values = _rates(function, grid)
    floor = 1e-3 * values[grid <= 30].max() or 1e-12
    bends = np.abs(np.diff(values, 2))
    around = np.pad(bends, 2, mode="edge")
    kinked = bends > 4 * np.maximum(around[:-4], around[4:]) + 1e-9 * (values[1:-1] + floor)
    breakpoints = grid[1:-1][kinked].tolist()

    xs, ys = [grid], [values]
    spans = np.array([grid[:-1], grid[1:], values[:-1], values[1:]])
    for depth in range(30):
        left, right, at_left, at_right = spans
        middle = (left + right) / 2
        at_middle = _rates(function, middle)
        xs.append(middle)
        ys.append(at_middle)
        rough = np.abs(at_middle - (at_left + at_right) / 2) > 4e-8 * (at_middle + floor)
        if depth == 29:  # what is still rough this narrow is a jump
            breakpoints += middle[rough].round(9).tolist()
        halves = np.array([left, middle, at_left, at_middle]), np.array([middle, right, at_middle, at_right])
        spans = np.hstack([half[:, rough] for half in halves])
        if not rough.any():
            break
        if spans.shape[1] > 500_000:
            raise ModelError("The function in wind_failure_rate is too rough to follow. Give a RateCurve.")
    table = np.array([np.concatenate(xs), np.concatenate(ys)])
    table = table[:, np.argsort(table[0])]
    return _Traced(table.tobytes(), tuple(sorted(set(breakpoints))), float(table[1].max()))


def _rates(function: Callable[[Any], Any], speeds: Floats) -> Floats:
    rates = _evaluate(function, speeds)
    bad = ~np.isfinite(rates) | (rates < 0)
    if bad.any():
        raise ModelError(
            f"wind_failure_rate gives {rates[bad][0]:g} at {speeds[bad][0]:g} m/s. "
            f"It must be a finite rate of 0 or more at every speed from 0 to {FASTEST_WIND_MS} m/s."
        )
    return rates


def _evaluate(function: Callable[[Any], Any], speeds: Floats) -> Floats:
    """Call a function that was written either for arrays or for one speed at a time."""
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(function(speeds.copy()), dtype=float)
            if values.shape == speeds.shape:
                return values
        except Exception:  # whatever it was, it shows again below if it is not about arrays
            pass
        try:
            one_by_one = [float(function(speed)) for speed in speeds.ravel().tolist()]
            return np.reshape(one_by_one, speeds.shape)
        except Exception as error:
            raise ModelError(
                f"The function in wind_failure_rate must give a number for any speed, but raised {error!r}."
            ) from error
