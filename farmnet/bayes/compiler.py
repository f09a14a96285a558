"""``compile``: from a graph to its Bayesian network."""

from typing import overload

import networkx as nx

from farmnet.bayes.fault_tree.network import TreeNetwork
from farmnet.bayes.network import Network
from farmnet.bayes.priors import Priors
from farmnet.bayes.wind_bands import speed_bands
from farmnet.conditions.options import ENGINES
from farmnet.errors import ModelError, some
from farmnet.system.cautions.simplifications import warn_of_simplifications
from farmnet.system.fault_tree import FaultTree, is_fault_tree, refuse_for_tree
from farmnet.system.system import SiteWind, System, wind_of
from farmnet.wind import WindInput


@overload
def compile(graph: nx.DiGraph, engine: str = "sweep", wind: None = None) -> TreeNetwork: ...
@overload
def compile(graph: nx.Graph, engine: str = "sweep", wind: WindInput | None = None) -> Network: ...
def compile(graph: nx.Graph, engine: str = "sweep", wind: WindInput | None = None) -> Network | TreeNetwork:
    """The Bayesian network of a graph, for exact queries.

    Its roots are the components, with priors from their Markov or semi-Markov processes. Who is served
    follows from them by the graph.

    Parameters
    ----------
    graph
        A network, or a fault tree as a ``DiGraph``. It is not changed.
    engine
        ``"sweep"`` (the default), or ``"pgmpy"`` to answer by pgmpy's own variable elimination.
    wind
        Only with a ``wind_failure_rate``: speeds in m/s or a model of the wind, which becomes the shared
        parent of all that follows it. Give it by its keyword. By default the graph's own.

    Returns
    -------
    Network or TreeNetwork
        The second for a fault tree.

    References
    ----------
    "Wind farm availability modeling based on Bayesian networks and semi-Markov processes".

    Examples
    --------
    >>> import farmnet as fn
    >>> network = fn.compile(fn.read("four-turbines-ring"))
    >>> round(network.expected_power(), 4)
    7.9903
    """
    if not isinstance(engine, str) or engine not in ENGINES:
        shown = repr(engine) if isinstance(engine, str) else f"of type {type(engine).__name__}"
        raise ModelError(
            f"The engine {shown} is unknown. Use {' or '.join(ENGINES)}. "
            "A wind is given by its keyword: compile(graph, wind=...)."
        )
    if is_fault_tree(graph):
        refuse_for_tree(wind=wind)
        return TreeNetwork(FaultTree(graph), engine)
    site_wind = wind_of(graph, wind)
    system = System(graph, site_wind)
    warn_of_simplifications(system)
    return Network(system, engine, network_priors(system, site_wind, wind is not None))


def network_priors(system: System, wind: SiteWind, is_given: bool) -> Priors:
    """The priors of a system, with its wind as a parent if a rate follows that."""
    if not (system.wind_driven or is_given):
        return Priors(system)
    if (site := wind()) is None:
        names = some(system.processes[k].name for k in system.wind_driven)
        raise ModelError(f"{names} has a wind_failure_rate, so its prior depends on the wind. Give wind.")
    return Priors(system, speed_bands(system, site))
