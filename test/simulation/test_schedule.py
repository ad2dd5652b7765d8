from dataclasses import replace

import pytest

from scenarios import clean_scene
from tmirs_ros.scheduling.plan_queue import PLAN_LIFETIME_S
from tmirs_ros.simulation.schedule import SweepSchedule

SCENE = clean_scene()
SEARCH = SCENE.search_plan


def short_plan(plan_id, steers_surface=False):
    return replace(SEARCH, tx_codebook=SEARCH.tx_codebook[:2], plan_id=plan_id, steers_surface=steers_surface)


def ids(schedule, count):
    return [schedule.begin()[0].plan_id for _ in range(count)]


def test_search_sweeps_follow_each_other_and_are_stamped_at_their_middle():
    schedule = SweepSchedule(SCENE)
    assert [schedule.begin()[1] for _ in range(2)] == pytest.approx([0.023328, 0.069984])


def test_a_plan_is_used_once_it_has_arrived_and_until_the_next_has():
    schedule = SweepSchedule(SCENE)
    schedule.submit(short_plan(1), 0.01)
    schedule.submit(short_plan(2), 0.07)
    assert ids(schedule, 5) == [0, 1, 1, 2, 2]


def test_the_surface_learns_of_a_plan_after_the_command_delay():
    schedule = SweepSchedule(SCENE)
    schedule.submit(short_plan(1), 0.0)
    schedule.submit(short_plan(2, steers_surface=True), 0.001)
    assert ids(schedule, 3) == [1, 1, 2]


def test_without_new_plans_the_radio_searches_again():
    schedule = SweepSchedule(SCENE)
    schedule.submit(short_plan(1), 0.0)
    while schedule.begin()[0].plan_id and schedule.start_s < 5.0:
        pass
    assert schedule.start_s == pytest.approx(PLAN_LIFETIME_S + SEARCH.duration_s, abs=0.02)
