"""The line of sight between each station and the surface during one sweep."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import skew
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.motion import Motion, Trajectory
from tmirs_ros.simulation.propagation.link_budget import hop_exponents, hop_gains, power_from_db
from tmirs_ros.simulation.propagation.wavefront import curvature, plane_wave_ranges


@dataclass(frozen=True, eq=False)
class Rays:
    """One path for each of the K + 1 stations, at each of Q moments.

    `amplitude`, `length` (m) and its first two time derivatives are (Q, K + 1); the spatial
    frequencies at either end, which are the angles of departure (AoD) and arrival (AoA), are (Q, K + 1, 2).
    `curvature` holds that of `wavefront.curvature` in the middle of the sweep, by the index of each station
    that is near. `length_excess` (Q, D_tx, K + 1) is what the surface's `excess` adds to the length.
    """

    amplitude: Floats
    length: Floats
    length_rate: Floats
    length_acceleration: Floats
    at_station: Floats
    at_surface: Floats
    curvature: dict[int, Complexes]
    length_excess: Floats | None


@dataclass(frozen=True, eq=False)
class SurfacePath:
    """The surface at the middle of each of its Q codewords: vectors (Q, 3), `rotation` (Q, 3, 3).

    Through a codeword it follows a parabola, from which it is `excess` (Q, D_tx, 3) away under each beam.
    """

    times: Floats
    position: Floats
    rotation: Floats
    velocity: Floats
    acceleration: Floats
    excess: Floats | None = None


def surface_path(body: Motion, mount: Pose, times: Floats) -> SurfacePath:
    lever = body.rotation @ mount.position
    velocity = body.velocity + (skew(body.angular_velocity) @ lever[..., None])[..., 0]
    acceleration = np.zeros_like(velocity)
    if times[-1] > times[0]:
        # It only bends the phase within one codeword, so the change toward the next will do.
        acceleration[:-1] = (velocity[1:] - velocity[:-1]) / (times[1] - times[0])
        acceleration[-1] = acceleration[-2]
    return SurfacePath(times, body.position + lever, body.rotation @ mount.rotation, velocity, acceleration)


def with_excess(surface: SurfacePath, path: Trajectory, mount: Pose, beam_times: Floats) -> SurfacePath:
    """For a `path` that bends too fast for a parabola. `beam_times` (D_tx) count from a codeword's middle."""
    body, age = path.motion(np.add.outer(surface.times, beam_times).ravel()), beam_times[:, None]
    exact = (body.position + body.rotation @ mount.position).reshape(len(surface.times), -1, 3)
    bent = surface.velocity[:, None] + age / 2.0 * surface.acceleration[:, None]
    return replace(surface, excess=exact - surface.position[:, None] - age * bent)


def unblocked(scene: Scene, times: Floats) -> Floats:
    """The share of amplitude (Q, K + 1) that blockages leave on each line of sight."""
    amplitude = np.ones((len(times), len(scene.site.stations)))
    for blockage in scene.channel.blockages:
        during = (times >= blockage.start_s) & (times < blockage.end_s)
        named = [not blockage.stations or s.name in blockage.stations for s in scene.site.stations]
        amplitude[np.outer(during, named)] *= power_from_db(-blockage.loss_db / 2.0)
    return amplitude


def sight_rays(scene: Scene, surface: SurfacePath, clear: Floats) -> Rays:
    """`clear` (Q, K + 1) is the share of amplitude that walls and blockages leave."""
    site = scene.site
    origins, axes = site.station_positions, site.station_rotations
    offsets = surface.position[:, None] - origins
    length = np.sqrt(np.einsum("...i,...i", offsets, offsets))
    directions = offsets / length[..., None]
    from_station = np.swapaxes(np.swapaxes(directions, 0, 1) @ axes, 0, 1)
    from_surface = -directions @ surface.rotation
    rate = (directions @ surface.velocity[..., None])[..., 0]
    turning = ((surface.velocity**2).sum(-1, keepdims=True) - rate**2) / length
    return Rays(
        clear * np.sqrt(hop_gains(scene, length, from_station[..., 0], from_surface[..., 2])),
        length,
        rate,
        (directions @ surface.acceleration[..., None])[..., 0] + turning,
        from_station[..., 1:] * site.station_spacings[:, None],
        from_surface[..., :2] * site.irs_array.spacing,
        _curvatures(scene, surface, length[len(length) // 2]),
        None if surface.excess is None else surface.excess @ np.swapaxes(directions, 1, 2),
    )


def _curvatures(scene: Scene, surface: SurfacePath, ranges: Floats) -> dict[int, Complexes]:
    site, middle = scene.site, len(surface.times) // 2
    return {
        index: curvature(
            site,
            site.rx_array if index else site.tx_array,
            site.stations[index].pose,
            Pose(surface.position[middle], surface.rotation[middle]),
            hop_exponents(scene)[index],
        )
        for index in np.flatnonzero(ranges < plane_wave_ranges(site)).tolist()
    }
