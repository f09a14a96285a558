"""Is closing the strings of an offshore farm into rings worth its price? And which ties pay best?

The layout, failure data and prices are illustrative. The tables are written to ./output.
"""

from pathlib import Path

import farmnet as fn

TURBINE = {"capacity_mw": 8, "cut_in_ms": 4, "rated_ms": 13, "cut_out_ms": 25, "parts": "type-c"}
CABLE = {"failure_rate_per_km": 0.003, "repair_hours": 1440, "switching_hours": 2}
TRANSFORMER = {"failure_rate": 0.03, "repair_hours": 4320}
WIND = "weibull:10.5,2.2"
SPACING_KM = 1.2
COST_PER_KM = 450_000
TERMS = {"price_per_mwh": 80, "discount_rate": 0.06, "lifetime_years": 25}


def main() -> None:
    parts = TURBINE, CABLE, TRANSFORMER, 1000 * SPACING_KM
    designs = {
        "radial": fn.radial_farm([8, 8, 6, 6, 3, 3], *parts),
        "ring": fn.ring_farm([16, 12, 6], *parts),
    }
    costs = {"ring": 3 * SPACING_KM * COST_PER_KM}
    exact = fn.compare(designs, WIND, costs=costs, **TERMS)
    print(exact, end="\n\n")

    # Turbines and transformer fail alike in both designs, so their noise cancels in the difference.
    record = fn.WeibullWind(10.5, 2.2).sample(10 * 8760, seed=1)
    print(fn.compare(designs, record, method="simulate", years=5000, seed=1), end="\n\n")

    ties = fn.reinforcements(designs["radial"], WIND, cost_per_km=COST_PER_KM, choose=3, **TERMS)
    print(ties)

    output = Path("output")
    output.mkdir(exist_ok=True)
    fn.write_results({**exact.tables, **ties.tables}, output / "ring-or-radial")


if __name__ == "__main__":
    main()
