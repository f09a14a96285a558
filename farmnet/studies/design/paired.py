"""Several designs simulated on the same random numbers, so that their differences are known well."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmnet.conditions.options import Options
from farmnet.errors import some
from farmnet.results import by_side, main_loss, named, ratio
from farmnet.simulation.running.executors import BLOCKS
from farmnet.simulation.running.plans import FEW_EVENTS, Plan, run
from farmnet.simulation.simulator import Simulator
from farmnet.simulation.statistics.estimates import Estimates
from farmnet.simulation.statistics.rare_events import difference_floors, error_floors, possible_losses
from farmnet.simulation.statistics.ratios import known_errors, standard_error
from farmnet.simulation.tallies.tally import Span, Tally
from farmnet.studies.design.economics import AIMS
from farmnet.studies.recorder import Recorder
from farmnet.studies.simulation import plan_for
from farmnet.studies.variants import with_net_energy

SMALLEST_DIFFERENCE = 0.01
"""A difference below this share of the first design's loss is sought only as closely as one of that size."""


class PairedRun(NamedTuple):
    """Tables of index by design."""

    means: pd.DataFrame
    errors: pd.DataFrame
    difference_std_errors: pd.DataFrame
    years: int
    notes: list[str]
    recorders: list[Recorder]


@dataclass
class _Tallies(Tally):
    """One block of every design."""

    each: list[Tally] = field(default_factory=list)


def _block_of_each(simulators: list[Simulator], span: Span) -> Tally:
    return _Tallies(span.years, each=[simulator(span) for simulator in simulators])


def simulate_together(simulators: Mapping[Hashable, Simulator], options: Options) -> PairedRun:
    """Run simulators of one seed through the same blocks, until their differences are known."""
    names, all_of = list(simulators), list(simulators.values())
    plans = [plan_for(simulator) for simulator in all_of]
    most = min(each.most_block_years for each in plans)
    first_block = min(max(each.block_years for each in plans), most)
    length = Plan(min(each.years for each in plans), first_block, most, plans[0].tolerance)
    recorders = [Recorder(simulator) for simulator in all_of]
    base, *others = designs = [recorder.estimates for recorder in recorders]
    headlines = _headlines(all_of, designs)

    def add(tally: Any) -> None:
        for recorder, block in zip(recorders, tally.each, strict=True):
            recorder.add(block)

    def converged(tolerance: float) -> bool:
        if base.blocks < BLOCKS or not headlines:
            return base.blocks >= BLOCKS
        if base.blocks % (base.blocks // BLOCKS):  # each look goes through all the blocks, so they thin out
            return False
        return all(
            _difference_is_known(base, other, index, tolerance) for other in others for index in headlines
        )

    stopped = run(partial(_block_of_each, all_of), length, add, converged, options)
    means = [with_net_energy(design.means()) for design in designs]
    runs = list(zip(all_of, designs, strict=True))
    errors = [
        _floored(_errors(_residuals(design), mean, design), design, error_floors(simulator, design))
        for (simulator, design), mean in zip(runs, means, strict=True)
    ]
    gaps = [_residuals(other) - _residuals(base) for other in others]
    paired = [
        _floored(_errors(gap, mean, other, base), other, difference_floors(runs[0], (simulator, other)))
        for gap, mean, (simulator, other) in zip(gaps, means[1:], runs[1:], strict=True)
    ]
    doubts = []
    for index in headlines:
        if weak := [name for name, gap in zip(names[1:], gaps, strict=True) if _rests_on_few(gap[index])]:
            doubts.append(f"{some(weak)} from the first design" + f" in {index}" * (len(headlines) > 1))
    doubt = None
    if doubts:
        doubt = (
            f"Too few events in {base.years:,} years tell {', or '.join(doubts)}, so the "
            "difference's standard error is unsure. Simulate more years, or use the exact method."
        )
    notes = [_sharing(all_of), *base.cautions(stopped, doubt)]
    notes += base.notes_on_horizons(options.horizon_years) if options.horizon_years else []
    for name, design in zip(names, designs, strict=True):
        notes += [f"{name}: {note}" for note in design.notes_on_draws()]
    return PairedRun(
        by_design(means, names),
        by_design(errors, names),
        by_design(paired, names[1:]),
        base.years,
        notes,
        recorders,
    )


def _headlines(simulators: list[Simulator], designs: list[Estimates]) -> list[str]:
    """The index by which the designs are told apart: one for each side that can lose anything."""
    shared = set.intersection(*(set(design.estimators) for design in designs))
    shared |= {"net_energy_mwh"} if "loee_mwh" in shared else set()
    sides = by_side([index for index in AIMS if index in shared])
    if len(sides) > 1:
        losses = [main_loss(side) for side in by_side(shared)]
        possible = {name for simulator in simulators for name in possible_losses(simulator, losses)}
        sides = [side for side, loss in zip(sides, losses, strict=True) if loss in possible]
    return [side[0] for side in sides if side]


def _floored(errors: pd.Series, design: Estimates, floors: Mapping[str, float]) -> pd.Series:
    """The errors, kept from falling below what rare failures are known to add."""
    least = design.least_errors(floors)
    least["net_energy_mwh"] = least.get("loee_mwh", 0.0)
    return errors.clip(lower=least.reindex(errors.index))


def _residuals(design: Estimates) -> pd.DataFrame:
    residuals = design.residuals()
    if "loee_mwh" in residuals:
        residuals["net_energy_mwh"] = residuals["gross_energy_mwh"] - residuals["loee_mwh"]
    return residuals


def _errors(residuals: pd.DataFrame, means: pd.Series, *designs: Estimates) -> pd.Series:
    """The standard errors of one design's indices, or of the difference of two."""
    errors = standard_error((residuals**2).sum(skipna=False), len(residuals)).reindex(means.index)
    certain = set.intersection(*(set(compress(design.estimators, design.certain)) for design in designs))
    return pd.Series(known_errors(errors, means, means.index.isin(certain) & means.notna()), means.index)


def _difference_is_known(base: Estimates, other: Estimates, index: str, tolerance: float) -> bool:
    before, after = with_net_energy(base.means()), with_net_energy(other.means())
    lost = "loee_mwh" if index == "net_energy_mwh" else index
    smallest = SMALLEST_DIFFERENCE * abs(before[lost] - base.estimators[lost].offset)
    error = np.linalg.norm(_residuals(other)[index] - _residuals(base)[index])
    return not error > tolerance * max(abs(after[index] - before[index]), smallest)


def by_design(columns: Any, names: list[Hashable]) -> pd.DataFrame:
    """Each design's Series as a column. An index that a design lacks is NaN."""
    return pd.concat(list(columns), axis=1, sort=False).set_axis(named(names, "design"), axis=1)


def _rests_on_few(residuals: pd.Series) -> bool:
    """Whether a handful of blocks make up the spread. With normal blocks this count is a third of them."""
    squares = residuals.to_numpy() ** 2
    return not ratio(squares.sum() ** 2, (squares**2).sum()) >= FEW_EVENTS / 10


def _sharing(simulators: list[Simulator]) -> str:
    names = [{process.name for process in each.conditions.system.processes} for each in simulators]
    return (
        f"Components of the same name share their random numbers: {len(set.intersection(*names)):,} "
        f"of {len(set.union(*names)):,} are in every design."
    )
