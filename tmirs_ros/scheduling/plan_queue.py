"""The beam plans that have reached a radio, and which of them holds when."""

from __future__ import annotations

from collections import deque

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan

PLAN_LIFETIME_S = 0.5
_MAX_WAITING_PLANS = 256


class PlanQueue:
    """A plan holds until the next arrives. When none has for `PLAN_LIFETIME_S`, the search plan does,
    so that an estimator that starts anew finds something to work with."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._plans: deque[tuple[float, BeamPlan]] = deque(maxlen=_MAX_WAITING_PLANS)

    def submit(self, plan: BeamPlan, arrival_s: float) -> None:
        """Take a plan that reached the radio at `arrival_s`. The surface learns of it later."""
        delay = self._scene.tracking.command_delay_s if plan.steers_surface else 0.0
        self._plans.append((arrival_s + delay, plan))

    def plan_at(self, time_s: float) -> BeamPlan:
        """The plan for a sweep that starts at `time_s`. Older ones are forgotten."""
        ready = [index for index, (ready_s, _) in enumerate(self._plans) if ready_s <= time_s]
        if not ready:
            return self._scene.search_plan
        for _ in range(ready[-1]):
            self._plans.popleft()
        ready_s, newest = self._plans[0]
        return newest if time_s - ready_s < PLAN_LIFETIME_S else self._scene.search_plan
