"""The symbols of a single-line diagram, as outlines in points along a wire that runs to the right."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from farmnet.plot import style

if TYPE_CHECKING:
    from matplotlib.path import Path


class Symbol(NamedTuple):
    """The strokes of a symbol, and how far it reaches along the wire on each side of its middle."""

    strokes: list[ArrayLike]
    reach: float
    is_filled: bool = False
    color: str = style.INK

    def marker(self, is_upright: bool = False) -> tuple["Path", float]:
        """The symbol as a marker, and the size at which that is true to scale."""
        from matplotlib.path import Path

        turn = np.array([[0, -1], [1, 0]]) if is_upright else np.eye(2)
        path = Path.make_compound_path(*(Path(np.array(stroke) @ turn) for stroke in self.strokes))
        return path, 2 * np.abs(np.asarray(path.vertices)).max()


def _circle(x: float, radius: float) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, 49)
    return np.column_stack([x + radius * np.cos(angles), radius * np.sin(angles)])


def _box(x: float, y: float) -> list[tuple[float, float]]:
    return [(0, y), (-x, y), (-x, -y), (x, -y), (x, y), (0, y)]


_WAVE = np.linspace(-1, 1, 17)
_HATCH: list[ArrayLike] = [[(-10, 0), (0, 10), (10, 0), (0, -10), (-10, 0)], [(-10, -10), (10, 10)]]

SYMBOLS = {
    "grid": Symbol([_box(10, 10), *_HATCH, [(-10, 10), (10, -10)]], 10),
    "transformer": Symbol([_circle(-4.5, 7.5), _circle(4.5, 7.5)], 12),
    "breaker": Symbol([_box(3.2, 3.2)], 3.2, is_filled=True),
    "fuse": Symbol([_box(6, 2.6), [(-6, 0), (6, 0)]], 6),
    "disconnector": Symbol([_circle(-4.5, 1.5), [(-3, 0), (6, 0)], [(4, -4), (4, 4)]], 6),
    "tie": Symbol([_circle(-5.5, 1.5), _circle(5.5, 1.5), [(-4.3, 0.9), (4.5, 7)]], 7, color=style.RED),
    "generation": Symbol([_circle(0, 6), np.column_stack([3.5 * _WAVE, -1.8 * np.sin(np.pi * _WAVE)])], 6),
    "load": Symbol([[(-4, 0), (-4, 4), (4, 0), (-4, -4), (-4, 0)]], 4, is_filled=True),
}
