"""Where the rules leave out faults at which both the protection and a switch fail."""

from farmnet.errors import some
from farmnet.system.failures.base import MUCH, state_model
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
