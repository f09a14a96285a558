"""Where the rules for derated edges count too many faults, or where derating was not understood."""

from farmnet.errors import some
from farmnet.system.failures.base import MUCH, StateModel
from farmnet.system.system import System
from farmnet.vocabulary import DERATING


def under_other_names(system: System) -> str | None:
    """Names like those of derating stay the user's own, since older models may have them."""
    for element in system.topology.elements if system.has_ratings else ():
        alike = [
            key
            for key in element.attributes
            if str(key).lower().startswith("derated") and key not in DERATING
        ]
        if element.place == "edge" and len(alike) > 1:
            return (
                f"The attributes {some(alike)} of {element.label} count as your own, so it is never derated. "
                f"To derate it, name them {some(DERATING)}."
            )
    return None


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
