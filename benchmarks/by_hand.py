"""The number of turbines served in a farm of rings, as a Bayesian network built by hand in pgmpy.

The network is linear in size: each ring has a chain "reached from the left", a chain "reached from the
right" and a running count, and the rings' counts are then added one by one.
"""

from collections.abc import Callable, Sequence
from operator import add, and_, mul

import numpy as np


def served_distribution(rings: Sequence[int], turbine: float, cable: float, transformer: float) -> np.ndarray:
    """P(0, 1, 2, ... turbines are served), from the unavailability of each kind of element."""
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteBayesianNetwork

    cpds, edges, sizes = [], [], {}

    def source(down: float) -> str:
        name = f"v{len(sizes)}"
        sizes[name] = 2
        cpds.append(TabularCPD(name, 2, [[down], [1 - down]]))
        return name

    def gate(rule: Callable[..., np.ndarray], *parents: str) -> str:
        name, shape = f"v{len(sizes)}", [sizes[parent] for parent in parents]
        states = rule(*np.indices(shape)).ravel()
        sizes[name] = int(states.max()) + 1
        cpds.append(TabularCPD(name, sizes[name], np.eye(sizes[name])[:, states], list(parents), shape))
        edges.extend((parent, name) for parent in parents)
        return name

    def reached(cables: list[str]) -> list[str]:
        chain = cables[:1]
        for each in cables[1:]:
            chain.append(gate(and_, chain[-1], each))
        return chain

    def ring_count(size: int) -> str:
        cables = [source(cable) for _ in range(size + 1)]
        sides = list(zip(reached(cables[:-1]), reached(cables[:0:-1])[::-1], strict=True))
        count = gate(lambda up, left, right: up & (left | right), source(turbine), *sides[0])
        for side in sides[1:]:
            count = gate(lambda n, up, left, right: n + (up & (left | right)), count, source(turbine), *side)
        return count

    total = ring_count(rings[0])
    for size in rings[1:]:
        total = gate(add, total, ring_count(size))
    total = gate(mul, total, source(transformer))
    network = DiscreteBayesianNetwork(edges)
    network.add_cpds(*cpds)
    return VariableElimination(network).query([total], show_progress=False).values
