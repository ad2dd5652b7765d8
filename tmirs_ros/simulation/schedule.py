"""When sweeps happen, and which beam plan each one uses."""

from __future__ import annotations

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.scheduling.plan_queue import PlanQueue

PLAN_LATENCY_S = 0.005  # from a sweep's end until the plan made from it is there, where time is simulated


class SweepSchedule(PlanQueue):
    """Starts a sweep every period, or as soon as the last one ends, with the plan that holds then."""

    def __init__(self, scene: Scene, start_s: float = 0.0) -> None:
        super().__init__(scene)
        self.start_s = start_s

    def begin(self) -> tuple[BeamPlan, float]:
        """The plan and the stamp of the sweep that starts at `start_s`, which moves on to the next."""
        plan = self.plan_at(self.start_s)
        stamp = self.start_s + plan.duration_s / 2.0
        self.start_s += max(plan.duration_s, 1.0 / self._scene.tracking.rate_hz)
        return plan, stamp
