"""The inner loops of a simulation with ratings, compiled by Numba. Import this only to run them.

They share one file, since Numba renews its cache only when a function's own file has changed.
"""

import numpy as np

from farmnet.compiled import compiled
from farmnet.simulation.flows.arrays import (
    ANYWAY,
    CAPACITY,
    LOST,
    REMOVED,
    UNSERVED,
    Effects,
    Network,
    Patterns,
    Power,
    Stays,
    Totals,
)

_SLACK_MW, _TRACE_MW = 1e-9, 1e-13
# The rows of the two arrays to work in, of whole numbers and of real ones. Passing few arrays saves time.
_HEAD, _NEXT, _VIA, _QUEUE, _SEEN, _STATE, _MERGED, _NUMBER, _OUT = range(9)
_GROUP, _NODE, _COLUMN, _LATEST, _ACTIVE, _COUNTER = range(9, 15)
_FLOW, _LEFT, _OFFER, _KEPT, _ROOM, _PEAK, _AROUND, _SIZE, _LOSS = range(9)
_SETTLED, _WAITING, _TIGHT = range(3)


def workspace(network: Network, stays: Stays, power: Power) -> tuple[np.ndarray, np.ndarray]:
    """The arrays that the loops work in."""
    width = max(2 * len(network.room), len(network.nodes), len(power.table), _COUNTER)
    return np.zeros((_COUNTER + 1, max(width, len(stays.start))), np.int64), np.zeros((_LOSS + 1, width))


@compiled
def _route(
    ends: np.ndarray,
    room: np.ndarray,
    first: int,
    last: int,
    sink: int,
    wanted: float,
    ints: np.ndarray,
    reals: np.ndarray,
) -> float:
    """Route what is ``_LEFT`` at the nodes to the sink, over these links, and return how much that is.

    If it is less than is wanted, the nodes that could still send more are ``_SEEN`` in the last search.
    """
    ints[_HEAD, sink] = -1
    for link in range(first, last):
        ints[_HEAD, ends[link, 0]] = ints[_HEAD, ends[link, 1]] = -1
        reals[_FLOW, link] = 0.0
    for arc in range(
        2 * first, 2 * last
    ):  # arc 2k leads to the first end of link k, and 2k + 1 to the second
        v = ends[arc >> 1, arc & 1]
        ints[_NEXT, arc], ints[_HEAD, v] = ints[_HEAD, v], arc
    routed, before = 0.0, -1.0
    while routed > before:
        before = routed
        ints[_COUNTER, _SEEN] += 1
        search, taken, count = ints[_COUNTER, _SEEN], 0, 1
        ints[_SEEN, sink], ints[_QUEUE, 0] = search, sink
        while taken < count:
            arc = ints[_HEAD, ints[_QUEUE, taken]]
            taken += 1
            while arc >= 0:
                link, w = arc >> 1, ends[arc >> 1, 1 - (arc & 1)]
                if (
                    ints[_SEEN, w] != search
                    and room[link] - (2 * (arc & 1) - 1) * reals[_FLOW, link] > _TRACE_MW
                ):
                    ints[_SEEN, w], ints[_VIA, w], ints[_QUEUE, count] = search, arc, w
                    count += 1
                    mw, v = reals[_LEFT, w], w
                    while v != sink and mw > _TRACE_MW:
                        on = ints[_VIA, v]
                        mw = min(mw, room[on >> 1] - (2 * (on & 1) - 1) * reals[_FLOW, on >> 1])
                        v = ends[on >> 1, on & 1]
                    if mw > _TRACE_MW:
                        v = w
                        while v != sink:
                            on = ints[_VIA, v]
                            reals[_FLOW, on >> 1] += (2 * (on & 1) - 1) * mw
                            v = ends[on >> 1, on & 1]
                        reals[_LEFT, w] -= mw
                        routed += mw
                        if routed >= wanted - _SLACK_MW:
                            return routed
                arc = ints[_NEXT, arc]
    return routed


