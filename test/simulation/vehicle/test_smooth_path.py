import numpy as np

from tmirs_ros.simulation.vehicle.smooth_path import SmoothPath

TIMES = np.arange(0.0, 20.0, 0.01)
TRUE = np.stack([8.0 * np.sin(0.6 * TIMES), 5.0 * np.sin(1.2 * TIMES), 0.5 * TIMES], axis=1)
VELOCITY = np.stack([4.8 * np.cos(0.6 * TIMES), 6.0 * np.cos(1.2 * TIMES), np.full(len(TIMES), 0.5)], axis=1)
COARSE = np.trunc(TRUE / 0.011) * 0.011


def smoothed(velocity):
    path = SmoothPath()
    return np.array([path.advance(*sample) for sample in zip(TIMES, COARSE, velocity, strict=True)])


def test_the_rounding_does_not_reach_the_path():
    assert np.abs(smoothed(VELOCITY)[:, 0] - TRUE).max() < 2e-4  # a fiftieth of a wavelength


def test_a_biased_velocity_is_pulled_back_smoothly():
    path = smoothed(VELOCITY + 0.01)
    error = path[:, 0] - TRUE
    assert np.abs(error).max() < 0.04  # 20 cm without the pull
    assert np.abs(np.diff(error, 2, axis=0)).max() < 1e-5
    slopes = np.diff(path[:, 0], axis=0) / 0.01
    assert np.abs(slopes - (path[1:, 1] + path[:-1, 1]) / 2.0).max() < 1e-9


def test_it_does_not_integrate_across_a_gap():
    path = SmoothPath()
    path.advance(0.0, np.zeros(3), np.ones(3))
    assert path.advance(5.0, np.full(3, 0.5), np.ones(3))[0].tolist() == [0.5] * 3
