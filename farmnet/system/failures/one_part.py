"""How one part fails, or an element that has no parts, read from its attributes."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from farmnet.errors import ModelError, prefixed, some, suggest, warn
from farmnet.processes.laws import Law, as_law
from farmnet.processes.markov import MarkovChain
from farmnet.processes.semi_markov import SemiMarkov
from farmnet.system.checks import is_number
from farmnet.system.failures.base import Failure, Protection, rate_for, state_model
from farmnet.system.failures.block import Part, WithDerating
from farmnet.system.failures.own_process import OwnProcess
from farmnet.system.failures.repairable import Repairable
from farmnet.system.failures.shares import Derated, Limiting, TimeShares
from farmnet.units import HOURS_PER_YEAR
from farmnet.vocabulary import DERATING, FAILURE_ATTRIBUTES, PROTECTION, RATES, REPAIRS, WIND_RATES, value_of
from farmnet.wind import RateFunction, rate_function, turbine_curve

_NEVER = 1e-30
"""The mean rate of a failure that the site's wind never brings, so that no formula divides by 0."""


class Setting(NamedTuple):
    """What failure data take from their element and its site."""

    place: str
    attributes: Mapping[str, Any]
    length_km: Callable[[], float | None]
    mean_rate: Callable[[RateFunction], float]

    @property
    def full_power(self) -> str:
        """The attribute of which a derated state leaves a share."""
        return "rating_mw" if self.place == "edge" else "capacity_mw"


def read_one(label: str, given: dict[str, Any], setting: Setting) -> Failure | None:
    """The failure that these data describe, or None if there is none."""
    for kind, reader, allowed in _KINDS:
        if kind in given:
            if clash := sorted(given.keys() - {kind, *allowed}):
                raise ModelError(
                    f"{label} has {kind}, which cannot be combined with {some(clash)}. Remove one."
                )
            with prefixed(label):
                return reader(given, setting.attributes)
    if "state_output" in given:
        raise ModelError(f"{label} has state_output but no process. Give that, or remove state_output.")
    _at_most_one(label, given, RATES)
    if "failure_rate_per_km" in given:
        each_km = given.pop("failure_rate_per_km")
        given["failure_rate"] = per_km(label, "failure_rate_per_km", each_km, setting.length_km())
    failure = _repairable(label, given, setting)
    return failure if given.keys().isdisjoint(DERATING) else _derated(label, given, setting, failure)


def per_km(label: str, name: str, rate: float, length_km: float | None) -> float:
    """A rate for each km, times the length."""
    if length_km is None and rate:
        raise ModelError(f"{label} has {name} but no length_km. Give its length, or x and y for both ends.")
    return rate * (length_km or 0.0)


def _at_most_one(label: str, given: dict[str, Any], names: tuple[str, ...]) -> None:
    if len(found := [name for name in names if name in given]) > 1:
        raise ModelError(f"{label} has both {found[0]} and {found[1]}. Give one of them.")


def _repairable(label: str, given: dict[str, Any], setting: Setting) -> Repairable | TimeShares | None:
    up_law, repair_law = (
        _numeric_law(given[name], f"{name} of {label}") if name in given else None
        for name in ("time_to_failure", "time_to_repair")
    )
    hours = given.get("repair_hours")
    if repair_law:
        if hours and not math.isclose(hours, repair_law.mean(), rel_tol=1e-6):
            _at_most_one(label, given, REPAIRS)
        hours = float(repair_law.mean())
    protection = None if given.keys().isdisjoint(PROTECTION) else read_protection(label, given)
    if not given.keys().isdisjoint(WIND_RATES):
        wind = _wind(label, given, hours, setting)
        mean = max(setting.mean_rate(wind), _NEVER)
        return Repairable(mean, float(hours or 0), None, repair_law, protection, wind)
    rate = HOURS_PER_YEAR / float(up_law.mean()) if up_law else given.get("failure_rate", 0.0)
    if share := given.get("unavailability"):
        if not hours or share == 1:
            if protection:
                raise ModelError(
                    f"{label} has protection that can fail, so it needs a rate and repair_hours."
                )
            return TimeShares(float(share))
        rate = rate_for(share, hours)
    if not rate:
        if hours and given.keys().isdisjoint((*RATES, *DERATING)):
            warn(f"{label} has a repair time but no failure_rate, so it never fails. Give a rate, or 0.")
        elif protection and protection.model != "direct" and given.keys().isdisjoint(RATES):
            warn(f"{label} has no failure_rate, so its protection is never called on. Give a rate, or 0.")
        if not protection or protection.model != "direct":
            return None
        return Repairable(0.0, float(hours or protection.repair_hours), protection=protection)
    if not hours:
        raise ModelError(
            f"{label} can fail but has no repair_hours. Give its mean time to repair under that name."
        )
    return Repairable(float(rate), float(hours), up_law, repair_law, protection)


