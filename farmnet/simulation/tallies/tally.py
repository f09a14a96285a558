"""What a block of simulated years hands back."""

import math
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


class Counted(NamedTuple):
    """How much of a block bore the evidence out. That time was then stretched to fill the block."""

    weight: float = 1.0
    """The share of the time that was drawn. The block counts in proportion to it."""
    length: float = 1.0
    """How long that time was, at least, as a share of the block."""
    spells: float = math.inf
    """The separate times for which the evidence held, or no limit if it held for most of the time."""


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
    counted: Counted = field(default_factory=Counted)
    inputs: dict[str, float] = field(default_factory=dict)
    """The values that were drawn for uncertain data."""
    refusals: list[str] = field(default_factory=list)
    """The errors of the values that were drawn before those, and made the model invalid."""
