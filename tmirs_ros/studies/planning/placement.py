"""Moves and aims the receivers, within limits, so that the bound over the flight volume falls.

The links' information adds up, and a link depends on no receiver but its own. So one evaluation of
a site with every receiver moved at random tests as many moves as there are receivers, and each is
kept if it helps. Such a search needs no derivative, which the detection threshold would spoil.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_aim
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Floats
from tmirs_ros.studies.planning.accuracy import (
    Requirement,
    SurfacePoses,
    link_information,
    rms_bounds,
    two_strongest,
)
from tmirs_ros.studies.planning.coverage import VOLUME_POINTS
from tmirs_ros.studies.planning.hops import trace_hops
from tmirs_ros.studies.planning.rooms import Limits, Room, receiver_rooms
from tmirs_ros.studies.planning.sampling import flight_volume
from tmirs_ros.studies.planning.space import free_points, no_free_space

ROUNDS = 250
_POSES = 300
_STEPS = (1.0, 0.02)  # the largest and the smallest move, as shares of the room and in radians of aim
_FACING_PERIOD = 25
_NO_FIX_COST = 100.0  # times that of a typical pose
_MAX_SHORTFALL_DB = 60.0


def place_receivers(
    scene: Scene,
    attitudes: Floats,
    requirement: Requirement,
    limits: Limits,
    seed: int = 0,
    rounds: int = ROUNDS,
    on_round: Callable[[], object] = lambda: None,
) -> Scene:
    """`scene` with new poses for its receivers. Raises `InputError` if the limits leave one no place."""
    rng, rooms = np.random.default_rng(seed), receiver_rooms(scene, limits)
    volume = flight_volume(scene.flight)
    poses = [station.pose for station in scene.site.receivers]

    def others(index: int) -> Floats:
        stations = [scene.site.transmitter.pose, *poses[:index], *poses[index + 1 :]]
        return np.array([pose.position for pose in stations])

    for index, room in rooms.items():
        poses[index] = replace(poses[index], position=room.nearest_place(others(index)))
    cost = _Cost(scene, attitudes, requirement)
    snr_db, information = cost.links(poses)
    lowest = cost.of(snr_db, information)
    for turn in range(rounds):
        trials = list(poses)
        for index, room in rooms.items():
            # A receiver that faces away has no slope to follow, so some trials turn it to the flight volume.
            face = turn % _FACING_PERIOD == 0
            trials[index] = _moved(poses[index], room, volume.centre, turn / rounds, rng, face)
        trial_snr_db, trial_information = cost.links(trials)
        for index, room in rooms.items():
            mixed = snr_db.copy(), information.copy()
            mixed[0][:, index], mixed[1][:, index] = trial_snr_db[:, index], trial_information[:, index]
            if (value := cost.of(*mixed)) < lowest and room.allows(
                trials[index].position[None], others(index)
            ):
                poses[index], (snr_db, information), lowest = trials[index], mixed, value
        on_round()
    return _with_receivers(scene, poses)


class _Cost:
    """The mean over the flight volume of the squared bounds, each in units of the accuracy asked for."""

    def __init__(self, scene: Scene, attitudes: Floats, requirement: Requirement) -> None:
        self._scene, self._requirement = scene, requirement
        # Not the points on which the result is reported, or the search would flatter itself.
        points = free_points(scene, _POSES, skip=VOLUME_POINTS)[0]
        if not len(points):
            raise InputError(no_free_space(scene))
        # In a random order, since the points' own sequence has periods that the attitudes could share.
        order = np.random.default_rng(0).permutation(len(points)) % len(attitudes)
        self._poses = SurfacePoses.of_vehicle(scene.site, points, attitudes[order])
        self._hops = trace_hops(scene, self._poses.position, self._poses.rotation)
        errors = self._errors(self.links([station.pose for station in scene.site.receivers])[1])
        typical = np.median(errors[np.isfinite(errors)]) if np.isfinite(errors).any() else 1.0
        self._no_fix = _NO_FIX_COST * max(float(typical), 1.0)

    def links(self, receivers: Sequence[Pose]) -> tuple[Floats, Floats]:
        moved = _with_receivers(self._scene, receivers)
        hops = trace_hops(moved, self._poses.position, self._poses.rotation, self._hops)
        plan = self._scene.search_plan
        snr_db, information = link_information(
            moved, plan, self._poses, self._requirement.min_snr_db, hops.clear
        )
        return snr_db, hops.blurred(snr_db, information)

    def of(self, snr_db: Floats, information: Floats) -> float:
        # A pose without a fix costs more the further it is from one, which shows the search the way.
        shortfall_db = np.clip(self._requirement.min_snr_db - two_strongest(snr_db), 0.0, _MAX_SHORTFALL_DB)
        return float(
            np.minimum(self._errors(information), self._no_fix * (1.0 + shortfall_db.mean(1) / 10.0)).mean()
        )

    def _errors(self, information: Floats) -> Floats:
        position, orientation = rms_bounds(self._scene.site, self._poses, information.sum(1))
        asked = self._requirement
        return (position / asked.position_m) ** 2 + (orientation / asked.orientation_rad) ** 2


def _moved(
    pose: Pose, room: Room, centre: Floats, progress: float, rng: np.random.Generator, face: bool
) -> Pose:
    """A trial pose. Its moves grow smaller as `progress` goes from 0 to 1."""
    largest, smallest = _STEPS
    step = largest * (smallest / largest) ** np.clip(progress + rng.uniform(-0.3, 0.3), 0.0, 1.0)
    # Shifts and turns are tried apart, or a bad turn would hide a good shift.
    shift, turn = (0.0, 0.0) if face else (step, 0.0) if rng.random() < 0.6 else (0.0, step / 2.0)
    position = pose.position
    if shift:
        position = room.pull_in(
            position + shift * (room.box.high - room.box.low) / 2.0 * rng.standard_normal(3)
        )
    # The point aimed at stays put during a shift.
    distance = max(math.dist(pose.position, centre), 1.0)
    target = (
        centre if face else pose.position + distance * (pose.rotation[:, 0] + turn * rng.standard_normal(3))
    )
    return Pose(position, rotation_from_aim(target - position)) if (target != position).any() else pose


def _with_receivers(scene: Scene, poses: Sequence[Pose]) -> Scene:
    receivers = [
        replace(station, pose=pose) for station, pose in zip(scene.site.receivers, poses, strict=True)
    ]
    return replace(scene, site=replace(scene.site, receivers=tuple(receivers)))
