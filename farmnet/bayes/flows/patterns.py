"""Rows of power as rays: one for each of their proportions, or a few that stand for many, as with wakes."""

import heapq
from collections.abc import Iterable

import numpy as np

from farmnet.bayes.flows.rays import Rays
from farmnet.system.system import System


def exact_rays(rows: np.ndarray) -> Rays:
    """A ray for each proportion that occurs.

    >>> exact_rays(np.array([[1.0, 3.0], [2.0, 6.0]])).patterns.tolist()
    [[0.25, 0.75]]
    """
    totals = rows.sum(axis=1)
    checksums = np.round(
        rows @ np.random.default_rng(0).uniform(1, 2, (rows.shape[1], 2)) / totals[:, None], 11
    )
    _, first, ray = np.unique(checksums @ [1, 1j], return_index=True, return_inverse=True)
    return Rays(rows[first] / totals[first, None], ray, totals)


def loadings(system: System, edges: Iterable[int], rows: np.ndarray) -> np.ndarray:
    """For each row, the MW on offer behind each of these edges while the ties are open."""
    vertices = np.array(system.topology.terminals)[system.slices.owners]
    behind = np.array([(vertices >= v) & (vertices < system.topology.end[v]) for v in edges])
    return rows @ np.unique(behind, axis=0).T


def grouped_rays(rows: np.ndarray, loading: np.ndarray, weights: np.ndarray, count: int) -> Rays:
    """At most so many rays, each the mean of the rows that load the rated edges most alike.

    The group whose rows differ most is halved, across the direction in which they do, again and again.
    """
    totals = rows.sum(axis=1)
    weights = np.maximum(weights, 1e-12 * weights.max(initial=0)) + 1e-300
    # Each slice counts a little by itself, so that rows which load the edges alike are told apart in the end.
    # So does the total, since a ray's mean must hold for its weak rows as for its strong ones.
    points = np.column_stack([np.hstack([loading, rows / 2]) / totals[:, None], totals / totals.max() / 4])
    masses = weights * totals**2

    def entry(members: np.ndarray) -> tuple[float, int, np.ndarray, np.ndarray]:
        offsets = points[members] - np.average(points[members], axis=0, weights=masses[members])
        return -masses[members] @ (offsets**2).sum(axis=1), members[0], members, offsets

    groups = [entry(np.arange(len(rows)))]
    while len(groups) < count and groups[0][0] < -1e-22 * masses.sum():
        _, _, members, offsets = heapq.heappop(groups)
        scatter = offsets.T @ (offsets * masses[members, None])
        is_above = offsets @ np.linalg.eigh(scatter)[1][:, -1] > 0
        for half in members[is_above], members[~is_above]:
            heapq.heappush(groups, entry(half))
    ray, patterns = np.zeros(len(rows), dtype=np.intp), []
    for number, (_, _, members, _) in enumerate(groups):
        ray[members] = number
        patterns.append(weights[members] @ rows[members] / (weights[members] @ totals[members]))
    return Rays(np.array(patterns), ray, totals)
