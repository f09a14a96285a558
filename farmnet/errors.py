"""The exceptions and the warning that farmnet raises."""

import difflib
import warnings
from collections.abc import Iterable


class FarmnetError(Exception):
    """Base of every error that farmnet raises on purpose."""


class ModelError(FarmnetError, ValueError):
    """Bad input or impossible evidence. The message names the place and what to do."""


class TooLargeError(FarmnetError):
    """A stated limit was passed. The message names the limit and a way around it."""


class FarmnetWarning(UserWarning):
    """The answer stands, but the input probably lacks something or the figure is weak."""


def warn(message: str) -> None:
    """Issue a :class:`FarmnetWarning`."""
    warnings.warn(message, FarmnetWarning, stacklevel=3)


def suggest(word: object, known: Iterable[object]) -> str:
    """A sentence that names the nearest known word, or nothing.

    >>> suggest("L11", ["L1", "EW2"])
    " Did you mean 'L1'?"
    """
    by_text = {str(name).lower(): name for name in known}
    close = difflib.get_close_matches(str(word).lower(), by_text, n=1)
    return f" Did you mean {by_text[close[0]]!r}?" if close else ""


def some(names: Iterable[object], most: int = 5) -> str:
    """Names for a message, shortened.

    >>> some("ABCDEFG", most=2)
    'A, B and 5 more'
    """
    texts = [str(name) for name in names]
    rest = len(texts) - most
    return ", ".join(texts[:most]) + (f" and {rest} more" if rest > 0 else "")
