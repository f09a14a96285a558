"""What is known of one switched state of a network, whichever way its flow was found."""

import math
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import NamedTuple

from farmnet.io.pandapower.limits import StatedLimit

Names = Collection[Hashable]
PEAK_LOAD, FULL_GENERATION = "at peak load", "at full generation"
"""The operating points of a model with loads and generators."""


class Excess(NamedTuple):
    """A figure beyond a limit that the network's file states."""

    limit: StatedLimit
    found: float

    @property
    def share(self) -> float:
        """How far it is beyond, where 1 is at the limit."""
        return 1 + abs(self.found / self.limit.value - 1)

    def __str__(self) -> str:
        _, name, column, value = self.limit
        return f"{name} is at {self.found:.4g}, beyond its {column} of {value:g}"


@dataclass(frozen=True)
class Flow:
    """The worst loading and voltage of one state. ``problem`` says why there is no solution."""

    loading_percent: float = math.nan
    most_loaded: Hashable = None
    voltage_pu: float = math.nan
    lowest_bus: Hashable = None
    problem: str = ""
    when: str = ""
    """Words for the operating point of that loading, if the model has several."""
    excesses: tuple[Excess, ...] = ()
    unknown: tuple[Hashable, ...] = ()
    """The elements that carry power, and whose loading could not be worked out."""
    redispatched: tuple[StatedLimit, ...] = ()
    """The limits of sources that the flow passes."""