@compiled
def _share(
    ends: np.ndarray, room: np.ndarray, nodes: int, links: int, ints: np.ndarray, reals: np.ndarray
) -> bool:
    """Find the share of its ``_OFFER`` that each node has ``_KEPT``, and return whether any is curtailed.

    Those behind the tightest bottleneck share it in proportion, and the others go on without them.
    """
    waiting = 0
    for v in range(1, nodes):
        reals[_KEPT, v] = 1.0
        ints[_STATE, v] = _WAITING if reals[_OFFER, v] > 0 else _SETTLED
        waiting += ints[_STATE, v]
    is_curtailed = False
    while waiting:
        factor = 1.0
        while True:
            wanted = 0.0
            for v in range(1, nodes):
                reals[_LEFT, v] = reals[_OFFER, v] * (factor if ints[_STATE, v] else reals[_KEPT, v])
                wanted += reals[_LEFT, v]
            short = wanted - _route(ends, room, 0, links, 0, wanted, ints, reals)
            behind = 0.0
            for v in range(1, nodes):
                if ints[_STATE, v] and ints[_SEEN, v] != ints[_COUNTER, _SEEN]:
                    behind += reals[_OFFER, v]
            if short <= _SLACK_MW or behind == 0 or factor == 0 or factor - short / behind == factor:
                break
            # What can send no more lies behind one full cut, so it can only share what passes that.
            factor = max(factor - short / behind, 0.0)
            for v in range(1, nodes):
                if ints[_STATE, v]:
                    ints[_STATE, v] = _WAITING if ints[_SEEN, v] == ints[_COUNTER, _SEEN] else _TIGHT
        if factor == 1:
            break
        is_curtailed = True
        for v in range(1, nodes):
            if ints[_STATE, v] == _TIGHT:
                ints[_STATE, v], reals[_KEPT, v] = _SETTLED, factor
                waiting -= 1
    return is_curtailed


@compiled
def _merged(v: int, ints: np.ndarray) -> int:
    """The node that this one now counts as."""
    while ints[_MERGED, v] != v:
        ints[_MERGED, v] = ints[_MERGED, ints[_MERGED, v]]
        v = ints[_MERGED, v]
    return v


@compiled
def _merge_idle(network: Network, room: np.ndarray, ints: np.ndarray, reals: np.ndarray) -> None:
    """Merge nodes that no full cut can ever separate. ``_PEAK`` has the most that each reached one offers."""
    ends, count, everything = network.ends, len(network.peaks), network.peaks.sum()
    # A node that can send more while all offer their most is never behind a full cut of its module.
    for v in range(count):
        reals[_LEFT, v] = reals[_PEAK, v]
    for module in range(len(network.modules)):
        entry, first, last = (
            network.modules[module, 0],
            network.modules[module, 1],
            network.modules[module, 2],
        )
        reals[_LEFT, entry] += _route(ends, room, first, last, entry, np.inf, ints, reals)
        for arc in range(2 * first, 2 * last):
            v = ends[arc >> 1, arc & 1]
            if v != entry and ints[_SEEN, v] == ints[_COUNTER, _SEEN]:
                ints[_MERGED, v] = entry
    for link in range(len(ends)):
        if room[link] >= everything:
            a, b = _merged(ends[link, 0], ints), _merged(ends[link, 1], ints)
            ints[_MERGED, max(a, b)] = min(a, b)
    for v in range(count):
        reals[_AROUND, v] = 0.0
    for v in range(count):
        reals[_AROUND, _merged(v, ints)] += reals[_PEAK, v]
    for link in range(len(ends)):
        a, b = _merged(ends[link, 0], ints), _merged(ends[link, 1], ints)
        if a != b:
            reals[_AROUND, a] += room[link]
            reals[_AROUND, b] += room[link]
    # Nor does a link fill up if it can carry a node's own power and all that its other links bring.
    has_changed = True
    while has_changed:
        has_changed = False
        for arc in range(2 * len(ends)):
            link = arc >> 1
            v, w = _merged(ends[link, arc & 1], ints), _merged(ends[link, 1 - (arc & 1)], ints)
            if v != w and v != 0 and room[link] > 0 and 2 * room[link] >= reals[_AROUND, v]:
                ints[_MERGED, v], has_changed = w, True
                reals[_AROUND, w] += reals[_AROUND, v] - 2 * room[link]


