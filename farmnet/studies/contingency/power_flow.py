"""How heavily a switched network is loaded, by pandapower's AC power flow."""

import copy
import math
import warnings
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cache
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.errors import FarmnetError, ModelError, some, warn
from farmnet.io.pandapower.limits import StatedLimit
from farmnet.io.pandapower.origin import Origin
from farmnet.io.pandapower.tables import Key
from farmnet.io.switchgear import grid_nodes
from farmnet.studies.contingency.flow import Excess, Flow, Names
from farmnet.studies.contingency.operating_points import extremes, has_dispatch, idle
from farmnet.system.topology import named_edges

_LOADED = ("line", "trafo", "trafo3w")
_SWITCH_CODES = {"line": "l", "trafo": "t", "trafo3w": "t3"}
_STATE = {
    "bus": ("in_service",),
    "switch": ("closed",),
    **dict.fromkeys((*_LOADED, "impedance", "tcsc"), ("in_service", "parallel")),
}
# The rest of a network's saved options reuse earlier results, or run its controllers.
_FLOW_OPTIONS = (
    "algorithm",
    "calculate_voltage_angles",
    "consider_line_temperature",
    "distributed_slack",
    "enforce_p_lims",
    "enforce_q_lims",
    "max_iteration",
    "switch_rx_ratio",
    "tdpf",
    "tdpf_delay_s",
    "tdpf_update_r_theta",
    "tolerance_mva",
    "trafo3w_losses",
    "trafo_loading",
    "trafo_model",
    "voltage_depend_loads",
)
_SIDES = {"line": ("from", "to"), "trafo": ("hv", "lv"), "trafo3w": ("hv", "mv", "lv")}
_COUPLER_DROP = 1e-4
"""The share of the voltage that a switch between buses is made to drop at its rated current."""


@cache
def _empty_network() -> Any:
    """A network to copy. Making one takes ten times as long, and as long as several power flows."""
    import pandapower

    return pandapower.create_empty_network()


