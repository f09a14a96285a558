"""A terminal's availability in closed form, by factoring its paths to the grid.

The states of a process are nested, so a path is whole while each process is no worse than some state.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import Any, TypeVar

import networkx as nx

from farmnet.bayes.formulas.derivation import Derivation
from farmnet.bayes.formulas.results import AvailabilityFormula
from farmnet.bayes.priors import Priors
from farmnet.errors import TooLargeError
from farmnet.system.biconnected import split
from farmnet.system.system import System, Terminal
from farmnet.system.topology import ROOT

MOST_PROCESSES = 100
"""The most failure processes that may bear on the terminal."""
MOST_PATHS = 100
"""The most paths through one mesh."""
MOST_FACTORS = 1000
"""The most probabilities that the formula may hold, each counted wherever it stands."""
_RATED = "A terminal counts as served even while a rating holds back a part of its power."

Path = frozenset[tuple[int, int]]
"""Processes, each with the worst state in which it leaves the path whole."""
Paths = frozenset[Path]
"""The ways through one piece of the network, of which one must be whole."""
_T = TypeVar("_T")


def availability_formula(system: System, priors: Priors, terminal: Terminal) -> AvailabilityFormula:
    """The probability that a terminal is served."""
    derivation = Derivation(priors)
    factoring = _Factoring(terminal)
    structure = factoring.all_of(_pieces(system, terminal))
    symbols = {each: derivation.no_worse(*limit) for limit, each in sorted(factoring.symbols.items())}
    working = derivation.working({f"A({terminal.name})": structure.xreplace(symbols)})
    if system.has_ratings:
        working.notes.append(_RATED)
    return AvailabilityFormula._of(working.expressions[0], working)


def _too_large(terminal: Terminal, what: str) -> TooLargeError:
    return TooLargeError(
        f"The availability of {terminal.name} is too large for a formula: {what}. "
        "Use availability for its number, or cut the model down."
    )


def _pieces(system: System, terminal: Terminal) -> list[Paths]:
    """The paths through each piece between the terminal and the grid."""
    neighbours = system.topology.neighbours
    piece_of = {v: piece for piece in split(neighbours) for v in piece.inner}
    routes, vertex = [], terminal.vertex
    while vertex != ROOT:
        if vertex not in piece_of:  # only a tie that never closes leads to it
            return [frozenset()]
        entry, inner = piece_of[vertex]
        routes.append(_routes(neighbours, {entry, *inner}, vertex, entry, terminal))
        vertex = entry
    limits = _limits(system, terminal, {v for piece in routes for route in piece for v in route})
    return [
        _minimal(_path(limit for v in route for limit in limits.get(v, ())) for route in piece)
        for piece in routes
    ]


def _routes(
    neighbours: Sequence[Sequence[int]], inside: set[int], start: int, end: int, terminal: Terminal
) -> list[list[int]]:
    """The vertices of each way from ``start`` to ``end`` that passes none twice, without ``end``."""
    if len(inside) == 2:
        return [[start]]
    refusal = _too_large(terminal, f"it has more than {MOST_PATHS} paths through one mesh")
    links = {v: [w for w in neighbours[v] if w in inside] for v in inside}
    # A mesh with no cut vertex has at least one path more than it has independent loops.
    if sum(map(len, links.values())) // 2 - len(inside) + 1 >= MOST_PATHS:
        raise refusal
    found, pending = [], [[start]]
    while pending:
        route = pending.pop()
        while len(route) > 1 and len(ends := links[route[-1]]) == 2 and end not in ends:
            route.append(ends[0] if ends[1] == route[-2] else ends[1])
        # At a fork, follow only what can still arrive.
        reached = _reached(links, inside.difference(route), end)
        onward = [w for w in dict.fromkeys(links[route[-1]]) if w in reached]
        found += [route] * (end in onward)
        pending += [[*route, w] for w in onward if w != end]
        if len(found) + len(pending) > MOST_PATHS:
            raise refusal
    return found


def _reached(links: dict[int, list[int]], inside: set[int], start: int) -> set[int]:
    reached, queue = {start}, [start]
    for v in queue:
        beyond = inside.intersection(links[v]) - reached
        reached |= beyond
        queue += beyond
    return reached


def _limits(system: System, terminal: Terminal, vertices: set[int]) -> dict[int, list[tuple[int, int]]]:
    """For each of these vertices, the processes that can take it out, with the last state that does not."""
    found: dict[int, list[tuple[int, int]]] = {}
    ordered, count = sorted(vertices), 0
    for k, process in enumerate(system.processes):
        first: dict[int, int] = {}
        for state, effect in enumerate(process.effects):
            stopped = [terminal.vertex] * ((terminal.vertex, 0) in effect.levels)
            spans = (ordered[bisect_left(ordered, a) : bisect_left(ordered, b)] for a, b in effect.spans)
            for v in chain(stopped, *spans):
                first.setdefault(v, state)
        for v, state in first.items():
            found.setdefault(v, []).append((k, state - 1))
        if (count := count + bool(first)) > MOST_PROCESSES:
            raise _too_large(terminal, f"more than {MOST_PROCESSES} failure processes bear on it")
    return found


def _path(limits: Iterable[tuple[int, int]]) -> Path:
    """The strictest limit of each process."""
    return frozenset(dict(sorted(limits, reverse=True)).items())


def _minimal(paths: Iterable[Path]) -> Paths:
    """Without each path that is whole only while another is."""
    limits = {path: dict(path) for path in paths}
    return frozenset(
        path
        for path, own in limits.items()
        if not any(
            other != path and all(own.get(k, math.inf) <= state for k, state in other) for other in limits
        )
    )


def _apart(items: Sequence[_T], processes: Iterable[Iterable[int]]) -> Iterator[list[_T]]:
    """The items in groups that share no process."""
    groups = nx.utils.UnionFind(range(len(items)))
    first: dict[int, int] = {}
    for index, own in enumerate(processes):
        groups.union(index, *(first.setdefault(k, index) for k in own))
    return ([items[index] for index in sorted(group)] for group in groups.to_sets())


class _Factoring:
    """Series and parallel where paths share no process, and otherwise by the states of a shared one."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal, self._count = terminal, 0
        self.symbols: dict[tuple[int, int], Any] = {}
        """For a process and a state: what stands for the probability that it is no worse."""

    def all_of(self, pieces: Iterable[Paths]) -> Any:
        """The probability that each piece has a whole path."""
        import sympy

        pieces = list(dict.fromkeys(pieces))
        if not all(pieces):
            return sympy.S.Zero
        needed = dict(_path(limit for paths in pieces for limit in frozenset.intersection(*paths)))
        if needed:
            # What every path needs is a factor, unless some path asks still more of that process.
            stricter = {
                k for paths in pieces for path in paths for k, state in path if state < needed.get(k, 0)
            }
            if settled := {k: state for k, state in needed.items() if k not in stricter}:
                factors = [self._symbol(*limit) for limit in settled.items()]
                return sympy.Mul(*factors) * self.all_of(_given(paths, settled) for paths in pieces)
        pieces = [paths for paths in pieces if frozenset() not in paths]
        groups = _apart(pieces, ({k for path in paths for k, _ in path} for paths in pieces))
        return sympy.Mul(*map(self._joined, groups))

    def _joined(self, pieces: list[Paths]) -> Any:
        paths = sorted((path for each in pieces for path in each), key=sorted)
        if len(pieces) == 1:
            groups = list(_apart(paths, ([k for k, _ in path] for path in paths)))
            if len(groups) > 1:
                return 1 - math.prod(1 - self.all_of([frozenset(group)]) for group in groups)
            if len(paths) == 2:  # the two ways round a ring
                either = (self.all_of([frozenset([path])]) for path in paths)
                return sum(either) - self.all_of([frozenset([_path(paths[0] | paths[1])])])
        process = Counter(k for path in paths for k, _ in sorted(path)).most_common(1)[0][0]
        states = sorted({state for path in paths for k, state in path if k == process})
        within = [0, *(self._symbol(process, state) for state in states), 1]
        return sum(
            (high - low) * self.all_of(_given(each, {process: state}) for each in pieces)
            for (low, high), state in zip(pairwise(within), [*states, states[-1] + 1], strict=True)
        )

    def _symbol(self, process: int, state: int) -> Any:
        import sympy

        self._count += 1
        if self._count > MOST_FACTORS:
            raise _too_large(self._terminal, f"it would hold more than {MOST_FACTORS:,} probabilities")
        return self.symbols.setdefault((process, state), sympy.Symbol(f"x_{process}_{state}"))


def _given(paths: Paths, states: dict[int, int]) -> Paths:
    """What the paths still need once these processes are known to be in these states."""
    whole = (path for path in paths if all(states.get(k, state) <= state for k, state in path))
    return _minimal(frozenset(limit for limit in path if limit[0] not in states) for path in whole)
