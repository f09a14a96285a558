"""Does a ring still pay when the failure data are known only to a factor of two?"""

import farmnet as fn

designs = {name: fn.read(f"offshore-{name}") for name in ("radial", "ring")}
uncertain = {
    ("cable", "failure_rate", "factor"): (0.5, 2),
    ("cable", "repair_hours", "factor"): (0.67, 1.5),
    ("turbine", "failure_rate", "factor"): (0.75, 1.33),
    ("wind", "scale"): (0.96, 1.04),
}
result = fn.compare(designs, uncertain=uncertain, seed=1, price_per_mwh=80, costs={"ring": 2e6})
print(result)
print(result.uncertainties["ring"].tornado("net_energy_mwh"))
