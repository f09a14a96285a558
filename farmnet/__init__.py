"""Exact and simulated reliability of wind farms and the power systems around them."""

from farmnet.bayes.network import Network, compile
from farmnet.errors import FarmnetError, FarmnetWarning, ModelError, TooLargeError
from farmnet.io.models import read, write

__version__ = "0.1.0"
