"""The distribution of the maximum flow to the grid, where ratings can bind.

The maximum flow is the cheapest cut. A sweep of a mesh keeps, beside its state of connection, the cheapest
cut so far for each way of putting the frontier on the turbines' side or the grid's. Outcomes that agree in
both are merged.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from farmnet.bayes.sweep.connectivity import ConnectivityModel, Module
from farmnet.bayes.sweep.frontier import JOINED, REACHED, Layer, Step
from farmnet.bayes.sweep.gates import Gates
from farmnet.bayes.sweep.lattice import DIGITS, lattice, merge, totals
from farmnet.bayes.sweep.polynomials import gather
from farmnet.errors import NoExactAnswerError
from farmnet.system.switching.ratings import link_rating

MOST_OUTCOMES = 4_000_000
"""The most outcomes, times ways to cut the frontier, in one step."""

Distribution = tuple[np.ndarray, np.ndarray]
"""Values in MW, and the probability of each."""
_NO_POWER = np.zeros(1), np.ones(1)


class _Outcomes(NamedTuple):
    """The ways in which the swept part of a mesh can have turned out, one in each row."""

    states: np.ndarray
    """How the frontier is connected, as an index into the states of the sweep's layer."""
    cuts: np.ndarray
    """The cheapest cut so far in MW, with a column for each way to divide the frontier between the two
    sides. Bit i of the column's number is set when frontier vertex i is on the grid's side."""
    weights: np.ndarray
    """The probability, together with the evidence."""


