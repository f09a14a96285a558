"""Supply indices and N-1 for two of pandapower's medium-voltage networks.

Needs the extra: pip install "farmnet[pandapower]". The cases of N-1 are written to ./output.
"""

from pathlib import Path

import pandapower.networks
import pandas as pd

import farmnet as fn
from farmnet.studies.n_minus_1 import n_minus_1
from farmnet.system.presets import with_failure_data

BOTH_ENDS = {"near_switch": "disconnector", "far_switch": "disconnector"}


def main() -> None:
    cigre = fn.read(pandapower.networks.create_cigre_network_mv(), failure_data="distribution")
    oberrhein = fn.read(pandapower.networks.mv_oberrhein(), failure_data="distribution")
    designs = {
        "CIGRE MV as drawn": cigre,
        "with disconnectors": with_failure_data(cigre, {"line": BOTH_ENDS, "cable": BOTH_ENDS}),
        "Oberrhein": oberrhein,
    }
    indices = {name: fn.analyze(graph, method="first-order").indices for name, graph in designs.items()}
    print(pd.DataFrame(indices).loc[["saifi", "saidi_hours", "eens_mwh"]].round(3))

    output = Path("output")
    output.mkdir(exist_ok=True)
    for name, graph in {"cigre-mv": cigre, "oberrhein": oberrhein}.items():
        result = n_minus_1(graph)
        print(f"\n{name}: {result}")
        result.cases.to_csv(output / f"n-1-{name}.csv")


if __name__ == "__main__":
    main()
