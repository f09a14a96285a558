"""How an element fails, read from its attributes. What that does to the graph comes later."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from farmnet.errors import ModelError, prefixed, some, warn
from farmnet.system.checks import check_element
from farmnet.system.failures.base import MUCH, UP_DOWN, Failure, state_model
from farmnet.system.failures.block import PLANNED, Block, Part
from farmnet.system.failures.one_part import READ, Setting, read_derating, read_one, read_protection
from farmnet.system.failures.own_process import OwnProcess
from farmnet.system.failures.parts import PartRow, Rows, flat_rows, is_plain, part_rows
from farmnet.system.failures.repairable import Repairable
from farmnet.system.failures.shares import Limiting
from farmnet.vocabulary import DERATING, NODE_KINDS, PROTECTION, TERMINAL_KINDS, value_of
from farmnet.wind import RateFunction

_BESIDE_PARTS = {"parts", "parts_mode", *PROTECTION, *DERATING}


def read_failure(
    label: str,
    attributes: Mapping[str, Any],
    length_km: Callable[[], float | None] = lambda: None,
    place: str | None = None,
    mean_rate: Callable[[RateFunction], float] | None = None,
) -> Failure | None:
    """The failure that checked attributes describe, or None if the element never fails.

    ``place`` is a node's kind, ``edge`` or ``event``; by default it follows from ``kind``. ``mean_rate``
    averages a rate over the site's wind. Without it the highest rate stands in, which serves only studies
    that use no probabilities.
    """
    given = {key: attributes[key] for key in READ.intersection(attributes) if attributes[key] is not None}
    if not given:
        return None
    place = place or (kind if (kind := attributes.get("kind")) in NODE_KINDS else "edge")
    setting = Setting(place, attributes, length_km, mean_rate or (lambda rate: rate.maximum))
    if "parts" not in given:
        if "parts_mode" in given:
            raise ModelError(f"{label} has parts_mode but no parts. Give that, or remove parts_mode.")
        return read_one(label, given, setting)
    if clash := sorted(given.keys() - _BESIDE_PARTS):
        raise ModelError(
            f"{label} has parts, which cannot be combined with {some(clash)}. "
            "Remove one, or give that to a part."
        )
    with prefixed(label):
        rows, suspended = flat_rows(given["parts"]), value_of(given, "parts_mode") == "suspended"
        whole = {key: value for key, value in given.items() if key in PROTECTION or key in DERATING}
        if not whole and is_plain(rows):
            return _plain_block(rows, suspended, place)
        return _block(part_rows(rows), suspended, whole, setting)


@lru_cache(maxsize=256)
def _plain_block(rows: Rows, suspended: bool, place: str) -> Block | None:
    """Like turbines share one block, if it depends on nothing but its table."""
    return _block(part_rows(rows), suspended, {}, Setting(place, {}, lambda: None, lambda rate: math.nan))


def _block(rows: list[PartRow], suspended: bool, whole: dict[str, Any], setting: Setting) -> Block | None:
    """``whole`` is the protection and the derating that the element has beside its parts."""
    parts = {row.name: part for row in rows if (part := _part(row, {}, setting))}
    rows = [row for row in rows if row.name in parts]
    if len(rows) == 1 and rows[0].outage != PLANNED and parts[rows[0].name].failure.outage_rate:
        parts[rows[0].name] = _part(rows[0], whole, setting) or parts[rows[0].name]
    elif whole:
        parts |= _protected(rows, parts, whole, setting)
        if derating := _derating(whole, parts, suspended, setting):
            parts[derating.name] = derating
    if len(parts) > 1 and setting.place not in TERMINAL_KINDS:
        parts = {name: replace(part, failure=_for_stages(part.failure)) for name, part in parts.items()}
    block = Block(tuple(parts.values()), suspended and len(parts) > 1)
    if parts and not block.only:
        _check(block, setting)
    return block if parts else None


def _part(row: PartRow, more: Mapping[str, Any], setting: Setting) -> Part | None:
    label = f"The part {row.name}"
    if twice := [key for key in more if key in row.data]:
        raise ModelError(f"{label} has {twice[0]}, and so has its element. Keep one.")
    if "process" in row.data and not more.keys().isdisjoint(PROTECTION):
        raise ModelError(
            f"Its protection_failure_rate cannot guard the part {row.name}, whose process has its own "
            "states. Give the part time_to_failure and time_to_repair instead."
        )
    data = dict(check_element(label, setting.place, row.data))
    if (km := data.pop("length_km", None)) is not None:
        setting = setting._replace(length_km=lambda: km)
    if row.outage == PLANNED and not data.keys().isdisjoint(PROTECTION):
        raise ModelError(f"{label} is a planned outage, which calls on no protection. Remove its protection.")
    if "derated_mw" in data and "derated_probability" not in data:
        failure = _limiting(label, data, setting)
    else:
        failure = read_one(label, {**data, **more}, setting)
    if failure is None:
        return None
    is_switched = row.outage == PLANNED and setting.place not in TERMINAL_KINDS
    return Part(row.name, row.path, failure, row.group, row.outage, is_switched)


def _limiting(label: str, data: dict[str, Any], setting: Setting) -> Failure | None:
    """A part whose failure only limits the power."""
    power, capacity = data.pop("derated_mw"), setting.attributes.get(setting.full_power)
    if not capacity or power >= capacity:
        raise ModelError(f"{label} needs a derated_mw below the {setting.full_power} of its element.")
    if others := [key for key in ("derated_hours", "process", *PROTECTION) if key in data]:
        raise ModelError(
            f"{label} only limits the power when it fails, which cannot be combined with {some(others)}. "
            "Give it a failure_rate and repair_hours."
        )
    failure = read_one(label, data, setting)
    return failure and Limiting(failure, power / capacity)


def _for_stages(failure: Failure) -> Failure:
    """On an edge or a bus, a process that is only up or down is switched like any other fault."""
    if isinstance(failure, OwnProcess) and state_model(failure).states == UP_DOWN and 0 in failure.outputs:
        return failure.as_repairable or failure
    return failure


def _protected(
    rows: list[PartRow], parts: Mapping[str, Part], whole: Mapping[str, Any], setting: Setting
) -> dict[str, Part]:
    """The parts that the element's one protection changes or adds."""
    given = {key: whole[key] for key in PROTECTION if key in whole}
    if not given or not (protection := read_protection("It", given)):
        return {}
    if protection.model == "direct":  # its failures have nothing to do with those of the parts
        failure = Repairable(0.0, protection.repair_hours, protection=protection)
        return {(part := _added_part("protection", failure, parts)).name: part}
    rates = {row.name: parts[row.name].failure.outage_rate for row in rows if row.outage != PLANNED}
    if not any(rates.values()):
        warn("A block has no part that fails by a forced outage, so its protection is never called on.")
    found = {}
    for row in (row for row in rows if rates.get(row.name)):
        # A hidden failure waits for the next fault of any part, so each meets its own share of them.
        share = rates[row.name] / math.fsum(rates.values()) if protection.model == "hidden" else 1.0
        more = given | {"protection_failure_rate": protection.failure_rate * share}
        found[row.name] = _part(row, more, setting) or parts[row.name]
    return found


