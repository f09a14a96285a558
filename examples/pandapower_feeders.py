"""Supply indices and N-1 for pandapower's CIGRE MV network, and on request for its Oberrhein network.

Needs the extra: pip install "farmnet[pandapower]". The results of N-1 are written to ./output.

    python examples/pandapower_feeders.py [--oberrhein]
"""

import argparse
from pathlib import Path

import pandapower.networks
import pandas as pd

import farmnet as fn

BOTH_ENDS = {"near_switch": "disconnector", "far_switch": "disconnector"}


def main(oberrhein: bool) -> None:
    networks = {"cigre-mv": pandapower.networks.create_cigre_network_mv()}
    if oberrhein:
        networks["oberrhein"] = pandapower.networks.mv_oberrhein()
    graphs = {name: fn.read(network, failure_data="distribution") for name, network in networks.items()}
    switched = fn.with_failure_data(graphs["cigre-mv"], {"line": BOTH_ENDS, "cable": BOTH_ENDS})
    designs = {"cigre-mv with disconnectors": switched, **graphs}
    indices = {name: fn.analyze(graph, method="first-order").indices for name, graph in designs.items()}
    print(pd.DataFrame(indices).loc[["saifi", "saidi_hours", "eens_mwh"]].round(3))

    output = Path("output")
    output.mkdir(exist_ok=True)
    for name, graph in graphs.items():
        result = fn.n_minus_1(graph)
        print(f"\n{name}: {result}")
        fn.write_results(result, output / f"n-1-{name}.csv")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--oberrhein", action="store_true", help="add its 183 cases, which take longer")
    main(parser.parse_args().oberrhein)
