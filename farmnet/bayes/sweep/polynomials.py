"""The distribution of a sum over the reached slices: the forward pass, with polynomials for weights."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from farmnet.bayes.sweep.connectivity import Module
from farmnet.bayes.sweep.frontier import Step
from farmnet.bayes.sweep.gates import Gates
from farmnet.errors import NoExactAnswerError

MOST_CELLS = 30_000_000
"""The most states of a mesh times values of the sum."""
_CALL = 2000  # what one more NumPy call costs, in multiplications
_LONG = 2**16  # the terms from which a product is worth two buffers
_CACHED = 2**13  # the terms that stay in the processor's cache


def monomial(power: int, weight: float) -> np.ndarray | float:
    """``weight * x**power``."""
    if not power:
        return weight
    terms = np.zeros(power + 1)
    terms[-1] = weight
    return terms


def gather(modules: Iterable[Module], gates: Gates, live: list, dead: list) -> None:
    """Gather each module into its entry, in place.

    ``live[v]`` is a number, or an array whose element k is the weight of the sum k.
    """
    opened, struck = gates.open, gates.struck
    factors: dict[int, list] = {}
    for module in modules:
        entry, v, gate, steps = module
        for inner in factors.keys() & module.inner:
            live[inner] = product([live[inner], *factors.pop(inner)])
        if steps is None:
            reached, unreached = live[v], dead[v]
            live[v] = None
            if gate:
                reached = np.atleast_1d(reached * opened[gate])
                reached[0] += struck[gate] * unreached
        else:
            reached, unreached = _mesh(steps, gates, live, dead)
        factors.setdefault(entry, []).append(reached)
        dead[entry] *= unreached
    for v, rest in factors.items():
        live[v] = product([live[v], *rest])


def _mesh(steps: list[Step], gates: Gates, live: list, dead: list) -> tuple[np.ndarray, float]:
    """A mesh's polynomial when its entry is reached, and its weight when the entry is not."""
    weights, unreached = np.ones((1, 1), dtype=type(gates.open[0])), 1.0
    for v, gate, layer in steps:
        reached, cut_off, struck = layer.matrices
        opened, polynomial = gates.open[gate], live[v]
        live[v] = None
        unreached *= dead[v]
        lost = (opened * dead[v]) * cut_off + (gates.struck[gate] * dead[v]) * struck
        if not isinstance(polynomial, np.ndarray):
            weights = (lost + (opened * polynomial) * reached) @ weights
            continue
        width = weights.shape[1]
        if len(layer.after) * (width + len(polynomial)) > MOST_CELLS:
            raise NoExactAnswerError(
                f"This distribution needs more than {MOST_CELLS:,} cells in a mesh. Ask about fewer "
                "terminals, round their power to fewer digits, or use simulate."
            )
        after = np.zeros((len(layer.after), width + len(polynomial) - 1), dtype=weights.dtype)
        after[:, :width] = lost @ weights
        through = reached @ weights
        for k in polynomial.nonzero()[0].tolist():
            after[:, k : k + width] += (opened * polynomial[k]) * through
        weights = after
    return weights[0], unreached


def product(factors: list) -> np.ndarray | float:
    """The product of many polynomials. Long ones with few terms, as units have, share two buffers."""
    if len(factors) < 16:
        return reduce(multiply, factors)
    factors = sorted(map(np.atleast_1d, factors), key=len)
    size = sum(len(factor) - 1 for factor in factors) + 1
    if size < _LONG or max(map(np.count_nonzero, factors)) > 4:
        return reduce(multiply, factors)
    now, following = np.zeros((2, size), dtype=np.result_type(*{factor.dtype for factor in factors}))
    now[0], low, high = 1, 0, 1
    for factor in factors:
        following[low : high + len(factor) - 1] = 0
        terms = [(k, factor[k]) for k in factor.nonzero()[0].tolist()]
        for first in range(low, high, _CACHED):
            part = now[first : min(first + _CACHED, high)]
            for k, weight in terms:
                following[first + k : first + k + len(part)] += weight * part
        now, following, high = following, now, high + len(factor) - 1
        # The lowest sums soon fall below what a float can hold.
        while high - low > _CACHED and not (now[low : low + _CACHED].real > 1e-270).any():
            low += _CACHED
    now[:low] = 0
    return now


def multiply(first: np.ndarray | float, second: np.ndarray | float) -> np.ndarray | float:
    """The product of two polynomials, by shifts where one has few terms.

    >>> multiply(np.array([1.0, 0, 2]), np.array([1.0, 1])).tolist()
    [1.0, 1.0, 2.0, 2.0]
    """
    if not isinstance(first, np.ndarray):
        return second if first == 1 else first * second
    if not isinstance(second, np.ndarray):
        return first * second
    long, short = (first, second) if len(first) >= len(second) else (second, first)
    direct = len(long) * len(short)
    if direct <= 4 * _CALL:
        return np.convolve(long, short)
    terms = short.nonzero()[0]
    if len(terms) > 8 and np.count_nonzero(long) * len(short) < len(terms) * len(long):
        long, short, terms = short, long, long.nonzero()[0]
    if direct < len(terms) * (3 * len(long) + _CALL):
        return np.convolve(long, short)
    found = np.zeros(len(long) + len(short) - 1, dtype=np.result_type(long, short))
    for k in terms.tolist():
        found[k : k + len(long)] += short[k] * long
    return found
