"""A network with its switches, coloured by a figure of each element."""

import warnings
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.errors import FarmnetWarning, ModelError, some
from farmnet.plot import style
from farmnet.plot.layout import Drawing, arrange, positions
from farmnet.plot.lookup import one_of
from farmnet.plot.names import FEW, write_names
from farmnet.plot.shading import Shading, figures
from farmnet.plot.trees import draw_tree
from farmnet.system.fault_tree import FaultTree, is_fault_tree
from farmnet.system.system import System
from farmnet.system.topology import named_edges
from farmnet.vocabulary import value_of
from farmnet.wind import WindInput

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Marker, size against a turbine's, and fill.
_NODES = {
    "grid": ("*", 1.7, style.INK),
    "bus": ("o", 0.45, style.INK),
    "turbine": ("o", 1.0, "white"),
    "unit": ("h", 1.1, "white"),
    "load": ("v", 1.0, "white"),
}
_SWITCHES = {
    "breaker": ("s", 0.5, style.INK),
    "fuse": ("d", 0.55, "white"),
    "disconnector": ("o", 0.4, "white"),
    "tie": ("X", 0.8, style.RED),
}
_TIGHT = {"handletextpad": 0.3, "handlelength": 1.1, "columnspacing": 0.8}
_ROW_INCHES, _MOST_INCHES = 0.25, 24.0