class Flows:
    """The deliverable power when every terminal offers the same multiple of its given power."""

    def __init__(
        self,
        connectivity: ConnectivityModel,
        gates: Gates,
        live: list,
        dead: list,
        power: np.ndarray,
        ratings: Mapping[int, float],
    ) -> None:
        self._gates, self._dead, self._ratings = gates, dead, ratings
        slices = range(connectivity.first_slice, connectivity.first_slice + len(power))
        grid = lattice(power)
        # The vertices that have a rating behind them, or power that the lattice would round.
        limited = set(slices) if grid.rounded_to else set()
        self._modules: list[Module] = []
        free = []
        for module in connectivity.modules:
            inner = module.inner
            if limited.isdisjoint(inner) and ratings.keys().isdisjoint(inner):
                free.append(module)
            else:
                limited.add(module.entry)
                self._modules.append(module)
        if grid.rounded_to:
            self._offers = {
                v: (np.array([mw]), np.array([live[v]])) for v, mw in zip(slices, power, strict=True)
            }
        else:
            # What no rating limits only scales with the power, so it is swept once.
            for v, weight in zip(slices, grid.weights.tolist(), strict=True):
                live[v] = monomial(weight, live[v])
            gather(free, gates, live, dead)
            sums = {
                v: np.atleast_1d(polynomial) for v, polynomial in enumerate(live) if polynomial is not None
            }
            self._offers = {v: (grid.decode(row.nonzero()[0]), row[row != 0]) for v, row in sums.items()}

    def distribution(self, scale: float = 1.0) -> Distribution:
        """The values of the flow in MW, each with its probability together with the evidence."""
        offers = {v: (values * scale, weights) for v, (values, weights) in self._offers.items()}
        dead = list(self._dead)
        for module in self._modules:
            entry, v, gate, steps = module
            if steps is None:
                values, weights = offers.pop(v, _NO_POWER)
                values = np.append(np.minimum(values, self._ratings.get(v, np.inf)), 0)
                flow = values, np.append(weights * self._gates.open[gate], self._gates.struck[gate] * dead[v])
            else:
                flow = self._mesh(entry, steps, offers, dead)
            values, weights = offers.get(entry, _NO_POWER)
            _check(len(values) * len(flow[0]) // 5)
            offers[entry] = _possible(
                *merge(np.add.outer(values, flow[0]).ravel(), np.outer(weights, flow[1]).ravel())
            )
            for v in module.inner:
                dead[entry] *= dead[v]
        return merge(*offers[0])

    def _mesh(
        self, entry: int, steps: list[Step], offers: dict[int, Distribution], dead: list
    ) -> Distribution:
        """The flow from a mesh into its entry. The mesh's own vertices are taken out of ``offers``."""
        outcomes = _Outcomes(np.zeros(1, dtype=np.intp), np.zeros((1, 1)), np.ones(1))
        frontier: list[int] = []
        for v, gate, layer in steps:
            rows, (starts, ends, kinds) = _arcs_from(outcomes.states, layer)
            opened, struck = self._gates.open[gate], self._gates.struck[gate]
            by_kind = np.array([opened, opened * dead[v], struck * dead[v]])
            outcomes = _Outcomes(ends, outcomes.cuts[rows], outcomes.weights[rows] * by_kind[kinds])
            if not layer.move.is_event:
                reached, offer = kinds == REACHED, offers.pop(v, _NO_POWER)
                _check((reached.sum() * len(offer[0]) + len(reached)) * outcomes.cuts.shape[1] * 2)
                sides = self._cut_links(outcomes.cuts[reached], starts[reached], layer, v, entry, frontier)
                outcomes = _add_vertex(outcomes, reached, *sides, offer)
                frontier.append(v)
                outcomes = outcomes._replace(
                    cuts=_shrink_frontier(outcomes.cuts, len(frontier), layer.move.kept)
                )
                frontier = [frontier[i] for i in layer.move.kept]
            outcomes = _merge_equal(outcomes)
        return outcomes.cuts[:, 0], outcomes.weights

    def _cut_links(
        self, cuts: np.ndarray, states: np.ndarray, layer: Layer, vertex: int, entry: int, frontier: list[int]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The cuts with a reached vertex put on the turbines' side, and with it put on the grid's.

        Each of its links to a reached vertex on the other side adds its rating. The entry is on the grid's.
        """
        turbine_side, grid_side = cuts.copy(), cuts.copy()
        if layer.move.at_entry:
            turbine_side += link_rating(self._ratings, vertex, entry)
        is_reached = np.array([labels for labels, _ in layer.before], dtype=int)[states] >= JOINED
        for i in layer.move.adjacent:
            rating = np.where(is_reached[:, i], link_rating(self._ratings, vertex, frontier[i]), 0)[:, None]
            neighbour_on_grid_side = (np.arange(cuts.shape[1]) & 2**i) > 0
            turbine_side[:, neighbour_on_grid_side] += rating
            grid_side[:, ~neighbour_on_grid_side] += rating
        return turbine_side, grid_side


def _arcs_from(states: np.ndarray, layer: Layer) -> tuple[np.ndarray, np.ndarray]:
    """Every arc that leaves one of ``states``: its row in ``states``, and its start, end and kind."""
    arcs = np.array(layer.arcs).T
    first = np.searchsorted(arcs[0], states)
    counts = np.searchsorted(arcs[0], states, "right") - first
    rows = np.repeat(np.arange(len(states)), counts)
    place_in_row = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    return rows, arcs[:, first[rows] + place_in_row]


def _add_vertex(
    outcomes: _Outcomes,
    reached: np.ndarray,
    turbine_side: np.ndarray,
    grid_side: np.ndarray,
    offer: Distribution,
) -> _Outcomes:
    """Put a vertex last on the frontier, which doubles the columns of the cuts.

    An outcome in which it is ``reached`` splits into one for each power that it can offer, and on the
    grid's side that power is cut too. In the other outcomes it costs nothing on either side.
    """
    (states, cuts, weights), (power, chances) = outcomes, offer
    grid_side = (grid_side[:, None] + power[:, None]).reshape(-1, cuts.shape[1])
    split = np.hstack([np.repeat(turbine_side, len(power), axis=0), grid_side])
    return _Outcomes(
        np.concatenate([np.repeat(states[reached], len(power)), states[~reached]]),
        np.vstack([split, np.tile(cuts[~reached], 2)]),
        np.concatenate([np.outer(weights[reached], chances).ravel(), weights[~reached]]),
    )


def _shrink_frontier(cuts: np.ndarray, size: int, kept: tuple[int, ...]) -> np.ndarray:
    """The cuts once each vertex that is not ``kept`` has left the frontier, for its cheaper side."""
    for i in sorted(set(range(size)) - set(kept), reverse=True):
        rows, columns = cuts.shape
        # The axes after the first are the bits of a column's number above i, bit i, and those below it.
        cuts = cuts.reshape(rows, columns // 2 ** (i + 1), 2, 2**i).min(axis=2).reshape(rows, columns // 2)
    return cuts


def _merge_equal(outcomes: _Outcomes) -> _Outcomes:
    """Drop the impossible outcomes, and add up those that agree in their state and all their cuts."""
    # Rows are compared as bytes, which is quicker than np.unique(axis=0). Adding 0.0 turns -0.0 into 0.0.
    cuts = np.round(outcomes.cuts, DIGITS + 3) + 0.0
    table, weights = _possible(np.column_stack([outcomes.states, cuts]), outcomes.weights)
    as_bytes = np.ascontiguousarray(table).view(f"V{table.shape[1] * table.itemsize}").ravel()
    _, kept, position = np.unique(as_bytes, return_index=True, return_inverse=True)
    return _Outcomes(table[kept, 0].astype(np.intp), table[kept, 1:], totals(position, weights))


def monomial(power: int, weight: float) -> np.ndarray | float:
    """``weight * x**power``."""
    if not power:
        return weight
    terms = np.zeros(power + 1)
    terms[-1] = weight
    return terms


def _possible(outcomes: np.ndarray, weights: np.ndarray) -> Distribution:
    return outcomes[weights != 0], weights[weights != 0]


def _check(outcomes: int) -> None:
    if outcomes > MOST_OUTCOMES:
        raise NoExactAnswerError(
            f"With these ratings the exact flow has more than {MOST_OUTCOMES:,} outcomes to keep apart. "
            "Use simulate, which takes any network."
        )


def concave(function: Callable[[float], float], points: np.ndarray, tolerance: float) -> np.ndarray:
    """A rising concave function with f(0) = 0 at many points, from few evaluations.

    Between two known points it lies above their chord and below the chords on either side. It is
    evaluated only where those bounds are further apart than ``tolerance``.

    >>> concave(lambda x: min(x, 2.0), np.arange(5.0), 1e-9).tolist()
    [0.0, 1.0, 2.0, 2.0, 2.0]
    """
    wanted = np.unique(np.append(points, 0.0))
    known = {0: 0.0}
    probes = {min(1, len(wanted) - 1), len(wanted) - 1} - {0}
    while probes:
        known.update({k: function(float(wanted[k])) for k in probes})
        at = sorted(known)
        x, y = wanted[at], np.array([known[k] for k in at])
        slopes = np.append(np.diff(y) / np.diff(x), 0)
        probes = set()
        for i in range(1, len(at) - 1):
            if len(between := wanted[at[i] + 1 : at[i + 1]]):
                left = (slopes[i - 1] - slopes[i]) * (between - x[i])
                right = (slopes[i] - slopes[i + 1]) * (x[i + 1] - between)
                gap = np.minimum(np.abs(left), np.abs(right))
                if gap.max() > tolerance:
                    probes.add(at[i] + 1 + int(gap.argmax()))
    at = sorted(known)
    return np.interp(points, wanted[at], [known[k] for k in at])
