"""The gates of a fault tree as decision diagrams, built by ``dd``: in CUDD where it has that."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from farmnet.bayes.fault_tree.diagram import FALSE, TRUE, Diagram
from farmnet.errors import NoExactAnswerError, TooLargeError
from farmnet.system.fault_tree import FaultTree, Gate

MOST_NODES = 2_000_000
"""The most nodes in a decision diagram."""
MOST_VARIABLES = 20_000
"""The most events and causes in a tree. CUDD recurses once for each."""
_BYTES_A_NODE = 200  # with the tables, and the diagrams of the other gates
_DEEP = 50

Function = Any


def _manager(reordering: bool) -> Any:
    try:
        from dd.cudd import BDD
    except ImportError:
        if reordering:
            raise MemoryError from None  # it would take hours
        return _python_manager()
    manager = BDD(memory_estimate=2**26, initial_cache_size=2**12)
    # Reordering is slow, so it gets only the room that it can search in seconds.
    room = _BYTES_A_NODE * MOST_NODES // (100 if reordering else 1)
    manager.configure(reordering=reordering, max_memory=2**22 + room, max_swaps=50_000)
    return manager


def _python_manager() -> Any:
    from dd import autoref, bdd

    class Bounded(bdd.BDD):
        def find_or_add(self, i: int, v: int, w: int) -> int:
            if len(self) > MOST_NODES:
                raise MemoryError  # dd's own max_nodes leaves its tables broken
            return super().find_or_add(i, v, w)

        def __del__(self) -> None:
            """Skip dd's search for leaks, which complains when Python collects it before its functions."""

    manager = autoref.BDD()
    manager._bdd = Bounded()  # type: ignore[abstract]
    manager.vars = manager._bdd.vars
    return manager


def _variable_order(tree: FaultTree) -> list[int]:
    """Depth first, so that events that are close in the tree stay close, which keeps a diagram narrow.

    Deep inputs go first. The very deep go last, or each gate of a long chain would copy all below it.
    """
    depths: dict[Hashable, int] = {}
    for name, gate in tree.gates.items():
        depths[name] = 1 + max(depths.get(each, 0) for each in gate.inputs)
    places = {name: -depth if depth < _DEEP else depth for name, depth in depths.items()}
    found: dict[Hashable, None] = {}
    pending = [*tree.events, tree.top]
    while pending:
        if (name := pending.pop()) not in found:
            found[name] = None
            if name in tree.gates:
                pending += sorted(tree.gates[name].inputs, key=lambda each: places.get(each, 0))[::-1]
    return list(dict.fromkeys(k for name in found for k in tree.events.get(name, ())))


