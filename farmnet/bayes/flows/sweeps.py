"""The two uses of a sweep of flows: the distribution for one row of power, and a circuit for many rows."""

from collections.abc import Iterable, Mapping

import numpy as np

from farmnet.bayes.flows.circuit import Circuit
from farmnet.bayes.flows.cuts import CutSweep
from farmnet.bayes.flows.outcomes import Tables
from farmnet.bayes.flows.wide_causes import WideCauses
from farmnet.bayes.priors import Case
from farmnet.bayes.sweep.connectivity import ConnectivityModel, Module
from farmnet.bayes.sweep.gates import Gates
from farmnet.bayes.sweep.lattice import lattice, merge
from farmnet.bayes.sweep.polynomials import gather, monomial
from farmnet.errors import NoExactAnswerError

MOST_ARCS = 60_000_000
"""The most arcs in the sweep for one distribution."""
_NEGLIGIBLE = 1e-13
"""The most probable outcome that a distribution leaves out, and only of a very large step."""

Distribution = tuple[np.ndarray, np.ndarray]
"""Values in MW, and the probability of each."""


class RatedNetwork:
    """A network with ratings that can bind, and the evidence on who is served."""

    def __init__(
        self, whole: ConnectivityModel, ratings: Mapping[int, float], seen: Mapping[int, bool]
    ) -> None:
        self.ratings, self.seen = ratings, seen
        self.causes = WideCauses(whole.system, is_wanted=not seen)
        self.connectivity = (
            ConnectivityModel(whole.system, self.causes.processes) if self.causes.processes else whole
        )
        """The network without those causes."""

    @property
    def lowest_rating(self) -> float:
        """The MW that all the generators together can offer without any being curtailed."""
        derated = (mw for v in self.ratings for mw, _ in self.connectivity.derating.get(v, ()))
        return min([*self.ratings.values(), *derated])

    def gates(self, priors: np.ndarray) -> Gates:
        """The gates under these priors, those of derated edges included."""
        connectivity = self.connectivity
        if self.seen and connectivity.derating_sheds:
            raise NoExactAnswerError(
                "A derated edge both sheds load and limits turbines or units, so their flow takes no "
                "evidence on who is served. Give evidence on components, or use simulate."
            )
        return Gates(connectivity.flow_gates, connectivity.flow_gate_count, priors)

    def distribution(self, cases: Iterable[Case], power: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """The flow in MW from slices with this power, and the probability of each value with the evidence.

        Last comes a bound on the probability of the outcomes that a large network has left out.
        """
        parts = [
            (weight * chance, *self._distribution(priors, power * running))
            for weight, priors in cases
            for chance, running in zip(self.causes.chances(priors), self.causes.running, strict=True)
            if chance
        ]
        values = np.concatenate([mw for _, mw, _, _ in parts])
        chances = np.concatenate([weight * each for weight, _, each, _ in parts])
        return *merge(values, chances), sum(abs(weight) * rest for weight, _, _, rest in parts)

    def _distribution(self, priors: np.ndarray, power: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        connectivity, gates, grid = self.connectivity, self.gates(priors), lattice(power)
        live, dead = connectivity.weights(self.seen)
        slices = range(connectivity.first_slice, connectivity.first_slice + len(power))
        limited: list[Module] = connectivity.modules
        if grid.rounded_to:
            offers = {v: (np.array([mw]), np.array([live[v]])) for v, mw in zip(slices, power, strict=True)}
        else:
            # Where no rating lies behind, a sum of power is quicker to find as a polynomial.
            free, limited = self._split()
            for v, weight in zip(slices, grid.weights.tolist(), strict=True):
                live[v] = monomial(weight, live[v])
            gather(free, gates, live, dead)
            feeding = {*slices, *(module.entry for module in free)}
            sums = {v: np.atleast_1d(live[v]) for v in feeding if live[v] is not None}
            offers = {v: (grid.decode(row.nonzero()[0]), row[row != 0]) for v, row in sums.items()}
        chances = np.array([*gates.open, *gates.struck, 0, 1])
        tables = Tables(
            Circuit(1, len(power), is_kept=False), chances, power.sum(), MOST_ARCS, at_most=_NEGLIGIBLE
        )
        sweep = CutSweep(connectivity, self.ratings, tables, dead, wanted=True)
        found = sweep.flow(limited, {v: tables.given(*offer) for v, offer in offers.items()})
        return found.cuts[:, 0], found.weights, tables.left_out

    def circuit(
        self,
        chances: np.ndarray,
        power: np.ndarray,
        most_arcs: float,
        negligible: float,
        steps: np.ndarray | None,
    ) -> Circuit:
        """The circuit of the curtailment for rows of the slices' power. The last three are as in ``Tables``.

        It holds under any priors whose gates are open, and struck, with no more than these ``chances``.
        """
        connectivity, circuit = self.connectivity, Circuit(*power.shape)
        live, dead = connectivity.weights(self.seen)
        tables = Tables(
            circuit, np.append(chances, [0, 1]), power.sum(axis=1).max(), most_arcs, negligible, steps=steps
        )
        offers = {}
        for k, mw in enumerate(power.T):
            v = connectivity.first_slice + k
            offers[v] = tables.certain(mw, k) if live[v] else tables.impossible()
        sweep = CutSweep(connectivity, self.ratings, tables, dead, wanted=False)
        found = sweep.flow(connectivity.modules, offers)
        circuit.last, circuit.last_rows = found.number, found.rows
        return circuit

    def by_state(self, circuit: Circuit, priors: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """By process and state: the curtailed MW, jointly with that state.

        ``shares`` has the weight of each of the circuit's rows in each combination of the wide causes.
        """
        gates, causes = self.gates(priors), self.causes
        shares = causes.chances(priors)[:, None] * shares
        by_row, by_gate = circuit.by_gate(np.array(gates.open), np.array(gates.struck), shares.sum(axis=0))
        found = gates.joint(*by_gate)
        for k, states in zip(causes.processes, causes.states.T, strict=True):
            found[k, :2] = np.bincount(states, shares @ by_row)
        return found

    def _split(self) -> tuple[list[Module], list[Module]]:
        """The modules that have no rating in or behind them, and the others."""
        free, limited, behind = [], [], set(self.ratings)
        for module in self.connectivity.modules:
            if behind.isdisjoint(module.inner):
                free.append(module)
            else:
                behind.add(module.entry)
                limited.append(module)
        return free, limited
