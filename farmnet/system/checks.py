"""Checks of one element's attributes against the vocabulary."""

import difflib
import math
import re
import sys
from collections.abc import Collection, Hashable, Iterable, Mapping
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import numpy as np

from farmnet.errors import ModelError, suggest
from farmnet.tables.notes import reworded
from farmnet.vocabulary import ATTRIBUTES, NODE_KINDS, SWITCH_TYPES, Attribute, value_of

_LIKENESS = 0.82
_UNIT = re.compile(r"_(mw|kw|w|km|m|ms|hours|h)$")
_OTHER_NAMES = {
    "mttr": "repair_hours",
    "repair_time": "repair_hours",
    "repair_rate": "repair_hours",
    "mttf": "failure_rate",
    "mtbf": "failure_rate",
    "forced_outage_rate": "unavailability",
    "switching_time": "switching_hours",
    "beta": "common_causes",
}
# Everyday words: where farmnet gives them no meaning, they are the user's own.
_EVERYDAY = {"kind", "name", "notes", "wind", "load", "uncertain", "x", "y", "k"}

_PLAIN = (float, int, str, dict, np.float64)
_LARGEST = sys.float_info.max

WHOLE_NUMBERS = ("count", "whole")
_RANGES = {
    "number": (lambda value: True, "a finite number"),
    "amount": (lambda value: value >= 0, "a number that is 0 or more"),
    "positive": (lambda value: value > 0, "a number above 0"),
    "probability": (lambda value: 0 <= value <= 1, "a number from 0 to 1"),
    "count": (lambda value: value >= 1 and value % 1 == 0, "a whole number of 1 or more"),
    "whole": (lambda value: value >= 0 and value % 1 == 0, "a whole number of 0 or more"),
    "relative error": (
        lambda value: 0 < value < 1,
        "a relative standard error between 0 and 1, such as 0.02",
    ),
}


def check_element(label: str, place: str, attributes: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """Raise :class:`ModelError` for a misspelt, misplaced or out-of-range attribute.

    Returns the attributes; a copy if a number had to be made plain, as by :func:`plain_number`.

    ``place`` is a node's kind, ``edge``, ``gate``, ``event`` or ``graph``. ``None`` counts as absent.

    >>> check_element("cable L1", "edge", {"failure_rte": 0.1})
    Traceback (most recent call last):
    farmnet.errors.ModelError: cable L1 has the unknown attribute 'failure_rte'. Did you mean 'failure_rate'?
    """
    checked = attributes
    for key, value in attributes.items():
        rule = _rule(place, key)
        if rule is None or value is None:
            continue
        problem = rule if isinstance(rule, str) else _problem(rule, value)
        if problem:
            raise ModelError(f"{label} {problem}")
        if type(value) not in _PLAIN and ATTRIBUTES[key].value in _RANGES:
            checked = {**checked, key: plain_number(value)}
    return checked


def own_attributes(place: str, attributes: Iterable[Hashable]) -> list[Hashable]:
    """Those of an element's checked attributes that mean nothing to farmnet there."""
    return [key for key in attributes if _rule(place, key) is None]


def graph_notes(attributes: Mapping[Any, Any]) -> list[str]:
    """The lines of a graph's ``notes``, which may be one text.

    >>> graph_notes({"notes": "As built."}), graph_notes({"notes": ("As built.", 2024)})
    (['As built.'], ['As built.', '2024'])
    """
    notes = attributes.get("notes")
    if notes is None:
        return []
    lines = notes if is_several(notes) and not isinstance(notes, Mapping) else [notes]
    return [reworded(line, text) for line in lines if (text := str(line))]


def node_kind(name: Hashable, attributes: Mapping[Any, Any]) -> str:
    """The checked kind of a network's node."""
    kind = value_of(attributes, "kind")
    if not isinstance(kind, str) or kind not in NODE_KINDS:
        raise ModelError(
            f"node {name} has the kind {kind!r}. Use one of {', '.join(NODE_KINDS)}."
            + suggest(kind, NODE_KINDS)
        )
    return kind


def is_number(value: object) -> bool:
    """Whether ``value`` is a finite real number, and not a truth value."""
    if type(value) is float or type(value) is int:
        return abs(value) <= _LARGEST
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    except (OverflowError, TypeError):
        return False


def plain_number(value: Any) -> float:
    """A real number as Python's own, since a fraction or a short float would set the type of a whole array.

    >>> plain_number(np.float32(0.1)), plain_number(np.int8(100))
    (0.1, 100)
    """
    if isinstance(value, Integral):
        return int(value)
    return float(str(value) if isinstance(value, np.floating) else value)


def is_label(value: object) -> bool:
    """Whether ``value`` can name something: it is hashable, and no mark for a missing value.

    >>> is_label(("bay", 1)), is_label(("bay", [1])), is_label(math.nan)
    (True, False, False)
    """
    try:
        hash(value)
        return bool(value == value)
    except TypeError:
        return False


def is_word(value: object, words: Collection[str]) -> bool:
    """Whether ``value`` is one of these words. A bare ``in`` raises for an array."""
    return isinstance(value, str) and value in words


def is_several(value: object) -> bool:
    """Whether ``value`` holds items to go through, and is no text."""
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    )


