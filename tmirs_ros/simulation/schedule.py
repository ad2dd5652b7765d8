"""When sweeps happen, and which beam plan each one uses."""

from __future__ import annotations

from collections import deque

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan

PLAN_LIFETIME_S = 0.5
PLAN_LATENCY_S = 0.005  # from a sweep's end until the plan made from it is there, where time is simulated
_MAX_WAITING_PLANS = 256


class SweepSchedule:
    """Starts a sweep every period, or as soon as the last one ends, with the newest plan at hand.

    A plan is repeated until the next arrives. When none has for `PLAN_LIFETIME_S`, the radio
    returns to the search plan, so that an estimator that starts anew finds something to work with.
    """

    def __init__(self, scene: Scene, start_s: float = 0.0) -> None:
        self.start_s = start_s
        self._scene = scene
        self._plans: deque[tuple[float, BeamPlan]] = deque(maxlen=_MAX_WAITING_PLANS)

    def submit(self, plan: BeamPlan, arrival_s: float) -> None:
        """Take a plan that reached the radio at `arrival_s`. The surface learns of it later."""
        delay = self._scene.tracking.command_delay_s if plan.steers_surface else 0.0
        self._plans.append((arrival_s + delay, plan))

    def begin(self) -> tuple[BeamPlan, float]:
        """The plan and the stamp of the sweep that starts at `start_s`, which moves on to the next."""
        plan = self._scene.search_plan
        ready = [index for index, (ready_s, _) in enumerate(self._plans) if ready_s <= self.start_s]
        if ready:
            for _ in range(ready[-1]):
                self._plans.popleft()
            ready_s, newest = self._plans[0]
            if self.start_s - ready_s < PLAN_LIFETIME_S:
                plan = newest
        stamp = self.start_s + plan.duration_s / 2.0
        self.start_s += max(plan.duration_s, 1.0 / self._scene.tracking.rate_hz)
        return plan, stamp
