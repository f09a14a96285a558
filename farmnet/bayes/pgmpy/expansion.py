"""The connectivity model as a pgmpy network of linear size."""

from typing import TYPE_CHECKING

from farmnet.bayes.pgmpy.capacity import with_capacity
from farmnet.bayes.pgmpy.components import add_components
from farmnet.bayes.pgmpy.lookup_network import LookupNetwork
from farmnet.bayes.pgmpy.service import add_service
from farmnet.bayes.priors import Priors
from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.errors import TooLargeError

if TYPE_CHECKING:
    from pgmpy.models import DiscreteBayesianNetwork

MOST_IN_LEAF = 10
"""The most terminals under the combination node, whose table has 4^n entries."""


def expand(
    connectivity: ConnectivityModel, priors: Priors, capacity: bool | float, combinations: bool
) -> "DiscreteBayesianNetwork":
    """The whole network, with the optional leaves."""
    system, network = connectivity.system, LookupNetwork()
    service = add_service(network, connectivity, add_components(network, priors))
    if combinations:
        names = [system.text(terminal.name) for terminal in system.terminals]
        if len(names) > MOST_IN_LEAF:
            raise TooLargeError(
                f"The combination node takes at most {MOST_IN_LEAF} terminals. Use the capacity node."
            )
        sets = [
            "+".join(n for k, n in enumerate(names) if code >> k & 1) or "none"
            for code in range(1 << len(names))
        ]
        parents = [service.slices[k] for k in connectivity.slices.lowest]
        network.derived(
            "combination", sets, parents, lambda *served: sum(s << k for k, s in enumerate(served))
        )
    network = with_capacity(network, connectivity, service, priors, capacity)
    network.prune()
    return network.to_pgmpy()