class AcFlow:
    """pandapower's AC power flow, on a network of its own that is switched anew for each state."""

    def __init__(self, graph: nx.Graph, origin: Origin, breaches: Callable[[Flow], list[str]]) -> None:
        try:
            import pandapower
        except ImportError:
            raise FarmnetError(
                'The power flow needs pandapower: pip install "farmnet[pandapower]". '
                "With power_flow=False (--no-power-flow), N-1 checks supply and ratings without it."
            ) from None
        self._pandapower, self._origin, self._breaches = pandapower, origin, breaches
        self._ends = {element.name: (a, b) for a, b, element in named_edges(graph)}
        self._bus_index: dict[Hashable, int] = {name: index for index, name in origin.buses.items()}
        self._branch_names = {key: name for name, key in reversed(origin.branches.items())}
        saved = origin.tables.flow_options
        self._options = {key: saved[key] for key in _FLOW_OPTIONS if key in saved}
        self.notes = [
            "Loading and voltage are from an AC power flow, with loads, generation and taps as saved."
        ]
        self._warn_of_unused(graph)
        if unused := saved.keys() - self._options.keys():
            self.notes.append(f"These saved options of the power flow were not used: {some(sorted(unused))}.")
        lines = [name for name, (table, _) in origin.branches.items() if table == "line"]
        if unrated := [name for name in lines if name not in origin.ratings and name not in origin.unrated]:
            self.notes.append(f"No max_i_ka limits the loading of {some(unrated)}.")
        try:
            self._net = self._network()
            self._normal = {
                (table, column): self._net[table][column].copy()
                for table, columns in _STATE.items()
                for column in columns
                if column in self._net.get(table, ())
            }
            self._extremes = extremes(self._net)
            self.healthy = self.solve((), (), grid_nodes(graph))
        # pandapower checks little of its input, and reports bad tables by whatever error they cause.
        except Exception as error:
            raise ModelError(
                f"{origin.tables.name}: the power flow fails ({type(error).__name__}: {error}). "
                "Make pandapower.runpp work on it, or give power_flow=False (--no-power-flow)."
            ) from None
        if self._extremes:
            self.notes.append(
                "A state that holds as saved is judged again with no static generation, and with no load."
            )
        if has_dispatch(self._net):
            warn(
                "Machines (gen, and sgen that are controllable) keep their saved dispatch, so they may "
                "offset other power in a case that passes. To judge peak load without them, and their output "
                "without load, give power_flow=False (--no-power-flow).",
                self.notes,
            )

    def _warn_of_unused(self, graph: nx.Graph) -> None:
        """Warn of what the graph states and the power flow does not read."""
        ratings = {edge.name: edge.attributes.get("rating_mw") for *_, edge in named_edges(graph)}
        if changed := [n for n, mw in ratings.items() if mw not in (None, self._origin.ratings.get(n))]:
            warn(
                f"The power flow does not use the rating_mw that was given to {some(changed)}. Change the "
                "pandapower network, or give power_flow=False (--no-power-flow).",
                self.notes,
            )
        peaks = {name: mw for name, mw in graph.nodes(data="peak_mw") if mw is not None}
        if above := [name for name, mw in peaks.items() if mw > graph.nodes[name]["load_mw"] * (1 + 1e-9)]:
            warn(
                f"The power flow takes {some(above)} as saved, which is below its peak_mw. Scale the network "
                "to its peak.",
                self.notes,
            )

    def _network(self) -> Any:
        net, tables = copy.deepcopy(_empty_network()), self._origin.tables
        for key, frame in tables.frames.items():
            if len(frame) and not key.endswith("geodata"):
                net[key] = frame.drop(columns="geo", errors="ignore")
        current = net.format_version
        net.update({"format_version": tables.settings.get("version", current)} | tables.settings)
        if net.format_version != current:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._pandapower.convert_format(net)
        curves = net.get("q_capability_characteristic")
        if curves is not None and len(curves) and curves["q_min_characteristic"].isna().all():
            # A graph carries the points of the generators' reactive limits, but not pandapower's objects.
            from pandapower.control.util.auxiliary import create_q_capability_characteristics_object

            del net["q_capability_characteristic"]
            create_q_capability_characteristics_object(net)
        for table in "line", "trafo":
            net[table]["df"] = net[table]["df"].fillna(1.0)  # as in the graph's ratings
        for limit in self._origin.limits:
            branch, bus = self._origin.switches.get(limit.key, (None, None))
            if branch == limit.key and not net.switch.loc[limit.key[1], "z_ohm"] > 0:
                # pandapower fuses the buses of a switch with no impedance, and then knows no current for it.
                rated_ohms = net.bus.loc[bus, "vn_kv"] / math.sqrt(3) / limit.value
                net.switch.loc[limit.key[1], "z_ohm"] = _COUPLER_DROP * rated_ohms
        return net

    def solve(self, out: Names, closing: Names, live: Names) -> Flow:
        """The flow without the elements ``out`` and with the ties ``closing`` closed.

        It is that of the network as saved, unless that keeps the limits and another operating point does not.
        """
        self._switch(out, closing)
        saved = self._flow(live)
        for when, rows in () if self._breaches(saved) else self._extremes.items():
            with idle(self._net, rows):
                flow = self._flow(live)
            if self._breaches(flow):
                return replace(flow, when=when)
        return saved

    def _flow(self, live: Names) -> Flow:
        """Each bus in ``live`` must come out with a voltage: pandapower calls an island converged."""
        net = self._net
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                # Compiling takes numba longer than a medium-voltage study lasts.
                self._pandapower.runpp(net, numba=False, **self._options)
        except (self._pandapower.LoadflowNotConverged, np.linalg.LinAlgError, FloatingPointError):
            return Flow(problem="the power flow does not converge")
        voltages = net.res_bus["vm_pu"]
        dead = set(voltages.index[voltages.isna()])
        if island := [name for name in live if self._bus_index.get(name) in dead]:
            return Flow(problem=f"the power flow finds an island at {some(island)}")
        loadings, unknown = self._loadings()
        worst = max(loadings, key=loadings.__getitem__, default=None)
        passed = [
            Excess(limit, found)
            for limit in self._origin.limits
            if limit.is_passed_by(found := self._figure(limit, loadings))
        ]
        judged = sorted((each for each in passed if not each.limit.is_dispatch), key=lambda each: each.share)
        return Flow(
            loadings[worst] if worst else math.nan,
            self._branch_names.get(worst) if worst else None,
            float(voltages.min()),
            self._origin.buses[voltages.idxmin()],
            excesses=tuple({each.limit.column: each for each in judged}.values()),  # the worst of each column
            unknown=tuple(self._branch_names.get(key) for key in unknown),
            redispatched=tuple(each.limit for each in passed if each.limit.is_dispatch),
        )

    def _loadings(self) -> tuple[dict[Key, float], list[Key]]:
        """The loading of each line and transformer, and those that carry a current but have none."""
        loadings: dict[Key, float] = {}
        unknown: list[Key] = []
        for table, sides in _SIDES.items():
            results = self._net[f"res_{table}"]
            percent = results["loading_percent"]
            if table == "trafo3w" and percent.isna().any():
                percent = percent.fillna(self._live_windings())
            loadings.update({(table, index): value for index, value in percent.dropna().items()})
            if percent.isna().any():
                carries = (results[[f"i_{side}_ka" for side in sides]] > 0).any(axis=1)
                unknown += [(table, index) for index in results.index[carries & percent.isna()]]
        return loadings, unknown

    def _live_windings(self) -> pd.Series:
        """The loading of three-winding transformers. pandapower has none for one with a dead winding."""
        units, results, percents = self._net.trafo3w, self._net.res_trafo3w, []
        for side in _SIDES["trafo3w"]:
            mva = math.sqrt(3) * results[f"i_{side}_ka"] * units[f"vn_{side}_kv"]
            if self._options.get("trafo_loading") == "power":
                mva = np.hypot(results[f"p_{side}_mw"], results[f"q_{side}_mvar"])
            percents.append(100 * mva / units[f"sn_{side}_mva"])
        return pd.concat(percents, axis=1).max(axis=1)

    def _figure(self, limit: StatedLimit, loadings: dict[Key, float]) -> float:
        """The result that a limit bounds. It is NaN for an element that is dead."""
        net, (table, index) = self._net, limit.key
        if table in _LOADED:
            return loadings.get(limit.key, math.nan)
        if table != "switch":
            is_on = net[table].at[index, "in_service"]
            return net[f"res_{table}"].at[index, limit.column.partition("_")[2]] if is_on else math.nan
        (table, branch), bus = self._origin.switches[limit.key]
        if table == "switch":
            return net.res_switch.at[index, "i_ka"]
        side = next(side for side in _SIDES[table] if net[table].at[branch, f"{side}_bus"] == bus)
        return net[f"res_{table}"].at[branch, f"i_{side}_ka"]

    def _switch(self, out: Names, closing: Names) -> None:
        net, branches = self._net, self._origin.branches
        for (table, column), normal in self._normal.items():
            net[table][column] = normal.copy()
        for name in closing:
            table, index = branches[name]
            if table == "switch":
                net.switch.loc[index, "closed"] = True
                continue
            net[table].loc[index, "in_service"] = True
            ends = [self._bus_index.get(end) for end in self._ends[name]]
            on_branch = (net.switch["et"] == _SWITCH_CODES.get(table)) & (net.switch["element"] == index)
            net.switch.loc[on_branch & net.switch["bus"].isin(ends), "closed"] = True
        for name in out:
            if name in self._bus_index:
                net.bus.loc[self._bus_index[name], "in_service"] = False
            elif name in branches:
                table, index = branches[name]
                if table == "switch":
                    net.switch.loc[index, "closed"] = False
                elif table in ("line", "trafo") and net[table].loc[index, "parallel"] > 1:
                    net[table].loc[index, "parallel"] -= 1
                else:
                    net[table].loc[index, "in_service"] = False
