"""What a world costs the simulator: the same sweeps with and without it."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.world import Material, Mesh, Solids, World, WorldBox, WorldFile
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.schedule import PLAN_LATENCY_S, SweepSchedule
from tmirs_ros.studies.bench.markdown import markdown_table

_BOXES = (200, 2000)
_CELLS = 7, 7, 6  # along the axes of a box, which makes 532 triangles of it
_GOODS: tuple[Material, ...] = ("metal", "metal", "wood", "concrete")
_FREE_M = 1.0  # on either side of the route


def world_table(steps: int, seed: int) -> str:
    """Times are means, since reflections are not traced for every sweep."""
    hall, rows = load_scene("hall"), []
    plain = replace(hall, sweep=load_scene("ugv").sweep, channel=load_scene("ugv").channel)
    scenes = [hall, replace(hall, flight=replace(hall.flight, speed=5.0)), plain]
    sweeps = [_sweeps(replace(scene, world=World()), steps, seed) for scene in scenes]
    for name, world in _worlds(hall, seed):
        times = [_seconds(scene, world, own, seed) for scene, own in zip(scenes, sweeps, strict=True)]
        rows.append([name, *(f"{1e3 * walled:.2f} ({walled / bare:.2f} ×)" for bare, walled in times)])
    return markdown_table(["Simulating a sweep, ms", "`hall`", "at 5 m/s", "with the radio of `ugv`"], rows)


def crowded(hall: Scene, count: int, seed: int) -> tuple[WorldBox, ...]:
    """The hall's boxes, and goods at random angles all over its floor but for the route."""
    rng, boxes, region = np.random.default_rng(seed), list(hall.world.boxes), hall.site.region
    path = load_trajectory(hall).motion(np.linspace(0.0, 60.0, 600)).position[:, :2]
    side = math.sqrt(200.0 / count)
    while len(boxes) < count:
        (x, y, _), height = rng.uniform(region.low, region.high).tolist(), rng.uniform(0.5, 2.5)
        if np.linalg.norm(path - (x, y), axis=1).min() > _FREE_M + side:
            size, turn = (1.2 * side, 0.8 * side, height), (0.0, 0.0, rng.uniform(0.0, 180.0))
            boxes.append(
                WorldBox("goods", (x, y, height / 2.0), size, _GOODS[len(boxes) % len(_GOODS)], turn)
            )
    return tuple(boxes)


def meshed(boxes: tuple[WorldBox, ...], cells: tuple[int, int, int] = _CELLS) -> World:
    """The same world as meshes, with each box's faces cut into `cells` along its three axes."""
    grid = np.stack(np.meshgrid(*(np.linspace(-1.0, 1.0, count + 1) for count in cells), indexing="ij"), -1)
    numbers = np.arange(grid[..., 0].size).reshape(grid.shape[:-1])
    sides = [np.moveaxis(numbers, axis, 0)[end] for axis in range(3) for end in (0, -1)]
    quads = np.hstack(
        [np.reshape([s[:-1, :-1], s[1:, :-1], s[1:, 1:], s[:-1, 1:]], (4, -1)) for s in sides]
    ).T
    triangles, solids = np.vstack([quads[:, :3], quads[:, [0, 2, 3]]]), Solids(boxes)
    meshes = tuple(
        Mesh(box.name, centre + grid.reshape(-1, 3) * half @ rotation.T, triangles, box.material)
        for box, centre, half, rotation in zip(
            boxes, solids.centres, solids.half_sizes, solids.rotations, strict=True
        )
    )
    return World(files=(WorldFile("boxes", "metal"),), read=lambda file: Solids(meshes=meshes))


def _worlds(hall: Scene, seed: int) -> Iterator[tuple[str, World]]:
    for count in _BOXES:
        yield f"{count} boxes", World(crowded(hall, count, seed))
    for count in _BOXES if find_spec("embreex") else ():
        world = meshed(crowded(hall, count, seed))
        yield f"{sum(len(mesh.triangles) for mesh in world.solids.meshes):,} triangles", world


def _sweeps(scene: Scene, steps: int, seed: int) -> list[tuple[BeamPlan, float]]:
    """The plans and stamps of a closed loop."""
    trajectory, sweeps = load_trajectory(scene), []
    radio, schedule, tracker = Radio(scene, seed), SweepSchedule(scene), Tracker.for_scene(scene)
    for _ in range(steps):
        sweeps.append(schedule.begin())
        plan, stamp = sweeps[-1]
        tracker.update(radio.measure(plan, trajectory, stamp))
        schedule.submit(tracker.plan, stamp + plan.duration_s / 2.0 + PLAN_LATENCY_S)
    return sweeps


def _seconds(scene: Scene, world: World, sweeps: list[tuple[BeamPlan, float]], seed: int) -> list[float]:
    """For a sweep in the open, and in `world`. They take turns, so that both meet the same load."""
    radios = [Radio(replace(scene, world=each), seed) for each in (World(), world)]
    trajectory, seconds = load_trajectory(scene), [0.0, 0.0]
    for plan, stamp in sweeps:
        for index, radio in enumerate(radios):
            began = time.process_time()
            radio.measure(plan, trajectory, stamp)
            seconds[index] += (time.process_time() - began) / len(sweeps)
    return seconds
