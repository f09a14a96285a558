"""One farm with everything: turbines of parts, protection, a blade that follows the wind, a common cause on
the gearboxes, and a rated export. It is analysed exactly, and the simulation checks the answer.

    python examples/ring_of_parts.py
"""

import farmnet as fn


def main() -> None:
    farm = fn.read("type-a-ring")
    result = fn.analyze(farm)
    print(result)
    losses = result.tables["parts"]["loee_mwh"].head(6).round(1)
    print(f"\nThe largest losses, in MWh a year\n{losses.to_string()}")
    print(f"\nThe likeliest sets of served turbines\n{result.tables['combinations'].head(6).to_string()}\n")
    print(fn.verify(farm, years=500, seed=1))


if __name__ == "__main__":
    main()