def network(
    graph: nx.Graph,
    color: str | pd.Series | Mapping[Hashable, float] | None = "availability",
    *,
    layout: str | None = None,
    labels: bool | None = None,
    wind: WindInput | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a network with its switches, or a fault tree, coloured by a figure of each element.

    Parameters
    ----------
    graph
        The model.
    color
        ``"availability"``, the default, ``"importance"`` for each element's criticality, or None. It may also
        be a Series or a mapping by the names of nodes and edges, such as ``result.terminals["loee_mwh"]``.
        Darker is worse: lower for a Series that is named as an availability, and higher for any other.
    layout
        ``"map"`` draws on the nodes' ``x`` and ``y``, and is the default if at least half have them.
        ``"diagram"`` draws a schematic of every element. For a farm's transmission, see ``single_line``.
    labels
        True names every element and False none. By default, those are named that there is room for.
    wind
        For turbines with a ``wind_failure_rate``. The default is the graph's own wind.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> ring = fn.read("four-turbines-ring")
    >>> ax = fn.plot.network(ring, fn.compile(ring).given({"L1": "down"}).availability())
    """
    one_of("layout", layout, (None, "map", "diagram"))
    one_of("labels", labels, (None, True, False))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FarmnetWarning)  # a study of the model gives them
        model = FaultTree(graph) if is_fault_tree(graph) else System(graph)
    on_map = isinstance(model, System) and bool(positions(graph))
    if layout == "map" and not on_map:
        raise ModelError('layout="map" needs a network with x and y on most nodes. Use layout="diagram".')
    values = figures(graph, model, color, wind)
    names = {*graph} if isinstance(model, FaultTree) else {*graph, *(e.name for *_, e in named_edges(graph))}
    if values is not None and len(values) and not isinstance(color, str) and names.isdisjoint(values.index):
        raise ModelError(f"color names {some(values.index)}, but the model has no such node or edge.")
    shading = Shading(values, names)
    if isinstance(model, FaultTree):
        return draw_tree(model, shading, labels is not False, ax)
    drawing = arrange(graph, on_map and layout != "diagram")
    ax = style.axes(ax, _size(drawing))
    room = _frame(ax, drawing)
    size = float(np.clip(0.36 * room if drawing.form != "diagram" else 0.6 * room, 4, 11))
    kinds = {name: value_of(attributes, "kind") for name, attributes in graph.nodes(data=True)}
    keys = _draw(ax, drawing, kinds, shading, size)
    if labels is not False:
        write_names(ax, drawing, kinds, shading, size, room, bool(labels))
    width, _ = style.inches(ax)
    style.legend(ax, list(keys.values()), list(keys), ncols=max(2, int(width / 0.75)), **_TIGHT)
    shading.explain(ax)
    return ax


def _size(drawing: Drawing) -> tuple[float, float]:
    width, height = np.diff(drawing.extent(), axis=0)[0]
    if drawing.form == "diagram":
        # Names that stand above their nodes need higher rows than names at the ends of the rows.
        spacing = 1.7 if len(drawing.nodes) > 5 * len(drawing.ends) else 1.0
        if drawing.wires and len(drawing.nodes) <= FEW:
            spacing = 2.2
        rows = _ROW_INCHES * (height + 1) * spacing
        return float(np.clip(2.4 + 0.9 * width, 6, 14)), float(np.clip(0.9 + rows, 2.6, _MOST_INCHES))
    longest = float(np.clip(0.65 * max(width, height) / drawing.step, 4.5, 10))
    scale = longest / (max(width, height) + 2 * drawing.step)
    width, height = scale * (width + 2 * drawing.step), scale * (height + 2 * drawing.step)
    return max(width + 1.6, 6.0), max(height + 1.0, 3.0)


def _frame(ax: "Axes", drawing: Drawing) -> float:
    """Set the limits, and return the room for a node in points."""
    (left, bottom), (right, top) = drawing.extent()
    if drawing.form == "diagram":
        left, right = left - 0.4, right + (0.8 if drawing.wires else 1.6)
        bottom, top = bottom - 0.7, top + 0.9
    else:
        left, right = left - drawing.step, right + drawing.step
        bottom, top = bottom - drawing.step, top + drawing.step
        ax.set_aspect("equal")
    ax.set(xlim=(left, right), ylim=(bottom, top))
    if drawing.form == "map":
        style.finish(ax, "East (km)", "North (km)").grid(False)
    else:
        ax.set_axis_off()
    width, height = 72 * np.array(style.inches(ax))
    across, up = width / (right - left), height / (top - bottom)
    return min(across / 2.5, up) * 1.15 if drawing.form == "diagram" else drawing.step * min(across, up)


def _draw(
    ax: "Axes", drawing: Drawing, kinds: dict[Hashable, str], shading: Shading, size: float
) -> dict[str, Any]:
    """Draw the wires, switches and nodes, and return the legend's keys."""
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D

    wires = drawing.wires
    ax.add_collection(LineCollection(drawing.busbars, colors=style.INK, linewidths=1.6, capstyle="round"))
    colors = [shading.color(wire.name, style.GREY) for wire in wires]
    widths = [max(size / 4.5, 1.4) if wire.name in shading.values else max(size / 8, 0.6) for wire in wires]
    lines = LineCollection([wire.points for wire in wires], colors=colors, linewidths=widths)
    if wires:
        lines.set_linestyle([(0, (2, 1.2)) if "tie" in dict(w.switches) else "solid" for w in wires])
    ax.add_collection(lines)
    marks = {kind: [(name, at) for name, at in drawing.nodes if kinds[name] == kind] for kind in _NODES}
    switches = [switch for wire in wires for switch in wire.switches]
    marks |= {kind: [(None, at) for switch, at in switches if switch == kind] for kind in _SWITCHES}
    keys = {}
    for kind, (marker, scale, fill) in (_NODES | _SWITCHES).items():
        if not marks[kind]:
            continue
        names, places = zip(*marks[kind], strict=True)
        fills = [shading.color(name, fill) for name in names]
        # A bus is a mere dot unless it has a figure to show, or is one of the few substations on a map.
        large = kind == "bus" and drawing.form == "map" and len(names) <= 8
        areas = [
            (size * (0.8 if large or (kind == "bus" and n in shading.values) else scale)) ** 2 for n in names
        ]
        if kind in ("grid", "tie"):  # these must be found even in a dense drawing
            areas = [max(area, (8 * scale) ** 2) for area in areas]
        edge = style.RED if kind == "tie" else style.INK
        x, y = zip(*places, strict=True)
        ax.scatter(x, y, areas, fills, marker=marker, edgecolors=edge, linewidths=0.5, zorder=3, gid=kind)
        look: dict[str, Any] = {"marker": marker, "ms": 3 + 5 * scale, "mfc": fill, "mec": edge, "mew": 0.6}
        keys["open tie" if kind == "tie" else kind] = Line2D([], [], linestyle="", **look)
    return keys
