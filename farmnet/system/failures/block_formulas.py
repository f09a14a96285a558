"""A block's prior in closed form, from those of its parts."""

from itertools import accumulate
from typing import Any

import sympy

from farmnet.system.failures.base import Formulas
from farmnet.system.failures.block import Block
from farmnet.system.failures.series import Series


def block_formulas(block: Block, series: Series) -> Formulas:
    """An expression for each state. Each part's symbols get its number."""
    rows, values = [], dict[Any, float]()
    for k, (part, places) in enumerate(zip(series.parts, series.places, strict=True), 1):
        expressions, own = part.failure.formulas(part)
        symbols = {symbol: sympy.Symbol(f"{symbol}_{k}", positive=True) for symbol in own}
        values |= {symbols[symbol]: value for symbol, value in own.items()}
        row: list[Any] = [0] * series.count
        for place, expression in zip(places, expressions, strict=True):
            row[place] += expression.subs(symbols)
        rows.append(row)
    if series.suspended:
        odds = [sum(row[state] / row[0] for row in rows) for state in range(1, series.count)]
        return [each / (1 + sum(odds)) for each in (1, *odds)], values
    within = [sympy.Mul(*column) for column in zip(*(accumulate(row[:-1]) for row in rows), strict=True)]
    return [high - low for low, high in zip([0, *within], [*within, 1], strict=True)], values
