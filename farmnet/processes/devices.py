"""The processes of a repairable device, and their formulas, derived once for each shape."""

from collections.abc import Callable, Hashable
from functools import cache
from typing import Any, NamedTuple

from farmnet.errors import ModelError, suggest
from farmnet.processes.laws import Quantity
from farmnet.processes.markov import MarkovChain
from farmnet.processes.semi_markov import SemiMarkov
from farmnet.processes.stationary import stationary
from farmnet.units import HOURS_PER_YEAR

# S0: both up. S1: device failed. S2: protection failed. S3: both.
_PROTECTION = {
    None: {},
    "direct": {("S0", "S3"): "lambda_p", ("S3", "S0"): "mu_p"},
    "hidden": {("S0", "S2"): "lambda_p", ("S2", "S3"): "lambda", ("S3", "S1"): "mu_p"},
    "revealed": {
        ("S0", "S2"): "lambda_p",
        ("S2", "S0"): "mu_p",
        ("S2", "S3"): "lambda",
        ("S3", "S1"): "mu_p",
        ("S3", "S2"): "mu",
    },
}


def device_chain(
    failure_rate: Quantity,
    repair_rate: Quantity,
    protection_model: str | None = None,
    protection_failure_rate: Quantity = 0,
    protection_repair_rate: Quantity = 0,
) -> MarkovChain:
    """The Markov chain of a repairable device, alone or with its protection.

    The states are S0 (both up), S1 (device failed), S2 (protection failed) and S3 (both). The device fails
    by S0 → S1 at the rate λ and is repaired by S1 → S0 at μ, so alone it is down with the probability
    ``λ / (λ + μ)``. A model of the protection adds:

    - ``"direct"``: S0 → S3 (λp) and S3 → S0 (μp). Each failure of the protection trips the backup.
    - ``"hidden"``: S0 → S2 (λp), S2 → S3 (λ) and S3 → S1 (μp). It is found only when the device fails.
    - ``"revealed"``: those of ``"hidden"``, with S2 → S0 (μp) and S3 → S2 (μ). Its repair starts at once.

    Any rate may be a SymPy expression.

    Parameters
    ----------
    failure_rate
        λ, the device's failures per year.
    repair_rate
        μ, its repairs per year: 8760 over the mean repair time in hours.
    protection_model
        ``"direct"``, ``"hidden"`` or ``"revealed"``. By default the device is alone.
    protection_failure_rate
        λp, the protection's failures per year. The default is 0.
    protection_repair_rate
        μp, its repairs per year. The default is 0.

    Returns
    -------
    MarkovChain
        The chain, with the states that the model uses.

    References
    ----------
    "Wind farm availability modeling based on Bayesian networks and semi-Markov processes". The study
    gives the four states. The three sets of transitions are farmnet's readings of it: its words describe
    ``"hidden"``, and ``"direct"`` fits its figures best.

    Examples
    --------
    >>> import farmnet as fn
    >>> chain = fn.device_chain(0.09, 8760 / 48, "direct", 0.005, 8760 / 72)
    >>> (1e6 * chain.steady_state()[["S1", "S3"]]).round(1).to_dict()
    {'S1': 492.9, 'S3': 41.1}
    """
    if not isinstance(protection_model, str | None) or protection_model not in _PROTECTION:
        models = [model for model in _PROTECTION if model]
        raise ModelError(
            f"protection_model is {protection_model!r}. Use {', '.join(models)}, or None for a device "
            f"alone.{suggest(protection_model, models)}"
        )
    rates = {
        "lambda": failure_rate,
        "mu": repair_rate,
        "lambda_p": protection_failure_rate,
        "mu_p": protection_repair_rate,
    }
    transitions = {("S0", "S1"): "lambda", ("S1", "S0"): "mu", **_PROTECTION[protection_model]}
    return MarkovChain({pair: rates[name] for pair, name in transitions.items()})


def derated_chain(failure_rate: Any, repair_rate: Any, derating_rate: Any, recovery_rate: Any) -> MarkovChain:
    """A unit that leaves ``up`` for either ``derated`` or ``down``, and returns from each."""
    return MarkovChain(
        {
            ("up", "derated"): derating_rate,
            ("derated", "up"): recovery_rate,
            ("up", "down"): failure_rate,
            ("down", "up"): repair_rate,
        }
    )


class Shape(NamedTuple):
    """The steady state of a symbolic process, and a function that puts numbers into it."""

    states: tuple[Hashable, ...]
    transitions: tuple[tuple[Hashable, Hashable], ...]
    symbols: tuple[Any, ...]
    formulas: tuple[Any, ...]
    evaluate: Callable[..., tuple[tuple[float, ...], tuple[float, ...]]]
    """From the symbols' values to the probability of each state and the flow along each transition."""


@cache
def device_shape(protection_model: str | None = None) -> Shape:
    """A device with the symbols λ and r; with protection, λ_p and r_p too. Times are in hours."""
    rate, hours, protection_rate, protection_hours = symbols = _symbols("lambda r lambda_p r_p")
    repairs = HOURS_PER_YEAR / hours, HOURS_PER_YEAR / protection_hours
    chain = device_chain(rate, repairs[0], protection_model, protection_rate, repairs[1])
    return _chain_shape(chain, symbols if protection_model else symbols[:2])


@cache
def derated_shape() -> Shape:
    """A unit with the symbols λ and r for its outages, and λ_d and r_d for its derated state."""
    rate, hours, derating, derated_hours = symbols = _symbols("lambda r lambda_d r_d")
    chain = derated_chain(rate, HOURS_PER_YEAR / hours, derating, HOURS_PER_YEAR / derated_hours)
    return _chain_shape(chain, symbols)


@cache
def stage_shape() -> Shape:
    """One stage of mean r_k within an outage of mean r: the share of the outage that it takes.

    Seen only while the device is failed, the stages form a semi-Markov cycle. The others lump into one
    stay, so a single derivation serves any number of stages.
    """
    stage, hours = symbols = _symbols("r_k r")
    cycle = SemiMarkov({("stage", "rest"): 1, ("rest", "stage"): 1}, {"stage": stage, "rest": hours - stage})
    return _shape(cycle.states, symbols, cycle.shares(), {})


def derated_formulas(*parameters: Any) -> list[Any]:
    """The steady state of ``derated_shape``, with these expressions for its symbols."""
    shape = derated_shape()
    return [tidy(each).xreplace(dict(zip(shape.symbols, parameters, strict=True))) for each in shape.formulas]


@cache
def tidy(formula: Any) -> Any:
    """A shape's formula as one fraction, with whole numbers."""
    import sympy

    return sympy.nsimplify(formula, rational=True).factor()


def _symbols(names: str) -> tuple[Any, ...]:
    import sympy

    return sympy.symbols(names, positive=True)


def _chain_shape(chain: MarkovChain, symbols: tuple[Any, ...]) -> Shape:
    shares = dict(zip(chain.states, stationary(chain.states, chain.rates), strict=True))
    flows = {pair: shares[pair[0]] * rate for pair, rate in chain.rates.items()}
    return _shape(chain.states, symbols, list(shares.values()), flows)


def _shape(states: tuple[Hashable, ...], symbols: tuple[Any, ...], shares: list[Any], flows: dict) -> Shape:
    import sympy

    evaluate = sympy.lambdify(symbols, (tuple(shares), tuple(flows.values())), "math", docstring_limit=0)
    return Shape(states, tuple(flows), symbols, tuple(shares), evaluate)
