"""The variables of the components: processes, parts, blocks, members of groups, and the wind."""

from collections.abc import Hashable, Sequence

import numpy as np

from farmnet.bayes.pgmpy.lookup_network import LookupNetwork, Predicate
from farmnet.bayes.pgmpy.roots import Root, process_variable, roots_of, series_of
from farmnet.bayes.priors import UP_DOWN, WIND, Priors
from farmnet.system.system import Components


def add_components(network: LookupNetwork, priors: Priors) -> list[tuple[Hashable, tuple[int, ...]]]:
    """Add them all.

    Returns each process's variable, with the index in the process's own order of each of its states.
    """
    components, bands = priors.components, list(priors.bands.values())
    if components.wind_driven:
        network.random(WIND, list(priors.bands), np.array([band.weight for band in bands]))
    added, failed = [], {}
    for k, roots in enumerate(roots_of(components)):
        for root in roots:
            if root.follows_wind:
                table = np.transpose([root.prior(band.models[k]) for band in bands])
                network.random(root.name, root.states, table, WIND)
            else:
                network.random(root.name, root.states, root.prior(bands[0].models[k]))
        if k in components.blocks:
            failed[k] = _add_block(network, components, k, roots)
        added.append((process_variable(components, k), components.processes[k].model.shown))

    def struck(causes: Sequence[int]) -> list[Predicate]:
        return [Predicate(added[k][0], tuple(state > 0 for state in added[k][1])) for k in causes]

    roots_by_name = set(network.variables) - {name for name, _ in added}
    for name, (sources, causes) in components.parts.items():
        if name not in roots_by_name:
            tests = [failed[k][part] for k, parts in sources.items() for part in sorted(parts)]
            network.indicator(name, UP_DOWN, network.any_of([*tests, *struck(causes)], f"{name} failed"))
    for member, (own, causes) in components.members.items():
        hit = network.any_of(struck(causes), f"{member} struck")
        _add_member(network, member, None if own is None else added[own][0], hit)
    return added


def _add_member(network: LookupNetwork, name: Hashable, own: Hashable | None, hit: Predicate) -> None:
    """A member is down when a cause has struck, and otherwise in its own state."""
    if own is None:
        network.indicator(name, UP_DOWN, hit)
        return
    states = list(dict.fromkeys([*network.variables[own].states, "down"]))
    down = states.index("down")
    network.derived(
        name, states, [hit.variable, own], lambda cause, state: down if hit.holds[cause] else state
    )


def _add_block(
    network: LookupNetwork, components: Components, process: int, roots: list[Root]
) -> list[Predicate]:
    """Add a block, which is in the worst state of its parts. Returns for each part whether it has failed."""
    model, parts = components.processes[process].model, components.blocks[process].parts
    series = series_of(model)
    if failures := roots[0].failures:
        places = [[0, *(series.places[k][state] for k, state in failures)]]
        tests = [
            Predicate(roots[0].name, (False, *(k == part for k, _ in failures))) for part in range(len(parts))
        ]
    else:
        places = [list(row[list(own.shown)]) for row, own in zip(series.places, series.parts, strict=True)]
        tests = [
            Predicate(root.name, tuple(state >= count for state in own.shown))
            for root, own, count in zip(roots, series.parts, series.working, strict=True)
        ]
    states, position = [model.states[k] for k in model.shown], np.argsort(model.shown)
    text = components.text(components.processes[process].name)
    parents, worst = [roots[0].name], np.array(places[0])
    for k in range(1, len(roots)):
        if k > 1:
            name = network.helper(f"{text} worst of {parts[0].name} to {parts[k - 1].name}")
            parents, worst = [network.selected(name, states, parents, position[worst])], np.array(model.shown)
        parents, worst = [*parents, roots[k].name], np.maximum.outer(worst, places[k]).ravel()
    network.selected(process_variable(components, process), states, parents, position[worst])
    return tests
