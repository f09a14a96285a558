"""Steps of derivation that the kinds of failure share. A *row* has a SymPy expression for each state."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from farmnet.processes.semi_markov import SemiMarkov
from farmnet.processes.symbols import Symbols
from farmnet.processes.values import InSymbols
from farmnet.system.failures.base import Row
from farmnet.units import HOURS_PER_YEAR


def no_worse(row: Row, state: int, states: Sequence[Hashable], symbols: Symbols) -> Any:
    """The probability of this state or a milder one, under a symbol of its own."""
    worse = [str(states[k]) for k in range(state + 1, len(row)) if row[k] != 0]
    if not worse:
        return 1
    if all(each == 0 for each in row[1 : state + 1]):
        return symbols.defined("A", row[0], "probability that {} is up")
    meaning = f"probability that {{}} is not {' or '.join(worse)}"
    return symbols.marked(f"not {worse[0]}").defined("A", 1 - sum(row[state + 1 :]), meaning)


def independent(parts: Sequence[tuple[Symbols, Row]], states: Sequence[Hashable]) -> Row:
    """The row of the worst of independent parts."""
    within = [
        math.prod(no_worse(row, state, states, symbols) for symbols, row in parts)
        for state in range(len(states) - 1)
    ]
    return [high - low for low, high in zip([0, *within], [*within, 1], strict=True)]


def over(failed: Any, up: Any) -> Any:
    """The ratio of two probabilities, without the denominator that they share."""
    import sympy

    numerator, denominator = sympy.fraction(up)
    return sympy.Add(*(each * denominator / numerator for each in sympy.Add.make_args(failed)))


def hours_by_state(rows: Sequence[Row], states: Sequence[Hashable], symbols: Symbols) -> Row:
    """For parts that stand still while any is failed: the hours in each state, in a year of being up."""
    hours: Row = [HOURS_PER_YEAR]
    for state, name in enumerate(states[1:], 1):
        total = sum(HOURS_PER_YEAR * over(row[state], row[0]) for row in rows)
        meaning = f"hours for which {{}} is {name}, in a year of being up"
        hours.append(symbols.marked(str(name)).defined("H", total, meaning, "h"))
    return hours


def semi_markov_shares(
    process: SemiMarkov, symbols: Symbols, explained: Mapping[Hashable, str] | None = None, remark: str = ""
) -> dict[Hashable, Any]:
    """``π m / Σ π m`` for each of its states, or its steady state in the user's own symbols."""
    if (form := process._in_symbols) is not None:
        return in_own_symbols(form, form.process.steady_state().to_dict(), symbols)
    means = np.array([float(process.stays[state].mean()) for state in process.states])
    visits, times = np.array(process.shares(), dtype=float) / means, {}
    for state, share, mean in zip(process.states, visits / visits.sum(), means, strict=True):
        own, name = symbols.marked(str(state)), (explained or {}).get(state, state)
        pi = own.given("pi", share, f"share of the jumps of {{}} that lead to {name}", remark=remark)
        times[state] = pi * own.given("m", mean, f"mean stay of {{}} in {name}", "h")
    return {state: time / sum(times.values()) for state, time in times.items()}


def in_own_symbols(
    form: InSymbols, expressions: Mapping[Hashable, Any], symbols: Symbols
) -> dict[Hashable, Any]:
    """Expressions in the user's symbols, once those are on the sheet."""
    import sympy

    adopted = {
        symbol: symbols.adopted(symbol, form.values[symbol], f"{words} of {{}}", unit)
        for symbol, (words, unit) in form.meanings.items()
    }
    return {key: sympy.sympify(each).xreplace(adopted) for key, each in expressions.items()}
