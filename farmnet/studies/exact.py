"""A system's exact solution under evidence, as the studies need it."""

from functools import cached_property

import numpy as np

from farmnet.bayes.circuit import Circuit
from farmnet.bayes.delivery import Delivery
from farmnet.bayes.gates import STEP
from farmnet.bayes.network import choose_engine
from farmnet.bayes.priors import Case, Evidence, Priors
from farmnet.errors import ModelError
from farmnet.system.system import System


class Exact:
    """The circuit of a system, with the priors that evidence on components leaves."""

    def __init__(self, system: System, engine: str, given: Evidence) -> None:
        self.system, self.given = system, given
        self.circuit = Circuit(system)
        self.engine = choose_engine(engine, self.circuit)
        self._priors = Priors(system)
        self._priors.checked(given)
        self.timed = not given and not system.untimed and not system.wind_driven
        """Whether frequencies can be had."""

    def cases(self, wind_driven: dict[int, float] | None = None) -> list[Case]:
        """The cases under the evidence, given the unavailability of each source that follows the wind."""
        for source, down in (wind_driven or {}).items():
            self._priors.table[source, :2] = 1 - down, down
        cases = self._priors.cases(self.given)
        total = sum(case.weight for case in cases)
        if not total:
            words = ", ".join(f"{name}={state}" for name, state in self.given.items())
            raise ModelError(
                f"The evidence {words} is impossible in this model. Drop or correct a part of it."
            )
        return [Case(weight / total, priors.copy()) for weight, priors in cases]

    def delivery(self, cases: list[Case]) -> Delivery:
        """Power under these cases."""
        return Delivery(self.engine, cases, {})

    @cached_property
    def drifting_cases(self) -> list[Case]:
        """Cases whose results carry, in their imaginary part, the yearly frequency of entering a loss."""
        if not self.timed:
            return self.cases()
        drift = self._priors.padded([source.behaviour.drift for source in self.system.sources])
        return [Case(1.0, self._priors.table + 1j * STEP * drift)]


def frequency(drifting: np.ndarray) -> np.ndarray:
    """The yearly frequency that rides on a probability of loss."""
    return np.maximum(drifting.imag / STEP, 0)
