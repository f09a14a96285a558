"""A meshed piece of the network as a layered decision diagram.

The piece is swept one vertex at a time. A state records how the vertices on the *frontier*, those that
still have unswept neighbours, are connected. Whether a vertex reaches the grid may depend on vertices yet
to come, so the sweep guesses and drops the guesses that prove wrong. Each combination of failures then has
exactly one path through the diagram, and that path says which vertices are reached.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from farmnet.errors import NoExactAnswerError

MOST_STATES = 20_000
"""The most states between two steps of a sweep."""
MOST_ARCS = 1_000_000
"""The most arcs in the layers of one piece that have more than a few states."""
_MOST_FRONTIER = 40
_FEW = 64

# A frontier vertex is removed, guessed to be cut off, or joined to the entry. Higher labels are groups
# that are guessed to be reached and have yet to be joined.
REMOVED, CUT_OFF, JOINED = 0, 1, 2
# An arc is taken when the step's gate is open and its vertex reached, open and not reached, or struck.
REACHED, UNREACHED, STRUCK = 0, 1, 2

State = tuple[tuple[int, ...], int]
"""The frontier's labels, and a mask of the unswept vertices that an event has already removed."""


class Move(NamedTuple):
    """One step of a sweep, by positions on the frontier, so that like steps share a layer."""

    adjacent: tuple[int, ...]
    at_entry: bool
    kept: tuple[int, ...]
    """The positions that stay on the frontier. The step's own vertex comes last."""
    mask: int
    """For a vertex its own bit, if an event can remove it. For an event, the bits of what it removes."""
    can_fail: bool
    is_event: bool


@dataclass(frozen=True, eq=False)
class Layer:
    """The arcs (from, to, kind) of one step."""

    move: Move
    before: tuple[State, ...]
    after: tuple[State, ...]
    arcs: list[tuple[int, int, int]]

    @cached_property
    def columns(self) -> np.ndarray:
        """Three rows: the start, the end and the kind of each arc, in the order of their starts."""
        return np.array(self.arcs).T

    @cached_property
    def labels(self) -> np.ndarray:
        """The labels of the frontier in each state before the step."""
        return np.array([labels for labels, _ in self.before], dtype=int)

    @cached_property
    def matrices(self) -> Any:
        """For each kind of arc, its 0/1 matrix from states before to states after."""
        starts, ends, kinds = self.columns
        shape = len(self.after), len(self.before)
        if len(self.before) > _FEW:
            from scipy.sparse import csr_array

            picks = [kinds == kind for kind in range(3)]
            return [csr_array((np.ones(pick.sum()), (ends[pick], starts[pick])), shape) for pick in picks]
        dense = np.zeros((3, *shape))
        dense[kinds, ends, starts] = 1
        return list(dense)


class Step(NamedTuple):
    """A vertex or an event, the gate that removes it, and its layer."""

    vertex: int
    gate: int
    layer: Layer


def sweep(
    entry: int,
    neighbours: Mapping[int, Sequence[int]],
    events: Mapping[int, Sequence[int]],
    gates: Sequence[int],
    name: object,
    has_flows: bool = False,
) -> list[Step]:
    """The diagram of a piece.

    ``neighbours`` has its inner vertices, and ``events`` those that remove several of them at once.
    Gate 0 never strikes. ``name`` is an element of the piece, for the error. Where the sweep
    ``has_flows`` to carry, a wide frontier costs far more.
    """
    order_of = partial(_order, entry, neighbours, events, 32.0 if has_flows else 4.0)
    orders = [order_of(newest=True)]
    if orders[0][0] > 64 * len(neighbours):
        orders += [order_of(newest=False), order_of(newest=True, by_chains=True)]
    order = min(orders)[1]
    moves = _moves(entry, order, neighbours, events, gates) if order else []
    states: tuple[State, ...] = (((), 0),)
    steps, arcs = [], 0
    for vertex, move in moves:
        layer = (_shared_layer if len(states) <= _FEW else _layer)(states, move)
        states = layer.after
        arcs += len(layer.arcs) if len(states) > _FEW else 0
        if len(states) > MOST_STATES or arcs > MOST_ARCS:
            break
        steps.append(Step(vertex, gates[vertex], layer))
    if len(steps) < len(neighbours) + len(events):
        tied = (
            ", with its faults that take out many elements at once,"
            if any(len(cut) > 8 for cut in events.values())
            else ""
        )
        raise NoExactAnswerError(
            f"The mesh around {name}{tied} is too wide for exact answers: its sweep would pass the limit of "
            f"{MOST_STATES:,} states in a step or {MOST_ARCS:,} transitions in all. Use simulate, which "
            'takes any network, or for loads method="first-order".'
        )
    return steps


