"""A simulation's tables of combinations and of capacity."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial

import numpy as np
import pandas as pd

from farmnet.conditions.combinations import subsets
from farmnet.simulation.simulator import Simulator
from farmnet.simulation.statistics.shares import Shares
from farmnet.simulation.tallies.states import PER_MW, capacity_step
from farmnet.simulation.tallies.tally import Hours, Span


class StateTables:
    """The shares of time in each state. If the run did not count them, its histories are drawn again."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        has = {
            "combinations": simulator.combined,
            "capacity_distribution": simulator.conditions.system.generators,
        }
        self._shares = {name: Shares() for name in has if has[name]}

    def add(self, states: Mapping[str, Hours], weight: float = 1.0) -> None:
        """Take in a block, which counts in proportion to ``weight``."""
        for name, hours in states.items():
            self._shares[name].add(hours, weight)

    def tables(self, spans: Iterable[Span]) -> dict[str, Callable[[], pd.DataFrame]]:
        """The tables of a finished run of these blocks."""
        counted = cache(partial(self._counted, list(spans)))
        builders = {"combinations": self._combinations, "capacity_distribution": self._capacities}
        return {name: partial(lambda key: builders[key](counted()[key]), name) for name in self._shares}

    def _counted(self, spans: list[Span]) -> dict[str, Shares]:
        if self._simulator.counts_states:
            return self._shares
        again = StateTables(self._simulator)  # so that Ctrl-C leaves nothing half counted
        for span in spans:
            again.add(self._simulator.states(span))
        return again._shares

    def _combinations(self, shares: Shares) -> pd.DataFrame:
        conditions, certain = self._simulator.conditions, not self._simulator.can_fail
        served = subsets([conditions.system.terminal_names[k] for k in self._simulator.combined])
        table = pd.DataFrame(shares.columns(certain), shares.states).reindex(range(len(served)))
        table = table.fillna(0.0 if certain else {"mean": 0.0})
        table.insert(0, "served", pd.Series(served, dtype=object))
        return table.sort_values("mean", ascending=False, kind="stable", ignore_index=True)

    def _capacities(self, shares: Shares) -> pd.DataFrame:
        mw = pd.Index(np.divide(shares.states, PER_MW), name="capacity_mw")
        table = pd.DataFrame(shares.columns(not self._simulator.can_fail), mw)
        if step := capacity_step(self._simulator.conditions.system):
            table.attrs["rounded_to_mw"] = step
        return table
