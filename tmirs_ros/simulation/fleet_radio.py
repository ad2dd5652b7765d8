"""One set of stations that hears several vehicles, each on its own subcarrier."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Floats
from tmirs_ros.scheduling.scheduler import Slot
from tmirs_ros.simulation.hardware.tuning import Tuning
from tmirs_ros.simulation.motion import Trajectory
from tmirs_ros.simulation.propagation.clutter import Clutter
from tmirs_ros.simulation.propagation.neighbours import Neighbours
from tmirs_ros.simulation.radio import Radio


class FleetRadio:
    """Simulates a fleet's sweeps. The seed fixes the noise, the fading, and the site as built."""

    def __init__(self, scene: Scene, seed: int = 0) -> None:
        count = len(scene.vehicle_scenes)
        if count > 1 and scene.channel.as_built_seed is None:
            # All vehicles meet the same stations.
            scene = replace(scene, channel=replace(scene.channel, as_built_seed=seed % 2**32))
        scenes = scene.vehicle_scenes
        # The first vehicle draws what it would draw alone.
        seeds = np.random.SeedSequence(seed), *np.random.SeedSequence(seed).spawn(count)
        self._channels = {
            name: _Channel(name, own, own_seed)
            for (name, own), own_seed in zip(scenes.items(), seeds, strict=False)
        }
        first = next(iter(self._channels.values()))
        rng = np.random.default_rng(seeds[-1])
        self._neighbours = Neighbours(scenes, first.true_site, first.elements, rng) if count > 1 else None
        for channel in self._channels.values():
            channel.neighbours = self._neighbours

    def measure(self, turn: Slot, trajectories: Mapping[str, Trajectory]) -> dict[str, Sweep]:
        """What the receivers hear on the subcarrier of each vehicle that gets the slot `turn`.

        `trajectories` has the path of every vehicle, as the others are heard too.
        """
        if missing := [name for name in self._channels if name not in trajectories]:
            raise InputError(f"expected a trajectory for each vehicle, got none for {', '.join(missing)}")
        if self._neighbours is not None:
            self._neighbours.look(trajectories, turn.stamp)
        return {
            name: self._channels[name].measure(plan, trajectories[name], turn.stamp)
            for name, plan in turn.plans.items()
        }


class _Channel(Radio):
    """The radio as it is tuned to the subcarrier of the vehicle `name`."""

    def __init__(self, name: str, scene: Scene, seed: np.random.SeedSequence) -> None:
        super().__init__(scene, seed)
        self._name, self.elements = name, self._elements
        self.neighbours: Neighbours | None = None

    def _surroundings(self, plan: BeamPlan, times: Floats, tuning: Tuning) -> Clutter:
        fixed = super()._surroundings(plan, times, tuning)
        return fixed + self.neighbours.clutter(self._name, plan, times, tuning) if self.neighbours else fixed
