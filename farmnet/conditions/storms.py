"""What a study says of a wind that drives the failures of lines, buses, units or loads."""

import math

from farmnet.errors import some
from farmnet.system.failures.repairable import Repairable
from farmnet.system.failures.wind_driven import innermost
from farmnet.system.system import System
from farmnet.units import HOURS_PER_YEAR
from farmnet.wind import MeasuredWind, TurbinePower, WindModel

_NOTHING = 1e-12


def explain_storms(system: System, wind: WindModel | TurbinePower) -> None:
    """Note how many failures the wind adds, and warn if it adds none."""
    turbines = {terminal.name for terminal in system.terminals if terminal.kind == "turbine"}
    processes = [p for k in system.wind_driven if (p := system.processes[k]).element not in turbines]
    if not processes:
        return
    failures = (model.failure for process in processes for model in innermost(process.model))
    added = math.fsum(
        each.failure_rate - each.wind.base_rate
        for each in failures
        if isinstance(each, Repairable) and each.wind
    )
    names = some(dict.fromkeys(process.element for process in processes))
    if added < _NOTHING:
        system.warn(
            f"This wind never reaches the speeds at which the wind_failure_rate of {names} adds a failure. "
            "Are both in m/s?"
        )
        return
    note = f"The wind adds {added:.3g} failures a year to {names} together."
    if isinstance(wind, MeasuredWind) and (hours := len(wind.speeds) * wind.step_hours) < HOURS_PER_YEAR:
        note += f" Its record of only {hours:,.0f} hours is repeated all year, and so are its storms."
    system.notes.append(note)
