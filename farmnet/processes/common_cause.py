"""How a group's unavailability is shared among events that fail several members at once."""

import math
from collections.abc import Iterable, Sequence


def beta_factor(size: int, beta: float) -> list[float]:
    """``Q_k / Q`` for k = 1 to ``size``: a common cause takes every member.

    >>> beta_factor(3, 0.25)
    [0.75, 0.0, 0.25]
    """
    return [1 - beta, *[0.0] * (size - 2), beta]


def greek_letters(size: int, rho: Sequence[float]) -> list[float]:
    """``Q_k / Q = (Π_{i=2..k} ρ_i)(1 − ρ_{k+1}) / C(n−1, k−1)``, for one given set of k of the n members.

    ``rho`` starts with ρ_2; letters that are not given are 0.

    >>> greek_letters(3, [0.5, 0.5])
    [0.5, 0.125, 0.25]
    """
    letters = [*rho, *[0.0] * (size - len(rho))]
    return [math.prod(letters[:k]) * (1 - letters[k]) / math.comb(size - 1, k) for k in range(size)]


def alpha_factors(size: int, alpha: Sequence[float]) -> list[float]:
    """``Q_k / Q = k α_k / (C(n−1, k−1) Σ i α_i)``. ``alpha`` starts with α_1.

    >>> alpha_factors(2, [0.75, 0.25])
    [0.6, 0.4]
    """
    factors = [*alpha, *[0.0] * (size - len(alpha))]
    total = sum(k * factor for k, factor in enumerate(factors, 1))
    return [k * factor / (math.comb(size - 1, k - 1) * total) for k, factor in enumerate(factors, 1)]


def shares_by_size(model: str, size: int, factors: Sequence[float]) -> list[float]:
    """``Q_k / Q`` by the model ``beta``, ``rho`` or ``alpha``. The factors may be symbols."""
    if model == "beta":
        return beta_factor(size, factors[0])
    return greek_letters(size, factors) if model == "rho" else alpha_factors(size, factors)


def individual_unavailability(total: float, causes: Iterable[float]) -> float:
    """Unavailability left to a member's own failures once its common causes are split off.

    The member is up only when none has struck, so ``1 - total = (1 - individual) * Π(1 - cause)``.
    A negative result means that the causes alone exceed the total.

    >>> round(individual_unavailability(0.025, [0.0025]), 6)
    0.022556
    """
    common = 0.0
    for cause in causes:
        common += cause * (1 - common)
    return (total - common) / (1 - common) if common < 1 else total - common
