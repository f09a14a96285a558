"""What every model of the wind offers, and the measured record."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real
from os import PathLike
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from farmnet.errors import ModelError, TooLargeError, warn
from farmnet.series import read_wind
from farmnet.series.clock import chronology, coverage, labelled_times
from farmnet.series.labels import as_pandas
from farmnet.series.measurements import FASTEST_WIND_MS
from farmnet.tables import PathInput
from farmnet.wind.checks import Floats, array, frozen, number
from farmnet.wind.quadrature import distinct

Seed = int | np.random.SeedSequence | np.random.Generator | None

MOST_HOURS = 500_000_000
"""The longest sample: 4 GB of speeds."""
HIGHEST_MEAN_MS = 25
"""No site has a higher mean speed; a record that does is in another unit."""


class WindModel(ABC):
    """Hourly wind speed at hub height, in m/s."""

    independent_hours: ClassVar[bool] = False
    """Whether each hour's speed is drawn without regard to the last."""
    notes: tuple[str, ...] = ()
    """How the model was read or fitted."""

    @property
    def seasonal(self) -> bool:
        """Whether the speed depends on the hour of the year. Samples then start at hour 0."""
        return False

    def sample(self, hours: int, seed: Seed = None) -> Floats:
        """Draw the speeds of consecutive hours, as the simulation does.

        A model starts in its steady state, and a seasonal one at hour 0 of the year. A record is replayed
        from a random row, and wraps round at its end.

        Parameters
        ----------
        hours
            How many hours to draw, at most 500 million.
        seed
            The same seed gives the same speeds. By default each call differs.

        Returns
        -------
        numpy.ndarray
            A speed in m/s for each hour.

        Examples
        --------
        >>> import farmnet as fn
        >>> fn.WeibullWind(9, 2).sample(8760, seed=1).shape
        (8760,)
        """
        if isinstance(hours, bool) or not isinstance(hours, Real) or not (hours >= 0 and hours % 1 == 0):
            raise ModelError(f"hours must be a whole number of 0 or more, not {hours!r}.")
        if hours > MOST_HOURS:
            raise TooLargeError(f"A sample holds at most {MOST_HOURS:,} hours. Draw several shorter ones.")
        try:
            generator = np.random.default_rng(seed)
        except (TypeError, ValueError):
            raise ModelError(f"seed must be a whole number of 0 or more, not {seed!r}.") from None
        return self._draw(int(hours), generator) if hours else np.empty(0)

    def cases(self, breakpoints: Iterable[float] = ()) -> tuple[Floats, Floats]:
        """The long-run distribution as speeds with weights, over which the exact analysis sums.

        ``weights @ f(speeds)`` is the mean of any function ``f`` that is smooth between the breakpoints.
        A record gives its distinct speeds with their shares.

        Parameters
        ----------
        breakpoints
            The speeds in m/s at which the function has a kink or a jump, such as a power curve's
            ``breakpoints``. By default there are none.

        Returns
        -------
        speeds : numpy.ndarray
            In m/s, ascending.
        weights : numpy.ndarray
            The share of time that each speed stands for. They sum to 1.

        Examples
        --------
        >>> import farmnet as fn
        >>> curve = fn.PowerCurve.quadratic(2, 5, 12, 25)
        >>> speeds, weights = fn.RayleighWind(8).cases(curve.breakpoints)
        >>> round(float(weights @ speeds), 3), round(float(weights @ curve(speeds)), 3)
        (8.0, 0.741)
        """
        return self._cases(breakpoints)

    def scaled(self, factor: float) -> Self:
        """The same wind with every speed multiplied by a factor.

        Parameters
        ----------
        factor
            A number above 0.

        Returns
        -------
        WindModel
            A new model of the same class.

        Examples
        --------
        >>> import farmnet as fn
        >>> fn.WeibullWind(8, 2).scaled(1.25)
        WeibullWind(scale_ms=10.0, shape=2.0)
        """
        return self._scaled(number(factor, "factor", positive=True))

    @abstractmethod
    def _draw(self, hours: int, generator: np.random.Generator) -> Floats: ...

    @abstractmethod
    def _cases(self, breakpoints: Iterable[float]) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _scaled(self, factor: float) -> Self: ...


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredWind(WindModel):
    """A measured record of wind speeds, with its gaps closed up.

    A study makes one from a file, a Series or a list that it is given as ``wind``, and so does
    ``to_hub_height`` from a file or a list.

    Parameters
    ----------
    speeds
        In m/s, from 0 to 75. None may be missing. A Series with times gives ``times`` and ``step_hours``.
    step_hours
        How long each speed lasts, in hours. The default is 1.
    times
        The time of each speed. By default the record has none.
    notes
        How the record was read, by default nothing. Results repeat these lines.
    rows
        The row of each speed in a record that had gaps but no times. By default they are consecutive.

    Examples
    --------
    >>> import farmnet as fn
    >>> speeds, shares = fn.MeasuredWind([4, 9, 9, 12]).cases()
    >>> speeds.tolist(), shares.tolist()
    ([4.0, 9.0, 12.0], [0.25, 0.5, 0.25])
    """

    speeds: Floats
    step_hours: float = 1.0
    times: pd.DatetimeIndex | None = None
    notes: tuple[str, ...] = ()
    rows: NDArray[np.intp] | None = None

    def __post_init__(self) -> None:
        given = as_pandas(self.speeds)
        step_hours = number(self.step_hours, "step_hours", positive=True)
        stated_hours = None if step_hours == 1 else step_hours  # 1 is the default
        if self.times is None and (clock := labelled_times(given, stated_hours, "The wind")):
            vars(self)["times"], step_hours = clock
        speeds = array(given, "The wind")
        if speeds.ndim != 1 or not len(speeds):
            raise ModelError(f"The wind must be a flat sequence of speeds, not one of shape {speeds.shape}.")
        if self.times is not None and len(self.times) != len(speeds):
            raise ModelError(f"The wind has {len(speeds)} speeds but {len(self.times)} times.")
        _check_speeds(speeds, self.times, gaps=False)
        vars(self).update(speeds=frozen(speeds), step_hours=step_hours, notes=tuple(self.notes))

    @property
    def steps(self) -> NDArray[np.intp]:
        """The number of steps from the start of the record to each speed, gaps included."""
        if self.times is None:
            return np.arange(len(self.speeds)) if self.rows is None else self.rows
        hours = np.asarray((self.times - self.times[0]) / pd.Timedelta(hours=1))
        return np.rint(hours / self.step_hours).astype(np.intp)

    def _draw(self, hours: int, generator: np.random.Generator) -> Floats:
        """Replay the record from a random row, wrapping round, with the speed at the start of each hour."""
        rows = np.floor(np.arange(hours) / self.step_hours + 1e-6).astype(np.intp)
        return self.speeds[(rows + generator.integers(len(self.speeds))) % len(self.speeds)]

    def _cases(self, breakpoints: Iterable[float]) -> tuple[Floats, Floats]:
        return distinct(self.speeds, np.ones(len(self.speeds)))

    def _scaled(self, factor: float) -> Self:
        return replace(self, speeds=self.speeds * factor)

    def __repr__(self) -> str:
        return (
            f"<MeasuredWind: {len(self.speeds):,} speeds, one each {self.step_hours * 60:g} min, "
            f"mean {self.speeds.mean():.2f} m/s>"
        )


