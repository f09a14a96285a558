"""Each turbine's power by direction and speed, as a wake model gives it."""

from collections.abc import Hashable, Iterable, Sized
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from farmnet.errors import ModelError, TooLargeError, warn
from farmnet.series.clock import chronology
from farmnet.series.labels import Axis, as_pandas, on_axes, paired
from farmnet.wind.checks import Floats, array, frozen, vector
from farmnet.wind.models import RecordInput, as_record
from farmnet.wind.power import TurbinePower, checked_names, checked_power
from farmnet.wind.scaling import with_directions
from farmnet.wind.weibull import WeibullWind

if TYPE_CHECKING:
    from floris import FlorisModel
    from xarray import DataArray, Dataset

MOST_VALUES = 200_000_000
"""Rows times turbines of a ``TurbinePower``: 1.6 GB."""
_W_PER_MW = 1e6
_LARGEST_TURBINE_MW = 50
_STANDING_WAKES = "Wakes are those of the whole farm running: a stopped turbine still casts its wake."


@dataclass(frozen=True, eq=False, repr=False)
class WakeTable:
    """Each turbine's power by wind direction and free wind speed, as a wake model gives it.

    Power is linear between the speeds and between the directions, and zero outside the speeds. Give the table
    a wind with ``for_series`` or ``for_rose``, and give the result to a study as ``wind``. The wakes are
    those of the whole farm running, so a stopped turbine still casts its wake.

    Parameters
    ----------
    names
        The turbines' nodes.
    directions
        In degrees from north, each once.
    speeds
        Free wind speeds in m/s, each once. They should reach from cut-in to cut-out.
    power_mw
        Power in MW, as turbines by directions by speeds. An xarray, or a DataFrame for each turbine, is read
        by its labels.

    Examples
    --------
    >>> import farmnet as fn
    >>> a, b = [[0, 1], [0, 2]], [[0, 2], [0, 1]]  # each stands in the other's wake in one direction
    >>> fn.WakeTable(["A", "B"], directions=[90, 270], speeds=[4, 12], power_mw=[a, b])
    <WakeTable: 2 turbines, 2 directions, 2 speeds>
    """

    names: tuple[Hashable, ...]
    directions: Floats
    speeds: Floats
    power_mw: Floats

    def __init__(
        self, names: Iterable[Hashable], directions: ArrayLike, speeds: ArrayLike, power_mw: ArrayLike
    ) -> None:
        names = tuple(names) if isinstance(names, Iterable) else ()
        directions, speeds = vector(directions, "directions", signed=True), vector(speeds, "speeds")
        axes = Axis("wt", names), Axis("wd", directions), Axis("ws", speeds)
        power = checked_power(
            on_axes(power_mw, axes, "The wake table"), "turbines by directions by speeds", 3
        )
        if power.shape[1:] != (len(directions), len(speeds)) or len(speeds) < 2:
            raise ModelError(
                f"The wake table has shape {power.shape}, with {len(directions)} directions and "
                f"{len(speeds)} speeds. Give turbines by directions by speeds, with two speeds or more."
            )
        if len(set(directions)) < len(directions) or len(set(speeds)) < len(speeds):
            raise ModelError("The wake table repeats a direction or a speed. Give each once.")
        if power.max() > _LARGEST_TURBINE_MW:
            raise ModelError(
                f"The wake table reaches {power.max():g} MW for one turbine. Give it in MW, not W or kW."
            )
        vars(self).update(
            names=checked_names(names, len(power)),
            directions=frozen(directions),
            speeds=frozen(speeds),
            power_mw=power,
        )

    def _sorted(self) -> "WakeTable":
        """The table with rising speeds, and directions rising from 0 to below 360."""
        directions, by_direction = np.unique(self.directions % 360, return_index=True)
        speeds, by_speed = np.unique(self.speeds, return_index=True)
        return WakeTable(self.names, directions, speeds, self.power_mw[:, by_direction][:, :, by_speed])

    @classmethod
    def from_pywake(cls, result: "Dataset | DataArray", names: Iterable[Hashable]) -> "WakeTable":
        """Take the table from a PyWake simulation over directions and speeds.

        Parameters
        ----------
        result
            PyWake's result, or its ``Power``: watts by ``wt``, ``wd`` and ``ws``.
        names
            The turbines' nodes, in PyWake's order. If they are the labels of ``wt``, in any order.

        Returns
        -------
        WakeTable
            The table, in MW.

        Examples
        --------
        >>> import farmnet as fn
        >>> result = farm_model(x, y, wd=range(0, 360, 5), ws=range(3, 26))  # doctest: +SKIP
        >>> table = fn.WakeTable.from_pywake(result, ["T1", "T2"])  # doctest: +SKIP
        >>> wind = table.for_rose(result.P)  # doctest: +SKIP
        """
        power = getattr(result, "Power", result)
        if set(getattr(power, "dims", ())) != {"wt", "wd", "ws"}:
            raise ModelError(
                "Give a PyWake result whose Power is by wt, wd and ws. For a simulation over time, "
                "give its power in MW as a DataFrame with a column for each turbine."
            )
        watts = array(power.transpose("wt", "wd", "ws").values, "Power")
        names = checked_names(names, len(watts))
        if order := Axis("wt", names).positions(getattr(power, "indexes", {}).get("wt")):
            watts = watts[order]
        return cls(names, power["wd"].values, power["ws"].values, watts / _W_PER_MW)

    @classmethod
    def from_floris(cls, model: "FlorisModel", names: Iterable[Hashable]) -> "WakeTable":
        """Take the table from a FLORIS 4 model.

        Parameters
        ----------
        model
            A model that has been run for every pair of its directions and speeds.
        names
            The turbines' nodes, in the order of the model's layout.

        Returns
        -------
        WakeTable
            The table, in MW.

        Examples
        --------
        >>> import farmnet as fn
        >>> floris_model.run()  # doctest: +SKIP
        >>> table = fn.WakeTable.from_floris(floris_model, ["T1", "T2"])  # doctest: +SKIP
        """
        if not hasattr(model, "get_turbine_powers"):
            raise ModelError(f"Give a FlorisModel that has been run, not a {type(model).__name__}.")
        watts = array(model.get_turbine_powers(), "get_turbine_powers()")
        if watts.ndim == 3:  # a model that was given a wind rose answers on the rose's own grid
            directions, speeds = model.wind_data.wind_directions, model.wind_data.wind_speeds
        else:
            directions, row = np.unique(model.wind_directions, return_inverse=True)
            speeds, column = np.unique(model.wind_speeds, return_inverse=True)
            if watts.ndim != 2 or len(watts) != len(row) or len(row) != len(directions) * len(speeds):
                raise ModelError(
                    "Run the FLORIS model once for every pair of direction and speed. For a time series, "
                    "give its power in MW as a DataFrame with a column for each turbine."
                )
            grid = np.full((len(directions), len(speeds), watts.shape[1]), np.nan)
            grid[row, column] = watts
            watts = grid
        if np.isnan(watts).any():
            raise ModelError(
                "FLORIS gave no power for some directions and speeds. "
                "Build its WindRose with compute_zero_freq_occurrence=True."
            )
        return cls(names, directions, speeds, np.moveaxis(watts, -1, 0) / _W_PER_MW)

    def for_series(self, speeds: RecordInput, directions: pd.Series | ArrayLike) -> TurbinePower:
        """Each turbine's power along a record of wind speed and direction.

        Times that lack either are left out.

        Parameters
        ----------
        speeds
            Free wind speeds in m/s: a Series, a sequence of hourly speeds, or a file.
        directions
            In degrees, one for each speed, or a Series with times if the speeds have times. NaN is a gap.

        Returns
        -------
        TurbinePower
            A row for each time, to give to a study as ``wind``.

        Examples
        --------
        >>> import farmnet as fn
        >>> table = fn.WakeTable(["A", "B"], [90, 270], [0, 20], [[[0, 1], [0, 2]], [[0, 2], [0, 1]]])
        >>> table.for_series(speeds=[10, 20], directions=[270, 90]).power_mw.tolist()
        [[1.0, 0.5], [1.0, 2.0]]
        """
        speeds, directions = as_pandas(speeds), as_pandas(directions)
        record = as_record(speeds)
        if record.times is None or not isinstance(getattr(directions, "index", None), pd.DatetimeIndex):
            directions = paired(speeds, directions, "The speeds and the directions")
        degrees = array(directions, "directions")
        if degrees.ndim != 1 or ((degrees < -180) | (degrees > 360)).any():
            raise ModelError(
                "directions must be a sequence of degrees up to 360, with NaN where one is missing."
            )
        direction_times = getattr(directions, "index", None)
        speed_count = len(speeds if isinstance(speeds, Sized) else record.speeds)
        if record.times is not None and isinstance(direction_times, pd.DatetimeIndex):
            # As unit vectors, so that a mean of 350° and 10° is north.
            vectors = pd.DataFrame({0: np.cos(np.radians(degrees)), 1: np.sin(np.radians(degrees))})
            vectors = chronology(vectors.set_axis(direction_times), "directions")[0]
            if (vectors.index.tz is None) != (record.times.tz is None):
                raise ModelError("Give a time zone to both the speeds and the directions, or to neither.")
            north, east = vectors.reindex(record.times).to_numpy().T
            degrees = np.degrees(np.arctan2(east, north)).round(9)
        elif isinstance(speeds, pd.Series) and record.times is not None and len(degrees) == speed_count:
            return self.for_series(speeds, pd.Series(degrees, index=speeds.index))
        elif record.times is None and len(degrees) == speed_count:
            degrees = degrees[record.steps]
        else:
            raise ModelError("Give one direction for each speed, or both as Series with times.")
        known = ~np.isnan(degrees)
        if not known.any():
            raise ModelError("There is no time at which both the speed and the direction are known.")
        notes = list(record.notes)
        if not known.all():
            notes.append(f"Left out {np.sum(~known):,} of {len(known):,} speeds, which have no direction.")
        times = None if record.times is None else record.times[known]
        rows = record.steps[known] if times is None else None
        power = self._sorted()._power(record.speeds[known], degrees[known], None)
        notes.append(_STANDING_WAKES)
        return TurbinePower(
            self.names, power, None, record.step_hours, times, record.speeds[known], notes, rows
        )

    def for_rose(
        self, frequencies: ArrayLike, *, scale_ms: ArrayLike | None = None, shape: ArrayLike | None = None
    ) -> TurbinePower:
        """Each turbine's power under a wind rose.

        The rose is either a frequency for each of the table's directions and speeds, or a Weibull
        distribution for each of several equal sectors, the first of which is centred on north. A Series, a
        DataFrame or an xarray is read by its labels: speeds, and degrees or points of the compass.

        Parameters
        ----------
        frequencies
            Shares or percentages: directions by speeds, or one for each sector. If shares by direction and
            speed sum to less than 1, as PyWake's ``P`` does, the rest of the time has no power.
        scale_ms
            The Weibull scale in m/s, for each sector or for all. By default the rose has no sectors.
        shape
            The Weibull shape, for each sector or for all. Give it together with ``scale_ms``.

        Returns
        -------
        TurbinePower
            Weighted conditions with no order in time, to give to a study as ``wind``.

        Examples
        --------
        >>> import farmnet as fn
        >>> table = fn.WakeTable(["A", "B"], [90, 270], [0, 20], [[[0, 1], [0, 2]], [[0, 2], [0, 1]]])
        >>> table.for_rose([[0.25, 0.25], [0, 0.5]]).mean_mw.to_dict()
        {'A': 1.25, 'B': 1.0}
        >>> table.for_rose([10, 20, 30, 40], scale_ms=8, shape=2).mean_mw.round(2).to_dict()
        {'A': 0.56, 'B': 0.49}
        """
        weibull = scale_ms is not None or shape is not None
        if weibull:
            count = array(frequencies, "frequencies").size
            sectors = [Axis("wd", np.linspace(0, 360, count, endpoint=False))]
            frequencies = on_axes(frequencies, sectors, "The wind rose")
            scale_ms, shape = on_axes(scale_ms, sectors, "scale_ms"), on_axes(shape, sectors, "shape")
        else:
            axes = Axis("wd", self.directions), Axis("ws", self.speeds)
            frequencies = on_axes(frequencies, axes, "The wind rose")
        shares = array(frequencies, "frequencies")
        total = vector(shares.ravel(), "frequencies").sum()
        if abs(total - 100) < 1:
            shares, total = shares / total, 1.0
        if not (0.99 if weibull else 0.5) < total < 1.01:
            raise ModelError(f"The frequencies of the wind rose sum to {total:g}. Make that 1 or 100.")
        if weibull:
            return self._sorted()._for_sectors(shares, scale_ms, shape)
        if shares.shape != self.power_mw.shape[1:]:
            raise ModelError(
                f"The wind rose has shape {shares.shape}, but the table {len(self.directions)} directions "
                f"by {len(self.speeds)} speeds. Give one frequency each, or sectors with scale_ms and shape."
            )
        power = self.power_mw.reshape(len(self.names), -1).T
        speeds, weights, notes = np.tile(self.speeds, len(self.directions)), shares.ravel(), []
        directions = np.repeat(self.directions, len(self.speeds))
        if total < 1 - 1e-9:
            directions = np.append(directions, np.nan)
            power = np.vstack([power, np.zeros(len(self.names))])
            speeds, weights = np.append(speeds, 0.0), np.append(weights, 1 - total)
            notes = [f"The wind rose covers {total:.2%} of the time. The rest counts as calm."]
            if total < 0.999 and self.speeds.max() < 20 and self.power_mw[..., self.speeds.argmax()].any():
                warn(f"{notes[0]} But the table ends at {self.speeds.max():g} m/s. Compute it up to cut-out.")
        used = weights > 0
        rose = TurbinePower(self.names, power[used], weights[used], speeds=speeds[used], notes=notes)
        return with_directions(rose, directions[used])

    def _for_sectors(self, shares: Floats, scale_ms: Any, shape: Any) -> TurbinePower:
        try:
            sectors = np.broadcast_arrays(shares, array(scale_ms, "scale_ms"), array(shape, "shape"))
        except ValueError:
            sectors = ()
        if shares.ndim != 1 or not sectors or sectors[0].shape != shares.shape:
            raise ModelError(
                "Give one frequency, one scale_ms and one shape for each sector of the wind rose."
            )
        # Each direction of the table stands for the arc that is nearer to it than to its neighbours.
        count = len(shares)
        gaps = np.diff(self.directions, append=self.directions[0] + 360)
        cuts = np.union1d((self.directions + gaps / 2) % 360, (np.arange(count) + 0.5) * 360 / count)
        arcs = np.diff(cuts, append=cuts[0] + 360)
        middles = cuts + arcs / 2
        nearest = np.abs((middles[:, None] - self.directions + 180) % 360 - 180).argmin(axis=1)
        overlap = np.zeros((len(self.directions), count))
        np.add.at(overlap, (nearest, np.rint(middles * count / 360).astype(int) % count), arcs * count / 360)

        # Power is linear between the table's speeds, so those speeds can carry all the weight between them.
        speeds = np.array([0.0, *self.speeds, self.speeds[-1] + 1])
        by_speed = np.zeros((count, len(speeds)))
        for sector, (share, scale, sector_shape) in enumerate(zip(*sectors, strict=True)):
            nodes, weights = WeibullWind(scale, sector_shape).cases(self.speeds)
            hats = [np.interp(nodes, self.speeds, one, left=0, right=0) for one in np.eye(len(self.speeds))]
            below, above = nodes < self.speeds[0], nodes > self.speeds[-1]
            by_speed[sector] = share * (np.array([below, *hats, above]) @ weights)
        weights = (overlap @ by_speed).ravel()
        used = weights > 0
        directions, speeds = np.repeat(self.directions, len(speeds)), np.tile(speeds, len(self.directions))
        power = self._power(speeds[used], directions[used], weights[used])
        rose = TurbinePower(self.names, power, weights[used], speeds=speeds[used], notes=[_STANDING_WAKES])
        return with_directions(rose, directions[used])

    def _power(self, speeds: Floats, directions: Floats, weights: Any) -> Floats:
        """Each turbine's power in each condition."""
        if len(speeds) * len(self.names) > MOST_VALUES:
            raise TooLargeError(
                f"{len(speeds):,} times by {len(self.names):,} turbines is more than {MOST_VALUES:,} values. "
                "Use hourly means, a shorter record or a wind rose."
            )
        self._warn_of_short_range(speeds, directions, weights)
        by_condition = np.ascontiguousarray(np.moveaxis(self.power_mw, 0, -1))
        around = np.append(self.directions, self.directions[0] + 360)
        row, turn = _bracket(around, (directions - around[0]) % 360 + around[0])
        column, rise = _bracket(self.speeds, speeds)
        inside = (speeds >= self.speeds[0]) & (speeds <= self.speeds[-1])
        power = np.zeros((len(speeds), len(self.names)))
        for rows, by_turn in (row, 1 - turn), ((row + 1) % len(self.directions), turn):
            for columns, by_rise in (column, 1 - rise), (column + 1, rise):
                power += by_condition[rows, columns] * (by_turn * by_rise * inside)[:, None]
        return power

    def _warn_of_short_range(self, speeds: Floats, directions: Floats, weights: Any) -> None:
        """A table that stops short of the turbines' range gives too little energy."""
        low, high = self.speeds[[0, -1]]
        missed = (speeds < low) & (self.power_mw[..., 0].max() > 0.1 * self.power_mw.max())
        missed |= (speeds > high) & (high < 20) & self.power_mw[..., -1].any()
        if (share := np.average(missed, weights=weights)) > 0.001:
            warn(
                f"The wake table covers only {low:g} to {high:g} m/s, so {share:.1%} of the time counts as "
                "no power. Compute it from cut-in to cut-out."
            )
        gaps = np.diff(self.directions, append=self.directions[0] + 360)
        start, width = self.directions[gaps.argmax()], gaps.max()
        if width > 90 and (np.abs((directions - start) % 360 - width / 2) < width / 2 - 45).any():
            warn(f"The wake table has no direction in the {width:g}° after {start:g}°, but the wind has.")

    def __repr__(self) -> str:
        return "<WakeTable: {} turbines, {} directions, {} speeds>".format(*self.power_mw.shape)


def _bracket(grid: Floats, values: Floats) -> tuple[Any, Floats]:
    """For each value, the point of the grid before it and how far it lies towards the next."""
    before = (np.searchsorted(grid, values, "right") - 1).clip(0, len(grid) - 2)
    return before, ((values - grid[before]) / np.diff(grid)[before]).clip(0, 1)
