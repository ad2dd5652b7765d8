"""The beam plans that a sweep may name."""

from __future__ import annotations

from tmirs_ros.model.sweep import SEARCH_PLAN_ID, BeamPlan

KEPT_PLANS = 128


class PlanStore:
    """The search plan, and the newest `KEPT_PLANS` others."""

    def __init__(self, search_plan: BeamPlan) -> None:
        self._search_plan = search_plan
        self._plans: dict[int, BeamPlan] = {}

    def add(self, plan: BeamPlan) -> None:
        if plan.plan_id == SEARCH_PLAN_ID:
            return
        self._plans.pop(plan.plan_id, None)
        self._plans[plan.plan_id] = plan
        if len(self._plans) > KEPT_PLANS:
            del self._plans[next(iter(self._plans))]

    def get(self, plan_id: int) -> BeamPlan | None:
        return self._search_plan if plan_id == SEARCH_PLAN_ID else self._plans.get(plan_id)
