"""Sites as built, flights to calibrate them from, and a judge that knows the truth."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from scenarios import clean_scene, with_channel, with_site, with_survey
from tmirs_ros.estimation.calibration.calibrate import calibrate
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.pose import nees, pose_error
from tmirs_ros.simulation.motion import pose_at
from tmirs_ros.simulation.radio import Radio

PERIOD_S = 0.2


def as_built(scene, seed=0, **channel):
    """Surveyed to 5 cm and 1 degree, with elements off by 10 degrees and 1 dB."""
    errors = {"apply_survey_errors": True, "element_phase_error_deg": 10, "element_gain_error_db": 1}
    scene = with_channel(
        with_survey(scene, 0.05, math.radians(1)), as_built_seed=seed, **{**errors, **channel}
    )
    return replace(scene, flight=replace(scene.flight, size=(12, 9, 3)))


def small_site(seed=0, **channel):
    """Small arrays and sweeps, which are quick to simulate; a high SNR makes up for them."""
    station, surface = PlanarArray((4, 5), 0.5), PlanarArray((5, 4), 0.25)
    scene = with_site(clean_scene(receivers=3), tx_array=station, rx_array=station, irs_array=surface)
    scene = replace(
        scene, sweep=replace(scene.sweep, irs_beams=20, tx_beams=12, rx_beams=11, symbol_period_s=1e-5)
    )
    return as_built(scene, seed, **{"sweep_snr_db": 48, **channel})


def record(scene, frames=70, trajectory=None, seed=1, period_s=PERIOD_S):
    radio, trajectory = Radio(scene, seed), trajectory or load_trajectory(scene)
    return [radio.measure(scene.search_plan, trajectory, 0.1 + period_s * n) for n in range(frames)]


def spoil(sweeps, rng):
    """One link of every sixth sweep, in four ways by turns."""
    for number, sweep in enumerate(sweeps[::6]):
        samples, other = sweep.samples, sweeps[(6 * number + 3) % len(sweeps)].samples
        samples[number % 3] = [
            np.nan,
            rng.standard_normal(samples.shape[1:]),
            other[number % 3],  # a sound link, but of another moment
            np.roll(samples[number % 3], 7),
        ][number % 4]


def calibrated(scene, sweeps, path=None):
    return calibrate(scene.site, scene.search_plan, lambda: sweeps, path)


@cache
def small_flight():
    scene = small_site()
    return scene, record(scene)


def judge(scene, site, frames=20):
    """Nearly noiseless fixes on another flight: RMS error (m) without and with a rigid fit, and NEES."""
    scene = with_channel(scene, sweep_snr_db=60, reflectors=(), blockages=())
    flight = load_trajectory(replace(scene, flight=replace(scene.flight, size=(10, 11, 4))))
    fixes = [estimate_pose(site, sweep) for sweep in record(scene, frames, flight, seed=2, period_s=0.7)]
    return errors_of([(fix.pose, fix.covariance, pose_at(flight, fix.stamp)) for fix in fixes])


def errors_of(rows):
    """The same three figures from rows of pose, covariance and true pose."""
    found, true = (np.array([row[column].position for row in rows]) for column in (0, 2))
    mean_nees = np.mean([nees(pose_error(pose, truth), covariance) for pose, covariance, truth in rows])
    return *position_errors(found, true), mean_nees


def position_errors(found, true):
    """RMS, without and with a rigid fit."""
    left = Rotation.align_vectors(true - true.mean(0), found - found.mean(0))[1]
    return np.linalg.norm(found - true) / math.sqrt(len(true)), left / math.sqrt(len(true))


def errors_of_log(log):
    rows = log.rows()
    rows = rows[np.isfinite(rows["estimate"][:, 0])]
    return position_errors(rows["estimate"][:, :3], rows["truth"][:, :3])


def gain_error(found, true, array):
    """RMS relative error, less a common factor and a phase slope, which acts like an aim."""
    errors, plane = np.log(found / true), np.c_[np.ones(array.size), array.offsets]
    phases = errors.imag - plane @ np.linalg.lstsq(plane, errors.imag, None)[0]
    return math.hypot(errors.real.std(), phases.std())
