"""Poses that no vehicle held: a tracker's dropouts, spikes and flips. Smoothing would spread them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from tmirs_ros.model.types import Flags, Floats, Integers
from tmirs_ros.simulation.vehicle.trajectories.recording import Recording

# A step is a jump if it is beyond all of these: a least size, what a vehicle can do, the recording's noise.
_LEAST_JUMP_M, _LEAST_JUMP_RAD = 0.1, math.radians(30.0)
_MOST_ACCELERATION, _MOST_TURN_RATE = 100.0, 10.0
_NOISE_MULTIPLE = 10.0
_STAMP_JITTER_STEPS = 1.5
_VELOCITY_WINDOW = 21
_LONGEST_GLITCH_S = 2.0
_LONGEST_AT_AN_END_S = 0.25  # where no jump back can confirm it
_MOST_JUMPS_IN_A_GLITCH = 20


class Glitches(NamedTuple):
    """Flags (N). `jumps` are the poses at which the path jumps and stays there."""

    dropouts: Flags
    spikes: Flags
    flips: Flags
    jumps: Flags


def find_glitches(recording: Recording) -> Glitches:
    times, positions, rotations = recording.times, recording.positions, recording.rotations
    dropouts, spikes, flips, jumps = (np.zeros(len(times), bool) for _ in range(4))
    dropouts |= _dropouts(times, positions)

    kept = np.flatnonzero(~dropouts)
    shifts, is_jump = _position_steps(times[kept], positions[kept])
    spikes[kept], jumps[kept] = _excursions(
        times[kept], is_jump, lambda steps: float(np.linalg.norm(shifts[steps].sum(0)))
    )

    kept = np.flatnonzero(~dropouts & ~spikes)
    turns = rotations[kept[:-1]].transpose(0, 2, 1) @ rotations[kept[1:]]
    angles, steps_s = _angle(turns), _steps_s(times[kept])
    least = max(_LEAST_JUMP_RAD, _NOISE_MULTIPLE * float(np.median(angles))) if len(angles) else 0.0
    flips[kept], turned = _excursions(
        times[kept],
        angles > np.maximum(least, _MOST_TURN_RATE * steps_s),
        lambda steps: float(_angle(np.linalg.multi_dot([np.eye(3), *turns[np.sort(steps)]]))),
    )
    jumps[kept] |= turned
    return Glitches(dropouts, spikes, flips, jumps)


def _dropouts(times: Floats, positions: Floats) -> Flags:
    """A tracker that has lost the body gives zeros, or the last position again, and then jumps back."""
    is_zero, is_held = np.abs(positions).max(-1) == 0.0, np.r_[False, ~np.diff(positions, axis=0).any(-1)]
    lost = np.zeros(len(times), bool)
    is_real = ~is_zero & ~is_held
    if np.count_nonzero(is_real) < 3:
        return lost
    speeds = np.linalg.norm(np.diff(positions[is_real], axis=0), axis=1) / _steps_s(times[is_real])
    steps_s = _steps_s(times)
    reach = _reach_m(steps_s) + float(np.median(speeds)) * (steps_s + _STAMP_JITTER_STEPS * steps_s.min())
    is_jump = np.r_[False, np.linalg.norm(np.diff(positions, axis=0), axis=1) > reach, False]
    for first, end in _runs(is_zero):
        lost[first:end] = is_jump[first] or is_jump[end]
    for first, end in _runs(is_held & ~is_zero):
        lost[first:end] = is_jump[end] and end < len(times) and not is_zero[end] and not is_jump[first - 1]
    return lost


def _position_steps(times: Floats, positions: Floats) -> tuple[Floats, Flags]:
    """What the usual velocity leaves unexplained of each step (N - 1, 3), and which steps are jumps."""
    steps, steps_s = np.diff(positions, axis=0), _steps_s(times)
    if len(steps) < 3:
        return steps, np.zeros(len(steps), bool)
    velocities = median_filter(steps / steps_s[:, None], (_VELOCITY_WINDOW, 1), mode="mirror")
    shifts = steps - velocities * steps_s[:, None]
    sizes = np.linalg.norm(shifts, axis=1)
    jitter = _STAMP_JITTER_STEPS * steps_s.min() * np.linalg.norm(velocities, axis=1)
    return shifts, sizes > np.maximum(_reach_m(steps_s) + jitter, _NOISE_MULTIPLE * np.median(sizes))


def _excursions(times: Floats, is_jump: Flags, size: Callable[[Integers], float]) -> tuple[Flags, Flags]:
    """The poses between jumps that cancel, and those after a jump that stays. `size` sums steps.

    The longest stretch without a jump is trusted, and the search goes outward from it.
    """
    astray, stays = np.zeros(len(times), bool), np.zeros(len(times), bool)
    steps = np.flatnonzero(is_jump)
    trusted = int(np.diff([-1, *steps, len(times) - 1]).argmax())
    for ahead, end in ((steps[trusted:], len(times) - 1), (steps[:trusted][::-1], -1)):
        while len(ahead):
            apart_s = np.abs(times[ahead[:_MOST_JUMPS_IN_A_GLITCH]] - times[ahead[0]])
            near = np.flatnonzero(apart_s <= _LONGEST_GLITCH_S)[1:]
            back = next((n for n in near if size(ahead[: n + 1]) < 0.5 * size(ahead[:1])), 0)
            if back:
                low, high = sorted((ahead[0], ahead[back]))
            elif abs(times[max(end, 0)] - times[ahead[0]]) <= _LONGEST_AT_AN_END_S:
                (low, high), back = sorted((ahead[0], end)), len(ahead)
            else:
                stays[ahead[0] + 1], low, high = True, 0, 0
            astray[low + 1 : high + 1] = True
            ahead = ahead[back + 1 :]
    return astray, stays


def _steps_s(times: Floats) -> Floats:
    """No step counts as shorter than the usual one, as stamps jitter and repeat."""
    steps = np.diff(times)
    return np.maximum(steps, np.median(steps[steps > 0.0]) if steps.any() else 1.0)


def _reach_m(steps_s: Floats) -> Floats:
    return np.maximum(_LEAST_JUMP_M, 0.5 * _MOST_ACCELERATION * steps_s**2)


def _angle(turns: Floats) -> Floats:
    return np.asarray(np.arccos(((np.trace(turns, axis1=-2, axis2=-1) - 1.0) / 2.0).clip(-1.0, 1.0)))


def _runs(flags: Flags) -> Integers:
    """The first index and the end of each run of true flags."""
    return np.flatnonzero(np.diff(np.r_[False, flags, False])).reshape(-1, 2)
