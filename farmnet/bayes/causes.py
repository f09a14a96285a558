"""What each state of each process has to do with a loss, where ratings can bind."""

import math
from collections.abc import Sequence

import numpy as np

from farmnet.bayes.delivery import Delivery
from farmnet.bayes.flows.curtailment import PROMISED, Curtailment, Question
from farmnet.bayes.flows.sweeps import RatedNetwork
from farmnet.bayes.sweep.engine import SweepEngine
from farmnet.errors import warn

_LEAST_CHANCE = 1e-3
_FEW_PROCESSES = 16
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
    if curtailment.relative_error > PROMISED:
        warn(
            f"With these ratings, the risk behind importance may be off by {curtailment.relative_error:.2%}."
        )
    circuits = list(curtailment.circuits(np.ones((1, 1))))
    anyway = power.sum() - delivery.nominal(system.capacities[None])[0]
    found = []
    for weight, priors in delivery.cases:
        joint, lost = engine.states(priors, seen, power)
        lost = lost + sum(network.by_state(circuit, priors, shares[0]) for circuit, shares in circuits)
        lost = np.where(lost > anyway * joint * (1 + 1e-12), lost - anyway * joint, 0)
        found.append(weight * np.array([joint, lost]))
    return found


def charged_to_states(
    engine: SweepEngine,
    network: RatedNetwork,
    cases: Sequence[np.ndarray],
    power: np.ndarray,
    shares: np.ndarray,
    curtailment: Curtailment,
    loss: float,
) -> np.ndarray:
    """By case, process and state: its part of the ``loss``, by the rule of Aumann and Shapley.

    Let the probabilities of all failures grow in proportion, from 0 to their values. A state is charged with
    what it adds to the loss on that way, so the charges add up. ``shares`` weighs the rows of the slices'
    ``power`` in each case.
    """
    count = len(cases[0])
    # The loss is a polynomial in the factor, which Gauss's rule integrates exactly with enough nodes.
    exact = max(math.ceil(count / 2), 1)
    nodes = exact if count <= _FEW_PROCESSES else 2
    while True:
        factors, weights = np.polynomial.legendre.leggauss(nodes)
        steps = list(zip((factors + 1) / 2, weights / 2, strict=True))
        found = np.zeros((len(cases), *cases[0].shape))
        for k, priors in enumerate(cases):
            for factor, weight in steps:
                for sign, offered in _by_sign(shares[k] @ power):
                    lost = engine.states(_scaled(priors, factor), {}, offered)[1]
                    found[k] += sign * weight * _rise(priors, factor, lost)
        for circuit, by_probe in curtailment.circuits(shares):
            for k, priors in enumerate(cases):
                for factor, weight in steps:
                    for sign, part in _by_sign(by_probe[k]):
                        lost = network.by_state(circuit, _scaled(priors, factor), part)
                        found[k] += sign * weight * _rise(priors, factor, lost)
        total = found.sum()
        is_near = abs(total - loss) <= PROMISED * loss + 3 * curtailment.error + 1e-13 * power.max(initial=0)
        if is_near or nodes >= min(exact, _MOST_NODES):
            if not is_near:
                warn(f"The causes explain {total / loss:.2%} of the loss, and were scaled to make it whole.")
            return found * (loss / total if total > 0 else 0)
        nodes = min(2 * nodes, exact)


def _scaled(priors: np.ndarray, factor: float) -> np.ndarray:
    scaled = priors * factor
    scaled[:, 0] += 1 - factor
    return scaled


def _rise(priors: np.ndarray, factor: float, lost: np.ndarray) -> np.ndarray:
    """How fast each state raises the loss, from the loss that comes with each under the scaled priors."""
    scaled = _scaled(priors, factor)
    given = lost / np.where(scaled > 0, scaled, 1)
    rise = given - given[:, :1]
    return priors * np.where(np.abs(rise) > 1e-12 * given[:, :1], rise, 0)


def _by_sign(weights: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """A sweep takes no negative weights, which the cases of a wind can have."""
    return [(sign, (sign * weights).clip(0)) for sign in (1, -1) if (sign * weights > 0).any()]
