"""Matplotlib figures without pyplot, so that no display or global state is involved."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from tmirs_ros.view.palette import distinct_colours

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")

_ON_WHITE = 0.8  # darkens the view's colours until a name can be read in them
_NAME_SIZE_PT = 9.0
_NAME_MARGIN_PX = 3.0
_NAME_DISTANCES_PX = np.arange(6.0, 600.0, 10.0)
_NAME_DIRECTIONS = np.array([(np.cos(a), np.sin(a)) for a in np.radians(np.arange(30, 390, 15))])


def many_colours(count: int) -> list[str]:
    """No two alike. A fleet's vehicles keep the hues that they have in the view."""
    return [to_hex(tuple(_ON_WHITE * np.array(colour[:3]))) for colour in distinct_colours(count)]


def literal(text: str) -> str:
    """Matplotlib reads text between dollar signs as a formula."""
    return text.replace("$", r"\$")


def new_figure(width_in: float, height_in: float) -> Figure:
    figure = Figure(figsize=(width_in, height_in), dpi=110, constrained_layout=True)
    FigureCanvasAgg(figure)
    return figure


def lay_out(figure: Figure) -> None:
    """Settle where everything lies on the page, which `name_points` needs."""
    figure.draw_without_rendering()


def name_points(axes: Axes, names: Sequence[str], points: Any, colours: Sequence[str]) -> None:
    """Write each name as near its point (N, 2) as it covers no other name or point; after `lay_out`."""
    pixels, frame = axes.transData.transform(points), axes.bbox.get_points()
    # Centres and half sizes of what is taken.
    taken = np.hstack([pixels, np.full(pixels.shape, _NAME_MARGIN_PX)])
    for name, point, pixel, colour in zip(names, points, pixels, colours, strict=True):
        style: dict[str, Any] = {"fontsize": _NAME_SIZE_PT, "color": colour, "ha": "center", "va": "center"}
        probe = axes.figure.text(0.0, 0.0, literal(name), **style)
        half = np.array(probe.get_window_extent().size) / 2.0 + _NAME_MARGIN_PX
        probe.remove()
        offsets = (_NAME_DIRECTIONS * (_NAME_DISTANCES_PX[:, None, None] + half)).reshape(-1, 2)
        centres = pixel + offsets
        covers = (np.abs(centres[:, None] - taken[:, :2]) < half + taken[:, 2:]).all(2).any(1)
        sticks_out = ((centres - half < frame[0]) | (centres + half > frame[1])).any(1)
        best = int(np.argmin(2 * covers + sticks_out))
        taken = np.vstack([taken, np.append(centres[best], half)])
        leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.5, "shrinkA": 0.0, "shrinkB": 2.0}
        label = axes.annotate(
            literal(name),
            point,
            tuple(offsets[best]),
            textcoords="offset pixels",
            arrowprops=leader if best >= len(_NAME_DIRECTIONS) else None,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.0},
            zorder=10,
            **style,
        )
        label.set_in_layout(False)


def png_bytes(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", metadata={"Software": None})
    return buffer.getvalue()
