from dataclasses import replace

import numpy as np
import pytest

from fleets import fleet_of
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.scheduling.scheduler import Scheduler
from tmirs_ros.simulation.schedule import SweepSchedule


def steered(scene, duration_s, plan_id=1):
    search = scene.search_plan
    beams = search.tx_codebook[:3], search.rx_codebook[:, :3], search.irs_codebook
    return BeamPlan(*beams, duration_s / (9 * len(search.irs_codebook)), plan_id=plan_id)


def share_s(scene):
    own = scene.for_vehicle(scene.vehicles[0].name).tracking
    return own.airtime_share / own.rate_hz


def allot(scene, answer, duration_s=5.0, overhead_s=0.0):
    """All slots. `answer(name, stamp)` gives a plan and its delay, or None."""
    scheduler, slots = Scheduler(scene), []
    while scheduler.start_s < duration_s:
        slots.append(slot := scheduler.begin())
        scheduler.start_s = max(scheduler.start_s, slot.end_s + overhead_s)
        for name in slot.plans:
            if (given := answer(name, slot.stamp)) is not None:
                scheduler.submit(name, given[0], slot.end_s + given[1])
    starts = np.array([slot.end_s - slot.plan.duration_s for slot in slots])
    assert (starts[1:] > np.array([slot.end_s for slot in slots[:-1]]) - 1e-9).all()
    return slots


def stamps_of(slots, name, after_s=0.0):
    return np.array([slot.stamp for slot in slots if name in slot.plans and slot.stamp > after_s])


def searches(slots, after_s=0.0):
    return [slot for slot in slots if slot.plan.plan_id == 0 and slot.stamp > after_s]


@pytest.mark.parametrize("count", [2, 8, 32])
def test_one_search_is_for_all_and_then_each_gets_the_scenes_rate(count):
    scene = fleet_of(count)
    plan = steered(scene, share_s(scene))
    slots = allot(scene, lambda name, stamp: (plan, 0.005), 1.0)
    assert len(slots[0].plans) == count and not searches(slots, 0.1)
    for vehicle in scene.vehicles:
        np.testing.assert_allclose(np.diff(stamps_of(slots, vehicle.name, 0.2)), 1 / 32)


def test_a_search_differs_between_vehicles_only_in_the_surfaces_codewords():
    first, second = Scheduler(fleet_of(2)).begin().plans.values()
    assert (first.tx_codebook == second.tx_codebook).all() and (first.rx_codebook == second.rx_codebook).all()
    assert abs(np.vdot(first.irs_codebook, second.irs_codebook)) < 0.1 * first.irs_codebook.size


@pytest.mark.parametrize("silent", [True, False], ids=["dead", "absent"])
@pytest.mark.parametrize(("count", "missing"), [(2, 1), (8, 1), (8, 7), (32, 5)])
def test_missing_vehicles_are_sought_every_second_and_leave_the_others_30_hz(count, missing, silent):
    scene = fleet_of(count)
    plan, names = steered(scene, share_s(scene)), [vehicle.name for vehicle in scene.vehicles]
    failure = None if silent else (scene.search_plan, 0.005)
    slots = allot(scene, lambda name, stamp: failure if name in names[:missing] else (plan, 0.005))
    later = searches(slots, 1.0)
    assert all(list(slot.plans) == names[:missing] for slot in later)
    assert len(later) >= 3 and np.diff([slot.stamp for slot in later]).max() < 1.05
    for name in names[missing:]:
        assert np.diff(stamps_of(slots, name)).max() < 0.1
        assert 1 / np.diff(stamps_of(slots, name, 1.0)).mean() > 30.0


def test_a_vehicle_that_is_lost_is_sought_at_once():
    scene = fleet_of(8)
    plan = steered(scene, share_s(scene))
    slots = allot(
        scene, lambda name, stamp: (scene.search_plan if name == "v3" and stamp > 1 else plan, 0.005), 1.2
    )
    assert searches(slots, 0.2)[0].stamp < 1.1 and list(searches(slots, 0.2)[0].plans) == ["v3"]


@pytest.mark.parametrize(("count", "rate_hz"), [(2, 20), (3, 32), (8, 20), (8, 32), (8, 60), (32, 32)])
def test_no_conduct_of_the_others_costs_a_vehicle_a_gap(count, rate_hz):
    scene, rng = fleet_of(count, rate_hz=rate_hz), np.random.default_rng(count)
    plan = steered(scene, share_s(scene))
    unruly = [scene.search_plan, plan, *(steered(scene, length) for length in (0.003, 0.009, 0.04, 0.9))]
    calm = [vehicle.name for vehicle in scene.vehicles[::4]]

    def answer(name, stamp):
        if name in calm:
            return plan, rng.uniform(0.002, 0.02)
        return None if rng.random() < 0.2 else (unruly[rng.integers(len(unruly))], rng.exponential(0.03))

    slots = allot(scene, answer, 8.0)
    for name in calm:
        assert np.diff(stamps_of(slots, name)).max() <= 0.1
    assert {0.003, 0.009} <= {round(slot.plan.duration_s, 6) for slot in slots}


def test_tracked_vehicles_listen_to_a_search_that_they_cannot_sit_out():
    scene = fleet_of(4)
    scene = replace(scene, sweep=replace(scene.sweep, irs_beams=64))  # 83 ms
    plan = steered(scene, share_s(scene))
    slots = allot(scene, lambda name, stamp: None if name == "v1" else (plan, 0.005))
    assert searches(slots, 1.0) and all(len(slot.plans) == 4 for slot in searches(slots))
    assert np.diff(stamps_of(slots, "v2")).max() < 0.1


@pytest.mark.parametrize("overhead_s", [0.002, 0.006, 0.02])
def test_a_driver_too_slow_for_the_rate_still_serves_all_alike_and_searches(overhead_s):
    scene = fleet_of(8)
    plan = steered(scene, share_s(scene))
    slots = allot(scene, lambda name, stamp: None if name == "v1" else (plan, 0.005), overhead_s=overhead_s)
    counts = [len(stamps_of(slots, vehicle.name)) for vehicle in scene.vehicles[1:]]
    assert len(searches(slots, 1.0)) >= 3 and min(counts) > 0.85 * max(counts)


@pytest.mark.parametrize("name", ["v1", ""])
def test_a_fleet_of_one_sweeps_as_a_lone_vehicle_does(name):
    scene, rng = fleet_of(1) if name else fleet_of(1).for_vehicle("v1"), np.random.default_rng(0)
    scheduler, schedule = Scheduler(scene), SweepSchedule(scene)
    plans = [steered(scene, 0.02, 0), steered(scene, 0.005, 1), steered(scene, 0.04, 2)]
    for _ in range(300):
        slot, (plan, stamp) = scheduler.begin(), schedule.begin()
        assert slot.plan.plan_id == plan.plan_id and slot.stamp == pytest.approx(stamp)
        if rng.random() < 0.15:
            answer = plans[rng.integers(3)], slot.end_s + rng.exponential(0.02)
            scheduler.submit(name, *answer)
            schedule.submit(*answer)


def test_an_unknown_name_is_refused():
    scene = fleet_of(2)
    with pytest.raises(InputError, match="one of the vehicles v1, v2, got 'v3'"):
        Scheduler(scene).submit("v3", scene.search_plan, 0.0)
