"""Sites with made-up calibrations."""

from dataclasses import replace

import numpy as np

from tmirs_ros.model.calibration import Calibration, ElementErrors
from tmirs_ros.model.site import Survey


def random_gains(rng, shape, phase_std_deg=10.0, gain_std_db=1.0):
    return 10 ** (rng.normal(0, gain_std_db, shape) / 20) * np.exp(
        1j * np.radians(rng.normal(0, phase_std_deg, shape))
    )


def with_calibration(scene, seed=0, phase_std_deg=10.0):
    """Random gains, stations moved by about 1 cm and 0.6 degrees, and a little joint doubt about them."""
    site, rng = scene.site, np.random.default_rng(seed)
    count = len(site.receivers)
    shapes = (site.tx_array.size, (count, site.rx_array.size), site.irs_array.size)
    calibration = Calibration(
        *(random_gains(rng, shape, phase_std_deg) for shape in shapes),
        rng.normal(0, 1e-4, (6 * (count + 1), 7)),
        rng.uniform(1e-5, 1e-4, count + 2),
    )
    surveyed = Survey(site.stations, site.mount, site.element_errors)
    moved = [replace(station, pose=station.pose.moved(rng.normal(0, 0.01, 6))) for station in site.stations]
    site = replace(site.with_stations(moved), calibration=calibration, surveyed=surveyed)
    return replace(scene, site=replace(site, element_errors=ElementErrors()))
