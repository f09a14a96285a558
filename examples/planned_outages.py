"""Planned outages of lines: the indices apart, and what one more disconnector saves of each kind.

A planned outage is switched beforehand, so it cuts off only the loads that no switch can separate from the
line. A fault first trips the breaker, and cuts off the whole feeder.

    python examples/planned_outages.py
"""

import pandas as pd

import farmnet as fn

INDICES = ["saifi", "saidi_hours", "caidi_hours", "eens_mwh"]
KINDS = {"forced": "forced_", "planned": "planned_", "all": ""}


def split(result: fn.Analysis) -> pd.DataFrame:
    columns = {kind: [result.indices[prefix + name] for name in INDICES] for kind, prefix in KINDS.items()}
    return pd.DataFrame(columns, INDICES).round(3)


def main() -> None:
    feeder = fn.read("planned-outages")
    result = fn.analyze(feeder)
    print(f"As built\n{split(result)}\n")
    hours = result.terminals[["outage_hours", "planned_outage_hours"]]
    print(f"Hours without supply in a year\n{hours.round(2)}\n")
    print("The simulation agrees:", fn.verify(feeder, years=20_000, seed=1).agrees)

    feeder.edges["A", "B"]["switches"]["B"] = "disconnector"
    print(f"\nWith a disconnector at B's end of S2\n{split(fn.analyze(feeder))}")


if __name__ == "__main__":
    main()
