"""How long a simulation lasts, and running it to its end."""

import secrets
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from farmnet.conditions.options import Options
from farmnet.errors import ModelError, TooLargeError
from farmnet.simulation.running.executors import BLOCKS, block_years_for, spans, tallies
from farmnet.simulation.tallies.tally import Span, Tally

MAX_YEARS = 1_000_000
MOST_YEARS = 20_000_000
"""The longest run. Each year's indices are kept."""
MOST_EVENTS = 2e11
_DEFAULT_EVENTS = 5e8
ENOUGH_EVENTS = 400
_FEWEST_HORIZONS = 200
"""A run to a tolerance has at least so many, if a horizon is given. A P90 needs half of that."""
FEW_EVENTS = 30
"""Below this many events that matter, a standard error is not to be trusted."""


class Plan(NamedTuple):
    """How long a run lasts."""

    years: int
    block_years: int
    most_block_years: int
    tolerance: float | None
    """With one, ``years`` is only the cap."""


def chosen_seed(options: Options) -> int:
    """The seed that was given, or a fresh one."""
    return secrets.randbits(32) if options.seed is None else options.seed


def plan(options: Options, most_block_years: int, events_per_year: float, rare_events: float) -> Plan:
    """The length of a run and of its blocks. ``rare_events`` is the yearly rate of those that matter."""
    years, max_years = options.years, options.max_years
    length = int(years or max_years or min(MAX_YEARS, max(_DEFAULT_EVENTS / (events_per_year + 1), 100)))
    if length > MOST_YEARS or length * events_per_year > MOST_EVENTS:
        raise TooLargeError(
            f"{length:,} years of {events_per_year:.3g} events each pass the limit of {MOST_YEARS:,} years "
            f"or {MOST_EVENTS:.0e} events. Ask for fewer years."
        )
    horizon = options.horizon_years or 1
    if length < horizon:
        raise ModelError(
            f"A run of {length:,} years is shorter than its horizon of {horizon:,}. Give more years."
        )

    def in_horizons(years: int) -> int:
        return max(years // horizon, 1) * horizon

    if years is not None:
        size = in_horizons(min(block_years_for(length), most_block_years))
        return Plan(length, size, size, None)
    first = block_years_for(int(min(max(ENOUGH_EVENTS / rare_events, 4 * BLOCKS), length)))
    return Plan(length, in_horizons(first), in_horizons(most_block_years), options.tolerance)


def run(
    job: Callable[[Span], Tally],
    length: Plan,
    add: Callable[[Tally], None],
    converged: Callable[[float], bool],
    options: Options,
) -> str:
    """Feed blocks to ``add`` until the plan is met, and say why the run stopped."""
    bar = None
    if options.progress:
        from tqdm import tqdm

        bar = tqdm(total=None if length.tolerance else length.years, unit=" years", delay=1, leave=False)
    done, least = 0, _FEWEST_HORIZONS * (options.horizon_years or 0)
    try:
        with closing(tallies(job, spans(*length[:3]), options.executor)) as blocks:
            for tally in blocks:
                with _uninterrupted():
                    add(tally)
                    done += tally.years
                if bar is not None:
                    bar.update(tally.years)
                if length.tolerance and done >= least and converged(length.tolerance):
                    return "tolerance"
    except KeyboardInterrupt:
        if not done:
            raise
        return "interrupted"
    finally:
        if bar is not None:
            bar.close()
    return "max_years" if length.tolerance else "years"


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back, so that a block is counted whole or not at all."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
