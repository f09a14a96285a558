"""The first simulated years in full, to plot or to read."""

import numpy as np
import pandas as pd

from farmnet.simulation.service import Timeline
from farmnet.simulation.simulator import Simulator
from farmnet.simulation.tallies.tally import Span

LOGGED_YEARS = 100


def chronology(simulator: Simulator, span: Span) -> pd.DataFrame:
    """The first year, with a row for each hour and each change. A row holds until the next."""
    conditions, hours = simulator.conditions, simulator.year_hours
    drawn = simulator.draw(span)
    histories, weather = drawn.histories, drawn.weather
    changes = np.concatenate([np.arange(hours), *(times for h in histories.values() for times in h[:2])])
    times = np.unique(changes[(changes >= 0) & (changes < hours)])
    middle, columns = (times + np.append(times[1:], hours)) / 2, {}
    if conditions.system.generators:
        output, power = simulator.output(drawn), None
        hour = middle.astype(np.intp) if conditions.demand else None
        if weather:
            power = weather.power_at(middle, firm=1.0)
            if weather.speeds is not None:
                columns["wind_ms"] = weather.speed_at(middle)
        for name, failures in ("gross_mw", False), ("delivered_mw", True):
            columns[name] = output.delivered(middle, power, hour, failures)
    if conditions.demand:
        columns["load_mw"] = conditions.demand.mw[middle.astype(np.intp)]
    if (system := conditions.system).loads:
        whole = Timeline(histories, hours)
        lost = whole.lost_shares(system.topology, system.processes, [load.vertex for load in system.loads])
        pattern = whole.pattern[np.searchsorted(whole.times[:-1], middle, "right") - 1]
        columns["customers_out"] = (system.customers[conditions.is_load] @ lost)[pattern]
    return pd.DataFrame(columns, pd.Index(times, name="hour"))


def event_log(simulator: Simulator, span: Span) -> pd.DataFrame:
    """Each stay in a state other than ``up``, cut to the first block, for at most ``LOGGED_YEARS``."""
    system, rows = simulator.conditions.system, []
    for k, history in simulator.draw(span).histories.items():
        process = system.processes[k]
        start, end = np.clip([history.start, history.end], 0, span.years * simulator.year_hours)
        for i in range(np.searchsorted(history.start, LOGGED_YEARS * simulator.year_hours)):
            name = process.name
            if history.part is not None:
                name = f"{system.text(name)}.{system.blocks[k].parts[history.part[i]].name}"
            rows.append((name, process.model.states[history.state[i]], start[i], end[i]))
    log = pd.DataFrame(rows, columns=["component", "state", "start_hour", "end_hour"])
    return log.sort_values("start_hour", kind="stable", ignore_index=True)
