"""Closed forms as the user gets them."""

from typing import TYPE_CHECKING, Any, NamedTuple, Self

import pandas as pd

from farmnet.bayes.formulas.printing import as_markdown, as_text
from farmnet.bayes.formulas.working import Working

if TYPE_CHECKING:
    from sympy import Expr


class _Explained:
    """What a closed form has beside its two fields. One that a user made or changed has only those."""

    _working: Working | None = None

    @property
    def legend(self) -> pd.DataFrame:
        """The ``meaning``, ``value`` and ``unit`` of each of the parameters, by symbol."""
        entries = self._working.sheet.entries if self._working else {}
        parameters: dict = self.parameters  # type: ignore[attr-defined]
        rows = [
            (entries[symbol].meaning, value, entries[symbol].unit) if symbol in entries else ("", value, "")
            for symbol, value in parameters.items()
        ]
        index = pd.Index(list(parameters), dtype=object, name="symbol")
        return pd.DataFrame(rows, index, ["meaning", "value", "unit"])

    @classmethod
    def _of(cls, result: Any, working: Working) -> Self:
        found = cls(result, working.parameters)  # type: ignore[call-arg]
        found._working = working
        return found

    def __repr__(self) -> str:
        return as_text(self._working) if self._working else super().__repr__()

    def _repr_markdown_(self) -> str | None:
        return as_markdown(self._working) if self._working else None


class _States(NamedTuple):
    states: pd.Series
    parameters: dict


class Formula(_Explained, _States):
    """A prior in closed form. It prints with its steps and a legend, and a notebook typesets it.

    Attributes
    ----------
    states
        A SymPy expression for the probability of each state, in the parameters alone.
    parameters
        The value that each symbol has in the model. Rates are per year, and times are in hours.

    Examples
    --------
    >>> import farmnet as fn
    >>> formula = fn.compile(fn.read("four-turbines-ring")).formula("L1")
    >>> formula.states["down"]
    lambda*r/(lambda*r + lambda_p*r_p + 8760)
    >>> formula.legend.iloc[1].to_dict()
    {'meaning': 'mean repair time of L1', 'value': 48.0, 'unit': 'h'}
    """


class _Expression(NamedTuple):
    expression: "Expr"
    parameters: dict


class AvailabilityFormula(_Explained, _Expression):
    """A terminal's availability in closed form. It prints, and is typeset, like a ``Formula``.

    Attributes
    ----------
    expression
        The probability that the terminal is served, as a SymPy expression in the parameters alone.
    parameters
        The value that each symbol has in the model. Rates are per year, and times are in hours.

    Examples
    --------
    >>> import farmnet as fn
    >>> formula = fn.compile(fn.read("four-turbines-ring")).availability_formula("EW1")
    >>> round(float(formula.expression.subs(formula.parameters)), 6)
    0.998809
    """
