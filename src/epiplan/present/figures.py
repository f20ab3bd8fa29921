"""Drawing a chart in the house style, and saving it."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.backend_bases import get_registered_canvas_class
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from epiplan.errors import InputError, suggest
from epiplan.present.document import Chart, printable
from epiplan.present.narrowing import thin_ticks, wrap_text
from epiplan.present.style import GRID, INK, PALETTE
from epiplan.present.views import document

PHONE_INCHES = 4.0
_DPI = 150
_STYLE: Any = {
    "axes.edgecolor": "#9aa3ad",
    "axes.formatter.limits": (-5, 9),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 9.5,
    "grid.color": GRID,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "svg.hashsalt": "epiplan",
    "text.color": INK,
    "text.parse_math": False,  # a $ in a user's name is a dollar sign
    "text.usetex": False,
    "xtick.color": INK,
    "ytick.color": INK,
}
_drawing = threading.RLock()  # Matplotlib's settings are global


class _Figure(Figure):
    """A figure that a notebook shows although pyplot does not know it."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    with _drawing, mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def _draw(chart: Chart, inches: float | None = None, dpi: float | None = None) -> Figure:
    width, height = chart.inches
    figure = _Figure(figsize=(inches or width, height), dpi=dpi, layout="constrained")
    chart.draw(figure)
    for text in figure.findobj(Text):
        text.set_text(printable(text.get_text()))
    return figure


def render(chart: Chart, image_format: str, inches: float | None = None) -> bytes:
    """A chart as the bytes of an image file, at its own width or at so many `inches`."""
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(image_format)
    with _styled():
        # Text is measured once, by the canvas that will draw it. Vector formats count in points.
        figure = _draw(chart, inches, _DPI if image_format == "png" else 72)
        get_registered_canvas_class(image_format)(figure)
        if narrowed := bool(inches and inches < chart.inches[0]):
            wrap_text(figure)
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)  # or saving would draw it twice
        if narrowed:
            thin_ticks(figure)
        figure.savefig(buffer, format=image_format, dpi=_DPI, metadata=undated)
    return buffer.getvalue()


def plot(result: Any, name: str | None = None) -> Figure:
    """A Matplotlib figure of a result.

    Args:
        result: What any of epiplan's functions returns.
        name: Which of its figures; by default, the main one.

    >>> import epiplan
    >>> figure = epiplan.plot(epiplan.simulate("us-2020", epiplan.Lockdown(30, 90)), "calendar")
    >>> len(figure.axes)
    1
    """
    charts = document(result).charts
    if not charts or (name is not None and name not in charts):
        raise InputError(f"This result has no figure '{name}'. {suggest(str(name), charts)}")
    with _styled():
        figure = _draw(charts[name or next(iter(charts))])
        figure.draw_without_rendering()  # ticks take their style when they are first made
    return figure
