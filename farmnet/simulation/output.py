"""The power that a block's history delivers at any instant, through ratings where they bind."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from farmnet.conditions.conditions import FIRM, Conditions
from farmnet.simulation.limits import Limits
from farmnet.simulation.outages import Outages
from farmnet.simulation.service import Timeline
from farmnet.system.topology import ROOT


class _Group(NamedTuple):
    """What generators, or shares of them, must have in common to be counted together."""

    vertex: int
    """Where they feed in, as in ``Limits.feeds``."""
    turbine_class: int
    maintained: int | None
    """The terminal, if it has scheduled maintenance. It is then a group by itself."""
    rated_mw: float
    size: float
    """The factor on its row of the power: 1 for a turbine, or the MW of a firm unit."""


class Output:
    """Counts the generators that stand, in groups that offer the same power at the same place."""

    def __init__(
        self,
        conditions: Conditions,
        limits: Limits,
        outages: Sequence[Outages],
        timeline: Timeline | None,
        reached: list[int],
    ) -> None:
        self._limits, self._timeline, self._in_service = limits, timeline, conditions.in_service
        groups: dict[_Group, list[Outages]] = {}
        for each in outages:
            k, turbine_class = each.terminal, int(conditions.bands.columns[each.slice])
            rated = each.share * conditions.system.capacities[k]
            size = rated if turbine_class == FIRM else 1.0
            maintained = k if k in conditions.in_service else None
            groups.setdefault(_Group(limits.feeds[k], turbine_class, maintained, rated, size), []).append(
                each
            )
        self._groups = []
        for group, members in groups.items():
            starts = np.sort(np.concatenate([each.start for each in members]))
            ends = np.sort(np.concatenate([each.end for each in members]))
            self._groups.append((group, len(members), starts, ends))
        vertices, usable = limits.vertices, np.ones((len(limits.vertices), 1), bool)
        if timeline and vertices:
            usable = timeline.table(reached[v] for v in vertices)
        self._usable = dict(zip(vertices, usable, strict=True))
        if limits.ratings:
            # A pattern that carries everything at its peak carries any less.
            peaks = np.bincount(limits.feeds, conditions.peak_power())
            most = {v: peaks[v] * self._usable[v] for v in set(limits.feeds) - {ROOT}}
            self._binds = limits.flow(most, self._usable) < sum(most.values()) - 1e-9

    def offered(
        self,
        times: np.ndarray,
        power: np.ndarray | None,
        hour: np.ndarray | None = None,
        failures: bool = True,
    ) -> dict[int, np.ndarray]:
        """The MW on offer at each vertex. ``power`` is as ``Weather.power_at`` gives it.

        Its last row is a factor on the firm units. Without it each generator offers its capacity. With
        ``hour``, the hour of the load at each time, units in maintenance offer nothing.
        """
        found: dict[int, np.ndarray] = {}
        for (vertex, turbine_class, maintained, rated_mw, size), count, starts, ends in self._groups:
            down = starts.searchsorted(times, "right") - ends.searchsorted(times, "right") if failures else 0
            each = np.full(len(times), rated_mw) if power is None else size * power[turbine_class]
            mw = (count - down) * each
            if maintained is not None and hour is not None:
                mw = mw * self._in_service[maintained][hour]
            found[vertex] = found.get(vertex, 0) + mw
        return found

    def can_bind(self, times: np.ndarray, failures: bool = True) -> np.ndarray:
        """Whether the network, as it is at each time, could hold any power back."""
        return self._binds[self._pattern(times, failures)]

    def delivered(
        self, times: np.ndarray, offered: Mapping[int, np.ndarray], failures: bool = True
    ) -> np.ndarray:
        """How many of the offered MW reach the grid."""
        total = np.array(sum(offered.values()), dtype=float)
        if self._limits.ratings:
            pattern = self._pattern(times, failures)
            behind = total - offered.get(ROOT, 0)
            strong = np.flatnonzero(self._binds[pattern] & (behind > min(self._limits.ratings.values())))
            if len(strong):
                usable = {v: row[pattern[strong]] for v, row in self._usable.items()}
                total[strong] = self._limits.flow({v: power[strong] for v, power in offered.items()}, usable)
        return total

    def _pattern(self, times: np.ndarray, failures: bool) -> np.ndarray:
        if not (failures and self._timeline):
            return np.zeros(len(times), dtype=np.intp)
        return self._timeline.pattern[np.searchsorted(self._timeline.times[:-1], times, "right") - 1]
