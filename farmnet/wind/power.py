"""Each turbine's own power, in place of one wind for all."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pandas.api.types import is_numeric_dtype

from farmnet.errors import ModelError, some, warn
from farmnet.series import ScadaRecord
from farmnet.series.clock import chronology, labelled_times
from farmnet.series.labels import Axis, as_pandas, on_axes, paired
from farmnet.wind.checks import Floats, array, frozen, number, vector


@dataclass(frozen=True, eq=False, repr=False)
class TurbinePower:
    """The power that each turbine could give if nothing failed. A study takes it as ``wind``.

    Its rows are either consecutive times, ``step_hours`` apart, or conditions that have weights and no order.
    ``WakeTable`` makes one from a wake model, and ``TurbinePower.from_record`` from measurements.

    Parameters
    ----------
    names
        The turbines' nodes, one for each column.
    power_mw
        Power in MW, as rows by turbines. A DataFrame whose columns are the names is read by them.
    weights
        Each row's share of the time, which is scaled to sum to 1. By default all are equal, as they must be
        with ``step_hours``.
    step_hours
        The hours from one row to the next. By default the rows have no order.
    times
        The time of each row. By default there are none, or with ``step_hours`` those of a DataFrame.
    speeds
        The free wind speed of each row in m/s. By default it is unknown.
    notes
        How the figures were found, by default nothing. Results repeat these lines.
    rows
        The number of each row in a record that had gaps but no times. By default they are consecutive.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.TurbinePower(["A", "B"], [[2, 1], [0, 0]], weights=[1, 3]).mean_mw.to_dict()
    {'A': 0.5, 'B': 0.25}
    """

    names: tuple[Hashable, ...]
    power_mw: Floats
    weights: Floats
    step_hours: float | None
    times: pd.DatetimeIndex | None
    speeds: Floats | None
    notes: tuple[str, ...]
    rows: NDArray[np.intp] | None
    _directions: Floats | None = None

    def __init__(
        self,
        names: Iterable[Hashable],
        power_mw: ArrayLike,
        weights: ArrayLike | None = None,
        step_hours: float | None = None,
        times: pd.DatetimeIndex | None = None,
        speeds: ArrayLike | None = None,
        notes: Iterable[str] = (),
        rows: NDArray[np.intp] | None = None,
    ) -> None:
        power = checked_power(power_mw, "rows by turbines", 2)
        frame = as_pandas(power_mw)
        names = checked_names(names, power.shape[1])
        if isinstance(frame, pd.DataFrame):
            columns = pd.Series(range(len(names)), frame.columns)
            power = frozen(power[:, on_axes(columns, [Axis("wt", names)], "The turbines' power")])
        # Weights and speeds follow the rows of the power, or failing that each other.
        weights = paired(frame, weights, "The power and the weights")
        leader = frame if isinstance(frame, pd.DataFrame) else weights
        speeds = paired(leader, speeds, "The power and the speeds")
        shares = np.ones(len(power)) if weights is None else vector(weights, "weights")
        speeds = None if speeds is None else frozen(vector(speeds, "speeds"))
        for name, values in ("weights", shares), ("times", times), ("speeds", speeds), ("row numbers", rows):
            if values is not None and len(values) != len(power):
                raise ModelError(f"The turbines' power has {len(power)} rows but {len(values)} {name}.")
        if shares.sum() == 0:
            raise ModelError("The weights are all 0. Give each row its share of the time.")
        if step_hours is not None:
            step_hours = number(step_hours, "step_hours", positive=True)
            if np.ptp(shares) > 0:
                raise ModelError("Rows that are step_hours apart last equally long. Leave out the weights.")
            if times is None and (clock := labelled_times(frame, step_hours, "The turbines' power")):
                times = clock[0]
        vars(self).update(
            names=names,
            power_mw=power,
            weights=frozen(shares / shares.sum()),
            step_hours=step_hours,
            times=times,
            speeds=speeds,
            notes=tuple(notes),
            rows=rows,
        )

    @classmethod
    def from_record(cls, record: pd.DataFrame | ScadaRecord) -> "TurbinePower":
        """Take each turbine's power from a measured record.

        Times at which any turbine's power is missing are left out. What a turbine consumes shows as a
        negative power, and counts as 0 if it is within a tenth of the record's highest power.

        Parameters
        ----------
        record
            The result of ``read_scada``, or a DataFrame of MW with a column for each turbine. Rows without
            times are hours.

        Returns
        -------
        TurbinePower
            Consecutive rows. Its ``notes`` say what was left out.

        Examples
        --------
        >>> import farmnet as fn
        >>> import pandas as pd
        >>> record = pd.DataFrame({"A": [2.0, 1.0, 0.0], "B": [1.0, None, -0.01]})
        >>> fn.TurbinePower.from_record(record).power_mw.tolist()
        [[2.0, 1.0], [0.0, 0.0]]
        """
        frame = record.power_mw if isinstance(record, ScadaRecord) else record
        notes = list(record.notes if isinstance(record, ScadaRecord) else frame.attrs.get("notes", ()))
        names = checked_names(frame.columns, frame.shape[1])
        if others := [name for name, dtype in frame.dtypes.items() if not is_numeric_dtype(dtype)]:
            raise ModelError(
                f"A DataFrame given as wind holds each turbine's power in MW, but {some(others)} is not "
                "numeric. Put the times in the index. For wind speeds, give their one column."
            )
        for name in names:
            if re.search("speed|_ms$|m/s", str(name), re.IGNORECASE):
                raise ModelError(
                    f"A DataFrame given as wind holds each turbine's power in MW, but {name!r} looks like "
                    f"a speed. For wind speeds, give their one column: frame[{name!r}]."
                )
        frame = pd.DataFrame(array(frame, "The turbines' power"), index=frame.index)
        frame, step_hours, ordering = chronology(frame, "The turbines' power")
        whole = frame.dropna()
        if whole.empty:
            raise ModelError("There is no time at which the power of every turbine is known.")
        notes += ordering
        if lost := len(frame) - len(whole):
            notes.append(
                f"Left out {lost:,} of {len(frame):,} times, at which some turbine's power is missing."
            )
            if lost > len(frame) / 2:
                warn(notes[-1])
        power = whole.to_numpy()
        consumed = (power < 0) & (power >= -0.1 * power.max())
        if consumed.any():
            notes.append(f"Counted {consumed.sum():,} small negative powers as 0.")
        speeds = None
        if isinstance(record, ScadaRecord) and not record.wind_ms.empty:
            highest = record.wind_ms.max(axis=1).reindex(whole.index)
            if highest.notna().all():
                speeds = highest.to_numpy()
                notes.append("Took the highest of the turbines' wind speeds as the free wind.")
        times = whole.index if isinstance(whole.index, pd.DatetimeIndex) else None
        rows = np.flatnonzero(frame.notna().all(axis=1)) if times is None else None
        return cls(names, np.where(consumed, 0.0, power), None, step_hours, times, speeds, notes, rows)

    @property
    def mean_mw(self) -> pd.Series:
        """Each turbine's mean power in MW."""
        return pd.Series(self.weights @ self.power_mw, index=pd.Index(self.names, tupleize_cols=False))

    def __repr__(self) -> str:
        rows = "conditions" if self.step_hours is None else f"steps of {self.step_hours * 60:g} min"
        return (
            f"<TurbinePower: {len(self.names)} turbines, {len(self.weights):,} {rows}, "
            f"mean {self.mean_mw.sum():.4g} MW in all>"
        )


def checked_names(names: Iterable[Hashable], count: int) -> tuple[Hashable, ...]:
    listed = tuple(names) if isinstance(names, Iterable) else ()
    if len(listed) != count or len(set(listed)) != count:
        raise ModelError(
            f"The power is of {count} turbines, but there are {len(set(listed))} different names. "
            "Give the name of each turbine's node once."
        )
    return listed


def checked_power(power_mw: Any, layout: str, dimensions: int) -> Floats:
    power = array(power_mw, "The turbines' power")
    if power.ndim != dimensions or not power.size:
        raise ModelError(f"The turbines' power has shape {power.shape}. Give it as {layout}.")
    bad = ~np.isfinite(power) | (power < 0)
    if bad.any():
        raise ModelError(
            f"The turbines' power is {power[bad][0]:g} at index {np.argwhere(bad)[0].tolist()} of {layout}. "
            "It must be in MW, and 0 or more."
        )
    return frozen(power)
