"""Many draws of uncertain data, beside plain analyses; and how often a P90's error holds the true value."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
from footprint import LONDON
from measure import Row, Skipped, at_most, race
from ratings import CHECKOUT, WIND, measured_in, release

import farmnet as fn

_LONDON_DATA = {
    ("cable", "failure_rate_per_km"): (0.0015, 0.006),
    ("cable", "repair_hours"): (700, 2900),
    ("cable", "switching_hours"): (1, 8),
    ("transformer", "repair_hours"): (2000, 8000),
    ("turbine", "failure_rate", "factor"): (0.7, 1.4),
    ("wind", "scale"): (0.96, 1.04),
}


def draws() -> Iterator[Row]:
    """Each study includes its own plain analysis and the tornado."""
    if not (LONDON.is_dir() and WIND.exists()):
        raise Skipped("the London Array or the Alpha Ventus wind is absent from ../shared/data.")
    london, wind = fn.read(LONDON), fn.WeibullWind(10, 2.2)
    many, one = race(
        lambda: fn.uncertainty(london, _LONDON_DATA, wind, samples=10_000, seed=1).tornado(),
        lambda: fn.analyze(london, wind),
    )
    yield at_most(
        "London Array in rings: 10,000 draws of six inputs", many.seconds, "one analysis", one.seconds, 200
    )

    farm, record = fn.read("gigawatt-interlink"), fn.read_wind(WIND)
    uncertain = fn.read_uncertain(CHECKOUT / "examples" / "gigawatt-uncertain.csv")
    (many,) = race(lambda: fn.uncertainty(farm, uncertain, record, seed=1).tornado(), repeats=1)
    with release() as folder:
        old = measured_in(folder, 0, 1)
    work = f"`gigawatt-interlink`, Alpha Ventus wind: 1,000 draws of {len(uncertain)} inputs"
    yield at_most(work, many.seconds, "one analysis in 0.1.0", old["seconds"], 1)


def coverage(
    graph: nx.Graph, index: str, horizon: int, horizons: int, truth_horizons: int, runs: int, **options
) -> float:
    """The share of runs whose P90 lies within two standard errors of that of one far longer run."""

    def p90(count: int, seed: int) -> tuple[float, float]:
        run = fn.simulate(graph, years=count * horizon, horizon_years=horizon, seed=seed, **options)
        return run.tables["percentiles"].loc[index, "P90"], run.tables["percentile_errors"].loc[index, "P90"]

    truth = p90(truth_horizons, runs)[0]
    values, errors = np.array([p90(horizons, seed) for seed in range(runs)]).T
    return float((np.abs(values - truth) <= 2 * errors).mean())


if __name__ == "__main__":
    import warnings

    warnings.simplefilter("ignore", fn.FarmnetWarning)
    for name, index, horizon, horizons, truth, options in [
        ("rbts-bus2", "saidi_hours", 1, 100, 500_000, {}),
        ("rbts-bus2", "saidi_hours", 25, 400, 50_000, {}),
        ("ieee-rts-79", "lole_hours", 1, 1000, 200_000, {}),
        ("four-turbines-ring", "expected_capacity_mw", 1, 1000, 500_000, {}),
        ("four-turbines-ring", "expected_capacity_mw", 25, 100, 50_000, {}),
        (
            "two-sections",
            "saidi_hours",
            10,
            100,
            20_000,
            {"uncertain": {("*", "failure_rate", "factor"): (0.5, 2)}},
        ),
    ]:
        share = coverage(fn.read(name), index, horizon, horizons, truth, 200, **options)
        model = f"`{name}`" + ", uncertain rates" * bool(options)
        print(
            f"| {model} | `{index}` | {horizon} | {horizons:,} | {share:.1%} |",
            flush=True,
        )
