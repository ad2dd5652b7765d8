"""Between the surface, which the filter follows, and `base_link`, which is reported."""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.results import Fix
from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.estimation.tracking.belief import (
    ATTITUDE,
    POSE,
    POSITION,
    TURN_RATE,
    TWIST,
    VELOCITY,
    Belief,
    Layout,
)
from tmirs_ros.model.geometry import DOPPLER, linearise_observables
from tmirs_ros.model.pose import Pose, shift_covariance
from tmirs_ros.model.rotations import skew
from tmirs_ros.model.types import Floats

_IDENTITY = np.eye(TWIST.stop)


def belief_from_fix(layout: Layout, fix: Fix) -> Belief:
    """A wide belief around an `ok` fix, moving as its Doppler shifts suggest."""
    assert fix.pose is not None and fix.covariance is not None
    surface = fix.pose @ layout.site.mount
    covariance = shift_covariance(fix.covariance, surface.position - fix.pose.position)
    shifts = {
        index: link.observables[DOPPLER]
        for index, link in enumerate(fix.links)
        if link.status == "used" and link.observables is not None
    }
    slopes = linearise_observables(layout.site, surface.position, surface.rotation, np.zeros(3))[1]
    slopes = slopes[list(shifts), DOPPLER, VELOCITY]
    normal = slopes.T @ slopes + (thresholds.START_DOPPLER_STD_HZ / thresholds.START_SPEED) ** 2 * np.eye(3)
    velocity = np.linalg.solve(normal, slopes.T @ list(shifts.values()))
    if velocity @ velocity > thresholds.MAX_START_SPEED**2:
        velocity = np.zeros(3)
    motion = surface.position, surface.rotation, velocity
    return Belief.start(layout, fix.stamp, motion, thresholds.START_WIDENING * covariance)


def vehicle_state(belief: Belief) -> tuple[Pose, Floats, Floats, Floats]:
    """The pose of `base_link` and its covariance; its twist (6) along its own axes and its covariance."""
    mount = belief.layout.site.mount
    rotation = belief.rotation @ mount.rotation.T
    lever, turn_rate = -(rotation @ mount.position), belief.state[TURN_RATE]
    by_lever, by_turn_rate = skew(np.array([lever, turn_rate]))
    velocity = belief.state[VELOCITY] + by_turn_rate @ lever
    jacobian = _IDENTITY.copy()
    jacobian[POSITION, ATTITUDE] = jacobian[VELOCITY, TURN_RATE] = -by_lever
    jacobian[VELOCITY, ATTITUDE] = skew(velocity) - by_turn_rate @ by_lever
    jacobian[TURN_RATE, ATTITUDE] = by_turn_rate
    jacobian[TWIST] = (rotation.T @ jacobian[TWIST].reshape(2, 3, 12)).reshape(6, 12)
    covariance = jacobian @ belief.covariance[: TWIST.stop, : TWIST.stop] @ jacobian.T
    covariance = (covariance + covariance.T) / 2.0
    twist = (np.array([velocity, turn_rate]) @ rotation).ravel()
    return (
        Pose(belief.state[POSITION] + lever, rotation),
        covariance[POSE, POSE],
        twist,
        covariance[TWIST, TWIST],
    )
