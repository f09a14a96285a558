"""Polynomial interpolation in many probabilities that move together, from a few of their values."""

import heapq

import numpy as np

MOST_NODES = 160
_MOST_DIRECTIONS = 60
_FLAT = 1e-10
"""A probability that the others fix to within this share of its range adds no direction."""
_NEGLIGIBLE = 1e-8


class Interpolation:
    """Chooses *nodes* among rows of probabilities, so that any row is a weighted sum of those.

    The weights are right for each probability itself and for the products of several, the largest first.
    The method is empirical interpolation (Barrault and others, C. R. Mathématique 339, 2004): each term's
    node is the row at which the terms before it fit it worst.

    Parameters
    ----------
    rows
        A sample that covers the extremes, with a column for each probability.
    degree
        The most factors in a product.
    reach
        The most failures that are expected at once. Products of m factors weigh ``reach**m / m!``.
    """

    def __init__(self, rows: np.ndarray, degree: int, reach: float) -> None:
        self._scale = np.maximum(rows.max(axis=0), 1e-300)
        self.nodes = [int(rows.sum(axis=1).argmin())]
        self._basis = [np.ones(len(rows))]
        self._columns: list[int] = []
        self._products: list[tuple[int, int]] = []
        self.left_out = 0.0
        """The weight of the largest term that found no room."""
        sizes = self._add_directions(rows / self._scale)
        self._to_directions = np.linalg.solve(
            self._linear(rows[self.nodes]), np.transpose(self._basis)[self.nodes]
        )
        self._add_products(self.terms(rows), sizes, degree, reach)
        self._at_nodes = self.terms(rows[self.nodes])
        del self._basis

    def terms(self, rows: np.ndarray) -> np.ndarray:
        """The value of each term of the polynomial at each row."""
        found = list((self._linear(rows) @ self._to_directions).T)
        for term, direction in self._products:
            found.append(found[term] * found[direction])
        return np.transpose(found)

    def weights(self, terms: np.ndarray) -> np.ndarray:
        """The weight of each node, for rows of terms or for sums of such rows."""
        return np.linalg.solve(self._at_nodes.T, terms.T).T

    def _linear(self, rows: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(rows)), rows[:, self._columns] / self._scale[self._columns]])

    def _add_directions(self, scaled: np.ndarray) -> list[float]:
        """Add the probabilities that the others do not fix, and return by how much each was off."""
        rest, sizes = scaled - scaled[self.nodes[0]], [1.0]
        while True:
            row, column = np.unravel_index(np.abs(rest).argmax(), rest.shape)
            if (size := abs(rest[row, column])) <= _FLAT or len(sizes) > _MOST_DIRECTIONS:
                self.left_out = size if size > _FLAT else 0.0
                return sizes
            self._basis.append(rest[:, column] / rest[row, column])
            rest -= np.outer(self._basis[-1], rest[row])
            self.nodes.append(int(row))
            self._columns.append(int(column))
            sizes.append(min(size, 1.0))

    def _add_products(self, linear: np.ndarray, sizes: list[float], degree: int, reach: float) -> None:
        terms, waiting = list(linear.T), list[tuple[float, int, int, int]]()

        def offer(term: int, weight: float, factors: int, last: int) -> None:
            # Products of two count in full, since a loss may take two failures however rare each is.
            growth = max(reach / (factors + 1), 1.0 if factors == 1 else 0.1)
            for direction in range(1, last + 1) if factors < degree else ():
                heapq.heappush(waiting, (-weight * sizes[direction] * growth, term, direction, factors + 1))

        for direction in range(1, len(sizes)):
            offer(direction, sizes[direction], 1, direction)
        while waiting and -waiting[0][0] > _NEGLIGIBLE:
            weight, term, direction, factors = heapq.heappop(waiting)
            rest = product = terms[term] * terms[direction]
            for node, basis in zip(self.nodes, self._basis, strict=True):
                rest = rest - rest[node] * basis
            row = int(np.abs(rest).argmax())
            if (size := abs(rest[row])) < 1e-12 or -weight * size <= _NEGLIGIBLE:
                continue
            if len(self.nodes) >= MOST_NODES:
                self.left_out = max(self.left_out, -weight * size)
                return
            self.nodes.append(row)
            self._basis.append(rest / rest[row])
            self._products.append((term, direction))
            terms.append(product)
            offer(len(terms) - 1, -weight, factors, direction)
