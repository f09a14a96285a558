"""What all plots share: colours, axes, and names as plain text."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, whose colours stay apart under the common forms of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)
INK, QUIET, GREY, PALE = "#222222", "#59606A", "#8A8F98", "#E3E5E8"
SIZE = (5.4, 3.6)
"""Inches. At this width the text can still be read when the plot is shrunk to a phone."""

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_new_figure: ContextVar[Callable[..., Any] | None] = ContextVar("new_figure", default=None)


def text(name: object, most: int = 32) -> str:
    r"""A name on one line, shortened in the middle, with no ``$`` that Matplotlib would take for a formula.

    >>> print(text("$5 fuse"), text("main bearing, upwind", most=11))
    \$5 fuse main …pwind
    """
    words = _UNPRINTABLE.sub(" ", str(name))
    if len(words) > most:
        half = (most - 1) // 2
        words = f"{words[:half]}…{words[-half:]}"
    return words.replace("$", r"\$")


@contextmanager
def detached() -> Iterator[None]:
    """Make new figures without pyplot, so that no backend starts and no figure stays open."""
    from matplotlib.figure import Figure

    token = _new_figure.set(Figure)
    try:
        yield
    finally:
        _new_figure.reset(token)


def axes(ax: "Axes | None", size: tuple[float, float] = SIZE) -> "Axes":
    """The user's axes, or those of a new figure."""
    if ax is not None:
        return ax
    new = _new_figure.get() or import_module("matplotlib.pyplot").figure
    return new(figsize=size, layout="constrained").add_subplot()


def inches(ax: "Axes") -> tuple[float, float]:
    """The width and height that these axes have on their figure."""
    share, whole = ax.get_position(original=True), ax.figure.bbox
    return share.width * whole.width / ax.figure.dpi, share.height * whole.height / ax.figure.dpi


def finish(ax: "Axes", x: str, y: str, grid: Any = "y") -> "Axes":
    """Label the axes, and write their numbers in full."""
    from matplotlib.ticker import FuncFormatter, ScalarFormatter

    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis=grid, color=PALE, linewidth=0.8)
    for axis in ax.xaxis, ax.yaxis:
        if isinstance(axis.get_major_formatter(), ScalarFormatter):
            axis.set_major_formatter(FuncFormatter(tick))
            axis.get_major_locator().set_params(nbins=6)  # type: ignore[call-arg]
    return ax


def tick(value: float, _position: object = None) -> str:
    """A number on an axis, with no offset or factor to be looked for elsewhere.

    >>> tick(1500000.0), tick(0.1 + 0.2), tick(0.9999985)
    ('1,500,000', '0.3', '0.9999985')
    """
    return f"{value:,.12g}"


def legend(ax: "Axes", handles: Sequence[Any] = (), labels: Sequence[str] = (), **options: Any) -> None:
    """A legend above the plot, where it hides nothing. By default, of all that has a label."""
    if not handles:
        handles, labels = ax.get_legend_handles_labels()
    if not handles:
        return
    columns = max(1, min(4, 66 // (max(map(len, labels)) + 6)))
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": columns, "fontsize": 9}
    place |= {"frameon": False, "borderaxespad": 0.1, "columnspacing": 1.2, "handlelength": 1.6}
    # Older versions of Matplotlib drop an entry whose label starts with an underscore.
    made = ax.legend(handles, ["entry"] * len(handles), **(place | options))
    for entry, label in zip(made.get_texts(), labels, strict=True):
        entry.set_text(label)


def next_line(ax: "Axes", label: object) -> dict[str, Any]:
    """The label of one more line, and a colour that those on these axes do not have yet."""
    used = {str(line.get_color()) for line in ax.lines} & {*PALETTE}
    name = None if label is None else legend_label(label)
    return {"color": PALETTE[len(used) % len(PALETTE)], "label": name}


def design_color(number: int, count: int) -> Any:
    """The colour of one of so many designs. Too many for the palette run from dark to light."""
    if count <= len(PALETTE):
        return PALETTE[number]
    return import_module("matplotlib").colormaps["viridis"](0.95 * number / (count - 1))


def design_line(name: object, number: int, count: int) -> dict[str, Any]:
    """The look of a design's line, which may lie on top of another's. The name None gives no label."""
    label = None if name is None else legend_label(name)
    return {"color": design_color(number, count), "linestyle": ("-", "--", ":")[number % 3], "label": label}


def legend_label(name: object) -> str:
    """A name for a legend, from which Matplotlib would keep one that starts with an underscore."""
    return re.sub("^_", " _", text(name))
