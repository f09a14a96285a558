"""Values for the symbols of a process."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from farmnet.errors import ModelError, some, suggest
from farmnet.processes.laws import Exponential, Fixed, Law, is_symbolic

Values: TypeAlias = Mapping[Any, float] | pd.Series
"""A number for each symbol, or for its name."""


class InSymbols(NamedTuple):
    """The process with symbols from which one of numbers was made."""

    process: Any
    values: dict[Any, float]
    meanings: dict[Any, tuple[str, str]]
    """For each symbol, the words for what it stands for, and its unit."""

    def number(self, quantity: Any) -> Any:
        """A rate, a probability or a time with the values put in."""
        if not is_symbolic(quantity):
            return quantity
        try:
            return float(quantity.subs(self.values))
        except TypeError:
            raise ModelError(f"With these values, {quantity} is no real number. Check them.") from None

    def law(self, law: Law) -> Law:
        """A law of time with the values put in."""
        return type(law)(self.number(law.mean())) if isinstance(law, Exponential | Fixed) else law


def in_symbols(process: Any, values: Values, quantities: Iterable[tuple[Any, str, str]]) -> InSymbols:
    """Check the values for a process. ``quantities`` has each of its figures, in words and with its unit."""
    if not isinstance(values, Mapping | pd.Series):
        raise ModelError("Give the values as {symbol: number}.")
    meanings: dict[Any, tuple[str, str]] = {}
    symbolic = [each for each in quantities if is_symbolic(each[0])]
    for quantity, words, unit in sorted(symbolic, key=lambda each: not each[0].is_Symbol):
        for symbol in sorted(quantity.free_symbols, key=str):
            meanings.setdefault(symbol, (words, unit) if quantity.is_Symbol else (f"enters the {words}", ""))
    by_name, names = {}, [symbol.name for symbol in meanings]
    if twice := {name for name in names if names.count(name) > 1}:
        raise ModelError(f"The process has different symbols called {some(twice)}. Make each symbol once.")
    symbols = dict(zip(names, meanings, strict=True))
    value: Any
    for key, value in values.items():
        name = getattr(key, "name", key)
        if name not in names:
            raise ModelError(f"The process has no symbol {name}.{suggest(name, names)}")
        if name in by_name:
            raise ModelError(f"The symbol {name} has two values. Give one.")
        is_real = isinstance(value, Real) or (is_symbolic(value) and not value.free_symbols and value.is_real)
        if isinstance(value, bool) or not is_real or not math.isfinite(value):
            raise ModelError(f"The symbol {name} has the value {value!r}. Give a finite number.")
        if value < 0 and symbols[name].is_nonnegative:
            raise ModelError(
                f"The symbol {name} has the value {value!r}, but was made positive. Correct one."
            )
        by_name[name] = float(value)
    if missing := [name for name in names if name not in by_name]:
        raise ModelError(f"The symbol {some(missing)} of the process has no value. Give one for each.")
    return InSymbols(process, {symbol: by_name[symbol.name] for symbol in meanings}, meanings)
