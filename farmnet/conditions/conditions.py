"""What a study adds to a system: wind, load and options, checked once for exact answers and simulation."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from farmnet.conditions.damage import damage_by_load
from farmnet.conditions.demand import Demand
from farmnet.conditions.evidence import held_in_any_wind
from farmnet.conditions.options import (
    GENERATION,
    LOAD_POINTS,
    LOAD_SERIES,
    TURBINES,
    WIND,
    WIND_DRIVEN,
    Options,
)
from farmnet.conditions.storms import explain_storms
from farmnet.errors import ModelError, some
from farmnet.system.cautions.ratings import units_beside_turbines
from farmnet.system.cautions.simplifications import warn_of_simplifications
from farmnet.system.slices import Bands
from farmnet.system.system import System, wind_of
from farmnet.units import HOURS_PER_YEAR
from farmnet.wind import MeasuredWind, PowerCurve, TurbinePower, WindModel

_CACHED = 2**14
"""Speeds go through a power curve in stretches that stay in the processor's cache."""
_NOT_KEPT = ("wind", "load", "maintenance", "load_uncertainty", "damage", "executor", "uncertain")
"""Conditions are sent to a simulation's workers. These options stay behind, or go in their checked form."""

FIRM = -1
"""The class of a terminal whose power does not follow the wind."""


