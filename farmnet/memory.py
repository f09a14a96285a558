"""Building large structures without the garbage collector's interruptions."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the search for reference cycles.

    A model of many elements is many small objects that all stay alive. The collector would look through
    them again and again, which takes as long as building them and makes the time grow faster than the size.
    """
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()
