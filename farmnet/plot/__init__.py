"""Plots of models and results.

Each function draws on ``ax``, or on a new figure, and returns the Matplotlib axes. A result that lacks what a
plot needs raises a ``ModelError`` that says what to run. The result of ``verify`` serves as an analysis and
as a simulation.

Of a model:

- ``network``: the network with its switches, or the fault tree, coloured by a figure of each element
- ``single_line``: a farm from its collector busbars to the grid, with names and ratings
- ``bayesian_network``: the variables and arcs behind the exact answers
- ``importance``: the most critical components
- ``power_curve``: a turbine's power against wind speed
- ``rate_by_speed``, ``availability_by_speed``: a failure rate that follows the wind, and what it leaves
- ``rate_by_hour``: that rate along a record of wind
- ``load_duration``: the hours for which each load is reached

Of an analysis or a simulation, and the last two also of an exact comparison:

- ``capacity_exceedance``: the share of time with at least so many MW
- ``loss_by_part``: the energy lost to each cause
- ``load_points``: a figure of each load point, against a limit

Of an analysis or an exact comparison:

- ``months``: the lost energy, or LOLE, of each month
- ``risk_by_time``: LOLE by hour of the day or by week
- ``risk_by_unit``: the LOLE that each unit's failures cause

Of ``uncertainty``, or a comparison with uncertain inputs:

- ``tornado``: how far each input moves an index

Of a simulation, and the first also of a simulated comparison:

- ``exceedance``: the chance of each energy or loss over a horizon, with P50 and P90
- ``outage_sizes``: outages per year by the energy that each one costs
- ``yearly``: the spread of an index over single years
- ``convergence``: an estimate against the years simulated
- ``chronology``: a stretch of the first year

Examples
--------
>>> import farmnet as fn
>>> ax = fn.plot.network(fn.read("four-turbines-ring"))
>>> ax.figure.savefig("farm.png")  # doctest: +SKIP
"""

from farmnet.plot.inputs import availability_by_speed, load_duration, power_curve, rate_by_hour, rate_by_speed
from farmnet.plot.layers import bayesian_network
from farmnet.plot.losses import capacity_exceedance, importance, load_points, loss_by_part, risk_by_unit
from farmnet.plot.networks import network
from farmnet.plot.runs import chronology, convergence, outage_sizes, yearly
from farmnet.plot.seasons import months, risk_by_time
from farmnet.plot.spread import exceedance, tornado
from farmnet.plot.transmission.drawing import single_line

__all__ = [
    "availability_by_speed",
    "bayesian_network",
    "capacity_exceedance",
    "chronology",
    "convergence",
    "exceedance",
    "importance",
    "load_duration",
    "load_points",
    "loss_by_part",
    "months",
    "network",
    "outage_sizes",
    "power_curve",
    "rate_by_hour",
    "rate_by_speed",
    "risk_by_time",
    "risk_by_unit",
    "single_line",
    "tornado",
    "yearly",
]


def __dir__() -> list[str]:
    return __all__
