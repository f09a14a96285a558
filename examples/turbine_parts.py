"""Five turbines as series of parts, exactly and by simulation, beside the published figures.

They are those of the dissertation "Enhanced simulation prediction model for wind power plant power
generation". It gives its wind's AR(5) coefficients but no mean or noise, so the noise is assumed here and the
mean is solved for the study's 3305 MWh a year.

    python examples/turbine_parts.py
"""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from scipy.optimize import brentq

import farmnet as fn

AR = [0.9635, -0.06591, 0.03536, 0.0042, 0.05521]
GROSS_MWH = 3305
PUBLISHED_LOEE = {"type-a": 127.34, "type-b": 80.25, "type-c": 147.69, "type-d": 84.96, "wmep": 50.08}

turbines = {name: fn.read(name) for name in PUBLISHED_LOEE}


def wind_of(mean):
    return fn.ArmaWind(ar=AR, noise_std=0.45, mean=mean)


def excess(mean):
    return fn.analyze(turbines["type-a"], wind_of(mean)).indices["gross_energy_mwh"] - GROSS_MWH


wind = wind_of(brentq(excess, 4, 10))
checks = {name: fn.verify(graph, wind, years=2000, seed=1) for name, graph in turbines.items()}

rows = {
    name: {
        "unavailability": 1 - check.indices.loc["time_availability", "exact"],
        **check.indices.loc["loee_mwh", ["exact", "mean", "std_error"]],
        "published": PUBLISHED_LOEE[name],
        "agrees": check.agrees,
    }
    for name, check in checks.items()
}
table = pd.DataFrame.from_dict(rows, orient="index").rename(columns={"mean": "simulated"})
print(f"Energy lost to failures, in MWh of {GROSS_MWH} a year")
print(table.sort_values("exact", ascending=False).to_string(float_format="{:.5g}".format))
low = 1 - table["published"] / table["exact"]
print(f"The published losses are {low.min():.0%} to {low.max():.0%} below unavailability × energy.\n")

for name, listing, causes in [
    ("type-a", "parts", ["gearbox", "electrical system", "rotor and blades"]),
    ("type-b", "parts", ["electrical system", "gearbox"]),
    ("wmep", "outage_classes", ["minor"]),
]:
    shares = checks[name].analysis.tables[listing].loc[causes].sum()
    print(
        f"{name}, {' + '.join(causes)}: {shares['failure_share']:.0%} of the failures, "
        f"{shares['loss_share']:.0%} of the loss"
    )

figure, axes = plt.subplots(3, 2, figsize=(12, 11), layout="constrained")
type_a = checks["type-a"]
fn.plot.loss_by_part(type_a, ax=axes[0, 0])
fn.plot.outage_sizes(type_a, by="group", ax=axes[0, 1])
fn.plot.convergence(type_a, ax=axes[1, 0])
fn.plot.convergence(type_a, part="gearbox", ax=axes[1, 1])
fn.plot.chronology(type_a, ax=axes[2, 0])
fn.plot.yearly(type_a, ax=axes[2, 1])
figure.suptitle("Turbine type A")

Path("output").mkdir(exist_ok=True)
figure.savefig("output/turbine-parts.png", dpi=100)
