"""One small network for each rule of docs/failures.md, with rates so high that the rule shows."""

import networkx as nx
from scipy import stats

WIND = [2, 6, 9, 14]
STORMS = 60 * [4] + 30 * [9] + 12 * [22] + 6 * [28] + 12 * [14]
DAMAGE = {0.05: 1, 1: 2, 4: 20, 12: 30}
CURVE = {"power_curve": "linear", "cut_in_ms": 3, "rated_ms": 13, "cut_out_ms": 25}
MINUTE = 1 / 60

DESIGNED = {}
YEARS = {}  # enough for an error of 5% to show


def designed(years):
    def register(build):
        DESIGNED[build.__name__], YEARS[build.__name__] = build, years
        return build

    return register


def fails(rate=20, hours=8):
    return {"failure_rate": rate, "repair_hours": hours}


def load(mw=1, customers=10, **more):
    return {"kind": "load", "load_mw": mw, "customers": customers, **more}


def turbine(mw=4, **more):
    return {"kind": "turbine", "capacity_mw": mw, **CURVE, **more}


def unit(mw=4, **more):
    return {"kind": "unit", "capacity_mw": mw, **more}


def network(nodes, *edges, **attributes):
    """Each edge is `(name, from, to, switch at from, switch at to, attributes)`."""
    graph = nx.MultiGraph(**attributes)
    graph.add_node("grid", kind="grid")
    graph.add_nodes_from(nodes.items())
    for name, first, second, at_first, at_second, data in edges:
        switches = {end: kind for end, kind in ((first, at_first), (second, at_second)) if kind}
        graph.add_edge(first, second, name=name, **data, **({"switches": switches} if switches else {}))
    return graph


def ring(head=None, second=None, tie=None, terminal=load):
    """Two sections and a tie to a second grid node. The arguments are each edge's attributes."""
    return network(
        {"A": terminal(), "B": terminal(2), "backup": {"kind": "grid"}},
        ("S1", "grid", "A", "breaker", "disconnector", head or fails()),
        ("S2", "A", "B", "disconnector", "disconnector", second or fails()),
        ("T", "B", "backup", "tie", "breaker", tie or {}),
    )


@designed(years=400)
def zones_shrink_as_disconnectors_open():
    return network(
        {"A": load(**fails(5)), "bus": fails(10, 6), "B": load(2, 30), "C": load(3, 5)},
        ("S1", "grid", "A", "breaker", None, fails(10)),
        ("S2", "A", "bus", "disconnector", None, {"switching_hours": 3, **fails(10)}),
        ("S3", "bus", "B", "disconnector", None, {"switching_hours": 1, **fails()}),
        ("lateral", "bus", "C", "fuse", None, fails()),
    )


@designed(years=400)
def a_tie_restores_after_its_switching_time():
    return ring(tie={"switching_hours": 3})


@designed(years=800)
def an_ideally_protected_graph_waits_for_its_tie():
    return network(
        {"A": load(), "B": load(2)},
        ("S1", "grid", "A", None, None, {**fails(), "transient_rate": 10, "switching_hours": 0.5}),
        ("S2", "A", "B", None, None, fails()),
        ("T", "B", "grid", "tie", None, {"switching_hours": 2, **fails(40, 20)}),
    )


@designed(years=500)
def only_switches_faster_than_repair_hours_act():
    return ring(fails(20, 3), fails(20, 10), {"switching_hours": 4})


@designed(years=400)
def switches_race_each_repair_drawn_from_a_law():
    head = {"failure_rate": 20, "time_to_repair": stats.expon(scale=3)}
    second = {"time_to_failure": stats.weibull_min(2, scale=500), "time_to_repair": stats.uniform(0, 10)}
    return ring(head, second, {"switching_hours": 4})


def parallel_pair(tie):
    return network(
        {"A": load(), "W": unit()},
        ("P1", "grid", "A", "breaker", "breaker", fails(100, 40)),
        ("P2", "grid", "A", "breaker", "breaker", fails(100, 40)),
        ("lead", "A", "W", None, None, {"rating_mw": 3}),
        ("T", "W", "grid", "tie", None, tie),
    )


