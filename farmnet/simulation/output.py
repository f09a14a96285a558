"""The power that a block's history delivers at any instant, where no rating binds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from farmnet.conditions.conditions import FIRM, Conditions
from farmnet.simulation.outages import Outages


class _Group(NamedTuple):
    """What generators, or shares of them, must have in common to be counted together."""

    turbine_class: int
    maintained: int | None
    """The terminal, if it has scheduled maintenance. It is then a group by itself."""
    rated_mw: float
    size: float
    """The factor on its row of the power: 1 for a turbine, or the MW of a firm unit."""


class Output:
    """Counts the generators that stand, in groups that offer the same power."""

    def __init__(self, conditions: Conditions, outages: Sequence[Outages]) -> None:
        self._in_service = conditions.in_service
        groups: dict[_Group, list[Outages]] = {}
        for each in outages:
            k, turbine_class = each.terminal, int(conditions.bands.columns[each.slice])
            rated = each.share * conditions.system.capacities[k]
            size = rated if turbine_class == FIRM else 1.0
            maintained = k if k in conditions.in_service else None
            groups.setdefault(_Group(turbine_class, maintained, rated, size), []).append(each)
        self._groups = []
        for group, members in groups.items():
            starts = np.sort(np.concatenate([each.start for each in members]))
            ends = np.sort(np.concatenate([each.end for each in members]))
            self._groups.append((group, len(members), starts, ends))

    def delivered(
        self,
        times: np.ndarray,
        power: np.ndarray | None,
        hour: np.ndarray | None = None,
        failures: bool = True,
    ) -> np.ndarray:
        """The MW that reach the grid. ``power`` is as ``Weather.power_at`` gives it.

        Its last row is a factor on the firm units. Without it each generator offers its capacity. With
        ``hour``, the hour of the load at each time, units in maintenance offer nothing.
        """
        found = np.zeros(len(times))
        for (turbine_class, maintained, rated_mw, size), count, starts, ends in self._groups:
            down = starts.searchsorted(times, "right") - ends.searchsorted(times, "right") if failures else 0
            mw = (count - down) * (rated_mw if power is None else size * power[turbine_class])
            if maintained is not None and hour is not None:
                mw = mw * self._in_service[maintained][hour]
            found += mw
        return found
