"""One look for every figure: sized for a journal's column, and legible in greyscale."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ...problems.formulas.spelling import GREEK
from .document import Figure
from .escaping import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure as Canvas

# Each series differs in dashes and marker as well as in colour.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#666666")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 3)))
_MARKERS = "os^Dvx"
_PANELS_IN_A_ROW = 3
_MOST_IN_A_LEGEND = 6  # beyond this the colours repeat
COLOUR_MAP = "viridis"  # its lightness rises evenly
ON_A_MAP = "#FF4500"  # stands out from every colour of the map, and from white
_STYLE = {
    "font.size": 9,
    "font.family": "serif",
    "mathtext.fontset": "dejavuserif",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "axes.titlesize": 9,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "text.usetex": False,
}


def line(index: int, marked: bool = False) -> dict[str, Any]:
    style = {"color": _COLOURS[index % 6], "linestyle": _DASHES[(index + index // 6) % 6]}
    return style | {"marker": _MARKERS[index % 6], "markerfacecolor": "white"} if marked else style


def _rows(count: int) -> int:
    return -(-count // _PANELS_IN_A_ROW)


def panels(canvas: "Canvas", count: int) -> list["Axes"]:
    rows = _rows(count)
    return [canvas.add_subplot(rows, -(-count // rows), index + 1) for index in range(count)]


def size_for(count: int, row_height: float) -> tuple[float, float]:
    """Return the size of a figure in inches, for this many panels across a page."""
    return 6.8, row_height * _rows(count)


def colour_bar(canvas: "Canvas", shades: "ScalarMappable", beside: "Axes", label: str) -> None:
    """Add a colour bar. Its label stands upright, since a u on its side reads as an n."""
    bar = canvas.colorbar(shades, ax=beside)
    bar.ax.locator_params(nbins=5)
    bar.ax.set_xlabel(label)


def over_time(canvas: "Canvas", beside: "Axes", times: Sequence[float]) -> list[dict[str, Any]]:
    """Return a style for the curve at each time: dashes and labels for a few, and for many the colours of a bar."""
    if len(times) <= _MOST_IN_A_LEGEND:
        return [line(index) | {"label": f"$t = {time:.4g}$"} for index, time in enumerate(times)]
    from matplotlib import cm, colors

    shades = cm.ScalarMappable(colors.Normalize(min(times), max(times)), COLOUR_MAP)
    colour_bar(canvas, shades, beside, "$t$")
    return [{"color": colour, "linewidth": 0.8} for colour in shades.to_rgba(list(times))]  # type: ignore[arg-type]


def literal(text: str) -> str:
    """Escape a user's text, which matplotlib would read as maths between dollar signs."""
    return printable(text)[:60].replace("$", r"\$")


def symbol(name: str) -> str:
    """Return a parameter's name for an axis: mu1 as a Greek letter with a subscript."""
    found = re.fullmatch(rf"([A-Za-z]|{GREEK})([0-9]*)", name)
    if found is None:
        return literal(name)
    letter = found[1] if len(found[1]) == 1 else f"\\{found[1]}"
    return f"${letter}_{{{found[2]}}}$" if found[2] else f"${letter}$"


def step_ticks(axes: "Axes", steps: Sequence[float]) -> None:
    """Put ticks at the steps themselves. A logarithmic axis this short would get one label, or overlapping ones."""
    shown = list(steps)[:: -(-len(steps) // 3)]
    labels = [
        f"1/{1 / step:.0f}" if step < 1 and abs(1 / step - round(1 / step)) < 1e-6 else f"{step:.3g}" for step in shown
    ]
    axes.set_xticks(shown, labels)
    axes.set_xticks(steps, [""] * len(steps), minor=True)


SLOPE = "slope"  # marks such a line among a figure's


def reference_slope(axes: "Axes", steps: list[float], lowest_error: float, order: float) -> None:
    """Draw a grey line of the given slope, just under the finest error."""
    ends = [min(steps), max(steps)]
    errors = [0.5 * lowest_error * (step / ends[0]) ** order for step in ends]
    axes.loglog(ends, errors, color="0.6", linewidth=0.8, label=f"slope {order:.3g}", gid=SLOPE)


@contextmanager
def _styled() -> Iterator[None]:
    import logging

    import matplotlib  # slow to import

    logging.getLogger("fontTools").setLevel(logging.ERROR)  # it complains of the dates in matplotlib's fonts
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore", UserWarning)  # a glyph that the font lacks, or an axis with no data
        yield


def _drawn(figure: Figure) -> "Canvas":
    from . import canvas  # slow to import

    drawn = canvas.Canvas(figsize=figure.size, layout="constrained")
    figure.draw(drawn)
    return drawn


def plotted(figure: Figure) -> "Canvas":
    """Return the figure for a user to show, change or save."""
    with _styled():
        drawn = _drawn(figure)
        drawn.draw_without_rendering()  # Ticks take their style when they are first needed.
    return drawn


def images(figure: Figure, kinds: tuple[str, ...]) -> list[bytes]:
    with _styled():
        drawn, buffers = _drawn(figure), [io.BytesIO() for _ in kinds]
        for buffer, kind in zip(buffers, kinds, strict=True):
            drawn.savefig(buffer, format=kind, dpi=300, metadata={"CreationDate": None} if kind == "pdf" else None)
    return [buffer.getvalue() for buffer in buffers]
