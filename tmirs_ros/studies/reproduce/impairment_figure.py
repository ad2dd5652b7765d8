"""Error against each impairment, as a PNG and as a CSV."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass, fields

import matplotlib.figure
from matplotlib.axes import Axes

from tmirs_ros.studies.figures import COLOURS, png_bytes
from tmirs_ros.studies.reproduce.impairments import (
    IMPAIRED,
    IMPAIRMENTS,
    SCENES,
    STATUSES,
    WRONG_NEES,
    Impaired,
    flights,
)
from tmirs_ros.studies.reproduce.runner import Results
from tmirs_ros.studies.reproduce.trials import Samples

NAME = "8_impairments"
TITLE = "Tracking errors against each impairment"

_COLUMNS = 5
_SCENE_LABELS = {"uav": "uav with this alone, no subcarrier", "field": "field with this changed"}


@dataclass(frozen=True)
class Outcome:
    """Of all the flights of a point. Without a pose, all that is measured on poses is NaN.

    `status` is the commonest among the sweeps without a pose, and empty if there are none.
    """

    position_rms_cm: float
    orientation_rms_deg: float
    mean_nees: float
    wrong_share: float
    availability: float
    poses: int
    status: str

    @classmethod
    def of(cls, sums: Samples) -> Outcome:
        poses = int(sums["poses"].sum())
        mean = {name: float(values.sum()) / poses if poses else math.nan for name, values in sums.items()}
        status = max(STATUSES, key=lambda name: sums[name].sum())
        return cls(
            100.0 * math.sqrt(mean["position"]),
            math.degrees(math.sqrt(mean["orientation"])),
            mean["nees"],
            mean["wrong"],
            float(sums["availability"].mean()),
            poses,
            status if sums[status].any() else "",
        )


def caption(trials: int) -> str:
    count, duration_s = flights(trials)
    return (
        f"Not in the paper. Each point is {count} x {duration_s:.3g} s of closed-loop flight from a random "
        "place on the figure of eight, the first search included. The tracker is told nothing of the "
        f"impairment. A pose is wrong if its NEES is over {WRONG_NEES:g}. Strengths are not to scale."
    )


def impairment_csv(results: Results) -> str:
    lines = [",".join(field.name for field in (*fields(Impaired), *fields(Outcome)))]
    for point in IMPAIRED:
        cells = (*astuple(point), *astuple(Outcome.of(results[point])))
        lines.append(",".join(cell if isinstance(cell, str) else f"{cell:.6g}" for cell in cells))
    return "\n".join([*lines, ""])


def impairment_png(results: Results) -> bytes:
    canvas = matplotlib.figure.Figure(figsize=(13.0, 10.0), dpi=90)
    bands = canvas.add_gridspec(
        math.ceil(len(IMPAIRMENTS) / _COLUMNS), 1, left=0.06, right=0.99, bottom=0.09, top=0.95, hspace=0.15
    )
    grids = [bands[band].subgridspec(3, _COLUMNS, wspace=0.08, hspace=0.1) for band in range(bands.nrows)]
    for index, name in enumerate(IMPAIRMENTS):
        band, column = divmod(index, _COLUMNS)
        panels = [canvas.add_subplot(grids[band][row, column]) for row in range(3)]
        _draw_impairment(panels, name, results)
        for axes, label in zip(panels, ("position (cm RMS)", "orientation (° RMS)", "share"), strict=True):
            axes.set_ylabel("" if column else label, fontsize=9)
            axes.tick_params(labelsize=9, labelleft=not column, labelbottom=axes is panels[-1])
            axes.grid(color="0.9")
    canvas.legend(
        *canvas.axes[2].get_legend_handles_labels(), loc="lower center", ncol=4, frameon=False, fontsize=9
    )
    canvas.suptitle(TITLE, y=0.985)
    return png_bytes(canvas)


def _draw_impairment(panels: list[Axes], name: str, results: Results) -> None:
    impairment, (position, orientation, shares) = IMPAIRMENTS[name], panels
    places = range(len(impairment.strengths))
    position.set(yscale="log", ylim=(0.2, 100.0))
    orientation.set(yscale="log", ylim=(0.03, 15.0))
    shares.set(ylim=(-0.06, 1.06), yticks=(0.0, 0.5, 1.0), xlabel=impairment.label)
    for scene in impairment.scenes:
        outcomes = [Outcome.of(results[Impaired(scene, name, strength)]) for strength in impairment.strengths]
        colour = COLOURS[SCENES.index(scene)]
        for axes, field, style, label in (
            (position, "position_rms_cm", "o-", ""),
            (orientation, "orientation_rms_deg", "o-", ""),
            (shares, "availability", "o-", f"{_SCENE_LABELS[scene]}; share: time with a pose"),
            (shares, "wrong_share", "x--", f"{scene}: poses that are wrong"),
        ):
            # What is off the scale is drawn at its edge; `min` and `max` keep a NaN that comes first.
            low, high = axes.get_ylim()
            values = [min(max(getattr(outcome, field), low), high) for outcome in outcomes]
            axes.plot(
                places, values, style, color=colour, label=label, markersize=4, linewidth=1.2, clip_on=False
            )
    for axes in panels:
        axes.set_xlim(-0.3, len(places) - 0.7)
        axes.set_xticks(places, [f"{strength:g}" for strength in impairment.strengths])
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
