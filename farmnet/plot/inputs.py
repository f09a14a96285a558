"""What a study is given: the load, a power curve, and a failure rate that follows the wind."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from farmnet.conditions.demand import Demand, DurationCurve
from farmnet.errors import ModelError, some
from farmnet.plot import style
from farmnet.plot.lookup import checked_stretch, table_of
from farmnet.results import IndexedResult
from farmnet.studies.energy import wind_rates
from farmnet.system.checks import is_label
from farmnet.system.system import System
from farmnet.tables import PathInput
from farmnet.units import HOURS_PER_YEAR
from farmnet.wind import PowerCurve, WindInput

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SPEED, _RATE = "Wind speed (m/s)", "Failure rate (per year)"


def power_curve(
    model: nx.Graph | PowerCurve,
    turbine: Hashable | None = None,
    *,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a turbine's power in MW against wind speed, from 0 to 30 m/s or to beyond its cut-out.

    Parameters
    ----------
    model
        A ``PowerCurve``, or a model with a turbine that has one.
    turbine
        In a model, its node. It may be left out if all the curves are alike.
    label
        The line's name in the legend, for several lines on one ``ax``. By default it has none.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.plot.power_curve(fn.read("type-a")).get_ylabel()
    'Power (MW)'
    """
    curve = _curve_of(model, turbine)
    # A point just beside each breakpoint keeps the drop at cut-out upright.
    corners = np.add.outer(curve.breakpoints, [-1e-9, 0, 1e-9]).clip(0)
    speeds = np.union1d(np.linspace(0, max(30, corners.max() + 2), 301), corners)
    ax = style.axes(ax)
    ax.plot(speeds, curve(speeds), **style.next_line(ax, label))
    return _from_zero(ax, _SPEED, "Power (MW)")


