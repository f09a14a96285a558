"""Writing the names of a network's elements where there is room for them."""

import itertools
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from farmnet.plot import style
from farmnet.plot.layout import Drawing, Point, point_along
from farmnet.plot.shading import Shading

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEW = 30
"""A drawing of up to this many nodes has room for every name."""
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_BACKING = {"fc": "white", "ec": "none", "alpha": 0.75, "pad": 0.4}
_TEXT_WEIGHT = 10
"""How much worse it is to cover another name than a wire."""


def write_names(
    ax: "Axes",
    drawing: Drawing,
    kinds: dict[Hashable, str],
    shading: Shading,
    size: float,
    room: float,
    everything: bool,
) -> None:
    """Name the elements. ``size`` is a turbine's marker and ``room`` a node's space, in points."""
    few, diagram = len(drawing.nodes) <= FEW, drawing.form == "diagram"
    buses = sum(kind == "bus" for kind in kinds.values())
    roomy = room >= (9 if diagram else 26)
    small = 8.5 if few else 7.5 if diagram else 6.5
    page = None if diagram else _Page(drawing, room / drawing.step)

    def write(name: Hashable, at: Point, gap: float, side: Any, font: float, **look: Any) -> None:
        words = style.text(name, 20)
        half = np.array([0.32 * len(words), 0.55]) * font
        side = page.free_side(at, half, gap) if page else np.array(side)
        shift = tuple(side * gap / np.hypot(*side))
        look |= {"ha": ("center", "left", "right")[side[0]], "va": ("center", "bottom", "top")[side[1]]}
        ax.annotate(words, at, shift, textcoords="offset points", fontsize=font, zorder=4, **look)

    landmarks = {name for name, kind in kinds.items() if kind == "grid" or (kind == "bus" and buses <= 8)}
    singled = [] if diagram else shading.outstanding([wire.name for wire in drawing.wires])
    for name, at in drawing.nodes:
        in_legend = diagram and name == kinds[name]  # such as a grid node that is called "grid"
        if name in landmarks and (everything or not in_legend):
            side = (1, 0) if name in drawing.ends else (0, 1)
            write(name, at, 0.8 * size + 1, side, 8.5, bbox=_BACKING)
    for name, points, _ in drawing.wires:
        if name in singled:
            write(name, point_along(points), 0.4 * size, (0, -1), 8.5, style="italic", bbox=_BACKING)
    for name, at in drawing.nodes:
        if name not in landmarks and (everything or (roomy and (few or kinds[name] != "bus"))):
            write(name, at, 0.5 * size + 1.5, (1, 0) if name in drawing.ends else (0, 1), small)
    all_wires = everything or (few and roomy and len(drawing.wires) <= FEW)
    for name, points, _ in drawing.wires:
        if name not in singled and (all_wires or (diagram and roomy and name in shading.values)):
            closes_loop = len(points) == 4 and points[1][0] == points[2][0]
            side = (1, 0) if closes_loop else (0, -1)
            write(name, point_along(points), 0.25 * size, side, small - 1, style="italic", color="#555555")


class _Page:
    """The spots of a map, in points, that already hold ink."""

    def __init__(self, drawing: Drawing, scale: float) -> None:
        self._scale = scale
        spots = [np.repeat([at for _, at in drawing.nodes], 12, axis=0) * scale]
        for wire in drawing.wires:
            line = np.array(wire.points) * scale
            spots += [
                np.linspace(a, b, 2 + int(min(np.hypot(*(b - a)) / 3, 300)))
                for a, b in itertools.pairwise(line)
            ]
        self._spots = np.concatenate(spots)

    def free_side(self, at: Point, half: np.ndarray, gap: float) -> np.ndarray:
        """The side of a point on which a box of this half size covers least. The box is then taken."""
        point = np.array(at) * self._scale
        centres = point + _SIDES * (half + gap / np.hypot(*_SIDES.T)[:, None])
        near = self._spots[(np.abs(self._spots - point) < 2 * half + gap + 3).all(axis=1)]
        best = (np.abs(near[:, None] - centres) < half + 1.5).all(axis=2).sum(axis=0).argmin()
        box = np.stack(np.meshgrid(np.linspace(-1, 1, 9), [-1, 0, 1]), axis=-1).reshape(-1, 2)
        self._spots = np.concatenate([self._spots, *[centres[best] + box * half] * _TEXT_WEIGHT])
        return _SIDES[best]
