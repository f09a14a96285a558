"""What only a simulation shows: outages by size, single years, convergence and the chronology."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, some
from farmnet.plot import style
from farmnet.plot.lookup import (
    axis_label,
    checked_stretch,
    chosen_index,
    having,
    method_of,
    one_of,
    table_of,
    warn_of_side,
)
from farmnet.results import INDICES, Simulation, Verification, shown_percentiles, without_ratings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Run: TypeAlias = Simulation | Verification
"""A result that holds a simulation."""

_RUN = "farmnet.simulate"
_WINDOW_HOURS = 14 * 24


def outage_sizes(result: Run, by: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the outages per year by the energy in MWh that each one costs.

    The classes suit the model. They are those of the table ``outage_magnitudes`` from the smallest outage to
    the largest, or for a lone turbine whose outages mostly cost under 300 MWh, those of ``outage_sizes``.
    Each has a bar of two standard errors on each side, those of a Poisson count.

    Parameters
    ----------
    result
        A simulation or a verification with wind.
    by
        ``"part"`` or ``"group"`` stacks the bars by cause. By default they are whole.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> run = fn.simulate(fn.read("type-a"), years=200, seed=1)
    >>> fn.plot.outage_sizes(run, by="group").get_ylabel()
    'Outages per year'
    """
    ending = f"_by_{by}" if one_of("by", by, (None, "part", "group")) else ""
    table = without_ratings(table_of(result, f"outage_sizes{ending}", "outage_sizes", f"{_RUN} with wind"))
    is_small = len(result.terminals) == 1 and table.iloc[-1].sum() <= table.to_numpy().sum() / 4
    if not is_small:
        table = without_ratings(table_of(result, f"outage_magnitudes{ending}", "outage_sizes", _RUN))
        seen = np.flatnonzero(table.to_numpy().any(axis=1))
        table = table.iloc[seen[0] : seen[-1] + 1] if len(seen) else table
    counts = table.to_numpy().T
    order = np.argsort(-counts.sum(axis=1), kind="stable")
    stacks = [(style.text(table.columns[k], 20), counts[k]) for k in order]
    if len(stacks) > (most := len(style.PALETTE)):
        stacks[most:] = [(f"{len(stacks) - most} more", counts[order[most:]].sum(axis=0))]
    ax = style.axes(ax)
    places, bottom, bars = np.arange(len(table)), np.zeros(len(table)), []
    for (_, heights), color in zip(stacks, (*style.PALETTE, style.GREY), strict=False):
        bars.append(ax.bar(places, heights, bottom=bottom, color=color, edgecolor="white", linewidth=0.5))
        bottom = bottom + heights
    errors = 2 * np.sqrt(bottom / _run_of(result, "outage_sizes", "outage_sizes").years)
    ax.errorbar(places, bottom, errors, fmt="none", color=style.INK, lw=1)
    if is_small:
        ax.set_xticks(places, [size.replace("-", "–\n") for size in table.index], fontsize=9)
    else:
        _mark_magnitudes(ax, table.index, bottom, errors)
    ax.set_ylim(0, 1.15 * (bottom + errors).max() or 1)
    if by:
        style.legend(ax, bars, [label for label, _ in stacks])
    return style.finish(ax, f"Energy lost in the outage{' (MWh)' if is_small else ''}", "Outages per year")


def _mark_magnitudes(ax: "Axes", classes: pd.Index, totals: np.ndarray, errors: np.ndarray) -> None:
    """Name the bounds between the bars, and write each bar's height, since the largest outages are rare."""

    def energy(mwh: int) -> str:
        unit = (mwh >= 10**3) + (mwh >= 10**6)
        return f"{mwh // 1000**unit}\n{'MGT'[unit]}Wh"

    bounds = list(dict.fromkeys(int(end) for size in classes for end in size.rstrip("+").split("-")))
    ax.set_xticks(np.arange(len(bounds)) - 0.5, list(map(energy, bounds)), fontsize=8)
    for place in np.flatnonzero(totals).tolist():
        text = np.format_float_positional(totals[place], 2, fractional=False, trim="-")
        form: dict[str, Any] = {
            "ha": "center",
            "va": "bottom",
            "fontsize": 8,
            "rotation": 90 * (len(text) > 4),
        }
        ax.annotate(text, (place, totals[place] + errors[place]), (0, 2), textcoords="offset points", **form)


