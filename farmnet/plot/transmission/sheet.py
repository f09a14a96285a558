"""A single-line diagram as wires, symbols and labels, in points from its top left corner."""

import math
import unicodedata
import warnings
from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from farmnet.plot import style
from farmnet.plot.layout import Point
from farmnet.plot.transmission.rows import LEG, Bar, Layout, Row, Span
from farmnet.plot.transmission.scheme import Branch, Feeder, Scheme
from farmnet.plot.transmission.symbols import SYMBOLS

FONT = 8.0
_SWITCH = 15.0
"""From a busbar to the switches at it."""
_GRID, _STUB, _LANE, _LEAST = 36.0, 42.0, 9.0, 96.0


class Stroke(NamedTuple):
    """A straight piece of a wire or a bar. ``name`` is the element whose colour it takes."""

    name: Hashable | None
    start: Point
    end: Point
    is_open: bool = False


class Mark(NamedTuple):
    """One of the ``SYMBOLS`` in its place."""

    symbol: str
    at: Point
    name: Hashable | None = None
    is_upright: bool = False


class Label(NamedTuple):
    """A line of text. ``at`` is its middle, or else its left end."""

    words: str
    at: Point
    is_centred: bool = False
    is_bold: bool = False
    color: str = style.INK

    @property
    def width(self) -> float:
        """With a little to spare for hinting, and for scripts that the font lacks."""
        from matplotlib.font_manager import FontProperties
        from matplotlib.textpath import text_to_path

        font = FontProperties(size=FONT, weight="bold" if self.is_bold else "normal")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # drawing the text warns of a missing glyph
            width = text_to_path.get_text_width_height_descent(self.words, font, ismath=False)[0]
        wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in self.words)
        return 1.08 * width + 0.4 * FONT * wide


class Sheet:
    """All that is drawn for a scheme."""

    def __init__(self, scheme: Scheme) -> None:
        self.bars: list[Stroke] = []
        self.wires: list[Stroke] = []
        self.marks: list[Mark] = []
        self.labels: list[Label] = []
        layout, left = Layout(scheme), _GRID
        for column in layout.columns:
            left = self._column(layout, column, left)
        self.size = left, max(bar.bottom for column in layout.columns for bar in column)

    def _column(self, layout: Layout, column: list[Bar], left: float) -> float:
        """Draw a column and what lies to its right, and return where the next one stands."""
        spans = [span for span in layout.spans if span.start in column]
        first_label, first_wire = len(self.labels), len(self.wires)
        for bar in column:
            self._bar(bar, left)
        for row in layout.names:
            if row.left in column:
                self.labels.append(Label(style.text(row.left.name), (left + 6, row.y), is_bold=True))
        for feeder, row in layout.feeders:
            if row.left in column:
                self._feeder(feeder, row, left)
        for span in spans:
            if not span.rows:
                self._coupler(span, left)
        ends = [label.at[0] + label.width + 6 for label in self.labels[first_label:]]
        across = [span for span in spans if span.rows]
        for span in across:
            widths = [Label(words, (0, 0)).width for words in _caption(span.branch)]
            ends.append(left + max(_LEAST, max(widths) + 4 * _SWITCH))
        free = max(ends)
        bent = sorted((s for s in across if len(s.rows) > 1), key=lambda s: abs(s.rows[0].y - s.rows[1].y))
        lanes = {span: free + _LANE * k for k, span in enumerate(bent)}
        right = free + (_LANE * len(bent) + 2 * _SWITCH if bent else 0)
        for span in across:
            self._across(span, left, (left + free) / 2, lanes.get(span), right)
        level = [wire for wire in self.wires[first_wire:] if wire.start[1] == wire.end[1]]
        for span, x in lanes.items():
            top, bottom = sorted(row.y for row in span.rows)
            crossed = [w.start[1] for w in level if w.start[0] < x < w.end[0] and top < w.start[1] < bottom]
            self._wire(span.branch, (x, top), (x, bottom), [], [(y - top, 3.0) for y in crossed])
        return right

    def _bar(self, bar: Bar, x: float) -> None:
        (self.wires if bar.name is None else self.bars).append(
            Stroke(bar.name, (x, bar.top), (x, bar.bottom))
        )
        if bar.column == 0:
            middle, reach = (bar.top + bar.bottom) / 2, SYMBOLS["grid"].reach
            self.marks.append(Mark("grid", (reach + 1, middle)))
            self.wires.append(Stroke(None, (2 * reach + 1, middle), (x, middle)))

    def _wire(
        self,
        branch: Branch,
        start: Point,
        end: Point,
        symbols: list[tuple[float, str | None]],
        gaps: list[tuple[float, float]] | None = None,
    ) -> None:
        """A wire to the right or down. Its symbols, and its gaps with their reach, go by distance on it."""
        is_upright, length = start[0] == end[0], math.dist(start, end)

        def point(along: float) -> Point:
            return (start[0], start[1] + along) if is_upright else (start[0] + along, start[1])

        gaps = list(gaps or ())
        for along, symbol in symbols:
            if symbol:
                name = branch.name if symbol == "transformer" else None
                self.marks.append(Mark(symbol, point(along), name, is_upright))
                gaps.append((along, SYMBOLS[symbol].reach))
        cuts = [0.0, *(along + side * reach for along, reach in sorted(gaps) for side in (-1, 1)), length]
        for near, far in list(pairwise(cuts))[::2]:
            self.wires.append(Stroke(branch.name, point(near), point(far), branch.is_open))

    def _across(self, span: Span, left: float, middle: float, lane: float | None, right: float) -> None:
        branch, y = span.branch, span.rows[0].y
        near, far = (branch.switches.get(bar.name) for bar in (span.start, span.end))
        symbols = [(_SWITCH, near)]
        if span.start.name is not None:
            symbols.append((middle - left, "transformer" if branch.is_transformer else None))
            name, data = _caption(branch)
            lift = 14 if branch.is_transformer else 8
            self.labels.append(Label(name, (middle, y - lift), is_centred=True))
            self.labels.append(Label(data, (middle, y + lift), is_centred=True, color=style.QUIET))
        self._mark_open(near, (left + _SWITCH, y))
        if lane is None:
            self._wire(branch, (left, y), (right, y), [*symbols, (right - left - _SWITCH, far)])
            self._mark_open(far, (right - _SWITCH, y))
            return
        self._wire(branch, (left, y), (lane, y), symbols)
        y = span.rows[1].y
        if span.is_upright:
            self._wire(branch, (left, y), (lane, y), [(_SWITCH, far)])
        else:
            self._wire(branch, (lane, y), (right, y), [(right - lane - _SWITCH, far)])
        self._mark_open(far, (left + _SWITCH if span.is_upright else right - _SWITCH, y))

    def _mark_open(self, switch: str | None, at: Point) -> None:
        if switch == "tie":
            self.labels.append(Label("N.O.", (at[0], at[1] + 8), is_centred=True, color=style.RED))

    def _coupler(self, span: Span, x: float) -> None:
        """A branch that runs down from one bar to the next."""
        branch, (upper, lower) = span.branch, sorted((span.start, span.end), key=lambda bar: bar.rank)
        length, middle = lower.top - upper.bottom, (upper.bottom + lower.top) / 2
        symbols = [
            (length / 2 - (26 if branch.is_transformer else 13), branch.switches.get(upper.name)),
            (length / 2, "transformer" if branch.is_transformer else None),
            (length / 2 + (26 if branch.is_transformer else 13), branch.switches.get(lower.name)),
        ]
        self._wire(branch, (x, upper.bottom), (x, lower.top), symbols)
        name, data = _caption(branch)
        lines = [(name, style.INK), (data, style.QUIET), ("N.O." if branch.is_open else "", style.RED)]
        lines = [line for line in lines if line[0]]
        for y, (words, color) in zip(middle + _spread(len(lines), 11), lines, strict=True):
            self.labels.append(Label(words, (x + 13, y), color=color))

    def _feeder(self, feeder: Feeder, row: Row, left: float) -> None:
        legs, end = row.y + _spread(len(feeder.heads), LEG), left + _STUB - 12
        for head, y in zip(feeder.heads, legs, strict=True):
            stub = head._replace(
                name=None, switches={}
            )  # the colour of one cable would pass for the string's
            self._wire(stub, (left, y), (end, y), [(_SWITCH, head.switches.get(feeder.bus))])
        if len(legs) > 1:
            self.wires.append(Stroke(None, (end, legs[0]), (end, legs[-1])))
        start = end if feeder.heads else left
        if feeder.counts:
            symbol = "load" if set(feeder.counts) == {"load"} else "generation"
            self.marks.append(Mark(symbol, (left + _STUB, row.y)))
            self.wires.append(Stroke(None, (start, row.y), (left + _STUB - SYMBOLS[symbol].reach, row.y)))
        lines = [line for line in zip(_summary(feeder), (style.INK, style.QUIET), strict=True) if line[0]]
        x = left + _STUB + 10
        for y, (words, color) in zip(row.y + _spread(len(lines), 11 * (len(legs) > 1)), lines, strict=True):
            self.labels.append(Label(words, (x, y), color=color))
            if len(legs) <= 1:  # a string has only one line's room
                x += self.labels[-1].width + 4


