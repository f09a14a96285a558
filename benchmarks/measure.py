"""Timing, checks of agreement, and the rows of the table."""

import gc
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

EXACT = 1e-9
"""The relative difference allowed between two exact answers."""
STANDARD_ERRORS = 4
"""The difference allowed where an answer is simulated."""


class Skipped(Exception):
    """A row cannot be measured here."""


class Disagreement(Exception):
    """Two answers to the same question differ, so their times mean nothing."""


class Timed(NamedTuple):
    """The least time that a piece of work took, and what it returned."""

    seconds: float
    answer: Any


@dataclass(frozen=True)
class Row:
    """One line of the table. ``met`` is None where there is no target."""

    work: str
    own: str
    beside: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None


def peer(module: str) -> Any:
    """A peer's module. Without it the row is skipped."""
    try:
        return import_module(module)
    except ImportError:
        raise Skipped(f'{module} is missing. Install it with: pip install "farmnet[benchmark]"') from None


def race(*works: Callable[[], Any], repeats: int = 3) -> list[Timed]:
    """The best CPU time of each work, after a run to warm it.

    They take turns, so that a busy spell of the machine slows them alike.
    """
    answers = [work() for work in works]
    best = [math.inf] * len(works)
    # Otherwise a collection walks the objects of every library that an earlier row imported.
    gc.collect()
    gc.freeze()
    for _ in range(repeats):
        for k, work in enumerate(works):
            start = time.process_time()
            work()
            best[k] = min(best[k], time.process_time() - start)
    gc.unfreeze()
    return list(map(Timed, best, answers))


def check_equal(what: str, own: Any, other: Any) -> None:
    """Require two exact answers to agree, in their smallest entries too."""
    own, other = np.broadcast_arrays(np.asarray(own, float), np.asarray(other, float))
    # Near underflow a float has no relative precision left.
    wrong = ~np.isclose(own, other, rtol=EXACT, atol=1e-280)
    if wrong.any():
        raise Disagreement(f"{what} is {own[wrong][0]:.12g} against {other[wrong][0]:.12g}.")


def check_within_errors(what: str, own: Any, other: Any) -> None:
    """Require two pairs of mean and standard error to agree. An exact figure has the error 0."""
    (mean, error), (other_mean, other_error) = own, other
    if not abs(mean - other_mean) <= STANDARD_ERRORS * math.hypot(error, other_error):
        raise Disagreement(
            f"{what} is {mean:.6g} ± {error:.2g} against {other_mean:.6g} ± {other_error:.2g}."
        )


def duration(seconds: float) -> str:
    """A time to three digits."""
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def faster(work: str, own: float, name: str, other: float, target: float) -> Row:
    """A row whose target is to take a fraction of the other's time."""
    ratio = other / own
    beside = f"{name}: {duration(other)}"
    return Row(work, duration(own), beside, f"{ratio:.2f}× as fast", f"at least {target:g}×", ratio >= target)


def more_years(work: str, own: float, name: str, other: float, target: float) -> Row:
    """The same for two speeds in simulated years a second."""
    ratio = own / other
    speeds = f"{own:,.0f} years/s", f"{name}: {other:,.0f} years/s"
    return Row(work, *speeds, f"{ratio:.2f}× as fast", f"at least {target:g}×", ratio >= target)


def at_most(work: str, own: float, name: str, other: float, target: float) -> Row:
    """A row whose target is to stay within a multiple of the other's time."""
    ratio = own / other
    beside = f"{name}: {duration(other)}"
    return Row(work, duration(own), beside, f"{ratio:.2f}× the time", f"at most {target:g}×", ratio <= target)
