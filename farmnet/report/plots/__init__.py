"""Plots of models and results. Each draws on ``ax``, or on a new figure, and returns its axes."""

from farmnet.report.plots.inputs import load_duration, rate_by_speed
from farmnet.report.plots.layers import bayesian_network
from farmnet.report.plots.losses import capacity_exceedance, importance, load_points, loss_by_part
from farmnet.report.plots.networks import network
from farmnet.report.plots.runs import chronology, convergence, outage_sizes, yearly

__all__ = [
    "bayesian_network",
    "capacity_exceedance",
    "chronology",
    "convergence",
    "importance",
    "load_duration",
    "load_points",
    "loss_by_part",
    "network",
    "outage_sizes",
    "rate_by_speed",
    "yearly",
]
