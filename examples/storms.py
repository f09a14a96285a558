"""Storms: what the same failures cost when they come together, and when they are spread over the year.

A town has two parallel lines, and two villages have a tie. That helps only while the other line is up, and in
a storm it often is not.

    python examples/storms.py
"""

import networkx as nx
import pandas as pd

import farmnet as fn

INDICES = ["saifi", "saidi_hours", "eens_mwh"]


def spread_evenly(stormy: nx.Graph) -> nx.Graph:
    """A copy in which each line fails at its mean rate, whatever the wind."""
    even = stormy.copy()
    wind = even.graph.pop("wind")
    for *_, line in even.edges(data=True):
        line["failure_rate_per_km"] += line.pop("wind_failure_rate_per_km")(wind).mean()
    return even


def main() -> None:
    stormy = fn.read("storm-feeder")
    print(f"The wind is above 20 m/s for {(stormy.graph['wind'] > 20).sum()} hours of the year.\n")
    results = {"spread evenly": fn.analyze(spread_evenly(stormy)), "in storms": fn.analyze(stormy)}
    tables = {
        "The whole feeder": {name: result.indices[INDICES] for name, result in results.items()},
        "Hours without supply": {name: result.terminals["outage_hours"] for name, result in results.items()},
    }
    for title, columns in tables.items():
        table = pd.DataFrame(columns)
        table["ratio"] = table["in storms"] / table["spread evenly"]
        print(f"{title}\n{table.to_string(float_format='{:.3g}'.format)}\n")
    print("The simulation agrees:", fn.verify(stormy, years=3_000, seed=1).agrees)


if __name__ == "__main__":
    main()
