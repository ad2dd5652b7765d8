"""The closed loop at arm's length from the stations."""

import numpy as np
from scipy.spatial.transform import Rotation

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.studies.flight.loop import fly


def test_the_take_off_is_tracked_through_its_lean_and_until_the_masts_hear_it():
    scene = load_scene("pad")
    log = fly(scene, load_trajectory(scene), 5.0)
    rows = log.rows()
    assert max(log.first_pose_and_longest_gap()) < 0.1
    assert not rows["used"][0, :4].any() and rows["used"][-1].all()
    upward = Rotation.from_quat(rows["truth"][:, 3:]).as_matrix()[:, 2, 2]
    leaning = upward < np.cos(np.radians(3.0))
    assert leaning.sum() > 30 and rows["truth"][leaning, 2].max() < 0.65
    for part in (rows, rows[leaning]):
        position, orientation = np.sqrt((part["error"] ** 2).mean(0).reshape(2, 3).sum(1))
        assert position < 0.02 and np.degrees(orientation) < 0.3
        assert 3.0 < part["nees"].mean() < 10.0
