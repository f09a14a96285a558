"""The failure rate and the availability of an element that follows the wind."""

import math
from collections.abc import Callable, Hashable
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from farmnet.conditions.conditions import Conditions
from farmnet.conditions.options import Options
from farmnet.errors import ModelError, some
from farmnet.processes.occupancy import Occupancy, Record, dynamic, steady
from farmnet.system.checks import is_label
from farmnet.system.failures.base import StateModel, state_model
from farmnet.system.failures.block import PLANNED, Block
from farmnet.system.failures.wind_driven import WindDriven
from farmnet.system.system import System, wind_of
from farmnet.wind import MeasuredWind, WindInput
from farmnet.wind.checks import array


def rate_by_speed(
    graph: nx.Graph, turbine: Hashable | None = None, speeds: ArrayLike | None = None
) -> pd.DataFrame:
    """A turbine's failure rate and steady availability against the wind speed.

    The availability is ``μ / (λ(v) + μ)``: what it would be if that speed lasted for ever. For a block
    these are the figures of all its parts together, with planned outages in the availability but not in the
    rate. An edge or a bus can be named as well.

    Parameters
    ----------
    graph
        The model.
    turbine
        The name of a turbine with a ``wind_failure_rate``. It may be left out if all such are alike.
    speeds
        In m/s. By default 0 to 30, in steps of 0.1.

    Returns
    -------
    pandas.DataFrame
        By ``wind_ms``: the ``failure_rate`` per year, and the ``availability``.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.rate_by_speed(fn.read("v90"), speeds=[0, 20])["failure_rate"].round(2).tolist()
    [0.12, 0.37]
    """
    model = _driven(System(graph, wind_of(graph, None)), turbine)
    speeds = np.linspace(0, 30, 301) if speeds is None else np.atleast_1d(array(speeds, "speeds"))
    if speeds.ndim > 1 or (speeds < 0).any():
        raise ModelError("speeds must be one row of m/s, each 0 or more.")
    rate, availability = _figures(model, lambda each: steady(each.episodes, each.count, speeds))
    columns = {"failure_rate": rate, "availability": availability}
    return pd.DataFrame(columns, pd.Index(speeds, name="wind_ms"))


def rate_by_hour(
    graph: nx.Graph, wind: WindInput | None = None, turbine: Hashable | None = None
) -> pd.DataFrame:
    """A turbine's failure rate and availability along a record of wind.

    The unavailability U follows ``dU/dt = λ(v)(1 − U) − μU``, with the record wrapping round.

    Parameters
    ----------
    graph
        The model.
    wind
        A record of speeds in m/s. By default the graph's own.
    turbine
        The name of a turbine with a ``wind_failure_rate``. It may be left out if all such are alike.

    Returns
    -------
    pandas.DataFrame
        For each step: ``wind_ms``, the ``failure_rate`` per year, the ``availability``, and the
        ``steady_availability`` that the speed would give if it lasted.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.rate_by_hour(fn.read("v90"), [5, 12, 20])["failure_rate"].round(2).tolist()
    [0.12, 0.25, 0.37]
    """
    conditions = Conditions(graph, Options.of("rate_by_hour", ["wind"], wind=wind))
    model, record = _driven(conditions.system, turbine), conditions.wind
    if not isinstance(record, MeasuredWind):
        raise ModelError("rate_by_hour needs a record of wind speeds. Draw one from a model with sample.")
    along = Record(record.speeds, record.step_hours)
    rate, lasting = _figures(model, lambda each: steady(each.episodes, each.count, along.speeds))
    columns = {
        "wind_ms": record.speeds,
        "failure_rate": rate,
        "availability": _figures(model, lambda each: dynamic(each.episodes, each.count, along))[1],
        "steady_availability": lasting,
    }
    hours = pd.Index(record.steps * record.step_hours, name="hour")
    return pd.DataFrame(columns, hours if record.times is None else record.times)


def _figures(model: StateModel, solve: Callable[[WindDriven], Occupancy]) -> tuple[Any, Any]:
    """The rate of its forced outages, and its availability with the planned ones."""
    rate, availability = _stops(model, solve)
    if isinstance(block := model.failure, Block) and any(part.outage == PLANNED for part in block.parts):
        forced = block.within([part.name for part in block.parts if part.outage != PLANNED])
        rate = _stops(state_model(forced), solve)[0] if forced else 0.0
    return rate, availability


def _stops(model: StateModel, solve: Callable[[WindDriven], Occupancy]) -> tuple[Any, Any]:
    """The rate of the outages that stop it, and the probability that it is not stopped."""
    if not model.failure.follows_wind:
        return model.failure.outage_rate, 1 - model.unavailability
    if model.series and not model.series.suspended:
        rates, shares = zip(*(_stops(part, solve) for part in model.series.parts), strict=True)
        return sum(rates), math.prod(shares)
    driven = WindDriven(model)
    states, starts = solve(driven)
    stopping = [driven.stops[episode.stays[0].states[0] - 1] for episode in driven.episodes]
    return starts @ stopping / (1 - states[0].sum(axis=1)), 1 - states[0] @ driven.stops


def _driven(system: System, turbine: Hashable | None) -> StateModel:
    """The element as it was declared, with its share of any common cause."""
    found = {name: failure for name, failure in system.failures.items() if failure and failure.follows_wind}
    if (is_label(turbine) and turbine in found) or (turbine is None and len(set(found.values())) == 1):
        return state_model(found.get(turbine) or next(iter(found.values())))
    raise ModelError(
        "Give as turbine the name of an element with a wind_failure_rate. "
        f"The model has: {some(found) or 'none'}."
    )
