"""The uncertain inputs of a study, each with its distribution."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple, TypeAlias

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.errors import ModelError, prefixed, some, suggest
from farmnet.system.checks import is_label, is_number, is_several
from farmnet.vocabulary import ATTRIBUTES, WIND_RATES

UncertainInput: TypeAlias = Mapping[Any, Any] | pd.DataFrame | Sequence[Mapping[str, Any]]
"""What a study takes as ``uncertain``."""

LOW, HIGH = 0.05, 0.95
"""The percentiles that stand for a low and a high value."""
FACTOR = "factor"
WIND_SCALE = ("wind", "scale")
COLUMNS = ("name", "attribute", FACTOR, "low", "high", "distribution")
"""Those of the table ``uncertain``."""

_KINDS = {
    **{
        name: row.value
        for name, row in ATTRIBUTES.items()
        if row.value in ("amount", "positive", "probability")
    },
    **dict.fromkeys(WIND_RATES, "amount"),
    **dict.fromkeys(("beta", "rho"), "probability"),
}
"""The attributes that can vary, with the kind of number that each holds."""
del _KINDS["k"]
_LAWS = {"time_to_failure": "failure_rate", "time_to_repair": "repair_hours"}
_WIND_SCALES = 0.4, 2.0
_MOST_OUTSIDE = 0.01
"""The share of a SciPy distribution that may lie outside the valid range, to which it is then cut."""


class Key(NamedTuple):
    """What varies. ``name`` may be a frozenset of names. A factor multiplies the values of the model."""

    name: Hashable
    attribute: str
    is_factor: bool = False

    @property
    def is_wind(self) -> bool:
        """Whether it is the factor on every speed of the wind."""
        return (self.name, self.attribute) == WIND_SCALE

    @property
    def names(self) -> list[Hashable]:
        """Its name, or each of several."""
        return sorted(self.name, key=str) if isinstance(self.name, frozenset) else [self.name]

    @property
    def label(self) -> str:
        """Its name in a result, such as ``"export cable: repair_hours (factor)"``."""
        name = some(self.names, 3)
        return f"{name}: {self.attribute}" + " (factor)" * (self.is_factor and not self.is_wind)

    @property
    def valid(self) -> tuple[float, float]:
        """The least and the most that it can be."""
        if self.is_wind:
            return _WIND_SCALES
        kind = _KINDS[self.attribute]
        most = 1.0 if kind == "probability" and not self.is_factor else math.inf
        return (1e-9 if kind == "positive" else 0.0), most

    def checked(self, value: Any) -> float:
        """One of its values."""
        least, most = self.valid
        if not (is_number(value) and least <= value <= most):
            raise ModelError(f"{self.label} cannot be {value!r}. {self.advice}")
        return float(value)

    @property
    def advice(self) -> str:
        """What to give in place of a value that it cannot have."""
        least, most = self.valid
        if self.is_wind:
            return f"It is a factor on every speed, from {least:g} to {most:g}, and no speed in m/s."
        return f"Give values {'from 0 to 1' if most == 1 else 'above 0' if least else 'of 0 or more'}."


class Input(NamedTuple):
    """An uncertain input. Its ``law`` is a SciPy distribution, or the low and the high of a lognormal."""

    key: Key
    law: Any

    def at(self, shares: Any) -> np.ndarray:
        """The values that these shares of all draws stay below, cut to the valid range."""
        return self._uncut(np.asarray(shares, dtype=float)).clip(*self.key.valid)

    def _uncut(self, shares: np.ndarray) -> np.ndarray:
        if not isinstance(self.law, tuple):
            return np.asarray((getattr(self.law, "ppf", None) or self.law.icdf)(shares), dtype=float)
        from scipy.special import ndtri

        low, high = self.law
        spread = math.log(high / low) / 2 / NormalDist().inv_cdf(HIGH)
        return math.sqrt(low * high) * np.exp(spread * ndtri(shares))


def as_key(key: Any) -> Key:
    """A checked key: ``(name, attribute)`` or ``(name, attribute, "factor")``.

    >>> as_key(("L1", "repair_hours", "factor")).label
    'L1: repair_hours (factor)'
    """
    if not isinstance(key, tuple | list) or len(key) not in (2, 3) or list(key[2:]) not in ([], [FACTOR]):
        raise ModelError(
            f'{key!r} does not name an input. Write (name, attribute), as in ("L1", "failure_rate"), or '
            f'(name, attribute, "{FACTOR}") to multiply the values that the model has.'
        )
    name, attribute = frozenset(key[0]) if isinstance(key[0], set | list) else key[0], key[1]
    if name is None or not is_label(name):
        raise ModelError(f"{key!r} needs the name of an element, a kind, a part or a group.")
    if not isinstance(attribute, str):
        raise ModelError(f"{key!r} needs the name of an attribute, such as failure_rate.")
    if (name, attribute) == WIND_SCALE:
        return Key(name, attribute, True)
    if attribute in _LAWS:
        raise ModelError(f"{attribute} is a distribution. To stretch it, vary {_LAWS[attribute]}.")
    if attribute not in _KINDS:
        hint = ' The wind has only "scale".' if name == WIND_SCALE[0] else suggest(attribute, _KINDS)
        raise ModelError(f"{name}: {attribute!r} is no number of a model that can vary.{hint}")
    return Key(name, attribute, len(key) == 3)


def as_inputs(uncertain: Any) -> list[Input]:
    """The checked inputs of a mapping from key to distribution, or of a table with a row for each.

    >>> (beta,) = as_inputs({("cooling", "beta"): (0.02, 0.2)})
    >>> beta.at([0.05, 0.95]).round(6).tolist()
    [0.02, 0.2]
    """
    if isinstance(uncertain, pd.DataFrame):
        uncertain = uncertain.to_dict("records")
    if isinstance(uncertain, Mapping):
        pairs = list(uncertain.items())
    elif isinstance(uncertain, list | tuple) and all(isinstance(row, Mapping) for row in uncertain):
        pairs = list(map(_from_row, uncertain))
    else:
        raise ModelError(
            'uncertain maps each (name, attribute) to its distribution, as in {("L1", "failure_rate"): '
            "(0.05, 0.2)}. farmnet.read_uncertain opens a file."
        )
    if not pairs:
        raise ModelError("uncertain is empty. Give at least one input.")
    inputs = [_input(as_key(key), law) for key, law in pairs]
    labels = [each.key.label for each in inputs]
    if twice := [label for k, label in enumerate(labels) if label in labels[:k]]:
        raise ModelError(f"uncertain has {twice[0]} twice. Keep one.")
    return inputs


def as_mapping(inputs: Iterable[Input]) -> dict[tuple, Any]:
    """The mapping that gives these inputs."""
    return {
        (key.name, key.attribute, *[FACTOR] * (key.is_factor and not key.is_wind)): law for key, law in inputs
    }


def own_uncertain(graph: nx.Graph) -> Any:
    """The model's table ``uncertain``, or None. Anything else of that name is the user's own."""
    table = graph.graph.get("uncertain")
    if isinstance(table, Mapping):
        return table if any(isinstance(key, tuple) for key in table) else None
    if isinstance(table, pd.DataFrame):
        return table if len(table) and {"name", "attribute"} <= set(table.columns) else None
    rows = table if isinstance(table, list | tuple) else ()
    return (
        table if any(isinstance(row, Mapping) and {"name", "attribute"} <= set(row) for row in rows) else None
    )


def as_stated_notes(graph: nx.Graph) -> list[str]:
    """What a study says of the model's table ``uncertain`` if it draws nothing from it."""
    if own_uncertain(graph) is None:
        return []
    return [
        "The model has uncertain data, but these figures hold for its stated values. "
        "uncertainty gives their range."
    ]