@compiled
def _reduce(
    network: Network,
    effects: Effects,
    stays: Stays,
    active: int,
    patterns: Patterns,
    slot: int,
    ints: np.ndarray,
    reals: np.ndarray,
) -> None:
    """Put into a slot the network that the first so many ``_ACTIVE`` stays leave."""
    ends, count = network.ends, len(network.peaks)
    places, room = reals[_ROOM], patterns.room[slot]
    for place in range(len(network.room)):
        places[place] = network.room[place]
    for k in range(active):
        effect = stays.effect[ints[_ACTIVE, k]]
        for i in range(effects.first_place[effect], effects.first_place[effect + 1]):
            places[effects.places[i]] = min(places[effects.places[i]], effects.room[i])
    for link in range(len(ends)):
        room[link] = min(places[count + link], places[ends[link, 0]], places[ends[link, 1]]) != REMOVED
    for v in range(count):
        reals[_LEFT, v] = 0.0
    _route(ends, room, 0, len(ends), 0, np.inf, ints, reals)
    for v in range(count):
        is_reached = ints[_SEEN, v] == ints[_COUNTER, _SEEN]
        ints[_MERGED, v], ints[_NUMBER, v] = v, 0 if is_reached else -1
        reals[_PEAK, v] = network.peaks[v] if is_reached else 0.0
    for link in range(len(ends)):
        room[link] = places[count + link] if room[link] and ints[_NUMBER, ends[link, 0]] == 0 else 0.0
    _merge_idle(network, room, ints, reals)

    nodes, links, cut_off = 1, 0, 0
    for v in range(1, count):
        if ints[_MERGED, v] == v and ints[_NUMBER, v] == 0:
            ints[_NUMBER, v] = nodes
            nodes += 1
    for link in range(len(ends)):
        a, b = _merged(ends[link, 0], ints), _merged(ends[link, 1], ints)
        if a != b and min(places[count + link], ints[_NUMBER, a], ints[_NUMBER, b]) >= 0:
            patterns.ends[slot, links, 0], patterns.ends[slot, links, 1] = ints[_NUMBER, a], ints[_NUMBER, b]
            room[links] = room[link]
            links += 1
    for k in range(len(network.nodes)):
        patterns.feeds[slot, k] = ints[_NUMBER, _merged(network.nodes[k], ints)]
        if patterns.feeds[slot, k] < 0:
            patterns.cut_off[slot, cut_off] = k
            cut_off += 1
    patterns.counts[slot, 0], patterns.counts[slot, 1], patterns.counts[slot, 2] = nodes, links, cut_off


@compiled
def _advance(start: np.ndarray, end: np.ndarray, since: np.ndarray, now: float, ints: np.ndarray) -> int:
    """Bring the ``_ACTIVE`` stays up to this time, the oldest outage first, and return how many they are."""
    count, following = 0, ints[_COUNTER, _NEXT]
    for k in range(ints[_COUNTER, _ACTIVE]):
        if end[ints[_ACTIVE, k]] > now:
            ints[_ACTIVE, count] = ints[_ACTIVE, k]
            count += 1
    while following < len(start) and start[following] <= now:
        if end[following] > now:
            k = count
            while k and since[ints[_ACTIVE, k - 1]] > since[following]:
                ints[_ACTIVE, k] = ints[_ACTIVE, k - 1]
                k -= 1
            ints[_ACTIVE, k] = following
            count += 1
        following += 1
    ints[_COUNTER, _ACTIVE], ints[_COUNTER, _NEXT] = count, following
    return count


