"""Minimal cut sets: of a fault tree's top event, or of the supply to one terminal of a network."""

from collections.abc import Hashable, Iterator

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.bayes.compiler import network_priors
from farmnet.bayes.fault_tree.cut_sets import check_length, check_listing, cut_set_table
from farmnet.bayes.fault_tree.network import TreeNetwork
from farmnet.errors import ModelError, TooLargeError, some, suggest
from farmnet.system.checks import is_label
from farmnet.system.fault_tree import FaultTree, is_fault_tree, refuse_for_tree
from farmnet.system.switching.zones import Effect
from farmnet.system.system import System, wind_of
from farmnet.system.topology import ROOT
from farmnet.wind import WindInput

NETWORK_ORDER = 3
"""The order up to which a network is searched, unless another is asked for."""
MOST_TRIED = 1_000_000
"""The most combinations of failures that the search in a network tries."""
_KEPT_PATHS = 64

Failures = tuple[tuple[int, int], ...]
"""Failure processes with their states, by index and in order."""


def minimal_cut_sets(
    graph: nx.Graph,
    terminal: Hashable | None = None,
    max_order: int | None = None,
    *,
    most: int | None = None,
    by: str = "probability",
    wind: WindInput | None = None,
) -> pd.DataFrame:
    """The minimal cut sets of a fault tree, or those that leave one terminal of a network unserved.

    A common cause is one event. In a network an event is a component's mildest state that will do, and its
    probability includes the states that remove more: ``L1=down`` covers the whole outage, ``L1=tripped``
    only its first stage.

    Parameters
    ----------
    graph
        A fault tree or a network.
    terminal
        For a network, the turbine, unit or load. It may be left out if there is only one.
    max_order
        The most events in a set. By default 3 for a network, and any number for a tree.
    most
        The most sets to list. By default all.
    by
        Whether the sets are sorted by ``"probability"`` (the default) or by ``"order"``.
    wind
        Only for turbines with a ``wind_failure_rate``: speeds in m/s or a model of the wind. By default the
        graph's own.

    Returns
    -------
    pandas.DataFrame
        Each ``cut_set``, its ``order`` and its ``probability``.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.minimal_cut_sets(fn.read("four-turbines-radial"), "EW1", most=1)["cut_set"].tolist()
    [('EW1=down',)]
    """
    check_listing(max_order, most, by)
    if is_fault_tree(graph):
        refuse_for_tree(terminal=terminal, wind=wind)
        return TreeNetwork(FaultTree(graph)).minimal_cut_sets(max_order, most, by)
    system = System(graph, site_wind := wind_of(graph, wind))
    search = _Search(system, _vertex(system, terminal))
    cases = network_priors(system, site_wind, wind is not None).cases({})
    weights = np.array([case.weight for case in cases])
    or_worse = np.array([case.priors[:, ::-1].cumsum(axis=1)[:, ::-1] for case in cases]).transpose(1, 2, 0)
    found = sorted(search.cut_sets(max_order or NETWORK_ORDER))
    check_length(len(found), most)
    rows = [
        (
            tuple(f"{system.processes[k].name}={system.processes[k].model.states[s]}" for k, s in failures),
            float(np.prod([or_worse[failure] for failure in failures], axis=0) @ weights),
        )
        for failures in found
    ]
    rows.sort(key=lambda row: (len(row[0]) if by == "order" else 0, -row[1]))
    table = cut_set_table(rows, most)
    table.attrs["max_order"] = max_order or NETWORK_ORDER
    return table


def _vertex(system: System, terminal: Hashable | None) -> int:
    vertices = {each.name: each.vertex for each in system.terminals}
    if terminal is None and len(vertices) > 1:
        raise ModelError(f"Cut sets of a network are those of one terminal. Name one of {some(vertices)}.")
    if terminal is None:
        return system.terminals[0].vertex
    if not is_label(terminal) or terminal not in vertices:
        raise ModelError(f"The model has no turbine, unit or load {terminal!r}.{suggest(terminal, vertices)}")
    return vertices[terminal]


class _Search:
    """Grows sets of failures one at a time. Each must break a path that those before it have left.

    Sets of vertices are the bits of a whole number.
    """

    def __init__(self, system: System, terminal: int) -> None:
        self._terminal = terminal
        self._links = [[w for w, _ in row] for row in system.topology.links]
        self._removed = {
            (k, state): self._bits(effect)
            for k, process in enumerate(system.processes)
            for state, effect in enumerate(process.effects)
        }
        self._paths: list[int] = []

    def cut_sets(self, max_order: int) -> Iterator[Failures]:
        """The minimal cut sets, the smallest first."""
        # A state that removes no more than the one before it is never the mildest that will do.
        useful = {
            (k, s): bits for (k, s), bits in self._removed.items() if s and bits != self._removed[k, s - 1]
        }
        surviving: dict[Failures, int] = {(): self._path(()) or 0}
        tried = 0
        for order in range(1, max_order + 1):
            grown: set[Failures] = set()
            breaking = {
                path: [f for f, bits in useful.items() if bits & path] for path in set(surviving.values())
            }
            for failures, path in surviving.items():
                used = {k for k, _ in failures}
                grown.update(tuple(sorted((*failures, f))) for f in breaking[path] if f[0] not in used)
                if tried + len(grown) > MOST_TRIED:
                    raise TooLargeError(
                        f"Cut sets of order {order} take over {MOST_TRIED:,} combinations of failures to "
                        f"find. Give max_order={order - 1} (--max-order)."
                    )
            tried, surviving = tried + len(grown), {}
            for failures in sorted(grown):
                if left := self._path(failures):
                    surviving[failures] = left
                    continue
                if order == 1:
                    del useful[failures[0]]
                if all(
                    self._path((*failures[:i], (k, s - 1), *failures[i + 1 :]))
                    for i, (k, s) in enumerate(failures)
                ):
                    yield failures
            if not surviving:
                return

    def _bits(self, effect: Effect) -> int:
        stopped = 1 << self._terminal if (self._terminal, 0.0) in effect.levels else 0
        return sum((1 << end) - (1 << start) for start, end in effect.spans) | stopped

    def _path(self, failures: Failures) -> int | None:
        """The vertices of a path from the terminal to the grid that these failures leave."""
        removed = 0
        for failure in failures:
            removed |= self._removed[failure]
        for path in self._paths:
            if not path & removed:
                return path
        paths = {} if removed >> self._terminal & 1 else {self._terminal: 1 << self._terminal}
        reached = list(paths)
        for v in reached:
            for w in self._links[v]:
                if w == ROOT:
                    self._paths = [paths[v], *self._paths[:_KEPT_PATHS]]
                    return paths[v]
                if w not in paths and not removed >> w & 1:
                    paths[w] = paths[v] | 1 << w
                    reached.append(w)
        return None
