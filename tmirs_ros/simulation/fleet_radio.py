"""One set of stations that hears several vehicles, each on its own subcarrier."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tmirs_ros.model.dealer import Turn
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.simulation.motion import Trajectory
from tmirs_ros.simulation.radio import Radio


class FleetRadio:
    """Simulates a fleet's sweeps. The seed fixes the noise, the fading, and the site as built."""

    def __init__(self, scene: Scene, seed: int = 0) -> None:
        if len(scene.vehicles) > 1 and scene.channel.as_built_seed is None:
            # All vehicles meet the same stations.
            scene = replace(scene, channel=replace(scene.channel, as_built_seed=seed % 2**32))
        seeds = np.random.SeedSequence(seed), *np.random.SeedSequence(seed).spawn(len(scene.vehicles) - 1)
        self._radios = {
            vehicle.name: Radio(scene.for_vehicle(vehicle.name), own_seed)
            for vehicle, own_seed in zip(scene.vehicles, seeds, strict=True)
        }

    def measure(self, turn: Turn, trajectories: Mapping[str, Trajectory]) -> dict[str, Sweep]:
        """What the receivers hear on the subcarrier of each vehicle that gets the `turn`."""
        return {
            name: self._radios[name].measure(plan, trajectories[name], turn.stamp)
            for name, plan in turn.plans.items()
        }