def _wind(label: str, given: dict[str, Any], hours: float | None, setting: Setting) -> RateFunction:
    _at_most_one(label, given, WIND_RATES)
    name = next(name for name in WIND_RATES if name in given)
    if clash := [other for other in ("unavailability", "time_to_failure") if other in given]:
        raise ModelError(
            f"{label} has {name}, which cannot be combined with {clash[0]}: it is added to a failure_rate. "
            "Give that, or make the two kinds of failure two parts."
        )
    factor = 1.0 if name == WIND_RATES[0] else per_km(label, name, 1.0, setting.length_km())
    with prefixed(label):
        if not hours:
            raise ModelError(f"{name} needs repair_hours.")
        curve = turbine_curve(setting.attributes) if setting.place == "turbine" else None
        return rate_function(given[name], given.get("failure_rate", 0.0), curve, float(hours)).scaled(
            1, factor
        )


def _numeric_law(value: Any, what: str) -> Law:
    law = as_law(value, what)
    if getattr(law.mean(), "free_symbols", None):
        raise ModelError(f"{what} has symbolic parameters. In a model they must be numbers.")
    return law


def read_protection(label: str, given: Mapping[str, Any]) -> Protection | None:
    """The protection that can fail, if any can."""
    rate, hours = given.get("protection_failure_rate"), given.get("protection_repair_hours")
    if rate == 0:
        return None
    if rate is None or hours is None:
        missing = "protection_failure_rate" if rate is None else "protection_repair_hours"
        present = next(name for name in PROTECTION if name in given)
        raise ModelError(f"{label} has {present} but no {missing}. Give that too.")
    spreads = bool(value_of(given, "protection_spreads"))
    return Protection(value_of(given, "protection_model"), float(rate), float(hours), spreads)


def _derated_share(label: str, given: Mapping[str, Any], setting: Setting) -> tuple[float, float]:
    """The share of the time for which it is derated, and the share of its capacity that it then keeps."""
    power, share = given.get("derated_mw"), given.get("derated_probability")
    capacity = setting.attributes.get(setting.full_power)
    if power is None or share is None or not capacity or power >= capacity:
        raise ModelError(
            f"{label} needs derated_probability, and a derated_mw below its {setting.full_power}."
        )
    return share, power / capacity


def read_derating(
    label: str,
    given: Mapping[str, Any],
    hours: float | None,
    others: Failure | None,
    suspended: bool,
    setting: Setting,
) -> Limiting | None:
    """The derated state as a part, beside the element's other ways of failing."""
    share, output = _derated_share(label, given, setting)
    hidden = 0.0
    if others:  # They hide it with a lower cap, and in a suspended block with any failure.
        model, least = state_model(others), 1 if suspended else output
        hidden = math.fsum(
            p for p, left in zip(model.prior, model.outputs, strict=True) if left < least or not left
        )
    alone = share / (1 - hidden + (hidden * share if suspended else 0)) if hidden < 1 else math.inf
    if alone >= 1:
        raise ModelError(f"{label} is never up: unavailability and derated_probability sum to 1 or more.")
    if not share:
        return None
    return Limiting(Repairable(rate_for(alone, hours), float(hours)) if hours else TimeShares(alone), output)


