"""A Vestas V90 whose failure rate follows the wind: the published steady form beside the dynamic one.

Both bundled turbines are fitted to the study's rates, 0.12 a year when parked and 0.37 at rated power. The
wind is a record of hourly speeds: by default that of Alpha Ventus, which does not ship with farmnet, and
without it a synthetic one.

    python examples/wind_dependent_rate.py [RECORD]
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import farmnet as fn

DEFAULT = Path(__file__).resolve().parents[2] / "shared" / "data" / "wind" / "alpha-ventus-hourly.csv.gz"
SHOWN_HOURS = 1000


def main(wind) -> None:
    turbines = {name: fn.read(name) for name in ("v90", "v90-limit-state")}
    speeds = [3, 8, 13, 14, 15, 25, 26]
    rates = {name: fn.rate_by_speed(graph, speeds=speeds)["failure_rate"] for name, graph in turbines.items()}
    print("Failures per year by wind speed")
    print(pd.DataFrame(rates).T.round(5).to_string())

    hourly = {name: fn.rate_by_hour(graph, wind) for name, graph in turbines.items()}
    checks = {name: fn.verify(graph, wind, years=20_000, seed=1) for name, graph in turbines.items()}
    rows = {}
    for name, graph in turbines.items():
        loee = checks[name].indices.loc["loee_mwh"]
        rows[name] = {
            "mean rate": hourly[name]["failure_rate"].mean(),
            "steady": fn.analyze(graph, wind, wind_rates="steady").indices["loee_mwh"],
            "dynamic": loee["exact"],
            "simulated": loee["mean"],
            "std_error": loee["std_error"],
            "agrees": checks[name].agrees,
        }
    print("\nEnergy lost to failures, in MWh a year")
    print(pd.DataFrame.from_dict(rows, orient="index").to_string(float_format="{:.6g}".format))
    print("A repair outlasts the storm that caused it, so the steady form overstates the loss.")

    figure, axes = plt.subplots(3, 2, figsize=(12, 10), layout="constrained")
    fn.plot.power_curve(turbines["v90"], ax=axes[0, 0])
    for name, graph in turbines.items():
        fn.plot.rate_by_speed(graph, label=name, ax=axes[1, 0])
        fn.plot.availability_by_speed(graph, label=name, ax=axes[2, 0])
    first = hourly["v90"].head(SHOWN_HOURS).reset_index(drop=True)
    axes[0, 1].plot(first["wind_ms"], color="#0072B2", linewidth=1)
    axes[0, 1].set(xlabel="Hour of the record", ylabel="Wind speed (m/s)")
    for name, graph in turbines.items():
        fn.plot.rate_by_hour(graph, wind, hours=(0, len(first)), label=name, ax=axes[1, 1])
    axes[2, 1].plot(100 * first["steady_availability"], color="#8A8F98", linewidth=1, label="v90, steady")
    axes[2, 1].plot(100 * first["availability"], color="#0072B2", label="v90, dynamic")
    axes[2, 1].set(xlabel="Hour of the record", ylabel="Availability (%)")
    axes[2, 1].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    for ax in axes[:, 1]:
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_xlim(0, len(first))
    Path("output").mkdir(exist_ok=True)
    figure.savefig("output/wind-dependent-rate.png", dpi=100)
    fn.plot.convergence(checks["v90"]).figure.savefig("output/wind-dependent-rate-convergence.png", dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("record", nargs="?", type=Path, default=DEFAULT if DEFAULT.is_file() else None)
    if path := parser.parse_args().record:
        main(fn.read_wind(path))
    else:
        print("No record was given, so the wind is ten synthetic years.\n")
        main(fn.ArmaWind(ar=[0.97], noise_std=1.05, mean=9.6).sample(87_600, seed=1))
