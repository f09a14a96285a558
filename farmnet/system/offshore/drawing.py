"""Where the nodes of a transmission system are drawn. No length is taken from these positions."""

from collections.abc import Hashable, Iterable, Sequence

import networkx as nx
import numpy as np

_WEST, _SOUTH = np.array([-1.0, 0.0]), np.array([0.0, -1.0])
_MOST_SHRUNK = 25
"""An export cable that is drawn far shorter than this would look like a mistake of unit to a study."""


def position(graph: nx.Graph, node: Hashable) -> np.ndarray | None:
    """A node's x and y, if it has both."""
    point = graph.nodes[node].get("x"), graph.nodes[node].get("y")
    return None if None in point else np.array(point, dtype=float)


class Drawing:
    """Buses in rows that face the shore: two on each platform, and one on land beyond the turbines."""

    def __init__(
        self, graph: nx.Graph, grid: Hashable, platforms: Sequence[Hashable], export_km: float, widest: int
    ) -> None:
        self._points = {node: point for node in graph if (point := position(graph, node)) is not None}
        grid_point = self._points.pop(grid, None)
        self._sites = [self._points[name] for name in platforms if name in self._points]
        if not self._sites:
            return
        points = np.array(list(self._points.values()))
        self._middle = np.mean(self._sites, axis=0)
        self._ashore = _to_shore(np.array(self._sites), points, grid_point)
        self._across = np.array([self._ashore[1], -self._ashore[0]])
        self._step = float(np.ptp(points, axis=0).max()) / 10 or 100.0
        apart = [abs((a - b) @ self._across) for k, a in enumerate(self._sites) for b in self._sites[:k]]
        self._row_step = min([1.5 * self._step, *(gap / widest for gap in apart if gap > self._step)])
        outermost = float((points @ self._ashore).max())
        self._shore = outermost + self._step + max(2 * self._step, 1000 * export_km / _MOST_SHRUNK)

    def sideways(self, nodes: Iterable[Hashable]) -> float:
        """How far along a row these nodes lie, on average."""
        return round(float(np.mean([self._points[n] @ self._across for n in nodes])), 3) if self._sites else 0

    def offshore(self, platform: Hashable, count: int, row: int) -> list[dict[str, float]]:
        """The positions of a row of buses: 0 is on the platform, and 1 a step towards the shore."""
        if platform not in self._points:
            return [{}] * count
        return self._row(self._points[platform] + row * self._step * self._ashore, count)

    def onshore(self, platform: Hashable, count: int) -> list[dict[str, float]]:
        if platform not in self._points:
            return [{}] * count
        return self._row(self._landing(self._points[platform]), count)

    def grid(self) -> dict[str, float]:
        return self._row(self._landing(self._middle) + self._step * self._ashore, 1)[0] if self._sites else {}

    def _landing(self, point: np.ndarray) -> np.ndarray:
        return point + (self._shore - point @ self._ashore) * self._ashore

    def _row(self, middle: np.ndarray, count: int) -> list[dict[str, float]]:
        points = [middle + (k - (count - 1) / 2) * self._row_step * self._across for k in range(count)]
        return [{"x": round(float(x), 3), "y": round(float(y), 3)} for x, y in points]


def _to_shore(sites: np.ndarray, points: np.ndarray, grid: np.ndarray | None) -> np.ndarray:
    """Towards the grid node. If that has no position: across the row of platforms, and out of the farm."""
    if grid is not None and (distance := np.hypot(*(way := grid - sites.mean(axis=0)))) > 0:
        return way / distance
    east_west, north_south = np.ptp(sites, axis=0)
    way = _SOUTH if east_west > north_south else _WEST
    return way if (sites.mean(axis=0) - points.mean(axis=0)) @ way >= 0 else -way
