"""The maximum flow to the grid, swept module by module.

The maximum flow is the cheapest cut. A sweep of a mesh keeps, beside its state of connection, the cheapest
cut so far for each way of putting the frontier on the turbines' side or the grid's. Outcomes that agree in
both are merged.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from farmnet.bayes.flows.circuit import NEVER
from farmnet.bayes.flows.outcomes import Arcs, Outcomes, Tables
from farmnet.bayes.sweep.connectivity import ConnectivityModel, Module
from farmnet.bayes.sweep.frontier import JOINED, REACHED, Step

_FLOW = np.array([True])
_EITHER = np.zeros(2, dtype=np.intp)
"""Two choices for the one state of a flow."""


class CutSweep:
    """Gathers the power on offer at each vertex into the flow at the grid.

    ``dead`` is 0 for a vertex that the evidence needs to be reached, and else 1. If the flow itself is not
    ``wanted``, but only what is curtailed, then power is forgotten once no rating lies ahead of it. That
    leaves far fewer outcomes.
    """

    def __init__(
        self,
        connectivity: ConnectivityModel,
        ratings: Mapping[int, float],
        tables: Tables,
        dead: list[float],
        wanted: bool,
    ) -> None:
        self._ratings, self._tables, self._dead, self._wanted = ratings, tables, list(dead), wanted
        self._derating = {v: levels for v, levels in connectivity.derating.items() if v in ratings}
        self._struck = connectivity.flow_gate_count
        """How far the chance that a gate is struck lies behind the chance that it is open."""
        self._limited: set[int] = set()
        """The vertices that have a rating between them and the grid."""
        for module in reversed(connectivity.modules):
            if module.entry in self._limited or not ratings.keys().isdisjoint(module.inner):
                self._limited.update(module.inner)

    def flow(self, modules: Iterable[Module], offers: dict[int, Outcomes]) -> Outcomes:
        """The outcomes at the grid. ``offers`` is used up."""
        tables = self._tables
        for module in modules:
            entry = module.entry
            flow = self._bridge(module, offers) if module.steps is None else self._mesh(module, offers)
            offers[entry] = tables.merged(tables.add(offers[entry], flow, _FLOW)) if entry in offers else flow
            for v in module.inner:
                self._dead[entry] *= self._dead[v]
        return offers[0]

    def _merged(self, arcs: Arcs, entry: int) -> Outcomes:
        if not (self._wanted or entry in self._limited):
            arcs = arcs._replace(cuts=arcs.cuts - arcs.cuts[:, -1:])
        return self._tables.merged(arcs)

    def _factors(self, vertex: int, gate: int) -> np.ndarray:
        """For each kind of arc of a vertex, the place of its weight among the gates."""
        if not self._dead[vertex]:
            return np.array([gate, NEVER, NEVER])
        return np.array([gate, gate, self._struck + gate if gate else NEVER])

    def _bridge(self, module: Module, offers: dict[int, Outcomes]) -> Outcomes:
        """The flow through one vertex."""
        entry, v, gate, _ = module
        tables, flow = self._tables, offers.pop(v)
        is_last = entry not in self._limited and not self._wanted
        if not (gate or v in self._ratings or (is_last and flow.cuts.any())):
            return flow
        room, is_open = self._rating(v), None
        if gate:
            room = tables.each(tables.branch(room, _EITHER, self._factors(v, gate)[::2]))
            is_open = room.states == 0
        arcs = tables.add(room, flow, _FLOW, is_open)
        offered, rating = np.append(flow.cuts, 0)[arcs.of_right], room.cuts[arcs.of_left, 0]
        arcs = arcs._replace(states=np.zeros_like(arcs.states), cuts=offered[:, None])
        if (full := rating < offered - tables.same_mw).any():
            mw = np.where(full, rating, offered)
            arcs = arcs._replace(cuts=mw[:, None], takes=~full[:, None], curtailed=offered - mw)
        return self._merged(arcs, entry)

    def _rating(self, vertex: int) -> Outcomes:
        """The MW that a vertex can carry. Of an edge's derated states, the lowest counts."""
        tables = self._tables
        found = tables.certain(self._ratings.get(vertex, np.inf))
        for mw, gate in self._derating.get(vertex, ()):
            arcs = tables.branch(found, _EITHER, np.array([gate, self._struck + gate]))
            cuts = np.where(arcs.states[:, None] == 1, np.minimum(arcs.cuts, mw), arcs.cuts)
            found = tables.merged(arcs._replace(states=np.zeros_like(arcs.states), cuts=cuts), is_exact=True)
        return found

    def _mesh(self, module: Module, offers: dict[int, Outcomes]) -> Outcomes:
        """The flow from a mesh into its entry. The mesh's own vertices are taken out of ``offers``."""
        assert module.steps is not None
        tables, outcomes = self._tables, self._tables.certain()
        is_rated = not self._ratings.keys().isdisjoint(module.inner)
        frontier: list[int] = []
        derated = self._derating.keys() & module.inner
        for step in module.steps:
            v, gate, layer = step
            starts, ends, kinds = layer.columns
            # Within a step, an outcome's state is the arc of the layer that it follows.
            arcs = tables.branch(outcomes, starts, self._factors(v, gate)[kinds])
            if is_rated and not layer.move.is_event:
                reached = np.column_stack([layer.labels[starts] >= JOINED, kinds == REACHED])
                frontier.append(v)
                arcs = self._linked(arcs.widened(), step, module.entry, frontier, reached, derated)
                for i in sorted(set(range(len(frontier))) - set(layer.move.kept), reverse=True):
                    # A vertex's own power comes in only as it leaves, since that multiplies the outcomes.
                    if (offer := offers.pop(frontier.pop(i), None)) is not None:
                        left = tables.each(arcs) if arcs.takes is None else self._merged(arcs, module.entry)
                        on_grid_side = (np.arange(left.cuts.shape[1]) >> i & 1) > 0
                        arcs = tables.add(left, offer, on_grid_side, reached[left.states, i])
                    arcs = arcs.retired(i, tables.same_mw)
            elif v in offers:
                left = tables.each(arcs)
                arcs = tables.add(left, offers.pop(v), _FLOW, kinds[left.states] == REACHED)
            outcomes = self._merged(arcs._replace(states=ends[arcs.states]), module.entry)
        return outcomes

    def _linked(
        self, arcs: Arcs, step: Step, entry: int, frontier: list[int], reached: np.ndarray, derated: set[int]
    ) -> Arcs:
        """Each link from the step's vertex to a reached one adds its rating where their sides differ.

        The entry is on the grid's side. An edge that is ``derated`` needs that on one of its links only.
        """
        move, columns = step.layer.move, np.arange(arcs.cuts.shape[1])
        on_grid_side = columns >= len(columns) // 2
        links = [(entry, ~on_grid_side, reached[:, -1])] if move.at_entry else []
        for i in move.adjacent:
            links.append((frontier[i], on_grid_side != (columns >> i & 1), reached[:, i] & reached[:, -1]))
        for other, differ, joined in links:
            edge = step.vertex if step.vertex in self._ratings else other
            if edge in derated:
                derated.remove(edge)
                left = self._tables.each(arcs)
                arcs = self._tables.add(left, self._rating(edge), differ, joined[left.states])
            else:
                costs = np.where(joined[:, None] & differ, self._ratings.get(edge, np.inf), 0.0)
                arcs = arcs._replace(cuts=arcs.cuts + costs[arcs.states])
        return arcs
