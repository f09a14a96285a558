"""Running a simulation to its end, and estimating indices from its blocks."""

import secrets
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, TooLargeError
from farmnet.simulation.runner import BLOCKS, block_years_for, spans, tallies
from farmnet.simulation.tallies import Ratios, Span, Tally
from farmnet.studies.results import in_order, ratio
from farmnet.system.checks import is_number

TOLERANCE = 0.02
"""The relative standard error at which a run stops if it is given no length."""
MAX_YEARS = 1_000_000
MOST_YEARS = 20_000_000
"""The longest run. Each year's indices are kept."""
MOST_EVENTS = 2e11
_DEFAULT_EVENTS = 5e8
FEW_EVENTS = 30
"""Below this many events that matter, a standard error is not to be trusted."""
_TRACE = 256


class Index(NamedTuple):
    """An index as ``offset + factor * amount / per``, with ``per`` another yearly amount, or the years."""

    amount: str | None
    factor: float = 1.0
    offset: float = 0.0
    per: str | None = None


class Plan(NamedTuple):
    """How long a run lasts."""

    years: int
    block_years: int
    most_block_years: int
    tolerance: float | None
    """With one, ``years`` is only the cap."""


def checked_seed(seed: Any) -> int:
    """The seed, or a fresh one."""
    if seed is None:
        return secrets.randbits(32)
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise ModelError(f"seed is {seed!r}. Give a whole number that is 0 or more.")
    return int(seed)


def plan(
    years: Any,
    tolerance: Any,
    max_years: Any,
    most_block_years: int,
    events_per_year: float,
    needed_years: float,
) -> Plan:
    """Check the options of length. ``needed_years`` is the least that sees enough rare events."""
    for name, value in ("years", years), ("max_years", max_years):
        if value is not None and not (is_number(value) and value >= 1 and value % 1 == 0):
            raise ModelError(f"{name} is {value!r}. Give a whole number of 1 or more.")
    if tolerance is not None and not (is_number(tolerance) and 0 < tolerance < 1):
        raise ModelError(
            f"tolerance is {tolerance!r}. Give a relative standard error between 0 and 1, such as 0.02."
        )
    if years is not None and (tolerance is not None or max_years is not None):
        raise ModelError(
            "Give years for a run of fixed length, or tolerance with max_years as its cap, not both."
        )
    length = int(years or max_years or min(MAX_YEARS, max(_DEFAULT_EVENTS / (events_per_year + 1), 100)))
    if length > MOST_YEARS or length * events_per_year > MOST_EVENTS:
        raise TooLargeError(
            f"{length:,} years of {events_per_year:.3g} events each pass the limit of {MOST_YEARS:,} years "
            f"or {MOST_EVENTS:.0e} events. Ask for fewer years."
        )
    if years is not None:
        size = min(block_years_for(length), most_block_years)
        return Plan(length, size, size, None)
    first = block_years_for(int(min(max(needed_years, 4 * BLOCKS), length)))
    return Plan(length, first, most_block_years, tolerance or TOLERANCE)


