"""A route's check, in words, as a picture and as a table."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tmirs_ros.files.output import replacing, write_text
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Floats
from tmirs_ros.studies.figures import COLOURS, new_figure, png_bytes
from tmirs_ros.studies.planning.accuracy import Requirement
from tmirs_ros.studies.planning.route import Route, held, share_meeting, stretches
from tmirs_ros.studies.planning.space import collisions

_MAX_LISTED = 10
_MAX_COLLISIONS = 3


def route_summary(route: Route, requirement: Requirement) -> str:
    holding = held(route)
    rows = {
        "tracked": holding.mean(),
        f"tracked to {requirement}": share_meeting(route, requirement),
        "a search would find it": (route.searched.has_fix & ~route.drowned).mean(),
    }
    width = max(map(len, rows))
    lines = [f"{label:<{width}}  {share:.1%}" for label, share in rows.items()]
    losses = stretches(~holding)
    for first, last in losses[:_MAX_LISTED]:
        causes = Counter(route.cause(index) for index in range(first, last + 1))
        lines.append(
            f"lost from {route.times[first]:.2f} s at {_place(route.points[first])} "
            f"to {route.times[last]:.2f} s at {_place(route.points[last])}: {'; '.join(causes)}"
        )
    if len(losses) > _MAX_LISTED:
        lines.append(f"and {len(losses) - _MAX_LISTED} more times")
    return "\n".join(f"  {line}" for line in (lines if losses else [*lines, "never lost"]))


def collision_warnings(scene: Scene, times: Floats, points: Floats) -> list[str]:
    names = collisions(scene, points)
    runs = stretches(names != "")
    lines = [
        f"the trajectory runs through {names[first]} at {times[first]:.2f} s, at {_place(points[first])}"
        for first, _ in runs[:_MAX_COLLISIONS]
    ]
    more = len(runs) - len(lines)
    return [*lines, f"and through solids {more} more times"] if more else lines


def write_route(stem: Path, scene: Scene, route: Route, requirement: Requirement) -> None:
    """Write `stem`.csv and `stem`.png."""
    write_text(stem.with_suffix(".csv"), _table(scene, route))
    with replacing(stem.with_suffix(".png")) as draft:
        draft.write_bytes(png_bytes(_figure(scene, route, requirement)))


def _place(point: Floats) -> str:
    return "({:.1f}, {:.1f}, {:.1f})".format(*(point.round(1) + 0.0))


def _table(scene: Scene, route: Route) -> str:
    columns: dict[str, Floats] = {"tracked": held(route).astype(float)}
    for kind, reception in (("search", route.searched), ("tracking", route.tracked)):
        columns[f"{kind}_position_bound_m"] = reception.position_m
        columns[f"{kind}_orientation_bound_deg"] = np.degrees(reception.orientation_rad)
        for station, snr_db in zip(scene.site.receivers, reception.snr_db.T, strict=True):
            columns[f"{kind}_snr_db_{station.name}"] = snr_db
    row = ",".join(["%.12g"] * 4 + ["%.6g"] * len(columns))
    values = np.column_stack([route.times, route.points, *columns.values()])
    header = ",".join(["time_s", "x_m", "y_m", "z_m", *columns])
    return "\n".join([header, *(row % tuple(line) for line in values), ""])


def _figure(scene: Scene, route: Route, requirement: Requirement) -> Figure:
    figure = new_figure(9.0, 7.0)
    place, snr, bound = panels = figure.subplots(3, 1, sharex=True)
    for axis, values, colour in zip("xyz", route.points.T, COLOURS[2:], strict=False):
        place.plot(route.times, values, color=colour, label=axis)
    kinds = {"search sweep": route.searched, "steered sweep": route.tracked}
    if scene.tracking.mode == "random":
        kinds = {"search sweep": route.tracked}
    for (label, reception), colour in zip(kinds.items(), COLOURS, strict=False):
        snr.plot(route.times, np.ma.masked_invalid(reception.second_snr_db), color=colour, label=label)
        bound.plot(route.times, np.ma.masked_invalid(reception.position_m), color=colour)
    snr.axhline(requirement.min_snr_db, color="black", linestyle="--", linewidth=1)
    bound.axhline(requirement.position_m, color="black", linestyle="--", linewidth=1)
    place.set(ylabel="base_link (m)")
    snr.set(ylabel="second strongest link (dB)")
    bound.set(
        ylabel="position bound (m)", yscale="log", xlabel="time (s); grey: lost; dashed: what was asked for"
    )
    for axes in panels:
        for first, last in stretches(~held(route)):
            axes.axvspan(route.times[first], route.times[last], color="0.85")
    place.legend(fontsize=8)
    snr.legend(fontsize=8)
    figure.suptitle(f"{scene.name} along {Path(scene.flight.trajectory).name}".replace("$", r"\$"))
    return figure
