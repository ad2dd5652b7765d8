"""Why a simulated flight gave no pose or a poor one. It may look at the truth, as no estimator does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tmirs_ros.model.geometry import sight_lines, visible_links
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Flags, Floats
from tmirs_ros.simulation.propagation.walls.sight import solid_at, station_transmission
from tmirs_ros.simulation.snr import shaded_snr, sweep_snr
from tmirs_ros.studies.flight.shadows import commonest, inside_solids, surface_poses, thinned, walls_between

_LINKS_FOR_A_POSE = 2
_AUDIBLE_SNR_DB = 18.0  # as in `tmirs plan`
_PLAUSIBLE_RANGE_M = 1000.0
_ROWS_LOOKED_AT = 50
_HIDDEN = 0.5  # of a hop's amplitude, which is what the very edge of a shadow leaves
_LINKS_FOR_ACCURACY = 3
_TELLING_SHARE = 0.25  # of the error, which the declared deviations must reach to be named
_WORST_SHARE = 0.1  # of the poses, in which the cause of large errors is sought


def why_no_pose(scene: Scene, rows: NDArray[Any], hint: str = "") -> str:
    """The likeliest cause, from a `FlightLog`'s `rows` without a pose, and their usual `hint`."""
    if not len(rows):
        return f"no sweep was finished; one lasts {scene.search_plan.duration_s:g} s"
    # The walls come first, since a receiver in their shadow may still hear their reflections.
    if walls := _walls_in_the_way(scene, rows, _LINKS_FOR_A_POSE):
        return walls
    rows, site = thinned(rows, _ROWS_LOOKED_AT), scene.site
    position, rotation = surface_poses(site, rows)
    heard = int(np.median(np.isfinite(rows["snr_db"]).sum(-1)))
    if heard < _LINKS_FOR_A_POSE:
        who = "only one receiver" if heard else "no receiver"
        why = hint or _why_unheard(scene, position, rotation)
        return f"{who} heard the surface: {why}"
    if site.region.contains(position).mean() < 0.5:
        return "the vehicle flew outside site.region, where no pose is sought"
    untrusted = f"{heard} receivers heard the surface, but their links gave no pose that could be trusted"
    return f"{untrusted}: {hint}" if hint else untrusted


def why_inaccurate(scene: Scene, rows: NDArray[Any], hints: Sequence[str]) -> str:
    """The likeliest causes of large errors in `rows`, of which some have a pose."""
    site, errors = scene.site, np.linalg.norm(rows["error"][:, :3], axis=1)
    worst = rows[errors >= np.nanquantile(errors, 1.0 - _WORST_SHARE)]
    causes = [*filter(None, [_walls_in_the_way(scene, worst, _LINKS_FOR_ACCURACY)]), *hints[:1]]
    ranges = sight_lines(site, worst["truth"][:, :3].mean(0))[1]
    declared_m = [s.position_std_m + s.aim_std_rad * r for s, r in zip(site.stations, ranges, strict=True)]
    if max(declared_m) > _TELLING_SHARE * np.nanmean(errors) and "calibrate" not in " ".join(causes):
        causes.append(
            "the stations are only roughly surveyed; run tmirs calibrate"
            if site.calibration is None
            else "the calibration leaves the stations' places unsure; run tmirs calibrate with --reference"
        )
    return "; ".join(causes) or "no hint names a cause; tmirs plan --along shows what the stations allow"


def _walls_in_the_way(scene: Scene, rows: NDArray[Any], links: int) -> str:
    """Empty unless it is the walls that leave most `rows` with fewer than `links` audible ones."""
    if scene.world.is_empty:
        return ""
    position, rotation = surface_poses(scene.site, thinned(rows, _ROWS_LOOKED_AT))
    clear, links = station_transmission(scene, position), min(links, len(scene.site.receivers))
    shaded, unshaded = (
        np.sort(shaded_snr(scene, scene.search_plan, position, rotation, share))[:, -links]
        for share in (clear, np.ones_like(clear))
    )
    walled = (shaded < 10.0 ** (_AUDIBLE_SNR_DB / 10.0)) & (shaded < _HIDDEN**2 * unshaded)
    if walled.mean() < 0.5:
        return ""
    return _name_the_walls(scene, position[walled], clear[walled] < _HIDDEN, inside_solids(scene, rows))


def _name_the_walls(scene: Scene, position: Floats, hidden: Flags, slips: list[str]) -> str:
    """`hidden` (N, K + 1) marks the stations that each `position` does not see."""
    site = scene.site
    # What a solid holds is hidden as a matter of course.
    free = (solid_at(scene, position) == "")[:, None] & (solid_at(scene, site.station_positions) == "")
    if slips and 2 * (hidden & free).sum() < hidden.sum():
        return "; ".join(slips)

    def walls(stations: slice) -> str:
        row, station = np.nonzero(hidden[:, stations])
        starts = site.station_positions[stations][station]
        return commonest(walls_between(scene, starts, position[row])) or "a wall"

    if hidden[:, 0].mean() >= 0.5:
        shadow = (
            f"the transmitter {site.transmitter.name} was hidden by {walls(slice(1))}, and every link needs "
            "it; move it to where it sees the whole path"
        )
    else:
        names = commonest(site.receivers[index].name for index in np.nonzero(hidden[:, 1:])[1])
        shadow = (
            f"too few receivers were in sight, with {names or 'some'} hidden by {walls(slice(1, None))}; "
            "move or add receivers, as tmirs plan shows"
        )
    return "; ".join([*slips, shadow])


def _why_unheard(scene: Scene, position: Floats, rotation: Floats) -> str:
    if np.median(visible_links(scene.site, position, rotation).sum(-1)) < _LINKS_FOR_A_POSE:
        return "it and the stations do not face each other; check site.mount and each station's aim"
    snr = np.sort(sweep_snr(scene, scene.search_plan, position, rotation))[:, -_LINKS_FOR_A_POSE]
    snr_db = 10.0 * np.log10(max(np.median(snr), 1e-30))
    if snr_db >= _AUDIBLE_SNR_DB:
        return f"the link budget gives {snr_db:.0f} dB, enough; look at the channel's blockages and clutter"
    range_m = np.median(sight_lines(scene.site, position)[1])
    return (
        f"at {range_m:.0f} m from the stations a link has {snr_db:.0f} dB, and needs {_AUDIBLE_SNR_DB:.0f}. "
        + (
            "Are the scene's lengths in metres?"
            if range_m > _PLAUSIBLE_RANGE_M
            else "It takes more power, more beams or a shorter range"
        )
    )
