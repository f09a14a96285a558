"""The connectivity model as a pgmpy network of linear size."""

import math
from collections.abc import Callable, Hashable
from functools import partial, reduce
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from farmnet.bayes.pgmpy.lookup_network import NO_YES, LookupNetwork, Predicate, add_components
from farmnet.bayes.priors import Priors
from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.bayes.sweep.frontier import REACHED, STRUCK, Step
from farmnet.bayes.sweep.lattice import DIGITS
from farmnet.errors import ModelError, TooLargeError

if TYPE_CHECKING:
    from pgmpy.models import DiscreteBayesianNetwork

MOST_IN_LEAF = 10
"""The most terminals under the combination node, whose table has 4^n entries."""


class Values(NamedTuple):
    """A variable with what each of its states stands for. A constant needs no variable."""

    variable: Hashable | None
    values: list


_NOTHING = Values(None, [0])


class Service(NamedTuple):
    """What ``add_service`` has added."""

    slices: list[Hashable]
    """Each slice's yes/no variable."""
    obstacles: dict[int, Predicate | None]
    """For each vertex, what cuts it off from the entry of its module."""
    certain: set[int]
    """The vertices that nothing can cut off."""


def expand(
    connectivity: ConnectivityModel, priors: Priors, capacity: bool, combinations: bool
) -> "DiscreteBayesianNetwork":
    """The whole network, with the optional leaves."""
    system, network = connectivity.system, LookupNetwork()
    service = add_service(network, connectivity, add_components(network, priors))
    if capacity:
        if system.binding(system.capacities):
            raise ModelError(
                "A rating_mw can bind, and the capacity node is a plain sum. "
                "Use capacity_distribution with the default engine."
            )
        power = connectivity.slices.by_slice(system.capacities)
        add_total(network, "capacity", add_sums(network, connectivity, service, power))
    if combinations:
        names = [system.text(terminal.name) for terminal in system.terminals]
        if len(names) > MOST_IN_LEAF:
            raise TooLargeError(
                f"The combination node takes at most {MOST_IN_LEAF} terminals. Use the capacity node."
            )
        sets = [
            "+".join(n for k, n in enumerate(names) if code >> k & 1) or "none"
            for code in range(1 << len(names))
        ]
        parents = [service.slices[k] for k in connectivity.slices.lowest]
        network.derived(
            "combination", sets, parents, lambda *served: sum(s << k for k, s in enumerate(served))
        )
    network.prune()
    return network.to_pgmpy()


def add_service(
    network: LookupNetwork, connectivity: ConnectivityModel, processes: list[tuple[Hashable, tuple[int, ...]]]
) -> Service:
    """Add all that lies between the processes and the terminals."""
    events: dict[int, list[Predicate]] = {}
    for (variable, shown), gates in zip(processes, connectivity.event_gates.tolist(), strict=True):
        for gate in set(gates) - {0}:
            strikes = tuple(k > 0 and gates[k - 1] == gate for k in shown)
            events.setdefault(gate, []).append(Predicate(variable, strikes))

    def struck(gate: int) -> Predicate | None:
        return network.any_of(events[gate]) if gate else None

    # A vertex is reached when none of its obstacles holds. None stands for no obstacle.
    blocked: dict[int, Predicate | None] = {0: None}
    local: dict[int, Predicate | None] = {}
    for entry, v, gate, steps in reversed(connectivity.modules):
        if steps is None:
            inside = {v: struck(gate)}
        else:
            inside = _add_mesh(network, steps, [struck(step.gate) for step in steps])
        local.update(inside)
        for vertex, obstacle in inside.items():
            obstacles = [test for test in (blocked[entry], obstacle) if test]
            blocked[vertex] = network.any_of(obstacles) if obstacles else None
    slices = []
    for k, owner in enumerate(connectivity.slices.owners.tolist()):
        terminal = connectivity.system.terminals[owner]
        name = (
            f"{connectivity.system.text(terminal.name)}_served"
            if k == connectivity.slices.lowest[owner]
            else network.helper("level")
        )
        if test := blocked[connectivity.first_slice + k]:
            reached = Predicate(test.variable, tuple(not holds for holds in test.holds))
            slices.append(network.indicator(name, NO_YES, reached))
        else:
            slices.append(network.random(name, NO_YES, np.array([0, 1])))
    return Service(slices, local, {v for v, test in blocked.items() if test is None})


