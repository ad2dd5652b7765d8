"""One flight of a case: what is flown, what goes wrong in it, and its random draws."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Complexes
from tmirs_ros.simulation.motion import Delayed, Trajectory
from tmirs_ros.studies.scorecard.advice import Blame

SETS = ("tune", "report")
_LAP_S = 20.0  # of an endless path, from which the start is drawn
_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0


@dataclass(frozen=True)
class Draw:
    """The flight numbered `number` of a set. All cases share it, so that they differ by their subject."""

    set_name: str
    number: int

    def rng(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([SETS.index(self.set_name), self.number, 1, *purpose])

    @property
    def radio_seed(self) -> int:
        return len(SETS) * self.number + SETS.index(self.set_name)

    @property
    def share(self) -> float:
        """How far along its path the flight starts, from 0 to 1. Successive flights spread evenly."""
        return (0.05 + 0.21 * SETS.index(self.set_name) + _GOLDEN * self.number) % 1.0

    def stretch(self, path: Trajectory, duration_s: float) -> Trajectory:
        room_s = _LAP_S if math.isinf(path.duration_s) else max(path.duration_s - duration_s, 0.0)
        return Delayed(path, -self.share * room_s)


@dataclass(frozen=True, eq=False)
class Moment:
    """A sweep as a fault meets it. `measure` gives the sound samples of any plan, and is called once.

    `previous` is the last sweep as the radio took it, and `before_fault` the last that was sound.
    `twin` holds the samples of the trial's `Twin`.
    """

    plan: BeamPlan
    stamp: float
    measure: Callable[[BeamPlan], Complexes]
    previous: Sweep
    before_fault: Sweep
    twin: Complexes

    def sound(self) -> Complexes:
        return self.measure(self.plan)


Fault = Callable[[Moment], Complexes]


@dataclass(frozen=True, eq=False)
class Twin:
    """A second radio with the first one's seed, and so its oscillators. With `noise`, also its fading."""

    scene: Scene
    path: Trajectory
    noise: bool = True
    irs_codebook: Complexes | None = None  # None: the plan's


@dataclass(frozen=True, eq=False)
class Trial:
    """The tracker is told `scene`. The `blame` holds during the `window`, or without one throughout."""

    scene: Scene
    path: Trajectory
    duration_s: float
    blame: Blame | None = None
    window: tuple[float, float] | None = None
    fault: Fault | None = None  # gives the samples during the window
    lasting: bool = False  # the `fault` goes on giving them after it
    true_site: Site | None = None  # None: the scene's
    twin: Twin | None = None
    clock: Callable[[float], float] | None = None  # the stamp that a sweep at this true time is given
    links_needed: int = 0  # time counts only while so many links are in sight
    with_fixes: bool = False


Case = Callable[[Draw], Trial]

shipped = cache(load_scene)
cached_path = cache(load_trajectory)


def with_channel(scene: Scene, **keys: Any) -> Scene:
    return replace(scene, channel=replace(scene.channel, **keys))


def flown(draw: Draw, scene: Scene, duration_s: float, path: str | None = None, **more: Any) -> Trial:
    """A stretch of the scene's own path, or of the one named."""
    whole = load_trajectory(scene) if path is None else cached_path(scene, path)
    return Trial(scene, draw.stretch(whole, duration_s), min(duration_s, whole.duration_s), **more)
