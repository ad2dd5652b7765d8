from dataclasses import replace

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.messages.plan_store import KEPT_PLANS, PlanStore


def test_the_newest_plans_and_the_search_plan_are_kept():
    search = load_scene("uav").search_plan
    store = PlanStore(search)
    for plan_id in range(KEPT_PLANS + 11):
        store.add(replace(search, plan_id=plan_id))
    assert store.get(0) is search
    assert store.get(10) is None
    assert [store.get(plan_id).plan_id for plan_id in (11, KEPT_PLANS + 10)] == [11, KEPT_PLANS + 10]
