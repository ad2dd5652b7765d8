"""A smooth trajectory through recorded poses whose stamps jitter, repeat or leave gaps.

The fit is a spline with a penalty on jerk: a low-pass filter that needs no regular samples.
"""

from __future__ import annotations

import logging
import math

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import solveh_banded

from tmirs_ros.model.types import Floats
from tmirs_ros.simulation.vehicle.trajectories.recording import Recording
from tmirs_ros.simulation.vehicle.trajectories.spline import DEGREE, SplineTrajectory, spline_values

_LOG = logging.getLogger(__name__)

_HIGHEST_CUTOFF_HZ = 8.0  # above what a racing drone's body does
_LOWEST_CUTOFF_HZ = 0.5
_STEPS_PER_PERIOD = 6.0
_KNOTS_PER_PERIOD = 4.0
_ACCELERATION_NOISE = 0.3  # m/s^2 RMS that noise in the recording may leave
_GAP_CUTOFF_HZ = 0.1  # slower than this, a gap is bridged by a straight line
_NOTED_JITTER = 0.1  # of the usual step
_NOTED_GAP_S = 0.5
_JERK = np.array([-1.0, 3.0, -3.0, 1.0])


def smoothed(recording: Recording) -> SplineTrajectory:
    """The path from time 0, with all the detail that the recording's timing and noise support."""
    times = recording.times - recording.times[0]
    values = spline_values(recording.positions, recording.rotations)
    steps = np.diff(np.unique(times))
    _log_timing(times, steps)
    # Nearly the longest step: stamps that come in bursts count as slow, a few gaps do not.
    long_step = float(np.percentile(steps, 98))
    cutoff_hz = _allowed(1.0 / (_STEPS_PER_PERIOD * long_step))
    spline = _fit(times, values, cutoff_hz)
    quiet_hz = _allowed(_quiet_cutoff(_misfit(spline, times, values), float(np.median(steps))))
    if quiet_hz < cutoff_hz:
        cutoff_hz, spline = quiet_hz, _fit(times, values, quiet_hz)
    misfit = _misfit(spline, times, values)
    _LOG.info("smoothed the path above %.1f Hz, which moved it by %.1f mm RMS", cutoff_hz, 1e3 * misfit)
    return SplineTrajectory(spline, float(times[-1]))


def _log_timing(times: Floats, steps: Floats) -> None:
    usual = float(np.median(steps))
    if repeats := len(times) - len(steps) - 1:
        _LOG.info("averaged %d poses with those whose stamp they repeat", repeats)
    if (jitter := float(np.abs(steps - usual).clip(max=usual).mean())) > _NOTED_JITTER * usual:
        _LOG.info("the stamps jitter by %.1f ms around a step of %.1f ms", 1e3 * jitter, 1e3 * usual)
    if gaps := np.count_nonzero(steps > max(_NOTED_GAP_S, 3.0 * usual)):
        start = float(steps[: steps.argmax()].sum())
        _LOG.info("bridged %d gap(s); the longest lasts %.1f s, from %.1f s on", gaps, steps.max(), start)


def _allowed(cutoff_hz: float) -> float:
    return min(max(cutoff_hz, _LOWEST_CUTOFF_HZ), _HIGHEST_CUTOFF_HZ)


def _misfit(spline: BSpline, times: Floats, values: Floats) -> float:
    return math.sqrt(((spline(times) - values)[:, :3] ** 2).sum(-1).mean())


def _quiet_cutoff(noise_m: float, step_s: float) -> float:
    """The cutoff at which white noise of `noise_m` a sample leaves the accepted acceleration."""
    # With the response 1 / (1 + (w / c)^6), the acceleration's variance is noise^2 step c^5 / 18.
    return (18.0 * _ACCELERATION_NOISE**2 / (max(noise_m, 1e-9) ** 2 * step_s)) ** 0.2 / (2.0 * math.pi)


def _fit(times: Floats, values: Floats, cutoff_hz: float) -> BSpline:
    """Least squares over uniform B-splines; the normal equations are banded."""
    spacing = 1.0 / (_KNOTS_PER_PERIOD * cutoff_hz)
    count = int(times[-1] / spacing) + 1 + DEGREE
    knots = (np.arange(count + DEGREE + 1) - DEGREE) * spacing
    bands, right_side = np.zeros((DEGREE + 1, count)), np.zeros((count, values.shape[1]))
    # Far from the origin, rounding would swamp the weak terms that bridge a gap.
    origin = values.mean(0)
    values = values - origin

    def add(first: Floats, taps: Floats, weights: Floats, targets: Floats | None = None) -> None:
        """The cost `weights * (taps . coefficients[first:] - targets)^2`, summed over rows."""
        for row, tap in enumerate(taps):
            weighted = weights * tap
            for column in range(row, len(taps)):
                bands[column - row] += np.bincount(first + row, weighted * taps[column], count)
            for axis, target in enumerate(() if targets is None else targets.T):
                right_side[:, axis] += np.bincount(first + row, weighted * target, count)

    def add_samples(at: Floats, targets: Floats, weights: Floats) -> None:
        first, fraction = np.divmod(at / spacing, 1.0)
        basis = BSpline.basis_element(np.arange(DEGREE + 2.0))
        add(first.astype(int), basis(fraction + np.arange(DEGREE, -1, -1)[:, None]), weights, targets)

    # A sample stands for the time around it, so a burst or a repeated stamp weighs no more than one.
    stamps, stamp_index, repeats = np.unique(times, return_inverse=True, return_counts=True)
    shares = np.minimum(np.gradient(stamps), 1.0 / _LOWEST_CUTOFF_HZ)
    add_samples(times, values, (shares / repeats)[stamp_index] / spacing)

    grid = np.linspace(0.0, times[-1], 2 * count)
    chords = np.column_stack([np.interp(grid, times, column) for column in values.T])
    add_samples(grid, chords, np.full(len(grid), (_GAP_CUTOFF_HZ / cutoff_hz) ** 6 / 2.0))

    stiffness = (_KNOTS_PER_PERIOD / (2.0 * math.pi)) ** 6
    add(np.arange(count - 3), _JERK, np.full(count - 3, stiffness))
    return BSpline(knots, solveh_banded(bands, right_side, lower=True) + origin, DEGREE)