@contextmanager
def _bounded(what: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise NoExactAnswerError(
            f"The decision diagram of {what} is too deep for dd without CUDD, which takes about 900 events. "
            "Install dd with CUDD, or split the tree."
        ) from None
    except (ValueError, RuntimeError, MemoryError) as error:  # CUDD is full with any of these
        raise NoExactAnswerError(
            f"The decision diagram of {what} needs more than {MOST_NODES:,} nodes. Split the tree, fix some "
            "events as house events, or give the events repair times and use simulate."
        ) from error


class Logic:
    """Each node of a tree as a Boolean function of its variables."""

    def __init__(self, tree: FaultTree) -> None:
        if len(tree.variables) > MOST_VARIABLES:
            raise NoExactAnswerError(
                f"The tree has {len(tree.variables):,} events and causes, and the limit is "
                f"{MOST_VARIABLES:,}. Replace independent subtrees by events with their probabilities."
            )
        try:
            self._build(tree, reordering=False)
        except TooLargeError as error:
            failure = NoExactAnswerError(*error.args)  # without the frames that hold the first diagrams
        else:
            return
        try:
            self._build(tree, reordering=True)
        except (TooLargeError, MemoryError):
            raise failure from None

    def _build(self, tree: FaultTree, reordering: bool) -> None:
        self._bdd = bdd = _manager(reordering)
        self._functions = {name: bdd.true if value else bdd.false for name, value in tree.houses.items()}
        with _bounded("this tree"):
            bdd.declare(*(f"v{k}" for k in _variable_order(tree)))
            for name, variables in tree.events.items():
                self._functions[name] = self._fold("or", [bdd.var(f"v{k}") for k in variables])
            for name, gate in tree.gates.items():
                self._functions[name] = self._gate(gate)
            if self._functions[tree.top].dag_size > MOST_NODES:
                raise MemoryError
        if reordering:
            bdd.configure(reordering=False, max_memory=_BYTES_A_NODE * MOST_NODES)

    def diagram(self, conditions: Sequence[Mapping[Hashable, bool]]) -> Diagram:
        """A root for each condition, which says of some nodes whether they are down."""
        names = {name: None for condition in conditions for name in condition}
        with _bounded(f"gate {next(iter(names))}" if len(names) == 1 else "these gates together"):
            roots, functions = [], self._functions
            most = len(self._bdd) + MOST_NODES
            for condition in conditions:
                parts = [functions[name] if down else ~functions[name] for name, down in condition.items()]
                roots.append(self._fold("and", parts or [self._bdd.true]))
                if len(roots) % 32 == 0 and len(self._bdd) > most:
                    raise MemoryError
            return self._unrolled(roots)

    def _gate(self, gate: Gate) -> Function:
        inputs = sorted((self._functions[name] for name in gate.inputs), key=lambda each: each.level)
        if gate.kind == "not":
            return ~inputs[0]
        if gate.kind == "xor":
            return self._fold("xor", inputs)
        if gate.k in (1, len(inputs)):
            return self._fold("or" if gate.k == 1 else "and", inputs)
        # at_least[k] is true when k of the inputs taken so far are. Counts that cannot matter are skipped.
        at_least = [self._bdd.true, *[self._bdd.false] * gate.k]
        for taken, each in enumerate(reversed(inputs), 1):
            for k in range(min(taken, gate.k), max(gate.k - (len(inputs) - taken), 1) - 1, -1):
                at_least[k] = self._bdd.ite(each, at_least[k - 1], at_least[k])
        return at_least[gate.k]

    def _fold(self, operator: str, inputs: list[Function]) -> Function:
        """Join the inputs in pairs, round by round, which keeps the partial diagrams small."""
        while len(inputs) > 1:
            pairs = zip(inputs[::2], inputs[1::2], strict=False)
            joined = [self._bdd.apply(operator, a, b) for a, b in pairs]
            inputs = joined + inputs[2 * len(joined) :]
        return inputs[0]

    def _unrolled(self, roots: list[Function]) -> Diagram:
        """The functions without complemented edges, which would call for one minus a probability."""
        number = {int(self._bdd.false): FALSE, int(self._bdd.true): TRUE}
        found: list[Function] = []

        def numbered(function: Function) -> int:
            k = number.setdefault(int(function), len(number))
            if k == len(found) + 2:
                found.append(function)
            return k

        tops = [numbered(root) for root in roots]
        rows = [(MOST_VARIABLES, FALSE, FALSE), (MOST_VARIABLES, TRUE, TRUE)]
        for node in found:
            low, high = (~node.low, ~node.high) if node.negated else (node.low, node.high)
            rows.append((node.level, numbered(low), numbered(high)))
            if len(rows) > MOST_NODES:
                raise MemoryError
        levels, lows, highs = np.array(rows).T
        order = np.argsort(-levels, kind="stable")
        new = np.argsort(order)
        used, which = np.unique(levels[order[2:]], return_inverse=True)
        variables = np.array([int(self._bdd.var_at_level(level)[1:]) for level in used.tolist()], dtype=int)
        return Diagram(
            np.append([-1, -1], variables[which]), new[lows[order]], new[highs[order]], new[tops].tolist()
        )
