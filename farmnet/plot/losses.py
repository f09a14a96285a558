"""What is lost, and where: capacity, energy by cause, importance and load points."""

from typing import TYPE_CHECKING

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.bayes.compiler import compile
from farmnet.errors import ModelError
from farmnet.plot import style
from farmnet.plot.lookup import (
    MEASURE_LABELS,
    POINT_LABELS,
    NetworkInput,
    having,
    method_of,
    one_of,
    sides,
    table_of,
    unit_words,
    warn_of_importance,
    warn_of_side,
)
from farmnet.results import INDICES, IndexedResult, describe, without_ratings
from farmnet.system.checks import checked_number, is_number
from farmnet.system.loss_labels import BREAKDOWNS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RAREST = 1e-8
_CONTRIBUTIONS = {
    "saidi_hours": "load points",
    "saifi": "load points, with repair times",
    "eens_mwh": "load points that have load_mw",
    "ecost": "load points, giving damage",
}
"""The indices that are known by component, and what to analyse for each."""


def capacity_exceedance(
    result: IndexedResult, *, tail: bool = False, label: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw the share of time in which at least so many MW can be delivered.

    Parameters
    ----------
    result
        An analysis, a simulation or a verification of turbines or units.
    tail
        Whether to draw the probability of less than so many MW instead, on a log scale that reaches the rare
        large outages. The default is False.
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
    >>> ax = None
    >>> for name in "four-turbines-radial", "four-turbines-ring":
    ...     ax = fn.plot.capacity_exceedance(fn.analyze(fn.read(name)), tail=True, label=name, ax=ax)
    >>> len(ax.lines)
    2
    """
    run = "farmnet.analyze or farmnet.simulate on turbines or units"
    table = table_of(result, "capacity_distribution", "capacity_exceedance", run)
    mw, chances = table.index.to_numpy(float), table["mean" if "mean" in table else "probability"].to_numpy()
    ax = style.axes(ax)
    line = style.next_line(ax, label)
    if tail:
        less = np.cumsum(chances)[:-1]
        ax.step(mw, np.append(np.nan, less), where="pre", **line)
        if (seen := less >= _RAREST).any():
            earlier = ax.get_ylim()[0] if ax.get_yscale() == "log" else 1.0
            ax.set(yscale="log", ylim=(min(earlier, max(less[0] / 3, _RAREST)), 1.5))
            if len(ax.lines) == 1 and not seen[0]:
                ax.set_xlim(left=mw[seen.argmax() - 1])
    else:
        at_least = 100 * np.cumsum(chances[::-1])[::-1]
        ax.step([0, *mw, mw[-1]], [100, *at_least, 0], where="pre", **line)
        ax.set_ylim(0, 103)
    style.legend(ax)
    words = "Probability of less" if tail else "Time with at least this (%)"
    return style.finish(ax, "Deliverable capacity (MW)", words)


def loss_by_part(
    result: IndexedResult,
    by: str | None = None,
    *,
    index: str | None = None,
    most: int = 15,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the energy lost to the most costly causes, in MWh a year.

    A simulated loss has a bar of two standard errors on each side. For load points and no wind, the plot
    shows what each component adds to the first-order SAIDI, in hours a year, or to another ``index``.

    Parameters
    ----------
    result
        An analysis or a simulation with wind, or an analysis of load points. A verification shows both.
    by
        ``"part"``, the default, ``"group"``, ``"component"`` or ``"outage"``, which is the class of outage.
    index
        ``"loee_mwh"``, or for load points ``"saidi_hours"``, ``"saifi"``, ``"eens_mwh"`` or ``"ecost"``. The
        default is the first that the result has.
    most
        How many causes to show, by default 15. The sum of the others is stated under the plot.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> ax = fn.plot.loss_by_part(fn.analyze(fn.read("type-a")), most=2)
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['gearbox', 'electrical system']
    """
    run = "farmnet.analyze or simulate with wind, or analyze on load points"
    tables = {label: table for table, label in BREAKDOWNS.items()}
    table, row = tables[one_of("by", "part" if by is None else by, tables)], INDICES["loee_mwh"]
    words = row.meaning
    one_of("index", index, (None, "loee_mwh", *_CONTRIBUTIONS))
    first = sides(result, "loss_by_part", run)[0]
    if index is None and "contributions" in first.tables and by in (None, "component"):
        index = "loee_mwh" if table in first.tables else "saidi_hours"
        if table in first.tables:
            warn_of_side("loee_mwh", 'index="saidi_hours"')
    if index is not None and index in _CONTRIBUTIONS:
        one_of("by", by, (None, "component"))
        table, row = "contributions", describe(index, among=_CONTRIBUTIONS)
        words, run = f"First-order {row.abbreviation}", f"farmnet.analyze on {_CONTRIBUTIONS[index]}"
        if index not in table_of(result, table, "loss_by_part", run):
            raise ModelError(f"loss_by_part needs {index} by component, which this result lacks. Run {run}.")
    found = {method_of(side): side.tables[table] for side in having(result, table, "loss_by_part", run)}
    losses = without_ratings(next(iter(found.values())))[row.name].sort_values(ascending=False, kind="stable")
    rest = losses.iloc[int(checked_number("most", most, "count")) :]
    ax = _bars(ax, found, row.name, losses.index[:most])
    unit = unit_words(row)
    others = f"\n{len(rest):,} more add {_rounded(rest.sum())} {unit}" if len(rest) else ""
    return style.finish(ax, f"{words} ({unit}){others}", "", grid="x")


def importance(
    model: NetworkInput | pd.DataFrame,
    measure: str = "criticality",
    *,
    most: int = 15,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the most important components.

    Parameters
    ----------
    model
        A graph, a network from ``compile``, or the table that its ``importance()`` gives.
    measure
        ``"criticality"``, the default, ``"birnbaum"``, ``"risk_achievement_worth"`` or ``"probability"``.
        ``Network.importance`` defines them.
    most
        How many components to show, by default 15.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.plot.importance(fn.read("two-sections")).get_xlabel()
    'Criticality (share of the risk)'
    """
    one_of("measure", measure, MEASURE_LABELS)
    if isinstance(model, nx.Graph):
        warn_of_importance(model)
        model = compile(model)
    table = model.importance() if hasattr(model, "importance") else model
    if not isinstance(table, pd.DataFrame) or measure not in table:
        raise ModelError("importance draws a graph, a compiled network, or the table of its importance().")
    ranked = table[measure].dropna().sort_values(ascending=False, kind="stable")
    ax = _bars(ax, {"exact": table}, measure, ranked.index[: int(checked_number("most", most, "count"))])
    others = f"\nThe {most} highest of {len(ranked):,}" if len(ranked) > most else ""
    return style.finish(ax, MEASURE_LABELS[measure] + others, "", grid="x")


def load_points(
    result: IndexedResult,
    index: str = "outage_hours",
    *,
    limit: float | None = None,
    most: int = 40,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a figure of each load point, against a limit if one is given.

    Parameters
    ----------
    result
        An analysis or a simulation of a model with loads. A verification shows both.
    index
        The column of ``result.terminals``: ``"outage_hours"``, the default, ``"interruptions"``,
        ``"mean_outage_hours"``, ``"momentary_interruptions"``, ``"eens_mwh"`` or ``"ecost"``.
    limit
        Where to draw a line, in the unit of ``index``. By default there is none.
    most
        How many load points to show, by default 40. If there are more, the worst are shown.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.plot.load_points(fn.analyze(fn.read("two-sections")), "interruptions", limit=1).get_xlabel()
    'Interruptions (per year)'
    """
    run = "farmnet.analyze or simulate on a model with loads"
    found = {method_of(side): side.terminals for side in sides(result, "load_points", run)}
    one_of("index", index, POINT_LABELS)
    if not (found := {name: table for name, table in found.items() if index in table}):
        needs = {"outage_hours": "", "eens_mwh": " that have load_mw", "ecost": ", giving damage"}
        raise ModelError(
            f"load_points needs {index} by load point, which this result lacks. "
            f"Run {run}{needs.get(index, ' and repair times')}."
        )
    if limit is not None and not is_number(limit):
        raise ModelError(f"limit is {limit!r}. Give a number.")
    points = next(iter(found.values()))
    values = points.loc[points["outage_hours"].notna(), index]
    cut = len(values) > int(checked_number("most", most, "count"))
    ax = _bars(ax, found, index, values.nlargest(most).index if cut else values.index)
    if limit is not None:
        ax.axvline(limit, color=style.RED, linestyle="--", label=f"limit, {limit:g}")
        ax.set_xlim(right=max(ax.get_xlim()[1], 1.05 * limit))
        style.legend(ax)
    others = f"\nThe {most} highest of {len(values):,} load points" if cut else ""
    return style.finish(ax, POINT_LABELS[index] + others, "", grid="x")


def _bars(ax: "Axes | None", tables: dict[str, pd.DataFrame], column: str, names: pd.Index) -> "Axes":
    """Bars for the first table and dots for a second."""
    ax = style.axes(ax, (style.SIZE[0], max(2.2, 1.1 + 0.19 * len(names))))
    rows = np.arange(len(names))
    for k, (method, table) in enumerate(tables.items()):
        shown = table.reindex(names)
        errors = 2 * shown["std_error"].fillna(0) if "std_error" in shown else None
        label = method if errors is None else f"{method} ± 2 s.e."
        label = label if len(tables) > 1 or errors is not None else ""
        if k:
            ax.errorbar(shown[column], rows, xerr=errors, fmt="o", ms=3.5, lw=1, color=style.INK, label=label)
        else:
            ax.barh(rows, shown[column], 0.7, xerr=errors, color=style.SKY, label=label)
    ax.set_yticks(rows, [style.text(name, 24) for name in names], fontsize=9)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)
    if not any((table[column] < 0).any() for table in tables.values()):
        ax.set_xlim(left=0)
    ax.tick_params(axis="y", length=0)
    style.legend(ax)
    return ax


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
