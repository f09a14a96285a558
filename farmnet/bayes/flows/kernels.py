"""The inner loop of a circuit under many priors, compiled by Numba. Import this only to run it."""

import numpy as np

from farmnet.compiled import compiled


@compiled
def add_products(
    found: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    of_left: np.ndarray,
    of_right: np.ndarray,
    ends: np.ndarray,
    curtailed: np.ndarray,
) -> None:
    """Add each arc to its outcome. A table has each draw's probability, and its MW jointly with that."""
    for arc in range(len(ends)):
        a, b, end, mw = of_left[arc], of_right[arc], ends[arc], curtailed[arc]
        for draw in range(found.shape[2]):
            found[end, 0, draw] += left[a, 0, draw] * right[b, 0, draw]
        for draw in range(found.shape[2]):
            so_far = left[a, 1, draw] + mw * left[a, 0, draw]
            found[end, 1, draw] += so_far * right[b, 0, draw] + left[a, 0, draw] * right[b, 1, draw]
