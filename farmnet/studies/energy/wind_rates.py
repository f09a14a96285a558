"""Turbines whose failure rate follows the wind: their unavailability, in the dynamic or the steady form."""

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from farmnet.conditions.conditions import Conditions
from farmnet.conditions.options import Options
from farmnet.errors import ModelError, some
from farmnet.system.checks import is_label
from farmnet.system.failures.wind_driven import WindDriven
from farmnet.system.system import System
from farmnet.units import HOURS_PER_YEAR
from farmnet.wind import MeasuredWind, TurbinePower, WindInput, WindModel
from farmnet.wind.checks import array

SAMPLED_YEARS = 500
"""The length of the fixed sample that stands in for an ARMA wind in the dynamic form."""


def dynamic(failure: WindDriven, speeds: np.ndarray, step_hours: float) -> np.ndarray:
    """The mean over each step of U in ``dU/dt = λ(v)(1 − U) − μU``, with the record wrapping round."""
    target, pull = failure.steady_unavailability(speeds), _pull(failure, speeds, step_hours)
    # Each step maps U to kept * U + added. Composing ever longer runs of steps forgets the start.
    kept, added, span = np.exp(-pull), -np.expm1(-pull) * target, 1
    while kept.max() > 1e-17:
        kept, added, span = (
            kept * np.roll(kept, span),
            added + kept * np.roll(added, span),
            2 * span % len(speeds),
        )
    return _step_mean(np.roll(added, 1), target, pull)


def _pull(failure: WindDriven, speeds: np.ndarray, step_hours: float) -> np.ndarray:
    return (failure.rate(speeds) / HOURS_PER_YEAR + 1 / failure.repair_hours) * step_hours


def _step_mean(start: Any, target: np.ndarray, pull: np.ndarray) -> np.ndarray:
    return target + (start - target) * -np.expm1(-pull) / pull


def _profile(
    failure: WindDriven, conditions: Conditions, form: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Speeds, their shares of the time, and the unavailability at each."""
    wind = conditions.wind
    speeds: Any
    if isinstance(wind, MeasuredWind | TurbinePower):
        speeds = wind.speeds
        weights = wind.weights if isinstance(wind, TurbinePower) else np.full(len(speeds), 1 / len(speeds))
        if form == "steady":
            return speeds, weights, failure.steady_unavailability(speeds)
        if wind.step_hours is None:
            raise ModelError(
                'The dynamic wind_failure_rate needs wind in the order of time. Use wind_rates="steady".'
            )
        return speeds, weights, dynamic(failure, speeds, wind.step_hours)
    assert isinstance(wind, WindModel)
    if form == "dynamic" and not wind.independent_hours:
        speeds = wind.sample(SAMPLED_YEARS * HOURS_PER_YEAR, seed=0)
        return speeds, np.full(len(speeds), 1 / len(speeds)), dynamic(failure, speeds, 1.0)
    speeds, weights = wind.cases(
        [*failure.rate.breakpoints, *(v for c in conditions.curves for v in c.breakpoints)]
    )
    target, pull = failure.steady_unavailability(speeds), _pull(failure, speeds, 1.0)
    if form == "steady":
        return speeds, weights, target
    # With independent hours, U at the start of an hour does not depend on that hour's speed.
    start = np.average(target, weights=weights * -np.expm1(-pull))
    return speeds, weights, _step_mean(start, target, pull)


def unavailabilities(conditions: Conditions) -> tuple[dict[int, float], dict[int, float]]:
    """For each process that follows the wind: its unavailability by time, and weighted by its power."""
    system, wind, form = conditions.system, conditions.wind, conditions.options.wind_rates
    if not system.wind_driven:
        return {}, {}
    position = {terminal.name: k for k, terminal in enumerate(system.terminals)}
    by_time, by_energy = {}, {}
    profiles, known = {}, {}
    for process, failure in system.wind_driven.items():
        power_class = int(conditions.classes[position[system.processes[process].name]])
        if failure not in profiles:
            profiles[failure] = _profile(failure, conditions, form)
        if (failure, power_class) not in known:
            speeds, weights, down = profiles[failure]
            energy = weights * (
                wind.power_mw[:, power_class]
                if isinstance(wind, TurbinePower)
                else conditions.curves[power_class](speeds)
            )
            known[failure, power_class] = float(weights @ down), float(energy @ down / (energy.sum() or 1))
        by_time[process], by_energy[process] = known[failure, power_class]
    if form == "dynamic" and isinstance(wind, WindModel) and not isinstance(wind, MeasuredWind):
        conditions.notes.append(
            "The wind is a distribution, so each hour's speed is independent. Real wind persists, "
            "which raises the loss of a turbine that fails in strong wind: "
            "give a record or an ArmaWind."
            if wind.independent_hours
            else f"The failure rates are averaged over a fixed sample of {SAMPLED_YEARS} years of wind."
        )
    return by_time, by_energy


def rate_by_speed(
    graph: nx.Graph, turbine: Hashable | None = None, speeds: ArrayLike | None = None
) -> pd.DataFrame:
    """A turbine's failure rate and steady availability against the wind speed.

    The availability is ``μ / (λ(v) + μ)``: what it would be if that speed lasted for ever.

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
    failure = _driven(System(graph), turbine)
    speeds = np.linspace(0, 30, 301) if speeds is None else np.atleast_1d(array(speeds, "speeds"))
    if speeds.ndim > 1 or (speeds < 0).any():
        raise ModelError("speeds must be one row of m/s, each 0 or more.")
    columns = {
        "failure_rate": failure.rate(speeds),
        "availability": 1 - failure.steady_unavailability(speeds),
    }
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
    failure, record = _driven(conditions.system, turbine), conditions.wind
    if not isinstance(record, MeasuredWind):
        raise ModelError("rate_by_hour needs a record of wind speeds. Draw one from a model with sample.")
    columns = {
        "wind_ms": record.speeds,
        "failure_rate": failure.rate(record.speeds),
        "availability": 1 - dynamic(failure, record.speeds, record.step_hours),
        "steady_availability": 1 - failure.steady_unavailability(record.speeds),
    }
    hours = pd.Index(record.steps * record.step_hours, name="hour")
    return pd.DataFrame(columns, hours if record.times is None else record.times)


def _driven(system: System, turbine: Hashable | None) -> WindDriven:
    found = {system.processes[k].name: failure for k, failure in system.wind_driven.items()}
    if (is_label(turbine) and turbine in found) or (turbine is None and len(set(found.values())) == 1):
        return found.get(turbine) or next(iter(found.values()))
    raise ModelError(f"Name a turbine that has a wind_failure_rate. The model has: {some(found) or 'none'}.")
