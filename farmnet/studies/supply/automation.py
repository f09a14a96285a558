"""Remote control of switches, and what it costs when they fail to act."""

from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx
import pandas as pd

from farmnet.conditions.options import ANALYSIS_OPTIONS, Options
from farmnet.errors import ModelError
from farmnet.studies.analysis import analyze_with
from farmnet.studies.variants import (
    SECTIONALISING,
    analyze_quietly,
    check_network,
    check_switched,
    checked_probabilities,
    edges_by_name,
    has_transients,
    switched_edges,
)
from farmnet.system.checks import checked_number
from farmnet.system.topology import PINNED_BY_HAND, Topology, hours_by_hand
from farmnet.vocabulary import SWITCH_TYPES, value_of

REMOTE_MINUTES = 2.0
_SHOWN = ("saifi", "saidi_hours", "caidi_hours", "maifi", "eens_mwh", "ecost")


def automated(
    graph: nx.Graph, switches: Iterable[Hashable] | None = None, *, remote_minutes: float = REMOTE_MINUTES
) -> nx.Graph:
    """A copy of a network whose disconnectors and ties are worked by remote control.

    An edge's former time becomes its ``manual_switching_hours``, unless it has one: a switch that fails to
    act by remote control is then worked by hand as before. Fuses and breakers take as long as before to close
    after a transient fault: a breaker on such an edge gets the former time as its ``reclose_hours``.

    Parameters
    ----------
    graph
        The network.
    switches
        The names of the edges to automate. By default all with a disconnector or a tie.
    remote_minutes
        The minutes in which they then act. By default 2. An edge that is faster already is left alone.

    Returns
    -------
    networkx.Graph
        The changed copy.

    Examples
    --------
    >>> import farmnet as fn
    >>> graph = fn.automated(fn.read("two-sections"), ["S2"], remote_minutes=3)
    >>> graph.edges["LP1", "LP2"]["switching_hours"]
    0.05
    """
    hours = checked_number("remote_minutes", remote_minutes) / 60
    names = _chosen(graph, switches, SECTIONALISING, "automated")
    variant = graph.copy()
    edges = edges_by_name(variant)
    recloses = has_transients(graph)
    for edge in (edges[name] for name in names):
        if (before := float(value_of(edge, "switching_hours"))) > hours:
            edge["manual_switching_hours"] = edge.get("manual_switching_hours") or before
            if recloses and "breaker" in edge["switches"].values():
                edge["reclose_hours"] = edge.get("reclose_hours") or before
            edge["switching_hours"] = hours
    return variant


def switch_sensitivity(
    graph: nx.Graph,
    probabilities: float | Iterable[float],
    switches: Iterable[Hashable] | None = None,
    *,
    manual_switching_hours: float | None = None,
    method: str = "exact",
    **study_options: Any,
) -> pd.DataFrame:
    """The supply indices against the probability that a switch fails to act on a fault.

    Parameters
    ----------
    graph
        A network with load points.
    probabilities
        The values of ``switch_failure_probability``, from 0 to 1. Each switch fails independently.
    switches
        The names of the edges that take it, for all their switches. By default those with a disconnector or
        a tie.
    manual_switching_hours
        The hours after which such a switch is worked by hand. By default each edge's own, and without that
        never. It does not change the time to replace a fuse.
    method
        A method of ``analyze``. By default ``"exact"``.
    **study_options
        Further options of ``analyze``.

    Returns
    -------
    pandas.DataFrame
        The indices at each probability. ``added_saidi_hours`` is the rise over the same network with these
        switches certain to act.

    Examples
    --------
    >>> import farmnet as fn
    >>> table = fn.switch_sensitivity(fn.read("two-sections"), [0, 0.1], method="first-order")
    >>> table["saidi_hours"].round(3).tolist()
    [2.5, 2.77]
    """
    names = _chosen(graph, switches, SWITCH_TYPES, "switch_sensitivity")
    options = Options.of("switch_sensitivity", ANALYSIS_OPTIONS, method=method, **study_options)
    chances = checked_probabilities("probabilities", probabilities)
    if not chances or not names:
        raise ModelError("switch_sensitivity needs a probability, and an edge with a disconnector or a tie.")
    if (manual := manual_switching_hours) is not None:
        checked_number("manual_switching_hours", manual, "positive")
    variant = graph.copy()
    edges = list(map(edges_by_name(variant).__getitem__, names))
    for edge in edges:
        edge[PINNED_BY_HAND] = hours_by_hand(edge)

    def failing(chance: float) -> nx.Graph:
        for edge in edges:
            edge["switch_failure_probability"] = chance
            edge["manual_switching_hours"] = manual or edge.get("manual_switching_hours")
        return variant

    certain = analyze_with(failing(0.0), options)
    if "saidi_hours" not in certain.indices:
        raise ModelError("switch_sensitivity needs load points. For a farm, use compare on variants of it.")
    rows = [analyze_quietly(f"At probability {p:g}", failing(p), options).indices for p in chances]
    table = pd.DataFrame(rows, pd.Index(chances, name="probability")).filter(_SHOWN)
    table["added_saidi_hours"] = table["saidi_hours"] - certain.indices["saidi_hours"]
    notes = list(certain.notes)
    if never := sum(not edge["manual_switching_hours"] for edge in edges):
        notes.append(
            f"{never} of the {len(edges)} edges have no manual_switching_hours, so a switch there that "
            "fails to act stays as it is until the repair ends."
        )
    table.attrs["notes"] = tuple(notes)
    return table


def _chosen(graph: nx.Graph, switches: Any, kinds: tuple[str, ...], study: str) -> list[Hashable]:
    check_network(graph, study)
    Topology(graph)  # checks the attributes that are read here
    if switches is None:
        return switched_edges(graph, SECTIONALISING)
    names = list(switches) if isinstance(switches, Iterable) and not isinstance(switches, str) else [switches]
    check_switched(graph, "switches", names, kinds)
    return names
