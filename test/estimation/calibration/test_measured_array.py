"""The gain model on a real 60 GHz array, fitted on some angles and judged on others.

The data are from Steinmetzer, Wegemer, Schulz, Widmer and Hollick, CoNEXT 2017. -s prints the figures.
"""

import numpy as np
import pytest

from scenarios import SHARED, needs_shared
from tmirs_ros.estimation.calibration.array_fit import Views, fit_array
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.simulation.hardware.elements import PATTERN_CORRELATION

pytestmark = needs_shared

ARRAY = PlanarArray((6, 2), 0.52)
STRONGEST = [17, 2, 23, 7, 4, 21, 31, 13, 27, 15, 26, 9]  # in the order of their phases' slopes


@pytest.fixture(scope="module")
def measured():
    """The pan angles within 45 degrees, and the elements' responses."""
    table = np.genfromtxt(SHARED / "measured/talon_array_factor.csv", delimiter=",", skip_header=1)
    pan, responses = table[:, 0], (table[:, 1::2] + 1j * table[:, 2::2])[:, STRONGEST]
    kept = (np.abs(pan) <= 45) & np.isfinite(responses).all(1)
    return pan[kept], responses[kept] / np.linalg.norm(responses[kept], axis=1, keepdims=True)


def frequencies_of(pan):
    return np.outer(ARRAY.spacing * np.sin(np.radians(pan)), [1, 0])


def fitted_gains(pan, responses):
    """As `tmirs calibrate` fits them. The phases are arbitrary, so one angle serves as the maker's table."""
    true, middle = frequencies_of(pan), np.abs(pan).argmin()
    table = responses[middle] / ARRAY.steering(true[middle])
    views = Views(ARRAY, np.diag(table), responses, np.ones(responses.shape))
    gains, frequencies = np.ones(ARRAY.size, dtype=complex), true
    for _ in range(20):
        fit = fit_array(views, gains, frequencies, np.ones(len(pan), dtype=bool))
        step = np.linalg.solve(fit.normal + 100 * np.eye(2 * ARRAY.size), fit.score)
        gains, frequencies = gains + [1, 1j] @ step.reshape(2, -1), fit.frequencies
    return table * gains * ARRAY.steering((frequencies - true).mean(0))  # the slope that is the aim


def relative_errors(gains, pan, responses):
    model = gains * ARRAY.steering(frequencies_of(pan))
    scales = (responses * model.conj()).sum(1, keepdims=True) / np.vdot(gains, gains)
    return responses / (scales * model) - 1


def direction_errors(gains, pan, responses):
    grid = np.arange(-80, 80, 0.01)
    return grid[np.abs(responses @ (gains * ARRAY.steering(frequencies_of(grid))).conj().T).argmax(1)] - pan


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2))


@pytest.mark.parametrize(("split", "size"), [("blocks of 10 degrees", 0.25), ("left and right", 0.4)])
def test_what_one_gain_an_element_leaves_at_other_angles(measured, split, size):
    pan, responses = measured
    first = pan < 0 if split == "left and right" else (pan + 5) // 10 % 2 == 0
    errors, directions = np.zeros(responses.shape, dtype=complex), np.zeros(len(pan))
    for fitted in (first, ~first):
        judged = fitted_gains(pan[fitted], responses[fitted]), pan[~fitted], responses[~fitted]
        errors[~fitted], directions[~fitted] = relative_errors(*judged), direction_errors(*judged)
    phase_deg, gain_db = np.degrees(np.angle(1 + errors)).std(), 20 * np.log10(np.abs(1 + errors)).std()
    ideal = rms(direction_errors(np.ones(ARRAY.size), pan, responses))
    print(f"\n{split}: {rms(errors):.2f} RMS, {phase_deg:.1f} degrees, {gain_db:.1f} dB")
    print(f"direction: {rms(directions):.2f} degrees, and {ideal:.0f} without gains")
    assert rms(errors) == pytest.approx(size, rel=0.15) and rms(directions) < 1 and ideal > 10


def test_the_simulated_errors_change_with_direction_as_fast_as_the_real_ones(measured):
    pan, responses = measured
    errors = relative_errors(fitted_gains(pan, responses), pan, responses)
    cosines = np.sin(np.radians(pan))
    correlations = (errors @ errors.conj().T).real / ARRAY.size / rms(errors) ** 2
    for apart in (0.05, 0.1, 0.15, 0.2, 0.3):
        real = correlations[np.abs(np.abs(cosines[:, None] - cosines) - apart) < 0.007].mean()
        simulated = np.exp(-0.5 * (apart / PATTERN_CORRELATION) ** 2)
        print(f"\ncorrelation {apart} apart: {real:.2f}, simulated {simulated:.2f}", end="")
        assert real == pytest.approx(simulated, abs=0.12)