@designed(years=600)
def a_tie_slower_than_every_repair_is_no_tie():
    return parallel_pair({"switching_hours": 100})


@designed(years=600)
def a_tie_that_always_fails_to_act_is_no_tie():
    return parallel_pair({"switch_failure_probability": 1})


@designed(years=2000)
def disconnectors_and_ties_fail_to_act():
    second = {**fails(10), "switch_failure_probability": 0.3, "manual_switching_hours": 4}
    return ring(fails(10), second, {"switch_failure_probability": 0.4})


@designed(years=1100)
def a_fuse_that_fails_to_act_trips_the_breaker():
    return network(
        {"A": load(), "B": load()},
        ("S1", "grid", "A", "breaker", None, {}),
        (
            "L",
            "A",
            "B",
            "fuse",
            None,
            {**fails(), "switch_failure_probability": 0.5, "manual_switching_hours": 5},
        ),
    )


@designed(years=800)
def fast_switching_makes_an_interruption_momentary():
    fast = {"switching_hours": 2 * MINUTE}
    return ring(fails() | {"switching_hours": 3}, fails() | fast, fast)


@designed(years=1800)
def a_law_of_repair_makes_some_outages_momentary():
    head = {"failure_rate": 20, "time_to_repair": stats.expon(scale=5 * MINUTE), "switching_hours": MINUTE}
    return ring(head, fails(10, 2 * MINUTE), {"switching_hours": 6 * MINUTE})


@designed(years=300)
def transients_last_until_the_device_is_closed_again():
    return network(
        {"A": load(), "B": load(), "C": load(), "D": load()},
        ("S1", "grid", "A", "breaker", None, {"transient_rate": 20, "reclose_hours": MINUTE / 6}),
        (
            "L1",
            "A",
            "B",
            "fuse",
            None,
            {"transient_rate": 20, "manual_switching_hours": 2, "switching_hours": 0.01},
        ),
        ("L2", "A", "C", "fuse", None, {"transient_rate": 20, "switching_hours": 3}),
        (
            "S2",
            "grid",
            "D",
            "breaker",
            None,
            {"transient_rate_per_km": 5, "length_km": 4, "switching_hours": 0.5},
        ),
    )


def protected(model, **more):
    protection = {
        "protection_failure_rate": 40,
        "protection_repair_hours": 6,
        "protection_model": model,
        **more,
    }
    return network(
        {"A": load(), "B": load(), "C": load(**fails(10), **protection)},
        ("S1", "grid", "A", "breaker", None, {}),
        ("S2", "A", "B", "breaker", "disconnector", {**fails(30), **protection}),
        ("L", "A", "C", "fuse", None, {}),
        ("T", "B", "grid", "tie", None, {"switching_hours": 2}),
    )


@designed(years=750)
def hidden_failures_of_protection_spread():
    return protected("hidden")


@designed(years=1200)
def revealed_failures_of_protection_spread():
    return protected("revealed", protection_failure_rate=40, protection_repair_hours=40)


@designed(years=450)
def direct_failures_of_protection_spread():
    return protected("direct")


@designed(years=1200)
def protection_that_does_not_spread_counts_as_down():
    return protected("hidden", protection_spreads=False)


@designed(years=1900)
def a_common_cause_of_edges_is_one_fault():
    graph = ring(fails(20, 6), fails(15, 12))
    graph.graph["common_causes"] = [{"name": "trench", "members": ["S1", "S2"], "beta": 0.5}]
    return graph


@designed(years=800)
def a_common_cause_is_repaired_by_the_laws_of_its_members():
    graph = ring(
        {"failure_rate": 20, "time_to_repair": stats.uniform(0, 4)},
        {"failure_rate": 20, "time_to_repair": stats.uniform(4, 4)},
        {"switching_hours": 4},
    )
    graph.graph["common_causes"] = [{"name": "trench", "members": ["S1", "S2"], "beta": 0.4}]
    return graph