def checked_number(name: str, value: Any, kind: str = "amount") -> float:
    """The value of an option that must be a number of this kind: by default, 0 or more.

    >>> checked_number("years", 2.5, "count")
    Traceback (most recent call last):
    farmnet.errors.ModelError: years is 2.5. Give a whole number of 1 or more.
    """
    allowed, wanted = _RANGES[kind]
    is_seed = kind == "whole" and type(value) is int  # which may be longer than any float
    if not ((is_seed or is_number(value)) and allowed(value)):
        raise ModelError(f"{name} is {value!r}. Give {wanted}.")
    return int(value) if kind in WHOLE_NUMBERS else float(value)


@lru_cache(maxsize=4096)
def _rule(place: str, key: Hashable) -> Attribute | str | None:
    """The attribute that ``key`` names here, the complaint about it, or None for the user's own."""
    if not isinstance(key, str):
        return None
    attribute = ATTRIBUTES.get(key)
    if attribute and place in attribute.on:
        return attribute
    if attribute and key not in _EVERYDAY:
        return (
            f"has {key}, which has no meaning on this {place}. "
            f"It belongs on: {', '.join(attribute.on)}. Remove it, or correct the kind."
        )
    meant = _near_miss(place, key)
    return f"has the unknown attribute {key!r}. Did you mean {meant!r}?" if meant else None


def _near_miss(place: str, key: str) -> str | None:
    plain = re.sub(r"[\s-]+", "_", key.strip().lower())
    known = [name for name, each in ATTRIBUTES.items() if place in each.on and place not in each.added_on]
    if plain in _OTHER_NAMES and (place != "graph" or plain == "beta"):
        return _OTHER_NAMES[plain]
    for name in known:
        if plain == name or (_UNIT.search(name) and _UNIT.sub("", plain) == _UNIT.sub("", name)):
            return name
    if len(plain) > 2:
        for name in known:
            if len(name) > 2 and sorted(plain) == sorted(name):
                return name
    close = difflib.get_close_matches(plain, known, n=1, cutoff=_LIKENESS)
    return close[0] if close else None


def _problem(attribute: Attribute, value: Any) -> str | None:
    name = attribute.name
    if attribute.value in _RANGES:
        allowed, wanted = _RANGES[attribute.value]
        if not (is_number(value) and allowed(value)):
            absent = (
                " Give None for a value that is absent."
                if isinstance(value, float) and math.isnan(value)
                else ""
            )
            return f"has {name} = {value!r}. Give {wanted}.{absent}"
    elif attribute.value == "word":
        if not isinstance(value, str) or value not in attribute.words:
            words = attribute.words
            return f"has {name} = {value!r}. Use one of {', '.join(words)}.{suggest(value, words)}"
    elif attribute.value == "flag":
        if not isinstance(value, bool | np.bool_) and not (is_number(value) and value in (0, 1)):
            return f"has {name} = {value!r}. Give true or false."
    elif attribute.value == "label":
        if not is_label(value):
            return f"has {name} = {value!r}. Give a text or a number."
    elif name == "switches":
        if not isinstance(value, Mapping):
            return f"has switches = {value!r}. Give a mapping from end node to type."
        for kind in value.values():
            if not isinstance(kind, str) or kind not in SWITCH_TYPES:
                known = ", ".join(SWITCH_TYPES)
                return f"has a switch of type {kind!r}. Use one of {known}.{suggest(kind, SWITCH_TYPES)}"
    return None
