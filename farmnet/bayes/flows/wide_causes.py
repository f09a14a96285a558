"""Common causes that stop generators all over a farm, taken one combination at a time.

In a sweep, such a cause would tie all the strings into one mesh. But whether it has struck only changes the
power that is on offer, so a flow can leave it out of the network.
"""

from itertools import product

import numpy as np

from farmnet.system.system import System

_FEWEST_MEMBERS, _MOST_CAUSES = 5, 4


class WideCauses:
    """The widest such causes of a system, if any ``is_wanted``. Each combination of them has a row."""

    def __init__(self, system: System, is_wanted: bool) -> None:
        generators = {terminal.vertex for terminal in system.generators}
        members = {}
        for k, process in enumerate(system.processes if is_wanted else ()):
            spans, _, levels, _ = process.effects[-1]
            stopped = [v for v, level in levels if v in generators and not level]
            if len(process.effects) == 2 and not spans and len(stopped) == len(levels) >= _FEWEST_MEMBERS:
                members[k] = stopped
        self.processes = sorted(members, key=lambda k: -len(members[k]))[:_MOST_CAUSES]
        count, vertices = len(self.processes), np.array(system.topology.terminals)[system.slices.owners]
        self.states = np.array(list(product((0, 1), repeat=count)), dtype=np.intp).reshape(2**count, count)
        """By combination and cause: 1 if it has struck."""
        stops = np.array([np.isin(vertices, members[k]) for k in self.processes]).reshape(
            count, len(vertices)
        )
        self.running = self.states @ stops == 0
        """By combination and slice: whether it still offers its power."""

    def chances(self, priors: np.ndarray) -> np.ndarray:
        """The probability of each combination."""
        return priors[np.array(self.processes, dtype=np.intp), self.states].prod(axis=1)
