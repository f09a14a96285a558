"""Simulation with uncertain data, which are drawn anew for each horizon."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import networkx as nx
import numpy as np

from farmnet.conditions.conditions import Conditions
from farmnet.conditions.options import Options
from farmnet.conditions.varied import OF_FAILURES, VariedStudy, as_stated, chosen_inputs
from farmnet.errors import ModelError, quietly, some
from farmnet.simulation.fault_trees import TreeSimulator
from farmnet.simulation.simulator import Simulator
from farmnet.simulation.streams import Streams
from farmnet.simulation.tallies.tally import Hours, Span, Tally
from farmnet.system.fault_tree import FaultTree
from farmnet.system.loss_labels import CURTAILMENT, LossLabel
from farmnet.system.uncertain.inputs import Input, own_uncertain

_Job = TypeVar("_Job", Simulator, TreeSimulator)
_MOST_TRIES, _LISTED = 5, 20


def inputs_to_draw(options: Options, graphs: Sequence[nx.Graph]) -> list[Input]:
    """The uncertain inputs of a simulation. By default the models' own, if a horizon is asked for."""
    if options.uncertain is False:
        return []
    has_own = any(isinstance(graph, nx.Graph) and own_uncertain(graph) is not None for graph in graphs)
    if options.uncertain is None and not (has_own and options.horizon_years):
        return []
    return chosen_inputs(options.uncertain, graphs)


class Redraws(Generic[_Job]):
    """Gives each block a model of its own. Designs that share a seed share its draws."""

    def __init__(
        self, graph: nx.Graph, options: Options, inputs: Sequence[Input], seed: int, may_lack: bool = False
    ) -> None:
        self.inputs, self._seed = inputs, seed
        self.study = study = VariedStudy(
            graph, options.changed(executor=None), [each.key for each in inputs], may_lack
        )
        if others := study.variation.attributes - OF_FAILURES:
            raise ModelError(
                f"A simulation draws only failure data and the wind's scale, not {some(sorted(others))}. "
                "Use uncertainty for that."
            )
        study.check_against(inputs)
        self.most = study.most(inputs)

    @property
    def note(self) -> str:
        """What is drawn."""
        labels = "; ".join(each.key.label for each in self.inputs[:_LISTED])
        rest = f"; and {len(self.inputs) - _LISTED} more" * (len(self.inputs) > _LISTED)
        return f"These data are drawn anew for each horizon. {labels}{rest}."

    def typical(self) -> tuple[nx.Graph, Options]:
        """The model at the medians, or at higher values where those are 0, so that it has every failure."""
        values = np.minimum([float(each.at(0.5) or each.at(1 - 1e-6)) for each in self.inputs], self.most)
        return self.study.variation.applied(values), self.study.options_at(values)

    def job(
        self, number: int, build: Callable[[nx.Graph, Options], _Job]
    ) -> tuple[_Job, dict[str, float], list[str]]:
        """What simulates a block, the values that it has, and the errors of any that were drawn before."""
        streams, variation = Streams(self._seed, number), self.study.variation
        shares = np.array(
            [streams(f"(uncertain) {each.key.label}").random(_MOST_TRIES) for each in self.inputs]
        )
        refusals: list[str] = []
        for column in shares.T:
            values = np.minimum(
                [each.at(share) for each, share in zip(self.inputs, column, strict=True)], self.most
            )
            try:
                with quietly():
                    job = build(variation.applied(values), self.study.options_at(values))
            except ModelError as error:
                refusals.append(f"With {variation.in_words(values)}: {error}")
                continue
            labels = (each.key.label for each in self.inputs)
            return job, dict(zip(labels, values.tolist(), strict=True)), refusals
        raise ModelError(refusals[-1])


class RedrawnSimulator(Simulator):
    """A block is one horizon. Its causes of loss are given in the order of the typical model's."""

    def __init__(self, redraws: Redraws, seed: int) -> None:
        with quietly():
            conditions = Conditions(*redraws.typical())
            system = conditions.system
            # Ratings may bind only through a tie that is quick enough for the repairs of some draws.
            can_bind = (system.has_idle_ties and system.has_ratings) or system.binding(
                conditions.peak_power()
            )
            super().__init__(conditions, seed, is_rated=bool(system.generators and can_bind))
        self.redraws = redraws
        self.scales_wind = redraws.study.variation.wind is not None

    @property
    def block_years(self) -> int:
        return self.horizon_years

    def of(self, span: Span) -> Simulator:
        return self.redraws.job(span.number, self._build)[0]

    def states(self, span: Span) -> dict[str, Hours]:
        return self.of(span).states(span)

    def __call__(self, span: Span) -> Tally:
        simulator, values, refusals = self.redraws.job(span.number, self._build)
        tally = simulator(span)
        tally.inputs, tally.refusals = values, refusals
        if "causes" in tally.sums and _labels(simulator) != (labels := _labels(self)):
            place = {label: k for k, label in enumerate(labels)}
            places = [place[label] for label in _labels(simulator)]
            for name in "causes", "sizes":
                moved = np.zeros((len(labels), *tally.sums[name].shape[1:]))
                np.add.at(moved, places, tally.sums[name])
                tally.sums[name] = moved
        return tally

    def _build(self, graph: nx.Graph, options: Options) -> Simulator:
        simulator = Simulator(
            Conditions(graph, options, is_repeat=True),
            self.seed,
            self.combined,
            self.counts_states,
            like=self,
            is_rated=bool(self.rated),
        )
        if _steps_of_power(simulator) != _steps_of_power(self) or not set(_labels(simulator)) <= set(
            _labels(self)
        ):
            raise ModelError(
                "the model has other derated states or failures than at the medians. Give a distribution "
                "that stays above 0, or use uncertainty."
            )
        return simulator


class RedrawnTree(TreeSimulator):
    """The same for a fault tree."""

    def __init__(self, redraws: Redraws, seed: int) -> None:
        with quietly():
            super().__init__(FaultTree(redraws.typical()[0]), seed)
        self._redraws = redraws

    @property
    def block_years(self) -> int:
        return 1

    def __call__(self, span: Span) -> Tally:
        simulator, values, refusals = self._redraws.job(
            span.number, lambda graph, _: TreeSimulator(FaultTree(graph), self.seed)
        )
        tally = simulator(span)
        tally.inputs, tally.refusals = values, refusals
        return tally


def redrawn_simulator(
    graph: nx.Graph, options: Options, inputs: Sequence[Input], seed: int, may_lack: bool = False
) -> RedrawnSimulator:
    """The simulator of a network, with the warnings and the notes of the model as it stands."""
    notes = Conditions(as_stated(graph), options).notes
    redraws: Redraws = Redraws(graph, options, inputs, seed, may_lack)
    simulator = RedrawnSimulator(redraws, seed)
    simulator.conditions.notes[:] = [*notes, redraws.note, *redraws.study.notes]
    return simulator


def _labels(simulator: Simulator) -> list[LossLabel]:
    return [*simulator.stoppages.labels, *([CURTAILMENT] if simulator.rated else [])]


def _steps_of_power(simulator: Simulator) -> tuple:
    """What the tallies of capacity count in."""
    system = simulator.conditions.system
    mw = system.slices.by_slice(system.known_capacities)
    return mw[mw > 0].tolist(), bool(simulator.rated)
