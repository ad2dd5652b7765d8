"""Why a simulated flight gave no pose, in words. It may look at the truth, as no estimator does."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from tmirs_ros.model.geometry import sight_lines, visible_links
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Floats
from tmirs_ros.simulation.snr import sweep_snr

_LINKS_FOR_A_POSE = 2
_AUDIBLE_SNR_DB = 18.0  # as in `tmirs plan`
_PLAUSIBLE_RANGE_M = 1000.0
_ROWS_LOOKED_AT = 50


def why_no_pose(scene: Scene, rows: NDArray[Any], is_hinted: bool = False) -> str:
    """The likeliest cause, from the `rows` of a `FlightLog`. `is_hinted`: most sweeps gave the same hint."""
    if not len(rows):
        return f"no sweep was finished; one lasts {scene.search_plan.duration_s:g} s"
    rows = rows[:: -(-len(rows) // _ROWS_LOOKED_AT)]
    site = scene.site
    body = Rotation.from_quat(rows["truth"][:, 3:]).as_matrix()
    position, rotation = rows["truth"][:, :3] + body @ site.mount.position, body @ site.mount.rotation
    heard = int(np.median(np.isfinite(rows["snr_db"]).sum(-1)))
    if heard < _LINKS_FOR_A_POSE:
        who = "only one receiver" if heard else "no receiver"
        why = "see the first hint" if is_hinted else _why_unheard(scene, position, rotation)
        return f"{who} heard the surface: {why}"
    if site.region.contains(position).mean() < 0.5:
        return "the vehicle flew outside site.region, where no pose is sought"
    return f"{heard} receivers heard the surface, but their links gave no pose that could be trusted"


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
