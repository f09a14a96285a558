"""Short lists of speeds and weights that stand for a whole distribution."""

from collections.abc import Iterable

import numpy as np

from farmnet.processes.laws import gauss_legendre
from farmnet.wind.checks import Floats

SCORE_LIMIT = 5.0
"""A table of speeds covers the scores from minus this to plus this, in even steps."""
# A limit state's rate climbs by decades within a few m/s, so panels are narrow where turbines run.
_USUAL_EDGES = np.arange(2.0, 31.0, 2.0)
_NODES = 8


def panel_edges(breakpoints: Iterable[float]) -> Floats:
    """The speeds above 0 that no panel may straddle."""
    edges = np.union1d(np.fromiter(breakpoints, dtype=float), _USUAL_EDGES)
    return edges[(edges > 0) & np.isfinite(edges)]


def gauss_panels(edges: Floats, cuts: Floats) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights over the panels between ``edges``, divided again at ``cuts``."""
    edges = np.union1d(edges, cuts[(cuts > edges[0]) & (cuts < edges[-1])])
    half = np.diff(edges)[:, None] / 2
    nodes, weights = gauss_legendre(_NODES if len(edges) < 150 else _NODES // 2)
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def distinct(speeds: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each speed once, ascending, with weights that are above 0 and sum to 1."""
    unique, inverse = np.unique(speeds, return_inverse=True)
    summed = np.bincount(inverse, weights)
    return unique[summed > 0], summed[summed > 0] / summed.sum()


def condense(speeds: Floats, weights: Floats, breakpoints: Iterable[float]) -> tuple[Floats, Floats]:
    """Fewer points with the same mean for any function that is smooth between the breakpoints."""
    speeds, weights = distinct(speeds, weights)
    edges = np.append(0.0, panel_edges(breakpoints))
    # A speed exactly on an edge belongs to neither side, so it gets a panel of its own.
    panel = np.searchsorted(edges, speeds, "left") + np.searchsorted(edges, speeds, "right")
    cuts = np.flatnonzero(np.diff(panel)) + 1
    rules = [_gauss_rule(x, w) for x, w in zip(np.split(speeds, cuts), np.split(weights, cuts), strict=True)]
    return distinct(*np.hstack(rules))


def cell_shares(means: Floats, deviations: Floats, cells: int) -> Floats:
    """The share of time in each cell of a table, when the score is an even mixture of these normals."""
    from scipy.special import ndtr

    edges = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, cells + 1)[1:-1]
    blocks = np.array_split(edges, len(means) // 100 + 1)
    below = np.concatenate([ndtr((block[:, None] - means) / deviations).mean(axis=1) for block in blocks])
    return np.diff(below, prepend=0.0, append=1.0).clip(0)


def _gauss_rule(speeds: Floats, weights: Floats) -> Floats:
    """The Gauss rule of a discrete distribution: the eigenvalues of speed in its orthogonal polynomials."""
    if len(speeds) <= _NODES:
        return np.array([speeds, weights])
    x = (2 * speeds - speeds[0] - speeds[-1]) / (speeds[-1] - speeds[0])
    basis, _ = np.linalg.qr(np.sqrt(weights)[:, None] * np.polynomial.legendre.legvander(x, _NODES - 1))
    nodes, vectors = np.linalg.eigh(basis.T @ (speeds[:, None] * basis))
    return np.array([np.clip(nodes, speeds[0], speeds[-1]), weights.sum() * vectors[0] ** 2])
