"""What is lost, and where: capacity, energy by cause, importance and load points."""

from collections.abc import Hashable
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
    by_label,
    labelled,
    one_of,
    scaled,
    table_of,
    unit_words,
    warn_of_importance,
    warn_of_side,
)
from farmnet.results import INDICES, IndexedResult, describe, without_ratings
from farmnet.studies.design.compared import Comparison
from farmnet.system.checks import checked_number, is_number
from farmnet.system.loss_labels import BREAKDOWNS, COMMON_CAUSE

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

    A simulated line has a band of at least two standard errors on each side.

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
    if "std_error" in table:
        _band(ax, mw, chances, table["std_error"].fillna(0).to_numpy(), tail, line["color"])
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


def _band(
    ax: "Axes", mw: np.ndarray, chances: np.ndarray, errors: np.ndarray, tail: bool, color: str
) -> None:
    """The error of a sum is at most the sum of the errors, on whichever side that is less."""
    less, below = np.cumsum(chances) - chances, np.cumsum(errors) - errors
    width = 2 * np.minimum(below, errors.sum() - below)
    middle, width = (less, width) if tail else (100 * (1 - less), 100 * width)
    ax.fill_between(mw, (middle - width).clip(0), middle + width, step="pre", color=color, alpha=0.2, lw=0)


