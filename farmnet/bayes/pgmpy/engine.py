"""The same queries by pgmpy's own variable elimination."""

from collections.abc import Callable, Mapping

import numpy as np

from farmnet.bayes.flows.sweeps import RatedNetwork
from farmnet.bayes.pgmpy.lookup_network import LookupNetwork, Predicate
from farmnet.bayes.pgmpy.service import add_service
from farmnet.bayes.pgmpy.sums import Sums
from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.bayes.sweep.engine import Seen, SweepEngine
from farmnet.bayes.sweep.lattice import DIGITS
from farmnet.bayes.sweep.polynomials import product
from farmnet.errors import ModelError

_TOTAL = "_total"


class _Query:
    """The network under given priors and evidence, with the sums of the reached slices' ``weights``."""

    def __init__(
        self,
        connectivity: ConnectivityModel,
        priors: np.ndarray,
        seen: Seen,
        weights: np.ndarray | None = None,
        total: bool = True,
    ) -> None:
        network = LookupNetwork()
        self.joint = network.joint
        self.processes = []
        for k, process in enumerate(connectivity.system.processes):
            states = tuple(range(len(process.model.states)))
            self.processes.append((network.random(f"_process_{k}", states, priors[k, : len(states)]), states))
        service = add_service(network, connectivity, self.processes)
        self.slices = service.slices
        order = sorted(seen, key=lambda k: connectivity.system.terminals[k].vertex)
        served = [self.slices[k] for k in connectivity.slices.lowest]
        network.exclude([Predicate(served[k], (seen[k], not seen[k])) for k in order])
        if weights is not None:
            sums = Sums(network, connectivity, service)
            branches = sums.add_branches(weights)
            self.branches = [branch.rest for branch in branches]
            if total:
                sums.add_total(_TOTAL, branches)
                self.totals = np.array(network.variables[_TOTAL].states)


class PgmpyEngine(SweepEngine):
    """Answers as ``SweepEngine`` does."""

    def probability(self, priors: np.ndarray, seen: Seen) -> float:
        return float(_Query(self.connectivity, priors, seen).joint())

    def slices(self, priors: np.ndarray, seen: Seen) -> np.ndarray:
        if np.iscomplexobj(priors):
            return _with_derivative(lambda moved: self.slices(moved, seen), priors)
        query = _Query(self.connectivity, priors, seen)
        return np.array([query.joint(variable)[::-1] for variable in query.slices]).T

    def states(
        self, priors: np.ndarray, seen: Seen, loss: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        query = _Query(self.connectivity, priors, seen, loss)
        joint, lost = np.zeros((2, *priors.shape))
        for k, (variable, states) in enumerate(query.processes):
            if loss is None:
                joint[k, : len(states)] = query.joint(variable)
            else:
                table = query.joint(variable, _TOTAL)
                joint[k, : len(states)] = table.sum(axis=1)
                unreached = np.maximum(np.round(loss.sum() - query.totals, DIGITS - 1), 0)
                lost[k, : len(states)] = table @ unreached
        return joint, lost

    def sums(self, priors: np.ndarray, seen: Seen, weights: np.ndarray) -> np.ndarray:
        if np.iscomplexobj(priors):
            return _with_derivative(lambda moved: self.sums(moved, seen, weights), priors)
        found = np.zeros(weights.sum() + 1)
        counted = weights.nonzero()[0]
        if 0 < len(counted) <= 20 and len(found) >= 1 << len(counted):
            # With so many sums, the joint table of the slices is smaller than a chain that adds them.
            query = _Query(self.connectivity, priors, seen)
            table = query.joint(*(query.slices[k] for k in counted))
            np.add.at(found, sum(np.ix_(*([0, weights[k]] for k in counted))), table)
        elif seen:
            query = _Query(self.connectivity, priors, seen, weights)
            found[query.totals] = query.joint(_TOTAL)
        else:
            # A CPD that adds two large sums is cubic, and independent branches need none.
            query = _Query(self.connectivity, priors, seen, weights, total=False)
            parts = [
                np.bincount(sums, [1.0] if name is None else query.joint(name))
                for name, sums in query.branches
            ]
            whole = np.atleast_1d(product([1.0, *parts]))
            found[: len(whole)] = whole
        return found

    def rated(self, ratings: Mapping[int, float], seen: Seen) -> RatedNetwork:
        edge = self.connectivity.system.topology.elements[next(iter(ratings))]
        raise ModelError(
            f"The rating_mw of {edge.label} can bind, and the pgmpy network carries no flows. "
            "Use the default engine."
        )


def _with_derivative(answer: Callable[[np.ndarray], np.ndarray], priors: np.ndarray) -> np.ndarray:
    """pgmpy takes no complex numbers, so the imaginary part comes from a central difference."""
    real, change = priors.real, priors.imag
    step = 1e-5 * np.min(real[change != 0] / np.abs(change[change != 0]), initial=1e300)
    return answer(real) + 1j * (answer(real + step * change) - answer(real - step * change)) / (2 * step)