def _from_row(row: Mapping[str, Any]) -> tuple[tuple, Any]:
    cells = {key: cell for key, cell in row.items() if not (pd.api.types.is_scalar(cell) and pd.isna(cell))}
    for column in cells:
        if column not in COLUMNS and (hint := suggest(column, COLUMNS)):
            raise ModelError(f"uncertain has the unknown column {column!r}.{hint}")
    key = cells.get("name"), cells.get("attribute")
    if not is_label(factor := cells.get(FACTOR, False)) or factor not in (True, False):
        raise ModelError(f"uncertain has {FACTOR} = {factor!r} for {key[0]}. Give true or false.")
    if ("distribution" in cells) == ("low" in cells or "high" in cells):
        raise ModelError(f"The row of uncertain for {key[0]} needs either low and high, or a distribution.")
    return (*key, FACTOR) if factor else key, cells.get("distribution", (cells.get("low"), cells.get("high")))


def _input(key: Key, law: Any) -> Input:
    if is_several(law) and not isinstance(law, Mapping | set):
        ends = list(law)
        if len(ends) != 2 or not all(map(is_number, ends)) or not 0 < ends[0] <= ends[1]:
            raise ModelError(
                f"{key.label} is {law!r}. A pair is the 5th and the 95th percentile of a lognormal, so give "
                "two numbers above 0, the lower first. For a range from 0, give scipy.stats.uniform."
            )
        return Input(key, (key.checked(ends[0]), key.checked(ends[1])))
    found, (least, most) = Input(key, law), key.valid
    with prefixed(key.label):
        try:
            low, high = map(float, found._uncut(np.array([_MOST_OUTSIDE, 1 - _MOST_OUTSIDE])))
        except (AttributeError, TypeError, ValueError):
            low = high = math.nan
        if not math.isfinite(low + high):
            raise ModelError(
                f"{law!r} is no distribution. Give a pair (low, high), or a frozen SciPy distribution such "
                "as scipy.stats.lognorm(0.6, scale=0.1)."
            )
        if low < least or high > most:
            raise ModelError(f"its distribution reaches from {low:.3g} to {high:.3g}. {key.advice}")
    return found
