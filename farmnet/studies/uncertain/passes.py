"""The indices of a network for many draws that share its structure, in the same passes."""

from collections.abc import Sequence

import numpy as np

from farmnet.bayes.delivery import Delivery, nothing_failed
from farmnet.bayes.flows.curtailment import Question
from farmnet.bayes.flows.draws import Chances, curtailed_by_draw
from farmnet.bayes.priors import Case
from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.bayes.sweep.engine import SweepEngine
from farmnet.bayes.wind_cases import CURTAILING
from farmnet.results import ratio
from farmnet.studies.supply.indices import points_from, supply_indices
from farmnet.studies.uncertain.batches import Batch, views
from farmnet.studies.uncertain.winds import Winds
from farmnet.system.switching.ratings import beyond_rounding
from farmnet.units import HOURS_PER_YEAR

Indices = dict[str, np.ndarray]
_TAPE = 20_000_000
"""About the most weights that a pass keeps."""


class Passes:
    """One compiled structure. Batches are added one by one, and their indices come at the end."""

    def __init__(self, first: Batch, scales: np.ndarray) -> None:
        """``scales`` has the factor on the wind for every row of the study."""
        self._conditions = conditions = first.conditions
        self._system, self._scales = conditions.system, scales
        self._engines = [SweepEngine(ConnectivityModel(view)) for view in views(conditions)]
        ratings = self._system.binding(conditions.peak_power()) if self._system.generators else {}
        self._rated = self._engines[0].rated(ratings, {}) if ratings else None
        self.rows = np.empty(0, dtype=np.intp)
        self._found: list[Indices] = []
        self._unreached: list[np.ndarray] = []
        self._chances: list[Chances] = []
        self._sum_of_priors: np.ndarray | float = 0.0
        self.error = 0.0
        """With ratings that bind, the largest share of its loss by which a draw may be off."""

    def add(self, batch: Batch) -> None:
        """Sweep the network under the priors of a batch."""
        conditions, system, tables = self._conditions, self._system, batch.priors()
        swept = [_slices(engine, table) for engine, table in zip(self._engines, tables, strict=True)]
        found: Indices = {}
        if system.generators:
            served = swept[0][0, system.slices.lowest].real
            found["time_availability"] = served[~conditions.is_load].mean(axis=0)
            self._unreached.append(swept[0][1].real)
        if system.loads:
            lost = [
                view.slices.summed(each[1] * view.slices.shares[:, None])[conditions.is_load]
                for view, each in zip(views(conditions), swept, strict=True)
            ]
            sustained = lost[conditions.sustained is not system]
            points = points_from(lost[0], sustained, lost[-1] if conditions.planned else None)
            found |= supply_indices(conditions, points)  # type: ignore[arg-type]
        if self._rated:
            self._chances.append(Chances.of(self._rated, tables[0].real))
            self._sum_of_priors += tables[0].real.sum(axis=2)
        self._found.append(found)
        self.rows = np.append(self.rows, batch.rows)

    def indices(self) -> Indices:
        """Each index, with a value for each of the ``rows``."""
        found = {name: np.concatenate([each[name] for each in self._found]) for name in self._found[0]}
        system = self._system
        if not system.generators:
            return found
        unreached, full = np.hstack(self._unreached), system.slices.by_slice(system.capacities)
        lost = self._with_ratings(full @ unreached, full[None], np.ones((1, 1)), np.ones((len(self.rows), 1)))
        found["expected_capacity_mw"] = beyond_rounding(full.sum() - lost, full.sum())
        if self._conditions.has_energy:
            gross, loee = (HOURS_PER_YEAR * mw for mw in self._energy(unreached))
            found.update(gross_energy_mwh=gross, loee_mwh=loee, energy_availability=1 - ratio(loee, gross))
        return found

    def _energy(self, unreached: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean MW with nothing failed, and those that failures take."""
        conditions, winds = self._conditions, Winds(self._conditions, self._scales[self.rows])
        offered = winds.offered()
        gross, lost = offered.sum(axis=0), (offered * unreached).sum(axis=0)
        if not self._rated:
            return gross, lost
        power, basis, weights = winds.rows(CURTAILING)
        power, place = np.unique(power, axis=0, return_inverse=True)
        basis = np.array([np.bincount(place.ravel(), row, len(power)) for row in basis])
        rows = self._system.slices.by_slice(np.pad(power, ((0, 0), (0, 1)))[:, conditions.classes])
        healthy = nothing_failed(self._engines[0].connectivity)
        shares = weights.mean(axis=0) @ basis
        anyway = Delivery(self._engines[0], [Case(1.0, healthy)], {}).curtailed_anyway(rows, shares)
        if anyway:
            gross = beyond_rounding(gross - weights @ (basis @ anyway.by_row(0)), gross)
        return gross, self._with_ratings(lost, rows, basis, weights, [healthy] if anyway else []).clip(0)

    def _with_ratings(
        self,
        lost: np.ndarray,
        rows: np.ndarray,
        basis: np.ndarray,
        weights: np.ndarray,
        less: Sequence[np.ndarray] = (),
    ) -> np.ndarray:
        """The MW lost, with those that are curtailed of these rows, ``less`` those under other priors."""
        if not self._rated:
            return lost
        priors = [np.asarray(self._sum_of_priors) / len(self.rows), *less]
        shares = np.outer([1, -1][: len(priors)], weights.mean(axis=0) @ basis)
        question = Question(priors, shares, [1.0] * len(priors), float(lost.mean()))
        found = curtailed_by_draw(self._rated, rows, question, Chances.joined(self._chances), basis, weights)
        lost = (lost + found.mw) * found.correction
        least = max(0.1 * np.abs(lost).mean(), 1e-9 * rows.sum(axis=1).max())
        self.error = max(self.error, float((found.error / np.maximum(np.abs(lost), least)).max()))
        return lost


def _slices(engine: SweepEngine, priors: np.ndarray) -> np.ndarray:
    """That each slice is reached and that it is not, for as many draws at a time as memory allows."""
    modules = engine.connectivity.modules
    weights = sum(len(step.layer.after) for module in modules for step in module.steps or ())
    size = max(_TAPE // (weights + 10 * engine.connectivity.size), 1)
    parts = (priors[..., first : first + size] for first in range(0, priors.shape[2], size))
    return np.concatenate([engine.slices(part, {}) for part in parts], axis=2)
