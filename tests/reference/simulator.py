"""The heap of events, the counting, and the batch means."""

import heapq
from bisect import bisect_left
from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .consequences import Consequences
from .faults import NOTHING, Faults
from .histories import Histories
from .network import Network
from .parts import YEAR, starting_with

BATCHES = 100


class Estimate(NamedTuple):
    mean: float
    std_error: float


def states(histories, clock):
    """Yield `(start, end, (effects, sustained effects))` for each stretch in which nothing changes."""
    heap = [(0.0, position) for position in range(len(histories))]
    effects, sustained, since = {}, {}, 0.0  # only of the histories that now have one
    while True:
        now, position = heap[0]
        clock.now = now
        hours, effect, lasting = next(histories[position])
        heapq.heapreplace(heap, (now + hours, position))
        if effect is NOTHING and position not in effects:
            continue
        if now > since:
            yield since, now, (frozenset(effects.values()), frozenset(sustained.values()))
        effects[position], sustained[position], since = effect, lasting, now
        if effect is NOTHING:
            del effects[position], sustained[position]


def pricing(table):
    """Straight lines join the origin and the points, and run on past the last."""
    points = [(0, 0), *sorted(table.items())]
    lines, bends = list(pairwise(points)), [hours for hours, _ in points[1:-1]]

    def price(hours):
        (first, low), (second, high) = lines[bisect_left(bends, hours)]
        return low + (high - low) * (hours - first) / (second - first)

    return price


class LoadPoint:
    """Follows one load, and adds what it suffers to the totals of the batch."""

    def __init__(self, name, data, damage):
        self.name = name
        self.kw = 1000 * data.get("load_mw", 0)
        self.price = damage and pricing(damage.get(data.get("sector"), damage))
        self.lacking = self.sustained = self.planned = 0
        self.layers = []  # (share lacking below this layer, since when); the last to go off is the first back

    def change(self, now, lacking, sustained, planned, totals):
        rise = lacking - self.lacking if lacking > self.lacking else 0
        sustained_rise = sustained - self.sustained if sustained > self.sustained else 0
        if sustained_rise:
            totals["interruptions", self.name] += sustained_rise
        if rise != sustained_rise:
            totals["momentary_interruptions", self.name] += rise - sustained_rise
        if planned > self.planned:
            totals["planned_interruptions", self.name] += planned - self.planned
        if rise:
            self.layers.append((self.lacking, now))
        while self.lacking > lacking:
            below, since = self.layers[-1]
            if below >= lacking:
                self.layers.pop()
            left = max(below, lacking)
            if self.price:
                totals["ecost", self.name] += (self.lacking - left) * self.kw * self.price(now - since)
            self.lacking = left
        self.lacking, self.sustained, self.planned = lacking, sustained, planned


def batches(network, stretches, consequences, hours, damage):
    """Yield the yearly figures of one batch after another."""
    loads = [LoadPoint(network.names[load], network.data[load], damage) for load in network.loads]
    totals, time_in, batch_end = defaultdict(float), Counter(), hours

    @cache
    def shares(effects, sustained):
        return (
            consequences.lacking(effects),
            consequences.lacking(sustained),
            consequences.lacking_by_plan(sustained),
        )

    @cache
    def changes(before, after):
        """The loads whose shares change from one state to the next, and what the time is counted under."""
        old, new = shares(*before), shares(*after)
        pairs = zip(loads, zip(*old, strict=True), zip(*new, strict=True), strict=True)
        return [(load, now) for load, then, now in pairs if then != now], (after[0], *new[1:])

    before = frozenset(), frozenset()
    for start, end, after in stretches:
        changed, state = changes(before, after)
        for load, new in changed:
            load.change(start, *new, totals)
        before = after
        while end >= batch_end:
            time_in[state] += batch_end - start
            yield figures(network, consequences, totals, time_in)
            totals, time_in, start, batch_end = defaultdict(float), Counter(), batch_end, batch_end + hours
        time_in[state] += end - start


def figures(network, consequences, totals, time_in):
    hours = time_in.total()
    yearly = defaultdict(float, {figure: total * YEAR / hours for figure, total in totals.items()})
    for (effects, lacking, planned), spent in time_in.items():
        for figure, value in consequences.generation_lost(effects).items():
            yearly[figure] += value * spent / hours
        for load, share, planned_share in zip(network.loads, lacking, planned, strict=True):
            yearly["outage_hours", network.names[load]] += share * spent * YEAR / hours
            yearly["planned_outage_hours", network.names[load]] += planned_share * spent * YEAR / hours

    customers = sum(network.data[load].get("customers", 1) for load in network.loads)
    for load in network.loads:
        name, data = network.names[load], network.data[load]
        weight = data.get("customers", 1) / customers
        yearly["maifi"] += weight * yearly["momentary_interruptions", name]
        yearly["ecost"] += yearly["ecost", name]
        for which in "", "planned_":
            yearly[f"{which}saifi"] += weight * yearly[f"{which}interruptions", name]
            yearly[f"{which}saidi_hours"] += weight * yearly[f"{which}outage_hours", name]
            yearly[f"{which}eens_mwh"] += data.get("load_mw", 0) * yearly[f"{which}outage_hours", name]
    for index in ("saifi", "saidi_hours", "eens_mwh") if network.loads else ():
        yearly[f"forced_{index}"] = yearly[index] - yearly[f"planned_{index}"]
    return yearly


def simulate(graph, years, seed, wind=(), damage=None, momentary_minutes=3):
    """`{figure: Estimate}` from one long run. A figure is an index's name, or `(column, terminal)`."""
    network = Network(graph, wind)
    faults = Faults(network)
    consequences = Consequences(network, faults.dead_ties, wind)
    source = Histories(faults, momentary_minutes / 60, wind, np.random.default_rng(seed))
    histories = list(source)
    follows_wind = any(starting_with("wind", part.data) for parts in network.parts for part in parts)
    if follows_wind and network.of_kind("turbine"):
        histories.append(source.weather())
    run = batches(network, states(histories, source.clock), consequences, years * YEAR / BATCHES, damage)
    next(run)  # it starts with everything new, which is not the steady state
    rows = [next(run) for _ in range(BATCHES)]
    columns = {figure: np.array([row[figure] for row in rows]) for figure in rows[0]}
    return {
        figure: Estimate(float(values.mean()), float(values.std(ddof=1)) / BATCHES**0.5)
        for figure, values in columns.items()
    }
