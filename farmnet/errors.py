"""The exceptions and the warning that farmnet raises."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IS_QUIET = ContextVar("is_quiet", default=False)


class FarmnetError(Exception):
    """Base of every error that farmnet raises on purpose."""


class ModelError(FarmnetError, ValueError):
    """Bad input or impossible evidence. The message names the place and what to do."""


class TooLargeError(FarmnetError):
    """A stated limit was passed. The message names the limit and a way around it."""


class NoExactAnswerError(TooLargeError):
    """The model is sound, but too large to solve exactly. ``simulate`` can usually answer."""


class FarmnetWarning(UserWarning):
    """The answer stands, but the input probably lacks something or the figure is weak."""


@contextmanager
def prefixed(place: object) -> Iterator[None]:
    """Start the message of an error with the place where it arose. The error keeps its class."""
    try:
        yield
    except FarmnetError as error:
        raise type(error)(f"{place}: {error}") from None


def warn(message: str, notes: list[str] | None = None) -> None:
    """Issue a ``FarmnetWarning``, and keep its message among the notes of a result."""
    if notes is not None:
        notes.append(message)
    if not _IS_QUIET.get():
        warnings.warn(message, FarmnetWarning, stacklevel=3)


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back the warnings of a model that has given them already, in this thread alone."""
    before = _IS_QUIET.set(True)
    try:
        yield
    finally:
        _IS_QUIET.reset(before)


def refuse_given(message: str, **options: object) -> None:
    """Refuse the first of these options that was given. ``{}`` in the message stands for its name."""
    for name, value in options.items():
        if value is not None:
            raise ModelError(message.format(name))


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
