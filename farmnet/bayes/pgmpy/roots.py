"""The variables that have priors. All others in the pgmpy network follow from them with certainty."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from farmnet.bayes.pgmpy.lookup_network import helper_name
from farmnet.system.failures.base import UP_DOWN, StateModel
from farmnet.system.failures.series import Series, recomposed
from farmnet.system.system import Components


class Root(NamedTuple):
    """A process, a part of a block, or a whole suspended block. Its only parent can be the wind."""

    name: Hashable
    states: Sequence[Hashable]
    process: int
    follows_wind: bool
    part: int | None = None
    failures: Sequence[tuple[int, int]] = ()
    """In a suspended block, which is one variable: the part and its state, for each state after the first."""

    def prior(self, model: StateModel) -> np.ndarray:
        """Its probabilities, from the model of its process."""
        if self.failures:
            series = series_of(model)
            running = [
                math.fsum(p.prior[:count]) for p, count in zip(series.parts, series.working, strict=True)
            ]
            odds = np.array([1, *(series.parts[k].prior[state] / running[k] for k, state in self.failures)])
            return odds / odds.sum()
        own = model if self.part is None else series_of(model).parts[self.part]
        return np.array(own.prior)[list(own.shown)]

    def put(self, model: StateModel, prior: np.ndarray) -> StateModel:
        """The model of its process with other probabilities for it."""
        if self.part is None and not self.failures:
            return _with_prior(model, prior[np.argsort(model.shown)])
        series = series_of(model)
        parts = list(series.parts)
        if self.part is not None:
            parts[self.part] = _with_prior(parts[self.part], prior[np.argsort(parts[self.part].shown)])
        else:
            owners = np.array([k for k, _ in self.failures])
            for k, (part, count) in enumerate(zip(series.parts, series.working, strict=True)):
                running = np.array(part.prior[:count])
                shares = np.append(prior[0] * running / running.sum(), prior[1:][owners == k])
                parts[k] = _with_prior(part, shares / shares.sum())
        return recomposed(model, series.changed(parts))


def roots_of(components: Components) -> Iterator[list[Root]]:
    """The roots of each process in turn."""
    helpers: set[str] = set()
    for k, process in enumerate(components.processes):
        model = process.model
        if k not in components.blocks:
            yield [Root(process_variable(components, k), _shown(model), k, model.failure.follows_wind)]
        elif series_of(model).suspended:
            name = helper_name(f"{components.text(process.name)} failed part", helpers)
            helpers.add(name.lower())
            yield [_suspended(components, k, name)]
        else:
            roots = []
            for j, own in enumerate(series_of(model).parts):
                name = part_variable(components, k, j, own.states == UP_DOWN)
                roots.append(Root(name, _shown(own), k, own.failure.follows_wind, j))
            yield roots


def process_variable(components: Components, process: int) -> Hashable:
    """The name of a process. A member's own name also stands for its causes."""
    name = components.processes[process].name
    return f"{components.text(name)}_own" if name in components.members else name


def part_variable(components: Components, process: int, part: int, is_up_or_down: bool = True) -> str:
    """The name of a part's own failures. Its plain name is only up or down, and takes in its causes too."""
    name = (
        f"{components.text(components.processes[process].name)}.{components.blocks[process].parts[part].name}"
    )
    found = components.parts.get(name)
    is_alone = found is not None and len(found.sources) == 1 and not found.causes
    return name if is_alone and is_up_or_down else f"{name}_own"


def series_of(model: StateModel) -> Series[StateModel]:
    """The parts of a block's model."""
    assert model.series is not None
    return model.series


def _suspended(components: Components, process: int, name: str) -> Root:
    series, block = series_of(components.processes[process].model), components.blocks[process]
    failures, states = [], []
    for k, (part, own) in enumerate(zip(block.parts, series.parts, strict=True)):
        for state in range(series.working[k], len(own.states)):
            failures.append((k, state))
            is_plain = len(own.states) == 2 and part.name != "none"
            states.append(part.name if is_plain else f"{part.name}: {own.states[state]}")
    return Root(name, ["none", *states], process, block.follows_wind, None, failures)


def _shown(model: StateModel) -> list[Hashable]:
    return [model.states[k] for k in model.shown]


def _with_prior(model: StateModel, prior: np.ndarray) -> StateModel:
    """A bare prior says nothing of how often the states change."""
    return model._replace(prior=tuple(prior.tolist()), net_transition_frequency=None)
