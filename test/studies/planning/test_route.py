from dataclasses import replace

import numpy as np
import pytest

from scenarios import with_channel
from tmirs_command import complaint, output
from tmirs_ros.files.scenes.scene import load_scene, save_scene
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.scene import Blockage
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.studies.flight.loop import fly
from tmirs_ros.studies.planning.route import held, measure_route, route_times, stretches


def pad_flight():
    return load_trajectory(load_scene("pad"))


def test_the_flight_of_pad_goes_from_the_ground_to_the_ground_and_leans_just_above_it():
    flight = pad_flight()
    motion = flight.motion(np.linspace(0.0, flight.duration_s, 5000))
    assert motion.position[[0, -1]] == pytest.approx(np.array([[0.0, 0.0, 0.5]] * 2), abs=1e-6)
    assert motion.position[:, 2].max() == pytest.approx(20.0, abs=0.01)
    lean_deg = np.degrees(np.arccos(np.minimum(motion.rotation[:, 2, 2], 1.0)))
    assert lean_deg[motion.position[:, 2] < 0.65].max() == pytest.approx(7.0, abs=0.1)


def test_pad_never_loses_that_flight_and_uav_loses_both_its_ends():
    flight = pad_flight()
    times = np.linspace(0.0, flight.duration_s, 110)
    assert measure_route(load_scene("pad"), flight, times, 18.0).searched.has_fix.all()
    route = measure_route(load_scene("uav"), flight, times, 18.0)
    (_, found), (lost, last) = stretches(~held(route))
    assert route.points[found, 2] < 5.0 < route.points[found + 1, 2] and last == len(times) - 1
    assert route.cause(found) == "the surface is outside site.region"
    assert route.cause(lost) == "fewer than two links face the surface"


@pytest.mark.parametrize("mode", ["stations", "random"])
def test_a_landing_is_lost_where_the_tracker_loses_it_far_below_the_region(mode):
    scene = load_scene("uav")
    scene = replace(scene, tracking=replace(scene.tracking, mode=mode))
    descent = UniformMotion(Pose(np.array([0.0, 0.0, 5.6]), np.eye(3)), np.array([0.0, 0.0, -3.0]))
    route = measure_route(scene, descent, np.linspace(0.0, 1.5, 31), 18.0)
    rows = fly(scene, descent, 1.5).rows()
    lowest_m = rows["truth"][rows["used"].sum(1) >= 2, 2].min()
    assert lowest_m < 3.5
    assert route.points[held(route), 2].min() == pytest.approx(lowest_m, abs=0.3)


def test_steered_beams_hold_a_vehicle_that_no_search_would_find():
    scene = with_channel(load_scene("uav"), tx_power_dbm=10.0)
    start = pad_flight().motion(np.zeros(1)).pose().moved(np.r_[0, 0, 7.0, 0, 0, 0])
    climb, times = UniformMotion(start, np.array([0.0, 0.0, 1.0])), np.arange(20.0)
    up, down = (measure_route(scene, climb, order, 18.0) for order in (times, times[::-1]))
    assert up.searched.has_fix[0] and not up.searched.has_fix[-1]
    assert held(up).all()
    assert np.array_equal(held(down), down.searched.has_fix)


def test_the_command_says_when_where_and_why(tmp_path):
    scene = with_channel(load_scene("uav"), blockages=(Blockage(0.2, 0.42, ("tx",)),))
    save_scene(scene, tmp_path / "site.yaml")
    options = ["--scene", tmp_path / "site.yaml", "--cells", 2, "--tilt", 0, "--out", tmp_path]
    printed = output("plan", *options, "--trajectory", "hover")
    assert "s at (0.0, 0.0, 17.5): blocked" in printed
    rows = np.genfromtxt(tmp_path / "plan_trajectory.csv", delimiter=",", names=True)
    assert np.array_equal(rows["tracked"] == 0, (rows["time_s"] >= 0.2) & (rows["time_s"] < 0.42))
    assert (tmp_path / "plan_trajectory.png").read_bytes().startswith(b"\x89PNG")
    assert "expected --along" in complaint("plan", *options, "--no-recentre")


def test_an_endless_path_is_checked_for_a_lap_or_for_the_scenes_duration():
    scene = load_scene("uav")
    lap = load_trajectory(scene)
    ends = lap.motion(route_times(scene, lap)[[0, -1]]).position
    assert ends[0] == pytest.approx(ends[1], abs=1e-6)
    assert route_times(replace(scene, flight=replace(scene.flight, duration_s=3.0)), lap)[-1] == 3.0
