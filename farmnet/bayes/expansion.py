"""The circuit as a pgmpy network of linear size."""

import math
from collections.abc import Callable, Hashable
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from farmnet.bayes.circuit import Circuit
from farmnet.bayes.frontier import REACHED, STRUCK, Step
from farmnet.bayes.lattice import DIGITS
from farmnet.bayes.priors import Priors
from farmnet.bayes.tables import NO_YES, Predicate, Tables, add_components
from farmnet.errors import ModelError, TooLargeError

if TYPE_CHECKING:
    from pgmpy.models import DiscreteBayesianNetwork

MOST_IN_LEAF = 10
"""The most terminals under the combination node, whose table has 4^n entries."""


class _Values(NamedTuple):
    """A variable with what each of its states stands for. A constant needs no variable."""

    variable: Hashable | None
    values: list


def expand(circuit: Circuit, priors: Priors, capacity: bool, combinations: bool) -> "DiscreteBayesianNetwork":
    """The whole network, with the optional leaves."""
    system, tables = circuit.system, Tables()
    slices = add_service(tables, circuit, add_components(tables, priors))
    if capacity:
        if system.binding(system.capacities):
            raise ModelError(
                "A rating_mw can bind, and the capacity node is a plain sum. "
                "Use capacity_distribution with the default engine."
            )
        add_sum(tables, "capacity", circuit, slices, circuit.by_slice(system.capacities))
    if combinations:
        names = [str(terminal.name) for terminal in system.terminals]
        if len(names) > MOST_IN_LEAF:
            raise TooLargeError(
                f"The combination node takes at most {MOST_IN_LEAF} terminals. Use the capacity node."
            )
        sets = [
            "+".join(n for k, n in enumerate(names) if code >> k & 1) or "none"
            for code in range(1 << len(names))
        ]
        parents = [slices[k] for k in circuit.lowest]
        tables.derived(
            "combination", sets, parents, lambda *served: sum(s << k for k, s in enumerate(served))
        )
    tables.prune()
    return tables.to_pgmpy()


def add_service(
    tables: Tables, circuit: Circuit, sources: list[tuple[Hashable, tuple[int, ...]]]
) -> list[Hashable]:
    """Add all that lies between the sources and the terminals. Returns each slice's yes/no variable."""
    events: dict[int, list[Predicate]] = {}
    for (variable, shown), gates in zip(sources, circuit.event_gates.tolist(), strict=True):
        for gate in set(gates) - {0}:
            events.setdefault(gate, []).append(
                Predicate(variable, tuple(k > 0 and gates[k - 1] == gate for k in shown))
            )

    def struck(gate: int) -> Predicate | None:
        return tables.any_of(events[gate]) if gate else None

    # A vertex is reached when none of its obstacles holds. None stands for no obstacle.
    blocked: dict[int, Predicate | None] = {0: None}
    for entry, v, gate, steps in reversed(circuit.modules):
        own = (
            {v: struck(gate)}
            if steps is None
            else _add_mesh(tables, steps, [struck(step.gate) for step in steps])
        )
        for vertex, obstacle in own.items():
            obstacles = [test for test in (blocked[entry], obstacle) if test]
            blocked[vertex] = tables.any_of(obstacles) if obstacles else None
    slices = []
    for k, owner in enumerate(circuit.owners.tolist()):
        name = (
            f"{circuit.system.terminals[owner].name}_served"
            if k == circuit.lowest[owner]
            else tables.helper("level")
        )
        if test := blocked[circuit.first_slice + k]:
            slices.append(
                tables.derived(name, NO_YES, [test.variable], lambda state, t=test: not t.holds[state])
            )
        else:
            slices.append(tables.random(name, NO_YES, np.array([0, 1])))
    return slices


def _add_mesh(
    tables: Tables, steps: list[Step], gates: list[Predicate | None]
) -> dict[int, Predicate | None]:
    """For each vertex of a mesh, the test that it is cut off from the entry.

    A forward chain holds the states of the diagram that the failures so far allow. A backward chain picks
    the one that leads to the end, and so the arc that was taken.
    """
    arcs, useful = [], {0}
    for step in reversed(steps):
        arcs.append([arc for arc in step.layer.arcs if arc[1] in useful])
        useful = {start for start, _, _ in arcs[-1]}
    arcs.reverse()

    hits = [
        _Values(None, [False]) if test is None else _Values(test.variable, list(test.holds)) for test in gates
    ]
    allowed = [_Values(None, [frozenset({0})])]
    for layer, hit in zip(arcs[:-1], hits, strict=False):
        allowed.append(_tabulate(tables, tables.helper("ahead"), [allowed[-1], hit], partial(_ahead, layer)))
    blocked: dict[int, Predicate | None] = {}
    taken = _Values(None, [(0, False)])
    for step, layer, before, hit in reversed(list(zip(steps, arcs, allowed, hits, strict=True))):
        into: dict[tuple[int, bool], list[tuple[int, bool]]] = {}
        for start, end, kind in layer:
            into.setdefault((end, kind == STRUCK), []).append((start, kind == REACHED))
        taken = _tabulate(tables, tables.helper("behind"), [before, hit, taken], partial(_behind, into))
        unreached = tuple(not reached for _, reached in taken.values)
        if not step.layer.move.is_event and any(unreached):
            variable = taken.variable or tables.random(tables.helper("constant"), ["only"], np.ones(1))
            blocked[step.vertex] = Predicate(variable, unreached)
        elif not step.layer.move.is_event:
            blocked[step.vertex] = None
    return blocked


def _ahead(layer: list[tuple[int, int, int]], states: frozenset[int], hit: bool) -> frozenset[int]:
    return frozenset(end for start, end, kind in layer if start in states and (kind == STRUCK) == hit)


def _behind(
    into: dict, states: frozenset[int], hit: bool, after: tuple[int, bool]
) -> tuple[int, bool] | None:
    return next((arc for arc in into.get((after[0], hit), ()) if arc[0] in states), None)


def _tabulate(tables: Tables, name: str, inputs: list[_Values], rule: Callable[..., Any]) -> _Values:
    """A variable with a state for each value of ``rule``, which gives None for inputs that never meet."""
    tables.reserve(math.prod(len(each.values) for each in inputs))
    results = [rule(*row) for row in product(*(each.values for each in inputs))]
    values = list(dict.fromkeys(result for result in results if result is not None))
    if len(values) == 1:
        return _Values(None, values)
    index = {value: k for k, value in enumerate(values)}
    parents = [each.variable for each in inputs if each.variable is not None]
    table = np.array([index.get(result, 0) for result in results])
    return _Values(tables.selected(name, [f"s{k}" for k in range(len(values))], parents, table), values)


def add_sum(tables: Tables, name: str, circuit: Circuit, slices: list[Hashable], weights: np.ndarray) -> None:
    """Add a variable whose states are the sums of the reached slices' weights, as a chain in graph order."""
    vertices = [circuit.system.terminals[owner].vertex for owner in circuit.owners]
    order = [k for k in np.argsort(vertices, kind="stable") if weights[k]] or [0]
    sums = np.zeros(1, dtype=weights.dtype)
    parents: list[Hashable] = []
    for k in order:
        sums, table = np.unique(
            np.round(np.add.outer(sums, [0, weights[k]]), DIGITS).ravel(), return_inverse=True
        )
        variable = name if k == order[-1] else tables.helper("sum")
        parents = [tables.selected(variable, sums.tolist(), [*parents, slices[k]], table)]
