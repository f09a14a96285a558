"""Learn a farm's priors in pgmpy from a record of its components' states, and bring them back.

The record is simulated: ten years of daily states from a farm that is worse than its data sheets say.
"""

import networkx as nx
import pandas as pd
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.sampling import BayesianModelSampling

import farmnet as fn

DAYS = 3650


def farm(turbine_rate: float, cable_rate: float) -> nx.Graph:
    turbine = {"capacity_mw": 5, "failure_rate": turbine_rate, "repair_hours": 60}
    return fn.ring_farm([2], turbine, {"failure_rate": cable_rate, "repair_hours": 1000})


def main() -> None:
    data_sheets, truth = fn.compile(farm(4, 0.05)), fn.compile(farm(9, 0.2))
    whole, sampler = data_sheets.bayesian_network(), BayesianModelSampling(truth.bayesian_network())
    record = sampler.forward_sample(DAYS, seed=1, show_progress=False, n_jobs=1)[sorted(whole.get_roots())]
    print(record.apply(pd.Series.value_counts).fillna(0).astype(int), end="\n\n")

    # The roots alone are enough to learn from, since all else follows from them.
    components = DiscreteBayesianNetwork()
    components.add_nodes_from(record.columns)
    components.add_cpds(*map(whole.get_cpds, record.columns))

    # The data sheets count as one year of record. So a state that was never seen, such as the hour for
    # which a cable has tripped, stays possible. fit would rule it out.
    components.fit_update(record, n_prev_samples=365)
    learnt = data_sheets.with_priors(components)

    networks = {"data sheets": data_sheets, "learnt": learnt, "truth": truth}
    print("Share of time down")
    print(pd.DataFrame({name: each.states()["down"] for name, each in networks.items()}).round(4), end="\n\n")
    for name, network in networks.items():
        print(f"{name}: {network.expected_power():.3f} MW of 10 reach the grid on average.")


if __name__ == "__main__":
    main()
