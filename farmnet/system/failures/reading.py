"""How an element fails, read from its attributes. What that does to the graph comes later."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from farmnet.errors import ModelError, prefixed, some, suggest, warn
from farmnet.processes.laws import Law, as_law
from farmnet.processes.markov import MarkovChain
from farmnet.processes.semi_markov import SemiMarkov
from farmnet.system.checks import is_number
from farmnet.system.failures.base import Failure, Protection, rate_for
from farmnet.system.failures.block import Block
from farmnet.system.failures.own_process import OwnProcess
from farmnet.system.failures.parts import as_block
from farmnet.system.failures.repairable import Repairable
from farmnet.system.failures.shares import Derated, TimeShares
from farmnet.system.failures.wind_driven import WindDriven
from farmnet.units import HOURS_PER_YEAR
from farmnet.vocabulary import DERATING, FAILURE_ATTRIBUTES, PROTECTION, RATES, REPAIRS, value_of
from farmnet.wind import rate_function, turbine_curve


def read_failure(
    label: str, attributes: Mapping[str, Any], length_km: Callable[[], float | None] = lambda: None
) -> Failure | None:
    """The failure that checked attributes describe, or None if the element never fails."""
    given = {key: attributes[key] for key in _READ.intersection(attributes) if attributes[key] is not None}
    if not given:
        return None
    for kind, reader, allowed in _KINDS:
        if kind in given:
            if clash := sorted(given.keys() - {kind, *allowed}):
                raise ModelError(
                    f"{label} has {kind}, which cannot be combined with {some(clash)}. Remove one."
                )
            with prefixed(label):
                return reader(given, attributes)
    for option, needs in ("state_output", "process"), ("parts_mode", "parts"):
        if option in given:
            raise ModelError(f"{label} has {option} but no {needs}. Give that, or remove {option}.")
    if "failure_rate_per_km" in given:
        _at_most_one(label, given, RATES)
        given["failure_rate"] = per_km(
            label, "failure_rate_per_km", given.pop("failure_rate_per_km"), length_km()
        )
    failure = _repairable(label, given)
    return failure if given.keys().isdisjoint(DERATING) else _derated(label, given, attributes, failure)


def per_km(label: str, name: str, rate: float, length_km: float | None) -> float:
    """A rate for each km, times the length."""
    if length_km is None and rate:
        raise ModelError(f"{label} has {name} but no length_km. Give its length, or x and y for both ends.")
    return rate * (length_km or 0.0)


def _at_most_one(label: str, given: dict[str, Any], names: tuple[str, ...]) -> None:
    if len(found := [name for name in names if name in given]) > 1:
        raise ModelError(f"{label} has both {found[0]} and {found[1]}. Give one of them.")


def _repairable(label: str, given: dict[str, Any]) -> Repairable | TimeShares | None:
    _at_most_one(label, given, RATES)
    up_law, repair_law = (
        _numeric_law(given[name], f"{name} of {label}") if name in given else None
        for name in ("time_to_failure", "time_to_repair")
    )
    hours = given.get("repair_hours")
    if repair_law:
        if hours and not math.isclose(hours, repair_law.mean(), rel_tol=1e-6):
            _at_most_one(label, given, REPAIRS)
        hours = float(repair_law.mean())
    protection = None if given.keys().isdisjoint(PROTECTION) else _protection(label, given)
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
    if up_law and protection:
        raise ModelError(f"{label} has time_to_failure and protection that can fail. Give a failure_rate.")
    return Repairable(float(rate), float(hours), up_law, repair_law, protection)


def _numeric_law(value: Any, what: str) -> Law:
    law = as_law(value, what)
    if getattr(law.mean(), "free_symbols", None):
        raise ModelError(f"{what} has symbolic parameters. In a model they must be numbers.")
    return law


def _protection(label: str, given: dict[str, Any]) -> Protection | None:
    rate, hours = given.get("protection_failure_rate"), given.get("protection_repair_hours")
    if rate == 0:
        return None
    if rate is None or hours is None:
        missing = "protection_failure_rate" if rate is None else "protection_repair_hours"
        present = next(name for name in PROTECTION if name in given)
        raise ModelError(f"{label} has {present} but no {missing}. Give that too.")
    spreads = bool(value_of(given, "protection_spreads"))
    return Protection(value_of(given, "protection_model"), float(rate), float(hours), spreads)


def _derated(
    label: str, given: dict[str, Any], attributes: Mapping[str, Any], failure: Repairable | TimeShares | None
) -> Failure | None:
    power, share, capacity = (
        given.get("derated_mw"),
        given.get("derated_probability"),
        attributes.get("capacity_mw"),
    )
    if power is None or share is None or not capacity or power >= capacity:
        raise ModelError(f"{label} needs derated_probability, and a derated_mw below its capacity_mw.")
    if not share:
        return failure
    if isinstance(failure, Repairable) and (failure.up_law or failure.repair_law or failure.protection):
        raise ModelError(
            f"{label} has a derated state, which cannot be combined with protection or with its own "
            "distributions of time. Describe it as a process with state_output."
        )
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
        return TimeShares(down, share, power / capacity)
    return Derated(
        down, share, power / capacity, repair_hours=given.get("repair_hours", hours), derated_hours=hours
    )


def _own_process(given: dict[str, Any], _: Mapping[str, Any]) -> OwnProcess:
    process = given["process"]
    if not isinstance(process, MarkovChain | SemiMarkov):
        raise ModelError(f"process is a {type(process).__name__}. Give a MarkovChain or a SemiMarkov.")
    if process.symbolic:
        raise ModelError("its process has symbolic parameters. In a network they must be numbers.")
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


def _parts(given: dict[str, Any], _: Mapping[str, Any]) -> Block | None:
    block = as_block(given["parts"], value_of(given, "parts_mode") == "suspended")
    return block if block.parts else None


def _wind_driven(given: dict[str, Any], attributes: Mapping[str, Any]) -> WindDriven:
    if "repair_hours" not in given:
        raise ModelError("wind_failure_rate needs repair_hours.")
    hours, base = float(given["repair_hours"]), given.get("failure_rate", 0.0)
    return WindDriven(
        rate_function(given["wind_failure_rate"], base, turbine_curve(attributes), hours), hours
    )


_KINDS: tuple[tuple[str, Callable[..., Failure | None], tuple[str, ...]], ...] = (
    ("process", _own_process, ("state_output",)),
    ("parts", _parts, ("parts_mode",)),
    ("wind_failure_rate", _wind_driven, ("failure_rate", "repair_hours")),
)
"""The attribute that selects each other kind of failure, its reader, and what it can be combined with."""

_READ = FAILURE_ATTRIBUTES.union(*((kind, *allowed) for kind, _, allowed in _KINDS))