def _derated(
    label: str, given: dict[str, Any], setting: Setting, failure: Repairable | TimeShares | None
) -> Failure | None:
    share, output = _derated_share(label, given, setting)
    if not share:
        return failure
    is_edge = setting.place == "edge"  # whose faults have stages
    if is_edge and failure is None:
        hours = given.get("derated_hours", given.get("repair_hours"))
        return _side_by_side(read_derating(label, given, hours, None, True, setting))
    if isinstance(failure, Repairable) and (
        is_edge or failure.up_law or failure.repair_law or failure.protection or failure.wind
    ):
        if given.get("unavailability"):  # a share of all time, so it needs more failures in the time left
            if (of_rest := given["unavailability"] / (1 - share + 1e-300)) >= 1:
                raise ModelError(
                    f"{label} is never up: unavailability and derated_probability sum to 1 or more."
                )
            failure = replace(failure, failure_rate=rate_for(of_rest, failure.repair_hours))
        hours = given.get("derated_hours", failure.repair_hours)
        return _side_by_side(failure, read_derating(label, given, hours, failure, True, setting))
    down = given.get("unavailability", 0.0)
    if isinstance(failure, Repairable) and not down:
        odds = failure.failure_rate * failure.repair_hours / HOURS_PER_YEAR
        down = (1 - share) * odds / (1 + odds)
    if down + share >= 1:
        raise ModelError(f"{label} is never up: unavailability and derated_probability sum to 1 or more.")
    hours = given.get("derated_hours", given.get("repair_hours"))
    if isinstance(failure, TimeShares) and hours:
        raise ModelError(f"{label} has derated_hours but no repair_hours. Give both, or neither.")
    if not hours:
        return TimeShares(down, share, output)
    return Derated(down, share, output, repair_hours=given.get("repair_hours", hours), derated_hours=hours)


def _side_by_side(*failures: Failure | None) -> WithDerating:
    return WithDerating(tuple(Part("", (), each, "", "") for each in failures if each), suspended=True)


def _own_process(given: dict[str, Any], _: Mapping[str, Any]) -> OwnProcess:
    process = given["process"]
    if not isinstance(process, MarkovChain | SemiMarkov):
        raise ModelError(f"process is a {type(process).__name__}. Give a MarkovChain or a SemiMarkov.")
    if process.symbolic:
        raise ModelError(
            "its process has symbolic parameters. Give their numbers: process.with_values({symbol: number})."
        )
    outputs: Mapping[Hashable, float] = given.get("state_output", {})
    if not isinstance(outputs, Mapping):
        raise ModelError("state_output must be {state: share of capacity}.")
    for state, share in outputs.items():
        if state not in process.states:
            raise ModelError(
                f"state_output names {state!r}, no state of its process.{suggest(state, process.states)}"
            )
        if not (is_number(share) and 0 <= share <= 1):
            raise ModelError(f"state_output of {state} is {share!r}. Give a share from 0 to 1.")
    shares = tuple(float(outputs.get(state, state == "up")) for state in process.states)
    if 1 not in shares:
        raise ModelError("its process has no working state. Call one 'up', or give it a state_output of 1.")
    process = process.as_semi_markov() if isinstance(process, MarkovChain) else process
    if never := [state for state, share in zip(process.states, process.shares(), strict=True) if share == 0]:
        raise ModelError(f"its process never returns to {some(never)}. Add the missing transition.")
    return OwnProcess(process, shares)


_KINDS: tuple[tuple[str, Callable[..., Failure | None], tuple[str, ...]], ...] = (
    ("process", _own_process, ("state_output",)),
)
"""The attribute that selects each other kind of failure, its reader, and what it can be combined with."""

READ = FAILURE_ATTRIBUTES.union(*((kind, *allowed) for kind, _, allowed in _KINDS))
"""All the attributes that are read."""
