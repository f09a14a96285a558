"""A rated network and its history as plain arrays, which the compiled loops take."""

from typing import NamedTuple

import numpy as np

REMOVED = -1.0
"""What a node or a link can carry while it is out. One that is rated 0 MW still joins its ends."""


LOST, ANYWAY, CAPACITY, UNSERVED = range(4)
"""The rows of the totals: the wind's MWh that failures cost, and that are curtailed without them; the MWh of
capacity that do not reach the grid; and the hours for which generators are not served."""


class Network(NamedTuple):
    """Nodes, of which 0 is the grid, and the links between them. *Places* are the nodes, then the links."""

    ends: np.ndarray
    """The two nodes of each link. The links of a module stand together."""
    room: np.ndarray
    """The MW that each place can carry."""
    modules: np.ndarray
    """The entry, first link and last link plus one of each module, the outermost first."""
    peaks: np.ndarray
    """The most MW on offer at each node."""
    nodes: np.ndarray
    """The node of each slice."""
    is_lowest: np.ndarray
    """For each slice, whether its generator is not served without it."""


class Effects(NamedTuple):
    """What each state of each process does, as ranges of two lists."""

    marks: np.ndarray
    """A random number for each that changes the network, and else 0. Their sum stands for a pattern."""
    first_place: np.ndarray
    places: np.ndarray
    room: np.ndarray
    first_slice: np.ndarray
    slices: np.ndarray


class Stays(NamedTuple):
    """The times for which the processes are not up, in the order of their starts."""

    start: np.ndarray
    end: np.ndarray
    effect: np.ndarray
    since: np.ndarray
    """The start of the outage of which each is a stage."""


class Power(NamedTuple):
    """What the slices offer. The rows are ``step`` hours apart, start at ``offset``, and wrap round."""

    table: np.ndarray
    """MW by column and row."""
    running: np.ndarray
    """The sums of those up to each row."""
    step: float
    offset: float
    columns: np.ndarray
    """The column of each slice."""
    sizes: np.ndarray
    """Its factor on that column."""


class Patterns(NamedTuple):
    """States of the network that have been met, each reduced to the part in which a rating can bind."""

    keys: np.ndarray
    counts: np.ndarray
    """The nodes and the links that are left, and the slices that are cut off. No nodes mark a free slot."""
    feeds: np.ndarray
    """The node that each slice feeds: 0 if nothing can limit it, or -1 if it is cut off."""
    ends: np.ndarray
    room: np.ndarray
    cut_off: np.ndarray


class Totals(NamedTuple):
    """What a history has lost."""

    yearly: np.ndarray
    by_slice: np.ndarray
    by_stay: np.ndarray
    """The MWh by which each stay has raised the loss of those that began before it."""
    stops: np.ndarray
    """Whether each stay has stopped a generator."""
