"""The schedule and the radio of a scene behind one interface, for a fleet and a lone vehicle alike."""

from __future__ import annotations

from collections.abc import Mapping

from tmirs_ros.model.dealer import Dealer, Turn
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.simulation.fleet_radio import FleetRadio
from tmirs_ros.simulation.motion import Trajectory
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.schedule import SweepSchedule


class LoneDealer:
    """A `SweepSchedule` in the form of a `Dealer`. Its vehicle's name is empty."""

    def __init__(self, scene: Scene) -> None:
        self.start_s = 0.0
        self._schedule = SweepSchedule(scene)

    def submit(self, _: str, plan: BeamPlan, arrival_s: float) -> None:
        self._schedule.submit(plan, arrival_s)

    def begin(self) -> Turn:
        self._schedule.start_s = self.start_s
        plan, stamp = self._schedule.begin()
        self.start_s = self._schedule.start_s
        return Turn(stamp, {"": plan})


class LoneRadio:
    """A `Radio` in the form of a `FleetRadio`."""

    def __init__(self, scene: Scene, seed: int) -> None:
        self._radio = Radio(scene, seed)

    def measure(self, turn: Turn, trajectories: Mapping[str, Trajectory]) -> dict[str, Sweep]:
        return {
            name: self._radio.measure(plan, trajectories[name], turn.stamp)
            for name, plan in turn.plans.items()
        }


def dealer_for(scene: Scene) -> Dealer | LoneDealer:
    return Dealer(scene) if scene.vehicles else LoneDealer(scene)


def radio_for(scene: Scene, seed: int) -> FleetRadio | LoneRadio:
    return FleetRadio(scene, seed) if scene.vehicles else LoneRadio(scene, seed)
