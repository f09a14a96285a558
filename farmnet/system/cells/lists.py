"""Rate curves and Markov chains as short lists that a person can type into one cell."""

import re
from collections.abc import Callable, Sequence

from farmnet.errors import ModelError
from farmnet.processes.markov import MarkovChain
from farmnet.tables.numerals import is_ambiguous, is_number
from farmnet.wind import RateCurve

Numbers = Callable[[Sequence[str]], list[float]]
"""Reads numbers that were taken out of a cell, with the decimal mark of their table."""

POINTS = "points `speed: rate` between semicolons, such as 0: 0; 20: 0; 30: 5"
TRANSITIONS = "transitions `from > to: rate per year` between semicolons, such as up > down: 2; down > up: 98"

# A comma with no space after it is a decimal comma.
_BETWEEN = re.compile(r"[;|\r\n]|,\s")
_ARROW = re.compile(r"-?>|→")
_STATE = re.compile(r"\w+(?:[ .-]\w+)*")


def is_points(cell: str) -> bool:
    """Whether a cell is meant as the points of a curve.

    >>> is_points("20: 0; 30: 5"), is_points("C:/storm.csv")
    (True, False)
    """
    return re.match(r"[-+.,\d][^:]*:", cell) is not None


def is_transitions(cell: str) -> bool:
    """Whether a cell is meant as the transitions of a chain."""
    return ":" in cell and _ARROW.search(cell) is not None


def curve_from_points(cell: str, numbers: Numbers, scale: float = 1.0) -> RateCurve:
    """The curve through the points of a cell. ``scale`` makes its rates yearly."""
    if re.fullmatch(r"\d+:\d\d(:\d\d)?", cell):
        raise ModelError(
            f"{cell!r} is a single point, which a spreadsheet takes for a time of day. "
            f"Give two or more {POINTS}."
        )
    points = [[piece.strip() for piece in item.split(":")] for item in _items(cell)]
    for point in points:
        if len(point) != 2 or not all(map(_is_plain_number, point)):
            raise ModelError(f"{': '.join(point)[:40]!r} is not a speed and a rate. Give {POINTS}.")
    if len(points) < 2:
        raise ModelError(
            f"{cell!r} is a single point. Give two or more {POINTS}. "
            "If semicolons also part the file's columns, put quotes around the cell."
        )
    values = numbers([piece for point in points for piece in point])
    return RateCurve(values[::2], [rate * scale for rate in values[1::2]])


def points_text(curve: RateCurve) -> str:
    """The cell that gives a curve.

    >>> points_text(RateCurve([20, 30], [0, 2.5]))
    '20: 0; 30: 2.5'
    """
    return "; ".join(f"{_text(x)}: {_text(y)}" for x, y in zip(curve.speeds, curve.rates, strict=True))


def chain_from_transitions(cell: str, numbers: Numbers) -> MarkovChain:
    """The Markov chain with the transitions of a cell."""
    rates: dict[tuple[str, ...], str] = {}
    for item in _items(cell):
        states, _, rate = item.rpartition(":")
        pair = tuple(state.strip() for state in _ARROW.split(states))
        if len(pair) != 2 or not all(pair) or not _is_plain_number(rate.strip()):
            raise ModelError(f"{item[:40]!r} is not a transition and its rate. Give {TRANSITIONS}.")
        if pair in rates:
            raise ModelError(f"the transition from {pair[0]} to {pair[1]} is given twice. Remove one.")
        rates[pair] = rate.strip()
    values = numbers(list(rates.values()))
    return MarkovChain({(start, finish): rate for (start, finish), rate in zip(rates, values, strict=True)})


def transitions_text(chain: MarkovChain) -> str | None:
    """The cell that gives a chain, or None if its states are not named by plain words.

    >>> transitions_text(MarkovChain({("up", "down"): 2, ("down", "up"): 98}))
    'up > down: 2; down > up: 98'
    """
    if not all(
        isinstance(state, str) and state.isascii() and _STATE.fullmatch(state) for state in chain.states
    ):
        return None
    return "; ".join(f"{start} > {finish}: {_text(rate)}" for (start, finish), rate in chain.rates.items())


def _items(cell: str) -> list[str]:
    return [item.strip() for item in _BETWEEN.split(cell) if item.strip()]


def _is_plain_number(text: str) -> bool:
    # A space inside is more likely a lost semicolon than a mark of thousands.
    return is_number(text) and "%" not in text and " " not in text


def _text(number: float) -> str:
    """Every digit of a number, in a form that cannot be taken for thousands."""
    text = repr(float(number)).removesuffix(".0")
    return f"{text}0" if is_ambiguous(text) else text
