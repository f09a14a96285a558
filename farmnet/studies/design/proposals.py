"""From the options of ``reinforcements`` to its candidates."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from farmnet.errors import ModelError, refuse_given, some, warn
from farmnet.studies.design.candidates import Automations, Candidate, Ties
from farmnet.studies.design.feeder_ends import nearby_pairs, substations
from farmnet.studies.design.new_switches import (
    FAILING,
    RECLOSE_SECONDS,
    RECLOSER,
    SECTIONALISER,
    Device,
    NewSwitches,
)
from farmnet.studies.supply.automation import REMOTE_MINUTES
from farmnet.studies.variants import (
    has_transients,
)
from farmnet.system.checks import check_element, checked_number

_COST_OPTIONS = {
    "tie": "cost_per_km or cost_per_tie",
    "automation": "cost_per_switch",
    "recloser": "cost_per_recloser",
    "sectionaliser": "cost_per_sectionaliser",
}


def proposed_ties(
    graph: nx.Graph,
    ties: Any,
    neighbours: Any,
    max_length_km: Any,
    cable: Any,
    cost_per_km: Any,
    cost_per_tie: Any,
    notes: list[str],
) -> list[Candidate]:
    """The ties that were named, or those between feeder ends that lie near each other."""
    if ties is not True:
        _unused("ties=True", neighbours=neighbours, max_length_km=max_length_km)
    if not is_on(ties):
        _unused("ties", cable=cable, cost_per_km=cost_per_km, cost_per_tie=cost_per_tie)
        return []
    if not isinstance(ties, Iterable | bool) or not isinstance(cable, Mapping | None):
        raise ModelError("Give ties as True or a list of (node, node), and cable as {attribute: value}.")
    if ties is True:
        rated = (cable or {}).get("rating_mw") is not None
        count = int(checked_number("neighbours", 2 if neighbours is None else neighbours, "count"))
        ties = nearby_pairs(graph, count, _amount("max_length_km", max_length_km), rated)
        notes.append(
            "The ties run straight between feeder ends, whatever lies between."
            if ties
            else "No tie was found: that takes two feeder ends within reach, with x and y and no tie yet."
        )
        if ties and not rated and len(set(substations(graph).values()) - {None}) > 1:
            notes.append("A tie between substations is tried only if it has a rating_mw, or its lines have.")
    costs = _amount("cost_per_km", cost_per_km), _amount("cost_per_tie", cost_per_tie)
    maker = Ties(graph, cable or {}, *costs)
    found = [maker.candidate(tie) for tie in ties]
    notes += maker.notes
    if maker.uncopied:
        warn(
            f"Edges like a new tie have {some(sorted(maker.uncopied))}, which the tie does not take over, so "
            "it may save less than is shown. Give the tie its own in cable.",
            notes,
        )
    if maker.unlimited:
        warn(
            f"{some(maker.unlimited)} joins two substations and has no rating_mw, so it is taken to carry "
            "all the power of either. Give the ratings of the tie and of the lines that lead to it.",
            notes,
        )
    return found


def proposed_automations(graph: nx.Graph, automate: Any, minutes: Any, cost: Any) -> Automations:
    """The edges whose switches could be worked by remote control."""
    if not is_on(automate):
        _unused("automate", remote_minutes=minutes, cost_per_switch=cost)
    minutes = REMOTE_MINUTES if minutes is None else checked_number("remote_minutes", minutes)
    return Automations(graph, automate if is_on(automate) else [], minutes, _amount("cost_per_switch", cost))


def checked_switchgear(given: Any, is_used: bool) -> dict[str, Any]:
    """How a new switch can fail to act."""
    if not is_used:
        _unused("reclosers or sectionalisers", switchgear=given)
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not set(given) <= set(FAILING):
        raise ModelError(f"switchgear is {given!r}. Give {' and '.join(FAILING)} as {{attribute: value}}.")
    check_element("switchgear", "edge", given)
    return {name: value for name, value in given.items() if value is not None}


def proposed_reclosers(
    graph: nx.Graph,
    chosen: Any,
    seconds: Any,
    cost: Any,
    failing: dict[str, Any],
    ties: list[Candidate],
    notes: list[str],
) -> list[Candidate]:
    """The new reclosers, with a note on how they act."""
    if not is_on(chosen):
        _unused("reclosers", reclose_seconds=seconds, cost_per_recloser=cost)
        return []
    seconds = RECLOSE_SECONDS if seconds is None else checked_number("reclose_seconds", seconds, "positive")
    data = {"reclose_hours": seconds / 3600, **failing}
    found, hours = _switches(graph, RECLOSER, chosen, data, cost, ties, notes)
    if found:
        then = (
            f"It closes again {_span(3600 * each for each in hours)} seconds after a transient fault."
            if has_transients(graph)
            else "No element has a transient_rate, so it saves only what any breaker would."
        )
        notes.append(f"A new recloser trips at once, and replaces the switch that is in its place. {then}")
    return found


def proposed_sectionalisers(
    graph: nx.Graph,
    chosen: Any,
    minutes: Any,
    cost: Any,
    failing: dict[str, Any],
    ties: list[Candidate],
    notes: list[str],
) -> list[Candidate]:
    """The new sectionalising switches, with a note on how they act."""
    if not is_on(chosen):
        _unused("sectionalisers", sectionaliser_minutes=minutes, cost_per_sectionaliser=cost)
        return []
    minutes = _amount("sectionaliser_minutes", minutes)
    data = failing if minutes is None else {"switching_hours": minutes / 60, **failing}
    found, hours = _switches(graph, SECTIONALISER, chosen, data, cost, ties, notes)
    if found:
        span = _span(60 * each for each in hours)
        notes.append(f"A new sectionaliser is a disconnector that acts {span} minutes after a fault.")
    return found


def _switches(
    graph: nx.Graph,
    device: Device,
    chosen: Any,
    data: dict[str, Any],
    cost: Any,
    ties: list[Candidate],
    notes: list[str],
) -> tuple[list[Candidate], set[float]]:
    """The candidates of one type, and the hours that they take."""
    maker = NewSwitches(graph, device, data, _amount(f"cost_per_{device.name}", cost))
    tie_ends = {node for tie in ties for node in tie.nodes}
    found = maker.everywhere(tie_ends) if chosen is True else maker.named(chosen)
    if chosen is True and not found:
        notes.append(f"No place was found for a {device.name}: each end that matters has its switch.")
    if maker.too_sure:
        warn(
            f"Switches like a new {device.name} can fail to act, but it is taken to act always, so it may "
            "save less than is shown. Give its switch_failure_probability in switchgear "
            "(--switch-failure-probability).",
            notes,
        )
    return found, maker.times


def _span(values: Iterable[float]) -> str:
    least, *others = sorted(values)
    return f"{least:g} to {others[-1]:g}" if others else f"{least:g}"


def basis_of(candidates: list[Candidate], adds_switches: bool) -> str | None:
    """What a saving is divided by: the cost, the length, or nothing."""
    if not candidates and adds_switches:
        raise ModelError(
            "There is no candidate. Each end at which a new switch could help has one already, or none was "
            "named. Try ties, or remote control with automate."
        )
    if not candidates:
        raise ModelError(
            "There is no candidate. Ties are found between feeder ends that have x and y and no tie yet: "
            "give positions, raise max_length_km (--max-length-km), or give ties (--tie), automate, "
            "reclosers or sectionalisers."
        )
    unpriced = [candidate for candidate in candidates if math.isnan(candidate.cost)]
    if not unpriced:
        return "cost"
    if len(unpriced) < len(candidates):
        raise unpriced_error(unpriced[0].name, unpriced[0].kind)
    return None if np.isnan([candidate.length_km for candidate in candidates]).any() else "length_km"


def unpriced_error(name: str, kind: str) -> ModelError:
    """The refusal of a candidate that has no cost where others do."""
    option = _COST_OPTIONS[kind]
    flags = option.replace("cost_per_", "--cost-per-")
    return ModelError(f"Some candidates have a cost, but not {name}. Give {option} ({flags}) too.")


def is_on(option: Any) -> bool:
    """Whether an option asks for any candidates."""
    return option is not None and option is not False


def _amount(name: str, value: Any) -> float | None:
    return None if value is None else checked_number(name, value)


def _unused(needs: str, **options: Any) -> None:
    refuse_given(f"{{}} applies only with {needs}. Leave it out, or give that.", **options)
