"""The node ``capacity``: the deliverable MW, exactly or in steps."""

import math
from contextlib import suppress

import numpy as np

from farmnet.bayes.delivery import Delivery
from farmnet.bayes.pgmpy.lookup_network import MOST_ENTRIES, LookupNetwork
from farmnet.bayes.pgmpy.service import Service
from farmnet.bayes.pgmpy.sums import Sums, rounded_down
from farmnet.bayes.priors import Priors
from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.bayes.sweep.engine import SweepEngine
from farmnet.bayes.sweep.lattice import DIGITS
from farmnet.errors import ModelError, NoExactAnswerError, warn
from farmnet.system.checks import is_number

FINEST_STEP = 0.001
"""In MW."""
MOST_SHIFT = 0.01
"""The share by which a step may lower the mean without a warning."""
_PARTS_OF_STEP = 100, 20
"""If even the remainders have too many sums, the capacities are rounded to so many parts of a step."""
_HANDY_STATES = 200


def with_capacity(
    network: LookupNetwork,
    connectivity: ConnectivityModel,
    service: Service,
    priors: Priors,
    capacity: bool | float,
) -> LookupNetwork:
    """The network with the node, if ``capacity`` is true or a step in MW."""
    if (step := _step(capacity)) is None:
        return network
    system = connectivity.system
    if system.binding(system.capacities):
        raise ModelError(
            "A rating_mw can bind, and the capacity node is a plain sum. "
            "Use capacity_distribution with the default engine."
        )
    power = connectivity.slices.by_slice(system.capacities)

    def attempt(step: float) -> tuple[LookupNetwork, float] | None:
        """The network if it fits, and the MW to which the capacities had to be rounded for that."""
        for grid in [0.0, *(step / parts for parts in _PARTS_OF_STEP if step)]:
            with suppress(NoExactAnswerError):
                sums = Sums(trial := network.copy(), connectivity, service, step)
                sums.add_total("capacity", sums.add_branches(_rounded(power, grid)))
                return trial, grid
        return None

    if (found := attempt(step)) is None:
        fitting = next((coarser for coarser in _round_steps(step, power.sum()) if attempt(coarser)), None)
        remedy = (
            f"A step of {fitting:g} MW fits: give capacity={fitting:g} (--capacity-step {fitting:g})."
            if fitting
            else "Leave it out, and use capacity_distribution."
        )
        raise NoExactAnswerError(
            f"With the capacity node{f' in steps of {step:g} MW' if step else ''}, the pgmpy network would "
            f"hold more than {MOST_ENTRIES:,} probabilities. {remedy}"
        )
    network, grid = found
    if grid:
        errors = _rounded(power, grid) - power
        bound = max(errors[errors > 0].sum(), -errors[errors < 0].sum())
        warn(
            f"The capacities have too many different sums, so each was rounded to a multiple of {grid:g} MW. "
            f"That moves a sum by at most {bound:.3g} MW, before it is rounded down to the step."
        )
    if step:
        _warn_of_shift(connectivity, priors, step)
    return network


def _step(capacity: object) -> float | None:
    """None for no node, and 0 for one with a state for each sum."""
    if capacity is None or isinstance(capacity, bool | np.bool_):
        return 0.0 if capacity else None
    if not is_number(capacity) or (capacity and float(capacity) < FINEST_STEP):  # type: ignore[arg-type]
        raise ModelError(f"capacity is {capacity!r}. Give True, or a step of {FINEST_STEP} MW or more.")
    return round(float(capacity), DIGITS) or None  # type: ignore[arg-type]


def _rounded(power: np.ndarray, grid: float) -> np.ndarray:
    return np.round(np.rint(power / grid) * grid, DIGITS) if grid else power


def _round_steps(above: float, total: float) -> list[float]:
    """Round steps to try, from one that leaves a handy number of states.

    >>> _round_steps(0, 3405)
    [20.0, 50.0, 100.0, 200.0, 500.0, 1000.0]
    """
    finest = max(total / _HANDY_STATES, FINEST_STEP)
    decade = math.floor(math.log10(finest))
    steps = [float(f"{digit}e{power}") for power in range(decade, decade + 3) for digit in (1, 2, 5)]
    return [step for step in steps if step > above and finest <= step <= total / 2]


def _warn_of_shift(connectivity: ConnectivityModel, priors: Priors, step: float) -> None:
    delivery = Delivery(SweepEngine(connectivity), priors.cases({}), {})
    values, chances = delivery.distribution(connectivity.system.capacities)
    mean, lowered = chances @ values, chances @ [rounded_down(mw, step) for mw in values.tolist()]
    if mean - lowered > MOST_SHIFT * mean:
        warn(
            f"Rounding down to steps of {step:g} MW lowers the mean of the capacity node from {mean:.5g} to "
            f"{lowered:.5g} MW. Take a finer step, or one that divides the capacities."
        )