@designed(years=1400)
def a_common_cause_of_terminals_stops_only_them():
    graph = ring(fails(2), fails(2), terminal=lambda mw=4: unit(mw, **fails(20, 10 + 2 * mw)))
    graph.graph["common_causes"] = [{"name": "storm", "members": ["A", "B"], "beta": 0.5, "repair_hours": 15}]
    graph.edges["grid", "A", 0]["rating_mw"] = graph.edges["B", "backup", 0]["rating_mw"] = 2
    return graph


@designed(years=250)
def derating_caps_the_power():
    derated = {"derated_mw": 2, "derated_probability": 0.3, "derated_hours": 50}
    return network({"A": turbine(**fails(30, 20), **derated)}, ("S1", "grid", "A", "breaker", None, fails(5)))


@designed(years=800)
def generators_deliver_the_maximum_flow():
    return ring(fails() | {"rating_mw": 5}, fails() | {"rating_mw": 1.5}, {"rating_mw": 3}, terminal=turbine)


def substation(*edges, **loads):
    transformers = [(name, "grid", "bus", "breaker", "breaker", fails() | {"rating_mw": 5}) for name in "PQ"]
    return network({"bus": {}, **loads}, *transformers, *edges)


@designed(years=800)
def equally_placed_loads_share_in_proportion():
    return substation(
        ("to A", "bus", "A", "breaker", None, {}),
        ("to joint", "bus", "joint", "breaker", None, {}),
        ("to B", "joint", "B", None, None, {}),
        ("to C", "B", "C", "disconnector", None, {}),
        A=load(5, 40),
        B=load(3),
        C=load(1),
    )


@designed(years=550)
def loads_keep_their_share_when_a_tie_brings_others():
    return network(
        {"A": load(2), "B": load(2), "C": load(1), "D": load(1), "E": load(2)},
        ("S1", "grid", "A", "breaker", "disconnector", fails(40)),
        ("S2", "A", "B", None, None, {}),
        ("S3", "grid", "C", "breaker", None, {"rating_mw": 6.5}),
        ("S4", "C", "D", "disconnector", "disconnector", {}),
        ("S5", "D", "E", "disconnector", None, {}),
        ("T", "C", "B", "tie", None, {"switching_hours": 2}),
    )


@designed(years=900)
def a_load_held_back_by_its_own_rating_leaves_the_rest():
    return network(
        {"A": load(4), "B": load(4), "spare": {}, "bus": fails()},
        ("S", "grid", "bus", "breaker", "breaker", {}),
        ("to A", "bus", "A", "disconnector", "disconnector", fails(5)),
        ("to B", "bus", "B", "disconnector", "disconnector", fails(5)),
        ("reserve", "grid", "spare", "breaker", None, {"rating_mw": 4}),
        ("tie A", "spare", "A", "tie", None, {"rating_mw": 1, "switching_hours": 0.5}),
        ("tie B", "spare", "B", "tie", None, {"switching_hours": 0.5}),
    )


def block(mode="independent", **parts):
    return {"parts": [{"part": name, **data} for name, data in parts.items()], "parts_mode": mode}


def planned(rate=20, hours=8):
    return {**fails(rate, hours), "outage": "planned"}


def in_storms(most):
    return {"wind_failure_rate": {10: 0, 25: most}}


def guard(model, rate=40, hours=6):
    return {"protection_failure_rate": rate, "protection_repair_hours": hours, "protection_model": model}


@designed(years=400)
def each_part_of_an_edge_has_its_own_stages_and_momentary_outages():
    head = block(
        cable={"failure_rate_per_km": 5, "repair_hours": 12},
        joint={"failure_rate_per_km": 10, "length_km": 2, "time_to_repair": stats.uniform(0, 6)},
        relay=fails(20, 2 * MINUTE),
    )
    unsure = {"switching_hours": 4, "switch_failure_probability": 0.3, "manual_switching_hours": 7}
    return ring(head | {"length_km": 4}, fails(5), unsure)