class Conditions:
    """A system with its wind and load. Turbines that always offer the same power form a *class*."""

    def __init__(self, graph: nx.Graph, options: Options, is_repeat: bool = False) -> None:
        """``is_repeat`` spares the search for simplifications, where a like model has had it."""
        site_wind = wind_of(graph, options.wind)
        self.system = system = System(graph, site_wind)
        self.notes = system.notes
        if not is_repeat:
            warn_of_simplifications(system)
        self.turbines = np.array([terminal.kind == "turbine" for terminal in system.terminals])
        self.is_load = np.array([terminal.kind == "load" for terminal in system.terminals])
        of_graph = {name: graph.graph.get(name) for name in ("wind", "load") if name not in options.stated}
        options = options.changed(**of_graph)
        self.options = options.changed(**dict.fromkeys(_NOT_KEPT))
        wind, load, maintenance = options.wind, options.load, options.maintenance
        options.check_needs(
            {
                TURBINES: self.turbines.any() or system.wind_driven,
                WIND: wind is not None and self.turbines.any(),
                WIND_DRIVEN: system.wind_driven,
                GENERATION: system.generators and not system.loads,
                LOAD_SERIES: load is not None,
                LOAD_POINTS: system.loads,
            }
        )
        self.demand = None if load is None else Demand(load, options.load_uncertainty)
        self.in_service: dict[int, np.ndarray] = {}
        """By terminal: the hours of the load in which it is not in scheduled maintenance."""
        if self.demand and maintenance is not None:
            names = system.terminal_names
            self.in_service = {
                names.index(n): on for n, on in self.demand.in_service(maintenance, names).items()
            }
        self.wind: WindModel | TurbinePower | None = site_wind()
        self.has_energy = wind is not None and bool(self.turbines.any())
        """Whether the wind drives turbines, and not only failures."""
        if self.has_energy and (caution := units_beside_turbines(system)):
            system.warn(caution)
        self.classes = np.full(len(system.terminals), FIRM)
        self.curves: list[PowerCurve] = []
        self._check_wind()
        self.bands = Bands(system.slices, self.classes, self.classes.max() + 1)
        """The power that each slice of a turbine offers, as a column after those of the classes."""
        if self.demand:
            self.notes += self.demand.notes
            self._check_demand(self.demand)

        self.momentary_hours = options.momentary_minutes / 60 * (1 + 1e-9)
        """The longest momentary interruption, with room for rounding."""
        self.sustained = (
            system.sustained(self.momentary_hours, options.given or ()) if system.loads else system
        )
        self.planned = self.sustained.planned() if system.loads and not options.given else None
        """The system with its sustained planned outages alone, if it has any."""
        self._check_momentary()
        if caution := held_in_any_wind(system, options.given or {}):
            system.warn(caution)
        self.load_mw = self._load_mw() if system.loads else None
        self.damage = None if options.damage is None else damage_by_load(options.damage, system.loads)
        if self.damage and self.load_mw is None:
            raise ModelError("damage prices each kW that is lost, so give the loads their load_mw.")

    @property
    def year_hours(self) -> int:
        """The length of a simulated year. With a load, it is one pass through that."""
        return len(self.demand.mw) if self.demand else HOURS_PER_YEAR

    def on_terminals(self, by_load: np.ndarray) -> np.ndarray:
        """A figure of each load point, with 0 for the other terminals."""
        values = np.zeros(len(self.is_load))
        values[self.is_load] = by_load
        return values

    def class_power(self, speeds: np.ndarray) -> np.ndarray:
        """The MW of one turbine of each class, as columns."""
        power = np.empty((len(self.curves), len(speeds)))
        for first in range(0, len(speeds), _CACHED):
            for row, curve in zip(power, self.curves, strict=True):
                row[first : first + _CACHED] = curve(speeds[first : first + _CACHED])
        return power.T

    def power_cases(self, more_breakpoints: Any = ()) -> tuple[np.ndarray, np.ndarray]:
        """Rows of each class's MW, and the share of time of each row."""
        if isinstance(self.wind, TurbinePower):
            return self.wind.power_mw, self.wind.weights
        speeds, weights = self.speed_cases(more_breakpoints)
        return self.class_power(speeds), weights

    def speed_cases(self, more_breakpoints: Any = ()) -> tuple[np.ndarray, np.ndarray]:
        """Speeds that serve every turbine's curve, and the share of time of each."""
        assert isinstance(self.wind, WindModel)
        return self.wind.cases([*more_breakpoints, *self.breakpoints])

    @cached_property
    def breakpoints(self) -> list[float]:
        """The speeds at which the power of a turbine, or of one of its slices, has a kink or a jump."""
        breakpoints = [speed for curve in self.curves for speed in curve.breakpoints]
        for turbine_class, cap, _ in self.bands.limits:
            breakpoints += _speeds_at(self.curves[turbine_class], cap) if cap else []
        return breakpoints

    def power_record(self) -> np.ndarray | None:
        """Each class's MW in the order of time, if the wind is a record."""
        if isinstance(self.wind, MeasuredWind):
            return self.class_power(self.wind.speeds)
        return self.wind.power_mw if isinstance(self.wind, TurbinePower) and self.wind.step_hours else None

    def peak_power(self) -> np.ndarray:
        """The most MW that each terminal can offer."""
        if self.wind is None:
            return self.system.capacities
        peaks = (
            self.wind.power_mw.max(axis=0)
            if isinstance(self.wind, TurbinePower)
            else [c.rated_mw for c in self.curves]
        )
        return np.maximum(self.system.capacities, np.append(peaks, 0)[self.classes])

    def _check_wind(self) -> None:
        system, wind = self.system, self.wind
        turbines = {t.name: k for k, t in enumerate(system.terminals) if t.kind == "turbine"}
        if (driven := system.wind_driven) and (wind is None or getattr(wind, "speeds", ()) is None):
            names = some(system.processes[k].name for k in driven)
            raise ModelError(f"{names} has a wind_failure_rate, so the study needs wind speeds. Give wind.")
        if wind is None:
            return
        if self.demand and isinstance(wind, MeasuredWind | TurbinePower):
            self.wind = wind = self.demand.aligned(wind)
        elif self.demand and isinstance(wind, WindModel) and wind.seasonal:
            raise ModelError(
                "To match a seasonal wind with a load, give a record of it: model.sample(hours)."
            )
        self.notes += [line for line in wind.notes if line not in self.notes]  # the model may have them
        explain_storms(system, wind)
        if isinstance(wind, TurbinePower):
            self._match_columns(wind, turbines)
            return
        if lacking := [name for name, k in turbines.items() if system.terminals[k].curve is None]:
            raise ModelError(
                f"{some(lacking)} has no power curve, which a study with wind needs. "
                "Give cut_in_ms, rated_ms and cut_out_ms, or power_curve."
            )
        known: dict[Any, int] = {}
        for k in turbines.values():
            self.classes[k] = known.setdefault(system.terminals[k].curve, len(known))
        self.curves = list(known)

    def _match_columns(self, wind: TurbinePower, turbines: dict[Hashable, int]) -> None:
        text = self.system.text  # a file's headers are text, whatever the nodes are
        columns = {text(name): column for column, name in enumerate(wind.names)}
        names = {text(name): k for name, k in turbines.items()}
        if columns.keys() != names.keys():
            missing, extra = [n for n in names if n not in columns], [n for n in columns if n not in names]
            raise ModelError(
                "The power series must have one column for each turbine, under its name. "
                f"Missing: {some(missing) or 'none'}. Not turbines: {some(extra) or 'none'}."
            )
        peaks = wind.power_mw.max(axis=0)
        for name, k in names.items():
            self.classes[k] = columns[name]
            if peaks[columns[name]] > 1.2 * self.system.capacities[k]:
                raise ModelError(
                    f"The power of {name} reaches {peaks[columns[name]]:g}, "
                    "far above its capacity_mw. Give MW."
                )

    def _check_demand(self, demand: Demand) -> None:
        if self.wind is None and self.turbines.any():
            self.system.warn("No wind is given, so the turbines count at their rated power against the load.")
        installed = self.system.capacities.sum()
        if demand.mw.max() > 20 * installed:
            self.system.warn(
                f"The load peaks at {demand.mw.max():g} MW, against {installed:g} MW installed. Is it in kW?"
            )

    def _check_momentary(self) -> None:
        loads = {load.vertex for load in self.system.loads}
        processes = [each for each in self.system.processes if loads and each.can_interrupt(loads)]
        if short := [p.name for p in processes if p.model.failure.unseen_momentary(self.momentary_hours)]:
            self.system.warn(
                f"{some(short)} has states that last no longer than momentary_minutes, but their "
                "interruptions count in SAIFI and not in MAIFI. For an edge or a bus, give a transient_rate."
            )

    def _load_mw(self) -> np.ndarray | None:
        system = self.system
        if not system.customers.any():
            raise ModelError("Every load has 0 customers, so the indices have nothing to average over.")
        missing = [load.name for load in system.loads if load.attributes.get("load_mw") is None]
        if len(missing) == len(system.loads):
            self.notes.append(
                "No load has load_mw, so the energy not supplied is left out, and no rating limits a load."
            )
            return None
        if missing:
            system.warn(f"{some(missing)} has no load_mw, and adds nothing to the energy not supplied.")
        return np.array([load.attributes.get("load_mw") or 0.0 for load in system.loads], dtype=float)


def _speeds_at(curve: PowerCurve, mw: float) -> list[float]:
    """The speeds at which a curve passes this power, to a mm/s."""
    speeds = np.arange(0, max(curve.breakpoints), 1e-3)
    return speeds[1:][np.diff(curve(speeds) > mw)].tolist()
