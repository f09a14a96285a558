"""Numbers for sentences, with no more digits than are known."""

import math
from collections.abc import Iterable

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_DECIMALS = 7
"""A smaller number is written with a power of ten."""


def decimals(value: float, spread: float = 0.0, loss: float | None = None) -> int:
    """The decimal place to round to. It is negative for tens, hundreds and so on.

    That is the third digit of the value, or of the ``loss`` that it falls short by. A ``spread``, such as
    half a range or two standard errors, takes away the digits that it leaves open, but leaves two,
    or one of a value that is dwarfed by it.

    >>> decimals(246.02), decimals(246.02, spread=70), decimals(5062.4, loss=246.02), decimals(9.4, spread=30)
    (0, -1, 0, 0)
    """
    size = loss if loss and abs(loss) > 1e-12 * abs(value) else value or spread
    most = _place(size) + 2
    if not spread > 0:
        return most
    first = _place(value or spread)
    return min(most, max(_place(spread / 3), first, min(first, _place(spread)) + 1))


def _place(value: float) -> int:
    """The decimal place of a number's first digit."""
    return -math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0


def number(value: float, places: int | None = None) -> str:
    """A number rounded to a decimal place, by default that of its third digit.

    >>> number(246020.0), number(-0.04567), number(-0.2, 0), number(2.5e-10)
    ('246,000', '−0.0457', '0', '2.50 × 10⁻¹⁰')
    """
    if not math.isfinite(value):
        return "n/a"
    places = decimals(value) if places is None else places
    if not (rounded := round(value, places)):
        return "0"
    text = f"{rounded:,.{max(places, 0)}f}"
    if places > _MOST_DECIMALS and abs(rounded) < 1e-4:
        digits, power = f"{rounded:.{max(places - _place(rounded), 0)}e}".split("e")
        text = f"{digits} × 10{str(int(power)).translate(_SUPERSCRIPTS)}"
    return text.replace("-", "−")


def bound(value: float, places: int) -> str:
    """The end of a range, at its figure's place. It keeps a digit, and so its sign.

    >>> bound(-3.2, -1), bound(187.0, -1)
    ('−3', '190')
    """
    return number(value, max(places, _place(value)))


def plus_minus(error: float, places: int) -> str:
    """A standard error to follow its figure: at least a unit of the last digit. Nothing if there is none.

    >>> plus_minus(21.0, -1), plus_minus(0.3, 0), plus_minus(0.0, 0), plus_minus(math.nan, 0)
    (' ± 20', ' ± 1', '', ' ± unknown')
    """
    if error == 0:
        return ""
    return f" ± {number(max(error, 10.0**-places), places)}" if error > 0 else " ± unknown"


def span(low: float, high: float, places: int) -> str:
    """A range, no finer than its figure, or nothing if its ends round alike.

    >>> span(3.62, 47.3, 1), span(93.71, 96.12, 1), span(5.01, 5.02, 0)
    ('3.6 to 47', '93.7 to 96.1', '')
    """
    if not high > low:
        return ""
    ends = [bound(end, min(places, max(_place(end) + 1, _place((high - low) / 6)))) for end in (low, high)]
    return " to ".join(ends) if ends[0] != ends[1] else ""


def percent(share: float) -> str:
    """A share of a loss or of a variance. One that is neither nothing nor all is not rounded to those.

    >>> percent(0.7004), percent(0.004), percent(0.998), percent(1.0)
    ('70%', 'under 1%', 'over 99%', '100%')
    """
    if 1e-9 < share < 0.01 or 0.99 < share < 1 - 1e-9:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def chance(share: float, draws: int) -> str:
    """A probability that was counted in so many draws, which never make it certain.

    >>> chance(0.874, 200), chance(1.0, 200), chance(0.0, 40)
    ('87%', 'over 99%', 'under 5%')
    """
    least = max(1, math.ceil(200 / draws))
    if share < least / 100 or share > 1 - least / 100:
        return f"under {least}%" if share < 0.5 else f"over {100 - least}%"
    return f"{share:.0%}"


def counted(number: float, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "bus"), counted(1200, "bus"), counted(2, "tie")
    ('1 bus', '1,200 buses', '2 ties')
    """
    return f"{number:,.10g} {noun}" + ("" if number == 1 else "es" if noun.endswith(("s", "ch")) else "s")


def listed(words: Iterable[object]) -> str:
    """Words in a sentence.

    >>> listed("ABC"), listed("A")
    ('A, B and C', 'A')
    """
    *first, last = map(str, words)
    comma = "," * any(" and " in each for each in (*first, last))
    return f"{', '.join(first)}{comma} and {last}" if first else last
