"""From results in short symbols to expressions in parameters alone, with the steps between them."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

from farmnet.processes.symbols import Entry, Sheet, Symbols

_MEAN = (
    "mean(x) is Σ w x over the wind's {} bands of speed, with w the share of time in each. The parameters "
    "have each band's values. Each speed counts as if it lasted for ever; analyze follows the wind's history."
)


class Working:
    """``results`` by their labels, on a sheet. One that follows the wind is averaged over its ``bands``."""

    def __init__(self, results: Mapping[str, Any], sheet: Sheet, bands: Mapping[str, float]) -> None:
        import sympy

        self.sheet, self._bands = sheet, bands
        self._expanded: dict[tuple[Any, int | None], Any] = {}
        short = [sympy.sympify(each) for each in results.values()]
        # A result that is no more than the name of a step is shown as that step.
        steps = {each: step for each in short if each.is_Symbol and (step := sheet.entries[each].definition)}
        self.results = {
            label: self._mean(each.xreplace(steps)) for label, each in zip(results, short, strict=True)
        }
        self.expressions = [self._expand(each) for each in self.results.values()]
        """The results in parameters alone."""
        used = set().union(*(each.free_symbols for each in self.expressions))
        self.parameters = {
            symbol: entry.values[0] for symbol, entry in sheet.entries.items() if symbol in used
        }

    @cached_property
    def weights(self) -> dict[Hashable, Any]:
        """The symbol for the share of each band of the wind."""
        return {
            name: Symbols(self.sheet, name, (name,)).given("w", weight, "share of time with a wind of {} m/s")
            for name, weight in self._bands.items()
        }

    @cached_property
    def shown(self) -> dict[Any, Entry]:
        """The steps and the parameters that a reader needs, each after those that it rests on."""
        needed = set().union(*(each.free_symbols for each in self.results.values()))
        for symbol, entry in reversed(self.sheet.entries.items()):
            if symbol in needed:
                for source in (entry.definition, *entry.rests_on):
                    needed |= getattr(source, "free_symbols", set())
        return {symbol: entry for symbol, entry in self.sheet.entries.items() if symbol in needed}

    @cached_property
    def notes(self) -> list[str]:
        """What a reader must know beside the symbols."""
        entries = self.shown.values()
        notes = [_MEAN.format(len(self._bands))] if any(entry.follows_wind for entry in entries) else []
        return notes + list(dict.fromkeys(entry.remark for entry in entries if entry.remark))

    def values(self, expression: Any) -> list[float]:
        """The value of an expression on the sheet, or one for each band if it follows the wind."""
        is_banded = expression.is_Symbol and self.sheet.entries[expression].follows_wind
        expanded = [self._expand(expression, k) for k in range(len(self._bands) if is_banded else 1)]
        return [float(each.xreplace(self._numbers(each))) for each in expanded]

    def _numbers(self, expression: Any) -> dict[Any, Any]:
        import sympy

        # One less a product near 1 needs more digits than a float has.
        return {each: sympy.Float(self.sheet.entries[each].values[0], 40) for each in expression.free_symbols}

    def _mean(self, expression: Any) -> Any:
        """Its mean over the wind, with the steps that do not follow the wind outside the ``mean(...)``."""
        import sympy

        if not self.sheet.follows_wind(expression):
            return expression
        if expression.is_Add:
            return sympy.Add(*map(self._mean, expression.args))
        factors, entries = sympy.Mul.make_args(expression), self.sheet.entries
        steps = [each for each in factors if each.is_Symbol and entries[each].definition is not None]
        outside = [each for each in steps if not entries[each].follows_wind] + [-1] * (-1 in factors)
        inside = sympy.Mul(*(each for each in factors if each not in outside))
        return sympy.Mul(*outside) * sympy.Function("mean")(inside)

    def _expand(self, expression: Any, band: int | None = None) -> Any:
        """An expression in parameters alone, within one band of the wind or over all."""
        if band is not None and not self.sheet.follows_wind(expression):
            band = None
        if (expression, band) not in self._expanded:
            self._expanded[expression, band] = self._written_out(expression, band)
        return self._expanded[expression, band]

    def _written_out(self, expression: Any, band: int | None) -> Any:
        import sympy

        if isinstance(expression, sympy.core.function.AppliedUndef):  # a mean
            weights = enumerate(self.weights.values())
            return sympy.Add(*(weight * self._expand(expression.args[0], k) for k, weight in weights))
        if not expression.is_Symbol:
            args = tuple(self._expand(each, band) for each in expression.args)
            return expression if args == expression.args else expression.func(*args)
        entry = self.sheet.entries[expression]
        if entry.definition is not None:
            return self._expand(entry.definition, band)
        if band is None:
            return expression
        name = list(self._bands)[band]
        meaning = f"{entry.meaning}, at {name} m/s"
        return self.sheet.symbol(
            Entry(entry.letter, (*entry.subscripts, name), meaning, entry.unit, (entry.values[band],))
        )
