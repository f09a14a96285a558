"""Which elements of an 80-turbine farm matter most, and what its rings add to its capacity.

python examples/offshore_farm.py
"""

from pathlib import Path

import matplotlib.pyplot as plt

import farmnet as fn

output = Path("output")
output.mkdir(exist_ok=True)

designs = {"radial": fn.read("offshore-radial"), "ring": fn.read("offshore-ring")}
results = {name: fn.analyze(graph) for name, graph in designs.items()}
for name, result in results.items():
    print(f"{name}: {result.indices['loee_mwh']:,.0f} MWh a year lost to failures")

figure, (left, right) = plt.subplots(1, 2, figsize=(11.5, 5.4), width_ratios=(1.35, 1), layout="constrained")
fn.plot.network(designs["ring"], "importance", labels=False, ax=left)
left.annotate(
    "transformer", (0.45, 3.85), (-0.7, 2.4), arrowprops={"arrowstyle": "-", "linewidth": 0.6}, fontsize=9
)
for name, result in results.items():
    fn.plot.capacity_exceedance(result, label=name, ax=right)
right.set_xlim(300, 405)
figure.get_layout_engine().set(wspace=0.07)
figure.savefig(output / "offshore-ring.png", dpi=110, bbox_inches="tight")
