"""Binary decision diagrams as plain arrays, and probabilities on them.

Every figure is a sum of products, with no subtraction, so a small probability keeps its digits.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

FALSE, TRUE = 0, 1


class Diagram(NamedTuple):
    """Nodes 0 and 1 are the constants. The others follow from the bottom level up, after their children."""

    variable: np.ndarray
    low: np.ndarray
    high: np.ndarray
    """The child for the node's variable down; ``low`` is that for it up."""
    roots: list[int]

    def levels(self) -> list[tuple[int, slice]]:
        """Each variable with its nodes, from the bottom up."""
        bounds = [*(np.diff(self.variable).nonzero()[0] + 1).tolist(), len(self.variable)]
        return [(int(self.variable[start]), slice(start, end)) for start, end in pairwise(bounds)]

    def values(self, chances: np.ndarray, outcome: int = TRUE) -> np.ndarray:
        """The probability that each node has this outcome.

        ``chances`` is P(up), P(down) by variable, and may have a further axis of draws.
        """
        values = np.zeros((len(self.variable), *chances.shape[2:]))
        values[outcome] = 1
        for variable, nodes in self.levels():
            up, down = chances[variable]
            values[nodes] = up * values[self.low[nodes]] + down * values[self.high[nodes]]
        return values

    def conditionals(self, chances: np.ndarray) -> np.ndarray:
        """For each variable, the probability of the first root with it up and with it down."""
        values, levels, root = self.values(chances), self.levels(), self.roots[0]
        found = np.full(chances.shape, values[root])
        rank = np.zeros(len(values), dtype=np.intp)
        for k, (_, nodes) in enumerate(levels, 1):
            rank[nodes] = k
        # ``reach`` is the probability of coming to each node. ``landing`` is, by level, that of the paths to
        # TRUE whose next node after the levels done so far lies on that level.
        reach, landing = np.zeros(len(values)), np.zeros(len(levels) + 1)
        reach[root], landing[rank[root]] = 1, values[root]
        for k, (variable, nodes) in reversed(list(enumerate(levels, 1))):
            # Paths that jump this level do not depend on its variable.
            jumping = landing[:k].sum()
            for side, children in enumerate((self.low[nodes], self.high[nodes])):
                through = reach[nodes] * values[children]
                found[variable, side] = jumping + through.sum()
                np.add.at(reach, children, reach[nodes] * chances[variable, side])
                np.add.at(landing, rank[children], through * chances[variable, side])
        return found
