"""Flights whose every row is written down, so that their figures are known."""

import numpy as np

from stored_files import SMALL_SCENE
from tmirs_ros.model.pose import Pose
from tmirs_ros.studies.flight.log import FlightLog

CENTRE = np.array([0.0, 0.0, 12.0])


def written(
    scene=SMALL_SCENE, duration_s=10.0, gaps=(), until_s=None, place=lambda t: CENTRE, hints=(), **sizes
):
    """Sweeps at the scene's rate. `error_m`, `error_deg` and `nees` may be functions of time."""
    sizes = {"error_m": 0.01, "error_deg": 0.1, "nees": 6.0, **sizes}
    log = FlightLog(scene)
    log.start_s, log.end_s = 0.0, duration_s
    for number in range(round((until_s or duration_s) * scene.tracking.rate_hz)):
        time = number / scene.tracking.rate_hz
        truth = Pose(np.array(place(time), dtype=float))
        metres, degrees, nees = (size(time) if callable(size) else size for size in sizes.values())
        error = np.repeat([metres, np.radians(degrees)], 3) / np.sqrt(3.0)
        if any(since <= time < until for since, until in gaps):
            log.add(time, truth, "lost", hints=hints)
        else:
            log.add(time, truth, "track", truth.moved(error), np.diag(error**2) * 6.0 / nees, hints=hints)
    return log
