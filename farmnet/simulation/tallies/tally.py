"""What a block of simulated years hands back."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Span(NamedTuple):
    """A block: an independent history of so many years."""

    number: int
    first_year: int
    years: int


class Hours(NamedTuple):
    """The hours spent in each of some states, which are whole numbers in ascending order."""

    states: np.ndarray
    hours: np.ndarray


@dataclass
class Tally:
    """The totals of one block."""

    years: int
    yearly: dict[str, np.ndarray] = field(default_factory=dict)
    """Amounts for each of its years."""
    sums: dict[str, np.ndarray] = field(default_factory=dict)
    """Amounts over the whole block, such as one for each terminal."""
    states: dict[str, Hours] = field(default_factory=dict)
    """The hours behind the tables ``combinations`` and ``capacity_distribution``."""
