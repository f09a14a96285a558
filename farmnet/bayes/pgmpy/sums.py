"""The variables that add up the power of the terminals that are served."""

import math
from typing import NamedTuple

import numpy as np

from farmnet.bayes.pgmpy.lookup_network import LookupNetwork, Predicate, Values, truth
from farmnet.bayes.pgmpy.service import Service
from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.bayes.sweep.lattice import DIGITS

_ZERO = Values(None, [0])
_FEW = 32
"""A sum with no more values than this is never worth splitting."""
_WATT = 1e-6


class Amount(NamedTuple):
    """Power as the sum of two variables: whole steps, and the rest.

    It starts as a ``rest`` of any size. Once that has many values it is split, and the rest then stays below
    one step. Sums carry from the rest to the steps as in written addition, so nothing is rounded on the way.
    """

    steps: Values
    rest: Values
    most: float
    """The power with nothing failed."""
    label: str
    """The last element or terminal that it takes in."""


_NOTHING = Amount(_ZERO, _ZERO, 0, "")


def rounded_down(mw: float, step: float) -> float:
    """The multiple of a step at or below an amount. Thirds of a MW must still add up to a whole one.

    >>> rounded_down(3024, 25), rounded_down(3 * 0.333333333, 0.5)
    (3000.0, 1.0)
    """
    return round(float(math.floor((mw + _WATT) / step) * step), DIGITS)


class Sums:
    """Adds sums to a network. With a ``step``, their total is rounded down to a multiple of it."""

    def __init__(
        self, network: LookupNetwork, connectivity: ConnectivityModel, service: Service, step: float = 0.0
    ) -> None:
        self._network, self._connectivity, self._service, self._step = network, connectivity, service, step

    def add_branches(self, weights: np.ndarray) -> list[Amount]:
        """Add the sums of the reached slices' weights, for the branches that have nothing in common.

        Each module sums what reaches its own entry. That keeps the sums inside a ring small and free of all
        that lies upstream, without which pgmpy's order of elimination forms huge tables.
        """
        service, labels = self._service, self._service.labels
        by_vertex = enumerate(weights.tolist(), self._connectivity.first_slice)
        behind = {v: Amount(_ZERO, Values(None, [mw]), mw, labels[v]) for v, mw in by_vertex if mw}
        branches = []
        for module in self._connectivity.modules:
            total, place = _NOTHING, "through" if module.steps is None else "in mesh as far as"
            for v in module.inner:
                if v in behind:
                    total = self._plus(f"{place} {labels[v]}", total, behind.pop(v), service.obstacles[v])
                    total = total._replace(label=labels[v].removesuffix(" power"))
            if total is _NOTHING:
                continue
            if module.entry in service.certain:
                branches.append(total)
            else:
                words = f"at {labels[module.entry]} as far as {total.label}"
                behind[module.entry] = self._plus(words, behind.get(module.entry, _NOTHING), total)
        return branches

    def add_total(self, name: str, branches: list[Amount]) -> None:
        """Add a variable whose states are the sums over the branches, in ascending order."""
        total = _NOTHING
        if self._step:  # with the small ones first, most links of the chain have few steps
            branches = sorted(branches, key=lambda branch: branch.most)
        for branch in branches:
            total = self._plus(f"total as far as {branch.label}", total, branch)
        variable, values = total.rest if total.steps is _ZERO else total.steps
        if self._step:
            values = [rounded_down(value, self._step) for value in values]
        states, table = np.unique(values, return_inverse=True)
        self._network.selected(name, states.tolist(), [] if variable is None else [variable], table)

    def _plus(self, place: str, first: Amount, second: Amount, obstacle: Predicate | None = None) -> Amount:
        """The first amount, plus the second unless the obstacle holds."""
        if first is _NOTHING and obstacle is None:
            return second
        most, step, add = first.most + second.most, self._step, self._network.tabulated
        if first.steps is second.steps is _ZERO and not self._is_worth_splitting(first.rest, second.rest):
            return Amount(
                _ZERO, self._sum(f"mw {place}", first.rest, second.rest, obstacle), most, second.label
            )

        def carried(a: float, hit: bool, b: float) -> float:
            return rounded_down(a if hit else a + b, step)

        def left(a: float, hit: bool, b: float) -> float:
            return round((a if hit else a + b) - carried(a, hit, b), DIGITS) + 0.0

        rests = [first.rest, truth(obstacle), second.rest]
        rest = add(f"mw {place} remainder", rests, left, numeric=True)
        gain = add(f"mw {place} carry", rests, carried, numeric=True)
        if second.steps is not _ZERO:
            gain = self._sum(f"mw {place} gain", gain, second.steps, obstacle, most)
        if first.steps is not _ZERO:
            gain = self._sum(f"mw {place} steps", first.steps, gain, None, most)
        return Amount(gain, rest, most, second.label)

    def _sum(
        self, words: str, first: Values, second: Values, obstacle: Predicate | None, most: float = math.inf
    ) -> Values:
        """A variable for a sum. The two terms never meet in one above ``most``."""

        def total(a: float, hit: bool, b: float) -> float | None:
            found = a if hit else round(a + b, DIGITS)
            return found if found <= most + 2 * _WATT else None

        sizes = len(first.values), len(second.values)
        self._network.reserve(math.prod(sizes) * max(sizes))  # before the time goes into listing them
        return self._network.tabulated(words, [first, truth(obstacle), second], total, numeric=True)

    def _is_worth_splitting(self, first: Values, second: Values) -> bool:
        if not self._step:
            return False
        self._network.reserve(len(first.values) * len(second.values))
        sums = np.unique(np.add.outer(first.values, [0, *second.values]).round(DIGITS))
        remainders = np.unique(((sums + _WATT) % self._step).round(DIGITS - 1))
        return len(sums) > max(_FEW, 2 * len(remainders))
