import numpy as np
import pytest

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.vehicle.truth_buffer import TruthBuffer


def sampled(trajectory, times, span_s=10.0):
    buffer = TruthBuffer(span_s)
    motion = trajectory.motion(times)
    for index, time in enumerate(times):
        rotation = motion.rotation[index]
        twist = np.concatenate(
            [rotation.T @ motion.velocity[index], rotation.T @ motion.angular_velocity[index]]
        )
        buffer.add(time, motion.pose(index), twist)
    return buffer


@pytest.fixture(scope="module")
def flight():
    scene = load_scene("uav")
    return scene, load_trajectory(scene, "figure_eight")


def test_it_follows_the_path_and_its_rates_between_samples(flight):
    _, trajectory = flight
    times = np.random.default_rng(0).uniform(0.0, 5.0, 500)
    found, exact = sampled(trajectory, np.arange(501) / 100.0).motion(times), trajectory.motion(times)
    np.testing.assert_allclose(found.position, exact.position, atol=1e-7)
    np.testing.assert_allclose(found.velocity, exact.velocity, atol=1e-5)
    np.testing.assert_allclose(found.rotation, exact.rotation, atol=1e-6)
    np.testing.assert_allclose(found.angular_velocity, exact.angular_velocity, atol=1e-4)


def test_the_radio_measures_the_same_carrier_phases_as_on_the_exact_path(flight):
    scene, trajectory = flight
    buffer = sampled(trajectory, np.arange(201) / 100.0)
    found, exact = (
        Radio(scene).noiseless_samples(scene.search_plan, path, 1.234) for path in (buffer, trajectory)
    )
    assert np.linalg.norm(found - exact) < 1e-3 * np.linalg.norm(exact)


def test_it_forgets_what_is_old(flight):
    buffer = sampled(flight[1], np.arange(2000) / 100.0, span_s=1.0)
    assert 1.0 <= buffer.times[-1] - buffer.times[0] <= 2.0
