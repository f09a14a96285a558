"""What each state of each process has to do with a loss, where ratings can bind."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from farmnet.bayes.delivery import Delivery
from farmnet.bayes.flows.curtailment import PROMISED, Curtailment, Question
from farmnet.bayes.flows.sweeps import RatedNetwork
from farmnet.bayes.priors import Explanation
from farmnet.bayes.sweep.engine import SweepEngine
from farmnet.errors import warn
from farmnet.system.system import System

_LEAST_CHANCE = 1e-3
_FEW_CAUSES = 16
_MOST_NODES = 48


def losses_by_state(delivery: Delivery) -> list[np.ndarray]:
    """For each case, two tables by process and state: its probability, and the MW that are lost with it.

    All generators offer their capacity, and the loss is against the flow with nothing failed.
    """
    system, engine, seen = delivery.connectivity.system, delivery.engine, delivery.seen
    power = system.slices.by_slice(system.capacities)
    network = engine.rated(system.binding(system.capacities), seen)
    weights, cases = zip(*delivery.cases, strict=True)
    unserved = power @ delivery.slices()[1]
    question = Question(
        cases, np.array(weights)[:, None], delivery.likelihoods(), unserved, 1e-6, least_chance=_LEAST_CHANCE
    )
    curtailment = Curtailment(network, power[None], question)
    error = curtailment.error + abs(curtailment.correction)
    if error > 10 * PROMISED * (unserved + curtailment.total):
        warn(f"With these ratings, the risk behind importance may be off by {error:.2g} MW.")
    circuits = list(curtailment.circuits(np.ones((1, 1))))
    anyway = power.sum() - delivery.nominal(system.capacities[None])[0]
    found = []
    for weight, priors in delivery.cases:
        joint, lost = engine.states(priors, seen, power)
        lost = lost + sum(network.by_state(circuit, priors, shares[0]) for circuit, shares in circuits)
        lost = np.where(lost > anyway * joint * (1 + 1e-12), lost - anyway * joint, 0)
        found.append(weight * np.array([joint, lost]))
    return found


class Causes:
    """The causes in one case: each part of a block, and each other process. Their failures can be scaled."""

    def __init__(self, system: System, case: Explanation) -> None:
        width, rows, is_apart = case.priors.shape[1], [], []
        for k, priors in enumerate(case.priors):
            series = case.models[k].series if k in system.blocks else None
            is_apart.append(series is not None and not series.suspended)
            if series is None:
                rows.append(priors[None])
            elif is_apart[-1]:
                rows.append(
                    np.pad(
                        series.by_state(p.prior for p in series.parts), ((0, 0), (0, width - series.count))
                    )
                )
            else:  # one part fails at a time, so they share each state
                shares = series.odds / np.maximum(series.odds.sum(axis=0), 1e-300)
                rows.append(np.pad(shares, ((0, 0), (1, width - series.count))) * priors)
        counts = [len(each) for each in rows]
        self._first, self._process = np.cumsum(counts) - counts, np.repeat(np.arange(len(rows)), counts)
        self._is_apart = np.array(is_apart)[:, None]
        """By process: whether its causes are independent. Otherwise they exclude each other."""
        self._beyond = np.cumsum(np.vstack(rows)[:, :0:-1], axis=1)[:, ::-1].clip(0, 1)
        """By cause and state but the last: the probability that it puts its process in a worse state."""

    def __len__(self) -> int:
        return len(self._process)

    def priors(self, factor: float) -> np.ndarray:
        """The priors with each cause's probability of failure times a factor below 1."""
        beyond = np.where(
            self._is_apart, -np.expm1(self._log_spared(factor)), self._summed(factor * self._beyond)
        )
        return -np.diff(beyond, prepend=1, append=0).clip(max=0)

    def rises(self, factor: float, lost: np.ndarray) -> np.ndarray:
        """How fast each cause raises the loss, from the loss that comes with each state at this factor."""
        priors = self.priors(factor)
        given = lost / np.where(priors > 0, priors, 1)
        for state in range(1, given.shape[1]):
            given[:, state] = np.where(priors[:, state] > 0, given[:, state], given[:, state - 1])
        steps = np.diff(given)
        steps[np.abs(steps) <= 1e-12 * given[:, :-1]] = 0
        others = np.exp(self._log_spared(factor))[self._process] / (1 - factor * self._beyond)
        return (steps[self._process] * self._beyond * np.where(self._is_apart[self._process], others, 1)).sum(
            axis=1
        )

    def _summed(self, by_cause: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_cause, self._first)

    def _log_spared(self, factor: float) -> np.ndarray:
        return self._summed(np.log1p(-factor * self._beyond))


def charged_to_causes(
    engine: SweepEngine,
    network: RatedNetwork,
    cases: Sequence[Causes],
    power: np.ndarray,
    shares: np.ndarray,
    curtailment: Curtailment,
    loss: float,
) -> np.ndarray:
    """Each cause's part of the ``loss``, by the rule of Aumann and Shapley.

    Let the probabilities of all failures grow in proportion, from 0 to their values. A cause is charged with
    what it adds to the loss on that way, so the charges add up. ``shares`` weighs the rows of the slices'
    ``power`` in each case.
    """
    # The loss is a polynomial in the factor, which Gauss's rule integrates exactly with enough nodes.
    exact = math.ceil(len(cases[0]) / 2)
    nodes = exact if len(cases[0]) <= _FEW_CAUSES else 2
    slack = (
        PROMISED * loss + 3 * (curtailment.error + abs(curtailment.correction)) + 1e-13 * power.max(initial=0)
    )
    while True:
        factors, weights = np.polynomial.legendre.leggauss(nodes)
        steps = list(product(enumerate(cases), zip((factors + 1) / 2, weights / 2, strict=True)))
        found = np.zeros(len(cases[0]))
        for (k, causes), (factor, weight) in steps:
            for sign, offered in _by_sign(shares[k] @ power):
                lost = engine.states(causes.priors(factor), {}, offered)[1]
                found += sign * weight * causes.rises(factor, lost)
        for circuit, by_probe in curtailment.circuits(shares):
            for (k, causes), (factor, weight) in steps:
                for sign, part in _by_sign(by_probe[k]):
                    lost = network.by_state(circuit, causes.priors(factor), part)
                    found += sign * weight * causes.rises(factor, lost)
        total = found.clip(0).sum()
        if abs(total - loss) <= slack or nodes >= min(exact, _MOST_NODES if curtailment.is_bounded else 4):
            if abs(total - loss) > max(slack, 10 * PROMISED * loss):
                warn(f"The causes explain {total / loss:.2%} of the loss, and were scaled to make it whole.")
            return found.clip(0) * (loss / total if total > 0 else 0)
        nodes = min(2 * nodes, exact)


def _by_sign(weights: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """A sweep takes no negative weights, which the cases of a wind can have."""
    return [(sign, (sign * weights).clip(0)) for sign in (1, -1) if (sign * weights > 0).any()]