def rate_by_speed(
    graph: nx.Graph, turbine: Hashable | None = None, *, label: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a turbine's failures per year against wind speed, from 0 to 30 m/s.

    Parameters
    ----------
    graph
        A model with a turbine that has a ``wind_failure_rate``.
    turbine
        Its name, or that of an edge or a bus. It may be left out if all such are alike.
    label
        The line's name in the legend, for several lines on one ``ax``. By default it has none.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.plot.rate_by_speed(fn.read("v90")).get_ylabel()
    'Failure rate (per year)'
    """
    rates = wind_rates.rate_by_speed(graph, turbine)["failure_rate"]
    ax = style.axes(ax)
    ax.plot(rates.index, rates, **style.next_line(ax, label))
    return _from_zero(ax, _SPEED, _RATE)


def availability_by_speed(
    graph: nx.Graph, turbine: Hashable | None = None, *, label: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a turbine's availability in percent against wind speed, from 0 to 30 m/s.

    It is ``μ / (λ(v) + μ)``: what the availability would be if that speed lasted for ever.

    Parameters
    ----------
    graph
        A model with a turbine that has a ``wind_failure_rate``.
    turbine
        Its name, or that of an edge or a bus. It may be left out if all such are alike.
    label
        The line's name in the legend, for several lines on one ``ax``. By default it has none.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.plot.availability_by_speed(fn.read("v90")).get_ylabel()
    'Availability at a steady wind (%)'
    """
    percent = 100 * wind_rates.rate_by_speed(graph, turbine)["availability"]
    ax = style.axes(ax)
    ax.plot(percent.index, percent, **style.next_line(ax, label))
    lowest = min(np.min(line.get_ydata()) for line in ax.lines)
    ax.margins(x=0)
    ax.set_ylim(100 - (1.1 * (100 - lowest) or 1), 100)
    style.legend(ax)
    return style.finish(ax, _SPEED, "Availability at a steady wind (%)")


def rate_by_hour(
    graph: nx.Graph,
    wind: WindInput | None = None,
    turbine: Hashable | None = None,
    *,
    hours: tuple[float, float] | None = None,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a turbine's failures per year along a record of wind. A gap in the record stays blank.

    Parameters
    ----------
    graph
        A model with a turbine that has a ``wind_failure_rate``.
    wind
        A record of speeds in m/s. By default the graph's own.
    turbine
        Its name, or that of an edge or a bus. It may be left out if all such are alike.
    hours
        The start and the end, in hours from the start of the record. The default is its first year, or
        all of a shorter one.
    label
        The line's name in the legend, for several lines on one ``ax``. By default it has none.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.plot.rate_by_hour(fn.read("v90"), [5, 12, 20, 8]).get_xlabel()
    'Hour of the record'
    """
    rates = _by_hour(wind_rates.rate_by_hour(graph, wind, turbine)["failure_rate"])
    length = rates.index[-1]
    start, end = (0, min(length, HOURS_PER_YEAR)) if hours is None else checked_stretch(hours, length)
    shown = rates.iloc[rates.index.searchsorted(start, "right") - 1 : rates.index.searchsorted(end) + 1]
    ax = style.axes(ax)
    width = 1.0 if len(shown) < 2000 else 0.6
    ax.step(shown.index, shown, where="post", linewidth=width, **style.next_line(ax, label))
    ax.set_xlim(start, end)
    return _from_zero(ax, "Hour of the record", _RATE)


def load_duration(
    load: nx.Graph | IndexedResult | DurationCurve | ArrayLike | PathInput,
    *,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the load duration curve: the hours for which each load is reached.

    Parameters
    ----------
    load
        Hourly MW, a file, a ``DurationCurve``, a graph that has its own load, or an analysis with a load.
    label
        The line's name in the legend, for several lines on one ``ax``. By default it has none.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.plot.load_duration(fn.read("ieee-rts-79")).get_ylabel()
    'Load (MW)'
    """
    if isinstance(load, nx.Graph) and (load := load.graph.get("load")) is None:
        raise ModelError("The graph has no load of its own. Give load_duration the hourly MW.")
    if isinstance(load, IndexedResult):
        table = table_of(load, "hourly_risk", "load_duration", "farmnet.analyze with a load")
        mw, hours = table["load_mw"].to_numpy(), np.asarray(table.get("hours", np.ones(len(table))))
    else:
        demand = Demand(load)
        mw, hours = demand.mw, demand.hours
    order = np.argsort(-mw, kind="stable")
    ax = style.axes(ax)
    ax.step([0, *np.cumsum(hours[order])], [mw.max(), *mw[order]], **style.next_line(ax, label))
    highest = max(np.max(line.get_ydata()) for line in ax.lines)
    ax.margins(x=0)
    ax.set_ylim(0, 1.05 * highest or 1)
    style.legend(ax)
    return style.finish(ax, "Time with at least this load (h)", "Load (MW)")


def _from_zero(ax: "Axes", x: str, y: str) -> "Axes":
    """Finish a plot whose axis of values starts at 0 and has room for all its lines."""
    highest = max(np.nan_to_num(line.get_ydata()).max() for line in ax.lines)
    ax.margins(x=0)
    ax.set_ylim(0, 1.1 * highest or 1)
    style.legend(ax)
    return style.finish(ax, x, y)


def _curve_of(model: nx.Graph | PowerCurve, turbine: Hashable | None) -> PowerCurve:
    if isinstance(model, PowerCurve):
        if turbine is not None:
            raise ModelError("turbine applies only to a model, and this is a PowerCurve. Leave it out.")
        return model
    curves = {each.name: each.curve for each in System(model).terminals if each.curve}
    if turbine is None and len(set(curves.values())) == 1:
        return next(iter(curves.values()))
    if not is_label(turbine) or turbine not in curves:
        raise ModelError(f"Name a turbine that has a power curve. The model has: {some(curves) or 'none'}.")
    return curves[turbine]


def _by_hour(values: pd.Series) -> pd.Series:
    """A record by the hours since its start, with NaN where a gap begins and a last point at its end."""
    since = values.index - values.index[0]
    hours = np.asarray(since / pd.Timedelta(hours=1) if isinstance(since, pd.TimedeltaIndex) else since)
    step = np.diff(hours).min() if len(hours) > 1 else 1.0
    gaps = hours[:-1][np.diff(hours) > 1.5 * step] + step
    added = pd.Series([*np.full(len(gaps), np.nan), values.iloc[-1]], [*gaps, hours[-1] + step])
    return pd.concat([values.set_axis(hours), added]).sort_index()
