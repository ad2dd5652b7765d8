"""Prints the figures of docs/calibration.md: python test/calibration_figures.py CASE [SITES]"""

import sys
import time
from dataclasses import replace

import numpy as np

from calibration_flights import as_built, calibrated, errors_of_log, record, spoil
from scenarios import clean_scene, with_channel
from tmirs_ros.estimation.calibration.reference import TruePath
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.scene import Blockage, Reflector
from tmirs_ros.studies.flight.loop import fly

CHANNELS = {
    "plain": {},
    "reference": {},
    "spoilt": {
        "reflectors": (Reflector((24, 0, 0), (-1, 0, 0), loss_db=3),),
        "blockages": (Blockage(2, 4, ("rx2",)), Blockage(8, 9, ("tx",))),
        "rician_factor_db": 10,
    },
    "pattern": {"element_pattern_error": 0.25},
}


def noisy_path(scene, rng):
    times = np.arange(-1, 21, 0.02)
    motion = load_trajectory(scene).motion(times)
    return TruePath(times, motion.position + rng.normal(0, 0.01, motion.position.shape), motion.rotation)


def figures(case, seed):
    scene, rng = as_built(clean_scene(), seed, **CHANNELS[case]), np.random.default_rng(seed)
    sweeps = record(with_channel(scene, sweep_snr_db=35), 200, seed=seed, period_s=0.1)
    if case == "spoilt":
        spoil(sweeps, rng)
    start = time.process_time()
    result = calibrated(scene, sweeps, noisy_path(scene, rng) if case == "reference" else None)
    seconds = time.process_time() - start

    scene = with_channel(scene, reflectors=(), blockages=(), rician_factor_db=None)
    scene = replace(scene, site=result.site, flight=clean_scene().flight)
    scene = replace(scene, tracking=replace(scene.tracking, rate_hz=20))
    log = fly(scene, load_trajectory(scene), 15, seed + 100)
    whole, rigid = errors_of_log(log)
    summary = log.summary()
    rest = summary.orientation_rms_deg, summary.mean_nees, summary.availability, result.pattern_std.mean()
    return 100 * rigid, 100 * whole, *rest, seconds


if __name__ == "__main__":
    print("site  rigid (cm), whole (cm), degrees, NEES, availability, pattern_std, processor time (s)")
    rows = []
    for site in range(int(sys.argv[2]) if sys.argv[2:] else 10):
        rows.append(figures(sys.argv[1], site))
        print(f"{site:4}", *(f"{value:8.3f}" for value in rows[-1]), flush=True)
    print("mean", *(f"{value:8.3f}" for value in np.mean(rows, axis=0)))
