import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.simulation.vehicle.commanded import MAX_SPEED, MAX_YAW_RATE, CommandedVehicle

START = Pose(np.array([1.0, 2.0, 17.0]), rotation_from_rpy(0.0, 0.0, 0.7))


def shaken_vehicle(flying=True):
    """Eight seconds of wild commands, most of them past the limits."""
    rng, vehicle = np.random.default_rng(0), CommandedVehicle(START, flying)
    for time in np.arange(0.2, 8.0, 0.4):
        vehicle.command(time, rng.normal(0, 5, 3), rng.normal(0, 3))
    return vehicle


@pytest.mark.parametrize("flying", [True, False])
def test_rates_are_the_derivatives_of_the_pose(flying):
    vehicle, times, step = shaken_vehicle(flying), np.arange(0.0, 20.0, 0.05), 1e-5
    before, now, after = (vehicle.motion(times + shift) for shift in (-step, 0.0, step))
    turn = Rotation.from_matrix(after.rotation @ before.rotation.transpose(0, 2, 1)).as_rotvec()
    assert (after.position - before.position) / (2 * step) == pytest.approx(now.velocity, abs=1e-6)
    assert turn / (2 * step) == pytest.approx(now.angular_velocity, abs=1e-3)


def test_the_path_matches_an_integration_of_three_lags():
    command, lag = np.array([2.0, -1.0, 0.5, 1.2]), 0.25
    vehicle = CommandedVehicle(START)
    for time in (0.0, 0.3, 0.6):
        vehicle.command(time, command[:3], command[3])

    def rates(time, state):
        stages = state[4:].reshape(3, 4)
        inputs = np.vstack([command * (time < 1.1), stages[:2]])
        velocity = rotation_from_rpy(0.0, 0.0, state[3]) @ stages[2, :3]
        return np.concatenate([velocity, stages[2, 3:], (inputs - stages).ravel() / lag])

    times, start = np.linspace(0.0, 9.0, 19), [*START.position, 0.7, *np.zeros(12)]
    expected = solve_ivp(rates, (0, 9), start, t_eval=times, rtol=1e-10, atol=1e-10).y
    assert vehicle.motion(times).position == pytest.approx(expected[:3].T, abs=1e-6)


def test_thrust_follows_a_bounded_acceleration():
    vehicle, times, step = shaken_vehicle(), np.arange(0.0, 10.0, 0.01), 1e-5
    motion = vehicle.motion(times)
    acceleration = (vehicle.motion(times + step).velocity - motion.velocity) / step
    thrust = acceleration + np.array([0, 0, 9.80665])
    assert motion.rotation[:, :, 2] == pytest.approx(
        thrust / np.linalg.norm(thrust, axis=1)[:, None], abs=1e-4
    )
    assert np.linalg.norm(motion.velocity, axis=1).max() <= MAX_SPEED
    assert 2.0 < np.linalg.norm(acceleration, axis=1).max() < 9.0


def test_a_ground_vehicle_stays_level_and_does_not_slide():
    motion = shaken_vehicle(flying=False).motion(np.arange(0.0, 10.0, 0.01))
    body_velocity = np.einsum("nji,nj->ni", motion.rotation, motion.velocity)
    assert np.abs(body_velocity[:, 0]).max() > 1.0
    assert np.abs(body_velocity[:, 1:]).max() < 1e-12
    assert np.allclose(motion.rotation[:, 2, 2], 1.0)
    assert np.abs(motion.angular_velocity).max() <= MAX_YAW_RATE + 1e-6


def test_one_command_moves_it_for_the_timeout_and_no_longer():
    vehicle = CommandedVehicle(START)
    vehicle.command(1.0, [2.0, 0.0, 0.0], 0.0)
    motion = vehicle.motion(np.array([-1.0, 1.0, 10.0, 1e6]))
    assert motion.position[:2] == pytest.approx(np.tile(START.position, (2, 1)))
    assert motion.position[2:] == pytest.approx(np.tile(START.position + START.rotation[:, 0], (2, 1)))
    assert np.abs(motion.velocity).max() < 1e-9


def test_a_command_leaves_the_past_alone():
    vehicle, times = shaken_vehicle(), np.linspace(0.0, 8.0, 81)
    before = vehicle.motion(times)
    vehicle.command(8.0, [3.0, 0.0, 0.0], 1.0)
    for name, values in vars(vehicle.motion(times)).items():
        assert np.array_equal(values, getattr(before, name))


def test_it_keeps_going_when_old_commands_are_forgotten():
    vehicle = CommandedVehicle(START, flying=False)
    for time in np.arange(0.0, 60.0, 0.25):
        vehicle.command(time, [1.0, 0.0, 0.0], 0.0)
    assert np.linalg.norm(vehicle.motion(np.array([55.0])).position - START.position) == pytest.approx(54.7)


@pytest.mark.parametrize(
    "command", [(0.0, [np.nan, 0, 0], 0.0), (0.0, [0, 0, 0], np.inf), (np.nan, [1, 0, 0], 0.0)]
)
def test_a_command_that_is_not_finite_is_refused(command):
    vehicle = CommandedVehicle(START)
    with pytest.raises(InputError, match="finite"):
        vehicle.command(*command)
    assert vehicle.motion(np.array([1.0])).position[0] == pytest.approx(START.position)
