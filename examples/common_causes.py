"""How much loss of load comes from units that fail together, and what that does to a unit's credit.

The table for the IEEE Reliability Test System is written to ./output.
"""

from pathlib import Path

import farmnet as fn


def main() -> None:
    three = fn.read("three-units")
    print(fn.common_cause_table(three).to_string(index=False), end="\n\n")
    print(fn.analyze(three, method="bricman-cepin"), end="\n\n")

    independent = fn.read("ieee-rts-79")
    grouped = independent.copy()
    by_size = {
        size: [unit for unit, mw in grouped.nodes(data="capacity_mw") if mw == size]
        for size in (400, 197, 155)
    }
    grouped.graph["common_causes"] = [
        {"name": f"{size} MW units", "members": members, "beta": 0.1} for size, members in by_size.items()
    ]
    table = fn.common_cause_table(grouped, betas=[0.01, 0.05], target_hours=10)
    print(table.to_string(index=False), end="\n\n")

    for label, graph in {"Independent": independent, "With common causes": grouped}.items():
        credit = fn.capacity_credit(graph, of=by_size[400][0], target=10)
        print(f"{label}: a 400 MW unit carries {credit.elcc_mw:.0f} MW at 10 hours of LOLE.")

    output = Path("output")
    output.mkdir(exist_ok=True)
    table.to_csv(output / "common-causes.csv", index=False)


if __name__ == "__main__":
    main()