def _spread(count: int, step: float) -> np.ndarray:
    """Evenly spaced offsets about zero."""
    return step * (np.arange(count) - (count - 1) / 2)


def _amount(value: float | None, unit: str) -> str:
    if value is None or math.isinf(value):
        return ""
    return f"{value:,.0f} {unit}" if value >= 1000 else f"{value:.4g} {unit}"


def _caption(branch: Branch) -> tuple[str, str]:
    """The name of a branch, and its rating and length."""
    data = _amount(branch.rating_mw, "MW"), _amount(branch.length_km or None, "km")
    return style.text(branch.name), ", ".join(filter(None, data))


def _summary(feeder: Feeder) -> tuple[str, str]:
    """What a feeder holds, and how it is joined: its first nodes, their cables' ratings, and any loop."""
    holds = [f"{count:,} {kind}{'s' * (count > 1)}" for kind, count in sorted(feeder.counts.items())[::-1]]
    holds.insert(len(feeder.counts.keys() - {"load"}), _amount(feeder.capacity_mw, "MW"))
    firsts = list(dict.fromkeys(head.end for head in feeder.heads))
    names = ", ".join(style.text(name, 20) for name in firsts[:2]) + ", …" * (len(firsts) > 2)
    joined = [f"to {names}" if firsts else ""]
    ratings = [_amount(head.rating_mw, "MW") for head in feeder.heads]
    if len(ratings) > 1 and len(set(ratings)) == 1 and ratings[0]:
        joined.append(f"rated {len(ratings)} × {ratings[0]}")
    elif any(ratings):
        joined.append("rated " + " + ".join(rating or "no limit" for rating in ratings))
    if len(firsts) > 1 or feeder.others:
        others = " and ".join(style.text(name, 20) for name in feeder.others)
        joined.append(f"{'open' if feeder.is_open else 'closed'} loop" + (f" to {others}" if others else ""))
    return ", ".join(filter(None, holds)), "; ".join(filter(None, joined))
