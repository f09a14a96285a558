"""The curtailment under many priors, from circuits that are built once."""

from typing import NamedTuple

import numpy as np

from farmnet.bayes.flows.curtailment import Curtailment, Question
from farmnet.bayes.flows.sweeps import RatedNetwork


class Chances(NamedTuple):
    """What a flow needs of some priors. The last axis has the draws."""

    gates: np.ndarray
    """That each gate is open, and that it is struck."""
    causes: np.ndarray
    """Of each combination of the wide causes."""

    @classmethod
    def of(cls, network: RatedNetwork, priors: np.ndarray) -> "Chances":
        """Those of these priors, by process, state and draw."""
        gates = network.gates(priors)
        return cls(np.array([gates.open, gates.struck]), network.causes.chances(priors))

    @classmethod
    def joined(cls, parts: list["Chances"]) -> "Chances":
        """The draws of all these, in order."""
        return cls(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))


class Repeated(NamedTuple):
    """The curtailment of each draw."""

    mw: np.ndarray
    error: np.ndarray
    """The MW by which each may be off."""
    correction: float
    """The factor on each draw's whole loss that makes up for flows that were merged; otherwise 1."""


def curtailed_by_draw(
    network: RatedNetwork,
    rows: np.ndarray,
    question: Question,
    chances: Chances,
    basis: np.ndarray,
    weights: np.ndarray,
) -> Repeated:
    """The sum that a question asks for, with each draw in place of its first priors, which are their mean.

    A draw's shares of the rows are its ``weights`` times the ``basis``. Any further priors of the question
    count as they are, with those shares taken negative.
    """
    count, fixed = len(weights), Chances.of(network, np.stack(question.priors, axis=-1))
    found = Curtailment(network, rows, question._replace(most_chances=chances.gates.max(axis=-1)))
    gates, causes = Chances.joined([chances, fixed])
    weights = np.vstack([weights, weights.mean(axis=0)])
    mw, left_out = np.zeros((2, count + 1))
    for circuit, by_probe in found.circuits(basis, finer=1):
        probability, curtailed = circuit.under_each(*gates)
        shares = np.einsum("dm,mcp->cpd", weights, by_probe, optimize=True)
        own = np.einsum("cpd,cd->pd", shares, causes[:, : count + 1])
        mw += (own * curtailed[:, : count + 1]).sum(axis=0)
        for k in range(count + 1, causes.shape[1]):
            mw -= np.einsum("cpd,c,p->d", shares, causes[:, k], curtailed[:, k])
        left_out += (own * (1 - probability[:, : count + 1]).clip(0)).sum(axis=0)
    if found.is_bounded:
        return Repeated(mw[:-1], found.error + left_out[:-1] * rows.sum(axis=1).max(), 1.0)
    loss, rough = question.other_loss + found.total, question.other_loss + mw[-1]
    return Repeated(mw[:-1], np.full(count, found.error + abs(loss - rough)), loss / rough if rough else 1.0)
