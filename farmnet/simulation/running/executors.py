"""Blocks in their order, worked out here or on an executor."""

import os
import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from itertools import islice
from typing import Any, Protocol

from farmnet.errors import ModelError
from farmnet.simulation.tallies.tally import Span, Tally

BLOCKS = 50
"""A run is cut into at least this many independent blocks, if it has the years."""


class Executor(Protocol):
    """A ``concurrent.futures`` executor or a Dask client."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


class ExecutorError(ModelError):
    """The executor is none, or cannot be given the model."""


def check_executor(executor: Any) -> None:
    """Refuse what is neither None nor an executor."""
    if executor is not None and not hasattr(executor, "submit"):
        raise ExecutorError(f"executor is {executor!r}. Give a concurrent.futures executor or a Dask client.")


def spans(years: int, first_block_years: int, most_block_years: int) -> Iterator[Span]:
    """Blocks that add up to ``years``. After each round of :data:`BLOCKS` they double, up to the most.

    >>> [span.years for span in spans(10, 4, 100)]
    [4, 4, 2]
    """
    done, number, size = 0, 0, min(first_block_years, most_block_years)
    while done < years:
        yield Span(number, done, min(size, years - done))
        done, number = done + size, number + 1
        if number % BLOCKS == 0:
            size = min(2 * size, most_block_years)


def block_years_for(years: int) -> int:
    """The length of block that gives a run of known length enough blocks for its standard errors."""
    return max(-(-years // BLOCKS), 2 if years >= 20 else 1)


def tallies(
    job: Callable[[Span], Tally], blocks: Iterable[Span], executor: Executor | None = None
) -> Generator[Tally, None, None]:
    """The tally of each block, in order, so that no result depends on who worked it out, or when."""
    if executor is None:
        yield from map(job, blocks)
        return
    submit, ahead = _submitter(job, executor)
    blocks = iter(blocks)
    running = deque(map(submit, islice(blocks, ahead)))
    try:
        while running:
            tally = running[0].result()
            running.popleft()
            running.extend(map(submit, islice(blocks, 1)))
            yield tally
    finally:
        for future in running:
            future.cancel()


def _submitter(job: Callable[[Span], Tally], executor: Any) -> tuple[Callable[[Span], Any], int]:
    """How to hand over a block, and how many to keep under way."""
    check_executor(executor)
    ahead = 2 * (getattr(executor, "_max_workers", None) or os.cpu_count() or 1)
    if isinstance(executor, ThreadPoolExecutor):
        return lambda span: executor.submit(job, span), ahead
    if hasattr(executor, "nthreads"):
        import cloudpickle

        # Unlike scattered data, a task's result is made again if the worker that holds it dies.
        shared = executor.submit(_unpacked, cloudpickle.dumps(job), pure=False)
        return partial(executor.submit, _run, shared, pure=False), max(
            ahead, 2 * sum(executor.nthreads().values())
        )
    try:
        packed = pickle.dumps(job)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise ExecutorError(
            f"The model cannot be sent to other processes: {error}. Define its functions at the top level "
            "of a module, or use threads or Dask."
        ) from None
    return partial(executor.submit, _run_packed, packed), ahead


def _unpacked(packed: bytes) -> Callable[[Span], Tally]:
    return pickle.loads(packed)


_unpacked_once = lru_cache(maxsize=2)(_unpacked)


def _run(job: Callable[[Span], Tally], span: Span) -> Tally:
    return job(span)


def _run_packed(packed: bytes, span: Span) -> Tally:
    return _unpacked_once(packed)(span)
