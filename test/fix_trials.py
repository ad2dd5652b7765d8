"""Monte Carlo runs of the single-sweep estimator."""

from dataclasses import dataclass

import numpy as np

from scenarios import random_motion
from tmirs_ros.estimation.bounds.cramer_rao import pose_bound
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.model.pose import nees, pose_error, shift_covariance
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.snr import sweep_snr

WRONG_NEES = 60.0


@dataclass
class Trials:
    """Every trial's fix; and the error, NEES and still, noise-only bound of those that have a pose."""

    fixes: list
    errors: np.ndarray
    nees: np.ndarray
    bounds: np.ndarray

    @property
    def right(self):
        return (self.nees < WRONG_NEES).sum() / len(self.fixes)

    @property
    def wrong(self):
        return (self.nees >= WRONG_NEES).sum() / len(self.fixes)

    @property
    def over_bound(self):
        """RMS error over RMS bound, of the position and of the orientation."""
        squared = (self.errors**2).sum(0).reshape(2, 3).sum(1)
        return np.sqrt(squared / np.diagonal(self.bounds.sum(0)).reshape(2, 3).sum(1))


def run_trials(scene, count, seed, rates=(0.0, 0.0, 0.0), motion=None):
    rng, site, plan = np.random.default_rng(seed), scene.site, scene.search_plan
    fixes, errors, scores, bounds = [], [], [], []
    for trial in range(count):
        truth = motion or random_motion(rng, *rates)
        fix = estimate_pose(site, Radio(scene, [seed, trial]).measure(plan, truth, 0.0))
        fixes.append(fix)
        if fix.status == "ok":
            errors.append(pose_error(fix.pose, truth.pose))
            scores.append(nees(errors[-1], fix.covariance))
            surface = truth.pose @ site.mount
            snr = sweep_snr(scene, plan, surface.position, surface.rotation)
            bound = pose_bound(site, plan, surface.position, surface.rotation, snr)
            bounds.append(shift_covariance(bound, truth.pose.position - surface.position))
    return Trials(fixes, np.array(errors), np.array(scores), np.array(bounds))
