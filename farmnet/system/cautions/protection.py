"""Where the rules for protection that can fail leave out faults."""

from farmnet.errors import some
from farmnet.system.failures.base import MUCH, state_model
from farmnet.system.failures.repairable import Repairable
from farmnet.system.failures.wind_driven import innermost
from farmnet.system.system import System
from farmnet.units import HOURS_PER_YEAR


def beside_stuck_switches(system: System) -> str | None:
    """Protection stays with the outcome in which every switch works, so it sees too few of the faults."""
    missing = {}
    for name, (own, others) in system.members.items():
        if own is None or not (first := system.processes[own].model).failure.protection:
            continue
        outcomes = [first, *(p.model for k in others if (p := system.processes[k]).element == name)]
        spreads = "spreading" in first.states
        if len(outcomes) == 1:
            continue
        whole = state_model(system.own_failures[name], first.starts, spreads)
        counted = sum(outcome.unavailability for outcome in outcomes)
        more = whole.prior[-1] - first.prior[-1] if spreads else whole.unavailability - counted
        if more > MUCH * counted:
            missing[name] = more * HOURS_PER_YEAR
    if not missing:
        return None
    return (
        f"The protection of {some(missing)} can fail only at faults at which every switch works. Up to "
        f"{max(missing.values()):.2g} h a year with failed protection may be missing for each."
    )


def restarted_clocks(system: System) -> str | None:
    """Each change in the protection's state makes the device as good as new, which hides its wear."""
    ratios = {}
    for process in (each for each in system.processes if each.model.failure.protection):
        for failure in (model.failure for model in innermost(process.model)):
            if isinstance(failure, Repairable) and failure.up_law and failure.protection:
                ratio = failure.faults_while_up / failure.failure_rate
                if abs(ratio - 1) > MUCH:
                    ratios[process.element] = ratio
    if not ratios:
        return None
    worst = max(ratios.values(), key=lambda ratio: abs(ratio - 1))
    return (
        f"The time_to_failure of {some(ratios)} starts anew whenever its protection fails or is mended. So "
        f"it fails {worst:.2g} times as often as that law says. To keep the mean, give a failure_rate."
    )