class Estimates:
    """The indices so far, with each year's values and the trace of their convergence."""

    def __init__(self, indices: Mapping[str, Index], headline: str) -> None:
        self.definitions = {name: indices[name] for name in in_order(indices)}
        self.headline = headline
        self.years = self.blocks = 0
        self._ratios = Ratios()
        self._seen_in = np.zeros(len(indices), dtype=int)
        self._yearly: list[dict[str, np.ndarray]] = []
        self._factors, self._offsets = np.array([index[1:3] for index in self.definitions.values()], float).T
        self._trace: list[tuple[int, Ratios]] = []
        self._next_traced = 0.0

    def add(self, tally: Tally) -> None:
        """Take in a block."""
        totals = {name: amounts.sum() for name, amounts in tally.yearly.items()}
        indices = self.definitions.values()
        amounts = np.array([totals[index.amount] if index.amount else 0.0 for index in indices])
        self._ratios.add(
            amounts, np.array([totals[index.per] if index.per else tally.years for index in indices], float)
        )
        self._seen_in += amounts != 0
        self._yearly.append(tally.yearly)
        self.years, self.blocks = self.years + tally.years, self.blocks + 1

    def traced(self) -> bool:
        """Add a point to the trace if one is due. They thin out as the run grows."""
        if self.years < self._next_traced:
            return False
        self._next_traced = self.years * (1 + 4 / _TRACE)
        self._trace.append((self.years, self._ratios.snapshot()))
        return True

    def relative_error(self) -> float:
        """The headline's standard error over what is lost."""
        k = list(self.definitions).index(self.headline)
        return float(ratio(self._ratios.error[k], abs(self._ratios.value[k])))

    def total(self, amount: str) -> float:
        """The sum of a yearly amount over the run."""
        return float(sum(block[amount].sum() for block in self._yearly))

    def converged(self, tolerance: float) -> bool:
        """Whether the headline is known well enough."""
        return self.blocks >= BLOCKS and self.relative_error() <= tolerance

    def indices(self, certain: Iterable[str] = ()) -> pd.DataFrame:
        """Means and standard errors.

        A figure that never varied has an unknown error. The exceptions are the ``certain`` amounts, and a
        ratio that came out the same in many blocks.
        """
        mean, error = self._scaled(self._ratios)
        sure = [
            index.amount is None or index.amount in certain or (index.per is not None and blocks >= 10)
            for index, blocks in zip(self.definitions.values(), self._seen_in, strict=True)
        ]
        error = np.where(error > 1e-13 * np.abs(mean), error, np.where(sure, 0.0, np.nan))
        for k, index in enumerate(self.definitions.values()):
            if index.per in ("saifi", "lolf") and (events := self.total(index.per)):
                # A mean length that switching fixes shows no spread, until a few faults overlap.
                error[k] = np.maximum(error[k], min(10 / events, 0.5) * mean[k])
        return pd.DataFrame({"mean": mean, "std_error": error}, list(self.definitions))

    def tables(self, own_yearly: Mapping[str, Index] | None = None) -> dict[str, Any]:
        """``yearly``, ``percentiles`` and ``convergence``. ``own_yearly`` redefines indices for a year."""
        self._next_traced = 0.0 if not self._trace or self._trace[-1][0] < self.years else np.inf
        self.traced()
        known: list[pd.DataFrame] = []

        def yearly() -> pd.DataFrame:
            if not known:
                known.append(self._yearly_table({**self.definitions, **(own_yearly or {})}))
            return known[0]

        return {
            "yearly": yearly,
            "percentiles": lambda: _percentiles(yearly()),
            "convergence": self._convergence,
        }

    def _scaled(self, ratios: Ratios) -> tuple[np.ndarray, np.ndarray]:
        return self._offsets + self._factors * ratios.value, np.abs(self._factors) * ratios.error

    def _yearly_table(self, indices: Mapping[str, Index]) -> pd.DataFrame:
        amounts = {name: np.concatenate([block[name] for block in self._yearly]) for name in self._yearly[0]}
        columns = {
            name: offset + factor * (ratio(amounts[amount], amounts[per]) if per else amounts[amount])
            for name, (amount, factor, offset, per) in indices.items()
            if amount
        }
        if "loee_mwh" in columns:
            columns["net_energy_mwh"] = columns["gross_energy_mwh"] - columns["loee_mwh"]
        return pd.DataFrame(columns, pd.RangeIndex(1, self.years + 1, name="year"))

    def _convergence(self) -> pd.DataFrame:
        years, means, errors = zip(
            *((years, *self._scaled(ratios)) for years, ratios in self._trace), strict=True
        )
        return trace_table(years, list(self.definitions), means, errors)


def trace_table(years: Iterable[int], names: list, means: Any, errors: Any) -> pd.DataFrame:
    """Estimates against the years simulated, with the columns (name, ``mean`` or ``std_error``)."""
    columns = pd.MultiIndex.from_tuples(
        [(name, figure) for name in names for figure in ("mean", "std_error")]
    )
    rows = np.stack([means, errors], axis=-1)
    return pd.DataFrame(rows.reshape(len(rows), -1), pd.Index(years, name="years"), columns)


_GOOD = (
    "time_availability",
    "expected_capacity_mw",
    "gross_energy_mwh",
    "net_energy_mwh",
    "energy_availability",
    "asai",
)


def _percentiles(yearly: pd.DataFrame) -> pd.DataFrame:
    """P90 is the value that 90% of years are at least as good as: low for energy, high for a loss."""
    levels = {"P10": 0.1, "P50": 0.5, "P90": 0.9, "P99": 0.99}
    rows = {
        name: column.quantile([1 - q if name in _GOOD else q for q in levels.values()]).to_numpy()
        for name, column in yearly.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(levels))


def run(
    job: Callable[[Span], Tally],
    length: Plan,
    add: Callable[[Tally], None],
    converged: Callable[[float], bool],
    executor: Any = None,
    progress: bool = False,
) -> str:
    """Feed blocks to ``add`` until the plan is met, and say why the run stopped."""
    bar = None
    if progress:
        from tqdm import tqdm

        bar = tqdm(total=None if length.tolerance else length.years, unit=" years", delay=1, leave=False)
    started = False
    try:
        with closing(tallies(job, spans(*length[:3]), executor)) as blocks:
            for tally in blocks:
                with _uninterrupted():
                    add(tally)
                    started = True
                if bar is not None:
                    bar.update(tally.years)
                if length.tolerance and converged(length.tolerance):
                    return "tolerance"
    except KeyboardInterrupt:
        if not started:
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