def _add_mesh(
    network: LookupNetwork, steps: list[Step], gates: list[Predicate | None]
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

    impacts = list(map(_truth, gates))
    allowed = [Values(None, [frozenset({0})])]
    for layer, hit in zip(arcs[:-1], impacts, strict=False):
        allowed.append(
            _tabulate(network, network.helper("ahead"), [allowed[-1], hit], partial(_ahead, layer))
        )
    blocked: dict[int, Predicate | None] = {}
    taken = Values(None, [(0, False)])
    for step, layer, before, hit in reversed(list(zip(steps, arcs, allowed, impacts, strict=True))):
        into: dict[tuple[int, bool], list[tuple[int, bool]]] = {}
        for start, end, kind in layer:
            into.setdefault((end, kind == STRUCK), []).append((start, kind == REACHED))
        taken = _tabulate(network, network.helper("behind"), [before, hit, taken], partial(_behind, into))
        if step.layer.move.is_event:
            continue
        blocked[step.vertex] = None
        if any(unreached := tuple(not reached for _, reached in taken.values)):
            variable = taken.variable or network.random(network.helper("constant"), ["only"], np.ones(1))
            blocked[step.vertex] = Predicate(variable, unreached)
    return blocked


def _ahead(layer: list[tuple[int, int, int]], states: frozenset[int], hit: bool) -> frozenset[int]:
    return frozenset(end for start, end, kind in layer if start in states and (kind == STRUCK) == hit)


def _behind(
    into: dict, states: frozenset[int], hit: bool, after: tuple[int, bool]
) -> tuple[int, bool] | None:
    return next((arc for arc in into.get((after[0], hit), ()) if arc[0] in states), None)


def _tabulate(network: LookupNetwork, name: str, inputs: list[Values], rule: Callable[..., Any]) -> Values:
    """A variable with a state for each value of ``rule``, which gives None for inputs that never meet."""
    network.reserve(math.prod(len(each.values) for each in inputs))
    results = [rule(*row) for row in product(*(each.values for each in inputs))]
    values = list(dict.fromkeys(result for result in results if result is not None))
    if len(values) == 1:
        return Values(None, values)
    index = {value: k for k, value in enumerate(values)}
    parents = [each.variable for each in inputs if each.variable is not None]
    table = np.array([index.get(result, 0) for result in results])
    return Values(network.selected(name, [f"s{k}" for k in range(len(values))], parents, table), values)


def add_sums(
    network: LookupNetwork, connectivity: ConnectivityModel, service: Service, weights: np.ndarray
) -> list[Values]:
    """Add the sums of the reached slices' weights, for the branches that have nothing in common.

    Each module sums what reaches its own entry. That keeps the sums inside a ring small and free of all
    that lies upstream, without which pgmpy's order of elimination forms huge tables.
    """
    by_vertex = enumerate(weights.tolist(), connectivity.first_slice)
    behind = {v: Values(None, [weight]) for v, weight in by_vertex if weight}
    branches = []
    for module in connectivity.modules:
        total = _NOTHING
        for v in module.inner:
            if v in behind:
                total = _plus(network, total, behind.pop(v), service.obstacles[v])
        if total is _NOTHING:
            continue
        if module.entry in service.certain:
            branches.append(total)
        else:
            behind[module.entry] = _plus(network, behind.get(module.entry, _NOTHING), total)
    return branches


def add_total(network: LookupNetwork, name: str, branches: list[Values]) -> None:
    """Add a variable whose states are the sums over the branches, in ascending order."""
    variable, values = reduce(partial(_plus, network), branches, _NOTHING)
    states, table = np.unique(values, return_inverse=True)
    network.selected(name, states.tolist(), [] if variable is None else [variable], table)


def _plus(network: LookupNetwork, first: Values, second: Values, obstacle: Predicate | None = None) -> Values:
    """The first amount, plus the second unless the obstacle holds."""
    if first is _NOTHING and obstacle is None:
        return second
    inputs = [first, _truth(obstacle), second]
    name = network.helper("sum")
    return _tabulate(network, name, inputs, lambda a, hit, b: a if hit else round(a + b, DIGITS))


def _truth(test: Predicate | None) -> Values:
    return Values(None, [False]) if test is None else Values(test.variable, list(test.holds))
