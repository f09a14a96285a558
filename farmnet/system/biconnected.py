"""Splitting a graph at its cut vertices."""

from collections.abc import Sequence
from typing import NamedTuple


class Piece(NamedTuple):
    """A biconnected component. Every path from the root to its ``inner`` vertices passes ``entry``."""

    entry: int
    inner: list[int]


def split(neighbours: Sequence[Sequence[int]]) -> list[Piece]:
    """The pieces that vertex 0 reaches, each after all that hang on it (Hopcroft and Tarjan, 1973).

    >>> split([[1], [0, 2, 3], [1, 3], [1, 2]])
    [Piece(entry=1, inner=[2, 3]), Piece(entry=0, inner=[1])]
    """
    depth, low = [-1] * len(neighbours), [0] * len(neighbours)
    depth[0] = 0
    pieces: list[Piece] = []
    waiting: list[int] = []
    path = [(0, iter(neighbours[0]), 0)]
    while path:
        v, unseen, position = path[-1]
        for w in unseen:
            if depth[w] < 0:
                depth[w] = low[w] = len(path)
                path.append((w, iter(neighbours[w]), len(waiting)))
                waiting.append(w)
                break
            if depth[w] < low[v]:
                low[v] = depth[w]
        else:
            path.pop()
            if not path:
                break
            above = path[-1][0]
            if low[v] >= depth[above]:
                pieces.append(Piece(above, waiting[position:]))
                del waiting[position:]
            elif low[v] < low[above]:
                low[above] = low[v]
    return pieces
