"""Exact and simulated reliability of wind farms and the power systems around them."""

from farmnet.bayes.network import Network, compile
from farmnet.errors import FarmnetError, FarmnetWarning, ModelError, TooLargeError
from farmnet.io.models import read, write
from farmnet.studies.analysis import analyze
from farmnet.tables.timeseries import read_load, read_wind

__all__ = [
    "Network",
    "compile",
    "FarmnetError",
    "FarmnetWarning",
    "ModelError",
    "TooLargeError",
    "read",
    "write",
    "analyze",
    "read_load",
    "read_wind",
]
__version__ = "0.1.0"