def _derating(
    whole: Mapping[str, Any], parts: Mapping[str, Part], suspended: bool, setting: Setting
) -> Part | None:
    """The element's own derated state as one more part, which keeps its share of the time."""
    if whole.keys().isdisjoint(DERATING):
        return None
    others = Block(tuple(parts.values()), suspended) if parts else None
    hours = whole.get("derated_hours") or (others.repair_hours if others else None)
    failure = read_derating("It", whole, hours, others, suspended, setting)
    return _added_part("derating", failure, parts) if failure else None


def _added_part(name: str, failure: Failure, parts: Mapping[str, Part]) -> Part:
    taken = {word for part in parts.values() for word in (part.name, *part.path)}
    while name in taken:
        name += " (of the whole)"
    return Part(name, (name,), failure, "other", "forced", is_added=True)


def _check(block: Block, setting: Setting) -> None:
    for part in block.parts:
        failure, model = part.failure, state_model(part.failure)
        if (
            isinstance(failure, OwnProcess)
            and setting.place not in TERMINAL_KINDS
            and "spreading" in model.states
        ):
            raise ModelError(
                f"The part {part.name} has a state spreading. Give protection_failure_rate instead."
            )
        if block.suspended and block.follows_wind and not failure.episodes(model):
            raise ModelError(
                f"The part {part.name} has no failure_rate with a repair time, which every part needs where "
                'one follows the wind and parts_mode is "suspended". Give that, or leave parts_mode out.'
            )
    if block.suspended:
        model = state_model(block)
        derated = math.fsum(model.prior[k] for k in model.derated)
        if derated > MUCH:
            warn(
                f'With parts_mode="suspended" no part fails while the block is derated, which it is for '
                f"{derated:.0%} of the time. If they do, it is down that much more: leave parts_mode out."
            )