@designed(years=1000)
def planned_outages_are_switched_beforehand_and_counted_apart():
    slow = {"switching_hours": 3, "switch_failure_probability": 0.3}
    return network(
        {"A": load(**block(meter=planned(5, 2))), "bus": block(wash=planned(20, 1)), "B": load(2)},
        ("P", "grid", "A", "breaker", "breaker", block(line=fails(40, 20), work=planned(40, 30))),
        ("Q", "grid", "A", "breaker", "breaker", block(line=fails(40, 20), work=planned(40, 30))),
        ("S", "A", "bus", "disconnector", None, block(line=fails(5), work=planned(10)) | slow),
        ("L", "bus", "B", "disconnector", None, {}),
        ("T", "B", "grid", "tie", "breaker", {"switching_hours": 2, "rating_mw": 1.5}),
    )


@designed(years=300)
def no_switch_fails_to_act_at_a_planned_outage():
    stuck = block(work=planned(100, 4)) | {"switch_failure_probability": 0.9}
    return network(
        {"A": load(), "B": load()},
        ("S1", "grid", "A", "breaker", None, fails(2)),
        ("S2", "A", "B", "disconnector", None, stuck),
    )


@designed(years=800)
def storms_fail_parallel_lines_in_the_same_hours():
    by_km = {"wind_failure_rate_per_km": {10: 0, 25: 150}, "length_km": 4}
    return network(
        {"A": load(), "B": load(2)},
        ("P", "grid", "A", "breaker", "breaker", fails(5, 6) | by_km),
        ("Q", "grid", "A", "breaker", "breaker", block(span=fails(5, 6) | in_storms(600), pole=fails(5, 20))),
        ("L", "A", "B", "disconnector", None, fails(2, 4) | in_storms(40) | {"switching_hours": 2}),
    )


@designed(years=60)
def nothing_fails_in_a_suspended_block():
    wearing = {"time_to_failure": stats.weibull_min(2, scale=100), "repair_hours": 40}
    head = block("suspended", cable=fails(80, 60), joint=wearing, work=planned(40, 30))
    return ring(head, fails(5), {"switching_hours": 5})


@designed(years=60)
def the_lowest_cap_of_a_block_holds():
    limiting = {"pitch": fails(60, 60) | {"derated_mw": 1}, "cooler": fails(60, 100) | {"derated_mw": 3}}
    derated = {"derated_mw": 2, "derated_probability": 0.25, "derated_hours": 50}
    return network(
        {
            "A": turbine(**block(gears=fails(40, 40), **limiting), **derated),
            "B": turbine(**block("suspended", gears=fails(40, 40), **limiting), **derated),
        },
        ("S1", "grid", "A", "breaker", None, {}),
        ("S2", "grid", "B", "breaker", None, {}),
    )


@designed(years=70)
def a_derated_edge_sheds_load_with_its_ties_closed():
    derated = {"rating_mw": 4, "derated_mw": 1.5, "derated_probability": 0.2, "derated_hours": 10}
    unsure = {"rating_mw": 0.5, "switching_hours": 2, "switch_failure_probability": 0.4}
    return ring(fails(100) | derated, fails(), unsure)


@designed(years=80)
def a_part_of_an_edge_only_lowers_its_rating():
    limiting = {"pump": fails(60, 20) | {"derated_mw": 1}, "fans": planned(60, 30) | {"derated_mw": 2}}
    head = block(winding=fails(40), **limiting) | guard("hidden") | {"rating_mw": 4}
    return ring(head, fails(), {"rating_mw": 0.5, "switching_hours": 2})


@designed(years=220)
def the_tightest_bottleneck_is_shared_first():
    derated = {"rating_mw": 20, "derated_mw": 6, "derated_probability": 0.3, "derated_hours": 20}
    return network(
        {"A": turbine(**fails(30, 20)), "B": turbine(**fails(30, 20)), "C": turbine(2, **fails(30, 20))},
        ("export", "grid", "A", "breaker", None, fails(5) | derated),
        ("S1", "A", "B", "disconnector", None, fails(5) | {"rating_mw": 3}),
        ("S2", "B", "C", None, None, {}),
    )


