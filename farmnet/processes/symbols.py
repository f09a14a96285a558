"""The symbols of a formula, each with its meaning, value and unit."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np


class Entry(NamedTuple):
    """What is known of one symbol. It is written as ``letter`` with these subscripts."""

    letter: str
    subscripts: tuple[str, ...]
    meaning: str
    unit: str = ""
    values: tuple[float, ...] = ()
    """For a parameter: its value, or one for each band of the wind."""
    definition: Any = None
    """For a step of the derivation: its expression in earlier symbols."""
    follows_wind: bool = False
    remark: str = ""
    """What a reader must know wherever the symbol is used."""
    rests_on: tuple[Any, ...] = ()
    """The expressions from which its value was found numerically."""


class Sheet:
    """The symbols of one derivation, in the order in which they were introduced."""

    def __init__(self) -> None:
        self.entries: dict[Any, Entry] = {}
        self.adopted: set[Any] = set()
        """The user's own symbols among them."""
        self.names: set[str] = set()
        self._alike: dict[Hashable, list[Any]] = {}

    def symbol(self, entry: Entry) -> Any:
        """The symbol for this entry: the same as before, or a new one whose name no other has."""
        import sympy

        alike = self._alike.setdefault((entry.letter, entry.subscripts, entry.meaning, entry.definition), [])
        for symbol in alike:
            if np.allclose(self.entries[symbol].values, entry.values, rtol=1e-13, atol=0):
                return symbol
        subscripts, copies = entry.subscripts, 1
        while (name := "_".join([entry.letter, *("_".join(words(s)) for s in subscripts)])) in self.names:
            subscripts = (*entry.subscripts, str(copies := copies + 1))
        alike.append(sympy.Symbol(name, positive=True))
        self.add(alike[-1], entry._replace(subscripts=subscripts))
        return alike[-1]

    def add(self, symbol: Any, entry: Entry) -> None:
        """Enter a symbol whose name is still free."""
        self.entries[symbol] = entry
        self.names.add(symbol.name)

    def follows_wind(self, expression: Any) -> bool:
        """Whether an expression has a value for each band of the wind."""
        return any(self.entries[symbol].follows_wind for symbol in expression.free_symbols)


class Symbols(NamedTuple):
    """Introduces the symbols of one component. ``{}`` in a meaning stands for ``owner``."""

    sheet: Sheet
    owner: str
    subscripts: tuple[str, ...] = ()

    def given(self, stem: str, value: float, meaning: str, unit: str = "", **more: Any) -> Any:
        """A parameter. ``stem`` is its letter with any subscripts, as in ``lambda_p``."""
        return self._symbol(stem, meaning, unit, values=(float(value),), **more)

    def by_band(self, stem: str, values: Any, meaning: str, unit: str = "", **more: Any) -> Any:
        """A parameter that has a value for each band of the wind."""
        return self._symbol(stem, meaning, unit, values=tuple(map(float, values)), follows_wind=True, **more)

    def defined(self, stem: str, expression: Any, meaning: str, unit: str = "") -> Any:
        """A short name for a step of the derivation. A single symbol or number needs none."""
        if getattr(expression, "is_Atom", True):
            return expression
        follows_wind = self.sheet.follows_wind(expression)
        return self._symbol(stem, meaning, unit, definition=expression, follows_wind=follows_wind)

    def adopted(self, symbol: Any, value: float, meaning: str, unit: str) -> Any:
        """A symbol of the user's. It gets the subscripts only where its name stands for something else."""
        sheet, entry = self.sheet, Entry(symbol.name, (), meaning.replace("{}", self.owner), unit, (value,))
        if symbol.name not in sheet.names:
            sheet.add(symbol, entry)
            sheet.adopted.add(symbol)
        if symbol in sheet.adopted and sheet.entries[symbol].values == entry.values:
            return symbol
        return sheet.symbol(entry._replace(subscripts=self.subscripts))

    def marked(self, mark: str, owner: str = "{}") -> "Symbols":
        """The same with one more subscript before the others."""
        return self._replace(owner=owner.replace("{}", self.owner), subscripts=(mark, *self.subscripts))

    def of_part(self, name: str) -> "Symbols":
        """The symbols of one of its parts."""
        return self._replace(owner=f"{self.owner}.{name}", subscripts=(*self.subscripts, name))

    def _symbol(self, stem: str, meaning: str, unit: str, **more: Any) -> Any:
        letter, *marks = stem.split("_")
        meaning = meaning.replace("{}", self.owner)
        return self.sheet.symbol(Entry(letter, (*marks, *self.subscripts), meaning, unit, **more))


def words(name: str) -> list[str]:
    """The runs of letters and digits in a name, of which a subscript is made.

    >>> words("main_bearing (50%)")
    ['main', 'bearing', '50']
    """
    return re.findall(r"[^\W_]+", name) or ["x"]
