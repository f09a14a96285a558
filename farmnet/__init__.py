"""Exact and simulated reliability of wind farms and the power systems around them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from farmnet.memory import collector_paused

with collector_paused():  # it makes the imports a tenth slower
    from farmnet.bayes.network import Network, compile
    from farmnet.errors import FarmnetError, FarmnetWarning, ModelError, TooLargeError
    from farmnet.io.models import read, write
    from farmnet.processes import DiscreteMarkovChain, Exponential, MarkovChain, SemiMarkov, device_chain
    from farmnet.studies.analysis import analyze
    from farmnet.studies.results import Analysis, Simulation, Verification
    from farmnet.system.builders import radial_farm, ring_farm, series_graph
    from farmnet.system.demand import DurationCurve
    from farmnet.system.parts import parts_table
    from farmnet.tables.timeseries import read_load, read_scada, read_wind
    from farmnet.wind import (
        ArmaWind,
        LimitState,
        PowerCurve,
        RateCurve,
        RayleighWind,
        TurbinePower,
        WakeTable,
        WeibullWind,
        read_power_curve,
        to_hub_height,
    )

if TYPE_CHECKING:
    from farmnet.bayes.tree import TreeNetwork
    from farmnet.io.networks import write_network
    from farmnet.records import estimate, estimate_scada, fit_times, read_outages
    from farmnet.report import plots as plot
    from farmnet.report.export import write_results
    from farmnet.report.page import write_report
    from farmnet.studies.capacity_credit import capacity_credit
    from farmnet.studies.common_causes import common_cause_table
    from farmnet.studies.comparison import compare
    from farmnet.studies.cut_sets import minimal_cut_sets
    from farmnet.studies.equivalent import equivalent_states
    from farmnet.studies.n_minus_1 import n_minus_1
    from farmnet.studies.reinforcements import reinforcements
    from farmnet.studies.simulated import simulate
    from farmnet.studies.switching import automated, switch_sensitivity
    from farmnet.studies.verification import verify
    from farmnet.studies.wind_bands import power_by_wind_band
    from farmnet.studies.wind_rates import rate_by_hour, rate_by_speed
    from farmnet.system.presets import with_failure_data

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "ArmaWind",
    "DiscreteMarkovChain",
    "DurationCurve",
    "Exponential",
    "FarmnetError",
    "FarmnetWarning",
    "LimitState",
    "MarkovChain",
    "ModelError",
    "Network",
    "PowerCurve",
    "RateCurve",
    "RayleighWind",
    "SemiMarkov",
    "Simulation",
    "TooLargeError",
    "TreeNetwork",
    "TurbinePower",
    "Verification",
    "WakeTable",
    "WeibullWind",
    "analyze",
    "automated",
    "capacity_credit",
    "common_cause_table",
    "compare",
    "compile",
    "device_chain",
    "equivalent_states",
    "estimate",
    "estimate_scada",
    "fit_times",
    "minimal_cut_sets",
    "n_minus_1",
    "parts_table",
    "plot",
    "power_by_wind_band",
    "radial_farm",
    "rate_by_hour",
    "rate_by_speed",
    "read",
    "read_load",
    "read_outages",
    "read_power_curve",
    "read_scada",
    "read_wind",
    "reinforcements",
    "ring_farm",
    "series_graph",
    "simulate",
    "switch_sensitivity",
    "to_hub_height",
    "verify",
    "with_failure_data",
    "write",
    "write_network",
    "write_report",
    "write_results",
]

# These are imported on first use, so that the command starts quickly.
_LATE = {
    "bayes.tree": ("TreeNetwork",),
    "io.networks": ("write_network",),
    "records": ("estimate", "estimate_scada", "fit_times", "read_outages"),
    "report.export": ("write_results",),
    "report.page": ("write_report",),
    "studies.capacity_credit": ("capacity_credit",),
    "studies.common_causes": ("common_cause_table",),
    "studies.comparison": ("compare",),
    "studies.cut_sets": ("minimal_cut_sets",),
    "studies.equivalent": ("equivalent_states",),
    "studies.n_minus_1": ("n_minus_1",),
    "studies.reinforcements": ("reinforcements",),
    "studies.simulated": ("simulate",),
    "studies.switching": ("automated", "switch_sensitivity"),
    "studies.verification": ("verify",),
    "studies.wind_bands": ("power_by_wind_band",),
    "studies.wind_rates": ("rate_by_hour", "rate_by_speed"),
    "system.presets": ("with_failure_data",),
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("farmnet.report.plots")
    for module, names in _LATE.items():
        if name in names:
            return getattr(import_module(f"farmnet.{module}"), name)
    raise AttributeError(f"module 'farmnet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
