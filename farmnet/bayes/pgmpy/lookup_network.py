"""A Bayesian network of look-up tables, which become pgmpy's CPDs only at the end."""

import math
import warnings
from collections.abc import Callable, Container, Hashable, Sequence
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from farmnet.bayes.priors import UP_DOWN, WIND, Priors
from farmnet.errors import ExactLimitError, ModelError
from farmnet.system.failures.base import StateModel
from farmnet.system.failures.block import Block

if TYPE_CHECKING:
    from pgmpy.models import DiscreteBayesianNetwork

MOST_ENTRIES = 40_000_000
"""The most probabilities in all the CPDs of a pgmpy network."""
MOST_IN_FACTOR = 2**26
"""The most probabilities in a table that pgmpy forms while it eliminates."""
NO_YES = ("no", "yes")


class Variable(NamedTuple):
    """``table`` has a probability for each state and parents' states, or just the state that they select."""

    states: Sequence[Hashable]
    parents: tuple[Hashable, ...]
    table: np.ndarray


class Predicate(NamedTuple):
    """A condition on a variable: for each of its states, whether the condition holds."""

    variable: Hashable
    holds: tuple[bool, ...] = (False, True)


class LookupNetwork:
    """Collects variables. Helpers get names that start with an underscore."""

    def __init__(self) -> None:
        self.variables: dict[Hashable, Variable] = {}
        self._entries = 0
        self._helpers: set[Hashable] = set()
        self._violated: list[Hashable] = []

    def random(
        self, name: Hashable, states: Sequence[Hashable], table: np.ndarray, *parents: Hashable
    ) -> Hashable:
        """Add a variable with these probabilities."""
        return self._add(name, Variable(states, parents, np.asarray(table, dtype=float)))

    def selected(
        self, name: Hashable, states: Sequence[Hashable], parents: Sequence[Hashable], table: np.ndarray
    ) -> Hashable:
        """Add a variable whose state's index ``table`` gives, for each combination of its parents' states."""
        return self._add(name, Variable(states, tuple(parents), table))

    def derived(
        self,
        name: Hashable,
        states: Sequence[Hashable],
        parents: Sequence[Hashable],
        rule: Callable[..., int],
    ) -> Hashable:
        """Add a variable whose state's index is ``rule`` of the indices of its parents' states."""
        ranges = [range(len(self.variables[parent].states)) for parent in parents]
        table = np.array([rule(*row) for row in product(*ranges)], np.intp)
        return self.selected(name, states, parents, table)

    def indicator(self, name: Hashable, states: Sequence[Hashable], test: Predicate) -> Hashable:
        """Add a variable that is in the second of its two states when the test holds."""
        return self.selected(name, states, [test.variable], np.array(test.holds, np.intp))

    def exclude(self, tests: Sequence[Predicate]) -> None:
        """Take as evidence that none of the tests holds. ``joint`` then gives probabilities together with it.

        pgmpy returns NaN or a plausible figure for impossible evidence. So the evidence becomes one variable,
        which is asked for with the others and not observed. That gives a true 0, and its probability too.
        """
        if tests:
            violated = self.any_of(tests)
            self._violated = [self.indicator(self.helper("violated"), NO_YES, violated)]

    def helper(self, kind: str) -> str:
        """A fresh name."""
        name = f"_{kind}_{len(self.variables)}"
        self._helpers.add(name)
        return name

    def prune(self) -> None:
        """Drop the helpers that nothing depends on."""
        needed: set[Hashable] = set()
        for name, variable in reversed(list(self.variables.items())):
            if name in needed or name not in self._helpers:
                needed.update(variable.parents)
            else:
                del self.variables[name]

    def any_of(self, tests: Sequence[Predicate]) -> Predicate:
        """Whether any of the tests holds, as a chain of two-input nodes."""
        merged: dict[Hashable, tuple[bool, ...]] = {}
        for variable, holds in tests:
            merged[variable] = tuple(map(max, holds, merged.get(variable, holds)))
        first, *rest = (Predicate(*item) for item in merged.items())
        for test in rest:
            either = np.logical_or.outer(first.holds, test.holds).ravel().astype(np.intp)
            parents = first.variable, test.variable
            first = Predicate(self.selected(self.helper("any"), NO_YES, parents, either))
        return first

    def reserve(self, entries: int) -> None:
        """Refuse to go on if so many more probabilities would pass the limit."""
        if self._entries + entries > MOST_ENTRIES:
            raise ExactLimitError(
                f"The pgmpy network would hold more than {MOST_ENTRIES:,} probabilities. "
                "Use the default engine, and leave out the nodes for capacity and combinations."
            )

    def _add(self, name: Hashable, variable: Variable) -> Hashable:
        if name in self.variables:
            raise ModelError(f"The pgmpy network needs the name {name!r} twice. Rename that element.")
        sizes = (len(self.variables[parent].states) for parent in variable.parents)
        entries = len(variable.states) * math.prod(sizes)
        self.reserve(entries)
        self._entries += entries
        self.variables[name] = variable
        return name

    def joint(self, *variables: Hashable) -> Any:
        """The probabilities of these variables' states with the evidence. Add no variable after this."""
        asked = [*variables, *self._violated]
        if not asked:
            return 1.0
        self._check_query(asked)
        # Only the default order of elimination is safe: the others can drop one of two equal factors.
        factor = self._inference.query(asked, show_progress=False)
        values = factor.values.transpose([factor.variables.index(variable) for variable in asked])
        return values[..., 0] if self._violated else values

    @cached_property
    def _inference(self) -> Any:
        network = self.to_pgmpy()
        from pgmpy.inference import VariableElimination

        return VariableElimination(network)

    def _check_query(self, asked: list[Hashable]) -> None:
        """Plan the elimination as pgmpy will, which sets no limit of its own."""
        from opt_einsum import contract_path, get_symbol

        needed = set(asked)
        for name, variable in reversed(self.variables.items()):
            needed.update(variable.parents if name in needed else ())
        variables = {name: each for name, each in self.variables.items() if name in needed}
        symbols = {name: get_symbol(k) for k, name in enumerate(variables)}
        scopes = [(name, *each.parents) for name, each in variables.items()]
        terms = ["".join(symbols[name] for name in scope) for scope in (*scopes, asked)]
        shapes = [tuple(len(variables[name].states) for name in scope) for scope in scopes]
        equation = f"{','.join(terms[:-1])}->{terms[-1]}"
        _, plan = contract_path(equation, *shapes, shapes=True, optimize="greedy")
        if plan.largest_intermediate > MOST_IN_FACTOR:
            raise ExactLimitError(
                f"pgmpy would form a table of more than {MOST_IN_FACTOR:,} probabilities for this query. "
                "Use the default engine."
            )

    def to_pgmpy(self) -> "DiscreteBayesianNetwork":
        """The network with a CPD for each variable."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # pgmpy warns of its own renamed modules
            import networkx as nx
            from pgmpy.factors.discrete import TabularCPD
            from pgmpy.models import DiscreteBayesianNetwork

        network = DiscreteBayesianNetwork()
        network.add_nodes_from(self.variables)
        for name, (states, parents, table) in self.variables.items():
            # Parents come first, so there is no cycle, and pgmpy's checks would take quadratic time.
            nx.DiGraph.add_edges_from(network, [(parent, name) for parent in parents], weight=None)
            if table.dtype == float:
                values = table.reshape(len(states), -1)
            else:
                values = np.arange(len(states))[:, None] == table
            names = {each: list(self.variables[each].states) for each in (name, *parents)}
            sizes = [len(names[parent]) for parent in parents]
            network.cpds.append(
                TabularCPD(
                    name, len(states), values.astype(float), list(parents) or None, sizes or None, names
                )
            )
        return network


def add_components(tables: LookupNetwork, priors: Priors) -> list[tuple[Hashable, tuple[int, ...]]]:
    """Add the processes, their parts, the members of groups and the wind.

    Returns each process's variable, with the index in the process's own order of each of its states.
    """
    components, bands = priors.components, list(priors.bands.values())
    if components.wind_driven:
        tables.random(WIND, list(priors.bands), np.array([band.weight for band in bands]))
    alone = {name for name, each in components.parts.items() if len(each.sources) == 1 and not each.causes}
    added, failed = [], {}
    for k, process in enumerate(components.processes):
        text, models = components.text(process.name), [band.models[k] for band in bands]
        name = f"{text}_own" if process.name in components.members else process.name
        if k in components.blocks:
            failed[k] = _add_block(tables, name, text, models, alone)
        else:
            _add_process(tables, name, models)
        added.append((name, process.model.shown))

    def struck(causes: Sequence[int]) -> list[Predicate]:
        return [Predicate(added[k][0], tuple(i > 0 for i in added[k][1])) for k in causes]

    for name, (sources, causes) in components.parts.items():
        if name not in tables.variables:
            tests = [failed[k][part] for k, parts in sources.items() for part in sorted(parts)]
            tables.indicator(name, UP_DOWN, tables.any_of([*tests, *struck(causes)]))
    for member, (mine, causes) in components.members.items():
        hit = tables.any_of(struck(causes))
        states = list(
            dict.fromkeys([*(("up",) if mine is None else tables.variables[added[mine][0]].states), "down"])
        )
        parents, down = [hit.variable, *([] if mine is None else [added[mine][0]])], states.index("down")
        tables.derived(
            member, states, parents, lambda a, b=0, hit=hit.holds, down=down: down if hit[a] else b
        )
    return added


def _add_root(
    network: LookupNetwork, name: Hashable, states: Sequence[Hashable], rows: Any, windy: bool
) -> None:
    """A variable with a row of probabilities for each band of the wind."""
    if windy:
        network.random(name, states, np.transpose(rows), WIND)
    else:
        network.random(name, states, rows[0])


def _add_process(network: LookupNetwork, name: Hashable, models: Sequence[StateModel]) -> None:
    first = models[0]
    rows = [[model.prior[k] for k in first.shown] for model in models]
    _add_root(network, name, [first.states[k] for k in first.shown], rows, first.failure.follows_wind)


def _add_block(
    network: LookupNetwork,
    name: Hashable,
    prefix: str,
    models: Sequence[StateModel],
    alone: Container[Hashable],
) -> list[Predicate]:
    """Add a block and its parts, and return for each part the test of whether it has failed."""
    model, every = models[0], [model.series for model in models if model.series]
    series, block = every[0], model.failure
    assert isinstance(block, Block)
    tests, sources = [], list[tuple[Hashable, list[int]]]()
    if series.suspended:
        failures = [
            (k, s) for k, part in enumerate(series.parts) for s in range(series.working[k], len(part.states))
        ]
        odds = np.array(
            [
                [1, *(e.parts[k].prior[s] / sum(e.parts[k].prior[: e.working[k]]) for k, s in failures)]
                for e in every
            ]
        )
        labels = [
            block.parts[k].name
            + ("" if len(series.parts[k].states) == 2 else f": {series.parts[k].states[s]}")
            for k, s in failures
        ]
        which = network.helper("failed_part")
        _add_root(
            network, which, ["none", *labels], odds / odds.sum(axis=1, keepdims=True), block.follows_wind
        )
        tests = [
            Predicate(which, (False, *(k == part for k, _ in failures))) for part in range(len(series.parts))
        ]
        sources.append((which, [0, *(int(series.places[k][s]) for k, s in failures)]))
    else:
        for k, (part, own) in enumerate(zip(block.parts, series.parts, strict=True)):
            variable: Hashable = f"{prefix}.{part.name}"
            if own.states != UP_DOWN or variable not in alone:
                variable = f"{variable}_own"
            _add_process(network, variable, [each.parts[k] for each in every])
            tests.append(Predicate(variable, tuple(state >= series.working[k] for state in own.shown)))
            sources.append((variable, series.places[k][list(own.shown)].tolist()))
    states, position = [model.states[k] for k in model.shown], np.argsort(model.shown)
    (variable, places), *rest = sources
    for other, other_places in rest:
        worst = np.maximum.outer(places, other_places).ravel()
        variable = network.selected(network.helper("worst"), model.states, [variable, other], worst)
        places = list(range(len(states)))
    network.selected(name, states, [variable], position[places])
    return tests
