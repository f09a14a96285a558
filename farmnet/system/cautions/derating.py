"""Where the rules for derated edges count too many faults."""

from farmnet.errors import some
from farmnet.system.failures.base import MUCH, StateModel
from farmnet.system.system import System


def beside_stuck_switches(system: System) -> str | None:
    """Derating stays with the outcome in which every switch works, so it holds back only those faults."""
    excess = {}
    for process in system.processes:
        if process.fault and process.deratings:
            derated = _suspending(process.model)
            if (more := (1 - process.fault.share) * derated / (1 - derated)) > MUCH:
                excess[process.element] = more
    if not excess:
        return None
    return (
        f"Faults of {some(excess)} at which a switch fails to act strike even while it is derated, so it "
        f"may fail up to {max(excess.values()):.0%} more often than its data say."
    )


def _suspending(model: StateModel) -> float:
    """The longest share of time for which derating stops the clocks of the element or of one of its parts."""
    if model.series is None:
        return 0.0
    if model.series.suspended:
        return sum(model.prior[k] for k in model.derated)
    return max(map(_suspending, model.series.parts))
