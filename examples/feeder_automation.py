"""Ways to improve the feeders of RBTS Bus 2, and SAIDI as their switches are automated one by one.

Transformers are replaced in 10 hours (the test system's case E). The plot is written to ./output.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import pandas as pd

import farmnet as fn

TRANSIENT_SHARE = 0.8


def feeders() -> nx.Graph:
    graph = fn.read("rbts-bus2")
    for *_, edge in graph.edges(data=True):
        if edge["kind"] == "transformer":
            edge["repair_hours"] = 10
    return graph


def swapped(graph: nx.Graph, **new_types: str | None) -> nx.Graph:
    """A copy with switches of one type replaced by another, or by None."""
    graph = graph.copy()
    for *_, edge in graph.edges(data=True):
        switches = {end: new_types.get(kind, kind) for end, kind in edge.get("switches", {}).items()}
        edge["switches"] = {end: kind for end, kind in switches.items() if kind}
    return graph


def without_ties(graph: nx.Graph) -> nx.Graph:
    graph = graph.copy()
    graph.remove_edges_from(
        [(a, b) for a, b, own in graph.edges(data="switches", default={}) if "tie" in own.values()]
    )
    return graph


def with_transients(graph: nx.Graph, reclose_hours: float | None = None) -> nx.Graph:
    """A copy whose lines also have faults that need no repair, and whose breakers may reclose."""
    graph = graph.copy()
    for *_, edge in graph.edges(data=True):
        if rate := edge.get("failure_rate_per_km"):
            edge["transient_rate_per_km"] = rate * TRANSIENT_SHARE / (1 - TRANSIENT_SHARE)
        if "breaker" in edge.get("switches", {}).values():
            edge["reclose_hours"] = reclose_hours
    return graph


def improvements(graph: nx.Graph) -> pd.DataFrame:
    """Every design has the same faults, four in five of those on lines transient."""
    plain = with_transients(graph)
    designs = {
        "fuses only": swapped(without_ties(plain), disconnector=None),
        "disconnectors": without_ties(plain),
        "ties": plain,
        "ties, remote control": fn.automated(plain),
        "ties, reclosers": with_transients(graph, reclose_hours=10 / 3600),
        "ties, line breakers": swapped(plain, disconnector="breaker"),
        "closed ring of breakers": swapped(plain, disconnector="breaker", tie="breaker"),
    }
    return fn.compare(designs).indices.loc[["saifi", "saidi_hours", "maifi", "eens_mwh"]].T


def plot(before: float, plan: pd.DataFrame, sensitivity: pd.DataFrame, path: Path) -> None:
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), sharey=True, width_ratios=[3, 2])
    labels = ["none", *(name.replace("automate ", "+ ") for name in plan.index)]
    left.plot(labels, [before, *plan["saidi_hours"]], marker="o")
    left.set(xlabel="Switches under remote control", ylabel="SAIDI, hours a year", title="Best switch first")
    left.tick_params(axis="x", rotation=45)
    right.plot(sensitivity["saidi_hours"], marker="o")
    right.set(xlabel="Probability that a switch fails to act", title="All automated")
    for axes in left, right:
        axes.grid(alpha=0.3)
    figure.tight_layout()
    figure.savefig(path, dpi=120)


def main() -> None:
    graph = feeders()
    print(improvements(graph).round(3), end="\n\n")

    steps = fn.reinforcements(graph, automate=True, remote_minutes=2, choose=12)
    print(steps.plan.round(4), end="\n\n")
    sensitivity = fn.switch_sensitivity(steps.graph, [0, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1])
    print(sensitivity.round(4).to_string())

    output = Path("output")
    output.mkdir(exist_ok=True)
    plot(steps.before, steps.plan, sensitivity, output / "feeder-automation.png")


if __name__ == "__main__":
    main()
