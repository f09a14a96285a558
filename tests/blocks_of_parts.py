"""Small models whose elements are blocks, with parts of each kind."""

import networkx as nx

import farmnet as fn

PROTECTED = {"protection_failure_rate": 0.5, "protection_repair_hours": 200}


def parts(**of_blade):
    """Down for 1/11 and 1/21 of their own time, and derated for 1/6."""
    return [
        {"name": "gearbox", "failure_rate": 1, "repair_hours": 876},
        {"name": "blade", "repair_hours": 876, **(of_blade or {"failure_rate": 0.5})},
        {"name": "converter", "failure_rate": 2, "repair_hours": 876, "derated_mw": 1},
    ]


def farm(turbine, cable=None, **of_graph):
    """Two turbines of 2 MW in a row."""
    graph = nx.Graph(**of_graph)
    graph.add_node("shore", kind="grid")
    graph.add_nodes_from(["T1", "T2"], kind="turbine", capacity_mw=2, **turbine)
    cable = cable or {"unavailability": 0.01, "repair_hours": 100}
    graph.add_edge("shore", "T1", name="L1", switches={"shore": "breaker"}, **cable)
    graph.add_edge("T1", "T2", name="L2", switches={"T1": "disconnector"}, **cable)
    return graph


def windy(mode="independent"):
    rate = fn.RateCurve([0, 10, 20], [0.1, 0.5, 4])
    return farm({"parts": parts(wind_failure_rate=rate), "parts_mode": mode}, wind=[4.5, 4.5, 12.5, 19.5])


def grouped(mode="independent"):
    group = {"name": "batch", "members": ["T1.gearbox", "T2.gearbox"], "beta": 0.2}
    return farm({"parts": parts(), "parts_mode": mode}, common_causes=[group])


def lines(**of_cable):
    forced = {"name": "fault", "failure_rate": 1, "repair_hours": 200}
    planned = {"name": "upkeep", "failure_rate": 2, "repair_hours": 50, "outage": "planned"}
    return farm({"unavailability": 0.1}, {"parts": [forced, planned], "switching_hours": 20, **of_cable})


MODELS = {
    "independent": lambda: farm({"parts": parts()}),
    "suspended": lambda: farm({"parts": parts(), "parts_mode": "suspended"}),
    "protected": lambda: farm({"parts": parts(failure_rate=1, **PROTECTED)}),
    "protected and suspended": lambda: farm({"parts": parts(), "parts_mode": "suspended", **PROTECTED}),
    "one part": lambda: farm({"parts": parts()[:1], **PROTECTED}),
    "assemblies": lambda: farm({"parts": [{"name": "drive", "parts": parts()[:2]}, parts()[2]]}),
    "grouped": grouped,
    "grouped and suspended": lambda: grouped("suspended"),
    "wind": windy,
    "wind and suspended": lambda: windy("suspended"),
    "lines": lines,
    "stuck switches": lambda: lines(switch_failure_probability=0.1, manual_switching_hours=40),
}