def yearly(result: Run, index: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw how an index spreads over the simulated years, with P50, P90 and P99.

    Nine years in ten are no worse than P90. The bars and the percentiles have two standard errors on each
    side. A percentile that rests on too few years is left out.

    Parameters
    ----------
    result
        A simulation or a verification.
    index
        A column of the table ``yearly``. The default is the main loss, such as SAIDI, LOLE or LOEE.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> run = fn.simulate(fn.read("two-sections"), years=2000, seed=1)
    >>> fn.plot.yearly(run).get_xlabel()
    'SAIDI (h/year) in a single year'
    """
    table = table_of(result, "yearly", "yearly", _RUN)
    index = chosen_index(index, table.columns)
    values = table[index].dropna().to_numpy()
    ax = style.axes(ax)
    if len(values):
        middle, half = (values.max() + values.min()) / 2, np.ptp(values) / 2
        span = (middle - 0.5, middle + 0.5) if half <= 1e-12 * abs(middle) else None
        percent = np.full(len(values), 100 / len(values))
        shares, edges, _ = ax.hist(values, 40, range=span, weights=percent, color=style.SKY, log=True)
        shares, middles = np.asarray(shares), (edges[:-1] + edges[1:]) / 2
        seen, limits = shares > 0, ax.get_ylim()
        errors = 2 * np.sqrt(shares * (100 - shares).clip(0) / len(values))
        ax.errorbar(middles[seen], shares[seen], errors[seen], fmt="none", color=style.BLUE, lw=0.7)
        ax.set_ylim(limits)
        ax.yaxis.set_major_formatter(style.tick)
        ax.tick_params(axis="y", which="minor", labelleft=False)
        _mark_percentiles(ax, _run_of(result, "yearly", "yearly"), index)
        style.legend(ax)
    return style.finish(ax, f"{axis_label(index)} in a single year", "Share of years (%, log scale)")


def _run_of(result: Run, table: str, plot: str) -> Simulation:
    run = having(result, table, plot, _RUN)[0]
    assert isinstance(run, Simulation)
    return run


def _mark_percentiles(ax: "Axes", run: Simulation, index: str) -> None:
    if (run.horizon_years or 1) > 1:  # its percentiles are not those of single years
        return
    levels, errors = shown_percentiles(run).loc[index], run.tables["percentile_errors"].loc[index]
    for level, dashes, height in ("P50", "-", 0.97), ("P90", "--", 0.93), ("P99", ":", 0.89):
        if np.isfinite(value := levels[level]):
            ax.axvline(value, color=style.INK, linestyle=dashes, linewidth=1.2, label=level)
            ends = value - 2 * errors[level], value + 2 * errors[level]
            ax.plot(ends, [height] * 2, "|-", color=style.INK, lw=1, transform=ax.get_xaxis_transform())


def convergence(
    result: Run,
    index: str | None = None,
    *,
    part: Hashable | None = None,
    group: Hashable | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw an estimate, with two standard errors on each side, against the years simulated.

    Give at most one of ``index``, ``part`` and ``group``.

    Parameters
    ----------
    result
        A simulation, or a verification, which adds the exact value.
    index
        The index to follow. The default is the main loss, such as SAIDI, LOLE or LOEE.
    part
        Follow the energy lost to this part instead, in MWh a year.
    group
        Follow the energy lost to this group of parts instead.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> run = fn.simulate(fn.read("two-sections"), years=2000, seed=1)
    >>> fn.plot.convergence(run, "asai").get_ylabel()
    'ASAI'
    """
    if sum(option is not None for option in (index, part, group)) > 1:
        raise ModelError("convergence follows one thing. Give index, part or group.")
    exact, by = np.nan, "part" if part is not None else "group" if group is not None else None
    analysis = result.analysis if isinstance(result, Verification) else None
    if by:
        name, loee = group if part is None else part, INDICES["loee_mwh"]
        table = table_of(result, f"convergence_by_{by}", "convergence", f"{_RUN} with wind")
        if name not in list(table.columns.unique(0)):
            known = without_ratings(table).columns.unique(0)
            raise ModelError(f"The result has no {by} {name!r}. It has {some(known, 15)}.")
        words = f"{loee.abbreviation} of {style.text(name, 20)} ({loee.unit})"
        if analysis and f"{by}s" in analysis.tables:
            exact = analysis.tables[f"{by}s"]["loee_mwh"].get(name, np.nan)
    else:
        table = table_of(result, "convergence", "convergence", _RUN)
        name = chosen_index(index, table.columns.unique(0))
        words, exact = axis_label(name), analysis.indices.get(name, np.nan) if analysis else np.nan
    years, mean, error = table.index.to_numpy(), table[name, "mean"], table[name, "std_error"]
    ax = style.axes(ax)
    ax.plot(years, mean, color=style.BLUE, marker="o" if len(years) < 3 else "", label="simulated")
    band = mean - 2 * error, mean + 2 * error
    ax.fill_between(years, *band, color=style.SKY, alpha=0.3, lw=0, label="± 2 s.e.")
    if analysis and np.isfinite(exact):
        ax.axhline(exact, color=style.INK, linestyle="--", linewidth=1.2, label=method_of(analysis))
    # The first few blocks swing so widely that they would flatten the rest.
    settled = pd.concat(band).loc[lambda s: s.index >= years[-1] / 10]
    low, high = pd.Series([*settled, exact]).agg(["min", "max"])
    if high - low > 1e-9 * abs(high):
        ax.set_ylim(low - 0.15 * (high - low), high + 0.15 * (high - low))
    ax.set_xlim(left=0)
    style.legend(ax)
    return style.finish(ax, "Years simulated", words)


def chronology(
    result: Run, hours: tuple[float, float] | None = None, *, of: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a stretch of the first simulated year: the power in MW, or the customers without supply.

    Parameters
    ----------
    result
        A simulation or a verification.
    hours
        The start and the end, in hours of the year. The default is the two weeks around the worst moment, or
        for load points the whole year.
    of
        ``"power"`` or ``"customers"``, for a model that has both. The default is the first that it has.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> run = fn.simulate(fn.read("two-sections"), years=2000, seed=1)
    >>> fn.plot.chronology(run, hours=(0, 4380)).get_ylabel()
    'Customers without supply'
    """
    table = table_of(result, "chronology", "chronology", _RUN)
    columns = {"power": "delivered_mw", "customers": "customers_out"}
    known = [word for word, column in columns.items() if column in table]
    if one_of("of", of, (None, *known)) == "customers":
        table = table[["customers_out"]]
    elif of is None and len(known) > 1:
        warn_of_side("the power", 'of="customers"')
    year = np.floor(table.index[-1]) + 1
    start, end = _worst_stretch(table, year) if hours is None else checked_stretch(hours, year)
    first, last = table.index.searchsorted(start, "right") - 1, table.index.searchsorted(end)
    # A row holds until the next, so the last one is repeated at the end.
    rows = table.iloc[[*range(first, last), last - 1]]
    times = np.append(np.maximum(table.index[first:last], start), end)
    ax = style.axes(ax)
    steps: dict[str, Any] = {"drawstyle": "steps-post", "linewidth": 1.0}
    if "delivered_mw" in rows:
        power, against_load = rows["delivered_mw"], "load_mw" in rows
        ax.plot(times, power, color=style.BLUE, label="available" if against_load else "delivered", **steps)
        gross = rows["gross_mw"]
        ax.fill_between(times, power, gross, step="post", color=style.ORANGE, lw=0, label="lost to failures")
        if against_load:
            ax.plot(times, rows["load_mw"], color=style.INK, label="load", **steps)
        style.legend(ax)
        words = "Power (MW)"
    else:
        column = "customers_out" if "customers_out" in rows else rows.columns[0]
        changes = (rows[column].diff() != 0).to_numpy() | (times == end)
        ax.plot(times[changes], rows[column][changes], color=style.BLUE, **steps)
        words = "Customers without supply" if column == "customers_out" else style.text(column)
        if not rows[column].any():
            ax.set_ylim(top=1)
            ax.text(0.5, 0.5, "No outage in these hours", ha="center", transform=ax.transAxes)
    ax.set(xlim=(start, end), ylim=(0, None))
    return style.finish(ax, "Hour of the first simulated year", words)


def _worst_stretch(table: pd.DataFrame, year: float) -> tuple[float, float]:
    if "delivered_mw" not in table or year <= _WINDOW_HOURS:
        return 0, year
    wanted = table["load_mw" if "load_mw" in table else "gross_mw"]
    worst = (wanted - table["delivered_mw"]).idxmax()
    start = np.clip(np.floor(worst) - _WINDOW_HOURS / 2, 0, year - _WINDOW_HOURS)
    return start, start + _WINDOW_HOURS
