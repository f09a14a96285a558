"""When energy or load is lost: by month, week and hour of the day."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from farmnet.errors import ModelError
from farmnet.plot import style
from farmnet.plot.lookup import in_words, labelled, one_of, scaled
from farmnet.results import Analysis, Verification, describe
from farmnet.studies.design.compared import Comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OF_MONTHS = ("lole_hours", "loee_mwh", "eens_mwh", "net_energy_mwh", "gross_energy_mwh")
_HOURS_PER_WEEK = 168
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
"""In English, as all the other words are, whatever the user's locale."""


def months(
    result: Analysis | Verification | Comparison,
    index: str | None = None,
    *,
    gwh: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw what each calendar month adds to an index.

    Parameters
    ----------
    result
        An analysis or an exact comparison that has the table ``months``: one with a dated or seasonal wind,
        or with a load of a year.
    index
        ``"lole_hours"``, ``"loee_mwh"``, ``"eens_mwh"``, ``"net_energy_mwh"`` or ``"gross_energy_mwh"``.
        The default is the first that the result has.
    gwh
        Whether to draw energy in GWh. By default it is in MWh.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.plot.months(fn.analyze(fn.read("ieee-rts-79"))).get_ylabel()
    'Loss of load expectation (h)'
    """
    found = labelled(result, "months", "months", "farmnet.analyze with a dated wind or a year of load")
    known = [name for name in _OF_MONTHS if all(name in table for table in found.values())]
    name = known[0] if index is None else one_of("index", index, known)
    factor, row = scaled(describe(name), gwh)
    ax, width = style.axes(ax), 0.8 / len(found)
    for k, (design, table) in enumerate(found.items()):
        places = table.index.to_numpy() + (k + 0.5) * width - 0.4
        label = style.legend_label(design) if isinstance(result, Comparison) else None
        ax.bar(places, factor * table[name], width, color=style.design_color(k, len(found)), label=label)
    ax.set_xticks(range(1, 13), [month[:3] for month in MONTHS], fontsize=9)
    ax.set_xlim(0.4, 12.6)
    style.legend(ax)
    return style.finish(ax, "", in_words(row._replace(unit=row.unit.removesuffix("/year"))))


def risk_by_time(
    result: Analysis | Verification | Comparison, by: str = "hour", *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the LOLE that falls in each hour of the day, or in each week of the load.

    A load with no dates is taken to start at midnight.

    Parameters
    ----------
    result
        An analysis or an exact comparison, with an hourly load.
    by
        ``"hour"``, the default, or ``"week"``.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.plot.risk_by_time(fn.analyze(fn.read("ieee-rts-79")), "week").get_xlabel()
    'Week of the load'
    """
    one_of("by", by, ("hour", "week"))
    found = labelled(result, "hourly_risk", "risk_by_time", "farmnet.analyze with a load")
    if any("hours" in table for table in found.values()):
        raise ModelError("risk_by_time needs the load hour by hour, and this one is a duration curve.")
    ax = style.axes(ax)
    for k, (design, table) in enumerate(found.items()):
        lole = lole_by(table, by)
        edges = np.append(lole.index, lole.index[-1] + 1) - 0.5 * (by == "week")
        line = style.design_line(design if isinstance(result, Comparison) else None, k, len(found))
        heights = [*lole, lole.iloc[-1]]
        ax.step(edges, heights, where="post", linewidth=1.3, **line)
        if len(found) == 1:
            ax.fill_between(edges, heights, step="post", color=style.SKY, lw=0)
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.08 * ax.dataLim.y1 or 1))
    if by == "hour":
        ax.set_xticks(range(0, 25, 4), [f"{hour:02}:00" for hour in range(0, 25, 4)])
    style.legend(ax)
    words = "Time of day" if by == "hour" else "Week of the load"
    return style.finish(ax, words, in_words(describe("lole_hours")))


def lole_by(hourly_risk: pd.DataFrame, by: str) -> pd.Series:
    """The LOLE of each ``"hour"`` of the day, from 0, or of each ``"week"``, from 1."""
    times, hours = hourly_risk.index, np.arange(len(hourly_risk))
    if by == "week":
        return hourly_risk["lolp"].groupby(hours // _HOURS_PER_WEEK + 1).sum()
    of_day = times.hour if isinstance(times, pd.DatetimeIndex) else hours % 24
    return hourly_risk["lolp"].groupby(np.asarray(of_day)).sum().reindex(range(24), fill_value=0.0)
