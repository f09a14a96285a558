"""What may be wrong with the N-1 cases that pass."""

from collections.abc import Iterator

import pandas as pd

from farmnet.errors import some
from farmnet.io.pandapower.origin import LABEL_ATTRIBUTE, Origin
from farmnet.studies.contingency.rated_flow import RatedFlow
from farmnet.studies.contingency.restoration import Restoration
from farmnet.vocabulary import TERMINAL_KINDS, value_of


def cautions(study: Restoration, origin: Origin | None, cases: pd.DataFrame) -> Iterator[str]:
    """Each thing that the study could not judge, and that might turn a pass into a failure."""
    passed = cases[cases["verdict"] == "pass"]
    if passed.empty:
        return
    yield from _slow_ties(study, passed)
    by_ratings = isinstance(study.solver, RatedFlow)
    if origin is None:
        if LABEL_ATTRIBUTE in study.graph.graph:
            yield (
                "Saved tables keep neither the generators of a pandapower network nor its own limits, such "
                "as max_loading_percent and in_ka. To have those checked, give the network itself."
            )
        return
    if unknown := dict.fromkeys([*origin.unrated, *(name for flow in study.passed for name in flow.unknown)]):
        yield f"The loading of {some(unknown)} is unknown, and is not checked. Give each line its max_i_ka."
    if origin.unbalanced:
        yield (
            f"The network is judged as balanced, but the phases of {some(origin.unbalanced)} differ. One "
            f"phase may carry up to {max(origin.unbalanced.values()):.3g} times the current that was "
            "checked. Check the cases with pandapower.runpp_3ph."
        )
    if beyond := dict.fromkeys(limit for flow in study.passed for limit in flow.redispatched):
        yield (
            "Power is not dispatched anew, and cases that pass go beyond these limits of sources: "
            f"{some(f'{limit.column} of {limit.name}' for limit in beyond)}."
        )
    if by_ratings:
        yield from _needing_a_flow(study, origin, passed)


def _needing_a_flow(study: Restoration, origin: Origin, passed: pd.DataFrame) -> Iterator[str]:
    unchecked = [limit.column for limit in origin.limits if limit.is_dispatch or limit.key[0] == "bus"]
    if unchecked:
        yield f"Only a power flow checks the network's {', '.join(dict.fromkeys(unchecked))}."
    loads = [row for row in origin.tables.rows("load").values() if row.get("in_service", True)]
    powers = [complex(row.get("p_mw", 0), row.get("q_mvar", 0)) * row.get("scaling", 1) for row in loads]
    active = sum(abs(power.real) for power in powers)
    factor = sum(map(abs, powers)) / active if active else 1.0
    if (highest := factor * passed["loading_percent"].max()) > study.limits.loading * (1 + 1e-9):
        yield (
            "Only a power flow counts reactive power. With the loads' q_mvar, a case that passes may be "
            f"loaded to about {highest:.0f}%."
        )


def _slow_ties(study: Restoration, passed: pd.DataFrame) -> Iterator[str]:
    buses = [node for node in study.graph.nodes.values() if node.get("kind") not in TERMINAL_KINDS]
    elements = [*buses, *(edge for *_, edge in study.edges.values())]
    repairs = [each["repair_hours"] for each in elements if each.get("repair_hours")]
    laws = [each.get("time_to_repair") for each in elements]
    repairs += [float(law.mean()) for law in laws if law is not None and hasattr(law, "mean")]
    slow = []
    for name in dict.fromkeys(name for ties in passed["ties_closed"] for name in ties):
        edge = study.edges[name][2]
        always_by_hand = edge.get("switch_failure_probability") == 1
        hours = value_of(edge, "manual_switching_hours" if always_by_hand else "switching_hours")
        if repairs and hours >= max(repairs):
            slow.append(name)
    if slow:
        yield (
            f"Cases pass by closing the tie {some(slow)}, which takes longer than any mean repair in the "
            "model. Check its switching_hours."
        )
