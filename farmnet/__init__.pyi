# The public names. "name as name" tells type checkers that a name is exported.

from . import plot as plot
from .bayes.compiler import compile as compile
from .bayes.fault_tree.network import TreeNetwork as TreeNetwork
from .bayes.formulas.results import AvailabilityFormula as AvailabilityFormula, Formula as Formula
from .bayes.network import Network as Network
from .conditions.demand import DurationCurve as DurationCurve
from .errors import (
    FarmnetError as FarmnetError,
    FarmnetWarning as FarmnetWarning,
    ModelError as ModelError,
    NoExactAnswerError as NoExactAnswerError,
    TooLargeError as TooLargeError,
)
from .io.bayesian_networks import write_network as write_network
from .io.models import read as read, write as write
from .io.native.uncertain import read_uncertain as read_uncertain
from .io.presets import with_failure_data as with_failure_data
from .processes import (
    DiscreteMarkovChain as DiscreteMarkovChain,
    Exponential as Exponential,
    MarkovChain as MarkovChain,
    SemiMarkov as SemiMarkov,
    device_chain as device_chain,
)
from .records import (
    Estimate as Estimate,
    OutageLog as OutageLog,
    TimeFit as TimeFit,
    estimate as estimate,
    estimate_scada as estimate_scada,
    fit_times as fit_times,
    read_outages as read_outages,
)
from .report.export import write_results as write_results
from .report.page import write_report as write_report
from .results.base import Result as Result
from .results.indexed import Analysis as Analysis, Simulation as Simulation, Verification as Verification
from .series import (
    ScadaRecord as ScadaRecord,
    read_load as read_load,
    read_scada as read_scada,
    read_wind as read_wind,
)
from .studies.adequacy.capacity_credit import (
    CapacityCredit as CapacityCredit,
    capacity_credit as capacity_credit,
)
from .studies.adequacy.common_causes import common_cause_table as common_cause_table
from .studies.adequacy.equivalent_unit import (
    EquivalentUnit as EquivalentUnit,
    equivalent_states as equivalent_states,
)
from .studies.analysis import analyze as analyze
from .studies.contingency.cut_sets import minimal_cut_sets as minimal_cut_sets
from .studies.contingency.n_minus_1 import NMinus1 as NMinus1, n_minus_1 as n_minus_1
from .studies.design.compared import Comparison as Comparison
from .studies.design.comparison import compare as compare
from .studies.design.reinforcements import Reinforcements as Reinforcements, reinforcements as reinforcements
from .studies.energy.series_block import SeriesBlock as SeriesBlock, series_block as series_block
from .studies.energy.wind_bands import power_by_wind_band as power_by_wind_band
from .studies.energy.wind_rates import rate_by_hour as rate_by_hour, rate_by_speed as rate_by_speed
from .studies.simulation import simulate as simulate
from .studies.supply.automation import automated as automated, switch_sensitivity as switch_sensitivity
from .studies.uncertain.sensitivity import sensitivity as sensitivity
from .studies.uncertain.uncertainty import Uncertainty as Uncertainty, uncertainty as uncertainty
from .studies.verification import verify as verify
from .system.builders import radial_farm as radial_farm, ring_farm as ring_farm, series_graph as series_graph
from .system.failures.parts import parts_table as parts_table
from .system.offshore.farm import offshore_farm as offshore_farm
from .system.offshore.transmission import with_transmission as with_transmission
from .wind import (
    ArmaWind as ArmaWind,
    LimitState as LimitState,
    MeasuredWind as MeasuredWind,
    PowerCurve as PowerCurve,
    RateCurve as RateCurve,
    RayleighWind as RayleighWind,
    TurbinePower as TurbinePower,
    WakeTable as WakeTable,
    WeibullWind as WeibullWind,
    read_power_curve as read_power_curve,
    to_hub_height as to_hub_height,
)

__version__: str
