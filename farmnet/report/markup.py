"""The pieces of the page. Every text is escaped here, and nowhere else."""

import base64
import io
import math
import re
import zlib
from collections.abc import Callable, Iterable
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from farmnet.report.stylesheet import STYLE
from farmnet.results import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS = 500
"""The longest table on the page."""
_OPEN_ROWS, _FOLDED_ROWS = 25, 12
"""A longer table shows only so many rows, until the reader asks for all."""
_DESIGNS_ABREAST = 4
_WIDE_INCHES = 5.9


def document(title: str, body: Iterable[str]) -> str:
    """A whole page, which forbids itself any script or request."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    head = (
        '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n<link rel="icon" href="data:,">\n'
        f"{tag('title', title)}\n<style>{STYLE}</style>"
    )
    parts = "\n".join(filter(None, body))
    return f'<!DOCTYPE html>\n<html lang="en">\n<head>\n{head}\n</head>\n<body>\n{parts}\n</body>\n</html>\n'


def tag(name: str, text: object, style: str = "") -> str:
    """An element that holds plain text.

    >>> tag("p", "<T1>")
    '<p>&lt;T1&gt;</p>'
    """
    return wrap(name, [escape(str(text))], style)


def wrap(name: str, pieces: Iterable[str], style: str = "") -> str:
    """An element around pieces that are already markup, or nothing if there are none."""
    inner = "".join(pieces)
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{inner}</{name}>" if inner or name in ("td", "th", "title") else ""


def unbroken(words: str) -> str:
    """Words in which no line breaks after a ±, a minus sign or a currency, or before a unit."""
    words = re.sub(r"(?<=±) |(?<=\b[A-Z]{3}) (?=\d)|(?<=\d) (?=million|[GM]Wh?\b)", "\N{NO-BREAK SPACE}", words)
    return re.sub(r"−(?=\D)", "−\N{WORD JOINER}", words)


def bullets(lines: Iterable[str]) -> str:
    """A list."""
    return wrap("ul", [tag("li", line) for line in lines])


def headed(heading: str, inner: str) -> str:
    """Markup under a small heading, or nothing if there is none."""
    return inner and wrap("div", [tag("h3", heading), inner], "block") + "\n"


def link(anchor: str, words: str) -> str:
    """A link within the page."""
    return f'<a href="#{escape(anchor)}">{escape(words)}</a>'


def sections(contents: dict[str, str]) -> tuple[str, str]:
    """Links to the sections that are not empty, and the sections themselves."""
    kept = {escape(heading): inner for heading, inner in contents.items() if inner}
    anchors = {heading: heading.lower().replace(" ", "-") for heading in kept}
    links = wrap("nav", [f'<a href="#{anchor}">{heading}</a>' for heading, anchor in anchors.items()])
    body = (f'<section id="{anchors[h]}"><h2>{h}</h2>\n{inner}\n</section>' for h, inner in kept.items())
    return links, "\n".join(body)


def picture(draw: Callable[[], "Axes"], heading: str, caption: str, number: int) -> str:
    """A plot as an image inside the page. On a phone, a wide one has a box that enlarges it."""
    drawing: Any = draw().figure
    svg = io.BytesIO()
    drawing.savefig(svg, format="svg", metadata={"Date": None, "Creator": None}, bbox_inches="tight")
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    inches = float(drawing.get_figwidth())
    limits = f"max-width:{inches * 115:.0f}px;--legible:{inches * 95:.0f}px"
    image = wrap("div", [f'<img alt="{escape(heading)}" style="{limits}" src="{source}">'], "scroll")
    words = wrap("figcaption", [tag("b", heading), tag("span", caption)])
    if inches <= _WIDE_INCHES:
        return wrap("figure", [words, image]) + "\n"
    zoom = f'<input type="checkbox" id="zoom-{number}"><label for="zoom-{number}">Enlarge</label>'
    return wrap("figure", [words, zoom, image], "wide") + "\n"


def table(frame: pd.DataFrame, figures: Iterable[str] = (), style: str = "", folded: str = "") -> str:
    """A table with its index first. Numbers, and the columns of text named in ``figures``, align right.

    A long one is cut short, with a box that shows the rest, if ``folded`` gives it a name on the page.
    """
    named, shown = set(figures), _FOLDED_ROWS if folded and len(frame) > _OPEN_ROWS else len(frame)
    right = [name in named or pd.api.types.is_numeric_dtype(column) for name, column in frame.items()]
    columns = zip(frame.columns, right, strict=True)
    heads = [tag("th", name, "number" if is_number else "") for name, is_number in columns]
    rows = [
        wrap("tr", [tag("th", _text(name)), *map(_cell, cells, right)], "more" * (k >= shown)) + "\n"
        for k, (name, *cells) in enumerate(frame.head(MOST_ROWS).itertuples(name=None))
    ]
    head = wrap("thead", [wrap("tr", [tag("th", frame.index.name or ""), *heads])])
    whole = wrap("div", [wrap("table", [head, wrap("tbody", rows)], style)], "scroll")
    if len(frame) > MOST_ROWS:
        whole += tag("p", f"The page holds the first {MOST_ROWS} of {len(frame):,} rows.", "quiet more")
    if shown == len(frame):
        return whole
    box = f"rows-{zlib.crc32(folded.encode('utf-8', 'replace'))}"
    switch = f'<input type="checkbox" id="{box}"><label for="{box}">Show all rows</label>'
    first = tag("p", f"These are the first {shown} of {len(frame):,} rows.", "quiet fewer")
    return wrap("div", [switch, whole, first], "folded")


def of_designs(frame: pd.DataFrame, style: str = "") -> str:
    """A table with a column for each design, in as many pieces as make it fit on paper."""
    starts = range(0, frame.shape[1], _DESIGNS_ABREAST)
    pieces = (frame.iloc[:, start : start + _DESIGNS_ABREAST] for start in starts)
    return "".join(table(piece, piece.columns, f"designs {style}".strip()) for piece in pieces)


def _cell(value: object, is_number: bool) -> str:
    text = _text(value)
    if is_number and (ranged := re.fullmatch(r"(.+) (\(.+ to .+\))", text)):
        return wrap("td", [tag("span", ranged[1]), " ", tag("small", ranged[2])], "number")
    if is_number:
        return tag("td", unbroken(text), "number spread" if " " in text else "number")
    return tag("td", text, "long" if len(text) > 40 else "")


def _four_digits(value: float) -> str:
    """A result to four digits, or of a share, three of what it lacks. A short datum stays whole."""
    if math.isclose(value, float(f"{value:.6g}"), rel_tol=1e-12) or 0.999 < value < 1:
        return figure(value)
    return figure(round(value, 5) if 0.9 < value < 1 else float(f"{value:.4g}"))


def _text(value: object) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else "∞" if value == math.inf else _four_digits(float(value))
    if isinstance(value, tuple | list):
        return ", ".join(map(str, value))
    return "" if value is None else str(value)
