"""The paths that a scene can name: hover, figure_eight, ground_loop and waypoints."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial
from scipy.interpolate import make_interp_spline

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.model.scene import FlightSettings
from tmirs_ros.model.types import Floats
from tmirs_ros.simulation.motion import Trajectory, UniformMotion
from tmirs_ros.simulation.vehicle.trajectories.spline import DEGREE, SplineTrajectory, spline_values

GRAVITY = np.array([0.0, 0.0, -9.80665])

# Sampling past both ends of a lap makes the seam as smooth as the rest.
_LAP_PHASES = np.arange(-64, 1024 + 65) * (2.0 * math.pi / 1024)

# From rest at 0 to rest at 1 with no jerk at either end, so a drone's tilt rate is continuous.
_EASE = Polynomial([0, 0, 0, 0, 35, -84, 70, -20])
_EASE_PEAK_RATE, _EASE_PEAK_ACCELERATION = 2.1875, 7.5132
_STEP_SHARES = np.linspace(0.0, 1.0, 65)[1:]
_WAYPOINT_ACCELERATION = 3.0  # m/s^2
_WAYPOINT_TURN_RATE = 1.0  # rad/s
_SHORTEST_STEP_S = 1.0


def hover(flight: FlightSettings) -> Trajectory:
    """At rest at the flight centre."""
    rotation = rotation_from_rpy(*np.radians(flight.hover_rpy_deg))
    return UniformMotion(Pose(np.array(flight.centre, dtype=float), rotation))


def figure_eight(flight: FlightSettings) -> Trajectory:
    """A multirotor that fills the flight volume, nose first, tilted as its acceleration demands."""
    return _lap(flight, np.array(flight.size) / 2.0, np.array([1.0, 2.0, 1.0]), np.zeros(3), tilts=True)


def ground_loop(flight: FlightSettings) -> Trajectory:
    """A level ellipse at the centre's height, anticlockwise and nose first."""
    radii = np.array([flight.size[0], flight.size[1], 0.0]) / 2.0
    return _lap(flight, radii, np.ones(3), np.array([0.0, -math.pi / 2.0, 0.0]), tilts=False)


def waypoints(flight: FlightSettings) -> Trajectory:
    """Straight legs with a stop and a turn at each point. In a volume of no height it does not tilt."""
    stops = _stops(np.array(flight.waypoints, dtype=float).reshape(-1, 3))
    times, states, accelerations = [np.zeros(1)], [stops[0][None]], [np.zeros((1, 3))]
    for start, end in pairwise(stops):
        step = end - start
        length = float(np.linalg.norm(step[:3]))
        duration = max(
            _EASE_PEAK_RATE * max(length / flight.speed, abs(step[3]) / _WAYPOINT_TURN_RATE),
            math.sqrt(_EASE_PEAK_ACCELERATION * length / _WAYPOINT_ACCELERATION),
            _SHORTEST_STEP_S,
        )
        times.append(times[-1][-1] + duration * _STEP_SHARES)
        states.append(start + np.outer(_EASE(_STEP_SHARES), step))
        accelerations.append(np.outer(_EASE.deriv(2)(_STEP_SHARES), step[:3]) / duration**2)
    time, state = np.concatenate(times), np.concatenate(states)
    rotations = _attitudes(state[:, 3], np.concatenate(accelerations) * (flight.size[2] > 0.0))
    spline = make_interp_spline(time, spline_values(state[:, :3], rotations), DEGREE)
    return SplineTrajectory(spline, float(time[-1]))


BUILT_IN: dict[str, Callable[[FlightSettings], Trajectory]] = {
    path.__name__: path for path in (hover, figure_eight, ground_loop, waypoints)
}


def _lap(
    flight: FlightSettings, radii: Floats, harmonics: Floats, offsets: Floats, tilts: bool
) -> Trajectory:
    """The closed curve `centre + radii * sin(harmonics * phase + offsets)`, at the scene's top speed."""
    if radii[:2].min() <= 0.0:
        raise InputError(f"flight.size: expected a length and a width above 0, got {list(flight.size)}")
    angles = np.outer(_LAP_PHASES, harmonics) + offsets
    swing, tangent = radii * np.sin(angles), radii * harmonics * np.cos(angles)
    phase_rate = flight.speed / float(np.linalg.norm(tangent, axis=-1).max())
    acceleration = -swing * (harmonics * phase_rate) ** 2
    rotations = _attitudes(np.arctan2(tangent[:, 1], tangent[:, 0]), acceleration * tilts)
    values = spline_values(np.array(flight.centre) + swing, rotations)
    spline = make_interp_spline(_LAP_PHASES / phase_rate, values, DEGREE)
    return SplineTrajectory(spline, 2.0 * math.pi / phase_rate, looped=True)


def _stops(points: Floats) -> list[Floats]:
    """The states x, y, z, heading at which the vehicle is at rest."""
    legs = [(start, end) for start, end in pairwise(points) if (start != end).any()]
    if not legs:
        raise InputError("flight.waypoints: expected at least two different points")
    bearings = [
        math.atan2(*(end - start)[1::-1]) if (start != end)[:2].any() else None for start, end in legs
    ]
    heading = next((bearing for bearing in bearings if bearing is not None), 0.0)
    stops = [np.append(points[0], heading)]
    for (start, end), bearing in zip(legs, bearings, strict=True):
        turn = 0.0 if bearing is None else math.remainder(bearing - heading, 2.0 * math.pi)
        if abs(turn) > 1e-9:
            heading += turn
            stops.append(np.append(start, heading))
        stops.append(np.append(end, heading))
    return stops


def _attitudes(headings: Floats, accelerations: Floats) -> Floats:
    """Rotations (N, 3, 3) whose z axis lies along the thrust and whose x axis keeps the heading."""
    thrust = accelerations - GRAVITY
    if thrust[:, 2].min() <= 0.0:
        raise InputError("flight.speed: expected a speed at which the path descends slower than free fall")
    up = thrust / np.linalg.norm(thrust, axis=-1, keepdims=True)
    forward = np.cross(np.stack([-np.sin(headings), np.cos(headings), np.zeros_like(headings)], -1), up)
    forward /= np.linalg.norm(forward, axis=-1, keepdims=True)
    return np.stack([forward, np.cross(up, forward), up], axis=-1)