@compiled
def _curtailed(
    patterns: Patterns,
    slot: int,
    power: Power,
    start: float,
    end: float,
    ints: np.ndarray,
    reals: np.ndarray,
) -> float:
    """The curtailment between two places among the rows, in MW times rows, of the slices that are not out.

    It leaves the ``_GROUP`` of each such slice, and the ``_LOSS`` of each group for a size of 1.
    """
    feeds, ends, room = patterns.feeds[slot], patterns.ends[slot], patterns.room[slot]
    table, columns, sizes = power.table, power.columns, power.sizes
    nodes, links, rows, out = (
        patterns.counts[slot, 0],
        patterns.counts[slot, 1],
        table.shape[1],
        ints[_COUNTER, _OUT],
    )
    # Slices that feed one node from one column are counted together.
    groups = 0
    for k in range(len(feeds)):
        if feeds[k] > 0 and ints[_OUT, k] != out:
            group = ints[_LATEST, columns[k]]
            if group >= groups or ints[_NODE, group] != feeds[k] or ints[_COLUMN, group] != columns[k]:
                group = ints[_LATEST, columns[k]] = groups
                ints[_NODE, group], ints[_COLUMN, group] = feeds[k], columns[k]
                reals[_SIZE, group] = reals[_LOSS, group] = 0.0
                groups += 1
            ints[_GROUP, k] = group
            reals[_SIZE, group] += sizes[k]
    safe = np.inf
    for link in range(links):
        safe = min(safe, room[link])
    is_curtailed, is_known = False, False
    while start < end:
        # With one column, all offers rise and fall together, and the flow at their highest tells the rest.
        first = int(start)
        stop = end if len(table) == 1 else min(first + 1.0, end)
        last, top = int(np.ceil(stop)), first if first < rows else first % rows
        row = first_row = top
        for _ in range(first + 1, last):
            row = row + 1 if row + 1 < rows else 0
            if table[0, row] > table[0, top]:
                top = row
        for v in range(nodes):
            reals[_LEFT, v] = 0.0
        for group in range(groups):
            reals[_LEFT, ints[_NODE, group]] += reals[_SIZE, group] * table[ints[_COLUMN, group], top]
        offered = 0.0
        for v in range(1, nodes):
            is_known &= reals[_OFFER, v] == reals[_LEFT, v]
            reals[_OFFER, v] = reals[_LEFT, v]
            offered += reals[_OFFER, v]
        if not is_known:
            is_curtailed, is_known = offered > safe and _share(ends, room, nodes, links, ints, reals), True
        kept, lost = 1.0, 0.0
        for group in range(groups if is_curtailed else 0):
            if reals[_KEPT, ints[_NODE, group]] != kept:
                kept, lost, row = reals[_KEPT, ints[_NODE, group]], 0.0, first_row
                for whole in range(first, last):
                    level = table[0, row] / table[0, top] if row != top else 1.0
                    lost += max(level - kept, 0.0) * (min(whole + 1.0, stop) - max(whole, start))
                    row = row + 1 if row + 1 < rows else 0
            reals[_LOSS, group] += lost * table[ints[_COLUMN, group], top]
        start = stop
    total = 0.0
    for group in range(groups):
        total += reals[_LOSS, group] * reals[_SIZE, group]
    return total


@compiled
def _charge(
    feeds: np.ndarray,
    sizes: np.ndarray,
    factor: float,
    by_slice: np.ndarray,
    ints: np.ndarray,
    reals: np.ndarray,
) -> None:
    """Add each slice's part of the curtailment that was found last, times a factor."""
    for k in range(len(feeds)):
        if feeds[k] > 0 and ints[_OUT, k] != ints[_COUNTER, _OUT]:
            by_slice[k] += factor * sizes[k] * reals[_LOSS, ints[_GROUP, k]]


@compiled
def _slot(keys: np.ndarray, counts: np.ndarray, key: int) -> tuple[int, bool]:
    """Take the slot for the pattern of this key. Return it, and whether it has yet to be filled."""
    slot = key & (len(keys) - 1)
    is_new, keys[slot] = keys[slot] != key or not counts[slot, 0], key
    return slot, is_new


@compiled
def _offered(table: np.ndarray, running: np.ndarray, column: int, start: float, end: float) -> float:
    """A column's sum between two places among the rows, the first of them in the first lap."""
    first, last, found = int(start), int(end), 0.0
    share = end - last
    if last >= table.shape[1]:
        found, last = last // table.shape[1] * running[column, -1], last % table.shape[1]
    found += running[column, last] - running[column, first]
    return found + share * table[column, last] - (start - first) * table[column, first]