RecordInput: TypeAlias = MeasuredWind | pd.Series | ArrayLike | PathInput
"""A record of speeds in m/s: a Series, a sequence of hourly speeds, or a file."""


def as_record(wind: Any) -> MeasuredWind:
    """A record from a file, a Series, or a plain sequence of hourly speeds."""
    if isinstance(wind, MeasuredWind):
        return wind
    if isinstance(wind, str | PathLike):
        wind = read_wind(wind)
    if isinstance(wind, WindModel | pd.DataFrame) or np.isscalar(wind) or wind is None:
        raise ModelError(
            f"A record of wind is a Series, a list of hourly speeds or a file, not a {type(wind).__name__}."
        )
    wind = as_pandas(wind)
    speeds = array(wind, "The wind")
    if speeds.ndim != 1:
        raise ModelError(
            f"The wind must be a flat sequence of speeds, not one of shape {speeds.shape}. "
            "Give each turbine's own power as a DataFrame."
        )
    is_series = isinstance(wind, pd.Series)
    series = pd.Series(speeds, index=wind.index if is_series else None)
    _check_speeds(speeds, series.index, gaps=True)
    series, step_hours, notes = chronology(series, "The wind")
    notes = [*(wind.attrs.get("notes", ()) if is_series else ()), *notes]
    known = series.dropna()
    if known.empty:
        raise ModelError("The wind holds no speeds.")
    if len(known) < len(series):
        notes.append(
            f"The wind: left out {len(series) - len(known):,} of {len(series):,} values, which are missing."
        )
    if not (is_series and "notes" in wind.attrs):  # a reader has said this already
        notes += coverage(series.index, step_hours, "The wind")
    if step_hours > 6:
        warn(
            f"The wind has one speed each {step_hours:g} hours. Such long means misstate a turbine's energy."
        )
    if len(known) >= 1000 and known.mean() > HIGHEST_MEAN_MS:
        warn(f"The wind has a mean of {known.mean():.1f} m/s, which no site has. Is it in km/h or knots?")
    if isinstance(known.index, pd.DatetimeIndex):
        return MeasuredWind(known.to_numpy(), step_hours, known.index, tuple(notes))
    return MeasuredWind(known.to_numpy(), step_hours, None, tuple(notes), np.flatnonzero(series.notna()))


def _check_speeds(speeds: Floats, labels: pd.Index | None, *, gaps: bool) -> None:
    bad = (speeds < 0) | (speeds > FASTEST_WIND_MS) | (np.isnan(speeds) & (not gaps))
    if bad.any():
        first = int(bad.argmax())
        raise ModelError(
            f"The wind is {speeds[first]:g} at {first if labels is None else labels[first]} "
            f"({bad.sum():,} such in all). Speeds must be in m/s, from 0 to {FASTEST_WIND_MS}. "
            "Mark a missing one as NaN in a Series or a list."
        )