def loss_by_part(
    result: IndexedResult | Comparison,
    by: str | None = None,
    *,
    index: str | None = None,
    most: int = 15,
    gwh: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the energy lost to the most costly causes, in MWh a year.

    A simulated loss has a bar of two standard errors on each side. For load points and no wind, the plot
    shows what each component adds to the first-order SAIDI, in hours a year, or to another ``index``.

    Parameters
    ----------
    result
        An analysis or a simulation with wind, or an analysis of load points. A verification shows both, and
        an exact comparison has a bar for each design.
    by
        ``"part"``, the default, ``"group"``, ``"component"`` or ``"outage"``, which is the class of outage.
    index
        ``"loee_mwh"``, or for load points ``"saidi_hours"``, ``"saifi"``, ``"eens_mwh"`` or ``"ecost"``. The
        default is the first that the result has.
    most
        How many causes to show, by default 15. The sum of the others is stated under the plot.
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
    >>> ax = fn.plot.loss_by_part(fn.analyze(fn.read("type-a")), most=2)
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['gearbox', 'electrical system']
    """
    run = "farmnet.analyze or simulate with wind, or analyze on load points"
    tables = {label: table for table, label in BREAKDOWNS.items()}
    table, row = tables[one_of("by", "part" if by is None else by, tables)], INDICES["loee_mwh"]
    words = row.meaning
    one_of("index", index, (None, "loee_mwh", *_CONTRIBUTIONS))
    first = next(iter(by_label(result, "loss_by_part", run).values()))
    if index is None and "contributions" in first.tables and by in (None, "component"):
        index = "loee_mwh" if table in first.tables else "saidi_hours"
        if table in first.tables:
            warn_of_side("loee_mwh", 'index="saidi_hours"')
    if index is not None and index in _CONTRIBUTIONS:
        one_of("by", by, (None, "component"))
        table, row = "contributions", describe(index, among=_CONTRIBUTIONS)
        words, run = f"First-order {row.abbreviation}", f"farmnet.analyze on {_CONTRIBUTIONS[index]}"
        if index not in table_of(first, table, "loss_by_part", run):
            raise ModelError(f"loss_by_part needs {index} by component, which this result lacks. Run {run}.")
    factor, row = scaled(row, gwh)
    found = {
        label: factor * without_ratings(each).filter([row.name, "std_error"])
        for label, each in labelled(result, table, "loss_by_part", run).items()
    }
    of_designs = isinstance(result, Comparison)
    losses = _ranking(found, row.name, of_designs).sort_values(ascending=False, kind="stable")
    rest = losses.iloc[int(checked_number("most", most, "count")) :]
    ax = _bars(ax, found, row.name, losses.index[:most], of_designs)
    unit, bound = unit_words(row), "up to " * of_designs
    others = f"\n{len(rest):,} more add {bound}{_rounded(rest.sum())} {unit}" if len(rest) else ""
    return style.finish(ax, f"{words} ({unit}){others}", "", grid="x")


def risk_by_unit(result: IndexedResult | Comparison, *, most: int = 12, ax: "Axes | None" = None) -> "Axes":
    """Draw the share of LOLE that would be saved if each unit in turn never failed.

    A loss of load often takes several outages at once, so the shares add up to more than the whole.
    A common cause has a bar such as "gas (common cause)". That of a member, "G1 (own failures)", leaves the
    cause out.

    Parameters
    ----------
    result
        An analysis or an exact comparison, with a load.
    most
        How many units and other components to show, by default 12.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.plot.risk_by_unit(fn.analyze(fn.read("three-units"))).get_xlabel()
    'LOLE saved if it never failed (%)'
    """
    tables = labelled(result, "risk_by_unit", "risk_by_unit", "farmnet.analyze with a load")
    found = {label: 100 * table[["lole_reduction"]] for label, table in tables.items()}
    of_designs = isinstance(result, Comparison)
    names = _ranking(found, "lole_reduction", of_designs).sort_values(ascending=False, kind="stable").index
    remarks: dict[Hashable, str] = {}
    for table in tables.values():
        remarks |= dict.fromkeys(table.index[table["has_common_cause"]], " (own failures)")
        remarks |= dict.fromkeys(table.index[table["kind"] == COMMON_CAUSE], f" ({COMMON_CAUSE})")
    shown = names[: int(checked_number("most", most, "count"))]
    ax = _bars(ax, found, "lole_reduction", shown, of_designs, remarks)
    others = f"\nThe {most} highest of {len(names):,}" if len(names) > most else ""
    return style.finish(ax, f"LOLE saved if it never failed (%){others}", "", grid="x")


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
    result: IndexedResult | Comparison,
    index: str = "outage_hours",
    *,
    limit: float | None = None,
    most: int = 40,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a figure of each load point, against a limit if one is given.

    A simulated figure has a bar of two standard errors on each side.

    Parameters
    ----------
    result
        An analysis or a simulation of a model with loads. A verification shows both, and an exact comparison
        has a bar for each design.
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
    results = by_label(result, "load_points", run)
    one_of("index", index, POINT_LABELS)
    found = {label: _points(each, index) for label, each in results.items()}
    if not (found := {name: table for name, table in found.items() if index in table}):
        needs = {"outage_hours": "", "eens_mwh": " that have load_mw", "ecost": ", giving damage"}
        raise ModelError(
            f"load_points needs {index} by load point, which this result lacks. "
            f"Run {run}{needs.get(index, ' and repair times')}."
        )
    if limit is not None and not is_number(limit):
        raise ModelError(f"limit is {limit!r}. Give a number.")
    of_designs = isinstance(result, Comparison)
    values = _ranking(found, index, of_designs)
    cut = len(values) > int(checked_number("most", most, "count"))
    ax = _bars(ax, found, index, values.nlargest(most).index if cut else values.index, of_designs)
    if limit is not None:
        ax.axvline(limit, color=style.RED, linestyle="--", label=f"limit, {limit:g}")
        ax.set_xlim(right=max(ax.get_xlim()[1], 1.05 * limit))
        style.legend(ax)
    others = f"\nThe {most} highest of {len(values):,} load points" if cut else ""
    return style.finish(ax, POINT_LABELS[index] + others, "", grid="x")


def _points(result: IndexedResult, index: str) -> pd.DataFrame:
    """The load points among the terminals, with the standard error of a simulated figure."""
    if "outage_hours" not in result.terminals:
        return pd.DataFrame()
    points = result.terminals[result.terminals["outage_hours"].notna()]
    errors = result.tables.get("load_point_errors", {})
    return points.assign(std_error=errors[index]) if index in errors else points


def _ranking(tables: dict[Hashable, pd.DataFrame], column: str, of_designs: bool) -> pd.Series:
    """What the rows are ranked by: the first table's figure, or the highest of any design."""
    columns = [table[column] for table in tables.values()]
    return pd.concat(columns, axis=1, sort=False).max(axis=1) if of_designs else columns[0]


def _bars(
    ax: "Axes | None",
    tables: dict[Hashable, pd.DataFrame],
    column: str,
    names: pd.Index,
    of_designs: bool = False,
    remarks: dict[Hashable, str] | None = None,
) -> "Axes":
    """Bars for the first table and dots for a second, or bars side by side for designs.

    A remark follows its name, even one that is cut short.
    """
    row_inches = 0.08 + 0.11 * (len(tables) if of_designs else 1)
    ax = style.axes(ax, (style.SIZE[0], max(2.2, 1.1 + row_inches * len(names))))
    rows = np.arange(len(names))
    for k, (method, table) in enumerate(tables.items()):
        shown = table.reindex(names)
        errors = 2 * shown["std_error"].fillna(0) if "std_error" in shown else None
        label = str(method) if errors is None else f"{method} ± 2 s.e."
        label = label if len(tables) > 1 or errors is not None else ""
        if of_designs:
            height, color = 0.8 / len(tables), style.design_color(k, len(tables))
            places = rows + (k + 0.5) * height - 0.4
            ax.barh(places, shown[column].fillna(0), height, color=color, label=style.legend_label(method))
        elif k:
            ax.errorbar(shown[column], rows, xerr=errors, fmt="o", ms=3.5, lw=1, color=style.INK, label=label)
        else:
            ax.barh(rows, shown[column], 0.7, xerr=errors, color=style.SKY, label=label)
    ax.set_yticks(rows, [style.text(name, 24) + (remarks or {}).get(name, "") for name in names], fontsize=9)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)
    if not any((table[column] < 0).any() for table in tables.values()):
        ax.set_xlim(left=0)
    ax.tick_params(axis="y", length=0)
    style.legend(ax)
    return ax


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