def _order(
    entry: int,
    neighbours: Mapping[int, Sequence[int]],
    events: Mapping[int, Sequence[int]],
    dearer: float,
    newest: bool,
    by_chains: bool = False,
) -> tuple[float, list[int]]:
    """Take the vertex that widens the frontier least. Returns a measure of the cost, and the order.

    Each vertex on the frontier makes a step so many times ``dearer``.
    Of equally good vertices it takes the ``newest`` or the oldest candidate. The order is empty if the
    frontier grows too wide. A vertex is *pending* when a swept event may already have removed it.
    With ``by_chains`` it follows each string to its end, and first those that lead back to what is swept.
    That suits loops between two busbars.
    """
    unswept_links = {v: sum(w != entry for w in row) for v, row in neighbours.items()}
    companions: dict[int, set[int]] = {}
    events_of: dict[int, list[int]] = {}
    for event, cut in events.items():
        for v in cut:
            events_of.setdefault(v, []).append(event)
            companions.setdefault(v, set()).update(cut)
    swept: dict[int, None] = {}
    pending: set[int] = set()
    begun: dict[int, int] = {}  # for each event that is partly swept, its vertices that are not
    candidates: dict[int, None] = {}
    starts = iter(sorted(neighbours, key=lambda v: entry not in neighbours[v]))
    width, cost = 0, 0.0

    def growth(v: int) -> float:
        closed = sum(w in swept and unswept_links[w] == 1 for w in neighbours[v])
        fresh = sum(w not in swept and w not in pending and w != v for w in companions.get(v, ()))
        return (unswept_links[v] > 0) - closed + (fresh - (v in pending)) / 2

    def chain_growth(v: int) -> float:
        near = [w for w in neighbours[v] if w in swept]
        if not near:
            return np.inf
        if last in near and len(neighbours[last]) == 2:
            return -np.inf
        before, closed = near[0], sum(unswept_links[w] == 1 for w in near)
        while v != entry and v not in swept and len(neighbours[v]) == 2:
            before, v = v, neighbours[v][neighbours[v][0] == before]
        return (v != entry and v not in swept) - closed

    while len(swept) < len(neighbours):
        if candidates and by_chains:
            last = next(reversed(swept))
            v = min(reversed(candidates), key=chain_growth)
        elif candidates:
            v = min(reversed(candidates) if newest else candidates, key=growth)
        else:
            v = next(v for v in starts if v not in swept)
        candidates.pop(v, None)
        swept[v] = None
        width += unswept_links[v] > 0
        for w in companions.get(v, ()):
            if w not in swept:
                pending.add(w)
                candidates.setdefault(w)
        pending.discard(v)
        for w in neighbours[v]:
            if w != entry:
                unswept_links[w] -= 1
                width -= w in swept and unswept_links[w] == 0
                if w not in swept:
                    candidates.setdefault(w)
        for event in events_of.get(v, ()):
            begun[event] = begun.get(event, len(events[event])) - 1
            if not begun[event]:
                del begun[event]
        unknown = min(len(pending), len(begun))  # one event can make many vertices pending
        if width + unknown / 2 > _MOST_FRONTIER:
            return np.inf, []
        cost += dearer**width * 2.0**unknown
    return cost, list(swept)


