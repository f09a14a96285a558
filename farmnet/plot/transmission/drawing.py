"""The single-line diagram of a farm, from its collector busbars to the grid."""

import warnings
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import networkx as nx
import pandas as pd

from farmnet.errors import FarmnetWarning, ModelError, TooLargeError, some
from farmnet.plot import style
from farmnet.plot.lookup import one_of, table_of
from farmnet.plot.shading import Shading, figures
from farmnet.plot.transmission.scheme import scheme_of
from farmnet.plot.transmission.sheet import FONT, Sheet
from farmnet.plot.transmission.symbols import SYMBOLS
from farmnet.results import IndexedResult, named
from farmnet.system.fault_tree import is_fault_tree
from farmnet.system.loss_labels import loss_labels
from farmnet.system.system import System
from farmnet.wind import WindInput

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BRANCHES, MOST_FEEDERS = 80, 200
"""Past these, a diagram is no longer legible."""
_MARGIN, _LARGEST = 4.0, 1.25
_KEYS = {"tie": "normally open (N.O.)"}


def single_line(
    graph: nx.Graph,
    color: IndexedResult | str | pd.Series | Mapping[Hashable, float] | None = None,
    *,
    wind: WindInput | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a farm from its collector busbars to the grid as a single-line diagram.

    The grid is at the left, and busbars are upright bars. Each edge has its switches, name, rating in MW and
    length in km. One whose ``kind`` contains "transformer" is drawn as a transformer. Each string or loop is
    one feeder, with the number and the MW of its turbines. The layout does not use ``x`` and ``y``.

    Parameters
    ----------
    graph
        A model of turbines or units, with at least one edge between their busbars and the grid. More than 80
        such edges, or 200 feeders, raise a ``TooLargeError``.
    color
        A result with wind colours the busbars and the edges between them by their share of the lost energy,
        and ``"importance"`` by their criticality. It may also be a Series or a mapping by their names. Darker
        is worse, and what has no figure is grey. By default nothing is coloured.
    wind
        With ``"importance"``, for a ``wind_failure_rate``. The default is the graph's own wind.
    ax
        The axes to draw on. The text and the symbols shrink to fit them. By default a new figure is made, as
        large as the diagram needs.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> farm = fn.radial_farm([6, 5], {"capacity_mw": 15}, {}, {"rating_mw": 180})
    >>> labels = {text.get_text() for text in fn.plot.single_line(farm).texts}
    >>> {"TR", "180 MW", "6 turbines, 90 MW"} <= labels
    True
    """
    if is_fault_tree(graph):
        raise ModelError("single_line draws a farm, and this is a fault tree. Use plot.network.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FarmnetWarning)  # a study of the model gives them
        system = System(graph)
    if (scheme := scheme_of(graph, system)) is None:
        lack = "edge ahead of its strings, such as a transformer" if system.generators else "turbine or unit"
        raise ModelError(
            "single_line draws a farm from its collector busbars to the grid, and this model has no "
            f"{lack}. Use plot.network."
        )
    if len(scheme.branches) > MOST_BRANCHES or len(scheme.feeders) > MOST_FEEDERS:
        raise TooLargeError(
            f"The model has {len(scheme.branches):,} edges between busbars and {len(scheme.feeders):,} "
            f"feeders, and a single-line diagram takes {MOST_BRANCHES} and {MOST_FEEDERS}. Use plot.network."
        )
    shading = Shading(_figures(graph, system, color, wind, scheme.elements), scheme.elements)
    sheet = Sheet(scheme)
    width, height = ((length + 2 * _MARGIN) / 72 for length in sheet.size)
    keys = _keys(sheet)
    ax = style.axes(ax, (max(width + 0.15 + 1.2 * bool(shading.values), 6.0), max(height + 0.65, 2.2)))
    ax.set_axis_off()
    columns = max(2, int(style.inches(ax)[0] / 1.0))
    style.legend(ax, list(keys.values()), list(keys), ncols=columns, fontsize=FONT, handletextpad=0.5)
    shading.explain(ax)
    whole: Any = ax.figure.figure
    if engine := whole.get_layout_engine():
        engine.execute(whole)  # so that the axes have their size
    across, down = style.inches(ax)
    scale = min(across / width, down / height, _LARGEST)
    right, bottom = (72 * inches / scale - _MARGIN for inches in (across, down))
    ax.set(xlim=(-_MARGIN, right), ylim=(bottom, -_MARGIN), aspect="equal")
    _draw(ax, sheet, shading, scale)
    return ax


def _figures(
    graph: nx.Graph, system: System, color: Any, wind: Any, drawn: set[Hashable]
) -> pd.Series | None:
    """The figure of each element that the option ``color`` asks for."""
    if wind is not None and not isinstance(color, str):
        raise ModelError('wind applies only to color="importance". Leave it out.')
    if isinstance(color, IndexedResult):
        return _loss_shares(system, color)
    if not isinstance(color, Mapping | pd.Series):
        return figures(graph, system, one_of("color", color, ("importance", None)), wind)
    values = figures(graph, system, color, wind)
    if values is not None and len(values) and drawn.isdisjoint(values.index):
        raise ModelError(f"color names {some(values.index)}, but the diagram has no such busbar or edge.")
    return values


def _loss_shares(system: System, result: IndexedResult) -> pd.Series:
    """Each element's share of the lost energy, that of its parts included."""
    losses = table_of(result, "losses", "single_line", "farmnet.analyze or simulate with wind")
    known = losses["loss_share"].fillna(0).to_dict()
    labels, first = loss_labels(system)
    if missing := [label.component for label in labels if label.component not in known]:
        raise ModelError(f"The result has no loss for {some(missing)}. Give a result of this model.")
    shares: dict[Hashable, float] = {}
    for process, start, end in zip(system.processes, first, [*first[1:], len(labels)], strict=False):
        # Several processes of one element share a row, which must count once.
        shares.setdefault(process.element, 0.0)
        shares[process.element] += sum(known.pop(label.component, 0.0) for label in labels[start:end])
    return pd.Series(list(shares.values()), named(list(shares), "element"), float, name="loss_share")


def _keys(sheet: Sheet) -> dict[str, Any]:
    """The legend's entry for each symbol that is used."""
    from matplotlib.lines import Line2D

    used, keys = {mark.symbol for mark in sheet.marks}, {}
    for name, symbol in SYMBOLS.items():
        if name in used:
            marker, size = symbol.marker()
            look: dict[str, Any] = {"mec": symbol.color, "mfc": symbol.color if symbol.is_filled else "none"}
            size = min(size, 10 if name == "grid" else 15)
            keys[_KEYS.get(name, name)] = Line2D([], [], ls="", marker=marker, ms=size, mew=0.9, **look)
    return keys


def _draw(ax: "Axes", sheet: Sheet, shading: Shading, scale: float) -> None:
    from matplotlib.collections import LineCollection

    plain = style.GREY if shading.values else style.INK

    def weight(name: Hashable) -> float:
        return scale * (2.2 if name in shading.values else 1.0)

    for gid, strokes in ("wire", sheet.wires), ("busbar", sheet.bars):
        lines = LineCollection(
            [(each.start, each.end) for each in strokes],
            colors=[shading.color(each.name, plain) for each in strokes],
            linewidths=4 * scale if gid == "busbar" else [weight(each.name) for each in strokes],
            linestyles=[(0, (3, 1.5)) if each.is_open else "solid" for each in strokes],
            gid=gid,
        )
        ax.add_collection(lines, autolim=False)
    for kind, is_upright in dict.fromkeys((mark.symbol, mark.is_upright) for mark in sheet.marks):
        marks = [mark for mark in sheet.marks if (mark.symbol, mark.is_upright) == (kind, is_upright)]
        symbol = SYMBOLS[kind]
        marker, size = symbol.marker(is_upright)
        x, y = zip(*(mark.at for mark in marks), strict=True)
        ax.scatter(
            x,
            y,
            (size * scale) ** 2,
            marker=marker,
            facecolors=symbol.color if symbol.is_filled else "none",
            edgecolors=[symbol.color if m.name is None else shading.color(m.name, plain) for m in marks],
            linewidths=[weight(mark.name) for mark in marks],
            zorder=3,
            gid=kind,
        )
    for label in sheet.labels:
        if label.words:
            look = {"ha": "center" if label.is_centred else "left", "va": "center", "color": label.color}
            weighted = "bold" if label.is_bold else "normal"
            ax.text(*label.at, label.words, look, fontsize=FONT * scale, weight=weighted, in_layout=False)
