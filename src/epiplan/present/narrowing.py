"""Making the text of a figure fit when it is drawn narrower than it was designed. Text keeps its size."""

import math
import textwrap
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from epiplan.present.style import title_of

_MARGIN_INCHES = 0.6  # beside each column of panels, for its ticks
_INCHES_PER_DATE = 0.6
_TICK_GAP_INCHES = 0.03


def wrap_text(figure: Figure) -> None:
    """Before the figure is laid out: wrap titles and labels, restack the legend, and ask for fewer dates."""
    for legend in list(figure.legends):
        _restack(figure, legend)
    for axes in figure.axes:
        spec = axes.get_subplotspec()
        share = len(spec.colspan) / spec.get_gridspec().ncols if spec else 1
        inches = figure.get_figwidth() * share - _MARGIN_INCHES
        for text in (title_of(axes), axes.xaxis.label):
            _wrap(text, inches * figure.dpi)
        if isinstance(locator := axes.xaxis.get_major_locator(), AutoDateLocator):
            most = max(int(inches / _INCHES_PER_DATE), 5)  # fewer cannot cover 13 to 23 months
            locator.minticks, locator.maxticks = 2, dict.fromkeys(locator.maxticks, most)


def thin_ticks(figure: Figure) -> None:
    """After it is laid out: drop the labels that would collide."""
    for axes in figure.axes:
        _thin_ticks(axes)


def _wrap(text: Text, pixels: float) -> None:
    if (width := text.get_window_extent().width) > pixels:
        words = text.get_text()
        text.set_text(textwrap.fill(words, max(int(len(words) * pixels / width), 10), break_long_words=False))


def _restack(figure: Figure, legend: Legend) -> None:
    handles: Any = legend.legend_handles
    labels = [text.get_text() for text in legend.get_texts()]
    for rows in range(2, len(labels) + 1):
        if legend.get_window_extent().width <= figure.bbox.width:
            return
        legend.remove()
        legend = figure.legend(handles, labels, loc="outside lower center", ncols=math.ceil(len(labels) / rows))


def _thin_ticks(axes: Axes) -> None:
    low, high = sorted(axes.get_xlim())
    labels = [text for text in axes.get_xticklabels() if text.get_text() and low <= text.get_position()[0] <= high]
    boxes = [text.get_window_extent().padded(_TICK_GAP_INCHES * axes.figure.dpi) for text in labels]
    step = next((n for n in range(1, len(boxes)) if not any(a.overlaps(b) for a, b in pairwise(boxes[::n]))), 1)
    for index, text in enumerate(labels):
        text.set_visible(index % step == 0)