def _moves(
    entry: int,
    order: list[int],
    neighbours: Mapping[int, Sequence[int]],
    events: Mapping[int, Sequence[int]],
    gates: Sequence[int],
) -> list[tuple[int, Move]]:
    """The steps of a sweep in this order. An event comes just before the first vertex that it removes."""
    rank = {v: k for k, v in enumerate(order)}
    due: dict[int, list[int]] = {}
    for event, cut in events.items():
        due.setdefault(min(cut, key=rank.__getitem__), []).append(event)
    last = {v: max(rank.get(w, -1) for w in neighbours[v]) for v in order}
    frontier: list[int] = []
    bits: dict[int, int] = {}
    moves = []
    for k, v in enumerate(order):
        for event in due.get(v, ()):
            for w in events[event]:
                if w not in bits:
                    taken = sum(bits.values())
                    bits[w] = ~taken & (taken + 1)  # the lowest bit that is free
            mask = sum(bits[w] for w in events[event])
            moves.append((event, Move((), False, tuple(range(len(frontier))), mask, True, True)))
        adjacent = tuple(i for i, w in enumerate(frontier) if w in neighbours[v])
        frontier.append(v)
        kept = tuple(i for i, w in enumerate(frontier) if last[w] > k)
        frontier = [frontier[i] for i in kept]
        moves.append((v, Move(adjacent, entry in neighbours[v], kept, bits.pop(v, 0), gates[v] > 0, False)))
    return moves


def _layer(before: tuple[State, ...], move: Move) -> Layer:
    """All that one move can make of these states. Labels of None mark a guess that has proved wrong."""
    after: dict[State, int] = {}
    arcs = []
    for start, (labels, mask) in enumerate(before):
        outcomes: list[tuple[tuple[int, ...] | None, int, int]]
        if move.is_event:
            outcomes = [(labels, mask, UNREACHED), (labels, mask | move.mask, STRUCK)]
        else:
            rest = mask & ~move.mask
            removed = _retire((*labels, REMOVED), move.kept) if move.can_fail or rest != mask else None
            if rest != mask:  # an event has already removed this vertex
                outcomes = [(removed, rest, UNREACHED)]
            else:
                outcomes = [(_retire(grown, move.kept), rest, kind) for grown, kind in _present(labels, move)]
            if move.can_fail:
                outcomes.append((removed, rest, STRUCK))
        for labelled, masked, kind in outcomes:
            if labelled is not None:
                arcs.append((start, after.setdefault((labelled, masked), len(after)), kind))
    return Layer(move, before, tuple(after), arcs)


_shared_layer = lru_cache(maxsize=4096)(_layer)


def _present(labels: tuple[int, ...], move: Move) -> list[tuple[tuple[int, ...], int]]:
    """The labels once a vertex that is not removed joins them, for each guess that its neighbours allow."""
    near = {labels[i] for i in move.adjacent} - {REMOVED}
    if move.at_entry:
        near.add(JOINED)
    if not near:
        return [((*labels, JOINED + len(labels) + 1), REACHED), ((*labels, CUT_OFF), UNREACHED)]
    if CUT_OFF in near:
        return [((*labels, CUT_OFF), UNREACHED)] if len(near) == 1 else []
    group = min(near)
    return [((*[group if label in near else label for label in labels], group), REACHED)]


def _retire(labels: tuple[int, ...], kept: tuple[int, ...]) -> tuple[int, ...] | None:
    """Shrink the frontier and renumber its groups. None if a group leaves it without being joined."""
    renamed = {REMOVED: REMOVED, CUT_OFF: CUT_OFF, JOINED: JOINED}
    staying = tuple([renamed.setdefault(labels[i], len(renamed)) for i in kept])
    return staying if all(label in renamed for label in labels) else None