def protected_block(model, **protection):
    wearing = {"time_to_failure": stats.weibull_min(3, scale=300), "time_to_repair": stats.uniform(0, 16)}
    data = block(cable=fails(10, 20), joint=wearing, work=planned(10)) | guard(model, **protection)
    return network(
        {"A": load(), "B": load(), "C": load(**wearing, **guard(model, **protection))},
        ("S1", "grid", "A", "breaker", None, {}),
        ("S2", "A", "B", "breaker", "disconnector", data),
        ("L", "A", "C", "fuse", None, {}),
        ("T", "B", "grid", "tie", None, {"switching_hours": 2}),
    )


@designed(years=250)
def hidden_protection_is_shared_among_parts_of_any_law():
    return protected_block("hidden")


@designed(years=450)
def revealed_protection_guards_each_part_of_any_law():
    return protected_block("revealed", rate=40, hours=15)


@designed(years=250)
def direct_protection_is_one_more_part():
    return protected_block("direct")


@designed(years=400)
def protection_is_found_failed_at_a_fixed_share_of_storm_faults():
    return network(
        {"A": load(), "B": load(), "C": load()},
        ("S1", "grid", "A", "breaker", None, {}),
        ("L1", "A", "B", "breaker", None, fails(5) | in_storms(200) | guard("hidden")),
        ("L2", "A", "C", "breaker", None, fails(5) | in_storms(200) | guard("revealed", 200, 20)),
    )


@designed(years=250)
def a_common_cause_takes_its_share_of_a_part():
    drive = {"gears": fails(30, 30) | {"parent": "drive"}, "shaft": fails(20, 10) | {"parent": "drive"}}
    data = block(drive={}, **drive, blade=fails(20, 30) | in_storms(100))
    graph = ring(block(cable=fails(20, 20), work=planned()), fails(2), terminal=lambda mw=4: unit(mw, **data))
    graph.graph["common_causes"] = [
        {"name": "oil", "members": ["A.gears", "B.drive"], "beta": 0.6},
        {"name": "ice", "members": ["A.blade", "B.blade", "S1"], "beta": 0.5},
    ]
    return graph


@designed(years=250)
def a_common_cause_takes_its_share_of_protected_members():
    wearing = {"time_to_failure": stats.weibull_min(2, scale=200), "repair_hours": 20}
    members = {
        "A": load(**wearing, **guard("hidden", hours=30)),
        "B": load(**fails(40, 20), **guard("revealed", 100, 30)),
        "C": load(**block(motor=wearing, pump=fails()), **guard("direct", hours=30)),
    }
    causes = [{"name": "flood", "members": list(members), "beta": 0.4}]
    neighbours = {f"beside {name}": load() for name in members}
    edges = [(f"S{name}", "grid", f"beside {name}", "breaker", None, {}) for name in members]
    edges += [(f"L{name}", f"beside {name}", name, None, None, {}) for name in members]
    return network(members | neighbours, *edges, common_causes=causes)


@designed(years=330)
def a_common_cause_takes_no_share_of_what_the_wind_adds():
    line = fails(20, 1) | in_storms(200) | guard("direct", 40, 10)
    causes = [{"name": "flood", "members": ["S", "A"], "beta": 0.5}]
    return network({"A": load(**fails(40))}, ("S", "grid", "A", None, None, line), common_causes=causes)


@designed(years=350)
def a_law_of_life_is_stretched_for_each_outcome_of_an_unsure_tie():
    head = {"time_to_failure": stats.weibull_min(3, scale=300), "repair_hours": 8} | guard("direct")
    return ring(head, fails(5), {"switch_failure_probability": 0.4})


@designed(years=230)
def turbines_that_fail_in_storms_deliver_through_a_rating():
    by_power = fails(5, 12) | {"wind_failure_rate": 150}
    return network(
        {"A": turbine(**by_power), "B": turbine(**block(blade=fails(5, 12) | in_storms(400), gears=fails()))},
        ("export", "grid", "A", "breaker", None, fails(2, 10) | in_storms(50) | {"rating_mw": 5}),
        ("S", "A", "B", "disconnector", None, fails(5)),
    )
