"""Halls with rows of metal racks and one transmitter, and what really happens to a vehicle in them."""

import math
from dataclasses import replace

import numpy as np

from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.model.rotations import rotation_from_aim, rotation_from_rpy
from tmirs_ros.model.scene import FlightSettings
from tmirs_ros.model.site import Box, Station
from tmirs_ros.model.world import World, WorldBox
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.simulation.propagation.walls.sight import solid_at
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.vehicle.trajectories.built_in import figure_eight, ground_loop
from tmirs_ros.studies.planning.accuracy import Requirement
from tmirs_ros.studies.planning.coverage import measure_coverage
from tmirs_ros.studies.planning.route import held, measure_route, share_meeting
from tmirs_ros.studies.planning.sampling import attitudes, default_tilt, flight_volume

RACK_M, END_M = 1.2, 4.0  # a rack's depth, and the open floor at either end of the rows
ASKED = Requirement(0.05, math.radians(0.5), 18.0)


def shell(length, width, height):
    sides = {
        "floor": ((0, 0, -0.1), (length + 0.4, width + 0.4, 0.2)),
        "roof": ((0, 0, height + 0.1), (length + 0.4, width + 0.4, 0.2)),
        "north": ((0, width / 2 + 0.1, height / 2), (length + 0.4, 0.2, height)),
        "south": ((0, -width / 2 - 0.1, height / 2), (length + 0.4, 0.2, height)),
        "east": ((length / 2 + 0.1, 0, height / 2), (0.2, width, height)),
        "west": ((-length / 2 - 0.1, 0, height / 2), (0.2, width, height)),
    }
    return [WorldBox(name, *box, "metal" if name == "roof" else "concrete") for name, box in sides.items()]


def rack_hall(aisle_m, drone=False, seed=0):
    """Three aisles, with the radio of `hall` at 20 sweeps a second and the transmitter over the middle one.

    The seed draws the hall's length and height, the racks' height and the stations' places. A drone's
    rows have a cross aisle.
    """
    rng, scene = np.random.default_rng(seed), load_scene("hall")
    length, height = rng.uniform(22.0, 32.0), rng.uniform(7.5, 10.0)
    rack_height, width = height * rng.uniform(0.4, 0.65), 3.0 * aisle_m + 2.0 * RACK_M
    far = length / 2.0 - END_M
    rows = [(-far, -END_M), (END_M, far)] if drone else [(-far, far)]
    racks = [
        WorldBox("rack", ((a + b) / 2, y, rack_height / 2), (b - a, RACK_M, rack_height), "metal")
        for y in (-(aisle_m + RACK_M) / 2.0, (aisle_m + RACK_M) / 2.0)
        for a, b in rows
    ]
    low, high = (1.0, rack_height) if drone else (0.0, 0.0)
    end, side, top = length / 2.0 - 0.5, width / 2.0 - 0.5, height - 0.6
    places = [(rng.uniform(-3, 3), rng.uniform(-0.3, 0.3) * aisle_m, top)]
    places += [(x * end, y * side * rng.uniform(0.1, 1.0), top) for x in (-1, 1) for y in (-1, 1)]
    places += [(rng.uniform(-5, 5), y * side * rng.uniform(0.3, 1.0), top) for y in (-1, 1)]
    stations = [
        Station(station.name, Pose(place, rotation_from_aim(place * [0.2, 0.2, 0.0] - place)))
        for station, place in zip(scene.site.stations, np.array(places), strict=True)
    ]
    region = Box(np.array([-length / 2, -width / 2, 0.0]), np.array([length / 2, width / 2, high + 1.5]))
    mount = Pose(np.array([0.05, 0.0, 0.12])) if drone else scene.site.mount
    size = (length - 2.0, width - 1.0, high - low)
    return replace(
        scene,
        site=replace(scene.site.with_stations(stations), region=region, mount=mount),
        tracking=replace(scene.tracking, rate_hz=20.0),
        channel=replace(scene.channel, rotor_rcs_dbsm=-30.0 if drone else None),
        flight=FlightSettings(centre=(0.0, 0.0, (low + high) / 2), size=size, speed=4.0),
        world=World((*shell(length, width, height), *racks)),
    )


def lap(scene):
    """Round one row, through the transmitter's aisle and the next: a loop, or a drone's figure of eight."""
    flight, row_y = scene.flight, scene.world.boxes[-1].position[1]
    path = figure_eight if flight.size[2] else ground_loop
    size = (flight.size[0], 2.0 * row_y, flight.size[2])
    return path(replace(flight, centre=(0.0, row_y, flight.centre[2]), size=size))


def single_fixes(scene, count, seed=0):
    """Still poses in the flight volume's free space, and each fix's error (count, 6); NaN without one."""
    rng, volume, radio = np.random.default_rng(seed), flight_volume(scene.flight), Radio(scene, seed)
    points = rng.uniform(volume.low, volume.high, (3 * count, 3))
    lean = 0.2 if scene.flight.size[2] else 0.0
    poses = [
        Pose(point, rotation_from_rpy(*rng.uniform(-lean, lean, 2), rng.uniform(-math.pi, math.pi)))
        for point in points[solid_at(scene, points + scene.site.mount.position) == ""][:count]
    ]
    errors = np.full((count, 6), np.nan)
    for index, pose in enumerate(poses):
        fix = estimate_pose(scene.site, radio.measure(scene.search_plan, UniformMotion(pose), float(index)))
        if fix.pose is not None:
            errors[index] = pose_error(fix.pose, pose)
    return poses, errors


def mapped(scene, points):
    return measure_coverage(scene, points, attitudes(scene.flight, default_tilt(scene.flight)), 18.0)


def meets(errors, asked):
    return asked.met_by(*np.linalg.norm(errors.reshape(-1, 2, 3), axis=2).T)


def flight_shares(scene, path, rows, asked=ASKED):
    """Percent of a flight's `rows` with a pose, then within `asked`: by the map, by `--along`, and flown."""
    route = measure_route(scene, path, rows["stamp"][::3], asked.min_snr_db)
    coverage, errors = mapped(scene, route.points), rows["error"]
    posed = coverage.keeps_track.mean(), held(route).mean(), np.isfinite(errors[:, 0]).mean()
    met = coverage.meets_tracked(asked).mean(), share_meeting(route, asked), meets(errors, asked).mean()
    return 100.0 * np.array([posed, met])


def fix_shares(scene, poses, errors, asked=ASKED):
    """The same for single fixes: by the map, and simulated."""
    coverage = mapped(scene, np.array([pose.position for pose in poses]))
    found = (np.isfinite(coverage.position_m) & ~coverage.drowned).mean(), np.isfinite(errors[:, 0]).mean()
    return 100.0 * np.array([found, (coverage.share_meeting(asked), meets(errors, asked).mean())])
