import numpy as np
import pytest

from tmirs_ros.model.errors import InputError
from tmirs_ros.navigation.conventions import pose_from_plane
from tmirs_ros.navigation.waypoints import WaypointFollower
from tmirs_ros.simulation.motion import pose_at
from tmirs_ros.simulation.vehicle.commanded import CommandedVehicle

WAYPOINTS = np.array([[4.0, 0.0, 1.0], [4.0, 0.6, 2.0], [-2.0, -3.0, 0.5]])


@pytest.mark.parametrize("flying", [True, False])
def test_it_passes_each_waypoint_in_turn_on_late_and_noisy_poses(flying):
    rng, vehicle = np.random.default_rng(0), CommandedVehicle(pose_from_plane(0.0, 0.0, 2.5), flying)
    follower, path = WaypointFollower(WAYPOINTS.ravel(), 2.0, 0.25, flying), []
    for time in np.arange(0.0, 35.0, 0.1):
        pose = pose_at(vehicle, time - 0.1)
        vehicle.command(time, *follower.steer(pose.moved(rng.normal(0.0, 0.01, 6))))
        path.append(pose.position)

    distances = np.linalg.norm((np.array(path)[:, None] - WAYPOINTS)[..., : 3 if flying else 2], axis=-1)
    assert follower.arrived
    assert distances.min(0).max() < 0.28
    assert np.all(np.diff((distances < 0.28).argmax(0)) > 0)
    assert distances[-30:, -1].max() < 0.25
    assert np.linalg.norm(np.diff(path, axis=0), axis=1).max() <= 0.2 + 1e-9


@pytest.mark.parametrize(
    ("waypoints", "speed", "cause"),
    [
        ([], 1.0, "waypoints"),
        ([1, 2], 1.0, "waypoints"),
        ([1, 2, np.nan], 1.0, "waypoints"),
        ([1, 2, 3], 0, "speed"),
    ],
)
def test_bad_settings_are_named(waypoints, speed, cause):
    with pytest.raises(InputError, match=cause):
        WaypointFollower(waypoints, speed, 0.2, True)
