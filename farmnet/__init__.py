"""Exact and simulated reliability of wind farms and the power systems around them."""

from farmnet.bayes.network import Network, compile
from farmnet.errors import FarmnetError, FarmnetWarning, ModelError, TooLargeError
from farmnet.io.models import read, write
from farmnet.processes import DiscreteMarkovChain, Exponential, MarkovChain, SemiMarkov, device_chain
from farmnet.studies.analysis import analyze
from farmnet.studies.results import Analysis, Simulation, Verification
from farmnet.studies.simulated import simulate
from farmnet.studies.verification import verify
from farmnet.studies.wind_bands import power_by_wind_band
from farmnet.studies.wind_rates import rate_by_hour, rate_by_speed
from farmnet.system.builders import radial_farm, ring_farm, series_graph
from farmnet.system.demand import DurationCurve
from farmnet.system.parts import parts_table
from farmnet.tables.timeseries import read_load, read_wind
from farmnet.wind import ArmaWind, LimitState, PowerCurve, RateCurve, RayleighWind, WakeTable, WeibullWind

__all__ = "Network compile FarmnetError FarmnetWarning ModelError TooLargeError read write DiscreteMarkovChain Exponential MarkovChain SemiMarkov device_chain analyze Analysis Simulation Verification simulate verify power_by_wind_band rate_by_hour rate_by_speed radial_farm ring_farm series_graph DurationCurve parts_table read_load read_wind ArmaWind LimitState PowerCurve RateCurve RayleighWind WakeTable WeibullWind".split()
__version__ = "0.1.0"