@compiled
def add_losses(
    network: Network,
    effects: Effects,
    stays: Stays,
    wind: Power,
    full: Power,
    year_hours: float,
    patterns: Patterns,
    totals: Totals,
    ints: np.ndarray,
    reals: np.ndarray,
) -> None:
    """Go through a history, from change to change, and add up its losses in the wind and at full power.

    Between two changes, the failures are put into the network in the order in which they came. Each is
    charged with the rise in the loss that it brings.
    """
    start, end, marks, first_slice = stays.start, stays.end, effects.marks, effects.first_slice
    yearly, by_slice, by_stay, stops = totals
    now, lap, rows, step, has_wind = 0.0, 0.0, wind.table.shape[1], wind.step, wind.sizes.any()
    for year in range(yearly.shape[1]):
        while now < (year + 1) * year_hours:
            active, until = _advance(start, end, stays.since, now, ints), (year + 1) * year_hours
            if ints[_COUNTER, _NEXT] < len(start):
                until = min(until, start[ints[_COUNTER, _NEXT]])
            for k in range(active):
                until = min(until, end[ints[_ACTIVE, k]])
            low, high = (now + wind.offset) / step - lap, (until + wind.offset) / step - lap
            if low >= rows:
                laps = low // rows * rows
                lap, low, high = lap + laps, low - laps, high - laps
            ints[_COUNTER, _OUT] += 1
            out, hours, key, slot, column, mwh = ints[_COUNTER, _OUT], until - now, 0, 0, -1, 0.0
            unserved, before, anyway = 0.0, 0.0, 0.0
            for taken in range(active + 1):
                stay = ints[_ACTIVE, taken - 1] if taken else -1
                effect = stays.effect[stay] if taken else 0
                own, cut_off = first_slice[effect + 1] - first_slice[effect], 0
                if marks[effect] or not taken:
                    key += marks[effect]
                    slot, is_new = _slot(patterns.keys, patterns.counts, key)
                    if is_new:
                        _reduce(network, effects, stays, taken, patterns, slot, ints, reals)
                    cut_off = patterns.counts[slot, 2]
                for i in range(own + cut_off):
                    k = (
                        effects.slices[first_slice[effect] + i]
                        if i < own
                        else patterns.cut_off[slot, i - own]
                    )
                    if ints[_OUT, k] == out:
                        continue
                    ints[_OUT, k] = out
                    if wind.columns[k] != column:
                        column = wind.columns[k]
                        mwh = max(_offered(wind.table, wind.running, column, low, high), 0.0) * step
                    unserved += wind.sizes[k] * mwh
                    by_slice[LOST, k] += wind.sizes[k] * mwh
                    by_slice[CAPACITY, k] += full.sizes[k] * hours
                    yearly[CAPACITY, year] += full.sizes[k] * hours
                    if network.is_lowest[k]:
                        stops[stay] |= wind.sizes[k] > 0
                        by_slice[UNSERVED, k] += hours
                        yearly[UNSERVED, year] += hours
                loss = unserved
                if has_wind and patterns.counts[slot, 0] > 1:
                    curtailed = step * _curtailed(patterns, slot, wind, low, high, ints, reals)
                    loss += curtailed
                    # A slice loses what it has curtailed with all the failures, less that with none.
                    if curtailed and not taken:
                        _charge(patterns.feeds[slot], wind.sizes, step, by_slice[ANYWAY], ints, reals)
                    if curtailed and active and (not taken or taken == active):
                        factor = step if taken else -step
                        _charge(patterns.feeds[slot], wind.sizes, factor, by_slice[LOST], ints, reals)
                if taken:
                    by_stay[stay] += loss - before
                else:
                    anyway = loss
                before = loss
            yearly[LOST, year] += before - anyway
            yearly[ANYWAY, year] += anyway
            if patterns.counts[slot, 0] > 1:
                yearly[CAPACITY, year] += hours * _curtailed(patterns, slot, full, 0.0, 1.0, ints, reals)
                _charge(patterns.feeds[slot], full.sizes, hours, by_slice[CAPACITY], ints, reals)
            now = until


@compiled
def find_delivered(
    network: Network,
    effects: Effects,
    stays: Stays,
    power: Power,
    times: np.ndarray,
    patterns: Patterns,
    delivered: np.ndarray,
    ints: np.ndarray,
    reals: np.ndarray,
) -> None:
    """The MW that reach the grid at ascending times. The power has a row for each, or one for all."""
    table, columns, sizes, counts = power.table, power.columns, power.sizes, patterns.counts
    for instant in range(len(times)):
        active = _advance(stays.start, stays.end, stays.since, times[instant], ints)
        ints[_COUNTER, _OUT] += 1
        out, key, row = ints[_COUNTER, _OUT], 0, instant % table.shape[1]
        for k in range(active):
            effect = stays.effect[ints[_ACTIVE, k]]
            key += effects.marks[effect]
            for i in range(effects.first_slice[effect], effects.first_slice[effect + 1]):
                ints[_OUT, effects.slices[i]] = out
        slot, is_new = _slot(patterns.keys, counts, key)
        if is_new:
            _reduce(network, effects, stays, active, patterns, slot, ints, reals)
        for v in range(counts[slot, 0]):
            reals[_OFFER, v] = 0.0
        for k in range(len(columns)):
            if patterns.feeds[slot, k] >= 0 and ints[_OUT, k] != out:
                reals[_OFFER, patterns.feeds[slot, k]] += sizes[k] * table[columns[k], row]
        delivered[instant] = reals[_OFFER, 0]
        if counts[slot, 0] > 1:
            _share(patterns.ends[slot], patterns.room[slot], counts[slot, 0], counts[slot, 1], ints, reals)
            for v in range(1, counts[slot, 0]):
                delivered[instant] += reals[_OFFER, v] * reals[_KEPT, v]
