"""A block's history in a network whose ratings can bind."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from farmnet.conditions.conditions import FIRM, Conditions
from farmnet.processes.histories import History
from farmnet.simulation.flows.arrays import Power, Stays, Totals
from farmnet.simulation.flows.grid import RatedGrid
from farmnet.simulation.weather import Weather

_CONSTANT = np.ones((1, 1)), np.array([[0.0, 1.0]])


class Losses(NamedTuple):
    """What a block has lost. The first two have the rows of ``Totals``."""

    yearly: np.ndarray
    by_terminal: np.ndarray
    causes: np.ndarray
    """The loss label of each outage that began in the block, and stopped a turbine or raised the loss."""
    sizes: np.ndarray
    """The MWh that are charged to each of those."""
    by_cause: np.ndarray


class RatedHistory:
    """Finds the power that the grid gets at given times, and the losses over all of them."""

    def __init__(self, conditions: Conditions, grid: RatedGrid, histories: Mapping[int, History]) -> None:
        self._conditions, self._grid = conditions, grid
        failed = {k: history for k, history in histories.items() if len(history.start)}
        process = np.repeat(np.array(list(failed), dtype=np.int64), [len(h.start) for h in failed.values()])
        start, end, state, part = (
            np.concatenate([np.empty(0, dtype), *column])
            for dtype, column in (
                (float, (h.start for h in failed.values())),
                (float, (h.end for h in failed.values())),
                (np.int64, (h.state for h in failed.values())),
                (
                    np.int64,
                    (np.zeros(len(h.end), int) if h.part is None else h.part for h in failed.values()),
                ),
            )
        )
        cause, effect = grid.first_label[process] + part, grid.first_effect[process] + state
        if part.any():
            order = cause.argsort(kind="stable")
            start, end, cause, effect = start[order], end[order], cause[order], effect[order]
        # The stages of one outage follow each other without a gap.
        is_first = np.append(True, (start[1:] != end[:-1]) | (cause[1:] != cause[:-1]))[: len(start)]
        outage, order = np.cumsum(is_first) - 1, start.argsort(kind="stable")
        self._outage, self._causes, self._begins = outage[order], cause[is_first], start[is_first]
        self._stays = Stays(start[order], end[order], effect[order], self._begins[self._outage])

    def changes(self, hours: float) -> np.ndarray:
        """The times at which anything changes, with 0 and ``hours``."""
        return np.unique(np.concatenate([[0, hours], self._stays.start, self._stays.end]).clip(0, hours))

    def delivered(
        self,
        times: np.ndarray,
        power: np.ndarray | None,
        hour: np.ndarray | None = None,
        failures: bool = True,
    ) -> np.ndarray:
        """The MW that reach the grid. The arguments are as in ``Output``, and the times ascend."""
        from farmnet.simulation.flows import kernels

        conditions, grid = self._conditions, self._grid
        columns, sizes = self._offers(power is not None)
        table = _CONSTANT[0] if power is None else power
        columns[columns == FIRM] = len(table) - 1
        if hour is not None and conditions.in_service:
            rows = list(np.broadcast_to(table, (len(table), len(times))))
            for k in np.flatnonzero(np.isin(grid.owners, list(conditions.in_service))):
                rows.append(rows[columns[k]] * conditions.in_service[grid.owners[k]][hour])
                columns[k] = len(rows) - 1
            table = np.array(rows)
        stays = self._stays if failures else Stays(*(column[:0] for column in self._stays))
        offered = Power(np.ascontiguousarray(table), _CONSTANT[1], 1.0, 0.0, columns, sizes)
        found, work = np.empty(len(times)), kernels.workspace(grid.network, stays, offered)
        times = np.ascontiguousarray(times, dtype=float)
        with grid.patterns() as patterns:
            kernels.find_delivered(grid.network, grid.effects, stays, offered, times, patterns, found, *work)
        return found

    def losses(self, weather: Weather | None, years: int, year_hours: float) -> Losses:
        """The losses of capacity and time, and in a weather those of the turbines' energy."""
        from farmnet.simulation.flows import kernels

        grid, stays = self._grid, self._stays
        columns, sizes = self._offers(has_wind=False)
        full = Power(*_CONSTANT, float(year_hours), 0.0, columns.clip(0), sizes)
        wind = full._replace(sizes=0 * sizes)
        if weather:
            columns, sizes = self._offers(has_wind=True)
            clock = float(weather.step), float(weather.offset)
            wind = Power(weather.power, weather.running, *clock, columns.clip(0), sizes * (columns != FIRM))
        count = len(stays.start)
        totals = Totals(
            np.zeros((4, years)), np.zeros((4, len(sizes))), np.zeros(count), np.zeros(count, bool)
        )
        work = kernels.workspace(grid.network, stays, wind)
        with grid.patterns() as patterns:
            kernels.add_losses(
                grid.network, grid.effects, stays, wind, full, float(year_hours), patterns, totals, *work
            )
        terminals, outages = len(self._conditions.classes), len(self._causes)
        mwh = np.bincount(self._outage, totals.by_stay, outages).round(9).clip(0)
        counted = (self._begins > 0) & ((mwh > 0) | (np.bincount(self._outage, totals.stops, outages) > 0))
        return Losses(
            totals.yearly,
            np.array([np.bincount(grid.owners, row, terminals) for row in totals.by_slice]),
            self._causes[counted],
            mwh[counted],
            np.bincount(self._causes, mwh, grid.labels),
        )

    def _offers(self, has_wind: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each slice's column of the power, or ``FIRM``, and its factor on that."""
        system, slices = self._conditions.system, self._grid.slices
        columns = self._conditions.bands.columns[slices] if has_wind else np.full(len(slices), FIRM)
        rated = system.slices.by_slice(system.capacities)[slices]
        return columns.astype(np.int64), np.where(columns == FIRM, rated, 1.0)
