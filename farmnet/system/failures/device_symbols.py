"""The data of a repairable device as expressions in the symbols of what the user declared."""

import math
from collections.abc import Sequence
from typing import Any

from farmnet.system.failures.base import Basis, StateModel
from farmnet.system.failures.formulas import in_own_symbols
from farmnet.units import HOURS_PER_YEAR

_STAGES = "The mean times of a fault's stages sum to its mean repair time. Keep them so if you change either."
_IN_BAND = "Within a band, what the wind adds is its mean over the time in which the component is up."


class DeviceSymbols:
    """``device`` is a ``Repairable`` as it is in the network: without its causes, and in one outcome."""

    def __init__(self, device: Any, basis: Basis) -> None:
        self._device, self._basis, symbols = device, basis, basis.symbols
        # Where switching acts on the user's process of up and down, a device stands in for it.
        declared: Any = getattr(basis.declared, "as_repairable", basis.declared)
        self._declared = declared
        if declared.process is not None:
            form = declared.process._in_symbols
            stays = in_own_symbols(form, form.process.mean_durations().to_dict(), symbols)
            self._rate, self.repair_hours = HOURS_PER_YEAR / stays["up"], stays["down"]
            return
        self._rate = 0
        if (rate := _base_rate(declared)) or not (symbols.subscripts or declared.wind):
            words = ": 8760 over its mean time to failure" if declared.up_law else ""
            self._rate = symbols.given("lambda", rate, "failure rate of {}" + words, "1/year")
        self.repair_hours = symbols.given("r", declared.repair_hours, "mean repair time of {}", "h")
        if device.protection:
            _, trips, hours, _ = declared.protection
            self._trips = symbols.given("lambda_p", trips, "failure rate of the protection of {}", "1/year")
            self._backup_hours = symbols.given("r_p", hours, "mean repair time of the protection of {}", "h")

    def stages(self, hours: Sequence[float], names: Sequence[str]) -> list[Any]:
        """The mean time in each stage, if there are several."""
        symbols = self._basis.of_outcome
        return [
            symbols.given(
                f"r_{k}", mean, f"mean time in the stage {name} of a fault of {{}}", "h", remark=_STAGES
            )
            for k, (mean, name) in enumerate(zip(hours, names, strict=True), 1)
            if len(hours) > 1
        ]

    def unavailability(self) -> Any:
        """Its probability of being failed, if a group sets that directly. Otherwise None."""
        remainder, declared = self._basis.remainder, self._declared
        if remainder is None or not remainder.is_alone or declared.protection or declared.wind:
            return None
        share, left = self._share(), remainder.left
        return share * left / (1 - left + share * left)

    def parameters(self) -> list[Any]:
        """λ and r, and with protection λp and r_p. A rate that follows the wind is at its mean."""
        declared, symbols, factor = self._declared, self._basis.symbols, self._factor()
        added = 0
        if declared.wind:
            mean = max(declared.failure_rate - declared.wind.base_rate, 1e-30)
            added = symbols.given(
                "lambda_mean", mean, "what the wind adds to the rate of {}, on average", "1/year"
            )
        rate = factor * self._rate + added
        found = [self._share() * rate, self.repair_hours]
        if self._device.protection:
            kept = rate / (self._rate + added) if declared.wind else factor
            found += [kept * self._trips, self._backup_hours]
        return found

    def rate_in_band(self, model: StateModel) -> Any:
        """λ within one band of the wind, if it follows that. ``model`` is its prior at the mean rate."""
        device, basis = self._device, self._basis
        if not (device.wind and basis.bands):
            return None
        protection, base, added = device.protection, device.wind.base_rate, []
        for band in basis.bands:
            if protection and protection.model != "direct":
                rate = device.failure_rate * _odds(band) / _odds(model)
            else:
                trips = protection.failure_rate * protection.repair_hours if protection else 0.0
                rate = (HOURS_PER_YEAR * _odds(band) - trips) / device.repair_hours
            added.append((rate - base) / basis.share if rate - base > 1e-12 * base else 0.0)
        meaning = "what the wind adds to the rate of {}"
        in_band = basis.of_outcome.by_band("lambda_w", added, meaning, "1/year", remark=_IN_BAND)
        return self._share() * (self._factor() * self._rate + in_band)

    def _share(self) -> Any:
        basis = self._basis
        if basis.share == 1:
            return 1
        whole = basis.element or basis.symbols
        mark, words = basis.outcome or ("", "{} (no switch stuck)")
        outcome = words.replace("{}", "").strip()
        own = whole.marked(mark) if mark else whole
        return own.given("p", basis.share, f"share of the faults of {{}} with the outcome {outcome}")

    def _factor(self) -> Any:
        """The share of its declared failures that its groups leave to it."""
        device, declared, remainder = self._device, self._declared, self._basis.remainder
        if remainder is None or (declared.wind and not declared.wind.base_rate):
            return 1
        if declared.failure_rate:
            return remainder.factor(_base_rate(device) / self._basis.share / _base_rate(declared))
        return remainder.factor(device.protection.failure_rate / declared.protection.failure_rate)


def _base_rate(device: Any) -> float:
    return device.wind.base_rate if device.wind else device.failure_rate


def _odds(model: StateModel) -> float:
    return math.fsum(model.prior[1:]) / model.prior[0]
